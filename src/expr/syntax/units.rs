//! Units of time and of frequency. A frequency counts cycles, as in the lab.

/// The units of time, each with its power of ten in seconds.
const TIMES: [(&str, i32); 7] = [
    ("s", 0),
    ("ms", -3),
    ("us", -6),
    ("µs", -6),
    ("μs", -6),
    ("ns", -9),
    ("ps", -12),
];

/// The units of frequency, each with its power of ten in hertz.
const FREQUENCIES: [(&str, i32); 4] = [("Hz", 0), ("kHz", 3), ("MHz", 6), ("GHz", 9)];

/// The units of a sample rate, which are frequencies too.
pub const SAMPLE_RATES: [(&str, i32); 3] = [("kS/s", 3), ("MS/s", 6), ("GS/s", 9)];

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Unit {
    Time(i32),
    Frequency(i32),
    Degree,
}

/// Returns x · 10^exponent. Dividing by a whole power keeps 5 MHz at the double nearest to 0.005 per ns.
pub fn shifted(x: f64, exponent: i32) -> f64 {
    let power = (0..exponent.abs()).fold(1.0, |power, _| 10.0 * power);
    if exponent < 0 { x / power } else { x * power }
}

impl Unit {
    pub fn named(name: &str) -> Option<Self> {
        let find = |table: &[(&str, i32)]| table.iter().find(|unit| unit.0 == name).map(|unit| unit.1);
        find(&TIMES)
            .map(Self::Time)
            .or(find(&FREQUENCIES).or(find(&SAMPLE_RATES)).map(Self::Frequency))
            .or((name == "deg").then_some(Self::Degree))
    }

    /// Finds a unit of time or of frequency in any letter case. Nobody means millihertz by `mhz`.
    pub fn named_in_any_case(name: &str) -> Option<Self> {
        let lower = name.to_lowercase();
        let (spelling, _) = TIMES
            .iter()
            .chain(&FREQUENCIES)
            .find(|(own, _)| own.to_lowercase() == lower)?;
        Self::named(spelling)
    }

    /// Returns the unit's usual spelling in ASCII, such as `us` for `µs`.
    pub fn spelling(self) -> &'static str {
        let mut spellings = TIMES.iter().chain(&FREQUENCIES).map(|&(name, _)| name);
        spellings.find(|name| Self::named(name) == Some(self)).unwrap_or("deg")
    }

    /// The power of ten of a unit of time, in seconds.
    pub fn time(name: &str) -> Option<i32> {
        if let Some(Self::Time(exponent)) = Self::named(name.trim()) {
            Some(exponent)
        } else {
            None
        }
    }

    /// Converts x of this unit to a problem whose unit of time is 10^`time` s. Returns `None` if that unit is needed
    /// but not known.
    pub fn convert(self, x: f64, time: Option<i32>) -> Option<f64> {
        match self {
            Self::Time(exponent) => Some(shifted(x, exponent - time?)),
            Self::Frequency(exponent) => Some(shifted(x, exponent + time?)),
            Self::Degree => Some(x.to_radians()),
        }
    }
}

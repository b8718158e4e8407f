//! The standard pulses that a problem compares with.

use crate::document::{Baseline, StandardPulse as Written};
use crate::model::MAX_REFERENCES;
use crate::model::compile::reader::Reader;
use crate::util::error::{Result, require};
use crate::util::words::number;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct StandardPulse {
    pub shape: Baseline,
    /// The length that the user set. Without it, the better of two lengths is taken.
    pub duration: Option<f64>,
    /// The time β that the user set, with which DRAG plays y = β dx/dt. Without it, β is calibrated.
    pub beta: Option<f64>,
}

impl StandardPulse {
    /// Reads `testing.baselines`. Those that are wholly calibrated come first, in their usual order. None comes twice.
    pub(super) fn read_all(reader: &Reader, written: &[Written]) -> Result<Vec<Self>> {
        let mut listed = Vec::new();
        for (k, written) in written.iter().enumerate() {
            let pulse = Self::read(reader, written, &format!("testing.baselines[{k}]"))?;
            if !listed.contains(&pulse) {
                listed.push(pulse);
            }
            require!(
                listed.len() <= MAX_REFERENCES,
                "testing.baselines",
                "must have at most {MAX_REFERENCES} different pulses"
            );
        }
        let usual = Baseline::ALL.map(Self::calibrated);
        listed.sort_by_key(|pulse| usual.iter().position(|other| other == pulse).unwrap_or(usual.len()));
        Ok(listed)
    }

    fn calibrated(shape: Baseline) -> Self {
        Self {
            shape,
            duration: None,
            beta: None,
        }
    }

    fn read(reader: &Reader, written: &Written, place: &str) -> Result<Self> {
        let played = match written {
            Written::Calibrated(shape) => return Ok(Self::calibrated(*shape)),
            Written::AsPlayed(played) => played,
        };
        require!(
            played.beta.is_none() || played.shape == Baseline::Drag,
            format!("{place}.beta"),
            "must not be given for a {} pulse; only DRAG has it",
            played.shape.label()
        );
        let read_duration = |duration| reader.positive(duration, &format!("{place}.duration"));
        Ok(Self {
            shape: played.shape,
            duration: played.duration.as_ref().map(read_duration).transpose()?,
            beta: reader.optional_real(&played.beta, &format!("{place}.beta"))?,
        })
    }

    /// A name such as "DRAG, T = 32 ns, β = 0.4 ns".
    pub fn label(self, time_unit: Option<&str>) -> String {
        let mut label = self.shape.label().to_owned();
        let unit = time_unit.map(|unit| format!(" {unit}")).unwrap_or_default();
        if let Some(duration) = self.duration {
            label += &format!(", T = {}{unit}", number(duration));
        }
        if let Some(beta) = self.beta {
            label += &format!(", β = {}{unit}", number(beta));
        }
        label
    }
}

//! What a problem says about the instrument that will play its pulse.

use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;

/// The sign of the sine in x cos ωt ± y sin ωt: 1 or −1.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[cfg_attr(
    all(feature = "cli", not(target_arch = "wasm32")),
    derive(schemars::JsonSchema),
    schemars(extend("enum" = [1, -1]))
)]
#[serde(try_from = "f64", into = "i8")]
pub struct LineSign(i8);

impl TryFrom<f64> for LineSign {
    type Error = String;

    fn try_from(sign: f64) -> Result<Self, String> {
        if sign.abs() == 1.0 {
            Ok(Self(sign as i8))
        } else {
            Err(format!("must be 1 or -1, found {sign}"))
        }
    }
}

impl From<LineSign> for i8 {
    fn from(sign: LineSign) -> Self {
        sign.0
    }
}

/// The instrument that exports are written for. `--instrument` sets it, and puts the problem on its grid.
#[skip_serializing_none]
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[cfg_attr(all(feature = "cli", not(target_arch = "wasm32")), derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields, expecting = "an object")]
pub struct Instrument {
    pub name: InstrumentName,
    /// Samples per second, for an instrument whose clock can be set.
    pub sample_rate: Option<f64>,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[cfg_attr(
    all(feature = "cli", not(target_arch = "wasm32")),
    derive(schemars::JsonSchema, clap::ValueEnum)
)]
#[serde(rename_all = "kebab-case")]
pub enum InstrumentName {
    /// Zurich Instruments HDAWG
    Hdawg,
    /// Zurich Instruments SHFSG
    Shfsg,
    /// Keysight M8190A with 14 bits
    M8190a,
    /// Keysight M8190A with 12 bits
    M8190aSpeed,
    /// Keysight M8195A
    M8195a,
    /// Any generator that takes any number of samples
    Awg,
    /// Quantum Machines OPX
    Opx,
    /// Quantum Machines MW-FEM
    MwFem,
    /// A Qblox sequencer
    Qblox,
    /// Pulser's MockDevice, which has no limits
    Pulser,
    /// Pulser's AnalogDevice
    PulserAnalog,
    /// Pulser's DigitalAnalogDevice
    PulserDigital,
    /// A scanner that plays Pulseq
    Pulseq,
}

//! The formats that a pulse is exported in, and the options that each has a use for.

use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[cfg_attr(all(feature = "cli", not(target_arch = "wasm32")), derive(clap::ValueEnum))]
pub enum Format {
    /// Start time, duration and one column for each control
    Csv,
    /// The amplitudes, as qutip-qtrl's `save_amps` writes them
    Qutip,
    /// A Python script that simulates the pulse with QuTiP
    QutipScript,
    /// OpenQASM 3 with an OpenPulse calibration
    Openpulse,
    /// Q-CTRL Open Controls CSV
    Qctrl,
    /// A Bruker JCAMP-DX shape
    Bruker,
    /// Columns of I and Q alone, for Zurich's, Keysight's and Tektronix's generators
    Iq,
    /// The waveforms and the pulses of a QUA configuration, for Quantum Machines
    Qua,
    /// A sequence for a Qblox sequencer
    Qblox,
    /// A Pulser sequence
    Pulser,
    /// A Varian or Agilent .RF shape
    Varian,
    /// A SIMPSON shape
    Simpson,
    /// A Pulseq sequence
    Pulseq,
}

impl Format {
    /// Names the format within a sentence.
    pub fn noun(self) -> &'static str {
        match self {
            Self::Csv => "a CSV file",
            Self::Qutip => "QuTiP's amplitudes",
            Self::QutipScript => "a QuTiP script",
            Self::Openpulse => "OpenPulse",
            Self::Qctrl => "a Q-CTRL file",
            Self::Bruker => "a Bruker shape",
            Self::Iq => "an I/Q table",
            Self::Qua => "a QUA configuration",
            Self::Qblox => "a Qblox sequence",
            Self::Pulser => "a Pulser sequence",
            Self::Varian => "a Varian shape",
            Self::Simpson => "a SIMPSON shape",
            Self::Pulseq => "a Pulseq sequence",
        }
    }

    /// Lists the options that an export has a use for.
    pub fn options(self) -> Vec<&'static str> {
        let drive = ["quadratures", "time_unit", "mixer"];
        let clock = ["instrument", "sample_rate"];
        let port = ["peak", "line_sign"];
        match self {
            Self::Csv => vec!["unit", "sample_rate", "time_unit"],
            Self::Qutip | Self::QutipScript => Vec::new(),
            Self::Qctrl => vec!["quadratures", "detuning", "time_unit"],
            Self::Simpson => drive.into(),
            Self::Bruker | Self::Varian => [&drive[..], &["peak"]].concat(),
            Self::Pulser | Self::Pulseq => [&drive[..], &clock].concat(),
            Self::Openpulse => [&drive[..], &["sample_rate"], &port].concat(),
            Self::Iq => [&drive[..], &clock, &port, &["channel"]].concat(),
            Self::Qua | Self::Qblox => [&drive[..], &clock, &port, &["name"]].concat(),
        }
    }

    /// The end of a file's name.
    pub fn ending(self) -> &'static str {
        match self {
            Self::Csv => ".csv",
            Self::Qutip => "-amplitudes.txt",
            Self::QutipScript => "-qutip.py",
            Self::Openpulse => ".qasm",
            Self::Qctrl => "-qctrl.csv",
            Self::Bruker => ".shape",
            Self::Iq => "-iq.csv",
            Self::Qua => "-qua.json",
            Self::Qblox => "-qblox.json",
            Self::Pulser => "-pulser.json",
            Self::Varian => ".RF",
            Self::Simpson => "-simpson.txt",
            Self::Pulseq => ".seq",
        }
    }
}

//! Settles the sign of Q, from what the line must carry and what the instrument's mixer makes of a file.

use super::options::refusal;
use super::piecewise::PiecewisePulse;
use super::{Format, Options};
use crate::model::Model;
use crate::model::drive::{Coupling, Drive};
use crate::util::error::{Error, Result, require};
use crate::util::words::quoted;
use num_complex::Complex64;
use serde::Deserialize;

#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[cfg_attr(all(feature = "cli", not(target_arch = "wasm32")), derive(clap::ValueEnum))]
pub enum Mixer {
    /// The instrument plays I cos ωt + Q sin ωt. A shape's phases are written as they are
    Plus,
    /// The instrument plays I cos ωt − Q sin ωt. A shape's phases are reversed
    Minus,
}

impl Mixer {
    fn sign(self) -> f64 {
        match self {
            Self::Plus => 1.0,
            Self::Minus => -1.0,
        }
    }
}

/// One output of a waveform generator.
pub struct Port {
    /// Its envelope is I + iQ, as the file has them.
    pub drive: Drive,
    /// Whether its one control is no drive, and is played without a carrier.
    pub is_baseband: bool,
}

impl Options {
    /// The sign s with which the line must carry x cos ωt + s · y sin ωt, if the options or the problem give it.
    pub(super) fn stated_line_sign(&self, model: &Model) -> Option<f64> {
        let sign = self.line_sign.or(model.document.line_sign)?;
        Some(i8::from(sign).into())
    }

    /// The mixer that plays a file of I and Q. LabOne Q turns its carrier as exp(−iωt). The others turn it as exp(iωt).
    fn mixer_for(&self, format: Format) -> Mixer {
        let usual = if format == Format::Iq {
            Mixer::Plus
        } else {
            Mixer::Minus
        };
        self.mixer.unwrap_or(usual)
    }

    /// Returns the drive whose envelope is I + iQ in a file of this format.
    fn mixed(&self, model: &Model, drive: Drive, format: Format) -> Result<Drive> {
        let mixer = self.mixer_for(format);
        let stated = self.stated_line_sign(model);
        if let Some(own) = drive.sign_of_carrier(model) {
            require!(
                stated.is_none_or(|stated| stated == own),
                "line_sign",
                "must be {own}, as the carrier in the controls' factors shows"
            );
            // With a carrier the envelope w is already such that the line carries Re(w · exp(iωt)).
            return Ok(if mixer == Mixer::Minus { drive } else { drive.mirrored() });
        }
        match stated {
            Some(sign) => Ok(drive.with_envelope_of_y(Complex64::new(0.0, sign * mixer.sign()))),
            None if self.mixer.is_some() && drive.y.is_some() => Err(refusal(
                "line_sign",
                "must be given beside a mixer: 1 if the line must carry x cos ωt + y sin ωt, or -1 for the other sign"
                    .into(),
            )),
            None => Ok(drive),
        }
    }

    /// Returns a port for each pair of controls. A control that is alone on its port need not be a drive.
    pub(super) fn ports(&self, model: &Model, format: Format, notes: &mut Vec<String>) -> Result<Vec<Port>> {
        let mut ports = Vec::new();
        for pair @ (x, y) in self.pairs(model)? {
            if format == Format::Openpulse {
                // Each of its ports has a frame with a carrier, which cannot play a control that has no operator.
                Coupling::new(model, x, "quadratures")?;
            }
            ports.push(match Drive::new(model, pair) {
                Err(_) if y.is_none() => {
                    notes.push(format!(
                        "{} is no drive, so its values are written as they are. \
                         Its port must play them without a carrier.",
                        quoted(&model.controls[x].name)
                    ));
                    Port {
                        drive: Drive::verbatim(pair),
                        is_baseband: true,
                    }
                }
                drive => Port {
                    drive: self.mixed(model, drive?, format)?,
                    is_baseband: false,
                },
            });
        }
        Ok(ports)
    }

    /// Returns the drive of a shape. Its phase is an angle in the rotating frame, so no line's sign enters.
    pub(super) fn shape_drive(&self, model: &Model) -> Result<Drive> {
        let drive = Drive::new(model, self.pair(model)?)?;
        Ok(if self.mixer == Some(Mixer::Minus) {
            drive.mirrored()
        } else {
            drive
        })
    }

    /// Returns the drive of a shape that holds Rabi frequencies, and the frequency in Hz for an envelope of 1.
    pub(super) fn drive_in_hertz(&self, model: &Model) -> Result<(Drive, f64)> {
        let time = self.time(model)?.ok_or_else(Self::needs_time_unit)?;
        let drive = self.shape_drive(model)?;
        let rule = "must have a steady Rabi rate for this format, but their factors change in time";
        let hertz = drive.hertz(1.0, Some(time));
        Ok((drive, hertz.ok_or_else(|| Error::new("quadratures", rule))?))
    }
}

/// Returns the pulse that these drives play if Q has the other sign. Returns `None` if none of them has a Q.
pub fn with_other_sign<'a>(played: &PiecewisePulse, drives: impl Iterator<Item = &'a Drive>) -> Option<PiecewisePulse> {
    let mut controls = played.controls.clone();
    let mut has_q = false;
    for drive in drives.filter(|drive| drive.y.is_some()) {
        let reversed: Vec<_> = drive.envelope(&controls).iter().map(Complex64::conj).collect();
        drive.play(&reversed, 0.0, &mut controls).ok()?;
        has_q = true;
    }
    has_q.then(|| PiecewisePulse::new(played.edges.clone(), controls))
}

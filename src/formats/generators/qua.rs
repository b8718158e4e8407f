//! The `waveforms` and the `pulses` of a configuration for Quantum Machines' QUA.

use super::Channels;
use crate::document::json::{readable, tidy, typed};
use crate::document::{Count, MAX_SLICES, Named};
use crate::formats::options::refusal;
use crate::util::error::{Error, Result, require};
use crate::util::words::{count, find_name, quoted};
use itertools::Itertools;
use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;

/// A whole configuration has other keys too, which are passed over.
#[derive(Serialize, Deserialize)]
struct Configuration {
    waveforms: Named<Waveform>,
    pulses: Named<Pulse>,
}

#[skip_serializing_none]
#[derive(Serialize, Deserialize)]
struct Waveform {
    #[serde(rename = "type")]
    kind: String,
    samples: Option<Vec<f64>>,
    /// The value of a constant waveform.
    sample: Option<f64>,
    sampling_rate: Option<f64>,
}

#[derive(Serialize, Deserialize)]
struct Pulse {
    operation: String,
    /// The length in ns.
    length: Count,
    /// The names of the waveforms, under `I` and `Q`, or under `single`.
    waveforms: Option<Named<String>>,
}

/// The name of one of several pulses has the number of its port.
fn name_of_port(name: &str, port: usize, ports: usize) -> String {
    if ports == 1 {
        name.into()
    } else {
        format!("{name}_{port}")
    }
}

pub fn write(ports: &[Channels], name: &str) -> String {
    let mut waveforms = Vec::new();
    let mut pulses = Vec::new();
    for (port, channels) in ports.iter().enumerate() {
        let name = name_of_port(name, port, ports.len());
        let roles: &[&str] = if channels.len() == 1 { &["single"] } else { &["I", "Q"] };
        let mut names = Vec::new();
        for (&role, samples) in roles.iter().zip(channels) {
            let waveform = Waveform {
                kind: "arbitrary".into(),
                samples: Some(samples.clone()),
                sample: None,
                sampling_rate: None,
            };
            waveforms.push((format!("{name}_{role}"), waveform));
            names.push((role.into(), format!("{name}_{role}")));
        }
        let pulse = Pulse {
            operation: "control".into(),
            length: Count(channels[0].len() as u64),
            waveforms: Some(Named(names)),
        };
        pulses.push((name, pulse));
    }
    readable(&Configuration {
        waveforms: Named(waveforms),
        pulses: Named(pulses),
    })
}

impl Configuration {
    /// Returns the samples of a waveform within a pulse of this length.
    fn samples(&self, name: &str, length: usize) -> Result<Vec<f64>> {
        let refuse = |rule: &str| Error::new("", format!("the waveform {} {rule}", quoted(name)));
        let waveform = self.waveforms.get(name).ok_or_else(|| refuse("is missing"))?;
        if waveform.sampling_rate.is_some_and(|rate| rate != 1e9) {
            return Err(refuse("has a `sampling_rate` of its own, which cannot be imported"));
        }
        match (&waveform.samples, waveform.sample) {
            (Some(samples), _) if samples.len() == length => Ok(samples.clone()),
            (None, Some(sample)) => Ok(vec![sample; length]),
            _ => Err(refuse(&format!(
                "must have a sample for each of its pulse's {length} ns"
            ))),
        }
    }

    fn channels(&self, name: &str, pulse: &Pulse) -> Result<Channels> {
        let length = pulse.length.size();
        require!(
            length <= MAX_SLICES,
            "",
            "the pulse {} must last at most {} ns",
            quoted(name),
            count(MAX_SLICES)
        );
        let waveform = |role: &str| pulse.waveforms.as_ref()?.get(role);
        let names = match (waveform("I"), waveform("Q"), waveform("single")) {
            (Some(i), Some(q), None) => vec![i, q],
            (None, None, Some(single)) => vec![single],
            _ => {
                let rule = format!(
                    "the pulse {} must have the waveforms I and Q, or `single`",
                    quoted(name)
                );
                return Err(Error::new("", rule));
            }
        };
        names.into_iter().map(|name| self.samples(name, length)).collect()
    }
}

/// Reads the pulse with this name for each port. Without a name, the file must have just one pulse for each.
pub fn read(text: &str, name: Option<&str>, ports: usize) -> Result<Vec<Channels>> {
    let configuration: Configuration = typed(&tidy(text))?;
    let Named(pulses) = &configuration.pulses;
    require!(!pulses.is_empty(), "", "the configuration has no pulses");
    let names = pulses.iter().map(|(name, _)| name.as_str());
    if name.is_none() && pulses.len() > ports {
        let known = names.map(quoted).take(12).join(", ");
        return Err(refusal(
            "name",
            format!("must be given: the file has the pulses {known}"),
        ));
    }
    let chosen: Vec<usize> = match name {
        None => (0..pulses.len()).collect(),
        Some(name) => (0..ports)
            .map(|port| find_name(&name_of_port(name, port, ports), names.clone()))
            .collect::<Result<_, _>>()
            .map_err(|found| refusal("name", format!("must name a pulse of the file, found {found}")))?,
    };
    let of_pulse = |k: usize| configuration.channels(&pulses[k].0, &pulses[k].1);
    chosen.into_iter().map(of_pulse).collect()
}

//! A sequence for one Qblox sequencer: its waveforms, and a Q1ASM program that plays them once.

use super::Channels;
use crate::document::json::{readable, tidy, typed};
use crate::document::{Count, Named};
use crate::formats::options::refusal;
use crate::util::error::{Error, Result};
use crate::util::words::quoted;
use itertools::Itertools;
use serde::{Deserialize, Serialize};

/// The program waits for a multiple of this many ns, which every firmware allows.
const TIME_GRID: usize = 4;

#[derive(Serialize, Deserialize)]
struct Sequence {
    waveforms: Named<Waveform>,
    #[serde(skip_deserializing)]
    weights: Empty,
    #[serde(skip_deserializing)]
    acquisitions: Empty,
    program: String,
}

#[derive(Default, Serialize)]
struct Empty {}

#[derive(Serialize, Deserialize)]
struct Waveform {
    data: Vec<f64>,
    index: Count,
}

/// The names of the waveforms for the two paths.
fn names(name: &str) -> [String; 2] {
    ["I", "Q"].map(|path| format!("{name}_{path}"))
}

pub fn write(ports: &[Channels], name: &str) -> Result<String> {
    let [channels] = ports else {
        let rule = format!("must be one pair for a Qblox sequencer, found {}", ports.len());
        return Err(Error::new("quadratures", rule));
    };
    let samples = channels[0].len();
    // A sequencer always plays two paths, so a baseband pulse leaves the second at 0.
    let waveform = |(path, name): (usize, String)| {
        let data = channels.get(path).cloned().unwrap_or_else(|| vec![0.0; samples]);
        let index = Count(path as u64);
        (name, Waveform { data, index })
    };
    let wait = samples.next_multiple_of(TIME_GRID);
    Ok(readable(&Sequence {
        waveforms: names(name).into_iter().enumerate().map(waveform).collect(),
        weights: Empty {},
        acquisitions: Empty {},
        program: format!("wait_sync 4\nplay 0,1,{wait}\nstop\n"),
    }))
}

/// Returns the indices of the two waveforms that a line of the program plays, if it plays any.
fn played_indices(line: &str) -> Option<[Option<u64>; 2]> {
    let code = line.split('#').next()?;
    let instruction = code.rsplit(':').next()?.trim();
    let (operation, arguments) = instruction.split_once(char::is_whitespace)?;
    let mut indices = arguments.split(',').map(|index| index.trim().parse().ok());
    (operation == "play").then(|| [indices.next().flatten(), indices.next().flatten()])
}

/// Reads the waveforms NAME_I and NAME_Q. Without a name it reads the one pair that the program plays.
pub fn read(text: &str, name: Option<&str>) -> Result<Channels> {
    let Sequence { waveforms, program, .. } = typed(&tidy(text))?;
    if let Some(name) = name {
        let by_name = |name: &String| {
            let missing = || {
                refusal(
                    "name",
                    format!("must name waveforms, but the file has no {}", quoted(name)),
                )
            };
            Ok(waveforms.get(name).ok_or_else(missing)?.data.clone())
        };
        return names(name).iter().map(by_name).collect();
    }
    let pairs = program.lines().filter_map(played_indices).unique().collect_vec();
    let [[Some(i), Some(q)]] = pairs[..] else {
        let rule = "must be given for waveforms NAME_I and NAME_Q, since the program does not play just one pair";
        return Err(refusal("name", rule.into()));
    };
    let by_index = |index: u64| {
        let found = waveforms.0.iter().find(|(_, waveform)| waveform.index == Count(index));
        let missing = || Error::new("", format!("the program plays the waveform {index}, which is missing"));
        Ok(found.ok_or_else(missing)?.1.data.clone())
    };
    [i, q].into_iter().map(by_index).collect()
}

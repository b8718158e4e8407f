//! A table of numbers alone, with a column for each channel, as Zurich's, Keysight's and Tektronix's programs load it.

use super::Channels;
use crate::formats::mixer::Port;
use crate::formats::options::refusal;
use crate::formats::table::{Table, at_line};
use crate::util::error::{Result, require};
use itertools::Itertools;
use serde::Deserialize;

#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[cfg_attr(all(feature = "cli", not(target_arch = "wasm32")), derive(clap::ValueEnum))]
pub enum Channel {
    I,
    Q,
}

fn rows(columns: &[&Vec<f64>]) -> String {
    let row = |k: usize| columns.iter().map(|column| format!("{:?}", column[k])).join(",") + "\n";
    (0..columns[0].len()).map(row).collect()
}

pub fn write(ports: &[Channels]) -> String {
    rows(&ports.iter().flatten().collect_vec())
}

/// Writes one of the two channels of a drive, for a generator that takes a file for each.
pub fn write_one(ports: &[Channels], channel: Channel, notes: &mut Vec<String>) -> Result<String> {
    let columns = ports.iter().flatten().collect_vec();
    let ([_], [i, q]) = (ports, &columns[..]) else {
        return Err(refusal(
            "channel",
            "must not be given unless the file is of one drive".into(),
        ));
    };
    notes.push(format!(
        "The file holds only {channel:?}. The fidelity is that of both channels, so export the other too."
    ));
    Ok(rows(&[if channel == Channel::I { i } else { q }]))
}

/// Shares the columns out among the ports. A table with one column is the I of its drive.
pub fn read(text: &str, ports: &[Port]) -> Result<Vec<Channels>> {
    let table = Table::read(text)?;
    let width = |port: &Port| if port.is_baseband || table.width() == 1 { 1 } else { 2 };
    let wanted: usize = ports.iter().map(width).sum();
    require!(
        table.width() == wanted,
        at_line(table.lines[0]),
        "expected {wanted} columns, which are I and Q of each drive, found {}",
        table.width()
    );
    let mut columns = (0..wanted).map(|k| table.column(k).map(<[f64]>::to_vec));
    let of_port = |port| columns.by_ref().take(width(port)).collect();
    ports.iter().map(of_port).collect()
}

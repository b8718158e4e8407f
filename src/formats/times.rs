//! Finds the edges of a table's steps from its start times or its durations.

use super::piecewise::{TIME_ROUNDING, even_edges, times_agree};
use super::table::{Table, at_line};
use crate::model::Model;
use crate::util::error::{Result, require};
use crate::util::words::number;

/// More rows than this at equal distances are samples on a clock, and no composite pulse.
const GRID_ROWS: usize = 8;

/// A last step is at most this many times the longest of the others.
const MAX_LAST_STEP: f64 = 10.0;

/// Returns the edges of steps that are given by their start times. The last step runs to the problem's end, unless the
/// rows show that the pulse has another length. Then it is like the others.
pub fn edges_from_starts(table: &Table, starts: &[f64], model: &Model, notices: &mut Vec<String>) -> Result<Vec<f64>> {
    for (pair, &line) in starts.windows(2).zip(&table.lines[1..]) {
        require!(
            pair[1] > pair[0],
            at_line(line),
            "times must increase, but {} follows {}; if this column is not time, add a header line",
            number(pair[1]),
            number(pair[0])
        );
    }
    let mut edges: Vec<f64> = starts.iter().map(|t| t - starts[0]).collect();
    let duration = model.initial_duration();
    let steps = edges.len() - 1;
    let last = edges[edges.len() - 1];
    if (last / duration - 1.0).abs() < TIME_ROUNDING && starts.len() != model.slices {
        notices.push("The last row is at the end time, so it starts no step and was left out.".into());
        return Ok(edges);
    }
    let is_even = times_agree(&edges, &even_edges(last, steps), last);
    let usual_step = if is_even {
        last / steps as f64
    } else {
        last - edges[steps - 1]
    };
    let guessed = last + usual_step;
    let longest = edges.windows(2).map(|pair| pair[1] - pair[0]).fold(0.0, f64::max);
    let left = duration - last;
    let is_on_clock = is_even && starts.len() > GRID_ROWS;
    let reaches_end = left > TIME_ROUNDING * duration && left <= MAX_LAST_STEP * longest && !is_on_clock;
    if reaches_end && is_even && (guessed / duration - 1.0).abs() > 2.0 * TIME_ROUNDING {
        let left = number(left);
        let step = number(guessed - last);
        notices.push(format!(
            "The last step was taken to run to the problem's end. It then lasts {left}, and the others {step}."
        ));
    }
    edges.push(if reaches_end { duration } else { guessed });
    Ok(edges)
}

/// Returns the edges of steps that are given by their lengths. Any start times must agree with them.
pub fn edges_from_lengths(table: &Table, lengths: &[f64], starts: Option<&[f64]>) -> Result<Vec<f64>> {
    let mut edges = vec![0.0];
    let total = lengths.iter().sum::<f64>();
    for (k, (&length, &line)) in lengths.iter().zip(&table.lines).enumerate() {
        require!(
            length > 1e-150,
            at_line(line),
            "the duration must be above 0, found {}",
            number(length)
        );
        if let Some(starts) = starts {
            let expected = if k == 0 {
                starts[0]
            } else {
                starts[k - 1] + lengths[k - 1]
            };
            let slack = (0.25 * length).max(TIME_ROUNDING * total);
            require!(
                (starts[k] - expected).abs() <= slack,
                at_line(line),
                "the step starts at {}, but the one before it ends at {}; is a row missing?",
                number(starts[k]),
                number(expected)
            );
        }
        edges.push(edges[k] + length);
    }
    Ok(edges)
}

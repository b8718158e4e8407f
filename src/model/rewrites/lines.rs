//! The problem with its lines as they are in the lab: at rest before the pulse, with their whole response, and with
//! time to ring down.

use crate::document::{self, Document, Expr, FormulaOr, StepTable};
use crate::expr::{Arguments, Formula, Symbol};
use crate::math::vectors::peak;

use crate::model::{Curve, Filter, Model, Point, Waveform};
use crate::util::error::{Result, require};
use crate::util::words::{number, quoted, rounded};
use num_complex::Complex64;

/// A line rings down for at most this many durations of the pulse.
const LONGEST_RING_DOWN: f64 = 16.0;

/// It has rung down once its step response stays within this share of its last value.
const SETTLED: f64 = 1e-6;

/// That time is sought on this many equal steps, first over the longest ring-down, and then over what was found.
const PROBES: usize = 2048;

/// An impulse response is integrated on cells that start this short, as a share of a step, and grow by this share of
/// their time, up to this many durations.
const FIRST_CELL: f64 = 1e-3;
const CELL_GROWTH: f64 = 1e-3;
const FARTHEST: f64 = 1e6;

/// The table of that integral leaves out the points that its lines pass within this distance.
const TABLE_TOLERANCE: f64 = 2e-6;

/// How one control's line differs from what is written.
struct Change {
    control: usize,
    filter: Option<document::Filter>,
    rest: Option<f64>,
}

pub struct Lines {
    changes: Vec<Change>,
    /// The time that the slowest line takes to ring down.
    pub ring_down: f64,
    /// A sentence for each way in which the written lines differ from these.
    pub differences: Vec<String>,
}

impl Lines {
    pub fn new(model: &Model, pulse: &Waveform) -> Result<Self> {
        let mut lines = Self {
            changes: Vec::new(),
            ring_down: 0.0,
            differences: Vec::new(),
        };
        for (c, filter) in model.filters() {
            let mut change = Change {
                control: c,
                filter: None,
                rest: implied_rest(model, c),
            };
            let name = quoted(&model.controls[c].name);
            if let Some(rest) = change.rest {
                lines.differences.push(format!(
                    "The filter of {name} starts from 0, but its bounds leave it at {}, which is taken for its `rest`.",
                    number(rest)
                ));
            }
            let ring_down = match filter {
                Filter::Taps(taps) => lines.keep_delays(model, taps, &mut change),
                Filter::Impulse(formula) => lines.take_whole(model, pulse, formula, &mut change)?,
                _ => ring_down(model, pulse, filter),
            };
            lines.ring_down = lines.ring_down.max(ring_down);
            lines.changes.push(change);
        }
        Ok(lines)
    }

    /// Taps are written for the steps of the first duration. This keeps their delays if the duration is trained, and
    /// returns the longest.
    fn keep_delays(&mut self, model: &Model, taps: &[f64], change: &mut Change) -> f64 {
        let step = model.initial_duration() / model.pulse_steps() as f64;
        if model.duration.is_trained() {
            change.filter = Some(document::Filter {
                b: Some(taps.iter().copied().map(Expr::Number).collect()),
                rate: Some(Expr::Number(step.recip())),
                ..document::Filter::default()
            });
            let name = quoted(&model.controls[change.control].name);
            self.differences.push(format!(
                "The taps of {name} stretch with the duration, and those of a line do not."
            ));
        }
        step * taps.iter().rposition(|&tap| tap != 0.0).unwrap_or(0) as f64
    }

    /// Replaces an impulse response by its integral, scaled to reach 1 in the end. Returns its ring-down.
    fn take_whole(&mut self, model: &Model, pulse: &Waveform, impulse: &Formula, change: &mut Change) -> Result<f64> {
        let place = format!("controls[{}].filter.impulse", change.control);
        let curve = integral(impulse, pulse.duration, pulse.dt() / model.substeps as f64, &place)?;
        let share = curve.at(pulse.duration + model.settle.time);
        if (share - 1.0).abs() > 1e-4 {
            self.differences.push(format!(
                "The response of {} has reached {}% of its sum when the simulation ends, and was scaled up from that.",
                quoted(&model.controls[change.control].name),
                rounded(100.0 * share, 4)
            ));
        }
        let numbers = |values: &[f64]| {
            values
                .iter()
                .map(|&x| Expr::Number(rounded(x, 9).parse().unwrap_or(x)))
                .collect()
        };
        let table = StepTable {
            times: numbers(&curve.x),
            values: numbers(&curve.y),
        };
        change.filter = Some(document::Filter {
            step: Some(FormulaOr::Table(table)),
            ..document::Filter::default()
        });
        Ok(ring_down(model, pulse, &Filter::Measured(curve)))
    }

    /// Whether any line gets another filter or another rest.
    pub fn are_changed(&self) -> bool {
        self.changes
            .iter()
            .any(|change| change.filter.is_some() || change.rest.is_some())
    }

    /// Writes these lines into a document, with this time to settle.
    pub fn written_into(&self, mut document: Document, settle: f64) -> Document {
        document.settle = Some(Expr::Number(settle));
        for change in &self.changes {
            let control = &mut document.controls[change.control];
            control.filter = change.filter.clone().or(control.filter.take());
            control.rest = change.rest.map(Expr::Number).or(control.rest.take());
        }
        document
    }
}

/// A control that is trained, and whose last slice is frozen, stays at that value after the pulse. This returns the
/// value if it is not 0 and no `rest` is written.
fn implied_rest(model: &Model, c: usize) -> Option<f64> {
    let last = model.constraints.frozen(c, model.slices - 1)?;
    let is_trained = model.constraints.frozen_slices(c).len() < model.slices;
    (last != 0.0 && is_trained && model.document.controls[c].rest.is_none()).then_some(last)
}

/// The time after which a step response stays at its last value, anywhere within the uncertainties' ranges.
fn ring_down(model: &Model, pulse: &Waveform, filter: &Filter) -> f64 {
    let points = model.extremes_of(filter);
    let within = |horizon: f64| {
        let probes = Arguments::times(horizon, PROBES);
        let last_change = |point: &Point| {
            let rises = filter.response(probes, point);
            let allowed = SETTLED * filter.gain(probes, point).max(peak(&rises));
            let mut to_come = 0.0;
            let is_unsettled = |rise: &f64| {
                to_come += rise;
                to_come.is_nan() || to_come.abs() > allowed
            };
            rises.iter().rposition(is_unsettled).map_or(0.0, |k| probes.time(k))
        };
        points.iter().map(last_change).fold(0.0, f64::max)
    };
    let longest = LONGEST_RING_DOWN * pulse.duration;
    within((2.0 * within(longest)).clamp(longest / PROBES as f64, longest))
}

/// The integral of an impulse response from 0 to each time, over its integral to infinity, by Simpson's rule.
fn integral(impulse: &Formula, duration: f64, step: f64, place: &str) -> Result<Curve> {
    let at = |t: f64| {
        let value = impulse
            .at(|symbol| Complex64::from(if symbol == Symbol::Time { t } else { duration }))
            .re;
        // Far out, a product such as t · exp(−t) may pass through infinity on its way to 0.
        if value.is_finite() { value } else { 0.0 }
    };
    let mut times = vec![0.0];
    let mut sums = vec![0.0];
    let mut t = 0.0;
    let mut sum = 0.0;
    while t < FARTHEST * duration {
        let growth = if t < 2.0 * LONGEST_RING_DOWN * duration {
            CELL_GROWTH
        } else {
            10.0 * CELL_GROWTH
        };
        let cell = (growth * t).max(FIRST_CELL * step);
        sum += cell * (at(t) + 4.0 * at(t + cell / 2.0) + at(t + cell)) / 6.0;
        t += cell;
        times.push(t);
        sums.push(sum);
    }
    let whole = Curve {
        x: times,
        y: sums.iter().map(|part| part / sum).collect(),
    };
    require!(
        sum.is_normal() && (whole.at(t / 10.0) - 1.0).abs() < 1e-4,
        place,
        "must die away, but its integral does not converge"
    );
    Ok(thinned(&whole, (1.0 + LONGEST_RING_DOWN) * duration))
}

/// Keeps as few points up to this time as the tolerance allows. From each point that is kept, it narrows the range of
/// slopes that pass close to all later points, until the next point lies outside of it.
fn thinned(curve: &Curve, horizon: f64) -> Curve {
    let last = curve.x.partition_point(|&t| t < horizon).min(curve.x.len() - 1);
    let mut kept = vec![0];
    let mut slopes = [f64::NEG_INFINITY, f64::INFINITY];
    for k in 1..=last {
        let slope = |from: usize, shift: f64| (curve.y[k] + shift - curve.y[from]) / (curve.x[k] - curve.x[from]);
        if !(slopes[0]..=slopes[1]).contains(&slope(kept[kept.len() - 1], 0.0)) {
            kept.push(k - 1);
            slopes = [f64::NEG_INFINITY, f64::INFINITY];
        }
        let from = kept[kept.len() - 1];
        slopes = [
            slopes[0].max(slope(from, -TABLE_TOLERANCE)),
            slopes[1].min(slope(from, TABLE_TOLERANCE)),
        ];
    }
    kept.push(last);
    Curve {
        x: kept.iter().map(|&k| curve.x[k]).collect(),
        y: kept.iter().map(|&k| curve.y[k]).collect(),
    }
}

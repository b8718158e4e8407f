//! Searches for the errors that lower the fidelity most when each may change on every slice, by L-BFGS-B from several
//! starts. It gives the worst found, which is no guarantee.

use super::search::{MEMORY, descend};
use super::worst_point::{self, STARTS, WorstPoint, add_row, lowest, worst_tested};
use super::{Finding, NamedPoint, Scores};
use crate::compute::{Activity, Engine};
use crate::math::Signal;
use crate::model::{Model, Point, Uncertainty, Waveform};
use crate::plan::memory;
use crate::plot::Panel;
use crate::plot::axes::{time_axis, uncertainty_axis};
use crate::plot::figure::{Colour, Figure, Style, steps};
use crate::sampling::{Purpose, RandomStream};
use crate::util::error::Result;
use crate::util::words::fidelity;
use serde::Serialize;

const ACTIVITY: Activity = Activity::WorstPath;

#[derive(Debug, Serialize)]
pub struct WorstPath {
    pub at: NamedPoint,
    pub fidelity: f64,
    /// The fidelity in the problem's convention.
    #[serde(skip)]
    pub shown: f64,
}

/// Returns a square wave for each uncertainty, with a random phase and about `start` / 2 cycles.
fn square_waves(model: &Model, pulse: &Waveform, start: usize) -> Point {
    let mut stream = RandomStream::new(model.testing.seed, Purpose::Search, 1, start);
    let path = |uncertainty: &Uncertainty| {
        let cycles = 0.5 * start as f64 * (0.5 + stream.uniform());
        let phase = stream.uniform();
        let [low, high] = uncertainty.range();
        let value = |q: usize| {
            let turns = cycles * pulse.time(q) / pulse.duration + phase;
            let share = if turns.fract() < 0.5 { 0.2 } else { 0.8 };
            low + share * (high - low)
        };
        Signal::Path((0..model.slices).map(value).collect())
    };
    model.uncertainties.iter().map(path).collect()
}

/// Finds the worst path. `known` is the worst point, if that has been searched for already.
pub async fn search(
    engine: &Engine,
    pulse: &Waveform,
    scores: &Scores,
    known: Option<&WorstPoint>,
) -> Result<WorstPath> {
    let model = &*engine.model;
    let worst_point = match known {
        Some(known) => known.at.searched().clone(),
        None => worst_point::search(engine, pulse, scores).await?.at.point,
    };
    let bytes_per_start = (8 * (2 * MEMORY + 14) * model.uncertainties.len() * model.slices) as f64;
    let count = STARTS.min((memory::LIMIT / 4.0 / bytes_per_start) as usize);
    // Errors do most harm when they switch sign in step with the pulse, so the starts are square waves of many rates.
    let wave = |start: usize| square_waves(model, pulse, start);
    let known = std::iter::once(worst_point).chain(worst_tested(model, scores, 1));
    let starts: Vec<Point> = known.chain((1..).map(wave)).take(count.max(1)).collect();
    let found = descend(engine, pulse, &starts, true, 60, ACTIVITY).await?;
    let allowed = |point: &Point| {
        let on_slices = |signal: &Signal| {
            Signal::Path(
                (0..model.slices)
                    .map(|q| model.on_step(signal, q * model.substeps))
                    .collect(),
            )
        };
        model.within_ranges(&point.iter().map(on_slices).collect::<Point>())
    };
    let candidates = found.iter().chain(&starts[..1]).map(allowed).collect();
    let (score, best) = lowest(engine, pulse, ACTIVITY, candidates, 1).await?.remove(0);
    Ok(WorstPath {
        at: NamedPoint::new(&engine.model, best),
        fidelity: score.fidelity,
        shown: score.shown(model),
    })
}

impl Finding for WorstPath {
    fn show(&self, model: &Model, scores: &Scores, panel: &mut Panel) {
        let place = "Each uncertainty may change on every slice".into();
        let row = ["Worst path found".into(), fidelity(self.shown), place];
        add_row(model, scores, panel, row);
        panel
            .figures
            .extend(figures(model, self, scores.duration / model.slices as f64));
    }

    fn facts(&self, model: &Model) -> Vec<(String, String)> {
        vec![(
            format!("{} on the worst path found", model.fidelity().symbol()),
            fidelity(self.shown),
        )]
    }
}

fn figures(model: &Model, worst: &WorstPath, dt: f64) -> Vec<Figure> {
    let figure = |(k, uncertainty): (usize, &Uncertainty)| {
        let mut figure = Figure::new(
            format!("adversary-{}", k + 1),
            format!("Worst path found for {}", uncertainty.name),
            time_axis(model),
            uncertainty_axis(model, k),
        );
        figure.add(
            "Range",
            Style::Horizontal,
            Colour::Muted,
            uncertainty.range().map(|y| [f64::NAN, y]).into(),
        );
        let path = worst.at.point[k].values();
        figure.add("Path", Style::Line, Colour::Series(1), steps(path, dt));
        let is_above = |x: f64| x > uncertainty.nominal();
        let crossings = path
            .windows(2)
            .filter(|pair| is_above(pair[0]) != is_above(pair[1]))
            .count();
        figure.with_summary(format!(
            "Crossings of the mean: {crossings}. Together the paths give {} {}.",
            model.fidelity().name(),
            fidelity(worst.shown)
        ))
    };
    model.uncertainties.iter().enumerate().map(figure).collect()
}

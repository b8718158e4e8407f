//! A control's bounds on each slice.

use crate::document::Expr;
use crate::expr::{Arguments, Formula, Symbol, Variables};
use crate::math::Signal;
use crate::math::vectors::differ;
use crate::model::compile::reader::Reader;
use crate::model::parameters::{Duration, sides};
use crate::util::error::{Result, require};
use crate::util::words::number;

#[derive(Debug, Clone)]
pub struct Bounds {
    /// The low side and the high side. A side that is open is infinite.
    sides: [Signal; 2],
    /// A side keeps its formula if its values on the slices change with a trained duration.
    formulas: [Option<Formula>; 2],
}

impl Bounds {
    pub fn read(
        reader: &Reader,
        written: &Option<Vec<Option<Expr>>>,
        duration: &Duration,
        slices: Arguments,
        place: &str,
    ) -> Result<Self> {
        let mut bounds = Self {
            sides: [f64::NEG_INFINITY, f64::INFINITY].map(Signal::Steady),
            formulas: [None, None],
        };
        let other_durations = probe_durations(duration, slices);
        for (side, expr) in sides(written, place)?.into_iter().enumerate() {
            let Some(expr) = expr else { continue };
            let place = format!("{place}[{side}]");
            if let Ok(value) = reader.real(expr, &place) {
                bounds.sides[side] = Signal::Steady(value);
                continue;
            }
            bounds.sides[side] = Signal::Path(reader.on_slices(expr, slices, &place)?);
            if reader.listed(expr, &place).is_some() {
                continue;
            }
            let formula = reader.formula(expr, Variables::Time, &place)?;
            for &other in &other_durations {
                if differ(
                    bounds.sides[side].values(),
                    &reader.tabulate(&formula, other, &place)?,
                    1e-13,
                ) {
                    bounds.formulas[side] = Some(formula.clone());
                }
            }
        }
        for &slices in [slices].iter().chain(&other_durations) {
            bounds.at(slices).check_order(slices, place)?;
        }
        Ok(bounds)
    }

    fn check_order(&self, slices: Arguments, place: &str) -> Result<()> {
        let distinct_slices = if self.is_steady() { 1 } else { slices.steps };
        for q in 0..distinct_slices {
            let [low, high] = self.sides.each_ref().map(|side| side.at(q));
            let when = || {
                if self.is_steady() {
                    String::new()
                } else {
                    format!(" at t = {}", number(slices.time(q)))
                }
            };
            require!(
                low <= high,
                place,
                "must be [low, high] with low ≤ high, found [{}, {}]{}",
                number(low),
                number(high),
                when()
            );
        }
        Ok(())
    }

    /// The bounds on the slices of another duration.
    pub fn at(&self, slices: Arguments) -> Self {
        let side = |k: usize| match &self.formulas[k] {
            Some(formula) => formula.table(slices),
            None => self.sides[k].clone(),
        };
        Self {
            sides: [side(0), side(1)],
            formulas: self.formulas.clone(),
        }
    }

    /// The low and the high bound on a slice. They can cross only at a duration that was not tried, and then the high
    /// one counts.
    #[inline]
    pub fn on(&self, slice: usize) -> [f64; 2] {
        let low = self.sides[0].at(slice);
        let high = self.sides[1].at(slice);
        if low <= high {
            [low, high]
        } else {
            [high.max(f64::MIN); 2]
        }
    }

    /// The allowed value that is nearest to 0 on a slice.
    pub fn nearest_to_zero(&self, slice: usize) -> f64 {
        let [low, high] = self.on(slice);
        0.0_f64.clamp(low, high)
    }

    /// The lowest of the low bounds, and the highest of the high ones.
    pub fn widest(&self) -> [f64; 2] {
        let [low, high] = self.sides.each_ref().map(|side| side.values().iter().copied());
        [
            low.fold(f64::INFINITY, f64::min),
            high.fold(f64::NEG_INFINITY, f64::max),
        ]
    }

    pub fn is_steady(&self) -> bool {
        self.sides.iter().all(|side| matches!(side, Signal::Steady(_)))
    }

    pub fn follow_duration(&self) -> bool {
        self.formulas.iter().any(Option::is_some)
    }

    /// The derivatives of both sides by the duration.
    pub fn slopes(&self, slices: Arguments) -> [Signal; 2] {
        let slope = |formula: &Formula| formula.dual_table(slices, Symbol::Duration).map(|dual| dual.derivative);
        self.formulas
            .each_ref()
            .map(|formula| formula.as_ref().map_or(Signal::Steady(0.0), slope))
    }
}

/// Bounds under a trained duration are tried at three more durations: the shortest, a long one, and one in between.
fn probe_durations<'a>(duration: &Duration, slices: Arguments<'a>) -> Vec<Arguments<'a>> {
    if !duration.is_trained() {
        return Vec::new();
    }
    let [shortest, longest] = duration.range;
    let guess = slices.duration;
    let durations = [shortest, longest.min(16.0 * guess), 0.618 * guess + 0.382 * shortest];
    durations.map(|duration| Arguments { duration, ..slices }).into()
}

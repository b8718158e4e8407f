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
    /// The low and the high side. They are infinite where they are open.
    sides: [Signal; 2],
    /// The formula of a side whose values on the slices change with a trained duration.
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
        let [shortest, longest] = duration.range;
        let durations = [
            shortest,
            longest.min(16.0 * slices.duration),
            0.618 * slices.duration + 0.382 * shortest,
        ];
        let others = durations.map(|duration| Arguments { duration, ..slices });
        let others = if duration.is_trained() { &others[..] } else { &[] };
        for (side, expr) in sides(written, place)?.into_iter().enumerate() {
            let (Some(expr), place) = (expr, format!("{place}[{side}]")) else {
                continue;
            };
            if let Ok(value) = reader.real(expr, &place) {
                bounds.sides[side] = Signal::Steady(value);
                continue;
            }
            bounds.sides[side] = Signal::Path(reader.on_slices(expr, slices, &place)?);
            let Expr::Text(_) = expr else { continue };
            let formula = reader.formula(expr, Variables::Time, &place)?;
            let own = &bounds.sides[side];
            for &other in others {
                if differ(own.values(), &reader.tabulate(&formula, other, &place)?, 1e-13) {
                    bounds.formulas[side] = Some(formula.clone());
                }
            }
        }
        for &slices in [slices].iter().chain(others) {
            let bounds = bounds.at(slices);
            for q in 0..if bounds.is_steady() { 1 } else { slices.steps } {
                let when = || {
                    if bounds.is_steady() {
                        String::new()
                    } else {
                        format!(" at t = {}", number(slices.time(q)))
                    }
                };
                let [low, high] = bounds.sides.each_ref().map(|side| side.at(q));
                require!(
                    low <= high,
                    place,
                    "must be [low, high] with low ≤ high, found [{}, {}]{}",
                    number(low),
                    number(high),
                    when()
                );
            }
        }
        Ok(bounds)
    }

    /// On the slices of another duration.
    pub fn at(&self, slices: Arguments) -> Self {
        let side = |k: usize| {
            self.formulas[k]
                .as_ref()
                .map_or_else(|| self.sides[k].clone(), |formula| formula.table(slices))
        };
        Self {
            sides: [side(0), side(1)],
            formulas: self.formulas.clone(),
        }
    }

    /// [low, high] on a slice. They can cross only at a duration that was not tried, and the high one then counts.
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

    /// The value nearest to 0 on a slice.
    pub fn nearest_to_zero(&self, slice: usize) -> f64 {
        let [low, high] = self.on(slice);
        0.0_f64.clamp(low, high)
    }

    /// The lowest low and the highest high.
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

    /// ∂low/∂T and ∂high/∂T
    pub fn slopes(&self, slices: Arguments) -> [Signal; 2] {
        let slope = |formula: &Formula| formula.dual_table(slices, Symbol::Duration).map(|dual| dual.derivative);
        self.formulas
            .each_ref()
            .map(|formula| formula.as_ref().map_or(Signal::Steady(0.0), slope))
    }
}

//! The response h of a line on the time steps. With w for the pulse on those steps, the system feels
//!
//! v[s] = rest + Σ h[k] (w[s − k] − rest).
//!
//! A step response S that is taken at the middle of each step gives h[k] = S[k] − S[k − 1].

use super::digital::Digital;
use crate::document::{self, FormulaOr};
use crate::expr::{Arguments, Formula, Symbol, Tree, Variables};
use crate::math::Signal;
use crate::math::vectors::peak;
use crate::model::compile::reader::Reader;
use crate::model::{Curve, Uncertainty};
use crate::util::error::{Error, Result, require};
use crate::util::words::{number, quoted};

/// A response counts as summing to zero if its sum is less than this share of Σ|h|.
const CANCELLATION: f64 = 1e-9;

#[derive(Debug)]
pub enum Filter {
    Taps(Vec<f64>),
    Impulse(Formula),
    /// A step response that is a formula in t, and perhaps in uncertainties.
    Step(Formula),
    /// A step response that was measured.
    Measured(Curve),
    Digital(Digital),
}

impl Filter {
    pub fn read(
        reader: &Reader,
        written: &document::Filter,
        steps: Arguments,
        uncertainties: &[Uncertainty],
        place: &str,
    ) -> Result<Self> {
        let (filter, key) = Self::read_keys(reader, written, steps, place)?;
        let place = format!("{place}.{key}");
        if let Self::Impulse(formula) | Self::Step(formula) = &filter {
            reader.charge(formula, 2 * steps.steps, &place)?;
        }
        for (k, uncertainty) in uncertainties.iter().enumerate() {
            require!(
                !(uncertainty.is_noise() && filter.uses(Symbol::Uncertainty(k))),
                place,
                "must not name the noise {}, since a line's response does not change in time",
                quoted(&uncertainty.name)
            );
        }
        let nominal: Vec<Signal> = uncertainties.iter().map(|own| Signal::Steady(own.nominal())).collect();
        filter.check(reader, steps, &nominal, &place)?;
        Ok(filter)
    }

    /// Returns the filter, and the key that holds its response.
    fn read_keys(
        reader: &Reader,
        written: &document::Filter,
        steps: Arguments,
        place: &str,
    ) -> Result<(Self, &'static str)> {
        let at = |key: &str| format!("{place}.{key}");
        let is_digital = written.b.is_some() || written.a.is_some() || written.rate.is_some();
        Ok(match (&written.step, &written.taps, &written.impulse, is_digital) {
            (Some(FormulaOr::Formula(step)), None, None, false) => (
                Self::Step(reader.formula(step, Variables::Response, &at("step"))?),
                "step",
            ),
            (Some(FormulaOr::Table(table)), None, None, false) => {
                let curve = Curve::read(reader, "times", &table.times, &table.values, &at("step"))?;
                (Self::Measured(curve), "step")
            }
            (None, Some(taps), None, false) => {
                require!(
                    !taps.is_empty(),
                    at("taps"),
                    "must have at least one number, found none"
                );
                (Self::Taps(reader.reals(taps, &at("taps"))?), "taps")
            }
            (None, None, Some(impulse), false) => (
                Self::Impulse(reader.formula(impulse, Variables::Time, &at("impulse"))?),
                "impulse",
            ),
            (None, None, None, true) => {
                let horizon = steps.dt() * steps.forward_steps() as f64;
                (Self::Digital(Digital::read(reader, written, horizon, place)?), "b")
            }
            _ => {
                let rule = "must have exactly one of `step`, `taps`, `impulse`, and `b` with its `a` and `rate`";
                return Err(Error::new(place, rule));
            }
        })
    }

    /// Refuses a response that is not finite, or that passes nothing.
    fn check(&self, reader: &Reader, steps: Arguments, nominal: &[Signal], place: &str) -> Result<()> {
        let response = match self {
            Self::Taps(taps) => taps.clone(),
            Self::Impulse(formula) => reader.tabulate(formula, steps, place)?[..steps.forward_steps()].to_vec(),
            _ => {
                let response = self.response(steps, nominal);
                check_finite(&response, steps, place)?;
                require!(peak(&response) > 0.0, place, "must not be 0 during the whole pulse");
                return Ok(());
            }
        };
        let sum = response.iter().sum::<f64>();
        let size = response.iter().map(|h| h.abs()).sum::<f64>();
        let hint = if size == 0.0 && matches!(self, Self::Impulse(_)) {
            "; if it is shorter than a step, raise `substeps`"
        } else {
            ""
        };
        require!(
            sum.abs() > CANCELLATION * size,
            place,
            "must not sum to zero, found {}{hint}",
            number(sum + 0.0)
        );
        Ok(())
    }

    pub fn uses(&self, symbol: Symbol) -> bool {
        matches!(self, Self::Step(formula) if formula.uses(symbol))
    }

    pub fn is_uncertain(&self) -> bool {
        matches!(self, Self::Step(formula) if formula.is_uncertain())
    }

    /// The response h on the steps that go forward in time, at a point of the uncertainties. That of an impulse is
    /// scaled to sum to 1.
    pub fn response(&self, steps: Arguments, point: &[Signal]) -> Vec<f64> {
        let count = steps.forward_steps();
        let times = || (0..count).map(|k| steps.time(k));
        let tabulated = |formula: &Formula| {
            let table = formula.table(steps);
            (0..count).map(move |k| table.at(k))
        };
        match self {
            Self::Taps(taps) => taps[..taps.len().min(count)].into(),
            Self::Impulse(formula) => {
                let values: Vec<f64> = tabulated(formula).collect();
                let sum = values.iter().sum::<f64>();
                values.iter().map(|g| g / sum).collect()
            }
            Self::Step(formula) => differences(tabulated(&at_point(formula, point, None))),
            Self::Measured(curve) => differences(times().map(|t| curve.at(t))),
            Self::Digital(digital) => differences(digital.step_response(&times().collect::<Vec<_>>())),
        }
    }

    /// The derivative ∂h/∂T, if h has one that is not 0. The steps stretch with the duration, so ∂t/∂T = t/T.
    pub fn slope_by_duration(&self, steps: Arguments, point: &[Signal]) -> Option<Vec<f64>> {
        let forward = || 0..steps.forward_steps();
        match self {
            Self::Taps(_) | Self::Digital(_) => None,
            // With h = g/Σg the derivative is (g′ − h Σg′)/Σg.
            Self::Impulse(formula) => {
                let duals = formula.dual_table(steps, Symbol::Duration);
                let each = || forward().map(|k| duals.at(k));
                let sum = each().map(|g| g.value).sum::<f64>();
                let slope = each().map(|g| g.derivative).sum::<f64>();
                Some(each().map(|g| (g.derivative - g.value / sum * slope) / sum).collect())
            }
            Self::Step(formula) => {
                let duals = at_point(formula, point, None).dual_table(steps, Symbol::Duration);
                Some(differences(forward().map(|k| duals.at(k).derivative)))
            }
            Self::Measured(curve) => {
                let times = forward().map(|k| steps.time(k));
                Some(differences(times.map(|t| curve.slope(t) * t / steps.duration)))
            }
        }
    }

    /// The derivative of h by the uncertainty with this index, if the response names it.
    pub fn slope_by_uncertainty(&self, steps: Arguments, point: &[Signal], by: usize) -> Option<Vec<f64>> {
        let Self::Step(formula) = self else { return None };
        if !formula.uses(Symbol::Uncertainty(by)) {
            return None;
        }
        let arguments = Arguments {
            parameters: &[point[by].mean()],
            ..steps
        };
        let duals = at_point(formula, point, Some(by)).dual_table(arguments, Symbol::Parameter(0));
        let slopes = (0..steps.forward_steps()).map(|k| duals.at(k).derivative);
        Some(differences(
            slopes.map(|slope| if slope.is_finite() { slope } else { 0.0 }),
        ))
    }

    /// The size of what comes out for an input of 1, which sets the unit of a control.
    pub fn gain(&self, steps: Arguments, point: &[Signal]) -> f64 {
        let mut sum = 0.0_f64;
        let mut largest = 0.0_f64;
        for h in self.response(steps, point) {
            sum += h;
            largest = largest.max(sum.abs());
        }
        // A step response may return to 0, as that of a bias tee does.
        if matches!(self, Self::Taps(_) | Self::Impulse(_)) {
            sum.abs()
        } else {
            largest
        }
    }
}

pub fn check_finite(response: &[f64], steps: Arguments, place: &str) -> Result<()> {
    match response.iter().position(|h| h.is_nan() || h.abs() > 1e150) {
        Some(k) => {
            let rule = format!(
                "must have a real and finite response, but has none at t = {}",
                number(steps.time(k))
            );
            Err(Error::new(place, rule))
        }
        None => Ok(()),
    }
}

fn differences(step_response: impl IntoIterator<Item = f64>) -> Vec<f64> {
    let mut before = 0.0;
    let rise = |value: f64| value - std::mem::replace(&mut before, value);
    step_response.into_iter().map(rise).collect()
}

/// The formula with each uncertainty at its mean over the pulse. The one that is `kept` becomes the first parameter.
fn at_point(formula: &Formula, point: &[Signal], kept: Option<usize>) -> Formula {
    let within = |part: &Formula| at_point(part, point, kept);
    match formula {
        &Tree::Leaf(Symbol::Uncertainty(k)) if kept == Some(k) => Tree::Leaf(Symbol::Parameter(0)),
        &Tree::Leaf(Symbol::Uncertainty(k)) => Formula::constant(point[k].mean()),
        Tree::Leaf(_) => formula.clone(),
        Tree::Chain(first, rest) => Tree::Chain(
            within(first).into(),
            rest.iter().map(|(op, part)| (*op, within(part))).collect(),
        ),
        Tree::Call(function, argument) => Tree::Call(*function, within(argument).into()),
    }
}

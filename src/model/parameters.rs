//! The numbers that are trained with the pulse, and a duration that depends on them.

use super::Waveform;
use super::compile::reader::Reader;
use crate::document::{Document, Expr};
use crate::expr::{Arguments, Formula, Slopes, Symbol, Variables};
use crate::math::{Function, Interval, Number, Op};
use crate::util::error::{Error, Result, require};
use crate::util::words::number;

/// This number stands for an open side in interval arithmetic.
const FAR: f64 = 1e30;

#[derive(Debug)]
pub struct Parameter {
    pub name: String,
    pub guess: f64,
    /// A side that is open is infinite.
    pub bounds: [f64; 2],
}

/// The two sides of a `bounds`, which are `None` where they are open.
pub(super) fn sides<'a>(written: &'a Option<Vec<Option<Expr>>>, place: &str) -> Result<[Option<&'a Expr>; 2]> {
    match written.as_deref() {
        None => Ok([None; 2]),
        Some([low, high]) => Ok([low.as_ref(), high.as_ref()]),
        Some(other) => Err(Error::new(
            place,
            format!("must be [low, high], found a list of {}", other.len()),
        )),
    }
}

impl Parameter {
    pub(super) fn read_all(reader: &Reader, document: &Document) -> Result<Vec<Self>> {
        let read = |(k, written): (usize, &crate::document::Parameter)| {
            let place = format!("parameters[{k}].bounds");
            let sides = sides(&written.bounds, &place)?;
            let mut bounds = [f64::NEG_INFINITY, f64::INFINITY];
            for (side, expr) in sides.into_iter().enumerate() {
                if let Some(expr) = expr {
                    bounds[side] = reader.real(expr, &format!("{place}[{side}]"))?;
                }
            }
            let [low, high] = bounds.map(number);
            require!(
                bounds[0] <= bounds[1],
                place,
                "must be [low, high] with low ≤ high, found [{low}, {high}]"
            );
            let guess = reader.real(&written.guess, &format!("parameters[{k}].guess"))?;
            Ok(Self {
                name: written.name.clone(),
                guess,
                bounds,
            })
        };
        document.parameters.iter().flatten().enumerate().map(read).collect()
    }

    pub fn nearest(&self, value: f64) -> f64 {
        value.clamp(self.bounds[0], self.bounds[1])
    }
}

/// The range of the values that floating point gives. The longest duration decides how a spectrum is cut into bins, and
/// so which noise paths a seed gives. It must not be rounded outwards.
struct AsComputed(Interval);

impl Number for AsComputed {
    fn combine(self, op: Op, right: Self) -> Self {
        Self(self.0.combine_as_computed(op, right.0))
    }

    fn apply(self, function: Function) -> Self {
        Self(self.0.apply(function))
    }
}

/// The duration T as a function of the parameters p.
#[derive(Debug)]
pub struct Duration {
    formula: Formula,
    /// The duration stays between these two, at the guess and everywhere within the parameters' bounds.
    pub range: [f64; 2],
}

impl Duration {
    pub(super) fn read(reader: &Reader, written: &Expr, parameters: &[Parameter]) -> Result<Self> {
        let formula = reader.formula(written, Variables::Duration, "duration")?;
        if formula.symbols().is_empty() {
            let duration = reader.positive(written, "duration")?;
            return Ok(Self {
                formula,
                range: [duration; 2],
            });
        }
        let AsComputed(interval) = formula.evaluate(&|&symbol| {
            AsComputed(match symbol {
                Symbol::Parameter(k) => {
                    let [low, high] = parameters[k].bounds;
                    Interval::hull([parameters[k].guess, low.max(-FAR), high.min(FAR)])
                }
                constant => Arguments::times(1.0, 1).value(constant, 0).into(),
            })
        });
        let found = match interval.ends() {
            Some(range @ [low, _]) if low > 1e-150 => return Ok(Self { formula, range }),
            Some([low, _]) if low > -1e-6 * FAR => format!("it can reach {}", number(low)),
            _ => "nothing shows that it does".into(),
        };
        Err(Error::new(
            "duration",
            format!("must stay above 0, but {found}; give its parameters a guess and `bounds` that keep it there"),
        ))
    }

    pub fn is_trained(&self) -> bool {
        self.formula.any_leaf(&|symbol| symbol.is_trained())
    }

    pub fn uses(&self, parameter: usize) -> bool {
        self.formula.uses(Symbol::Parameter(parameter))
    }

    pub fn at(&self, parameters: &[f64]) -> f64 {
        self.formula
            .table(Arguments {
                parameters,
                ..Arguments::times(1.0, 1)
            })
            .at(0)
    }

    /// The duration, with its derivative by each parameter that it names.
    pub fn slopes(&self, pulse: &Waveform) -> Slopes {
        self.formula.slopes(&|symbol| pulse.arguments().slopes(symbol, false))
    }

    /// Adds ∂J/∂T · ∂T/∂p to a gradient of the pulse.
    pub fn pull_back(&self, pulse: &Waveform, by_duration: f64, gradient: &mut [f64]) {
        for (symbol, slope) in self.slopes(pulse).into_each() {
            let slope = slope.at(0);
            if let Symbol::Parameter(k) = symbol
                && slope.is_finite()
            {
                gradient[pulse.controls.len() + k] += by_duration * slope;
            }
        }
    }
}

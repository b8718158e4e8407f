//! Evaluates a document's fields to numbers, kets and operators of the required kind.

use crate::document::{Count, Expr};
use crate::expr::{Arguments, Formula, MatrixFormula, Scope, Value, Variables};
use crate::math::{Matrix, Operator};
use crate::util::error::{Error, Result, require};
use crate::util::words::{complex, count, number};
use num_complex::Complex64;

/// An operator counts as Hermitian within this share of its largest entry. That forgives rounding, but no typing error.
pub const HERMITIAN_TOLERANCE: f64 = 1e-10;

pub struct Reader {
    pub scope: Scope,
    pub dimension: usize,
}

/// Refuses a count outside of `low..=high`.
pub fn within(Count(n): Count, low: usize, high: usize, place: &str) -> Result<usize> {
    require!(
        (low as u64..=high as u64).contains(&n),
        place,
        "must be from {low} to {}, found {}",
        count(high),
        count(n)
    );
    Ok(n as usize)
}

/// Refuses a missing key that is needed for this reason.
pub fn given<'a, T>(field: &'a Option<T>, place: &str, reason: &str) -> Result<&'a T> {
    field
        .as_ref()
        .ok_or_else(|| Error::new(place, format!("must be given for {reason}, but is missing")))
}

/// Refuses keys that are present but mean nothing in this setting.
pub fn only(present: &[(&str, bool)], allowed: &[&str], place: &str, setting: &str) -> Result<()> {
    for (key, present) in present {
        require!(
            !present || allowed.contains(key),
            format!("{place}.{key}"),
            "must not be given for {setting}"
        );
    }
    Ok(())
}

impl Reader {
    /// Reads a number or a dense matrix.
    pub fn value(&self, expr: &Expr, place: &str) -> Result<Value> {
        self.scope
            .dense(self.any_value(expr, place)?)
            .map_err(|error| error.within(place))
    }

    /// Reads a number or a matrix, which stays sparse if it is large.
    pub fn any_value(&self, expr: &Expr, place: &str) -> Result<Value> {
        self.evaluate(expr).map_err(|error| error.within(place))
    }

    fn evaluate(&self, expr: &Expr) -> Result<Value> {
        match expr {
            Expr::Number(x) => Ok(Value::Number((*x).into())),
            Expr::Text(text) => self.scope.value(text),
            Expr::List(items) => {
                let limit = crate::math::MAX_DIMENSION;
                require!(
                    items.len() <= limit,
                    "",
                    "the dimension is at most {}, found {}",
                    count(limit),
                    count(items.len())
                );
                let entry = |(k, item)| self.evaluate(item).map_err(|error| error.within(&format!("[{k}]")));
                self.scope
                    .list(items.iter().enumerate().map(entry).collect::<Result<_>>()?)
            }
        }
    }

    pub fn real(&self, expr: &Expr, place: &str) -> Result<f64> {
        let value = match expr {
            Expr::Text(text) => self.scope.scalar(text).map_err(|error| error.within(place))?,
            _ => self.any_value(expr, place)?,
        };
        real(value, place)
    }

    pub fn optional_real(&self, expr: &Option<Expr>, place: &str) -> Result<Option<f64>> {
        expr.as_ref().map(|expr| self.real(expr, place)).transpose()
    }

    pub fn reals(&self, exprs: &[Expr], place: &str) -> Result<Vec<f64>> {
        let entry = |(k, expr)| {
            self.real(expr, "")
                .map_err(|error| error.within(&format!("{place}[{k}]")))
        };
        exprs.iter().enumerate().map(entry).collect()
    }

    pub fn positive(&self, expr: &Expr, place: &str) -> Result<f64> {
        let x = self.real(expr, place)?;
        require!(x > 0.0, place, "must be above 0, found {}", number(x));
        require!(x > 1e-150, place, "must be above 1e-150, found {}", number(x));
        Ok(x)
    }

    pub fn not_negative(&self, expr: &Expr, place: &str) -> Result<f64> {
        let x = self.real(expr, place)?;
        require!(x >= 0.0, place, "must not be negative, found {}", number(x));
        Ok(x)
    }

    pub fn formula(&self, expr: &Expr, variables: Variables, place: &str) -> Result<Formula> {
        match expr {
            Expr::Text(text) => self.scope.formula(text, variables).map_err(|error| error.within(place)),
            _ => self.real(expr, place).map(Formula::constant),
        }
    }

    /// Counts this many evaluations of a formula against the limit for one document.
    pub fn charge(&self, formula: &Formula, evaluations: usize, place: &str) -> Result<()> {
        self.scope
            .spend(formula.size().saturating_mul(evaluations))
            .map_err(|error| error.within(place))
    }

    /// Evaluates a formula without uncertainties on each step.
    pub fn tabulate(&self, formula: &Formula, arguments: Arguments, place: &str) -> Result<Vec<f64>> {
        self.charge(formula, 2 * arguments.steps, place)?;
        let value = |step: usize| match formula.at(|symbol| Complex64::from(arguments.value(symbol, step))) {
            z if z.is_finite() && z.re.abs() < 1e150 && z.im.abs() <= 1e-12 * z.re.abs() => Ok(z.re),
            z => Err(Error::new(
                place,
                format!(
                    "must be real and finite, but is {} at t = {}",
                    complex(z),
                    number(arguments.time(step))
                ),
            )),
        };
        (0..arguments.steps).map(value).collect()
    }

    /// Reads a list of numbers, which may be pasted as text. Returns `None` for anything else.
    pub fn listed(&self, expr: &Expr, place: &str) -> Option<Result<Vec<f64>>> {
        match expr {
            Expr::Number(_) => None,
            Expr::List(values) => Some(self.reals(values, place)),
            Expr::Text(text) => Some(match self.scope.entries(text)? {
                Ok(entries) => entries.into_iter().map(|entry| real(entry, place)).collect(),
                Err(error) => Err(error.within(place)),
            }),
        }
    }

    /// Reads a number, an expression in t, or a list with one number for each slice.
    pub fn on_slices(&self, expr: &Expr, slices: Arguments, place: &str) -> Result<Vec<f64>> {
        let Some(values) = self.listed(expr, place).transpose()? else {
            return self.tabulate(&self.formula(expr, Variables::Time, place)?, slices, place);
        };
        let wanted = count(slices.steps);
        let found = count(values.len());
        require!(
            values.len() == slices.steps,
            place,
            "must have {wanted} numbers, one for each slice, found {found}"
        );
        Ok(values)
    }

    /// Reads a part of the target, which may depend on parameters and uncertainties.
    pub fn matrix_formula(&self, expr: &Expr, place: &str) -> Result<MatrixFormula> {
        match expr {
            Expr::Text(text) => self.scope.matrix_formula(text).map_err(|error| error.within(place)),
            Expr::List(items) if items.len() <= crate::math::MAX_DIMENSION => {
                self.value(expr, place).map(MatrixFormula::Value).or_else(|_| {
                    let entry = |(k, item)| self.matrix_formula(item, &format!("{place}[{k}]"));
                    items
                        .iter()
                        .enumerate()
                        .map(entry)
                        .collect::<Result<_>>()
                        .map(MatrixFormula::List)
                })
            }
            _ => self.value(expr, place).map(MatrixFormula::Value),
        }
    }

    /// Reads an operator of the whole system.
    pub fn operator(&self, expr: &Expr, place: &str) -> Result<Operator> {
        let value = self.any_value(expr, place)?;
        self.scope
            .spend(20 * value.entries())
            .map_err(|error| error.within(place))?;
        square(&value, self.dimension, "dims", place)
    }

    pub fn hermitian(&self, expr: &Expr, place: &str) -> Result<Operator> {
        hermitian(self.operator(expr, place)?, place)
    }
}

/// Takes a value as a real number.
fn real(value: Value, place: &str) -> Result<f64> {
    match value {
        Value::Number(z) if z.im.abs() <= 1e-12 * z.re.abs() => {
            require!(
                z.re.abs() < 1e150,
                place,
                "must be below 1e150 in size, found {}",
                number(z.re)
            );
            Ok(z.re)
        }
        Value::Number(z) => Err(Error::new(place, format!("must be real, found {}", complex(z)))),
        other => Err(Error::new(
            place,
            format!("must be a number, found {}", other.describe()),
        )),
    }
}

/// Takes a value as a ket of size n, and normalises it.
pub fn ket(value: &Value, n: usize, place: &str) -> Result<Matrix> {
    match value {
        Value::Matrix(m) if m.shape() == (n, 1) => {
            let largest = largest_entry(m);
            require!(
                largest > 0.0,
                place,
                "must be a ket that is not zero, found the zero ket"
            );
            Ok(m.unscale(largest).normalize())
        }
        other => Err(Error::new(
            place,
            format!("must be a ket of size {n}, as `dims` says, found {}", other.describe()),
        )),
    }
}

/// Takes a value as an n × n operator. `sized_by` is the key that n comes from.
pub fn square(value: &Value, n: usize, sized_by: &str, place: &str) -> Result<Operator> {
    let Some(operator) = value.to_operator().filter(|operator| operator.dimension == n) else {
        return Err(Error::new(
            place,
            format!(
                "must be a {n} × {n} matrix, as `{sized_by}` says, found {}",
                value.describe()
            ),
        ));
    };
    let largest = operator.largest_entry();
    require!(
        largest < 1e150,
        place,
        "must have entries below 1e150, found {}",
        number(largest)
    );
    Ok(operator)
}

/// Refuses an operator that is not Hermitian, and removes what rounding has left of the difference.
pub fn hermitian(operator: Operator, place: &str) -> Result<Operator> {
    if let Some((j, k)) = operator.non_hermitian_entry(HERMITIAN_TOLERANCE) {
        let mirror = if j == k {
            String::new()
        } else {
            format!(" and entry ({k},{j}) is {}", complex(operator.get(k, j)))
        };
        return Err(Error::new(
            place,
            format!(
                "must be Hermitian, but entry ({j},{k}) is {}{mirror}",
                complex(operator.get(j, k))
            ),
        ));
    }
    Ok(operator.plus(1.0, &operator.adjoint()).map(|z| z * 0.5))
}

fn largest_entry(m: &Matrix) -> f64 {
    m.iter().map(|z| z.re.abs().max(z.im.abs())).fold(0.0, f64::max)
}

//! Gives a formula's derivatives by all its trained symbols in one pass.
//!
//! This is forward differentiation in which a value carries only the derivatives that are not 0. A sum hands those of
//! its terms on untouched, so a series in n parameters costs n terms, and not n times the whole series.

use crate::expr::{Arguments, Formula, Symbol};
use crate::math::{Dual, Function, Number, Op, Signal};
use num_complex::Complex64;
use std::collections::BTreeMap;

/// A symbol, in the order of [`Symbol::distinct`].
type Key = Option<(u8, usize)>;

/// A value on each step, with its derivative by each symbol that it depends on.
#[derive(Debug, Clone)]
pub struct Slopes<T = f64> {
    pub value: Signal<T>,
    by: BTreeMap<Key, (Symbol, Signal<T>)>,
}

impl<T> Slopes<T> {
    pub fn constant(value: Signal<T>) -> Self {
        Self {
            value,
            by: BTreeMap::new(),
        }
    }

    pub fn with_slope(mut self, by: Symbol, slope: Signal<T>) -> Self {
        self.by.insert(by.rank(), (by, slope));
        self
    }

    pub fn by(&self, symbol: Symbol) -> Option<&Signal<T>> {
        self.by.get(&symbol.rank()).map(|(_, slope)| slope)
    }

    /// Each symbol with the derivative by it: the parameters, the controls, and then the duration.
    pub fn into_each(self) -> impl Iterator<Item = (Symbol, Signal<T>)> {
        self.by.into_values()
    }
}

impl Slopes {
    /// Whether real arithmetic has given a finite answer everywhere.
    pub fn is_finite(&self) -> bool {
        let is_finite = |signal: &Signal| signal.values().iter().fold(true, |all, x| all & x.is_finite());
        is_finite(&self.value) && self.by.values().all(|(_, slope)| is_finite(slope))
    }

    fn complex(&self) -> Slopes<Complex64> {
        let complex = |signal: &Signal| signal.map(Complex64::from);
        let each = self.by.iter().map(|(&key, (by, slope))| (key, (*by, complex(slope))));
        Slopes {
            value: complex(&self.value),
            by: each.collect(),
        }
    }
}

/// Joins a value and a derivative, which is 0 if there is none.
fn duals<T: Copy + From<f64>>(value: &Signal<T>, slope: Option<&Signal<T>>) -> Signal<Dual<T>> {
    let zero = Signal::Steady(0.0.into());
    let slope = slope.unwrap_or(&zero);
    let on_step = |step: usize| Dual {
        value: value.at(step),
        derivative: slope.at(step),
    };
    match (value, slope) {
        (Signal::Path(path), _) | (_, Signal::Path(path)) => Signal::Path((0..path.len()).map(on_step).collect()),
        _ => Signal::Steady(on_step(0)),
    }
}

/// Returns the derivative of `a op b`, from those of a and b by one symbol.
fn slope_of<T>(op: Op, [a, b]: [&Signal<T>; 2], of_a: Option<Signal<T>>, of_b: Option<Signal<T>>) -> Signal<T>
where
    T: Number + Copy + From<f64>,
    Dual<T>: Number,
{
    match (op, of_a, of_b) {
        // The commonest cases need no dual numbers.
        (Op::Add, None, Some(slope)) => slope,
        (Op::Multiply, Some(slope), None) => slope.combine(op, b.clone()),
        (Op::Multiply, None, Some(slope)) => a.clone().combine(op, slope),
        (_, of_a, of_b) => {
            let combined = duals(a, of_a.as_ref()).combine(op, duals(b, of_b.as_ref()));
            combined.map(|dual| dual.derivative)
        }
    }
}

impl<T> Number for Slopes<T>
where
    T: Number + Copy + From<f64>,
    Dual<T>: Number,
{
    fn combine(mut self, op: Op, right: Self) -> Self {
        let values = [&self.value, &right.value];
        if !matches!(op, Op::Add | Op::Subtract) {
            for (_, (_, slope)) in self.by.iter_mut().filter(|(key, _)| !right.by.contains_key(key)) {
                let own = std::mem::replace(slope, Signal::Path(Vec::new()));
                *slope = slope_of(op, values, Some(own), None);
            }
        }
        for (key, (by, of_right)) in right.by {
            let of_left = self.by.remove(&key).map(|(_, slope)| slope);
            self.by.insert(key, (by, slope_of(op, values, of_left, Some(of_right))));
        }
        self.value = self.value.combine(op, right.value);
        self
    }

    fn apply(mut self, function: Function) -> Self {
        for (_, slope) in self.by.values_mut() {
            *slope = duals(&self.value, Some(slope))
                .apply(function)
                .map(|dual| dual.derivative);
        }
        self.value = self.value.apply(function);
        self
    }
}

impl Arguments<'_> {
    /// Returns a symbol's values, with its derivative by itself if it is trained. If the steps `stretch` with a trained
    /// duration, t has a derivative by T.
    pub fn slopes(&self, symbol: Symbol, stretch: bool) -> Slopes {
        let own = Slopes::constant(self.signal(symbol, |step| self.value(symbol, step)));
        if symbol.is_trained() {
            own.with_slope(symbol, Signal::Steady(1.0))
        } else if symbol == Symbol::Time && stretch {
            let slope = own.value.map(|t| t / self.duration);
            own.with_slope(Symbol::Duration, slope)
        } else {
            own
        }
    }
}

impl Formula {
    /// Returns the value and its derivatives, from those that `leaf` gives for each symbol. Where real arithmetic has
    /// no finite answer, all is done again with complex numbers. The value is then NaN on each step where it is not
    /// real.
    pub fn slopes(&self, leaf: &dyn Fn(Symbol) -> Slopes) -> Slopes {
        let real = self.evaluate(&|&symbol| leaf(symbol));
        if real.is_finite() {
            return real;
        }
        let complex = self.evaluate(&|&symbol| match symbol {
            Symbol::Constant(z) => Slopes::constant(Signal::Steady(z)),
            _ => leaf(symbol).complex(),
        });
        let each = complex
            .by
            .into_iter()
            .map(|(key, (by, slope))| (key, (by, slope.map(|z| z.re))));
        Slopes {
            value: complex.value.map(super::tabulated::real),
            by: each.collect(),
        }
    }
}

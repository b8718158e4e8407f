//! Evaluates a formula on every step at once. The parts that no uncertainty enters are computed once, as tables.

use crate::expr::{Arguments, Formula, Slopes, Symbol, Tree};
use crate::math::{Dual, Number, Signal};
use num_complex::Complex64;

#[derive(Debug)]
enum Operand<T> {
    Table(T),
    Uncertainty(usize),
}

#[derive(Debug)]
pub struct Tabulated<T = Signal>(Tree<Operand<T>>);

impl Tabulated {
    pub fn new(formula: &Formula, arguments: Arguments) -> Self {
        Self(tabulate(formula, &|part| part.table(arguments)))
    }
}

impl Tabulated<Slopes> {
    /// Tabulates the formula with its derivatives by the trained symbols. [`Arguments::slopes`] explains `stretch`.
    pub fn with_slopes(formula: &Formula, arguments: Arguments, stretch: bool) -> Self {
        Self(tabulate(formula, &|part| {
            part.slopes(&|symbol| arguments.slopes(symbol, stretch))
        }))
    }

    /// Evaluates the formula and its derivatives in real arithmetic.
    pub fn slopes(&self, uncertainty: impl Fn(usize) -> Slopes) -> Slopes {
        self.0.evaluate(&|operand| match operand {
            Operand::Table(table) => table.clone(),
            Operand::Uncertainty(index) => uncertainty(*index),
        })
    }
}

impl Tabulated {
    /// Evaluates the formula on reals, real duals or intervals. Wherever a step leaves the real numbers the result is
    /// NaN or unknown, and [`Formula::at`] has the answer.
    pub fn evaluate<N: Number + Copy + From<f64>>(&self, uncertainty: impl Fn(usize) -> Signal<N>) -> Signal<N> {
        self.0.evaluate(&|operand| match operand {
            Operand::Table(table) => table.map(N::from),
            Operand::Uncertainty(index) => uncertainty(*index),
        })
    }
}

fn tabulate<T>(formula: &Formula, table: &impl Fn(&Formula) -> T) -> Tree<Operand<T>> {
    match formula {
        Tree::Leaf(Symbol::Uncertainty(index)) => Tree::Leaf(Operand::Uncertainty(*index)),
        Tree::Chain(first, rest) if formula.is_uncertain() => Tree::Chain(
            tabulate(first, table).into(),
            rest.iter().map(|(op, part)| (*op, tabulate(part, table))).collect(),
        ),
        Tree::Call(function, argument) if formula.is_uncertain() => {
            Tree::Call(*function, tabulate(argument, table).into())
        }
        _ => Tree::Leaf(Operand::Table(table(formula))),
    }
}

/// The real part of a number that is real up to rounding, or else NaN.
pub(super) fn real(z: Complex64) -> f64 {
    if z.im.abs() <= 1e-12 * z.re.abs() {
        z.re
    } else {
        f64::NAN
    }
}

/// These methods need a formula without uncertainties. Steps on which real arithmetic has no answer are done again with
/// complex numbers.
impl Formula {
    /// Returns the value on each step, or NaN where it is not real.
    pub fn table(&self, arguments: Arguments) -> Signal {
        let mut table = self.evaluate(&|&symbol| arguments.signal(symbol, |step| arguments.value(symbol, step)));
        for (step, x) in table.values_mut().iter_mut().enumerate().filter(|(_, x)| x.is_nan()) {
            *x = real(self.at(|symbol| Complex64::from(arguments.value(symbol, step))));
        }
        table
    }

    /// Returns the value on each step, with its derivative by a symbol.
    pub fn dual_table(&self, arguments: Arguments, by: Symbol) -> Signal<Dual<f64>> {
        let mut table = self.evaluate(&|&symbol| arguments.signal(symbol, |step| arguments.dual(symbol, step, by)));
        let steps = table.values_mut().iter_mut().enumerate();
        for (step, x) in steps.filter(|(_, x)| (x.value + x.derivative).is_nan()) {
            let Dual { value, derivative } = self.at(|symbol| arguments.dual(symbol, step, by).complex());
            *x = Dual {
                value: real(value),
                derivative: derivative.re,
            };
        }
        table
    }
}

//! A formula on every slice at once. The parts that no uncertainty enters are computed once, as tables.

use super::{Formula, Number, Signal, Symbol, Tree};
use num_complex::Complex64;

#[derive(Debug)]
enum Operand {
    Table(Signal),
    Uncertainty(usize),
}

#[derive(Debug)]
pub struct Tabulated(Tree<Operand>);

impl Tabulated {
    pub fn new(formula: &Formula, times: &[f64]) -> Self {
        Self(tabulate(formula, times))
    }

    /// On reals, real duals or intervals. Wherever a step leaves the real numbers the result is NaN or unknown, and
    /// [`Formula::at`] has the answer.
    pub fn evaluate<N: Number + Copy + From<f64>>(&self, uncertainty: impl Fn(usize) -> Signal<N>) -> Signal<N> {
        self.0.evaluate(&|operand| match operand {
            Operand::Table(table) => table.map(N::from),
            Operand::Uncertainty(index) => uncertainty(*index),
        })
    }
}

fn tabulate(formula: &Formula, times: &[f64]) -> Tree<Operand> {
    let real_at = |t: f64| Some(formula.at(t, |_| Complex64::ZERO)).filter(|z| z.im == 0.0).map_or(f64::NAN, |z| z.re);
    let is_uncertain = formula.any_leaf(&|symbol| matches!(symbol, Symbol::Uncertainty(_)));
    match formula {
        Tree::Leaf(Symbol::Uncertainty(index)) => Tree::Leaf(Operand::Uncertainty(*index)),
        Tree::Chain(first, rest) if is_uncertain => Tree::Chain(
            tabulate(first, times).into(),
            rest.iter().map(|(op, part)| (*op, tabulate(part, times))).collect(),
        ),
        Tree::Call(function, argument) if is_uncertain => Tree::Call(*function, tabulate(argument, times).into()),
        _ if formula.uses(Symbol::Time) => {
            Tree::Leaf(Operand::Table(Signal::Path(times.iter().map(|&t| real_at(t)).collect())))
        }
        _ => Tree::Leaf(Operand::Table(Signal::Steady(real_at(0.0)))),
    }
}

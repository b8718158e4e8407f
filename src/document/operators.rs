//! Finds and writes the expressions of a document that stand for operators and kets.

use super::{Document, Expr, Target};
use crate::math::Matrix;

impl Expr {
    pub fn for_each_text(&mut self, visit: &mut dyn FnMut(&mut String)) {
        match self {
            Self::Number(_) => {}
            Self::Text(text) => visit(text),
            Self::List(items) => items.iter_mut().for_each(|item| item.for_each_text(visit)),
        }
    }

    /// The expression's text, or those of a list's items.
    pub fn texts(&self) -> Vec<&str> {
        match self {
            Self::Number(_) => Vec::new(),
            Self::Text(text) => vec![text],
            Self::List(items) => items.iter().flat_map(Self::texts).collect(),
        }
    }

    /// A ket or an operator, written entry by entry.
    pub fn of_matrix(matrix: &Matrix) -> Self {
        let entry = |z: &num_complex::Complex64| match z.im {
            0.0 => Self::Number(z.re),
            _ => Self::Text(format!("{:?} + {:?}*i", z.re, z.im)),
        };
        if matrix.ncols() == 1 {
            return Self::List(matrix.iter().map(entry).collect());
        }
        Self::List(
            matrix
                .row_iter()
                .map(|row| Self::List(row.iter().map(entry).collect()))
                .collect(),
        )
    }
}

impl Target {
    /// The target's kets and operators of the whole system.
    pub fn states(&mut self) -> impl Iterator<Item = &mut Expr> {
        let states = [&mut self.initial, &mut self.final_state, &mut self.operator];
        states.into_iter().flatten().chain(self.subspace.iter_mut().flatten())
    }
}

impl Document {
    /// The operators of the Hamiltonian and of the decay, and those to avoid.
    pub fn term_operators(&mut self) -> impl Iterator<Item = &mut Expr> {
        let avoided = self
            .constraints
            .iter_mut()
            .flat_map(|limits| limits.avoid.iter_mut().flatten());
        let drift = self.drift.iter_mut().flatten().map(|term| &mut term.operator);
        drift
            .chain(self.controls.iter_mut().flat_map(|term| &mut term.operator))
            .chain(self.collapse.iter_mut().flatten().map(|term| &mut term.operator))
            .chain(avoided.map(|term| &mut term.operator))
    }

    /// Visits the text of every expression that may hold an operator or a ket of the whole system.
    pub fn for_each_operator(&mut self, visit: &mut dyn FnMut(&mut String)) {
        for (_, value) in self.constants.iter_mut().flat_map(|constants| &mut constants.0) {
            value.for_each_text(visit);
        }
        for operator in self.term_operators() {
            operator.for_each_text(visit);
        }
        for target in self.target.items_mut() {
            for state in target.states() {
                state.for_each_text(visit);
            }
            if let Some(others) = &mut target.others {
                others.for_each_text(visit);
            }
        }
    }
}

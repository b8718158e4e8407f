//! Finds and writes the expressions of a document that stand for operators and kets.

use super::{Document, Expr};
use crate::math::Matrix;

impl Expr {
    fn for_each_text(&mut self, visit: &mut dyn FnMut(&mut String)) {
        match self {
            Self::Number(_) => {}
            Self::Text(text) => visit(text),
            Self::List(items) => items.iter_mut().for_each(|item| item.for_each_text(visit)),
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

impl Document {
    /// Visits the text of every expression that may hold an operator or a ket of the whole system.
    pub fn for_each_operator(&mut self, visit: &mut dyn FnMut(&mut String)) {
        let constants = self
            .constants
            .iter_mut()
            .flat_map(|constants| &mut constants.0)
            .map(|(_, value)| value);
        let targets = self.target.items_mut().iter_mut().flat_map(|target| {
            let states = [
                &mut target.initial,
                &mut target.final_state,
                &mut target.operator,
                &mut target.others,
            ];
            states.into_iter().flatten().chain(target.subspace.iter_mut().flatten())
        });
        let avoided = self
            .constraints
            .iter_mut()
            .flat_map(|limits| limits.avoid.iter_mut().flatten());
        constants
            .chain(self.drift.iter_mut().flatten().map(|term| &mut term.operator))
            .chain(self.controls.iter_mut().flat_map(|term| &mut term.operator))
            .chain(self.collapse.iter_mut().flatten().map(|term| &mut term.operator))
            .chain(avoided.map(|term| &mut term.operator))
            .chain(targets)
            .for_each(|expr| expr.for_each_text(visit));
    }
}

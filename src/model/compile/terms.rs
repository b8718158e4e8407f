//! Reads the terms of the Hamiltonian and of the decay, and finds the distinct factors among them.

use super::reader::Reader;
use crate::document::{Document, Expr};
use crate::expr::{Formula, Variables};
use crate::model::{Role, Term};
use crate::util::error::Result;

/// A factor before it is tabulated.
pub struct WrittenFactor {
    pub formula: Formula,
    /// The key of the first term that has it.
    pub place: String,
    pub is_rate: bool,
}

pub struct Terms<'a> {
    reader: &'a Reader,
    pub terms: Vec<Term>,
    pub factors: Vec<WrittenFactor>,
}

impl<'a> Terms<'a> {
    pub fn read(reader: &'a Reader, document: &Document) -> Result<Self> {
        let mut all = Self {
            reader,
            terms: Vec::new(),
            factors: Vec::new(),
        };
        for (k, drift) in document.drift.iter().flatten().enumerate() {
            let place = format!("drift[{k}]");
            all.add_hamiltonian(
                Role::Drift,
                &drift.operator,
                &drift.factor,
                &drift.training_factor,
                &place,
            )?;
        }
        for (c, control) in document.controls.iter().enumerate() {
            if let Some(operator) = &control.operator {
                let place = format!("controls[{c}]");
                all.add_hamiltonian(
                    Role::Control(c),
                    operator,
                    &control.factor,
                    &control.training_factor,
                    &place,
                )?;
            }
        }
        for (k, collapse) in document.collapse.iter().flatten().enumerate() {
            let operator = reader.operator(&collapse.operator, &format!("collapse[{k}].operator"))?;
            let rate = all.factor_index(collapse.rate.as_ref(), format!("collapse[{k}].rate"), true)?;
            let role = if collapse.lost == Some(true) {
                Role::Loss
            } else {
                Role::Collapse
            };
            all.terms.push(Term::new(role, operator, [rate; 2]));
        }
        Ok(all)
    }

    fn add_hamiltonian(
        &mut self,
        role: Role,
        operator: &Expr,
        factor: &Option<Expr>,
        training_factor: &Option<Expr>,
        place: &str,
    ) -> Result<()> {
        let operator = self.reader.hermitian(operator, &format!("{place}.operator"))?;
        let testing = self.factor_index(factor.as_ref(), format!("{place}.factor"), false)?;
        let training_factor = training_factor.as_ref().or(factor.as_ref());
        let training = self.factor_index(training_factor, format!("{place}.training_factor"), false)?;
        self.terms.push(Term::new(role, operator, [training, testing]));
        Ok(())
    }

    /// The index of a factor, which is added unless an earlier term has it too. A factor that is left out is 1.
    fn factor_index(&mut self, expr: Option<&Expr>, place: String, is_rate: bool) -> Result<usize> {
        let formula = self
            .reader
            .formula(expr.unwrap_or(&Expr::Number(1.0)), Variables::Factor, &place)?;
        self.reader.charge(&formula, self.factors.len(), &place)?;
        let is_same = |known: &WrittenFactor| known.formula == formula && known.is_rate == is_rate;
        if let Some(index) = self.factors.iter().position(is_same) {
            return Ok(index);
        }
        self.factors.push(WrittenFactor {
            formula,
            place,
            is_rate,
        });
        Ok(self.factors.len() - 1)
    }
}

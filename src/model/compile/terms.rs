//! Reads the terms of the Hamiltonian and of the decay, and finds the distinct factors among them.

use super::reader::{Reader, hermitian};
use crate::document::{Document, Expr};
use crate::expr::{Formula, Variables};
use crate::math::Operator;
use crate::model::{Role, Term};
use crate::util::error::Result;

/// A factor before it is tabulated.
pub struct WrittenFactor {
    pub formula: Formula,
    /// The key of the first term that has it.
    pub place: String,
    pub is_rate: bool,
}

/// A term whose operator is still to be checked.
struct WrittenTerm {
    role: Role,
    operator: Operator,
    factors: [usize; 2],
    /// The key of the operator.
    place: String,
}

pub struct Terms {
    pub terms: Vec<Term>,
    pub factors: Vec<WrittenFactor>,
}

impl Terms {
    /// All operators are read before any is checked, since checking dense ones is slow. So a problem past the limit on
    /// arithmetic is refused soon.
    pub fn read(reader: &Reader, document: &Document) -> Result<Self> {
        let mut all = Collector {
            reader,
            terms: Vec::new(),
            factors: Vec::new(),
        };
        for (k, drift) in document.drift.iter().flatten().enumerate() {
            let factors = [&drift.factor, &drift.training_factor];
            all.add_hamiltonian(Role::Drift, &drift.operator, factors, &format!("drift[{k}]"))?;
        }
        for (c, control) in document.controls.iter().enumerate() {
            if let Some(operator) = &control.operator {
                let factors = [&control.factor, &control.training_factor];
                all.add_hamiltonian(Role::Control(c), operator, factors, &format!("controls[{c}]"))?;
            }
        }
        for (k, collapse) in document.collapse.iter().flatten().enumerate() {
            let place = format!("collapse[{k}].operator");
            let operator = reader.operator(&collapse.operator, &place)?;
            let rate = all.factor_index(collapse.rate.as_ref(), format!("collapse[{k}].rate"), true)?;
            let role = if collapse.lost == Some(true) {
                Role::Loss
            } else {
                Role::Collapse
            };
            all.terms.push(WrittenTerm {
                role,
                operator,
                factors: [rate; 2],
                place,
            });
        }
        Ok(Self {
            terms: all.terms.into_iter().map(WrittenTerm::checked).collect::<Result<_>>()?,
            factors: all.factors,
        })
    }
}

impl WrittenTerm {
    fn checked(self) -> Result<Term> {
        let operator = match self.role {
            Role::Drift | Role::Control(_) => hermitian(self.operator, &self.place)?,
            Role::Collapse | Role::Loss => self.operator,
        };
        Ok(Term::new(self.role, operator, self.factors))
    }
}

struct Collector<'a> {
    reader: &'a Reader,
    terms: Vec<WrittenTerm>,
    factors: Vec<WrittenFactor>,
}

impl Collector<'_> {
    fn add_hamiltonian(&mut self, role: Role, operator: &Expr, factors: [&Option<Expr>; 2], place: &str) -> Result<()> {
        let [factor, training_factor] = factors.map(Option::as_ref);
        let operator_place = format!("{place}.operator");
        let operator = self.reader.operator(operator, &operator_place)?;
        let testing = self.factor_index(factor, format!("{place}.factor"), false)?;
        let training = self.factor_index(training_factor.or(factor), format!("{place}.training_factor"), false)?;
        self.terms.push(WrittenTerm {
            role,
            operator,
            factors: [training, testing],
            place: operator_place,
        });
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

//! Writes a problem anew with more levels in each oscillator.
//!
//! An operator that is spelled with `destroy` and its like is rebuilt from its text, since a product of truncated
//! matrices is wrong in its last entries. Any other is continued from its entries, as `ladders` describes. A state is
//! rebuilt from its text too, or else gets zeros on the new levels.

use super::ladders::Subsystem;
use super::oscillators::{Oscillators, constants_in, sizes_in, whole};
use crate::document::json::compact;
use crate::document::{self, Count, Document, Expr, Kind};
use crate::expr::{Value, replace_sizes};
use crate::math::{Matrix, Operator};
use crate::model::compile::reader::Reader;
use crate::model::{Entry, Initial, Model, Transfer};
use crate::util::error::{Result, require};

/// These functions name single levels, so their text says nothing about further ones.
const OF_SINGLE_LEVELS: [&str; 6] = ["ket", "ketbra", "basis", "fock", "projection", "fock_dm"];

/// An operator is written entry by entry only up to this many levels.
const MAX_WRITTEN: usize = 256;

/// The way from the model's levels to those of the larger system.
pub struct Growth<'a> {
    oscillators: &'a Oscillators<'a>,
    extra: usize,
    /// The size of each subsystem in the larger system.
    dims: Vec<usize>,
}

impl<'a> Growth<'a> {
    pub(super) fn new(oscillators: &'a Oscillators<'a>, extra: usize) -> Self {
        let mut dims = oscillators.dims.clone();
        for &k in &oscillators.places {
            dims[k] += extra;
        }
        Self {
            oscillators,
            extra,
            dims,
        }
    }

    /// Writes the new levels into `document`, which has the model's own operators.
    pub fn written_into(&self, mut document: Document) -> Result<Document> {
        let mut original = document.clone();
        document.dims = self.dims.iter().map(|&size| Count(size as u64)).collect();
        let mut rebuilt = document.clone();
        rebuilt.for_each_operator(&mut |text| *text = replace_sizes(text, |_, arguments| self.arguments(arguments)));
        // A size in a text does not say which subsystem it is for, so all subsystems of that size must grow.
        let old_dims = &self.oscillators.dims;
        let is_unambiguous = (0..old_dims.len()).all(|k| self.grows(old_dims[k]) == (self.dims[k] > old_dims[k]));
        let reader = match Reader::new(&rebuilt) {
            Ok(reader) if is_unambiguous => {
                document = rebuilt;
                reader
            }
            _ => Reader::new(&document)?,
        };
        for (expr, old) in document.term_operators().zip(original.term_operators()) {
            self.rewrite_operator(&reader, expr, old)?;
        }
        let targets = document.target.items_mut().iter_mut().zip(original.target.items_mut());
        for ((written, old), entry) in targets.zip(&self.oscillators.model.target.entries) {
            self.rewrite_target(&reader, written, old, entry);
        }
        Ok(document)
    }

    /// Refuses a larger model whose target no longer means what it meant.
    pub fn check_target(&self, larger: &Model) -> Result<()> {
        let has_eigenkets = compact(&larger.document).contains("eigenket");
        let mut pairs = self.oscillators.model.target.entries.iter().zip(&larger.target.entries);
        let is_same = pairs.all(|(before, after)| self.keeps_meaning(before, after, has_eigenkets));
        require!(is_same, "", "the target means something else with them");
        Ok(())
    }

    /// Whether some oscillator has this size.
    fn grows(&self, size: usize) -> bool {
        self.oscillators
            .places
            .iter()
            .any(|&k| self.oscillators.dims[k] == size)
    }

    /// Whether an operator names single levels of an oscillator or of the whole system.
    fn names_single_levels(&self, expr: &Expr) -> bool {
        let Oscillators { model, reader, .. } = self.oscillators;
        let constants = constants_in(&model.document, &[expr]).into_iter().map(|(_, expr)| expr);
        let mut sizes = constants
            .chain([expr])
            .flat_map(|expr| sizes_in(reader, expr, &OF_SINGLE_LEVELS));
        sizes.any(|size| self.grows(size) || size == self.old_dimension())
    }

    fn rewrite_operator(&self, reader: &Reader, expr: &mut Expr, old: &Expr) -> Result<()> {
        let mut operator = match reader.operator(expr, "") {
            Ok(_) if !self.names_single_levels(old) => return Ok(()),
            Ok(rebuilt) => self.on_old_levels(&rebuilt),
            Err(_) => self.oscillators.reader.operator(old, "")?,
        };
        require!(
            self.new_dimension() <= MAX_WRITTEN,
            "",
            "an operator that is not spelled with `destroy` can grow to at most {MAX_WRITTEN} levels"
        );
        let mut dims = self.oscillators.dims.clone();
        for &k in &self.oscillators.places {
            operator = Subsystem::new(&dims, k).extended(&operator, self.extra);
            dims[k] += self.extra;
        }
        *expr = Expr::of_matrix(&operator.dense());
        Ok(())
    }

    /// The part of an operator of the larger system that lies within the model's own levels.
    fn on_old_levels(&self, operator: &Operator) -> Operator {
        let mut old_levels = vec![None; self.new_dimension()];
        for level in 0..self.old_dimension() {
            old_levels[self.new_level(level)] = Some(level);
        }
        let entries = operator.entries.iter();
        let kept = entries.filter_map(|&(row, column, z)| Some((old_levels[row]?, old_levels[column]?, z)));
        Operator::from_entries(self.old_dimension(), kept)
    }

    fn old_dimension(&self) -> usize {
        self.oscillators.model.dimension
    }

    fn new_dimension(&self) -> usize {
        self.dims.iter().product()
    }

    /// The number that a level of the whole system has in the larger one.
    fn new_level(&self, level: usize) -> usize {
        renumbered(&self.oscillators.dims, &self.dims, level)
    }

    /// The new arguments of a call such as `ket(size, level)`, if it is about an oscillator or the whole system.
    fn arguments(&self, written: &[String]) -> Option<Vec<usize>> {
        let numbers: Vec<usize> = written
            .iter()
            .map(|text| whole(&self.oscillators.reader, text))
            .collect::<Option<_>>()?;
        let (&size, levels) = numbers.split_first()?;
        if self.grows(size) {
            Some([&[size + self.extra], levels].concat())
        } else if size == self.old_dimension() {
            let levels = levels.iter().map(|&level| self.new_level(level));
            Some([self.new_dimension()].into_iter().chain(levels).collect())
        } else {
            None
        }
    }

    fn padded(&self, matrix: &Matrix) -> Matrix {
        padded(&self.oscillators.dims, &self.dims, matrix)
    }

    /// The target keeps its expressions where they have grown to the right size, and is written out elsewhere.
    fn rewrite_target(
        &self,
        reader: &Reader,
        written: &mut document::Target,
        old: &mut document::Target,
        entry: &Entry,
    ) {
        if let Some(on) = &written.on {
            // The gate's qubits keep their lowest two levels.
            if let Some((others, old)) = written.others.as_mut().zip(old.others.as_ref()) {
                self.rewrite_others(reader, on, others, old);
            }
            return;
        }
        if entry.kind == Kind::Gate {
            let old_levels = || {
                (0..self.old_dimension())
                    .map(|level| Expr::Number(level as f64))
                    .collect()
            };
            written.subspace.get_or_insert_with(old_levels);
            old.subspace.get_or_insert_with(old_levels);
            let Transfer { inputs, outputs } = &entry.nominal;
            if let Some(gate) = &written.gate
                && let Ok(Value::Matrix(gate)) = reader.value(gate, "")
                && gate.nrows() != inputs.ncols()
            {
                written.gate = Some(Expr::of_matrix(&inputs.ad_mul(outputs)));
            }
        }
        for (expr, old) in written.states().zip(old.states()) {
            self.rewrite_state(reader, expr, old);
        }
    }

    /// Rewrites the state of the subsystems that a gate is not `on`.
    fn rewrite_others(&self, reader: &Reader, on: &[Count], expr: &mut Expr, old: &Expr) {
        let others = |dims: &[usize]| -> Vec<usize> {
            (0..dims.len())
                .filter(|&k| !on.contains(&Count(k as u64)))
                .map(|k| dims[k])
                .collect()
        };
        let new_dims = others(&self.dims);
        let has_grown = matches!(reader.value(expr, ""), Ok(Value::Matrix(state)) if state.nrows() == new_dims.iter().product::<usize>());
        let old_dims = others(&self.oscillators.dims);
        if !has_grown
            && let Ok(Value::Matrix(state)) = self.oscillators.reader.value(old, "")
            && state.nrows() == old_dims.iter().product::<usize>()
        {
            *expr = Expr::of_matrix(&padded(&old_dims, &new_dims, &state));
        }
    }

    fn rewrite_state(&self, reader: &Reader, expr: &mut Expr, old: &Expr) {
        if matches!(reader.value(expr, ""), Ok(Value::Matrix(state)) if state.nrows() == self.new_dimension()) {
            return;
        }
        match (self.oscillators.reader.value(old, ""), old) {
            (Ok(Value::Number(level)), _) => *expr = Expr::Number(self.new_level(level.re as usize) as f64),
            (Ok(Value::Matrix(state)), _) if state.nrows() == self.old_dimension() => {
                *expr = Expr::of_matrix(&self.padded(&state));
            }
            // A ket whose entries vary has no value, so its entries are moved as they are written.
            (Err(_), Expr::List(items)) if items.len() == self.old_dimension() => {
                let mut entries = vec![Expr::Number(0.0); self.new_dimension()];
                for (level, item) in items.iter().enumerate() {
                    entries[self.new_level(level)] = item.clone();
                }
                *expr = Expr::List(entries);
            }
            _ => {}
        }
    }

    /// Whether a target still means what it meant. New levels can renumber the eigenkets, or change a mixture.
    fn keeps_meaning(&self, before: &Entry, after: &Entry, has_eigenkets: bool) -> bool {
        if before.initial == Initial::Kets && !has_eigenkets {
            return true;
        }
        let is_kept = |matrix: fn(&Entry) -> Matrix| {
            let old = matrix(before);
            (self.padded(&old) - matrix(after)).norm() < 0.3 * old.norm()
        };
        let initial_state = |entry: &Entry| entry.nominal.density(&entry.signs);
        let final_state = |entry: &Entry| &entry.nominal.outputs * entry.nominal.outputs.adjoint();
        is_kept(initial_state) && (before.kind != Kind::State || is_kept(final_state))
    }
}

/// The number that a level of subsystems with the `old` sizes has among those with the `new` ones.
fn renumbered(old: &[usize], new: &[usize], level: usize) -> usize {
    (0..old.len()).fold(0, |whole, k| whole * new[k] + Subsystem::new(old, k).level(level))
}

/// A ket or an operator of subsystems with the `old` sizes, with zeros on the levels that the `new` ones add.
fn padded(old: &[usize], new: &[usize], matrix: &Matrix) -> Matrix {
    let size = new.iter().product();
    let mut padded = Matrix::zeros(size, if matrix.ncols() == 1 { 1 } else { size });
    for (at, z) in matrix.iter().enumerate() {
        let [row, column] = [at % matrix.nrows(), at / matrix.nrows()].map(|level| renumbered(old, new, level));
        padded[(row, column)] = *z;
    }
    padded
}

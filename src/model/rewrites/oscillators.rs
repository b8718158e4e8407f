//! The oscillators of a problem, and the same problem with more levels in each. An oscillator is a size of 3 or more
//! that `destroy` or `create` is called with.

use crate::document;
use crate::document::json::compact;
use crate::document::{Count, Document, Expr, Kind};
use crate::expr::{Value, replace_sizes};
use crate::math::Matrix;
use crate::model::Transfer;
use crate::model::compile::reader::Reader;
use crate::model::{Entry, Initial, Model};
use crate::util::error::Result;
use itertools::Itertools;

pub struct Oscillators<'a> {
    model: &'a Model,
    reader: Reader,
    /// The distinct sizes of the oscillators.
    sizes: Vec<usize>,
    /// The size of each subsystem.
    dims: Vec<usize>,
}

/// An oscillator is a size that one of these is called with.
const LADDERS: [&str; 2] = ["destroy", "create"];

impl<'a> Oscillators<'a> {
    /// Finds the oscillators, if the problem has any.
    pub fn find(model: &'a Model) -> Option<Self> {
        let mut arguments = Vec::new();
        model.document.clone().for_each_operator(&mut |text| {
            if LADDERS.iter().any(|ladder| text.contains(ladder)) {
                replace_sizes(text, |function, found| {
                    if LADDERS.contains(&function) {
                        arguments.extend(found.first().cloned());
                    }
                    None
                });
            }
        });
        if arguments.is_empty() || model.dimension < 3 {
            return None;
        }
        let mut this = Self {
            model,
            reader: Reader::new(&model.document).ok()?,
            sizes: Vec::new(),
            dims: Vec::new(),
        };
        let sizes = arguments.iter().unique().filter_map(|text| this.whole(text));
        this.sizes = sizes.filter(|&size| size >= 3).unique().collect();
        // A problem may write `dims: [9]` for two oscillators of three levels.
        let factorise = |size: usize| {
            let base = this
                .sizes
                .iter()
                .copied()
                .filter(|&base| base.pow(size.ilog(base)) == size && size > 1)
                .max();
            base.map_or(vec![size], |base| vec![base; size.ilog(base) as usize])
        };
        this.dims = model
            .document
            .dims
            .iter()
            .flat_map(|size| factorise(size.size()))
            .collect();
        (!this.sizes.is_empty()).then_some(this)
    }

    fn whole(&self, text: &str) -> Option<usize> {
        self.reader.real(&Expr::Text(text.into()), "").ok().map(|x| x as usize)
    }

    /// Whether `dims` shows where each oscillator stands among the subsystems.
    pub fn are_placed(&self) -> bool {
        self.sizes.iter().all(|size| self.dims.contains(size))
    }

    /// The levels of the whole system in which some oscillator is in its highest.
    pub fn top_levels(&self) -> Vec<usize> {
        let is_top = |level: &usize| {
            self.digits(*level)
                .zip(self.dims.iter().rev())
                .any(|(n, size)| self.sizes.contains(size) && n + 1 == *size)
        };
        (0..self.model.dimension).filter(is_top).collect()
    }

    /// Each subsystem's level within a level of the whole system, from the last subsystem to the first.
    fn digits(&self, level: usize) -> impl Iterator<Item = usize> {
        let mut rest = level;
        self.dims.iter().rev().map(move |size| {
            let digit = rest % size;
            rest /= size;
            digit
        })
    }

    /// Writes `extra` more levels for each oscillator into `document`, which has the model's own operators. It fails if
    /// an operator cannot grow, as one that is typed entry by entry cannot, or if `compile` refuses the result.
    pub fn enlarged(
        &self,
        mut document: Document,
        extra: usize,
        compile: fn(Document) -> Result<Model>,
    ) -> Option<Document> {
        let grown = |&size: &usize| if self.sizes.contains(&size) { size + extra } else { size };
        let growth = Growth {
            oscillators: self,
            extra,
            dims: self.dims.iter().map(grown).collect(),
        };
        document.dims = growth.dims.iter().map(|&size| Count(size as u64)).collect();
        document.for_each_operator(&mut |text| *text = replace_sizes(text, |_, arguments| growth.arguments(arguments)));
        let reader = Reader::new(&document).ok()?;
        let entries = &self.model.target.entries;
        for (written, entry) in document.target.items_mut().iter_mut().zip(entries) {
            growth.rewrite_target(&reader, written, entry)?;
        }
        let larger = compile(document).ok()?;
        let has_eigenkets = compact(&larger.document).contains("eigenket");
        let mut pairs = entries.iter().zip(&larger.target.entries);
        let is_same_target = pairs.all(|(before, after)| growth.keeps_meaning(before, after, has_eigenkets));
        is_same_target.then_some(larger.document)
    }
}

/// The way from the model's levels to those of the larger system.
struct Growth<'a> {
    oscillators: &'a Oscillators<'a>,
    extra: usize,
    /// The size of each subsystem in the larger system.
    dims: Vec<usize>,
}

impl Growth<'_> {
    fn old_dimension(&self) -> usize {
        self.oscillators.model.dimension
    }

    fn new_dimension(&self) -> usize {
        self.dims.iter().product()
    }

    /// The number that a level of the whole system has in the larger one.
    fn new_level(&self, level: usize) -> usize {
        let digits = self.oscillators.digits(level).collect_vec();
        digits
            .iter()
            .rev()
            .zip(&self.dims)
            .fold(0, |level, (digit, size)| level * size + digit)
    }

    /// The new arguments of a call such as `ket(size, level)`, if it is about an oscillator or the whole system.
    fn arguments(&self, written: &[String]) -> Option<Vec<usize>> {
        let numbers: Vec<usize> = written
            .iter()
            .map(|text| self.oscillators.whole(text))
            .collect::<Option<_>>()?;
        let (&size, levels) = numbers.split_first()?;
        if self.oscillators.sizes.contains(&size) {
            Some([&[size + self.extra], levels].concat())
        } else if size == self.old_dimension() {
            let levels = levels.iter().map(|&level| self.new_level(level));
            Some([self.new_dimension()].into_iter().chain(levels).collect())
        } else {
            None
        }
    }

    /// A ket or an operator of the model, with zeros on the new levels.
    fn padded(&self, matrix: &Matrix) -> Matrix {
        let old = self.old_dimension();
        let new = self.new_dimension();
        let mut padded = Matrix::zeros(new, if matrix.ncols() == 1 { 1 } else { new });
        for (at, z) in matrix.iter().enumerate() {
            padded[(self.new_level(at % old), self.new_level(at / old))] = *z;
        }
        padded
    }

    /// The target keeps its expressions where they have grown to the right size, and is written out elsewhere.
    fn rewrite_target(&self, reader: &Reader, written: &mut document::Target, entry: &Entry) -> Option<()> {
        if written.on.is_some() {
            // The qubits keep their lowest two levels, and `others` has grown with the operators.
            return Some(());
        }
        if entry.kind == Kind::Gate {
            let old_levels = || {
                (0..self.old_dimension())
                    .map(|level| Expr::Number(level as f64))
                    .collect()
            };
            written.subspace.get_or_insert_with(old_levels);
            let Transfer { inputs, outputs } = &entry.nominal;
            if let Ok(Value::Matrix(gate)) = reader.value(written.gate.as_ref()?, "")
                && gate.nrows() != inputs.ncols()
            {
                written.gate = Some(Expr::of_matrix(&inputs.ad_mul(outputs)));
            }
        }
        let states = written.initial.iter_mut().chain(&mut written.final_state);
        for expr in states.chain(written.subspace.iter_mut().flatten()) {
            self.rewrite_state(reader, expr);
        }
        Some(())
    }

    fn rewrite_state(&self, reader: &Reader, expr: &mut Expr) {
        match (reader.value(expr, ""), &mut *expr) {
            (Ok(Value::Number(level)), _) => *expr = Expr::Number(self.new_level(level.re as usize) as f64),
            (Ok(Value::Matrix(state)), _) if state.nrows() == self.old_dimension() => {
                *expr = Expr::of_matrix(&self.padded(&state))
            }
            // A ket whose entries vary has no value, so its entries are moved as they are written.
            (Err(_), Expr::List(items)) if items.len() == self.old_dimension() => {
                let mut entries = vec![Expr::Number(0.0); self.new_dimension()];
                for (level, item) in items.drain(..).enumerate() {
                    entries[self.new_level(level)] = item;
                }
                *items = entries;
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

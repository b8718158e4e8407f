//! The oscillators of a problem, which are the sizes of 3 or more that `destroy` is called with, and the same problem
//! with more levels in each.

use crate::document::json::compact;
use crate::document::{Count, Document, Expr, Kind};
use crate::expr::{Value, replace_sizes};
use crate::math::Matrix;
use crate::model::compile::reader::Reader;
use crate::model::{Entry, Initial, Model};
use crate::util::error::Result;
use itertools::Itertools;

pub struct Oscillators<'a> {
    model: &'a Model,
    reader: Reader,
    sizes: Vec<usize>,
    /// The size of each subsystem.
    dims: Vec<usize>,
}

/// An oscillator is a size that one of these is called with.
const LADDERS: [&str; 2] = ["destroy", "create"];

impl Expr {
    fn for_each_text(&mut self, visit: &mut dyn FnMut(&mut String)) {
        match self {
            Self::Number(_) => {}
            Self::Text(text) => visit(text),
            Self::List(items) => items.iter_mut().for_each(|item| item.for_each_text(visit)),
        }
    }

    fn of_matrix(matrix: &Matrix) -> Self {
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
    /// Every expression that may hold an operator or a ket of the whole system.
    fn for_each_operator(&mut self, visit: &mut dyn FnMut(&mut String)) {
        let constants = self
            .constants
            .iter_mut()
            .flat_map(|constants| &mut constants.0)
            .map(|(_, value)| value);
        let targets = self.target.items_mut().iter_mut().flat_map(|target| {
            let states = [&mut target.initial, &mut target.final_state, &mut target.operator];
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

impl<'a> Oscillators<'a> {
    /// `None` for a problem without any.
    pub fn find(model: &'a Model) -> Option<Self> {
        let mut arguments = Vec::new();
        model.document.clone().for_each_operator(&mut |text| {
            if LADDERS.iter().any(|ladder| text.contains(ladder)) {
                replace_sizes(text, |function, found| {
                    arguments.extend(found.first().filter(|_| LADDERS.contains(&function)).cloned());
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
        // `dims: [9]` may stand for two oscillators of three levels.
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

    /// Each subsystem's level, from the last subsystem to the first.
    fn digits(&self, level: usize) -> impl Iterator<Item = usize> {
        self.dims
            .iter()
            .rev()
            .scan(level, |rest, size| Some(std::mem::replace(rest, *rest / size) % size))
    }

    /// The problem with `extra` more levels in each oscillator, written into `document`, which differs from the
    /// model's own at most in what holds no operator. `None` if an operator cannot grow, as one typed entry by entry,
    /// or if the result is past a limit.
    pub fn enlarged(
        &self,
        mut document: Document,
        extra: usize,
        compile: fn(Document) -> Result<Model>,
    ) -> Option<Document> {
        let grown = |size: usize| if self.sizes.contains(&size) { size + extra } else { size };
        let dims: Vec<usize> = self.dims.iter().map(|&size| grown(size)).collect();
        let old = self.model.dimension;
        let new = dims.iter().product::<usize>();
        let place = |level: usize| {
            let digits = self.digits(level).collect_vec();
            digits
                .iter()
                .rev()
                .zip(&dims)
                .fold(0, |level, (n, size)| level * size + n)
        };
        document.dims = dims.iter().map(|&size| Count(size as u64)).collect();
        document.for_each_operator(&mut |text| {
            *text = replace_sizes(text, |_, arguments| {
                let numbers: Vec<usize> = arguments.iter().map(|text| self.whole(text)).collect::<Option<_>>()?;
                match numbers.split_first()? {
                    (&size, levels) if self.sizes.contains(&size) => Some([&[size + extra], levels].concat()),
                    (&size, levels) if size == old => Some(
                        std::iter::once(new)
                            .chain(levels.iter().map(|&level| place(level)))
                            .collect(),
                    ),
                    _ => None,
                }
            });
        });
        // The target keeps its expressions where they have grown to the right size, and is written out elsewhere.
        let reader = Reader::new(&document).ok()?;
        let padded = |m: &Matrix| {
            let mut padded = Matrix::zeros(new, if m.ncols() == 1 { 1 } else { new });
            m.iter()
                .enumerate()
                .for_each(|(at, z)| padded[(place(at % old), place(at / old))] = *z);
            padded
        };
        for (written, entry) in document.target.items_mut().iter_mut().zip(&self.model.target.entries) {
            if entry.kind == Kind::Gate {
                written
                    .subspace
                    .get_or_insert_with(|| (0..old).map(|level| Expr::Number(level as f64)).collect());
                let n = entry.nominal.inputs.ncols();
                if matches!(reader.value(written.gate.as_ref()?, ""), Ok(Value::Matrix(gate)) if gate.nrows() != n) {
                    written.gate = Some(Expr::of_matrix(&entry.nominal.inputs.ad_mul(&entry.nominal.outputs)));
                }
            }
            let states = written.initial.iter_mut().chain(&mut written.final_state);
            for expr in states.chain(written.subspace.iter_mut().flatten()) {
                match (reader.value(expr, ""), &mut *expr) {
                    (Ok(Value::Number(level)), _) => *expr = Expr::Number(place(level.re as usize) as f64),
                    (Ok(Value::Matrix(state)), _) if state.nrows() == old => *expr = Expr::of_matrix(&padded(&state)),
                    // A ket whose entries vary.
                    (Err(_), Expr::List(items)) if items.len() == old => {
                        let mut entries = vec![Expr::Number(0.0); new];
                        items
                            .drain(..)
                            .enumerate()
                            .for_each(|(level, item)| entries[place(level)] = item);
                        *items = entries;
                    }
                    _ => {}
                }
            }
        }
        // New levels can renumber the eigenkets, or change what a mixture means.
        let larger = compile(document).ok()?;
        let is_kept = |(before, after): (&Entry, &Entry)| {
            let is_near = |a: Matrix, b: Matrix| (padded(&a) - b).norm() < 0.3 * a.norm();
            let projector = |entry: &Entry| &entry.nominal.outputs * entry.nominal.outputs.adjoint();
            let from_eigenkets = compact(&larger.document).contains("eigenket");
            (before.initial == Initial::Kets && !from_eigenkets)
                || (is_near(
                    before.nominal.density(&before.signs),
                    after.nominal.density(&after.signs),
                ) && (before.kind != Kind::State || is_near(projector(before), projector(after))))
        };
        self.model
            .target
            .entries
            .iter()
            .zip(&larger.target.entries)
            .all(is_kept)
            .then_some(larger.document)
    }
}

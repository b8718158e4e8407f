//! The oscillators of a problem, which are the sizes of 3 or more that `destroy` is called with, and the same problem
//! with more levels in each.

use super::compile::reader;
use super::reader::Reader;
use super::{Count, Document, Expr, Model, Target};
use crate::expr::{Matrix, replace_sizes};
use itertools::Itertools;

pub struct Oscillators<'a> {
    model: &'a Model,
    reader: Reader,
    sizes: Vec<usize>,
    /// The size of each subsystem.
    dims: Vec<usize>,
}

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
        Self::List(matrix.row_iter().map(|row| Self::List(row.iter().map(entry).collect())).collect())
    }
}

impl Document {
    /// Every expression that may hold an operator or a ket of the whole system.
    fn for_each_operator(&mut self, visit: &mut dyn FnMut(&mut String)) {
        let constants = self.constants.iter_mut().flat_map(|constants| &mut constants.0).map(|(_, value)| value);
        let target = [&mut self.target.initial, &mut self.target.final_state, &mut self.target.operator];
        constants
            .chain(self.drift.iter_mut().flatten().map(|term| &mut term.operator))
            .chain(self.controls.iter_mut().map(|term| &mut term.operator))
            .chain(self.collapse.iter_mut().flatten().map(|term| &mut term.operator))
            .chain(target.into_iter().flatten())
            .for_each(|expr| expr.for_each_text(visit));
    }
}

impl<'a> Oscillators<'a> {
    /// `None` for a problem without any.
    pub fn find(model: &'a Model) -> Option<Self> {
        let mut arguments = Vec::new();
        model.document.clone().for_each_operator(&mut |text| {
            if text.contains("destroy") {
                replace_sizes(text, |function, found| {
                    arguments.extend(found.first().filter(|_| function == "destroy").cloned());
                    None
                });
            }
        });
        if arguments.is_empty() || model.dimension < 3 {
            return None;
        }
        let mut this = Self { model, reader: reader(&model.document).ok()?.0, sizes: Vec::new(), dims: Vec::new() };
        let sizes = arguments.iter().unique().filter_map(|text| this.whole(text));
        this.sizes = sizes.filter(|&size| size >= 3).unique().collect();
        // `dims: [9]` may stand for two oscillators of three levels.
        let factorise = |size: usize| {
            let base = this.sizes.iter().copied().filter(|&base| base.pow(size.ilog(base)) == size && size > 1).max();
            base.map_or(vec![size], |base| vec![base; size.ilog(base) as usize])
        };
        this.dims = model.document.dims.iter().flat_map(|size| factorise(size.size())).collect();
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
            self.digits(*level).zip(self.dims.iter().rev()).any(|(n, size)| self.sizes.contains(size) && n + 1 == *size)
        };
        (0..self.model.dimension).filter(is_top).collect()
    }

    /// Each subsystem's level, from the last subsystem to the first.
    fn digits(&self, level: usize) -> impl Iterator<Item = usize> {
        self.dims.iter().rev().scan(level, |rest, size| Some(std::mem::replace(rest, *rest / size) % size))
    }

    /// The problem with `extra` more levels in each oscillator, written into `document`, which differs from the
    /// model's own at most in what holds no operator. `None` if an operator cannot grow, as one typed entry by entry,
    /// or if the result is past a limit.
    pub fn enlarged(&self, mut document: Document, extra: usize) -> Option<Document> {
        let grown = |size: usize| if self.sizes.contains(&size) { size + extra } else { size };
        let dims: Vec<usize> = self.dims.iter().map(|&size| grown(size)).collect();
        let (old, new) = (self.model.dimension, dims.iter().product::<usize>());
        let place = |level: usize| {
            let digits = self.digits(level).collect_vec();
            digits.iter().rev().zip(&dims).fold(0, |level, (n, size)| level * size + n)
        };
        document.dims = dims.iter().map(|&size| Count(size as u64)).collect();
        document.for_each_operator(&mut |text| {
            *text = replace_sizes(text, |_, arguments| {
                let numbers: Vec<usize> = arguments.iter().map(|text| self.whole(text)).collect::<Option<_>>()?;
                match numbers.split_first()? {
                    (&size, levels) if self.sizes.contains(&size) => Some([&[size + extra], levels].concat()),
                    (&size, levels) if size == old => {
                        Some(std::iter::once(new).chain(levels.iter().map(|&level| place(level))).collect())
                    }
                    _ => None,
                }
            });
        });
        // The target keeps its expressions where they have grown to the right size, and is written out elsewhere.
        let reader = reader(&document).ok()?.0;
        let fit = |written: &mut Option<Expr>, ket: &Matrix| {
            if written.as_ref().is_some_and(|expr| reader.ket(expr, "").is_err()) {
                let mut padded = Matrix::zeros(new, 1);
                ket.iter().enumerate().for_each(|(level, z)| padded[place(level)] = *z);
                *written = Some(Expr::of_matrix(&padded));
            }
        };
        let written = &mut document.target;
        match &self.model.target {
            Target::State { initial, final_state, .. } => {
                fit(&mut written.initial, initial);
                fit(&mut written.final_state, final_state);
            }
            Target::Observable { initial, .. } => fit(&mut written.initial, initial),
            Target::Gate { gate, subspace } => {
                written.subspace = Some(subspace.iter().map(|&level| Count(place(level) as u64)).collect());
                if reader.square(written.gate.as_ref()?, subspace.len(), "", "").is_err() {
                    written.gate = Some(Expr::of_matrix(gate));
                }
            }
        }
        Model::new(document).ok().map(|model| model.document)
    }
}

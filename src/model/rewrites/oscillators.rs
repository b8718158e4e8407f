//! The oscillators of a problem. A subsystem of three or more levels is one if an operator couples its neighbouring
//! levels as √n, or if `destroy` or `create` is called with its size.

use super::growth::Growth;
use super::ladders::Subsystem;
use crate::document::{Document, Expr};
use crate::expr::{names, replace_sizes};
use crate::model::Model;
use crate::model::compile::reader::Reader;
use itertools::Itertools;

pub struct Oscillators<'a> {
    pub(super) model: &'a Model,
    pub(super) reader: Reader,
    /// The size of each subsystem.
    pub(super) dims: Vec<usize>,
    /// The indices of the subsystems that are oscillators.
    pub(super) places: Vec<usize>,
    /// The sizes that a ladder operator is called with, but that no subsystem has.
    pub unplaced: Vec<usize>,
    /// The names of the Hamiltonian's ladder operators on two levels. They show no anharmonicity, so nothing is known
    /// about their further levels.
    pub on_two_levels: Vec<String>,
}

const LADDERS: [&str; 2] = ["destroy", "create"];

/// Lists the sizes with which an expression calls any of these functions.
pub(super) fn sizes_in(reader: &Reader, expr: &Expr, functions: &[&str]) -> Vec<usize> {
    let mut arguments = Vec::new();
    for text in expr.texts() {
        if functions.iter().any(|function| text.contains(function)) {
            replace_sizes(text, |function, found| {
                if functions.contains(&function) {
                    arguments.extend(found.first().cloned());
                }
                None
            });
        }
    }
    arguments
        .iter()
        .unique()
        .filter_map(|text| whole(reader, text))
        .collect()
}

pub(super) fn whole(reader: &Reader, text: &str) -> Option<usize> {
    reader.real(&Expr::Text(text.into()), "").ok().map(|x| x as usize)
}

/// Lists the constants that these expressions are made of, directly or through other constants.
pub(super) fn constants_in<'d>(document: &'d Document, exprs: &[&Expr]) -> Vec<&'d (String, Expr)> {
    let names_in = |expr: &Expr| expr.texts().into_iter().flat_map(names).collect_vec();
    let mut wanted: std::collections::BTreeSet<String> = exprs.iter().flat_map(|expr| names_in(expr)).collect();
    let mut found = Vec::new();
    // A constant can use only those before it.
    for constant in document.constants.iter().flat_map(|constants| &constants.0).rev() {
        if wanted.contains(&constant.0) {
            wanted.extend(names_in(&constant.1));
            found.push(constant);
        }
    }
    found.reverse();
    found
}

impl<'a> Oscillators<'a> {
    /// Finds the oscillators, if the problem has any.
    pub fn find(model: &'a Model) -> Option<Self> {
        let document = &model.document;
        let mut calls_ladder = false;
        document
            .clone()
            .for_each_operator(&mut |text| calls_ladder |= LADDERS.iter().any(|name| text.contains(name)));
        let written_dims = document.dims.iter().map(|size| size.size()).collect_vec();
        let dims = split_powers(model, &written_dims, |dims, k| is_ladder(model, dims, k));
        if !calls_ladder && !(0..dims.len()).any(|k| is_ladder(model, &dims, k)) {
            return None;
        }
        let reader = Reader::new(document).ok()?;
        let mut sizes = Vec::new();
        document
            .clone()
            .for_each_operator(&mut |text| sizes.extend(sizes_in(&reader, &Expr::Text(text.clone()), &LADDERS)));
        let sizes = sizes.into_iter().filter(|&size| size > 2).unique().collect_vec();
        let dims = split_powers(model, &written_dims, |dims, k| {
            sizes.contains(&dims[k]) || is_ladder(model, dims, k)
        });
        let by_couplings = (0..dims.len()).filter(|&k| is_ladder(model, &dims, k)).collect_vec();
        // A size alone decides only where the couplings show no oscillator of that size, as under squeezing.
        let is_oscillator = |&k: &usize| {
            by_couplings.contains(&k)
                || (sizes.contains(&dims[k]) && by_couplings.iter().all(|&other| dims[other] != dims[k]))
        };
        let this = Self {
            model,
            places: (0..dims.len()).filter(is_oscillator).collect(),
            unplaced: sizes.iter().copied().filter(|size| !dims.contains(size)).collect(),
            on_two_levels: on_two_levels(document, &reader),
            reader,
            dims,
        };
        (this.can_grow() || !this.unplaced.is_empty() || !this.on_two_levels.is_empty()).then_some(this)
    }

    pub fn can_grow(&self) -> bool {
        !self.places.is_empty()
    }

    /// The size of the largest oscillator.
    pub fn largest(&self) -> usize {
        self.places.iter().map(|&k| self.dims[k]).max().unwrap_or(0)
    }

    /// The levels of the whole system in which some oscillator is in its highest.
    pub fn top_levels(&self) -> Vec<usize> {
        let oscillators = self.places.iter().map(|&k| Subsystem::new(&self.dims, k)).collect_vec();
        let is_top = |&level: &usize| oscillators.iter().any(|own| own.level(level) + 1 == own.size);
        (0..self.model.dimension).filter(is_top).collect()
    }

    /// The way to a system with this many more levels in each oscillator.
    pub fn growth(&self, extra: usize) -> Growth<'_> {
        Growth::new(self, extra)
    }
}

fn is_ladder(model: &Model, dims: &[usize], k: usize) -> bool {
    dims[k] > 2
        && model
            .terms
            .iter()
            .any(|term| Subsystem::new(dims, k).is_ladder_in(&term.operator))
}

/// A problem may write `dims: [9]` for two oscillators of three levels. This splits each size that is a power, unless
/// it is an oscillator's as a whole, if that gives one.
fn split_powers(model: &Model, written: &[usize], is_oscillator: impl Fn(&[usize], usize) -> bool) -> Vec<usize> {
    let parts = |k: usize| {
        let size = written[k];
        let split = |base: usize| {
            let parts = vec![base; size.ilog(base) as usize];
            let dims = [&written[..k], &parts, &written[k + 1..]].concat();
            let is_power = dims.iter().product::<usize>() == model.dimension;
            (is_power && (k..k + parts.len()).any(|k| is_oscillator(&dims, k))).then_some(parts)
        };
        let bases = (3..=size.isqrt()).chain([size].into_iter().filter(|&size| size > 2));
        bases.rev().find_map(split).unwrap_or(vec![size])
    };
    (0..written.len()).flat_map(parts).collect()
}

fn on_two_levels(document: &Document, reader: &Reader) -> Vec<String> {
    let drift = document.drift.iter().flatten().map(|term| &term.operator);
    let operators = drift
        .chain(document.controls.iter().flat_map(|control| &control.operator))
        .collect_vec();
    let has_two = |expr: &Expr| sizes_in(reader, expr, &LADDERS).contains(&2);
    let constants = constants_in(document, &operators)
        .into_iter()
        .filter(|(_, expr)| has_two(expr));
    let mut names = constants.map(|(name, _)| name.clone()).collect_vec();
    if operators.into_iter().any(has_two) {
        names.push("destroy(2)".into());
    }
    names
}

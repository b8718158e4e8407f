//! Finds into how many parts a time step must be cut to resolve the factors.
//!
//! Sampling a factor cannot tell: a carrier at a multiple of the sampling rate looks constant. But it is the argument
//! of a sine or an exponential that makes a factor fast, and that argument is slow. So the arguments are sampled.

use crate::expr::{Formula, Symbol, Tree};
use crate::math::Function;
use crate::model::{FactorSet, Filter, MAX_STEPS, Model, Waveform};
use itertools::Itertools;
use num_complex::Complex64;

/// The most that an argument may change over one part, in radians.
const TURN_PER_PART: f64 = 0.1;
const LEAST_PARTS: usize = 4;

/// A factor with a jump gets at least this many parts, since the jump is placed only to within one part.
const PARTS_AT_A_JUMP: usize = 32;

/// An argument is sampled on at most this many steps.
const PROBES: usize = 256;

pub struct Refinement {
    pub parts: usize,
    /// The most that an argument changes over one step.
    pub turn: f64,
}

impl Refinement {
    /// Returns `None` if no factor of testing depends on time, and no filter is an impulse response.
    pub fn new(model: &Model, pulse: &Waveform) -> Option<Self> {
        let has_impulse = model.filters().any(|(_, filter)| matches!(filter, Filter::Impulse(_)));
        if !model.testing_depends_on(Symbol::Time) && !has_impulse {
            return None;
        }
        let filtered = model.filtered(pulse);
        let factors = model.terms.iter().map(|term| term.factor(FactorSet::Testing)).unique();
        let mut calls = Vec::new();
        for factor in factors {
            collect_calls(&model.factors[factor].formula, &mut calls);
        }
        let mut largest_turn = 0.0_f64;
        let mut least = LEAST_PARTS;
        for (function, argument) in calls {
            if function == Function::Step {
                least = PARTS_AT_A_JUMP;
            } else {
                largest_turn = largest_turn.max(turn(model, &filtered, argument));
            }
        }
        let parts = ((largest_turn / TURN_PER_PART).ceil() as usize)
            .max(least)
            .min(MAX_STEPS / model.steps());
        Some(Self {
            parts,
            turn: largest_turn,
        })
    }

    /// Whether the parts resolve the factors. They do not if the limit on the steps leaves too few.
    pub fn resolves(&self) -> bool {
        self.parts > 1 && self.turn <= self.parts as f64
    }
}

/// Collects the functions that can change fast, with their arguments, where those depend on time.
fn collect_calls<'a>(formula: &'a Formula, calls: &mut Vec<(Function, &'a Formula)>) {
    match formula {
        Tree::Leaf(_) => {}
        Tree::Chain(first, rest) => {
            collect_calls(first, calls);
            for (_, part) in rest {
                collect_calls(part, calls);
            }
        }
        Tree::Call(function, argument) => {
            let is_slow = function.is_entrywise() || matches!(function, Function::Ln | Function::Sqrt | Function::Abs);
            if argument.uses(Symbol::Time) && !is_slow {
                calls.push((*function, argument));
            }
            collect_calls(argument, calls);
        }
    }
}

/// Returns the most that an argument changes over one step, with all uncertainties at their means and at either end of
/// their ranges.
fn turn(model: &Model, filtered: &Waveform, argument: &Formula) -> f64 {
    let steps = model.steps();
    let probes = model.steps().min(PROBES);
    let h = filtered.dt();
    let change = |(probe, end): (usize, Option<usize>)| {
        let step = probe * (steps - 1) / (probes - 1).max(1);
        let value = |symbol: Symbol, t: f64| match symbol {
            Symbol::Time => t,
            Symbol::Uncertainty(k) => end.map_or(model.uncertainties[k].nominal(), |end| {
                model.uncertainties[k].range()[end]
            }),
            _ => filtered.arguments().value(symbol, step),
        };
        let [before, at, after] = [-0.25, 0.0, 0.25]
            .map(|share| argument.at(|symbol| Complex64::from(value(symbol, filtered.time(step) + share * h))));
        // The smaller of the two changes counts, since an argument may itself jump.
        4.0 * (after - at).norm().min((at - before).norm())
    };
    (0..probes)
        .cartesian_product([None, Some(0), Some(1)])
        .map(change)
        .filter(|turn| turn.is_finite())
        .fold(0.0, f64::max)
}

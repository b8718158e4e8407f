//! Finds into how many parts a time step must be cut to resolve the factors.
//!
//! Sampling a factor cannot tell: a carrier at a multiple of the sampling rate looks constant, and a narrow kick falls
//! between the samples. So each factor is enclosed on stretches of time by interval arithmetic, with its curvature.
//! Where it is smooth, parts of length h get its area wrong by at most h²·|f″|/24 per unit time. Where it jumps, they
//! move the jump to the nearest of their edges. Times the term's speed, either is an angle by which the state is off.

use crate::expr::Symbol;
use crate::math::vectors::peak;
use crate::math::{Interval, Jet};
use crate::model::{Factor, FactorSet, Model, Waveform};
use num_complex::Complex64;
use std::collections::VecDeque;

const LEAST_PARTS: usize = 4;

/// Every number of parts is tried up to this one, since one of them may put all jumps on edges.
const EACH_UP_TO: usize = 1024;

/// The pulse is first cut into at most this many stretches.
const FIRST_STRETCHES: usize = 256;

/// This many nodes of formulas may be evaluated, for all factors together.
const MAX_NODES: usize = 200_000;

/// A stretch that holds a jump is halved until it is this share of a step.
const SHORTEST: f64 = 1e-7;

/// What is known about a factor between two times.
#[derive(Clone, Copy)]
struct Stretch {
    start: f64,
    length: f64,
    /// How fast the state turns for each unit of the factor.
    speed: f64,
    /// The difference between the factor's highest and its lowest value.
    width: f64,
    /// The largest |f″|, which is infinite at a jump or a kink.
    curvature: f64,
}

impl Stretch {
    /// The angle by which parts of length h are off on this stretch, and whether they resolve it.
    fn error(&self, h: f64) -> (f64, bool) {
        if self.curvature.is_infinite() {
            let to_edge = (self.start - h * (self.start / h).round()).abs();
            return (self.speed * self.width * (self.length + to_edge), false);
        }
        let smooth = h * h * self.curvature / 24.0;
        (
            self.speed * self.length * smooth.min(self.width),
            smooth < self.width / 2.0,
        )
    }
}

pub struct Refinement {
    /// The stretches of all factors, with the uncertainties at their means, and at either end of their ranges.
    stretches: [Vec<Stretch>; 3],
    step: f64,
}

impl Refinement {
    pub fn new(model: &Model, pulse: &Waveform) -> Self {
        let filtered = model.filtered(pulse);
        let mut timed = Vec::new();
        for term in &model.terms {
            let factor = &*model.factors[term.factor(FactorSet::Testing)];
            if factor.symbols.contains(&Symbol::Time) {
                timed.push((term, factor));
            }
        }
        let nodes: usize = timed.iter().map(|(_, factor)| 3 * factor.formula.size()).sum();
        let allowed = (MAX_NODES / nodes.max(1)).max(1);
        let steps = model.pulse_steps();
        let first = steps.min(FIRST_STRETCHES).min(allowed);
        let stretches = [None, Some(0), Some(1)].map(|end| {
            let mut all = Vec::new();
            for &(term, factor) in &timed {
                let stretch = |k: usize| {
                    let own = k * steps / first..(k + 1) * steps / first;
                    let amplitude = term.control().map_or(1.0, |c| peak(&filtered.control(c)[own.clone()]));
                    [
                        own.start as f64 * filtered.dt(),
                        own.len() as f64 * filtered.dt(),
                        term.speed() * amplitude,
                    ]
                };
                let course = Course {
                    model,
                    filtered: &filtered,
                    factor,
                    end,
                };
                all.extend(course.stretches((0..first).map(stretch), allowed));
            }
            all
        });
        Self {
            stretches,
            step: filtered.dt(),
        }
    }

    /// The largest angle by which this many parts are off, on the stretches that `counts` by whether they resolve it.
    fn error(&self, parts: usize, counts: fn(bool) -> bool) -> f64 {
        let sum = |stretches: &Vec<Stretch>| {
            let errors = stretches.iter().map(|stretch| stretch.error(self.step / parts as f64));
            errors
                .filter(|&(_, is_resolved)| counts(is_resolved))
                .map(|(angle, _)| angle)
                .sum()
        };
        self.stretches.iter().map(sum).fold(0.0, f64::max)
    }

    /// The fewest parts that are off by no more than this angle, or else the `most`.
    pub fn parts_for(&self, angle: f64, most: usize) -> usize {
        let next = |&parts: &usize| {
            Some(if parts < EACH_UP_TO {
                parts + 1
            } else {
                parts + parts / 8
            })
        };
        let mut tried = std::iter::successors(Some(LEAST_PARTS), next).take_while(|&parts| parts < most);
        tried
            .find(|&parts| self.error(parts, |_| true) <= angle)
            .unwrap_or(most)
    }

    /// The angle that may hide in what this many parts cannot follow, so that no comparison with fewer would show it.
    pub fn unresolved(&self, parts: usize) -> f64 {
        self.error(parts, |is_resolved| !is_resolved)
    }
}

/// A factor as a function of time.
struct Course<'a> {
    model: &'a Model,
    filtered: &'a Waveform,
    factor: &'a Factor,
    /// The end of their ranges at which the uncertainties stand. Without one, they are at their means.
    end: Option<usize>,
}

impl Course<'_> {
    /// Encloses the factor on stretches that are given by their start, length and speed. It halves those that hold a
    /// jump, until it has made the `allowed` number of enclosures.
    fn stretches(&self, first: impl Iterator<Item = [f64; 3]>, allowed: usize) -> Vec<Stretch> {
        let mut waiting: VecDeque<[f64; 3]> = first.collect();
        let mut made = waiting.len();
        let mut done = Vec::new();
        while let Some([start, length, speed]) = waiting.pop_front() {
            let [width, curvature] = self.enclose(start, length);
            let may_jump = curvature.is_infinite() && speed * width > 0.0;
            if may_jump && length > SHORTEST * self.filtered.dt() && made < allowed {
                waiting.extend([start, start + length / 2.0].map(|start| [start, length / 2.0, speed]));
                made += 2;
            } else if speed * width > 0.0 {
                done.push(Stretch {
                    start,
                    length,
                    speed,
                    width,
                    curvature,
                });
            }
        }
        done
    }

    /// The value of any symbol but the time, on the step that holds the time t.
    fn value(&self, symbol: Symbol, t: f64) -> f64 {
        match (symbol, self.end) {
            (Symbol::Uncertainty(k), None) => self.model.uncertainties[k].nominal(),
            (Symbol::Uncertainty(k), Some(end)) => self.model.uncertainties[k].range()[end],
            _ => {
                let step = ((t / self.filtered.dt()) as usize).min(self.model.pulse_steps() - 1);
                self.filtered.arguments().value(symbol, step)
            }
        }
    }

    /// Returns the width and the curvature of a stretch.
    fn enclose(&self, start: f64, length: f64) -> [f64; 2] {
        let jet = self.factor.formula.evaluate(&|&symbol| match symbol {
            Symbol::Time => Jet::new(Interval::hull([start, start + length]), true),
            _ => Jet::from(self.value(symbol, start + length / 2.0)),
        });
        match jet.value.ends() {
            Some([low, high]) if (high - low).is_finite() => {
                let is_smooth = jet.first.ends().is_some() && jet.second.ends().is_some();
                [
                    high - low,
                    if is_smooth {
                        jet.second.magnitude()
                    } else {
                        f64::INFINITY
                    },
                ]
            }
            _ => self.probe(start, length),
        }
    }

    /// Estimates the two for a formula that has no enclosure, as one with complex parts has not. The curvature is
    /// taken over a tiny time, at points that are no simple fraction of the stretch, so no carrier hides from it.
    fn probe(&self, start: f64, length: f64) -> [f64; 2] {
        let tiny = 1e-4 * self.filtered.dt();
        let mut width = 0.0_f64;
        let mut curvature = 0.0_f64;
        for share in [0.118_033_988_7, 0.414_213_562_4, 0.732_050_807_6] {
            let middle = start + share * length;
            let [before, at, after] = [middle - tiny, middle, middle + tiny].map(|t| {
                let value = |symbol| {
                    if symbol == Symbol::Time {
                        t
                    } else {
                        self.value(symbol, middle)
                    }
                };
                self.factor.formula.at(|symbol| Complex64::from(value(symbol))).re
            });
            width = width.max(2.0 * at.abs());
            curvature = curvature.max((before - 2.0 * at + after).abs() / (tiny * tiny));
        }
        [width, curvature]
    }
}

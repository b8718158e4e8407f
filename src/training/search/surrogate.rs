//! Cheaper models to train on first. A surrogate only proposes pulses: the true model scores each one that is kept. The
//! search moves up to the next model when a surrogate has had its share of the iterations, stalls, or leads astray.

use crate::compute::Engine;
use crate::model::Waveform;
use crate::model::rewrites::jumps::without_jumps;
use crate::plan::surrogate::gain_without_jumps;
use crate::sampling::TrainingSet;
use crate::training::EnsembleObjective;

/// The true model gets at least this many iterations at the end.
const LEAST_FINISH: usize = 4;

/// A cheaper model of the same problem.
pub struct Surrogate {
    engine: Engine,
    set: TrainingSet,
    /// The true model's work for an iteration, divided by the surrogate's.
    speedup: f64,
}

impl Surrogate {
    /// Returns the surrogates that pay for a search from this pulse, the cheapest first.
    pub fn all(ensemble: &EnsembleObjective, pulse: &Waveform) -> Vec<Self> {
        Vec::from_iter(Self::without_jumps(ensemble, pulse))
    }

    /// Returns the evolution without quantum jumps, if it pays (Dalibard, Castin and Mølmer, Phys. Rev. Lett. 68, 580,
    /// 1992). It stands for a large system with decay, and needs only kets. Its J is a lower bound on the true one, and
    /// misses only the states that jump and still arrive.
    fn without_jumps(ensemble: &EnsembleObjective, pulse: &Waveform) -> Option<Self> {
        let model = ensemble.model();
        let speedup = gain_without_jumps(model, pulse)?;
        Some(Self {
            engine: ensemble.engine.variant(without_jumps(model)).ok()?,
            set: ensemble.set.clone(),
            speedup,
        })
    }
}

/// A surrogate's place in one search.
pub struct Rung<'a> {
    ensemble: EnsembleObjective<'a>,
    /// The search moves up after this iteration at the latest. The rest take the true model about as much work.
    last_iteration: usize,
    /// The true model scores the pulse after every so many iterations, which adds about half to their work.
    check_interval: usize,
}

/// Returns a rung for each surrogate that gets any of the iterations.
pub fn rungs(surrogates: &[Surrogate], iterations: usize) -> Vec<Rung<'_>> {
    let mut rungs = Vec::new();
    for surrogate in surrogates {
        let finish = ((iterations as f64 / surrogate.speedup) as usize).max(LEAST_FINISH);
        if iterations > finish {
            rungs.push(Rung {
                ensemble: EnsembleObjective::new(&surrogate.engine, surrogate.set.clone()),
                last_iteration: iterations - finish,
                check_interval: (surrogate.speedup / 2.0) as usize,
            });
        }
    }
    rungs
}

/// The models that a search has still to train on. The true one is at the top.
pub struct Ladder<'a> {
    /// The surrogates that are left. The search is on the first.
    rungs: &'a [Rung<'a>],
    top: &'a EnsembleObjective<'a>,
}

impl<'a> Ladder<'a> {
    pub fn new(rungs: &'a [Rung<'a>], top: &'a EnsembleObjective<'a>) -> Self {
        Self { rungs, top }
    }

    pub fn is_on_true_model(&self) -> bool {
        self.rungs.is_empty()
    }

    /// Returns the objective that steps are taken on now.
    pub fn ensemble(&self) -> &'a EnsembleObjective<'a> {
        self.rungs.first().map_or(self.top, |rung| &rung.ensemble)
    }

    /// Returns whether the search is on a surrogate that has had its share after `done` iterations.
    pub fn is_rung_finished(&self, done: usize) -> bool {
        self.rungs.first().is_some_and(|rung| done >= rung.last_iteration)
    }

    /// Returns whether the true model should judge the pulse after `done` iterations.
    pub fn is_check_due(&self, done: usize) -> bool {
        match self.rungs.first() {
            Some(rung) => self.is_rung_finished(done) || done.is_multiple_of(rung.check_interval),
            None => true,
        }
    }

    /// Moves up from a surrogate to the next model.
    pub fn climb(&mut self) {
        self.rungs = &self.rungs[1..];
    }
}

//! The old names, for callers that have not moved yet.
#![allow(dead_code)]
use crate::document::{Document, Named};
use crate::model::rewrites::{jumps, retiming};
use crate::model::{Model, Quantity, Waveform, angle};
use crate::plan::clock::estimated_seconds;

use crate::plan::{self, Workload, memory};
use crate::util::error::Result;

impl Model {
    pub fn new(document: Document) -> Result<Self> {
        plan::compile(document)
    }
    pub fn to_run(document: Document) -> Result<Self> {
        plan::compile_to_run(document)
    }
    pub fn from_json(text: &str) -> Result<Self> {
        plan::read_to_run(text)
    }
    pub fn iteration_seconds(&self, pulse: &Waveform, samples: usize) -> f64 {
        estimated_seconds(Workload::new(self, pulse).iteration(samples))
    }
    pub fn least_squares_seconds(&self, pulse: &Waveform, samples: usize) -> f64 {
        estimated_seconds(Workload::new(self, pulse).least_squares_step(samples))
    }
    pub fn testing_seconds(&self, pulse: &Waveform) -> f64 {
        estimated_seconds(Workload::new(self, pulse).testing())
    }
    pub fn run_seconds(&self, pulse: &Waveform) -> f64 {
        estimated_seconds(Workload::new(self, pulse).run())
    }
    pub fn measure(&self) -> &'static str {
        self.fidelity().name()
    }
    pub fn symbol(&self) -> &'static str {
        self.fidelity().symbol()
    }
    pub fn shown(&self, fidelity: f64, leakage: f64) -> f64 {
        self.fidelity().shown(fidelity, leakage)
    }
    pub fn definition(&self) -> String {
        self.fidelity().definition()
    }
    pub fn residuals(&self) -> usize {
        crate::objective::ErrorAmplitude::length(self)
    }
    pub fn fits_jacobian(&self, rows: usize) -> bool {
        plan::least_squares::fits(self, rows)
    }
    pub fn may_use_least_squares(&self, samples: usize) -> bool {
        plan::least_squares::may_serve(self, samples)
    }
    pub fn max_workers(&self) -> usize {
        memory::max_workers(self)
    }
    pub fn memory(&self) -> f64 {
        memory::of_run(self)
    }
    pub fn angles(&self, pulse: &Waveform) -> Vec<f64> {
        angle::per_slice(self, pulse)
    }
    pub fn check_angle(&self, pulse: &Waveform) -> Result<()> {
        angle::check(self, pulse)
    }
    pub fn place_of(&self, term: usize) -> String {
        self.labels().place_of(term)
    }
    pub fn named_pulse(&self, pulse: &Waveform) -> Named<Vec<f64>> {
        self.labels().named_pulse(pulse)
    }
    pub fn named_parameters(&self, pulse: &Waveform) -> Named<f64> {
        self.labels().named_parameters(pulse)
    }
    pub fn title(&self) -> &str {
        self.labels().title()
    }
    pub fn time_unit(&self) -> Option<&str> {
        self.labels().time_unit()
    }
    pub fn control_unit(&self) -> Option<&str> {
        self.labels().control_unit()
    }
    pub fn uncertainty_unit(&self, k: usize) -> Option<String> {
        self.labels().uncertainty_unit(k)
    }
    pub fn quantities(&self) -> Vec<Quantity> {
        Quantity::all(self)
    }
    pub fn quantity(&self, name: &str, place: &str) -> Result<Quantity> {
        Quantity::named(self, name, place)
    }
    pub fn loss_model_gain(&self, pulse: &Waveform) -> Option<f64> {
        plan::surrogate::gain_without_jumps(self, pulse)
    }
    pub fn without_jumps(&self) -> Document {
        jumps::without_jumps(self)
    }
    pub fn retimed(&self, duration: f64, pulse: &Waveform) -> Document {
        retiming::retimed(self, duration, pulse)
    }
}

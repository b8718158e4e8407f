//! What the tests share. They run natively and, under wasm-pack, in browsers.

use crate::compute::{Engine, Evaluator};
use crate::error::Result;
use crate::expr::Matrix;
use crate::problem::Model;
use crate::run::{Report, Run};
use crate::sampling::{Purpose, Source};
use num_complex::Complex64;
use serde_json::{Value, json};
use std::sync::Arc;
use std::task::{Context, Poll, Waker};

#[cfg(not(target_arch = "wasm32"))]
pub use std::prelude::v1::test;
#[cfg(target_arch = "wasm32")]
pub use wasm_bindgen_test::wasm_bindgen_test as test;

#[cfg(target_arch = "wasm32")]
wasm_bindgen_test::wasm_bindgen_test_configure!(run_in_browser);

pub fn example(name: &str) -> Value {
    serde_json::from_str(crate::examples::find(name).unwrap()).unwrap()
}

/// A qubit flip with an uncertain drive.
pub fn qubit() -> Value {
    json!({
        "version": 1, "dims": [2], "duration": 5, "slices": 20,
        "uncertainties": [{"name": "gain", "distribution": "uniform", "min": 0.8, "max": 1.2, "samples": 3}],
        "drift": [{"operator": "0.2*Z"}],
        "controls": [
            {"name": "x", "operator": "X/2", "factor": "gain", "guess": "sin(pi*t/T)"},
            {"name": "y", "operator": "Y/2", "factor": "gain", "guess": "0.3*sin(2*pi*t/T)"}
        ],
        "target": {"kind": "state", "initial": [1, 0], "final": [0, 1]},
        "training": {"iterations": 30},
        "testing": {"samples": 20, "seed": 1}
    })
}

/// Sets keys given as `a/b/0/c`. `null` removes one.
pub fn with(mut problem: Value, changes: Value) -> Value {
    for (path, value) in changes.as_object().unwrap() {
        let mut steps: Vec<&str> = path.split('/').collect();
        let key = steps.pop().unwrap();
        let parent = steps.iter().fold(&mut problem, |node, step| match step.parse::<usize>() {
            Ok(index) => &mut node[index],
            Err(_) => &mut node[*step],
        });
        match key.parse::<usize>() {
            Ok(index) => parent[index] = value.clone(),
            Err(_) if value.is_null() => drop(parent.as_object_mut().unwrap().remove(key)),
            Err(_) => parent[key] = value.clone(),
        }
    }
    problem
}

pub fn model(problem: &Value) -> Arc<Model> {
    Model::from_json(&problem.to_string()).unwrap_or_else(|error| panic!("{error}")).into()
}

pub fn finish(mut run: Run) -> Report {
    run.drive_alone(&mut |_| true).unwrap();
    run.report()
}

pub fn run(problem: &Value) -> Report {
    finish(Run::new(model(problem)))
}

pub fn written(report: &Report) -> Value {
    serde_json::from_str(&report.to_json()).unwrap()
}

pub fn mean_fidelity(report: &Report) -> f64 {
    report.scores.as_ref().unwrap().statistics.mean
}

/// Runs `async` code that computes on an engine.
pub fn drive<T>(engine: &Engine, task: impl Future<Output = Result<T>>) -> T {
    let (mut task, mut evaluator) = (Box::pin(task), Evaluator::new(engine.model.clone()));
    loop {
        if let Poll::Ready(outcome) = task.as_mut().poll(&mut Context::from_waker(Waker::noop())) {
            return outcome.unwrap();
        }
        engine.tell(engine.take_batch().blocks().map(|(job, samples)| evaluator.evaluate(job, samples)).collect());
    }
}

#[track_caller]
pub fn close(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance, "found {found}, expected {expected} within {tolerance}");
}

/// Seeded random input for property tests.
pub struct Dice(pub Source);

impl Dice {
    pub fn new(seed: usize) -> Self {
        Self(Source::new(seed as u64, Purpose::Search, 99, 0))
    }

    pub fn below(&mut self, count: usize) -> usize {
        (self.0.uniform() * count as f64) as usize
    }

    pub fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())].clone()
    }

    pub fn normals(&mut self, count: usize) -> Vec<f64> {
        (0..count).map(|_| self.0.normal()).collect()
    }

    pub fn matrix(&mut self, rows: usize, columns: usize) -> Matrix {
        Matrix::from_fn(rows, columns, |_, _| Complex64::new(self.0.normal(), self.0.normal()))
    }

    pub fn unitary(&mut self, size: usize) -> Matrix {
        self.matrix(size, size).qr().q()
    }

    /// A few random changes to a text, from an alphabet of its kind.
    pub fn mutate(&mut self, text: &str, pieces: &[&str]) -> String {
        let mut chars: Vec<char> = text.chars().collect();
        for _ in 0..=self.below(4) {
            let at = self.below(chars.len() + 1);
            let end = chars.len().min(at + self.pick(&[0, 0, 1, 1, 3, 20]));
            chars.splice(at..end, self.pick(pieces).chars());
        }
        chars.into_iter().collect()
    }
}

pub fn literal(matrix: &Matrix) -> Value {
    let entry = |z: &Complex64| json!(format!("{:?} + {:?}*i", z.re, z.im));
    matrix.row_iter().map(|row| row.iter().map(entry).collect::<Value>()).collect()
}

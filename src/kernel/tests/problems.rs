//! Random problems that between them reach every generator, target and size of step.

use crate::fixtures::{check, literal, matrix, model, numbers, unitary, with};
use crate::math::{Matrix, Signal};
use crate::model::{Model, Point, Waveform};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use serde_json::{Value, json};
use std::ops::Range;
use std::sync::Arc;

/// The cases are numbered. Unstructured closed and open ones come first, then registers of spins, then plain decay, and
/// then closed and open ones with gaps or sparse jumps.
pub const ALL: Range<usize> = 0..132;
pub const STRUCTURED: Range<usize> = 90..102;

pub fn closed() -> impl Iterator<Item = usize> {
    (0..66).chain(90..96).chain(102..114)
}

pub fn open() -> impl Iterator<Item = usize> {
    (66..90).chain(96..102).chain(114..132)
}

const MAX_SLICES: usize = 150;

pub struct Case {
    pub model: Arc<Model>,
    pub pulse: Waveform,
    pub points: Vec<Point>,
    /// The weight of each point.
    pub weights: Vec<f64>,
    /// The direction in which to change the pulse.
    pub direction: Vec<f64>,
    /// The uncertainty and the slice at which to change a point.
    pub uncertainty: usize,
    pub slice: usize,
}

pub fn for_each_case(cases: impl IntoIterator<Item = usize>, property: impl Fn(Case)) {
    for case in cases {
        let problem = match case {
            ..66 => problem(case, [2, 3, 4, 5, 3, 9, 2, 17, 4, 40, 3][case % 11], false).boxed(),
            66..90 => problem(case, [2, 3, 4, 7][case % 4], true).boxed(),
            90..96 => register(case).boxed(),
            96..102 => plain_decay(case).boxed(),
            _ => banded(case, [5, 9, 2, 6, 3, 11][case % 6], case >= 114).boxed(),
        };
        let points = select(&[1, 2, 3, 5][..]).prop_flat_map(|count| vec([-0.3..0.3, 0.5..1.0], count));
        let inputs = (
            problem,
            points,
            numbers(5),
            numbers(2 * MAX_SLICES),
            any::<[Index; 2]>(),
        );
        check(
            case,
            1,
            inputs,
            |(problem, points, weights, direction, [uncertainty, slice])| {
                let model = model(&problem);
                property(Case {
                    pulse: crate::training::guess(&model, 0),
                    points: points
                        .into_iter()
                        .map(|point| point.map(Signal::Steady).into())
                        .collect(),
                    weights,
                    direction,
                    uncertainty: uncertainty.index(2),
                    slice: slice.index(model.slices),
                    model,
                });
            },
        );
    }
}

/// A Hamiltonian of norm 1. It is dense, real, banded, or has a degenerate spectrum.
fn hermitian(d: usize, kind: usize) -> impl Strategy<Value = Matrix> {
    matrix(d, d).prop_map(move |random| {
        let full = random.hermitian_part();
        let matrix = match kind {
            0 => full,
            1 => full.map(|z| z.re.into()),
            2..5 => full
                .map_with_location(|j, k, z| z * f64::from(j == k || ((j + k) % 3 != kind - 2 && j.abs_diff(k) < 3))),
            _ => {
                let basis = random.qr().q();
                &basis * Matrix::from_fn(d, d, |j, k| f64::from(j == k && j < d / 2).into()) * basis.adjoint()
            }
        };
        matrix.unscale(matrix.symmetric_eigenvalues().amax())
    })
}

fn target(d: usize, open: bool) -> impl Strategy<Value = Value> {
    let gate = (1..=d.min(if d > 6 { 2 } else { 4 })).prop_flat_map(unitary);
    let parts = (
        0..if open { 3 } else { 4 },
        matrix(d, 1),
        matrix(d, 1),
        gate,
        hermitian(d, 0),
    );
    parts.prop_map(move |(kind, initial, last, gate, operator)| {
        let initial = literal(&initial);
        let last = literal(&last);
        match kind {
            0 => json!({"kind": "state", "initial": initial, "final": last}),
            1 => {
                let subspace: Vec<usize> = (0..d).rev().take(gate.nrows()).collect();
                json!({"kind": "gate", "gate": literal(&gate), "subspace": subspace})
            }
            2 => json!({"kind": "observable", "initial": initial, "operator": literal(&operator)}),
            _ => json!({"kind": "state", "initial": initial, "final": last, "phase": "fixed"}),
        }
    })
}

fn problem(case: usize, d: usize, open: bool) -> impl Strategy<Value = Value> {
    let slices = if d > 6 {
        vec![1 + case % 2]
    } else {
        vec![1, 2, 7, if d < 5 && !open { MAX_SLICES } else { 30 }]
    };
    let sizes = (select(slices), select(&[0.0, 1e-4, 0.04, 0.3, 1.0, 6.0, 50.0][..]));
    let terms = (
        vec(hermitian(d, case % 6), 3),
        vec(matrix(d, d), if open { 2 } else { 0 }),
    );
    let choices = (sizes, terms, vec(numbers(MAX_SLICES), 2), target(d, open));
    choices.prop_map(move |((slices, angle), (operators, jumps), guesses, target)| {
        let control = |c: usize, name: &str, factor: &str| {
            let guess: Vec<f64> = guesses[c][..slices].iter().map(|x| x.tanh() * angle / 3.0).collect();
            json!({"name": name, "operator": literal(&operators[c]), "factor": factor, "guess": guess})
        };
        let rate = format!("{}*b", 0.5 / slices as f64);
        let decay = |jump: &Matrix| json!({"operator": literal(&jump.normalize()), "rate": rate});
        json!({
            "version": 1, "dims": [d], "duration": slices, "slices": slices, "target": target,
            "uncertainties": [
                {"name": "a", "distribution": "uniform", "min": -0.3, "max": 0.3, "samples": 1},
                {"name": "b", "distribution": "uniform", "min": 0.5, "max": 1, "samples": 1}
            ],
            "drift": [{"operator": literal(&operators[2]), "factor": format!("{}*(1 + a*cos(t))", angle / 3.0)}],
            "controls": [control(0, "u", "b"), control(1, "v", "1 - a*b*sin(t)")],
            "collapse": jumps.iter().map(decay).collect::<Vec<_>>(),
            "training": {"iterations": 1}, "testing": {"samples": 1}
        })
    })
}

/// One field, in two random directions, on every spin of a register.
fn register(case: usize) -> impl Strategy<Value = Value> {
    let spins = [5, 6, 5][case % 3];
    let field = move |one: Matrix| {
        let identity = |spins: usize| Matrix::identity(1 << spins, 1 << spins);
        let on = |k: usize| {
            identity(k)
                .kronecker(&one.unscale(spins as f64))
                .kronecker(&identity(spins - k - 1))
        };
        literal(&(0..spins).map(on).sum())
    };
    let parts = (
        problem(case, 1 << spins, false),
        numbers(1 << spins),
        hermitian(2, 0),
        hermitian(2, 0),
    );
    parts.prop_map(move |(problem, energies, u, v)| {
        let energies = format!("diag({energies:?})/10");
        with(
            problem,
            json!({"drift/0/operator": energies, "controls/0/operator": field(u), "controls/1/operator": field(v)}),
        )
    })
}

/// Three levels with a real Hamiltonian, a jump between two of them, and dephasing.
fn plain_decay(case: usize) -> impl Strategy<Value = Value> {
    let jump = format!("ketbra(3, {}, {})", case % 3, (case + 1) % 3);
    problem(6 * case + 1, 3, true).prop_map(move |problem| {
        with(
            problem,
            json!({"collapse/0/operator": jump, "collapse/1/operator": "diag(0.3, 1, -0.5)"}),
        )
    })
}

/// Levels in a few bands far apart, or on a ladder as in a lab frame, with a gap that is uncertain or not.
fn banded(case: usize, d: usize, open: bool) -> impl Strategy<Value = Value> {
    let gaps = (
        select(&[0.5, 8.0, 60.0, 700.0][..]),
        select(vec![2, 3, d]),
        select(&["1", "1 + a/50"][..]),
    );
    (problem(case, d, open), gaps, numbers(d)).prop_map(move |(mut problem, (gap, bands, factor), offsets)| {
        let energies: Vec<f64> = (0..d).map(|j| gap * (j % bands) as f64 + 0.1 * offsets[j]).collect();
        problem["drift"]
            .as_array_mut()
            .unwrap()
            .push(json!({"operator": format!("diag({energies:?})"), "factor": factor}));
        if open {
            problem["collapse"][0]["operator"] = json!(format!("(destroy({d}) + 0.3*i*num({d}))/{d}"));
            problem["collapse"][1]["operator"] = json!(format!("num({d})/{d}"));
        }
        problem
    })
}

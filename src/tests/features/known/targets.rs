//! Tests how each kind of target is read and scored.

use super::{bare, number, result, tested};
use crate::fixtures::{check, close, matrix, model, test, unitary};
use crate::math::{Eigensystem, Matrix};
use serde_json::{Value, json};

#[test]
fn each_kind_of_target_scores_by_its_definition() {
    let c = 0.6_f64.cos();
    let s = 0.6_f64.sin();
    let score = |target: Value| {
        let testing = tested(0.6, json!({"target": target}));
        [number(&testing["mean_performance"]), number(&testing["mean_fidelity"])]
    };
    let is = |found: [f64; 2], expected: [f64; 2]| {
        close(found[0], expected[0], 1e-10);
        close(found[1], expected[1], 1e-10);
    };
    let mixed = 0.75 * s * s + 0.25 * c * c;
    is(
        score(json!({"kind": "state", "initial": "diag(3, 1)", "final": [0, 1]})),
        [mixed, mixed.sqrt()],
    );
    is(
        score(json!({"kind": "observable", "initial": "Z", "operator": "Y"})),
        [-2.0 * 1.2_f64.sin(); 2],
    );
    is(score(json!({"kind": "gate", "gate": "-I", "phase": "fixed"})), [-c; 2]);
    is(
        score(json!({"kind": "gate", "gate": "Z", "subspace": [[1, 1], [1, -1]]})),
        [s * s, s],
    );
    let list =
        json!([{"kind": "state", "initial": [1, 0], "final": [0, 1], "weight": 3}, {"kind": "gate", "gate": "I"}]);
    is(score(list), [mixed, 0.75 * s + 0.25 * c]);
}

#[test]
fn each_sample_has_its_own_target() {
    let found = result(json!({
        "uncertainties": [{"name": "offset", "distribution": "values", "values": [0, 6]}],
        "drift": [{"operator": "Z/2", "factor": "offset"}], "target/final": ["step(offset - 3)", "step(3 - offset)"],
        "testing": {"samples": 20, "proof": true}
    }));
    close(number(&found["testing"]["min_fidelity"]), 1.0, 1e-8);
    assert_eq!(
        found["testing"]["proof"]["steady"]["reason"],
        "There is no proof for a target that depends on an uncertainty."
    );
}

#[test]
fn lost_population_counts_as_leakage_and_needs_no_density_matrix() {
    let loss = json!({"operator": "ketbra(2, 0, 1)", "rate": 0.3, "lost": true});
    let kept = (-0.6_f64).exp();
    for collapse in [json!([loss]), json!([loss, {"operator": "Z", "rate": 0}])] {
        let testing = tested(
            0.0,
            json!({"collapse": collapse, "target": {"kind": "gate", "gate": "I"}}),
        );
        close(number(&testing["mean_fidelity"]), (1.0 + kept.sqrt()) / 2.0, 1e-10);
        close(number(&testing["leakage"]), (1.0 - kept) / 2.0, 1e-10);
    }
    let large = model(&bare(json!({
        "dims": [100],
        "controls/0/operator": "num(100)",
        "collapse": [{"operator": "destroy(100)", "rate": 0.1, "lost": true}],
        "target/initial": "ket(100, 0)",
        "target/final": "ket(100, 1)"
    })));
    assert_eq!(large.width(), 200);
}

#[test]
fn the_avoided_mean_is_over_the_ends_of_the_steps() {
    let testing = tested(
        0.6,
        json!({"substeps": 2, "constraints": {"avoid": [{"operator": "num(2)", "weight": 5}]}}),
    );
    close(
        number(&testing["avoided"][0]),
        (1..=20).map(|s| (0.03 * f64::from(s)).sin().powi(2)).sum::<f64>() / 20.0,
        1e-10,
    );
}

#[test]
fn eigenkets_are_ordered_and_phased() {
    let ket = |text: &str| {
        let model = model(&bare(json!({"constants": {"dressed": 1}, "target/final": text})));
        model.target.entries[0].nominal.outputs.clone()
    };
    let is = |text: &str, expected: &str| close((ket(text) - ket(expected)).norm(), 0.0, 1e-14);
    is("eigenket(Y, 0)", "[1, -i]");
    is("eigenket(3*Z + 4*X, 0)", "[-1, 2]");
    is("dressed(3*Z + 4*X, [i*dressed, 0])", "[2*i, i]");
    is("dressed(I, [1, 2])", "[1, 2]");
}

#[test]
fn the_eigensystem_of_a_degenerate_matrix_is_right() {
    check(
        5,
        40,
        (unitary(6), matrix(6, 6), 0..64_usize),
        |(basis, dense, pattern)| {
            let projector = Matrix::from_fn(6, 6, |j, k| f64::from(j == k && pattern >> j & 1 == 1).into());
            let plus = Matrix::from_element(2, 2, 0.5.into());
            for m in [
                &basis * &projector * basis.adjoint(),
                dense.hermitian_part(),
                plus.kronecker(&projector).kronecker(&plus),
            ] {
                for Eigensystem { values, vectors } in [Eigensystem::new(&m), Eigensystem::by_rotations(&m)] {
                    let scaled = vectors.map_with_location(|_, k, z| z * values[k]);
                    close((scaled * vectors.adjoint() - &m).norm(), 0.0, 1e-11);
                    close(
                        (vectors.ad_mul(&vectors) - Matrix::identity(m.nrows(), m.nrows())).norm(),
                        0.0,
                        1e-11,
                    );
                }
            }
        },
    );
}

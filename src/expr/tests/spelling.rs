//! Tests notation and units. The interop tests hold QuTiP's names to QuTiP's own matrices.

use super::*;
use crate::fixtures::{mean_fidelity, model, qubit, run, test, with, written};
use crate::plan;
use serde_json::json;
use std::f64::consts::{PI, TAU};

#[test]
fn notation_binds_as_on_paper() {
    for (text, plain) in [
        ("2*X ⊗ Y*Z + I⊗I", "kron(2*X, Y*Z) + eye(4)"),
        ("destroy(3)†destroy(3)^2", "dag(destroy(3))*destroy(3)*destroy(3)"),
        ("X @ Y/2π", "X*Y/(2*pi)"),
        ("2pi^2*X", "2*pi*pi*X"),
        ("1 - Z", "I - Z"),
        ("-qt.sigmap().dag()^1", "-ketbra(2, 1, 0)"),
    ] {
        same(text, plain);
    }
    let compared = [
        "1 < 2",
        "2 < 2",
        "2 <= 2",
        "1 + 1 > 3",
        "2 >= 2",
        "0 < 1 < 2",
        "0 < 3 < 2",
        "max(0, -3, min(1, 4))",
    ];
    assert_eq!(
        compared.map(|text| number(text).re),
        [1.0, 0.0, 1.0, 0.0, 1.0, 1.0, 0.0, 1.0]
    );
}

#[test]
fn printouts_and_cells_paste() {
    let printout = "Quantum object: dims=[[2], [2]], shape=(2, 2), type='oper', dtype=CSR, isherm=True\nQobj data =\n";
    same(&format!("{printout}[[0.+0.j 0.-1.j]\n [0.+1.j 0.+0.j]]"), "Y");
    same("0\t-1i\r\n1i\t0\r\n", "Y");
    same("0,5\t1\n1\t-0,5", "X + Z/2");
    same("sqrt(2)\t0\n0\t1 - i", "diag(sqrt(2), 1 - i)");
    same("1\n0\n0", "ket(3, 0)");
    same("X\n\t+ Z", "X + Z");
    for refused in [
        "1\t\n0\t1",
        "1\t2\n3",
        &format!("{printout}[[1. ... 0.]\n ...\n [0. ... 1.]]"),
    ] {
        assert!(Scope::new().value(refused).is_err(), "{refused}");
    }
}

#[test]
fn units_are_converted_to_the_problem_s_time() {
    let at = |unit: &str, text: &str| {
        let mut scope = Scope::new();
        scope.time_unit = Unit::time(unit);
        scope
            .value(text)
            .map(|value| if let Value::Number(z) = value { z.re } else { f64::NAN })
    };
    for (unit, text, expected) in [
        ("ns", "2*pi*5 MHz", TAU * 0.005),
        ("µs", "2π × 5MHz", TAU * 5.0),
        ("ns", "1/(38 us)", 1.0 / 38_000.0),
        ("ns", "1/38 µs", 1.0 / 38_000.0),
        ("s", "-3 kHz*2 ms + 1 GHz*1 ps", -5.999),
        ("cycles", "90 deg", PI / 2.0),
    ] {
        close(at(unit, text).unwrap(), expected, 1e-15 * expected.abs());
    }
    for (unit, text, message) in [
        ("cycles", "5 MHz", "needs `units.time`"),
        ("ns", "(2 + 3) MHz", "must follow a plain number"),
        ("ns", "10^3 Hz", "ambiguous"),
        ("ns", "5 ns^2", "ambiguous"),
        ("ns", "5*MHz", "right after a number"),
    ] {
        assert!(at(unit, text).unwrap_err().to_string().contains(message), "{text}");
    }
}

#[test]
fn a_frequency_without_pi_gets_a_notice() {
    let notices = |changes| {
        let problem = with(
            qubit(),
            json!({"units/time": "ns", "training/iterations": 0, "duration": "5 ns"}),
        );
        written(&run(&with(problem, changes)))["notices"].to_string()
    };
    for (changes, place) in [
        (json!({"drift/0/operator": "5 MHz*Z"}), "`drift[0]`"),
        (
            json!({"constants/delta": "5 MHz", "drift/0/factor": "delta"}),
            "`drift[0]`",
        ),
        (json!({"controls/1/bounds": ["-1 GHz", "1 GHz"]}), "`controls[1]`"),
    ] {
        assert!(notices(changes).contains(&format!("2π missing in {place}?")));
    }
    for changes in [
        json!({}),
        json!({"drift/0/operator": "2pi*5 MHz*Z"}),
        json!({"constants/delta": "5 MHz", "drift/0": {"operator": "pi*Z", "factor": "delta"}}),
        json!({"collapse": [{"operator": "Z", "rate": "20 kHz"}]}),
    ] {
        assert_eq!(notices(changes), "[]");
    }
}

#[test]
fn a_problem_s_own_names_win_over_the_newer_built_in_ones() {
    let names = [
        "CZ", "SWAP", "rx", "min", "sigmax", "erf", "real", "s", "ms", "deg", "MHz", "qt", "tensor", "log",
    ];
    let expected = mean_fidelity(&run(&qubit()));
    for name in names {
        let constant = json!({"constants": {name: 0.2}, "drift/0/operator": format!("[{name} 0; 0 -{name}]")});
        let spaced = json!({"constants": {name: 0.2}, "drift/0/operator": format!("diag([0.2 {name}])*Z")});
        let factors = json!({"uncertainties/0/name": name, "controls/0/factor": name, "controls/1/factor": name});
        for changes in [constant, spaced, factors] {
            assert_eq!(mean_fidelity(&run(&with(qubit(), changes))), expected, "{name}");
        }
    }
}

#[test]
fn did_you_mean_offers_only_what_fits_the_place() {
    let message = |changes| {
        let problem = with(
            with(qubit(), json!({"constants": {"delta": 1, "Delta0": "Z"}})),
            changes,
        );
        plan::read_to_run(&problem.to_string()).err().unwrap().to_string()
    };
    for (changes, offered) in [
        (json!({"drift/0/operator": "sigmaq()"}), Some("sigma")),
        (json!({"drift/0/factor": "sigmaq(t)"}), None),
        (json!({"drift/0/factor": "gian"}), Some("gain")),
        (json!({"drift/0/operator": "gian*Z"}), None),
        (json!({"duration": "Delta1"}), Some("delta")),
        (json!({"drift/0/operator": "Delta1"}), Some("Delta0")),
        (json!({"duration": "CNOt"}), None),
        (json!({"temperature": 4}), None),
    ] {
        let message = message(changes);
        let found = message.split_once("did you mean `").map(|(_, name)| name);
        match (found, offered) {
            (Some(found), Some(name)) => assert!(found.starts_with(name), "{message}"),
            _ => assert_eq!(found, offered, "{message}"),
        }
    }
}

#[test]
fn gaussian_is_normal_and_a_rate_is_1_by_default() {
    let problem = |distribution: &str, collapse| {
        let gain = json!({"name": "gain", "distribution": distribution, "mean": 1, "sd": 0.1, "samples": 3});
        with(
            qubit(),
            json!({"uncertainties/0": gain, "collapse": [collapse], "training/iterations": 2}),
        )
    };
    let short = problem("gaussian", json!({"operator": "Z/10"}));
    let long = problem("normal", json!({"operator": "Z/10", "rate": 1}));
    assert_eq!(mean_fidelity(&run(&short)), mean_fidelity(&run(&long)));
    let fenced = format!("Here it is:\n\n```json\n{short:#}\n```\nGood luck.");
    assert_eq!(plan::read_to_run(&fenced).unwrap().document, model(&short).document);
}

#[test]
fn a_target_s_derivative_is_its_finite_difference_through_every_function() {
    for text in [
        "rx(a)*ry(a^2)*rz(3*a)",
        "coherent(4, a + i*a^2)",
        "ket2dm([a, i, a^2]) + [a, i*a, 1].dag().proj()",
        "[a, 1 + i*a].unit()",
        "([[a, 1], [i*a, 2]]).unit().trans()",
        "sqrtm(2 + a*X + a^2*Y) + expm(a*X + Z)",
        "conj(a*Y) + real(rx(a)) + imag(ry(i*a))",
        "tensor(rx(a), 1 - a*Z)*max(a, 0.1)*min(a, 0.1)*erf(a)",
    ] {
        let mut scope = Scope::new();
        scope.declare("a", Symbol::Parameter(0)).unwrap();
        let formula = scope.matrix_formula(text).unwrap();
        let at = |a: f64| match formula.evaluate(&|_| a, Some(Symbol::Parameter(0))).unwrap() {
            (Value::Matrix(value), Some(Value::Matrix(tangent))) => (value, tangent),
            other => panic!("{text}: {other:?}"),
        };
        let expected = (at(0.7 + 1e-5).0 - at(0.7 - 1e-5).0).unscale(2e-5);
        assert!((at(0.7).1 - expected).norm() < 1e-8, "{text}");
    }
}

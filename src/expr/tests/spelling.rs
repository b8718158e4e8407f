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
fn arrays_keep_the_arithmetic_of_numpy_and_mathematica() {
    for (text, plain) in [
        ("np.diag([1.0, 2], 1)", "[0 1 0; 0 0 2; 0 0 0]"),
        ("np.diag(np.diag([1 2; 3 4], -1), -1)", "[0 0; 3 0]"),
        ("np.exp(0*X)", "[1 1; 1 1]"),
        ("np.array([[1, 2], [3, 4]])*np.eye(2)", "diag(1, 4)"),
        ("np.array([[1, 2], [3, 4]]) @ np.eye(2)", "[1 2; 3 4]"),
        ("2*array([[1, 2], [3, 4]])**2 + 1", "[3 9; 19 33]"),
        ("1/np.sqrt(np.array([1, 4]))", "[1, 0.5]"),
        ("np.matrix([[0, 1], [1, 0]])**2 + 1", "[2 1; 1 2]"),
        ("I*{{0, -1}, {1, 0}}", "Y"),
        ("{{0, 1}, {-1, 0}}/(2*I)*2", "Y"),
        ("Exp[I*Pi/2]*E^(I*Pi)*{{0, 1}, {-1, 0}}", "Y"),
        ("{{1, 2}, {3, 4}}^2 - 1", "[0 3; 8 15]"),
        ("{{0, 1}, {1, 0}}.{{0, 1}, {1, 0}}", "I"),
        // Beside an operator, an array is one too.
        ("X*np.array([[0, 1], [1, 0]]) + 1", "2*I"),
        ("np.sqrt(4)*X + 1", "2*X + I"),
        ("np.kron(X, I)*np.kron(I, X)", "X ⊗ X"),
        ("kron(I, {{0, 1}, {1, 0}})", "I ⊗ X"),
        ("Qobj(np.array([[0, 1], [1, 0]]))^2", "I"),
    ] {
        same(text, plain);
    }
    let long = format!("np.eye(2){}", " + 1".repeat(100_000));
    for refused in ["np.eye(2)*np.array([1, 2])", &long] {
        assert!(Scope::new().value(refused).is_err());
    }
}

#[test]
fn a_comma_in_a_number_is_read_only_where_it_has_one_meaning() {
    for (text, value) in [
        ("0,25", 0.25),
        ("0,250", 0.25),
        ("2*1,2345", 2.469),
        ("1,500,000", 1.5e6),
        ("1,500.5", 1500.5),
        ("1.500,5", 1500.5),
        ("max(1,500)", 500.0),
    ] {
        assert_eq!(number(text).re, value, "{text}");
    }
    same("1,500\t0,25\n1\t-2", "[1.5 0.25; 1 -2]");
    same("0,5\n-1", "[0.5, -1]");
    let cells = ["1,500\n2", "1,500\t0.25", "1,500\t0,25"];
    assert_eq!(
        cells.map(|text| question_about_cells(text).is_some()),
        [true, true, false]
    );
    for text in ["1,500", "-12,000*X"] {
        let message = Scope::new().value(text).unwrap_err().to_string();
        assert!(message.contains("decimals or thousands"), "{message}");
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
        ("ns", "2.4 GS/s", 2.4),
        ("ns", "(500MS/s + 100 kS/s)/2", 0.25005),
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
        "np.diag(np.exp(i*a*np.array([1, 2])), 1) + np.diag([a, 1, 2])*np.diag([a, a, 3]) + a",
        "({{a, 1}, {2, a}}^2 + 1)/{{1, a}, {a, 3}}",
        "coherent(4, a + i*a^2)",
        "displace(4, a + i*a^2) + thermal_dm(4, a^2) + cphase(3*a)",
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

//! Tests the arithmetic of expressions, their errors and their limits.

mod formulas;
mod spelling;

use super::*;
use crate::fixtures::{check, close, mutated, test};
use formulas::at;
use num_complex::Complex64;
use std::cell::Cell;

fn number(text: &str) -> Complex64 {
    match Scope::new().value(text) {
        Ok(Value::Number(z)) => z,
        other => panic!("{text}: {other:?}"),
    }
}

#[track_caller]
fn same(a: &str, b: &str) {
    match (Scope::new().value(a), Scope::new().value(b)) {
        (Ok(Value::Matrix(x)), Ok(Value::Matrix(y))) => {
            assert!(x.shape() == y.shape() && (&x - &y).norm() < 1e-14, "{a}: {x} {y}")
        }
        other => panic!("{a}: {other:?}"),
    }
}

#[test]
fn arithmetic_follows_the_usual_precedence() {
    let cases = [
        ("-2^2", -4.0),
        ("2^-1", 0.5),
        ("2^3^2", 512.0),
        ("1 - 2 - 3", -4.0),
        ("8/4/2", 1.0),
        ("2*-3", -6.0),
        ("i^2", -1.0),
        ("2**3", 8.0),
        ("−π/pi", -1.0),
        ("step(0) + step(-1e-300)", 1.0),
        ("abs(3 + 4j)", 5.0),
        ("ln(exp(2))", 2.0),
        ("tan(1) - sin(1)/cos(1) + tanh(0)", 0.0),
        ("np.sqrt(4)", 2.0),
        (".5e1", 5.0),
        ("dag(ket(2,1))*Z*ket(2,1)", -1.0),
    ];
    for (text, value) in cases {
        close((number(text) - value).norm(), 0.0, 1e-15);
    }
    assert_eq!(number("sqrt(-4)"), Complex64::new(0.0, 2.0));
}

#[test]
fn operators_obey_their_algebra() {
    same("X*Y", "i*Z");
    same("dag(destroy(4))*destroy(4)", "num(4)");
    same("ketbra(3,0,2)", "ket(3,0)*dag(ket(3,2))");
    same("kron(Z, I)", "diag(1, 1, -1, -1)");
    same("kron(ket(2,1), ket(3,0))", "ket(6,3)");
    same("exp(-i*pi/2*X)", "-i*X");
    same("(X + Z)^5", "4*(X + Z)");
    same("Y^0", "eye(2)");
}

#[test]
fn matrices_paste_from_numpy_matlab_and_mathematica() {
    for text in [
        "np.array([[0, -1j], [1j, 0]])",
        "[[ 0.+0.j -0.-1.j]\n [ 0.+1.j  0.+0.j]]",
        "[0 -1i; 1i 0]",
        "[0, -i; i, 0;]",
        "[0 -i\n i 0]",
        "{{0, -I}, {I, 0}}",
    ] {
        same(text, "Y");
    }
    same("[[0.5+0.j  1. +0.j]\n [1. +0.j -0.5+0.j]]", "X + Z/2");
    same("[1 - 1, 1; 1 0]", "X");
    same(
        "[1 1; 1 -1]/sqrt(2)",
        "{{1/Sqrt[2], 1/Sqrt[2]}, {1/Sqrt[2], -1/Sqrt[2]}}",
    );
    same("{{1, 0}, {0, E^(I*Pi)}}", "Z");
    same("[1; 0]", "ket(2, 0)");
}

#[test]
fn errors_name_the_column_and_the_cause() {
    let cases = [
        ("1 +", "column 4: expected a number, a name or a bracket, found the end"),
        ("2 pi", "column 3: expected an operator"),
        ("(1", "expected `)`"),
        ("1 $", "column 3: unexpected `$`"),
        ("sine(1)", "did you mean `sin`?"),
        ("sx", "the Pauli matrices are X, Y and Z"),
        ("sigmax(2)", "sigmax takes nothing"),
        ("jmat(1)", "expected the component"),
        ("X.dagger()", "expected one of `dag()`"),
        ("sqrtm(destroy(2))", "commutes with its adjoint"),
        ("ket(2, 0) + 1", "column 13: cannot add"),
        ("X*eye(3)", "cannot multiply a 2 × 2 matrix by a 3 × 3 matrix"),
        ("ket(2, 2)", "from 0 to 1, found 2"),
        ("eye(1025)", "from 1 to 1,024, found 1025"),
        ("kron(eye(25), eye(41))", "at most 1,024, found 1,025"),
        ("1/0", "must be finite"),
        ("1e999", "not a finite number"),
        ("X^0.5", "whole number"),
        ("[[1, 2], [3]]", "equally long"),
    ];
    for (text, message) in cases {
        let error = Scope::new().value(text).unwrap_err().to_string();
        assert!(error.contains(message), "{text}: {error}");
    }
}

#[test]
fn nesting_stops_at_64_but_a_long_sum_is_not_deep() {
    let nested =
        |open: &str, close: &str, depth| Scope::new().value(&format!("{}1{}", open.repeat(depth), close.repeat(depth)));
    for (open, close) in [("(", ")"), ("abs(", ")"), ("-", ""), ("1^", ""), ("[", "]"), ("{", "}")] {
        assert!(nested(open, close, 64).is_ok(), "{open}");
        assert!(
            nested(open, close, 65).unwrap_err().to_string().contains("at most 64"),
            "{open}"
        );
        assert!(nested(open, close, 100_000).is_err());
    }
    assert_eq!(number(&vec!["1"; 100_000].join("+")).re, 1e5);
}

#[test]
fn endless_arithmetic_is_refused() {
    for (term, count) in [
        ("eye(1024)", 20_000),
        ("ket(256, 0)*dag(ket(256, 0))", 5000),
        ("(destroy(1024) + dag(destroy(1024)))^900/1e300", 1),
    ] {
        let error = Scope::new().value(&vec![term; count].join("+")).unwrap_err();
        assert!(error.to_string().contains("too much arithmetic"), "{error}");
    }
}

/// The same expression on dense constants takes none of the sparse code.
#[test]
fn sparse_arithmetic_gives_what_dense_arithmetic_does() {
    let texts = [
        "kron(destroy(9), Y, num(4))",
        "destroy(72) + i*ketbra(72, 3, 70)",
        "kron(eye(36), X + 2*i*Z)",
        "ket(72, 4) + i*ket(72, 70)",
    ];
    let mut sparse = Scope::new();
    let mut dense = Scope::new();
    for (name, text) in ["a", "b", "c", "k"].into_iter().zip(texts) {
        let value = sparse.value(text).unwrap();
        assert_eq!(matches!(value, Value::Sparse(_)), name != "k");
        dense.define(name, dense.dense(value.clone()).unwrap()).unwrap();
        sparse.define(name, value).unwrap();
    }
    let matrix = |scope: &Scope, text: &str| match scope.dense(scope.value(text).unwrap()).unwrap() {
        Value::Matrix(matrix) => matrix,
        other => panic!("{other:?}"),
    };
    let small = |text: &str| matrix(&dense, text);
    assert_eq!(
        small("a"),
        small("destroy(9)").kronecker(&small("Y")).kronecker(&small("num(4)"))
    );
    for text in [
        "a*b - c/3*dag(b)",
        "-(a + b)^3*(1 + i)",
        "c^0 + a - a",
        "a*b*k",
        "dag(k)*b*c",
        "k*dag(k)*b + c",
        "exp(b/9)*a",
        "2 - b.conj() + a.trans() + i",
        "(b + dag(b) + c)^12/1e9",
    ] {
        close(
            (matrix(&sparse, text) - matrix(&dense, text)).norm(),
            0.0,
            1e-12 * matrix(&dense, text).norm(),
        );
    }
    for text in [
        "k + 1",
        "a*X",
        "k*a",
        "a/0",
        "a^0.5",
        "sin(a)",
        "[a, b]",
        "diag(a, b)",
        "kron(a, 2)",
        "kron(a, b)",
    ] {
        assert_eq!(sparse.value(text).unwrap_err(), dense.value(text).unwrap_err());
    }
}

#[test]
fn typesetting_keeps_the_brackets_that_matter() {
    let text = |expression| {
        mathml(expression, &|_| false)
            .unwrap()
            .split('<')
            .filter_map(|part| part.split_once('>'))
            .map(|part| part.1)
            .collect::<String>()
    };
    assert_eq!(text("1 - omega*cos(t)"), "(1−ωcos(t))");
    assert_eq!(text("a*(b + c)"), "a(b+c)");
    assert_eq!(text("a - (b - c)"), "(a−(b−c))");
    assert_eq!(text("kron(X, ketbra(3, 0, 1))"), "σx⊗|0⟩⟨1|");
}

#[test]
fn fuzzed_expressions_never_panic() {
    let seeds = [
        "kron(X, eye(3))*2^-1",
        "[1 -1j; 0.5 +2.j 3]",
        "{{0, -I}, {Sqrt[2], E^2}}",
        "diag(1, sin(t), 2)",
        "exp(i*ketbra(3,0,1))^3",
        "qt.jmat(1, 'x').expm()† ⊗ coherent(2, 90 deg).proj().unit()",
        "0 < max(1, 2pi) <= 3",
        "1\t2,5\n3\t4i",
    ];
    let pieces = &[
        "", "(", ")", "[", "]", "{", "}", ",", ";", " ", "\n", "-", "^", "*", "/", "0", "9e99", "1e308", ".", "é", "π",
        "j", "t", "dag", "np.", "†", "\"", "\t", "=", "<", "ns",
    ];
    let accepted = Cell::new(0);
    check(0, 5000, mutated(seeds.map(String::from).into(), pieces), |text| {
        if let Ok(value) = Scope::new().value(&text) {
            assert!(value.is_finite() && mathml(&text, &|_| false).is_ok(), "{text}");
            accepted.set(accepted.get() + 1);
        }
        let _ = Scope::new()
            .formula(&text, Variables::Time)
            .map(|formula| at(&formula, 1.0, |_| Complex64::ZERO));
    });
    // The test would be empty if nearly every text were refused, so one in a hundred must be accepted.
    assert!(accepted.get() > 50);
}

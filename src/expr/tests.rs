use super::*;
use crate::fixtures::{Dice, close, test};
use num_complex::Complex64;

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
    same("[1 1; 1 -1]/sqrt(2)", "{{1/Sqrt[2], 1/Sqrt[2]}, {1/Sqrt[2], -1/Sqrt[2]}}");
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
        ("sigmax()", "the Pauli matrices are X, Y and Z"),
        ("X ⊗ I", "write kron(A, B)"),
        ("X + 1", "column 5: cannot add a 2 × 2 matrix and a number"),
        ("X*eye(3)", "cannot multiply a 2 × 2 matrix by a 3 × 3 matrix"),
        ("ket(2, 2)", "from 0 to 1, found 2"),
        ("eye(257)", "from 1 to 256, found 257"),
        ("kron(eye(16), eye(17))", "at most 256, found 272"),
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
        assert!(nested(open, close, 65).unwrap_err().to_string().contains("at most 64"), "{open}");
        assert!(nested(open, close, 100_000).is_err());
    }
    assert_eq!(number(&vec!["1"; 100_000].join("+")).re, 1e5);
}

#[test]
fn endless_arithmetic_is_refused() {
    let error = Scope::new().value(&vec!["eye(256)"; 5000].join("+")).unwrap_err();
    assert!(error.to_string().contains("too much arithmetic"));
}

#[test]
fn a_series_equals_its_formula_on_every_slice() {
    let mut scope = Scope::new();
    scope.declare_uncertainty("a").unwrap();
    scope.declare_uncertainty("b").unwrap();
    let (times, point) = ([0.1, 0.7, 2.0], [Level::Steady(0.3), Level::Path(vec![1.0, -2.0, 0.5])]);
    for text in ["1 - a*cos(t)", "-b^2/(1 + a)", "step(b - t)*exp(a*t)", "t", "2", "a"] {
        let formula = scope.formula(text, Variables::TimeAndUncertainties).unwrap();
        let level = Series::new(&formula, &times).evaluate(&point);
        (0..3).for_each(|q| assert_eq!(level.at(q), formula.at(times[q], &|k| point[k].at(q)).re, "{text}"));
    }
}

#[test]
fn typesetting_keeps_the_brackets_that_matter() {
    let text = |expression| {
        mathml(expression)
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
    ];
    let pieces = [
        "", "(", ")", "[", "]", "{", "}", ",", ";", " ", "\n", "-", "^", "*", "/", "0", "9e99", "1e308", ".", "é", "π",
        "j", "t", "dag", "np.",
    ];
    let (mut dice, mut accepted) = (Dice::new(1), 0);
    for _ in 0..5000 {
        let seed = dice.pick(&seeds);
        let text = dice.mutate(seed, &pieces);
        if let Ok(value) = Scope::new().value(&text) {
            assert!(value.is_finite() && mathml(&text).is_ok(), "{text}");
            accepted += 1;
        }
        let _ = Scope::new().formula(&text, Variables::Time).map(|formula| formula.at(1.0, &|_| 0.0));
    }
    assert!(accepted > 50);
}

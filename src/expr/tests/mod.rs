mod spelling;

use super::*;
use crate::fixtures::{check, close, difference, mutated, test};
use crate::math::{Dual, Interval, Jet, Number, Signal};
use num_complex::Complex64;
use proptest::prelude::*;
use proptest::sample::select;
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
        "diag(a)",
        "kron(a, 2)",
        "kron(a, b)",
    ] {
        assert_eq!(sparse.value(text).unwrap_err(), dense.value(text).unwrap_err());
    }
}

#[test]
fn a_table_equals_its_formula_on_every_slice() {
    let mut scope = Scope::new();
    scope.declare("a", Symbol::Uncertainty(0)).unwrap();
    scope.declare("b", Symbol::Uncertainty(1)).unwrap();
    let times = Arguments::times(1.5, 3);
    let point = [Signal::Steady(0.3), Signal::Path(vec![1.0, -2.0, 0.5])];
    for text in ["1 - a*cos(t)", "-b^2/(1 + a)", "step(b - t)*exp(a*t)", "t", "2", "a"] {
        let formula = scope.formula(text, Variables::Factor).unwrap();
        let signal = Tabulated::new(&formula, times).evaluate(|k| point[k].clone());
        (0..3).for_each(|q| {
            assert_eq!(
                signal.at(q),
                at(&formula, times.time(q), |k| Complex64::from(point[k].at(q))).re,
                "{text}"
            )
        });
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
    assert!(accepted.get() > 50);
}

const FUNCTIONS: [&str; 19] = [
    "sin", "cos", "tan", "tanh", "exp", "ln", "sqrt", "abs", "step", "sinh", "cosh", "sech", "asin", "acos", "atan",
    "erf", "conj", "real", "imag",
];

/// In the uncertainties a and b.
fn at<N: Number + From<Complex64>>(formula: &Formula, t: f64, uncertainty: impl Fn(usize) -> N) -> N {
    formula.at(|symbol| {
        if let Symbol::Uncertainty(k) = symbol {
            uncertainty(k)
        } else {
            Complex64::from(t).into()
        }
    })
}

fn formula(text: &str) -> Formula {
    let mut scope = Scope::new();
    ["a", "b"]
        .into_iter()
        .enumerate()
        .for_each(|(k, name)| scope.declare(name, Symbol::Uncertainty(k)).unwrap());
    scope.formula(text, Variables::Factor).unwrap()
}

fn random_formula() -> impl Strategy<Value = String> {
    select(&["a", "b", "t", "(a - 0.3)", "(3*b)"][..])
        .prop_map(String::from)
        .prop_recursive(3, 8, 2, |part| {
            prop_oneof![
                (part.clone(), select(&["+", "-", "*", "/", "^"][..]), part.clone())
                    .prop_map(|(a, op, b)| format!("({a}{op}{b})")),
                (select(&["min", "max"][..]), part.clone(), part.clone())
                    .prop_map(|(name, a, b)| format!("{name}({a}, {b})")),
                (part.clone(), -3..=4).prop_map(|(a, n)| format!("({a}^{n})")),
                (select(&FUNCTIONS[..]), part).prop_map(|(name, a)| format!("{name}({a})")),
            ]
        })
}

#[test]
fn duals_give_the_finite_difference() {
    let calls = FUNCTIONS.map(|name| format!("{name}((a*b + t)/2)"));
    let others = [
        "a/b - b/a",
        "a^b + b^a",
        "(-a)^3",
        "abs(-a)",
        "a*sqrt(b - b)",
        "min(a, 1)*max(a, 2, b)",
    ]
    .map(String::from);
    let through_complex = [
        "abs(1 + exp(i*a*t))",
        "exp(i*a) + exp(-i*a)",
        "sqrt(-a)^2",
        "real(conj(a + i*a^2)^3) + imag(asin(a*i)*sech(a + i))",
    ]
    .map(String::from);
    for (text, is_real) in calls
        .iter()
        .chain(&others)
        .map(|text| (text, true))
        .chain(through_complex.iter().zip([false; 4]))
    {
        let formula = formula(text);
        check(0, 10, (0.2..0.9, 0.2..0.9, 0.1..0.5), |(a, b, t): (f64, f64, f64)| {
            let expected = difference(|shift| at(&formula, t, |k| Complex64::from([a + shift, b][k])).re, 1e-4);
            let dual = |k: usize| Dual {
                value: [a, b][k],
                derivative: f64::from(k == 0),
            };
            let complex = at(&formula, t, |k| Dual::<Complex64> {
                value: dual(k).value.into(),
                derivative: dual(k).derivative.into(),
            });
            close((complex.derivative - expected).norm(), 0.0, 1e-9);
            if is_real {
                close(
                    Tabulated::new(&formula, Arguments::times(2.0 * t, 1))
                        .evaluate(|k| Signal::Steady(dual(k)))
                        .at(0)
                        .derivative,
                    expected,
                    1e-9,
                );
            }
        });
    }
}

fn enclosure(formula: &Tabulated, ranges: [[f64; 2]; 2]) -> Option<[f64; 2]> {
    formula
        .evaluate(|k| Signal::Steady(Interval::hull(ranges[k])))
        .at(0)
        .ends()
}

#[test]
fn an_interval_holds_every_value_of_its_formula() {
    let range =
        || (-4.0..4.0, select(&[0.0, 1e-9, 0.1, 1.0, 7.0][..])).prop_map(|(low, width): (f64, f64)| [low, low + width]);
    let known = Cell::new(0);
    check(0, 2000, (random_formula(), [range(), range()]), |(text, ranges)| {
        let formula = Tabulated::new(&formula(&text), Arguments::times(1.4, 1));
        let Some([low, high]) = enclosure(&formula, ranges) else {
            return;
        };
        known.set(known.get() + 1);
        for steps in (0..121).map(|at| [at % 11, at / 11]) {
            let value = |k: usize| {
                (ranges[k][0] + (ranges[k][1] - ranges[k][0]) * f64::from(steps[k]) / 10.0).min(ranges[k][1])
            };
            let found = formula.evaluate(|k| Signal::Steady(value(k))).at(0);
            assert!(low <= found && found <= high, "{found} is not in [{low}, {high}]");
        }
    });
    assert!(known.get() > 1000, "{}", known.get());
}

#[test]
fn an_interval_is_the_range_where_each_variable_occurs_once() {
    let range = |text| {
        enclosure(
            &Tabulated::new(&formula(text), Arguments::times(0.0, 1)),
            [[-1.0, 2.0], [0.0, 4.0]],
        )
    };
    let cases = [
        ("a - b", [-5.0, 2.0]),
        ("a^2", [0.0, 4.0]),
        ("a^3*b", [-4.0, 32.0]),
        ("sin(b)", [4_f64.sin(), 1.0]),
        ("cos(b)", [-1.0, 1.0]),
        ("sqrt(abs(a)*b)", [0.0, 8_f64.sqrt()]),
        ("step(a)/(1 + b)", [0.0, 1.0]),
    ];
    for (text, expected) in cases {
        range(text)
            .unwrap()
            .into_iter()
            .zip(expected)
            .for_each(|(found, expected)| close(found, expected, 1e-12));
    }
    for text in [
        "1/a",
        "a^-2",
        "sqrt(a)",
        "a^b",
        "ln(b)",
        "tan(b)",
        "i*a",
        "0*exp(1000*b)",
    ] {
        assert_eq!(range(text), None, "{text}");
    }
}

#[test]
fn a_jet_holds_every_difference_quotient_of_its_formula() {
    // By the mean value theorem, each difference quotient is a value of the derivative of its order.
    let known = Cell::new(0);
    check(
        0,
        2000,
        (random_formula(), -2.0..2.0, select(&[0.01, 0.1, 1.0][..]), 0.1..2.0),
        |(text, low, h, b): (String, f64, f64, f64)| {
            let formula = Tabulated::new(&formula(&text), Arguments::times(1.4, 1));
            let jet = formula
                .evaluate(|k| Signal::Steady(Jet::new(Interval::hull([[low, low + 2.0 * h], [b; 2]][k]), k == 0)))
                .at(0);
            let [left, middle, right] =
                [0.0, 1.0, 2.0].map(|step| formula.evaluate(|k| Signal::Steady([low + step * h, b][k])).at(0));
            let rounding = 1e-9 * (1.0 + jet.value.magnitude()) / (h * h);
            for (interval, quotient) in [
                (jet.first, (right - middle) / h),
                (jet.second, (left - 2.0 * middle + right) / (h * h)),
            ] {
                let Some([low, high]) = interval.ends().filter(|_| rounding.is_finite()) else {
                    continue;
                };
                known.set(known.get() + usize::from(low < high));
                assert!(
                    low - rounding <= quotient && quotient <= high + rounding,
                    "{quotient} is not in [{low}, {high}]"
                );
            }
        },
    );
    assert!(known.get() > 500, "{}", known.get());
}

//! Tests formulas on each kind of number: tables, duals, intervals and jets.

use crate::expr::{Arguments, Formula, Scope, Symbol, Tabulated, Variables};
use crate::fixtures::{check, close, difference, test};
use crate::math::{Dual, Interval, Jet, Number, Signal};
use num_complex::Complex64;
use proptest::prelude::*;
use proptest::sample::select;
use std::cell::Cell;

const FUNCTIONS: [&str; 19] = [
    "sin", "cos", "tan", "tanh", "exp", "ln", "sqrt", "abs", "step", "sinh", "cosh", "sech", "asin", "acos", "atan",
    "erf", "conj", "real", "imag",
];

/// Evaluates a formula in t and the uncertainties.
pub fn at<N: Number + From<Complex64>>(formula: &Formula, t: f64, uncertainty: impl Fn(usize) -> N) -> N {
    formula.at(|symbol| {
        if let Symbol::Uncertainty(k) = symbol {
            uncertainty(k)
        } else {
            Complex64::from(t).into()
        }
    })
}

/// Compiles a formula in t and the uncertainties a and b.
fn formula(text: &str) -> Formula {
    let mut scope = Scope::new();
    for (k, name) in ["a", "b"].into_iter().enumerate() {
        scope.declare(name, Symbol::Uncertainty(k)).unwrap();
    }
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
    let real_cases = calls.iter().chain(&others).map(|text| (text, true));
    let complex_cases = through_complex.iter().map(|text| (text, false));
    for (text, is_real) in real_cases.chain(complex_cases) {
        let formula = formula(text);
        check(0, 10, (0.2..0.9, 0.2..0.9, 0.1..0.5), |(a, b, t): (f64, f64, f64)| {
            let expected = difference(|shift| at(&formula, t, |k| Complex64::from([a + shift, b][k])).re, 1e-4);
            let dual = |k: usize| Dual {
                value: [a, b][k],
                derivative: f64::from(k == 0),
            };
            let complex = at(&formula, t, |k| dual(k).complex());
            close((complex.derivative - expected).norm(), 0.0, 1e-9);
            if is_real {
                let table = Tabulated::new(&formula, Arguments::times(2.0 * t, 1));
                let real = table.evaluate(|k| Signal::Steady(dual(k))).at(0);
                close(real.derivative, expected, 1e-9);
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
    // An unknown interval asserts nothing, so more than half must be known.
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
        for (found, expected) in range(text).unwrap().into_iter().zip(expected) {
            close(found, expected, 1e-12);
        }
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
            if !rounding.is_finite() {
                return;
            }
            for (interval, quotient) in [
                (jet.first, (right - middle) / h),
                (jet.second, (left - 2.0 * middle + right) / (h * h)),
            ] {
                let Some([low, high]) = interval.ends() else {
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
    // An unknown or constant derivative asserts little, so one of the 4,000 intervals in eight must have a width.
    assert!(known.get() > 500, "{}", known.get());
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
        for q in 0..3 {
            let expected = at(&formula, times.time(q), |k| Complex64::from(point[k].at(q)));
            assert_eq!(signal.at(q), expected.re, "{text}");
        }
    }
}

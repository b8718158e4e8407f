//! A Python script that rebuilds the model in QuTiP and simulates the first test samples.

use crate::expr::{Formula, Function, Matrix, Op, Signal, Symbol};
use crate::problem::{FactorSet, Model, Role, Target};
use crate::run::Report;
use crate::sampling::{TestSample, test_point};
use num_complex::Complex64;

const SAMPLES: usize = 10;

/// A JSON string is also a Python string.
fn text(text: &str) -> String {
    serde_json::Value::from(text).to_string()
}

fn complex(z: Complex64) -> String {
    if z.im == 0.0 { format!("{:?}", z.re) } else { format!("complex({:?}, {:?})", z.re, z.im) }
}

fn list(items: impl IntoIterator<Item = String>) -> String {
    format!("[{}]", items.into_iter().collect::<Vec<_>>().join(", "))
}

fn lines(items: impl IntoIterator<Item = String>) -> String {
    format!("[\n{}]", items.into_iter().map(|item| format!("    {item},\n")).collect::<String>())
}

fn numbers(values: &[f64]) -> String {
    list(values.iter().map(|x| format!("{x:?}")))
}

fn matrix(m: &Matrix) -> String {
    let entries = (0..m.len())
        .filter(|&at| m[at] != Complex64::ZERO)
        .map(|at| format!("({}, {}, {})", at % m.nrows(), at / m.nrows(), complex(m[at])));
    format!("{}({})", if m.ncols() == 1 { "ket" } else { "operator" }, list(entries))
}

fn formula(part: &Formula) -> String {
    match part {
        Formula::Leaf(Symbol::Constant(z)) if z.re.is_sign_negative() => format!("({})", complex(*z)),
        Formula::Leaf(Symbol::Constant(z)) => complex(*z),
        Formula::Leaf(Symbol::Time) => "t".into(),
        Formula::Leaf(Symbol::Uncertainty(index)) => format!("x[{index}]"),
        Formula::Chain(first, rest) => {
            let symbol = |op: &Op| ["+", "-", "*", "/", "**"][*op as usize];
            format!(
                "({}{})",
                formula(first),
                rest.iter().map(|(op, part)| format!(" {} {}", symbol(op), formula(part))).collect::<String>()
            )
        }
        Formula::Call(function, argument) => match function {
            Function::Ln => format!("cmath.log({})", formula(argument)),
            Function::Abs => format!("abs({})", formula(argument)),
            Function::Step => format!("float({}.real >= 0)", formula(argument)),
            named => format!("cmath.{}({})", format!("{named:?}").to_lowercase(), formula(argument)),
        },
    }
}

pub fn write(model: &Model, report: &Report) -> String {
    let terms = |wanted: fn(Role) -> bool| {
        let terms = model.terms.iter().filter(|term| wanted(term.role));
        lines(terms.map(|term| {
            format!(
                "({}, lambda t, x: {})",
                matrix(&term.operator.dense()),
                formula(&model.factors[term.factor(FactorSet::Testing)].formula)
            )
        }))
    };
    let kets = |columns: &Matrix| lines((0..columns.ncols()).map(|c| matrix(&columns.columns(c, 1).into())));
    let signal =
        |signal: &Signal| if let Signal::Steady(x) = signal { format!("{x:?}") } else { numbers(signal.values()) };
    let sample =
        |index| list(test_point(model, TestSample { round: report.rejections.len(), index }).iter().map(signal));
    let known = report.scores.iter().flat_map(|scores| scores.fidelities.iter().copied().take(SAMPLES));
    let data = [
        ("TITLE", text(model.title())),
        ("DIMS", list(model.document.dims.iter().map(|size| size.0.to_string()))),
        ("DURATION", format!("{:?}", report.attempt.pulse.duration)),
        ("SUBSTEPS", model.substeps.to_string()),
        ("UNCERTAINTIES", list(model.uncertainties.iter().map(|uncertainty| text(&uncertainty.name)))),
        ("CONTROL_NAMES", list(model.controls.iter().map(|control| text(&control.name)))),
        (
            "\n# Each term is (operator, factor), and x holds the uncertainties in the order above.\nDRIFT",
            terms(|role| role == Role::Drift),
        ),
        ("CONTROLS", terms(|role| matches!(role, Role::Control(_)))),
        ("COLLAPSE", terms(|role| role == Role::Collapse)),
        (
            "\n# The target: the kets that go in, and those that should come out or else the observable.\nINPUTS",
            kets(&model.target.inputs(model.dimension)),
        ),
        ("OUTPUTS", model.target.outputs(model.dimension).as_ref().map_or("None".into(), kets)),
        (
            "OBSERVABLE",
            if let Target::Observable { operator, .. } = &model.target {
                matrix(&operator.dense())
            } else {
                "None".into()
            },
        ),
        (
            "\n# One list for each control, constant on each slice.\nPULSE",
            lines(report.attempt.pulse.each_control().map(numbers)),
        ),
        (
            "\n# The first test samples, and the fidelities that SLC found for them.\nPOINTS",
            lines((0..model.testing.samples.min(SAMPLES)).map(sample)),
        ),
        ("SLC_FIDELITIES", numbers(&known.collect::<Vec<_>>())),
    ];
    let data: String = data.iter().map(|(name, value)| format!("{name} = {value}\n")).collect();
    include_str!("qutip_script.py.in").replacen("@DATA@\n", &data, 1)
}

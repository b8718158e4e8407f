//! A Python script that rebuilds the model in QuTiP and simulates the first test samples.

use crate::document::Kind;
use crate::expr::{Formula, Symbol};
use crate::math::{Function, Matrix, Op, Signal};
use crate::model::{Entry, FactorSet, Filter, Model, Point, Role};
use crate::report::Report;
use crate::sampling::{TestSample, test_point};
use crate::util::error::Result;
use num_complex::Complex64;

const SAMPLES: usize = 10;

/// A JSON string is also a Python string.
fn text(text: &str) -> String {
    serde_json::Value::from(text).to_string()
}

fn complex(z: Complex64) -> String {
    if z.im == 0.0 {
        format!("{:?}", z.re)
    } else {
        format!("complex({:?}, {:?})", z.re, z.im)
    }
}

fn list(items: impl IntoIterator<Item = String>) -> String {
    format!("[{}]", items.into_iter().collect::<Vec<_>>().join(", "))
}

fn lines(items: impl IntoIterator<Item = String>) -> String {
    format!(
        "[\n{}]",
        items
            .into_iter()
            .map(|item| format!("    {item},\n"))
            .collect::<String>()
    )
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
        Formula::Leaf(Symbol::Parameter(index)) => format!("p[{index}]"),
        Formula::Leaf(Symbol::Control(index)) => format!("u[{index}]"),
        Formula::Leaf(Symbol::Duration) => "DURATION".into(),
        Formula::Chain(first, rest) if matches!(rest.first(), Some((Op::Min | Op::Max, _))) => {
            let parts = std::iter::once(&**first).chain(rest.iter().map(|(_, part)| part));
            format!(
                "{}({}, key=np.real)",
                if rest[0].0 == Op::Min { "min" } else { "max" },
                list(parts.map(formula))
            )
        }
        Formula::Chain(first, rest) if matches!(rest[..], [(Op::Power, _)]) => {
            format!("power({}, {})", formula(first), formula(&rest[0].1))
        }
        Formula::Chain(first, rest) => {
            let symbol = |op: &Op| ["+", "-", "*", "/"][*op as usize];
            let rest: String = rest
                .iter()
                .map(|(op, part)| format!(" {} {}", symbol(op), formula(part)))
                .collect();
            format!("({}{rest})", formula(first))
        }
        Formula::Call(function, argument) => {
            let argument = formula(argument);
            match function {
                Function::Ln => format!("np.emath.log({argument})"),
                Function::Sqrt => format!("np.emath.sqrt({argument})"),
                Function::Asin => format!("np.emath.arcsin({argument})"),
                Function::Acos => format!("np.emath.arccos({argument})"),
                Function::Atan => format!("np.arctan({argument})"),
                Function::Sech => format!("(1 / np.cosh({argument}))"),
                Function::Erf => format!("math.erf(np.real({argument}))"),
                Function::Step => format!("float(np.real({argument}) >= 0)"),
                named => format!("np.{}({argument})", format!("{named:?}").to_lowercase()),
            }
        }
    }
}

/// What one entry of the target is for one sample.
fn target(model: &Model, report: &Report, entry: &Entry, point: &Point) -> Result<String> {
    let transfer = entry.at(model, &report.attempt.pulse, point)?;
    let kets = |columns: &Matrix| list((0..columns.ncols()).map(|c| matrix(&columns.columns(c, 1).into())));
    let parts = match entry.kind {
        Kind::Gate => format!("inputs={}, outputs={}", kets(&transfer.inputs), kets(&transfer.outputs)),
        kind => {
            let initial = if entry.signs == [1.0] {
                transfer.inputs.clone()
            } else {
                transfer.density(&entry.signs)
            };
            let key = if kind == Kind::State { "final" } else { "observable" };
            format!("initial={}, {key}={}", matrix(&initial), matrix(&transfer.outputs))
        }
    };
    Ok(format!(
        "dict(weight={:?}, fixed_phase={}, {parts})",
        entry.weight,
        if entry.fixed_phase { "True" } else { "False" }
    ))
}

pub fn write(model: &Model, report: &Report) -> Result<String> {
    let pulse = &report.attempt.pulse;
    let terms = |wanted: fn(Role) -> bool| {
        lines(model.terms.iter().filter(|term| wanted(term.role)).map(|term| {
            let amplitude = term.control().map(|c| format!(" * u[{c}]")).unwrap_or_default();
            let factor = formula(&model.factors[term.factor(FactorSet::Testing)].formula);
            format!(
                "({}, lambda t, x, p, u: {factor}{amplitude})",
                matrix(&term.operator.dense())
            )
        }))
    };
    let filters = model.controls.iter().map(|control| match &control.filter {
        None => "None".into(),
        Some(Filter::Taps(taps)) => numbers(taps),
        Some(Filter::Impulse(response)) => format!("lambda t: {}", formula(response)),
    });
    let signal = |signal: &Signal| {
        if let Signal::Steady(x) = signal {
            format!("{x:?}")
        } else {
            numbers(signal.values())
        }
    };
    let sample = |index| {
        test_point(
            model,
            pulse.duration,
            TestSample {
                round: report.rejections.len(),
                index,
            },
        )
    };
    let points: Vec<Point> = (0..model.testing.samples.min(SAMPLES)).map(sample).collect();
    let targets = |point: &Point| {
        let entries = model
            .target
            .entries
            .iter()
            .map(|entry| target(model, report, entry, point));
        entries.collect::<Result<Vec<_>>>().map(list)
    };
    let distinct = if model.target.depends_on(Symbol::is_uncertain) {
        points.len()
    } else {
        1
    };
    let known = report
        .scores
        .iter()
        .flat_map(|scores| scores.fidelities.iter().copied().take(SAMPLES));
    let data = [
        ("TITLE", text(model.title())),
        ("DIMS", list(model.document.dims.iter().map(|size| size.0.to_string()))),
        ("DURATION", format!("{:?}", pulse.duration)),
        ("SLICES", model.slices.to_string()),
        ("SUBSTEPS", model.substeps.to_string()),
        (
            "UNCERTAINTIES",
            list(model.uncertainties.iter().map(|uncertainty| text(&uncertainty.name))),
        ),
        (
            "PARAMETER_NAMES",
            list(model.parameters.iter().map(|parameter| text(&parameter.name))),
        ),
        ("PARAMETERS", numbers(&pulse.parameters)),
        (
            "CONTROL_NAMES",
            list(model.controls.iter().map(|control| text(&control.name))),
        ),
        (
            "\n# Each term is (operator, coefficient). x, p and u hold the uncertainties, parameters and controls, in the order above.\nDRIFT",
            terms(|role| role == Role::Drift),
        ),
        ("CONTROLS", terms(|role| matches!(role, Role::Control(_)))),
        ("COLLAPSE", terms(|role| role == Role::Collapse)),
        ("LOST", terms(|role| role == Role::Loss)),
        (
            "AVOID",
            lines(
                model
                    .constraints
                    .avoid
                    .iter()
                    .map(|(operator, _)| matrix(&operator.dense())),
            ),
        ),
        (
            "\n# One list for each control, constant on each slice.\nPULSE",
            lines(pulse.each_control().map(numbers)),
        ),
        (
            "\n# What the line does to each control: nothing, taps, or an impulse response.\nFILTERS",
            lines(filters),
        ),
        (
            "\n# The first test samples, and the fidelities that SLC found for them.\nPOINTS",
            lines(points.iter().map(|point| list(point.iter().map(signal)))),
        ),
        ("SLC_FIDELITIES", numbers(&known.collect::<Vec<_>>())),
        (
            "\n# The target's entries: for all samples, or for each of the above if it depends on the sample.\nTARGETS",
            lines(points[..distinct].iter().map(targets).collect::<Result<Vec<_>>>()?),
        ),
    ];
    let data: String = data.iter().map(|(name, value)| format!("{name} = {value}\n")).collect();
    Ok(include_str!("qutip_script.py.in").replacen("@DATA@\n", &data, 1))
}

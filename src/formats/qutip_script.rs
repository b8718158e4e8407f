//! A Python script that rebuilds the model in QuTiP and simulates the first test samples.

use crate::document::{FreeZ, Kind};
use crate::expr::{Formula, Symbol};
use crate::math::{Function, Matrix, Op, Signal};
use crate::model::{Entry, FactorSet, Filter, Model, Point, Role};
use crate::report::Report;
use crate::sampling::{TestSample, test_point};
use crate::util::error::Result;
use itertools::Itertools;
use num_complex::Complex64;

/// The script simulates this many test samples.
const SAMPLES: usize = 10;

/// Writes a Python string. The JSON form of a string is one.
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
    format!("[{}]", items.into_iter().join(", "))
}

/// Writes a Python list with one item on each line.
fn lines(items: impl IntoIterator<Item = String>) -> String {
    let body: String = items.into_iter().map(|item| format!("    {item},\n")).collect();
    format!("[\n{body}]")
}

fn numbers(values: &[f64]) -> String {
    list(values.iter().map(|x| format!("{x:?}")))
}

/// Writes a call of the script's `ket` or `operator`, with the entries that are not zero.
fn matrix(m: &Matrix) -> String {
    let entries = (0..m.len())
        .filter(|&at| m[at] != Complex64::ZERO)
        .map(|at| format!("({}, {}, {})", at % m.nrows(), at / m.nrows(), complex(m[at])));
    format!("{}({})", if m.ncols() == 1 { "ket" } else { "operator" }, list(entries))
}

/// Writes a formula as a Python expression in t, x, p and u.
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
            let name = if matches!(rest[..], [(Op::Min, _), ..]) {
                "min"
            } else {
                "max"
            };
            format!("{name}({}, key=np.real)", list(parts.map(formula)))
        }
        Formula::Chain(first, rest) if matches!(rest[..], [(Op::Power, _)]) => {
            format!("power({}, {})", formula(first), formula(&rest[0].1))
        }
        Formula::Chain(first, rest) => {
            // The four arithmetic operations are the first cases of `Op`, in this order.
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

/// Writes what one entry of the target is for one sample.
fn target(model: &Model, report: &Report, entry: &Entry, point: &Point) -> Result<String> {
    let transfer = entry.at(model, &report.attempt.pulse, point)?;
    let kets = |columns: &Matrix| list((0..columns.ncols()).map(|c| matrix(&columns.columns(c, 1).into())));
    let parts = match entry.kind {
        Kind::Gate if entry.is_channel() => {
            let gate = entry.gate(&transfer);
            let rows = gate.row_iter().map(|row| list(row.iter().copied().map(complex)));
            format!(
                "inputs={}, frames={}, gate={}, fits_z={}",
                kets(&transfer.inputs),
                kets(&entry.frames(&transfer)),
                list(rows),
                if entry.free_z == Some(FreeZ::Each) {
                    "True"
                } else {
                    "False"
                }
            )
        }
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
    let fixed_phase = if entry.fixed_phase { "True" } else { "False" };
    Ok(format!(
        "dict(weight={:?}, fixed_phase={fixed_phase}, {parts})",
        entry.weight
    ))
}

/// Writes the target's entries for each of these samples, or only for the first if they are the same for all.
fn targets(model: &Model, report: &Report, points: &[Point]) -> Result<String> {
    let distinct = if model.target.depends_on(Symbol::is_uncertain) {
        points.len()
    } else {
        1
    };
    let mut samples = Vec::new();
    for point in &points[..distinct] {
        let entries = model
            .target
            .entries
            .iter()
            .map(|entry| target(model, report, entry, point));
        samples.push(list(entries.collect::<Result<Vec<_>>>()?));
    }
    Ok(lines(samples))
}

/// Writes the terms that have a `wanted` role.
fn terms(model: &Model, wanted: fn(Role) -> bool) -> String {
    lines(model.terms.iter().filter(|term| wanted(term.role)).map(|term| {
        let operator = matrix(&term.operator.dense());
        let factor = formula(&model.factors[term.factor(FactorSet::Testing)].formula);
        let amplitude = term.control().map(|c| format!(" * u[{c}]")).unwrap_or_default();
        format!("({operator}, lambda t, x, p, u: {factor}{amplitude})")
    }))
}

fn filter(filter: Option<&Filter>) -> String {
    match filter {
        None => "None".into(),
        Some(Filter::Taps(taps)) => format!("dict(taps={})", numbers(taps)),
        Some(Filter::Impulse(response)) => format!("dict(impulse=lambda t: {})", formula(response)),
        Some(Filter::Step(response)) => format!("dict(step=lambda t, x: {})", formula(response)),
        Some(Filter::Measured(curve)) => {
            format!(
                "dict(step=lambda t, x: np.interp(t, {}, {}))",
                numbers(&curve.x),
                numbers(&curve.y)
            )
        }
        Some(Filter::Digital(digital)) => {
            format!(
                "dict(b={}, a={}, rate={:?})",
                numbers(&digital.b),
                numbers(&digital.a),
                digital.rate
            )
        }
    }
}

fn signal(signal: &Signal) -> String {
    match signal {
        Signal::Steady(x) => format!("{x:?}"),
        _ => numbers(signal.values()),
    }
}

/// The part of the script that holds the problem's data.
#[derive(Default)]
struct Constants(String);

impl Constants {
    fn define(&mut self, name: &str, value: String) {
        self.0 += &format!("{name} = {value}\n");
    }

    fn comment(&mut self, comment: &str) {
        self.0 += &format!("\n# {comment}\n");
    }
}

pub fn write(model: &Model, report: &Report) -> Result<String> {
    let pulse = &report.attempt.pulse;
    let mut data = Constants::default();
    data.define("TITLE", text(model.labels().title()));
    data.define("DIMS", list(model.document.dims.iter().map(|size| size.0.to_string())));
    data.define("DURATION", format!("{:?}", pulse.duration));
    data.define("SLICES", model.slices.to_string());
    data.define("SUBSTEPS", model.substeps.to_string());
    data.define("SETTLING_STEPS", model.steps_of(pulse).settling.used.to_string());
    let uncertainties = model.uncertainties.iter().map(|uncertainty| text(&uncertainty.name));
    data.define("UNCERTAINTIES", list(uncertainties));
    let parameters = model.parameters.iter().map(|parameter| text(&parameter.name));
    data.define("PARAMETER_NAMES", list(parameters));
    data.define("PARAMETERS", numbers(&pulse.parameters));
    let controls = model.controls.iter().map(|control| text(&control.name));
    data.define("CONTROL_NAMES", list(controls));

    data.comment(
        "Each term is (operator, coefficient). \
         x, p and u hold the uncertainties, parameters and controls, in the order above.",
    );
    data.define("DRIFT", terms(model, |role| role == Role::Drift));
    data.define("CONTROLS", terms(model, |role| matches!(role, Role::Control(_))));
    data.define("COLLAPSE", terms(model, |role| role == Role::Collapse));
    data.define("LOST", terms(model, |role| role == Role::Loss));
    let avoided = model.costs.running();
    data.define("AVOID", lines(avoided.map(|cost| matrix(&cost.operator.dense()))));

    data.comment("One list for each control, constant on each slice.");
    data.define("PULSE", lines(pulse.each_control().map(numbers)));

    data.comment("The value of each control before and after the pulse, and what its line does to it.");
    data.define("RESTS", numbers(&model.constraints.rests));
    let filters = model.controls.iter().map(|control| filter(control.filter.as_ref()));
    data.define("FILTERS", lines(filters));

    data.comment("The first test samples, and the fidelities that SLC found for them.");
    let round = report.rejections.len();
    let sample = |index| test_point(model, pulse.duration, TestSample { round, index });
    let points: Vec<Point> = (0..model.testing.samples.min(SAMPLES)).map(sample).collect();
    let rows = points.iter().map(|point| list(point.iter().map(signal)));
    data.define("POINTS", lines(rows));
    let fidelities = report.scores.iter().flat_map(|scores| &scores.fidelities);
    let fidelities = fidelities.copied().take(SAMPLES).collect_vec();
    data.define("SLC_FIDELITIES", numbers(&fidelities));

    data.comment("The target's entries: for all samples, or for each of the above if it depends on the sample.");
    data.define("TARGETS", targets(model, report, &points)?);
    Ok(include_str!("qutip_script.py.in").replacen("@DATA@\n", &data.0, 1))
}

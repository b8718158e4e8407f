//! Q-CTRL's CSV, for H = ½(Ωx σx + Ωy σy + Δ σz). The controls' own operators give the scale from u to Ω and Δ.

use super::Options;
use super::columns::{edges_from_lengths, key};
use super::options::{check_amplitude, control};
use super::piecewise::PiecewisePulse;
use super::table::{Header, Table, at_line};
use crate::error::{Error, Result, require};
use crate::expr::Matrix;
use crate::problem::{FactorSet, Model, Role, Waveform};
use crate::words::{number, quoted};
use num_complex::Complex64;

/// A control, and the Ωx + iΩy or the Δ that one unit of it gives.
struct Drive {
    x: (usize, Complex64),
    y: Option<(usize, Complex64)>,
    z: Option<(usize, f64)>,
}

/// A control's operator, times its factor in the nominal system, averaged over time.
fn nominal_operator(model: &Model, c: usize) -> Result<Matrix> {
    check_amplitude(model, c, "detuning")?;
    let term = &model.terms[model.terms.iter().take_while(|term| term.role != Role::Control(c)).count()];
    let factor = &model.factors[term.factor(FactorSet::Testing)];
    let name = quoted(&model.controls[c].name);
    require!(
        !factor.follows_pulse,
        "quadratures",
        "must have a fixed Rabi rate per unit, but the factor of {name} is trained; use CSV for it"
    );
    let factor = factor.evaluate(model, &model.nominal())?;
    Ok(term.operator.dense().scale(factor.mean()))
}

impl Drive {
    /// The qubit is the first two levels that x couples.
    fn new(model: &Model, options: &Options) -> Result<Self> {
        let (x, y) = options.pair(model)?;
        let (operator, d) = (nominal_operator(model, x)?, model.dimension);
        let coupled = (0..d).flat_map(|j| (j + 1..d).map(move |k| (k, j))).find(|&at| operator[at] != Complex64::ZERO);
        let name = |c: usize| quoted(&model.controls[c].name);
        let (k, j) = coupled.ok_or_else(|| {
            Error::new("quadratures", format!("must couple two levels, but {} couples none", name(x)))
        })?;
        let rabi = |c: usize| Ok::<_, Error>((c, 2.0 * nominal_operator(model, c)?[(k, j)]));
        let (x, y) = (rabi(x)?, y.map(rabi).transpose()?);
        if let Some((c, y)) = y {
            require!(
                (x.1.conj() * y).im.abs() > 1e-9 * x.1.norm() * y.norm(),
                "quadratures",
                "must drive levels {j} and {k} in quadrature, but {} and {} do not",
                name(x.0),
                name(c)
            );
        }
        let split = |name: &String| {
            let c = control(model, name, "detuning")?;
            let split = nominal_operator(model, c).map(|operator| (operator[(j, j)] - operator[(k, k)]).re)?;
            require!(split != 0.0, "detuning", "must split levels {j} and {k}, but {} does not", quoted(name));
            Ok((c, split))
        };
        Ok(Self { x, y, z: options.detuning.as_ref().map(split).transpose()? })
    }
}

/// The file, and the controls that it holds.
pub fn write(
    model: &Model,
    pulse: &Waveform,
    options: &Options,
    notes: &mut Vec<String>,
) -> Result<(String, Vec<usize>)> {
    let (Drive { x, y, z }, seconds) = (Drive::new(model, options)?, options.seconds(model)?);
    notes.push(
        if seconds.is_some() {
            "Durations are in seconds and rates in rad/s."
        } else {
            "No time unit is known, so durations and rates are in the problem's own units."
        }
        .into(),
    );
    let (seconds, u) = (seconds.unwrap_or(1.0), |c: usize, q: usize| pulse.control(c)[q]);
    let rabi = |q: usize| std::iter::once(x).chain(y).map(|(c, scale)| scale * u(c, q) / seconds).sum::<Complex64>();
    let peak =
        Some((0..pulse.slices).map(|q| rabi(q).norm()).fold(0.0, f64::max)).filter(|&peak| peak > 0.0).unwrap_or(1.0);
    let row = |q: usize| {
        let detuning = z.map_or(0.0, |(c, scale)| scale * u(c, q) / seconds);
        format!("{:?},{:?},{detuning:?},{:?},{peak:?}\n", rabi(q).re / peak, rabi(q).im / peak, pulse.dt() * seconds)
    };
    let text = format!(
        "amplitude_x,amplitude_y,detuning,duration,maximum_rabi_rate\n{}",
        (0..pulse.slices).map(row).collect::<String>()
    );
    Ok((text, [Some(x.0), y.map(|y| y.0), z.map(|z| z.0)].into_iter().flatten().collect()))
}

pub fn header(table: &Table) -> Option<&Header> {
    table.headers.iter().find(|header| header.cells.iter().any(|cell| key(cell) == "maximumrabirate"))
}

pub fn read(table: &Table, header: &Header, model: &Model, options: &Options) -> Result<PiecewisePulse> {
    let find = |name: &str| header.cells.iter().position(|cell| key(cell).trim_end_matches('s') == key(name));
    let column = |name: &str| {
        table.column(
            find(name)
                .ok_or_else(|| Error::new(at_line(header.line), format!("a Q-CTRL file needs the column `{name}`")))?,
        )
    };
    let polar = find("amplitude_x").is_none() && find("rabi_rate").is_some();
    let (a, b) = if polar {
        (column("rabi_rate")?, column("azimuthal_angle")?)
    } else {
        (column("amplitude_x")?, column("amplitude_y")?)
    };
    let (peaks, detunings, drive) = (column("maximum_rabi_rate")?, column("detuning")?, Drive::new(model, options)?);
    let edges = edges_from_lengths(table, column("duration")?, None)?;
    // Scaling time to the problem's and the rates inversely keeps every rotation angle. It also converts the units.
    let (duration, mut notices) = (edges[table.lines.len()], Vec::new());
    let scale = duration / model.initial_duration();
    if [Some(1.0), options.seconds(model)?].into_iter().flatten().all(|unit| (scale / unit - 1.0).abs() > 1e-6) {
        notices.push(format!(
            "The pulse lasts {} and the problem {}, so time and rates were scaled to fit, keeping the rotation angles.",
            number(duration),
            number(model.initial_duration())
        ));
    }
    let mut controls = vec![vec![0.0; table.lines.len()]; model.controls.len()];
    for (row, &line) in table.lines.iter().enumerate() {
        let rabi = scale
            * peaks[row]
            * if polar { Complex64::from_polar(a[row], b[row]) } else { Complex64::new(a[row], b[row]) };
        let (x, y) = (drive.x.1, drive.y.map_or(Complex64::I * drive.x.1, |y| y.1));
        let (along_x, along_y) = ((rabi.conj() * y).im / (x.conj() * y).im, (x.conj() * rabi).im / (x.conj() * y).im);
        controls[drive.x.0][row] = along_x;
        match drive.y {
            Some((c, _)) => controls[c][row] = along_y,
            None => {
                require!(
                    along_y.abs() <= 1e-9 * along_x.abs(),
                    at_line(line),
                    "the pulse drives both quadratures, but the problem has a control for only one"
                );
            }
        }
        match drive.z {
            Some((c, split)) => controls[c][row] = scale * detunings[row] / split,
            None => {
                require!(
                    detunings[row] == 0.0,
                    "detuning",
                    "must name the control that detunes, since line {line} has a detuning"
                );
            }
        }
    }
    Ok(PiecewisePulse { edges: edges.iter().map(|t| t / scale).collect(), controls, notices })
}

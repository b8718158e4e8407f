//! Whether the target is a rotation of one qubit that a resonant pulse can make, and so which standard pulses apply.

use crate::document::{Baseline, Kind};
use crate::math::Matrix;
use crate::model::drive::{Coupling, Drive};
use crate::model::{Entry, Model};
use crate::util::error::{Error, Result};
use num_complex::Complex64;

/// An angle or a component below this counts as 0.
const ROUNDING: f64 = 1e-6;

/// This share of a state must lie in the qubit. It leaves room for dressed states.
const WITHIN_QUBIT: f64 = 0.95;

/// The rotation exp(−iθ(Re n · σx + Im n · σy)/2), and the drive that can make it.
pub struct Rotation {
    pub drive: Drive,
    /// The Rabi rate Ω of an envelope of modulus 1.
    pub rabi: f64,
    /// The angle θ, which is above 0.
    pub angle: f64,
    /// The axis n, which has modulus 1.
    pub axis: Complex64,
    /// Whether the drive couples the qubit to a third level.
    can_leak: bool,
}

impl Baseline {
    pub const ALL: [Self; 4] = [Self::Rectangular, Self::Gaussian, Self::Drag, Self::Bb1];

    pub fn label(self) -> &'static str {
        match self {
            Self::Rectangular => "Rectangular",
            Self::Gaussian => "Gaussian",
            Self::Drag => "DRAG",
            Self::Bb1 => "BB1",
        }
    }
}

/// The direction (x + iy, z) of a Hermitian matrix on the qubit's Bloch sphere.
fn direction(matrix: &Matrix, [j, k]: [usize; 2]) -> Option<(Complex64, f64)> {
    let across = 2.0 * matrix[(k, j)];
    let up = (matrix[(j, j)] - matrix[(k, k)]).re;
    let length = across.norm().hypot(up);
    (length > ROUNDING * matrix.norm()).then(|| (across / length, up / length))
}

fn is_within(matrix: &Matrix, qubit: [usize; 2]) -> bool {
    matrix.select_rows(&qubit).select_columns(&qubit).norm() > WITHIN_QUBIT * matrix.norm()
}

/// The angle and the axis of a gate, from U/√det U = cos(θ/2) − i sin(θ/2) n·σ.
fn of_gate(entry: &Entry, qubit: [usize; 2]) -> Option<(f64, Complex64)> {
    let inputs = &entry.nominal.inputs;
    let outputs = &entry.nominal.outputs;
    let u = outputs.select_rows(&qubit) * inputs.select_rows(&qubit).adjoint();
    let root = (u[(0, 0)] * u[(1, 1)] - u[(0, 1)] * u[(1, 0)]).sqrt();
    let sign = if entry.fixed_phase || (u[(0, 0)] / root).re > -ROUNDING {
        1.0
    } else {
        -1.0
    };
    let cosine = sign * u[(0, 0)] / root;
    let sine = sign * Complex64::I * u[(1, 0)] / root;
    let acts_on_qubit = inputs.ncols() == 2 && root.norm() > WITHIN_QUBIT;
    let has_axis_in_plane = cosine.im.abs() < ROUNDING && sine.norm() > ROUNDING;
    (acts_on_qubit && has_axis_in_plane).then(|| (2.0 * sine.norm().atan2(cosine.re), sine / sine.norm()))
}

/// The angle and the axis that take the initial state to the wanted one. The axis is equally far from both. Where any
/// axis would do, it is `free_axis`.
fn of_transfer(entry: &Entry, qubit: [usize; 2], free_axis: Complex64) -> Option<(f64, Complex64)> {
    let initial = entry.nominal.density(&entry.signs);
    let outputs = &entry.nominal.outputs;
    let wanted = if entry.kind == Kind::State {
        outputs * outputs.adjoint()
    } else {
        outputs.clone()
    };
    if !is_within(&initial, qubit) || (entry.kind == Kind::State && !is_within(&wanted, qubit)) {
        return None;
    }
    let from = direction(&initial, qubit)?;
    let to = direction(&wanted, qubit)?;
    let normal = [from.0 - to.0, from.0]
        .into_iter()
        .find(|normal| normal.norm() > ROUNDING);
    let axis = normal.map_or(free_axis, |normal| Complex64::I * normal / normal.norm());
    let in_plane = |(across, up): (Complex64, f64)| Complex64::new((axis.conj() * across).im, up);
    let angle = (in_plane(to) * in_plane(from).conj()).arg();
    (angle.abs() > ROUNDING).then(|| (angle.abs(), axis * angle.signum()))
}

impl Rotation {
    /// Finds the rotation that the target asks for. An error says what the problem lacks.
    pub fn new(model: &Model) -> Result<Self, &'static str> {
        let no_drive = "the first control must drive two levels at a steady strength";
        if model.controls.is_empty() {
            return Err(no_drive);
        }
        let alone = Drive::new(model, (0, None)).map_err(|_| no_drive)?;
        // A control that its bounds hold at 0 plays nothing.
        let can_play = |&c: &usize| model.constraints.max_amplitude(c) > 0.0;
        if !can_play(&0) {
            return Err(no_drive);
        }
        let drive = (1..model.controls.len())
            .filter(can_play)
            .find_map(|y| Drive::new(model, (0, Some(y))).ok())
            .unwrap_or(alone);
        let (qubit, rabi) = drive.rabi.ok_or(no_drive)?;
        let rotation = model.target.only().and_then(|entry| match entry.kind {
            Kind::Gate => of_gate(entry, qubit),
            _ => of_transfer(entry, qubit, drive.per_unit[0]),
        });
        let (angle, axis) =
            rotation.ok_or("the target must be a rotation of one qubit about an axis in the xy plane")?;
        if drive.y.is_none() && (axis * drive.per_unit[0].conj()).im.abs() > ROUNDING {
            return Err("the rotation needs the drive's other quadrature");
        }
        let leaves = |&(j, k, _): &(usize, usize, Complex64)| qubit.contains(&j) != qubit.contains(&k);
        let can_leak = Coupling::new(model, 0, "").is_ok_and(|coupling| coupling.operator.entries.iter().any(leaves));
        Ok(Self {
            drive,
            rabi,
            angle,
            axis,
            can_leak,
        })
    }

    /// The rotation that a standard pulse of this kind would make.
    pub fn for_baseline(model: &Model, baseline: Baseline) -> Result<Self> {
        let refusal = |reason| {
            Error::new(
                "testing.baselines",
                format!("this problem admits no {} pulse: {reason}", baseline.label()),
            )
        };
        let rotation = Self::new(model).map_err(refusal)?;
        rotation.admits(baseline).map_err(refusal)?;
        Ok(rotation)
    }

    pub fn admits(&self, baseline: Baseline) -> Result<(), &'static str> {
        match baseline {
            Baseline::Drag | Baseline::Bb1 if self.drive.y.is_none() => Err("it needs both quadratures of the drive"),
            Baseline::Drag if !self.can_leak => Err("the drive couples the qubit to no third level"),
            _ => Ok(()),
        }
    }
}

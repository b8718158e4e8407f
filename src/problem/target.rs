//! What the pulse should achieve.

use super::document::{self, Kind, Phase};
use super::reader::{Reader, given, only, within};
use super::{Count, Operator};
use crate::error::{Result, require};
use crate::expr::Matrix;
use crate::words::complex;
use num_complex::Complex64;

/// Admits a gate typed to eight digits. What is left of the defect is then removed.
const UNITARY_TOLERANCE: f64 = 1e-6;

#[derive(Debug)]
pub enum Target {
    State { initial: Matrix, final_state: Matrix, fixed_phase: bool },
    Gate { gate: Matrix, subspace: Vec<usize> },
    Observable { initial: Matrix, operator: Operator },
}

impl Target {
    pub(super) fn read(reader: &Reader, written: &document::Target, open: bool) -> Result<Self> {
        let document::Target { kind, initial, final_state, phase, gate, subspace, operator } = written;
        let (setting, allowed): (_, &[&str]) = match kind {
            Kind::State => ("a state target", &["initial", "final", "phase"]),
            Kind::Gate => ("a gate target", &["gate", "subspace"]),
            Kind::Observable => ("an observable target", &["initial", "operator"]),
        };
        let present = [
            ("initial", initial.is_some()),
            ("final", final_state.is_some()),
            ("phase", phase.is_some()),
            ("gate", gate.is_some()),
            ("subspace", subspace.is_some()),
            ("operator", operator.is_some()),
        ];
        only(&present, allowed, "target", setting)?;
        let ket = |field, place| reader.ket(given(field, place, setting)?, place);
        Ok(match kind {
            Kind::State => {
                let fixed_phase = *phase == Some(Phase::Fixed);
                require!(
                    !(fixed_phase && open),
                    "target.phase",
                    "must not be `fixed` with `collapse`: a density matrix has no global phase"
                );
                Self::State {
                    initial: ket(initial, "target.initial")?,
                    final_state: ket(final_state, "target.final")?,
                    fixed_phase,
                }
            }
            Kind::Gate => {
                let sized_by = if subspace.is_some() { "subspace" } else { "dims" };
                let subspace = levels(subspace.as_deref(), reader.dimension)?;
                let gate =
                    reader.square(given(gate, "target.gate", setting)?, subspace.len(), sized_by, "target.gate")?;
                Self::Gate { gate: unitary(gate)?, subspace }
            }
            Kind::Observable => {
                let operator = reader.hermitian(given(operator, "target.operator", setting)?, "target.operator")?;
                Self::Observable { initial: ket(initial, "target.initial")?, operator: Operator::new(&operator) }
            }
        })
    }

    /// The kets that are propagated, side by side.
    pub fn inputs(&self, dimension: usize) -> Matrix {
        match self {
            Self::State { initial, .. } | Self::Observable { initial, .. } => initial.clone(),
            Self::Gate { subspace, .. } => {
                Matrix::from_fn(dimension, subspace.len(), |j, c| f64::from(j == subspace[c]).into())
            }
        }
    }

    /// The kets that the inputs should become. An observable has none.
    pub fn outputs(&self, dimension: usize) -> Option<Matrix> {
        match self {
            Self::State { final_state, .. } => Some(final_state.clone()),
            Self::Gate { gate, subspace } => {
                let mut outputs = Matrix::zeros(dimension, subspace.len());
                subspace.iter().enumerate().for_each(|(row, &level)| outputs.set_row(level, &gate.row(row)));
                Some(outputs)
            }
            Self::Observable { .. } => None,
        }
    }

    /// The lowest and the highest performance that any pulse could have.
    pub fn performance_range(&self) -> [f64; 2] {
        match self {
            Self::Observable { operator, .. } => operator.spectrum_ends(),
            Self::State { fixed_phase: true, .. } => [-1.0, 1.0],
            _ => [0.0, 1.0],
        }
    }

    pub fn is_observable(&self) -> bool {
        matches!(self, Self::Observable { .. })
    }

    /// What F is called.
    pub fn measure(&self) -> &'static str {
        if self.is_observable() { "expectation value" } else { "fidelity" }
    }
}

fn levels(subspace: Option<&[Count]>, dimension: usize) -> Result<Vec<usize>> {
    let Some(subspace) = subspace else { return Ok((0..dimension).collect()) };
    require!(!subspace.is_empty(), "target.subspace", "must have at least one index, found none");
    let mut levels = Vec::new();
    for (k, &level) in subspace.iter().enumerate() {
        let place = format!("target.subspace[{k}]");
        let level = within(level, 0, dimension - 1, &place)?;
        require!(!levels.contains(&level), place, "must differ from the other indices, but {level} is a duplicate");
        levels.push(level);
    }
    Ok(levels)
}

fn unitary(gate: Matrix) -> Result<Matrix> {
    let n = gate.nrows();
    let defect = gate.ad_mul(&gate) - Matrix::identity(n, n);
    for (at, z) in defect.iter().enumerate() {
        let (j, k) = (at % n, at / n);
        let wanted = f64::from(j == k);
        require!(
            z.norm() <= UNITARY_TOLERANCE,
            "target.gate",
            "must be unitary, but entry ({j},{k}) of V†V is {} instead of {wanted}",
            complex(z + wanted)
        );
    }
    // One Newton step towards the nearest unitary, V(1 − D/2), squares the defect D.
    Ok(if defect.norm() > 1e-14 * n as f64 { &gate - &gate * defect * Complex64::from(0.5) } else { gate })
}

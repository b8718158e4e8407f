//! A pair of controls as the complex envelope w that an instrument plays. On the qubit, H = (Ω/2)(Re w · σx + Im w ·
//! σy). The qubit is the first two levels that the control x couples, and the controls' own operators say how w follows
//! from them.

use crate::expr::shifted;
use crate::math::vectors::{differ, dot};
use crate::math::{Operator, Signal};
use crate::model::{FactorSet, Model, Role};
use crate::util::error::{Error, Result, require};
use crate::util::words::quoted;
use num_complex::Complex64;
use std::f64::consts::TAU;

/// Operators and factors count as alike within this share of their size.
const ROUNDING: f64 = 1e-9;

/// A control's operator, and its factor in the nominal system.
pub struct Coupling<'a> {
    pub operator: &'a Operator,
    factor: Signal,
    pub name: String,
}

impl<'a> Coupling<'a> {
    /// Refuses a control that is no plain amplitude. One without an operator may be a phase, a flux or a rate.
    pub fn new(model: &'a Model, c: usize, place: &str) -> Result<Self> {
        let name = quoted(&model.controls[c].name);
        let Some(term) = model.terms.iter().find(|term| term.role == Role::Control(c)) else {
            let rule = format!(
                "must be amplitudes, but the control {name} has no `operator` \
                 and acts only through factors; use CSV for it"
            );
            return Err(Error::new(place, rule));
        };
        let factor = &model.factors[term.factor(FactorSet::Testing)];
        require!(
            !factor.follows_pulse,
            place,
            "must have a fixed Rabi rate per unit, but the factor of {name} is trained; use CSV for it"
        );
        Ok(Self {
            operator: &term.operator,
            factor: factor.evaluate(model, &model.nominal())?,
            name,
        })
    }

    /// The factor, if it does not change in time.
    pub fn steady_factor(&self) -> Option<f64> {
        let values = self.factor.values();
        (!differ(values, &vec![values[0]; values.len()], ROUNDING)).then_some(values[0])
    }

    /// The splitting H_jj − H_kk, which is 0 for a drive.
    pub fn splitting(&self, [j, k]: [usize; 2]) -> f64 {
        (self.operator.get(j, j) - self.operator.get(k, k)).re
    }

    /// The qubit, if the operator drives one without shifting its levels.
    fn qubit(&self) -> Option<[usize; 2]> {
        let &(j, k, z) = self.operator.entries.iter().find(|(j, k, _)| j < k)?;
        (self.factor.peak() > 0.0 && self.splitting([j, k]).abs() <= ROUNDING * z.norm()).then_some([j, k])
    }

    /// The ratio ρ, if the other operator is this one with each transition multiplied by ρ or by its conjugate. Two
    /// phases of one field are related in that way.
    fn ratio(&self, other: &Self, [j, k]: [usize; 2]) -> Option<Complex64> {
        let ratio = other.operator.get(k, j) / self.operator.get(k, j);
        let allowed = ROUNDING * other.operator.largest_entry();
        let fits = |&(a, b, _): &(usize, usize, Complex64)| {
            let own = self.operator.get(a, b);
            let found = other.operator.get(a, b);
            if a == b {
                other.splitting([a, j]).abs() <= allowed
            } else {
                [ratio, ratio.conj()]
                    .iter()
                    .any(|ratio| (ratio * own - found).norm() <= allowed)
            }
        };
        self.operator
            .entries
            .iter()
            .chain(&other.operator.entries)
            .all(fits)
            .then_some(ratio)
    }
}

/// What y's factor does to the envelope, compared with x's. It either scales it, or turns it by 90° if the two factors
/// are the cosine and the sine of a carrier. The line then carries Re(w · exp(iωt)), with ω > 0.
fn factor_ratio(x: &Signal, y: &Signal, steps: usize) -> Option<Complex64> {
    let [x, y] = [x, y].map(|signal| (0..steps).map(|s| signal.at(s)).collect::<Vec<_>>());
    let scale = dot(&x, &y) / dot(&x, &x);
    if !differ(&y, &x.iter().map(|x| scale * x).collect::<Vec<_>>(), ROUNDING) {
        return Some(scale.into());
    }
    let carrier: Vec<Complex64> = x.iter().zip(&y).map(|(&x, &y)| Complex64::new(x, y)).collect();
    let turn = carrier[1] / carrier[0];
    let is_pure =
        (turn.norm() - 1.0).abs() < 1e-6 && carrier.windows(2).all(|pair| (pair[1] / pair[0] - turn).norm() < 1e-6);
    is_pure.then_some(Complex64::new(0.0, -turn.im.signum()))
}

/// The envelope of one unit of y over that of x. It must not be real, or the two would be the same quadrature.
fn quadrature_ratio(x: &Coupling, y: &Coupling, qubit: [usize; 2], steps: usize) -> Result<Complex64> {
    if let Some(of_operators) = x.ratio(y, qubit)
        && let Some(of_factors) = factor_ratio(&x.factor, &y.factor, steps)
    {
        let ratio = of_operators * of_factors;
        if ratio.im.abs() > ROUNDING * ratio.norm() {
            return Ok(ratio);
        }
    }
    let rule = format!(
        "must be two phases of one drive, but {} and {} are not. A detuning fits in a Q-CTRL file, as `detuning`, \
         and in OpenPulse each control can have its own port, with `-` for its pair",
        x.name, y.name
    );
    Err(Error::new("quadratures", rule))
}

/// One control x, or two controls x and y, that drive a qubit.
pub struct Drive {
    pub x: usize,
    pub y: Option<usize>,
    /// The envelope w for one unit of x, which has modulus 1, and for one unit of y.
    pub(super) per_unit: [Complex64; 2],
    /// The levels of the qubit and the Rabi rate Ω, if the factors do not change in time.
    pub rabi: Option<([usize; 2], f64)>,
}

impl Drive {
    pub fn new(model: &Model, (x, y): (usize, Option<usize>)) -> Result<Self> {
        let first = Coupling::new(model, x, "quadratures")?;
        let rule = || {
            format!(
                "must couple two levels without shifting them, but {} does not",
                first.name
            )
        };
        let qubit @ [j, k] = first.qubit().ok_or_else(|| Error::new("quadratures", rule()))?;
        let rate = 2.0 * first.operator.get(k, j) * first.steady_factor().unwrap_or(1.0);
        let along = rate / rate.norm();
        let mut ratio = Complex64::I;
        if let Some(y) = y {
            let second = Coupling::new(model, y, "quadratures")?;
            ratio = quadrature_ratio(&first, &second, qubit, model.pulse_steps())?;
        }
        Ok(Self {
            x,
            y,
            per_unit: [along, along * ratio],
            rabi: first.steady_factor().map(|_| (qubit, rate.norm())),
        })
    }

    /// The drive with w = x + iy, whatever the operators are.
    pub fn verbatim((x, y): (usize, Option<usize>)) -> Self {
        Self {
            x,
            y,
            per_unit: [Complex64::ONE, Complex64::I],
            rabi: None,
        }
    }

    /// The drive with w = x + `unit` · y, at the same Rabi rate.
    pub fn with_envelope_of_y(self, unit: Complex64) -> Self {
        Self {
            per_unit: [Complex64::ONE, unit],
            ..self
        }
    }

    /// The drive whose envelope is the conjugate of this one's.
    pub fn mirrored(self) -> Self {
        Self {
            per_unit: self.per_unit.map(|unit| unit.conj()),
            ..self
        }
    }

    /// The sign s with which the line carries x cos ωt + s · y sin ωt, if the factors are that carrier.
    pub fn sign_of_carrier(&self, model: &Model) -> Option<f64> {
        let x = Coupling::new(model, self.x, "").ok()?;
        let y = Coupling::new(model, self.y?, "").ok()?;
        let has_carrier = factor_ratio(&x.factor, &y.factor, model.steps())?.im != 0.0;
        has_carrier.then(|| -(self.per_unit[1] / self.per_unit[0]).im.signum())
    }

    /// The Rabi frequency of an envelope of this size, for time in units of 10^`time` s.
    pub fn hertz(&self, size: f64, time: Option<i32>) -> Option<f64> {
        Some(shifted(size * self.rabi?.1 / TAU, -time?))
    }

    /// The largest |w| that the constraints allow along either control.
    pub fn largest_envelope(&self, model: &Model) -> f64 {
        let controls = [self.x].into_iter().chain(self.y).zip(self.per_unit);
        controls
            .map(|(c, unit)| model.constraints.max_amplitude(c) * unit.norm())
            .fold(f64::INFINITY, f64::min)
    }

    /// The envelope w on each step.
    pub fn envelope(&self, controls: &[Vec<f64>]) -> Vec<Complex64> {
        let y = |step: usize| self.y.map_or(0.0, |y| controls[y][step]);
        controls[self.x]
            .iter()
            .enumerate()
            .map(|(step, &x)| self.per_unit[0] * x + self.per_unit[1] * y(step))
            .collect()
    }

    /// Sets the drive's controls to play an envelope. A drive without y fails at the first step that needs more than
    /// `slack` of one, and returns that step.
    pub fn play(&self, envelope: &[Complex64], slack: f64, controls: &mut [Vec<f64>]) -> Result<(), usize> {
        let [a, b] = self.per_unit;
        for (step, w) in envelope.iter().enumerate() {
            let [x, y] = [(w.conj() * b).im, (a.conj() * w).im].map(|part| part / (a.conj() * b).im + 0.0);
            controls[self.x][step] = x;
            match self.y {
                Some(c) => controls[c][step] = y,
                None if y.abs() > slack => return Err(step),
                None => {}
            }
        }
        Ok(())
    }
}

pub fn lacks_quadrature(place: String) -> Error {
    Error::new(
        place,
        "the pulse drives both quadratures, but the problem has a control for only one",
    )
}

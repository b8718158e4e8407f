//! Solves x′ = Gx over one part of a step by a Taylor series, on kets or on a density matrix, and takes a costate back.
//! The recurrences are the kernel's (docs/propagation.md). The kernel cannot add to the costate on the way, as a cost
//! that runs over the whole pulse needs.

use super::{Norms, ReferenceSystem};
use crate::math::Matrix;
use crate::model::Role;
use crate::util::monitor::{Monitor, Stopped};
use num_complex::Complex64;

/// The series ends where its next term is below this.
const TOLERANCE: f64 = 1e-15;

pub struct Motion<'a> {
    reference: &'a ReferenceSystem<'a>,
    step: usize,
    /// The length of one series. A part takes `repeats` of them, each with ‖G‖ ≤ 1.
    h: f64,
    repeats: usize,
    order: usize,
    /// The coefficient h · f · u of each term.
    coefficients: Vec<f64>,
}

impl<'a> Motion<'a> {
    /// Prepares the motion over one of `parts` equal parts of a step.
    pub fn new(reference: &'a ReferenceSystem<'a>, step: usize, parts: usize) -> Self {
        let ReferenceSystem {
            model,
            pulse,
            set,
            factors,
            ..
        } = reference;
        let length = pulse.dt() / parts as f64;
        let Norms { hamiltonian, decay } = reference.speeds(step);
        // The generator acts on both sides of a density matrix.
        let sides = if model.decays() { 2.0 } else { 1.0 };
        let norm = length * (hamiltonian + decay) * sides;
        let repeats = norm.ceil().max(1.0);
        let terms = (1..).scan(1.0, |term, k| {
            *term *= norm / repeats / f64::from(k);
            Some(*term)
        });
        let h = length / repeats;
        let order = 1 + terms.take_while(|&term| term > TOLERANCE).count();
        let coefficients = model
            .terms
            .iter()
            .map(|term| h * factors[term.factor(*set)].at(step) * term.amplitude(pulse, step));
        Self {
            reference,
            step,
            h,
            repeats: repeats as usize,
            order,
            coefficients: coefficients.collect(),
        }
    }

    /// Returns Gx, or G†x. On a Hermitian ρ, Gρ = B + B† with B = −iHρ + ½ Σ γ (L(Lρ)† − L†Lρ).
    fn generate(&self, x: &Matrix, adjoint: bool) -> Matrix {
        let mut image = Matrix::zeros(x.nrows(), x.ncols());
        let operators = self.reference.operators.iter().zip(&self.reference.adjoints);
        for (((operator, dagger), &c), term) in operators.zip(&self.coefficients).zip(&self.reference.model.terms) {
            match dagger {
                None => operator.add_product(Complex64::new(0.0, if adjoint { c } else { -c }), x, &mut image),
                Some(dagger) => {
                    if term.role == Role::Collapse {
                        let jump = if adjoint { dagger } else { operator };
                        jump.add_product((c / 2.0).into(), &jump.apply(x).adjoint(), &mut image);
                    }
                    dagger.add_product((-c / 2.0).into(), &operator.apply(x), &mut image);
                }
            }
        }
        if self.reference.model.decays() {
            image.adjoint() + image
        } else {
            image
        }
    }

    /// Yields the values of Horner's rule, y_k = x + G y_{k+1}/(k + 1), from y_m = x down to y₀ = exp(G)x.
    fn series<'b>(&'b self, x: &'b Matrix) -> impl Iterator<Item = Matrix> + 'b {
        let mut k = self.order + 1;
        std::iter::successors(Some(x.clone()), move |y| {
            k -= 1;
            (k > 0).then(|| {
                let mut next = self.generate(y, false);
                for (next, x) in next.iter_mut().zip(x) {
                    *next = x + *next / k as f64;
                }
                next
            })
        })
    }

    fn exponential(&self, x: &Matrix) -> Matrix {
        self.series(x).last().unwrap_or_else(|| x.clone())
    }

    pub fn advance(&self, state: &mut Matrix, monitor: Monitor) -> Result<(), Stopped> {
        for _ in 0..self.repeats {
            monitor.check()?;
            *state = self.exponential(state);
        }
        Ok(())
    }

    /// Takes the costate from the end of the part to its start, where the state is `start`, and adds the derivatives
    /// by the controls on this step.
    pub fn pull_back(
        &self,
        start: &Matrix,
        costate: &mut Matrix,
        gradient: &mut [f64],
        monitor: Monitor,
    ) -> Result<(), Stopped> {
        let ReferenceSystem {
            model,
            pulse,
            set,
            factors,
            operators,
            ..
        } = self.reference;
        let mut starts = vec![start.clone()];
        for k in 1..self.repeats {
            monitor.check()?;
            starts.push(self.exponential(&starts[k - 1]));
        }
        let scale = self.h * if model.decays() { 2.0 } else { 1.0 };
        for start in starts.iter().rev() {
            monitor.check()?;
            let series: Vec<Matrix> = self.series(start).take(self.order).collect();
            // `lambda` holds λ_k, the derivative by y_k.
            let mut lambda = costate.clone();
            for (y, k) in series.iter().rev().zip(1..) {
                lambda.unscale_mut(f64::from(k));
                for (term, operator) in model.terms.iter().zip(operators) {
                    let Some(c) = term.control() else { continue };
                    let factor = factors[term.factor(*set)].at(self.step);
                    gradient[c * pulse.slices + self.step] += scale * factor * operator.between(&lambda, y).im;
                }
                lambda = self.generate(&lambda, true);
                *costate += &lambda;
            }
        }
        Ok(())
    }
}

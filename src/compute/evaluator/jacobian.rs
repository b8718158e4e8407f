//! The residuals of a pack, and their Jacobian: one forward pass, and one backward pass for each residual. Lanes that
//! have no sample of their own take further residuals.

use super::{Evaluator, Pack, Task};
use crate::compute::Output;
use crate::compute::chain_rule::{ChainRule, add_slope};
use crate::compute::job::Row;
use crate::expr::Symbol;
use crate::math::vectors::dot;
use crate::objective::{ErrorAmplitude, Of};
use crate::sampling::values;
use crate::util::error::Result;

impl Evaluator {
    pub(super) fn residuals(
        &mut self,
        pack: &Pack,
        job: &Task,
        with_jacobian: bool,
        output: &mut Output,
    ) -> Result<()> {
        let model = self.model.clone();
        let length = self.readout.initial.len();
        let mut amplitudes = Vec::new();
        let share = if with_jacobian {
            model.jacobian_passes().recip()
        } else {
            1.0
        };
        self.forward(
            pack,
            0..job.pulse.slices,
            with_jacobian,
            job.monitor.between(0.0, share),
        )?;
        for (sample, state) in self.states.chunks(length).take(pack.indices.len()).enumerate() {
            let readout = pack.readout(sample, &self.readout);
            output
                .scores
                .push(readout.score(&model, state, Of::Performance, &mut self.costates[..length]));
            amplitudes.push(ErrorAmplitude::new(&model, readout, state));
            output.residuals.extend(&amplitudes[sample].residuals);
        }
        if with_jacobian {
            output
                .jacobian
                .extend(self.jacobian(pack, &job.between(share, 1.0), &amplitudes)?);
        }
        Ok(())
    }

    fn jacobian(&mut self, pack: &Pack, job: &Task, amplitudes: &[ErrorAmplitude]) -> Result<Vec<Row>> {
        let model = self.model.clone();
        let length = self.readout.initial.len();
        let set = job.samples.factor_set();
        let samples = amplitudes.len();
        let residuals = amplitudes[0].residuals.len();
        let at_once = self.kernel.lanes() / pack.spread / samples;
        let points: Vec<_> = pack
            .indices
            .clone()
            .map(|index| self.source.point(job.samples, index))
            .collect();
        let in_target = model.target.symbols(Symbol::is_trained);
        let slopes = |sample: usize| {
            let of_symbol = |&by: &Symbol| amplitudes[sample].slopes(&model, job.pulse, &values(&points[sample]), by);
            in_target.iter().map(of_symbol).collect::<Result<Vec<_>>>()
        };
        let slopes = (0..samples).map(slopes).collect::<Result<Vec<_>>>()?;
        let mut rows: Vec<Row> = (0..samples * residuals)
            .map(|_| Row(vec![0.0; job.pulse.gradient_length()]))
            .collect();
        for first in (0..residuals).step_by(at_once) {
            let job = &job.between(
                first as f64 / residuals as f64,
                ((first + at_once) as f64 / residuals as f64).min(1.0),
            );
            if first > 0 && !self.kernel.reuse() {
                self.load(job, pack);
                self.kernel
                    .forward(0..job.pulse.slices, true, job.monitor.between(0.0, 0.0))?;
            }
            let count = samples * at_once.min(residuals - first);
            for (slot, costate) in self.costates.chunks_mut(length).take(count).enumerate() {
                amplitudes[slot % samples].costate(first + slot / samples, costate);
            }
            for (slot, by_coefficient) in self.coefficient_gradients(pack, job, count)?.iter().enumerate() {
                let sample = slot % samples;
                let residual = first + slot / samples;
                let Row(row) = &mut rows[sample * residuals + residual];
                ChainRule {
                    model: &model,
                    factors: &self.source.factors,
                    set,
                    pulse: job.pulse,
                    by_coefficient,
                }
                .add_by_pulse(&pack.factors[sample], &points[sample], row);
                for (&symbol, [of_residuals, of_initial]) in in_target.iter().zip(&slopes[sample]) {
                    let slope = of_residuals[residual] + dot(&self.costates[slot * length..], of_initial);
                    add_slope(&model, job.pulse, symbol, slope, row);
                }
            }
        }
        Ok(rows)
    }
}

//! Measures the typical size of each term: the largest that its factors were found to take within the ranges.
//!
//! That size sets the unit in which a control is trained, and the estimates of work. It is a value that occurs, and no
//! bound. `Enclosure` has the bounds.

use crate::expr::Symbol;
use crate::math::Signal;
use crate::model::{Factor, FactorSet, Model, Point, Term};
use crate::util::error::Result;
use num_complex::Complex64;

/// The amplitudes 2⁻⁶⁰ to 2⁶⁰ are tried for a control that factors name.
const OCTAVES: i32 = 60;

/// Only this many of the terms that name a control count towards its unit.
const MAX_PROBED_TERMS: usize = 64;

/// Sets each term's typical size, and each control's unit and period. A factor that is invalid at one of the trial
/// points is refused here.
pub fn measure(model: &mut Model) -> Result<()> {
    let peaks: Vec<f64> = model
        .factors
        .iter()
        .map(|factor| peak(model, factor))
        .collect::<Result<_>>()?;
    let duration = model.initial_duration();
    // This is the angle by which each control turns the state at amplitude 1, through its own operator.
    let mut angles = vec![0.0; model.controls.len()];
    for term in &mut model.terms {
        let speed = term.speed();
        let peak = peaks[term.factors[0]].max(peaks[term.factors[1]]);
        term.typical_speed = speed * peak;
        term.typical_norm = term.norm() * peak;
        if let Some(c) = term.control() {
            let size = if speed > 0.0 {
                term.typical_speed
            } else {
                term.typical_norm
            };
            angles[c] = size * duration;
        }
    }
    let times = model.waveform(Vec::new());
    let steps = model.steps_of(&times);
    let nominal = model.nominal();
    for (c, own_angle) in angles.into_iter().enumerate() {
        let in_factors = scale_in_factors(model, c, duration);
        let control = &mut model.controls[c];
        let gain = control
            .filter
            .as_ref()
            .map_or(1.0, |filter| filter.gain(steps, &nominal));
        let angle = (own_angle + in_factors.map_or(0.0, |scale| scale.unit.recip())) * gain;
        control.unit = if (1e-150..1e150).contains(&angle) {
            angle.recip()
        } else {
            1.0
        };
        control.period = in_factors.and_then(|scale| scale.period);
    }
    Ok(())
}

/// The largest size that a factor was found to take.
fn peak(model: &Model, factor: &Factor) -> Result<f64> {
    let mut peak = factor.enclosure(model).peak;
    if factor.has_guess(model) {
        for point in trial_points(model, &factor.symbols) {
            peak = peak.max(factor.evaluate(model, &point)?.peak());
        }
    }
    Ok(peak)
}

/// The nominal point, and each uncertainty among the symbols at either end of its range, alone and with the others.
pub fn trial_points(model: &Model, symbols: &[Symbol]) -> Vec<Point> {
    let is_used = |&k: &usize| symbols.contains(&Symbol::Uncertainty(k));
    let used: Vec<usize> = (0..model.uncertainties.len()).filter(is_used).collect();
    let mut groups: Vec<&[usize]> = used.chunks(1).collect();
    if used.len() > 1 {
        groups.push(&used);
    }
    let mut points = vec![model.nominal()];
    for group in groups {
        for end in [0, 1] {
            let mut point = model.nominal();
            for &k in group {
                point[k] = Signal::Steady(model.uncertainties[k].range()[end]);
            }
            points.push(point);
        }
    }
    points
}

/// The unit and the period of a control, as `Control` defines them.
#[derive(Clone, Copy)]
struct Scale {
    unit: f64,
    period: Option<f64>,
}

/// The scale that a control has in the factors that name it. It is found by doubling the amplitude, and watching the
/// angle that each doubling adds.
fn scale_in_factors(model: &Model, c: usize, duration: f64) -> Option<Scale> {
    let terms: Vec<(&Term, &Factor)> = model
        .terms
        .iter()
        .map(|term| (term, &*model.factors[term.factor(FactorSet::Training)]))
        .filter(|(_, factor)| factor.symbols.contains(&Symbol::Control(c)))
        .take(MAX_PROBED_TERMS)
        .collect();
    if terms.is_empty() {
        return None;
    }
    // A phase does nothing without a drive. So the other controls count with 0.6 of their limit, or with 1 if they have
    // none.
    let typical_amplitude = |c: usize| match model.constraints.max_amplitude(c) {
        limit if limit.is_finite() => 0.6 * limit,
        _ => 1.0,
    };
    let amplitudes: Vec<f64> = (0..model.controls.len()).map(typical_amplitude).collect();
    // The other arguments avoid the middle of their ranges, where a factor often vanishes.
    let factor_at = |factor: &Factor, u: f64| {
        let value = |symbol| match symbol {
            Symbol::Control(other) if other == c => u,
            Symbol::Control(other) => amplitudes[other],
            Symbol::Uncertainty(k) => 0.4 * model.uncertainties[k].nominal() + 0.6 * model.uncertainties[k].range()[1],
            Symbol::Parameter(k) => model.parameters[k].guess,
            Symbol::Time => 0.382 * duration,
            _ => duration,
        };
        factor.formula.at(|symbol| Complex64::from(value(symbol))).re
    };
    let speed = |term: &Term| term.speed() * term.control().map_or(1.0, |c| amplitudes[c]);
    let speeds: Vec<f64> = terms.iter().map(|(term, _)| speed(term)).collect();
    let rest = model.constraints.nearest_to_rest(c, model.slices / 2);
    let added_angle = |amplitude: f64| {
        let change = |factor| (factor_at(factor, rest + 2.0 * amplitude) - factor_at(factor, rest + amplitude)).abs();
        let rates = terms
            .iter()
            .zip(&speeds)
            .map(|((_, factor), speed)| speed * change(factor));
        duration * rates.sum::<f64>()
    };
    let scan: Vec<[f64; 2]> = (-OCTAVES..=OCTAVES)
        .map(|octave| 2_f64.powi(octave))
        .map(|amplitude| [amplitude, added_angle(amplitude)])
        .filter(|[_, angle]| angle.is_finite())
        .collect();
    let largest = scan.iter().fold(0.0, |most: f64, [_, angle]| most.max(*angle));
    if largest == 0.0 {
        return None;
    }
    let first_to_add = |wanted: f64| {
        scan.iter()
            .find(|[_, angle]| *angle >= wanted)
            .map(|[amplitude, _]| *amplitude)
    };
    let is_always_finite = scan.len() > 2 * OCTAVES as usize;
    Some(Scale {
        unit: first_to_add(1.0_f64.min(0.25 * largest))?,
        period: first_to_add(0.4 * largest).filter(|&amplitude| amplitude < 1e12 && is_always_finite),
    })
}

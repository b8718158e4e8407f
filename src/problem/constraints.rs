//! Hardware limits, and the checks that they leave some pulse.

use super::Document;
use super::reader::Reader;
use crate::error::{Error, Result, require};
use crate::words::{find_name, number, quoted};

#[derive(Debug, Clone, Default)]
pub struct Constraints {
    /// For each control; infinite where it has none.
    pub bounds: Vec<[f64; 2]>,
    pub moduli: Vec<Modulus>,
    pub zero_ends: bool,
    /// The largest change from one slice to the next: max_slew · Δt.
    pub max_step: Option<f64>,
    /// The highest k whose frequency k/T is within the bandwidth, when some frequency of the slices is not.
    pub harmonics: Option<usize>,
    /// λ in λ Σ ∫ u² dt.
    pub energy_penalty: f64,
}

/// √(u_a² + u_b²) ≤ max for two controls a and b.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Modulus {
    pub controls: [usize; 2],
    pub max: f64,
}

impl Modulus {
    /// Where u_a and u_b are among a waveform's controls, on each slice.
    pub fn pairs(self, slices: usize) -> impl Iterator<Item = [usize; 2]> {
        (0..slices).map(move |q| self.controls.map(|c| c * slices + q))
    }
}

impl Constraints {
    pub(super) fn read(reader: &Reader, document: &Document, duration: f64, slices: usize) -> Result<Self> {
        let mut constraints = Self::default();
        for (c, control) in document.controls.iter().enumerate() {
            let place = format!("controls[{c}].bounds");
            constraints.bounds.push(
                match control.bounds.as_ref().map(|bounds| reader.reals(bounds, &place)).transpose()?.as_deref() {
                    None => [f64::NEG_INFINITY, f64::INFINITY],
                    Some(&[low, high]) => {
                        require!(
                            low <= high,
                            place,
                            "must be [low, high] with low ≤ high, found [{}, {}]",
                            number(low),
                            number(high)
                        );
                        [low, high]
                    }
                    Some(other) => {
                        return Err(Error::new(place, format!("must be [low, high], found a list of {}", other.len())));
                    }
                },
            );
        }
        let Some(written) = &document.constraints else { return Ok(constraints) };
        for (m, modulus) in written.modulus.iter().flatten().enumerate() {
            require!(m < 64, "constraints.modulus", "must have at most 64 entries, found more");
            let place = format!("constraints.modulus[{m}]");
            let controls = pair(document, &modulus.controls, &format!("{place}.controls"))?;
            constraints.moduli.push(Modulus { controls, max: reader.positive(&modulus.max, &format!("{place}.max"))? });
        }
        constraints.zero_ends = written.zero_ends == Some(true);
        if let Some(slew) = &written.max_slew {
            constraints.max_step = Some(reader.positive(slew, "constraints.max_slew")? * duration / slices as f64);
        }
        if let Some(bandwidth) = &written.bandwidth {
            let cycles = reader.not_negative(bandwidth, "constraints.bandwidth")? * duration;
            constraints.harmonics = Some((cycles * (1.0 + 1e-12)) as usize).filter(|&k| k < slices / 2);
        }
        if let Some(penalty) = &written.energy_penalty {
            constraints.energy_penalty = reader.not_negative(penalty, "constraints.energy_penalty")?;
        }
        require!(
            !constraints.zero_ends || slices > 2,
            "constraints.zero_ends",
            "contradicts slices: with {slices}, only the zero pulse is left"
        );
        constraints.check_feasible(duration).map(|()| constraints)
    }

    /// The value of a control that is nearest to 0 within its bounds.
    pub fn nearest_to_zero(&self, control: usize) -> f64 {
        0.0_f64.clamp(self.bounds[control][0], self.bounds[control][1])
    }

    /// The largest |u| that the bounds and the moduli allow; infinite if they set none.
    pub fn max_amplitude(&self, control: usize) -> f64 {
        let [low, high] = self.bounds[control];
        let moduli = self.moduli.iter().filter(|modulus| modulus.controls.contains(&control));
        moduli.fold(high.max(-low), |largest, modulus| largest.min(modulus.max))
    }

    /// If any pulse meets all the constraints, the constant one at [`Constraints::nearest_to_zero`] does.
    fn check_feasible(&self, duration: f64) -> Result<()> {
        for (c, [low, high]) in self.bounds.iter().enumerate() {
            let (low, high) = (number(*low), number(*high));
            require!(
                !self.zero_ends || self.nearest_to_zero(c) == 0.0,
                "constraints.zero_ends",
                "contradicts controls[{c}].bounds: [{low}, {high}] does not hold 0"
            );
        }
        for (m, &Modulus { controls: [a, b], max }) in self.moduli.iter().enumerate() {
            let least = self.nearest_to_zero(a).hypot(self.nearest_to_zero(b));
            require!(
                least <= max,
                format!("constraints.modulus[{m}]"),
                "contradicts controls[{a}].bounds and controls[{b}].bounds: they keep the modulus at {} or more, and `max` is {}",
                number(least),
                number(max)
            );
        }
        require!(
            !(self.zero_ends && self.harmonics == Some(0)),
            "constraints.bandwidth",
            "contradicts constraints.zero_ends: below 1/T = {} only the zero pulse is left",
            number(1.0 / duration)
        );
        Ok(())
    }
}

fn pair(document: &Document, names: &[String], place: &str) -> Result<[usize; 2]> {
    let known = document.controls.iter().map(|control| control.name.as_str());
    let find = |name| {
        find_name(name, known.clone()).map_err(|found| Error::new(place, format!("must name controls, found {found}")))
    };
    let [a, b] = names else { return Err(Error::new(place, format!("must name two controls, found {}", names.len()))) };
    require!(a != b, place, "must name two different controls, found {} twice", quoted(a));
    Ok([find(a)?, find(b)?])
}

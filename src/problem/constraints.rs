//! Hardware limits, and the checks that they leave some pulse.

use super::Document;
use super::reader::Reader;
use crate::error::{Error, Result, require};
use crate::words::{find_name, number, quoted};

#[derive(Debug, Clone, Default)]
pub struct Limits {
    /// For each control; infinite where it has none.
    pub bounds: Vec<[f64; 2]>,
    /// Two controls, and the largest modulus of the pair.
    pub disks: Vec<([usize; 2], f64)>,
    pub zero_ends: bool,
    /// The largest change from one slice to the next: max_slew · Δt.
    pub max_step: Option<f64>,
    /// The highest k whose frequency k/T is within the bandwidth, when some frequency of the slices is not.
    pub harmonics: Option<usize>,
    pub energy_penalty: f64,
}

impl Limits {
    pub(super) fn read(reader: &Reader, document: &Document, duration: f64, slices: usize) -> Result<Self> {
        let mut limits = Self::default();
        for (c, control) in document.controls.iter().enumerate() {
            let place = format!("controls[{c}].bounds");
            limits.bounds.push(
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
        let Some(written) = &document.constraints else { return Ok(limits) };
        for (m, modulus) in written.modulus.iter().flatten().enumerate() {
            require!(m < 64, "constraints.modulus", "must have at most 64 entries, found more");
            let place = format!("constraints.modulus[{m}]");
            let pair = pair(document, &modulus.controls, &format!("{place}.controls"))?;
            limits.disks.push((pair, reader.positive(&modulus.max, &format!("{place}.max"))?));
        }
        limits.zero_ends = written.zero_ends == Some(true);
        if let Some(slew) = &written.max_slew {
            limits.max_step = Some(reader.positive(slew, "constraints.max_slew")? * duration / slices as f64);
        }
        if let Some(bandwidth) = &written.bandwidth {
            let cycles = reader.not_negative(bandwidth, "constraints.bandwidth")? * duration;
            limits.harmonics = Some((cycles * (1.0 + 1e-12)) as usize).filter(|&k| k < slices / 2);
        }
        if let Some(penalty) = &written.energy_penalty {
            limits.energy_penalty = reader.not_negative(penalty, "constraints.energy_penalty")?;
        }
        require!(
            !limits.zero_ends || slices > 2,
            "constraints.zero_ends",
            "contradicts slices: with {slices}, only the zero pulse is left"
        );
        limits.check_agreement(duration).map(|()| limits)
    }

    /// The value of a control that is nearest to 0 within its bounds.
    pub fn rest(&self, control: usize) -> f64 {
        0.0_f64.clamp(self.bounds[control][0], self.bounds[control][1])
    }

    /// The largest |u| that the bounds and the moduli allow; infinite if they set none.
    pub fn reach(&self, control: usize) -> f64 {
        let [low, high] = self.bounds[control];
        let disks = self.disks.iter().filter(|(pair, _)| pair.contains(&control));
        disks.fold(high.max(-low), |reach, (_, max)| reach.min(*max))
    }

    /// If any pulse meets all the limits, the constant one at [`Limits::rest`] does.
    fn check_agreement(&self, duration: f64) -> Result<()> {
        for (c, [low, high]) in self.bounds.iter().enumerate() {
            let (low, high) = (number(*low), number(*high));
            require!(
                !self.zero_ends || self.rest(c) == 0.0,
                "constraints.zero_ends",
                "contradicts controls[{c}].bounds: [{low}, {high}] does not hold 0"
            );
        }
        for (m, &([a, b], max)) in self.disks.iter().enumerate() {
            let least = self.rest(a).hypot(self.rest(b));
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

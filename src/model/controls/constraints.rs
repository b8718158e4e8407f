//! Hardware limits, and the checks that they leave some pulse.

use super::bounds::Bounds;
use crate::document::Document;
use crate::expr::Arguments;
use crate::model::Model;
use crate::model::compile::reader::Reader;
use crate::model::parameters::Duration;
use crate::util::error::{Error, Result, require};
use crate::util::words::{find_name, number, quoted};
use std::borrow::Cow;

/// Under a bandwidth, each frozen slice takes Fourier transforms of the whole pulse. This limits their number times the
/// number of slices.
const MAX_FROZEN_WORK: usize = 2_000_000;

const MAX_MODULI: usize = 64;

/// The constraints for one duration. See [`Model::constraints_at`].
#[derive(Debug, Clone, Default)]
pub struct Constraints {
    pub(super) slices: usize,
    /// The bounds of each control.
    pub bounds: Vec<Bounds>,
    /// The value of each control before 0 and after T.
    pub rests: Vec<f64>,
    /// The value of ∫ (u − rest) dt for each control that must have one.
    pub areas: Vec<Option<f64>>,
    pub moduli: Vec<Modulus>,
    pub zero_ends: bool,
    max_slew: Option<f64>,
    bandwidth: Option<f64>,
    /// The largest change from one slice to the next, which is max_slew · Δt.
    pub max_step: Option<f64>,
    /// The highest k whose frequency k/T is within the bandwidth. It is `None` if every frequency of the slices is.
    pub harmonics: Option<usize>,
}

/// The limit √(u_a² + u_b²) ≤ max on two controls a and b.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Modulus {
    pub controls: [usize; 2],
    pub max: f64,
}

impl Modulus {
    /// The indices of u_a and u_b among a waveform's controls, on each slice.
    pub fn pairs(self, slices: usize) -> impl Iterator<Item = [usize; 2]> {
        (0..slices).map(move |q| self.controls.map(|c| c * slices + q))
    }
}

impl Model {
    /// The constraints at a duration. The model's own are those at the guess, and some change with a trained duration.
    pub fn constraints_at(&self, duration: f64) -> Cow<'_, Constraints> {
        if !self.constraints_follow_duration() {
            return Cow::Borrowed(&self.constraints);
        }
        let mut constraints = self.constraints.clone();
        for bounds in &mut constraints.bounds {
            *bounds = bounds.at(Arguments::times(duration, self.slices));
        }
        constraints.set_duration(duration);
        Cow::Owned(constraints)
    }

    pub fn constraints_follow_duration(&self) -> bool {
        let Constraints {
            bounds,
            max_slew,
            bandwidth,
            ..
        } = &self.constraints;
        self.duration.is_trained()
            && (max_slew.is_some() || bandwidth.is_some() || bounds.iter().any(Bounds::follow_duration))
    }
}

impl Constraints {
    pub fn read(reader: &Reader, document: &Document, duration: &Duration, times: Arguments) -> Result<Self> {
        let slices = times.steps;
        let mut constraints = Self {
            slices,
            areas: vec![None; document.controls.len()],
            ..Self::default()
        };
        for (c, control) in document.controls.iter().enumerate() {
            let place = format!("controls[{c}].bounds");
            constraints
                .bounds
                .push(Bounds::read(reader, &control.bounds, duration, times, &place)?);
            let rest = reader.optional_real(&control.rest, &format!("controls[{c}].rest"))?;
            constraints.rests.push(rest.unwrap_or(0.0));
        }
        let Some(written) = &document.constraints else {
            return Ok(constraints);
        };
        for (m, modulus) in written.modulus.iter().flatten().enumerate() {
            require!(
                m < MAX_MODULI,
                "constraints.modulus",
                "must have at most {MAX_MODULI} entries, found more"
            );
            let place = format!("constraints.modulus[{m}]");
            let controls = pair(document, &modulus.controls, &format!("{place}.controls"))?;
            constraints.moduli.push(Modulus {
                controls,
                max: reader.positive(&modulus.max, &format!("{place}.max"))?,
            });
        }
        constraints.zero_ends = written.zero_ends == Some(true);
        if let Some(slew) = &written.max_slew {
            constraints.max_slew = Some(reader.positive(slew, "constraints.max_slew")?);
        }
        if let Some(bandwidth) = &written.bandwidth {
            constraints.bandwidth = Some(reader.not_negative(bandwidth, "constraints.bandwidth")?);
            constraints.check_beside_bandwidth(document)?;
        }
        for (name, area) in written.area.iter().flat_map(|areas| &areas.0) {
            let c = control_with_area(document, name)?;
            constraints.areas[c] = Some(reader.real(area, &format!("constraints.area.{name}"))?);
        }
        constraints.set_duration(times.duration);

        require!(
            !constraints.zero_ends || slices > 2,
            "constraints.zero_ends",
            "contradicts slices: with {slices}, only the zero pulse is left"
        );
        constraints.check_feasible(times.duration, duration.is_trained())?;
        if !duration.is_trained() {
            constraints.check_areas(times.duration)?;
        }
        Ok(constraints)
    }

    /// A bandwidth admits no shape, and only so many frozen slices.
    fn check_beside_bandwidth(&self, document: &Document) -> Result<()> {
        if let Some(c) = document.controls.iter().position(|control| control.shape.is_some()) {
            let reason =
                format!("must not be given beside controls[{c}].shape, which itself decides that control's spectrum");
            return Err(Error::new("constraints.bandwidth", reason));
        }
        let most = MAX_FROZEN_WORK / self.slices;
        for c in 0..document.controls.len() {
            let frozen = self.frozen_slices(c).len();
            require!(
                frozen <= most || frozen == self.slices,
                format!("controls[{c}].bounds"),
                "must freeze at most {most} slices beside a bandwidth, found {frozen}"
            );
        }
        Ok(())
    }

    fn set_duration(&mut self, duration: f64) {
        self.max_step = self.max_slew.map(|slew| slew * duration / self.slices as f64);
        let cycles = self
            .bandwidth
            .map(|bandwidth| (bandwidth * duration * (1.0 + 1e-12)) as usize);
        self.harmonics = cycles.filter(|&k| k < self.slices / 2);
    }

    pub fn is_end(&self, slice: usize) -> bool {
        self.zero_ends && (slice == 0 || slice + 1 == self.slices)
    }

    /// The one value that a control may take on a slice, whatever the duration.
    pub fn frozen(&self, control: usize, slice: usize) -> Option<f64> {
        if self.is_end(slice) {
            return Some(self.rests[control]);
        }
        let bounds = &self.bounds[control];
        let [low, high] = bounds.on(slice);
        (low == high && !bounds.follow_duration()).then_some(low)
    }

    /// The value within a control's bounds on a slice that is nearest to its rest.
    pub fn nearest_to_rest(&self, control: usize, slice: usize) -> f64 {
        let [low, high] = self.bounds[control].on(slice);
        self.rests[control].clamp(low, high)
    }

    /// The sum of a control's values over the slices that gives it its area at this duration, if it must have one.
    pub fn wanted_sum(&self, control: usize, duration: f64) -> Option<f64> {
        Some(self.slices as f64 * (self.rests[control] + self.areas[control]? / duration))
    }

    /// Refuses an area that the bounds do not allow.
    fn check_areas(&self, duration: f64) -> Result<()> {
        for (c, area) in self.areas.iter().enumerate() {
            let Some(area) = *area else { continue };
            let [least, most] = [0, 1].map(|side| {
                let on_slice = |q: usize| self.frozen(c, q).unwrap_or(self.bounds[c].on(q)[side]) - self.rests[c];
                (0..self.slices).map(on_slice).sum::<f64>() * duration / self.slices as f64
            });
            let rounding = 1e-12 * area.abs();
            require!(
                least - rounding <= area && area <= most + rounding,
                "constraints.area",
                "contradicts controls[{c}].bounds, which allow an area from {} to {}, found {}",
                number(least),
                number(most),
                number(area)
            );
        }
        Ok(())
    }

    /// Each frozen slice of a control, with its value.
    pub fn frozen_slices(&self, control: usize) -> Vec<(usize, f64)> {
        (0..self.slices)
            .filter_map(|q| Some((q, self.frozen(control, q)?)))
            .collect()
    }

    /// The largest |u| that the bounds and the moduli allow. It is infinite if they set no limit.
    pub fn max_amplitude(&self, control: usize) -> f64 {
        let [low, high] = self.bounds[control].widest();
        let moduli = self.moduli.iter().filter(|modulus| modulus.controls.contains(&control));
        moduli.fold(high.max(-low), |largest, modulus| largest.min(modulus.max))
    }

    /// Refuses constraints that contradict each other. With steady bounds, no rest and no area this test is complete: if
    /// any pulse meets all the constraints, so does the constant one that is nearest to 0.
    fn check_feasible(&self, duration: f64, is_trained: bool) -> Result<()> {
        for (c, bounds) in self.bounds.iter().enumerate() {
            // These are the values that the control can reach from its first slice.
            let mut reach = [f64::NEG_INFINITY, f64::INFINITY];
            for q in 0..self.slices {
                let [low, high] = bounds.on(q);
                let step = self.max_step.unwrap_or(f64::INFINITY) * (1.0 + 1e-12);
                require!(
                    !self.is_end(q) || self.nearest_to_rest(c, q) == self.rests[c],
                    "constraints.zero_ends",
                    "contradicts controls[{c}].bounds: [{}, {}] does not hold {}",
                    number(low),
                    number(high),
                    number(self.rests[c])
                );
                let [low, high] = if self.is_end(q) {
                    [self.rests[c]; 2]
                } else {
                    [low, high]
                };
                reach = [low.max(reach[0] - step), high.min(reach[1] + step)];
                require!(
                    reach[0] <= reach[1],
                    "constraints.max_slew",
                    "contradicts controls[{c}].bounds, which change too fast before slice {q}"
                );
            }
        }
        for (m, &Modulus { controls: [a, b], max }) in self.moduli.iter().enumerate() {
            let on_slice = |q: usize| {
                let weakest = |c: usize| self.frozen(c, q).unwrap_or(self.bounds[c].nearest_to_zero(q));
                weakest(a).hypot(weakest(b))
            };
            let least = (0..self.slices).map(on_slice).fold(0.0, f64::max);
            require!(
                least <= max,
                format!("constraints.modulus[{m}]"),
                "contradicts controls[{a}].bounds and controls[{b}].bounds: \
                 they keep the modulus at {} or more, and `max` is {}",
                number(least),
                number(max)
            );
        }
        require!(
            !(self.zero_ends && self.harmonics == Some(0)),
            "constraints.bandwidth",
            "contradicts constraints.zero_ends: below 1/T = {} only the zero pulse is left{}",
            number(1.0 / duration),
            if is_trained {
                "; let the duration start from a longer guess"
            } else {
                ""
            }
        );
        Ok(())
    }
}

/// The index of a control that `area` names.
fn control_with_area(document: &Document, name: &str) -> Result<usize> {
    const PLACE: &str = "constraints.area";
    let c = find_name(name, document.controls.iter().map(|control| control.name.as_str()))
        .map_err(|found| Error::new(PLACE, format!("must name controls, found {found}")))?;
    require!(
        !document.controls[c].has_formula(),
        PLACE,
        "must not name {}, whose `shape` is a formula; write that formula so that it has the area",
        quoted(name)
    );
    Ok(c)
}

fn pair(document: &Document, names: &[String], place: &str) -> Result<[usize; 2]> {
    let known = document.controls.iter().map(|control| control.name.as_str());
    let find = |name| {
        find_name(name, known.clone()).map_err(|found| Error::new(place, format!("must name controls, found {found}")))
    };
    let [a, b] = names else {
        return Err(Error::new(
            place,
            format!("must name two controls, found {}", names.len()),
        ));
    };
    require!(
        a != b,
        place,
        "must name two different controls, found {} twice",
        quoted(a)
    );
    Ok([find(a)?, find(b)?])
}

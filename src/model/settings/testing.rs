//! The settings of testing, with their defaults filled in.

use super::StandardPulse;
use crate::document::{self, Analysis, Convention};
use crate::model::compile::reader::{Reader, within};
use crate::model::{Entry, Target, Uncertainty};
use crate::util::error::{Error, Result, require};
use crate::util::words::{find_name, number};

pub const MAX_TEST_SAMPLES: usize = 1_000_000;

#[derive(Debug)]
pub struct TestingSettings {
    pub samples: usize,
    pub seed: u64,
    pub accept: Option<f64>,
    pub convention: Convention,
    /// The analyses are listed in the order in which they are made.
    pub analyses: Vec<Analysis>,
    pub map_axes: Option<[usize; 2]>,
    pub baselines: Vec<StandardPulse>,
}

impl TestingSettings {
    pub fn read(
        reader: &Reader,
        written: &document::Testing,
        uncertainties: &[Uncertainty],
        target: &Target,
    ) -> Result<Self> {
        let accept = reader.optional_real(&written.accept, "testing.accept")?;
        if let Some(accept) = accept
            && !target.is_observable()
        {
            require!(
                (0.0..=1.0).contains(&accept),
                "testing.accept",
                "must be a fidelity from 0 to 1, found {}",
                number(accept)
            );
        }
        let convention = written.convention.unwrap_or_default();
        check_convention(convention, target)?;
        let map_axes = read_map_axes(written, uncertainties)?;
        let baselines = StandardPulse::read_all(reader, written.baselines.as_deref().unwrap_or_default())?;
        let mut analyses = listed_analyses(written);
        if !baselines.is_empty() && !analyses.contains(&Analysis::Comparison) {
            analyses.push(Analysis::Comparison);
        }
        Ok(Self {
            samples: within(written.samples, 1, MAX_TEST_SAMPLES, "testing.samples")?,
            seed: written.seed.unwrap_or_default().0,
            accept,
            convention,
            analyses,
            map_axes,
            baselines,
        })
    }
}

/// Every target has the root for its convention. The others need a fidelity that can be squared.
fn check_convention(convention: Convention, target: &Target) -> Result<()> {
    const PLACE: &str = "testing.convention";
    if convention == Convention::Root {
        return Ok(());
    }
    require!(
        !target.is_observable(),
        PLACE,
        "must not be given for an observable target, whose expectation value is shown as it is"
    );
    require!(
        target.entries.iter().all(Entry::has_root),
        PLACE,
        "must not be given for a gate with a fixed phase, since a square would hide a wrong sign"
    );
    require!(
        convention != Convention::AverageGate || target.gate_size().is_some(),
        PLACE,
        "must be `root` or `squared` for {}, found `average-gate`",
        if target.only().is_some() {
            "a state target"
        } else {
            "a list of targets"
        }
    );
    Ok(())
}

fn read_map_axes(written: &document::Testing, uncertainties: &[Uncertainty]) -> Result<Option<[usize; 2]>> {
    const PLACE: &str = "testing.map_axes";
    let axis = |name: &str| {
        find_name(name, uncertainties.iter().map(|uncertainty| uncertainty.name.as_str()))
            .map_err(|found| Error::new(PLACE, format!("must name uncertainties, found {found}")))
    };
    match written.map_axes.as_deref() {
        None => Ok(None),
        Some([x, y]) if x != y => Ok(Some([axis(x)?, axis(y)?])),
        Some(_) => Err(Error::new(PLACE, "must name two different uncertainties")),
    }
}

/// The searches and the proof come first, and then the views.
fn listed_analyses(written: &document::Testing) -> Vec<Analysis> {
    let switches = [
        (written.worst_case, Analysis::WorstCase),
        (written.adversary, Analysis::Adversary),
        (written.proof, Analysis::Proof),
    ];
    let switched_on = switches
        .into_iter()
        .filter(|(switch, _)| *switch == Some(true))
        .map(|(_, analysis)| analysis);
    switched_on.chain(written.views.iter().flatten().copied()).collect()
}

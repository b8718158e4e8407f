//! Checks whether the pulse was trained on the systems that it is tested on.

use super::{Doubt, Kind};
use crate::advice::Cure;
use crate::analysis::{Subject, test};
use crate::compute::Activity;
use crate::document::{Count, Expr, Sampling};
use crate::model::{Model, Point};
use crate::sampling::{Nodes, values};
use crate::util::error::Result;
use crate::util::words::{count, counted, fidelity};
use std::collections::BTreeSet;

/// How new the test's samples are to the pulse.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Novelty {
    /// All samples are the same system.
    Certain,
    /// No sample was trained on.
    Unseen,
    /// Some samples were trained on.
    Seen,
    /// The distribution has this many systems. `trained` says that this run trained on all of them.
    Listed { systems: usize, trained: bool },
}

impl Novelty {
    /// Describes the samples in words, such as "200 unseen systems".
    pub fn words(self, samples: usize) -> String {
        match self {
            Self::Certain => "a system without uncertainty".into(),
            Self::Unseen if samples == 1 => "one unseen system".into(),
            Self::Unseen => format!("{} unseen systems", count(samples)),
            Self::Seen => format!("{}, some of them trained on", counted(samples, "system")),
            Self::Listed { systems, trained } => {
                let seen = if trained { ", all of which were trained on" } else { "" };
                format!(
                    "{} from the {} listed systems{seen}",
                    counted(samples, "draw"),
                    count(systems)
                )
            }
        }
    }
}

pub async fn check(subject: &Subject<'_>) -> Result<(Novelty, Option<Doubt>)> {
    let model = &*subject.engine.model;
    let axes = model.tested_uncertainties();
    // The names of a joint distribution count once, with the rows that differ in them.
    let size = |&k: &usize| match model.joint_of(k) {
        Some(joint) if axes.iter().any(|other| (joint.names.start..k).contains(other)) => Some(1),
        Some(joint) => {
            let tested = || axes.iter().filter(|k| joint.names.contains(k));
            let key = |row: &[f64]| {
                tested()
                    .map(|k| (row[k - joint.names.start] + 0.0).to_bits())
                    .collect::<Vec<_>>()
            };
            Some(joint.rows()?.into_iter().map(key).collect::<BTreeSet<_>>().len())
        }
        None => Some(model.uncertainties[k].listed()?.len()),
    };
    let sizes: Option<Vec<usize>> = axes.iter().map(size).collect();
    if axes.is_empty() {
        return Ok((Novelty::Certain, None));
    }
    if let Some(sizes) = sizes {
        let systems = sizes.into_iter().fold(1, usize::saturating_mul);
        return Ok(listed(subject, &axes, systems));
    }
    let mut seen_seeds = model.document.testing.seen.iter().flatten();
    if seen_seeds.any(|seed| seed.0 == model.testing.seed) {
        return Ok((Novelty::Seen, Some(reused_seed(subject).await?)));
    }
    Ok((Novelty::Unseen, None))
}

/// Checks a problem in which every uncertainty that matters is a list of values, so that a draw can repeat a training
/// sample.
fn listed(subject: &Subject<'_>, axes: &[usize], systems: usize) -> (Novelty, Option<Doubt>) {
    let attempt = subject.attempt;
    let scores = subject.scores;
    let training_set = subject.training_set;
    let model = &*subject.engine.model;
    // Adding 0 turns −0 into 0, so that both have the same bits.
    let key = |point: Point| {
        axes.iter()
            .map(|&k| (point[k].at(0) + 0.0).to_bits())
            .collect::<Vec<_>>()
    };
    let nodes = Nodes::new(model);
    let trained: BTreeSet<_> = training_set
        .origins
        .iter()
        .map(|origin| key(values(&origin.point(model, &nodes, scores.duration))))
        .collect();
    let was_trained = attempt.performance.len() > 1;
    let samples = scores.fidelities.len();
    let mut controls = model.document.controls.iter();
    let may_be_trained = was_trained || controls.any(|control| matches!(control.guess, Some(Expr::List(_))));
    let from_list = Novelty::Listed {
        systems,
        trained: was_trained,
    };
    if trained.len() >= systems || !may_be_trained {
        return (from_list, None);
    }
    let is_new = |&index: &usize| !trained.contains(&key(scores.point(model, index)));
    let new: Vec<usize> = (0..samples).filter(is_new).collect();
    if new.len() == samples {
        let novelty = if was_trained { Novelty::Unseen } else { from_list };
        return (novelty, None);
    }
    let mean = |values: &[f64]| {
        (!new.is_empty()).then(|| new.iter().map(|&index| values[index]).sum::<f64>() / new.len() as f64)
    };
    let better = mean(&scores.shown).map(|mean| format!("{} {}", model.fidelity().name(), fidelity(mean)));
    let mut document = model.document.clone();
    document.training.sampling = Some(Sampling::Grid);
    document.training.count = None;
    let doubt = Doubt {
        kind: Kind::Seen,
        text: format!(
            "{} of the {} are systems of the training set, which has {} of the {} listed ones.{} Set \
             `training.sampling` to `grid`, to train on them all.",
            count(samples - new.len()),
            counted(samples, "test sample"),
            count(trained.len()),
            count(systems),
            better
                .as_ref()
                .map(|better| format!(" The others have {better}."))
                .unwrap_or_default()
        ),
        fidelity: mean(&scores.fidelities),
        headline: better.map_or("every test sample was trained on".into(), |better| {
            format!("{better} on the systems that were not trained on")
        }),
        cure: Cure::new("Train on all listed systems", document),
    };
    (Novelty::Seen, Some(doubt))
}

/// Tests the pulse on fresh samples, because its guess was trained on test samples of this seed.
async fn reused_seed(subject: &Subject<'_>) -> Result<Doubt> {
    let engine = subject.engine;
    let attempt = subject.attempt;
    let scores = subject.scores;
    let model = &*subject.engine.model;
    let seed = fresh_seed(model);
    let mut document = model.document.clone();
    document.testing.seed = Some(Count(seed));
    let variant = engine.variant(document.for_simulation())?;
    let fresh = test(&variant, &attempt.pulse, scores.round, Activity::TestingAfresh).await?;
    let better = format!("{} {}", model.fidelity().name(), fidelity(fresh.statistics.mean));
    Ok(Doubt {
        kind: Kind::Seen,
        text: format!(
            "The pulse was trained on test samples of this seed. On fresh ones it has {better}. \
             Set `testing.seed` to {seed}."
        ),
        fidelity: Some(fresh.mean_fidelity),
        headline: format!("{better} on fresh samples"),
        cure: Cure::new("Run with a new test seed", document),
    })
}

fn fresh_seed(model: &Model) -> u64 {
    let seen: BTreeSet<u64> = model
        .document
        .testing
        .seen
        .iter()
        .flatten()
        .map(|seed| seed.0)
        .collect();
    (0..).find(|seed| !seen.contains(seed)).unwrap_or_default()
}

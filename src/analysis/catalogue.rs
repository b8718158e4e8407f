//! The list of analyses: how each is asked for, what computes it, and where its finding goes.

use super::worst_point::{self, WorstPoint};
use super::{Scores, budget, comparison, dynamics, frequency, map, proof, self_check, spectrum, worst_path};
use crate::compute::Engine;
use crate::document::{Analysis, Testing};
use crate::model::Model;
use crate::objective::Score;
use crate::plan::Workload;
use crate::plot::Panel;
use crate::sampling::TrainingSet;
use crate::training::Attempt;
use crate::util::error::Result;
use crate::util::work::Work;
use serde::{Deserialize, Serialize, Serializer};
use std::any::Any;
use std::collections::BTreeMap;
use std::fmt::Debug;
use std::panic::RefUnwindSafe;
use std::sync::Arc;

/// The page's tabs, in order. Analyses that answer one question share a tab.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Tab {
    Overview,
    Map,
    Comparison,
    Sweep,
    Worst,
    Proof,
    Budget,
    Frequency,
    Dynamics,
    Check,
}

/// What an analysis looks at.
#[derive(Clone, Copy)]
pub struct Subject<'a> {
    pub engine: &'a Engine,
    pub attempt: &'a Attempt,
    pub scores: &'a Scores,
    /// The run's model, or one that differs from it only in the map's axes and the pulses to compare.
    pub settings: &'a Model,
    /// What earlier analyses found.
    pub findings: &'a Findings,
    pub training_set: &'a TrainingSet,
    /// Takes a finding that is true but unfinished, to be kept if the run is stopped.
    pub publish: &'a dyn Fn(Arc<dyn Finding>),
}

/// A run of less work than this counts as quick. Its checks may take a share of this much.
pub const QUICK_RUN: Work = Work::new(4e9);

impl Subject<'_> {
    /// The work that training and testing took.
    pub fn work(&self) -> Work {
        let model = &*self.engine.model;
        let workload = Workload::new(model, &self.attempt.pulse);
        let iterations = self.attempt.performance.len().saturating_sub(1);
        let training = workload.mean_iteration(iterations) * (iterations * (1 + model.training.restarts));
        training + workload.sample() * model.testing.samples
    }

    /// How many samples that take the work `each` fit into a share of the run's work.
    pub fn affordable(&self, share: f64, each: Work) -> usize {
        (self.work().max(QUICK_RUN) * share).fits(each)
    }
}

/// The numbers of an analysis, as they stand in the result, and the ways to show them. The auto traits are those that
/// the public `Outcome` has.
pub trait Finding: erased_serde::Serialize + Any + Debug + Send + Sync + RefUnwindSafe {
    /// Adds its tables and figures to its tab.
    fn show(&self, model: &Model, scores: &Scores, panel: &mut Panel);

    /// Labels and values for the verdict.
    fn facts(&self, _model: &Model) -> Vec<(String, String)> {
        Vec::new()
    }

    fn warning(&self) -> Option<String> {
        None
    }

    /// The worst steady error within the ranges that it met.
    fn worst_point(&self) -> Option<Score> {
        None
    }
}

erased_serde::serialize_trait_object!(Finding);

impl Analysis {
    pub const ALL: [Self; 10] = [
        Self::WorstCase,
        Self::Adversary,
        Self::Proof,
        Self::Budget,
        Self::Map,
        Self::Comparison,
        Self::Frequency,
        Self::Dynamics,
        Self::Spectrum,
        Self::SelfCheck,
    ];

    /// Its key in the result's `testing`, and its tab.
    fn place(self) -> (&'static str, Tab) {
        match self {
            Self::WorstCase => ("worst_case", Tab::Worst),
            Self::Adversary => ("adversary", Tab::Worst),
            Self::Proof => ("proof", Tab::Proof),
            Self::Budget => ("budget", Tab::Budget),
            Self::Map => ("map", Tab::Map),
            Self::Comparison => ("comparison", Tab::Comparison),
            Self::Frequency => ("frequency", Tab::Frequency),
            Self::Dynamics => ("dynamics", Tab::Dynamics),
            Self::Spectrum => ("spectrum", Tab::Frequency),
            Self::SelfCheck => ("self_check", Tab::Check),
        }
    }

    pub fn tab(self) -> Tab {
        self.place().1
    }

    /// Makes a problem ask for it, with what `settings` says about it.
    pub fn request(self, testing: &mut Testing, settings: &Testing) {
        match self {
            Self::WorstCase => return testing.worst_case = Some(true),
            Self::Adversary => return testing.adversary = Some(true),
            Self::Proof => return testing.proof = Some(true),
            Self::Map => testing.map_axes.clone_from(&settings.map_axes),
            Self::Comparison => {
                (testing.compare, testing.baselines) = (settings.compare.clone(), settings.baselines.clone())
            }
            _ => {}
        }
        let views = testing.views.get_or_insert_default();
        if !views.contains(&self) {
            views.push(self);
        }
    }

    pub async fn compute(self, subject: &Subject<'_>) -> Result<Arc<dyn Finding>> {
        let Subject {
            engine,
            attempt,
            scores,
            settings,
            findings,
            ..
        } = *subject;
        let pulse = &attempt.pulse;
        Ok(match self {
            Self::WorstCase => Arc::new(worst_point::search(engine, pulse, scores).await?),
            Self::Adversary => Arc::new(worst_path::search(engine, pulse, scores, findings.get::<WorstPoint>()).await?),
            Self::Proof => Arc::new(proof::prove(subject).await?),
            Self::Budget => Arc::new(budget::compute(subject).await?),
            Self::Map => Arc::new(map::compute(engine, pulse, settings.testing.map_axes).await?),
            Self::Comparison => Arc::new(comparison::compute(engine, attempt, scores, settings).await?),
            Self::Frequency => Arc::new(frequency::compute(engine, pulse).await?),
            Self::Dynamics => Arc::new(dynamics::compute(engine, pulse, scores.round).await?),
            Self::Spectrum => Arc::new(spectrum::compute(&engine.model, pulse)),
            Self::SelfCheck => Arc::new(self_check::compute(engine, pulse, scores).await?),
        })
    }
}

/// What has been found about one pulse. It is written as an object with each analysis' key.
#[derive(Debug, Clone, Default)]
pub struct Findings(pub BTreeMap<Analysis, Arc<dyn Finding>>);

impl Findings {
    pub fn get<F: Finding>(&self) -> Option<&F> {
        self.0
            .values()
            .find_map(|finding| (&**finding as &dyn Any).downcast_ref())
    }
}

impl Serialize for Findings {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(
            self.0
                .iter()
                .map(|(analysis, finding)| (analysis.place().0, &**finding)),
        )
    }
}

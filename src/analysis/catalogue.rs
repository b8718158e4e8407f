//! The list of analyses: how each is asked for, what computes it, and where its finding goes.

use super::WorstPath;
use super::worst_point::{self, NamedPoint, WorstPoint};
use super::{Scores, budget, comparison, dynamics, frequency, map, proof, self_check, spectrum, worst_path};
use crate::compute::Engine;
use crate::document::{Analysis, Testing};
use crate::model::Model;
use crate::model::rewrites::joints::on_principal_axes;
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

/// The pulse that an analysis looks at, with all that is known about it.
#[derive(Clone, Copy)]
pub struct Subject<'a> {
    pub engine: &'a Engine,
    pub attempt: &'a Attempt,
    pub scores: &'a Scores,
    /// The run's model, or one that differs from it only in the map's axes and the pulses to compare.
    pub settings: &'a Model,
    /// The findings of earlier analyses.
    pub findings: &'a Findings,
    pub training_set: &'a TrainingSet,
    /// An analysis calls this with a finding that is true but unfinished, which is kept if the run is stopped.
    pub publish: &'a dyn Fn(Arc<dyn Finding>),
}

/// A run of less work than this counts as quick. Its checks may take a share of this much.
pub const QUICK_RUN: Work = Work::new(4e9);

impl Subject<'_> {
    /// The work that training and testing took.
    pub fn work(&self) -> Work {
        let model = &*self.engine.model;
        let workload = Workload::new(model, &self.attempt.pulse);
        let iterations = self.attempt.iterations();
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
    /// Adds the finding's tables and figures to the panel of its tab.
    fn show(&self, model: &Model, scores: &Scores, panel: &mut Panel);

    /// Returns the labels and values that are listed under the verdict.
    fn facts(&self, _model: &Model) -> Vec<(String, String)> {
        Vec::new()
    }

    fn warning(&self) -> Option<String> {
        None
    }

    /// Returns the score of the worst steady error within the ranges that the analysis met.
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

    /// The key of the analysis in the result's `testing`.
    pub fn key(self) -> &'static str {
        match self {
            Self::WorstCase => "worst_case",
            Self::Adversary => "adversary",
            Self::Proof => "proof",
            Self::Budget => "budget",
            Self::Map => "map",
            Self::Comparison => "comparison",
            Self::Frequency => "frequency",
            Self::Dynamics => "dynamics",
            Self::Spectrum => "spectrum",
            Self::SelfCheck => "self_check",
        }
    }

    pub fn tab(self) -> Tab {
        match self {
            Self::WorstCase | Self::Adversary => Tab::Worst,
            Self::Proof => Tab::Proof,
            Self::Budget => Tab::Budget,
            Self::Map => Tab::Map,
            Self::Comparison => Tab::Comparison,
            Self::Frequency | Self::Spectrum => Tab::Frequency,
            Self::Dynamics => Tab::Dynamics,
            Self::SelfCheck => Tab::Check,
        }
    }

    /// Makes `testing` ask for this analysis, with the options that `settings` gives it.
    pub fn request(self, testing: &mut Testing, settings: &Testing) {
        match self {
            Self::WorstCase => testing.worst_case = Some(true),
            Self::Adversary => testing.adversary = Some(true),
            Self::Proof => testing.proof = Some(true),
            Self::Map => {
                testing.map_axes.clone_from(&settings.map_axes);
                self.add_to_views(testing);
            }
            Self::Comparison => {
                testing.compare.clone_from(&settings.compare);
                testing.baselines.clone_from(&settings.baselines);
                self.add_to_views(testing);
            }
            _ => self.add_to_views(testing),
        }
    }

    fn add_to_views(self, testing: &mut Testing) {
        let views = testing.views.get_or_insert_default();
        if !views.contains(&self) {
            views.push(self);
        }
    }

    /// Computes a search or a proof. These move each uncertainty on its own, so they see a covariance as independent
    /// uncertainties along its principal axes.
    async fn within_ranges(self, subject: &Subject<'_>) -> Result<Arc<dyn Finding>> {
        let model = &subject.engine.model;
        let on_axes = on_principal_axes(model)
            .map(|document| subject.engine.variant(document))
            .transpose()?;
        let engine = on_axes.as_ref().unwrap_or(subject.engine);
        let named = |at: NamedPoint| if on_axes.is_some() { at.by_names(model) } else { at };
        let pulse = &subject.attempt.pulse;
        Ok(match self {
            Self::WorstCase => {
                let worst = worst_point::search(engine, pulse, subject.scores).await?;
                Arc::new(WorstPoint {
                    at: named(worst.at),
                    ..worst
                })
            }
            Self::Adversary => {
                let worst = worst_path::search(engine, pulse, subject.scores, subject.findings.get()).await?;
                Arc::new(WorstPath {
                    at: named(worst.at),
                    ..worst
                })
            }
            _ => Arc::new(proof::prove(&Subject { engine, ..*subject }).await?),
        })
    }

    pub async fn compute(self, subject: &Subject<'_>) -> Result<Arc<dyn Finding>> {
        let Subject {
            engine,
            attempt,
            scores,
            settings,
            ..
        } = *subject;
        let pulse = &attempt.pulse;
        Ok(match self {
            Self::WorstCase | Self::Adversary | Self::Proof => self.within_ranges(subject).await?,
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

/// The findings about one pulse. They are written as an object with the key of each analysis.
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
        serializer.collect_map(self.0.iter().map(|(analysis, finding)| (analysis.key(), &**finding)))
    }
}

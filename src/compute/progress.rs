//! What a run is doing, and how far it has come.

use serde::Serialize;

/// What a run is doing. Programs branch on this code, and people read its [`Activity::words`].
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize)]
#[cfg_attr(feature = "page", derive(tsify::Tsify))]
#[serde(rename_all = "kebab-case")]
pub enum Activity {
    #[default]
    Training,
    Validating,
    Retraining,
    Testing,
    TestingAfresh,
    CheckingSteps,
    CheckingLevels,
    CheckingNoise,
    CheckingLines,
    SelfCheck,
    TryingCures,
    ErrorBudget,
    Mapping,
    TrainingNominal,
    Calibrating,
    Comparing,
    WorstPoint,
    WorstPath,
    FrequencyResponse,
    Tracing,
    Proving,
    Sweeping,
    RefiningSweep,
}

impl Activity {
    pub fn words(self) -> &'static str {
        match self {
            Self::Training => "training",
            Self::Validating => "validating",
            Self::Retraining => "retraining",
            Self::Testing => "testing",
            Self::TestingAfresh => "testing afresh",
            Self::CheckingSteps => "checking the time steps",
            Self::CheckingLevels => "checking the levels",
            Self::CheckingNoise => "checking the noise",
            Self::CheckingLines => "checking the lines",
            Self::SelfCheck => "checking",
            Self::TryingCures => "trying cures",
            Self::ErrorBudget => "splitting the error",
            Self::Mapping => "mapping",
            Self::TrainingNominal => "training without uncertainty",
            Self::Calibrating => "calibrating",
            Self::Comparing => "comparing",
            Self::WorstPoint => "seeking the worst point",
            Self::WorstPath => "seeking the worst path",
            Self::FrequencyResponse => "sweeping the frequency",
            Self::Tracing => "tracing the state",
            Self::Proving => "proving",
            Self::Sweeping => "sweeping",
            Self::RefiningSweep => "refining the sweep",
        }
    }
}

/// What a run is doing, and how far it has come with that.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Progress {
    /// The stage in words, such as "training" or "testing".
    pub stage: &'static str,
    /// The number of steps that are finished.
    pub done: usize,
    /// The most steps that the stage takes.
    pub total: usize,
    /// The share of the stage that is done, from 0 to 1. It also moves within a long step.
    pub fraction: f64,
    /// The stage as a code.
    #[serde(skip)]
    pub(crate) activity: Activity,
}

impl Progress {
    pub(crate) fn new(activity: Activity, done: usize, total: usize) -> Self {
        Self {
            stage: activity.words(),
            done,
            total,
            fraction: (done as f64 / total.max(1) as f64).min(1.0),
            activity,
        }
    }
}

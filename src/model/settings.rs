//! The settings of training and testing, with their defaults filled in.

use super::compile::reader::{Reader, given, within};
use super::parameters::Parameter;
use super::uncertainties::uncertainty::MAX_TRAINING_SAMPLES;
use super::{Target, Uncertainty};
use crate::document::{self, Analysis, Baseline, Convention, Objective, Sampling};
use crate::util::error::{Error, Result, require};
use crate::util::words::{count, find_name, number};

pub const MAX_TEST_SAMPLES: usize = 1_000_000;
const MAX_REPEATS: usize = 1_000;

/// The paper's step η.
const DEFAULT_RATE: f64 = 0.2;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Method {
    GradientFlow {
        rate: f64,
    },
    /// A method that picks its own steps, and keeps the best pulse.
    Search {
        optimiser: Optimiser,
        goal: Option<f64>,
    },
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Optimiser {
    Lbfgs,
    LeastSquares,
    Auto,
}

/// How the samples' performances Jₙ become one number.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Risk {
    Mean,
    Worst,
    /// The conditional value at risk: the mean of the worst share α of the samples.
    Cvar(f64),
    /// A lower bound over every path within the ranges. It needs no samples.
    Adversary,
}

#[derive(Debug)]
pub struct TrainingSettings {
    pub method: Method,
    pub iterations: usize,
    /// The parameter whose least value that reaches the goal is sought.
    pub minimise: Option<usize>,
    pub risk: Risk,
    pub sampling: Sampling,
    /// N, before any round adds to it.
    pub samples: usize,
    /// Whether the written guess is set aside. Without iterations it is not, since it is what is tested.
    pub starts_at_random: bool,
    pub restarts: usize,
    pub rounds: usize,
    pub seed: u64,
}

impl TrainingSettings {
    pub(super) fn read(
        reader: &Reader,
        written: &document::Training,
        uncertainties: &[Uncertainty],
        parameters: &[Parameter],
    ) -> Result<Self> {
        let rate = written
            .rate
            .as_ref()
            .map(|rate| reader.positive(rate, "training.rate"))
            .transpose()?;
        let goal = written
            .goal
            .as_ref()
            .map(|goal| reader.real(goal, "training.goal"))
            .transpose()?;
        let method = if written.method == Some(document::Method::GradientFlow) {
            require!(
                goal.is_none(),
                "training.goal",
                "must not be given for gradient flow, which runs exactly `iterations`"
            );
            Method::GradientFlow {
                rate: rate.unwrap_or(DEFAULT_RATE),
            }
        } else {
            let optimiser = match written.method {
                Some(document::Method::LeastSquares) => Optimiser::LeastSquares,
                Some(document::Method::Auto) => Optimiser::Auto,
                _ => Optimiser::Lbfgs,
            };
            Method::Search { optimiser, goal }
        };
        let find = |name: &String| {
            require!(
                matches!(method, Method::Search { .. }),
                "training.minimise",
                "must not be given for gradient flow, which has no `goal` to reach"
            );
            given(&goal, "training.goal", "`minimise`")?;
            find_name(name, parameters.iter().map(|parameter| parameter.name.as_str()))
                .map_err(|found| Error::new("training.minimise", format!("must name a parameter, found {found}")))
        };
        let minimise = written.minimise.as_ref().map(find).transpose()?;
        let risk = match &written.objective {
            None | Some(Objective::Mean) => Risk::Mean,
            Some(Objective::Worst) => Risk::Worst,
            Some(Objective::Adversary) => {
                require!(
                    written.rounds.unwrap_or_default().0 == 0,
                    "training.rounds",
                    "must be 0 with the objective `adversary`, which covers every path and has no samples to add to"
                );
                require!(
                    matches!(method, Method::Search { .. }),
                    "training.method",
                    "must be `lbfgs` or `auto` with the objective `adversary`, whose kinks a fixed step cannot follow"
                );
                Risk::Adversary
            }
            Some(Objective::Cvar(share)) => {
                let share = reader.positive(share, "training.objective.cvar")?;
                require!(
                    share <= 1.0,
                    "training.objective.cvar",
                    "must be a share of at most 1, found {}",
                    number(share)
                );
                if share == 1.0 { Risk::Mean } else { Risk::Cvar(share) }
            }
        };
        let sampling = written.sampling.clone().unwrap_or(Sampling::Grid);
        let samples = if sampling == Sampling::Grid {
            require!(
                written.count.is_none(),
                "training.count",
                "must not be given for the grid, which takes `samples` from each uncertainty; set `sampling` to `sobol` or `random`"
            );
            let nodes: f64 = uncertainties
                .iter()
                .map(|uncertainty| uncertainty.nodes as f64)
                .product();
            require!(
                nodes <= MAX_TRAINING_SAMPLES as f64,
                "uncertainties",
                "must give at most {} training samples, but their grid has {}; lower `samples`, or set training.sampling to `sobol`",
                count(MAX_TRAINING_SAMPLES),
                if nodes < 1e15 { count(nodes) } else { number(nodes) }
            );
            nodes as usize
        } else {
            let points = given(&written.count, "training.count", "Sobol and random sampling")?;
            within(*points, 1, MAX_TRAINING_SAMPLES, "training.count")?
        };
        Ok(Self {
            method,
            minimise,
            iterations: written.iterations.size(),
            risk,
            sampling,
            samples,
            starts_at_random: written.start == Some(document::Start::Random) && written.iterations.0 > 0,
            restarts: within(
                written.restarts.unwrap_or_default(),
                0,
                MAX_REPEATS,
                "training.restarts",
            )?,
            rounds: within(written.rounds.unwrap_or_default(), 0, MAX_REPEATS, "training.rounds")?,
            seed: written.seed.unwrap_or_default().0,
        })
    }

    /// The optimiser of a search. Gradient flow has none.
    pub fn optimiser(&self) -> Option<Optimiser> {
        match self.method {
            Method::Search { optimiser, .. } => Some(optimiser),
            Method::GradientFlow { .. } => None,
        }
    }

    /// How many samples join the training set after a rejection.
    pub fn added_per_round(&self, trained_on: usize) -> usize {
        (self.samples / 2)
            .max(16)
            .min(MAX_TRAINING_SAMPLES.saturating_sub(trained_on))
    }
}

#[derive(Debug)]
pub struct TestingSettings {
    pub samples: usize,
    pub seed: u64,
    pub accept: Option<f64>,
    pub convention: Convention,
    /// In the order in which they are made.
    pub analyses: Vec<Analysis>,
    pub map_axes: Option<[usize; 2]>,
    /// The standard pulses to compare with, each once and in their usual order.
    pub baselines: Vec<Baseline>,
}

impl TestingSettings {
    pub(super) fn read(
        reader: &Reader,
        written: &document::Testing,
        uncertainties: &[Uncertainty],
        target: &Target,
    ) -> Result<Self> {
        let accept = written
            .accept
            .as_ref()
            .map(|accept| reader.real(accept, "testing.accept"))
            .transpose()?;
        if let Some(accept) = accept.filter(|_| !target.is_observable()) {
            require!(
                (0.0..=1.0).contains(&accept),
                "testing.accept",
                "must be a fidelity from 0 to 1, found {}",
                number(accept)
            );
        }
        let convention = written.convention.unwrap_or_default();
        require!(
            convention == Convention::Root || !target.is_observable(),
            "testing.convention",
            "must not be given for an observable target, whose expectation value is shown as it is"
        );
        require!(
            convention == Convention::Root || target.entries.iter().all(|entry| entry.has_root()),
            "testing.convention",
            "must not be given for a gate with a fixed phase, since a square would hide a wrong sign"
        );
        require!(
            convention != Convention::AverageGate || target.gate_size().is_some(),
            "testing.convention",
            "must be `root` or `squared` for {}, found `average-gate`",
            if target.only().is_some() {
                "a state target"
            } else {
                "a list of targets"
            }
        );
        let axis = |name: &str| {
            find_name(name, uncertainties.iter().map(|uncertainty| uncertainty.name.as_str()))
                .map_err(|found| Error::new("testing.map_axes", format!("must name uncertainties, found {found}")))
        };
        let map_axes = match written.map_axes.as_deref() {
            None => None,
            Some([x, y]) if x != y => Some([axis(x)?, axis(y)?]),
            Some(_) => return Err(Error::new("testing.map_axes", "must name two different uncertainties")),
        };
        let searches = [
            (written.worst_case, Analysis::WorstCase),
            (written.adversary, Analysis::Adversary),
            (written.proof, Analysis::Proof),
        ];
        let searches = searches
            .into_iter()
            .filter(|(asked, _)| *asked == Some(true))
            .map(|(_, search)| search);
        let mut analyses: Vec<_> = searches.chain(written.views.iter().flatten().copied()).collect();
        let is_listed = |baseline: &Baseline| written.baselines.iter().flatten().any(|listed| listed == baseline);
        let baselines: Vec<Baseline> = Baseline::ALL.into_iter().filter(is_listed).collect();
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

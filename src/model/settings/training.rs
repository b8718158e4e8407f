//! The settings of training, with their defaults filled in.

use crate::document::{self, Count, Objective, Sampling};
use crate::model::compile::reader::{Reader, given, within};
use crate::model::uncertainties::uncertainty::MAX_TRAINING_SAMPLES;
use crate::model::{Parameter, Uncertainty};
use crate::util::error::{Error, Result, require};
use crate::util::words::{count, find_name, number};

const MAX_REPEATS: usize = 1_000;

/// Balanced samples are made all at once, by every worker.
const MAX_BALANCED_SAMPLES: usize = 4_096;

/// The paper's step size η.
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
    /// The index of the parameter whose least value that reaches the goal is sought.
    pub minimise: Option<usize>,
    pub risk: Risk,
    pub sampling: Sampling,
    /// The number N of training samples, before any round adds to it.
    pub samples: usize,
    /// Whether the written guess is set aside. Without iterations it is not, since it is what is tested.
    pub starts_at_random: bool,
    pub restarts: usize,
    pub rounds: usize,
    pub seed: u64,
}

impl TrainingSettings {
    pub fn read(
        reader: &Reader,
        written: &document::Training,
        uncertainties: &[Uncertainty],
        parameters: &[Parameter],
    ) -> Result<Self> {
        let method = read_method(reader, written)?;
        let minimise = read_minimise(written, method, parameters)?;
        let risk = read_risk(reader, written, method)?;
        let sampling = written.sampling.clone().unwrap_or(Sampling::Grid);
        let samples = if sampling == Sampling::Grid {
            grid_size(written, uncertainties)?
        } else {
            let points = given(&written.count, "training.count", "Sobol, random and balanced sampling")?;
            let most = if sampling == Sampling::Balanced {
                MAX_BALANCED_SAMPLES
            } else {
                MAX_TRAINING_SAMPLES
            };
            within(*points, 1, most, "training.count")?
        };
        let repeats = |count: Option<Count>, place| within(count.unwrap_or_default(), 0, MAX_REPEATS, place);
        Ok(Self {
            method,
            minimise,
            iterations: written.iterations.size(),
            risk,
            sampling,
            samples,
            starts_at_random: written.start == Some(document::Start::Random) && written.iterations.0 > 0,
            restarts: repeats(written.restarts, "training.restarts")?,
            rounds: repeats(written.rounds, "training.rounds")?,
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

fn read_method(reader: &Reader, written: &document::Training) -> Result<Method> {
    let rate = match &written.rate {
        Some(rate) => reader.positive(rate, "training.rate")?,
        None => DEFAULT_RATE,
    };
    let goal = reader.optional_real(&written.goal, "training.goal")?;
    let optimiser = match written.method {
        Some(document::Method::GradientFlow) => {
            require!(
                goal.is_none(),
                "training.goal",
                "must not be given for gradient flow, which runs exactly `iterations`"
            );
            return Ok(Method::GradientFlow { rate });
        }
        Some(document::Method::LeastSquares) => Optimiser::LeastSquares,
        Some(document::Method::Auto) => Optimiser::Auto,
        _ => Optimiser::Lbfgs,
    };
    Ok(Method::Search { optimiser, goal })
}

fn read_minimise(written: &document::Training, method: Method, parameters: &[Parameter]) -> Result<Option<usize>> {
    const PLACE: &str = "training.minimise";
    let Some(name) = &written.minimise else {
        return Ok(None);
    };
    let Method::Search { goal, .. } = method else {
        return Err(Error::new(
            PLACE,
            "must not be given for gradient flow, which has no `goal` to reach",
        ));
    };
    given(&goal, "training.goal", "`minimise`")?;
    let index = find_name(name, parameters.iter().map(|parameter| parameter.name.as_str()))
        .map_err(|found| Error::new(PLACE, format!("must name a parameter, found {found}")))?;
    Ok(Some(index))
}

fn read_risk(reader: &Reader, written: &document::Training, method: Method) -> Result<Risk> {
    match &written.objective {
        None | Some(Objective::Mean) => Ok(Risk::Mean),
        Some(Objective::Worst) => Ok(Risk::Worst),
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
            Ok(Risk::Adversary)
        }
        Some(Objective::Cvar(share)) => {
            const PLACE: &str = "training.objective.cvar";
            let share = reader.positive(share, PLACE)?;
            require!(
                share <= 1.0,
                PLACE,
                "must be a share of at most 1, found {}",
                number(share)
            );
            Ok(if share == 1.0 { Risk::Mean } else { Risk::Cvar(share) })
        }
    }
}

/// The number of nodes on the grid, which is the product of each uncertainty's own.
fn grid_size(written: &document::Training, uncertainties: &[Uncertainty]) -> Result<usize> {
    require!(
        written.count.is_none(),
        "training.count",
        "must not be given for the grid, which takes `samples` from each uncertainty; \
         set `sampling` to `sobol`, `random` or `balanced`"
    );
    let nodes: f64 = uncertainties
        .iter()
        .map(|uncertainty| uncertainty.nodes as f64)
        .product();
    require!(
        nodes <= MAX_TRAINING_SAMPLES as f64,
        "uncertainties",
        "must give at most {} training samples, but their grid has {}; \
         lower `samples`, or set training.sampling to `sobol`",
        count(MAX_TRAINING_SAMPLES),
        if nodes < 1e15 { count(nodes) } else { number(nodes) }
    );
    Ok(nodes as usize)
}

//! Looks for reasons why the test's number may not hold on the instrument. Every run makes these checks.
//!
//! A model idealises the experiment in several ways. For each of them, a file here builds a more faithful model, and
//! `retest` runs the pulse on it. The other checks, `sign`, `seen` and `tail`, look at the test itself.

mod levels;
mod line;
mod noise;
mod resampled;
mod retest;
mod seen;
mod shape;
mod sign;
mod slices;
mod strata;
mod tail;
#[cfg(test)]
mod tests;

pub use seen::Novelty;

use crate::advice::Cure;
use crate::analysis::{Findings, Subject};
use crate::model::Model;
use crate::model::rewrites::oscillators::Oscillators;
use crate::util::error::Result;
use retest::{Retest, Retester};
use serde::Serialize;

/// An error counts as changed only by more than this share of the target's range.
const LEAST_CHANGE: f64 = 1e-9;

#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Kind {
    Slices,
    Levels,
    Noise,
    Line,
    Resampled,
    Shape,
    Together,
    Sign,
    Seen,
    Tail,
}

impl Kind {
    /// What the check is about, as it stands in a list.
    pub fn noun(self) -> &'static str {
        match self {
            Self::Slices => "the time steps",
            Self::Levels => "the levels",
            Self::Noise => "the noise within a step",
            Self::Line => "the lines",
            Self::Resampled => "the file's own steps",
            Self::Shape => "the smooth formulas",
            Self::Together => "all of them at once",
            Self::Sign => "the phase",
            Self::Seen => "the test's samples",
            Self::Tail => "the worst system",
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Outcome {
    Passed,
    Doubt,
    /// The more faithful model could not be built or afforded.
    Unchecked,
}

/// What a check has found. Only one that is a doubt stands in the result's `doubts`.
#[derive(Debug, Clone, Serialize)]
pub struct Doubt {
    pub kind: Kind,
    /// The text says what is wrong, and how to cure it.
    pub text: String,
    /// The mean F of the more faithful model, or J for a wrong sign.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fidelity: Option<f64>,
    /// The words for the verdict's first line, such as "fidelity 0.8810 with finer time steps", or "whether the time
    /// steps are fine enough" for what was not checked.
    #[serde(skip)]
    pub headline: String,
    #[serde(skip)]
    pub cure: Option<Cure>,
}

#[derive(Debug, Clone, Serialize)]
pub struct Check {
    pub outcome: Outcome,
    #[serde(flatten)]
    pub found: Doubt,
}

impl From<Doubt> for Check {
    fn from(found: Doubt) -> Self {
        Self {
            outcome: Outcome::Doubt,
            found,
        }
    }
}

impl Check {
    fn without_fidelity(kind: Kind, outcome: Outcome, text: String) -> Self {
        let found = Doubt {
            kind,
            text,
            fidelity: None,
            headline: String::new(),
            cure: None,
        };
        Self { outcome, found }
    }

    /// `question` can follow "Not checked:", and `reason` is one or more sentences.
    fn unchecked(kind: Kind, question: &str, reason: &str) -> Self {
        let mut check = Self::without_fidelity(
            kind,
            Outcome::Unchecked,
            format!("It was not checked {question}. {reason}"),
        );
        check.found.headline = question.into();
        check
    }

    fn retested(kind: Kind, retest: &Retest, how: &str) -> Self {
        let mut text = format!("This pulse has {} {how}.", retest.words);
        if let Some(together) = &retest.together {
            text += &format!(" With the changes that the other checks found, that comes to about {together}.");
        }
        let found = Doubt {
            kind,
            text,
            fidelity: Some(retest.fidelity),
            headline: format!("{} {how}", retest.words),
            cure: None,
        };
        let outcome = if retest.is_doubt {
            Outcome::Doubt
        } else {
            Outcome::Passed
        };
        Self { outcome, found }
    }

    /// Puts the cause before the text, and the advice after it.
    fn explained(mut self, cause: &str, advice: &str, cure: Option<Cure>) -> Self {
        self.found.text = format!("{cause} {} {advice}", self.found.text);
        self.found.cure = cure;
        self
    }
}

/// The outcome of the checks. A test is reported only together with it.
#[derive(Debug)]
pub struct Checks {
    made: Vec<Check>,
    pub novelty: Novelty,
    tail: tail::Tail,
}

impl Checks {
    pub async fn new(subject: &Subject<'_>) -> Result<Self> {
        let model = &*subject.engine.model;
        let (novelty, seen) = seen::check(subject).await?;
        let retester = Retester::new(subject);
        // The checks share one allowance of work, of which a part is kept for the levels, which cost most.
        let mut made = vec![
            resampled::check(&retester).await,
            line::check(&retester).await,
            slices::check(&retester).await,
            noise::check(&retester).await,
        ];
        retester.release_reserve();
        made.push(levels::check(&retester).await?);
        made.push(shape::check(&retester).await);
        if made.iter().flatten().all(|check| check.outcome == Outcome::Passed) {
            made.push(retester.judge_together());
        }
        made.extend([sign::check(model, subject.scores), seen].map(|doubt| doubt.map(Check::from)));
        Ok(Self {
            made: made.into_iter().flatten().collect(),
            novelty,
            tail: tail::Tail::new(model, subject.scores),
        })
    }

    /// Lists the checks. A search that follows the test can add a doubt, so this takes the findings.
    pub fn all(&self, model: &Model, findings: &Findings) -> Vec<Check> {
        let tail = self.tail.doubt(model, findings).map(Check::from);
        self.made.iter().cloned().chain(tail).collect()
    }
}

/// Estimates the least work of the checks, in multiples of the work of one test sample.
pub fn least_cost(model: &Model) -> usize {
    let applies = [
        slices::applies(model),
        model.has_filters(),
        noise::applies(model),
        Oscillators::find(model).is_some(),
    ];
    // A more faithful model typically costs this many times as much as the problem's own.
    let cost = 16;
    retest::LEAST_SAMPLES * cost * applies.into_iter().filter(|&applies| applies).count()
}

//! Finds the template and the answers that wrote a problem, so that a cure can change an answer.
//!
//! A problem does not name its template. Its numbers suggest answers, and the template must write the same physics from
//! them again.

use super::{ALL, Question, QuestionKind, Template};
use crate::document::Document;
use crate::editing::numbers::written;
use crate::model::{Model, Quantity};
use itertools::Itertools;

pub struct Origin {
    pub template: &'static Template,
    /// Each question's key and its answer.
    pub answers: Vec<(String, String)>,
    /// What the template writes for these answers.
    written: Document,
}

/// The problem with the settings of another. These may be edited without leaving the template.
fn with_settings_of(problem: &Document, other: &Document) -> Document {
    // An instrument has put the slices and their steps on its own grid.
    let grid = if other.instrument.is_some() { other } else { problem };
    Document {
        slices: grid.slices,
        substeps: grid.substeps,
        title: other.title.clone(),
        description: other.description.clone(),
        line_sign: other.line_sign,
        instrument: other.instrument,
        training: other.training.clone(),
        testing: other.testing.clone(),
        ..problem.clone()
    }
}

/// The answers that a problem with these quantities may have been given. A quantity that it lacks was answered by 0.
fn possible_answers(question: &Question, quantities: &[Quantity]) -> Vec<(String, String)> {
    let answers = match question.kind {
        QuestionKind::Choice(choices) => choices.iter().map(|&choice| choice.to_owned()).collect(),
        QuestionKind::Number { .. } => {
            let found = quantities.iter().find(|quantity| quantity.name == question.quantity);
            vec![written(found.map_or(0.0, |quantity| quantity.value / question.share))]
        }
    };
    answers
        .into_iter()
        .map(|answer| (question.key.into(), answer))
        .collect()
}

impl Origin {
    pub fn of(model: &Model) -> Option<Self> {
        let problem = &model.document;
        let quantities = Quantity::all(model);
        for template in ALL {
            let each = template
                .questions
                .iter()
                .map(|question| possible_answers(question, &quantities));
            for answers in each.multi_cartesian_product() {
                if let Ok(written) = template.problem(&answers)
                    && with_settings_of(&written, problem) == *problem
                {
                    return Some(Self {
                        template,
                        answers,
                        written,
                    });
                }
            }
        }
        None
    }

    /// The key of the question for the amplitude limit, and the number that it was answered with.
    pub fn amplitude_limit(&self) -> Option<(&'static str, f64)> {
        let mut asked = self.template.questions.iter().zip(&self.answers);
        let (question, (_, answer)) = asked.find(|(question, _)| question.limits_amplitude)?;
        Some((question.key, answer.parse().ok()?))
    }

    /// Writes `problem` anew with one other answer. All that the template derives from that answer follows it, such as
    /// the slices, the shapes, the training nodes and, unless the user has changed it, the threshold.
    pub fn with_answer(&self, problem: &Document, key: &str, value: f64) -> Option<Document> {
        let mut answers = self.answers.clone();
        answers.iter_mut().find(|(asked, _)| asked == key)?.1 = written(value);
        let fresh = self.template.problem(&answers).ok()?;
        let mut changed = with_settings_of(&fresh, problem);
        if problem.testing.accept == self.written.testing.accept {
            changed.testing.accept = fresh.testing.accept;
        }
        Some(changed)
    }
}

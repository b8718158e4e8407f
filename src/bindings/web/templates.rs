//! The templates' questions, and the problem that their answers give.

use super::messages::{send, send_each};
use crate::document::Named;
use crate::document::json::{readable, typed};
use crate::templates::{self, QuestionKind};
use crate::util::error::Result;
use serde::Serialize;
use tsify::{Ts, Tsify};
use wasm_bindgen::prelude::*;

#[derive(Serialize, Tsify)]
pub struct Template {
    name: &'static str,
    title: &'static str,
    about: &'static str,
    questions: Vec<Question>,
}

/// A question asks for a number in `unit`, or else for one of its `choices`.
#[derive(Serialize, Tsify)]
#[tsify(missing_as_null)]
struct Question {
    key: &'static str,
    label: &'static str,
    default_answer: String,
    unit: Option<&'static str>,
    choices: Option<Vec<&'static str>>,
    /// What an empty answer means.
    hint: Option<&'static str>,
    is_signed: bool,
}

impl From<&templates::Question> for Question {
    fn from(question: &templates::Question) -> Self {
        let (unit, choices) = match question.kind {
            QuestionKind::Number { unit, .. } => (Some(unit), None),
            QuestionKind::Choice(choices) => (None, Some(choices.to_vec())),
        };
        Self {
            key: question.key,
            label: question.label,
            default_answer: question.default_answer(),
            unit,
            choices,
            hint: question.hint,
            is_signed: question.is_signed,
        }
    }
}

#[wasm_bindgen]
pub fn list_templates() -> Result<Vec<Ts<Template>>, JsValue> {
    send_each(templates::ALL.iter().map(|template| Template {
        name: template.name,
        title: template.title,
        about: template.about,
        questions: template.questions.iter().map(Question::from).collect(),
    }))
}

/// Returns the problem's text. `answers` is a JSON object that holds what was typed, by the question's key.
#[wasm_bindgen]
pub fn template_problem(name: &str, answers: &str) -> Result<String> {
    let Named(answers) = typed(answers)?;
    Ok(readable(&templates::find(name)?.problem(&answers)?))
}

/// The template that wrote a problem, and each of its keys with the answer.
#[derive(Serialize, Tsify)]
pub struct TemplateOrigin {
    name: &'static str,
    answers: Vec<(String, String)>,
}

#[wasm_bindgen]
pub fn template_origin(problem: &str) -> Option<Ts<TemplateOrigin>> {
    let model = crate::plan::compile(typed(problem).ok()?).ok()?;
    let origin = templates::Origin::of(&model)?;
    let found = TemplateOrigin {
        name: origin.template.name,
        answers: origin.answers,
    };
    send(&found).ok()
}

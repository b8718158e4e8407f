//! `slc template`: the list of templates, a template's questions, or the problem for some answers.

use super::arguments::TemplateRequest;
use crate::document::json::readable;
use crate::templates::{self, Question, QuestionKind, Template};
use crate::util::error::{Error, Result};
use crate::util::words::quoted;

/// Returns what the command prints.
pub fn template(request: &TemplateRequest) -> Result<String> {
    let Some(name) = &request.name else {
        return Ok(list_templates());
    };
    let template = templates::find(name)?;
    if request.answers.is_empty() && !request.defaults {
        return Ok(list_questions(template));
    }
    let answers: Vec<_> = request.answers.iter().map(|pair| split(pair)).collect::<Result<_>>()?;
    Ok(readable(&template.checked_problem(&answers)?))
}

pub fn split(pair: &str) -> Result<(String, String)> {
    if let Some((key, answer)) = pair.split_once('=') {
        return Ok((key.trim().into(), answer.trim().into()));
    }
    let example = "Write a unit without a space, as length=40ns.";
    Err(Error::new(
        "",
        format!("expected KEY=VALUE, found {}. {example}", quoted(pair)),
    ))
}

fn list_templates() -> String {
    let mut text = String::new();
    for Template { name, title, about, .. } in templates::ALL {
        text += &format!("{name:17}{title}. {about}\n");
    }
    text + "\n`slc template NAME` lists a template's questions.\n"
}

fn list_questions(template: &Template) -> String {
    let Template { name, title, about, .. } = template;
    let mut text = format!("{title}. {about}\n\n");
    for question in template.questions {
        let default = format!("{}={}", question.key, question.default_answer());
        text += &format!("  {default:22}{}\n", describe(question));
    }
    text +=
        "\nFrequencies are without 2π, as instruments show them. A number may have another unit, as length=0.5us.\n";
    text +=
        &format!("`slc template {name} KEY=VALUE…` prints the problem. A key that is left out has the value above.\n");
    text + &format!("`slc template {name} --defaults` prints the problem for these values.\n")
}

fn describe(question: &Question) -> String {
    let label = question.label;
    match (question.kind, question.hint) {
        (QuestionKind::Choice(choices), _) => format!("{label}: {}", choices.join(", ")),
        (QuestionKind::Number { unit: "", .. }, None) => label.into(),
        (QuestionKind::Number { unit, .. }, None) => format!("{label} ({unit})"),
        (QuestionKind::Number { unit, .. }, Some(meaning)) => format!("{label} ({unit}), or `none` for {meaning}"),
    }
}

//! Holds the templates to those of release 3fe0382. tests/site/templates.test.js holds their physics to textbooks.

use super::{ALL, Origin, QuestionKind, find};
use crate::document::json::{readable, typed};
use crate::document::{Document, Named};
use crate::fixtures::test;
use crate::plan;
use crate::util::error::{ErrorCode, Result};
use serde::Deserialize;
use serde_json::Value;

/// What the release gave for some answers: a problem, or else a refusal.
#[derive(Deserialize)]
struct Record {
    template: String,
    answers: Named<String>,
    problem: Option<Document>,
    refusal: Option<Refusal>,
}

#[derive(Deserialize)]
struct Refusal {
    key: String,
    message: String,
}

fn problem(name: &str, answers: &[(&str, &str)]) -> Result<Document> {
    let answers: Vec<_> = answers.iter().map(|&(key, text)| (key.into(), text.into())).collect();
    find(name)?.checked_problem(&answers)
}

#[test]
fn the_same_answers_give_the_text_or_the_refusal_of_the_release() {
    let records: Vec<Record> = typed(include_str!("../../tests/fixtures/templates/answers.json")).unwrap();
    assert!(!records.is_empty());
    for record in records {
        let answers = record.answers.0;
        let found = find(&record.template).unwrap().problem(&answers);
        if let Some(refusal) = record.refusal {
            let error = found.unwrap_err();
            assert_eq!(error.code(), ErrorCode::Answer);
            assert_eq!(error.place(), refusal.key);
            assert_eq!(error.message(), refusal.message);
        } else {
            // The release did not know `line_sign`.
            let found = Document {
                line_sign: None,
                ..found.unwrap()
            };
            assert_eq!(readable(&found), readable(&record.problem), "{answers:?}");
        }
    }
}

#[test]
fn an_ambiguous_comma_is_asked_about() {
    let error = problem("nmr", &[("length", "2,500")]).unwrap_err();
    assert!(error.place() == "length" && error.message().contains("write 2.500 or 2500"));
}

#[test]
fn the_questions_are_those_of_the_release() {
    let released: Vec<Value> = typed(include_str!("../../tests/fixtures/templates/questions.json")).unwrap();
    for old in released {
        let template = find(old["id"].as_str().unwrap()).unwrap();
        assert_eq!(old["name"], template.title);
        assert_eq!(old["about"], template.about);
        let old_questions = old["questions"].as_array().unwrap();
        assert_eq!(old_questions.len(), template.questions.len());
        for (old, question) in old_questions.iter().zip(template.questions) {
            assert_eq!(old["key"], question.key);
            assert_eq!(old["label"], question.label);
            assert_eq!(old["hint"].as_str(), question.hint);
            assert_eq!(old["mayBeZero"] == true, question.may_be_zero);
            assert_eq!(old["isSigned"] == true, question.is_signed);
            match question.kind {
                QuestionKind::Number { default, unit } => {
                    assert_eq!(old["value"].as_f64(), Some(default));
                    assert_eq!(old["unit"], unit);
                }
                QuestionKind::Choice(choices) => {
                    assert_eq!(old["value"], question.default_answer());
                    assert_eq!(old["choices"], Value::from(choices));
                }
            }
        }
    }
}

#[test]
fn the_defaults_and_every_choice_give_a_problem_that_can_run() {
    for template in ALL {
        problem(template.name, &[]).unwrap();
        for question in template.questions {
            if let QuestionKind::Choice(choices) = question.kind {
                for choice in choices {
                    problem(template.name, &[(question.key, choice)]).unwrap();
                }
            }
        }
    }
}

#[test]
fn a_mistake_is_named_with_a_suggestion() {
    let message = |name, answers: &[(&str, &str)]| problem(name, answers).unwrap_err().to_string();
    assert_eq!(
        message("transmom", &[]),
        "there is no template `transmom`; did you mean `transmon`?"
    );
    assert_eq!(
        message("nmr", &[("lenght", "1")]),
        "expected one of the keys band, rabi, length, action, gain, found `lenght`; did you mean `length`?"
    );
    assert_eq!(
        message("transmon", &[("gate", "hadamard")]),
        "gate: Gate must be one of X, X/2, Y, Y/2, Hadamard, found `hadamard`; did you mean `Hadamard`?"
    );
    assert_eq!(
        message("nmr", &[("gain", "1"), ("gain", "2")]),
        "gain: `gain` is answered twice."
    );
    assert!(message("rydberg", &[("length", "1e30")]).starts_with("These numbers give no valid problem. "));
}

#[test]
fn a_problem_shows_the_template_and_the_answers_that_wrote_it() {
    let records: Vec<Record> = typed(include_str!("../../tests/fixtures/templates/answers.json")).unwrap();
    let recorded = records
        .into_iter()
        .filter_map(|record| Some((record.template, record.problem?)));
    let defaults = ALL
        .iter()
        .map(|template| (template.name.into(), template.problem(&[]).unwrap()));
    let mut recognised = 0;
    for (name, problem) in recorded.chain(defaults) {
        // Some recorded answers give a problem that is too large to run.
        let Ok(model) = plan::compile(problem) else { continue };
        let origin = Origin::of(&model).unwrap_or_else(|| panic!("{}", readable(&model.document)));
        assert_eq!(origin.template.name, name);
        recognised += 1;

        let mut edited = model.document.clone();
        edited.slices.0 += 1;
        assert!(Origin::of(&plan::compile(edited).unwrap()).is_none());
    }
    assert!(recognised > ALL.len());
}

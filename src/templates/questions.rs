//! A template's questions, and the reading of their answers.

use crate::editing::numbers::written;
use crate::editing::units::{read_in_unit, tidy};
use crate::expr::plain_number;
use crate::util::error::{Error, ErrorCode, Result};
use crate::util::words::{find_name, quoted};
use itertools::Itertools;

/// Where an answer may be zero, these words mean zero too. A lifetime of 0 stands for no decay.
const WORDS_FOR_NONE: [&str; 4] = ["", "none", "inf", "∞"];

#[derive(Debug, Clone, Copy)]
pub struct Question {
    pub key: &'static str,
    pub label: &'static str,
    pub kind: QuestionKind,
    /// The answer may be zero, or empty.
    pub may_be_zero: bool,
    /// The answer may be negative.
    pub is_signed: bool,
    /// What an empty answer means, where that is not simply zero.
    pub hint: Option<&'static str>,
    /// The answer is the largest amplitude of the controls.
    pub(super) limits_amplitude: bool,
    /// The written problem holds the answer in the [`Quantity`](crate::model::Quantity) of this name.
    pub(super) quantity: &'static str,
    /// That quantity is this share of the answer.
    pub(super) share: f64,
}

#[derive(Debug, Clone, Copy)]
pub enum QuestionKind {
    Number {
        default: f64,
        unit: &'static str,
    },
    /// The first choice is the default.
    Choice(&'static [&'static str]),
}

/// Makes the error about the answer to one question. Its message is a sentence that can stand without the key.
pub fn refusal(key: &str, message: String) -> Error {
    Error::new(key, message).with_code(ErrorCode::Answer)
}

impl Question {
    const fn new(key: &'static str, label: &'static str, kind: QuestionKind) -> Self {
        Self {
            key,
            label,
            kind,
            may_be_zero: false,
            is_signed: false,
            hint: None,
            limits_amplitude: false,
            quantity: key,
            share: 1.0,
        }
    }

    /// Asks for a positive number.
    pub const fn number(key: &'static str, label: &'static str, default: f64, unit: &'static str) -> Self {
        Self::new(key, label, QuestionKind::Number { default, unit })
    }

    pub const fn choice(key: &'static str, label: &'static str, choices: &'static [&'static str]) -> Self {
        Self::new(key, label, QuestionKind::Choice(choices))
    }

    pub const fn amplitude_limit(mut self) -> Self {
        self.limits_amplitude = true;
        self
    }

    /// Names the quantity that holds the answer, where that is not called by the question's key.
    pub const fn found_as(mut self, quantity: &'static str) -> Self {
        self.quantity = quantity;
        self
    }

    /// Says that the answer is the whole width of this uncertainty's range.
    pub const fn width_of(mut self, uncertainty: &'static str) -> Self {
        self.share = 0.5;
        self.found_as(uncertainty)
    }

    pub const fn signed(mut self) -> Self {
        self.is_signed = true;
        self
    }

    pub const fn or_zero(mut self) -> Self {
        self.may_be_zero = true;
        self
    }

    /// Lets the answer be empty or zero, with this meaning.
    pub const fn or_empty_for(mut self, meaning: &'static str) -> Self {
        self.hint = Some(meaning);
        self.or_zero()
    }

    pub fn default_answer(&self) -> String {
        match self.kind {
            QuestionKind::Number { default, .. } => written(default),
            QuestionKind::Choice(choices) => choices[0].into(),
        }
    }

    fn refuse(&self, rule: &str) -> Error {
        refusal(self.key, format!("{} {rule}", self.label.trim_end_matches(", ±")))
    }

    fn read_number(&self, typed: &str, unit: &str) -> Result<f64> {
        if self.may_be_zero && WORDS_FOR_NONE.contains(&tidy(typed).to_lowercase().as_str()) {
            return Ok(0.0);
        }
        plain_number(typed).map_err(|question| self.refuse(&format!("is ambiguous: {question}.")))?;
        match read_in_unit(typed, unit) {
            None if unit.is_empty() => Err(self.refuse("must be a number, without a unit.")),
            None => Err(self.refuse(&format!("must be a number, in {unit}."))),
            Some(0.0) if !self.may_be_zero => Err(self.refuse("must not be 0.")),
            Some(value) if value < 0.0 && !self.is_signed => Err(self.refuse("must not be negative.")),
            Some(value) => Ok(value),
        }
    }

    fn read_choice(&self, typed: &str, choices: &[&'static str]) -> Result<&'static str> {
        match find_name(typed, choices.iter().copied()) {
            Ok(index) => Ok(choices[index]),
            Err(found) => Err(self.refuse(&format!("must be one of {}, found {found}", choices.join(", ")))),
        }
    }
}

/// The checked answer to each of a template's questions, by its key.
#[derive(Default)]
pub struct Answers {
    numbers: Vec<(&'static str, f64)>,
    choices: Vec<(&'static str, &'static str)>,
}

impl Answers {
    pub fn read(questions: &[Question], typed: &[(String, String)]) -> Result<Self> {
        check_keys(questions, typed)?;
        let mut answers = Self::default();
        for question in questions {
            let text = match typed.iter().find(|(key, _)| key == question.key) {
                Some((_, text)) => text.clone(),
                None => question.default_answer(),
            };
            match question.kind {
                QuestionKind::Number { unit, .. } => {
                    answers.numbers.push((question.key, question.read_number(&text, unit)?));
                }
                QuestionKind::Choice(choices) => {
                    answers
                        .choices
                        .push((question.key, question.read_choice(&text, choices)?));
                }
            }
        }
        Ok(answers)
    }

    /// Returns an answer in the unit of its question.
    pub fn number(&self, key: &str) -> f64 {
        answer_to(&self.numbers, key)
    }

    pub fn choice(&self, key: &str) -> &'static str {
        answer_to(&self.choices, key)
    }
}

fn answer_to<T: Copy>(answers: &[(&str, T)], key: &str) -> T {
    let found = answers.iter().find(|(asked, _)| *asked == key);
    found.expect("a template reads only the answers to its own questions").1
}

fn check_keys(questions: &[Question], typed: &[(String, String)]) -> Result<()> {
    let keys = questions.iter().map(|question| question.key);
    for (index, (key, _)) in typed.iter().enumerate() {
        if let Err(found) = find_name(key, keys.clone()) {
            let known = keys.clone().join(", ");
            return Err(Error::new(
                "",
                format!("expected one of the keys {known}, found {found}"),
            ));
        }
        if typed[..index].iter().any(|(earlier, _)| earlier == key) {
            return Err(refusal(key, format!("{} is answered twice.", quoted(key))));
        }
    }
    Ok(())
}

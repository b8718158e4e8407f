//! Finds what each column of a batch's table sets, and writes the problem for one row's cells.

use super::Table;
use crate::document::Document;
use crate::document::json::Source;
use crate::editing::units::read_in_unit;
use crate::expr::plain_number;
use crate::formats::{Heading, loose_key};
use crate::model::{Model, Quantity};
use crate::plan;
use crate::templates::{self, Template};
use crate::util::error::{Error, Result, require};
use crate::util::words::{quoted, suggestion};
use itertools::Itertools;

/// A column with one of these headings names the rows.
const NAMES: [&str; 4] = ["name", "qubit", "label", "id"];

/// What the rows of a batch vary.
pub enum Subject {
    Template(&'static Template),
    /// A problem, with the numbers in it that can be set.
    Problem(Box<Model>, Vec<Quantity>),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    /// The column sets the question or the quantity with this index.
    Sets(usize),
    Name,
    /// The column has the control value at the instrument's full scale, which differs from line to line.
    Peak,
    /// The column is only copied to the summary.
    Remark,
}

pub struct Column {
    pub role: Role,
    pub unit: Option<String>,
}

impl Column {
    pub fn sets_something(&self) -> bool {
        matches!(self.role, Role::Sets(_))
    }

    /// Returns a cell with the unit of its column, unless it has its own or is no number.
    pub fn with_unit(&self, cell: &str) -> String {
        let ends_in_digit = cell.trim_end().ends_with(|c: char| c.is_ascii_digit() || c == '.');
        match &self.unit {
            Some(unit) if ends_in_digit => format!("{cell} {unit}"),
            _ => cell.into(),
        }
    }
}

/// Reads a number in a unit, or without one if `unit` is `None`.
pub fn read_number(name: &str, typed: &str, unit: Option<&str>) -> Result<f64> {
    plain_number(typed).map_err(|question| Error::new(name, question))?;
    read_in_unit(typed, unit.unwrap_or_default()).ok_or_else(|| {
        let wanted = match unit {
            Some(unit) => format!("a number in {unit}"),
            None => "a number without a unit, as the problem has it".into(),
        };
        Error::new(name, format!("must be {wanted}, found {}", quoted(typed)))
    })
}

impl Subject {
    /// Takes the text of a problem or a result, or the name of a template.
    pub fn read(text: &str) -> Result<Self> {
        if text.contains('{') {
            Self::of_problem(Source::new(text)?.document()?)
        } else {
            templates::find(text.trim()).map(Self::Template)
        }
    }

    pub fn of_problem(document: Document) -> Result<Self> {
        let model = plan::compile(document)?;
        let quantities = Quantity::all(&model);
        Ok(Self::Problem(model.into(), quantities))
    }

    /// The key and the label of all that a column can set.
    fn settings(&self) -> Vec<(&str, &str)> {
        match self {
            Self::Template(template) => Vec::from_iter(template.questions.iter().map(|asked| (asked.key, asked.label))),
            Self::Problem(_, all) => Vec::from_iter(all.iter().map(|quantity| (&*quantity.name, &*quantity.name))),
        }
    }

    /// A name is matched as it is written, and otherwise loosely if that fits only one key or label.
    fn setting(&self, name: &str) -> Option<usize> {
        let settings = self.settings();
        let loose = loose_key(name);
        let is_alike =
            |&(key, label): &(&str, &str)| loose_key(key) == loose || loose_key(label.trim_end_matches(", ±")) == loose;
        let exact = settings.iter().position(|(key, _)| *key == name);
        exact.or_else(|| settings.iter().positions(is_alike).exactly_one().ok())
    }

    pub fn column(&self, heading: &str) -> Result<Column> {
        let without_unit = |role| Ok(Column { role, unit: None });
        if heading.is_empty() || heading.starts_with('#') {
            return without_unit(Role::Remark);
        }
        let settings = self.settings();
        if let Some(index) = settings.iter().position(|(key, _)| *key == heading) {
            return without_unit(Role::Sets(index));
        }
        let Heading { name, unit } = Heading::new(heading);
        require!(
            unit.is_none() || Heading::new(&name).unit.is_none(),
            "",
            "the column {} has two units",
            quoted(heading)
        );
        let role = match self.setting(&name) {
            Some(index) => Role::Sets(index),
            None if NAMES.contains(&&*loose_key(&name)) => Role::Name,
            None if loose_key(&name) == "peak" => Role::Peak,
            None => {
                let keys = settings.iter().map(|(key, _)| *key);
                let hint = suggestion(&name, keys.clone());
                let rule = format!(
                    "the column {} is none of name, peak, {}{} To keep a column without using it, \
                     put # before its heading.",
                    quoted(heading),
                    keys.take(40).join(", "),
                    if hint.is_empty() { "." } else { &hint }
                );
                return Err(Error::new("", rule));
            }
        };
        Ok(Column { role, unit })
    }

    /// Whether a text is the table of a batch for this subject. One for a problem must have a column of names.
    pub fn is_varied_by(&self, text: &str) -> bool {
        let columns = |table: Table| table.header.iter().map(|heading| self.column(heading)).collect();
        let Ok::<Vec<Column>, _>(columns) = Table::read(text, self).and_then(columns) else {
            return false;
        };
        let settings = columns.iter().filter(|column| column.sets_something()).count();
        let has_names = columns.iter().any(|column| column.role == Role::Name);
        (settings > 0 && has_names) || (settings > 1 && matches!(self, Self::Template(_)))
    }

    /// Writes the problem with these texts for the settings with these indices.
    pub fn problem(&self, typed: &[(usize, String)]) -> Result<Document> {
        let settings = self.settings();
        for (index, text) in typed {
            require!(!text.trim().is_empty(), settings[*index].0, "must not be empty");
        }
        match self {
            Self::Template(template) => {
                let answer = |(index, text): &(usize, String)| (settings[*index].0.to_owned(), text.clone());
                template.problem(&typed.iter().map(answer).collect_vec())
            }
            Self::Problem(model, quantities) => {
                let mut document = model.document.clone();
                for (index, text) in typed {
                    let quantity = &quantities[*index];
                    quantity.set(
                        &mut document,
                        read_number(&quantity.name, text, quantity.unit.as_deref())?,
                    );
                }
                Ok(document)
            }
        }
    }
}

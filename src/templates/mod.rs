//! The templates. Each asks for the numbers that a lab knows, and writes an ordinary problem from them.
//!
//! A template is one file with a `TEMPLATE`, which [`ALL`] lists. The page, `slc template` and Python all take it from
//! there.

mod flux_cz;
mod lambda;
mod molmer_sorensen;
mod mri;
mod nmr;
mod origin;
mod parts;
#[cfg(test)]
mod physics_tests;
mod qubit_gates;
mod questions;
mod rydberg;
mod spin_qubit;
#[cfg(test)]
mod tests;
mod transmon;
mod two_transmons;

pub use origin::Origin;
pub use questions::{Question, QuestionKind};

use crate::document::Document;
use crate::plan;
use crate::util::error::{Error, Result};
use crate::util::words::find_name;
use questions::Answers;

/// The templates, in the order in which they are offered.
pub const ALL: &[Template] = &[
    transmon::TEMPLATE,
    two_transmons::TEMPLATE,
    flux_cz::TEMPLATE,
    spin_qubit::TEMPLATE,
    nmr::TEMPLATE,
    mri::TEMPLATE,
    molmer_sorensen::TEMPLATE,
    rydberg::TEMPLATE,
    lambda::TEMPLATE,
];

pub struct Template {
    /// The template's name in commands, in the browser's storage and in `www/pictures`.
    pub name: &'static str,
    pub title: &'static str,
    /// One sentence that says what the pulse does.
    pub about: &'static str,
    pub questions: &'static [Question],
    write: fn(&Answers) -> Result<Document>,
}

pub fn find(name: &str) -> Result<&'static Template> {
    match find_name(name, ALL.iter().map(|template| template.name)) {
        Ok(index) => Ok(&ALL[index]),
        Err(found) => Err(Error::new("", format!("there is no template {found}"))),
    }
}

impl Template {
    /// Writes the problem for these pairs of a key and its answer, as typed. The other questions take their defaults.
    pub fn problem(&self, typed: &[(String, String)]) -> Result<Document> {
        (self.write)(&Answers::read(self.questions, typed)?)
    }

    /// Writes the problem, and refuses it if it could not run. The page leaves that check to its worker.
    pub fn checked_problem(&self, typed: &[(String, String)]) -> Result<Document> {
        let problem = self.problem(typed)?;
        match plan::compile_to_run(problem.clone()) {
            Ok(_) => Ok(problem),
            Err(error) => Err(Error::new("", format!("These numbers give no valid problem. {error}"))),
        }
    }
}

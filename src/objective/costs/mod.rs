//! The cost terms. Each file reads its own key of the document, and gives its value and its gradient.

mod avoid;
mod energy;

pub use energy::Energy;

use crate::document::Document;
use crate::model::{Costs, Reader};
use crate::util::error::Result;

/// Reads the cost terms that a document asks for.
pub fn read(reader: &Reader, document: &Document) -> Result<Costs> {
    let Some(written) = &document.constraints else {
        return Ok(Costs::default());
    };
    let terms = [avoid::read(reader, written)?, energy::read(reader, written)?];
    Ok(Costs(terms.into_iter().flatten().collect()))
}

//! The limits on the sizes of a problem, which are checked before anything is evaluated.

use super::reader::within;
use crate::document::Document;
use crate::math::MAX_DIMENSION;
use crate::util::error::{Result, require};
use crate::util::words::{count, number, quoted};

pub const MAX_REFERENCES: usize = 16;
pub const MAX_STEPS: usize = 1_000_000;
const MAX_OPEN_DIMENSION: usize = 64;
const MAX_CONTROLS: usize = 64;
const MAX_PARAMETERS: usize = 1_000;
const MAX_UNCERTAINTIES: usize = 16;
const MAX_TERMS: usize = 10_000;

/// Whether the state will be a density matrix.
pub fn is_open(document: &Document) -> bool {
    document.collapse.iter().flatten().any(|term| term.lost != Some(true))
}

/// Refuses lists that are too long, and controls without a name of their own.
pub fn check_counts(document: &Document) -> Result<()> {
    let lists = [
        ("controls", document.controls.len(), MAX_CONTROLS),
        (
            "parameters",
            document.parameters.as_ref().map_or(0, Vec::len),
            MAX_PARAMETERS,
        ),
        ("uncertainties", document.uncertainty_names().count(), MAX_UNCERTAINTIES),
        ("drift", document.drift.as_ref().map_or(0, Vec::len), MAX_TERMS),
        (
            "testing.compare",
            document.testing.compare.as_ref().map_or(0, Vec::len),
            MAX_REFERENCES,
        ),
        ("collapse", document.collapse.as_ref().map_or(0, Vec::len), MAX_TERMS),
    ];
    for (place, found, most) in lists {
        require!(
            found <= most,
            place,
            "must have at most {} entries, found {}",
            count(most),
            count(found)
        );
    }
    let has_parameters = document.parameters.iter().flatten().next().is_some();
    require!(
        !document.controls.is_empty() || has_parameters,
        "controls",
        "must have at least one control, found none, and there are no `parameters` to train"
    );
    for (c, control) in document.controls.iter().enumerate() {
        let place = format!("controls[{c}].name");
        require!(!control.name.trim().is_empty(), place, "must not be empty");
        let repeated = document.controls[..c].iter().any(|other| other.name == control.name);
        require!(
            !repeated,
            place,
            "must be a new name, but {} is a duplicate",
            quoted(&control.name)
        );
    }
    Ok(())
}

/// The number of levels of the whole system.
pub fn dimension(document: &Document) -> Result<usize> {
    require!(
        !document.dims.is_empty(),
        "dims",
        "must list at least one subsystem size, found none"
    );
    let mut product = 1.0;
    for (k, size) in document.dims.iter().enumerate() {
        product *= within(*size, 1, MAX_DIMENSION, &format!("dims[{k}]"))? as f64;
    }
    let (most, kind) = if is_open(document) {
        (MAX_OPEN_DIMENSION, " for an open system")
    } else {
        (MAX_DIMENSION, "")
    };
    require!(
        (2.0..=most as f64).contains(&product),
        "dims",
        "must give a dimension from 2 to {}{kind}, found {}",
        count(most),
        number(product)
    );
    Ok(product as usize)
}

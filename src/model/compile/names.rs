//! Declares a document's names, and evaluates its constants.

use super::reader::Reader;
use super::sizes::dimension;
use crate::document::{Document, Expr};
use crate::expr::{Scope, Symbol, Unit, mentions};
use crate::util::error::{Result, require};
use crate::util::words::quoted;

impl Reader {
    /// A reader that knows all the names of this document.
    ///
    /// A fixed duration may use constants, and constants may use it as T. So when a constant fails, T is evaluated and
    /// the constant is tried again.
    pub fn new(document: &Document) -> Result<Reader> {
        let mut reader = Reader {
            scope: Scope::new(),
            dimension: dimension(document)?,
        };
        reader.scope.time_unit = document
            .units
            .as_ref()
            .and_then(|units| Unit::time(units.time.as_ref()?));
        reader
            .scope
            .set_controls(document.controls.iter().map(|control| control.name.clone()).collect());
        let mut k = 0;
        for (entry, written) in document.uncertainties.iter().flatten().enumerate() {
            let is_joint = written.names.is_some();
            let at = |key: &str| format!("uncertainties[{entry}].{key}");
            require!(
                is_joint || !written.name.is_empty(),
                at("name"),
                "must be given, but is missing"
            );
            for (index, name) in written.all_names().iter().enumerate() {
                let place = if is_joint {
                    at(&format!("names[{index}]"))
                } else {
                    at("name")
                };
                reader
                    .scope
                    .declare(name, Symbol::Uncertainty(k))
                    .map_err(|error| error.within(&place))?;
                k += 1;
            }
        }
        let mut is_trained = false;
        for (k, parameter) in document.parameters.iter().flatten().enumerate() {
            let declared = reader.scope.declare(&parameter.name, Symbol::Parameter(k));
            declared.map_err(|error| error.within(&format!("parameters[{k}].name")))?;
            is_trained =
                is_trained || matches!(&document.duration, Expr::Text(text) if mentions(text, &parameter.name));
        }
        if is_trained {
            reader.scope.set_trained_duration();
        }
        let set_duration = |reader: &mut Reader| {
            reader
                .positive(&document.duration, "duration")
                .map(|duration| reader.scope.set_duration(duration))
        };
        for (name, expr) in document.constants.iter().flat_map(|constants| &constants.0) {
            let place = format!("constants.{}", quoted(name).trim_matches('`'));
            let value = reader
                .any_value(expr, &place)
                .or_else(|error| match set_duration(&mut reader) {
                    Ok(()) => reader.any_value(expr, &place),
                    Err(_) => Err(error),
                })?;
            reader.scope.define(name, value).map_err(|error| error.within(&place))?;
        }
        if !is_trained {
            set_duration(&mut reader)?;
        }
        Ok(reader)
    }
}

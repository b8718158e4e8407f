//! The ways in: the crate's API, the command line, JavaScript and Python.

pub mod api;
#[cfg(any(feature = "cli", feature = "page", feature = "python"))]
mod batch;
#[cfg(all(feature = "cli", not(target_arch = "wasm32")))]
pub mod cli;
#[cfg(not(target_arch = "wasm32"))]
mod disk;
#[cfg(all(feature = "python", not(target_arch = "wasm32")))]
mod python;
#[cfg(any(target_arch = "wasm32", feature = "page"))]
mod web;

//! Small tools that every other module may use.

pub mod bytes;
pub mod error;
pub mod escape;
pub mod monitor;
pub mod shelf;
pub mod words;
pub mod work;

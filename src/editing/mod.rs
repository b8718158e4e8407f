//! What a form needs to know while a problem is being typed. Such a problem may be incomplete or invalid, so these
//! functions take loose text or JSON, and not a `Document`.

pub mod conventions;
pub mod distributions;
pub mod numbers;
pub mod quantities;
pub mod renaming;
pub mod units;

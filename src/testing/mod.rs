//! How robust a pulse is: statistics on unseen samples, maps, worst-case searches and checks.

mod comparison;
mod descent;
mod evolution;
mod frequency;
mod map;
mod scores;
mod self_check;
mod statistics;
#[cfg(test)]
mod tests;
mod worst;

pub use comparison::{Contender, compare};
pub use evolution::{Band, Evolution, evolution};
pub use frequency::{Response, Spectrum, response, spectrum};
pub use map::{Curve, Map, Plane, map};
pub use scores::{Scores, test};
pub use self_check::{SelfCheck, self_check};
pub use statistics::{LOG_FLOOR, Statistics};
pub use worst::{NamedPoint, Worst, adversary, worst_case};

//! Optimisers of any smooth function. They know no physics.

mod curvature;
mod lbfgsb;

pub use lbfgsb::{Lbfgsb, SearchStatus};

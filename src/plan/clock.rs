//! Turns work into seconds, for the estimates that users see and for sharing work out among threads.
//!
//! No result may depend on these seconds. This is the one number to measure again when the kernel gets faster.

use crate::util::work::Work;

/// The work that one worker of a browser does in a second, on the machine of the benchmarks.
const WORK_PER_SECOND: Work = Work::new(4e9);

pub fn estimated_seconds(work: Work) -> f64 {
    work / WORK_PER_SECOND
}

//! Counts what a run allocates. One test holds it all, since the counters are the whole process's.
#![cfg(not(target_arch = "wasm32"))]

use stats_alloc::{INSTRUMENTED_SYSTEM, Region, StatsAlloc};
use std::alloc::System;

#[global_allocator]
static ALLOCATOR: &StatsAlloc<System> = &INSTRUMENTED_SYSTEM;

/// Counts the allocations that five more gradients make.
fn allocations(levels: usize, decay: &str, slices: usize) -> usize {
    let count = |iterations: usize| {
        let problem = format!(
            r#"{{"version": 1, "dims": [{levels}], "duration": 5, "slices": {slices}, "collapse": [{decay}],
                "uncertainties": [{{"name": "a", "distribution": "values", "values": [1]}}],
                "controls": [{{"name": "x", "operator": "destroy({levels}) + dag(destroy({levels}))",
                    "factor": "a*cos(t)", "guess": 1}}],
                "target": {{"kind": "state", "initial": "ket({levels}, 0)", "final": "ket({levels}, 1)"}},
                "training": {{"method": "gradient-flow", "rate": 1e-9, "iterations": {iterations}}},
                "testing": {{"samples": 1}}}}"#
        );
        let problem = slc::Problem::from_json(&problem).unwrap();
        let region = Region::new(ALLOCATOR);
        problem.run().unwrap();
        region.change().allocations + region.change().reallocations
    };
    count(10).saturating_sub(count(5))
}

#[test]
fn the_loop_over_slices_allocates_nothing() {
    let decay = |levels: usize| format!(r#"{{"operator": "destroy({levels})", "rate": 0.1}}"#);
    for (levels, decay) in [
        (2, String::new()),
        (3, String::new()),
        (6, String::new()),
        (3, decay(3)),
        (4, decay(4)),
    ] {
        let few = allocations(levels, &decay, 10);
        let many = allocations(levels, &decay, 5000);
        // Idle threads allocate a little as they start and end. One allocation for each slice would add 25,000.
        assert!(
            many < few + 100,
            "{levels} levels: {few} allocations for 10 slices, {many} for 5,000"
        );
    }
}

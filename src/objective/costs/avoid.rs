//! `constraints.avoid` is a cost on the states on the way: Σ weight · (the mean of ⟨A⟩ over the pulse), for operators A
//! such as the projector onto a level that decays.

use crate::document::Constraints;
use crate::model::{CostTerm, Reader, RunningCost};
use crate::util::error::{Result, require};

const KEY: &str = "constraints.avoid";
const MAX_OPERATORS: usize = 64;

#[derive(Debug)]
struct Avoid(Vec<RunningCost>);

impl CostTerm for Avoid {
    fn key(&self) -> &'static str {
        KEY
    }

    fn running(&self) -> &[RunningCost] {
        &self.0
    }
}

pub fn read(reader: &Reader, written: &Constraints) -> Result<Option<Box<dyn CostTerm>>> {
    let mut costs = Vec::new();
    for (k, entry) in written.avoid.iter().flatten().enumerate() {
        require!(
            k < MAX_OPERATORS,
            KEY,
            "must have at most {MAX_OPERATORS} entries, found more"
        );
        costs.push(RunningCost {
            operator: reader.hermitian(&entry.operator, &format!("{KEY}[{k}].operator"))?,
            weight: reader.not_negative(&entry.weight, &format!("{KEY}[{k}].weight"))?,
        });
    }
    Ok(if costs.is_empty() {
        None
    } else {
        Some(Box::new(Avoid(costs)))
    })
}

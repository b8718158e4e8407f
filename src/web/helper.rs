//! A helper worker's side: it does blocks of the lead worker's batches.

use super::messages::{pack, unpack};
use crate::compute::{Batch, Evaluator};
use crate::error::Result;
use crate::problem::Model;
use crate::problem::json::typed;
use wasm_bindgen::prelude::*;

#[wasm_bindgen]
pub struct Helper(Evaluator);

#[wasm_bindgen]
impl Helper {
    #[wasm_bindgen(constructor)]
    pub fn new(problem: &str) -> Result<Helper> {
        Ok(Self(Evaluator::new(Model::new(typed(problem)?)?.into())))
    }

    /// Does the blocks from `first` up to `end`.
    pub fn evaluate(&mut self, batch: &[u8], first: usize, end: usize) -> Result<Vec<u8>> {
        let batch: Batch = unpack(batch)?;
        let mut blocks: Vec<_> =
            batch.blocks().take(end).skip(first).map(|(job, samples)| self.0.evaluate(job, samples)).collect();
        batch.sum_early(first, &mut blocks);
        Ok(pack(&blocks))
    }
}

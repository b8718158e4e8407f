//! The core of a helper worker, which evaluates blocks of the lead worker's batches.

use super::packing::{pack, unpack};
use crate::compute::{Batch, Evaluator};
use crate::document::json::typed;
use crate::plan;
use crate::util::error::Result;
use crate::util::monitor::Monitor;
use js_sys::Function;
use wasm_bindgen::prelude::*;

#[wasm_bindgen]
pub struct Helper(Evaluator);

#[wasm_bindgen]
impl Helper {
    #[wasm_bindgen(constructor)]
    pub fn new(problem: &str) -> Result<Helper> {
        Ok(Self(Evaluator::new(plan::compile(typed(problem)?)?.into())))
    }

    /// Evaluates the blocks from `first` up to `end`. It calls `on_share` often, with the share of them that is done.
    pub fn evaluate(&mut self, batch: &[u8], first: usize, end: usize, on_share: Option<Function>) -> Result<Vec<u8>> {
        let batch: Batch = unpack(batch)?;
        let watch = |share: f64| match &on_share {
            Some(callback) => callback.call1(&JsValue::NULL, &share.into()).is_ok(),
            None => true,
        };
        let mut blocks = self.0.evaluate_blocks(&batch, first..end, Monitor::new(&watch));
        batch.sum_early(first, &mut blocks);
        Ok(pack(&blocks))
    }
}

//! A helper worker's side: it does blocks of the lead worker's batches.

use super::messages::{pack, unpack};
use crate::compute::{Batch, Evaluator};
use crate::document::json::typed;
use crate::model::Model;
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
        Ok(Self(Evaluator::new(Model::new(typed(problem)?)?.into())))
    }

    /// Does the blocks from `first` up to `end`. `on_share` is often told how much of them is done.
    pub fn evaluate(&mut self, batch: &[u8], first: usize, end: usize, on_share: Option<Function>) -> Result<Vec<u8>> {
        let batch: Batch = unpack(batch)?;
        let watch = |share: f64| {
            on_share
                .as_ref()
                .is_none_or(|call| call.call1(&JsValue::NULL, &share.into()).is_ok())
        };
        let mut blocks = self.0.evaluate_blocks(&batch, first..end, Monitor::new(&watch));
        batch.sum_early(first, &mut blocks);
        Ok(pack(&blocks))
    }
}

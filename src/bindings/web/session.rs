//! A run in the page's lead worker. www/workers drives it.

use super::messages::{pack, unpack};
use super::snapshot::Snapshot;
use super::to_js;
use crate::analysis::Tab;
use crate::compute::{Batch, Block, Evaluator};
use crate::document::json::{Source, compact, typed};
use crate::document::{Analysis, Document};
use crate::formats::{self, Format, Options};
use crate::model::Model;
use crate::report::Report;
use crate::run::{Pace, Run};
use crate::util::error::{Error, Result, require};
use crate::util::monitor::Monitor;
use std::sync::Arc;
use wasm_bindgen::prelude::*;

/// Browsers cannot hold a much longer string.
const MAX_DOWNLOAD: f64 = 4e8;

#[wasm_bindgen]
pub struct Session {
    run: Run,
    pace: Pace,
    evaluator: Option<Evaluator>,
    batch: Batch,
    /// The blocks of the batch that are done, by index.
    blocks: Vec<Option<Block>>,
    /// The pulse of the last export, as it was written.
    exported: Option<Report>,
}

impl From<Run> for Session {
    fn from(run: Run) -> Self {
        Self {
            run,
            pace: Pace::default(),
            evaluator: None,
            batch: Batch::default(),
            blocks: Vec::new(),
            exported: None,
        }
    }
}

#[wasm_bindgen]
impl Session {
    /// Trains a problem, or reopens a result without training.
    #[wasm_bindgen(constructor)]
    pub fn new(text: &str, notices: Vec<String>) -> Result<Session> {
        let source = Source::new(text)?;
        let mut run = if source.is_result {
            Run::reopen(Report::read(&source)?)
        } else {
            Run::new(Arc::new(Model::to_run(source.document()?)?))
        };
        run.add_notices(notices);
        Ok(run.into())
    }

    pub fn problem(&self) -> String {
        compact(&self.run.model().document)
    }

    /// How many workers fit in the memory limit.
    pub fn max_workers(&self) -> usize {
        self.run.model().max_workers()
    }

    /// The number of blocks in the next batch; 0 at the end.
    pub fn ask(&mut self) -> Result<usize> {
        self.batch = self.run.ask()?.unwrap_or_default();
        self.blocks = self.batch.blocks().map(|_| None).collect();
        Ok(self.blocks.len())
    }

    /// The estimated time of the batch on one worker.
    pub fn seconds(&self) -> f64 {
        self.batch.seconds(self.run.model())
    }

    pub fn batch(&self) -> Vec<u8> {
        pack(&self.batch)
    }

    pub fn evaluate(&mut self, block: usize) {
        let evaluator = self
            .evaluator
            .get_or_insert_with(|| Evaluator::new(self.run.model().clone()));
        self.blocks[block] = evaluator
            .evaluate_blocks(&self.batch, block..block + 1, Monitor::NONE)
            .pop();
    }

    /// Takes the share of the batch that is done.
    pub fn advance(&self, share: f64) {
        self.run.advance(share);
    }

    /// Takes a helper's answer for the blocks from `first` on.
    pub fn receive(&mut self, first: usize, answer: &[u8]) -> Result<()> {
        self.blocks[first..]
            .iter_mut()
            .zip(unpack::<Vec<Block>>(answer)?)
            .for_each(|(slot, block)| *slot = Some(block));
        Ok(())
    }

    pub fn tell(&mut self) {
        self.run.tell(self.blocks.drain(..).flatten().collect());
    }

    pub fn cancel(&mut self) {
        self.run.cancel();
    }

    /// Makes the analyses of a tab, named by a JSON string. `pinned` holds a label and a result in turn, for each
    /// further pulse to compare; `axes` the two uncertainties of the map, if the user chose them; `problem`
    /// has the other pulses to compare with. Returns the labels of the pulses that do not fit.
    pub fn analyse(&mut self, tab: &str, pinned: Vec<String>, axes: Vec<String>, problem: &str) -> Result<Vec<String>> {
        let tab: Tab = typed(tab)?;
        let mut left_out: _ = Vec::new();
        let analyses = Analysis::ALL
            .into_iter()
            .filter(|analysis| analysis.tab() == tab)
            .collect();
        let mut document = self.run.model().document.clone();
        document.testing.map_axes = if axes.is_empty() {
            document.testing.map_axes
        } else {
            Some(axes)
        };
        let asked = typed::<Document>(problem)?.testing;
        (document.testing.compare, document.testing.baselines) = (asked.compare, asked.baselines);
        for [label, saved] in pinned.as_chunks::<2>().0 {
            let report = Source::new(saved).and_then(|source| Report::read(&source));
            if report
                .and_then(|report| formats::add_reference(&mut document, label, &report))
                .is_err()
            {
                left_out.push(label.clone());
            }
        }
        self.run.analyse(analyses, Model::new(document)?.into());
        Ok(left_out)
    }

    /// Makes the sweep that a problem asks for, from this pulse.
    pub fn sweep(&mut self, problem: &str) -> Result<()> {
        self.run.sweep(Model::from_json(problem)?.into());
        Ok(())
    }

    /// `now` counts the seconds in which the run was not paused.
    pub fn snapshot(&mut self, now: f64) -> Result<JsValue, JsValue> {
        to_js(&Snapshot::new(
            &self.run,
            self.pace.seconds_left(self.run.progress(), now),
        ))
    }

    pub fn result(&self) -> Result<Vec<u8>> {
        let model = self.run.model();
        let mut bytes = Vec::new();
        let numbers: usize = model
            .uncertainties
            .iter()
            .map(|u| if u.is_noise() { model.slices } else { 1 })
            .sum();
        let size = 24.0 * model.testing.samples as f64 * (1 + numbers) as f64;
        require!(
            size < MAX_DOWNLOAD,
            "",
            "With all its test points this result would take {:.0} MB, too much for a browser. Share saves the pulse without them, and `slc test` writes the whole result.",
            size / 1e6
        );
        self.run
            .report()
            .write_json(&mut bytes)
            .map_err(|error| Error::new("", error.to_string()))?;
        Ok(bytes)
    }

    /// The file's text, then notes for the user. `format` and `options` are JSON.
    pub fn export(&mut self, format: &str, options: &str) -> Result<Vec<String>> {
        let export = formats::export(
            &self.run.report(),
            typed::<Format>(format)?,
            &typed::<Options>(options)?,
        )?;
        self.exported = export.as_written;
        Ok([vec![export.text], export.notes].concat())
    }

    /// A session that tests the last export as it was written, if that differs from the pulse.
    pub fn test_export(&mut self) -> Option<Session> {
        self.exported.take().map(|report| Run::retest(report).into())
    }

    pub fn describe_export(&self, original: &Session) -> String {
        self.run.report().describe_export(&original.run.report())
    }
}

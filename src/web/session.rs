//! A run in the page's lead worker, and the helpers that share its blocks. www/workers drives both.

use super::to_js;
use crate::compute::{Batch, Block, Evaluator, Progress};
use crate::error::{Error, Result, require};
use crate::formats::{self, Format, Options};
use crate::plot::{self, Table};
use crate::problem::json::{Source, compact, typed};
use crate::problem::{Document, Law, MEMORY_LIMIT, Model};
use crate::run::{Analysis, Report, Run, Saved};
use serde::Serialize;
use std::sync::Arc;
use wasm_bindgen::prelude::*;

/// Browsers cannot hold a much longer string.
const MAX_DOWNLOAD: f64 = 4e8;

fn pack(value: &impl Serialize) -> Vec<u8> {
    postcard::to_allocvec(value).unwrap_or_default()
}

pub fn unpack<T: serde::de::DeserializeOwned>(bytes: &[u8]) -> Result<T> {
    postcard::from_bytes(bytes).map_err(|_| Error::new("", "a worker's message could not be read; reload the page"))
}

#[derive(Serialize)]
struct Snapshot {
    progress: Progress,
    verdict: String,
    accepted: Option<bool>,
    tested: bool,
    history: String,
    facts: Vec<(String, String)>,
    warnings: Vec<String>,
    panels: Vec<PackedPanel>,
    /// The problem and the pulse, from which the run can be reopened.
    saved: String,
}

#[derive(Serialize)]
struct PackedPanel {
    name: &'static str,
    tables: Vec<Table>,
    figures: Vec<Bytes>,
}

/// Becomes a `Uint8Array`.
struct Bytes(Vec<u8>);

impl Serialize for Bytes {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_bytes(&self.0)
    }
}

#[wasm_bindgen]
pub struct Session {
    run: Run,
    evaluator: Option<Evaluator>,
    batch: Batch,
    /// The blocks of the batch that are done, by index.
    blocks: Vec<Option<Block>>,
    /// The pulse of the last export, as it was written.
    exported: Option<Report>,
}

impl From<Run> for Session {
    fn from(run: Run) -> Self {
        Self { run, evaluator: None, batch: Batch::default(), blocks: Vec::new(), exported: None }
    }
}

#[wasm_bindgen]
impl Session {
    /// Trains a problem, or reopens a result without training.
    #[wasm_bindgen(constructor)]
    pub fn new(text: &str, notices: Vec<String>) -> Result<Session> {
        let source = Source::new(text)?;
        let mut run = if source.is_result {
            Run::reopen(Saved::read(&source)?.into_report()?)
        } else {
            Run::new(Arc::new(Model::new(source.document()?)?))
        };
        run.add_notices(notices);
        Ok(run.into())
    }

    pub fn problem(&self) -> String {
        compact(&self.run.model().document)
    }

    /// How many workers fit in the memory limit.
    pub fn most_workers(&self) -> f64 {
        1.0 + ((MEMORY_LIMIT - self.run.model().memory()) / self.run.model().worker_memory()).floor()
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
        let evaluator = self.evaluator.get_or_insert_with(|| Evaluator::new(self.run.model().clone()));
        self.blocks[block] = self.batch.blocks().nth(block).map(|(job, samples)| evaluator.evaluate(job, samples));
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

    /// `analyses` is a JSON list of their names. `pinned` holds a label and a result in turn, for each further pulse
    /// to compare; `axes` the two uncertainties of the map, if the user chose them.
    pub fn analyse(&mut self, analyses: &str, pinned: Vec<String>, axes: Vec<String>) -> Result<Vec<String>> {
        let (analyses, mut left_out): (Vec<Analysis>, _) = (typed(analyses)?, Vec::new());
        let mut document = self.run.model().document.clone();
        document.testing.map_axes = if axes.is_empty() { document.testing.map_axes } else { Some(axes) };
        for [label, saved] in pinned.as_chunks::<2>().0 {
            if add_reference(&mut document, label, saved).is_err() {
                left_out.push(label.clone());
            }
        }
        self.run.analyse(analyses, Model::new(document)?.into());
        Ok(left_out)
    }

    pub fn snapshot(&self) -> Result<JsValue, JsValue> {
        let report = self.run.report();
        let packed = |panel: plot::Panel| PackedPanel {
            name: panel.name,
            tables: panel.tables,
            figures: panel.figures.iter().map(|figure| Bytes(pack(figure))).collect(),
        };
        to_js(&Snapshot {
            progress: self.run.progress(),
            verdict: report.verdict(),
            accepted: report.accepted(),
            tested: report.scores.is_some(),
            history: report.history(),
            facts: report.facts(),
            warnings: report.warnings(),
            panels: plot::panels(&report).into_iter().map(packed).collect(),
            saved: Saved::new(&report).to_json(),
        })
    }

    pub fn result(&self) -> Result<Vec<u8>> {
        let (model, mut bytes) = (self.run.model(), Vec::new());
        let numbers: usize = model
            .uncertainties
            .iter()
            .map(|uncertainty| if matches!(uncertainty.law, Law::Noise { .. }) { model.slices } else { 1 })
            .sum();
        let size = 24.0 * model.testing.samples as f64 * (1 + numbers) as f64;
        require!(
            size < MAX_DOWNLOAD,
            "",
            "With all its test points this result would take {:.0} MB, too much for a browser. Share saves the pulse without them, and `slc test` writes the whole result.",
            size / 1e6
        );
        self.run.report().write_json(&mut bytes).map_err(|error| Error::new("", error.to_string()))?;
        Ok(bytes)
    }

    /// The file's text, then notes for the user. `format` and `options` are JSON.
    pub fn export(&mut self, format: &str, options: &str) -> Result<Vec<String>> {
        let export = formats::export(&self.run.report(), typed::<Format>(format)?, &typed::<Options>(options)?)?;
        self.exported = export.as_written;
        Ok([vec![export.text], export.notes].concat())
    }

    /// A session that tests the last export as it was written, if that differs from the pulse.
    pub fn test_export(&mut self) -> Option<Session> {
        self.exported.take().map(|report| Run::reopen(report).into())
    }

    pub fn beside(&self, original: &Session) -> String {
        self.run.report().beside(&original.run.report())
    }
}

fn add_reference(document: &mut Document, label: &str, saved: &str) -> Result<()> {
    let mut carrier = document.clone();
    carrier.controls.iter_mut().for_each(|control| control.guess = None);
    formats::transfer(&mut carrier, &Saved::read(&Source::new(saved)?)?.into_report()?)?;
    let pulse = carrier.controls.into_iter().filter_map(|control| Some((control.name, control.guess?))).collect();
    let (reference, known) = (
        crate::problem::document::Reference { label: label.into(), pulse },
        document.testing.compare.get_or_insert_default(),
    );
    known.retain(|other| *other != reference);
    require!(known.len() < crate::problem::MAX_REFERENCES, "testing.compare", "is full");
    known.push(reference);
    Ok(())
}

#[wasm_bindgen]
pub struct Helper(Evaluator);

#[wasm_bindgen]
impl Helper {
    #[wasm_bindgen(constructor)]
    pub fn new(problem: &str) -> Result<Helper> {
        Ok(Self(Evaluator::new(Model::from_json(problem)?.into())))
    }

    /// Does the blocks from `first` up to `end`.
    pub fn evaluate(&mut self, batch: &[u8], first: usize, end: usize) -> Result<Vec<u8>> {
        let batch: Batch = unpack(batch)?;
        let mut blocks: Vec<_> =
            batch.blocks().take(end).skip(first).map(|(job, samples)| self.0.evaluate(job, samples)).collect();
        batch.condense(first, &mut blocks);
        Ok(pack(&blocks))
    }
}

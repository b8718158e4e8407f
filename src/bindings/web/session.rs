//! A run in the page's lead worker. www/workers drives it.

use super::messages::{Sent, send};
use super::packing::{pack, unpack};
use super::snapshot::Snapshot;
use super::sweep::add_sweep;
use crate::analysis::Tab;
use crate::compute::{Batch, Block, Evaluator};
use crate::document::json::{MAX_RESULT_BYTES, Source, compact, typed};
use crate::document::{Analysis, Document};
use crate::formats::{self, Export, Format, Options};
use crate::plan;
use crate::plan::memory::BYTES_PER_NUMBER;
use crate::report::Report;
use crate::run::{Pace, Run};
use crate::util::error::{Error, Result, require};
use crate::util::monitor::Monitor;
use serde::{Deserialize, Serialize};
use std::sync::Arc;
use tsify::{Ts, Tsify};
use wasm_bindgen::prelude::*;

/// The page's request for the analyses of one tab.
#[derive(Deserialize, Tsify)]
pub struct AnalysisRequest {
    #[tsify(type = "string")]
    tab: Tab,
    /// The two uncertainties of the map, if the user chose them.
    axes: Vec<String>,
    /// The problem whose reference pulses and standard pulses are compared.
    problem: String,
    pins: Vec<PinnedPulse>,
}

/// A further pulse to compare with.
#[derive(Deserialize, Tsify)]
struct PinnedPulse {
    label: String,
    /// The result that holds the pulse, as JSON.
    saved: String,
}

#[derive(Serialize, Tsify)]
pub struct ExportedFile {
    text: String,
    notes: Vec<String>,
}

#[wasm_bindgen]
pub struct Session {
    run: Run,
    pace: Pace,
    evaluator: Option<Evaluator>,
    batch: Batch,
    /// The blocks of the batch that are done, by index.
    blocks: Vec<Option<Block>>,
    /// The tests of the last export that are still to be made, and the reports of those that are done.
    export_tests: std::vec::IntoIter<Run>,
    export_reports: Vec<Report>,
}

impl From<Run> for Session {
    fn from(run: Run) -> Self {
        Self {
            run,
            pace: Pace::default(),
            evaluator: None,
            batch: Batch::default(),
            blocks: Vec::new(),
            export_tests: Vec::new().into_iter(),
            export_reports: Vec::new(),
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
            Run::new(Arc::new(plan::compile_to_run(source.document()?)?))
        };
        run.add_notices(notices);
        Ok(run.into())
    }

    pub fn problem(&self) -> String {
        compact(&self.run.model().document)
    }

    /// Returns how many workers fit in the memory limit.
    pub fn max_workers(&self) -> usize {
        plan::memory::max_workers(self.run.model())
    }

    /// Takes the next batch and returns its number of blocks, which is 0 at the end of the run.
    pub fn ask(&mut self) -> Result<usize> {
        self.batch = self.run.ask()?.unwrap_or_default();
        self.blocks = self.batch.blocks().map(|_| None).collect();
        Ok(self.blocks.len())
    }

    /// Returns the estimated time of the batch on one worker.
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
        let received: Vec<Block> = unpack(answer)?;
        for (slot, block) in self.blocks[first..].iter_mut().zip(received) {
            *slot = Some(block);
        }
        Ok(())
    }

    pub fn tell(&mut self) {
        self.run.tell(self.blocks.drain(..).flatten().collect());
    }

    pub fn cancel(&mut self) {
        self.run.cancel();
    }

    /// Makes the analyses of a tab. Returns the labels of the pinned pulses that do not fit the problem.
    pub fn analyse(&mut self, request: Ts<AnalysisRequest>) -> Result<Vec<String>, JsValue> {
        let request = request.to_rust().map_err(JsError::from)?;
        let mut document = self.run.model().document.clone();
        if !request.axes.is_empty() {
            document.testing.map_axes = Some(request.axes);
        }
        let asked = typed::<Document>(&request.problem)?.testing;
        document.testing.compare = asked.compare;
        document.testing.baselines = asked.baselines;
        let mut left_out = Vec::new();
        for PinnedPulse { label, saved } in request.pins {
            let report = Source::new(&saved).and_then(|source| Report::read(&source));
            let added = report.and_then(|report| formats::add_reference(&mut document, &label, &report));
            if added.is_err() {
                left_out.push(label);
            }
        }
        let is_in_tab = |analysis: &Analysis| analysis.tab() == request.tab;
        let analyses = Analysis::ALL.into_iter().filter(is_in_tab).collect();
        self.run.analyse(analyses, plan::compile(document)?.into());
        Ok(left_out)
    }

    /// Makes the sweep that a problem asks for, from this pulse.
    pub fn sweep(&mut self, problem: &str) -> Result<()> {
        self.run.sweep(plan::read_to_run(problem)?.into());
        Ok(())
    }

    /// `now` counts the seconds in which the run was not paused.
    pub fn snapshot(&mut self, now: f64) -> Sent<Snapshot> {
        let seconds_left = self.pace.seconds_left(self.run.progress(), now);
        send(&Snapshot::new(&self.run, seconds_left))
    }

    /// Returns the whole result as the bytes of its JSON. `shown_sweep` is the sweep on the page, as JSON. An earlier
    /// session may have made it, and it goes into the result unless this one has a sweep of its own.
    pub fn result(&self, shown_sweep: Option<String>) -> Result<Vec<u8>> {
        let model = self.run.model();
        let numbers_per_point: usize = (0..model.uncertainties.len()).map(|k| model.path_length(k)).sum();
        let size = BYTES_PER_NUMBER * model.testing.samples as f64 * (1 + numbers_per_point) as f64;
        require!(
            size < MAX_RESULT_BYTES as f64,
            "",
            "With all its test points this result would take {:.0} MB, too much for a browser. \
             Share saves the pulse without them, and `slc test` writes the whole result.",
            size / 1e6
        );
        let mut report = self.run.report();
        if let (None, Some(sweep)) = (&report.sweep, shown_sweep) {
            add_sweep(&mut report, &sweep)?;
        }
        let mut bytes = Vec::new();
        report
            .write_json(&mut bytes)
            .map_err(|error| Error::new("", error.to_string()))?;
        Ok(bytes)
    }

    /// Writes the pulse for another tool. `format` and `options` are JSON.
    pub fn export(&mut self, format: &str, options: &str) -> Sent<ExportedFile> {
        let format: Format = typed(format)?;
        let options: Options = typed(options)?;
        let export = formats::export(&self.run.report(), format, &options)?;
        self.export_tests = export.tests().into_iter();
        self.export_reports.clear();
        send(&ExportedFile {
            text: export.text,
            notes: export.notes,
        })
    }

    /// Returns a session for the next test of the last export, if one is left.
    pub fn next_export_test(&mut self) -> Option<Session> {
        self.export_tests.next().map(Session::from)
    }

    pub fn record_export_test(&mut self, test: &Session) {
        self.export_reports.push(test.run.report());
    }

    /// Says how the last export fared in its tests. A file that holds the pulse exactly has none.
    pub fn describe_export(&self) -> Vec<String> {
        Export::describe(&self.export_reports, &self.run.report())
    }

    /// Returns the paragraph for a paper's methods.
    pub fn methods(&self) -> String {
        self.run.report().methods()
    }
}

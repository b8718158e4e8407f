//! All that the page shows of a run at one moment.

use super::messages::pack;
use crate::analysis::Tab;
use crate::compute::Progress;
use crate::document::json::{compact, readable};
use crate::plot::{Panel, Table};
use crate::report::Note;
use crate::run::{Run, Saved};
use crate::training::Stop;
use serde::Serialize;
use serde_bytes::ByteBuf;

#[derive(Serialize)]
pub struct Snapshot {
    progress: Progress,
    /// Of the stage.
    seconds_left: Option<f64>,
    verdict: String,
    proved: Option<String>,
    accepted: Option<bool>,
    tested: bool,
    was_stopped: bool,
    history: String,
    facts: Vec<(String, String)>,
    notes: Vec<ShownNote>,
    panels: Vec<PackedPanel>,
    /// The problem and the pulse, from which the run can be reopened.
    saved: String,
    /// JSON, as in a result.
    sweep: Option<String>,
}

#[derive(Serialize)]
struct ShownNote {
    text: String,
    is_doubt: bool,
    /// What the button says, and the problem that it runs.
    cure: Option<(String, String)>,
}

#[derive(Serialize)]
pub struct PackedPanel {
    name: Tab,
    tables: Vec<Table>,
    /// Each becomes a `Uint8Array`, for `Plot`.
    figures: Vec<ByteBuf>,
}

impl PackedPanel {
    pub fn new((name, Panel { tables, figures }): (Tab, Panel)) -> Self {
        Self {
            name,
            tables,
            figures: figures.iter().map(|figure| pack(figure).into()).collect(),
        }
    }
}

impl Snapshot {
    pub fn new(run: &Run, seconds_left: Option<f64>) -> Self {
        let report = run.report();
        // Pins and sweeps that were added on the page stay out of links and later pins.
        let mut saved = Saved::new(&report);
        let own = &report.model.document.testing;
        (saved.problem.testing.compare, saved.problem.testing.sweep) = (own.compare.clone(), own.sweep.clone());
        let shown = |Note { text, is_doubt, cure }| ShownNote {
            text,
            is_doubt,
            cure: cure.map(|cure| (cure.label, readable(&cure.problem))),
        };
        Self {
            progress: run.progress(),
            seconds_left,
            verdict: report.verdict(),
            proved: report.proved(),
            accepted: report.accepted(),
            was_stopped: report.stop() == Stop::Cancelled,
            tested: report.scores.is_some(),
            history: report.history(),
            facts: report.facts(),
            notes: report.notes().into_iter().map(shown).collect(),
            panels: report.panels().into_iter().map(PackedPanel::new).collect(),
            saved: saved.to_json(),
            sweep: report.sweep.as_ref().map(compact),
        }
    }
}

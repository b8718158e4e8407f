//! All that the page shows of a run at one moment.

use super::messages::pack;
use crate::analysis::Tab;
use crate::compute::Progress;
use crate::plot::{Panel, Table};
use crate::problem::json::readable;
use crate::run::{Note, Run, Saved};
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
    history: String,
    facts: Vec<(String, String)>,
    notes: Vec<ShownNote>,
    panels: Vec<PackedPanel>,
    /// The problem and the pulse, from which the run can be reopened.
    saved: String,
}

#[derive(Serialize)]
struct ShownNote {
    text: String,
    is_doubt: bool,
    /// What the button says, and the problem that it runs.
    cure: Option<(String, String)>,
}

#[derive(Serialize)]
struct PackedPanel {
    name: Tab,
    tables: Vec<Table>,
    /// Each becomes a `Uint8Array`, for `Plot`.
    figures: Vec<ByteBuf>,
}

impl Snapshot {
    pub fn new(run: &Run, seconds_left: Option<f64>) -> Self {
        let report = run.report();
        let packed = |(name, Panel { tables, figures })| PackedPanel {
            name,
            tables,
            figures: figures.iter().map(|figure| pack(figure).into()).collect(),
        };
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
            tested: report.scores.is_some(),
            history: report.history(),
            facts: report.facts(),
            notes: report.notes().into_iter().map(shown).collect(),
            panels: report.panels().into_iter().map(packed).collect(),
            saved: Saved::new(&report).to_json(),
        }
    }
}

//! All that the page shows of a run at one moment.

use super::messages::pack;
use crate::analysis::Tab;
use crate::compute::Progress;
use crate::plot::{Panel, Table};
use crate::run::{Run, Saved};
use serde::Serialize;
use serde_bytes::ByteBuf;

#[derive(Serialize)]
pub struct Snapshot {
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
    name: Tab,
    tables: Vec<Table>,
    /// Each becomes a `Uint8Array`, for `Plot`.
    figures: Vec<ByteBuf>,
}

impl Snapshot {
    pub fn new(run: &Run) -> Self {
        let report = run.report();
        let packed = |(name, Panel { tables, figures })| PackedPanel {
            name,
            tables,
            figures: figures.iter().map(|figure| pack(figure).into()).collect(),
        };
        Self {
            progress: run.progress(),
            verdict: report.verdict(),
            accepted: report.accepted(),
            tested: report.scores.is_some(),
            history: report.history(),
            facts: report.facts(),
            warnings: report.warnings(),
            panels: report.panels().into_iter().map(packed).collect(),
            saved: Saved::new(&report).to_json(),
        }
    }
}

//! All that the page shows of a run at one moment.

use super::packing::pack;
use crate::analysis::Tab;
use crate::compute::Activity;
use crate::document::json::{compact, readable};
use crate::report::Saved;
use crate::run::Run;
use crate::training::Stop;
use crate::{plot, report};
use serde::Serialize;
use serde_bytes::ByteBuf;
use tsify::Tsify;

#[derive(Serialize, Tsify)]
#[tsify(missing_as_null)]
pub struct Snapshot {
    stage: Stage,
    verdict: String,
    /// The sentence about the proven bounds, if there are any.
    proved: Option<String>,
    accepted: Option<bool>,
    tested: bool,
    was_stopped: bool,
    /// The sentence about how training went.
    history: String,
    facts: Vec<Fact>,
    notes: Vec<Note>,
    panels: Vec<Panel>,
    /// The problem and the pulse as JSON, from which the run can be reopened.
    saved: String,
    /// The sweep as JSON, as a result holds it.
    sweep: Option<String>,
}

/// What the run is doing, and how far it has come with that.
#[derive(Serialize, Tsify)]
#[tsify(missing_as_null)]
struct Stage {
    activity: Activity,
    /// The activity in words, which are only for showing.
    words: &'static str,
    done: usize,
    total: usize,
    fraction: f64,
    seconds_left: Option<f64>,
}

#[derive(Serialize, Tsify)]
struct Fact {
    label: String,
    value: String,
}

#[derive(Serialize, Tsify)]
#[tsify(missing_as_null)]
struct Note {
    text: String,
    is_doubt: bool,
    cure: Option<Cure>,
}

/// What a note's button says, and the problem that it runs.
#[derive(Serialize, Tsify)]
struct Cure {
    label: String,
    problem: String,
}

/// The tables and figures of one tab.
#[derive(Serialize, Tsify)]
pub struct Panel {
    #[tsify(type = "string")]
    name: Tab,
    tables: Vec<Table>,
    /// Each figure is packed for `Plot`.
    #[tsify(type = "Uint8Array[]")]
    figures: Vec<ByteBuf>,
}

#[derive(Serialize, Tsify)]
struct Table {
    caption: String,
    header: Vec<String>,
    rows: Vec<Vec<String>>,
}

impl Panel {
    pub fn new(name: Tab, panel: plot::Panel) -> Self {
        let table = |plot::Table { caption, header, rows }| Table { caption, header, rows };
        Self {
            name,
            tables: panel.tables.into_iter().map(table).collect(),
            figures: panel.figures.iter().map(|figure| pack(figure).into()).collect(),
        }
    }
}

impl From<report::Note> for Note {
    fn from(note: report::Note) -> Self {
        Self {
            text: note.text,
            is_doubt: note.is_doubt,
            cure: note.cure.map(|cure| Cure {
                label: cure.label,
                problem: readable(&cure.problem),
            }),
        }
    }
}

impl Snapshot {
    pub fn new(run: &Run, seconds_left: Option<f64>) -> Self {
        let report = run.report();
        let progress = run.progress();
        // Pins and sweeps that were added on the page stay out of links and later pins.
        let mut saved = Saved::new(&report);
        let own = &report.model.document.testing;
        saved.problem.testing.compare = own.compare.clone();
        saved.problem.testing.sweep = own.sweep.clone();
        let fact = |(label, value)| Fact { label, value };
        let panel = |(tab, panel)| Panel::new(tab, panel);
        Self {
            stage: Stage {
                activity: progress.activity,
                words: progress.stage,
                done: progress.done,
                total: progress.total,
                fraction: progress.fraction,
                seconds_left,
            },
            verdict: report.verdict(),
            proved: report.proved(),
            accepted: report.accepted(),
            tested: report.scores.is_some(),
            was_stopped: report.stop() == Stop::Cancelled,
            history: report.history(),
            facts: report.facts().into_iter().map(fact).collect(),
            notes: report.notes().into_iter().map(Note::from).collect(),
            panels: report.panels().into_iter().map(panel).collect(),
            saved: saved.to_json(),
            sweep: report.sweep.as_ref().map(compact),
        }
    }
}

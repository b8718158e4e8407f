//! The files of `slc sweep`. Each is written as soon as there is something new for it, so that the sweep can be
//! resumed.
//!
//! A folder holds a result for each point that is done. Until the sweep ends it also holds the checkpoint of the run
//! that the points start from. Without `--results`, such a folder stands beside the table while it is needed.

use super::arguments::SweepJob;
use super::files::{Output, in_file, is_same_file, open_apart_from, read_earlier_result, say, with_suffix};
use super::signals;
use crate::bindings::disk::Schedule;
use crate::document::json::readable;
use crate::model::Model;
use crate::model::rewrites::sweep::SweepSettings;
use crate::report::sweep::{EarlierPoint, EarlierSweep, PointResult, SweepPoint};
use crate::report::{Report, Sweep};
use crate::run::Run;
use crate::util::error::{Error, Result, require};
use crate::util::escape::inert_json;
use crate::util::shelf::Shelf;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// The name does not end in `.json`, so that `*.json` gives the points alone.
const CHECKPOINT: &str = "start.checkpoint";

pub struct SweepFiles {
    table: Output,
    folder: Option<Folder>,
    schedule: Schedule,
    /// The sweep as the files have it.
    written: Option<Arc<Sweep>>,
    /// The first write that failed. The sweep goes on, since later ones may succeed.
    failure: Option<Error>,
}

struct Folder {
    path: PathBuf,
    checkpoint: Output,
    /// Whether the user did not ask for the folder, so that it goes when the sweep has ended.
    is_temporary: bool,
}

impl Folder {
    fn point(&self, value: f64) -> PathBuf {
        self.path.join(format!("at-{value}.json"))
    }

    fn write_point(&self, point: &SweepPoint) -> Result<()> {
        let text = readable(&point.result.saved()?);
        let mut output = Output::to_file(self.point(point.value));
        output.write_or_rescue(&|target| target.write_all(inert_json(&text).as_bytes()))
    }
}

/// Returns the folder for a sweep's points, if the command has a place for one.
pub fn folder_of(job: &SweepJob, table: &Output) -> Option<PathBuf> {
    let beside_table = || table.file().map(|path| with_suffix(path, ".unfinished"));
    job.results.clone().or_else(beside_table)
}

pub fn checkpoint_in(folder: &Path) -> PathBuf {
    folder.join(CHECKPOINT)
}

impl SweepFiles {
    /// Tries each place before anything is trained.
    pub fn open(job: &SweepJob, table: Output, values: &[f64]) -> Result<Self> {
        let mut folder = None;
        if let Some(path) = folder_of(job, &table) {
            std::fs::create_dir_all(&path).map_err(|error| in_file(&path, error))?;
            let opened = Folder {
                checkpoint: open_apart_from(&job.input.files(), Some(&checkpoint_in(&path)))?,
                is_temporary: job.results.is_none(),
                path,
            };
            for path in values.iter().map(|&value| opened.point(value)) {
                if job.input.files().iter().any(|input| is_same_file(input, &path)) {
                    return Err(in_file(
                        &path,
                        "is the input of this sweep, and would be lost; give --results another folder",
                    ));
                }
            }
            folder = Some(opened);
        }
        Ok(Self {
            table,
            folder,
            schedule: Schedule::default(),
            written: None,
            failure: None,
        })
    }

    /// Reads the points that an earlier sweep left in the folder.
    pub fn earlier(&self, model: &Model, settings: &SweepSettings) -> Result<EarlierSweep> {
        let Some(folder) = &self.folder else {
            return Ok(EarlierSweep::default());
        };
        let shelf = Shelf::default();
        let mut points = Vec::new();
        for &value in &settings.values {
            let path = folder.point(value);
            if !path.exists() {
                continue;
            }
            let saved = read_earlier_result(&path)?;
            require!(
                settings.is_problem_at(model, value, &saved.problem),
                "--resume",
                "{} holds a pulse for another problem; give this sweep a folder of its own",
                path.display()
            );
            let result = PointResult::new(&saved, &shelf);
            points.push(Arc::new(EarlierPoint { value, result }));
        }
        let is_refined = !checkpoint_in(&folder.path).exists();
        Ok(EarlierSweep { points, is_refined })
    }

    /// Writes what is new since the last call: the points that have ended, or a checkpoint that is due.
    pub fn update(&mut self, run: &Run) {
        let is_due = signals::take_request_for_checkpoint() || self.schedule.is_due();
        let Some(sweep) = run.sweep_so_far() else {
            if is_due {
                self.save_start(run);
            }
            return;
        };
        let earlier = self.written.replace(sweep.clone());
        let was_written = |point: &Arc<SweepPoint>| {
            let mut points = earlier.iter().flat_map(|earlier| &earlier.points);
            points.any(|own| Arc::ptr_eq(own, point))
        };
        match &earlier {
            Some(earlier) if Arc::ptr_eq(earlier, &sweep) => return,
            Some(_) => {}
            None => self.save_start(run),
        }
        let mut outcomes = Vec::new();
        if let Some(folder) = &self.folder {
            let ended = sweep.points.iter().filter(|point| !was_written(point));
            outcomes.extend(ended.map(|point| folder.write_point(point)));
        }
        if self.table.is_file() && !sweep.points.is_empty() {
            // If this fails, the table's last write will say so.
            let _ = self.table.write(&sweep.csv(run.model()));
        }
        for error in outcomes.into_iter().filter_map(Result::err) {
            say(&format!("warning: {error}"));
            self.failure.get_or_insert(error);
        }
    }

    /// Saves the run that the points start from. The points have files of their own.
    fn save_start(&mut self, run: &Run) {
        if let Some(folder) = &mut self.folder {
            let start = Report {
                sweep: None,
                earlier_sweep: EarlierSweep::default(),
                ..run.checkpoint()
            };
            self.schedule.save(&mut folder.checkpoint, &start);
        }
    }

    /// Writes the last points and the table. A sweep that `has_ended` needs its checkpoint no more.
    pub fn finish(mut self, run: &Run, has_ended: bool) -> Result<()> {
        self.update(run);
        match run.sweep_so_far() {
            Some(sweep) => self.table.write(&sweep.csv(run.model()))?,
            None if run.report().has_trained() => self.save_start(run),
            None => {}
        }
        if let Some(folder) = &self.folder {
            if has_ended {
                let _ = std::fs::remove_file(checkpoint_in(&folder.path));
            }
            if has_ended && folder.is_temporary {
                for point in self.written.iter().flat_map(|sweep| &sweep.points) {
                    let _ = std::fs::remove_file(folder.point(point.value));
                }
            }
            if folder.is_temporary {
                // This leaves a folder that still holds anything.
                let _ = std::fs::remove_dir(&folder.path);
            }
        }
        self.failure.map_or(Ok(()), Err)
    }
}

//! Shows a sweep as a figure, a table and a sentence.

use super::{Sweep, SweepPoint};
use crate::model::Model;
use crate::plan::samples;
use crate::plot::axes::{fidelity_axis, measured_axis};
use crate::plot::figure::{Colour, Figure, Style};
use crate::plot::{Panel, Table};
use crate::report::overview::add_threshold;
use crate::report::verdict::number_with_unit;
use crate::util::escape::spreadsheet_cell;
use crate::util::words::{fidelity, number};
use itertools::Itertools;
use std::sync::Arc;

impl SweepPoint {
    fn verdict(&self) -> String {
        match self.accepted {
            _ if !self.doubts.is_empty() => format!("In doubt: {}", self.doubts.join("; ")),
            Some(true) => "Accepted".into(),
            Some(false) => "Rejected".into(),
            None => "Tested".into(),
        }
    }
}

impl Sweep {
    fn with_unit(&self, value: f64) -> String {
        number_with_unit(value, self.unit.as_deref())
    }

    /// Returns a sentence about the points that the test accepts but a check doubts, or nothing if there are none.
    fn accepted_in_doubt(&self) -> String {
        let is_doubted = |point: &&Arc<SweepPoint>| point.accepted == Some(true) && !point.doubts.is_empty();
        let values: Vec<f64> = self.points.iter().filter(is_doubted).map(|point| point.value).collect();
        match values[..] {
            [] => String::new(),
            [only] => format!("1 value is accepted with doubts: {}. ", self.with_unit(only)),
            [first, .., last] => format!(
                "{} values are accepted with doubts, from {} to {}. ",
                values.len(),
                self.with_unit(first),
                self.with_unit(last)
            ),
        }
    }

    pub fn summary(&self, model: &Model) -> String {
        let trusted = || self.points.iter().filter(|point| point.doubts.is_empty());
        let Some(best) = trusted().max_by(|a, b| a.mean.total_cmp(&b.mean)) else {
            if self.points.is_empty() {
                return "No point is done yet.".into();
            }
            return format!("Every point is in doubt. {}", self.accepted_in_doubt())
                .trim_end()
                .into();
        };
        let doubted = self.accepted_in_doubt();
        let accepted: Vec<_> = trusted().filter(|point| point.accepted == Some(true)).collect();
        let range = match &accepted[..] {
            _ if model.testing.accept.is_none() => String::new(),
            [] if doubted.is_empty() => "No value that was tried is accepted. ".into(),
            [] => "No value is accepted without a doubt. ".into(),
            [first, ..] if self.over == "duration" => {
                let untried = if first.value == self.points[0].value {
                    ", and no shorter one was tried"
                } else {
                    ""
                };
                format!(
                    "The shortest accepted pulse that was found lasts {}{untried}. ",
                    self.with_unit(first.value)
                )
            }
            [first, .., last] => {
                format!(
                    "The least accepted value is {}, and the largest {}. ",
                    self.with_unit(first.value),
                    self.with_unit(last.value)
                )
            }
            [only] => format!("Only {} is accepted. ", self.with_unit(only.value)),
        };
        format!(
            "{range}{doubted}The best mean {} is {}, at {}.",
            model.fidelity().name(),
            fidelity(best.mean),
            self.with_unit(best.value)
        )
    }

    pub fn panel(&self, model: &Model) -> Panel {
        let x = measured_axis(&self.label, self.unit.as_deref());
        let symbol = model.fidelity().symbol();
        let row = |point: &SweepPoint| {
            vec![
                number(point.value),
                fidelity(point.mean),
                fidelity(point.min),
                point.verdict(),
            ]
        };
        let table = Table {
            caption: self.summary(model),
            header: vec![
                x.label.clone(),
                format!("Mean {symbol}"),
                format!("Worst {symbol}"),
                "Verdict".into(),
            ],
            rows: self.points.iter().map(|point| row(point)).collect(),
        };
        let mut figure = Figure::new("sweep", format!("Sweep: {}", self.label), x, fidelity_axis(model));
        let means = |in_doubt: bool| -> Vec<_> {
            let points = self.points.iter().filter(|point| point.doubts.is_empty() != in_doubt);
            points.map(|point| [point.value, point.mean]).collect()
        };
        figure.add(
            "Mean",
            Style::Line,
            Colour::Series(0),
            self.points.iter().map(|point| [point.value, point.mean]).collect(),
        );
        figure.add("", Style::Marks, Colour::Series(0), means(false));
        if !means(true).is_empty() {
            figure.add("In doubt", Style::Marks, Colour::Series(4), means(true));
        }
        if samples::distinct_in_test(model) > 1 {
            let worst = self.points.iter().map(|point| [point.value, point.min]).collect();
            figure.add("Worst sample", Style::Dashed, Colour::Series(1), worst);
        }
        add_threshold(&mut figure, model);
        let summary = "Each point has a pulse of its own, trained for that value. \
            Training finds local optima, so better ones may exist.";
        Panel {
            tables: vec![table],
            figures: vec![figure.with_summary(summary.into())],
        }
    }

    /// Writes the sweep as CSV, with one row for each point.
    pub fn csv(&self, model: &Model) -> String {
        let over = self
            .unit
            .as_ref()
            .map_or(self.label.clone(), |unit| format!("{} ({unit})", self.label));
        let row = |point: &SweepPoint| {
            let accepted = point.accepted.map(|is| is.to_string()).unwrap_or_default();
            let doubts = point.doubts.join("; ");
            format!(
                "{:?},{:?},{:?},{accepted},{}\n",
                point.value,
                point.mean,
                point.min,
                spreadsheet_cell(&doubts)
            )
        };
        let symbol = model.fidelity().symbol();
        let rows = self.points.iter().map(|point| row(point)).join("");
        format!(
            "{},mean {symbol},worst {symbol},accepted,doubts\n{rows}",
            spreadsheet_cell(&over)
        )
    }
}

//! Sorts all that a report holds into panels of tables and figures.

use super::{Figure, analyses, overview};
use crate::run::Report;
use crate::testing::{Contender, Map, SelfCheck};
use crate::words::{fidelity, number, rounded};
use serde::Serialize;

pub struct Panel {
    pub name: &'static str,
    pub tables: Vec<Table>,
    pub figures: Vec<Figure>,
}

#[derive(Serialize)]
pub struct Table {
    pub caption: String,
    pub header: Vec<String>,
    pub rows: Vec<Vec<String>>,
}

pub fn panels(report: &Report) -> Vec<Panel> {
    let (model, views, scores) = (&*report.model, &report.views, report.scores.as_deref());
    let mut figures = vec![overview::training(report), overview::samples(model, scores)];
    figures
        .extend(overview::controls(report).into_iter().chain(scores.map(|scores| overview::histogram(model, scores))));
    let mut panels = vec![Panel { name: "overview", tables: Vec::new(), figures }];
    let mut add = |name, tables, figures| panels.push(Panel { name, tables, figures });
    if let Some(map) = &views.map {
        let curves = map.curves.iter().map(|curve| analyses::curve(model, curve));
        add(
            "map",
            vec![ranking(map)],
            map.plane.iter().map(|plane| analyses::plane(model, plane)).chain(curves).collect(),
        );
    }
    if let Some(contenders) = &views.comparison {
        add("comparison", vec![comparison(contenders)], analyses::comparison(model, contenders));
    }
    if views.worst_case.is_some() || views.adversary.is_some() {
        add(
            "worst",
            vec![worst(report)],
            views.adversary.iter().flat_map(|worst| analyses::adversary(model, worst)).collect(),
        );
    }
    if views.frequency.is_some() || views.spectrum.is_some() {
        let response = views
            .frequency
            .iter()
            .filter(|_| !model.uncertainties.is_empty())
            .map(|response| analyses::response(model, response));
        add(
            "frequency",
            Vec::new(),
            response.chain(views.spectrum.iter().map(|spectrum| analyses::spectrum(model, spectrum))).collect(),
        );
    }
    if let Some(evolution) = &views.dynamics {
        add("dynamics", Vec::new(), analyses::evolution(model, evolution));
    }
    if let Some(check) = &views.self_check {
        add("check", vec![self_check(check)], Vec::new());
    }
    for label in panels.iter_mut().flat_map(|panel| &mut panel.tables).flat_map(|table| &mut table.header) {
        *label = model.target.relabel(label);
    }
    panels
}

fn ranking(map: &Map) -> Table {
    let rows = map
        .curves
        .iter()
        .zip(1..)
        .map(|(curve, rank): (_, usize)| vec![rank.to_string(), curve.name.clone(), rounded(curve.harm, 2)]);
    let caption = if map.curves.is_empty() {
        "The problem has no uncertainty to map."
    } else {
        "The uncertainties, by the harm that each does alone within its range"
    };
    Table {
        caption: caption.into(),
        header: ["Rank", "Uncertainty", "Largest loss of F"].map(String::from).into(),
        rows: rows.collect(),
    }
}

fn comparison(contenders: &[Contender]) -> Table {
    let row = |Contender { label, statistics, .. }: &Contender| {
        let interval = statistics.interval.map_or("–".into(), |ends| ends.map(fidelity).join(" to "));
        let share = statistics.share_above.map_or("–".into(), |share| format!("{}%", rounded(100.0 * share, 4)));
        let percentile = statistics.percentiles.get("5").copied().map(fidelity).unwrap_or_default();
        vec![label.clone(), fidelity(statistics.mean), interval, percentile, fidelity(statistics.min), share]
    };
    let header =
        ["Pulse", "Mean F", "95% interval", "5th percentile", "Worst F", "Above threshold"].map(String::from).into();
    Table { caption: "Every pulse on the same test samples".into(), header, rows: contenders.iter().map(row).collect() }
}

fn worst(report: &Report) -> Table {
    let sampled = report.scores.iter().map(|scores| {
        vec!["Worst test sample".into(), fidelity(scores.statistics.min), "Among the random draws".into()]
    });
    let point = report.views.worst_case.iter().map(|worst| {
        let values = report
            .model
            .uncertainties
            .iter()
            .zip(&worst.at.1)
            .map(|(uncertainty, level)| format!("{} = {}", uncertainty.name, number(level.at(0))));
        vec!["Worst point found".into(), fidelity(worst.fidelity), values.collect::<Vec<_>>().join(", ")]
    });
    let path = report.views.adversary.iter().map(|worst| {
        vec!["Worst path found".into(), fidelity(worst.fidelity), "Each uncertainty may change on every slice".into()]
    });
    let caption = "The worst found within the ranges. A search is no guarantee: there may be worse.".into();
    Table {
        caption,
        header: ["Search", "F", "Where"].map(String::from).into(),
        rows: sampled.chain(point).chain(path).collect(),
    }
}

fn self_check(check: &SelfCheck) -> Table {
    let row = |k: usize| {
        std::iter::once((check.samples[k] + 1).to_string())
            .chain([&check.fidelities, &check.dense, &check.fine].map(|values| format!("{:.12}", values[k])))
            .collect()
    };
    let (dense, fine) = (rounded(check.dense_difference, 2), rounded(check.fine_difference, 2));
    let caption = format!(
        "An independent dense simulation agrees to {dense}. Sampling the factors four times as finely moves the result by {fine}."
    );
    Table {
        caption,
        header: ["Test sample", "F, kernel", "F, dense", "F, finer factors"].map(String::from).into(),
        rows: (0..check.samples.len()).map(row).collect(),
    }
}

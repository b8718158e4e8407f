use super::figure::{Axis, Colour, Style, numbered};
use super::scale::Scale;
use super::*;
use crate::fixtures::{close, qubit, run, test, with};
use itertools::Itertools;
use serde_json::json;

fn labels(axis: &Axis, log_view: bool, values: [f64; 2]) -> Vec<String> {
    Scale::new(axis, log_view, values, 0.0)
        .ticks(5.0)
        .into_iter()
        .map(|tick| tick.label)
        .collect()
}

#[test]
fn ticks_are_round_on_any_range() {
    let plain = Axis::new("", None);
    let fidelity = Axis {
        error: Some((1.0, String::new())),
        ..Axis::default()
    };
    assert_eq!(
        labels(&plain, false, [-0.4, 0.6]),
        ["−0.4", "−0.2", "0", "0.2", "0.4", "0.6"]
    );
    assert_eq!(labels(&fidelity, true, [0.5, 0.99995]), ["10⁻⁴", "10⁻³", "0.01", "0.1"]);
    assert_eq!(labels(&Axis::counting(""), false, [0.0, 2.0]), ["0", "1", "2"]);
    assert!(Scale::new(&plain, false, [-0.42, 0.42], 0.0).ticks(2.0).len() >= 2);
    for values in [[1.0, 1.0], [0.9990, 0.9991], [0.99, 0.9985], [0.0, 0.0], [f64::NAN; 2]] {
        for log_view in [false, true] {
            assert!(labels(&fidelity, log_view, values).len() >= 2, "{values:?}");
        }
    }
}

#[test]
fn thinning_keeps_the_extremes() {
    let mut values = vec![0.5; 1_000_000];
    values[123_456] = 0.1;
    values[777_777] = 0.9;
    let mut figure = Figure::default();
    figure.add("", Style::Dots, Colour::Ink, numbered(&values, 0));
    let points = &figure.series[0].points;
    // Thinning keeps up to 2,000 points, and the last one.
    assert!(points.len() <= 2001);
    assert!(points.contains(&[123_456.0, 0.1]) && points.contains(&[777_777.0, 0.9]));
}

#[test]
fn every_figure_draws_and_users_text_stays_text() {
    let second = json!({"name": "b", "distribution": "values", "values": [0]});
    let everything = json!({
        "controls/0/name": "=<script>&", "units/time": "</text>\u{1}",
        "uncertainties": [qubit()["uncertainties"][0], second],
        "testing": {
            "samples": 9, "adversary": true, "proof": true,
            "views": ["map", "comparison", "frequency", "dynamics", "spectrum", "self_check"]
        }
    });
    let degenerate = json!({
        "slices": 1, "training/iterations": 0, "testing/samples": 1, "controls/0/guess": 0, "controls/1/guess": 0
    });
    let certain = json!({"uncertainties": null, "controls/0/factor": null, "controls/1/factor": null});
    for changes in [json!({}), degenerate, certain] {
        let panels = run(&with(with(qubit(), everything.clone()), changes)).panels();
        assert_eq!(panels.len(), 9);
        let figures = panels.values().flat_map(|panel| &panel.figures);
        for (figure, log) in figures.cartesian_product([false, true]) {
            let drawing = svg(figure, &View { log, ..View::default() });
            let table = csv(figure);
            assert!(
                drawing.starts_with("<svg width=\"560\" height=\"350\"") && drawing.contains("<polyline"),
                "{}",
                figure.id
            );
            for text in [&drawing, &table, &figure.summary] {
                assert!(
                    !text.contains("NaN") && !text.contains("not a finite"),
                    "{}: {}",
                    figure.id,
                    figure.summary
                );
            }
            assert!(!drawing.contains("<script") && !drawing.contains('\u{1}'));
            assert!(!table.contains(",=") && !table.contains("\n="));
        }
    }
}

#[test]
fn the_readout_gives_the_datum_under_the_pointer() {
    let mut figure = Figure::new("", "", Axis::counting("n"), Axis::new("u", Some("MHz")));
    figure.add("Pulse", Style::Line, Colour::Ink, numbered(&[3.0, 7.5, 1.0], 0));
    let (_, words, _) = readout(&figure, &View::default(), [300.0, 60.0]).unwrap();
    assert_eq!(words, "Pulse\nn: 1\nu (MHz): 7.5");
    assert!(readout(&figure, &View::default(), [1.0, 340.0]).is_none());
}

#[test]
fn a_window_cuts_lines_and_a_hidden_series_frees_the_axes() {
    let mut figure = Figure::new("", "", Axis::new("x", None), Axis::new("y", None));
    figure.add(
        "Low",
        Style::Line,
        Colour::Series(0),
        numbered(&[0.0, 1.0, 2.0, 3.0, 4.0], 0),
    );
    figure.add("High", Style::Line, Colour::Series(1), numbered(&[100.0; 5], 0));
    figure.add("", Style::Dots, Colour::Series(1), numbered(&[200.0], 0));
    let view = View {
        hidden: vec!["High".into()],
        window: [[0.4, 0.6], [0.0, 1.0]],
        ..View::default()
    };
    let frame = Frame::new(&figure, &view);
    assert_eq!(frame.series.len(), 1);
    assert_eq!(frame.y_ticks.last().unwrap().label, "4");
    let (_, _, nearest_x) = readout(&figure, &view, [frame.left, 200.0]).unwrap();
    assert_eq!(nearest_x, 2.0);
    let line: Vec<_> = figure.series[0]
        .points
        .iter()
        .map(|&point| frame.position(point))
        .collect();
    let [stretch] = &clip::clipped(&line, frame.corners())[..] else {
        panic!("the window must cut one stretch out of the line")
    };
    for (found, x) in stretch.iter().zip([1.6, 2.0, 2.4]) {
        // The box has 0.01 pixels of room for rounding, and the line is less steep than 2.
        for (&found, expected) in found.iter().zip(frame.position([x, x])) {
            close(found, expected, 0.02);
        }
    }
}

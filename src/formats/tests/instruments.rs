//! What an instrument plays from our files, and what we make of its own.

use super::*;
use crate::fixtures::{fault, test};
use crate::formats::options::Length;
use crate::plan;

use num_complex::Complex64;
use std::f64::consts::{PI, TAU};

/// Returns the test of a file's pulse, and the notices.
pub fn tested(problem: &Value, text: &str, options: &Options) -> (Report, String) {
    let mut document = model(problem).document.clone();
    let notices = import(&mut document, text, options).unwrap();
    let report = finish(Run::new(plan::compile(document).unwrap().into()));
    (report, notices.join("\n"))
}

/// Returns the mean fidelity of the pulse that an export holds.
pub fn as_written(exported: Export) -> f64 {
    mean_fidelity(&finish(Run::retest(exported.as_written.unwrap())))
}

fn number(text: &str) -> f64 {
    text.trim().parse().unwrap()
}

/// Returns the number that follows this label in a shape.
fn record(shape: &str, label: &str) -> f64 {
    number(shape.lines().find_map(|line| line.strip_prefix(label)).unwrap())
}

/// Returns each point of a shape, in percent.
fn points(shape: &str) -> Vec<Complex64> {
    let point = |(size, phase): (&str, &str)| Complex64::from_polar(number(size), number(phase).to_radians());
    shape
        .lines()
        .filter(|line| !line.starts_with('#'))
        .map(|line| point(line.split_once(',').unwrap()))
        .collect()
}

#[test]
fn a_detuning_is_never_written_as_a_quadrature() {
    let report = run(&fault("pair-detuning"));
    for format in [Format::Bruker, Format::Openpulse, Format::Qctrl] {
        let rate = (format == Format::Openpulse).then_some(1e9);
        let error = refusal(&report, format, &options(json!({"sample_rate": rate})));
        assert!(error.to_string().contains("two phases of one drive"), "{error}");
    }
    let detuned = export(&report, Format::Qctrl, &options(json!({"detuning": "z"}))).unwrap();
    let apart = options(json!({"sample_rate": 1e9, "quadratures": ["x", "-", "z"]}));
    for exported in [detuned, export(&report, Format::Openpulse, &apart).unwrap()] {
        close(as_written(exported), mean_fidelity(&report), 1e-12);
    }
}

#[test]
fn a_shape_plays_right_on_a_standard_drive_whatever_the_operators() {
    let standard = with(
        fault("pair-sign"),
        json!({"controls/1/operator": "Y/2", "training/iterations": 0}),
    );
    for [x, y] in [["X/2", "-Y/2"], ["Y", "X"], ["(X + Y)/2", "3*Y"], ["-X/4", "Y/2"]] {
        let report = run(&with(
            fault("pair-sign"),
            json!({"controls/0/operator": x, "controls/1/operator": y}),
        ));
        let shape = export(&report, Format::Bruker, &Options::default()).unwrap().text;
        // The operator sets the power from the Rabi frequency in the comment.
        let (_, stated) = shape.split_once("Rabi frequency at 100% ").unwrap();
        let (hertz, _) = stated.split_once(' ').unwrap();
        let scale = TAU * number(hertz) * 1e-9 / 100.0;
        let (re, im): (Vec<f64>, Vec<f64>) = points(&shape).iter().map(|w| (scale * w.re, scale * w.im)).unzip();
        let played = run(&with(
            standard.clone(),
            json!({"controls/0/guess": re, "controls/1/guess": im}),
        ));
        close(mean_fidelity(&played), 1.0, 1e-6);
        let (imported, _) = tested(&standard, &shape, &Options::default());
        close(mean_fidelity(&imported), 1.0, 1e-6);
    }
}

#[test]
fn the_two_phases_of_a_carrier_become_its_envelope() {
    for (sign, phase) in [("-", 90.0), ("", -90.0)] {
        let controls = json!([
            {"name": "I", "operator": "X", "factor": "cos(3*t)", "guess": 0},
            {"name": "Q", "operator": "X", "factor": format!("{sign}sin(3*t)"), "guess": 1}
        ]);
        let report = run(&with(qubit(), json!({"controls": controls, "training/iterations": 0})));
        let shape = export(&report, Format::Bruker, &Options::default()).unwrap().text;
        close(points(&shape)[0].arg().to_degrees(), phase, 1e-4);
        let error = refusal(&report, Format::Qctrl, &Options::default());
        assert!(error.to_string().contains("rotating"));
    }
}

#[test]
fn a_rectangle_has_the_rotation_and_the_bandwidth_that_topspin_gives_it() {
    let shape = |degrees: f64| {
        let guess = json!({"controls/0/guess": degrees.to_radians() / 40.0, "controls/1/guess": 0});
        export(&run(&with(fault("shape"), guess)), Format::Bruker, &Options::default())
            .unwrap()
            .text
    };
    let text = shape(90.0);
    for (label, expected, tolerance) in [
        ("TOTROT", 90.0, 1e-4),
        ("BWFAC", 1.116, 0.01),
        ("INTEGFAC", 1.0, 1e-6),
        ("LENGTH", 40.0, 1e-5),
    ] {
        close(record(&text, &format!("##$SHAPE_{label}=")), expected, tolerance);
    }
    assert!(text.contains("##DATE= 20") && text.contains("##TIME= ") && shape(180.0).contains("EXMODE= Inversion"));
    assert_eq!(
        text.lines().position(|line| !line.starts_with("##")),
        Some(text.lines().count() - 5)
    );
}

#[test]
fn shapes_of_every_style_give_their_rotation() {
    let peak = options(json!({"peak": PI / 50.0}));
    let older = "RFVERSION_F\n25 90\n100 90\n100 90\n25 90\n";
    let twice = file!("shape-two-counts.txt");
    let hertz = file!("shape-in-hertz.txt");
    for (text, options) in [
        (twice, &peak),
        (hertz, &peak),
        (hertz, &Options::default()),
        (older, &peak),
    ] {
        let (report, notices) = tested(&fault("shape"), text, options);
        close(mean_fidelity(&report), 1.0, 1e-12);
        assert_eq!(notices.contains("in Hz"), text == hertz, "{notices}");
    }
    // Our comment and the shape's length name their units.
    let (report, _) = tested(&fault("shape"), twice, &peak);
    let shape = export(&report, Format::Bruker, &Options::default()).unwrap().text;
    let in_ns = with(
        fault("shape"),
        json!({"units": {"time": "ns", "control": "rad/ns"}, "duration": 40_000}),
    );
    let peak = options(json!({"peak": PI / 50_000.0}));
    for (text, options) in [(&*shape, &Options::default()), (twice, &peak)] {
        let (report, notices) = tested(&in_ns, text, options);
        close(mean_fidelity(&report), 1.0, 1e-12);
        assert_eq!(notices, "");
    }
}

#[test]
fn a_table_of_start_times_ends_with_the_problem() {
    let (report, notices) = tested(&fault("bb1"), file!("bb1-start-times.csv"), &Options::default());
    // With the drive too strong by a share ε, BB1's fidelity is (150 cos a − 25 cos 3a + 3 cos 5a)/128 for a = επ/2.
    let a = 0.1 * PI / 2.0;
    let expected = (150.0 * a.cos() - 25.0 * (3.0 * a).cos() + 3.0 * (5.0 * a).cos()) / 128.0;
    close(mean_fidelity(&report), expected, 1e-10);
    assert!(!notices.contains("stretched"), "{notices}");
}

#[test]
fn a_pulse_of_another_length_is_stretched_adopted_or_asked_about() {
    let import = |length| {
        let mut document = model(&with(qubit(), json!({"slices": 3}))).document.clone();
        let notices = import(
            &mut document,
            CLEAN,
            &Options {
                length,
                ..Options::default()
            },
        )?;
        Ok::<_, crate::Error>((plan::compile(document)?.initial_duration(), notices.concat()))
    };
    let (duration, notices) = import(None).unwrap();
    assert_eq!(duration, 5.0);
    assert!(notices.contains("lasts 1.5 and the problem 5, so it was stretched"));
    let (duration, notices) = import(Some(Length::Adopt)).unwrap();
    assert_eq!(duration, 1.5);
    assert!(notices.contains("took the pulse's length"));
    assert_eq!(import(Some(Length::Ask)).unwrap_err().place(), "length");
}

#[test]
fn a_csv_in_megahertz_on_a_clock_keeps_its_zero_ends_and_reads_back() {
    let problem = with(qubit(), json!({"units/time": "ns", "constraints/zero_ends": true}));
    let report = run(&problem);
    let at = |rate: f64| {
        let options = options(json!({"unit": "MHz", "sample_rate": rate}));
        export(&report, Format::Csv, &options).unwrap()
    };
    let rows = |text: &str| -> Vec<Vec<f64>> {
        text.lines()
            .skip(1)
            .map(|line| line.split(',').map(number).collect())
            .collect()
    };
    let fine = at(8e9);
    let coarse = at(1.3e9);
    assert!(fine.text.starts_with("start (ns),duration (ns),x (MHz),y (MHz)\n"));
    close(
        rows(&fine.text)[11][2],
        1000.0 * report.attempt.pulse.control(0)[5] / TAU,
        1e-9,
    );
    let ticks = rows(&coarse.text);
    // 5 ns at 1.3 GS/s are 6.5 samples.
    assert_eq!(ticks.len(), 7);
    assert_eq!(ticks[0][2..], [0.0; 2]);
    assert_eq!(ticks[6][2..], [0.0; 2]);
    close(ticks[6][0], 6.0 / 1.3, 1e-12);
    let in_us = with(problem, json!({"units/time": "us", "duration": 0.005}));
    for text in [fine.text.clone(), fine.text.to_uppercase(), fine.text.to_lowercase()] {
        let (pulse, _) = read_with(&in_us, text.as_bytes(), &Options::default()).unwrap();
        for (&found, own) in pulse.iter().zip(&report.attempt.pulse.controls) {
            close(found, 1000.0 * own, 1e-9);
        }
    }
    let (_, notices) = read_with(&in_us, fine.text.replace("MHz", "mV").as_bytes(), &Options::default()).unwrap();
    assert!(notices.concat().contains("Values in mV were taken as they are"));
    close(as_written(fine), mean_fidelity(&report), 1e-12);
    assert!(as_written(coarse) < mean_fidelity(&report) - 1e-3);
    let without_units = run(&qubit());
    for (unit, place) in [("MHz", "time_unit"), ("V", "unit")] {
        let error = refusal(&without_units, Format::Csv, &options(json!({"unit": unit})));
        assert_eq!(error.place(), place);
    }
}

#[test]
fn columns_are_mapped_by_name_or_by_number() {
    let problem = with(qubit(), json!({"slices": 3, "duration": 1.5}));
    let table = "marker,Q,clock,I\n1,-2,0,1.25\n0,0.3,0.5,0.5\n0,0,1,-1\n";
    let mapped = |columns: &[&str]| read_with(&problem, table.as_bytes(), &options(json!({"columns": columns})));
    assert_eq!(column_names(table), ["marker", "Q", "clock", "I"]);
    assert_eq!(mapped(&["x=I", "y=2", "start=clock"]), Ok((PULSE.to_vec(), vec![])));
    assert_eq!(
        mapped(&["x=4", "y=zero", "start=-"]).unwrap().0,
        [1.25, 0.5, -1.0, 0.0, 0.0, 0.0]
    );
    for (columns, message) in [
        ("start=3", "must give the column of a control"),
        ("x=5", "one of the 4 columns"),
        ("z=1", "a control"),
    ] {
        assert!(
            mapped(&[columns]).unwrap_err().to_string().contains(message),
            "{columns}"
        );
    }
}

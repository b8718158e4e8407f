//! The files of instruments: their round trips, their signs, their grids and their refusals.

use super::*;
use crate::document::{Instrument, InstrumentName};
use crate::fixtures::{fault, test};
use crate::formats::import::read as read_pulse;
use std::f64::consts::PI;

const X: [f64; 4] = [1.0, -2.0, 0.5, 1.5];
const Y: [f64; 4] = [0.25, 1.0, -1.0, 0.0];

/// A qubit with four slices in this unit of time, whose controls are Rabi frequencies in cycles per 1,000 units.
fn driven(time: &str, duration: f64) -> Value {
    let control = |name: &str, pauli: &str, guess| {
        let operator = format!("2*pi/1000*{pauli}/2");
        json!({"name": name, "operator": operator, "guess": guess})
    };
    json!({
        "version": 1, "units": {"time": time}, "dims": [2], "duration": duration, "slices": 4, "line_sign": 1,
        "drift": [{"operator": "0.01*Z"}],
        "controls": [control("x", "X", X), control("y", "Y", Y)],
        "target": {"kind": "gate", "gate": "X"},
        "training": {"iterations": 0},
        "testing": {"samples": 1},
    })
}

/// Each format with a problem on its grid, and the options that its export and its import need.
fn files() -> [(Format, Value, Value, Value); 7] {
    let fast = driven("ns", 32.0);
    let slow = driven("us", 32.0);
    let iq = json!({"peak": 4, "sample_rate": 1e9, "pulse_format": "iq"});
    [
        (Format::Iq, fast.clone(), json!({"peak": 4, "sample_rate": 1e9}), iq),
        (Format::Qua, fast.clone(), json!({"peak": 4}), json!({"peak": 4})),
        (Format::Qblox, fast.clone(), json!({"peak": 4}), json!({"peak": 4})),
        (Format::Pulser, fast, json!({}), json!({})),
        (Format::Varian, slow.clone(), json!({"peak": 4}), json!({})),
        (
            Format::Simpson,
            slow.clone(),
            json!({}),
            json!({"pulse_format": "simpson"}),
        ),
        (Format::Pulseq, slow, json!({}), json!({})),
    ]
}

fn exported(problem: &Value, format: Format, given: Value) -> Export {
    export(&run(problem), format, &options(given)).unwrap()
}

fn first_row(table: &str) -> Vec<f64> {
    let cells = table.lines().next().unwrap().split(',');
    cells.map(|cell| cell.parse().unwrap()).collect()
}

#[test]
fn every_instruments_file_comes_back_with_either_mixer() {
    for (format, problem, writing, reading) in files() {
        let mut texts = Vec::new();
        for mixer in ["plus", "minus"] {
            let with_mixer = |given: &Value| with(given.clone(), json!({"mixer": mixer}));
            let text = exported(&problem, format, with_mixer(&writing)).text;
            assert!(!is_document(&text), "{format:?}");
            let (pulse, _) = read_with(&problem, text.as_bytes(), &options(with_mixer(&reading))).unwrap();
            // A Varian shape has phases to 0.001°, which is the coarsest of them all.
            for (found, wanted) in pulse.into_iter().zip([X, Y].concat()) {
                close(found, wanted, 4.0 * 0.001_f64.to_radians());
            }
            texts.push(text);
        }
        assert_ne!(texts[0], texts[1], "{format:?}");
    }
}

#[test]
fn damaged_files_of_instruments_are_read_or_refused() {
    for (format, problem, writing, reading) in files() {
        let text = exported(&problem, format, writing).text;
        let model = model(&problem);
        for end in (0..text.len()).step_by(7).filter(|&end| text.is_char_boundary(end)) {
            let rest = text[end..].split_once(['\n', ',']).map_or("", |(_, rest)| rest);
            for damaged in [text[..end].to_owned(), format!("{}{rest}", &text[..end])] {
                if let Ok(pulse) = read_pulse(&damaged, &model, &options(reading.clone())) {
                    assert!(pulse.duration() > 0.0 && pulse.controls.concat().iter().all(|u| u.is_finite()));
                }
            }
        }
    }
}

#[test]
fn q_is_y_times_the_signs_of_the_line_and_of_the_mixer() {
    for (line, mixer, q) in [
        (1, "plus", 1.0),
        (1, "minus", -1.0),
        (-1, "plus", -1.0),
        (-1, "minus", 1.0),
    ] {
        let problem = with(driven("ns", 32.0), json!({"line_sign": line}));
        let file = exported(
            &problem,
            Format::Iq,
            json!({"sample_rate": 1e9, "peak": 4, "mixer": mixer}),
        );
        assert_eq!(first_row(&file.text), [X[0] / 4.0, q * Y[0] / 4.0]);
        assert!(file.other_sign.is_none());
    }
}

#[test]
fn one_line_signal_gives_one_file_from_the_lab_frame_and_from_the_rotating_frame() {
    let samples = |problem: &Value, given: Value| {
        let text = exported(problem, Format::Openpulse, with(given, json!({"sample_rate": 1e9}))).text;
        text.split_once("waveform").unwrap().1.to_owned()
    };
    let rotating = with(fault("sign-rotating"), json!({"line_sign": 1}));
    let lab = fault("sign-lab");
    for given in [json!({}), json!({"mixer": "plus"})] {
        assert_eq!(samples(&lab, given.clone()), samples(&rotating, given));
    }
    let contradicted = options(json!({"sample_rate": 1e9, "line_sign": -1}));
    assert_eq!(
        refusal(&run(&lab), Format::Openpulse, &contradicted).place(),
        "line_sign"
    );
}

#[test]
fn without_a_sign_of_the_line_the_other_sign_is_tested_too() {
    let report = run(&fault("sign-rotating"));
    let mut file = export(&report, Format::Openpulse, &options(json!({"sample_rate": 1e9}))).unwrap();
    let other = &file.other_sign.as_ref().unwrap().attempt.pulse;
    close(other.control(0)[0], 0.1, 1e-15);
    close(other.control(1)[0], -0.05, 1e-15);
    file.test(&report, |run| Ok::<_, Error>(finish(run))).unwrap();
    assert!(file.notes.iter().any(|note| note.contains("other sign")));
    let with_mixer = options(json!({"sample_rate": 1e9, "mixer": "plus"}));
    assert_eq!(refusal(&report, Format::Openpulse, &with_mixer).place(), "line_sign");
}

#[test]
fn a_pulse_beyond_full_scale_is_refused() {
    let report = run(&driven("ns", 32.0));
    let largest = X[1].hypot(Y[1]);
    for format in [Format::Iq, Format::Qua, Format::Qblox, Format::Openpulse] {
        let given = options(json!({"sample_rate": 1e9, "peak": 0.999 * largest}));
        assert_eq!(refusal(&report, format, &given).place(), "peak");
    }
    // An OPX ends one step short of its full scale, and an MW-FEM does not.
    assert_eq!(
        refusal(&report, Format::Qua, &options(json!({"peak": largest}))).place(),
        "peak"
    );
    assert!(
        export(
            &report,
            Format::Qua,
            &options(json!({"peak": largest, "instrument": "mw-fem"}))
        )
        .is_ok()
    );
    let analog = options(json!({"instrument": "pulser-analog"}));
    assert_eq!(refusal(&report, Format::Pulser, &analog).place(), "pulse");
    assert_eq!(
        refusal(&run(&driven("ns", 8193.0)), Format::Qblox, &Options::default()).place(),
        "duration"
    );
}

#[test]
fn a_short_pulse_is_padded_and_tested_with_its_padding() {
    let idle = json!({"controls/0/guess": 0, "controls/1/guess": 0, "target/gate": "I"});
    let file = exported(
        &with(driven("ns", 8.0), idle),
        Format::Iq,
        json!({"instrument": "shfsg"}),
    );
    assert_eq!(file.text.lines().count(), 32);
    // The drift 0.01 Z acts for 32 samples at 2 GS/s, so F = cos(0.01 · 16).
    close(
        mean_fidelity(&finish(Run::retest(file.as_written.unwrap()))),
        0.16_f64.cos(),
        1e-12,
    );
}

#[test]
fn a_line_is_padded_with_its_rest() {
    let flux = json!({"name": "flux", "operator": "Z/100", "rest": -2, "guess": [1, 1, 3, 3]});
    let problem = with(driven("ns", 4.5), json!({"controls": [flux]}));
    let file = exported(
        &problem,
        Format::Iq,
        json!({"instrument": "hdawg", "sample_rate": 1e9, "peak": 4}),
    );
    let samples = Vec::from_iter(file.text.lines().map(|line| 4.0 * first_row(line)[0]));
    // The pulse ends in the middle of the fifth sample.
    close(samples[4], (3.0 - 2.0) / 2.0, 1e-12);
    assert_eq!(samples[5..], [-2.0; 27]);
}

#[test]
fn a_problem_on_an_instruments_grid_is_written_exactly() {
    for name in InstrumentName::ALL {
        let time = if name == InstrumentName::Pulseq { "us" } else { "ns" };
        let weak = json!({"controls/0/guess": "1 + t/T", "controls/1/guess": "t/T", "controls/0/operator": "X/1000"});
        let mut document = model(&with(driven(time, 25.3), weak)).document.clone();
        let sample_rate = (!name.has_fixed_rate()).then_some(1.2e9);
        let instrument = Instrument { name, sample_rate };
        choose_instrument(&mut document, instrument).unwrap();
        assert!(choose_instrument(&mut document, instrument).unwrap().is_empty());

        let report = run(&serde_json::to_value(&document).unwrap());
        let own = &report.attempt.pulse;
        assert!(own.duration >= 25.3 && !report.all_notices().concat().contains("grid"));
        let file = export(&report, name.format(), &Options::default()).unwrap();
        let written = file.as_written.unwrap().attempt.pulse;
        let own = own.subdivided(written.slices / own.slices);
        assert_eq!(written.slices, own.slices, "{name:?}");
        close(written.duration, own.duration, 1e-9);
        for (found, wanted) in written.controls.iter().zip(&own.controls) {
            // Pulser's amplitudes are rounded to a millihertz, and Pulseq's shapes to nine digits.
            close(*found, *wanted, 1e-7);
        }
    }
}

#[test]
fn a_long_pulse_gets_several_samples_to_a_slice_and_a_trained_duration_gets_no_grid() {
    let opx = Instrument {
        name: InstrumentName::Opx,
        sample_rate: None,
    };
    let mut long = model(&driven("us", 10.0)).document.clone();
    choose_instrument(&mut long, opx).unwrap();
    assert_eq!(long.slices.size(), 250);
    let trained = json!({"parameters": [{"name": "length", "guess": 20, "bounds": [10, 30]}], "duration": "length"});
    let mut document = model(&with(driven("ns", 20.0), trained)).document.clone();
    assert_eq!(choose_instrument(&mut document, opx).unwrap_err().place(), "duration");
    let off_grid = with(driven("ns", 21.0), json!({"instrument": {"name": "opx"}}));
    assert!(run(&off_grid).all_notices().concat().contains("not on the grid"));
}

#[test]
fn an_export_of_a_rejected_pulse_says_so() {
    let rejected = with(driven("ns", 32.0), json!({"testing/accept": 0.99}));
    for format in [Format::Csv, Format::Qua] {
        assert!(exported(&rejected, format, json!({})).notes[0].contains("rejected"));
    }
}

/// The Fourier series of Re-Burp for 256 steps (Geen and Freeman, J. Magn. Reson. 93, 93, 1991).
const REBURP: [f64; 16] = [
    0.49, -1.02, 1.11, -1.57, 0.83, -0.42, 0.26, -0.16, 0.10, -0.07, 0.04, -0.03, 0.01, -0.02, 0.0, -0.01,
];

#[test]
fn a_refocusing_shape_has_brukers_label_and_bandwidth() {
    let amplitude = |q: usize| {
        let terms = REBURP.iter().enumerate();
        terms
            .map(|(n, a)| a * (2.0 * PI * (n * q) as f64 / 256.0).cos())
            .sum::<f64>()
            * PI
            / REBURP[0]
    };
    let record = |target: Value, operator: &str, label: &str| {
        let control = json!({"name": "x", "operator": operator, "guess": Vec::from_iter((0..256).map(amplitude))});
        let changes = json!({"duration": 1, "slices": 256, "controls": [control], "target": target});
        let text = exported(&with(driven("ms", 1.0), changes), Format::Bruker, json!({})).text;
        let value = text.lines().find_map(|line| line.strip_prefix(label));
        value.unwrap().to_owned()
    };
    for axis in ["X", "Y"] {
        let gate = json!({"kind": "gate", "gate": axis});
        let operator = format!("{axis}/2");
        assert_eq!(record(gate.clone(), &operator, "##$SHAPE_EXMODE= "), "Refocussing");
        // TopSpin's Reburp has 5.814. The series is published to two decimals, so it gives that within a percent.
        close(
            record(gate, &operator, "##$SHAPE_BWFAC= ").parse().unwrap(),
            5.814,
            0.058,
        );
    }
    let inversion = json!({"kind": "observable", "initial": "ket(2, 0)", "operator": "-Z"});
    assert_eq!(record(inversion, "X/2", "##$SHAPE_EXMODE= "), "Inversion");
}

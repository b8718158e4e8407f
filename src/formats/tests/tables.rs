//! Tables as laboratories and their programs write them: units, polar forms, channels, and the options that apply.

use super::instruments::{as_written, tested};
use super::*;
use crate::document::Expr;
use crate::fixtures::test;
use std::f64::consts::{PI, TAU};

fn parsed(text: &str) -> Value {
    serde_json::from_str(text).unwrap()
}

/// A problem in ns with three slices of length 0.5.
fn in_nanoseconds() -> Value {
    with(qubit(), json!({"slices": 3, "duration": 1.5, "units/time": "ns"}))
}

fn error_of(problem: &Value, text: &str, given: Value) -> Error {
    read_with(problem, text.as_bytes(), &options(given)).unwrap_err()
}

#[track_caller]
fn assert_pulse(problem: &Value, text: &str, given: Value, expected: &[f64]) {
    let (pulse, _) =
        read_with(problem, text.as_bytes(), &options(given)).unwrap_or_else(|error| panic!("{error}\n{text}"));
    let is_close = pulse
        .iter()
        .zip(expected)
        .all(|(found, wanted)| (found - wanted).abs() < 1e-12);
    assert!(is_close && pulse.len() == expected.len(), "{pulse:?}\n{text}");
}

#[test]
fn chosen_columns_keep_the_times_and_ask_about_the_length() {
    let problem = with(parsed(file!("transmon-24ns.json")), json!({"training/iterations": 0}));
    let text = decode(file!("drag-32ns.csv").as_bytes()).unwrap();
    let unnamed = text.replace("Zeit", "Uhr");
    let chosen = json!({"columns": ["x=2", "y=3"], "length": "ask"});
    for (text, given) in [(&text, chosen), (&unnamed, json!({"columns": ["x=2", "y=3"]}))] {
        let error = error_of(&problem, text, given).to_string();
        assert!(error.contains("The pulse lasts 32 and the problem 24"), "{error}");
    }
    assert_eq!(
        error_of(&problem, &text, json!({"columns": ["x=2", "y=3"]})).place(),
        "length"
    );
    let adopted = options(json!({"columns": ["x=2", "y=3"], "length": "adopt"}));
    let (report, _) = tested(&problem, &text, &adopted);
    assert_eq!(report.attempt.pulse.duration, 32.0);
    assert!(report.verdict().contains("0.99936"), "{}", report.verdict());

    let rows = "0,9,1.25,-2\n1,9,0.5,0.3\n2,9,-1,0\n";
    let chosen = json!({"columns": ["x=3", "y=4"]});
    assert_eq!(error_of(&in_nanoseconds(), rows, chosen.clone()).place(), "length");
    let error = error_of(&in_nanoseconds(), &format!("clock,m,a,b\n{rows}"), chosen);
    assert!(error.to_string().contains("start=1 or start=-"), "{error}");
    assert_pulse(
        &in_nanoseconds(),
        rows,
        json!({"columns": ["x=3", "y=4", "start=-"]}),
        &PULSE,
    );
}

#[test]
fn a_unit_is_converted_however_it_is_spelled() {
    let expected = PULSE.map(|megahertz| TAU * megahertz / 1000.0);
    let spellings = [
        "x / MHz",
        "x/MHz",
        "x_MHz",
        "x_mhz",
        "x in MHz",
        "x MHz",
        "x [in MHz]",
        "x（MHz）",
        "x/2π (MHz)",
        "x (2π×MHz)",
        "x_in_megahertz",
    ];
    for (spelling, time) in spellings
        .into_iter()
        .zip(["t / ps", "t_ps", "Time in picoseconds", "Uhr (psec)"].iter().cycle())
    {
        for (mark, comment) in [(",", ""), ("\t", ""), (" ", ""), (" ", "# "), (",", "# columns: ")] {
            let header = [time, spelling, &spelling.replacen('x', "y", 1)].join(mark);
            let rows = "0,1.25,-2\n500,0.5,0.3\n1000,-1,0\n".replace(',', mark);
            let text = format!("{comment}{header}\n{rows}");
            assert_pulse(&in_nanoseconds(), &text, json!({}), &expected);
            assert_pulse(&in_nanoseconds(), &text, json!({"columns": ["x=2", "y=3"]}), &expected);
        }
    }
    for unit in ["rad/us", "rad/µs", "rad_per_us", "Mrad/s", "rad us^-1", "1/us"] {
        let text = format!("x_{unit},y ({unit})\n1250,-2000\n500,300\n-1000,0\n");
        assert_pulse(&in_nanoseconds(), &text, json!({}), &PULSE);
    }
    let bare = "1.25,-2\n0.5,0.3\n-1,0\n";
    assert_pulse(&in_nanoseconds(), bare, json!({"unit": "MHz"}), &expected);
    let (_, notices) = read_with(
        &in_nanoseconds(),
        format!("All values in MHz\n{bare}").as_bytes(),
        &Options::default(),
    )
    .unwrap();
    assert!(notices.concat().contains("Line 1 mentions MHz"), "{notices:?}");
    let error = error_of(&in_nanoseconds(), &format!("x (ns),y\n{bare}"), json!({}));
    assert!(error.to_string().contains("column 1 is in ns"), "{error}");
}

#[test]
fn an_amplitude_and_a_phase_become_the_two_quadratures() {
    let problem = parsed(file!("amplitude-phase.json"));
    // These are the rotations 90°x, 180°y and 90°x, which invert the spin.
    let rows = "1 0\n1 90\n1 90\n1 0\n";
    let files = [
        (file!("amplitude-phase.txt").into(), json!({})),
        (format!("amp_kHz phase_deg\n{rows}"), json!({})),
        (
            format!("Amplitude Phase\n{rows}"),
            json!({"peak": 1000, "phase_unit": "deg"}),
        ),
        (
            format!("phi/rad,mag (%)\n0,50\n{0},50\n{0},50\n0,50\n", PI / 2.0),
            json!({"peak": 2000}),
        ),
        (
            rows.into(),
            json!({"columns": ["amplitude=1", "phase=2"], "unit": "kHz", "phase_unit": "deg"}),
        ),
    ];
    for (text, given) in files {
        close(mean_fidelity(&tested(&problem, &text, &options(given)).0), 1.0, 1e-12);
    }
    assert_eq!(
        error_of(&problem, &format!("# amplitude phase\n{rows}"), json!({})).place(),
        "phase_unit"
    );
    let as_quadratures = error_of(
        &problem,
        file!("amplitude-phase.txt"),
        json!({"columns": ["x=1", "y=2"]}),
    );
    assert!(as_quadratures.to_string().contains("column 2 is in deg"));
}

#[test]
fn a_table_takes_its_scale_and_its_length_from_the_options() {
    let problem = parsed(file!("full-scale.json"));
    let other_length = with(problem.clone(), json!({"duration": 7}));
    for (problem, given) in [
        (&problem, json!({"peak": 0.05})),
        (&other_length, json!({"peak": 0.05, "duration": 20})),
        (
            &other_length,
            json!({"peak": 0.05, "sample_rate": 2.4e9, "length": "adopt"}),
        ),
    ] {
        // The file has eight decimals, and the error is of second order in them.
        close(
            mean_fidelity(&tested(problem, file!("full-scale.csv"), &options(given)).0),
            1.0,
            1e-12,
        );
    }
    assert_eq!(
        error_of(&other_length, file!("full-scale.csv"), json!({"sample_rate": 2.4e9})).place(),
        "length"
    );
    let in_picoseconds = "0,1.25,-2\n500,0.5,0.3\n1000,-1,0\n";
    assert_pulse(
        &in_nanoseconds(),
        in_picoseconds,
        json!({"time_unit": "ps", "length": "ask"}),
        &PULSE,
    );
}

#[test]
fn importing_one_channel_leaves_the_others() {
    let problem = parsed(file!("two-channels.json"));
    let files = [
        (
            file!("two-channels.shape"),
            json!({"quadratures": ["cx", "cy"], "peak": 0.5}),
        ),
        ("0.5,0\n0.5,0\n", json!({"quadratures": ["cx", "cy"]})),
        ("0.5,0\n0.5,0\n", json!({"columns": ["cx=1", "cy=2"]})),
        ("cx,cy\n0.5,0\n0.5,0\n", json!({"columns": ["nx=-"]})),
    ];
    for (text, given) in files {
        let (report, notices) = tested(&problem, text, &options(given.clone()));
        close(mean_fidelity(&report), 1.0, 1e-12);
        assert!(notices.contains("stay as they were: `nx`, `ny`"), "{notices}");

        let present = run(&with(problem.clone(), json!({"controls/0/guess": [0.25, 0.75]}))).to_json();
        let mut document = model(&problem).document.clone();
        import_over(&mut document, text, &options(given), Some(&present)).unwrap();
        assert_eq!(document.controls[0].guess, Some(Expr::numbers(&[0.25, 0.75])));
    }
}

#[test]
fn the_shapes_of_varian_and_siemens_are_read() {
    let problem = parsed(file!("flat.json"));
    let peak = options(json!({"peak": 0.5}));
    for (text, name) in [(file!("flat.RF"), "Varian"), (file!("flat.pta"), "Siemens")] {
        close(mean_fidelity(&tested(&problem, text, &peak).0), 1.0, 1e-12);
        let error = error_of(&problem, text, json!({}));
        assert!(error.place() == "peak" && error.to_string().contains(name), "{error}");
    }
    let expected = [0.5, 0.0, 0.0, 0.0, 0.0, 0.25, 0.25, 0.25];
    assert_pulse(&problem, "0 1023 1\n90 511.5 3\n", json!({"peak": 0.5}), &expected);
    let step = format!("0.5 {} ; (1)\n", PI / 2.0);
    let siemens = format!("PULSENAME: a\nCOMMENT: 1 2\n\n1 0 ; (0)\n{}", step.repeat(3));
    assert_pulse(&problem, &siemens, json!({"peak": 0.5}), &expected);
}

#[test]
fn a_format_that_is_not_read_is_named() {
    let report = run(&in_nanoseconds());
    let qasm = export(&report, Format::Openpulse, &options(json!({"sample_rate": 2e9})))
        .unwrap()
        .text;
    let script = export(&report, Format::QutipScript, &Options::default()).unwrap().text;
    for (bytes, name) in [
        (qasm.as_bytes(), "OpenQASM"),
        (script.as_bytes(), "Python script"),
        (b"\x93NUMPY\x01\0v\0{'descr'", "NumPy"),
        (b"MATLAB 5.0 MAT-file\0\0", "MATLAB"),
        (b"amplitude_x,amplitude_y,detuning,duration\n1,0,0,1\n", "Q-CTRL"),
    ] {
        let error = read(bytes).unwrap_err().to_string();
        assert!(error.contains(name), "{error}");
    }
}

#[test]
fn the_header_of_pandas_is_no_step() {
    let problem = parsed(file!("pandas.json"));
    let text = file!("pandas.csv");
    let (_, rows) = text.split_once('\n').unwrap();
    let (expected, _) = read_with(&problem, rows.as_bytes(), &Options::default()).unwrap();
    let indexed: String = rows
        .lines()
        .enumerate()
        .map(|(k, row)| format!("{k},{row}\n"))
        .collect();
    assert_pulse(&problem, text, json!({}), &expected);
    assert_pulse(
        &problem,
        &format!(",0,1\n{indexed}"),
        json!({"length": "ask"}),
        &expected,
    );
    let error = error_of(&with(problem, json!({"slices": 20})), text, json!({}));
    assert!(
        error.to_string().contains("line 1: this could be pandas' header"),
        "{error}"
    );
    assert_eq!(
        read("0,1\n0.5,0.25\n1.5,2.5\n").unwrap().0,
        [0.0, 0.5, 1.5, 1.0, 0.25, 2.5]
    );
}

/// Each option, with a value that changes what is read or written wherever the option applies.
fn each_option() -> Vec<(String, Value)> {
    let all = json!({
        "quadratures": ["x", "-"], "detuning": "y", "time_unit": "us", "sample_rate": 4e9, "unit": "MHz",
        "phase_unit": "rad", "peak": 5, "duration": 3, "columns": ["x=2", "y=1"]
    });
    let alone = |(name, value): (&String, &Value)| (name.clone(), json!({name: value}));
    all.as_object().unwrap().iter().map(alone).collect()
}

#[test]
fn an_option_changes_the_outcome_or_is_refused() {
    let report = run(&with(in_nanoseconds(), json!({"training/iterations": 1})));
    let formats = [
        Format::Csv,
        Format::Qutip,
        Format::Qctrl,
        Format::Bruker,
        Format::QutipScript,
    ];
    let without_clock = |text: String| {
        text.lines()
            .filter(|line| !line.starts_with("##TIME"))
            .collect::<String>()
    };
    for format in formats {
        let written = |given: Value| export(&report, format, &options(given)).map(|file| without_clock(file.text));
        for (name, given) in each_option() {
            assert_ne!(written(given), written(json!({})), "{format:?} {name}");
        }
        assert_eq!(written(json!({"length": "adopt"})).unwrap_err().place(), "length");
    }
    let exported = formats[..4]
        .iter()
        .map(|&format| export(&report, format, &Options::default()).unwrap().text);
    let others = [
        report.to_json(),
        "0.1,0.2\n0.3,0.4\n0.2,0.6\n".into(),
        "amp,phase (deg)\n1,0\n0.5,90\n".into(),
    ];
    for text in exported.chain(others) {
        let imported = |given: Value| {
            let mut document = report.model.document.clone();
            let notices = import(&mut document, &text, &options(given))?;
            Ok::<_, Error>((document, notices))
        };
        let plain = imported(json!({})).unwrap();
        for (name, given) in each_option() {
            assert!(imported(given) != Ok(plain.clone()), "{name}\n{text}");
        }
    }
    assert_eq!(
        error_of(&in_nanoseconds(), CLEAN, json!({"duration": 3})).place(),
        "duration"
    );
    assert_eq!(
        refusal(&report, Format::Qutip, &options(json!({"peak": 1}))).place(),
        "peak"
    );
}

#[test]
fn an_export_in_another_unit_of_time_converts() {
    let problem = with(in_nanoseconds(), json!({"units/control": "MHz"}));
    let report = run(&problem);
    let in_microseconds = options(json!({"time_unit": "us"}));
    let exported = export(&report, Format::Csv, &in_microseconds).unwrap();
    assert!(
        exported
            .text
            .starts_with("start (us),duration (us),x (MHz),y (MHz)\n0.0,0.0005,"),
        "{}",
        exported.text
    );
    assert_pulse(
        &problem,
        &exported.text,
        json!({"length": "ask"}),
        &report.attempt.pulse.controls,
    );
    close(as_written(exported), mean_fidelity(&report), 1e-12);
    for format in [Format::Qutip, Format::Qctrl, Format::Bruker, Format::Openpulse] {
        assert_eq!(refusal(&report, format, &in_microseconds).place(), "time_unit");
    }
}

#[test]
fn any_names_come_back_from_a_csv_with_or_without_units() {
    let pieces = [
        "x",
        "\"",
        "'",
        ",",
        ";",
        " ",
        "\n",
        "=",
        "#",
        "(",
        ")",
        "_MHz",
        " (ns)",
        "1",
        ".5",
        "|",
        "phase",
        "maximum_rabi_rate",
    ];
    let name = || proptest::collection::vec(select(pieces.to_vec()), 1..4);
    check(0, 200, [name(), name()], |names| {
        let [x, y] = names.map(|pieces| pieces.concat());
        let changes = json!({"controls/0/name": x, "controls/1/name": y, "training/iterations": 0});
        let problem = with(in_nanoseconds(), changes);
        let Ok(compiled) = plan::read_to_run(&problem.to_string()) else {
            return;
        };
        let report = finish(Run::new(compiled.into()));
        for given in [json!({}), json!({"unit": "MHz"})] {
            let text = export(&report, Format::Csv, &options(given)).unwrap().text;
            assert_eq!(text.lines().count(), 4);
            assert_pulse(&problem, &text, json!({}), &report.attempt.pulse.controls);
        }
    });
}

#[test]
fn a_comma_follows_the_one_rule_in_a_table() {
    let expected = [1500.25, 0.5, 2e6, -2.0, 0.3, 0.0];
    for text in [
        "1,500.25\t-2\n0.5\t0.3\n2,000,000\t0\n",
        "1.500,25;-2\n0,5;0,3\n2.000.000;0\n",
        "1\u{a0}500,25\t-2\n0,5\t0,3\n2\u{a0}000\u{a0}000\t0\n",
    ] {
        assert_pulse(
            &with(in_nanoseconds(), json!({"duration": 1e-6})),
            text,
            json!({}),
            &expected,
        );
    }
    assert_eq!(read("1,500\t0,25\n1\t2\n3\t4\n").unwrap().0[0], 1.5);
    assert!(
        read("1,500\t0.25\n1\t2\n3\t4\n")
            .unwrap_err()
            .to_string()
            .contains("decimals or thousands")
    );
}

#[test]
fn numpy_s_printout_is_a_table() {
    for text in [
        "[[ 1.25 -2.  ]\n [ 0.5   0.3 ]\n [-1.    0.  ]]",
        "array([[1.25, -2], [0.5, 0.3],\n       [-1, 0]])",
        "[ 1.25-2.j   0.5 +0.3j -1.  +0.j ]",
    ] {
        assert_pulse(&in_nanoseconds(), text, json!({}), &PULSE);
    }
    let error = error_of(&in_nanoseconds(), "[0.1 0.2 ... 0.4]", json!({}));
    assert!(error.to_string().contains("leaves entries out"), "{error}");
}

#[test]
fn what_is_not_converted_or_not_named_is_never_taken_in_silence() {
    let rows = "1.25,-2\n0.5,0.3\n-1,0\n";
    for (heading, unit) in [
        ("x_THz", "THz"),
        ("x / G", "G"),
        ("x in Gauss", "Gauss"),
        ("x (V/(2 m))", "V/(2 m)"),
    ] {
        let (_, notices) = read(format!("{heading},y\n{rows}")).unwrap();
        assert!(
            notices
                .concat()
                .contains(&format!("Values in {unit} were taken as they are")),
            "{notices:?}"
        );
    }
    for comment in ["# The amplitude and the phase of a pulse", "# Omega, phi"] {
        let error = read(format!("{comment}\n{rows}")).unwrap_err();
        assert!(error.to_string().contains("Choose the columns"), "{error}");
    }
}

#[test]
fn a_problem_is_told_from_a_pulse_file() {
    let problem = qubit().to_string();
    for text in [
        problem.clone(),
        format!("Try this:\n```json\n{problem}\n```"),
        "{ \"dims\": ".into(),
    ] {
        assert!(is_document(&text), "{text}");
    }
    for text in [CLEAN, file!("flat.pta"), "// Q-CTRL\n{\"maximum_rabi_rate\": 1}"] {
        assert!(!is_document(text), "{text}");
    }
}

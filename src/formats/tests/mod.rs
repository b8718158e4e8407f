macro_rules! file {
    ($name:literal) => {
        include_str!(concat!("../../../tests/fixtures/faults/", $name))
    };
}

mod instruments;
mod makers;
mod tables;

use super::*;
use crate::fixtures::{check, close, example, finish, mean_fidelity, model, mutated, numbers, qubit, run, test, with};
use crate::plan;
use crate::report::Report;
use crate::run::Run;
use crate::training::guess;
use crate::util::error::{Error, Result};
use crate::util::escape::spreadsheet_cell;
use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use proptest::sample::select;
use serde_json::{Value, json};

/// Imports a file into the problem. Returns the controls that training would start from, and the notices.
fn read_with(problem: &Value, bytes: &[u8], options: &Options) -> Result<(Vec<f64>, Vec<String>)> {
    let mut document = model(problem).document.clone();
    let notices = import(&mut document, &decode(bytes)?, options)?;
    Ok((guess(&plan::compile(document)?, 0).controls, notices))
}

/// Imports a file into a problem of three slices of length 0.5.
fn read(bytes: impl AsRef<[u8]>) -> Result<(Vec<f64>, Vec<String>)> {
    read_with(
        &with(qubit(), json!({"slices": 3, "duration": 1.5})),
        bytes.as_ref(),
        &Options::default(),
    )
}

fn options(options: Value) -> Options {
    serde_json::from_value(options).unwrap()
}

/// Returns the error of an export that must fail.
fn refusal(report: &Report, format: Format, options: &Options) -> Error {
    export(report, format, options).err().unwrap()
}

const CLEAN: &str = "start,duration,x,y\n0,0.5,1.25,-2\n0.5,0.5,0.5,3e-1\n1,0.5,-1,0\n";
const PULSE: [f64; 6] = [1.25, 0.5, -1.0, -2.0, 0.3, 0.0];

#[test]
fn every_format_that_is_read_and_written_round_trips() {
    let names = [
        ["x", "y"],
        ["=cmd()", "a,\"b\"; c"],
        ["duration", "start"],
        ["Ω", "ω"],
        ["1", "2"],
        ["# a", "a\nb"],
    ];
    let sizes = (
        select(&[1, 2, 7, 64][..]),
        select(&[1e-9, 1.0, 1e4][..]),
        select(&["ns", "cycles"][..]),
    );
    let inputs = (sizes, select(names.to_vec()), [numbers(64), numbers(64)]);
    check(0, 40, inputs, |((slices, unit, time), names, values)| {
        let [x, y] = values.map(|values| values[..slices].iter().map(|u| u / unit).collect::<Vec<_>>());
        let problem = with(
            qubit(),
            json!({
                "title": "##END\n$$ x", "slices": slices, "duration": 3.0 * unit, "drift": null,
            "training/iterations": 0, "units/time": time,
            "controls": [
                {"name": names[0], "operator": "X", "guess": x},
                {"name": names[1], "operator": "-0.3*Y", "guess": y}
            ]
            }),
        );
        let report = run(&problem);
        // A Bruker shape has seven digits, so a phase near 360° is off by up to 9e-7 radians. The envelope reaches 1.8,
        // and the control with the factor 0.3 takes its error divided by that.
        let files = [
            (Format::Csv, 0.0),
            (Format::Qutip, 0.0),
            (Format::Qctrl, 1e-13),
            (Format::Bruker, 2e-5),
        ];
        let files =
            files.map(|(format, tolerance)| (export(&report, format, &Options::default()).unwrap().text, tolerance));
        for (text, tolerance) in files.into_iter().chain([(report.to_json(), 0.0)]) {
            let (pulse, notices) = read_with(&problem, text.as_bytes(), &Options::default())
                .unwrap_or_else(|error| panic!("{error}\n{text}"));
            assert_eq!(notices, [""; 0], "{text}");
            for (&found, &own) in pulse.iter().zip(&report.attempt.pulse.controls) {
                close(found, own, tolerance / unit);
            }
        }
    });
}

#[test]
fn files_as_people_save_them_read_like_clean_ones() {
    let utf16 = |bom: &str, bytes: fn(u16) -> [u8; 2]| {
        format!("{bom}{CLEAN}")
            .encode_utf16()
            .flat_map(bytes)
            .collect::<Vec<u8>>()
    };
    let texts = [
        format!("\u{feff}{CLEAN}"),
        CLEAN.replace('\n', "\r\n"),
        CLEAN.replace('\n', "\r"),
        CLEAN.replace(',', "\t"),
        CLEAN.replace(',', "   "),
        CLEAN.replace(',', " , "),
        CLEAN.replace(',', ";").replace('.', ","),
        CLEAN.replace(',', " ").replace('.', ","),
        CLEAN.replace('\n', ",,\n\n,,,\n"),
        CLEAN.replace('-', "−").replace("e−", "e-"),
        CLEAN.to_uppercase(),
        format!("My \"pulse, of May\n2024 lab book, page 3\n# a comment\n\n{CLEAN}# the end\n"),
        CLEAN.replace(',', "\t\t"),
        format!("```csv\n{CLEAN}```"),
        "# y x\n-2 1.25\n0.3 0.5\n0 -1\n".into(),
        ",x,y\n0,1.25,-2\n1,0.5,0.3\n2,-1,0\n".into(),
        "1.25\t-2\n0.5\t0.3\n-1\t0\n".into(),
        "   0\t  1.25\t -2\n 0.5\t 0.5\t 0.3\n 1\t -1\t 0\n".into(),
    ];
    let legacy = [b"Dur\xe9e 5 \xb5s\n", CLEAN.as_bytes()].concat();
    let encoded = [
        utf16("\u{feff}", u16::to_le_bytes),
        utf16("\u{feff}", u16::to_be_bytes),
        utf16("", u16::to_le_bytes),
        legacy,
    ];
    for bytes in texts.map(String::into_bytes).into_iter().chain(encoded) {
        assert_eq!(
            read(&bytes),
            Ok((PULSE.to_vec(), vec![])),
            "{}",
            String::from_utf8_lossy(&bytes)
        );
    }
    for with_units in [
        &format!("sep=,\n{}", CLEAN.replacen('\n', "\nns,ns,MHz,MHz\n", 1)),
        "\"Y\",\"Time (ns)\",\"X [MHz]\"\n\"-2\",\"0\",\"1,25\"\n\"0,3\",\"0,5\",\"0,5\"\n\"0\",\"1\",\"-1\"",
    ] {
        let (pulse, notices) = read(with_units).unwrap();
        assert!(pulse == PULSE && notices.len() == 2 && notices[1].contains("in MHz were taken as they are"));
    }
    assert_eq!(decode(b"\x80 \xb5").unwrap(), "€ µ");
}

#[test]
fn another_grid_is_resampled_with_a_notice() {
    let (pulse, notices) = read("duration,x,y\n0.75,2,0\n0.75,4,1\n").unwrap();
    assert_eq!(pulse, [2.0, 3.0, 4.0, 0.0, 0.5, 1.0]);
    assert!(notices.len() == 1 && notices[0].contains("resampled from 2 to 3 slices"));
    let (_, notices) = read("t,x,y\n0,1,1\n1,1,1\n2,1,1\n").unwrap();
    assert!(notices[0].contains("stretched"));
    let (pulse, _) = read("t,x,y\n0,1.25,-2\n0.5,0.5,0.3\n1,-1,0\n1.5,9,9\n").unwrap();
    assert_eq!(pulse, PULSE);
}

#[test]
fn what_is_ambiguous_names_its_line_and_cause() {
    let cases = [
        (
            CLEAN.replace("1.25", "oops"),
            "line 2: column 3 must hold a finite number, found `oops`",
        ),
        (
            CLEAN.replace("\n0,", "\nn/a,"),
            "line 2: column 1 must hold a finite number, found `n/a`",
        ),
        (
            CLEAN.replace("\n0,", "\n#N/A,"),
            "line 2: column 1 must hold a finite number, found `#N/A`",
        ),
        (
            "1 2\n#DIV/0! 3\n4 5\n".into(),
            "line 2: column 1 must hold a finite number",
        ),
        (
            "t,x,y\n0,1,\n0.5,2,\n".into(),
            "line 1: this header has 3 names, but the rows have 2 values",
        ),
        (
            CLEAN.replace("3e-1", "nan"),
            "line 3: column 4 must hold a finite number",
        ),
        (CLEAN.replace(",3e-1", ""), "line 3: expected 4 values"),
        (CLEAN.replace("0.5,0.5,0.5,3e-1\n", ""), "line 3: the step starts at 1"),
        (CLEAN.replace(",y", ",z"), "line 1: no column is named `y`"),
        (
            CLEAN.replace("start,duration", "t,time"),
            "line 1: columns 1 and 2 could both be the start time",
        ),
        (
            "x\ty\n1,234\t2\n1\t2\n".into(),
            "line 2: the comma in `1,234` could mark decimals or thousands",
        ),
        (
            "x;y\n1,5;2\n1.5;2\n".into(),
            "line 2: `1,5` has a comma, but line 3 has a decimal point",
        ),
        ("0 1\n0.5 2\n1 3\n".into(), "line 1: the first column looks like time"),
        ("5 1 1\n3 2 2\n1 3 3\n".into(), "line 2: times must increase"),
        (
            "1\n2\n3\n".into(),
            "line 1: expected a column for each of the 2 controls",
        ),
        (
            "##NPOINTS= 3\n##XYPOINTS= (XY..XY)\n100, 0\n##END".into(),
            "line 1: ##NPOINTS differs",
        ),
        ("##XYPOINTS= (XY..XY)\n100, 0\n##END".into(), "peak must be given"),
        ("only words".into(), "found no such row"),
        ("PK\x03\x04\0\0a".into(), "binary data"),
    ];
    for (text, message) in cases {
        let error = read(&text).unwrap_err().to_string();
        assert!(error.contains(message), "{text}: {error}");
    }
}

#[test]
fn a_bruker_shape_takes_its_power_and_duration_from_the_user() {
    let mut document = model(&with(qubit(), json!({"slices": 2}))).document.clone();
    let options = Options {
        peak: Some(4.0),
        duration: Some(7.0),
        ..Options::default()
    };
    import(
        &mut document,
        "##TITLE= \n##NPOINTS= 2\n##XYPOINTS= (XY..XY)\n5.000000E01, 9.000000E01\n1.0E02, 1.8E02\n##END",
        &options,
    )
    .unwrap();
    let model = plan::compile(document).unwrap();
    assert_eq!(model.initial_duration(), 7.0);
    for (found, expected) in guess(&model, 0).controls.into_iter().zip([0.0, -4.0, 2.0, 0.0]) {
        close(found, expected, 1e-14);
    }
}

#[test]
fn an_export_that_resamples_reports_the_fidelity_of_what_it_wrote() {
    let report = run(&qubit());
    let asked_for = |given: Value| refusal(&report, Format::Openpulse, &options(given));
    assert_eq!(asked_for(json!({})).place(), "time_unit");
    assert_eq!(asked_for(json!({"time_unit": "ns"})).place(), "sample_rate");
    let at_rate = |rate: f64| {
        let options = options(json!({"time_unit": "ns", "sample_rate": rate}));
        let exported = export(&report, Format::Openpulse, &options).unwrap();
        mean_fidelity(&finish(Run::reopen(exported.as_written.unwrap())))
    };
    // At 8 GS/s each slice is exactly two samples.
    close(at_rate(8e9), mean_fidelity(&report), 1e-12);
    assert!(at_rate(0.5e9) < mean_fidelity(&report) - 1e-3);
    let four = run(&with(example("v-one"), json!({"training/iterations": 0})));
    assert_eq!(
        refusal(&four, Format::Bruker, &Options::default()).place(),
        "quadratures"
    );
    let pair = options(json!({"quadratures": ["u1", "u2"]}));
    let notes = export(&four, Format::Qctrl, &pair).unwrap().notes;
    assert!(notes.contains(&"The control `u4` is not in the file.".into()));
}

#[test]
fn names_stay_text_in_a_spreadsheet() {
    assert_eq!(
        ["=1+1", "-a", "@b", "\t=c", "d\n=e", "f,\"g\""].map(spreadsheet_cell),
        ["'=1+1", "'-a", "'@b", "'=c", "d =e", "\"f,\"\"g\"\"\""]
    );
}

#[test]
fn links_round_trip_and_damage_is_noticed() {
    let problem = example("v-two");
    let packed = link::pack(&problem.to_string()).unwrap();
    assert!(packed.len() < 900);
    let unpacked = link::unpack(&format!("http://localhost/a{packed}.")).unwrap();
    assert_eq!(serde_json::from_str::<Value>(&unpacked).unwrap(), problem);
    assert_eq!(
        link::unpack("#json=%7B%22a%22:%22%CF%80+1%22}").unwrap(),
        "{\"a\":\"π+1\"}"
    );
    let complaint = |link: &str| link::unpack(link).unwrap_err().to_string();
    for cut in 0..packed.len() {
        assert!(complaint(&packed[..cut]).contains("cut short"), "{cut}");
    }
    assert!(complaint("#z2=abc").contains("newer"));
    let too_large = miniz_oxide::deflate::compress_to_vec_zlib(&vec![b' '; 33 << 20], 1);
    let too_large = URL_SAFE_NO_PAD.encode(too_large);
    assert!(complaint(&format!("#z1={too_large}")).contains("32 MB"));
}

#[test]
fn fuzzed_links_and_pulse_files_never_panic() {
    let report = run(&with(
        qubit(),
        json!({"slices": 3, "duration": 1.5, "training/iterations": 2}),
    ));
    let packed = link::pack(&qubit().to_string()).unwrap();
    let links = mutated(vec![packed.clone()], &["", "A", "_", "%", "%ff", "é", "=", "#"]);
    check(0, 2000, links, |damaged| {
        if let Ok(text) = link::unpack(&damaged) {
            assert_eq!(text, link::unpack(&packed).unwrap());
        }
    });
    let files = [Format::Csv, Format::Qutip, Format::Qctrl, Format::Bruker]
        .map(|format| export(&report, format, &Options::default()).unwrap().text);
    let segments = r#"{"maximum_rabi_rate": 2, "duration": [1, 0.5], "detuning": [0, 0],
        "amplitude_x": [1, 0], "amplitude_y": [0, 1]}"#;
    let files = [
        &files[..],
        &[crate::report::Saved::new(&report).to_json(), segments.into()],
    ]
    .concat();
    let pieces = &[
        "",
        ",",
        ";",
        "\t",
        " ",
        "\n",
        "\"",
        "#",
        "##END",
        "0",
        "-",
        "1e149",
        "1e-320",
        "inf",
        "é",
        "99999999999",
    ];
    let accepted = std::cell::Cell::new(0);
    check(0, 4000, mutated(files, pieces), |text| {
        if let Ok((pulse, _)) = read(text) {
            assert!(pulse.iter().all(|u| u.is_finite()));
            accepted.set(accepted.get() + 1);
        }
    });
    // The test says little unless a fair share of the damaged files is read to the end, here one in twenty.
    assert!(accepted.get() > 4000 / 20);
}

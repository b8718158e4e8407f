use super::*;
use crate::document::json::compact;
use crate::fixtures::{qubit, run, test, with};
use crate::formats::{Format, Options};
use crate::templates;
use crate::util::error::Result;
use serde_json::{Value, json};

fn planned(subject: &str, table: &str) -> Result<Plan> {
    let subject = Subject::read(subject)?;
    Plan::new(&subject, &Table::read(table, &subject)?, None, &Ok)
}

fn problem_of(row: &Row) -> Value {
    serde_json::from_str(row.problem.as_ref().unwrap()).unwrap()
}

#[test]
fn a_table_is_read_as_spreadsheets_save_and_copy_it() {
    let answers = [("anharmonicity", "-210.5"), ("T1", "80")].map(|(key, text)| (key.into(), text.into()));
    let mut wanted = templates::find("transmon").unwrap().problem(&answers).unwrap();
    wanted.title = Some("Q1: Transmon X gate".into());
    for table in [
        "name,anharmonicity,T1\nQ1,-210.5,80\n",
        "\u{feff}Qubit\tAnharmonicity (GHz)\tT1 [ms]\r\nQ1\t−0.2105\t0.08\r\n\t\t\r\n",
        "# Cooldown 7\nid;anharmonicity / MHz;t1_us;# f01\nQ1;-210,5;80;5,1\n",
        "| label | anharmonicity | T1 (µs) |\n|---|---|---|\n| Q1 | -0.2105 GHz | 80 |\n",
        ",name,anharmonicity,T1\n0,\"Q1\",-210.5,80\n",
        "sep=;\nChip 4, March\nname;anharmonicity;T1 (ms)\n;[GHz];ms\nQ1;-0.2105;0.08\n",
        "#,name,anharmonicity,T1\n1,Q1,-210.5,80\n",
    ] {
        let plan = planned("transmon", table).unwrap();
        assert_eq!(plan.rows.len(), 1, "{table}");
        assert_eq!(
            plan.rows[0].problem,
            Some(compact(&wanted)),
            "{table} {:?}",
            plan.rows[0].error
        );
    }
}

#[test]
fn a_bad_header_stops_the_batch_and_a_bad_row_only_itself() {
    for table in [
        "",
        "name,T1\n",
        "name,T3\nQ1,5\n",
        "T1,t1 (us)\n5,5\n",
        "T1 (us)\nms\n5\n",
    ] {
        assert!(planned("transmon", table).is_err(), "{table}");
    }
    let table = "name,length\n../a,30\nb,\nc,3 MHz\nd,30,5\nA,30\n,30\n";
    let rows = planned("transmon", table).unwrap().rows;
    let found = Vec::from_iter(rows.iter().map(|row| (&*row.name, row.error.is_some())));
    let wanted = [
        ("a", false),
        ("b", true),
        ("c", true),
        ("d", true),
        ("A(5)", true),
        ("row-6", false),
    ];
    assert_eq!(found, wanted);
}

#[test]
fn a_column_sets_a_constant_in_the_unit_that_the_problem_writes() {
    let changes = json!({"units": {"time": "ns"}, "constants": {"delta": "2*pi*-250 MHz", "ratio": 1}});
    let problem = with(qubit(), changes).to_string();
    let rows = planned(&problem, "delta (GHz),ratio,duration (us)\n-0.2,3,0.004\n1,3 MHz,1\n")
        .unwrap()
        .rows;
    let first = problem_of(&rows[0]);
    assert_eq!(first["constants"], json!({"delta": "2*pi*-200 MHz", "ratio": 3}));
    assert_eq!(first["duration"], 4);
    assert!(
        rows[1]
            .error
            .as_ref()
            .unwrap()
            .starts_with("ratio must be a number without a unit")
    );
}

#[test]
fn a_pulse_beyond_its_rows_full_scale_fails_that_row_and_the_summary_says_so() {
    let guess = json!({"controls/0/guess": 0.5, "controls/1/guess": 0, "training/iterations": 0});
    let problem = with(with(qubit(), guess), json!({"units": {"time": "ns"}, "duration": 16}));
    let plan = planned(&problem.to_string(), "name,peak,# note\na,1,=1+1\nb,0.1,-2\n").unwrap();
    assert!(Delivery::new(&plan, None, Options::default()).is_err());
    let delivery = Delivery::new(&plan, Some(Format::Qua), Options::default()).unwrap();
    let conclude = |row| delivery.conclude(row, &run(&problem_of(row)));
    let (outcomes, files): (Vec<_>, Vec<_>) = plan.rows.iter().map(conclude).unzip();
    assert!(files[0].as_ref().unwrap().contains("\"a_I\"") && files[1].is_none());
    let text = summary(&plan, &outcomes);
    assert!(
        text.contains("\na,1,'=1+1,") && text.contains(",1.0,pulses/a-qua.json,"),
        "{text}"
    );
    assert!(
        text.contains("\nb,0.1,-2,failed,") && text.contains("beyond full scale"),
        "{text}"
    );
}

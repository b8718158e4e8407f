//! Checks whether a filter may start from 0 and end with the pulse.

use super::retest::Retester;
use super::{Check, Kind, Outcome};
use crate::advice::Cure;
use crate::compute::Activity;
use crate::document::Expr;
use crate::model::rewrites::lines::Lines;
use crate::util::error::Result;
use crate::util::words::{number, rounded, rounded_towards};

/// Each further model gives the lines this many times as long to ring down.
const GROWTH: f64 = 4.0;

pub async fn check(retester: &Retester<'_>) -> Option<Check> {
    if !retester.model.has_filters() {
        return None;
    }
    Some(compare(retester).await.unwrap_or_else(|error| {
        let reason =
            format!("That could not be simulated: {error}. Give each filter as a `step` response, and set `settle`.");
        Check::unchecked(Kind::Line, "what the lines deliver after the pulse", &reason)
    }))
}

async fn compare(retester: &Retester<'_>) -> Result<Check> {
    let model = retester.model;
    let pulse = retester.pulse;
    let lines = Lines::new(model, pulse)?;
    let written = model.settle.time;
    if !lines.are_changed() && lines.ring_down <= written {
        let text = "The lines are at rest before the pulse, and have rung down when the simulation ends.";
        let mut check = Check::without_fidelity(Kind::Line, Outcome::Passed, text.into());
        check.found.fidelity = Some(retester.subject.scores.mean_fidelity);
        return Ok(check);
    }
    let whole = rounded_towards(lines.ring_down, 1.0, |time| rounded(time, 2))
        .parse()
        .unwrap_or(lines.ring_down);
    let whole = written.max(whole);
    let settle = |number: usize| (pulse.duration.max(2.0 * written) * GROWTH.powi(number as i32)).min(whole);
    let faithful = |settle: f64| {
        let mut document = lines.written_into(model.document.for_simulation(), settle);
        document.duration = Expr::Number(pulse.duration);
        retester.faithful(document)
    };
    let longer = |number: usize| {
        let is_longer = number == 0 || settle(number) > settle(number - 1);
        is_longer.then(|| faithful(settle(number))).transpose()
    };
    let found = retester.converge(Activity::CheckingLines, &longer).await?;
    let check = retester.judge(Kind::Line, &found.retest, "on the real lines, once they have rung down");
    if !found.retest.is_doubt {
        return Ok(check);
    }
    let mut causes = lines.differences.clone();
    if causes.is_empty() {
        causes.push("The lines still ring when the simulation ends.".into());
    } else if let Ok(at_end) = retester.retest(&faithful(written)?, Activity::CheckingLines).await {
        causes.push(format!(
            "The real lines give {} when the simulation ends.",
            at_end.words
        ));
    }
    let settle = settle(found.enough);
    let changes = if lines.are_changed() {
        "Give each line its `rest` and its response in absolute times, set"
    } else {
        "Set"
    };
    let advice = format!("{changes} `settle` to {}, and train again.", number(settle));
    let cure = Cure::new(
        "Run with the real lines",
        lines.written_into(model.document.clone(), settle),
    );
    Ok(check.explained(&causes.join(" "), &advice, cure))
}

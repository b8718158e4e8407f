//! Estimates the time that a stage still takes from its real pace. This only informs the user, so no result depends on
//! the clock.

use crate::compute::Progress;
use std::collections::VecDeque;

/// There is no estimate before this many seconds have been measured.
const LEAST_SECONDS: f64 = 1.0;
/// The pace is measured over this many seconds, or over the last quarter of the stage if that is longer.
const WINDOW_SECONDS: f64 = 5.0;

#[derive(Default)]
pub struct Pace {
    stage: &'static str,
    began: f64,
    marks: VecDeque<Mark>,
}

/// The fraction of a stage that was done at some time.
#[derive(Clone, Copy)]
struct Mark {
    time: f64,
    fraction: f64,
}

impl Pace {
    /// `now` is in seconds from any fixed moment. A stage that reaches its goal ends sooner.
    pub fn seconds_left(&mut self, Progress { stage, fraction, .. }: Progress, now: f64) -> Option<f64> {
        if stage != self.stage || self.marks.back().is_some_and(|last| fraction < last.fraction) {
            *self = Self {
                stage,
                began: now,
                marks: VecDeque::new(),
            };
        }
        if self
            .marks
            .back()
            .is_none_or(|last| now > last.time + 0.1 && fraction > last.fraction)
        {
            self.marks.push_back(Mark { time: now, fraction });
        }
        let window = WINDOW_SECONDS.max((now - self.began) / 4.0);
        while self.marks.len() > 2 && self.marks[1].time < now - window {
            self.marks.pop_front();
        }
        let elapsed = now - self.marks[0].time;
        let gained = fraction - self.marks[0].fraction;
        (elapsed >= LEAST_SECONDS && gained > 0.0).then(|| (1.0 - fraction) * elapsed / gained)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::compute::Activity;
    use crate::fixtures::{close, test};

    #[test]
    fn the_estimate_follows_a_change_of_pace_and_starts_again_with_a_stage() {
        let mut pace = Pace::default();
        let at = |activity, fraction| Progress {
            fraction,
            ..Progress::new(activity, 0, 1)
        };
        // The stage gains 2% a second for 10 s, and then 0.5%. That leaves 0.8/0.02 s, and 10 s later 0.75/0.005 s.
        let left: Vec<_> = (0..=20)
            .map(f64::from)
            .map(|t| pace.seconds_left(at(Activity::Training, (0.02 * t).min(0.15 + 0.005 * t)), t))
            .collect();
        assert_eq!(left[0], None);
        close(left[10].unwrap(), 40.0, 1e-9);
        close(left[20].unwrap(), 150.0, 1e-9);
        assert_eq!(pace.seconds_left(at(Activity::Testing, 0.5), 21.0), None);
    }
}

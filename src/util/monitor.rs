//! Lets a long computation say how far it has come, and learn that it should stop.

use super::error::Error;

/// The work was given up on request.
#[derive(Debug)]
pub struct Stopped;

impl From<Stopped> for Error {
    fn from(_: Stopped) -> Self {
        Self::new("", "the work was stopped before its end")
    }
}

#[derive(Clone, Copy)]
pub struct Monitor<'a> {
    /// This function is told the share of the whole that is done, and returns whether to go on. It is called often.
    watch: &'a dyn Fn(f64) -> bool,
    /// The share of the whole that is done when this part of the work starts.
    start: f64,
    /// The share of the whole that this part is.
    length: f64,
}

impl<'a> Monitor<'a> {
    /// This monitor reports to nobody, and never asks the work to stop.
    pub const NONE: Monitor<'static> = Monitor::new(&|_| true);

    pub const fn new(watch: &'a dyn Fn(f64) -> bool) -> Self {
        Self {
            watch,
            start: 0.0,
            length: 1.0,
        }
    }

    /// Returns a monitor for the part between two shares of this monitor's work.
    pub fn between(self, from: f64, to: f64) -> Self {
        Self {
            start: self.start + from * self.length,
            length: (to - from) * self.length,
            ..self
        }
    }

    /// Returns a monitor for one of `count` equal parts of this monitor's work.
    pub fn part(self, index: usize, count: usize) -> Self {
        self.between(index as f64 / count as f64, (index + 1) as f64 / count as f64)
    }

    /// Says that this work begins, or is still going on.
    pub fn check(self) -> Result<(), Stopped> {
        if (self.watch)(self.start) { Ok(()) } else { Err(Stopped) }
    }
}

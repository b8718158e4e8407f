//! Lets a driver have the points of a sweep trained elsewhere. The sweep itself stays here, and decides as it always
//! does which point starts from which pulse.

use super::Run;
use super::state::RunState;
use crate::document::Document;
use crate::document::json::{compact, typed};
use crate::report::Saved;
use crate::util::error::{Error, Result};
use futures_channel::oneshot::{self, Sender};

/// A problem that is to be trained with [`Run::train_only`].
pub struct Errand {
    pub problem: String,
    caller: Sender<Result<String>>,
}

impl Errand {
    /// Gives the run the text of the trained [`Saved`], or the reason why there is none.
    pub fn answer(self, outcome: Result<String>) {
        // If the run was stopped, nobody needs the answer.
        let _ = self.caller.send(outcome);
    }
}

impl RunState {
    pub(super) fn sends_errands(&self) -> bool {
        self.errands.borrow().is_some()
    }

    /// Waits until the driver has had this problem trained.
    pub(super) async fn trained_elsewhere(&self, problem: &Document) -> Result<Saved> {
        let (caller, answer) = oneshot::channel();
        let problem = compact(problem);
        self.errands
            .borrow_mut()
            .get_or_insert_default()
            .push(Errand { problem, caller });
        let dropped = |_| Error::new("", "its training was given up");
        typed(&answer.await.map_err(dropped)??)
    }
}

impl Run {
    /// Makes the run leave each point of its sweep to the driver, as an errand.
    pub fn send_errands(&self) {
        self.state.errands.borrow_mut().get_or_insert_default();
    }

    /// Returns the errands that are new since the last call.
    pub fn take_errands(&self) -> Vec<Errand> {
        self.state
            .errands
            .borrow_mut()
            .as_mut()
            .map(std::mem::take)
            .unwrap_or_default()
    }
}

//! Turns the signals that end a job into a request to stop, so that the run can save its pulse first.
//!
//! A signal that comes twice does no more than one, since `timeout` sends each to the process and then to its group.

use signal_hook::consts::signal::*;
use signal_hook::flag;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, LazyLock};

static INTERRUPTED: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);
static WANTS_CHECKPOINT: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

pub fn interrupted() -> bool {
    INTERRUPTED.load(Relaxed)
}

/// Whether a signal has asked for a checkpoint since the last call.
pub fn take_request_for_checkpoint() -> bool {
    WANTS_CHECKPOINT.swap(false, Relaxed)
}

fn raise_on(signals: &[i32], raised: &Arc<AtomicBool>) {
    for &signal in signals {
        // If this fails, the signal ends the process as usual, and the last checkpoint is left.
        let _ = flag::register(signal, raised.clone());
    }
}

pub fn catch() {
    raise_on(&[SIGINT, SIGTERM], &INTERRUPTED);
    #[cfg(unix)]
    {
        raise_on(&[SIGXCPU, SIGUSR1, SIGUSR2], &INTERRUPTED);
        raise_on(
            &[SIGHUP],
            if is_under_nohup() {
                &WANTS_CHECKPOINT
            } else {
                &INTERRUPTED
            },
        );
        // Once this is caught, a write past the limit on a file's size is an error like any other.
        raise_on(&[SIGXFSZ], &Arc::default());
    }
}

/// Whether the process was started with SIGHUP ignored, so that it should outlive its terminal.
///
/// Linux lists the ignored signals as a mask, in which signal n has bit n − 1 (proc_pid_status(5)). Elsewhere it shows
/// in that `nohup` takes standard error away from the terminal.
#[cfg(unix)]
fn is_under_nohup() -> bool {
    use std::io::IsTerminal;
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    match mask.and_then(|mask| u128::from_str_radix(mask.trim(), 16).ok()) {
        Some(ignored) => (ignored >> (SIGHUP - 1)) & 1 == 1,
        None => !std::io::stderr().is_terminal(),
    }
}

//! Watches the ledger's end on a connection of its own, so that a writer who is busy is not taken
//! for one who is cut off.

use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use sayso_ledger::{Cursor, ErrorKind, Ledger};

use super::link::Link;

/// While the writer has seen the ledger this recently, there is nothing to watch for.
const RECENT: Duration = Duration::from_millis(10);
const LONGEST_WAIT: Duration = Duration::from_millis(200);

pub(super) fn watch(mut ledger: Ledger, link: &Link, shown: &Mutex<Cursor>) {
    let patience = (link.max_staleness / 8).min(LONGEST_WAIT);
    while link.check_sound().is_ok() {
        if link.staleness() > RECENT {
            let (asked, cursor) =
                (Instant::now(), shown.lock().unwrap_or_else(PoisonError::into_inner).clone());
            match ledger.wait(&cursor, patience) {
                Ok(false) => {
                    link.confirm(asked);
                    continue;
                }
                Ok(true) => link.nudge(),
                Err(error) => {
                    // The writer then finds the same, and says that it is more than staleness.
                    if error.kind() == ErrorKind::Tampered {
                        link.nudge();
                    }
                    std::thread::sleep(patience);
                }
            }
        }
        std::thread::sleep(RECENT);
    }
}

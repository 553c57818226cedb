//! While no row can bear on another, most rows need only be decided, and that can go in parallel.

use std::num::NonZero;
use std::thread;

use sayso_engine::{Decision, Engine};
use sayso_import::log::{Log, Row};
use sayso_lang::{Reason, Request};

use super::rows;

/// Fewer rows than this are not worth a thread.
const ROWS_PER_THREAD: usize = 2_048;

/// A check for `any` can pass, but no action is for it.
pub(super) fn is_permitted_outright(request: &Request, decision: &Decision) -> bool {
    decision.reason == Reason::Policy && request.purpose.as_deref() != Some("any")
}

/// The rows that the policy does not permit outright, in order of time.
pub(super) fn unpermitted(engine: &Engine, log: &Log, rows: &[Row]) -> Vec<Row> {
    let is_open = |&row: &Row| {
        let request = rows::request(log, row, engine.vocabulary());
        !is_permitted_outright(&request, &engine.decide(&request, row.time()))
    };
    if rows.len() < 2 * ROWS_PER_THREAD {
        return rows.iter().copied().filter(is_open).collect();
    }
    let threads =
        thread::available_parallelism().map_or(1, NonZero::get).min(rows.len() / ROWS_PER_THREAD);
    // Rows on one resource go together, since much of a decision's time is spent fetching it.
    let share = |number: usize| {
        let mut own: Vec<_> =
            rows.iter().copied().filter(|row| row.resource().index() % threads == number).collect();
        own.sort_unstable_by_key(|row| row.resource().index());
        own
    };
    let mut open: Vec<_> = thread::scope(|scope| {
        let start = |number| {
            thread::Builder::new()
                .spawn_scoped(scope, move || share(number).into_iter().filter(is_open).collect())
        };
        let started: Vec<_> = (0..threads).map(start).collect();
        // The rows of a thread that fails are all left open, and so are decided again.
        let finished =
            started.into_iter().map(|thread| thread.ok().and_then(|thread| thread.join().ok()));
        finished
            .enumerate()
            .flat_map(|(number, open)| open.unwrap_or_else(|| share(number)))
            .collect()
    });
    open.sort_unstable_by_key(|row| (row.time(), row.line()));
    open
}

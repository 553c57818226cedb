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

/// The rows that the policy does not permit outright, in order.
pub(super) fn unpermitted(engine: &Engine, log: &Log, rows: &[Row]) -> Vec<Row> {
    let sift = |rows: &[Row]| -> Vec<Row> {
        let is_open = |&row: &Row| {
            let request = rows::request(log, row, engine.vocabulary());
            !is_permitted_outright(&request, &engine.decide(&request, row.time()))
        };
        rows.iter().copied().filter(is_open).collect()
    };
    if rows.len() < 2 * ROWS_PER_THREAD {
        return sift(rows);
    }
    let threads = thread::available_parallelism().map_or(1, NonZero::get);
    thread::scope(|scope| {
        let parts = rows.chunks(rows.len().div_ceil(threads).max(ROWS_PER_THREAD));
        let started: Vec<_> = parts
            .map(|part| (part, thread::Builder::new().spawn_scoped(scope, move || sift(part))))
            .collect();
        // The rows of a thread that fails are all left open, and so are decided again.
        let finished = started.into_iter().map(|(part, thread)| {
            thread.ok().and_then(|thread| thread.join().ok()).unwrap_or_else(|| part.into())
        });
        finished.flatten().collect()
    })
}

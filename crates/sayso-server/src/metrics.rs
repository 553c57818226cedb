//! Counters, and their text for Prometheus. No label holds anything that a caller chose.

use std::fmt::{self, Display, Write};
use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use axum::http::{Method, StatusCode};
use parking_lot::Mutex;
use sayso::Outcome;

use crate::app::App;
use crate::log::DROPPED_LINES;

/// The upper bounds of the latency histogram, in microseconds.
const BUCKETS: [u64; 11] =
    [50, 100, 250, 1_000, 2_500, 10_000, 25_000, 100_000, 250_000, 1_000_000, 10_000_000];
const OUTCOMES: [Outcome; 3] = [Outcome::Permit, Outcome::Deny, Outcome::Pending];

/// The requests for one route or page.
pub struct Requests {
    labels: String,
    statuses: [AtomicU64; 600],
    /// The last is for all that is slower than the bounds.
    buckets: [AtomicU64; BUCKETS.len() + 1],
    nanos: AtomicU64,
}

#[derive(Default)]
pub struct Metrics {
    routes: Mutex<Vec<Arc<Requests>>>,
    unrouted: AtomicU64,
    decisions: [AtomicU64; OUTCOMES.len()],
}

fn add_one(counter: Option<&AtomicU64>) {
    if let Some(counter) = counter {
        counter.fetch_add(1, Relaxed);
    }
}

impl Requests {
    pub fn count(&self, status: StatusCode, elapsed: Duration) {
        let nanos = elapsed.as_nanos() as u64;
        add_one(self.statuses.get(usize::from(status.as_u16())));
        add_one(self.buckets.get(BUCKETS.partition_point(|micros| micros * 1000 < nanos)));
        self.nanos.fetch_add(nanos, Relaxed);
    }
}

impl Metrics {
    pub fn add_route(&self, method: &Method, path: &'static str) -> Arc<Requests> {
        let requests = Arc::new(Requests {
            labels: format!("method=\"{method}\",route=\"{path}\""),
            statuses: [const { AtomicU64::new(0) }; _],
            buckets: Default::default(),
            nanos: AtomicU64::new(0),
        });
        self.routes.lock().push(requests.clone());
        requests
    }

    pub fn count_unrouted(&self) {
        add_one(Some(&self.unrouted));
    }

    pub fn count_decision(&self, outcome: Outcome) {
        add_one(OUTCOMES.iter().position(|&each| each == outcome).map(|at| &self.decisions[at]));
    }
}

struct Exposition(String);

impl Exposition {
    fn family(&mut self, name: &str, kind: &str, help: &str) -> fmt::Result {
        writeln!(self.0, "# HELP sayso_{name} {help}\n# TYPE sayso_{name} {kind}")
    }

    fn sample(&mut self, name: &str, labels: impl Display, value: impl Display) -> fmt::Result {
        writeln!(self.0, "sayso_{name}{{{labels}}} {value}")
    }

    fn single(&mut self, name: &str, help: &str, value: impl Display) -> fmt::Result {
        self.family(name, if name.ends_with("_total") { "counter" } else { "gauge" }, help)?;
        writeln!(self.0, "sayso_{name} {value}")
    }

    fn requests(&mut self, app: &App) -> fmt::Result {
        let routes = app.metrics.routes.lock().clone();
        let used = routes.iter().filter(|counts| counts.nanos.load(Relaxed) > 0);
        let used: Vec<_> = used.map(|counts| (&counts.labels, counts)).collect();
        self.family("http_requests_total", "counter", "Requests that were answered.")?;
        for (labels, counts) in &used {
            let counts = counts.statuses.iter().map(|count| count.load(Relaxed)).enumerate();
            for (status, count) in counts.filter(|&(_, count)| count > 0) {
                self.sample(
                    "http_requests_total",
                    format_args!("{labels},status=\"{status}\""),
                    count,
                )?;
            }
        }
        let name = "http_request_duration_seconds";
        self.family(name, "histogram", "The time from a request's head to its answer.")?;
        for (labels, counts) in &used {
            let bounds = BUCKETS.iter().map(|&micros| (micros as f64 / 1e6).to_string());
            let mut total = 0;
            for (bound, count) in bounds.chain(["+Inf".into()]).zip(&counts.buckets) {
                total += count.load(Relaxed);
                self.sample(
                    &format!("{name}_bucket"),
                    format_args!("{labels},le=\"{bound}\""),
                    total,
                )?;
            }
            self.sample(&format!("{name}_sum"), labels, counts.nanos.load(Relaxed) as f64 / 1e9)?;
            self.sample(&format!("{name}_count"), labels, total)?;
        }
        let unrouted = app.metrics.unrouted.load(Relaxed);
        self.single("http_unrouted_total", "Requests for no route.", unrouted)
    }

    fn webhooks(&mut self, app: &App) -> fmt::Result {
        let (name, counts) = ("webhook_attempts_total", &app.webhooks);
        self.family(name, "counter", "This server's attempts to deliver a notice.")?;
        self.sample(name, "outcome=\"delivered\"", counts.delivered.load(Relaxed))?;
        self.sample(name, "outcome=\"failed\"", counts.failed.load(Relaxed))?;
        let waiting = counts.waiting.load(Relaxed);
        self.single("webhook_messages_waiting", "Notices that no server has delivered.", waiting)
    }

    fn state(&mut self, app: &App) -> fmt::Result {
        self.family("decisions_total", "counter", "Requests that were decided.")?;
        for (outcome, count) in OUTCOMES.iter().zip(&app.metrics.decisions) {
            self.sample(
                "decisions_total",
                format_args!("outcome=\"{outcome}\""),
                count.load(Relaxed),
            )?;
        }
        let status = app.durable.status();
        self.single("position", "The last entry that this server has applied.", status.position)?;
        self.single(
            "policy_version",
            "The position of the policy in force.",
            status.policy_version,
        )?;
        let staleness = status.staleness.as_secs_f64();
        self.single(
            "staleness_seconds",
            "The time since it was last known to be up to date.",
            staleness,
        )?;
        self.single(
            "ready",
            "1 if it is up to date enough to decide.",
            u8::from(status.refusal.is_none()),
        )?;
        self.single(
            "commits_total",
            "Commits to the ledger, each of one write or more.",
            status.commits,
        )?;
        self.single(
            "failed_commits_total",
            "Commits that the database did not take.",
            status.failed_commits,
        )?;
        let dropped = DROPPED_LINES.load(Relaxed);
        self.single(
            "log_lines_dropped_total",
            "Lines that the log's reader was too slow for.",
            dropped,
        )
    }
}

pub fn text(app: &App) -> Result<String, fmt::Error> {
    let mut text = Exposition(String::new());
    text.requests(app)?;
    text.state(app)?;
    text.webhooks(app)?;
    Ok(text.0)
}

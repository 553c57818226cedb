//! What all requests share.

use std::sync::Arc;
use std::time::Duration;

use parking_lot::Mutex;
use sayso::durable::Durable;
use sayso_ledger::Ledger;
use tokio::sync::Semaphore;

use crate::access::{Gate, Verifier};
use crate::console::Console;
use crate::http::{Problem, Route};
use crate::metrics::Metrics;
use crate::webhooks::Webhooks;
use crate::{Config, routes};

pub struct App {
    pub durable: Durable,
    /// A connection for reading entries and proofs.
    pub ledger: Mutex<Ledger>,
    pub gate: Gate,
    pub console: Console,
    pub routes: Vec<Route>,
    pub metrics: Metrics,
    pub webhooks: Arc<Webhooks>,
    /// With no slash at its end.
    pub public_url: Option<String>,
    /// Where the server listens.
    pub own_url: String,
    pub read_timeout: Duration,
    pub counts_indirect_lineage: bool,
    slow_work: Arc<Semaphore>,
    /// A replay holds a second copy of the state, so there is one at a time.
    replays: Arc<Semaphore>,
}

impl App {
    pub fn new(
        config: &Config,
        own_url: String,
        durable: Durable,
        ledger: Ledger,
        webhooks: Arc<Webhooks>,
        verifier: Option<Verifier>,
        console: Console,
    ) -> Self {
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        Self {
            gate: Gate::new(config, durable.clone(), verifier),
            console,
            durable,
            ledger: Mutex::new(ledger),
            metrics: Metrics::default(),
            webhooks,
            routes: routes::all(),
            public_url: config.public_url.as_ref().map(|url| url.trim_end_matches('/').into()),
            own_url,
            read_timeout: config.read_timeout,
            counts_indirect_lineage: config.counts_indirect_lineage,
            slow_work: Arc::new(Semaphore::new(4 * cores)),
            replays: Arc::new(Semaphore::new(1)),
        }
    }

    /// Runs `work` on a thread that serves no connection.
    pub async fn slowly<T: Send + 'static>(
        &self,
        work: impl FnOnce() -> Result<T, Problem> + Send + 'static,
    ) -> Result<T, Problem> {
        in_turn(&self.slow_work, work).await
    }

    /// The same for work that replays the ledger, once no other such work is running.
    pub async fn replaying<T: Send + 'static>(
        &self,
        work: impl FnOnce() -> Result<T, Problem> + Send + 'static,
    ) -> Result<T, Problem> {
        in_turn(&self.replays, work).await
    }
}

/// Work waits its turn before it gets a thread, so that it is dropped if its caller hangs up.
pub async fn in_turn<T: Send + 'static>(
    turns: &Arc<Semaphore>,
    work: impl FnOnce() -> Result<T, Problem> + Send + 'static,
) -> Result<T, Problem> {
    let turn = turns.clone().acquire_owned().await;
    let working = tokio::task::spawn_blocking(move || {
        let _turn = turn;
        work()
    });
    working.await.map_err(|_| Problem::fault("the work was cut short"))?
}

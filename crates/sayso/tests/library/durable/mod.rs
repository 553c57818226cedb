//! Engines on a ledger in SQLite. The ledger's own suite and the server's tests cover PostgreSQL.
#![cfg(feature = "ledger")]

mod audit;
mod evidence;
mod examples;
mod fleet;
mod keys;
mod notices;
mod publishing;
mod writes;

use sayso::durable::{Durable, Options, Receipt, Write};
use sayso::ledger::SigningKey;
use sayso::{Error, Policy, Source, Time};
use sayso_ledger::Ledger;

struct Site {
    folder: tempfile::TempDir,
    key: SigningKey,
}

impl Site {
    fn new() -> Self {
        Self { folder: tempfile::tempdir().unwrap(), key: SigningKey::generate().unwrap() }
    }

    fn path(&self) -> String {
        self.folder.path().join("sayso.db").display().to_string()
    }

    /// However busy the machine is, it never counts as stale.
    fn open_with(&self, options: Options) -> Durable {
        let durable =
            Durable::open(&self.path(), &self.key, options.max_staleness(std::time::Duration::MAX));
        durable.unwrap_or_else(|error| panic!("{error}"))
    }

    fn open_at(&self, time: &str) -> Durable {
        self.open_with(Options::new().frozen_at(time.parse().unwrap()))
    }

    fn open(&self) -> Durable {
        self.open_with(Options::new().frozen_at(Time::TEST_START))
    }

    fn serving(policy: &str) -> (Self, Durable) {
        let site = Self::new();
        let durable = site.open();
        publish(&durable, policy).unwrap_or_else(|error| panic!("{error}"));
        (site, durable)
    }

    fn ledger(&self) -> Ledger {
        Ledger::open(&self.path(), &self.key.to_secret_text().parse().unwrap()).unwrap()
    }
}

fn publication(policy: &str) -> Write {
    Write::publish(Policy::parse("policy.sayso", policy).unwrap_or_else(|error| panic!("{error}")))
}

fn publish(durable: &Durable, policy: &str) -> Result<Receipt, Error> {
    durable.write(publication(policy).forced()).wait()
}

#[track_caller]
fn steps(durable: &Durable, steps: &str) {
    if let Err(error) = durable.replay("test", &Source::new("steps", steps)) {
        panic!("{error}");
    }
}

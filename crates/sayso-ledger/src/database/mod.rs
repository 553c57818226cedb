//! All that differs between SQLite and PostgreSQL, behind one trait.

mod postgres;
mod session;
mod sqlite;
mod tls;
mod transaction;
mod url;
mod value;

use std::path::Path;
use std::time::Duration;

pub(crate) use transaction::Store;
pub(crate) use value::{Column, Insert, Param, Row};

use crate::error::{ErrorKind, Result};

/// How long to wait for a database, and for other writers.
#[derive(Clone, Copy, Debug)]
pub struct Timeouts {
    /// For the write lock.
    pub lock: Duration,
    /// PostgreSQL takes the lock back from a writer that is silent for this long.
    pub idle_writer: Duration,
    /// For a connection to PostgreSQL.
    pub connect: Duration,
    /// For an answer from PostgreSQL.
    pub statement: Duration,
}

impl Default for Timeouts {
    fn default() -> Self {
        let seconds = Duration::from_secs;
        Self {
            lock: seconds(10),
            idle_writer: seconds(30),
            connect: seconds(5),
            statement: seconds(30),
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Access {
    Read,
    Write,
}

/// What a transaction is for.
#[derive(Clone, Copy)]
pub(crate) enum Purpose {
    /// Reads one consistent state, for as long as it takes.
    View,
    /// Holds the ledger's write lock.
    Append,
    /// The same, for as long as it takes.
    Restore,
    /// Excludes other changes to the outbox and the snapshots.
    Upkeep,
}

/// The words on which the two kinds of SQL differ.
pub(crate) struct Dialect {
    pub integer: &'static str,
    pub text: &'static str,
    pub bytes: &'static str,
    pub serial_key: &'static str,
    pub table_options: &'static str,
    /// Follows a value, and tests whether the list `$1` holds it.
    pub in_list: &'static str,
    /// Selects the names of the tables that a ledger's would stand among or clash with.
    pub tables: &'static str,
}

pub(crate) trait Database: Send {
    fn dialect(&self) -> &'static Dialect;

    /// Readies a place that holds a ledger or nothing for writing.
    fn prepare(&mut self) -> Result<()>;

    /// Runs one statement, whose parameters are `$1`, `$2` and so on.
    fn query(&mut self, sql: &str, params: &[Param<'_>]) -> Result<Vec<Row>>;

    fn insert(&mut self, inserts: &[Insert<'_>]) -> Result<()>;

    fn begin(&mut self, purpose: Purpose) -> Result<()>;

    /// Returns once the transaction is durable.
    fn commit(&mut self) -> Result<()>;

    /// Ends the transaction, if there is one.
    fn roll_back(&mut self);

    /// Sleeps for at most `timeout`, and less if entries may have been appended since the last call.
    fn pause(&mut self, timeout: Duration) -> Result<()>;
}

pub(crate) enum Location<'a> {
    File(&'a Path),
    Postgres(&'a str),
}

impl<'a> Location<'a> {
    /// What looks like another way to name a database is refused unquoted, as it may hold a password.
    pub fn parse(text: &'a str) -> Result<Self> {
        let lower = text.trim().to_ascii_lowercase();
        if lower.starts_with("postgres://") || lower.starts_with("postgresql://") {
            return Ok(Self::Postgres(text.trim()));
        }
        let starts = ["postgres:", "postgresql:", "sqlite:", "file:", ":memory:", "host="];
        if lower.is_empty()
            || ["://", "password=", "dbname="].iter().any(|sign| lower.contains(sign))
            || starts.iter().any(|start| lower.starts_with(start))
        {
            return Err(ErrorKind::Invalid.because(
                "a ledger's location is a file's path, or a URL that starts postgres://",
            ));
        }
        Ok(Self::File(Path::new(text)))
    }

    pub fn is_missing_file(&self) -> bool {
        matches!(self, Self::File(path) if matches!(path.try_exists(), Ok(false)))
    }

    pub fn connect(&self, access: Access, timeouts: Timeouts) -> Result<Store> {
        let (name, database): (_, Result<Box<dyn Database>>) = match self {
            Self::File(path) => {
                let database = sqlite::Sqlite::open(path, access, timeouts);
                (path.display().to_string(), database.map(|each| Box::new(each) as _))
            }
            Self::Postgres(url) => {
                let target = url::Target::parse(url)?;
                let name = target.name();
                let database = postgres::Postgres::open(target, access, timeouts);
                (name, database.map(|each| Box::new(each) as _))
            }
        };
        Ok(Store::new(database.map_err(|error| error.at(&name))?, name))
    }
}

fn busy() -> crate::Error {
    ErrorKind::Busy.because("another writer has held the ledger's lock for too long")
}

fn duplicate_key() -> crate::Error {
    ErrorKind::DuplicateKey.because("an idempotency key has been used before")
}

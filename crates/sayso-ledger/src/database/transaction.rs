//! Transactions that cannot be half done.

use std::time::Duration;

use super::{Database, Dialect, Insert, Param, Purpose, Row};
use crate::error::{Error, ErrorKind, Result};

enum State {
    Idle,
    Open,
    /// The database may have dropped the transaction and its lock, so nothing more may run in it.
    Failed(Error),
}

/// A connection to either database.
pub(crate) struct Store {
    database: Box<dyn Database>,
    /// The location, without a password.
    pub name: String,
    state: State,
}

impl Store {
    pub(super) fn new(database: Box<dyn Database>, name: String) -> Self {
        Self { database, name, state: State::Idle }
    }

    fn run<T>(&mut self, work: impl FnOnce(&mut dyn Database) -> Result<T>) -> Result<T> {
        if let State::Failed(error) = &self.state {
            return Err(error.clone());
        }
        let result = work(&mut *self.database).map_err(|error| match error.kind() {
            ErrorKind::DuplicateKey | ErrorKind::Busy => error,
            _ => error.at(&self.name),
        });
        if let (Err(error), State::Open) = (&result, &self.state) {
            self.state = State::Failed(error.clone());
        }
        result
    }

    pub fn dialect(&self) -> &'static Dialect {
        self.database.dialect()
    }

    pub fn prepare(&mut self) -> Result<()> {
        self.run(|database| database.prepare())
    }

    pub fn query(&mut self, sql: &str, params: &[Param<'_>]) -> Result<Vec<Row>> {
        self.run(|database| database.query(sql, params))
    }

    pub fn execute(&mut self, sql: &str, params: &[Param<'_>]) -> Result<()> {
        self.query(sql, params).map(drop)
    }

    pub fn rows<T>(
        &mut self,
        sql: &str,
        params: &[Param<'_>],
        mut read: impl FnMut(&mut Row) -> Result<T>,
    ) -> Result<Vec<T>> {
        self.query(sql, params)?.into_iter().map(|mut row| read(&mut row)).collect()
    }

    pub fn row<T>(
        &mut self,
        sql: &str,
        params: &[Param<'_>],
        read: impl FnMut(&mut Row) -> Result<T>,
    ) -> Result<Option<T>> {
        Ok(self.rows(sql, params, read)?.pop())
    }

    pub fn insert(&mut self, inserts: &[Insert<'_>]) -> Result<()> {
        self.run(|database| database.insert(inserts))
    }

    pub fn pause(&mut self, timeout: Duration) -> Result<()> {
        self.run(|database| database.pause(timeout))
    }

    pub fn begin(&mut self, purpose: Purpose) -> Result<()> {
        self.roll_back();
        self.state = State::Open;
        self.run(|database| database.begin(purpose)).inspect_err(|_| self.roll_back())
    }

    pub fn commit(&mut self) -> Result<()> {
        self.run(|database| database.commit())?;
        self.state = State::Idle;
        Ok(())
    }

    pub fn roll_back(&mut self) {
        if !matches!(std::mem::replace(&mut self.state, State::Idle), State::Idle) {
            self.database.roll_back();
        }
    }

    /// Commits `work` if it succeeds. A view has nothing to commit.
    pub fn transaction<T>(
        &mut self,
        purpose: Purpose,
        work: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        self.begin(purpose)?;
        let result = work(self).and_then(|value| match purpose {
            Purpose::View => Ok(value),
            _ => self.commit().map(|()| value),
        });
        self.roll_back();
        result
    }
}

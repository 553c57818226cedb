//! A table in the order of its key, a page at a time.

use std::collections::VecDeque;

use crate::database::{Param, Row, Store};
use crate::error::Result;

const PAGE: usize = 1024;

pub(super) struct Scan {
    sql: String,
    /// Where the next page starts, if there is one.
    from: Option<i64>,
    page: VecDeque<(i64, Row)>,
}

impl Scan {
    pub fn new(table: &str, key: &str, columns: &str, from: i64) -> Self {
        let sql = format!(
            "SELECT {key}, {columns} FROM {table} WHERE {key} >= $1 ORDER BY 1 LIMIT {PAGE}"
        );
        Self { sql, from: Some(from), page: VecDeque::new() }
    }

    /// The key of the next row.
    pub fn peek(&mut self, store: &mut Store) -> Result<Option<i64>> {
        if let (true, Some(from)) = (self.page.is_empty(), self.from) {
            for mut row in store.query(&self.sql, &[Param::Integer(from)])? {
                self.page.push_back((row.integer()?, row));
            }
            self.from = self.page.get(PAGE - 1).and_then(|(key, _)| key.checked_add(1));
        }
        Ok(self.page.front().map(|(key, _)| *key))
    }

    /// The next row, if it has this key.
    pub fn take(&mut self, store: &mut Store, key: u64) -> Result<Option<Row>> {
        self.peek(store)?;
        Ok(self.page.pop_front_if(|(next, _)| *next == key as i64).map(|(_, row)| row))
    }
}

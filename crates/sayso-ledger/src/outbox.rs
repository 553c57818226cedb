//! Messages that are stored with their entries, and delivered at least once.

use std::time::Duration;

use crate::database::{Column, Insert, Param, Row};
use crate::entry::check_name;
use crate::error::{ErrorKind, Result};
use crate::ledger::Ledger;

/// Characters kept of the reason for a retry.
const MAX_ERROR: usize = 500;

/// Steps through the index from one destination to the next, whatever their backlogs.
const DUE_DESTINATIONS: &str = "
    WITH RECURSIVE known (name) AS (
        SELECT min(destination) FROM sayso_outbox
        UNION ALL
        SELECT (SELECT min(destination) FROM sayso_outbox WHERE destination > name)
        FROM known WHERE name IS NOT NULL)
    SELECT name FROM known
    WHERE (SELECT min(due) FROM sayso_outbox WHERE destination = name) <= $1 ORDER BY name";

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Message {
    pub destination: String,
    /// The entry that it tells of.
    pub position: u64,
    pub body: String,
}

/// A message that its claimant should now send.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Claimed {
    /// Never used for another message of this database.
    pub id: u64,
    /// The claims so far, this one included.
    pub attempts: u64,
    pub message: Message,
}

/// What waits for one destination.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Backlog {
    pub destination: String,
    pub messages: u64,
    pub oldest_position: u64,
    /// The most that any message has had.
    pub attempts: u64,
    /// Why the message with the most attempts last failed.
    pub error: Option<String>,
}

impl Message {
    /// Whether a commit would take this message.
    pub fn check(&self) -> Result<()> {
        check_name("destination", &self.destination)?;
        if self.body.contains('\0') || i64::try_from(self.position).is_err() {
            let why = "a message holds a NUL character, or an impossible position";
            return Err(ErrorKind::Invalid.because(why));
        }
        Ok(())
    }
}

pub(crate) fn insert(messages: &[Message]) -> Insert<'_> {
    Insert {
        table: "sayso_outbox",
        names: "destination, position, body",
        columns: vec![
            Column::Texts(messages.iter().map(|each| Some(&*each.destination)).collect()),
            Column::Integers(messages.iter().map(|each| each.position as i64).collect()),
            Column::Texts(messages.iter().map(|each| Some(&*each.body)).collect()),
        ],
    }
}

impl Ledger {
    /// Messages that are due at `now`, in microseconds since 1970: for each destination, as many as
    /// it has `room` for. Nobody can claim them again until the lease ends.
    pub fn claim(
        &mut self,
        now: i64,
        lease: Duration,
        room: impl Fn(&str) -> usize,
    ) -> Result<Vec<Claimed>> {
        let ids = self.due(now, room)?;
        if ids.is_empty() {
            return Ok(Vec::new());
        }
        let until = now.saturating_add(lease.as_micros().try_into().unwrap_or(i64::MAX));
        // Testing `due` again leaves out what another server has claimed meanwhile.
        let sql = format!(
            "UPDATE sayso_outbox SET due = $3, attempts = attempts + 1 WHERE id {} AND due <= $2
             RETURNING id, attempts, destination, position, body",
            self.store.dialect().in_list
        );
        let params = [Param::Integers(&ids), Param::Integer(now), Param::Integer(until)];
        let mut claimed = self.upkeep(|store| {
            store.rows(&sql, &params, |row| {
                let (id, attempts, destination) = (row.count()?, row.count()?, row.text()?);
                let message = Message { destination, position: row.count()?, body: row.text()? };
                Ok(Claimed { id, attempts, message })
            })
        })?;
        claimed.sort_by_key(|each| each.id);
        Ok(claimed)
    }

    fn due(&mut self, now: i64, room: impl Fn(&str) -> usize) -> Result<Vec<i64>> {
        let sql = "SELECT id FROM sayso_outbox WHERE destination = $1 AND due <= $2
                   ORDER BY due, id LIMIT $3";
        let mut ids = Vec::new();
        for name in self.store.rows(DUE_DESTINATIONS, &[Param::Integer(now)], Row::text)? {
            if let limit @ 1.. = room(&name) {
                let params = [Param::Text(&name), Param::Integer(now), Param::count(limit as u64)];
                ids.extend(self.store.rows(sql, &params, Row::integer)?);
            }
        }
        Ok(ids)
    }

    /// Forgets these messages.
    pub fn delivered(&mut self, ids: &[u64]) -> Result<()> {
        let ids: Vec<_> = ids.iter().map(|&id| id as i64).collect();
        let sql = format!("DELETE FROM sayso_outbox WHERE id {}", self.store.dialect().in_list);
        self.upkeep(|store| store.execute(&sql, &[Param::Integers(&ids)]))
    }

    /// Makes a message due again `at` a later time, and notes why.
    pub fn retry(&mut self, id: u64, at: i64, error: &str) -> Result<()> {
        let error: String = error.chars().filter(|&c| c != '\0').take(MAX_ERROR).collect();
        let sql = "UPDATE sayso_outbox SET due = $2, error = $3 WHERE id = $1";
        let params = [Param::count(id), Param::Integer(at), Param::Text(&error)];
        self.upkeep(|store| store.execute(sql, &params))
    }

    /// Forgets every message for a destination.
    pub fn drop_destination(&mut self, name: &str) -> Result<()> {
        check_name("destination", name)?;
        let sql = "DELETE FROM sayso_outbox WHERE destination = $1";
        self.upkeep(|store| store.execute(sql, &[Param::Text(name)]))
    }

    /// The destinations that have undelivered messages, by name.
    pub fn backlog(&mut self) -> Result<Vec<Backlog>> {
        let sql = "SELECT destination, count(*), min(position), max(attempts),
                   (SELECT error FROM sayso_outbox WHERE destination = waiting.destination
                    AND error IS NOT NULL ORDER BY attempts DESC, id LIMIT 1)
                   FROM sayso_outbox AS waiting GROUP BY destination ORDER BY destination";
        self.store.rows(sql, &[], |row| {
            Ok(Backlog {
                destination: row.text()?,
                messages: row.count()?,
                oldest_position: row.count()?,
                attempts: row.count()?,
                error: row.optional(Row::text)?,
            })
        })
    }
}

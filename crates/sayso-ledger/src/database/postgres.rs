//! A ledger that several servers share.

use std::time::Duration;

use futures_util::future::join_all;
use tokio_postgres::error::{Severity, SqlState};
use tokio_postgres::types::{ToSql, Type};
use tokio_postgres::{Config, Statement};

use super::session::{Session, within};
use super::url::Target;
use super::value::Value;
use super::{Access, Column, Database, Dialect, Insert, Param, Purpose, Row, Timeouts};
use crate::error::{Error, ErrorKind, Result};

const DIALECT: Dialect = Dialect {
    integer: "bigint",
    text: "text COLLATE \"C\"",
    bytes: "bytea",
    serial_key: "bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY",
    table_options: "",
    in_list: "= ANY($1)",
    tables: "SELECT relname::text FROM pg_class WHERE relname IN ('sayso_ledger', 'sayso_entries')
             AND relnamespace = (SELECT oid FROM pg_namespace WHERE nspname = current_schema())",
};

/// The first keys of the advisory locks. The second is the schema's id.
const APPEND_LOCK: i32 = i32::from_be_bytes(*b"says");
const UPKEEP_LOCK: i32 = APPEND_LOCK + 1;

/// Lets the server's own timeout strike first, since that keeps the connection.
const GRACE: Duration = Duration::from_secs(1);

type Params<'a> = Vec<&'a (dyn ToSql + Sync)>;

pub(super) struct Postgres {
    target: Target,
    access: Access,
    timeouts: Timeouts,
    session: Option<Session>,
    transaction: Option<Purpose>,
}

impl Postgres {
    pub fn open(mut target: Target, access: Access, timeouts: Timeouts) -> Result<Self> {
        fill_in_defaults(&mut target.config, timeouts);
        let mut database = Self { target, access, timeouts, session: None, transaction: None };
        database.session()?;
        Ok(database)
    }

    fn connect(&self) -> Result<Session> {
        let config = &self.target.config;
        let each = config.get_connect_timeout().unwrap_or(&self.timeouts.connect);
        let all = each.saturating_mul(config.get_hosts().len().max(1) as u32);
        let session = Session::connect(config.clone(), self.target.trust.connector()?, all)?;
        let Timeouts { lock, idle_writer, statement, .. } = self.timeouts;
        let [lock, idle, statement] =
            [lock, idle_writer, statement].map(|time| time.as_millis().clamp(1, i32::MAX as u128));
        let read_only = self.access == Access::Read;
        let settings = format!(
            "SET lock_timeout = {lock}; SET idle_in_transaction_session_timeout = {idle};
             SET statement_timeout = {statement}; SET tcp_user_timeout = {statement};
             SET tcp_keepalives_idle = 10; SET tcp_keepalives_interval = 5; SET jit = off;
             SELECT set_config('default_transaction_read_only', 'on', false) WHERE {read_only};
             SELECT set_config('synchronous_commit', 'on', false)
             WHERE current_setting('synchronous_commit') <> 'remote_apply'"
        );
        within(all, session.client.batch_execute(&settings))??;
        Ok(session)
    }

    /// Connects again if need be, but never within a transaction, whose lock would be gone.
    fn session(&mut self) -> Result<&mut Session> {
        let session = match self.session.take().filter(|session| !session.client.is_closed()) {
            Some(session) => session,
            None if self.transaction.is_none() => self.connect()?,
            None => return Err(ErrorKind::Unavailable.because("the connection was lost")),
        };
        Ok(self.session.insert(session))
    }

    /// The session outlives an error only if the server refused the request and carried on.
    fn request<T>(
        &mut self,
        request: impl AsyncFnOnce(&mut Session) -> Result<T, tokio_postgres::Error>,
    ) -> Result<T> {
        let timeout = self.timeouts.statement.saturating_add(GRACE);
        let answer = within(timeout, request(self.session()?));
        let is_sound = match &answer {
            Ok(Ok(_)) => true,
            Ok(Err(error)) => error.as_db_error().is_some_and(|refusal| {
                // After a failover, the old primary may be a standby. The new one must be sought.
                refusal.parsed_severity() == Some(Severity::Error)
                    && refusal.code() != &SqlState::READ_ONLY_SQL_TRANSACTION
            }),
            Err(_) => false,
        };
        if !is_sound {
            self.session = None;
        }
        Ok(answer??)
    }

    fn script(&mut self, sql: &str) -> Result<()> {
        self.request(async |session| session.client.batch_execute(sql).await)
    }
}

fn fill_in_defaults(config: &mut Config, timeouts: Timeouts) {
    if config.get_connect_timeout().is_none() {
        config.connect_timeout(timeouts.connect);
    }
    if config.get_tcp_user_timeout().is_none() {
        config.tcp_user_timeout(timeouts.statement);
    }
    if config.get_keepalives_idle() == Config::new().get_keepalives_idle() {
        config.keepalives_idle(Duration::from_secs(10));
    }
    if config.get_application_name().is_none() {
        config.application_name("sayso");
    }
}

async fn prepared(session: &mut Session, sql: &str) -> Result<Statement, tokio_postgres::Error> {
    if let Some(statement) = session.statements.get(sql) {
        return Ok(statement.clone());
    }
    let statement = session.client.prepare(sql).await?;
    session.statements.insert(sql.to_owned(), statement.clone());
    Ok(statement)
}

/// Each column is one array, so the statement is the same for any number of rows.
fn insertion<'a>(insert: &'a Insert<'_>) -> (String, Params<'a>) {
    let (mut arrays, mut params) = (Vec::new(), Params::new());
    for (column, number) in insert.columns.iter().zip(1..) {
        let (element, values): (_, &(dyn ToSql + Sync)) = match column {
            Column::Integers(values) => ("bigint", values),
            Column::Texts(values) => ("text", values),
            Column::Bytes(values) => ("bytea", values),
        };
        arrays.push(format!("unnest(${number}::{element}[])"));
        params.push(values);
    }
    let Insert { table, names, .. } = insert;
    (format!("INSERT INTO {table} ({names}) SELECT {}", arrays.join(", ")), params)
}

impl Database for Postgres {
    fn dialect(&self) -> &'static Dialect {
        &DIALECT
    }

    fn prepare(&mut self) -> Result<()> {
        let rows = self.query("SELECT current_setting('server_encoding')", &[])?;
        match rows.into_iter().next().map(|mut row| row.text()).transpose()?.as_deref() {
            Some("UTF8" | "SQL_ASCII") => Ok(()),
            _ => Err(ErrorKind::Invalid.because("a ledger needs a database encoded in UTF8")),
        }
    }

    fn query(&mut self, sql: &str, params: &[Param<'_>]) -> Result<Vec<Row>> {
        let params: Params<'_> = params.iter().map(parameter).collect();
        let rows = self.request(async |session| {
            let statement = prepared(session, sql).await?;
            session.client.query(&statement, &params).await
        })?;
        Ok(rows.into_iter().map(values).collect())
    }

    fn insert(&mut self, inserts: &[Insert<'_>]) -> Result<()> {
        self.request(async |session| {
            let mut requests = Vec::new();
            for (sql, params) in inserts.iter().filter(|insert| insert.len() > 0).map(insertion) {
                requests.push((prepared(session, &sql).await?, params));
            }
            // All are sent before any answer is awaited, so they share one round trip.
            let client = &session.client;
            let sent = requests.iter().map(|(statement, params)| client.execute(statement, params));
            join_all(sent).await.into_iter().try_for_each(|answer| answer.map(drop))
        })
    }

    fn begin(&mut self, purpose: Purpose) -> Result<()> {
        // Only READ COMMITTED sees what the last holder of the lock wrote.
        let locked = |lock| {
            format!(
                "BEGIN ISOLATION LEVEL READ COMMITTED; SELECT pg_advisory_xact_lock({lock}, oid::int)
                 FROM pg_namespace WHERE nspname = current_schema()"
            )
        };
        let unhurried = "SET LOCAL idle_in_transaction_session_timeout = 0";
        let sql = match purpose {
            Purpose::View => {
                format!("BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY; {unhurried}")
            }
            Purpose::Append => locked(APPEND_LOCK),
            Purpose::Restore => format!("{}; {unhurried}", locked(APPEND_LOCK)),
            Purpose::Upkeep => locked(UPKEEP_LOCK),
        };
        self.session()?;
        self.transaction = Some(purpose);
        self.script(&sql)
    }

    fn commit(&mut self) -> Result<()> {
        let sql = match self.transaction {
            Some(Purpose::Append | Purpose::Restore) => "NOTIFY sayso_ledger; COMMIT",
            _ => "COMMIT",
        };
        // If the connection is known to be lost, nothing is sent and nothing is in doubt.
        self.session()?;
        self.script(sql).map_err(|error: Error| match self.session {
            Some(_) => error,
            None => error.maybe_committed(),
        })?;
        self.transaction = None;
        Ok(())
    }

    fn roll_back(&mut self) {
        if self.transaction.is_some() && self.script("ROLLBACK").is_err() {
            self.session = None;
        }
        self.transaction = None;
    }

    fn pause(&mut self, timeout: Duration) -> Result<()> {
        let session = self.session()?;
        if session.listening {
            // This also ends when the connection does.
            _ = session.notifications.recv_timeout(timeout);
            return Ok(());
        }
        self.request(async |session| {
            session.client.batch_execute("LISTEN sayso_ledger").await?;
            session.listening = true;
            Ok(())
        })
    }
}

fn parameter<'a>(param: &'a Param<'_>) -> &'a (dyn ToSql + Sync) {
    match param {
        Param::Integer(number) => number,
        Param::Text(text) => text,
        Param::Bytes(bytes) => bytes,
        Param::Integers(list) => list,
        Param::Texts(list) => list,
    }
}

fn values(row: tokio_postgres::Row) -> Row {
    let values = row.columns().iter().enumerate().map(|(at, column)| {
        let value = match *column.type_() {
            Type::INT8 => row.try_get::<_, Option<_>>(at).map(|value| value.map(Value::Integer)),
            Type::BYTEA => row.try_get::<_, Option<_>>(at).map(|value| value.map(Value::Bytes)),
            _ => row.try_get::<_, Option<_>>(at).map(|value| value.map(Value::Text)),
        };
        value.map_or(Value::Other, |value| value.unwrap_or(Value::Null))
    });
    Row::new(values.collect())
}

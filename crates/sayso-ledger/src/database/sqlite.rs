//! A ledger in one file.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Weak};
use std::time::{Duration, Instant};

use parking_lot::{ArcMutexGuard, Mutex, RawMutex};
use percent_encoding::{NON_ALPHANUMERIC, percent_encode};
use rusqlite::types::{ToSqlOutput, ValueRef};
use rusqlite::{Connection, ErrorCode, OpenFlags, ToSql, ffi, params_from_iter};

use super::value::Value;
use super::{Access, Column, Database, Dialect, Insert, Param, Purpose, Row, Timeouts};
use crate::error::{Error, ErrorKind, Result, tampered};

const DIALECT: Dialect = Dialect {
    integer: "INTEGER",
    text: "TEXT",
    bytes: "BLOB",
    serial_key: "INTEGER PRIMARY KEY AUTOINCREMENT",
    table_options: "STRICT",
    in_list: "IN (SELECT value FROM json_each($1))",
    tables: "SELECT name FROM sqlite_schema",
};

const POLL: Duration = Duration::from_millis(10);
const SMALLEST_DATABASE: u64 = 512;

/// SQLite's waiters poll for its lock, so a busy writer would starve them. The connections of one
/// process queue here first.
static QUEUES: Mutex<BTreeMap<PathBuf, Weak<Mutex<()>>>> = Mutex::new(BTreeMap::new());

pub(super) struct Sqlite {
    connection: Connection,
    path: PathBuf,
    lock_timeout: Duration,
    queue: Arc<Mutex<()>>,
    turn: Option<ArcMutexGuard<RawMutex, ()>>,
}

impl Sqlite {
    pub fn open(path: &Path, access: Access, timeouts: Timeouts) -> Result<Self> {
        let (path, queue) = locate(path, access).map_err(|e| ErrorKind::Unavailable.because(e))?;
        // SQLite would take a file of one byte for an empty database, and overwrite it.
        let unfit =
            |file: fs::Metadata| !file.is_file() || (1..SMALLEST_DATABASE).contains(&file.len());
        if path.metadata().is_ok_and(unfit) {
            return Err(not_a_database());
        }
        let connection = match access {
            Access::Write => connect(&path, "mode=rw", timeouts),
            Access::Read => connect_to_read(&path, timeouts),
        };
        Ok(Self { connection: connection?, path, lock_timeout: timeouts.lock, queue, turn: None })
    }
}

/// The file's one true name and its queue. To write, the file is first created if need be.
fn locate(path: &Path, access: Access) -> std::io::Result<(PathBuf, Arc<Mutex<()>>)> {
    // Closing a file drops all of the process's locks on it, so no connection may open meanwhile.
    let mut queues = QUEUES.lock();
    if access == Access::Write && !path.try_exists()? {
        let mut options = fs::File::options();
        #[cfg(unix)]
        std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
        options.write(true).create(true).truncate(false).open(path)?;
    }
    let path = path.canonicalize()?;
    queues.retain(|_, queue| queue.strong_count() > 0);
    let queue = queues.get(&path).and_then(Weak::upgrade).unwrap_or_default();
    queues.insert(path.clone(), Arc::downgrade(&queue));
    Ok((path, queue))
}

fn connect(path: &Path, mode: &str, timeouts: Timeouts) -> Result<Connection> {
    let path = percent_encode(path.as_os_str().as_encoded_bytes(), NON_ALPHANUMERIC);
    let flags = OpenFlags::default() - OpenFlags::SQLITE_OPEN_CREATE;
    let connection = Connection::open_with_flags(format!("file:{path}?{mode}"), flags)?;
    connection.busy_timeout(timeouts.lock)?;
    connection.set_prepared_statement_cache_capacity(64);
    connection.execute_batch(
        "PRAGMA trusted_schema = OFF; PRAGMA synchronous = FULL; PRAGMA fullfsync = ON;
         PRAGMA journal_size_limit = 67108864; SELECT 1 FROM sqlite_schema LIMIT 0",
    )?;
    Ok(connection)
}

fn connect_to_read(path: &Path, timeouts: Timeouts) -> Result<Connection> {
    let connection = if crate::files::log_of(path).exists() {
        connect(path, "mode=ro", timeouts)?
    } else {
        // Only a connection that may write clears away the log that opening makes. Where no log
        // can be made, as on read-only media, there is no writer to keep in step with.
        connect(path, "mode=rw", timeouts).or_else(|error| match error.kind() {
            ErrorKind::Unavailable => connect(path, "immutable=1", timeouts),
            _ => Err(error),
        })?
    };
    connection.execute_batch("PRAGMA query_only = ON")?;
    Ok(connection)
}

impl Database for Sqlite {
    fn dialect(&self) -> &'static Dialect {
        &DIALECT
    }

    fn prepare(&mut self) -> Result<()> {
        #[cfg(unix)]
        if self.path.metadata().is_ok_and(|file| file.len() == 0) {
            fs::set_permissions(&self.path, std::os::unix::fs::PermissionsExt::from_mode(0o600))
                .map_err(|error| ErrorKind::Unavailable.because(error))?;
        }
        // SQLite does not wait for its lock when it changes the journal mode.
        let start = Instant::now();
        loop {
            match self.query("PRAGMA journal_mode = WAL", &[]) {
                Err(e) if e.kind() == ErrorKind::Busy && start.elapsed() < self.lock_timeout => {
                    std::thread::sleep(POLL);
                }
                result => return result.map(drop),
            }
        }
    }

    fn query(&mut self, sql: &str, params: &[Param<'_>]) -> Result<Vec<Row>> {
        let mut statement = self.connection.prepare_cached(&sql.replace('$', "?"))?;
        let width = statement.column_count();
        let rows = statement.query_map(params_from_iter(params), |row| {
            (0..width).map(|at| row.get_ref(at).map(value)).collect::<Result<_, _>>().map(Row::new)
        })?;
        Ok(rows.collect::<Result<_, _>>()?)
    }

    fn insert(&mut self, inserts: &[Insert<'_>]) -> Result<()> {
        for insert in inserts.iter().filter(|insert| insert.len() > 0) {
            let Insert { table, names, columns } = insert;
            let places = vec!["?"; columns.len()].join(", ");
            let sql = format!("INSERT INTO {table} ({names}) VALUES ({places})");
            let mut statement = self.connection.prepare_cached(&sql)?;
            for row in 0..insert.len() {
                statement.execute(params_from_iter(columns.iter().map(|column| {
                    ToSqlOutput::Borrowed(match column {
                        Column::Integers(values) => ValueRef::Integer(values[row]),
                        Column::Texts(values) => values[row].into(),
                        Column::Bytes(values) => values[row].into(),
                    })
                })))?;
            }
        }
        Ok(())
    }

    fn begin(&mut self, purpose: Purpose) -> Result<()> {
        if let Purpose::View = purpose {
            return self.query("BEGIN", &[]).map(drop);
        }
        self.turn = Some(self.queue.try_lock_arc_for(self.lock_timeout).ok_or_else(super::busy)?);
        self.query("BEGIN IMMEDIATE", &[]).map(drop)
    }

    fn commit(&mut self) -> Result<()> {
        self.connection.execute_batch("COMMIT").map_err(|error| {
            // These strike before the commit's last frame is in the log. A failed sync comes after.
            let code = error.sqlite_error().map(|failure| failure.extended_code);
            match code {
                Some(ffi::SQLITE_FULL | ffi::SQLITE_IOERR_WRITE | ffi::SQLITE_BUSY) => error.into(),
                _ => Error::from(error).maybe_committed(),
            }
        })?;
        self.turn = None;
        Ok(())
    }

    fn roll_back(&mut self) {
        // It fails if an error has ended the transaction already.
        _ = self.connection.execute_batch("ROLLBACK");
        self.turn = None;
    }

    fn pause(&mut self, timeout: Duration) -> Result<()> {
        std::thread::sleep(timeout.min(POLL));
        Ok(())
    }
}

impl ToSql for Param<'_> {
    fn to_sql(&self) -> rusqlite::Result<ToSqlOutput<'_>> {
        Ok(match *self {
            Self::Integer(number) => number.into(),
            Self::Text(text) => text.into(),
            Self::Bytes(bytes) => bytes.into(),
            Self::Integers(list) => serde_json::json!(list).to_string().into(),
            Self::Texts(list) => serde_json::json!(list).to_string().into(),
        })
    }
}

fn value(value: ValueRef<'_>) -> Value {
    match value {
        ValueRef::Null => Value::Null,
        ValueRef::Integer(number) => Value::Integer(number),
        ValueRef::Text(text) => String::from_utf8(text.to_vec()).map_or(Value::Other, Value::Text),
        ValueRef::Blob(bytes) => Value::Bytes(bytes.to_vec()),
        ValueRef::Real(_) => Value::Other,
    }
}

fn not_a_database() -> Error {
    ErrorKind::NotALedger.because("it is not a Sayso ledger, nor any SQLite database")
}

impl From<rusqlite::Error> for Error {
    fn from(error: rusqlite::Error) -> Self {
        let message = error.to_string();
        match error.sqlite_error_code() {
            Some(ErrorCode::DatabaseBusy) => super::busy(),
            Some(ErrorCode::DiskFull) => ErrorKind::Full.because(message),
            Some(ErrorCode::NotADatabase) => not_a_database(),
            Some(ErrorCode::ConstraintViolation) if message.contains("idempotency_key") => {
                super::duplicate_key()
            }
            Some(ErrorCode::DatabaseCorrupt | ErrorCode::ConstraintViolation) => tampered(message),
            _ if message.starts_with("no such ") => {
                tampered(message.split(" in ").next().unwrap_or_default())
            }
            _ => ErrorKind::Unavailable.because(message),
        }
    }
}

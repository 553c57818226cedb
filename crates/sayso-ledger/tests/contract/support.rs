//! Throw-away places for ledgers, and a way into them that bypasses the crate.

use std::sync::atomic::{AtomicU32, Ordering};

use sayso_ledger::{Cursor, Draft, Entry, ErrorKind, Ledger, Result, SigningKey};
use tempfile::TempDir;

pub struct Place {
    pub location: String,
    pub folder: TempDir,
    /// On PostgreSQL.
    pub schema: Option<String>,
}

impl Place {
    pub fn sqlite() -> Self {
        let folder = TempDir::new().unwrap();
        let location = folder.path().join("a ledger?#%é.db").to_str().unwrap().to_owned();
        Self { location, folder, schema: None }
    }

    pub fn postgres() -> Self {
        static COUNT: AtomicU32 = AtomicU32::new(0);
        let url = std::env::var("SAYSO_TEST_POSTGRES").expect("SAYSO_TEST_POSTGRES");
        let schema =
            format!("ledger_{}_{}", std::process::id(), COUNT.fetch_add(1, Ordering::Relaxed));
        let location = format!("{url}?options=-csearch_path%3D{schema}&application_name={schema}");
        let place =
            Self { location, folder: TempDir::new().unwrap(), schema: Some(schema.clone()) };
        place.sql(&format!("DROP SCHEMA IF EXISTS {schema} CASCADE; CREATE SCHEMA {schema}"));
        place
    }

    /// Another place of the same kind.
    pub fn sibling(&self) -> Self {
        if self.schema.is_some() { Self::postgres() } else { Self::sqlite() }
    }

    /// PostgreSQL's host and port.
    pub fn server(&self) -> &str {
        self.location.split(['@', '/']).nth(3).unwrap()
    }

    pub fn open(&self) -> Ledger {
        Ledger::open(&self.location, &key()).unwrap()
    }

    /// A ledger with commits of these lengths, and a cursor at its end.
    pub fn filled(&self, commits: &[u64]) -> (Ledger, Cursor) {
        let (mut ledger, mut cursor) = (self.open(), Cursor::default());
        for &length in commits {
            append(&mut ledger, &mut cursor, length);
        }
        (ledger, cursor)
    }

    pub fn sql(&self, sql: &str) {
        if self.schema.is_none() {
            return rusqlite::Connection::open(&self.location).unwrap().execute_batch(sql).unwrap();
        }
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap();
        runtime.block_on(async {
            let connected = tokio_postgres::connect(&self.location, tokio_postgres::NoTls).await;
            let (client, connection) = connected.unwrap();
            tokio::spawn(connection);
            client.batch_execute(sql).await.unwrap();
        });
    }

    /// The SQL for these bytes.
    pub fn literal(&self, bytes: &[u8]) -> String {
        let hex: String = bytes.iter().map(|byte| format!("{byte:02x}")).collect();
        if self.schema.is_some() { format!("'\\x{hex}'") } else { format!("x'{hex}'") }
    }

    /// Deletes every trace of the entries after `size`.
    pub fn roll_back_to(&self, size: u64) {
        self.sql(&format!(
            "DELETE FROM sayso_entries WHERE position > {size};
             DELETE FROM sayso_nodes WHERE position > {size};
             DELETE FROM sayso_checkpoints WHERE size > {size}"
        ));
    }
}

impl Drop for Place {
    fn drop(&mut self) {
        if let Some(schema) = &self.schema {
            self.sql(&format!("DROP SCHEMA {schema} CASCADE"));
        }
    }
}

pub fn key() -> SigningKey {
    SigningKey::from_seed("test/ledger", &[1; 32]).unwrap()
}

pub fn draft(number: u64) -> Draft {
    Draft {
        time: 1_700_000_000_000_000 + number as i64,
        actor: "ana".into(),
        key: Some(format!("k{number}")),
        payload: format!(r#"{{"n":{number}}}"#),
    }
}

pub fn append(ledger: &mut Ledger, cursor: &mut Cursor, count: u64) -> Vec<Entry> {
    let drafts = (1..=count).map(|offset| draft(cursor.size() + offset)).collect();
    ledger.write().unwrap().commit(cursor, drafts, &[]).unwrap()
}

/// The cursor after the whole commits within the first `limit` entries.
pub fn cursor_at(ledger: &mut Ledger, limit: usize) -> Cursor {
    let mut cursor = Cursor::default();
    ledger.follow(&mut cursor, limit).unwrap();
    cursor
}

#[track_caller]
pub fn assert_fails<T>(result: Result<T>, kind: ErrorKind, words: &str) {
    let Err(error) = result else { panic!("expected {kind:?}: {words}") };
    assert_eq!(error.kind(), kind, "{error}");
    assert!(error.to_string().contains(words), "{error}");
}

#[track_caller]
pub fn assert_sound(ledger: &mut Ledger, entries: u64) {
    let report = ledger.verify(Some(key().verifier_key()), None).unwrap();
    assert_eq!((report.finding(), report.entries()), (None, entries));
}

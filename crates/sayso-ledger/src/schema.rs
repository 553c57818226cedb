//! The tables of format version 1.

use sayso_proof::log::{Hash, VerifierKey};

use crate::database::{Column, Dialect, Insert, Param, Store};
use crate::entry::Entry;
use crate::error::{ErrorKind, Result, tampered};

const FORMAT: i64 = 1;

/// The verifier key of the ledger that is there, or `None` if there is room for one.
pub(crate) fn inspect(store: &mut Store) -> Result<Option<VerifierKey>> {
    let tables = store.rows(store.dialect().tables, &[], |row| row.text())?;
    if tables.is_empty() {
        return Ok(None);
    }
    let name = store.name.clone();
    let refuse = |why: String| Err(ErrorKind::NotALedger.because(why).at(&name));
    if !tables.iter().any(|table| table == "sayso_ledger") {
        return refuse("it is some other database, not a Sayso ledger".into());
    }
    // Asked alone, since a later format may have other columns.
    match store.rows("SELECT format FROM sayso_ledger", &[], |row| row.integer())?[..] {
        [FORMAT] => {}
        [format] if format > FORMAT => {
            return refuse(format!(
                "the ledger has format version {format}, and this Sayso reads only {FORMAT}: upgrade it"
            ));
        }
        _ => return Err(tampered("it states no format version").at(name)),
    }
    let key = store.row("SELECT verifier_key FROM sayso_ledger", &[], |row| row.text())?;
    key.unwrap_or_default().parse().map(Some).map_err(|flaw| tampered(flaw).at(name))
}

/// Call it with the write lock held.
pub(crate) fn create(store: &mut Store, key: &VerifierKey) -> Result<()> {
    let Dialect { integer, text, bytes, serial_key, table_options, .. } = store.dialect();
    let [id, integer, optional_text, text, bytes] = [
        format!("{integer} PRIMARY KEY"),
        format!("{integer} NOT NULL"),
        text.to_string(),
        format!("{text} NOT NULL"),
        format!("{bytes} NOT NULL"),
    ];
    let tables = [
        format!("sayso_ledger (format {id}, verifier_key {text})"),
        format!(
            "sayso_entries (position {id}, time {integer}, actor {text},
             idempotency_key {optional_text}, payload {text}, salt {bytes})"
        ),
        format!("sayso_nodes (position {id}, hashes {bytes})"),
        format!("sayso_checkpoints (size {id}, previous {integer}, note {text})"),
        format!(
            "sayso_snapshots (id {id}, size {integer}, frontier {bytes}, length {integer},
             digest {bytes}, signature {bytes})"
        ),
        format!(
            "sayso_snapshot_chunks (snapshot {integer}, number {integer}, bytes {bytes},
             PRIMARY KEY (snapshot, number))"
        ),
        format!(
            "sayso_outbox (id {serial_key}, destination {text}, position {integer}, body {text},
             due {integer} DEFAULT 0, attempts {integer} DEFAULT 0, error {optional_text})"
        ),
    ];
    for table in tables {
        store.execute(&format!("CREATE TABLE {table} {table_options}"), &[])?;
    }
    for index in [
        "CREATE UNIQUE INDEX sayso_entries_by_key ON sayso_entries (idempotency_key)
         WHERE idempotency_key IS NOT NULL",
        "CREATE INDEX sayso_outbox_by_turn ON sayso_outbox (destination, due, id)",
    ] {
        store.execute(index, &[])?;
    }
    let row = [Param::Integer(FORMAT), Param::Text(&key.to_string())];
    store.execute("INSERT INTO sayso_ledger (format, verifier_key) VALUES ($1, $2)", &row)
}

/// The checkpoint of the commit of the entries after `previous`, up to `size`.
pub(crate) struct Seal {
    pub size: u64,
    pub previous: u64,
    pub note: String,
}

/// Rows that extend the ledger.
#[derive(Default)]
pub(crate) struct Appendix {
    pub entries: Vec<Entry>,
    /// For each entry, the nodes that it completes.
    pub nodes: Vec<Vec<Hash>>,
    pub seals: Vec<Seal>,
}

impl Appendix {
    pub fn inserts(&self) -> Vec<Insert<'_>> {
        let (entries, seals) = (|| self.entries.iter(), || self.seals.iter());
        let positions = || Column::Integers(entries().map(|each| each.position as i64).collect());
        vec![
            Insert {
                table: "sayso_entries",
                names: Entry::COLUMNS,
                columns: vec![
                    positions(),
                    Column::Integers(entries().map(|each| each.time).collect()),
                    Column::Texts(entries().map(|each| Some(&*each.actor)).collect()),
                    Column::Texts(entries().map(|each| each.key.as_deref()).collect()),
                    Column::Texts(entries().map(|each| Some(&*each.payload)).collect()),
                    Column::Bytes(entries().map(|each| &each.salt[..]).collect()),
                ],
            },
            Insert {
                table: "sayso_nodes",
                names: "position, hashes",
                columns: vec![
                    positions(),
                    Column::Bytes(self.nodes.iter().map(|each| each.as_flattened()).collect()),
                ],
            },
            Insert {
                table: "sayso_checkpoints",
                names: "size, previous, note",
                columns: vec![
                    Column::Integers(seals().map(|each| each.size as i64).collect()),
                    Column::Integers(seals().map(|each| each.previous as i64).collect()),
                    Column::Texts(seals().map(|each| Some(&*each.note)).collect()),
                ],
            },
        ]
    }
}

//! A table in a real database, with each column stored in one of the ways that are documented.

use std::cell::RefCell;

use rusqlite::types::Value as Stored;
use sayso::Value;
use sayso::filter::{Dialect, Param, Sql};
use serde_json::{Value as Json, json};

use super::table::{Cell, Column, Table};

pub trait Database {
    const DIALECT: Dialect;
    const IS_TYPED: bool;

    fn holding(table: &Table) -> Self;

    /// What the condition is on each row, where `None` is NULL.
    fn truths(&mut self, sql: &Sql) -> Result<Vec<Option<bool>>, String>;
}

fn spelled(value: &Value, column: &Column, table: &Table) -> Json {
    match value {
        Value::Entity(entity) => {
            let could_be_prefixed = !table.has_bare_ids
                && (column.style.is_multiple_of(2) || entity.id().contains(':'));
            json!(if column.kind == "entity" || could_be_prefixed {
                entity.key()
            } else {
                entity.id()
            })
        }
        Value::String(text) => json!(text),
        Value::Bool(flag) => json!(flag),
        Value::Number(number) => number.to_string().parse().unwrap(),
        Value::Time(time) => match (column.style % 4, json!(time).as_str().unwrap()) {
            (0, _) => json!(time.to_string()),
            (1, full) => json!(full.replace('T', " ").replace('Z', "")),
            (2, _) if time.unix_micros() % 1_000_000 == 0 && !column.is_list => {
                json!(time.unix_micros() / 1_000_000)
            }
            _ => {
                let east =
                    sayso::Time::from_unix_micros(time.unix_micros() + 7_200_000_000).unwrap();
                json!(json!(east).as_str().unwrap().replace('Z', "+02:00"))
            }
        },
        Value::Duration(duration) if column.style.is_multiple_of(2) => {
            json!(duration.parts().1 / 1_000_000)
        }
        Value::List(items) => items.iter().map(|item| spelled(item, column, table)).collect(),
        other => json!(other.to_string()),
    }
}

fn spelled_id(table: &Table, position: usize) -> &str {
    let id = &table.rows[position].id;
    let is_prefixed = !table.has_bare_ids && (position.is_multiple_of(2) || id.id().contains(':'));
    if is_prefixed { id.key() } else { id.id() }
}

fn create(table: &Table, of_id: &str, of: impl Fn(&Column) -> &'static str) -> String {
    let columns = table
        .columns
        .iter()
        .map(|column| format!(", \"{}\" {}", column.name.replace('"', "\"\""), of(column)));
    format!("CREATE TEMPORARY TABLE t (n integer, id {of_id}{})", columns.collect::<String>())
}

pub struct Sqlite(rusqlite::Connection);

impl Database for Sqlite {
    const DIALECT: Dialect = Dialect::Sqlite;
    const IS_TYPED: bool = false;

    fn holding(table: &Table) -> Self {
        let connection = rusqlite::Connection::open_in_memory().unwrap();
        let declared = |column: &Column| match column.kind.as_str() {
            "number" | "bool" | "time" | "duration" if !column.is_list => {
                ["", "NUMERIC", "INTEGER"][column.style % 3]
            }
            _ => ["", "TEXT COLLATE NOCASE", "TEXT COLLATE RTRIM"][column.style % 3],
        };
        connection.execute(&create(table, "TEXT COLLATE NOCASE", declared), []).unwrap();
        let stored = |(column, cell): (&Column, &Cell)| match cell {
            Cell::Null => Stored::Null,
            Cell::IllTyped if column.is_list => {
                Stored::Text(["[null]", "[", "{}"][column.style % 3].into())
            }
            Cell::IllTyped if column.kind == "time" => {
                Stored::Text(["2026-02-30", "now"][column.style % 2].into())
            }
            Cell::IllTyped if ["number", "bool", "duration"].contains(&&*column.kind) => {
                Stored::Text("yes".into())
            }
            Cell::IllTyped => Stored::Blob(b"1".into()),
            Cell::Holds(value) => match spelled(value, column, table) {
                Json::String(text) => Stored::Text(text),
                Json::Bool(flag) => Stored::Integer(flag.into()),
                Json::Number(number) => {
                    number.as_i64().map_or(Stored::Real(number.as_f64().unwrap()), Stored::Integer)
                }
                list => Stored::Text(list.to_string()),
            },
        };
        let insert = format!("INSERT INTO t VALUES (?, ?{})", ", ?".repeat(table.columns.len()));
        for (position, row) in table.rows.iter().enumerate() {
            let cells = table.columns.iter().zip(&row.cells).map(stored);
            let values = [
                Stored::Integer(position as i64),
                Stored::Text(spelled_id(table, position).into()),
            ]
            .into_iter()
            .chain(cells);
            connection
                .prepare_cached(&insert)
                .unwrap()
                .execute(rusqlite::params_from_iter(values))
                .unwrap();
        }
        Self(connection)
    }

    fn truths(&mut self, sql: &Sql) -> Result<Vec<Option<bool>>, String> {
        let run = || {
            let mut query =
                self.0.prepare(&format!("SELECT {} FROM t ORDER BY n", sql.clause()))?;
            query.query_map(for_sqlite(sql), |row| row.get(0))?.collect::<Result<_, _>>()
        };
        run().map_err(|error: rusqlite::Error| error.to_string())
    }
}

pub fn for_sqlite(sql: &Sql) -> impl rusqlite::Params {
    rusqlite::params_from_iter(sql.params().iter().map(|param| match param {
        Param::Text(text) => Stored::Text(text.clone()),
        Param::Integer(whole) => Stored::Integer(*whole),
        Param::Real(real) => Stored::Real(*real),
        other => panic!("{other:?}"),
    }))
}

/// Its table is a temporary one, on the thread's connection.
pub struct Postgres;

thread_local! {
    static CLIENT: RefCell<postgres::Client> = {
        let url = std::env::var("SAYSO_TEST_POSTGRES").expect("SAYSO_TEST_POSTGRES names a database");
        let mut client = postgres::Client::connect(&url, postgres::NoTls).unwrap();
        client.batch_execute("SET timezone = 'Asia/Kolkata'; SET datestyle = 'German'; SET jit = off").unwrap();
        RefCell::new(client)
    };
}

fn postgres_type(column: &Column) -> &'static str {
    match (column.kind.as_str(), column.style) {
        ("string", 0..4) if column.is_list => "text[]",
        _ if column.is_list => ["jsonb", "text"][column.style % 2],
        ("number", _) => "numeric",
        ("bool", _) => "boolean",
        ("time", 1 | 5) => "timestamp",
        ("time", 3 | 7) => "timestamptz",
        ("duration", 0..6) => ["integer", "interval"][column.style % 2],
        _ => ["text", "varchar"][column.style % 2],
    }
}

impl Database for Postgres {
    const DIALECT: Dialect = Dialect::Postgres;
    const IS_TYPED: bool = true;

    fn holding(table: &Table) -> Self {
        let rows = table.rows.iter().enumerate().map(|(position, row)| {
            let cells = table.columns.iter().zip(&row.cells).filter_map(|(column, cell)| {
                let Cell::Holds(value) = cell else { return None };
                Some((column.name.clone(), spelled(value, column, table)))
            });
            cells
                .chain([
                    ("n".into(), json!(position)),
                    ("id".into(), json!(spelled_id(table, position))),
                ])
                .collect::<Json>()
        });
        CLIENT.with_borrow_mut(|client| {
            client
                .batch_execute(&format!(
                    "DROP TABLE IF EXISTS pg_temp.t; {}",
                    create(table, "text", postgres_type)
                ))
                .unwrap();
            let insert =
                "INSERT INTO t SELECT * FROM jsonb_populate_recordset(NULL::t, $1::text::jsonb)";
            client.execute(insert, &[&rows.collect::<Json>().to_string()]).unwrap();
        });
        Self
    }

    fn truths(&mut self, sql: &Sql) -> Result<Vec<Option<bool>>, String> {
        let params = sql.params().iter().map(|param| match param {
            Param::Text(text) => text as &(dyn postgres::types::ToSql + Sync),
            other => panic!("{other:?} is not text"),
        });
        let query = format!("SELECT {} FROM t ORDER BY n", sql.clause());
        let rows =
            CLIENT.with_borrow_mut(|client| client.query(&query, &params.collect::<Vec<_>>()));
        Ok(rows.map_err(|error| format!("{error:?}"))?.iter().map(|row| row.get(0)).collect())
    }
}

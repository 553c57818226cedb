//! How each database holds each kind of value.

use sayso_engine::filter::Kind;
use sayso_lang::value::TimePart;

use super::sql::Writer;
use super::{Dialect, Param};

/// 9999-12-30T22:00Z, the last time that Sayso takes, in microseconds.
const LAST_TIME: i64 = 253_402_207_200_999_999;
/// From the year 0 to 1970, in seconds.
const ERA: i64 = 62_167_219_200;
const DATE: &str = "[0-9][0-9][0-9][0-9]-[0-9][0-9]-[0-9][0-9]";

/// One value in SQL.
pub(super) struct Cell {
    /// The column itself, or one item of it.
    pub raw: String,
    /// Whether the database holds it in a form that `value` can read. Never NULL.
    pub guard: String,
    /// Times and durations are in microseconds.
    pub value: String,
}

impl Writer<'_> {
    pub fn cell(&mut self, input: usize) -> Cell {
        let column = &self.condition.columns[input].input;
        let raw = if column.is_list { "sayso_item".into() } else { self.name(input) };
        let (guard, value) = match self.dialect {
            Dialect::Sqlite => in_sqlite(&raw, &column.kind),
            Dialect::Postgres => in_postgres(&raw, &column.kind),
        };
        let limit = if column.kind == Kind::Time {
            format!("<= {LAST_TIME}")
        } else {
            "IS NOT NULL".into()
        };
        let guard =
            guard.unwrap_or_else(|| format!("coalesce({value} {limit}, {})", self.constant(false)));
        Cell { raw, guard, value }
    }

    /// Whether the cell holds a value of its declared type.
    pub fn fits(&mut self, input: usize) -> String {
        let Cell { guard, value, .. } = self.cell(input);
        let texts = |all: &[String]| all.iter().cloned().map(Param::Text).collect();
        let column = &self.condition.columns[input];
        let more = match &column.input.kind {
            Kind::Entity(_) if !column.other_types.is_empty() => {
                let others = texts(&column.other_types);
                format!("NOT ({})", self.is_one_of(&self.type_of(&value), others, ""))
            }
            Kind::Choice(choices) => self.is_one_of(&value, texts(choices), ""),
            Kind::AnyEntity(types) => self.is_one_of(&self.type_of(&value), texts(types), ""),
            Kind::Number => format!("{value} > -1e20 AND {value} < 1e20"),
            _ => return guard,
        };
        format!("{guard} AND {more}")
    }

    pub fn type_of(&self, entity: &str) -> String {
        self.pick(
            format!("substr({entity}, 1, instr({entity}, ':') - 1)"),
            format!("left({entity}, greatest(strpos({entity}, ':') - 1, 0))"),
        )
    }

    /// The cell's value, with an entity spelled `type:id` whatever the column does.
    pub fn comparable(&mut self, input: usize) -> String {
        let (value, column) = (self.cell(input).value, &self.condition.columns[input]);
        let Kind::Entity(type_name) = &column.input.kind else { return value };
        let prefix = self.param(Param::Text(format!("{type_name}:")));
        if !column.takes_prefix {
            return format!("({prefix} || {value})");
        }
        let start = format!("substr({value}, 1, {})", type_name.chars().count() + 1);
        format!("CASE WHEN {start} = {prefix} THEN {value} ELSE {prefix} || {value} END")
    }

    /// The column as a JSON array, or NULL if it is none.
    pub fn list(&mut self, input: usize) -> String {
        let name = self.name(input);
        self.pick(
            // Some versions cut a string short at an escaped NUL, which would make it another.
            format!(
                "CASE WHEN typeof({name}) <> 'text' OR NOT json_valid({name}) THEN NULL \
                 WHEN json_type({name}) = 'array' AND NOT instr(replace({name}, '\\\\', ''), '\\u0000') THEN {name} END"
            ),
            format!("CASE WHEN left(ltrim(to_jsonb({name}) #>> '{{}}'), 1) = '[' THEN (to_jsonb({name}) #>> '{{}}')::jsonb END"),
        )
    }

    /// Whether `test` holds of some item, which it calls `sayso_item`.
    pub fn some_item(&mut self, input: usize, test: &str) -> String {
        let list = self.list(input);
        let (sqlite, postgres) = match self.condition.columns[input].input.kind {
            Kind::Bool => ("'true', 'false'", "'boolean'"),
            Kind::Number => ("'integer', 'real'", "'number'"),
            Kind::Text | Kind::Choice(_) | Kind::AnyEntity(_) => ("'text'", "'string'"),
            _ => ("'text', 'integer', 'real'", "'string', 'number'"),
        };
        // The inner queries keep the names of `json_each`'s columns away from the table's.
        let items = self.pick(
            format!("CASE WHEN type IN ({sqlite}) THEN value END AS sayso_item FROM (SELECT {list} AS sayso_list), json_each(sayso_list)"),
            format!("CASE WHEN jsonb_typeof(sayso_json) IN ({postgres}) THEN sayso_json #>> '{{}}' END AS sayso_item FROM jsonb_array_elements({list}) AS sayso_json"),
        );
        format!("EXISTS (SELECT 1 FROM (SELECT {items}) AS sayso_items WHERE {test})")
    }

    pub fn part(&self, micros: &str, part: TimePart) -> String {
        let (code, unit) = match part {
            TimePart::Year => ('Y', "year"),
            TimePart::Month => ('m', "month"),
            TimePart::Day => ('d', "day"),
            TimePart::Hour => ('H', "hour"),
            TimePart::Minute => ('M', "minute"),
            TimePart::Weekday => ('w', "isodow"),
        };
        // SQLite counts Sunday as 0, so the day before gives one less than Sayso's number.
        let (back, plus) =
            if part == TimePart::Weekday { (ERA + 86_400, " + 1") } else { (ERA, "") };
        self.pick(
            format!("(CAST(strftime('%{code}', ({micros} + {ERA}000000) / 1000000 - {back}, 'unixepoch') AS INTEGER){plus})"),
            format!("extract({unit} FROM to_timestamp(floor({micros} * 0.000001)) AT TIME ZONE 'UTC')"),
        )
    }
}

/// The guard and the value. With no guard, the value is NULL where it cannot be read.
fn in_sqlite(raw: &str, kind: &Kind) -> (Option<String>, String) {
    let is = |types: &str| format!("typeof({raw}) IN ({types})");
    let is_number = is("'integer', 'real'");
    let seconds = format!("WHEN {is_number} THEN CAST(round({raw} * 1000000) AS INTEGER)");
    match kind {
        Kind::Text | Kind::Choice(_) | Kind::AnyEntity(_) => {
            (Some(is("'text'")), format!("{raw} COLLATE BINARY"))
        }
        Kind::Entity(_) => {
            (Some(is("'text', 'integer'")), format!("CAST({raw} AS TEXT) COLLATE BINARY"))
        }
        Kind::Number => (Some(is_number), raw.into()),
        Kind::Bool => (Some(format!("{} AND {raw} IN (0, 1)", is("'integer'"))), raw.into()),
        // SQLite's own reading would round to the millisecond, and take 30 February.
        Kind::Time => (
            None,
            format!(
                "CASE WHEN {} THEN {raw} * 1000000 \
                 WHEN {raw} GLOB '{DATE}*' AND date(substr({raw}, 1, 10), '+0 days') = substr({raw}, 1, 10) \
                 THEN unixepoch(substr({raw}, 1, 19) || ltrim(substr({raw}, 20), '.0123456789')) * 1000000 \
                 + CAST(iif(substr({raw}, 20, 1) = '.', CAST(substr({raw}, 20) AS REAL), 0) * 1000000 + 0.0005 AS INTEGER) END",
                is("'integer'")
            ),
        ),
        Kind::Duration => (
            None,
            format!(
                "CASE {seconds} WHEN {raw} GLOB '[0-9]*' THEN CAST({raw} AS INTEGER) * 1000000 * \
                 CASE ltrim({raw}, '0123456789') WHEN 's' THEN 1 WHEN 'm' THEN 60 WHEN 'h' THEN 3600 \
                 WHEN 'd' THEN 86400 WHEN 'w' THEN 604800 END END"
            ),
        ),
    }
}

/// The column's own type is not known, so each goes through its text.
fn in_postgres(raw: &str, kind: &Kind) -> (Option<String>, String) {
    let present = Some(format!("{raw} IS NOT NULL"));
    let (text, iso) =
        (format!("{raw}::text COLLATE \"default\""), format!("(to_jsonb({raw}) #>> '{{}}')"));
    match kind {
        Kind::Text | Kind::Choice(_) | Kind::Entity(_) | Kind::AnyEntity(_) => (present, text),
        Kind::Number => (present, format!("{raw}::text::numeric")),
        Kind::Bool => (
            None,
            format!(
                "CASE {text} WHEN 'true' THEN 1 WHEN '1' THEN 1 WHEN 'false' THEN 0 WHEN '0' THEN 0 END"
            ),
        ),
        Kind::Time => (
            None,
            format!(
                "(CASE WHEN {iso} ~ '^{DATE}[T ][0-9:.]+(Z|[+-][0-9:]+)$' THEN extract(epoch FROM {iso}::timestamptz) \
                 WHEN {iso} ~ '^{DATE}(|[T ][0-9:.]+)$' THEN extract(epoch FROM {iso}::timestamp) \
                 WHEN {iso} ~ '^(|-)[0-9]+$' THEN {iso}::numeric END * 1000000)"
            ),
        ),
        Kind::Duration => (
            None,
            format!(
                "(CASE WHEN {text} ~ '^[0-9]+(mo|y)$' THEN NULL WHEN date_trunc('month', {raw}::text::interval) = interval '0' \
                 THEN extract(epoch FROM {raw}::text::interval) END * 1000000)"
            ),
        ),
    }
}

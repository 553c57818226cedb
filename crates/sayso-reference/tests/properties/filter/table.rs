//! A random table for one request, with awkward names and values.

use sayso::filter::{Mapping, Reference};
use sayso::search::Search;
use sayso::{Entity, Request, Value};

use crate::case::Case;
use crate::random::Random;

pub const TEXTS: &[&str] =
    &["a", "b", "c", "A", "a ", "", "o'b\"r`", "\\", "?", "$1", "%s", "1", "a\0b", "é"];
pub const NUMBERS: &[&str] = &[
    "-1",
    "0",
    "1",
    "2",
    "2.5",
    "3",
    "0.1",
    "0.2",
    "0.3",
    "0.30000000000000004",
    "9007199254740993",
];
pub const TIMES: &[&str] = &[
    "2025-11-30",
    "2025-12-31T23:30Z",
    "2026-01-01",
    "2025-12-31T23:59:59.999999Z",
    "2026-01-31T01:00Z",
    "2026-01-30T23:00Z",
    "2026-02-28T12:00Z",
    "2026-03-29T01:00Z",
    "1969-12-31T23:59:59.5Z",
];
pub const DURATIONS: &[&str] = &["0s", "90m", "1d", "28d", "30d", "5w"];
const NEW_IDS: &[&str] = &["new", "o'b\"r\\", "?", "$1", "01", "1 ", "1\0", "user:1"];
/// Some are also the names of what SQLite's `json_each` gives.
const NAMES: &[&str] = &[
    "value", "key", "type", "parent", "path", "true", "o'b\"r`", "?", "$1", "a b", "\\", "select",
    "é", "atom",
];

#[derive(Clone, Debug, PartialEq)]
pub enum Holds {
    Attribute(String),
    Parent,
    Person,
}

pub struct Column {
    pub name: String,
    pub holds: Holds,
    /// As a policy spells it, or its items' type.
    pub kind: String,
    pub is_list: bool,
    /// Picks among the ways to store its kind.
    pub style: usize,
}

#[derive(Clone, Debug)]
pub enum Cell {
    Null,
    IllTyped,
    Holds(Value),
}

pub struct Row {
    pub id: Entity,
    pub cells: Vec<Cell>,
}

pub struct Table {
    pub columns: Vec<Column>,
    pub rows: Vec<Row>,
    pub has_bare_ids: bool,
    has_alias: bool,
}

impl Row {
    pub fn is_bare(&self) -> bool {
        self.cells.iter().all(|cell| matches!(cell, Cell::Null))
    }
}

/// The name and type of each attribute.
fn attributes(policy: &str, type_name: &str) -> Vec<(String, String)> {
    let body = ["type", "principal"]
        .iter()
        .find_map(|word| policy.split_once(&format!("{word} {type_name} {{")));
    let body = body.map_or("", |(_, rest)| rest.split('}').next().unwrap());
    let pairs = body.split(',').filter_map(|each| each.split_once(": "));
    pairs
        .map(|(name, of)| (name.trim().into(), of.split([' ', '(']).next().unwrap().trim().into()))
        .collect()
}

impl Table {
    /// The columns of a table that `is_typed` hold nothing of another type, and no NUL.
    pub fn draw(case: &Case, request: &str, type_name: &str, is_typed: bool) -> Self {
        let random = Random::new(
            request
                .bytes()
                .fold(0, |hash: u64, byte| hash.wrapping_mul(31).wrapping_add(byte.into())),
        );
        let text = case.to_string();
        let words = text.split(|c: char| !c.is_alphanumeric() && !":_".contains(c));
        let mut named: Vec<Entity> = words.filter_map(|word| word.parse().ok()).collect();
        named.retain(|each| {
            !["action", "purpose", "function", "column", "moon", "alien"]
                .contains(&each.type_name())
        });
        named.sort();
        named.dedup();
        let has_bare_ids = random.percent(30);
        let entity = |of: &str| {
            let known: Vec<_> = named
                .iter()
                .filter(|each| of == "entity" || each.type_name() == of)
                .cloned()
                .collect();
            let id = random
                .pick(if random.percent(50) { NEW_IDS } else { TEXTS })
                .replace('\0', if is_typed { "" } else { "\0" });
            let new = Entity::new(
                if of == "entity" { type_name } else { of },
                if id.is_empty() { "e" } else { &id },
            );
            if known.is_empty() || random.percent(20) { new } else { random.pick(&known) }
        };
        let value = |kind: &str| match kind {
            "string" | "one_of" => {
                random.pick(TEXTS).replace('\0', if is_typed { "" } else { "\0" }).into()
            }
            "number" => Value::Number(random.pick(NUMBERS).parse().unwrap()),
            "time" => Value::Time(random.pick(TIMES).parse().unwrap()),
            "duration" => Value::Duration(random.pick(DURATIONS).parse().unwrap()),
            "bool" => random.percent(50).into(),
            of => entity(of).into(),
        };
        let mut names = NAMES.to_vec();
        random.shuffle(&mut names);
        let mut columns = Vec::new();
        let mut add = |holds, kind: &str, is_list| {
            let name = names.pop().map_or(format!("c{}", columns.len()), String::from);
            columns.push(Column {
                name,
                holds,
                kind: kind.into(),
                is_list,
                style: random.below(12),
            });
        };
        let is_plain = type_name == "dataset" && random.percent(80);
        for (name, of) in attributes(&case.policy, type_name)
            .into_iter()
            .filter(|_| !is_plain && random.percent(90))
        {
            add(Holds::Attribute(name), of.trim_matches(['[', ']']), of.starts_with('['));
        }
        for (holds, likely) in [(Holds::Parent, "tag"), (Holds::Person, "user")] {
            for _ in 0..if is_plain { 0 } else { random.pick(&[0, 0, 1, 1, 2]) } {
                let is_declared = named.iter().any(|each| each.type_name() == likely);
                add(
                    holds.clone(),
                    if is_declared && random.percent(75) { likely } else { "entity" },
                    random.percent(25),
                );
            }
        }
        let cell = |column: &Column| match random.below(20) {
            0..5 => Cell::Null,
            5 if !is_typed && matches!(column.holds, Holds::Attribute(_)) => Cell::IllTyped,
            _ if column.is_list => {
                let items = (0..random.below(3)).map(|_| value(&column.kind));
                Cell::Holds(Value::List(
                    items.filter(|item| !item.to_string().contains("\\u")).collect(),
                ))
            }
            _ => Cell::Holds(value(&column.kind)),
        };
        let row = |position| {
            let cells =
                columns.iter().map(|column| if position < 4 { Cell::Null } else { cell(column) });
            Row { id: entity(type_name), cells: cells.collect() }
        };
        Self {
            rows: (0..24).map(row).collect(),
            columns,
            has_bare_ids,
            has_alias: random.percent(30),
        }
    }

    pub fn mapping(&self) -> Mapping {
        let mut mapping = Mapping::new().only_mapped();
        for Column { name, holds, kind, is_list, .. } in &self.columns {
            let reference =
                if kind == "entity" { Reference::to_any(name) } else { Reference::to(kind, name) };
            let reference = if *is_list { reference.list() } else { reference };
            mapping = match holds {
                Holds::Attribute(attribute) => mapping.attribute(attribute, name),
                Holds::Parent => mapping.parent(reference),
                Holds::Person => mapping.person(reference),
            };
        }
        let mapping = if self.has_bare_ids { mapping.bare_ids() } else { mapping };
        if self.has_alias { mapping.alias("t") } else { mapping }
    }

    /// The check that the row stands for.
    pub fn request(&self, search: &Search, row: &Row) -> Request {
        let mut request = search.request_for(&row.id);
        for (column, cell) in self.columns.iter().zip(&row.cells) {
            let value = match cell {
                Cell::Null => continue,
                Cell::IllTyped => Entity::new("undeclared", "1").into(),
                Cell::Holds(value) => value.clone(),
            };
            if let Holds::Attribute(name) = &column.holds {
                request = request.with_property(&row.id, name, value);
                continue;
            }
            for item in items(&value) {
                let Value::Entity(entity) = item.clone() else { unreachable!() };
                let add = if column.holds == Holds::Parent {
                    Request::with_parent
                } else {
                    Request::with_person
                };
                request = add(request, &row.id, entity);
            }
        }
        request
    }

    pub fn describe(&self, row: &Row) -> String {
        let cells = self.columns.iter().zip(&row.cells);
        let cells = cells.map(|(column, cell)| {
            format!("\n  {} ({:?}, style {}) = {cell:?}", column.name, column.holds, column.style)
        });
        format!("{}{}", row.id, cells.collect::<String>())
    }
}

pub fn items(value: &Value) -> &[Value] {
    if let Value::List(items) = value { items } else { std::slice::from_ref(value) }
}

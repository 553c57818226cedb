//! Tables with a row for each entity and a column for each attribute.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

use sayso_lang::value::{Entity, Value};

use super::column::Column;
use super::values::Values;
use super::{import_table, names};
use crate::cell;
use crate::options::Options;
use crate::output::{Imported, Output};
use crate::problem::{Error, Problem, Report, shown, shown_list};
use crate::read::table::{Row, Table};

/// Imports a CSV file with a column of entities and a column for each of their attributes.
///
/// A column named `in` lists parents, and one named `about` lists people. An empty cell leaves
/// the attribute missing.
pub fn attributes(bytes: &[u8], options: &Options) -> Result<Imported, Error> {
    import_table(bytes, options, "a table of attributes", |table, columns, report| {
        let layout = Layout::new(table, columns, options, report)?;
        let mut records = Records::default();
        for row in &table.rows {
            if let Some(entity) = report.recover(layout.entity(row))? {
                records.add(&layout, entity, row, report)?;
            }
        }
        Ok(records.declare(&layout))
    })
}

struct Layout<'a> {
    entities: Column<'a>,
    parents: Option<Column<'a>>,
    people: Option<Column<'a>>,
    /// By name, so that the order of the columns changes nothing.
    attributes: BTreeMap<String, Values<'a>>,
}

impl<'a> Layout<'a> {
    fn new(
        table: &Table,
        mut columns: Vec<Column<'a>>,
        options: &Options,
        report: &mut Report,
    ) -> Result<Self, Problem> {
        let chosen = options.entity.as_ref().map(|name| Column::take(&mut columns, table, name));
        let [parents, people] = ["in", "about"].map(|name| take_named(&mut columns, name));
        let entities = chosen.unwrap_or_else(|| choose_entities(table, &mut columns, report))?;
        entities.inspect_entities(report)?;
        for column in parents.iter().chain(&people) {
            column.inspect_entities(report)?;
            column.warn_of_commas(report);
        }
        let mut attributes = BTreeMap::new();
        for column in columns {
            let about_it = |what: &str| {
                let header = shown(table.header.cell(column.index));
                Problem::at(table.header.line, format!("the column {header} {what}"))
            };
            let empty = about_it("is empty and has no `--type`, so it is not declared");
            let name = names::attribute(column.name).ok_or_else(|| {
                about_it("cannot name an attribute; use ASCII letters first, or `--ignore` it")
            });
            let Some(name) = report.recover(name)? else { continue };
            let values = Values::new(column, options, report);
            match report.recover(values)? {
                Some(Some(values)) => _ = attributes.insert(name, values),
                Some(None) => report.warn(empty),
                None => {}
            }
        }
        Ok(Self { entities, parents, people, attributes })
    }

    fn entity(&self, row: &'a Row) -> Result<Entity, Problem> {
        let column = &self.entities;
        match <[Entity; 1]>::try_from(column.entities(row)?) {
            Ok([entity]) => Ok(entity),
            Err(none) if none.is_empty() => {
                Err(column.empty_cell(row, "fill it in, or delete the row"))
            }
            Err(_) => Err(column.problem(
                row.line,
                column.cell(row),
                "lists several entities; give each a row, or quote the id, as in `doc:\"a;b\"`",
            )),
        }
    }
}

fn take_named<'a>(columns: &mut Vec<Column<'a>>, name: &str) -> Option<Column<'a>> {
    columns.iter().position(|column| column.is_named(name)).map(|at| columns.remove(at))
}

/// The column named `entity` or `id`, else the first, or the only other that could be it.
fn choose_entities<'a>(
    table: &Table,
    columns: &mut Vec<Column<'a>>,
    report: &mut Report,
) -> Result<Column<'a>, Problem> {
    if let Some(column) = take_named(columns, "entity").or_else(|| take_named(columns, "id")) {
        return Ok(column);
    }
    let holds_entities = |column: &Column<'_>| {
        column.bare_type().is_some() || column.filled().any(|c| cell::entity::is_spelled_out(c.1))
    };
    let identifies_rows = |column: &Column<'_>| {
        let distinct: HashSet<&str> = column.filled().map(|(_, text)| text).collect();
        holds_entities(column) && distinct.len() == table.rows.len()
    };
    let others: Vec<usize> =
        (1..columns.len()).filter(|&at| identifies_rows(&columns[at])).collect();
    let position = match (columns.first(), &others[..]) {
        (Some(first), _) if holds_entities(first) || others.is_empty() => 0,
        (_, &[only]) => only,
        _ => {
            let names = shown_list(table.header.filled());
            let message = format!("which of {names} holds the entities? Choose it with `--entity`");
            return Err(Problem::at(table.header.line, message));
        }
    };
    let column = columns.remove(position);
    if !others.is_empty() {
        let message =
            format!("took {} for the entities; `--entity` says otherwise", shown(column.name));
        report.warn(Problem::at(table.header.line, message));
    }
    Ok(column)
}

#[derive(Default)]
struct Records<'a> {
    output: Output,
    /// The rows that gave each entity an attribute that it did not have yet.
    rows: HashMap<Entity, Vec<&'a Row>>,
    /// The attributes that each type has a value for.
    used: BTreeMap<String, BTreeSet<&'a str>>,
}

impl<'a> Records<'a> {
    fn add(
        &mut self,
        layout: &'a Layout<'a>,
        entity: Entity,
        row: &'a Row,
        report: &mut Report,
    ) -> Result<(), Problem> {
        let earlier = self.rows.entry(entity.clone()).or_default();
        let is_first = earlier.is_empty();
        let mut record = Vec::new();
        for (name, values) in &layout.attributes {
            let value = report.recover(new_value(values, row, earlier, &entity))?.flatten();
            record.extend(value.map(|value| (name.as_str(), value)));
        }
        if is_first || !record.is_empty() {
            earlier.push(row);
        }
        let used = self.used.entry(entity.type_name().into()).or_default();
        used.extend(record.iter().map(|(name, _)| *name));
        let mut listed = |column: &Option<Column<'a>>| {
            let entities = column.as_ref().map_or(Ok(Vec::new()), |column| column.entities(row));
            report.recover(entities).map(Option::unwrap_or_default)
        };
        let (parents, people) = (listed(&layout.parents)?, listed(&layout.people)?);
        if !record.is_empty() {
            self.output.record(&entity, &record)?;
        } else if is_first && parents.is_empty() && people.is_empty() {
            self.output.mention(&entity)?;
        }
        parents.iter().try_for_each(|parent| self.output.edge(&entity, parent, row.line))?;
        people.iter().try_for_each(|person| self.output.about(&entity, person))
    }

    fn declare(mut self, layout: &Layout<'_>) -> Output {
        if let Some(type_name) = layout.entities.bare_type() {
            self.used.entry(type_name.into()).or_default();
            self.output.declare_type(type_name);
        }
        for (name, values) in &layout.attributes {
            let is_empty = values.column.filled().next().is_none();
            values.value_type.entity_type().into_iter().for_each(|t| self.output.declare_type(t));
            for (type_name, used) in &self.used {
                if is_empty || used.contains(name.as_str()) {
                    self.output.declare_attribute(type_name, name, values.value_type.to_string());
                }
            }
        }
        self.output
    }
}

/// The value in `row`, unless an earlier row has given it. An entity may repeat, but not differ.
fn new_value<'a>(
    values: &Values<'a>,
    row: &'a Row,
    earlier: &[&'a Row],
    entity: &Entity,
) -> Result<Option<Value>, Problem> {
    let Some(value) = values.read(row)? else { return Ok(None) };
    let column = &values.column;
    match earlier.iter().find(|earlier| !column.cell(earlier).is_empty()) {
        None => Ok(Some(value)),
        Some(earlier) if values.read(earlier)? == Some(value) => Ok(None),
        Some(earlier) => {
            let (line, other) = (earlier.line, shown(column.cell(earlier)));
            let what =
                format!("differs from the {other} that line {line} gives {entity}; keep one");
            Err(column.problem(row.line, column.cell(row), &what))
        }
    }
}

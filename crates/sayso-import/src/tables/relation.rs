//! Tables whose rows are the rows of one relation.

use sayso_lang::limits;
use sayso_lang::value::{Entity, Value};

use super::column::Column;
use super::column_type::Element;
use super::values::Values;
use super::{import_table, names};
use crate::cell;
use crate::options::Options;
use crate::output::{Imported, Output};
use crate::problem::{Error, Problem, Report, shown, shown_list};
use crate::read::table::{Row, Table};

/// Imports the rows of a CSV file as the rows of the relation `name`, column for column.
///
/// A column named `purpose` or `for` is not one of the relation's, unless it is given a type: it
/// holds the purposes that a row is marked `for`, or `any` for all. An empty cell in it is an
/// error, unless the whole column is empty.
pub fn relation(name: &str, bytes: &[u8], options: &Options) -> Result<Imported, Error> {
    import_table(bytes, options, "a table of relation rows", |table, mut columns, report| {
        if !names::is_relation(name) {
            return Err(Problem::new(format!(
                "{} cannot name a relation; choose a name such as `works_on` with `--name`",
                shown(name)
            )));
        }
        let take = |name: &String| Column::take(&mut columns, table, name);
        let chosen: Vec<_> = options.columns.iter().map(take).collect::<Result<_, _>>()?;
        let position = columns.iter().position(|column| {
            column.given_type.is_none() && (column.is_named("purpose") || column.is_named("for"))
        });
        let scope = position.and_then(|at| purpose_column(table, columns.remove(at), report));
        let columns = if chosen.is_empty() { columns } else { chosen };
        let columns = typed(table, columns, options, report)?;
        let mut output = Output::default();
        let types = columns.iter().map(|values| &values.value_type);
        types.clone().filter_map(|kind| kind.entity_type()).for_each(|t| output.declare_type(t));
        let types: Vec<String> = types.map(ToString::to_string).collect();
        output.declare_relation(name, &types, options.public);
        for row in &table.rows {
            let Some((values, purposes)) = report.recover(read(row, &columns, scope.as_ref()))?
            else {
                continue;
            };
            purposes.iter().try_for_each(|purpose| output.row(name, &values, purpose.as_ref()))?;
        }
        Ok(output)
    })
}

/// The column of purposes, unless it names none at all.
fn purpose_column<'a>(
    table: &Table,
    column: Column<'a>,
    report: &mut Report,
) -> Option<Column<'a>> {
    column.warn_of_commas(report);
    if table.rows.iter().any(|row| !column.cell(row).is_empty()) {
        return Some(column);
    }
    if !table.rows.is_empty() {
        let message = format!(
            "the column {} is empty, so every row holds for all purposes",
            shown(column.name)
        );
        report.warn(Problem::at(table.header.line, message));
    }
    None
}

fn typed<'a>(
    table: &Table,
    columns: Vec<Column<'a>>,
    options: &Options,
    report: &mut Report,
) -> Result<Vec<Values<'a>>, Problem> {
    let line = table.header.line;
    if !(1..=limits::COLUMNS).contains(&columns.len()) {
        let (most, count) = (limits::COLUMNS, columns.len());
        let message =
            format!("a relation has 1 to {most} columns, and this one would have {count}");
        return Err(Problem::at(line, message + "; `--ignore` leaves a column out"));
    }
    let mut typed = Vec::new();
    for column in columns {
        let (name, flag) = (shown(column.name), column.type_flag("TYPE"));
        typed.push(Values::new(column, options, report)?.ok_or_else(|| {
            Problem::at(line, format!("the column {name} is empty; add {flag}, or `--ignore` it"))
        })?);
    }
    let is_plain_text = |values: &Values| {
        values.column.given_type.is_none() && values.value_type.element == Element::String
    };
    if typed.iter().all(is_plain_text) {
        let names = shown_list(table.header.filled());
        let message = format!("took {names} for column names, and every cell for a string");
        report
            .warn(Problem::at(line, message + "; if they are ids, give their types with `--type`"));
    }
    Ok(typed)
}

/// The values of a row, and the purposes that it holds for. `None` is all of them.
fn read<'a>(
    row: &'a Row,
    columns: &[Values<'a>],
    scope: Option<&Column<'a>>,
) -> Result<(Vec<Value>, Vec<Option<Entity>>), Problem> {
    let value = |values: &Values<'a>| {
        let missing = || values.column.empty_cell(row, "fill it in, or delete the row");
        values.read(row)?.ok_or_else(missing)
    };
    let values = columns.iter().map(value).collect::<Result<_, _>>()?;
    let Some(column) = scope else { return Ok((values, vec![None])) };
    if column.cell(row).is_empty() {
        return Err(column.empty_cell(row, "write `any` for all purposes, or delete the row"));
    }
    // `[]` names no purpose, which is the opposite of holding for all.
    let names = cell::items(column.cell(row));
    if names.is_empty() {
        return Err(column.problem(row.line, column.cell(row), "names no purpose; delete the row"));
    }
    let purpose = |text| match column.entity(row.line, text, Some("purpose"))? {
        purpose if purpose.type_name() == "purpose" => {
            Ok(Some(purpose).filter(|it| it.id() != "any"))
        }
        _ => Err(column.problem(
            row.line,
            text,
            "is not a purpose; write its name, or `any` for all",
        )),
    };
    Ok((values, names.into_iter().map(purpose).collect::<Result<_, _>>()?))
}

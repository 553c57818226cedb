//! Finds the row of column names, below any title.

use super::same_name;
use super::table::Row;
use crate::cell;
use crate::problem::{Problem, shown};

/// How many rows from the top the header is looked for.
pub const REACH: usize = 30;

/// The index of the header among `rows`. `landmarks` are names that it is expected to hold.
pub fn find(rows: &[Row], line: Option<usize>, landmarks: &[&str]) -> Result<usize, Problem> {
    if let Some(line) = line {
        let found = rows.iter().position(|row| row.line == line);
        return found.ok_or_else(|| Problem::at(line, "`--header-line` names no row of the table"));
    }
    let top = &rows[..rows.len().min(REACH)];
    let holds_landmarks = |row: &Row| {
        landmarks.iter().all(|landmark| row.filled().any(|name| same_name(name, landmark)))
    };
    let by_shape = first_full_row(top).unwrap_or(0);
    if top.get(by_shape).is_some_and(holds_landmarks) {
        return Ok(by_shape);
    }
    Ok(top.iter().position(holds_landmarks).unwrap_or(by_shape))
}

/// The first row that has a name for every column, if what stands above it is set apart from it.
fn first_full_row(top: &[Row]) -> Option<usize> {
    let width = top.iter().map(|row| row.filled().count()).max()?;
    let index =
        top.iter().position(|row| row.filled().count() == width && value_in(row).is_none())?;
    let (above, header) = (&top[..index], &top[index]);
    let is_title = |row: &Row| row.filled().count() == 1 && row.cell(0).contains([' ', '#']);
    let has_gap = above.last().is_some_and(|row| row.line + 1 < header.line);
    let holds_entities = above.iter().flat_map(Row::filled).any(cell::entity::is_spelled_out);
    (!holds_entities && (has_gap || above.iter().all(is_title))).then_some(index)
}

fn value_in(row: &Row) -> Option<&str> {
    row.filled().find(|text| cell::Shape::of(text) != cell::Shape::Text)
}

/// Taking a row of data for the header would lose it.
pub fn refuse_data(header: &Row) -> Result<(), Problem> {
    let Some(value) = value_in(header) else { return Ok(()) };
    Err(Problem::at(
        header.line,
        format!(
            "{} is a value, where the column names should be; add a row of names above it, or \
             point to that row with `--header-line`",
            shown(value)
        ),
    ))
}

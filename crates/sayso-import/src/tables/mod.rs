//! Plain tables of memberships, attributes and relation rows.

mod attributes;
mod column;
mod column_type;
mod inference;
mod memberships;
mod names;
mod notation;
mod relation;
mod values;

pub use attributes::attributes;
pub use memberships::memberships;
pub use relation::relation;

use crate::cell::number;
use crate::options::Options;
use crate::output::{Imported, Output, import};
use crate::problem::{Error, Problem, Report, shown};
use crate::read::table::Table;
use crate::read::{json, same_name, text};
use column::Column;

/// Reads the table, and has `convert` turn the columns that are not ignored into facts.
fn import_table(
    bytes: &[u8],
    options: &Options,
    source: &'static str,
    convert: impl FnOnce(&Table, Vec<Column<'_>>, &mut Report) -> Result<Output, Problem>,
) -> Result<Imported, Error> {
    import(|report| {
        let text = text::decode(bytes, options)?;
        if json::is_json(&text) {
            return Err(Problem::new("the file looks like JSON; this importer reads CSV"));
        }
        let table = Table::read(&text, &options.named_columns(), options, report)?;
        check_last_row(&table, report)?;
        let output = convert(&table, Column::all(&table, options)?, report)?;
        if options.facts_only { output.print_facts() } else { output.print(source) }
    })
}

fn check_last_row(table: &Table, report: &mut Report) -> Result<(), Problem> {
    let Some(row) = table.rows.last() else {
        report.warn(Problem::at(table.header.line, "the table has no rows below its header"));
        return Ok(());
    };
    let is_total = |text: &&str| same_name(text, "total") || same_name(text, "grand total");
    let mut cells = row.filled();
    match cells.next().filter(is_total) {
        Some(text) if cells.all(number::is_number) => Err(Problem::at(
            row.line,
            format!(
                "the row {} looks like a sum; delete it, or write an id as `type:id`",
                shown(text)
            ),
        )),
        _ => Ok(()),
    }
}

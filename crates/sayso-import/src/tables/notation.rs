//! How a column writes its numbers or dates. One cell that can be read only one way settles it.

use sayso_lang::value::Number;

use super::column::Column;
use crate::cell::{number, time};
use crate::options::{DateOrder, DecimalMark, Options};
use crate::problem::Problem;

type Cells<'a> = [(usize, &'a str)];

pub fn decimal_mark(
    column: &Column<'_>,
    cells: &Cells<'_>,
    options: &Options,
) -> Result<DecimalMark, Problem> {
    let read = |text: &str, mark| number::plain(text, mark)?.parse::<Number>().ok();
    match options.decimal_mark.map_or_else(|| settle(cells, number::MARKS, read), Ok) {
        Ok(mark) => Ok(mark),
        // Where commas separate the cells, 1.234 is the language's own spelling.
        Err(_) if column.table.delimiter == b',' && cells.iter().all(|c| !c.1.contains(',')) => {
            Ok(DecimalMark::Point)
        }
        Err((line, text)) => Err(column.problem(
            line,
            text,
            "may have a fraction or a thousands mark; add `--decimal point` or `--decimal comma`",
        )),
    }
}

pub fn date_order(
    column: &Column<'_>,
    cells: &Cells<'_>,
    options: &Options,
) -> Result<DateOrder, Problem> {
    let order = options.date_order.map_or_else(|| settle(cells, time::ORDERS, time::read), Ok);
    order.map_err(|(line, text)| {
        let what =
            "may have the day or the month first; add `--date-order dmy` or `--date-order mdy`";
        column.problem(line, text, what)
    })
}

/// The notation that the cells show, or the first cell whose value depends on the choice.
fn settle<'a, N: Copy, V: PartialEq>(
    cells: &Cells<'a>,
    [first, second]: [N; 2],
    read: impl Fn(&str, N) -> Option<V>,
) -> Result<N, (usize, &'a str)> {
    let mut open = None;
    for &(line, text) in cells {
        match (read(text, first), read(text, second)) {
            (Some(_), None) => return Ok(first),
            (None, Some(_)) => return Ok(second),
            (one, other) if one != other => open = open.or(Some((line, text))),
            _ => {}
        }
    }
    open.map_or(Ok(first), Err)
}

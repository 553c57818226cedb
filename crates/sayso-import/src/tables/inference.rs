//! The type of a column that is given none.

use super::column::Column;
use super::column_type::{ColumnType, Element};
use crate::cell::{self, Shape, number};
use crate::problem::{Problem, Report};

const DATE_WORDS: [&str; 11] =
    ["date", "day", "time", "born", "birth", "since", "until", "expir", "creat", "start", "_at"];

pub fn lists_entities(text: &str) -> bool {
    let items = cell::items(text);
    items.len() > 1 && items.into_iter().all(cell::entity::is_spelled_out)
}

/// The type of at least half the cells, which all must then have. Other columns are text.
pub fn infer(column: &Column<'_>, report: &mut Report) -> Result<ColumnType, Problem> {
    let shapes: Vec<Shape> = column.filled().map(|(_, text)| Shape::of(text)).collect();
    let count = |shape| shapes.iter().filter(|&&other| other == shape).count();
    let usual = Shape::OF_VALUES.into_iter().find(|&shape| 2 * count(shape) >= shapes.len());
    let odd = column.filled().zip(&shapes).find(|(_, shape)| Some(**shape) != usual);
    let element = match (usual, odd) {
        (None, _) => {
            warn_of_hidden_values(column, &shapes, report);
            Element::String
        }
        (Some(usual), Some(((line, text), _))) => {
            let what = format!(
                "is not {}, as other cells there are; correct it, or give the column a type, such \
                 as {}",
                usual.description(),
                column.type_flag("string")
            );
            return Err(column.problem(line, text, &what));
        }
        (Some(Shape::Number), None) => {
            warn_of_day_counts(column, report);
            Element::Number
        }
        (Some(Shape::Time), None) => Element::Time,
        (Some(Shape::Bool), None) => Element::Bool,
        (Some(Shape::Entity | Shape::Text), None) => {
            let first = column.filled().find_map(|(_, text)| text.split(':').next());
            Element::Entity(first.unwrap_or_default().into())
        }
    };
    let is_list = usual == Some(Shape::Entity) && column.filled().any(|c| lists_entities(c.1));
    Ok(ColumnType { element, is_list })
}

/// A column of text may be one of values that are badly written.
fn warn_of_hidden_values(column: &Column<'_>, shapes: &[Shape], report: &mut Report) {
    let is_value = |text, shape| shape != Shape::Text || number::has_unit(text);
    let found = column.filled().zip(shapes).find(|((_, text), shape)| is_value(text, **shape));
    if let Some(((line, text), _)) = found {
        let what = format!("is imported as text; {} confirms that", column.type_flag("string"));
        report.warn(column.problem(line, text, &what));
    }
}

/// A spreadsheet saves a date whose format was lost as a number. Only the name gives it away.
fn warn_of_day_counts(column: &Column<'_>, report: &mut Report) {
    let name = column.name.to_lowercase();
    let is_dated = DATE_WORDS.iter().any(|word| name.contains(word))
        && column.filled().all(|(_, text)| number::is_day_count(text));
    if let Some((line, text)) = column.filled().next().filter(|_| is_dated) {
        let what =
            "is imported as a number; if it is a spreadsheet's date, save it like 2026-01-31";
        report.warn(column.problem(line, text, what));
    }
}

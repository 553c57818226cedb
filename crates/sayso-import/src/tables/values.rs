//! A column as values of one type: the type it is given, or the one its cells show.

use sayso_lang::value::Value;

use super::column::Column;
use super::column_type::{ColumnType, Element};
use super::inference::{infer, lists_entities};
use super::notation;
use crate::cell::{self, number, time};
use crate::options::{DateOrder, DecimalMark, Options};
use crate::problem::{Problem, Report};
use crate::read::table::Row;

pub struct Values<'a> {
    pub column: Column<'a>,
    pub value_type: ColumnType,
    decimal_mark: DecimalMark,
    date_order: DateOrder,
}

impl<'a> Values<'a> {
    /// `None` if the column has neither a type nor a value.
    pub fn new(
        column: Column<'a>,
        options: &Options,
        report: &mut Report,
    ) -> Result<Option<Self>, Problem> {
        let value_type = match column.given_type.clone() {
            Some(given) => given,
            None if column.filled().next().is_none() => return Ok(None),
            None => infer(&column, report)?,
        };
        let items = || -> Vec<(usize, &str)> {
            let split = |text| if value_type.is_list { cell::items(text) } else { vec![text] };
            let with_line = |(line, text)| split(text).into_iter().map(move |item| (line, item));
            column.filled().flat_map(with_line).collect()
        };
        let (mut decimal_mark, mut date_order) = (DecimalMark::Point, DateOrder::DayFirst);
        match value_type.element {
            Element::Number => decimal_mark = notation::decimal_mark(&column, &items(), options)?,
            Element::Time => {
                date_order = notation::date_order(&column, &items(), options)?;
                if let Some((line, text)) = column.filled().find(|c| time::lacks_offset(c.1)) {
                    report.warn(column.problem(line, text, "has no offset, and is read as UTC"));
                }
            }
            _ if value_type.is_list => {
                column.warn_of_commas(report);
                column.warn_of_doubts(report);
            }
            _ => column.warn_of_doubts(report),
        }
        if value_type.holds_entities() {
            column.warn_of_rewritten_ids(report);
        }
        Ok(Some(Self { column, value_type, decimal_mark, date_order }))
    }

    /// `None` for an empty cell.
    pub fn read(&self, row: &'a Row) -> Result<Option<Value>, Problem> {
        let (line, text) = (row.line, self.column.cell(row));
        if text.is_empty() {
            Ok(None)
        } else if self.value_type.is_list {
            let items = cell::items(text).into_iter().map(|item| self.element(line, item));
            Ok(Some(Value::List(items.collect::<Result<_, _>>()?)))
        } else {
            self.element(line, text).map(Some)
        }
    }

    fn element(&self, line: usize, text: &str) -> Result<Value, Problem> {
        let value = match &self.value_type.element {
            Element::String => Ok(text.into()),
            Element::AnyEntity | Element::Entity(_) => return self.entity(line, text),
            Element::Bool => cell::boolean(text)
                .map(Value::Bool)
                .ok_or_else(|| "is not true or false, yes or no, 1 or 0; correct it".into()),
            Element::Duration => text.parse().map(Value::Duration).map_err(|_| {
                "is not a duration; write a whole number and one of s, m, h, d, w, mo, y".into()
            }),
            Element::Number => self.number(text),
            Element::Time => self.time(text),
        };
        value.map_err(|what| {
            let what =
                format!("{what}, or keep it as text with {}", self.column.type_flag("string"));
            self.column.problem(line, text, &what)
        })
    }

    fn number(&self, text: &str) -> Result<Value, String> {
        let example = if self.decimal_mark == DecimalMark::Point { "1234.5" } else { "1234,5" };
        let plain = number::plain(text, self.decimal_mark).ok_or_else(|| {
            format!("is not a number as the column has them; write it like {example}")
        })?;
        plain.parse().map(Value::Number).map_err(|_| {
            "has more than 20 digits before the decimal mark or 18 after it; round it".into()
        })
    }

    fn time(&self, text: &str) -> Result<Value, String> {
        time::read(text, self.date_order).map(Value::Time).ok_or_else(|| {
            let cause = match time::ORDERS.iter().any(|&order| time::read(text, order).is_some()) {
                true => "has its day and month in the other order than the column",
                false => "is not a time on the calendar, with a four-digit year",
            };
            format!("{cause}; write it like 2026-01-31 or 2026-01-31T09:30Z")
        })
    }

    fn entity(&self, line: usize, text: &str) -> Result<Value, Problem> {
        let entity = self.column.entity(line, text, self.column.bare_type())?;
        let what = match self.value_type.entity_type() {
            _ if lists_entities(text) => {
                format!(
                    "is a list; add {}",
                    self.column.type_flag(&format!("[{}]", self.value_type))
                )
            }
            Some(type_name) if type_name != entity.type_name() => format!(
                "is not a `{type_name}`; put `{type_name}:` first if all of it is an id, or allow \
                 every type with {}",
                self.column.type_flag("entity")
            ),
            _ => return Ok(entity.into()),
        };
        Err(self.column.problem(line, text, &what))
    }
}

//! One column of a plain table, and the entities in it.

use sayso_lang::value::{Entity, spelling};

use super::column_type::ColumnType;
use super::names;
use crate::cell;
use crate::options::Options;
use crate::output::is_declared_by_name;
use crate::problem::{Problem, Report, shown};
use crate::read::same_name;
use crate::read::table::{Row, Table};

pub struct Column<'a> {
    pub table: &'a Table,
    pub index: usize,
    pub name: &'a str,
    /// The type that the options give it.
    pub given_type: Option<ColumnType>,
}

impl<'a> Column<'a> {
    /// The columns that are not ignored.
    pub fn all(table: &'a Table, options: &Options) -> Result<Vec<Self>, Problem> {
        let column = |(index, name)| Self { table, index, name, given_type: None };
        let mut columns: Vec<Self> = table.columns().map(column).collect();
        for (name, type_name) in &options.column_types {
            let (index, given) = (table.require(name)?, ColumnType::parse(type_name)?);
            for column in columns.iter_mut().filter(|column| column.index == index) {
                if column.given_type.replace(given.clone()).is_some_and(|first| first != given) {
                    return Err(Problem::new(format!("`--type` gives {} two types", shown(name))));
                }
            }
        }
        for name in &options.ignored {
            let index = table.require(name)?;
            columns.retain(|column| column.index != index);
        }
        Ok(columns)
    }

    /// Takes the column that an option names out of `columns`.
    pub fn take(columns: &mut Vec<Self>, table: &Table, name: &str) -> Result<Self, Problem> {
        let index = table.require(name)?;
        let position = columns.iter().position(|column| column.index == index);
        let message = || Problem::new(format!("the options give {} two jobs", shown(name)));
        Ok(columns.remove(position.ok_or_else(message)?))
    }

    pub fn is_named(&self, name: &str) -> bool {
        same_name(self.name, name)
    }

    pub fn cell(&self, row: &'a Row) -> &'a str {
        row.cell(self.index)
    }

    /// The cells that are not empty, each with its line.
    pub fn filled(&self) -> impl Iterator<Item = (usize, &'a str)> + Clone {
        let cells = self.table.rows.iter().map(|row| (row.line, row.cell(self.index)));
        cells.filter(|(_, text)| !text.is_empty())
    }

    pub fn bare_type(&self) -> Option<&str> {
        self.given_type.as_ref().and_then(ColumnType::entity_type)
    }

    /// A message about one cell: `what` goes on from "the value in the column".
    pub fn problem(&self, line: usize, text: &str, what: &str) -> Problem {
        Problem::at(line, format!("{} in the column {} {what}", shown(text), shown(self.name)))
    }

    pub fn empty_cell(&self, row: &Row, fix: &str) -> Problem {
        let (name, first) = (shown(self.name), shown(row.filled().next().unwrap_or_default()));
        Problem::at(row.line, format!("the row with {first} has no {name}; {fix}"))
    }

    /// The flag that gives this column a type, as a message shows it.
    pub fn type_flag(&self, type_name: &str) -> String {
        let is_plain = self.name.len() < 80 && spelling::is_name(&self.name.to_ascii_lowercase());
        let name = if is_plain { self.name.into() } else { shown(self.name) };
        format!("`--type {name}={type_name}`")
    }

    pub fn entity(
        &self,
        line: usize,
        text: &str,
        bare_type: Option<&str>,
    ) -> Result<Entity, Problem> {
        let what = match cell::entity::read(text, bare_type) {
            Ok(Some(entity)) if names::is_entity_type(entity.type_name()) => return Ok(entity),
            Ok(Some(_)) => "has a type whose name is reserved; use another".into(),
            Ok(None) => format!(
                "has no type; write `type:id`, or give bare ids a type with {}",
                self.type_flag("TYPE")
            ),
            Err(what) => what,
        };
        Err(self.problem(line, text, &what))
    }

    /// The entities that a cell lists, for an edge or a record. They may differ in type.
    pub fn entities(&self, row: &'a Row) -> Result<Vec<Entity>, Problem> {
        const DECLARED: &str =
            "cannot be given parents, members or attributes by a fact; declare it in the policy";
        let read = |text| match self.entity(row.line, text, self.bare_type())? {
            entity if is_declared_by_name(&entity) => Err(self.problem(row.line, text, DECLARED)),
            entity => Ok(entity),
        };
        cell::items(self.cell(row)).into_iter().map(read).collect()
    }

    /// Checks a column that `entities` will read, and warns once of each thing that it assumes.
    pub fn inspect_entities(&self, report: &mut Report) -> Result<(), Problem> {
        if let Some(given) = self.given_type.as_ref().filter(|given| !given.holds_entities()) {
            let (name, flag) = (shown(self.name), self.type_flag(&given.to_string()));
            return Err(Problem::new(format!(
                "the column {name} holds entities, so {flag} is wrong"
            )));
        }
        let mut items = self
            .filled()
            .flat_map(|(line, text)| cell::items(text).into_iter().map(move |item| (line, item)));
        if let Some(bare_type) = self.bare_type() {
            let has_other_type = |item: &str| {
                cell::entity::is_spelled_out(item) && item.split(':').next() != Some(bare_type)
            };
            if let Some((line, text)) = items.find(|(_, item)| has_other_type(item)) {
                let what =
                    format!("keeps its own type; if all of it is an id, put `{bare_type}:` first");
                report.warn(self.problem(line, text, &what));
            }
        } else if let Some((line, text)) = items.find(|(_, item)| !item.contains(':')) {
            // One message says what a message for each row would.
            self.entity(line, text, None)?;
        }
        self.warn_of_doubts(report);
        self.warn_of_rewritten_ids(report);
        Ok(())
    }

    pub fn warn_of_rewritten_ids(&self, report: &mut Report) {
        let doubt = |(line, text)| Some((line, text, cell::entity::rewritten_number(text)?));
        if let Some((line, text, what)) = self.filled().find_map(doubt) {
            report.warn(self.problem(line, text, what));
        }
    }

    pub fn warn_of_doubts(&self, report: &mut Report) {
        let doubt = self.filled().find_map(|(line, text)| Some((line, text, cell::doubt(text)?)));
        if let Some((line, text, what)) = doubt {
            report.warn(self.problem(line, text, what));
        }
    }

    /// For a column of lists, where a comma could have been meant to separate two ids.
    pub fn warn_of_commas(&self, report: &mut Report) {
        let has_comma = |item: &&str| item.contains([',', '|']) && !item.ends_with('"');
        let found = self.filled().find(|(_, text)| cell::items(text).iter().any(has_comma));
        if let Some((line, text)) = found {
            report.warn(self.problem(line, text, "is not split; separate several items with `;`"));
        }
    }
}

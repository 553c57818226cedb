//! Text to a header and rows.

use std::collections::HashSet;

use super::{delimiter, folded, header, same_name};
use crate::options::Options;
use crate::problem::{Problem, Report, shown, shown_list};

const MOST_ROWS: usize = 2_000_000;

pub struct Table {
    pub header: Row,
    /// Never blank, and each with a cell for every named column.
    pub rows: Vec<Row>,
    pub delimiter: u8,
}

pub struct Row {
    pub line: usize,
    cells: csv::StringRecord,
}

impl Row {
    /// The cell without the white space around it.
    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).unwrap_or_default().trim()
    }

    pub fn filled(&self) -> impl Iterator<Item = &str> {
        self.cells.iter().map(str::trim).filter(|text| !text.is_empty())
    }
}

impl Table {
    /// `landmarks` are column names that help to tell the header from a title.
    pub fn read(
        text: &str,
        landmarks: &[&str],
        options: &Options,
        report: &mut Report,
    ) -> Result<Self, Problem> {
        let (delimiter, text) = delimiter::find(text, options.delimiter)?;
        let mut rows = split(&delimiter::tidy(text, delimiter)?, delimiter)?;
        let start = header::find(&rows, options.header_line, landmarks)?;
        let mut top: Vec<Row> = rows.drain(..rows.len().min(start + 1)).collect();
        let header = top.pop().ok_or_else(|| Problem::new("the table is empty"))?;
        if options.header_line.is_none() {
            header::refuse_data(&header)?;
            for title in top {
                let cells = shown_list(title.filled());
                let message = format!("skipped {cells}, above the column names");
                report.warn(Problem::at(title.line, message));
            }
        }
        let mut table = Self { header, rows: Vec::with_capacity(rows.len()), delimiter };
        let width = table.named_width()?;
        for row in rows {
            if row.filled().eq(table.header.filled()) {
                report.warn(Problem::at(row.line, "skipped a repeat of the column names"));
            } else {
                table.check_width(&row, width)?;
                table.rows.push(row);
            }
        }
        Ok(table)
    }

    /// The index and name of each column that has a name.
    pub fn columns(&self) -> impl Iterator<Item = (usize, &str)> {
        self.header.cells.iter().map(str::trim).enumerate().filter(|(_, name)| !name.is_empty())
    }

    pub fn column(&self, wanted: &str) -> Option<usize> {
        let exact = self.columns().find(|(_, name)| *name == wanted);
        let found = exact.or_else(|| self.columns().find(|(_, name)| same_name(name, wanted)));
        found.map(|(index, _)| index)
    }

    pub fn require(&self, wanted: &str) -> Result<usize, Problem> {
        self.column(wanted).ok_or_else(|| {
            let names = shown_list(self.header.filled());
            let message = format!("there is no column {}; the columns are {names}", shown(wanted));
            Problem::at(self.header.line, message)
        })
    }

    /// The number of columns up to the last that has a name.
    fn named_width(&self) -> Result<usize, Problem> {
        let mut seen = HashSet::new();
        match self.header.filled().find(|name| !seen.insert(folded(name).collect::<String>())) {
            None => Ok(self.columns().last().map_or(0, |(index, _)| index + 1)),
            Some(name) => Err(Problem::at(
                self.header.line,
                format!("two columns are named {}; rename one", shown(name)),
            )),
        }
    }

    /// A cell too many or too few may have moved the others under the wrong names.
    fn check_width(&self, row: &Row, width: usize) -> Result<(), Problem> {
        let is_stray = |&at: &usize| self.header.cell(at).is_empty() && !row.cell(at).is_empty();
        let message = if let Some(column) = (0..row.cells.len()).find(is_stray) {
            format!(
                "{} is in column {}, which has no name on line {}; name the column, quote a cell \
                 that holds the delimiter, or point to the names with `--header-line`",
                shown(row.cell(column)),
                column + 1,
                self.header.line
            )
        } else if row.cells.len() < width {
            format!(
                "the row {} has {} of the {width} cells that line {} names; add the others, even \
                 if they are empty",
                shown_list(row.filled()),
                row.cells.len(),
                self.header.line
            )
        } else {
            return Ok(());
        };
        Err(Problem::at(row.line, message))
    }
}

/// The rows that are not blank.
fn split(text: &str, delimiter: u8) -> Result<Vec<Row>, Problem> {
    let mut rows = Vec::new();
    for record in delimiter::reader(text.as_bytes(), delimiter).records() {
        let cells = record.map_err(|error| Problem::new(error.to_string()))?;
        // A record's position is that of the empty lines before it.
        let line = cells.position().map_or(1, |position| {
            let rest = text.get(position.byte() as usize..).unwrap_or_default().bytes();
            position.line() as usize + rest.take_while(|&byte| byte == b'\n').count()
        });
        if rows.len() > MOST_ROWS {
            let message = format!("a table has at most {MOST_ROWS} rows; split the file");
            return Err(Problem::at(line, message));
        }
        let row = Row { line, cells };
        if row.filled().next().is_some() {
            rows.push(row);
        }
    }
    Ok(rows)
}

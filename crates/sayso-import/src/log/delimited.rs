//! Logs in CSV, TSV and the like.

use smallvec::SmallVec;

use super::Options;
use super::builder::{Builder, Values};
use super::columns::{self, Column, Columns, FIRST_EXTRA, FIRST_OPTIONAL, TIME};
use super::stream::{LONGEST_ROW, Stream};
use super::value::Value;
use crate::cell::Shape;
use crate::problem::{Problem, shown, shown_list};
use crate::read::delimiter::{self, CANDIDATES, MOST_COLUMNS, Place};
use crate::read::header::REACH;
use crate::read::{is_misspelling, same_name};

/// After a stray quote the lines that follow are read again, and this bounds that work.
const MOST_REREAD_BYTES: usize = 256 * LONGEST_ROW;
/// Stands between the cells of a row once its quotes are gone.
const SEPARATOR: u8 = 0;

/// Where the wanted columns are.
pub struct Header {
    delimiter: u8,
    names: Vec<String>,
    /// For each of the `Columns`.
    places: Vec<Option<usize>>,
}

impl Header {
    fn new(names: &[&str], delimiter: u8, columns: &Columns) -> Result<Self, String> {
        let place = |(index, column): (usize, &Column)| {
            let named = columns::find(names.iter().copied().zip(0..), &column.source);
            named.map(|at| at.or_else(|| columns.guess(index, names)))
        };
        let places: Vec<_> = columns.0.iter().enumerate().map(place).collect::<Result<_, _>>()?;
        let may_be_in_context = places[columns::CONTEXT].is_some();
        let is_lacking = |&(index, column): &(usize, &Column)| {
            places[index].is_none()
                && (index < FIRST_OPTIONAL || column.is_mapped && !may_be_in_context)
        };
        let lacking: Vec<_> = columns.0.iter().enumerate().filter(is_lacking).collect();
        if let Some((_, first)) = lacking.first() {
            return Err(format!(
                "there is no column {}; the columns are {}. Name them in a row above the others, \
                 or say what each is called, as in `--column {}=NAME`",
                shown_list(lacking.iter().map(|(_, column)| &*column.source)),
                shown_list(names.iter().copied()),
                first.name
            ));
        }
        let width = names.iter().rposition(|name| !name.is_empty()).map_or(0, |last| last + 1);
        Ok(Self { delimiter, names: names[..width].iter().map(|&n| n.into()).collect(), places })
    }

    fn values<'t>(&self, cells: &[&'t str]) -> Result<Values<'t>, String> {
        // A cell too many or too few may have moved the others under the wrong names.
        let width = self.names.len();
        if cells.get(width..).is_none_or(|beyond| beyond.iter().any(|cell| !cell.is_empty())) {
            return Err(format!(
                "the row {} has {} of {width} cells; keep empty cells, and quote a cell that holds \
                 the delimiter",
                shown_list(cells.iter().copied()),
                cells.len()
            ));
        }
        let value = |place: &Option<usize>| Value::Text(place.map_or("", |at| cells[at]).into());
        Ok(self.places.iter().map(value).collect())
    }

    /// Two stray quotes make a sound cell of all the rows between them.
    fn warn_of_quoted_rows(&self, later_lines: &[u8], line: usize, builder: &mut Builder<'_>) {
        let is_row = |text: &str| {
            let cells = cells(text, self.delimiter);
            self.values(&cells).is_ok_and(|values| Shape::of(values[TIME].as_str()) != Shape::Text)
        };
        if let Some(index) = String::from_utf8_lossy(later_lines).lines().position(is_row) {
            let message =
                format!("this looks like a row, but is inside a quoted cell of line {line}");
            builder.report.warn(Problem::at(line + index, message));
        }
    }

    fn warn_of_guesses(&self, line: usize, builder: &mut Builder<'_>) {
        for (column, place) in builder.columns.0.iter().zip(&self.places) {
            let name = place.map(|at| &self.names[at]);
            if let Some(name) = name.filter(|name| !same_name(name, &column.source)) {
                let (name, meant) = (shown(name), &column.name);
                let message = format!(
                    "took {name} for the {meant}; `--column {meant}=NAME` chooses the column"
                );
                builder.report.warn(Problem::at(line, message));
            }
        }
    }

    fn warn_of_misspellings(&self, line: usize, builder: &mut Builder<'_>) {
        let unused = self.names.iter().zip(0..).filter(|&(_, at)| !self.places.contains(&Some(at)));
        for (name, _) in unused {
            let optional = builder.columns.0.iter().zip(&self.places).take(FIRST_EXTRA);
            let mut absent =
                optional.filter(|(_, at)| at.is_none()).map(|(column, _)| &column.name);
            if let Some(meant) = absent.find(|meant| is_misspelling(name, meant)) {
                let name = shown(name);
                let message =
                    format!("{name} is passed over; to read it, add `--column {meant}={name}`");
                builder.report.warn(Problem::at(line, message));
            }
        }
    }
}

/// The row near the top that, under some delimiter, names the most of the required columns.
pub fn find_header(sample: &str, columns: &Columns, options: &Options) -> Result<Header, Problem> {
    let (stated, sample) = delimiter::stated(sample, options.delimiter)?;
    let (mut best, mut unquoted) = (None, Vec::new());
    for delimiter in stated.map_or(CANDIDATES.to_vec(), |delimiter| vec![delimiter]) {
        let is_filled = |line: &&str| line.contains(char::is_alphanumeric);
        for line in sample.lines().filter(is_filled).take(REACH) {
            // A name may have a line break in it, so the row can go on past the line.
            let start = line.as_ptr().addr() - sample.as_ptr().addr();
            if unquote(&sample.as_bytes()[start..], delimiter, &mut unquoted).is_err() {
                continue;
            }
            let text = String::from_utf8_lossy(&unquoted);
            let names = cells(&text, SEPARATOR);
            let score = (required_among(&names, columns), names.len() > 1);
            if best.as_ref().is_none_or(|(best, _)| score > *best) {
                best = Some((score, Header::new(&names, delimiter, columns)));
            }
        }
    }
    let none = || {
        Err(format!(
            "the file has no row of column names: at most {MOST_COLUMNS} of them, in at most {} MiB",
            LONGEST_ROW >> 20
        ))
    };
    best.map_or_else(none, |(_, header)| header).map_err(Problem::new)
}

fn required_among(names: &[&str], columns: &Columns) -> usize {
    let is_named =
        |index: usize| names.iter().any(|name| same_name(name, &columns.0[index].source));
    (0..FIRST_OPTIONAL)
        .filter(|&index| is_named(index) || columns.guess(index, names).is_some())
        .count()
}

pub fn read(
    stream: &mut Stream<'_>,
    header: Header,
    builder: &mut Builder<'_>,
) -> Result<(), Problem> {
    let mut table = Table { header, is_below_header: false, broken_header: None };
    let (mut unquoted, mut reread) = (Vec::new(), 0);
    while stream.skip_to_row()? {
        let (line, first_line) = (stream.line(), stream.line_ahead()?);
        let (delimiter, mut length) = (table.header.delimiter, first_line.len());
        let outcome = if memchr::memchr2(b'"', 0, first_line).is_none() {
            table.row(first_line, delimiter, line, builder)
        } else {
            match unquote(stream.ahead(), delimiter, &mut unquoted) {
                Ok(row_length) => {
                    length = row_length;
                    let later_lines = &stream.ahead()[first_line.len()..length];
                    table.header.warn_of_quoted_rows(later_lines, line, builder);
                    table.row(&unquoted, SEPARATOR, line, builder)
                }
                Err(cause) => {
                    reread += unquoted.len();
                    table.fault(cause, line, builder)
                }
            }
        };
        if reread > MOST_REREAD_BYTES {
            return Err(Problem::at(line, "too many quotes up to here do not close; repair them"));
        }
        stream.advance(length);
        let outcome = outcome.map_err(|cause| match stream.line() {
            last if last > line => format!("{cause} (the row runs to line {last})"),
            _ => cause,
        });
        builder.record(line, outcome)?;
    }
    Ok(())
}

struct Table {
    header: Header,
    is_below_header: bool,
    /// The line of the latest column names, if the rows below cannot be read by them.
    broken_header: Option<usize>,
}

impl Table {
    fn row(
        &mut self,
        row: &[u8],
        separator: u8,
        line: usize,
        builder: &mut Builder<'_>,
    ) -> Result<(), String> {
        let text = builder.decode(row, line)?;
        let cells = cells(&text, separator);
        if cells.iter().all(|cell| cell.is_empty()) {
            return Ok(());
        }
        let values = match self.broken_header {
            Some(line) => Err(format!("the row is below the faulty column names on line {line}")),
            None => self.header.values(&cells),
        };
        let cause = match values {
            Ok(values) if self.is_below_header => match builder.add(&values, line) {
                Ok(()) => return Ok(()),
                Err(cause) => cause,
            },
            Ok(values) if Shape::of(values[TIME].as_str()) != Shape::Text => {
                return Err("the row is above the column names; move it below them".into());
            }
            Err(cause) if self.is_below_header => cause,
            _ => shown_list(cells.iter().copied().filter(|cell| !cell.is_empty())),
        };
        if required_among(&cells, builder.columns) == FIRST_OPTIONAL {
            // Files that were joined end to end may each have their own order of columns.
            let header = Header::new(&cells, self.header.delimiter, builder.columns);
            self.broken_header = header.is_err().then_some(line);
            self.header = header?;
            self.header.warn_of_guesses(line, builder);
            if !std::mem::replace(&mut self.is_below_header, true) {
                self.header.warn_of_misspellings(line, builder);
            }
            return Ok(());
        }
        let line_text = text.replace(char::from(SEPARATOR), "");
        match delimiter::stated(&line_text, None) {
            Ok((Some(_), "")) => Ok(()),
            _ => self.fault(cause, line, builder),
        }
    }

    /// Above the header, what is no row is a title.
    fn fault(&self, cause: String, line: usize, builder: &mut Builder<'_>) -> Result<(), String> {
        if self.is_below_header {
            return Err(cause);
        }
        builder.report.warn(Problem::at(line, format!("skipped above the column names: {cause}")));
        Ok(())
    }
}

fn cells(text: &str, separator: u8) -> SmallVec<[&str; 16]> {
    let (mut cells, mut start) = (SmallVec::new(), 0);
    for end in memchr::memchr_iter(separator, text.as_bytes()).chain([text.len()]) {
        cells.push(text[start..end].trim());
        start = end + 1;
    }
    cells
}

/// Puts the cells of the row that starts `text` into `row`, and gives the row's length in `text`.
fn unquote(text: &[u8], delimiter: u8, row: &mut Vec<u8>) -> Result<usize, String> {
    let stray_quote = |opening: usize| {
        let after = text[opening + 1..].split(|&byte| byte == b'\n').next().unwrap_or_default();
        delimiter::stray_quote_message(&String::from_utf8_lossy(after))
    };
    row.clear();
    let (mut place, mut opening, mut columns) = (Place::Between, 0, 1);
    for (offset, &byte) in text.iter().enumerate() {
        // A byte of a longer character must not pass for white space.
        let c = if byte.is_ascii() { char::from(byte) } else { char::REPLACEMENT_CHARACTER };
        place = place.then(c, delimiter).ok_or_else(|| stray_quote(opening))?;
        match place {
            _ if byte == 0 => return Err("the row has a NUL byte in it; remove that".into()),
            Place::Between if byte == b'\n' => return Ok(offset),
            Place::Between if columns == MOST_COLUMNS => {
                return Err(format!("the row has more than {MOST_COLUMNS} cells"));
            }
            Place::Between => {
                columns += 1;
                row.push(SEPARATOR);
            }
            Place::Opening => opening = offset,
            Place::Bare | Place::Quoted => row.push(byte),
            Place::BeforeCell | Place::AtQuote | Place::AfterQuotes => {}
        }
    }
    if place.is_in_quotes() {
        Err(stray_quote(opening))
    } else if text.len() > LONGEST_ROW {
        Err(format!("the row is longer than {} MiB", LONGEST_ROW >> 20))
    } else {
        Ok(text.len())
    }
}

//! What separates the cells of a table, and whether their quotes are sound.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use crate::problem::{Problem, shown};

pub const CANDIDATES: [u8; 4] = *b",;\t|";
pub const MOST_COLUMNS: usize = 1000;
const SAMPLE_ROWS: usize = 50;
const SAMPLE_BYTES: usize = 1 << 20;

pub fn reader(text: &[u8], delimiter: u8) -> csv::Reader<&[u8]> {
    csv::ReaderBuilder::new()
        .delimiter(delimiter)
        .has_headers(false)
        .flexible(true)
        .from_reader(text)
}

/// The delimiter, and the text without Excel's `sep=;` if it starts with that.
pub fn find(text: &str, chosen: Option<char>) -> Result<(u8, &str), Problem> {
    let (stated, text) = stated(text, chosen)?;
    Ok((stated.map_or_else(|| detect(text), Ok)?, text))
}

/// Like `find`, for a delimiter that is chosen or declared.
pub fn stated(text: &str, chosen: Option<char>) -> Result<(Option<u8>, &str), Problem> {
    let first_line = text.lines().next().unwrap_or_default();
    let (declared, text) = match first_line.trim_matches('"').as_bytes() {
        [b's' | b'S', b'e' | b'E', b'p' | b'P', b'=', delimiter] => {
            (Some(char::from(*delimiter)), &text[first_line.len()..])
        }
        _ => (None, text),
    };
    match chosen.or(declared) {
        None => Ok((None, text)),
        Some(c) if c.is_ascii() && !"\"\r\n".contains(c) => Ok((Some(c as u8), text)),
        Some(c) => Err(Problem::new(format!(
            "{} cannot separate cells; use an ASCII character other than a quote or a line end",
            shown(&c.to_string())
        ))),
    }
}

/// The candidate that splits the most rows into the same number of cells.
fn detect(text: &str) -> Result<u8, Problem> {
    let sample = &text.as_bytes()[..text.len().min(SAMPLE_BYTES)];
    let mut scores = CANDIDATES.map(|delimiter| (agreeing_rows(sample, delimiter), delimiter));
    scores.sort_by_key(|&(rows, _)| Reverse(rows));
    let [(best_rows, best), (second_rows, second), ..] = scores;
    if best_rows > 0 && best_rows == second_rows {
        let [best, second] = [best, second].map(|byte| shown(&char::from(byte).to_string()));
        return Err(Problem::new(format!(
            "the cells could be separated by {best} or by {second}; say which with `--delimiter`"
        )));
    }
    Ok(best)
}

fn agreeing_rows(sample: &[u8], delimiter: u8) -> usize {
    let mut rows_by_width = BTreeMap::new();
    for record in reader(sample, delimiter).byte_records().take(SAMPLE_ROWS).flatten() {
        if record.len() > 1 {
            *rows_by_width.entry(record.len()).or_insert(0) += 1;
        }
    }
    rows_by_width.into_values().max().unwrap_or(0)
}

/// Where in a row a character stands.
#[derive(Clone, Copy, PartialEq)]
pub enum Place {
    /// On a delimiter or a line end.
    Between,
    BeforeCell,
    Bare,
    Opening,
    Quoted,
    AtQuote,
    AfterQuotes,
}

impl Place {
    /// The place of `c`, the next character. `None` if it shows that a quote was a stray one.
    pub fn then(self, c: char, delimiter: u8) -> Option<Self> {
        Some(match (self, c) {
            (Self::Opening | Self::Quoted, '"') => Self::AtQuote,
            (Self::Opening | Self::Quoted, _) | (Self::AtQuote, '"') => Self::Quoted,
            (_, c) if c == '\n' || c == char::from(delimiter) => Self::Between,
            (Self::Between | Self::BeforeCell, '"') => Self::Opening,
            (Self::Between | Self::BeforeCell, c) if c.is_whitespace() => Self::BeforeCell,
            (Self::Between | Self::BeforeCell | Self::Bare, _) => Self::Bare,
            (_, c) if c.is_whitespace() => Self::AfterQuotes,
            _ => return None,
        })
    }

    pub fn is_in_quotes(self) -> bool {
        matches!(self, Self::Opening | Self::Quoted)
    }
}

/// Makes the text fit for the CSV reader. That misses a quote after spaces, takes the rows after a
/// stray quote for part of its cell, and stores a row of any width.
pub fn tidy(text: &str, delimiter: u8) -> Result<String, Problem> {
    let mut tidy = String::with_capacity(text.len());
    let (mut place, mut opening, mut column) = (Place::BeforeCell, 0, 1);
    for (offset, c) in text.char_indices() {
        place = place.then(c, delimiter).ok_or_else(|| stray_quote(text, opening))?;
        match place {
            Place::Between => column = if c == '\n' { 1 } else { column + 1 },
            Place::Opening => opening = offset,
            Place::BeforeCell => continue,
            _ => {}
        }
        if column > MOST_COLUMNS {
            let message = format!("a table has at most {MOST_COLUMNS} columns");
            return Err(Problem::at(line_at(text, offset), message));
        }
        tidy.push(c);
    }
    if place.is_in_quotes() { Err(stray_quote(text, opening)) } else { Ok(tidy) }
}

fn line_at(text: &str, offset: usize) -> usize {
    text[..offset].matches('\n').count() + 1
}

fn stray_quote(text: &str, opening: usize) -> Problem {
    Problem::at(line_at(text, opening), stray_quote_message(&text[opening + 1..]))
}

pub fn stray_quote_message(after_quote: &str) -> String {
    format!(
        "the quote that opens {} does not close at the end of a cell; close it, and double each \
         quote inside a quoted cell",
        shown(after_quote.lines().next().unwrap_or_default())
    )
}

//! Logs in JSON Lines, or in a JSON array.

use super::builder::{Builder, Values};
use super::columns::FIRST_OPTIONAL;
use super::stream::{LONGEST_ROW, Stream};
use super::value::Object;
use crate::problem::{Problem, shown, shown_list};
use crate::read::header::REACH;

pub fn starts_array(sample: &str) -> bool {
    let inside = sample.trim_start().strip_prefix('[');
    inside.is_some_and(|inside| inside.trim_start().starts_with(['{', ']']))
}

/// The first line may be the tail of one that was cut in two.
pub fn has_lines(sample: &str) -> bool {
    sample.lines().take(REACH).any(|line| line.trim_start().starts_with('{'))
}

pub fn read_lines(stream: &mut Stream<'_>, builder: &mut Builder<'_>) -> Result<(), Problem> {
    while stream.skip_to_row()? {
        let (line, mut row) = (stream.line(), stream.line_ahead()?);
        // An object that is laid out over several lines, as jq prints it.
        if row.trim_ascii() == b"{" {
            row = &stream.ahead()[..item_length(stream, "object")?];
        }
        let text = row.trim_ascii();
        if !text.is_empty() {
            let outcome = add_row(text.strip_suffix(b",").unwrap_or(text), line, builder);
            builder.record(line, outcome)?;
        }
        stream.advance(row.len());
    }
    Ok(())
}

/// Reads an array, or several that were joined end to end.
pub fn read_arrays(stream: &mut Stream<'_>, builder: &mut Builder<'_>) -> Result<(), Problem> {
    let (mut is_open, mut count) = (false, 0_usize);
    while stream.skip_to_row()? {
        let line = stream.line();
        let length = match (is_open, stream.ahead()) {
            (_, [b'\t', ..]) | (true, [b',', ..]) => 1,
            (false, [b'[', ..]) | (true, [b']', ..]) => {
                is_open = !is_open;
                1
            }
            (false, _) => return Err(Problem::at(line, "text follows the array; remove it")),
            (true, ahead) => {
                let length = item_length(stream, "array")?;
                count += 1;
                let outcome = add_row(&ahead[..length], line, builder);
                builder.record(line, outcome.map_err(|why| format!("item {count}: {why}")))?;
                length
            }
        };
        stream.advance(length);
    }
    if is_open { Err(cut_short(stream, "array")) } else { Ok(()) }
}

/// The length, never zero, of the value ahead. It is not checked, so a bad one can be passed.
fn item_length(stream: &Stream<'_>, whole: &str) -> Result<usize, Problem> {
    let (mut depth, mut in_string, mut is_escaped) = (0_usize, false, false);
    for (offset, byte) in stream.ahead().iter().enumerate() {
        match (in_string, byte) {
            _ if std::mem::take(&mut is_escaped) => {}
            (true, b'\\') => is_escaped = true,
            (_, b'"') | (true, b'\n') => in_string = !in_string,
            (false, b',' | b']') if depth == 0 => return Ok(offset.max(1)),
            (false, b'{' | b'[') => depth += 1,
            (false, b'}' | b']') if depth <= 1 => return Ok(offset + 1),
            (false, b'}' | b']') => depth -= 1,
            _ => {}
        }
    }
    let is_long = stream.ahead().len() > LONGEST_ROW;
    Err(if is_long { stream.row_too_long() } else { cut_short(stream, whole) })
}

fn cut_short(stream: &Stream<'_>, whole: &str) -> Problem {
    let message = format!("the JSON {whole} does not close; the file may have been cut short");
    Problem::at(stream.line(), message)
}

fn add_row(row: &[u8], line: usize, builder: &mut Builder<'_>) -> Result<(), String> {
    let text = builder.decode(row, line)?;
    if !text.starts_with('{') {
        return Err(format!("{} is not a JSON object", shown(&text)));
    }
    let (object, mut values) = (Object::parse(&text)?, Values::new());
    for (index, column) in builder.columns.0.iter().enumerate() {
        let value = object.get(&column.source)?;
        if value.is_none() && index < FIRST_OPTIONAL {
            return Err(format!(
                "the row has no key {}; its keys are {}. Say what it is called, as in \
                     `--column {}=NAME`",
                shown(&column.source),
                shown_list(object.keys()),
                column.name
            ));
        }
        values.push(value.unwrap_or_default());
    }
    builder.add(&values, line)
}

//! Finds the events in a text, however they are strung together.

use serde_json::value::RawValue;

pub fn events(text: &str) -> Result<Vec<&RawValue>, String> {
    let mut rest = skip_blanks(text);
    if rest.is_empty() {
        return Err("it is empty; write `[]` if there is no event".into());
    }
    let mut events = Vec::new();
    while !rest.is_empty() {
        let malformed = |error| not_json(text, rest, &error);
        let mut values = serde_json::Deserializer::from_str(rest).into_iter::<&RawValue>();
        let Some(value) = values.next().transpose().map_err(malformed)? else { break };
        if value.get().starts_with('[') {
            events.extend(serde_json::from_str::<Vec<&RawValue>>(value.get()).map_err(malformed)?);
        } else {
            events.push(value);
        }
        rest = skip_blanks(&rest[values.byte_offset()..]);
    }
    Ok(events)
}

/// Files that were joined end to end have a byte-order mark at each seam.
fn skip_blanks(text: &str) -> &str {
    text.trim_start_matches(|c: char| c.is_whitespace() || c == '\u{feff}')
}

/// The line where `part`, a slice of `text`, starts, and the bytes before it on that line.
pub fn position(text: &str, part: &str) -> (usize, usize) {
    let offset = part.as_ptr().addr().saturating_sub(text.as_ptr().addr());
    let before = text.get(..offset).unwrap_or_default();
    (before.matches('\n').count() + 1, before.rsplit('\n').next().map_or(0, str::len))
}

fn not_json(text: &str, value: &str, error: &serde_json::Error) -> String {
    let (first_line, indent) = position(text, value);
    if error.is_eof() {
        return format!("line {first_line}: the JSON that starts here is cut short");
    }
    let line = first_line + error.line().saturating_sub(1);
    let column = error.column() + if line == first_line { indent } else { 0 };
    let message = error.to_string();
    let cause = message.rsplit_once(" at line ").map_or(message.as_str(), |(cause, _)| cause);
    // A line that was cut short shows only on the next one.
    let start = if line == first_line {
        String::new()
    } else {
        format!(", in the value that starts on line {first_line}")
    };
    format!("line {line}, column {column}: this is not JSON: {cause}{start}")
}

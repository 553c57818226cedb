//! How names and strings are written, so that any text survives a trip through a policy file.

use std::borrow::Cow;
use std::fmt::Display;

use super::ParseValueError;

/// Whether `text` can stand bare as the name of an attribute or relation.
pub fn is_name(text: &str) -> bool {
    text.starts_with(|c: char| c.is_ascii_lowercase()) && text.chars().all(is_name_char)
}

/// Whether `text` can name a type, and so stand before the colon of an entity.
pub fn is_type_name(text: &str) -> bool {
    is_name(text) && !text.contains(|c: char| c.is_ascii_uppercase())
}

pub(crate) fn is_name_char(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_'
}

pub(crate) fn is_word_char(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

/// The length in bytes of the unquoted entity id that starts `text`.
pub(crate) fn bare_id_length(text: &str) -> usize {
    if !text.starts_with(|c: char| is_word_char(c) || c == '@') {
        return 0;
    }
    text.find(|c: char| !is_word_char(c) && !"@./-".contains(c)).unwrap_or(text.len())
}

/// The name of an action, purpose or field: bare where the grammar allows, else quoted.
pub fn name(text: &str) -> Cow<'_, str> {
    if text != "anything" && text.split('.').all(is_name) {
        text.into()
    } else {
        quoted(text).into()
    }
}

/// `text` as a string literal on one line, with nothing invisible in it.
pub fn quoted(text: &str) -> String {
    let mut literal = String::from('"');
    for c in text.chars() {
        match c {
            '"' => literal.push_str("\\\""),
            '\\' => literal.push_str("\\\\"),
            '\n' => literal.push_str("\\n"),
            '\r' => literal.push_str("\\r"),
            '\t' => literal.push_str("\\t"),
            c if is_invisible(c) => literal.push_str(&format!("\\u{:04x}", u32::from(c))),
            c => literal.push(c),
        }
    }
    literal.push('"');
    literal
}

/// Control characters, and the marks that break or reorder a line without showing.
pub fn is_invisible(c: char) -> bool {
    c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{feff}')
}

/// The text of a string literal, given with its quotes. The escapes are JSON's.
pub(crate) fn unquoted(literal: &str) -> Result<String, ParseValueError> {
    let unclosed = || ParseValueError("this string has no closing quote".into());
    let mut chars = literal.strip_prefix('"').ok_or_else(unclosed)?.chars();
    let mut text = String::new();
    loop {
        match chars.next().ok_or_else(unclosed)? {
            '"' if chars.as_str().is_empty() => return Ok(text),
            '"' => return Err(ParseValueError("text follows the closing quote".into())),
            '\\' => text.push(match chars.next().ok_or_else(unclosed)? {
                c @ ('"' | '\\' | '/') => c,
                'n' => '\n',
                'r' => '\r',
                't' => '\t',
                'b' => '\u{8}',
                'f' => '\u{c}',
                'u' => unicode_escape(&mut chars).ok_or_else(|| {
                    ParseValueError("`\\u` needs the four hex digits of a character".into())
                })?,
                other => {
                    let other = other.escape_debug();
                    return Err(ParseValueError(format!(
                        "`\\{other}` is not an escape; write `\\\\` for a backslash"
                    )));
                }
            }),
            c => text.push(c),
        }
    }
}

fn unicode_escape(chars: &mut std::str::Chars<'_>) -> Option<char> {
    let unit = |chars: &mut std::str::Chars<'_>| {
        (0..4).try_fold(0u16, |unit, _| Some(unit << 4 | chars.next()?.to_digit(16)? as u16))
    };
    let first = unit(chars)?;
    char::from_u32(first.into()).or_else(|| {
        *chars = chars.as_str().strip_prefix("\\u")?.chars();
        char::decode_utf16([first, unit(chars)?]).next()?.ok()
    })
}

/// The items, printed with `separator` between them.
pub fn joined<T: Display>(items: impl IntoIterator<Item = T>, separator: &str) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(separator)
}

/// Names with commas between them.
pub fn names(all: &[String]) -> String {
    joined(all.iter().map(|text| name(text)), ", ")
}

/// Whether `field` is `outer`, or a column nested in it, as `a.b` is in `a`.
pub fn is_within(field: &str, outer: &str) -> bool {
    field.strip_prefix(outer).is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
}

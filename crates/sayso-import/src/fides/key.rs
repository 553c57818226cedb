//! Keys such as `user.contact.email`, whose dotted prefixes are their ancestors.

use crate::problem::{Problem, Report, shown};

const MOST_BYTES: usize = 255;
const MOST_PARTS: usize = 16;

/// `text`, if it is a single key. `a, b` taken for one key would match neither.
pub fn checked(text: &str, line: usize) -> Result<&str, Problem> {
    let is_key_char = |c: char| c.is_ascii_alphanumeric() || "_-<>".contains(c);
    let rule = if text.len() > MOST_BYTES || text.split('.').count() > MOST_PARTS {
        format!("a key has at most {MOST_BYTES} bytes and {MOST_PARTS} parts")
    } else if text.split('.').any(|part| part.is_empty() || !part.chars().all(is_key_char)) {
        "write ASCII letters, digits, `_` and `-`, with single dots between the parts".into()
    } else {
        return Ok(text);
    };
    Err(Problem::at(line, format!("{} is not a Fides key; {rule}", shown(text))))
}

/// Fideslang's own keys are in lower case, and a statement on one misses any other spelling.
pub fn warn_of_capitals(key: &str, line: usize, report: &mut Report) {
    if key.contains(|c: char| c.is_ascii_uppercase()) {
        let (key, usual) = (shown(key), shown(&key.to_ascii_lowercase()));
        report.warn(Problem::at(line, format!("{key} keeps its capitals, and is not {usual}")));
    }
}

pub fn prefix(key: &str) -> Option<&str> {
    key.rsplit_once('.').map(|(prefix, _)| prefix)
}

/// Each step from `key` up to its root, as a child and its parent.
pub fn steps_up(key: &str) -> impl Iterator<Item = (&str, &str)> {
    let step = |child| Some((child, prefix(child)?));
    std::iter::successors(step(key), move |&(_, parent)| step(parent))
}

//! Results go to standard output, and all else to standard error. Neither may panic when closed.

use std::fmt::Display;
use std::io::{self, ErrorKind, Write};
use std::path::Path;

use crate::Failure;

pub fn unwritable(error: io::Error) -> Failure {
    if error.kind() == ErrorKind::BrokenPipe {
        Failure::Silent
    } else {
        Failure::new(format!("cannot write the output: {error}"))
    }
}

pub fn unwritable_file(path: &Path, cause: impl Display) -> Failure {
    Failure::new(format!("cannot write {}: {cause}", path.display()))
}

pub fn print(text: &str) -> Result<(), Failure> {
    let mut out = io::stdout().lock();
    out.write_all(text.as_bytes()).and_then(|()| out.flush()).map_err(unwritable)
}

pub fn print_json(value: &impl serde::Serialize) -> Result<(), Failure> {
    print(&(serde_json::to_string(value).map_err(Failure::new)? + "\n"))
}

pub fn diagnose(text: &str) {
    _ = writeln!(io::stderr(), "{text}");
}

pub fn warn(text: impl Display) {
    diagnose(&format!("warning: {text}"));
}

/// With escapes for whatever would break, hide or reorder a line on a terminal.
pub fn one_line(text: &str) -> String {
    let mut line = String::with_capacity(text.len());
    for c in text.chars() {
        if c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}') {
            line += &format!("\\u{:04x}", u32::from(c));
        } else {
            line.push(c);
        }
    }
    line
}

/// Quoted if need be, so that it can be pasted into a POSIX shell as one argument.
pub fn shell_word(text: &str) -> String {
    if !text.is_empty() && text.chars().all(|c| c.is_ascii_alphanumeric() || ":_-./".contains(c)) {
        return text.into();
    }
    format!("'{}'", text.replace('\'', r"'\''"))
}

/// With commas between the thousands.
pub fn number(count: usize) -> String {
    match count {
        ..1000 => count.to_string(),
        _ => format!("{},{:03}", number(count / 1000), count % 1000),
    }
}

pub fn counted(count: usize, noun: &str) -> String {
    match noun.strip_suffix('y').filter(|start| !start.ends_with(['a', 'e', 'o', 'u'])) {
        _ if count == 1 => format!("1 {noun}"),
        Some(start) => format!("{} {start}ies", number(count)),
        None => format!("{} {noun}s", number(count)),
    }
}

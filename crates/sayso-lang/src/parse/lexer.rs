//! Reads one token at a time. No word is reserved here: the parser decides from where it stands.

use crate::Span;
use crate::ast::Comparison;
use crate::value::spelling::{bare_id_length, is_name_char, is_word_char};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// A name or a keyword.
    Word,
    Variable,
    Entity,
    Label,
    String,
    Number,
    Time,
    Duration,
    /// Punctuation or an operator.
    Symbol,
    /// A character that starts no token.
    Stray,
    End,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Token {
    pub kind: Kind,
    pub span: Span,
}

/// The first token at or after `offset`, past white space and comments.
pub(super) fn token_at(text: &str, offset: usize) -> Token {
    let mut rest = text[offset..].trim_start();
    while rest.starts_with('#') {
        rest = rest[run(rest, |c| !is_line_break(c))..].trim_start();
    }
    let (kind, length) = classify(rest);
    let start = text.len() - rest.len();
    Token { kind, span: Span::new(start, start + length) }
}

/// All that an editor may show as a new line ends a comment, so none can hide a statement.
pub fn is_line_break(c: char) -> bool {
    matches!(c, '\n' | '\u{b}' | '\u{c}' | '\u{85}' | '\u{2028}' | '\u{2029}')
}

fn run(text: &str, accept: impl Fn(char) -> bool) -> usize {
    text.find(|c| !accept(c)).unwrap_or(text.len())
}

fn classify(text: &str) -> (Kind, usize) {
    let Some(first) = text.chars().next() else { return (Kind::End, 0) };
    match first {
        'a'..='z' => word_or_entity(text),
        'A'..='Z' | '_' => (Kind::Variable, run(text, is_word_char)),
        '0'..='9' => numeric(text),
        '"' => (Kind::String, string_length(text)),
        '@' => match run(&text[1..], |c| is_word_char(c) || c == '-') {
            0 => (Kind::Stray, 1),
            length => (Kind::Label, 1 + length),
        },
        _ => {
            let mut symbols =
                ["=>", "->"].into_iter().chain(Comparison::ALL.map(Comparison::symbol));
            match symbols.find(|symbol| text.starts_with(symbol)) {
                Some(symbol) => (Kind::Symbol, symbol.len()),
                None if ";,.:(){}[]+-".contains(first) => (Kind::Symbol, 1),
                None => (Kind::Stray, first.len_utf8()),
            }
        }
    }
}

fn word_or_entity(text: &str) -> (Kind, usize) {
    let word = run(text, is_name_char);
    let id = match text[word..].strip_prefix(':') {
        Some(id) if id.starts_with('"') => string_length(id),
        Some(id) => bare_id_length(id),
        None => 0,
    };
    if id == 0 { (Kind::Word, word) } else { (Kind::Entity, word + 1 + id) }
}

/// An unclosed string runs to the end of the text.
fn string_length(text: &str) -> usize {
    let mut bytes = text.bytes().enumerate().skip(1);
    while let Some((offset, byte)) = bytes.next() {
        match byte {
            b'"' => return offset + 1,
            b'\\' => _ = bytes.next(),
            _ => {}
        }
    }
    text.len()
}

fn numeric(text: &str) -> (Kind, usize) {
    let digits = |from: usize| from + run(&text[from..], |c| c.is_ascii_digit());
    // Where `pattern` ends if it stands at `from`; a 9 in it is any digit.
    let shape = |from: usize, pattern: &str| {
        let found = text.as_bytes().get(from..from + pattern.len())?;
        let fits =
            |(&byte, wanted): (&u8, u8)| byte == wanted || wanted == b'9' && byte.is_ascii_digit();
        found.iter().zip(pattern.bytes()).all(fits).then_some(from + pattern.len())
    };
    if let Some(date) = shape(0, "9999-99-99") {
        let Some(minute) = shape(date, "T99:99") else { return (Kind::Time, date) };
        let clock = shape(minute, ":99.9").map(digits).or(shape(minute, ":99")).unwrap_or(minute);
        let offset = ["Z", "+99:99", "-99:99"].into_iter().find_map(|offset| shape(clock, offset));
        return (Kind::Time, offset.unwrap_or(clock));
    }
    let number = shape(digits(0), ".9").map_or(digits(0), digits);
    match run(&text[number..], is_word_char) {
        0 => (Kind::Number, number),
        unit => (Kind::Duration, number + unit),
    }
}

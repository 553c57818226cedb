//! Tokens, each with the comments and the space that go before it.

use super::breaks::Break;
use crate::parse::{Kind, Token};
use crate::{Source, Span};

pub(super) struct Piece<'a> {
    pub kind: Kind,
    pub text: &'a str,
    pub start: u32,
    pub gap: Gap<'a>,
    /// Whether a space parts it from the token before, when they share a line.
    pub spaced: bool,
    /// Set if a long line may be broken before it.
    pub may_break: Option<Break>,
}

/// What is kept of the text between two tokens.
#[derive(Default)]
pub(super) struct Gap<'a> {
    /// A comment on the line of the earlier token.
    pub trailing: Option<&'a str>,
    /// Comments on lines of their own, with an empty string for each run of blank lines.
    pub lines: Vec<&'a str>,
}

impl<'a> Gap<'a> {
    fn read(text: &'a str, follows_token: bool) -> Self {
        let mut lines = text.split('\n').map(str::trim).peekable();
        let mut gap = Self::default();
        if follows_token {
            gap.trailing = lines.next().filter(|rest| !rest.is_empty());
        }
        while let Some(line) = lines.next() {
            // The last line is only the next token's indentation.
            let is_new_blank = lines.peek().is_some() && gap.lines.last() != Some(&"");
            if !line.is_empty() || is_new_blank {
                gap.lines.push(line);
            }
        }
        gap
    }

    pub fn has_comment(&self) -> bool {
        self.trailing.is_some() || self.lines.iter().any(|line| !line.is_empty())
    }
}

/// A piece for each token, and an empty one at the end for the last comments.
pub(super) fn pieces<'a>(source: &'a Source, tokens: &[Token]) -> Vec<Piece<'a>> {
    let length = source.text().len();
    let last = Token { kind: Kind::End, span: Span::new(length, length) };
    let mut pieces: Vec<Piece<'a>> = Vec::with_capacity(tokens.len() + 1);
    let mut end = 0;
    for &Token { kind, span } in tokens.iter().chain([&last]) {
        let text = source.slice(span);
        let before = pieces.last();
        pieces.push(Piece {
            kind,
            text,
            start: span.start,
            gap: Gap::read(source.slice(Span { start: end, end: span.start }), before.is_some()),
            spaced: before.is_some_and(|before| is_spaced(before, text)),
            may_break: None,
        });
        end = span.end;
    }
    pieces
}

fn is_spaced(before: &Piece<'_>, text: &str) -> bool {
    match (before.text, text) {
        // An unquoted id would swallow the dot of `chart:1 .ward`.
        (_, ".") => before.kind == Kind::Entity && !before.text.ends_with('"'),
        (_, "," | ";" | ":" | ")" | "]") | ("(" | "[" | ".", _) | ("{", "}") => false,
        // The outline puts the space back where the word is a keyword and not a relation.
        (_, "(") => before.kind != Kind::Word,
        _ => true,
    }
}

/// The index of the first piece at or after `offset`.
pub(super) fn index_at(pieces: &[Piece<'_>], offset: u32) -> usize {
    pieces.partition_point(|piece| piece.start < offset)
}

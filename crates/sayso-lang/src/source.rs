//! Policy text, and places in it.

use std::sync::Arc;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::{Diagnostic, Problem};

/// A range of bytes in a [`Source`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Span {
    pub start: u32,
    pub end: u32,
}

impl Span {
    pub fn new(start: usize, end: usize) -> Self {
        Self { start: start as u32, end: end as u32 }
    }

    /// From the start of this span to the end of `last`.
    pub fn to(self, last: Self) -> Self {
        Self { start: self.start, end: last.end }
    }

    pub fn range(self) -> std::ops::Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// Named text. Cloning shares it.
#[derive(Clone, Debug)]
pub struct Source(Arc<Text>);

#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Text {
    name: String,
    text: String,
    #[serde(skip)]
    line_starts: Vec<u32>,
    /// The number of the first line, which is not 1 in an excerpt.
    first_line: usize,
    /// Characters that an excerpt leaves off the start of its first line.
    indent: usize,
}

impl Serialize for Source {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        Text::serialize(&self.0, serializer)
    }
}

impl<'de> Deserialize<'de> for Source {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let Text { name, text, first_line, indent, .. } = Text::deserialize(deserializer)?;
        Ok(Self::starting_at(&name, text, first_line, indent))
    }
}

impl Source {
    /// Drops a byte-order mark and turns every kind of line ending into `\n`.
    pub fn new(name: &str, text: &str) -> Self {
        let text = text.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n");
        Self::starting_at(name, text, 1, 0)
    }

    fn starting_at(name: &str, text: String, first_line: usize, indent: usize) -> Self {
        let breaks = text.match_indices('\n').map(|(offset, _)| (offset + 1) as u32);
        let line_starts = std::iter::once(0).chain(breaks).collect();
        Self(Arc::new(Text { name: name.into(), text, line_starts, first_line, indent }))
    }

    /// A part of this source as one of its own, which keeps its line and column numbers.
    pub fn excerpt(&self, span: Span) -> Self {
        let (line, column) = self.position(span.start);
        Self::starting_at(self.name(), self.slice(span).into(), line, column - 1)
    }

    pub fn name(&self) -> &str {
        &self.0.name
    }

    pub fn text(&self) -> &str {
        &self.0.text
    }

    pub fn first_line(&self) -> usize {
        self.0.first_line
    }

    pub fn slice(&self, span: Span) -> &str {
        self.text().get(span.range()).unwrap_or_default()
    }

    pub fn place(&self, span: Span) -> Place {
        Place { source: self.clone(), span }
    }

    pub fn whole(&self) -> Place {
        self.place(Span::new(0, self.text().len()))
    }

    fn line_index(&self, offset: u32) -> usize {
        self.0.line_starts.partition_point(|&start| start <= offset).saturating_sub(1)
    }

    /// The text of the line that holds `offset`, split there.
    pub(crate) fn line_around(&self, offset: u32) -> (&str, &str) {
        let index = self.line_index(offset);
        let start = self.0.line_starts[index];
        let end =
            self.0.line_starts.get(index + 1).map_or(self.text().len() as u32, |next| next - 1);
        (self.slice(Span { start, end: offset }), self.slice(Span { start: offset, end }))
    }

    /// The line and the column in characters, both from 1.
    pub(crate) fn position(&self, offset: u32) -> (usize, usize) {
        let index = self.line_index(offset);
        let indent = if index == 0 { self.0.indent } else { 0 };
        (self.first_line() + index, indent + self.line_around(offset).0.chars().count() + 1)
    }
}

/// A span together with its source.
#[derive(Clone, Debug)]
pub struct Place {
    pub source: Source,
    pub span: Span,
}

impl Place {
    pub fn text(&self) -> &str {
        self.source.slice(self.span)
    }

    pub fn line(&self) -> usize {
        self.source.first_line() + self.source.line_index(self.span.start)
    }

    /// Whether `inner` is this place or a part of it.
    pub fn contains(&self, inner: &Self) -> bool {
        Arc::ptr_eq(&self.source.0, &inner.source.0)
            && self.span.start <= inner.span.start
            && inner.span.end <= self.span.end
    }

    pub fn excerpt(&self) -> Source {
        self.source.excerpt(self.span)
    }

    pub fn report(&self, problem: Problem) -> Diagnostic {
        Diagnostic::new(self, problem)
    }
}

impl std::fmt::Display for Place {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}:{}", self.source.name(), self.line())
    }
}

//! Between byte offsets in a source and the protocol's positions, which count UTF-16 units.

use lsp_types::{Position, Range, TextEdit};
use sayso::Source;
use sayso_lang::Span;

/// A source has no byte-order mark and only `\n`, so it has the same lines as the editor's buffer,
/// and the same columns but for a mark.
pub struct Text {
    pub source: Source,
    line_starts: Vec<usize>,
    marks: u32,
    has_crlf: bool,
}

impl Text {
    pub fn new(source: Source) -> Self {
        let breaks = source.text().match_indices('\n').map(|(offset, _)| offset + 1);
        let line_starts = std::iter::once(0).chain(breaks).collect();
        Self { source, line_starts, marks: 0, has_crlf: false }
    }

    pub fn of_buffer(name: &str, buffer: &str) -> Self {
        Self {
            marks: buffer.chars().take_while(|&c| c == '\u{feff}').count() as u32,
            has_crlf: buffer.contains("\r\n"),
            ..Self::new(Source::new(name, buffer))
        }
    }

    /// With `range` replaced.
    pub fn edited(&self, range: Range, new: &str) -> Self {
        let (start, end) = (self.offset(range.start), self.offset(range.end));
        let new = new.replace("\r\n", "\n").replace('\r', "\n");
        let buffer = [&self.all()[..start], &new, &self.all()[end.max(start)..]].concat();
        let source = Source::new(self.source.name(), &buffer);
        Self { marks: self.marks, has_crlf: self.has_crlf, ..Self::new(source) }
    }

    pub fn all(&self) -> &str {
        self.source.text()
    }

    pub fn slice(&self, span: Span) -> &str {
        self.all().get(span.range()).unwrap_or_default()
    }

    /// The start and the text of a line; past the last, the end of the text.
    fn line(&self, index: usize) -> (usize, &str) {
        let start = self.line_starts.get(index).copied().unwrap_or(self.all().len());
        let end = self.line_starts.get(index + 1).map_or(self.all().len(), |next| next - 1);
        (start, &self.all()[start..end])
    }

    fn indent(&self, line: usize) -> u32 {
        if line == 0 { self.marks } else { 0 }
    }

    /// A position past the end of its line means that end.
    pub fn offset(&self, position: Position) -> usize {
        let (start, line) = self.line(position.line as usize);
        let mut units = self.indent(position.line as usize);
        let found = line.find(|c: char| {
            units += c.len_utf16() as u32;
            units > position.character
        });
        start + found.unwrap_or(line.len())
    }

    fn position(&self, offset: usize) -> Position {
        let line = self.line_starts.partition_point(|&start| start <= offset) - 1;
        let units = self.slice(Span::new(self.line_starts[line], offset)).encode_utf16().count();
        Position { line: line as u32, character: self.indent(line) + units as u32 }
    }

    pub fn range(&self, span: Span) -> Range {
        Range { start: self.position(span.start as usize), end: self.position(span.end as usize) }
    }

    /// What a diagnostic underlines. Its columns count characters.
    pub fn underlined(&self, diagnostic: &sayso::Diagnostic) -> Range {
        let (start, line) = self.line(diagnostic.line.saturating_sub(1));
        let offset = |column| start + line.char_indices().nth(column).map_or(line.len(), |c| c.0);
        let first = diagnostic.column.saturating_sub(1);
        self.range(Span::new(offset(first), offset(first + diagnostic.text.chars().count())))
    }

    /// The edits that lay it out, keeping the buffer's line endings; none if it does not parse.
    pub fn formatting(&self) -> Option<Vec<TextEdit>> {
        let formatted = self.source.formatted().ok()?;
        let edit = (formatted != self.all()).then(|| TextEdit {
            range: self.range(Span::new(0, self.all().len())),
            new_text: if self.has_crlf { formatted.replace('\n', "\r\n") } else { formatted },
        });
        Some(edit.into_iter().collect())
    }
}

//! Lays entries out in lines. Text that does not fit is split at its loosest breaks, and each part
//! is then laid out in the same way.

use std::ops::Range;

use unicode_width::UnicodeWidthStr;

use super::breaks::Joint;
use super::outline::{Block, Entry};
use super::piece::Piece;

const WIDTH: usize = 120;
const INDENT: usize = 2;

pub(super) fn print(entries: &[Entry], pieces: &[Piece<'_>]) -> String {
    let mut printer = Printer { pieces, text: String::new(), column: 0, line_indent: 0 };
    printer.entries(entries, 0, pieces.len() - 1);
    if !printer.text.is_empty() {
        printer.text.push('\n');
    }
    printer.text
}

/// Which blank lines of a gap are kept, besides those between its comments.
#[derive(Clone, Copy)]
struct Blanks {
    first: bool,
    last: bool,
}

struct Printer<'p, 'a> {
    pieces: &'p [Piece<'a>],
    text: String,
    column: usize,
    line_indent: usize,
}

impl Printer<'_, '_> {
    /// Prints the entries, and the comments before the piece `close` that follows them.
    fn entries(&mut self, entries: &[Entry], indent: usize, close: usize) {
        for (position, entry) in entries.iter().enumerate() {
            self.comments(entry.range.start, indent, Blanks { first: position > 0, last: true });
            self.new_line(indent);
            self.entry(entry, indent);
        }
        self.comments(close, indent, Blanks { first: !entries.is_empty(), last: false });
    }

    fn entry(&mut self, entry: &Entry, indent: usize) {
        let mut range = entry.range.clone();
        if entry.labelled {
            self.push(self.pieces[range.start].text);
            range.start += 1;
            self.break_before(range.start, indent);
        }
        match &entry.block {
            Some(block) => self.block(range, block, indent),
            None => self.wrap(range, indent + INDENT),
        }
    }

    fn block(&mut self, range: Range<usize>, block: &Block, indent: usize) {
        let inner = indent + INDENT;
        if block.may_share_line && self.fits(range.clone(), self.column) {
            return self.run_on(range, inner);
        }
        self.wrap(range.start..block.open + 1, inner);
        if !block.entries.is_empty() || self.pieces[block.close].gap.has_comment() {
            self.entries(&block.entries, inner, block.close);
            self.new_line(indent);
        }
        self.run_on(block.close..range.end, inner);
    }

    /// Prints from the current column on. Further lines are indented by `hang`.
    fn wrap(&mut self, range: Range<usize>, hang: usize) {
        if self.fits(range.clone(), self.column) {
            return self.run_on(range, hang);
        }
        let Some((joint, parts)) = self.split(range.clone()) else {
            return self.run_on(range, hang);
        };
        match joint {
            Joint::Duty | Joint::Clause => self.one_on_each_line(&parts, hang, hang),
            Joint::Implication | Joint::Or => self.one_on_each_line(&parts, hang + INDENT, hang),
            Joint::And => self.fill_conjunction(&parts, hang),
            Joint::Brace => self.open_braces(&parts, hang),
            Joint::Phrase | Joint::Comma | Joint::Plus => self.fill(&parts, hang),
        }
    }

    /// The loosest joint in the range, and the parts between all its like.
    fn split(&self, range: Range<usize>) -> Option<(Joint, Vec<Range<usize>>)> {
        let inside = range.start + 1..range.end;
        let loosest = inside.clone().filter_map(|index| self.pieces[index].may_break).min()?;
        let ends = inside.filter(|&index| self.pieces[index].may_break == Some(loosest));
        let mut start = range.start;
        let parts = ends.chain([range.end]).map(|end| std::mem::replace(&mut start, end)..end);
        Some((loosest.joint, parts.collect()))
    }

    fn one_on_each_line(&mut self, parts: &[Range<usize>], first_hang: usize, hang: usize) {
        self.wrap(parts[0].clone(), first_hang);
        for part in &parts[1..] {
            self.break_before(part.start, hang);
            self.wrap(part.clone(), hang + INDENT);
        }
    }

    /// An `and` never follows a wrapped part on its line, where it would seem to belong to it.
    fn fill_conjunction(&mut self, parts: &[Range<usize>], hang: usize) {
        let mut was_wrapped = false;
        for (position, part) in parts.iter().enumerate() {
            if position > 0 {
                self.join(part.start, !was_wrapped && self.fits_next(part.clone()), hang);
            }
            was_wrapped = !self.fits(part.clone(), self.column);
            self.wrap(part.clone(), hang + INDENT);
        }
    }

    fn fill(&mut self, parts: &[Range<usize>], hang: usize) {
        self.wrap(parts[0].clone(), hang);
        for part in &parts[1..] {
            // A part that must wrap anyway may as well start here.
            let stays = self.fits_next(part.clone())
                || !self.fits(part.clone(), hang) && self.fits_next(self.unbreakable_start(part));
            self.join(part.start, stays, hang);
            self.wrap(part.clone(), hang);
        }
    }

    fn unbreakable_start(&self, part: &Range<usize>) -> Range<usize> {
        let end = (part.start + 1..part.end).find(|&index| self.pieces[index].may_break.is_some());
        part.start..end.unwrap_or(part.end)
    }

    /// The first part ends with `{`, and the last starts with `}`.
    fn open_braces(&mut self, parts: &[Range<usize>], hang: usize) {
        let outer = self.line_indent;
        let inner = outer + INDENT;
        self.wrap(parts[0].clone(), hang);
        for part in &parts[1..] {
            self.comments(part.start, inner, Blanks { first: false, last: false });
            let indent = if self.pieces[part.start].text == "}" { outer } else { inner };
            self.new_line(indent);
            self.wrap(part.clone(), indent + INDENT);
        }
    }

    /// Whether the range can stand on one line from `column`. It stops looking once it cannot.
    fn fits(&self, range: Range<usize>, mut column: usize) -> bool {
        self.pieces[range].iter().enumerate().all(|(position, piece)| {
            column += usize::from(position > 0 && piece.spaced) + piece.text.width();
            column <= WIDTH && (position == 0 || !piece.gap.has_comment())
        })
    }

    fn fits_next(&self, range: Range<usize>) -> bool {
        let space = usize::from(self.pieces[range.start].spaced);
        self.fits(range, self.column + space)
    }

    /// Breaks the line only where a comment ends it.
    fn run_on(&mut self, range: Range<usize>, hang: usize) {
        for index in range.clone() {
            if index > range.start {
                self.join(index, true, hang);
            }
            self.push(self.pieces[index].text);
        }
    }

    fn join(&mut self, index: usize, same_line: bool, hang: usize) {
        let piece = &self.pieces[index];
        if !same_line || piece.gap.has_comment() {
            self.break_before(index, hang);
        } else if piece.spaced {
            self.push(" ");
        }
    }

    fn break_before(&mut self, index: usize, indent: usize) {
        self.comments(index, indent, Blanks { first: false, last: false });
        self.new_line(indent);
    }

    /// Prints the comments and blank lines before a piece. A new line must follow.
    fn comments(&mut self, index: usize, indent: usize, blanks: Blanks) {
        let gap = &self.pieces[index].gap;
        if let Some(comment) = gap.trailing {
            self.push(" ");
            self.push(comment);
        }
        for (position, line) in gap.lines.iter().enumerate() {
            let (is_first, is_last) = (position == 0, position + 1 == gap.lines.len());
            if !line.is_empty() {
                self.new_line(indent);
                self.push(line);
            } else if (blanks.first || !is_first) && (blanks.last || !is_last) {
                self.new_line(0);
            }
        }
    }

    fn new_line(&mut self, indent: usize) {
        if !self.text.is_empty() {
            self.text.push('\n');
        }
        self.text.extend(std::iter::repeat_n(' ', indent));
        (self.column, self.line_indent) = (indent, indent);
    }

    fn push(&mut self, text: &str) {
        self.text.push_str(text);
        self.column += text.width();
    }
}

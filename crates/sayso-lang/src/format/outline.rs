//! Groups the tokens into the items and blocks that start lines of their own.

use std::ops::Range;

use super::breaks;
use super::piece::{Piece, index_at};
use crate::Span;
use crate::ast::{Item, Spanned, Step};

/// An item or a step. Its numbers are indexes of pieces.
pub(super) struct Entry {
    pub range: Range<usize>,
    /// Whether the first piece is a statement's label.
    pub labelled: bool,
    pub block: Option<Block>,
}

pub(super) struct Block {
    pub open: usize,
    pub close: usize,
    pub entries: Vec<Entry>,
    /// A submission is one step among many, so a short one takes one line.
    pub may_share_line: bool,
}

/// Also marks, in `pieces`, where each entry may be broken.
pub(super) fn outline(items: &[Spanned<Item>], pieces: &mut [Piece<'_>]) -> Vec<Entry> {
    items.iter().map(|item| item_entry(item, pieces)).collect()
}

fn range_of(span: Span, pieces: &[Piece<'_>]) -> Range<usize> {
    index_at(pieces, span.start)..index_at(pieces, span.end)
}

fn item_entry(item: &Spanned<Item>, pieces: &mut [Piece<'_>]) -> Entry {
    let range = range_of(item.span, pieces);
    let entries = match &item.node {
        Item::Speaker { block, .. } => outline(&block.items, pieces),
        Item::Function(function) => outline(&function.body.items, pieces),
        Item::Test { steps, .. } => steps.iter().map(|step| step_entry(step, pieces)).collect(),
        Item::Effect { .. } => changes(braces(&range, pieces), pieces),
        plain => {
            breaks::mark_item(pieces, range.clone(), plain);
            let labelled = matches!(plain, Item::Statement(statement) if statement.label.is_some());
            return Entry { range, labelled, block: None };
        }
    };
    block_entry(range, entries, false, pieces)
}

fn step_entry(step: &Spanned<Step>, pieces: &mut [Piece<'_>]) -> Entry {
    let range = range_of(step.span, pieces);
    if let Step::Submit { block, .. } = &step.node {
        let entries = outline(&block.items, pieces);
        let has_own_line = |entry: &Entry| entry.labelled;
        let follows_blank = |entry: &Entry| !pieces[entry.range.start].gap.lines.is_empty();
        let may_share_line =
            !entries.iter().any(has_own_line) && !entries.iter().skip(1).any(follows_blank);
        return block_entry(range, entries, may_share_line, pieces);
    }
    breaks::mark_step(pieces, range.clone(), &step.node);
    Entry { range, labelled: false, block: None }
}

fn block_entry(
    range: Range<usize>,
    entries: Vec<Entry>,
    may_share_line: bool,
    pieces: &mut [Piece<'_>],
) -> Entry {
    let (open, close) = braces(&range, pieces);
    breaks::mark_tokens(pieces, range.start..open);
    Entry { range, labelled: false, block: Some(Block { open, close, entries, may_share_line }) }
}

/// The outermost pair, which in an entry with a block is the block's.
fn braces(range: &Range<usize>, pieces: &[Piece<'_>]) -> (usize, usize) {
    let open = range.clone().find(|&index| pieces[index].text == "{");
    let close = range.clone().rfind(|&index| pieces[index].text == "}");
    (open.unwrap_or(range.start), close.unwrap_or(range.start))
}

/// The tree keeps no spans for an effect's changes, but each ends at the next `;`.
fn changes((open, close): (usize, usize), pieces: &mut [Piece<'_>]) -> Vec<Entry> {
    let mut entries = Vec::new();
    let mut start = open + 1;
    for index in open + 1..close {
        if pieces[index].text == ";" {
            breaks::mark_tokens(pieces, start..index + 1);
            entries.push(Entry { range: start..index + 1, labelled: false, block: None });
            start = index + 1;
        }
    }
    entries
}

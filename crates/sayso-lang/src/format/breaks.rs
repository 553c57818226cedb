//! Where a long item may be broken. No word is reserved, so the tree says which are keywords.

use std::ops::Range;

use super::piece::{Piece, index_at};
use crate::Span;
use crate::ast::{Condition, Item, Spanned, Step};
use crate::parse::Kind;

/// The words that start a part of a statement, fact, request or duty.
const PHRASE_STARTS: [&str; 16] = [
    "to", "on", "for", "fields", "with", "priority", "in", "about", "by", "from", "within",
    "times", "using", "context", "override", "because",
];

/// A place to break. Of two in one stretch of text, the lesser is taken first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Break {
    /// How many brackets are open.
    depth: usize,
    pub joint: Joint,
}

/// From the loosest to the tightest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Joint {
    Duty,
    /// Before `when`, `if` or `=>`.
    Clause,
    Implication,
    Or,
    And,
    /// Around each entry of a record, and around a formula.
    Brace,
    Phrase,
    Comma,
    Plus,
}

/// Marks the breaks in an item that holds no block, or in the text before a block.
pub(super) fn mark_item(pieces: &mut [Piece<'_>], range: Range<usize>, item: &Item) {
    let mut marker = Marker::new(pieces, range);
    match item {
        Item::Clause { body: Some(condition), .. } | Item::Never { condition, .. } => {
            marker.condition(condition, Some(Joint::Clause));
        }
        Item::Requires(condition) => marker.condition(condition, None),
        Item::Statement(statement) => {
            statement.when.iter().for_each(|when| marker.condition(when, Some(Joint::Clause)));
            for duty in &statement.duties {
                marker.set(index_at(marker.pieces, duty.span.start), Some(Joint::Duty));
                let condition = duty.node.condition.iter();
                condition.for_each(|condition| marker.condition(condition, Some(Joint::Clause)));
            }
        }
        _ => {}
    }
}

pub(super) fn mark_step(pieces: &mut [Piece<'_>], range: Range<usize>, step: &Step) {
    let mut marker = Marker::new(pieces, range);
    match step {
        Step::Expect(condition) => marker.condition(condition, None),
        Step::Tell { .. } => marker.formula(),
        _ => {}
    }
}

/// Marks the breaks that show in the tokens alone.
pub(super) fn mark_tokens(pieces: &mut [Piece<'_>], range: Range<usize>) {
    Marker::new(pieces, range);
}

struct Marker<'p, 'a> {
    pieces: &'p mut [Piece<'a>],
    range: Range<usize>,
    /// For each piece in the range, the brackets that are open before it.
    depths: Vec<usize>,
}

impl<'p, 'a> Marker<'p, 'a> {
    fn new(pieces: &'p mut [Piece<'a>], range: Range<usize>) -> Self {
        let mut open = Vec::new();
        let mut depths = vec![0];
        for index in range.start + 1..range.end {
            match pieces[index - 1].text {
                bracket @ ("(" | "[" | "{") => open.push(bracket),
                ")" | "]" | "}" => _ = open.pop(),
                _ => {}
            }
            depths.push(open.len());
            pieces[index].may_break = break_between(&pieces[index - 1], &pieces[index], &open);
        }
        Self { pieces, range, depths }
    }

    fn set(&mut self, index: usize, joint: Option<Joint>) {
        let depth = self.depths[index - self.range.start];
        self.pieces[index].may_break = joint.map(|joint| Break { depth, joint });
    }

    /// `joint` is the break before the keyword that leads to the condition.
    fn condition(&mut self, condition: &Spanned<Condition>, joint: Option<Joint>) {
        let keyword = self.keyword_before(condition.span);
        self.pieces[keyword + 1].spaced = true;
        if joint.is_some() {
            self.set(keyword, joint);
        }
        match &condition.node {
            Condition::Or(parts) => self.chain(parts, Joint::Or),
            Condition::And(parts) => self.chain(parts, Joint::And),
            Condition::Not(inner) => self.condition(inner, None),
            _ => self.keep_phrases_together(condition.span),
        }
    }

    fn chain(&mut self, parts: &[Spanned<Condition>], joint: Joint) {
        for (position, part) in parts.iter().enumerate() {
            self.condition(part, (position > 0).then_some(joint));
        }
    }

    /// A condition's span leaves out the parentheses around it.
    fn keyword_before(&self, span: Span) -> usize {
        let before = self.range.start..index_at(self.pieces, span.start);
        before.rev().find(|&index| self.pieces[index].text != "(").unwrap_or(self.range.start)
    }

    /// Within a literal, `in`, `about` and `for` are operators.
    fn keep_phrases_together(&mut self, literal: Span) {
        for index in index_at(self.pieces, literal.start)..index_at(self.pieces, literal.end) {
            self.pieces[index].may_break.take_if(|found| found.joint == Joint::Phrase);
        }
    }

    fn formula(&mut self) {
        for index in self.range.clone() {
            let text = self.pieces[index].text;
            if ["once", "did", "and"].contains(&text) && self.pieces[index + 1].text == "(" {
                self.pieces[index + 1].spaced = true;
            }
            if text == "and" && self.pieces[index].spaced {
                self.set(index, Some(Joint::And));
            }
        }
    }
}

fn break_between(before: &Piece<'_>, piece: &Piece<'_>, open: &[&str]) -> Option<Break> {
    let in_braces = open.last() == Some(&"{");
    let joint = match (before.text, piece.text) {
        ("{", "}") if !piece.gap.has_comment() => return None,
        ("{", _) | (_, "}") => Joint::Brace,
        (",", _) if in_braces => Joint::Brace,
        (_, ")" | "]") => return None,
        (",", _) => Joint::Comma,
        (_, "=>") => Joint::Clause,
        (_, "->") => Joint::Implication,
        (_, "+" | "-") => Joint::Plus,
        _ if open.is_empty() && starts_phrase(before, piece) => Joint::Phrase,
        _ => return None,
    };
    // Braces belong to the text around them, so a record opens up before a list next to it wraps.
    Some(Break { depth: open.len() - usize::from(joint == Joint::Brace), joint })
}

/// Straight after a keyword or a dot, the same words are names: `to override`, `resource.from`.
fn starts_phrase(before: &Piece<'_>, piece: &Piece<'_>) -> bool {
    let is_keyword =
        |piece: &Piece<'_>| piece.kind == Kind::Word && PHRASE_STARTS.contains(&piece.text);
    is_keyword(piece) && piece.spaced && !is_keyword(before)
}

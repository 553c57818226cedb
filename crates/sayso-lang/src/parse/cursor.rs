//! The parser's position, and the small moves that every rule of the grammar is made of.
//! A method that returns `None` has reported why.

use super::lexer::{Kind, Token, token_at};
use super::role::Role;
use super::survey::Notes;
use crate::ast::Spanned;
use crate::diagnostic::Errors;
use crate::value::spelling;
use crate::{Problem, Source, Span, limits};

pub(crate) struct Parser<'a> {
    source: &'a Source,
    text: &'a str,
    errors: &'a mut Errors,
    pub(super) token: Token,
    /// Where the last token taken ended.
    pub(super) end: u32,
    /// Words and symbols that would have been taken in place of `token`.
    alternatives: Vec<&'static str>,
    open_braces: usize,
    nesting: usize,
    pub(super) consumed: Option<Vec<Token>>,
    /// Kept for a survey, which reports no errors.
    pub(super) notes: Option<Box<Notes>>,
    /// Text that was skipped after an error.
    pub(crate) skipped: Vec<Span>,
    /// Whether the text speaks of datasets or columns.
    pub(crate) saw_tables: bool,
}

impl<'a> Parser<'a> {
    pub fn new(source: &'a Source, errors: &'a mut Errors) -> Self {
        let mut text = source.text();
        if text.len() > limits::SOURCE_BYTES {
            let message = format!("a file may hold at most {} bytes", limits::SOURCE_BYTES);
            errors.push(source, Span::default(), Problem::new(message).hint("split it"));
            text = "";
        }
        Self {
            source,
            text,
            errors,
            token: token_at(text, 0),
            end: 0,
            alternatives: Vec::new(),
            open_braces: 0,
            nesting: 0,
            consumed: None,
            notes: None,
            skipped: Vec::new(),
            saw_tables: false,
        }
    }

    pub(super) fn current(&self) -> &'a str {
        &self.text[self.token.span.range()]
    }

    pub(super) fn next_token(&self) -> Token {
        token_at(self.text, self.token.span.end as usize)
    }

    /// The text of the token after the current one.
    pub(super) fn following(&self) -> &'a str {
        &self.text[self.next_token().span.range()]
    }

    /// The text up to the end of the last token taken.
    pub(super) fn behind(&self) -> &'a str {
        &self.text[..self.end as usize]
    }

    /// The text after the current token.
    pub(super) fn ahead(&self) -> &'a str {
        &self.text[self.token.span.end as usize..]
    }

    /// Whether `text` would have been taken in place of the current token.
    pub(super) fn has_tried(&self, text: &str) -> bool {
        self.alternatives.contains(&text)
    }

    pub(super) fn advance(&mut self) -> Span {
        let taken = self.token;
        match self.current() {
            "{" => self.open_braces += 1,
            "}" => self.open_braces = self.open_braces.saturating_sub(1),
            _ => {}
        }
        self.saw_tables |= matches!(self.current().split(':').next(), Some("dataset" | "column"));
        if let Some(consumed) = &mut self.consumed {
            consumed.push(taken);
        }
        self.note(Notes::took);
        self.end = taken.span.end;
        self.token = token_at(self.text, self.end as usize);
        self.alternatives.clear();
        taken.span
    }

    pub(super) fn note(&mut self, write: impl FnOnce(&mut Notes, Token)) {
        if let Some(notes) = &mut self.notes {
            write(notes, self.token);
        }
    }

    /// Tells a survey what could stand here.
    pub(super) fn would_take(&mut self, role: Role) {
        self.note(|notes, token| notes.tried_role(token, role));
    }

    pub(super) fn at(&mut self, text: &'static str) -> bool {
        self.note(|notes, token| notes.tried_word(token, text));
        self.alternatives.push(text);
        self.current() == text
    }

    pub(super) fn eat(&mut self, text: &'static str) -> bool {
        let found = self.at(text);
        if found {
            self.advance();
        }
        found
    }

    pub(super) fn expect(&mut self, text: &'static str) -> Option<()> {
        if self.eat(text) { Some(()) } else { self.unexpected(&format!("`{text}`")) }
    }

    /// Takes whichever of the words is next, and gives the value paired with it.
    pub(super) fn choice<T: Clone>(&mut self, choices: &[(&'static str, T)]) -> Option<T> {
        choices.iter().find(|(text, _)| self.eat(text)).map(|(_, value)| value.clone())
    }

    /// What follows `keyword`, if `keyword` is next.
    pub(super) fn after<T>(
        &mut self,
        keyword: &'static str,
        parse: impl FnOnce(&mut Self) -> Option<T>,
    ) -> Option<Option<T>> {
        if self.eat(keyword) { parse(self).map(Some) } else { Some(None) }
    }

    /// A `;` forgotten at the end of a line is reported there, and the next line still parses.
    pub(super) fn semicolon(&mut self) -> Option<()> {
        let gap = &self.text[self.end as usize..self.token.span.start as usize];
        if self.eat(";") {
            return Some(());
        }
        let slip = crate::did_you_mean(self.current(), self.alternatives.iter().copied());
        let ends_here = gap.contains('\n') || self.token.kind == Kind::End || self.current() == "}";
        let goes_on = slip.is_some() && self.token.kind == Kind::Word || self.current() == "unless";
        if !ends_here || goes_on {
            return self.unexpected("`;`");
        }
        let span = Span { start: self.end, end: self.end };
        self.fail::<()>(span, Problem::new("a `;` is missing here").hint("end each item with `;`"));
        Some(())
    }

    pub(super) fn fail<T>(&mut self, span: Span, problem: Problem) -> Option<T> {
        match &mut self.notes {
            Some(notes) => notes.failed(self.token),
            None => self.errors.push(self.source, span, problem),
        }
        None
    }

    pub(super) fn unexpected<T>(&mut self, wanted: &str) -> Option<T> {
        let found = self.current();
        let shown: String = found.chars().take(40).flat_map(char::escape_debug).collect();
        let problem = Problem::new(match self.token.kind {
            Kind::End => format!("expected {wanted}, but the text ends"),
            _ => format!(
                "expected {wanted}, found `{}`",
                shown.replace("\\\"", "\"").replace("\\'", "'")
            ),
        });
        self.alternatives.dedup();
        // A wrong guess of `or` would widen a permit.
        let words = self.alternatives.iter().copied();
        let words = words.filter(|&word| spelling::is_name(word) && word != "or");
        let problem = match (self.habit(wanted), self.alternatives.as_slice()) {
            (Some(hint), _) => problem.hint(hint),
            (_, [] | [_]) => problem.suggest(found, words),
            (_, all) => problem
                .hint(format!("what can stand here: `{}`", all.join("`, `")))
                .suggest(found, words),
        };
        let span = if self.token.kind == Kind::End {
            Span { start: self.end, end: self.end }
        } else {
            self.token.span
        };
        self.fail(span, problem)
    }

    pub(super) fn spanned<T>(
        &mut self,
        parse: impl FnOnce(&mut Self) -> Option<T>,
    ) -> Option<Spanned<T>> {
        let start = self.token.span.start;
        let node = parse(self)?;
        Some(Spanned { node, span: Span { start, end: self.end } })
    }

    /// Something that is the whole of the text.
    pub(super) fn alone<T>(&mut self, what: &str, parse: fn(&mut Self) -> Option<T>) -> Option<T> {
        let parsed = parse(self)?;
        self.eat(";");
        if self.token.kind == Kind::End {
            Some(parsed)
        } else {
            self.unexpected(&format!("the end of the {what}"))
        }
    }

    /// Every rule that can hold itself goes through here, which bounds the depth of the tree.
    pub(super) fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        if self.nesting >= limits::NESTING {
            let problem =
                Problem::new(format!("this nests more than {} levels deep", limits::NESTING));
            return self.fail(self.token.span, problem.hint("name a part of it with a rule"));
        }
        self.nesting += 1;
        let parsed = parse(self);
        self.nesting -= 1;
        parsed
    }

    /// Items up to the enclosing `}` or the end of the text. A broken one is skipped.
    pub(super) fn sequence<T>(
        &mut self,
        mut parse: impl FnMut(&mut Self) -> Option<T>,
    ) -> Vec<Spanned<T>> {
        let depth = self.open_braces;
        let mut all = Vec::new();
        while !self.closes(depth) {
            let start = self.token.span.start;
            self.note(|notes, _| notes.open(start));
            match self.spanned(&mut parse) {
                Some(item) => all.push(item),
                None => self.skip_item(start, depth),
            }
            let end = self.end;
            self.note(|notes, _| notes.close(end));
            if self.errors.is_full() {
                self.fail::<()>(self.token.span, Problem::new("too many errors"));
                self.token = token_at(self.text, self.text.len());
            }
        }
        all
    }

    fn closes(&self, depth: usize) -> bool {
        self.token.kind == Kind::End
            || depth > 0 && self.open_braces == depth && self.current() == "}"
    }

    fn skip_item(&mut self, start: u32, depth: usize) {
        while !self.closes(depth) {
            let last = self.current();
            self.advance();
            let ended = last == ";" || last == "}" && ![";", "=>"].contains(&self.current());
            if ended && self.open_braces <= depth {
                break;
            }
        }
        self.skipped.push(Span { start, end: self.end.max(start) });
    }
}

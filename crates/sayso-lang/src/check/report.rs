//! The errors of one run of the checker.

use foldhash::HashSet;

use crate::ast::Name;
use crate::diagnostic::Errors;
use crate::value::spelling;
use crate::{Problem, Source, Span};

/// Where errors go. A method that returns `None` has reported why.
pub(super) struct Report {
    pub errors: Errors,
    /// Names whose declarations have failed, and whose uses are therefore not reported.
    pub excused: HashSet<String>,
    /// The source that spans refer to at present.
    pub source: Source,
}

impl Report {
    pub(super) fn on(source: &Source) -> Self {
        Self { errors: Errors::default(), excused: HashSet::default(), source: source.clone() }
    }

    pub(super) fn fail<T>(&mut self, span: Span, problem: Problem) -> Option<T> {
        self.errors.push(&self.source, span, problem);
        None
    }

    pub(super) fn at<T>(&mut self, span: Span, result: Result<T, Problem>) -> Option<T> {
        result.map_or_else(|problem| self.fail(span, problem), Some)
    }

    /// Like [`Self::at`], but silent if a declaration of `name` has already failed to parse.
    pub(super) fn lookup<T>(
        &mut self,
        name: &str,
        span: Span,
        result: Result<T, Problem>,
    ) -> Option<T> {
        if self.excused.contains(name) { result.ok() } else { self.at(span, result) }
    }

    pub(super) fn named<T>(
        &mut self,
        name: &Name,
        find: impl FnOnce(&str) -> Result<T, Problem>,
    ) -> Option<T> {
        self.has_room(name.span)?;
        self.lookup(&name.node, name.span, find(&name.node))
    }

    /// Stops the search for hints once no more errors would be shown.
    pub(super) fn has_room(&mut self, span: Span) -> Option<()> {
        if self.errors.is_full() {
            self.fail(span, Problem::new("too many errors"))
        } else {
            Some(())
        }
    }

    /// The first word of `span`, which is what to underline for a whole item or step.
    pub(super) fn keyword(&self, span: Span) -> Span {
        let word = self.source.slice(span).chars().take_while(|&c| spelling::is_name_char(c));
        Span { end: span.start + word.count() as u32, ..span }
    }
}

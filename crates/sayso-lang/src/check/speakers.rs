//! What a speaker other than the controller says, and the limits on its size.

use super::{Checked, Checker, Part, with_checker};
use crate::ast::Item;
use crate::parse::{Parser, Scope};
use crate::program::Program;
use crate::vocabulary::Vocabulary;
use crate::{Problem, Source, Span, limits};

/// All that a speaker other than the controller says: the inside of an `as` block.
pub fn submission(vocabulary: &Vocabulary, source: &Source) -> Checked<Program> {
    with_checker(vocabulary, source, true, |mut checker| {
        checker.check_speaker_bytes(source.text().len(), Span::default())?;
        let items = Parser::new(source, &mut checker.report.errors).items(Scope::Speaker);
        Some(Program {
            source: Some(source.clone()),
            wording: vec![source.whole()],
            ..checker.speaker(&[(source.clone(), items)])
        })
    })
}

/// Text that an earlier policy accepted, read under this vocabulary so that its duties can run on:
/// all that a speaker said, or one statement or function of the controller's.
pub fn wording(vocabulary: &Vocabulary, texts: &[Source], is_speakers: bool) -> Checked<Program> {
    with_checker(vocabulary, &Source::new("", ""), is_speakers, |checker| {
        let scope = if is_speakers { Scope::Speaker } else { Scope::File };
        let parse = |text: &Source| {
            (text.clone(), Parser::new(text, &mut checker.report.errors).items(scope))
        };
        let parts: Vec<Part> = texts.iter().map(parse).collect();
        let mut program = checker.speaker(&parts);
        program.functions.clear();
        program.statements.iter_mut().for_each(|statement| statement.function = None);
        Some(Program { wording: texts.iter().map(Source::whole).collect(), ..program })
    })
}

impl Checker<'_> {
    pub(super) fn speaker(mut self, parts: &[Part]) -> Program {
        let mut bytes = 0;
        for (source, items) in parts {
            self.report.source = source.clone();
            for item in items {
                bytes += item.span.range().len();
                if self.check_speaker_bytes(bytes, item.span).is_none() {
                    return self.program;
                }
                if let Item::Relation(relation) = &item.node {
                    self.private_relation(relation);
                }
            }
        }
        for (source, items) in parts {
            self.report.source = source.clone();
            for item in items {
                self.item(item);
                if self.check_speaker_size(item.span).is_none() {
                    return self.program;
                }
            }
        }
        self.finish()
    }

    fn check_speaker_bytes(&mut self, bytes: usize, span: Span) -> Option<()> {
        self.check_speaker_limit(bytes, limits::SPEAKER_BYTES, "bytes of text", span)
    }

    fn check_speaker_size(&mut self, span: Span) -> Option<()> {
        if self.for_speaker && self.steps == 0 {
            let message = format!(
                "one speaker's conditions may take at most {} steps to check",
                limits::STEPS
            );
            let problem = Problem::new(message).hint("shorten them, or nest them less deeply");
            return self.report.fail(self.report.keyword(span), problem);
        }
        let Program { rules, statements, stances, delegates, .. } = &self.program;
        let statements = statements.len() + stances.len() + delegates.len();
        self.check_speaker_limit(rules.len(), limits::SPEAKER_RULES, "rules", span)?;
        self.check_speaker_limit(statements, limits::SPEAKER_STATEMENTS, "statements", span)
    }

    fn check_speaker_limit(
        &mut self,
        count: usize,
        limit: usize,
        what: &str,
        span: Span,
    ) -> Option<()> {
        if count <= limit || !self.for_speaker {
            return Some(());
        }
        let problem = Problem::new(format!("one speaker may have at most {limit} {what}"));
        self.report.fail(span, problem.hint("only the controller's policy can be larger"))
    }
}

//! What the parser sees on its way through a file, broken or not. Editors live on this.

use super::{Kind, Parser, Role, Scope, Token};
use crate::diagnostic::Errors;
use crate::{Source, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Mention {
    pub role: Role,
    pub span: Span,
}

/// An item or a step, whether or not it parsed.
#[derive(Clone, Copy, Debug)]
pub struct Extent {
    pub span: Span,
    /// The position in [`Survey::extents`] of the one whose block it is in.
    pub within: Option<usize>,
}

#[derive(Debug, Default)]
pub struct Survey {
    /// In the order of the text.
    pub mentions: Vec<Mention>,
    /// In the order of their starts.
    pub extents: Vec<Extent>,
}

/// What the grammar would take next.
#[derive(Debug, Default)]
pub struct Continuations {
    /// Keywords and symbols.
    pub words: Vec<&'static str>,
    pub roles: Vec<Role>,
}

/// Every name in a policy file, with its role.
pub fn survey(source: &Source) -> Survey {
    Notes::take(source, None).survey
}

/// What can follow the start of a policy file. It is empty if the last item has gone wrong, and
/// `None` if the text ends inside a comment or a string.
pub fn continuations(start: &str) -> Option<Continuations> {
    // No rule takes this character, so the parser tries all that it could before it gives up.
    let source = Source::new("", &format!("{start} ?"));
    let notes = Notes::take(&source, Some(source.text().len() as u32 - 1));
    notes.met_probe.then_some(notes.next)
}

#[derive(Default)]
pub(super) struct Notes {
    survey: Survey,
    open: Option<usize>,
    /// Where continuations are wanted, until the parser has failed there.
    probe: Option<u32>,
    met_probe: bool,
    next: Continuations,
}

impl Notes {
    fn take(source: &Source, probe: Option<u32>) -> Self {
        let mut errors = Errors::default();
        let mut parser = Parser::new(source, &mut errors);
        parser.notes = Some(Box::new(Self { probe, ..Self::default() }));
        parser.items(Scope::File);
        parser.notes.map(|notes| *notes).unwrap_or_default()
    }

    fn is_probe(&mut self, token: Token) -> bool {
        let found = self.probe == Some(token.span.start);
        self.met_probe |= found;
        found
    }

    pub fn tried_word(&mut self, token: Token, word: &'static str) {
        if self.is_probe(token) && !self.next.words.contains(&word) {
            self.next.words.push(word);
        }
    }

    pub fn tried_role(&mut self, token: Token, role: Role) {
        if self.is_probe(token) && !self.next.roles.contains(&role) {
            self.next.roles.push(role);
        }
    }

    pub fn failed(&mut self, token: Token) {
        if self.is_probe(token) {
            self.probe = None;
        }
    }

    pub fn took(&mut self, token: Token) {
        self.failed(token);
        let role = match token.kind {
            Kind::Word => Role::Word,
            Kind::Entity => Role::Entity,
            Kind::Variable => Role::Variable,
            Kind::Label => Role::Label,
            _ => return,
        };
        self.survey.mentions.push(Mention { role, span: token.span });
    }

    /// The tokens just taken turn out to be one name.
    pub fn named(&mut self, role: Role, span: Span) {
        let mentions = &mut self.survey.mentions;
        while mentions.pop_if(|last| last.span.start >= span.start).is_some() {}
        mentions.push(Mention { role, span });
    }

    pub fn open(&mut self, start: u32) {
        let within = self.open.replace(self.survey.extents.len());
        self.survey.extents.push(Extent { span: Span { start, end: start }, within });
    }

    pub fn close(&mut self, end: u32) {
        if let Some(extent) = self.open.map(|index| &mut self.survey.extents[index]) {
            extent.span.end = end.max(extent.span.start);
            self.open = extent.within;
        }
    }
}

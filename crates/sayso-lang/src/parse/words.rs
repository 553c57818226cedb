//! Single names and values.

use std::str::FromStr;

use super::{Kind, Parser, Role, Token};
use crate::ast::{Name, Spanned};
use crate::value::{Entity, Number, ParseValueError, spelling};

impl Parser<'_> {
    fn take(&mut self, kind: Kind, wanted: &str) -> Option<Name> {
        if self.token.kind != kind {
            return self.unexpected(wanted);
        }
        Some(Spanned { node: self.current().into(), span: self.advance() })
    }

    fn read<T>(
        &mut self,
        kind: Kind,
        wanted: &str,
        read: impl FnOnce(&str) -> Result<T, ParseValueError>,
    ) -> Option<Spanned<T>> {
        if self.token.kind != kind {
            return self.unexpected(wanted);
        }
        match read(self.current()) {
            Ok(node) => Some(Spanned { node, span: self.advance() }),
            Err(error) => self.fail(self.token.span, error.into()),
        }
    }

    pub(super) fn value<T: FromStr<Err = ParseValueError>>(
        &mut self,
        kind: Kind,
        wanted: &str,
    ) -> Option<T> {
        Some(self.read(kind, wanted, str::parse)?.node)
    }

    pub(super) fn word(&mut self, role: Role) -> Option<Name> {
        self.named(role, |parser| parser.take(Kind::Word, role.wanted()))
    }

    pub(super) fn variable(&mut self) -> Option<Name> {
        self.take(Kind::Variable, Role::Variable.wanted())
    }

    fn named(&mut self, role: Role, parse: impl FnOnce(&mut Self) -> Option<Name>) -> Option<Name> {
        self.would_take(role);
        let name = parse(self)?;
        self.note(|notes, _| notes.named(role, name.span));
        Some(name)
    }

    /// A name and its colon. `ward:a` looks like an entity, but here it cannot be one.
    pub(super) fn key(&mut self, role: Role) -> Option<Name> {
        if let (Kind::Entity, Some(colon)) = (self.token.kind, self.current().find(':')) {
            self.token.kind = Kind::Word;
            self.token.span.end = self.token.span.start + colon as u32;
        }
        let name = self.word(role)?;
        self.expect(":")?;
        Some(name)
    }

    pub(super) fn string(&mut self) -> Option<Name> {
        self.read(Kind::String, "a string in double quotes", spelling::unquoted)
    }

    pub(super) fn entity(&mut self) -> Option<Spanned<Entity>> {
        self.would_take(Role::Entity);
        self.read(Kind::Entity, Role::Entity.wanted(), str::parse)
    }

    /// A minus that touches a number is its sign wherever a number can start.
    pub(super) fn at_number(&mut self) -> bool {
        if self.current() == "-" {
            let next = self.next_token();
            if next.kind == Kind::Number && next.span.start == self.token.span.end {
                self.token = Token { kind: Kind::Number, span: self.token.span.to(next.span) };
            }
        }
        self.token.kind == Kind::Number
    }

    pub(super) fn number(&mut self) -> Option<Spanned<Number>> {
        self.at_number();
        self.read(Kind::Number, "a number", str::parse)
    }

    pub(super) fn label(&mut self) -> Option<Name> {
        self.would_take(Role::Label);
        let label = self.take(Kind::Label, Role::Label.wanted())?;
        Some(Spanned { node: label.node[1..].into(), span: label.span })
    }

    pub(super) fn optional_label(&mut self) -> Option<Name> {
        if self.token.kind == Kind::Label { self.label() } else { None }
    }

    /// The name of an action, purpose or field: words with dots between them, or a string.
    pub(super) fn name(&mut self, role: Role) -> Option<Name> {
        self.named(role, |parser| {
            if parser.token.kind == Kind::String {
                return parser.string();
            }
            let part = |parser: &mut Self| Some(parser.take(Kind::Word, role.wanted())?.node);
            parser.spanned(|parser| Some(parser.separated(".", part)?.join(".")))
        })
    }

    pub(super) fn names(&mut self, role: Role) -> Option<Vec<Name>> {
        self.separated(",", |parser| parser.name(role))
    }
}

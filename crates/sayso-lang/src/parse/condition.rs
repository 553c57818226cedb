//! Conditions and the terms in them.

use super::{Kind, Parser, Role};
use crate::ast::{Atom, Comparison, Condition, Quorum, Root, Spanned, Term};
use crate::value::{Operator, Value};
use crate::{Problem, limits};

const ROOTS: [(&str, Root); 8] = [
    ("subject", Root::Subject),
    ("resource", Root::Resource),
    ("action", Root::Action),
    ("purpose", Root::Purpose),
    ("context", Root::Context),
    ("now", Root::Now),
    ("me", Root::Me),
    ("controller", Root::Controller),
];

impl Parser<'_> {
    pub(super) fn condition(&mut self) -> Option<Spanned<Condition>> {
        self.chain("or", Condition::Or, |parser| parser.chain("and", Condition::And, Self::literal))
    }

    fn chain(
        &mut self,
        word: &'static str,
        join: fn(Vec<Spanned<Condition>>) -> Condition,
        part: fn(&mut Self) -> Option<Spanned<Condition>>,
    ) -> Option<Spanned<Condition>> {
        let Spanned { node: mut parts, span } =
            self.spanned(|parser| parser.separated(word, part))?;
        if parts.len() == 1 { parts.pop() } else { Some(Spanned { node: join(parts), span }) }
    }

    fn literal(&mut self) -> Option<Spanned<Condition>> {
        if self.eat("(") {
            let inner = self.nested(Self::condition)?;
            self.expect(")")?;
            return Some(inner);
        }
        self.spanned(|parser| {
            if parser.eat("not") {
                return Some(Condition::Not(Box::new(parser.nested(Self::literal)?)));
            }
            if parser.at_atom() {
                return parser.atom().map(Condition::Atom);
            }
            let Some(quorum) = parser.quorum()? else { return parser.comparison() };
            let group = parser.path()?;
            parser.expect("says")?;
            Some(Condition::GroupSays(quorum, group, parser.atom()?))
        })
    }

    fn quorum(&mut self) -> Option<Option<Quorum>> {
        if self.at_number() && self.following() == "of" {
            let count = self.number()?;
            self.advance();
            return Some(Some(Quorum::AtLeast(count)));
        }
        Some(self.choice(&[("any", Quorum::Any), ("all", Quorum::All)]))
    }

    fn comparison(&mut self) -> Option<Condition> {
        let left = self.term()?;
        Some(if let Some(comparison) = self.choice(&Comparison::ALL.map(|c| (c.symbol(), c))) {
            let right = self.right_of(&left)?;
            Condition::Compare(left, comparison, right)
        } else if self.eat("in") {
            let group = self.right_of(&left)?;
            Condition::In(left, group)
        } else if self.eat("about") {
            Condition::About(left, self.term()?)
        } else if self.eat("is") {
            Condition::Is(left, self.word(Role::Type)?)
        } else if self.eat("has") {
            Condition::Has(left, self.word(Role::Attribute)?)
        } else if self.eat("says") {
            Condition::Says(left, self.atom()?)
        } else if matches!(left.node, Term::Path(..)) {
            Condition::Flag(left)
        } else {
            return self.unexpected("a comparison");
        })
    }

    /// An action or a purpose is a bare name after `to` and `for`, but an entity in a condition.
    fn right_of(&mut self, left: &Spanned<Term>) -> Option<Spanned<Term>> {
        let (kind, role) = match &left.node {
            Term::Path(Root::Action, steps) if steps.is_empty() => ("action", Role::Action),
            Term::Path(Root::Purpose, steps) if steps.is_empty() => ("purpose", Role::Purpose),
            _ => return self.term(),
        };
        if self.token.kind != Kind::Word || self.at_path() || self.following() == ":" {
            return self.term();
        }
        let Spanned { node: name, span } = self.name(role)?;
        let problem = Problem::new(format!("expected a value, found `{name}`"));
        self.fail(span, problem.hint(format!("did you mean `{kind}:{name}`?")))
    }

    pub(super) fn at_atom(&mut self) -> bool {
        self.would_take(Role::Relation);
        self.token.kind == Kind::Word && self.following() == "("
    }

    pub(super) fn atom(&mut self) -> Option<Atom> {
        Some(Atom {
            relation: self.word(Role::Relation)?,
            arguments: self.parenthesised(Self::term)?,
            purpose: self.after("for", |parser| parser.name(Role::Purpose))?,
        })
    }

    pub(super) fn term(&mut self) -> Option<Spanned<Term>> {
        let first = self.operand()?;
        let mut span = first.span;
        let mut rest = Vec::new();
        while let Some(operator) = self.choice(&[("+", Operator::Plus), ("-", Operator::Minus)]) {
            let operand = self.operand()?;
            span = span.to(operand.span);
            rest.push((operator, operand));
        }
        Some(if rest.is_empty() {
            first
        } else {
            Spanned { node: Term::Sum(Box::new(first), rest), span }
        })
    }

    fn operand(&mut self) -> Option<Spanned<Term>> {
        if self.at_path() {
            return self.path();
        }
        self.spanned(|parser| {
            if parser.current() == "[" {
                return parser
                    .nested(|parser| parser.bracketed(["[", "]"], Self::term))
                    .map(Term::List);
            }
            parser.constant().map(Term::Constant)
        })
    }

    fn constant(&mut self) -> Option<Value> {
        if self.at_number() {
            return Some(self.number()?.node.into());
        }
        match self.token.kind {
            Kind::String => Some(Value::String(self.string()?.node)),
            Kind::Time => self.value(Kind::Time, "a time").map(Value::Time),
            Kind::Duration => self.duration().map(Value::Duration),
            _ => {
                let flag = self.choice(&[("true", true), ("false", false)]);
                flag.map(Value::Bool).or_else(|| self.not_a_path("a value"))
            }
        }
    }

    pub(super) fn at_path(&mut self) -> bool {
        self.would_take(Role::Entity);
        self.would_take(Role::Variable);
        matches!(self.token.kind, Kind::Entity | Kind::Variable)
            || ROOTS.iter().any(|(word, _)| *word == self.current())
    }

    fn not_a_path<T>(&mut self, wanted: &str) -> Option<T> {
        ROOTS.iter().for_each(|(word, _)| _ = self.at(word));
        if self.token.kind != Kind::Word || self.habit(wanted).is_some() {
            return self.unexpected(wanted);
        }
        let word = self.current();
        let problem = Problem::new(format!("expected {wanted}, found `{word}`"))
            .hint(
                "an entity is `type:id`, a string has quotes, and a variable starts with a capital",
            )
            .suggest(word, ROOTS.iter().map(|(word, _)| *word).chain(["true", "false", "not"]));
        self.fail(self.token.span, problem)
    }

    pub(super) fn path(&mut self) -> Option<Spanned<Term>> {
        self.spanned(|parser| {
            let root = parser.root()?;
            let mut steps = Vec::new();
            while parser.eat(".") {
                if steps.len() == limits::NESTING {
                    let message = format!("a path has at most {} steps", limits::NESTING);
                    return parser.fail(parser.token.span, Problem::new(message));
                }
                steps.push(parser.word(Role::Attribute)?);
            }
            Some(Term::Path(root, steps))
        })
    }

    fn root(&mut self) -> Option<Root> {
        match self.token.kind {
            Kind::Entity => Some(Root::Entity(self.entity()?.node)),
            Kind::Variable => {
                let name = self.variable()?;
                if name.node == "_" {
                    Some(Root::Wildcard)
                } else if name.node.starts_with('_') {
                    let problem = Problem::new("a variable starts with a capital letter");
                    self.fail(name.span, problem.hint("`_` alone means some value"))
                } else {
                    Some(Root::Variable(name.node))
                }
            }
            _ => {
                self.would_take(Role::Entity);
                self.would_take(Role::Variable);
                self.choice(&ROOTS).or_else(|| self.not_a_path("an entity"))
            }
        }
    }
}

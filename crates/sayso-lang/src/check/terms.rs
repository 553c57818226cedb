//! Terms: what they name, and which types they may have.

use super::all;
use super::lowering::{Lowering, Site};
use super::types::{SUM_HINT, Types};
use crate::ast::{self, Root, Spanned};
use crate::condition::{Part, Term};
use crate::value::{Entity, Value};
use crate::vocabulary::{Type, TypeId, check_choice};
use crate::{Problem, Span};

pub(super) type Typed = (Term, Types);

/// An item of a list. A fixed list inside another does not become a constant of its own, or each
/// level of brackets would keep a copy.
enum Folded {
    Fixed(Value),
    Open(Term),
}

impl Folded {
    fn value(self) -> Option<Value> {
        if let Self::Fixed(value) = self { Some(value) } else { None }
    }
}

pub(super) fn is_bare(term: &Spanned<ast::Term>, root: &Root) -> bool {
    matches!(&term.node, ast::Term::Path(found, steps) if found == root && steps.is_empty())
}

/// What is recorded about a request is about the resource that it names, not about each column.
pub(super) fn as_asked(term: Term) -> Term {
    if term == Term::Request(Part::Resource) { Term::Request(Part::Asked) } else { term }
}

impl Lowering<'_, '_> {
    pub fn term(&mut self, written: &Spanned<ast::Term>) -> Option<Typed> {
        // Inference reads a term many times, so it stops when the steps run out.
        if self.quiet && !self.checker.spend(1) {
            return None;
        }
        match &written.node {
            ast::Term::Constant(value) => {
                let found = match value {
                    Value::Number(_) => Type::Number,
                    Value::Bool(_) => Type::Bool,
                    Value::Time(_) => Type::Time,
                    Value::Duration(_) => Type::Duration,
                    _ => Type::String,
                };
                Some((Term::Constant(self.checker.constant(value.clone())), found.into()))
            }
            ast::Term::Path(Root::Context, steps) if !steps.is_empty() => {
                let first = self.context_value(&steps[0])?;
                steps[1..].iter().try_fold(first, |base, step| self.attribute(base, step))
            }
            ast::Term::Path(root, steps) => {
                let root = self.root(root, written.span)?;
                steps.iter().try_fold(root, |base, step| self.attribute(base, step))
            }
            ast::Term::List(items) => {
                let (list, types) = self.list(items)?;
                Some((self.interned(list), types))
            }
            ast::Term::Sum(first, rest) => {
                let first = self.term(first);
                let operands = all(rest.iter().map(|(_, operand)| self.term(operand)));
                let (first, mut types) = first?;
                let mut terms = Vec::new();
                for ((operator, written), (term, operand_types)) in rest.iter().zip(operands?) {
                    let Some(result) = types.apply(*operator, &operand_types) else {
                        let [left, right] =
                            [types, operand_types].map(|side| side.describe(self.vocabulary));
                        let problem =
                            Problem::new(format!("{left} {operator} {right} has no meaning"));
                        return self.fail(written.span, problem.hint(SUM_HINT));
                    };
                    types = result;
                    terms.push((*operator, term));
                }
                Some((Term::Sum(Box::new(first), terms), types))
            }
        }
    }

    /// A term, or `_`.
    pub fn pattern(&mut self, written: &Spanned<ast::Term>) -> Option<Typed> {
        if is_bare(written, &Root::Wildcard) {
            Some((Term::Wildcard, Types::default()))
        } else {
            self.term(written)
        }
    }

    pub fn term_as(&mut self, written: &Spanned<ast::Term>, wanted: &Types) -> Option<Term> {
        let typed = self.term(written)?;
        self.fit(written, typed, wanted)
    }

    pub fn pattern_as(&mut self, written: &Spanned<ast::Term>, wanted: &Types) -> Option<Term> {
        let typed = self.pattern(written)?;
        self.fit(written, typed, wanted)
    }

    /// Holds a term to the types wanted where it stands.
    pub fn fit(
        &mut self,
        written: &Spanned<ast::Term>,
        (term, found): Typed,
        wanted: &Types,
    ) -> Option<Term> {
        if found.meet(wanted).is_none() {
            let [found, wanted] = [&found, wanted].map(|types| types.describe(self.vocabulary));
            let problem = Problem::new(format!(
                "expected {wanted}, but `{}` is {found}",
                self.text(written.span)
            ));
            return self
                .fail(written.span, problem.hint("values of different types cannot be compared"));
        }
        self.check_choices(written, &wanted.0)?;
        let wants_dataset =
            term == Term::Request(Part::Resource) && *wanted == Types::of(TypeId::DATASET);
        Some(if wants_dataset { Term::Request(Part::Dataset) } else { term })
    }

    /// A written string must be among the choices, where only a `one_of` is wanted.
    pub fn check_choices(&mut self, written: &Spanned<ast::Term>, wanted: &[Type]) -> Option<()> {
        match &written.node {
            ast::Term::Constant(Value::String(text)) if !wanted.contains(&Type::String) => {
                let choices = wanted.iter().flat_map(|each| {
                    if let Type::OneOf(all) = each { all.clone() } else { Vec::new() }
                });
                let choices: Vec<_> = choices.collect();
                match check_choice(text, &choices) {
                    Err(problem) if !choices.is_empty() => self.fail(written.span, problem),
                    _ => Some(()),
                }
            }
            ast::Term::List(items) => {
                let elements = Types(wanted.to_vec()).members().unwrap_or_default();
                all(items.iter().map(|item| self.check_choices(item, &elements.0))).map(drop)
            }
            _ => Some(()),
        }
    }

    fn list(&mut self, items: &[Spanned<ast::Term>]) -> Option<(Folded, Types)> {
        if self.quiet && !self.checker.spend(1) {
            return None;
        }
        let (items, types): (Vec<_>, Vec<_>) =
            all(items.iter().map(|item| self.folded(item)))?.into_iter().unzip();
        let types = types.into_iter().reduce(|a, b| a.join(&b)).unwrap_or_default().lists();
        let list = if items.iter().all(|item| matches!(item, Folded::Fixed(_))) {
            Folded::Fixed(Value::List(items.into_iter().filter_map(Folded::value).collect()))
        } else {
            Folded::Open(Term::List(items.into_iter().map(|item| self.interned(item)).collect()))
        };
        Some((list, types))
    }

    fn folded(&mut self, written: &Spanned<ast::Term>) -> Option<(Folded, Types)> {
        if let ast::Term::List(items) = &written.node {
            return self.list(items);
        }
        let (term, types) = self.term(written)?;
        Some((self.fixed(&term).map_or(Folded::Open(term), Folded::Fixed), types))
    }

    fn interned(&mut self, folded: Folded) -> Term {
        match folded {
            Folded::Fixed(value) => Term::Constant(self.checker.constant(value)),
            Folded::Open(term) => term,
        }
    }

    /// The value of a term that is a constant.
    pub fn fixed(&self, term: &Term) -> Option<Value> {
        let Term::Constant(id) = term else { return None };
        self.checker.program.constants.get(id.0 as usize).cloned()
    }

    fn root(&mut self, root: &Root, span: Span) -> Option<Typed> {
        let misplaced = |message: &str, hint: &str| Problem::new(message).hint(hint);
        Some(match root {
            Root::Entity(entity) => {
                self.check_id_is_no_path(entity, span)?;
                let id = if self.quiet {
                    self.vocabulary.type_of(entity).ok()
                } else {
                    self.checker.entity(entity, span)
                };
                (Term::Constant(self.checker.constant(entity.clone().into())), Types::of(id?))
            }
            Root::Variable(name)
                if let Some(position) =
                    self.site.parameters().iter().position(|each| each.node == *name) =>
            {
                (Term::Parameter(position), Types::entity())
            }
            Root::Variable(_) | Root::Wildcard if matches!(self.site, Site::Effect) => {
                let hint = "it names each fact exactly, with constants and the request";
                return self.fail(span, misplaced("an effect has no variables", hint));
            }
            Root::Variable(name) => {
                let slot = self.slot(name, span)?;
                (
                    Term::Variable(slot),
                    self.types.get(usize::from(slot)).cloned().unwrap_or_default(),
                )
            }
            Root::Now => (Term::Now, Type::Time.into()),
            Root::Me if self.checker.for_speaker => (Term::Me, Types::entity()),
            Root::Subject => (self.request(Part::Subject, span)?, Types::entity()),
            Root::Action => (self.request(Part::Action, span)?, Types::of(TypeId::ACTION)),
            Root::Purpose => (self.request(Part::Purpose, span)?, Types::of(TypeId::PURPOSE)),
            Root::Resource => {
                let types = if let Site::Statement { resource, .. } = self.site {
                    resource.clone()
                } else {
                    Types::entity()
                };
                (self.request(Part::Resource, span)?, types)
            }
            Root::Me => return self.fail(span, me_problem()),
            Root::Wildcard => {
                let hint = "it stands for some value in a relation, or beside `in` or `about`";
                return self.fail(span, misplaced("`_` cannot stand here", hint));
            }
            Root::Context => {
                return self.fail(
                    span,
                    misplaced("`context` is not a value", "read one of its values: `context.name`"),
                );
            }
            Root::Controller => {
                return self.fail(
                    span,
                    misplaced(
                        "`controller` is not a value",
                        "it can only speak: `controller says r(..)`",
                    ),
                );
            }
        })
    }

    /// A dot is part of an id, so `user:ana.boss` would silently be an entity that nobody meant.
    fn check_id_is_no_path(&mut self, entity: &Entity, span: Span) -> Option<()> {
        let is_bare = self.text(span).starts_with(entity.key()) && entity.type_name() != "purpose";
        let Some((id, name)) = entity.id().rsplit_once('.').filter(|_| is_bare) else {
            return Some(());
        };
        let kind = entity.type_name();
        if self.vocabulary.attribute_of(&Entity::new(kind, id), name).is_err() {
            return Some(());
        }
        let problem = Problem::new(format!(
            "`{entity}` is one id, though `{name}` is an attribute of `{kind}`"
        ));
        self.fail(
            span,
            problem.hint(format!(
                "write `{kind}:\"{id}\".{name}` for the attribute, or quote the whole id"
            )),
        )
    }

    fn request(&mut self, part: Part, span: Span) -> Option<Term> {
        self.check_in_statement(span)?;
        Some(Term::Request(part))
    }

    pub fn check_in_statement(&mut self, span: Span) -> Option<()> {
        let (what, hint) = match self.site {
            Site::Statement { .. } | Site::Requires { .. } | Site::Effect => return Some(()),
            Site::Rule => {
                ("a rule", "use a variable, and pass the request's value from a statement's `when`")
            }
            Site::Query => ("a `never` or an `expect`", "use a variable or an entity"),
        };
        self.fail(
            span,
            Problem::new(format!("{what} sees stored facts and `now`, not the request")).hint(hint),
        )
    }
}

pub(super) fn me_problem() -> Problem {
    Problem::new("the controller has no `me`")
        .hint("`me` is the speaker of an `as` block or a submission")
}

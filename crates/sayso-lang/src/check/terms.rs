//! Terms: what they name, which types they may have, and whether the speaker may read them.

use super::all;
use super::lowering::{Lowering, Site};
use super::types::{SUM_HINT, Types};
use crate::ast::{self, Name, Root, Spanned};
use crate::condition::{Part, Term};
use crate::value::{Entity, TimePart, Value};
use crate::vocabulary::{Attribute, AttributeId, Attributes, Type, TypeId, check_choice};
use crate::{Problem, Span};

pub(super) type Typed = (Term, Types);

pub(super) fn is_bare(term: &Spanned<ast::Term>, root: &Root) -> bool {
    matches!(&term.node, ast::Term::Path(found, steps) if found == root && steps.is_empty())
}

/// What is recorded about a request is about the resource that it names, not about each column.
pub(super) fn as_asked(term: Term) -> Term {
    if term == Term::Request(Part::Resource) { Term::Request(Part::Asked) } else { term }
}

impl Lowering<'_, '_> {
    pub fn term(&mut self, written: &Spanned<ast::Term>) -> Option<Typed> {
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
            ast::Term::List(items) => self.list(items),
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

    fn list(&mut self, items: &[Spanned<ast::Term>]) -> Option<Typed> {
        let (terms, types): (Vec<_>, Vec<_>) =
            all(items.iter().map(|item| self.term(item)))?.into_iter().unzip();
        let types = types.into_iter().reduce(|a, b| a.join(&b)).unwrap_or_default().lists();
        let constants = &self.checker.program.constants;
        let fixed = terms.iter().map(|term| {
            if let Term::Constant(id) = term { constants.get(id.0 as usize).cloned() } else { None }
        });
        Some(match fixed.collect() {
            Some(values) => (Term::Constant(self.checker.constant(Value::List(values))), types),
            None => (Term::List(terms), types),
        })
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

    fn check_in_statement(&mut self, span: Span) -> Option<()> {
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

    pub fn context_value(&mut self, name: &Name) -> Option<Typed> {
        self.check_in_statement(name.span)?;
        if matches!(self.site, Site::Requires { .. }) {
            return self.fail(
                name.span,
                Problem::new("a derivation has no context")
                    .hint("test the subject, the sources or stored facts"),
            );
        }
        let (id, declared) =
            self.declarations(&[&self.vocabulary.context], name, "the context", &[])?;
        self.check_visible(&declared, name)?;
        Some((Term::Context(id), declared.iter().map(|each| each.value_type.clone()).collect()))
    }

    pub fn attribute(&mut self, (base, base_types): Typed, name: &Name) -> Option<Typed> {
        let owners = match (&base, self.site) {
            (Term::Request(Part::Subject), Site::Statement { subject, .. }) => {
                subject.0.iter().chain(&self.tested_subject_types).cloned().collect()
            }
            _ => base_types,
        };
        let time_parts = TimePart::ALL.map(|(part, _)| part);
        let time_parts: &[&str] =
            if owners.meet(&Type::Time.into()).is_some() { &time_parts } else { &[] };
        let owner = self.describe_owners(&owners);
        let creator: &[&str] =
            if owners.meet(&Types::entity()).is_some() { &["creator"] } else { &[] };
        let (id, declared) = self.declarations(
            &self.attribute_sets(&owners),
            name,
            &owner,
            &[time_parts, creator].concat(),
        )?;
        if self.checker.for_speaker
            && !owners.is_unknown()
            && !owners.0.contains(&Type::Time)
            && !matches!(base, Term::Request(_))
        {
            return self.unreadable(
                name.span,
                "the attributes of anything but the subject, action and resource",
            );
        }
        self.check_visible(&declared, name)?;
        let part = time_parts.contains(&name.node.as_str()).then_some(Type::Number);
        let types = declared
            .iter()
            .map(|each| each.value_type.clone())
            .chain(part)
            .chain(creator.contains(&name.node.as_str()).then_some(Type::Entity(None)))
            .collect();
        Some((Term::Attribute(Box::new(base), id), types))
    }

    fn check_visible(&mut self, declared: &[&Attribute], name: &Name) -> Option<()> {
        if self.checker.for_speaker && declared.iter().any(|attribute| attribute.hidden) {
            return self.unreadable(name.span, &format!("the hidden attribute `{}`", name.node));
        }
        Some(())
    }
}

impl<'c> Lowering<'_, 'c> {
    pub fn describe_owners(&self, owners: &Types) -> String {
        match owners.0.as_slice() {
            [] | [Type::Entity(None)] => "any type".into(),
            _ => owners.describe(self.vocabulary),
        }
    }

    /// The attributes of every type that could stand where `owners` does.
    pub fn attribute_sets(&self, owners: &Types) -> Vec<&'c Attributes> {
        let vocabulary = self.vocabulary;
        let could_be = |index: usize| owners.meet(&Types::of(TypeId(index as u32))).is_some();
        let types = vocabulary.types.values().enumerate().filter(|&(index, _)| could_be(index));
        let actions = vocabulary
            .actions
            .values()
            .filter(|_| owners.0.contains(&Type::Entity(Some(TypeId::ACTION))));
        types
            .map(|(_, each)| &each.attributes)
            .chain(actions.map(|each| &each.attributes))
            .collect()
    }

    /// The declarations of `name` in `sets`. With none, it must be one of `also`.
    pub fn declarations(
        &mut self,
        sets: &[&'c Attributes],
        name: &Name,
        owner: &str,
        also: &[&str],
    ) -> Option<(AttributeId, Vec<&'c Attribute>)> {
        let vocabulary = self.vocabulary;
        let found = vocabulary
            .attribute_id(&name.node)
            .map(|id| (id, sets.iter().filter_map(|set| set.get(&id)).collect::<Vec<_>>()));
        let found = found
            .filter(|(_, declared)| !declared.is_empty() || also.contains(&name.node.as_str()));
        let found = found.ok_or_else(|| {
            let names =
                sets.iter().flat_map(|set| set.keys()).map(|&id| vocabulary.attribute_name(id));
            Problem::new(format!("`{}` is not an attribute of {owner}", name.node))
                .hint(format!("declare it with `{{ {}: .. }}`", name.node))
                .suggest(&name.node, names.chain(also.iter().copied()))
        });
        self.lookup(name, found)
    }
}

pub(super) fn me_problem() -> Problem {
    Problem::new("the controller has no `me`")
        .hint("`me` is the speaker of an `as` block or a submission")
}

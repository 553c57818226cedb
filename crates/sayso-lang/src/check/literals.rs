//! Each kind of literal: its types, and whether it may stand where it does.

use super::lowering::{Lowering, Site};
use super::terms::{as_asked, is_bare};
use super::types::Types;
use super::{Checker, all};
use crate::ast::{self, Comparison, Condition, Name, Quorum, Root, Spanned};
use crate::condition::{Atom, Literal, Speaker, Term};
use crate::fact::check_arity;
use crate::value::Operator;
use crate::vocabulary::{PurposeId, RelationId, Type, TypeId};
use crate::{Problem, Span};

/// A speaker can declare many relations and misspell many, so the search for a hint is cut short.
pub(super) const PRIVATE_NAMES_COMPARED: usize = 100;

type Written = Spanned<ast::Term>;

impl Checker<'_> {
    /// A speaker's private relation hides a shared one of the same name.
    pub(super) fn relation_id(&self, name: &str) -> Result<RelationId, Problem> {
        match self.program.private.get_index_of(name) {
            Some(index) => Ok(RelationId((self.vocabulary.relations.len() + index) as u32)),
            None => self.vocabulary.relation_id(name).map_err(|problem| {
                let private = self.program.private.keys().take(PRIVATE_NAMES_COMPARED);
                problem.suggest(name, private.map(String::as_str).chain(["permitted"]))
            }),
        }
    }

    pub(super) fn columns(&self, id: RelationId) -> Vec<Type> {
        self.program.relation(self.vocabulary, id).1.columns.clone()
    }
}

impl Lowering<'_, '_> {
    pub fn literal(&mut self, written: &Spanned<Condition>) -> Option<Literal> {
        match &written.node {
            Condition::Compare(left, comparison, right) => {
                self.comparison(left, *comparison, right)
            }
            Condition::In(item, group) => self.membership(item, group),
            Condition::About(resource, person) => {
                let terms = (
                    self.pattern_as(resource, &Types::entity()),
                    self.pattern_as(person, &Types::entity()),
                );
                let (about, person) = (terms.0?, terms.1?);
                self.check_place_is_readable(&about, resource.span, "whom it is about")?;
                Some(Literal::About(about, person))
            }
            Condition::Is(term, name) => {
                let id = self.lookup(name, self.vocabulary.type_id(&name.node));
                Some(Literal::Is(self.term_as(term, &id.map(Types::of).unwrap_or_default())?, id?))
            }
            Condition::Has(base, name) if is_bare(base, &Root::Context) => {
                Some(Literal::Has(self.context_value(name)?.0))
            }
            Condition::Has(base, name) => {
                let base = self.term(base)?;
                Some(Literal::Has(self.attribute(base, name)?.0))
            }
            Condition::Flag(term) => {
                let (flag, types) = self.term(term)?;
                if types.meet(&Type::Bool.into()).is_none() {
                    let message = format!(
                        "`{}` is {}, not a condition",
                        self.text(term.span),
                        types.describe(self.vocabulary)
                    );
                    return self.fail(
                        term.span,
                        Problem::new(message)
                            .hint("compare it with something, or test it with `has`"),
                    );
                }
                Some(Literal::Flag(flag))
            }
            Condition::Atom(atom) if atom.relation.node == "permitted" => self.permitted(atom),
            Condition::Atom(atom) if atom.relation.node == "zombie" => self.zombie(atom),
            Condition::Atom(atom) => Some(Literal::Atom(Speaker::Own, self.atom(atom, true)?)),
            Condition::Says(speaker, atom) => self.says(speaker, atom),
            Condition::GroupSays(quorum, group, atom) => {
                let (needed, group) = (self.needed(quorum), self.term_as(group, &Types::entity()));
                let atom = self.others_atom(atom)?;
                Some(Literal::Quorum { needed: needed?, group: group?, atom })
            }
            Condition::And(_) | Condition::Or(_) | Condition::Not(_) => {
                self.fail(written.span, Problem::new("expected a literal"))
            }
        }
    }

    fn comparison(
        &mut self,
        left: &Written,
        comparison: Comparison,
        right: &Written,
    ) -> Option<Literal> {
        let sides = (self.term(left), self.term(right));
        let (left_typed, right_typed) = (sides.0?, sides.1?);
        let (left_types, right_types) = (left_typed.1.clone(), right_typed.1.clone());
        let b = self.fit(right, right_typed, &left_types)?;
        let a = self.fit(left, left_typed, &right_types)?;
        let ordered = Types(vec![Type::Number, Type::Time, Type::Duration]);
        if !matches!(comparison, Comparison::Equal | Comparison::NotEqual)
            && left_types.meet(&ordered).is_none()
        {
            let problem =
                Problem::new(format!("{} has no order", left_types.describe(self.vocabulary)));
            return self.fail(
                left.span.to(right.span),
                problem.hint("only numbers, times and durations do; use `==` or `in`"),
            );
        }
        Some(match (self.elapsed(left, &a), self.elapsed(right, &b)) {
            (Some((end, start)), None) if b.bindable() == 0 => {
                Literal::Compare(end, comparison, plus(start, b))
            }
            (None, Some((end, start))) if a.bindable() == 0 => {
                Literal::Compare(plus(start, a), comparison, end)
            }
            _ => Literal::Compare(a, comparison, b),
        })
    }

    /// The two times of `end - start`. Moving `start` to the other side of a comparison makes it
    /// exact for months, whose length depends on when they begin.
    fn elapsed(&mut self, written: &Written, term: &Term) -> Option<(Term, Term)> {
        let (ast::Term::Sum(_, written), Term::Sum(end, rest)) = (&written.node, term) else {
            return None;
        };
        let ([(_, written)], [(Operator::Minus, start)]) = (written.as_slice(), rest.as_slice())
        else {
            return None;
        };
        (self.term(written)?.1 == Type::Time.into()).then(|| ((**end).clone(), start.clone()))
    }

    fn membership(&mut self, item: &Written, group: &Written) -> Option<Literal> {
        let sides = (self.pattern(item), self.pattern(group));
        let (item_typed, (group_term, group_types)) = (sides.0?, sides.1?);
        let may_be_list = group_types.may_be_list() || matches!(group.node, ast::Term::List(_));
        let Some(mut members) = group_types.members() else {
            let message = format!(
                "nothing can be in `{}`, which is {}",
                self.text(group.span),
                group_types.describe(self.vocabulary)
            );
            return self
                .fail(group.span, Problem::new(message).hint("`in` takes an entity or a list"));
        };
        if members.is_unknown() && !may_be_list {
            members = Types::entity();
        }
        if item_typed.0 == Term::Wildcard && group_term == Term::Wildcard {
            return self.fail(
                group.span,
                Problem::new("`_` cannot stand on both sides of `in`").hint("name one side"),
            );
        }
        if !may_be_list || group_types.meet(&Types::entity()).is_some() && !group_types.is_unknown()
        {
            self.check_place_is_readable(&item_typed.0, item.span, "what it is in")?;
        }
        if !may_be_list {
            // What stands above an action or a purpose is one too.
            if let [Type::Entity(Some(id))] = item_typed.1.0.as_slice()
                && id.is_declared_by_name()
            {
                self.fit(group, (Term::Wildcard, group_types), &item_typed.1)?;
            }
        }
        self.check_choices(group, &item_typed.1.lists().0)?;
        Some(Literal::In {
            item: self.fit(item, item_typed, &members)?,
            group: group_term,
            may_be_list,
        })
    }

    fn check_place_is_readable(&mut self, term: &Term, span: Span, what: &str) -> Option<()> {
        let readable = match term {
            Term::Request(_) => true,
            Term::Context(id) => {
                let name = self.vocabulary.attribute_name(*id);
                self.vocabulary.types.get(name).is_some_and(|declared| declared.dimension)
            }
            _ => false,
        };
        if readable || !self.checker.for_speaker {
            return Some(());
        }
        self.unreadable(
            span,
            &format!("{what}, since `{}` is not part of the request", self.text(span)),
        )
    }

    fn needed(&mut self, quorum: &Quorum) -> Option<Option<usize>> {
        let count = match quorum {
            Quorum::Any => return Some(Some(1)),
            Quorum::All => return Some(None),
            Quorum::AtLeast(count) => count,
        };
        match count.node.whole().and_then(|whole| usize::try_from(whole).ok()) {
            Some(needed @ 1..) => Some(Some(needed)),
            _ => self.fail(
                count.span,
                Problem::new("a quorum is a whole number from 1 up")
                    .hint("write `2 of`, `any` or `all`"),
            ),
        }
    }

    fn says(&mut self, speaker: &Written, atom: &ast::Atom) -> Option<Literal> {
        let controller = is_bare(speaker, &Root::Controller);
        if if self.checker.for_speaker { is_bare(speaker, &Root::Me) } else { controller } {
            return Some(Literal::Atom(Speaker::Own, self.atom(atom, true)?));
        }
        let speaker = if controller {
            Some(Speaker::Controller)
        } else {
            self.pattern_as(speaker, &Types::entity()).map(Speaker::Named)
        };
        let atom = self.others_atom(atom)?;
        Some(Literal::Atom(speaker?, atom))
    }

    fn others_atom(&mut self, written: &ast::Atom) -> Option<Atom> {
        let Name { node: name, span } = &written.relation;
        let atom = self.atom(written, false)?;
        if atom.relation == RelationId::DONE {
            return self.fail(
                *span,
                Problem::new("no speaker says `done`")
                    .hint("it is the controller's record; write it bare"),
            );
        }
        if self.checker.for_speaker && atom.relation.is_built_in() {
            let problem =
                Problem::new(format!("only the controller can read others' rows of `{name}`"));
            return self
                .fail(*span, problem.hint("write it bare, for the duties that you imposed"));
        }
        if self.checker.for_speaker && !self.vocabulary.relations[atom.relation.index()].public {
            return self
                .unreadable(*span, &format!("others' rows of `{name}`, which is not `public`"));
        }
        Some(atom)
    }

    /// The types of an atom's arguments, for inference.
    pub fn columns(&self, atom: &ast::Atom, own: bool) -> Option<Vec<Type>> {
        let name = atom.relation.node.as_str();
        if name == "zombie" {
            return Some(vec![Type::Entity(None)]);
        }
        if name == "permitted" {
            return Some(vec![
                Type::Entity(None),
                Type::Entity(Some(TypeId::ACTION)),
                Type::Entity(None),
            ]);
        }
        self.relation_id(name, own).ok().map(|id| self.checker.columns(id))
    }

    fn relation_id(&self, name: &str, own: bool) -> Result<RelationId, Problem> {
        if own { self.checker.relation_id(name) } else { self.vocabulary.relation_id(name) }
    }

    fn atom(&mut self, written: &ast::Atom, own: bool) -> Option<Atom> {
        let name = &written.relation;
        if ["permitted", "zombie"].contains(&name.node.as_str()) {
            return self.fail(
                name.span,
                Problem::new(format!("no speaker says `{}`", name.node)).hint("write it bare"),
            );
        }
        if let Some(purpose) = &written.purpose
            && ["due", "violated"].contains(&name.node.as_str())
        {
            let problem = Problem::new("a duty is owed under every purpose");
            return self.fail(purpose.span, problem.hint("remove the `for`"));
        }
        let purpose = self.purpose(written.purpose.as_ref());
        let Some(relation) = self.lookup(name, self.relation_id(&name.node, own)) else {
            written.arguments.iter().for_each(|argument| _ = self.pattern(argument));
            return None;
        };
        let mut columns = self.checker.columns(relation);
        let width = columns.len();
        if relation == RelationId::DONE {
            if self.checker.for_speaker {
                return self.unreadable(name.span, "`done`");
            }
            columns.truncate(if written.arguments.len() < width { 4 } else { width });
        }
        let mut arguments = self.arguments(written, columns)?;
        arguments.resize(width, Term::Wildcard);
        if relation.is_built_in() {
            arguments[2] = as_asked(arguments[2].clone());
        }
        Some(Atom { relation, arguments, purpose: purpose? })
    }

    fn arguments(&mut self, written: &ast::Atom, columns: Vec<Type>) -> Option<Vec<Term>> {
        let name = &written.relation;
        if let Err(problem) = check_arity(&name.node, columns.len(), written.arguments.len()) {
            let columns = crate::value::spelling::joined(
                columns.iter().map(|each| self.vocabulary.describe(each)),
                ", ",
            );
            return self.fail(name.span, problem.hint(format!("it is `{}({columns})`", name.node)));
        }
        all(written
            .arguments
            .iter()
            .zip(columns)
            .map(|(argument, column)| self.pattern_as(argument, &column.into())))
    }

    fn purpose(&mut self, name: Option<&Name>) -> Option<Option<PurposeId>> {
        name.map_or(Some(None), |name| {
            self.lookup(name, self.vocabulary.purpose_id(&name.node)).map(Some)
        })
    }

    fn permitted(&mut self, written: &ast::Atom) -> Option<Literal> {
        let purpose = self.purpose(written.purpose.as_ref());
        let arguments: [Term; 3] =
            self.arguments(written, self.columns(written, true)?)?.try_into().ok()?;
        if !matches!(self.site, Site::Query | Site::Requires { .. })
            && !matches!(arguments[2], Term::Parameter(_))
        {
            let problem = Problem::new(
                "`permitted` cannot stand in a rule or a statement, since decisions depend on those",
            );
            return self.fail(
                written.relation.span,
                problem.hint(
                    "it is for `never`, `expect` and `requires`, and for a function's parameters",
                ),
            );
        }
        Some(Literal::Permitted(arguments, purpose?))
    }

    fn zombie(&mut self, written: &ast::Atom) -> Option<Literal> {
        if !matches!(self.site, Site::Query) {
            let problem = Problem::new(
                "`zombie` cannot stand in a rule, a statement or a function, since it depends on those",
            );
            return self
                .fail(written.relation.span, problem.hint("it is for `never` and `expect`"));
        }
        if let Some(purpose) = &written.purpose {
            return self.fail(
                purpose.span,
                Problem::new("an object is a zombie for every purpose or for none")
                    .hint("remove the `for`"),
            );
        }
        self.arguments(written, self.columns(written, true)?)?.pop().map(Literal::Zombie)
    }
}

fn plus(time: Term, duration: Term) -> Term {
    Term::Sum(Box::new(time), vec![(Operator::Plus, duration)])
}

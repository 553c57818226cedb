//! What a speaker other than the controller may say and read.

use sayso_lang::ast::{Atom, Condition, Duty, Fact, Item, Name, Root, Term, ValueType};
use sayso_lang::value::TimePart;

use crate::World;
use crate::syntax::{self, nodes};
use crate::world::Speaker;

impl World {
    pub(super) fn may_say(&self, speaker: &Speaker, item: &Item) -> bool {
        match item {
            Item::Clause { head: Fact::Row(head), body } => {
                nodes(&head.arguments).all(|term| self.may_read_term(term))
                    && body.iter().all(|body| self.may_read(speaker, &body.node))
            }
            Item::Clause { .. } => false,
            Item::Statement(statement) => {
                statement.default.is_none()
                    && statement.when.iter().all(|when| self.may_read(speaker, &when.node))
                    && nodes(&statement.duties).all(|duty| self.may_impose(speaker, duty))
            }
            Item::Effect { .. } => false,
            _ => true,
        }
    }

    fn may_impose(&self, speaker: &Speaker, duty: &Duty) -> bool {
        duty.holder.is_none()
            && nodes(&duty.objects).all(|term| self.may_read_term(term))
            && duty.condition.iter().all(|condition| self.may_read(speaker, &condition.node))
    }

    fn may_read(&self, speaker: &Speaker, condition: &Condition) -> bool {
        let mut literals = syntax::literals(condition).into_iter();
        literals.all(|(literal, _)| self.may_read_literal(speaker, literal))
            && syntax::terms(condition).into_iter().all(|term| self.may_read_term(term))
    }

    fn may_read_literal(&self, speaker: &Speaker, literal: &Condition) -> bool {
        let is_own = |atom: &Atom| {
            let relation = atom.relation.node.as_str();
            ["due", "violated"].contains(&relation) || self.declaration(speaker, relation).is_some()
        };
        let is_public = |atom: &Atom| {
            self.vocabulary.relations.get(&atom.relation.node).is_some_and(|shared| shared.public)
        };
        match literal {
            Condition::Atom(atom) => is_own(atom),
            Condition::Says(who, atom) if syntax::bare(&who.node) == Some(&Root::Me) => {
                is_own(atom)
            }
            Condition::Says(_, atom) | Condition::GroupSays(_, _, atom) => is_public(atom),
            Condition::In(_, list) if self.is_list(&list.node) => true,
            Condition::In(left, _) | Condition::About(left, _) => self.is_element(&left.node),
            Condition::Has(term, name) => match &term.node {
                Term::Path(root, steps) => {
                    self.may_read_path(root, &[steps, std::slice::from_ref(name)].concat())
                }
                _ => false,
            },
            _ => true,
        }
    }

    fn may_read_term(&self, term: &Term) -> bool {
        syntax::paths(term).into_iter().all(|(root, steps)| self.may_read_path(root, steps))
    }

    fn may_read_path(&self, root: &Root, steps: &[Name]) -> bool {
        let is_time_part = |step: &&String| TimePart::ALL.iter().any(|(part, _)| part == step);
        let attributes: Vec<_> = nodes(steps).filter(|step| !is_time_part(step)).collect();
        match (root, attributes.as_slice()) {
            (_, []) | (Root::Context, [_]) => true,
            (Root::Subject | Root::Action | Root::Resource, [name]) if *name == "creator" => true,
            // A resource may be of any type, whereas a subject is expected to be a principal.
            (Root::Resource, [name]) => {
                self.vocabulary.attributes_named(name).iter().all(|declared| !declared.hidden)
            }
            (Root::Subject | Root::Action, [name]) => {
                self.vocabulary.attributes_named(name).iter().any(|declared| !declared.hidden)
            }
            _ => false,
        }
    }

    /// Whether the term is the request's element in some dimension.
    fn is_element(&self, term: &Term) -> bool {
        let Term::Path(root, steps) = term else { return false };
        match (root, steps.as_slice()) {
            (Root::Subject | Root::Resource | Root::Action | Root::Purpose, []) => true,
            (Root::Context, [key]) => self.vocabulary.dimensions.contains(&key.node),
            _ => false,
        }
    }

    fn is_list(&self, term: &Term) -> bool {
        let is_list = |value_type: &ValueType| matches!(value_type, ValueType::List(_));
        match term {
            Term::Path(Root::Context, steps) if steps.len() == 1 => {
                self.vocabulary.context_type(&steps[0].node).is_some_and(is_list)
            }
            Term::Path(_, steps) => steps.last().is_some_and(|name| {
                let declared = self.vocabulary.attributes_named(&name.node);
                declared.iter().any(|attribute| is_list(&attribute.value_type.node))
            }),
            other => matches!(other, Term::List(_)),
        }
    }
}

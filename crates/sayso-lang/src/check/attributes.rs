//! Attributes and values of the context: their declarations, and whether the speaker may read them.

use super::lowering::{Lowering, Site};
use super::terms::Typed;
use super::types::Types;
use crate::Problem;
use crate::ast::Name;
use crate::condition::{Part, Term};
use crate::value::TimePart;
use crate::vocabulary::{Attribute, AttributeId, Attributes, Type, TypeId};

impl<'c> Lowering<'_, 'c> {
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

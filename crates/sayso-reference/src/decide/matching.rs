//! Which statements match a cell, and where each attaches.

use sayso_lang::ast::{Pattern, Sign, Spanned, Statement, Target};
use sayso_lang::value::{Entity, Number};

use super::cell::{Cell, Dimension};
use super::parts::{Node, Part};
use super::ruling::{Outcome, Source};
use crate::condition::{Bindings, Reader, Truth};
use crate::lineage::Origin;
use crate::syntax::{self, nodes};
use crate::view::Footing;
use crate::vocabulary;
use crate::world::{Speaker, Written};

/// A statement that matches a cell.
#[derive(Clone)]
pub(super) struct Match<'w> {
    pub written: &'w Written<Statement>,
    /// A permit may match without, for the sake of its `before` duties.
    pub meets_when: bool,
    pub source: Source,
    pub sign: Sign,
    pub priority: Number,
    /// For each dimension of the cell, the nodes at or above its element that the statement names.
    pub attached: Vec<Vec<Node>>,
    /// What it names with `with` in the dimensions that the request leaves out.
    pub assumed: Vec<Entity>,
}

impl Cell<'_> {
    /// `on a, b` is two statements, so there may be several.
    pub fn matches<'w>(
        &self,
        speaker: &Speaker,
        written: &'w Written<Statement>,
    ) -> Vec<Match<'w>> {
        let statement = &written.item;
        let mut matches = Vec::new();
        for resource_set in 0..statement.pattern.resources.len().max(1) {
            let on = statement.pattern.resources.get(resource_set).map_or(&[][..], Vec::as_slice);
            let attached = self.dimensions().into_iter().map(|dimension| {
                Some(self.attachments(speaker, statement, on, dimension))
                    .filter(|at| !at.is_empty())
            });
            if let Some(attached) = attached.collect()
                && self.passes_fields(&statement.pattern)
            {
                matches.push(Match {
                    written,
                    meets_when: self.condition_allows(speaker, written),
                    source: Source {
                        speaker: speaker.clone(),
                        function: written.function.clone(),
                        text: written.text.clone(),
                        resource_set,
                    },
                    sign: statement.sign.node,
                    priority: statement.priority.as_ref().map_or(0.into(), |written| written.node),
                    attached,
                    assumed: nodes(&statement.with)
                        .filter(|with| {
                            self.element(Dimension::Declared(with.type_name())).is_none()
                        })
                        .cloned()
                        .collect(),
                });
            }
        }
        matches
            .retain(|each| each.meets_when || self.ruling_before(each).outcome != Outcome::Permit);
        matches
    }

    /// A function's parameters, in its own statements.
    pub fn arguments_for(&self, written: &Written<Statement>) -> Bindings {
        let origin = self.origin().filter(|_| written.function.is_some());
        origin.map(Origin::arguments).unwrap_or_default()
    }

    pub fn passes_fields(&self, pattern: &Pattern) -> bool {
        let fields = pattern.fields.as_ref();
        fields.is_none_or(|names| nodes(&names.node).any(|name| self.part.is_within(name)))
    }

    /// Unknown never helps.
    fn condition_allows(&self, speaker: &Speaker, written: &Written<Statement>) -> bool {
        let (Some(when), sign) = (&written.item.when, written.item.sign.node) else { return true };
        let favoured = (self.view.footing == Footing::Favourable).then_some(sign == Sign::Permit);
        let truth = Reader { favoured, ..self.reader(speaker) }
            .truth_with(&when.node, self.arguments_for(written));
        match sign {
            Sign::Permit => truth == Truth::True,
            Sign::Forbid => truth != Truth::False,
        }
    }

    fn attachments(
        &self,
        speaker: &Speaker,
        statement: &Statement,
        on: &[Spanned<Target>],
        dimension: Dimension<'_>,
    ) -> Vec<Node> {
        let (pattern, sign) = (&statement.pattern, statement.sign.node);
        let named: Vec<Entity> = match dimension {
            Dimension::Subject => {
                return self.subject_attachments(speaker, &pattern.subjects, sign);
            }
            Dimension::Resource if sign == Sign::Forbid && !self.touches_all(speaker, on) => {
                return Vec::new();
            }
            Dimension::Resource => return self.resource_attachments(speaker, on, self.part),
            Dimension::Action if pattern.actions.is_empty() && sign == Sign::Permit => {
                return if self.is_override() { Vec::new() } else { vec![Node::Top] };
            }
            Dimension::Action => {
                nodes(&pattern.actions).map(|name| vocabulary::action(name)).collect()
            }
            Dimension::Purpose => syntax::purposes(&pattern.purposes),
            Dimension::Declared(name) => {
                nodes(&statement.with).filter(|with| with.type_name() == name).cloned().collect()
            }
        };
        match self.element(dimension) {
            _ if named.is_empty() => vec![Node::Top],
            // Leaving a dimension out gets the worst of it, and the zombie test assumes the best.
            None if (sign == Sign::Permit) == (self.view.footing == Footing::Favourable) => {
                vec![Node::Top]
            }
            None => Vec::new(),
            Some(element) => {
                let above = self.view.entities_at_or_above(&element);
                named
                    .into_iter()
                    .filter(|entity| above.contains(entity))
                    .map(Node::Entity)
                    .collect()
            }
        }
    }

    pub fn is_override(&self) -> bool {
        self.request.action.id() == "override"
    }

    pub fn subject_attachments(
        &self,
        speaker: &Speaker,
        targets: &[Spanned<Target>],
        sign: Sign,
    ) -> Vec<Node> {
        let subject = &self.request.subject;
        let mut attached =
            self.attach(speaker, targets, &Node::Entity(subject.clone()), &[subject]);
        if let (Some(role), Sign::Permit) = (&self.request.role, sign) {
            attached.retain(|node| match node {
                Node::Entity(named) => named == subject || self.view.is_in(role, named),
                _ => true,
            });
        }
        attached
    }

    /// No targets at all is `on anything`.
    pub fn resource_attachments(
        &self,
        speaker: &Speaker,
        on: &[Spanned<Target>],
        part: &Part,
    ) -> Vec<Node> {
        if on.is_empty() {
            return vec![Node::Top];
        }
        self.attach(speaker, on, &part.element, &[&part.record, part.resource()])
    }

    /// A forbid `on a + b` is about the two together.
    fn touches_all(&self, speaker: &Speaker, on: &[Spanned<Target>]) -> bool {
        on.chunks(1).all(|target| {
            let mut parts = [self.part].into_iter().chain(self.together);
            parts.any(|part| !self.resource_attachments(speaker, target, part).is_empty())
        })
    }

    /// Types and categories do not follow the hierarchy: they look only at `candidates`.
    fn attach(
        &self,
        speaker: &Speaker,
        targets: &[Spanned<Target>],
        element: &Node,
        candidates: &[&Entity],
    ) -> Vec<Node> {
        let world = self.view.world;
        let at_entity = |entity: &Entity| {
            self.view
                .entities_at_or_above(element)
                .contains(entity)
                .then(|| Node::Entity(entity.clone()))
        };
        let at_top_if = |holds: &dyn Fn(&Entity) -> bool| {
            candidates.iter().any(|each| holds(each)).then_some(Node::Top)
        };
        let attachment = |target: &Target| match target {
            Target::Entity(entity) => at_entity(entity),
            Target::Me => at_entity(speaker.entity()?),
            Target::Top => Some(Node::Top),
            Target::Every(type_name) => at_top_if(&|entity| entity.type_name() == type_name.node),
            Target::Category(relation) => at_top_if(&|entity| {
                let mut rows = world.rows_of(world.own_table(speaker, relation), self.purpose);
                rows.any(|row| *row == [entity.clone().into()])
            }),
        };
        nodes(targets).filter_map(attachment).collect()
    }
}

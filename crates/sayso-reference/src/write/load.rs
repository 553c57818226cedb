//! The items of a policy file or a submission, taken into the world.

use std::rc::Rc;

use sayso_lang::ast::{Block, Change, Fact, Item, Name, Spanned};
use sayso_lang::value::Entity;
use sayso_lang::{Source, parse};

use crate::refusal::require;
use crate::syntax::{self, nodes};
use crate::view::View;
use crate::vocabulary::{self, Vocabulary};
use crate::world::{Delegate, Rule, Speaker, Stance, Written};
use crate::{Refusal, World};

impl World {
    /// The world of a policy's own facts, at the time at which its tests start.
    pub fn load(text: &str) -> Result<Self, Refusal> {
        let source = Source::new("policy", text);
        let items = parse::file(&source)?;
        let mut world = Self::empty(Vocabulary::declared_in(nodes(&items)));
        let mut blocks = Vec::new();
        for item in &items {
            match &item.node {
                Item::Speaker { speaker, block } => blocks.push((&speaker.node, block)),
                _ => world.take_item(&Speaker::Controller, item, &source)?,
            }
            world.existing.extend(syntax::entities_named_by(&item.node));
        }
        world.take_blocks(&blocks, &source)?;
        require(!View::stored(&world).has_cycle(), Refusal::Cycle)?;
        world.derive_models()?;
        world.refuse_new_breaches(None)?;
        Ok(world)
    }

    /// Private relations come first, since any block of the same speaker may use them.
    pub(super) fn take_blocks(
        &mut self,
        blocks: &[(&Entity, &Block)],
        source: &Source,
    ) -> Result<(), Refusal> {
        for &(speaker, _) in blocks {
            self.said.entry(Speaker::Other(speaker.clone())).or_default();
        }
        let items = blocks.iter().flat_map(|&(speaker, block)| {
            block.items.iter().map(|item| (Speaker::Other(speaker.clone()), item))
        });
        for (speaker, item) in items.clone() {
            if let Item::Relation(relation) = &item.node {
                self.said_mut(&speaker)
                    .private
                    .insert(relation.name.node.clone(), relation.clone());
            }
        }
        for (speaker, item) in items {
            require(self.may_say(&speaker, &item.node), Refusal::Overreach)?;
            self.take_item(&speaker, item, source)?;
        }
        Ok(())
    }

    fn take_item(
        &mut self,
        speaker: &Speaker,
        item: &Spanned<Item>,
        source: &Source,
    ) -> Result<(), Refusal> {
        match &item.node {
            Item::Actions { names, parents, .. } => {
                self.declare_edges(names, parents, vocabulary::action)
            }
            Item::Purposes { names, parents } => {
                self.declare_edges(names, parents, vocabulary::purpose)
            }
            Item::Clause { head, body: None } => self.change_fact(speaker, Change::Assert, head)?,
            Item::Clause { head: Fact::Row(head), body: Some(body) } => {
                self.said_mut(speaker)
                    .rules
                    .push(Rule { head: head.clone(), body: body.node.clone() });
            }
            Item::Clause { .. } => return Err(Refusal::IllFormed),
            Item::Statement(statement) => {
                let statement = Written::new((**statement).clone(), item.span, source);
                self.said_mut(speaker).statements.push(statement);
            }
            Item::Stance { open_to, on } => {
                let stance =
                    Stance { open_to: open_to.clone().unwrap_or_default(), on: on.clone() };
                self.said_mut(speaker).stances.push(Written::new(stance, item.span, source));
            }
            Item::Delegate { to, on, purposes } => {
                let (to, on, purposes) = (to.node.clone(), on.clone(), syntax::purposes(purposes));
                self.said_mut(speaker).delegates.push(Delegate { to, on, purposes });
            }
            Item::Mark { mark, entities } => {
                self.marks.extend(nodes(entities).map(|entity| (*mark, entity.clone())));
            }
            Item::Never { description, condition } => {
                self.constraints.push((description.clone(), condition.node.clone()));
            }
            Item::Types { .. } | Item::Context(_) | Item::Timezone(_) | Item::Relation(_) => {}
            Item::Speaker { .. } | Item::Test { .. } => {}
            Item::Bound { at_least, pattern } => {
                self.said_mut(speaker).add_bound(*at_least, pattern)
            }
            Item::Function(function) => self.take_function(function, source)?,
            Item::Needs(_) | Item::Requires(_) => return Err(Refusal::IllFormed),
            Item::Effect { action, changes } => {
                let effect = (vocabulary::action(&action.node), changes.clone());
                Rc::make_mut(&mut self.effects).push(effect);
            }
        }
        Ok(())
    }

    fn declare_edges(&mut self, children: &[Name], parents: &[Name], entity: fn(&str) -> Entity) {
        for child in nodes(children) {
            self.edges.extend(nodes(parents).map(|parent| (entity(child), entity(parent))));
        }
    }
}

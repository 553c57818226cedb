//! `derive`.

use sayso_lang::ast::{Derive, FunctionKind, Target};
use sayso_lang::value::{Entity, Value};

use crate::condition::{Reader, Truth};
use crate::lineage::{Function, Origin};
use crate::refusal::require;
use crate::syntax::nodes;
use crate::view::View;
use crate::world::Speaker;
use crate::{Refusal, Request, World, vocabulary};

const UNDERIVABLE_TYPES: [&str; 5] = ["column", "action", "purpose", "function", "job"];

impl World {
    /// The checks are on the world `before`.
    pub(super) fn derive(&mut self, before: &Self, step: &Derive) -> Result<(), Refusal> {
        let (object, purpose) = (&step.entity.node, step.purpose.as_ref().map(|name| &name.node));
        let function = before.functions.get(&step.function.node).ok_or(Refusal::IllFormed)?.clone();
        let named = purpose.map(|name| vocabulary::purpose(name));
        let is_declared = named.iter().all(|named| before.vocabulary.purposes.contains(named));
        require(
            is_declared && !UNDERIVABLE_TYPES.contains(&object.type_name()),
            Refusal::IllFormed,
        )?;
        let purposes = named.map_or_else(|| before.vocabulary.every_purpose(), |named| vec![named]);

        let sources = before.sources_named(step, &function, &purposes)?;
        require(!before.existing.contains(object) && !sources.contains(object), Refusal::NotNew)?;
        let origin = Origin { function, creator: step.by.node.clone(), sources };
        let is_met = purposes.iter().all(|purpose| before.meets_requires(object, &origin, purpose));
        require(is_met, Refusal::RequiresFails)?;

        self.existing.extend(origin.sources.iter().chain([object]).cloned());
        for action in origin.function.needs.iter().filter(|_| !origin.sources.is_empty()) {
            let request = Request {
                resources: origin.sources.clone(),
                purpose: purpose.cloned(),
                ..Request::plain(&origin.creator, action, object)
            };
            let owed = before.owed_for_using_each(&request).ok_or(Refusal::SourceNotPermitted)?;
            self.carry_out(&request, &before.effects_of(&request)?, &owed)?;
        }
        self.origins.insert(object.clone(), origin);
        Ok(())
    }

    fn sources_named(
        &self,
        step: &Derive,
        function: &Function,
        purposes: &[Entity],
    ) -> Result<Vec<Entity>, Refusal> {
        let sources: Vec<_> =
            nodes(&step.sources).flat_map(|target| self.members(target, purposes)).collect();
        let fits = match (function.kind, function.parameters.len()) {
            (FunctionKind::Creates, _) => step.sources.is_empty(),
            (_, 0) => !sources.is_empty(),
            (_, count) => {
                nodes(&step.sources).all(|target| matches!(target, Target::Entity(_)))
                    && sources.len() == count
            }
        };
        require(fits, Refusal::WrongSources)?;
        Ok(sources)
    }

    fn members(&self, target: &Target, purposes: &[Entity]) -> Vec<Entity> {
        match target {
            Target::Entity(entity) => vec![entity.clone()],
            Target::Every(name) => {
                let known = self.known_entities().into_iter();
                known.filter(|entity| entity.type_name() == name.node).cloned().collect()
            }
            Target::Category(relation) => {
                let table = self.own_table(&Speaker::Controller, relation);
                let rows = purposes.iter().flat_map(|purpose| self.rows_of(table.clone(), purpose));
                rows.filter_map(|row| match row.as_slice() {
                    [Value::Entity(member)] => Some(member.clone()),
                    _ => None,
                })
                .collect()
            }
            Target::Me | Target::Top => Vec::new(),
        }
    }

    fn meets_requires(&self, object: &Entity, origin: &Origin, purpose: &Entity) -> bool {
        let request = Request::plain(&origin.creator, &vocabulary::action("create"), object);
        let part = View::stored(self).whole(object);
        let reader = Reader {
            asked: Some((&request, &part)),
            ..Reader::of_stored_facts(self, &Speaker::Controller, purpose)
        };
        let mut conditions = origin.function.requires.iter();
        conditions.all(|condition| reader.truth_with(condition, origin.arguments()) == Truth::True)
    }
}

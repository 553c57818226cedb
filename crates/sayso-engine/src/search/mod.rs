//! Finds the resources, subjects or actions for which a request is permitted.
//!
//! Indexes give a superset of the answers, and the ordinary decision confirms each, so a search
//! cannot permit more than a check. Narrowing gives up beyond a limit that grows in rounds, and
//! between rounds the type is scanned in order of name. A page thus costs about the cheaper of the
//! two, and all pages together about one scan at worst.

mod atoms;
mod conditions;
mod indexes;
mod narrow;
mod order;
mod resources;
mod speakers;
mod subjects;
mod tells;

use std::ops::ControlFlow;

use sayso_lang::value::{Entity, Time};
use sayso_lang::vocabulary::{ActionId, TypeId};
use sayso_lang::{Outcome, Reason, Request, Sought};

use crate::Engine;
use crate::decide::{Decider, Decision};
use crate::store::Values;
pub use indexes::Indexes;

const FIRST_LIMIT: usize = 4;
const GROWTH: usize = 4;
/// Up to this limit nothing is scanned, so a small answer never has the names sorted.
const SCANS_FROM: usize = 4096;
/// About how many nodes or rows are visited in the time of one decision.
const VISITS_PER_DECISION: usize = 8;

/// A request with one part left open, and which of its answers are wanted.
pub struct Query<'q> {
    pub sought: Sought,
    pub request: &'q Request,
    /// The id that the answers come after.
    pub after: Option<&'q str>,
    pub limit: usize,
    /// Whether a permit that brings duties is an answer.
    pub takes_duties: bool,
}

/// One page of answers, in order of id.
#[derive(Default)]
pub struct Found {
    pub permitted: Vec<(Entity, Decision)>,
    /// Those within the page whose decision ran out of budget.
    pub undecided: Vec<Entity>,
    pub has_more: bool,
}

struct Pager<'q> {
    engine: &'q Engine,
    query: &'q Query<'q>,
    now: Time,
    found: Found,
}

impl Engine {
    /// Fails with the denial that every answer would get, if the request cannot be ruled on.
    pub fn search(&self, query: &Query<'_>, now: Time) -> Result<Found, Box<Decision>> {
        let template = template(query.sought, query.request);
        Decider::new(self, &template, now).resolve()?;
        let mut pager = Pager { engine: self, query, now, found: Found::default() };
        let open = query.sought.part_of(query.request);
        _ = match self.vocabulary.type_id(open.type_name()) {
            Ok(id) if query.sought != Sought::Actions => pager.narrow_or_scan(id, &template),
            _ => pager.confirm_all(self.actions_on(&query.request.resource), query.after),
        };
        Ok(pager.found)
    }

    /// Whether a search could find the entity. A subject need not exist: people and owners can
    /// let in someone whom the controller has never named.
    pub fn is_findable(&self, sought: Sought, entity: &Entity) -> bool {
        let id = self.store.pool.find(entity);
        id.is_some_and(|id| self.store.is_known(id))
            || sought == Sought::Subjects
                && (id.is_some_and(|id| self.is_spoken_of(id))
                    || self.grants.may_grant_to(entity.key()))
    }

    /// The declared actions, and `create` while there is something to create.
    fn actions_on(&self, resource: &Entity) -> Vec<Entity> {
        let is_new = !self.is_findable(Sought::Resources, resource);
        let actions = self.declared_actions().chain(is_new.then_some(ActionId::CREATE));
        actions.map(|id| Entity::new("action", self.vocabulary.action_name(id))).collect()
    }
}

/// A request that resolves whenever one for some answer does.
fn template(sought: Sought, request: &Request) -> Request {
    let type_name = sought.part_of(request).type_name().to_owned();
    let id = if sought == Sought::Actions { "create" } else { "" };
    let mut template = sought.filled(request, &Entity::new(&type_name, id));
    // Each table has fields of its own.
    if sought == Sought::Resources && matches!(&*type_name, "dataset" | "column") {
        template.fields.clear();
    }
    template
}

impl Pager<'_> {
    fn narrow_or_scan(&mut self, id: TypeId, template: &Request) -> ControlFlow<()> {
        let Self { engine, query, now, .. } = *self;
        let type_name = engine.vocabulary.type_name(id);
        let mut after = query.after.map(String::from);
        let mut limit = FIRST_LIMIT;
        loop {
            if let Some(candidates) = narrow::candidates(engine, query, template, limit, now) {
                let of_type = candidates.into_iter().filter(|each| each.type_name() == type_name);
                return self.confirm_all(of_type.collect(), after.as_deref());
            }
            if limit >= SCANS_FROM {
                let wanted = limit / VISITS_PER_DECISION;
                let batch = engine.names_after(id, after.as_deref(), wanted);
                batch.iter().try_for_each(|entity| self.confirm(entity))?;
                match batch.last() {
                    Some(last) if batch.len() == wanted => after = Some(last.id().into()),
                    _ => return ControlFlow::Continue(()),
                }
            }
            limit *= GROWTH;
        }
    }

    fn confirm_all(&mut self, mut candidates: Vec<Entity>, after: Option<&str>) -> ControlFlow<()> {
        candidates.retain(|each| Some(each.id()) > after);
        candidates.sort_unstable();
        candidates.dedup();
        candidates.iter().try_for_each(|entity| self.confirm(entity))
    }

    /// Breaks at the first answer that does not fit the page.
    fn confirm(&mut self, entity: &Entity) -> ControlFlow<()> {
        let Self { engine, query, now, ref mut found } = *self;
        if !engine.is_findable(query.sought, entity) {
            return ControlFlow::Continue(());
        }
        let decision = engine.decide(&query.sought.filled(query.request, entity), now);
        if decision.reason == Reason::Budget {
            found.undecided.push(entity.clone());
        } else if decision.reason.outcome() == Outcome::Permit
            && (query.takes_duties || decision.duties.is_empty())
        {
            if found.permitted.len() == query.limit {
                // The next page meets the later ones again.
                let last = found.permitted.last().map(|(last, _)| last);
                found.undecided.retain(|each| Some(each) < last);
                found.has_more = true;
                return ControlFlow::Break(());
            }
            found.permitted.push((entity.clone(), decision));
        }
        ControlFlow::Continue(())
    }
}

fn names(values: &Values<'_>, set: &narrow::Set) -> Vec<Entity> {
    narrow::entities(set).map(|id| values.name(id)).collect()
}

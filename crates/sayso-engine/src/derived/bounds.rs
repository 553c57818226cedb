//! The bounds on one element, and what they make of the present request.

use sayso_lang::program::{Target, Tier};
use sayso_lang::vocabulary::FunctionId;
use smallvec::SmallVec;

use super::Status;
use super::local::Functions;
use crate::budget::Exhausted;
use crate::decide::{Decider, Match, Miss};
use crate::store::EntityId;
use crate::voice::Voice;

/// A bound, by its speaker (`None` is the controller) and its position among their statements.
pub type Line = (Option<EntityId>, usize);

/// The bounds of one speaker or function that cover an element.
pub type Group<'e> = SmallVec<[Match<'e>; 4]>;

/// What an element's own bounds make of the present request.
#[derive(Default)]
pub(super) struct OwnBounds {
    pub all: Status,
    pub controllers: Status,
    /// The budget ran out before all its people were found, so some of their bounds may be missing.
    pub is_partial: bool,
}

impl<'e> Decider<'e> {
    /// People that an object inherits bound it through its sources, and so are not among these.
    pub(crate) fn bound_groups(&mut self, functions: &Functions) -> Vec<Group<'e>> {
        let mut groups = Vec::new();
        // Where people are missing, `own_bounds` has the request denied.
        _ = self.add_bound_groups(functions, &mut groups);
        groups
    }

    /// If the budget runs out, it still adds the bounds of those whom a fact puts on the element.
    fn add_bound_groups(
        &mut self,
        functions: &Functions,
        groups: &mut Vec<Group<'e>>,
    ) -> Result<(), Exhausted> {
        let engine = self.solver.engine;
        // A result that is kept must learn of the first bound too.
        if engine.bound_count == 0 && self.solver.reads.is_none() {
            return Ok(());
        }
        let stated = |decider: &Self| {
            decider.solver.hierarchy(true).people(&decider.elements[decider.element].above)
        };
        let has_sources = engine.lineage.graph.has_sources(self.elements[self.element].object);
        let people = if has_sources { Ok(stated(self)) } else { self.people_of_element() };
        let (people, result) = match people {
            Ok(people) => (people, Ok(())),
            Err(exhausted) => (stated(self), Err(exhausted)),
        };
        for function in [None].into_iter().chain(functions.iter().copied().map(Some)) {
            self.add_covering_bounds(engine.controller(), function, groups);
        }
        for person in people.iter() {
            if let Some(voice) = self.solver.voice(person) {
                self.add_covering_bounds(voice, None, groups);
            }
        }
        result
    }

    fn add_covering_bounds(
        &mut self,
        voice: Voice<'e>,
        function: Option<FunctionId>,
        groups: &mut Vec<Group<'e>>,
    ) {
        let candidates = self.candidates(&voice.loaded.bounds).into_iter();
        let bounds = candidates.map(|position| Match { voice, position: position as usize });
        let mut covering = Group::new();
        for bound in bounds.filter(|bound| bound.statement().function == function) {
            match self.on_budget(voice.speaker, |decider| decider.is_in_scope(bound)) {
                Ok(covers) => covering.extend(covers.then_some(bound)),
                // It is taken to apply, but by itself: in a group it would widen the others' limit.
                Err(Exhausted) => groups.push(Group::from_slice(&[bound])),
            }
        }
        groups.extend(Some(covering).filter(|group| !group.is_empty()));
    }

    /// An object has the same bounds for every purpose, so a category counts under any of them.
    fn is_in_scope(&mut self, bound: Match<'e>) -> Result<bool, Exhausted> {
        let (purpose, mattered) = (self.purpose, std::mem::take(&mut self.solver.purpose_mattered));
        let targets = &bound.statement().resources;
        let mut covers = Ok(false);
        for each in self.solver.engine.purposes() {
            self.purpose = each;
            covers = self.covers_element(bound.voice, targets, self.element);
            if covers != Ok(false)
                || !self.solver.purpose_mattered
                || !targets.iter().any(|target| matches!(target, Target::Category(_)))
            {
                break;
            }
        }
        (self.purpose, self.solver.purpose_mattered) = (purpose, mattered);
        covers
    }

    /// Whether a bound lists the present request. If that cannot be told, a demand does and a
    /// limit does not.
    pub(crate) fn lists(&mut self, bound: Match<'e>, with_fields: bool) -> bool {
        let listed = self.on_budget(bound.voice.speaker, |decider| {
            for miss in [Miss::Action, Miss::Subject, Miss::Purpose]
                .into_iter()
                .chain(with_fields.then_some(Miss::Field))
            {
                if decider.misses(bound, miss)? {
                    return Ok(false);
                }
            }
            Ok::<_, Exhausted>(true)
        });
        listed.unwrap_or(bound.statement().tier == Tier::AtLeast)
    }

    /// What one group of bounds makes of the present request.
    pub(crate) fn judge_bounds(&mut self, group: &[Match<'e>]) -> Status {
        let (mut status, mut is_inside) = (Status::EMPTY, false);
        for &bound in group {
            let (statement, listed) = (bound.statement(), self.lists(bound, true));
            if statement.tier == Tier::AtMost {
                status |= Status::LIMITED;
                is_inside |= listed;
            } else {
                let demand = if statement.purposes.is_empty() {
                    Status::DEMANDED_SOMEHOW
                } else {
                    Status::DEMANDED
                };
                status |= Status::DEMANDING | demand.only_if(listed);
            }
        }
        status | Status::OUTSIDE.only_if(status.has(Status::LIMITED) && !is_inside)
    }

    pub(super) fn own_bounds(&mut self, functions: &Functions) -> OwnBounds {
        let mut groups = Vec::new();
        let is_partial = self.add_bound_groups(functions, &mut groups).is_err();
        let mut own = OwnBounds { is_partial, ..OwnBounds::default() };
        for group in &groups {
            let status = self.judge_bounds(group);
            own.all |= status;
            own.controllers |= status.only_if(group[0].voice.speaker.is_none());
        }
        own
    }
}

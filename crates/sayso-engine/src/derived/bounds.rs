//! The bounds on one element, and what they make of the present request.

use sayso_lang::program::{Target, Tier};
use sayso_lang::vocabulary::{FunctionId, PurposeId};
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

impl<'e> Decider<'e> {
    /// People that an object inherits bound it through its sources, and so are not among these.
    pub(crate) fn bound_groups(&mut self, functions: &Functions) -> Vec<Group<'e>> {
        let engine = self.solver.engine;
        // A result that is kept must learn of the first bound too.
        if engine.bound_count == 0 && self.solver.reads.is_none() {
            return Vec::new();
        }
        let own = |decider: &Self| {
            decider.solver.hierarchy(true).people(&decider.elements[decider.element].above)
        };
        let has_sources = engine.lineage.graph.has_sources(self.elements[self.element].object);
        let people = if has_sources {
            own(self)
        } else {
            self.people_of_element().unwrap_or_else(|Exhausted| own(self))
        };
        let voices: SmallVec<[_; 2]> = people
            .iter()
            .filter_map(|person| self.solver.voice(person))
            .map(|voice| (voice, None))
            .collect();
        let controllers = [None]
            .into_iter()
            .chain(functions.iter().copied().map(Some))
            .map(|function| (engine.controller(), function));
        controllers
            .chain(voices)
            .map(|(voice, function)| self.covering_bounds(voice, function))
            .filter(|group| !group.is_empty())
            .collect()
    }

    fn covering_bounds(&mut self, voice: Voice<'e>, function: Option<FunctionId>) -> Group<'e> {
        let candidates = self
            .candidates(&voice.loaded.bounds)
            .into_iter()
            .map(|position| Match { voice, position: position as usize });
        let mut bounds: Group<'e> =
            candidates.filter(|bound| bound.statement().function == function).collect();
        // A bound that cannot be worked out is taken to apply.
        bounds.retain(|bound| {
            self.on_budget(voice.speaker.is_none(), |decider| decider.is_in_scope(*bound))
                .unwrap_or(true)
        });
        bounds
    }

    /// An object has the same bounds for every purpose, so a category counts under any of them.
    fn is_in_scope(&mut self, bound: Match<'e>) -> Result<bool, Exhausted> {
        let (purpose, mattered) = (self.purpose, std::mem::take(&mut self.solver.purpose_mattered));
        let targets = &bound.statement().resources;
        let mut covers = Ok(false);
        for each in 0..self.solver.engine.vocabulary.purposes.len() as u32 {
            self.purpose = PurposeId(each);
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
        let listed = self.on_budget(bound.voice.speaker.is_none(), |decider| {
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

    /// The status by all the element's own bounds, and by the controller's alone.
    pub(super) fn own_bounds(&mut self, functions: &Functions) -> (Status, Status) {
        self.bound_groups(functions).iter().fold(
            (Status::EMPTY, Status::EMPTY),
            |(all, controllers), group| {
                let status = self.judge_bounds(group);
                (all | status, controllers | status.only_if(group[0].voice.speaker.is_none()))
            },
        )
    }
}

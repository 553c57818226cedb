//! The way through a denial: the locked permits that name `override`.

use sayso_lang::value::Time;
use sayso_lang::vocabulary::ActionId;
use sayso_lang::{Outcome, Reason, Request};

use crate::decide::{Decider, Decision, Element, Hearing, Layer, Ruling};
use crate::{Engine, IndexSet};

impl Decider<'_> {
    /// The ruling of the locked statements that name `override`. To their conditions, the action is
    /// still the one that is overridden.
    pub(crate) fn ask_for_override(&mut self) -> Ruling {
        let (action, node) = (self.action, self.solver.asking.action);
        self.turn_to_action(ActionId::OVERRIDE);
        self.solver.asking.action = node;
        let ruling = self.ask_controller(Layer::Locked);
        self.turn_to_action(action);
        ruling
    }

    /// A cell that is denied is put to the override's permits. A joint request needs one of them
    /// for all, and its other cells still keep their duties and their reviews.
    pub(crate) fn rule_overriding(&mut self) -> Ruling {
        let gathered = self.gathered_count();
        let ordinary = self.rule_on_element();
        self.grounds.clear();
        if ordinary >= Ruling::Pending {
            return if self.joint { ordinary.min(self.ask_for_override()) } else { ordinary };
        }
        self.drop_gathered(gathered);
        self.forget_turns();
        let ruling = self.ask_for_override();
        if ruling >= Ruling::Pending && self.untraced(Self::discloses_what_no_override_opens) {
            Ruling::Forbidden
        } else {
            ruling
        }
    }

    /// Otherwise a copy would be a way round a forbid of `override` on its source.
    fn discloses_what_no_override_opens(&mut self) -> bool {
        let (graph, gathered) = (&self.solver.engine.lineage.graph, self.gathered_count());
        let mut origins: IndexSet<_> = self.version().map(|_| self.origin()).into_iter().collect();
        let (mut next, mut is_shut) = (0, false);
        while let Some(origin) = origins.get_index(next).cloned().filter(|_| !is_shut) {
            let mut hides = true;
            self.within(origin.object, |decider| {
                let is_meant = |element: &Element<'_>| {
                    origin.column.as_ref().is_none_or(|column| element.is_in_field(column))
                };
                let is_listed = decider.elements.iter().any(is_meant);
                for position in 0..decider.elements.len() {
                    if !is_listed || is_meant(&decider.elements[position]) {
                        decider.turn_to_element(position);
                        is_shut |= decider.ask_for_override() < Ruling::None;
                        hides &= decider.local().aggregates;
                    }
                }
            });
            // An aggregate hides its inputs, but not what its table held before.
            origins.extend(
                graph
                    .sources(&origin)
                    .filter(|source| !hides || source.object.entity == origin.object.entity),
            );
            next += 1;
        }
        self.drop_gathered(gathered);
        is_shut
    }
}

impl Engine {
    /// Runs `decide` on a request as it is and, if that is a denial, again as an override. A request
    /// that cannot be overridden keeps its denial.
    pub(crate) fn overriding<T>(
        &self,
        request: &Request,
        now: Time,
        decide: impl Fn(Decider<'_>) -> T,
        decision: fn(&mut T) -> &mut Decision,
    ) -> T {
        let mut plain = decide(Decider::new(self, request, now));
        if decision(&mut plain).reason.outcome() != Outcome::Deny {
            return plain;
        }
        let mut forced = decide(Decider::heard_as(Hearing::Overriding, self, request, now));
        match decision(&mut forced).reason.outcome() {
            Outcome::Deny => return plain,
            Outcome::Permit => decision(&mut forced).reason = Reason::Override,
            _ => {}
        }
        forced
    }
}

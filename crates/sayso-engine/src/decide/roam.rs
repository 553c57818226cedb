//! Turns a decider to a cell, and to other objects, subjects and actions than its request's.

use sayso_lang::Request;
use sayso_lang::value::{Entity, Time};
use sayso_lang::vocabulary::{ActionId, PurposeId};

use super::{Decider, Hearing};
use crate::Engine;
use crate::lineage::Object;
use crate::memo::Dep;
use crate::store::EntityId;

impl<'e> Decider<'e> {
    /// For a decider that is never asked to decide.
    pub fn no_request() -> Request {
        Request::new(Entity::new("", ""), String::new(), Entity::new("", ""))
    }

    /// A decider with no subject or resource yet, for whom the context is as favourable as it can be.
    pub fn tester(engine: &'e Engine, request: &'e Request, now: Time) -> Self {
        Self::tester_heard_as(Hearing::StoredFactsOnly, engine, request, now)
    }

    pub fn tester_heard_as(
        hearing: Hearing,
        engine: &'e Engine,
        request: &'e Request,
        now: Time,
    ) -> Self {
        let mut tester = Self::heard_as(hearing, engine, request, now);
        tester.solver.favourable = true;
        tester.above_declared = vec![None; engine.vocabulary.dimensions.len()];
        tester.turn_to_subject(EntityId::UNNAMED);
        tester.turn_to_action(ActionId::OVERRIDE);
        tester.turn_to_purpose(PurposeId::ANY);
        tester
    }

    pub fn turn_to_purpose(&mut self, purpose: PurposeId) {
        self.purpose = purpose;
        self.above_purpose = self.solver.hierarchy(false).above(&[EntityId::of_purpose(purpose)]);
    }

    pub fn turn_to_element(&mut self, position: usize) {
        self.element = position;
        let (element, asking) = (&self.elements[position], &mut self.solver.asking);
        (asking.resource, asking.dataset, asking.asked) =
            (element.resource, element.dataset, element.asked);
        asking.object = element.object;
        if asking.aliases != element.aliases {
            asking.aliases.clone_from(&element.aliases);
        }
    }

    pub fn turn_to_subject(&mut self, subject: EntityId) {
        self.solver.asking.above_subject = self.solver.hierarchy(true).above(&[subject]);
        self.solver.asking.subject = subject;
    }

    pub fn turn_to_action(&mut self, action: ActionId) {
        let node = self.solver.engine.action_node(action);
        self.above_action = self.solver.hierarchy(false).above(&[node]);
        (self.action, self.solver.asking.action) = (action, node);
    }

    /// Whether another object than the request's is being ruled on.
    pub fn is_inside(&self) -> bool {
        self.inside.is_some()
    }

    pub fn role(&self) -> Option<EntityId> {
        self.above_role.as_ref().map(|above| above.as_slice()[0])
    }

    /// Gives what `work` read, besides its result.
    pub fn recording<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> (T, Vec<Dep>) {
        let outer = self.solver.start_recording();
        let result = work(self);
        (result, self.solver.stop_recording(outer))
    }

    /// Notes what every cell of the request rests on, whatever its resource.
    pub fn read_question(&self) {
        if self.solver.reads.is_some() {
            let others = self.above_role.iter().chain(self.above_declared.iter().flatten());
            others
                .chain([&self.solver.asking.above_subject])
                .for_each(|above| self.solver.read_nodes(above));
        }
    }

    /// Runs `work` as if the request were for `object` alone. It has budgets of its own, so that
    /// its result is the same whichever request came to it first.
    pub fn within<T>(&mut self, object: Object, work: impl FnOnce(&mut Self) -> T) -> T {
        let route = self.route();
        let inside = self.inside.replace(route);
        let cell = (
            self.element,
            self.field_mattered,
            self.last_health.take(),
            std::mem::take(&mut self.grounds),
        );
        let request = (std::mem::take(&mut self.elements), std::mem::take(&mut self.joint));
        let (budgets, granted) = (self.budgets, self.granted);
        self.renew_budgets();
        self.add_elements(object.entity, object);
        self.turn_to_element(0);
        let result = work(self);
        self.inside = inside;
        (self.element, self.field_mattered, self.last_health, self.grounds) = cell;
        (self.elements, self.joint) = request;
        (self.budgets, self.granted) = (budgets, granted);
        if !self.elements.is_empty() {
            self.turn_to_element(self.element);
        }
        result
    }
}

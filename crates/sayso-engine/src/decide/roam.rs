//! Turns a decider to other objects, subjects and actions than its request's.

use sayso_lang::Request;
use sayso_lang::value::{Entity, Time};
use sayso_lang::vocabulary::{ActionId, PurposeId};

use super::Decider;
use crate::lineage::Object;
use crate::memo::Dep;
use crate::store::EntityId;
use crate::{Engine, budget};

impl<'e> Decider<'e> {
    /// For a decider that is never asked to decide.
    pub fn no_request() -> Request {
        Request::new(Entity::new("", ""), String::new(), Entity::new("", ""))
    }

    /// A decider with no subject or resource yet, for whom the context is as favourable as it can be.
    pub fn tester(engine: &'e Engine, request: &'e Request, now: Time) -> Self {
        let mut tester = Self::new(engine, request, now);
        (tester.solver.favourable, tester.uses_request_values) = (true, false);
        tester.above_declared = vec![None; engine.vocabulary.dimensions.len()];
        tester.turn_to_subject(EntityId::UNNAMED);
        tester.turn_to_action(ActionId::OVERRIDE);
        tester.turn_to_purpose(PurposeId::ANY);
        tester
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

    pub fn declared_actions(&self) -> impl Iterator<Item = ActionId> + use<> {
        (ActionId::FIRST_DECLARED.0..self.solver.engine.vocabulary.actions.len() as u32)
            .map(ActionId)
    }

    /// Whether another object than the request's is being ruled on.
    pub fn is_inside(&self) -> bool {
        self.inside.is_some()
    }

    pub fn role(&self) -> Option<EntityId> {
        self.above_role.as_ref().map(|above| above.as_slice()[0])
    }

    pub fn renew_budgets(&mut self) {
        (self.controller_steps, self.people_steps) = (budget::CONTROLLER, budget::PEOPLE);
    }

    /// Runs `work` on the controller's budget, or on the people's.
    pub fn on_budget<T>(&mut self, by_controller: bool, work: impl FnOnce(&mut Self) -> T) -> T {
        let allowed = budget::PER_LIST
            + if by_controller { self.controller_steps } else { self.people_steps };
        let outer = std::mem::replace(&mut self.solver.steps, allowed);
        let result = work(self);
        let left = std::mem::replace(&mut self.solver.steps, outer);
        self.steps_taken += allowed.saturating_sub(left);
        *if by_controller { &mut self.controller_steps } else { &mut self.people_steps } = left;
        result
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
        let steps = (self.controller_steps, self.people_steps, self.steps_taken, self.granted);
        self.renew_budgets();
        self.add_elements(object.entity, object);
        self.turn_to_element(0);
        let result = work(self);
        self.inside = inside;
        (self.element, self.field_mattered, self.last_health, self.grounds) = cell;
        (self.elements, self.joint) = request;
        (self.controller_steps, self.people_steps, self.steps_taken, self.granted) = steps;
        if !self.elements.is_empty() {
            self.turn_to_element(self.element);
        }
        result
    }
}

//! The steps that a decision has left. The controller and the people spend apart.

use super::Decider;
use crate::budget;
use crate::store::EntityId;

#[derive(Clone, Copy)]
pub struct Budgets {
    controller: u64,
    people: u64,
    /// From both, over all renewals.
    pub taken: u64,
}

impl Budgets {
    pub const FULL: Self =
        Self { controller: budget::CONTROLLER, people: budget::PEOPLE, taken: 0 };

    fn left_to(&mut self, speaker: Option<EntityId>) -> &mut u64 {
        if speaker.is_some() { &mut self.people } else { &mut self.controller }
    }
}

impl Decider<'_> {
    pub fn renew_budgets(&mut self) {
        self.budgets = Budgets { taken: self.budgets.taken, ..Budgets::FULL };
    }

    /// Runs `work` on the speaker's budget. `None` is the controller.
    pub fn on_budget<T>(
        &mut self,
        speaker: Option<EntityId>,
        work: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let allowed = budget::PER_LIST + *self.budgets.left_to(speaker);
        let outer = std::mem::replace(&mut self.solver.steps, allowed);
        let result = work(self);
        let left = std::mem::replace(&mut self.solver.steps, outer);
        self.budgets.taken += allowed.saturating_sub(left);
        *self.budgets.left_to(speaker) = left;
        result
    }
}

//! Borrows the memo, and looks the present element up in the sheet of the present question.

use std::sync::PoisonError;

use super::{Health, Status};
use crate::decide::{Decider, Hearing};
use crate::duty::SuspensionKey;
use crate::memo::{Memo, Question, Sheet, State, Step};

/// What a sheet has on one element.
pub(crate) struct View {
    pub value: Status,
    pub sources: Status,
    pub earlier: Status,
    pub health: Health,
    /// False for a column that its dataset does not list.
    pub is_listed: bool,
}

impl<'e> Decider<'e> {
    /// Runs `work` with the memo in hand. Other readers that need the memo wait meanwhile.
    pub(crate) fn with_memo<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        if self.solver.memo.is_some() {
            return work(self);
        }
        let mut shared = self.solver.engine.memo.write().unwrap_or_else(PoisonError::into_inner);
        self.solver.memo = shared.take();
        let now = self.solver.now;
        self.memo().prepare(now);
        let result = work(self);
        *shared = self.solver.memo.take();
        result
    }

    /// Looks in the shared memo without waiting for other readers.
    pub(super) fn peek<T>(&self, look: impl FnOnce(&Memo) -> Option<T>) -> Option<T> {
        if let Some(memo) = &self.solver.memo {
            return look(memo);
        }
        let shared = self.solver.engine.memo.read().ok()?;
        look(shared.as_deref().filter(|memo| memo.is_good_at(self.solver.now))?)
    }

    pub(super) fn memo(&mut self) -> &mut Memo {
        self.solver.memo.get_or_insert_default()
    }

    pub(crate) fn sheet(&mut self, sheet: usize) -> &mut Sheet {
        &mut self.memo().sheets[sheet]
    }

    pub(super) fn question(&self) -> Question {
        let (asking, request) = (&self.solver.asking, self.request);
        let route = self
            .route()
            .filter(|route| self.solver.engine.verdicts.has_route(route) || self.cases.is_some());
        // An id that only this request knows means nothing to the next, so its name goes in the key.
        let is_peculiar = self.hearing() != Hearing::StoredFactsOnly
            && (asking.overlay.is_some()
                || asking.properties.is_some()
                || !self.solver.values.are_shared());
        let suspended = self.suspension.map(|_| SuspensionKey::of(request));
        let peculiar = (is_peculiar || route.is_some() || suspended.is_some()).then(|| {
            let given = (
                &request.subject,
                &request.role,
                &request.context,
                &request.properties,
                &request.parents,
                &request.people,
            );
            format!("{given:?} {route:?} {suspended:?} {:?}", self.solver.engine.store.pool.size())
        });
        Question {
            subject: asking.subject,
            role: self.role(),
            action: asking.action,
            purpose: self.purpose,
            context: asking.context.clone(),
            favourable: self.solver.favourable,
            peculiar,
        }
    }

    /// The position among its step's cells of the present element, if the step lists it.
    pub(crate) fn cell_in(&self, step: &Step) -> Option<u32> {
        let element = &self.elements[self.element];
        match (element.column(), &step.table) {
            (Some(column), table) => table.as_ref()?.columns.get(column).copied(),
            (None, _) => Some(element.position),
        }
    }

    fn view(&self, sheet: &Sheet, sealed: bool) -> Option<View> {
        let step = sheet.step_of(self.elements[self.element].object)?;
        let health = match step.state {
            State::Sealed(health) => health,
            State::Open if !sealed => Health::Sound,
            State::Open | State::Stale => return None,
        };
        let listed = self.cell_in(step);
        let position = listed.unwrap_or(step.cells.len() as u32 - 1);
        let cell = sheet.cells_of(step).get(position as usize)?;
        let earlier = cell.earlier.map_or(Status::EMPTY, |slot| sheet.value(slot));
        Some(View {
            value: sheet.value(step.slot + 1 + position),
            sources: cell.sources,
            earlier,
            health,
            is_listed: listed.is_some(),
        })
    }

    /// The present element, which is derived. Unless `sealed`, its own zombie test is not run.
    pub(crate) fn look_up(&mut self, sealed: bool) -> View {
        let question = self.question();
        let ready = self.peek(|memo| {
            let sheet = memo
                .sheets
                .get(&question)
                .filter(|sheet| sheet.seen == memo.journal.len() && self.observed.is_none())?;
            Some((self.view(sheet, sealed)?, sheet.purpose_mattered))
        });
        let found = ready.or_else(|| {
            self.with_memo(|decider| {
                let sheet = decider.fill(decider.elements[decider.element].object, sealed);
                let sheet = &decider.solver.memo.as_ref()?.sheets[sheet];
                if let Some(observed) = &mut decider.observed {
                    observed.absorb(&sheet.observed, question);
                }
                Some((decider.view(sheet, sealed)?, sheet.purpose_mattered))
            })
        });
        let failed = Status::OVER_BUDGET;
        let (view, purpose_mattered) = found.unwrap_or((
            View {
                value: failed,
                sources: failed,
                earlier: failed,
                health: Health::Sound,
                is_listed: true,
            },
            true,
        ));
        self.solver.purpose_mattered |= purpose_mattered;
        view
    }
}

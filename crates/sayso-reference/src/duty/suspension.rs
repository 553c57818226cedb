//! Requests that wait for their `before` duties.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use sayso_lang::value::{Duration, Entity, Number};

use super::agenda::{Series, Stage};
use super::{Happening, Holder, Owed, coverage};
use crate::world::Speaker;
use crate::{Request, World};

/// For each request that waits, the series that stands for each of its duties.
pub(super) type Suspensions = BTreeMap<Sameness, BTreeMap<Task, usize>>;

/// What a request must share with an earlier one to resume it.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Sameness {
    subject: Entity,
    role: Option<Entity>,
    action: Entity,
    resources: BTreeSet<Entity>,
    fields: BTreeSet<String>,
    purpose: Option<String>,
}

/// By what a duty is known again when its request is resumed.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Task {
    speaker: Speaker,
    holder: Holder,
    action: Entity,
    objects: BTreeSet<Entity>,
    windows: (Duration, Duration, Option<Number>),
    /// If it has an `if`, the text of its permit and its position there.
    condition: Option<(Rc<str>, usize)>,
}

pub(crate) enum Progress {
    Unperformed,
    PerformedWithWindowsLeft,
    Performed,
    Expired,
}

impl Sameness {
    fn of(request: &Request) -> Self {
        Self {
            subject: request.subject.clone(),
            role: request.role.clone(),
            action: request.action.clone(),
            resources: request.resources.iter().cloned().collect(),
            fields: request.fields.iter().cloned().collect(),
            purpose: request.purpose.clone(),
        }
    }
}

impl Task {
    fn of(owed: &Owed) -> Self {
        let duty = &owed.duty;
        Self {
            speaker: owed.permit.speaker.clone(),
            holder: owed.holder.clone(),
            action: owed.action(),
            objects: owed.object_set(),
            windows: (duty.from.unwrap_or(Duration::ZERO), duty.within.node, owed.times()),
            condition: duty.condition.as_ref().map(|_| (owed.permit.text.clone(), owed.position)),
        }
    }
}

impl World {
    pub(crate) fn progress(&self, owed: &Owed) -> Progress {
        let series = self.under_way(owed).map(|number| &self.agenda.series[&number]);
        match series {
            Some(Series { is_performed: true, stage: Stage::Nothing, .. }) => Progress::Performed,
            Some(Series { is_performed: true, .. }) => Progress::PerformedWithWindowsLeft,
            Some(Series { stage: Stage::Nothing, .. }) => Progress::Expired,
            _ => Progress::Unperformed,
        }
    }

    fn under_way(&self, owed: &Owed) -> Option<usize> {
        let tasks = self.agenda.suspensions.get(&Sameness::of(&owed.request))?;
        tasks.get(&Task::of(owed)).copied().filter(|each| self.agenda.series.contains_key(each))
    }

    /// Starts those of the duties that are not under way, or what covers them.
    pub(crate) fn suspend(&mut self, request: &Request, awaited: &[Owed]) {
        for (owed, cover) in coverage::with_covers(awaited, self.now) {
            if self.under_way(owed).is_some() {
                continue;
            }
            let number = self.under_way(cover).unwrap_or_else(|| self.start_series(cover, None));
            let tasks = self.agenda.suspensions.entry(Sameness::of(request)).or_default();
            tasks.extend([(Task::of(owed), number), (Task::of(cover), number)]);
            if Task::of(owed) != Task::of(cover) {
                self.agenda.note(Happening::Covered);
            }
        }
    }

    pub(crate) fn close_request(&mut self, request: &Request, is_permitted: bool) {
        let Some(tasks) = self.agenda.suspensions.remove(&Sameness::of(request)) else { return };
        tasks.values().for_each(|number| _ = self.agenda.series.remove(number));
        if is_permitted {
            self.agenda.note(Happening::Resumed);
        }
    }
}

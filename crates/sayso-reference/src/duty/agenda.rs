//! The duties under way, who still owes in their open windows, and the rows that say so.

use std::collections::{BTreeMap, BTreeSet};

use sayso_lang::value::{Entity, Time};

use super::suspension::Suspensions;
use super::system::{Cascade, Cascades};
use super::{Holder, Owed};
use crate::model::Table;
use crate::view::View;
use crate::world::{Row, Speaker};
use crate::{Request, World, vocabulary};

#[derive(Clone, Default)]
pub(crate) struct Agenda {
    /// By number, which is the order in which they started.
    pub(super) series: BTreeMap<usize, Series>,
    started: usize,
    pub(super) missed: Vec<Window>,
    pub(super) suspensions: Suspensions,
    pub(super) cascades: Cascades,
    happenings: BTreeMap<Happening, usize>,
}

/// One duty, through all its windows.
#[derive(Clone)]
pub(super) struct Series {
    pub owed: Owed,
    pub start: Time,
    pub window: i64,
    pub stage: Stage,
    /// Those who have not acted in the open window.
    pub owing: BTreeSet<Entity>,
    /// In some window, by all who had to.
    pub is_performed: bool,
    /// If the system's own action brought it.
    pub cascade: Option<Cascade>,
}

/// What a series waits for. At one instant, they come in this order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Stage {
    Closing,
    Opening,
    TheSystem,
    /// It has no more windows.
    Nothing,
}

/// One holder's part in one window.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Window {
    /// `None` for the controller.
    pub imposed_by: Option<Entity>,
    /// For the system, an entity with no type.
    pub holder: Entity,
    pub action: Entity,
    pub objects: Vec<Entity>,
    pub deadline: Time,
}

/// What can become of a duty. They are counted, so that a test can tell what it has exercised.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Happening {
    Fulfilled,
    FulfilledForAGroup,
    Violated,
    Waived,
    Repeated,
    EndedByItsCondition,
    Covered,
    PerformedByTheSystem,
    PerformedAtTheClose,
    BeyondTheSystem,
    Cascaded,
    CascadeCutShort,
    Resumed,
}

impl Series {
    pub fn deadline(&self) -> Option<Time> {
        self.owed.boundary(self.start, self.window + 1)
    }

    pub fn unfulfilled(&self) -> Vec<Window> {
        let window = |holder: &Entity| {
            Some(Window {
                imposed_by: self.owed.permit.speaker.entity().cloned(),
                holder: holder.clone(),
                action: self.owed.action(),
                objects: self.owed.objects.clone(),
                deadline: self.deadline()?,
            })
        };
        self.owing.iter().filter_map(window).collect()
    }
}

impl Window {
    /// Holder, action, object and deadline, for each object.
    pub fn rows(&self) -> impl Iterator<Item = Row> {
        self.objects.iter().map(|object| {
            let names = [&self.holder, &self.action, object].map(|name| name.clone().into());
            names.into_iter().chain([self.deadline.into()]).collect()
        })
    }
}

impl Agenda {
    pub(super) fn note(&mut self, happening: Happening) {
        *self.happenings.entry(happening).or_default() += 1;
    }

    pub(super) fn discharge(&mut self, number: usize, holder: &Entity) {
        if let Some(series) = self.series.get_mut(&number) {
            series.owing.remove(holder);
            series.is_performed |= series.owing.is_empty();
        }
    }
}

impl World {
    pub fn due(&self) -> Vec<Window> {
        self.agenda.series.values().flat_map(Series::unfulfilled).collect()
    }

    pub fn violated(&self) -> &[Window] {
        &self.agenda.missed
    }

    pub fn happenings(&self) -> &BTreeMap<Happening, usize> {
        &self.agenda.happenings
    }

    /// The rows of `due` and `violated`, each in the table of whoever imposed the duty.
    pub(crate) fn duty_rows(&self) -> Vec<(Table, Row)> {
        let mut rows = Vec::new();
        for (relation, windows) in [("due", &self.due()), ("violated", &self.agenda.missed)] {
            for window in windows {
                let speaker = window.imposed_by.clone().map_or(Speaker::Controller, Speaker::Other);
                let table = Table::shared(speaker, relation);
                rows.extend(window.rows().map(|row| (table.clone(), row)));
            }
        }
        rows
    }

    pub(crate) fn start_duties(&mut self, all: &[Owed]) {
        all.iter().for_each(|owed| _ = self.start_series(owed, None));
    }

    /// A window that opens at once is part of the same write.
    pub(super) fn start_series(&mut self, owed: &Owed, cascade: Option<Cascade>) -> usize {
        let number = self.agenda.started;
        self.agenda.started += 1;
        let series = Series {
            owed: owed.clone(),
            start: self.now,
            window: 0,
            stage: Stage::Opening,
            owing: BTreeSet::new(),
            is_performed: false,
            cascade,
        };
        self.agenda.series.insert(number, series);
        if owed.boundary(self.now, 0) == Some(self.now) {
            self.open_window(number);
        }
        number
    }

    pub(super) fn open_window(&mut self, number: usize) {
        let (stage, owing) = match &self.agenda.series[&number].owed.holder {
            Holder::System => (Stage::TheSystem, [vocabulary::nobody()].into()),
            Holder::One(named) | Holder::AnyOf(named) => (Stage::Closing, [named.clone()].into()),
            Holder::AllOf(group) => {
                let known = self.known_principals().into_iter();
                let members = known.filter(|each| View::stored(self).is_in(each, group));
                (Stage::Closing, members.cloned().collect())
            }
        };
        if let Some(series) = self.agenda.series.get_mut(&number) {
            (series.stage, series.owing) = (stage, owing);
        }
    }

    /// Fulfils every open window that the action meets.
    pub(crate) fn fulfil_duties(&mut self, request: &Request) {
        let view = View { overlay: &request.overlay, ..View::stored(self) };
        let mut met = Vec::new();
        for (number, Series { owed, owing, .. }) in &self.agenda.series {
            let holder = match &owed.holder {
                Holder::AnyOf(group) if view.is_in(&request.subject, group) => group,
                Holder::One(_) | Holder::AllOf(_) => &request.subject,
                _ => continue,
            };
            if owing.contains(holder)
                && view.is_in(&request.action, &owed.action())
                && owed.objects.iter().all(|object| request.resources.contains(object))
            {
                met.push((*number, holder.clone()));
            }
        }
        for (number, holder) in met {
            self.agenda.discharge(number, &holder);
            let is_own = holder == request.subject;
            self.agenda.note(if is_own {
                Happening::Fulfilled
            } else {
                Happening::FulfilledForAGroup
            });
        }
    }
}

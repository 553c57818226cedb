//! The record of duties: each series of windows, who still owes in the open ones, and the requests
//! that wait. Every change gives its way back.

use std::collections::{BTreeSet, VecDeque};
use std::sync::Arc;

use foldhash::{HashMap, HashSet};
use sayso_lang::Request;
use sayso_lang::value::{Entity, Time};
use sayso_lang::vocabulary::ActionId;
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use super::kept::Kept;
use super::{Owed, Task, Tracked};
use crate::store::{EntityId, Row, Table, Val};

pub type SeriesId = u32;

/// At one instant, windows close before others open, and the system acts last.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Moment {
    Close,
    Open,
    Perform,
}

/// One duty, through all its windows.
#[derive(Clone)]
pub struct Series {
    pub owed: Arc<Owed>,
    pub objects: SmallVec<[EntityId; 2]>,
    pub start: Time,
    /// The one that is open, or opens next.
    pub window: u32,
    /// `None` once a `before` duty's windows are over.
    pub next: Option<(Time, Moment)>,
    /// In some window, by all who had to.
    pub is_performed: bool,
    /// Windows in a row in which no principal performed it.
    pub neglected: u32,
    /// The position of the write that opened it.
    pub position: u64,
    /// For a duty that the system's own action brought, the series and window where that began.
    pub root: Option<(SeriesId, u32)>,
}

/// Someone's part in an open window.
#[derive(Clone, Copy)]
pub struct Slot {
    pub action: EntityId,
    /// One of the objects, under which it is filed.
    pub object: EntityId,
    pub holder: EntityId,
    /// Whether any member of the holder will do.
    pub is_group: bool,
    pub series: SeriesId,
}

impl Slot {
    fn row(self) -> [Val; 5] {
        [
            self.action.into(),
            self.object.into(),
            self.holder.into(),
            Val::bool(self.is_group),
            EntityId(self.series).into(),
        ]
    }

    fn of(row: &[Val]) -> Option<Self> {
        Some(Self {
            action: row[0].entity()?,
            object: row[1].entity()?,
            holder: row[2].entity()?,
            is_group: row[3] == Val::bool(true),
            series: row[4].entity()?.0,
        })
    }
}

/// What makes two requests the same. The context is left out, since it may bring the answer that
/// the request was waiting for.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct SuspensionKey {
    subject: Entity,
    role: Option<Entity>,
    action: String,
    resources: BTreeSet<Entity>,
    fields: BTreeSet<String>,
    purpose: Option<String>,
}

impl SuspensionKey {
    pub fn of(request: &Request) -> Self {
        let Request { subject, role, action, purpose, .. } = request;
        let (resources, fields) =
            (request.resources().cloned().collect(), request.fields.iter().cloned().collect());
        Self {
            subject: subject.clone(),
            role: role.clone(),
            action: action.clone(),
            resources,
            fields,
            purpose: purpose.clone(),
        }
    }
}

/// The `before` duties of a request that waits. A covered duty has the series of its cover.
#[derive(Clone, Default)]
pub struct Suspension(pub(super) HashMap<Task, SeriesId>);

pub enum Progress {
    Unperformed,
    Performed { windows_remain: bool },
    Expired,
}

/// The system's actions in one cascade that have brought further duties.
pub type Cascade = HashSet<(ActionId, SmallVec<[EntityId; 2]>)>;

pub enum BookUndo {
    Series(SeriesId, Option<Series>),
    Numbered,
    Slot(Slot, bool),
    Shared(Row, u32),
    Violation,
    /// With the one that it pushed out.
    Kept(Option<Box<(Time, Kept)>>),
    Suspension(SuspensionKey, Option<Suspension>),
    Cascade((SeriesId, u32), ActionId, SmallVec<[EntityId; 2]>),
    Unfinished(u64, Option<Unfinished>),
}

/// An action that was permitted and has not completed, and the duties that will follow it.
pub type Unfinished = (Arc<Request>, Vec<Owed>);

pub struct Book {
    pub(super) series: HashMap<SeriesId, Series>,
    pub(super) numbered: SeriesId,
    timers: BTreeSet<(Time, Moment, SeriesId)>,
    slots: Table,
    /// For a row of `due` that several slots give, how many more than one. Its speaker comes first.
    shared: HashMap<Row, u32>,
    /// Each series as it was when it was violated, and who missed it.
    pub(super) violations: Vec<(Series, EntityId)>,
    /// Those from before this engine was restored, which need not fit its policy.
    pub(super) earlier_violations: Vec<Tracked>,
    pub(super) kept: VecDeque<(Time, Kept)>,
    pub(super) suspensions: HashMap<SuspensionKey, Suspension>,
    pub(super) cascades: HashMap<(SeriesId, u32), Cascade>,
    pub unfinished: std::collections::BTreeMap<u64, Unfinished>,
}

impl Default for Book {
    fn default() -> Self {
        let (series, numbered, timers, shared, violations, suspensions, cascades, unfinished) =
            Default::default();
        Self {
            series,
            numbered,
            timers,
            slots: Table::new(5),
            shared,
            violations,
            earlier_violations: Vec::new(),
            kept: VecDeque::new(),
            suspensions,
            cascades,
            unfinished,
        }
    }
}

impl Book {
    /// The subjects and resources of the requests that wait.
    pub fn waiting_parties(&self) -> impl Iterator<Item = &Entity> {
        self.suspensions.keys().flat_map(|key| key.resources.iter().chain([&key.subject]))
    }

    pub(super) fn series(&self, id: SeriesId) -> Option<&Series> {
        self.series.get(&id)
    }

    pub(super) fn next_timer(&self) -> Option<(Time, Moment, SeriesId)> {
        self.timers.first().copied()
    }

    /// Whether no window is open and no request waits.
    pub fn is_idle(&self) -> bool {
        self.slots.is_empty() && self.suspensions.is_empty()
    }

    pub(super) fn has_slots(&self) -> bool {
        !self.slots.is_empty()
    }

    fn select(&self, pattern: &[Val]) -> impl ExactSizeIterator<Item = Option<Slot>> + use<'_> {
        self.slots.select(pattern).map(|(_, row)| Slot::of(row))
    }

    pub(super) fn open_slots(&self) -> impl Iterator<Item = (SeriesId, EntityId)> {
        self.select(&[]).flatten().map(|slot| (slot.series, slot.holder))
    }

    pub(super) fn slots_of(&self, series: SeriesId) -> impl ExactSizeIterator<Item = Option<Slot>> {
        self.select(&[Val::FREE, Val::FREE, Val::FREE, Val::FREE, EntityId(series).into()])
    }

    /// The slots that are like `pattern` but for their series.
    pub(super) fn slots_like(&self, pattern: Slot) -> impl ExactSizeIterator<Item = Option<Slot>> {
        self.select(&pattern.row()[..4])
    }

    pub fn suspension(&self, request: &Request) -> Option<&Suspension> {
        if self.suspensions.is_empty() {
            None
        } else {
            self.suspensions.get(&SuspensionKey::of(request))
        }
    }

    pub(super) fn series_for(&self, suspension: &Suspension, task: &Task) -> Option<&Series> {
        self.series(*suspension.0.get(task)?)
    }

    pub(super) fn progress(&self, suspension: &Suspension, task: &Task) -> Progress {
        match self.series_for(suspension, task) {
            Some(series) if series.is_performed => {
                Progress::Performed { windows_remain: series.next.is_some() }
            }
            Some(series) if series.next.is_none() => Progress::Expired,
            _ => Progress::Unperformed,
        }
    }

    pub(super) fn number(&mut self) -> (SeriesId, BookUndo) {
        self.numbered += 1;
        (self.numbered, BookUndo::Numbered)
    }

    pub(super) fn set_series(&mut self, id: SeriesId, series: Option<Series>) -> BookUndo {
        let timer = |series: &Series| series.next.map(|(time, moment)| (time, moment, id));
        let old = self.series.remove(&id);
        old.iter().filter_map(timer).for_each(|timer| _ = self.timers.remove(&timer));
        self.timers.extend(series.as_ref().and_then(timer));
        self.series.extend(series.map(|series| (id, series)));
        BookUndo::Series(id, old)
    }

    pub(super) fn set_slot(&mut self, slot: Slot, present: bool) -> BookUndo {
        self.slots.set(&slot.row(), present);
        if self.slots.len() == 1 {
            // The indexes are built now, and not at the first search among a million.
            _ = (self.slots_of(slot.series).len(), self.slots_like(slot).len());
        }
        BookUndo::Slot(slot, !present)
    }

    pub(super) fn sharers(&self, row: &Row) -> u32 {
        self.shared.get(row).copied().unwrap_or(0)
    }

    pub(super) fn set_sharers(&mut self, row: Row, count: u32) -> BookUndo {
        let old = if count == 0 {
            self.shared.remove(&row)
        } else {
            self.shared.insert(row.clone(), count)
        };
        BookUndo::Shared(row, old.unwrap_or(0))
    }

    pub(super) fn add_violation(&mut self, series: Series, holder: EntityId) -> BookUndo {
        self.violations.push((series, holder));
        BookUndo::Violation
    }

    pub(super) fn set_suspension(
        &mut self,
        key: SuspensionKey,
        suspension: Option<Suspension>,
    ) -> BookUndo {
        let old = self.suspensions.remove(&key);
        self.suspensions.extend(suspension.map(|suspension| (key.clone(), suspension)));
        BookUndo::Suspension(key, old)
    }

    /// `None` if the cascade has met this action before, or is too long.
    pub(super) fn extend_cascade(
        &mut self,
        root: (SeriesId, u32),
        action: ActionId,
        mut objects: SmallVec<[EntityId; 2]>,
    ) -> Option<BookUndo> {
        objects.sort_unstable();
        let cascade = self.cascades.entry(root).or_default();
        (cascade.len() < crate::budget::CASCADE && cascade.insert((action, objects.clone())))
            .then_some(BookUndo::Cascade(root, action, objects))
    }

    pub fn set_unfinished(&mut self, position: u64, action: Option<Unfinished>) -> BookUndo {
        let old = self.unfinished.remove(&position);
        self.unfinished.extend(action.map(|action| (position, action)));
        BookUndo::Unfinished(position, old)
    }

    pub fn undo(&mut self, step: BookUndo) {
        match step {
            BookUndo::Series(id, series) => _ = self.set_series(id, series),
            BookUndo::Numbered => self.numbered -= 1,
            BookUndo::Slot(slot, present) => _ = self.set_slot(slot, present),
            BookUndo::Shared(row, count) => _ = self.set_sharers(row, count),
            BookUndo::Violation => _ = self.violations.pop(),
            BookUndo::Kept(forgotten) => self.undo_kept(forgotten),
            BookUndo::Suspension(key, suspension) => _ = self.set_suspension(key, suspension),
            BookUndo::Cascade(root, action, objects) => {
                _ = self.cascades.entry(root).or_default().remove(&(action, objects))
            }
            BookUndo::Unfinished(position, action) => _ = self.set_unfinished(position, action),
        }
    }
}

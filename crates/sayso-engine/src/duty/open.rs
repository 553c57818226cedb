//! Starts tracking the duties of a recorded request, and suspends or closes the request.

use std::sync::Arc;

use sayso_lang::Request;
use sayso_lang::value::Time;

use super::book::{Moment, Series, SeriesId};
use super::{BookUndo, Owed, SuspensionKey};
use crate::Engine;
use crate::memo::Dep;
use crate::store::Intern;
use crate::write::Undo;

impl From<BookUndo> for Undo {
    fn from(step: BookUndo) -> Self {
        Self::Duty(Box::new(step))
    }
}

impl Engine {
    /// A duty that another covers is tracked all the same.
    pub(crate) fn open_duties(&mut self, owed: &[Owed], time: Time, undo: &mut Vec<Undo>) {
        owed.iter().for_each(|owed| _ = self.open_series(owed, time, None, undo));
    }

    /// `cause` is for a duty that the system's own action brings: its root, and the write behind that.
    pub(super) fn open_series(
        &mut self,
        owed: &Owed,
        start: Time,
        cause: Option<((SeriesId, u32), u64)>,
        undo: &mut Vec<Undo>,
    ) -> Option<SeriesId> {
        let opens = owed.windows().boundary(start, 0)?;
        let objects = owed
            .objects
            .iter()
            .map(|object| self.store.pool.entity(object, &self.vocabulary))
            .collect::<Option<_>>()?;
        let (id, numbered) = self.duties.number();
        undo.push(numbered.into());
        let series = Series {
            owed: Arc::new(owed.clone()),
            objects,
            start,
            window: 0,
            next: Some((opens, Moment::Open)),
            is_performed: false,
            neglected: 0,
            position: cause.map_or(self.position + 1, |(_, position)| position),
            root: cause.map(|(root, _)| root),
        };
        // What is due at once is part of the write, and so is held to every `never`.
        if opens <= start {
            self.open_window(id, series, true, undo);
        } else {
            self.put_series(id, Some(series), undo);
        }
        Some(id)
    }

    pub(super) fn put_series(
        &mut self,
        id: SeriesId,
        series: Option<Series>,
        undo: &mut Vec<Undo>,
    ) {
        if series
            .as_ref()
            .or(self.duties.series(id))
            .is_some_and(|series| series.owed.duty().before)
        {
            self.touch(Dep::Suspensions);
        }
        undo.push(self.duties.set_series(id, series).into());
    }

    /// Opens those of a pending request's `before` duties that are not under way.
    pub(crate) fn suspend(
        &mut self,
        request: &Request,
        owed: &[Owed],
        time: Time,
        undo: &mut Vec<Undo>,
    ) {
        let mut suspension = self.duties.suspension(request).cloned().unwrap_or_default();
        for each in owed {
            let covers = std::iter::successors(Some(each), |each| owed.get(each.covered_by?));
            let cover = covers.last().unwrap_or(each);
            let running = |task| {
                suspension.0.get(&task).copied().filter(|&id| self.duties.series(id).is_some())
            };
            if running(each.task()).is_none()
                && let Some(id) =
                    running(cover.task()).or_else(|| self.open_series(cover, time, None, undo))
            {
                suspension.0.extend([(cover.task(), id), (each.task(), id)]);
            }
        }
        undo.push(self.duties.set_suspension(SuspensionKey::of(request), Some(suspension)).into());
        self.touch(Dep::Suspensions);
    }

    /// The request has its answer, so nothing more is owed before it.
    pub(crate) fn close_request(&mut self, request: &Request, undo: &mut Vec<Undo>) {
        let Some(suspension) = self.duties.suspension(request) else { return };
        for id in suspension.0.values().copied().collect::<std::collections::BTreeSet<_>>() {
            self.release_all(id, undo);
            self.put_series(id, None, undo);
        }
        undo.push(self.duties.set_suspension(SuspensionKey::of(request), None).into());
        self.touch(Dep::Suspensions);
    }
}

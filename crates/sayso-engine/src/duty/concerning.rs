//! The duties that bear on some data, without describing the rest.

use sayso_lang::Request;
use sayso_lang::value::Entity;

use super::book::Series;
use super::{Owed, Tracked};
use crate::Engine;
use crate::store::EntityId;

impl Owed {
    /// The request that brought it.
    pub(crate) fn cause(&self) -> &Request {
        &self.request
    }
}

impl Engine {
    /// The open windows, or else the missed ones, of the duties that were brought by a use of, or
    /// are to be performed on, something that `concerns` picks.
    pub(crate) fn duties_concerning(
        &self,
        are_open: bool,
        concerns: impl Fn(&Entity) -> bool,
    ) -> Vec<(&Owed, Tracked)> {
        let all: Box<dyn Iterator<Item = (&Series, EntityId)>> = if are_open {
            let slots = self.duties.open_slots();
            Box::new(slots.filter_map(|(id, holder)| Some((self.duties.series(id)?, holder))))
        } else {
            Box::new(self.duties.violations.iter().map(|(series, holder)| (series, *holder)))
        };
        all.filter(|(series, _)| {
            series.owed.objects.iter().chain(series.owed.request.resources()).any(&concerns)
        })
        .filter_map(|(series, holder)| Some((&*series.owed, self.tracked(series, holder)?)))
        .collect()
    }
}

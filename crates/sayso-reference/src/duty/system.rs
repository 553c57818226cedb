//! The system's own actions, and the duties that they bring in turn.

use std::collections::BTreeSet;

use sayso_lang::value::Entity;

use super::Happening;
use crate::{Request, World, vocabulary};

/// The series and the window with which it began.
pub(super) type Cascade = (usize, i64);

/// In each cascade, the actions and objects that have brought duties.
pub(super) type Cascades = BTreeSet<(Cascade, Entity, BTreeSet<Entity>)>;

impl World {
    /// Whether it was performed.
    pub(super) fn perform_if_owed(&mut self, number: usize) -> bool {
        let series = self.agenda.series[&number].clone();
        let owed = &series.owed;
        if !owed.is_owed_in(self) {
            return false;
        }
        let request = Request {
            resources: owed.objects.clone(),
            purpose: owed.request.purpose.clone(),
            ..Request::plain(&vocabulary::nobody(), &owed.action(), &owed.objects[0])
        };
        let further = self.owed_for_using_each(&request).unwrap_or_default();
        let cascade = series.cascade.unwrap_or((number, series.window));
        let performed = self.effects_of(&request).and_then(|effects| {
            self.write(|world| {
                world.record(&request, &effects)?;
                world.agenda.discharge(number, &request.subject);
                if further.is_empty() {
                    return Ok(());
                }
                if world.agenda.cascades.insert((cascade, owed.action(), owed.object_set())) {
                    further.iter().for_each(|each| _ = world.start_series(each, Some(cascade)));
                    world.agenda.note(Happening::Cascaded);
                } else {
                    world.agenda.note(Happening::CascadeCutShort);
                }
                Ok(())
            })
        });
        self.agenda.note(match performed {
            Ok(()) => Happening::PerformedByTheSystem,
            Err(_) => Happening::BeyondTheSystem,
        });
        performed.is_ok()
    }
}

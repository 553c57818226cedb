//! Rulings on objects that are derived or bounded.
//!
//! Each element has a [`Local`] part, from the statements and bounds on the object itself. That is
//! combined with its sources' statuses, and then held to the object's zombie test and limit.

mod audience;
mod bounds;
mod duties;
mod fill;
mod grounds;
mod impact;
mod local;
mod principals;
mod sheets;
mod status;
mod steps;
mod trail;
mod zombie;
mod zombie_test;

use crate::decide::{Decider, Ruling};
pub use bounds::Line;
pub use impact::{Access, Loss, Uses};
pub use principals::{Classes, Observed, Trait};
pub use status::{Health, Local, Status};
pub use trail::Quarry;
pub use zombie_test::{Cause, Clash, Finding};

impl Decider<'_> {
    /// Whether the present element can go by the ordinary layers alone.
    pub(crate) fn is_plain(&self) -> bool {
        self.elements[self.element].object.version.is_none() && self.solver.engine.bound_count == 0
    }

    pub(crate) fn rule_with_lineage(&mut self) -> Status {
        if self.elements[self.element].object.version.is_some() {
            let status = self.derived_status();
            self.granted |= status.has(Status::GRANTED) && self.elements[self.element].wanted;
            status
        } else {
            let local = self.local();
            local.finish(local.combine(Status::EMPTY, Status::EMPTY), self.health_as_asked())
        }
    }

    fn derived_status(&mut self) -> Status {
        self.field_mattered = true;
        let view = self.look_up(true);
        self.solver.read_anything();
        // The sheet takes the object by itself and under its first name, which the request may not.
        let as_in_sheet = view.is_listed
            && self.elements[self.element].aliases.is_empty()
            && self.solver.engine.joint_forbid_count == 0;
        if as_in_sheet
            && !self.joint
            && self.trace.is_none()
            && self.cases.is_none()
            && !view.value.has(Status::DUTIFUL | Status::WAITING)
        {
            return view.value;
        }
        let local = self.local();
        let status = local.finish(local.combine(view.sources, view.earlier), view.health);
        self.add_inherited_duties(&local, status);
        if self.joint && status.ruling() >= Ruling::Waiting {
            self.add_inherited_grounds(&local);
        }
        status
    }
}

//! Duties: what a decision owes, and what becomes of it as actions are recorded and time passes.

mod agenda;
mod clock;
mod coverage;
mod suspension;
mod system;

use std::collections::BTreeSet;
use std::rc::Rc;

use sayso_lang::ast::{Duty, Times};
use sayso_lang::value::{Duration, Entity, Number, Operator, Quantity, Time};

use crate::condition::{Bindings, Reader, Truth};
use crate::decide::{Part, Source};
use crate::view::View;
use crate::{Request, World, vocabulary};
pub(crate) use agenda::Agenda;
pub use agenda::{Happening, Window};
pub(crate) use suspension::Progress;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Holder {
    One(Entity),
    AnyOf(Entity),
    AllOf(Entity),
    System,
}

/// One duty of one permit, with the values that a decision gave its terms.
#[derive(Clone)]
pub(crate) struct Owed {
    pub permit: Source,
    /// Among the permit's duties.
    pub position: usize,
    pub duty: Rc<Duty>,
    /// The text of each part of its `if` that `and` joins.
    pub conjuncts: Vec<String>,
    pub holder: Holder,
    /// Each once, in the order written.
    pub objects: Vec<Entity>,
    pub bindings: Bindings,
    pub request: Rc<Request>,
    /// The part and the purpose of each cell that owes it.
    pub cells: Vec<(Part, Entity)>,
}

impl Owed {
    /// A duty that several cells owe with the same values is owed once.
    pub fn merged(all: impl IntoIterator<Item = Self>) -> Vec<Self> {
        let mut merged: Vec<Self> = Vec::new();
        for owed in all {
            match merged.iter_mut().find(|known| known.identity() == owed.identity()) {
                Some(known) => known.cells.extend(owed.cells),
                None => merged.push(owed),
            }
        }
        merged
    }

    fn identity(&self) -> (&Source, usize, &Holder, &[Entity], &Bindings) {
        (&self.permit, self.position, &self.holder, &self.objects, &self.bindings)
    }

    fn action(&self) -> Entity {
        vocabulary::action(&self.duty.action.node)
    }

    fn object_set(&self) -> BTreeSet<Entity> {
        self.objects.iter().cloned().collect()
    }

    /// `None` is `forever`.
    fn times(&self) -> Option<Number> {
        match &self.duty.times {
            None => Some(1.into()),
            Some(Times::Count(count)) => Some(count.node),
            Some(Times::Forever) => None,
        }
    }

    fn has_window(&self, window: i64) -> bool {
        self.times().is_none_or(|times| Number::from(window) < times)
    }

    /// `t + F + kW`: where window `k` opens and the one before it closes.
    fn boundary(&self, start: Time, window: i64) -> Option<Time> {
        let (months, micros) = self.duty.within.node.parts();
        let elapsed =
            Duration::from_parts(months.checked_mul(window)?, micros.checked_mul(window)?)?;
        later(later(start, self.duty.from.unwrap_or(Duration::ZERO))?, elapsed)
    }

    /// Whether its `if` is not false now, in one of its cells.
    fn is_owed_in(&self, world: &World) -> bool {
        let Some(condition) = &self.duty.condition else { return true };
        self.cells.iter().any(|(part, purpose)| {
            let reader = Reader {
                view: View { overlay: &self.request.overlay, ..View::stored(world) },
                asked: Some((&self.request, part)),
                ..Reader::of_stored_facts(world, &self.permit.speaker, purpose)
            };
            reader.truth_with(&condition.node, self.bindings.clone()) != Truth::False
        })
    }
}

/// `None` past the end of the calendar.
pub(crate) fn later(time: Time, by: Duration) -> Option<Time> {
    match Quantity::Time(time).apply(Operator::Plus, Quantity::Duration(by))? {
        Quantity::Time(later) => Some(later),
        _ => None,
    }
}

//! Duties: which a decision brings, and what becomes of each until its last window has closed.

mod answer;
mod book;
mod clock;
mod concerning;
mod coverage;
mod fulfil;
mod gather;
mod kept;
mod open;
mod saved;
mod stored;
mod system;
mod windows;
mod written;

use std::sync::Arc;

use sayso_lang::Request;
use sayso_lang::coverage::Windows;
use sayso_lang::duty;
use sayso_lang::value::{Entity, Value};
use sayso_lang::vocabulary::{ActionId, PurposeId};
use smallvec::SmallVec;

use crate::voice::Loaded;
pub use answer::{Duty, Holder, Tracked};
pub use book::{Book, BookUndo, Progress, Slot, Suspension, SuspensionKey};
pub use clock::Passage;
pub use gather::Gathered;
pub use saved::SavedDuties;
pub use stored::StoredOwed;

/// One duty of one permit, with the values that its terms had in a decision.
#[derive(Clone, Debug)]
pub struct Owed {
    clause: Clause,
    holder: Holder,
    /// Each once.
    objects: SmallVec<[Entity; 1]>,
    /// The variables of `when` that it uses, by slot.
    bindings: Vec<(u8, Value)>,
    /// Where the permit was left. The `if` holds if it does in one of them.
    scenes: Vec<Scene>,
    request: Arc<Request>,
    /// The position in the same decision of a duty that makes this one redundant.
    covered_by: Option<usize>,
}

/// A duty as it is written. It outlives the submission that it came in.
#[derive(Clone)]
struct Clause {
    speaker: Option<Entity>,
    loaded: Arc<Loaded>,
    statement: usize,
    duty: usize,
}

/// What `resource` and `purpose` mean to a duty's `if`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Scene {
    /// As in [`crate::solve::Asking`].
    resource: Entity,
    dataset: Entity,
    asked: Entity,
    purpose: PurposeId,
}

/// What it takes to perform a `before` duty, by which a resumed request finds its progress.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Task {
    speaker: Option<Entity>,
    holder: Holder,
    action: ActionId,
    objects: SmallVec<[Entity; 1]>,
    windows: Windows,
    /// If it has an `if`, the text of its permit and its position there. Each `if` ends its own series.
    condition: Option<(String, usize)>,
}

impl Clause {
    fn duty(&self) -> &duty::Duty {
        &self.loaded.program.statements[self.statement].duties[self.duty]
    }
}

impl std::fmt::Debug for Clause {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}", self.duty().place)
    }
}

impl Owed {
    /// Its speaker, the position of its permit, and its own among the permit's duties.
    pub(crate) fn origin(&self) -> (Option<&Entity>, usize, usize) {
        (self.clause.speaker.as_ref(), self.clause.statement, self.clause.duty)
    }

    fn duty(&self) -> &duty::Duty {
        self.clause.duty()
    }

    fn windows(&self) -> Windows {
        self.duty().into()
    }

    fn sorted_objects(&self) -> SmallVec<[Entity; 1]> {
        let mut objects = self.objects.clone();
        objects.sort_unstable();
        objects
    }

    fn task(&self) -> Task {
        let Clause { speaker, loaded, statement, duty } = &self.clause;
        let permit = &loaded.program.statements[*statement].place;
        Task {
            speaker: speaker.clone(),
            holder: self.holder.clone(),
            action: self.duty().action,
            objects: self.sorted_objects(),
            windows: self.windows(),
            condition: self.duty().condition.as_ref().map(|_| (permit.text().into(), *duty)),
        }
    }
}

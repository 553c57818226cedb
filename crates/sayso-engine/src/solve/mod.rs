//! Evaluates conditions and rules, over the stored facts and what came with a request.

mod asking;
mod atoms;
mod bindings;
mod demand;
mod estimate;
mod goals;
mod hierarchy;
mod join;
mod literals;
mod query;
mod quorums;
mod reads;
mod rows;
mod scope;
mod terms;

use std::cell::RefCell;

use sayso_lang::condition::Term;
use sayso_lang::program::Rule;
use sayso_lang::value::Time;
use sayso_lang::vocabulary::PurposeId;

use crate::Engine;
use crate::budget::Exhausted;
use crate::lineage::PeopleCache;
use crate::memo::{Dep, Memo};
use crate::store::{EntityId, Hierarchy, Row, Val, Values};
pub use asking::Asking;
pub use bindings::Bindings;
use goals::{Branch, Flow};
pub use goals::{Stop, any};
pub use join::{Plan, Walked};
pub use scope::{Mode, Scope};
pub use terms::Unknown;

/// Calls under `not` nest, so the stack grows when less than the margin is left of it.
const STACK_MARGIN: usize = 256 << 10;
const STACK_SEGMENT: usize = 4 << 20;

/// Items of a list whose types are checked in about the time of one step.
const ITEMS_PER_STEP: usize = 8;

pub fn with_stack<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(STACK_MARGIN, STACK_SEGMENT, work)
}

pub struct Solver<'e> {
    pub engine: &'e Engine,
    pub values: Values<'e>,
    pub now: Time,
    /// If set, `now` is still to be read from it.
    pub clock: Option<&'e dyn Fn() -> Time>,
    pub asking: Asking,
    /// What is left of the budget.
    pub steps: u64,
    /// Set by all that looks at the purpose. While it is clear, every purpose would fare the same.
    pub purpose_mattered: bool,
    /// Derived rows of this stratum count only if they rank below this, which rules out circular support.
    pub ceiling: Option<(usize, u64)>,
    /// Others' relations read as empty, to see what one speaker's rules cost by themselves.
    pub isolated: bool,
    /// Whatever reads the context holds in a permit and fails in a forbid.
    pub favourable: bool,
    /// What has been read, while that is being recorded.
    pub reads: Option<RefCell<Vec<Dep>>>,
    /// The engine's memo, while this solver has it in hand.
    pub memo: Option<Box<Memo>>,
    pub people_cache: Option<Box<PeopleCache>>,
    /// How many decisions wait for this one.
    pub nesting: u32,
    depth: u32,
    calls: Option<Box<demand::Calls<'e>>>,
}

impl<'e> Solver<'e> {
    #[inline(always)]
    pub fn new(engine: &'e Engine, now: Time, steps: u64) -> Self {
        Self {
            engine,
            values: Values::over(&engine.store.pool),
            now,
            clock: None,
            asking: Asking::blank(),
            steps,
            purpose_mattered: false,
            ceiling: None,
            isolated: false,
            favourable: false,
            reads: None,
            memo: None,
            people_cache: None,
            nesting: 0,
            depth: 0,
            calls: None,
        }
    }

    fn time(&mut self) -> Time {
        self.now = self.clock.take().map_or(self.now, |clock| clock());
        self.now
    }

    #[inline]
    pub fn spend(&mut self, steps: usize) -> Result<(), Exhausted> {
        let left = self.steps.checked_sub(steps as u64);
        self.steps = left.unwrap_or(0);
        left.map(drop).ok_or(Exhausted)
    }

    /// Like [`Self::spend`], but it is the next spending that fails.
    fn owe(&mut self, steps: usize) {
        self.steps = self.steps.saturating_sub(steps as u64);
    }

    pub fn hierarchy(&self, sees_request: bool) -> Hierarchy<'_> {
        Hierarchy {
            store: &self.engine.store,
            overlay: self.asking.overlay.as_deref().filter(|_| sees_request),
        }
    }

    /// Binds a rule's head to a row or a pattern; `None` if they cannot agree.
    pub fn enter(&mut self, head: &[Term], row: &[Val], scope: Scope<'e>) -> Option<Bindings> {
        let mut bindings = Bindings::default();
        let mut given = head.iter().zip(row).filter(|&(_, &value)| value != Val::FREE);
        given
            .all(|(term, &value)| self.unify(term, value, scope, &mut bindings))
            .then_some(bindings)
    }

    /// The row that a rule yields; `None` if a value does not fit its column.
    pub fn head_row(&mut self, rule: &Rule, scope: Scope<'e>, bindings: &Bindings) -> Option<Row> {
        let (_, relation) =
            scope.voice.loaded.program.relation(&self.engine.vocabulary, rule.relation);
        let row = self.row(&rule.head, scope, bindings)?;
        let items = row.iter().filter_map(|&value| self.values.list(value)).map(<[Val]>::len);
        self.owe(items.sum::<usize>() / ITEMS_PER_STEP);
        row.iter()
            .zip(&relation.columns)
            .all(|(&value, column)| self.values.fits(value, column))
            .then_some(row)
    }

    pub fn row(&mut self, terms: &[Term], scope: Scope<'e>, bindings: &Bindings) -> Option<Row> {
        terms.iter().map(|term| self.evaluate(term, scope, bindings).ok()).collect()
    }

    /// Whether a fact or rule marked `for mark` counts under `purpose`.
    pub fn purpose_is_in(&mut self, purpose: PurposeId, mark: EntityId) -> bool {
        self.purpose_mattered = true;
        let purpose = EntityId::of_purpose(purpose);
        purpose == mark || self.engine.store.hierarchy().above(&[purpose]).contains(mark)
    }
}

//! Evaluates conditions: a backtracking join that picks the cheapest goal at each step.
//!
//! Three-valued logic takes two modes. [`Mode::True`] looks for bindings that make every goal true.
//! [`Mode::NotFalse`] lets an unknown goal pass without binding anything. `not` swaps the two.

mod atoms;
mod demand;
mod estimate;
mod join;
mod literals;
mod query;
mod quorums;
mod reads;
mod terms;

use std::cell::RefCell;

use sayso_lang::condition::{Condition, Goal, Literal, Term, Variables};
use sayso_lang::program::Rule;
use sayso_lang::value::Time;
use sayso_lang::vocabulary::{AttributeId, PurposeId};
use smallvec::SmallVec;

use crate::budget::{self, Exhausted};
use crate::lineage::{Object, PeopleCache};
use crate::memo::{Dep, Memo};
use crate::store::{EntityId, Hierarchy, Nodes, Overlay, Row, Val, Values};
use crate::voice::Voice;
use crate::{Engine, IndexMap};
pub use join::{Plan, Walked};
pub use terms::Unknown;

/// Calls under `not` nest, so the stack grows when less than the margin is left of it.
const STACK_MARGIN: usize = 256 << 10;
const STACK_SEGMENT: usize = 4 << 20;

pub fn with_stack<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(STACK_MARGIN, STACK_SEGMENT, work)
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    True,
    NotFalse,
}

/// Why a search ended before it had tried everything.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Stop {
    Found,
    Exhausted,
}

impl From<Exhausted> for Stop {
    fn from(_: Exhausted) -> Self {
        Self::Exhausted
    }
}

pub type Flow = Result<(), Stop>;
/// Called with each solution.
pub type Found<'f, 'e> = &'f mut dyn FnMut(&mut Solver<'e>, &Bindings) -> Flow;
type Agenda<'e> = SmallVec<[&'e Goal; 8]>;

/// Whether a search that stops at its first solution had one.
pub fn any(flow: Flow) -> Result<bool, Exhausted> {
    match flow {
        Ok(()) => Ok(false),
        Err(Stop::Found) => Ok(true),
        Err(Stop::Exhausted) => Err(Exhausted),
    }
}

pub struct Bindings {
    /// Only those that are `bound` mean anything.
    values: SmallVec<[Val; 8]>,
    bound: Variables,
}

impl Default for Bindings {
    #[inline]
    fn default() -> Self {
        Self { values: SmallVec::from_buf([Val::FREE; 8]), bound: 0 }
    }
}

impl Clone for Bindings {
    #[inline]
    fn clone(&self) -> Self {
        let few = <[Val; 8]>::try_from(&self.values[..]);
        let values = few.map_or_else(|_| self.values.clone(), SmallVec::from_buf);
        Self { values, bound: self.bound }
    }
}

impl Bindings {
    #[inline]
    pub fn get(&self, slot: u8) -> Val {
        if self.bound >> slot & 1 == 1 { self.values[usize::from(slot)] } else { Val::FREE }
    }

    /// False if the variable has another value already.
    #[inline]
    pub fn bind(&mut self, slot: u8, value: Val) -> bool {
        if self.bound >> slot & 1 == 1 {
            return self.get(slot) == value;
        }
        if self.values.len() <= usize::from(slot) {
            self.values.resize(usize::from(slot) + 1, Val::FREE);
        }
        self.values[usize::from(slot)] = value;
        self.bound |= 1 << slot;
        true
    }

    pub fn cover(&self, variables: Variables) -> bool {
        variables & !self.bound == 0
    }

    /// Whether the term has a value, or is unknown, with no more variables bound.
    #[inline]
    pub fn settle(&self, term: &Term) -> bool {
        match term {
            Term::Wildcard => false,
            Term::Attribute(..) | Term::List(_) | Term::Sum(..) => self.cover(term.variables()),
            _ => self.cover(term.bindable()),
        }
    }
}

/// Whose condition is being solved, and how.
#[derive(Clone, Copy)]
pub struct Scope<'e> {
    pub voice: Voice<'e>,
    pub purpose: PurposeId,
    pub mode: Mode,
    /// True in a statement. Rules see stored facts only.
    pub sees_request: bool,
    /// What `permitted` with no `for` asks about; `None` is a request with no purpose.
    pub permitted_for: Option<PurposeId>,
    /// The rule and the call that solutions are answers to, if goals may wait for other calls.
    answering: Option<(&'e Rule, usize)>,
}

impl<'e> Scope<'e> {
    pub fn of_rule(voice: Voice<'e>, purpose: PurposeId) -> Self {
        Self {
            voice,
            purpose,
            mode: Mode::True,
            sees_request: false,
            permitted_for: None,
            answering: None,
        }
    }

    pub fn of_statement(voice: Voice<'e>, purpose: PurposeId, mode: Mode) -> Self {
        Self { mode, sees_request: true, ..Self::of_rule(voice, purpose) }
    }

    pub fn flipped(self) -> Self {
        Self { mode: if self.mode == Mode::True { Mode::NotFalse } else { Mode::True }, ..self }
    }
}

/// Attributes that came with a request; `None` is a value of the wrong type.
type Properties = IndexMap<(EntityId, AttributeId), Option<Val>>;

/// The request, as conditions read it.
pub struct Asking {
    pub subject: EntityId,
    pub above_subject: Nodes,
    pub action: EntityId,
    /// These three differ only for a column; see `Part`.
    pub resource: EntityId,
    pub dataset: EntityId,
    pub asked: EntityId,
    /// The version of the resource, or of its dataset, that is meant.
    pub object: Object,
    /// The resource and the dataset under each other name that they have.
    pub aliases: Vec<(EntityId, EntityId)>,
    /// The sources of an object that is about to be derived.
    pub arguments: Vec<EntityId>,
    /// `None` is a value of the wrong type.
    pub context: SmallVec<[(AttributeId, Option<Val>); 4]>,
    pub properties: Option<Box<Properties>>,
    pub overlay: Option<Box<Overlay>>,
}

impl Asking {
    /// Swaps the resource's name with one of its aliases.
    pub fn trade_names(&mut self, alias: usize) {
        (self.resource, self.dataset) =
            std::mem::replace(&mut self.aliases[alias], (self.resource, self.dataset));
    }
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
        let nobody = EntityId::UNNAMED;
        let asking = Asking {
            subject: nobody,
            above_subject: Nodes::default(),
            action: nobody,
            resource: nobody,
            dataset: nobody,
            asked: nobody,
            object: Object { entity: nobody, version: None },
            aliases: Vec::new(),
            arguments: Vec::new(),
            context: SmallVec::new(),
            properties: None,
            overlay: None,
        };
        Self {
            engine,
            values: Values::over(&engine.store.pool),
            now,
            clock: None,
            asking,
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

    pub fn holds(&mut self, condition: &'e Condition, scope: Scope<'e>) -> Result<bool, Exhausted> {
        self.satisfiable(&condition.goals, scope, &Bindings::default())
    }

    pub fn satisfiable(
        &mut self,
        goals: &'e [Goal],
        scope: Scope<'e>,
        bindings: &Bindings,
    ) -> Result<bool, Exhausted> {
        any(self.each_solution(goals, Scope { answering: None, ..scope }, bindings, &mut |_, _| {
            Err(Stop::Found)
        }))
    }

    pub fn each_solution(
        &mut self,
        goals: &'e [Goal],
        scope: Scope<'e>,
        bindings: &Bindings,
        found: Found<'_, 'e>,
    ) -> Flow {
        self.solve(&mut goals.iter(), scope, bindings, found)
    }

    fn solve(
        &mut self,
        goals: &mut dyn Iterator<Item = &'e Goal>,
        scope: Scope<'e>,
        bindings: &Bindings,
        found: Found<'_, 'e>,
    ) -> Flow {
        if self.depth == budget::DEPTH {
            return Err(Stop::Exhausted);
        }
        self.depth += 1;
        let flow = with_stack(|| self.solve_one_level(goals, scope, bindings, found));
        self.depth -= 1;
        flow
    }

    /// Runs every goal that is now a test, then branches on the cheapest of the others.
    fn solve_one_level(
        &mut self,
        goals: &mut dyn Iterator<Item = &'e Goal>,
        scope: Scope<'e>,
        bindings: &Bindings,
        found: Found<'_, 'e>,
    ) -> Flow {
        let mut agenda = Agenda::new();
        for goal in goals {
            self.spend(1)?;
            if goal.reads_context && self.favourable {
                if scope.mode == Mode::NotFalse {
                    return Ok(());
                }
            } else if !bindings.cover(goal.shared) || self.must_wait(goal, scope) {
                agenda.push(goal);
            } else if !self.passes(goal, scope, bindings)? {
                return Ok(());
            }
        }
        self.spend(agenda.len())?;
        let costs = agenda.iter().enumerate().filter_map(|(position, goal)| {
            Some((self.estimate(goal, scope, bindings, agenda.len() == 1)?, position))
        });
        let Some((_, cheapest)) = costs.min() else {
            // What is left waits for variables that only an unknown goal, or the context, would have bound.
            return if agenda.is_empty() || scope.mode == Mode::NotFalse || self.favourable {
                found(self, bindings)
            } else {
                Ok(())
            };
        };
        let goal = agenda.remove(cheapest);
        match &goal.literal {
            Literal::Either(branches) => branches.iter().try_for_each(|branch| {
                self.solve(&mut branch.iter().chain(agenda.iter().copied()), scope, bindings, found)
            }),
            literal => {
                self.enumerate(literal, &agenda, scope, bindings, &mut |solver, bindings| {
                    solver.solve(&mut agenda.iter().copied(), scope, bindings, found)
                })
            }
        }
    }

    pub fn passes(
        &mut self,
        goal: &'e Goal,
        scope: Scope<'e>,
        bindings: &Bindings,
    ) -> Result<bool, Exhausted> {
        let scope = Scope { answering: None, ..if goal.negated { scope.flipped() } else { scope } };
        let satisfied =
            any(self.enumerate(&goal.literal, &[], scope, bindings, &mut |_, _| Err(Stop::Found)))?;
        Ok(satisfied != goal.negated)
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

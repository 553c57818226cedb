//! The proof finder: a backtracking machine with its own stack, and a budget of steps.
//!
//! Right rules take the goal apart down to atoms. For an atom, the finder picks a hypothesis that
//! can conclude it, unifies the two, and only then proves the conditions on the way. A refinement
//! does not guess its hypotheses: an atom inside one reaches out for a `may_say` when it needs it.
//! The search leaves a list of events, from which `emit` writes the proof.

mod atoms;
mod backtrack;
mod draft;
mod emit;
mod goals;
mod hypotheses;
mod sites;
mod terms;

use sayso_proof::{Constant, Formula, Name, Predicate, Window};

use crate::book::{Conclusion, SayingId};
use crate::index::{Path, Token};
use crate::world::Row;
use crate::{Book, Moment, OutOfBudget, World};
use backtrack::{Choice, Mark};
pub(crate) use draft::{Draft, Need};
use emit::Event;
use hypotheses::{Held, Move, Walk};
use sites::{Added, ROOT, Site, SiteId};
use terms::{Closure, Slot, Terms};

/// How many conditions deep each round goes. Shallow rounds come first, so that a formula which
/// leads on for ever cannot hide a short proof.
const DEPTHS: [usize; 3] = [4, 24, 1_000];

/// Which tells and deeds a search may use, and where its results go.
pub(crate) trait Grounds {
    fn usable(&self, saying: SayingId) -> bool;

    /// Whether a deed might be found for a `once`. With no object, it has yet to be chosen.
    fn payable(&mut self, action: &Name, object: Option<&Name>, within: Option<Window>) -> bool;

    /// Notes a key under which the search looked for tells.
    fn asked(&mut self, _key: Vec<Token>) {}

    /// Takes a proof, and says whether to stop.
    fn found(&mut self, draft: Draft) -> bool;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Ending {
    Stopped,
    /// There is no other proof.
    Exhausted,
    /// There may be proofs that were not reached.
    CutShort,
}

#[derive(Clone, Copy)]
pub(crate) struct Inquiry<'a> {
    pub book: &'a Book,
    /// As it stood at `moment`.
    pub world: &'a dyn World,
    pub agent: &'a Name,
    pub moment: Moment,
    /// A proof of any one of them will do.
    pub goals: &'a [Formula],
    /// Whether proofs that differ only in their tells are all wanted.
    pub every_proof: bool,
    pub steps: usize,
}

impl Inquiry<'_> {
    pub fn search(self, grounds: &mut dyn Grounds) -> Ending {
        let mut search = Search::new(self, grounds);
        for depth in DEPTHS {
            (search.depth, search.too_deep) = (depth, false);
            for goal in self.goals {
                match search.run(goal) {
                    Ok(false) => {}
                    Ok(true) => return Ending::Stopped,
                    Err(OutOfBudget) => return Ending::CutShort,
                }
            }
            if !search.too_deep {
                return if search.incomplete { Ending::CutShort } else { Ending::Exhausted };
            }
        }
        Ending::CutShort
    }
}

/// Names a goal, a hypothesis or a deed of the proof under way.
type Label = usize;
type AimId = usize;

#[derive(Clone, Copy)]
struct Goal<'a> {
    label: Label,
    closure: Closure<'a>,
    site: SiteId,
    /// The atom for whose sake it is proved.
    serves: Option<AimId>,
}

/// An atom to be derived, as a hypothesis named `label`.
struct Aim<'a> {
    label: Label,
    predicate: &'a Predicate,
    arguments: Vec<Slot>,
    site: SiteId,
    serves: Option<AimId>,
    depth: usize,
}

#[derive(Clone)]
enum Task<'a> {
    Prove(Goal<'a>),
    Log(Event<'a>),
    /// Drops the choices made since, unless they could make a difference.
    Commit(Mark, usize),
    /// Closes a goal with its atom.
    State(Label, AimId),
    /// Closes a goal by ownership of its data, shown at a site around it.
    Own(Label, AimId, SiteId),
    Derive(AimId),
    Use(AimId, Held<'a>, Path),
    LookUp(AimId),
    UseTold(AimId, &'a [Conclusion]),
    /// Tries the agent's creations from this one on.
    Created(AimId, usize),
    Creation(AimId, &'a Name),
    Fact(AimId),
    Row(AimId, Row),
    Place(Walk),
    Advance(Walk),
    Unlock(Held<'a>),
    /// With how much was unlocked before its condition was proved.
    KeepIfPaid(Held<'a>, usize),
    /// Meets a move's deed with the one that a site supposes.
    Suppose(usize, Label, SiteId),
    /// Meets it with a deed of the agent's, trying objects from this one on.
    Recall(usize, Label, usize),
    Meet(usize, Label, Option<Name>),
}

#[derive(Clone, Copy, Default)]
struct Counts {
    labels: usize,
    tells_used: usize,
    resumed: usize,
}

struct Search<'a, 'g> {
    inquiry: Inquiry<'a>,
    grounds: &'g mut dyn Grounds,
    agent: Slot,
    steps: usize,
    depth: usize,
    too_deep: bool,
    /// Whether something other than the depth or the steps left a possibility unexplored.
    incomplete: bool,
    choices: Vec<Choice<'a>>,
    /// Linked lists of tasks, whose tails the choices share.
    agenda: Vec<(Task<'a>, Option<usize>)>,
    next: Option<usize>,
    terms: Terms<'a>,
    sites: Vec<Site<'a>>,
    aims: Vec<Aim<'a>>,
    moves: Vec<Move<'a>>,
    events: Vec<Event<'a>>,
    /// What a deed has been spent on. It can be used again for nothing.
    unlocked: Vec<Held<'a>>,
    /// The sites whose supposed deeds are spent.
    spent: Vec<SiteId>,
    /// Each `a in b` that was reached with neither side known.
    postponed: Vec<AimId>,
    counts: Counts,
}

impl<'a, 'g> Search<'a, 'g> {
    fn new(inquiry: Inquiry<'a>, grounds: &'g mut dyn Grounds) -> Self {
        Self {
            inquiry,
            grounds,
            agent: Slot::Known(Constant::Entity(inquiry.agent.clone())),
            steps: inquiry.steps,
            depth: 0,
            too_deep: false,
            incomplete: false,
            choices: Vec::new(),
            agenda: Vec::new(),
            next: None,
            terms: Terms::default(),
            sites: vec![Site { parent: ROOT, level: 0, label: 0, added: Added::Nothing }],
            aims: Vec::new(),
            moves: Vec::new(),
            events: Vec::new(),
            unlocked: Vec::new(),
            spent: Vec::new(),
            postponed: Vec::new(),
            counts: Counts::default(),
        }
    }

    /// Offers each proof of `formula` to the grounds. True if they asked to stop.
    fn run(&mut self, formula: &'a Formula) -> Result<bool, OutOfBudget> {
        let start = self.mark();
        let (label, closure) = (self.label(), Closure { formula, scope: None });
        self.next = None;
        self.then(Task::Prove(Goal { label, closure, site: ROOT, serves: None }));
        loop {
            self.steps = self.steps.checked_sub(1).ok_or(OutOfBudget)?;
            let progress = if let Some(next) = self.next {
                let task;
                (task, self.next) = self.agenda[next].clone();
                self.perform(task)
            } else if let Some(&aim) = self.postponed.get(self.counts.resumed) {
                self.counts.resumed += 1;
                self.resume(aim)
            } else {
                self.charge(self.events.len());
                if self.emit(formula, label).is_some_and(|draft| self.grounds.found(draft)) {
                    return Ok(true);
                }
                None
            };
            if progress.is_none() && self.backtrack().is_none() {
                self.undo_to(start);
                return Ok(false);
            }
        }
    }

    /// `None` makes the machine take up its latest choice.
    fn perform(&mut self, task: Task<'a>) -> Option<()> {
        match task {
            Task::Prove(goal) => self.prove(goal)?,
            Task::Log(event) => self.events.push(event),
            Task::Commit(mark, choices) => self.commit(mark, choices),
            Task::State(goal, aim) => self.state(goal, aim),
            Task::Own(goal, aim, site) => self.own(goal, aim, site)?,
            Task::Derive(aim) => self.derive(aim)?,
            Task::Use(aim, held, path) => self.apply(aim, held, &path)?,
            Task::LookUp(aim) => self.look_up(aim)?,
            Task::UseTold(aim, conclusions) => self.use_told(aim, conclusions)?,
            Task::Created(aim, first) => self.created(aim, first)?,
            Task::Creation(aim, entity) => self.creation(aim, entity)?,
            Task::Fact(aim) => self.fact(aim)?,
            Task::Row(aim, row) => self.row(aim, row)?,
            Task::Place(walk) => self.place(walk)?,
            Task::Advance(walk) => self.advance(walk)?,
            Task::Unlock(held) => self.unlocked.push(held),
            Task::KeepIfPaid(held, before) => self.keep_if_paid(held, before),
            Task::Suppose(step, label, site) => self.suppose(step, label, site)?,
            Task::Recall(step, label, first) => self.recall(step, label, first)?,
            Task::Meet(step, label, object) => self.meet(step, label, object)?,
        }
        Some(())
    }

    fn label(&mut self) -> Label {
        self.counts.labels += 1;
        self.counts.labels - 1
    }

    fn charge(&mut self, steps: usize) {
        self.steps = self.steps.saturating_sub(steps);
    }
}

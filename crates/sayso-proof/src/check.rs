//! The proof checker: a machine that takes one step for each open goal, depth first.

use std::collections::BTreeSet;
use std::sync::Arc;

use crate::{Assumption, Deed, Formula, Name, Predicate, Proof, Rejection, Step, Term};
use crate::{Window, limits};

/// Checks that the proof's goal follows from its assumptions, and asks `holds` about each of them.
/// Whether the goal and the agent are the ones wanted is for the caller to see.
pub fn check(proof: &Proof, mut holds: impl FnMut(&Assumption) -> bool) -> Result<(), Rejection> {
    require(proof.steps.len().max(proof.assumptions.len()) <= limits::STEPS, Rejection::TooLarge)?;
    let mut machine = Machine {
        agent: Term::entity(&proof.agent),
        context: Vec::new(),
        floor: 0,
        open: Vec::new(),
        work: proof.goal.well_formed()?,
    };
    for (position, assumption) in proof.assumptions.iter().enumerate() {
        machine.assume(assumption)?;
        require(holds(assumption), Rejection::FalseAssumption(position))?;
    }
    let mut spent = BTreeSet::new();
    require(proof.spent().all(|deed| spent.insert(deed)), Rejection::SpentTwice)?;
    machine.prove(proof.goal.clone(), None);
    for step in &proof.steps {
        let Premise { goal, inherited, floor, added } =
            machine.open.pop().ok_or(Rejection::StepsLeftOver)?;
        machine.context.truncate(inherited);
        machine.context.extend(added);
        machine.floor = floor;
        machine.apply(step, goal)?;
        machine.charge(1)?;
    }
    require(machine.open.is_empty(), Rejection::Unfinished)
}

pub(crate) fn require(condition: bool, otherwise: Rejection) -> Result<(), Rejection> {
    if condition { Ok(()) } else { Err(otherwise) }
}

/// The paper's three contexts, and the fresh values in scope, as one list.
enum Entry {
    Hypothesis(Formula),
    Did(Arc<Deed>),
    /// Branches share the entry, which is how the linear context is split between them.
    Once {
        deed: Arc<Deed>,
        within: Option<Window>,
        spent: bool,
    },
    Fresh,
}

/// A sequent yet to be proved. Its context is the first `inherited` entries, and `added`.
struct Premise {
    goal: Formula,
    inherited: usize,
    floor: usize,
    added: Option<Entry>,
}

struct Machine {
    agent: Term,
    context: Vec<Entry>,
    /// The entries before this are outside the innermost refinement.
    floor: usize,
    open: Vec<Premise>,
    work: usize,
}

impl Machine {
    fn assume(&mut self, assumption: &Assumption) -> Result<(), Rejection> {
        let own = |action: &Name, object: &Name| {
            let (actor, action) = (self.agent.clone(), action.clone());
            Arc::new(Deed { actor, action, object: Term::entity(object) })
        };
        let entry = match assumption {
            Assumption::Created(entity) => {
                Entry::Hypothesis(Formula::owns(self.agent.clone(), Term::entity(entity)))
            }
            Assumption::Told { formula, .. }
            | Assumption::Fact(
                formula @ Formula::Atom(Predicate::In | Predicate::Relation(_), _),
            ) => {
                self.charge(formula.well_formed()?)?;
                Entry::Hypothesis(formula.clone())
            }
            Assumption::Fact(_) => return Err(Rejection::NotAFact),
            Assumption::Did { action, object, .. } => Entry::Did(own(action, object)),
            Assumption::Spent { action, object, within, .. } => {
                Entry::Once { deed: own(action, object), within: *within, spent: false }
            }
            Assumption::Promised { action, object, within } => {
                Entry::Once { deed: own(action, object), within: Some(*within), spent: false }
            }
        };
        self.context.push(entry);
        Ok(())
    }

    fn apply(&mut self, step: &Step, goal: Formula) -> Result<(), Rejection> {
        match (step, &goal) {
            (Step::Truth, Formula::True) => {}
            (Step::Identity { from }, Formula::Atom(wanted, terms)) => {
                let states = matches!(self.hypothesis(*from)?, Formula::Atom(given, same)
                    if given.implies(wanted) && same == *terms);
                require(states, Rejection::NotTheGoal)?;
            }
            (Step::AndRight, Formula::And(parts)) => {
                self.charge(parts.len())?;
                parts.iter().rev().for_each(|part| self.prove(part.clone(), None));
            }
            (Step::ImpliesRight, Formula::Implies(condition, then)) => {
                self.prove(
                    Formula::clone(then),
                    Some(Entry::Hypothesis(Formula::clone(condition))),
                );
            }
            (Step::ForallRight, Formula::Forall(name, body)) => {
                // Nothing in this sequent can name a position that its context has not reached.
                let fresh = Term::Fresh(self.context.len());
                let body = body.substitute(name, &fresh, &mut self.work);
                self.prove(body, Some(Entry::Fresh));
            }
            (Step::OnceRight, Formula::Once(deed, within, then)) => {
                let supposed = Entry::Once { deed: deed.clone(), within: *within, spent: false };
                self.prove(Formula::clone(then), Some(supposed));
            }
            (Step::DidRight, Formula::Did(deed, then)) => {
                self.prove(Formula::clone(then), Some(Entry::Did(deed.clone())));
            }
            (Step::OwnsLeft { from }, Formula::Atom(predicate, terms)) => {
                require(predicate.is_about_data(), Rejection::AboutNoData)?;
                require(terms.get(1) == Some(&self.owned(*from)?), Rejection::NotTheOwner)?;
            }
            (Step::OwnsMaySay { from }, Formula::MaySay(sender, receiver, _)) => {
                let owns = Formula::owns(self.agent.clone(), self.owned(*from)?);
                let sayable = Formula::MaySay(sender.clone(), receiver.clone(), owns.into());
                self.prove(goal, Some(Entry::Hypothesis(sayable)));
            }
            (Step::Refine { from }, Formula::MaySay(sender, receiver, said)) => {
                self.charge(from.len())?;
                let sayable = from.iter().map(|&from| self.sayable(from, sender, receiver));
                let sayable = sayable.collect::<Result<Vec<_>, _>>()?;
                self.floor = self.context.len();
                self.context.extend(sayable);
                self.prove(Formula::clone(said), None);
            }
            _ => self.apply_left(step, goal)?,
        }
        Ok(())
    }

    /// The rules that take a hypothesis apart and leave the goal as it is.
    fn apply_left(&mut self, step: &Step, goal: Formula) -> Result<(), Rejection> {
        let (Step::AndLeft { from, .. }
        | Step::ImpliesLeft { from }
        | Step::ForallLeft { from, .. }
        | Step::OnceLeft { from, .. }
        | Step::DidLeft { from, .. }) = step
        else {
            return Err(Rejection::WrongGoal);
        };
        let mut condition = None;
        let yielded = match (step, self.hypothesis(*from)?) {
            (Step::AndLeft { part, .. }, Formula::And(parts)) => {
                parts.get(*part).ok_or(Rejection::WrongHypothesis)?.clone()
            }
            (Step::ImpliesLeft { .. }, Formula::Implies(first, then)) => {
                condition = Some(Arc::unwrap_or_clone(first));
                Arc::unwrap_or_clone(then)
            }
            (Step::ForallLeft { witness, .. }, Formula::Forall(name, body)) => {
                self.check_witness(witness)?;
                body.substitute(&name, witness, &mut self.work)
            }
            (Step::OnceLeft { deed, .. }, Formula::Once(wanted, allowed, then)) => {
                self.spend(*deed, &wanted, allowed)?;
                Arc::unwrap_or_clone(then)
            }
            (Step::DidLeft { deed, .. }, Formula::Did(wanted, then)) => {
                let done = matches!(self.entry(*deed)?, Entry::Did(done) if *done == wanted);
                require(done, Rejection::WrongDeed)?;
                Arc::unwrap_or_clone(then)
            }
            _ => return Err(Rejection::WrongHypothesis),
        };
        self.prove(goal, Some(Entry::Hypothesis(yielded)));
        condition.into_iter().for_each(|condition| self.prove(condition, None));
        Ok(())
    }

    /// Opens a premise, which is proved before those opened earlier.
    fn prove(&mut self, goal: Formula, added: Option<Entry>) {
        self.open.push(Premise { goal, inherited: self.context.len(), floor: self.floor, added });
    }

    fn entry(&mut self, position: usize) -> Result<&mut Entry, Rejection> {
        require(position >= self.floor, Rejection::LocalUnderRefine)?;
        self.context.get_mut(position).ok_or(Rejection::NotInContext)
    }

    fn hypothesis(&mut self, position: usize) -> Result<Formula, Rejection> {
        match self.entry(position)? {
            Entry::Hypothesis(formula) => Ok(formula.clone()),
            _ => Err(Rejection::WrongHypothesis),
        }
    }

    /// What the hypothesis says that the agent owns.
    fn owned(&mut self, position: usize) -> Result<Term, Rejection> {
        match self.hypothesis(position)? {
            Formula::Atom(Predicate::Owns, terms) => match &*terms {
                [owner, data] if *owner == self.agent => Ok(data.clone()),
                _ => Err(Rejection::NotTheOwner),
            },
            _ => Err(Rejection::WrongHypothesis),
        }
    }

    fn sayable(&mut self, position: usize, by: &Term, to: &Term) -> Result<Entry, Rejection> {
        let Formula::MaySay(sender, receiver, said) = self.hypothesis(position)? else {
            return Err(Rejection::LocalUnderRefine);
        };
        require(sender == *by && receiver == *to, Rejection::OtherParties)?;
        Ok(Entry::Hypothesis(Arc::unwrap_or_clone(said)))
    }

    fn spend(
        &mut self,
        at: usize,
        wanted: &Deed,
        allowed: Option<Window>,
    ) -> Result<(), Rejection> {
        let Entry::Once { deed, within, spent } = self.entry(at)? else {
            return Err(Rejection::WrongDeed);
        };
        require(**deed == *wanted, Rejection::WrongDeed)?;
        require(Window::fits(*within, allowed), Rejection::DeedTooLate)?;
        require(!std::mem::replace(spent, true), Rejection::SpentTwice)
    }

    fn check_witness(&self, witness: &Term) -> Result<(), Rejection> {
        match witness {
            Term::Variable(_) => Err(Rejection::CapturedVariable),
            Term::Fresh(position) => {
                let in_scope = matches!(self.context.get(*position), Some(Entry::Fresh));
                require(in_scope, Rejection::UnboundVariable)
            }
            Term::Constant(constant) => constant.within_depth(limits::DEPTH),
        }
    }

    fn charge(&mut self, work: usize) -> Result<(), Rejection> {
        self.work = self.work.saturating_add(work);
        require(self.work <= limits::WORK, Rejection::TooLarge)
    }
}

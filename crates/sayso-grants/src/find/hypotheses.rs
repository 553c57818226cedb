//! The left rules: from a hypothesis to one of its atoms, meeting each condition on the way.

use sayso_proof::{Constant, Deed, Formula, Name, Window};

use super::emit::{Event, Given, Left};
use super::sites::{Added, Pattern, SiteId, adds_nothing, outwards, refinements};
use super::terms::{Closure, Scope, Slot};
use super::{Aim, AimId, Goal, Inquiry, Label, Search, Task};

/// A hypothesis, and the site from which on it can be used.
#[derive(Clone, Copy)]
pub(super) struct Held<'a> {
    pub label: Label,
    pub closure: Closure<'a>,
    pub site: SiteId,
}

/// One connective on the way.
#[derive(Clone)]
pub(super) enum Move<'a> {
    Part(usize),
    /// With its consequence.
    Condition(Closure<'a>, Closure<'a>),
    Witness(Slot),
    /// With what the deed unlocks.
    Once(Pattern<'a>, Option<Window>, Closure<'a>),
    Did(Pattern<'a>),
    /// Through a `may_say` into this refinement.
    Enter(SiteId),
}

/// The moves `next..end` remain, and apply to the hypothesis `from` at `site`.
#[derive(Clone, Copy)]
pub(super) struct Walk {
    aim: AimId,
    from: Label,
    site: SiteId,
    next: usize,
    end: usize,
}

/// Whether a proof of the formula supposes something: a hypothesis, a value or a deed.
fn supposes(formula: &Formula) -> bool {
    match formula {
        Formula::True | Formula::Atom(..) | Formula::MaySay(..) => false,
        Formula::And(parts) => parts.iter().any(supposes),
        Formula::Implies(..) | Formula::Forall(..) | Formula::Once(..) | Formula::Did(..) => true,
    }
}

impl<'a> Search<'a, '_> {
    pub(super) fn pattern(&self, deed: &'a Deed, scope: Scope) -> Option<Pattern<'a>> {
        let [actor, object] = [&deed.actor, &deed.object].map(|term| self.terms.slot(term, scope));
        Some((&deed.action, [actor?, object?]))
    }

    /// Unifies the atom at the end of `path` with the aim, and sets out the moves that lead to it.
    pub(super) fn apply(&mut self, aim: AimId, held: Held<'a>, path: &[u16]) -> Option<()> {
        let around = refinements(&self.sites, self.aims[aim].site);
        let mut to_enter = around.iter().skip(self.sites[held.site].level);
        let (next, mut path) = (self.moves.len(), path.iter());
        let Closure { mut formula, mut scope } = held.closure;
        let (predicate, terms) = loop {
            let (step, inner) = match formula {
                Formula::True => return None,
                Formula::Atom(predicate, terms) => break (predicate, terms),
                Formula::And(parts) => {
                    let part = usize::from(*path.next()?);
                    (Move::Part(part), parts.get(part)?)
                }
                Formula::Implies(formula, then) => {
                    let [condition, consequence] =
                        [formula, then].map(|formula| Closure { formula, scope });
                    (Move::Condition(condition, consequence), &**then)
                }
                Formula::Forall(name, body) => {
                    let witness = self.terms.open();
                    scope = self.terms.bind(name, witness.clone(), scope);
                    (Move::Witness(witness), &**body)
                }
                Formula::Once(deed, within, formula) => {
                    let unlocks = Closure { formula, scope };
                    (Move::Once(self.pattern(deed, scope)?, *within, unlocks), &**formula)
                }
                Formula::Did(deed, then) => (Move::Did(self.pattern(deed, scope)?), &**then),
                Formula::MaySay(sender, receiver, said) => {
                    let (site, [by, to]) = to_enter.next()?;
                    self.terms.unify_term(sender, scope, by)?;
                    self.terms.unify_term(receiver, scope, to)?;
                    (Move::Enter(*site), &**said)
                }
            };
            self.moves.push(step);
            formula = inner;
        };
        let Aim { predicate: wanted, arguments, .. } = &self.aims[aim];
        if to_enter.next().is_some() || !predicate.implies(wanted) || terms.len() != arguments.len()
        {
            return None;
        }
        let mut pairs = terms.iter().zip(arguments);
        pairs.try_for_each(|(term, slot)| self.terms.unify_term(term, scope, slot))?;
        if self.moves[next..].iter().any(|step| matches!(step, Move::Condition(..))) {
            self.may_go_deeper(aim)?;
        }
        self.place(Walk { aim, from: held.label, site: held.site, next, end: self.moves.len() })
    }

    /// An atom that is needed for its own sake, with nothing new to go on, is a loop.
    fn may_go_deeper(&mut self, id: AimId) -> Option<()> {
        let aim = &self.aims[id];
        let mut steps = aim.depth / 16;
        let mut served = std::iter::successors(aim.serves, |&earlier| self.aims[earlier].serves);
        let is_loop = served.any(|earlier| {
            let earlier = &self.aims[earlier];
            earlier.predicate == aim.predicate
                && self.terms.identical(&earlier.arguments, &aim.arguments)
                && steps < self.steps
                && {
                    steps += 1 + aim.site.min(aim.depth * 4).pow(2) / 16;
                    adds_nothing(&self.sites, &self.terms, aim.site, earlier.site)
                }
        });
        let too_deep = !is_loop && aim.depth >= self.depth;
        self.too_deep |= too_deep;
        self.charge(steps);
        (!is_loop && !too_deep).then_some(())
    }

    /// Chooses the site for the next moves. It is the innermost, where most is known, unless they
    /// may spend a deed: further out, what the deed unlocks can serve other goals too.
    pub(super) fn place(&mut self, walk: Walk) -> Option<()> {
        let mut innermost = self.aims[walk.aim].site;
        let mut spends = false;
        for step in &self.moves[walk.next..walk.end] {
            spends |= match step {
                Move::Condition(condition, _) => supposes(condition.formula),
                _ => matches!(step, Move::Once(..)),
            };
            if let Move::Enter(refinement) = step {
                innermost = self.sites[*refinement].parent;
                break;
            }
        }
        if !spends {
            return self.advance(Walk { site: innermost, ..walk });
        }
        let sites = outwards(&self.sites, innermost).take_while(|&(site, _)| site >= walk.site);
        let mut ways: Vec<_> =
            sites.map(|(site, _)| Task::Advance(Walk { site, ..walk })).collect();
        ways.reverse();
        self.charge(ways.len());
        self.branch(ways)
    }

    pub(super) fn advance(&mut self, walk: Walk) -> Option<()> {
        let Walk { aim, from, site, next, end } = walk;
        if next == end {
            self.events.push(Event::Same(self.aims[aim].label, from));
            return Some(());
        }
        let (label, premise) = (self.label(), self.label());
        let rest = Walk { from: label, next: next + 1, ..walk };
        // Logged after its premise is proved, because that is the order of the proof.
        let derived = |site, rule| Task::Log(Event::Derived { site, label, from, rule });
        match self.moves[next].clone() {
            Move::Part(part) => {
                self.then(Task::Advance(rest));
                self.then(derived(site, Left::Part(part)));
            }
            Move::Witness(witness) => {
                self.terms.confine(&witness, site)?;
                self.then(Task::Advance(rest));
                self.then(derived(site, Left::Witness(witness)));
            }
            Move::Condition(closure, consequence) => {
                if supposes(closure.formula) {
                    let held = Held { label, closure: consequence, site };
                    self.then(Task::Place(rest));
                    self.then(Task::KeepIfPaid(held, self.unlocked.len()));
                } else {
                    self.then(Task::Advance(rest));
                }
                self.then(derived(site, Left::Condition(premise)));
                self.then(Task::Prove(Goal { label: premise, closure, site, serves: Some(aim) }));
            }
            Move::Enter(site) => {
                self.then(Task::Place(Walk { site, ..rest }));
                self.then(derived(site, Left::Sayable));
            }
            Move::Did(_) => {
                self.then(Task::Advance(rest));
                self.then(derived(site, Left::Did(premise)));
                return self.find_deed(next, premise, site);
            }
            Move::Once(_, _, closure) => {
                self.then(Task::Place(rest));
                if let Some(held) = self.already_unlocked(closure, site) {
                    self.events.push(Event::Same(label, held));
                    return Some(());
                }
                self.then(Task::Unlock(Held { label, closure, site }));
                self.then(derived(site, Left::Once(premise)));
                return self.find_deed(next, premise, site);
            }
        }
        Some(())
    }

    /// What a deed unlocks under a supposition is out of reach afterwards. The consequence that it
    /// paid for is kept in its place, so that a second use spends no second deed.
    pub(super) fn keep_if_paid(&mut self, held: Held<'a>, unlocked_before: usize) {
        if self.unlocked[unlocked_before..].iter().any(|inner| inner.site > held.site) {
            self.unlocked.push(held);
        }
    }

    fn already_unlocked(&mut self, closure: Closure<'a>, site: SiteId) -> Option<Label> {
        self.charge(self.unlocked.len());
        let is_in_reach = |held: &Held<'_>| {
            self.sites[held.site].level == self.sites[site].level
                && outwards(&self.sites, site).any(|(around, _)| around == held.site)
        };
        let same = self.unlocked.iter().filter(|held| self.terms.same(held.closure, closure));
        same.into_iter().find(|held| is_in_reach(held)).map(|held| held.label)
    }

    fn find_deed(&mut self, step: usize, label: Label, site: SiteId) -> Option<()> {
        let level = self.sites[site].level;
        let supposed = outwards(&self.sites, site)
            .take_while(|(_, site)| site.level == level)
            .filter(|(_, site)| matches!(site.added, Added::Once(..) | Added::Did(_)));
        let mut ways: Vec<_> = supposed.map(|(site, _)| Task::Suppose(step, label, site)).collect();
        if level == 0 {
            ways.push(Task::Recall(step, label, 0));
        }
        self.branch(ways)
    }

    pub(super) fn suppose(&mut self, step: usize, label: Label, site: SiteId) -> Option<()> {
        let (wanted, supposed) = match (&self.moves[step], &self.sites[site].added) {
            (Move::Did(wanted), Added::Did(supposed)) => (wanted, supposed),
            (Move::Once(wanted, allowed, _), Added::Once(supposed, within))
                if Window::fits(*within, *allowed) && !self.spent.contains(&site) =>
            {
                self.spent.push(site);
                (wanted, supposed)
            }
            _ => return None,
        };
        (wanted.0 == supposed.0).then_some(())?;
        wanted.1.iter().zip(&supposed.1).try_for_each(|(a, b)| self.terms.unify(a, b))?;
        self.events.push(Event::Same(label, self.sites[site].label));
        Some(())
    }

    pub(super) fn recall(&mut self, step: usize, label: Label, first: usize) -> Option<()> {
        let (Move::Once((action, [actor, object]), ..) | Move::Did((action, [actor, object]))) =
            &self.moves[step]
        else {
            return None;
        };
        self.terms.unify(actor, &self.agent)?;
        if !self.terms.is_open(object) {
            return self.meet(step, label, Some(self.terms.entity(object)?));
        }
        match self.inquiry.book.deeds.nth_object(self.inquiry.agent, action, first) {
            Some(object) => self.branch(vec![
                Task::Meet(step, label, Some(object.clone())),
                Task::Recall(step, label, first + 1),
            ]),
            // A promise can be about anything, so the rest of the proof may choose.
            None => self.meet(step, label, None),
        }
    }

    pub(super) fn meet(&mut self, step: usize, label: Label, object: Option<Name>) -> Option<()> {
        let Inquiry { book, agent, moment, .. } = self.inquiry;
        let (slot, given) = match &self.moves[step] {
            Move::Did((action, [_, slot])) => {
                let object = object.clone()?;
                let deed = *book.deeds.alike(agent, action, &object)?.all.first()?;
                book.deeds.in_time(deed, moment, None).then_some(())?;
                (slot, Given::Did(deed, action, object))
            }
            Move::Once((action, [_, slot]), within, _) => {
                self.grounds.payable(action, object.as_ref(), *within).then_some(())?;
                (slot, Given::Spent(action, slot.clone(), *within))
            }
            _ => return None,
        };
        if let Some(object) = object {
            self.terms.unify(slot, &Slot::Known(Constant::Entity(object)))?;
        }
        self.events.push(Event::Assumed(label, given));
        Some(())
    }
}

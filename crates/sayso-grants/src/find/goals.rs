//! The right rules: from a goal down to its atoms. None of them needs a choice.

use sayso_proof::Formula;

use super::emit::{Event, Right};
use super::sites::{Added, Site};
use super::terms::{Closure, Slot};
use super::{Goal, Search, Task};

impl<'a> Search<'a, '_> {
    pub(super) fn prove(&mut self, goal: Goal<'a>) -> Option<()> {
        let Closure { formula, mut scope } = goal.closure;
        let site = self.sites.len();
        let (added, formula) = match formula {
            Formula::True => {
                self.events.push(Event::Solved(goal.label, Right::Truth));
                return Some(());
            }
            Formula::Atom(predicate, terms) => return self.prove_atom(goal, predicate, terms),
            Formula::And(parts) => {
                let labels = self.counts.labels..self.counts.labels + parts.len();
                self.counts.labels = labels.end;
                for (label, formula) in labels.clone().zip(parts.iter()).rev() {
                    let closure = Closure { formula, scope };
                    self.then(Task::Prove(Goal { label, closure, ..goal }));
                }
                self.events.push(Event::Solved(goal.label, Right::And(labels)));
                return Some(());
            }
            Formula::Implies(formula, then) => {
                (Added::Hypothesis(Closure { formula, scope }), then)
            }
            Formula::Forall(name, body) => {
                scope = self.terms.bind(name, Slot::Fresh(site), scope);
                (Added::Fresh, body)
            }
            Formula::Once(deed, within, then) => {
                (Added::Once(self.pattern(deed, scope)?, *within), then)
            }
            Formula::Did(deed, then) => (Added::Did(self.pattern(deed, scope)?), then),
            Formula::MaySay(sender, receiver, said) => {
                let parties = [self.terms.slot(sender, scope)?, self.terms.slot(receiver, scope)?];
                (Added::Refinement(parties), said)
            }
        };
        let level =
            self.sites[goal.site].level + usize::from(matches!(added, Added::Refinement(_)));
        let (label, inner) = (self.label(), self.label());
        self.sites.push(Site { parent: goal.site, level, label, added });
        self.events.push(Event::Solved(goal.label, Right::Enter(site, inner)));
        let closure = Closure { formula, scope };
        self.then(Task::Prove(Goal { label: inner, closure, site, serves: goal.serves }));
        Some(())
    }
}

//! The ways to an atom: ownership, a hypothesis, a tell, a creation or a fact.

use sayso_proof::{Constant, Name, Predicate, Term};

use super::emit::{Event, Given, Left, Right};
use super::hypotheses::Held;
use super::sites::{Added, ROOT, SiteId, outwards, refinements};
use super::terms::{Closure, Slot};
use super::{Aim, AimId, Goal, Label, Search, Task};
use crate::book::Conclusion;
use crate::index::{self, Head, heads};
use crate::world::{self, Row};

static OWNS: Predicate = Predicate::Owns;

impl<'a> Search<'a, '_> {
    pub(super) fn prove_atom(
        &mut self,
        goal: Goal<'a>,
        predicate: &'a Predicate,
        terms: &[Term],
    ) -> Option<()> {
        let arguments = terms.iter().map(|term| self.terms.slot(term, goal.closure.scope));
        let arguments: Vec<_> = arguments.collect::<Option<_>>()?;
        let is_own = *predicate == OWNS && *self.terms.resolve(arguments.first()?) == self.agent;
        let aim = self.aim(predicate, arguments, goal.site, goal.serves);
        let mut ways = Vec::new();
        if predicate.is_about_data() {
            let outside = refinements(&self.sites, goal.site);
            let outside = outside.iter().map(|&(site, _)| self.sites[site].parent);
            ways.extend(outside.chain([goal.site]).map(|site| Task::Own(goal.label, aim, site)));
        }
        if !is_own {
            ways.push(Task::State(goal.label, aim));
        }
        self.then(Task::Commit(self.mark(), self.choices.len()));
        self.branch(ways)
    }

    fn aim(
        &mut self,
        predicate: &'a Predicate,
        arguments: Vec<Slot>,
        site: SiteId,
        serves: Option<AimId>,
    ) -> AimId {
        let (label, depth) = (self.label(), serves.map_or(0, |aim| self.aims[aim].depth + 1));
        self.aims.push(Aim { label, predicate, arguments, site, serves, depth });
        self.aims.len() - 1
    }

    pub(super) fn state(&mut self, goal: Label, aim: AimId) {
        self.events.push(Event::Solved(goal, Right::Identity(self.aims[aim].label)));
        self.then(Task::Derive(aim));
    }

    /// Shows ownership at `site`, and carries it into each refinement from there to the goal.
    pub(super) fn own(&mut self, goal: Label, aim: AimId, site: SiteId) -> Option<()> {
        let Aim { site: inner, serves, .. } = self.aims[aim];
        let data = self.aims[aim].arguments.get(1)?.clone();
        self.terms.confine(&data, site)?;
        let owns = self.aim(&OWNS, vec![self.agent.clone(), data], site, serves);
        let mut from = self.aims[owns].label;
        for (site, _) in refinements(&self.sites, inner).split_off(self.sites[site].level) {
            let label = self.label();
            self.events.push(Event::Derived { site, label, from, rule: Left::Owner });
            from = label;
        }
        self.events.push(Event::Solved(goal, Right::Owner(from)));
        self.then(Task::Derive(owns));
        Some(())
    }

    pub(super) fn derive(&mut self, aim: AimId) -> Option<()> {
        let Aim { predicate, site, .. } = self.aims[aim];
        let mut ways = Vec::new();
        if self.sites[site].level == 0 {
            match predicate {
                Predicate::Owns => ways.push(Task::Created(aim, 0)),
                Predicate::In | Predicate::Relation(_) => ways.push(Task::Fact(aim)),
                Predicate::May { .. } => {}
            }
        }
        for held in self.at_hand(site) {
            let heads = heads(held.closure.formula);
            self.charge(heads.len() / 4);
            let fitting = heads.into_iter().filter(|head| self.might_fit(head, aim));
            ways.extend(fitting.map(|head| Task::Use(aim, held, head.path)));
        }
        ways.push(Task::LookUp(aim));
        self.branch(ways)
    }

    fn might_fit(&self, head: &Head<'_>, aim: AimId) -> bool {
        let Aim { predicate, arguments, .. } = &self.aims[aim];
        let clash = |(term, slot): (&Term, &Slot)| match (term, self.terms.known(slot)) {
            (Term::Constant(stated), Some(wanted)) => stated != wanted,
            _ => false,
        };
        head.predicate.implies(predicate) && !head.terms.iter().zip(arguments).any(clash)
    }

    /// The hypotheses that the proof itself has made, at `site` and around it.
    fn at_hand(&mut self, site: SiteId) -> Vec<Held<'a>> {
        let mut all = Vec::new();
        let mut looked_at = 0;
        for (site, around) in outwards(&self.sites, site) {
            if let Added::Hypothesis(closure) = around.added {
                all.push(Held { label: around.label, closure, site });
            }
            all.extend(self.unlocked.iter().filter(|held| held.site == site));
            looked_at += 1 + self.unlocked.len();
        }
        self.charge(looked_at / 8);
        all
    }

    pub(super) fn look_up(&mut self, id: AimId) -> Option<()> {
        let aim = &self.aims[id];
        let token = |slot: &Slot| match self.terms.resolve(slot) {
            Slot::Fresh(_) => index::token(()),
            slot => index::argument(self.terms.known(slot)),
        };
        let arguments: Vec<_> = aim.arguments.iter().map(token).collect();
        let around = refinements(&self.sites, aim.site);
        let parties: Vec<_> = around.iter().flat_map(|(_, parties)| parties).map(token).collect();
        let key = index::key(self.inquiry.agent, aim.predicate, &arguments, &parties, false);
        let groups = self.inquiry.book.conclusions.matching(&key, &mut self.steps);
        self.grounds.asked(key);
        if groups.is_err() {
            (self.incomplete, self.steps) = (true, 0);
        }
        self.branch(groups.ok()?.into_iter().map(|group| Task::UseTold(id, group)).collect())
    }

    pub(super) fn use_told(&mut self, aim: AimId, conclusions: &'a [Conclusion]) -> Option<()> {
        let (Conclusion { saying, path }, rest) = conclusions.split_first()?;
        let told = &self.inquiry.book.sayings[saying.0];
        if told.receiver != *self.inquiry.agent || !self.grounds.usable(*saying) {
            self.then(Task::UseTold(aim, rest));
            return Some(());
        }
        if !rest.is_empty() {
            let first = Task::UseTold(aim, &conclusions[..1]);
            return self.branch(vec![first, Task::UseTold(aim, rest)]);
        }
        let (label, closure) = (self.label(), Closure { formula: &told.formula, scope: None });
        self.counts.tells_used += 1;
        self.events.push(Event::Assumed(label, Given::Told(*saying)));
        self.apply(aim, Held { label, closure, site: ROOT }, path)
    }

    pub(super) fn created(&mut self, aim: AimId, first: usize) -> Option<()> {
        let [owner, data] = &self.aims[aim].arguments.clone()[..] else { return None };
        self.terms.unify(owner, &self.agent)?;
        if !self.terms.is_open(data) {
            return self.creation(aim, &self.terms.entity(data)?);
        }
        let entity = self.inquiry.book.holders.get(self.inquiry.agent)?.created.get(first)?;
        self.branch(vec![Task::Creation(aim, entity), Task::Created(aim, first + 1)])
    }

    pub(super) fn creation(&mut self, aim: AimId, entity: &Name) -> Option<()> {
        let Aim { label, ref arguments, .. } = self.aims[aim];
        self.terms.unify(arguments.get(1)?, &Slot::Known(Constant::Entity(entity.clone())))?;
        let owner = self.inquiry.book.owner_at(entity, self.inquiry.moment)?;
        (owner == self.inquiry.agent)
            .then(|| self.events.push(Event::Assumed(label, Given::Created(entity.clone()))))
    }

    pub(super) fn fact(&mut self, aim: AimId) -> Option<()> {
        self.events.push(Event::Assumed(self.aims[aim].label, Given::Fact(aim)));
        if self.is_unanchored(aim) {
            self.postponed.push(aim);
            return Some(());
        }
        self.rows(aim)
    }

    /// Takes up a postponed `a in b`. If still neither side is known, the pairs cannot be listed,
    /// and only the agent in itself is tried.
    pub(super) fn resume(&mut self, aim: AimId) -> Option<()> {
        if self.is_unanchored(aim) {
            self.incomplete = true;
            self.terms.unify(self.aims[aim].arguments.first()?, &self.agent)?;
        }
        self.rows(aim)
    }

    fn is_unanchored(&self, aim: AimId) -> bool {
        let Aim { predicate, arguments, .. } = &self.aims[aim];
        **predicate == Predicate::In && arguments.iter().all(|slot| self.terms.is_open(slot))
    }

    fn rows(&mut self, aim: AimId) -> Option<()> {
        let Aim { predicate, arguments, .. } = &self.aims[aim];
        let pattern = arguments.iter().map(|slot| match self.terms.resolve(slot) {
            Slot::Known(constant) => Some(Some(constant.clone())),
            Slot::Open(_) => Some(None),
            Slot::Fresh(_) => None,
        });
        let rows =
            world::matching(self.inquiry.world, predicate, &pattern.collect::<Option<Vec<_>>>()?);
        self.incomplete |= rows.is_err();
        let rows = rows.ok()?;
        self.charge(rows.len() / 8);
        self.branch(rows.into_iter().map(|row| Task::Row(aim, row)).collect())
    }

    pub(super) fn row(&mut self, aim: AimId, row: Row) -> Option<()> {
        let mut columns = self.aims[aim].arguments.iter().zip(row);
        columns.try_for_each(|(slot, value)| self.terms.unify(slot, &Slot::Known(value)))
    }
}

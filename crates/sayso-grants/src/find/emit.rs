//! From the events of a search to the steps of a proof.
//!
//! Each left rule is written at the start of its site, in the order in which the search finished
//! them. What one yields is then in the context of everything that the search let use it.

use std::ops::Range;

use indexmap::IndexSet;
use sayso_proof::{Assumption, DeedId, Formula, Name, Proof, Step, TellId, Term, Window};

use super::sites::{Added, ROOT, SiteId};
use super::terms::Slot;
use super::{AimId, Draft, Label, Search};
use crate::book::SayingId;

#[derive(Clone)]
pub(super) enum Event<'a> {
    Assumed(Label, Given<'a>),
    /// The first is another name for the second.
    Same(Label, Label),
    Derived {
        site: SiteId,
        label: Label,
        from: Label,
        rule: Left,
    },
    Solved(Label, Right),
}

#[derive(Clone)]
pub(super) enum Given<'a> {
    Created(Name),
    Told(SayingId),
    Fact(AimId),
    Did(DeedId, &'a Name, Name),
    Spent(&'a Name, Slot, Option<Window>),
}

#[derive(Clone)]
pub(super) enum Left {
    Part(usize),
    Condition(Label),
    Witness(Slot),
    Once(Label),
    Did(Label),
    /// The site is a refinement, and takes in what a `may_say` outside it says.
    Sayable,
    /// The site is a refinement, and takes in the agent's ownership.
    Owner,
}

#[derive(Clone)]
pub(super) enum Right {
    Truth,
    And(Range<Label>),
    Enter(SiteId, Label),
    Identity(Label),
    Owner(Label),
}

enum Work<'e> {
    Goal(Label),
    Left(Label, Label, &'e Left),
    /// Returns to a context of this size.
    Leave(usize),
    Add(Label),
}

struct Writer<'e, 'a, 'g> {
    search: &'e Search<'a, 'g>,
    /// By label.
    positions: Vec<usize>,
    same: Vec<Option<Label>>,
    solved: Vec<Option<&'e Right>>,
    /// By site: each new hypothesis, the one that it comes from, and the rule.
    derived: Vec<Vec<(Label, Label, &'e Left)>>,
    size: usize,
    work: Vec<Work<'e>>,
    steps: Vec<Step>,
}

impl Search<'_, '_> {
    /// `None` if a promise turned out to be about something that is no entity.
    pub(super) fn emit(&self, goal: &Formula, label: Label) -> Option<Draft> {
        let labels = self.counts.labels;
        let mut writer = Writer {
            search: self,
            positions: vec![usize::MAX; labels],
            same: vec![None; labels],
            solved: vec![None; labels],
            derived: vec![Vec::new(); self.sites.len()],
            size: 0,
            work: Vec::new(),
            steps: Vec::new(),
        };
        let mut assumptions = IndexSet::<_, foldhash::fast::RandomState>::default();
        for event in &self.events {
            match event {
                Event::Assumed(label, given) => {
                    let assumption = writer.assumption(given, assumptions.len())?;
                    writer.positions[*label] = assumptions.insert_full(assumption).0;
                }
                Event::Same(label, other) => writer.same[*label] = Some(*other),
                Event::Derived { site, label, from, rule } => {
                    writer.derived[*site].push((*label, *from, rule));
                }
                Event::Solved(label, rule) => writer.solved[*label] = Some(rule),
            }
        }
        writer.size = assumptions.len();
        writer.write(label)?;
        let (agent, assumptions) = (self.inquiry.agent.clone(), assumptions.into_iter().collect());
        writer.steps.shrink_to_fit();
        Some(Draft::new(Proof { agent, goal: goal.clone(), assumptions, steps: writer.steps }))
    }
}

impl Writer<'_, '_, '_> {
    /// `position` stands in for the deed to be spent, which keeps two like needs apart.
    fn assumption(&self, given: &Given<'_>, position: usize) -> Option<Assumption> {
        let Search { inquiry, aims, terms, .. } = self.search;
        Some(match *given {
            Given::Created(ref entity) => Assumption::Created(entity.clone()),
            Given::Told(SayingId(saying)) => {
                let formula = inquiry.book.sayings[saying].formula.clone();
                Assumption::Told { tell: TellId(saying), formula }
            }
            Given::Fact(aim) => {
                let arguments = aims[aim].arguments.iter().map(|slot| self.term(slot));
                Assumption::Fact(Formula::Atom(aims[aim].predicate.clone(), arguments.collect()))
            }
            Given::Did(deed, action, ref object) => {
                Assumption::Did { deed, action: action.clone(), object: object.clone() }
            }
            Given::Spent(action, ref slot, within) => {
                let object =
                    if terms.is_open(slot) { inquiry.agent.clone() } else { terms.entity(slot)? };
                Assumption::Spent { deed: DeedId(position), action: action.clone(), object, within }
            }
        })
    }

    /// Anything will do for a witness that nothing has chosen, so it is the agent.
    fn term(&self, slot: &Slot) -> Term {
        match self.search.terms.resolve(slot) {
            Slot::Known(constant) => Term::Constant(constant.clone()),
            Slot::Open(_) => Term::entity(self.search.inquiry.agent),
            Slot::Fresh(site) => Term::Fresh(self.position(self.search.sites[*site].label)),
        }
    }

    fn position(&self, mut label: Label) -> usize {
        while let Some(other) = self.same[label] {
            label = other;
        }
        self.positions[label]
    }

    fn add(&mut self, label: Label) {
        self.positions[label] = self.size;
        self.size += 1;
    }

    fn write(&mut self, goal: Label) -> Option<()> {
        self.open(ROOT, goal);
        while let Some(work) = self.work.pop() {
            match work {
                Work::Goal(goal) => self.right(self.solved[goal]?),
                Work::Left(label, from, rule) => self.left(label, from, rule),
                Work::Leave(size) => self.size = size,
                Work::Add(label) => self.add(label),
            }
        }
        Some(())
    }

    /// Sets out a site's left rules, and then its goal.
    fn open(&mut self, site: SiteId, goal: Label) {
        self.work.push(Work::Goal(goal));
        let derived = self.derived[site].iter().rev();
        self.work.extend(derived.map(|&(label, from, rule)| Work::Left(label, from, rule)));
    }

    fn right(&mut self, rule: &Right) {
        let step = match *rule {
            Right::Truth => Step::Truth,
            Right::Identity(from) => Step::Identity { from: self.position(from) },
            Right::Owner(from) => Step::OwnsLeft { from: self.position(from) },
            Right::And(ref parts) => {
                self.work.extend(parts.clone().rev().map(Work::Goal));
                Step::AndRight
            }
            Right::Enter(site, goal) => {
                self.work.push(Work::Leave(self.size));
                self.open(site, goal);
                let step = match self.search.sites[site].added {
                    Added::Hypothesis(_) => Step::ImpliesRight,
                    Added::Fresh => Step::ForallRight,
                    Added::Once(..) => Step::OnceRight,
                    Added::Did(_) => Step::DidRight,
                    Added::Refinement(_) | Added::Nothing => return self.refine(site),
                };
                self.add(self.search.sites[site].label);
                step
            }
        };
        self.steps.push(step);
    }

    fn refine(&mut self, site: SiteId) {
        let (mut labels, mut sayable) = (Vec::new(), Vec::new());
        for &(label, from, rule) in &self.derived[site] {
            match rule {
                Left::Sayable => sayable.push(self.position(from)),
                Left::Owner => {
                    self.steps.push(Step::OwnsMaySay { from: self.position(from) });
                    sayable.push(self.size);
                    self.size += 1;
                }
                _ => continue,
            }
            labels.push(label);
        }
        self.steps.push(Step::Refine { from: sayable });
        labels.into_iter().for_each(|label| self.add(label));
    }

    fn left(&mut self, label: Label, from: Label, rule: &Left) {
        let from = self.position(from);
        let step = match *rule {
            Left::Sayable | Left::Owner => return,
            Left::Part(part) => Step::AndLeft { from, part },
            Left::Witness(ref slot) => Step::ForallLeft { from, witness: self.term(slot) },
            Left::Once(deed) => Step::OnceLeft { from, deed: self.position(deed) },
            Left::Did(deed) => Step::DidLeft { from, deed: self.position(deed) },
            Left::Condition(_) => Step::ImpliesLeft { from },
        };
        self.steps.push(step);
        self.work.push(Work::Add(label));
        if let Left::Condition(goal) = *rule {
            self.work.push(Work::Goal(goal));
        }
    }
}

//! Runs a condition backwards, to the values that the open part of a request can have in it.
//!
//! Each variable has a set of values that it must be among, or none yet. A goal that can be looked
//! up from what is known restricts the others. Passing over a goal only leaves the sets larger.

use sayso_lang::Sought;
use sayso_lang::ast::Comparison;
use sayso_lang::condition::{Goal, Literal, Part, Speaker, Term, leaves};
use sayso_lang::vocabulary::AttributeId;

use super::narrow::{Narrower, Set, entities};
use crate::IndexMap;
use crate::decide::Match;
use crate::lineage::Trace;
use crate::solve::{Bindings, Mode, Scope};
use crate::store::Val;
use crate::voice::Voice;

/// Goals looked at for one condition. Nested `or`s could otherwise take exponential time.
const FUEL: u32 = 1_000;
/// Rows that are read in a row, in the time that one value is looked up.
const ROWS_PER_VALUE: usize = 32;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Slot {
    Variable(u8),
    Sought,
    Me,
}

#[derive(Clone, Default)]
pub struct Domains(IndexMap<Slot, Set>);

impl Domains {
    pub fn take(&mut self, slot: Slot) -> Option<Set> {
        self.0.swap_remove(&slot)
    }
}

/// The goals cannot all hold.
pub struct Impossible;
pub type Narrowed = Result<(), Impossible>;

/// Whose condition it is.
#[derive(Clone, Copy)]
pub struct Frame<'e> {
    pub voice: Voice<'e>,
    /// Whether the voice stands for all who say the same program.
    pub is_anyone: bool,
    /// How many rules have been entered; none in a statement, which sees the request.
    pub depth: u32,
}

impl<'e> Frame<'e> {
    pub fn of(voice: Voice<'e>) -> Self {
        Self { voice, is_anyone: false, depth: 0 }
    }

    fn sees_request(self) -> bool {
        self.depth == 0
    }
}

impl<'e> Narrower<'_, 'e> {
    /// False if the permit's condition is true for no answer.
    pub fn may_hold(&mut self, permit: Match<'e>, frame: Frame<'e>, domains: &mut Domains) -> bool {
        self.restart();
        let Some(condition) = &permit.statement().condition else { return true };
        if !condition.goals.iter().any(|goal| self.depends_on_answer(goal, frame)) {
            self.refuel_for(frame.voice);
            let scope = self.scope(frame.voice, frame);
            return self.decider.solver.holds(condition, scope) != Ok(false);
        }
        self.goals(&condition.goals, frame, domains).is_ok()
    }

    /// Allows a whole condition's worth of goals.
    pub fn restart(&mut self) {
        self.fuel = FUEL;
    }

    fn scope(&self, voice: Voice<'e>, frame: Frame<'e>) -> Scope<'e> {
        if frame.sees_request() {
            Scope::of_statement(voice, self.decider.purpose, Mode::True)
        } else {
            Scope::of_rule(voice, self.decider.purpose)
        }
    }

    fn slot(&self, term: &Term, frame: Frame<'e>) -> Option<Slot> {
        match (term, self.sought) {
            (Term::Variable(slot), _) => Some(Slot::Variable(*slot)),
            (Term::Me, _) if frame.is_anyone => Some(Slot::Me),
            (Term::Request(Part::Subject), Sought::Subjects)
            | (Term::Request(Part::Resource | Part::Dataset | Part::Asked), Sought::Resources) => {
                Some(Slot::Sought)
            }
            _ => None,
        }
    }

    /// Whether the term's value can differ from one answer to another, its variables aside.
    fn varies(&self, term: &Term, frame: Frame<'e>) -> bool {
        let mut varies = false;
        term.visit(&mut |term| {
            varies |= match term {
                Term::Variable(_) => false,
                Term::Parameter(_) => self.sought == Sought::Resources,
                Term::Context(_) => self.decider.solver.favourable,
                Term::Attribute(_, name) => self.overlaid.contains(name),
                _ => self.slot(term, frame).is_some(),
            }
        });
        varies
    }

    fn depends_on_answer(&self, goal: &Goal, frame: Frame<'e>) -> bool {
        leaves(std::slice::from_ref(goal)).into_iter().any(|goal| {
            frame.is_anyone && matches!(goal.literal, Literal::Atom(Speaker::Own, _))
                || goal.literal.terms().into_iter().any(|term| self.varies(term, frame))
        })
    }

    pub fn goals(
        &mut self,
        goals: &'e [Goal],
        frame: Frame<'e>,
        domains: &mut Domains,
    ) -> Narrowed {
        let (tests, open): (Vec<_>, Vec<_>) =
            goals.iter().partition(|goal| goal.shared == 0 && !self.depends_on_answer(goal, frame));
        for test in tests {
            self.refuel_for(frame.voice);
            let scope = self.scope(frame.voice, frame);
            if self.decider.solver.passes(test, scope, &Bindings::default()) == Ok(false) {
                return Err(Impossible);
            }
        }
        loop {
            let before = domains.0.len();
            for goal in open.iter().filter(|goal| !goal.negated) {
                let Some(fuel) = self.fuel.checked_sub(1) else { return Ok(()) };
                self.fuel = fuel;
                self.literal(&goal.literal, frame, domains)?;
            }
            if domains.0.len() == before || domains.0.contains_key(&Slot::Sought) {
                return Ok(());
            }
        }
    }

    fn literal(
        &mut self,
        literal: &'e Literal,
        frame: Frame<'e>,
        domains: &mut Domains,
    ) -> Narrowed {
        let sees_request = frame.sees_request();
        match literal {
            Literal::Either(branches) => self.either(branches, frame, domains),
            Literal::Compare(a, Comparison::Equal, b) => {
                [(a, b), (b, a)].into_iter().try_for_each(|(from, to)| {
                    let values = self.values(from, frame, domains);
                    self.restrict(to, values, frame, domains)
                })
            }
            Literal::Flag(term) => {
                self.restrict(term, self.collect([Val::bool(true)]), frame, domains)
            }
            Literal::In { item, group, may_be_list } => match self.values(item, frame, domains) {
                Some(items) if self.values(group, frame, domains).is_none() => {
                    self.groups(&items, group, *may_be_list, frame, domains)
                }
                _ => {
                    let groups = self.values(group, frame, domains);
                    let members = groups.and_then(|groups| self.members(&groups, sees_request));
                    self.restrict(item, members, frame, domains)
                }
            },
            Literal::About(resource, person) => match self.values(resource, frame, domains) {
                Some(resources) => {
                    self.refuel();
                    let mut people = Set::default();
                    let all = entities(&resources).try_for_each(|each| {
                        let own = self.decider.solver.people(each, sees_request).ok()?;
                        self.add(&mut people, own.iter())
                    });
                    self.restrict(person, all.map(|()| people), frame, domains)
                }
                None => {
                    let people = self.values(person, frame, domains);
                    let resources = people.and_then(|people| self.about(&people, sees_request));
                    self.restrict(resource, resources, frame, domains)
                }
            },
            Literal::Atom(speaker, atom) => self.atom(Some(speaker), atom, frame, domains),
            // A quorum holds only of a row that someone says.
            Literal::Quorum { atom, .. } => self.atom(None, atom, frame, domains),
            _ => Ok(()),
        }
    }

    fn either(
        &mut self,
        branches: &'e [Vec<Goal>],
        frame: Frame<'e>,
        domains: &mut Domains,
    ) -> Narrowed {
        let mut union: Option<Domains> = None;
        for branch in branches {
            let mut own = domains.clone();
            match (self.goals(branch, frame, &mut own), &mut union) {
                (Err(Impossible), _) => {}
                (Ok(()), None) => union = Some(own),
                (Ok(()), Some(union)) => union.0.retain(|&slot, all| {
                    own.take(slot).and_then(|more| self.add(all, more)).is_some()
                }),
            }
        }
        union.map(|union| *domains = union).ok_or(Impossible)
    }

    fn members(&self, groups: &Set, sees_request: bool) -> Option<Set> {
        let mut members = self.below(&entities(groups).collect::<Vec<_>>(), sees_request)?;
        let lists = groups.iter().filter_map(|&group| self.decider.solver.values.list(group));
        self.add(&mut members, lists.flatten().copied()).map(|()| members)
    }

    /// Restricts `group` to what one of `items` is in.
    fn groups(
        &mut self,
        items: &Set,
        group: &Term,
        may_be_list: bool,
        frame: Frame<'e>,
        domains: &mut Domains,
    ) -> Narrowed {
        self.refuel();
        let mut groups = Set::default();
        let mut all = entities(items).try_for_each(|item| {
            let above = self.decider.solver.above_as_seen(item, frame.sees_request()).ok()?;
            self.add(&mut groups, above.iter())
        });
        if may_be_list {
            all = all.and_then(|()| self.add(&mut groups, self.lists_with(items, group)?));
        }
        self.restrict(group, all.map(|()| groups), frame, domains)
    }

    /// The stored values of an attribute that are lists with one of `items`.
    fn lists_with(&self, items: &Set, attribute: &Term) -> Option<Set> {
        let Term::Attribute(_, name) = attribute else { return None };
        let rows = self.engine().store.attributes[name.index()].select(&[]);
        (rows.len() / ROWS_PER_VALUE <= self.limit).then_some(())?;
        let values = &self.decider.solver.values;
        let has_item = |list: &[Val]| list.iter().any(|each| items.contains(each));
        self.collect(
            rows.map(|(_, row)| row[1]).filter(|&each| values.list(each).is_some_and(has_item)),
        )
    }

    /// The values that a term can have.
    pub fn values(&mut self, term: &Term, frame: Frame<'e>, domains: &Domains) -> Option<Set> {
        match (self.slot(term, frame), term) {
            // In one condition `resource` can be a column here and its dataset there.
            (Some(Slot::Sought), _) | (_, Term::Wildcard) => None,
            (Some(slot), _) => domains.0.get(&slot).cloned(),
            // What was done to a table counts for its columns.
            (_, Term::Request(Part::Asked)) if self.resource_type().is_tabular() => None,
            _ if term.variables() == 0 && !self.varies(term, frame) => {
                let scope = self.scope(frame.voice, frame);
                let value = self.decider.solver.evaluate(term, scope, &Bindings::default());
                self.collect(value.ok())
            }
            (_, Term::Attribute(base, name)) if !self.overlaid.contains(name) => {
                let attribute = Term::Attribute(Box::new(Term::Variable(0)), *name);
                let scope = self.scope(self.engine().controller(), frame);
                let owners = self.values(base, frame, domains)?.into_iter();
                let values = owners.filter_map(|owner| {
                    let mut bindings = Bindings::default();
                    bindings.bind(0, owner);
                    self.decider.solver.evaluate(&attribute, scope, &bindings).ok()
                });
                Some(values.collect())
            }
            _ => None,
        }
    }

    /// Notes that a term's value is among `allowed`.
    pub fn restrict(
        &mut self,
        term: &Term,
        allowed: Option<Set>,
        frame: Frame<'e>,
        domains: &mut Domains,
    ) -> Narrowed {
        let Some(mut allowed) = allowed else { return Ok(()) };
        let own = self.values(term, frame, domains);
        own.iter().for_each(|own| allowed.retain(|value| own.contains(value)));
        match (self.slot(term, frame), term) {
            (_, Term::Attribute(base, name)) if own.is_none() => {
                return self.restrict(base, self.owners(*name, &allowed), frame, domains);
            }
            _ if allowed.is_empty() => return Err(Impossible),
            // A column can be nested in another by its name alone, which no index shows.
            (_, Term::Request(Part::Asked)) if self.seeks_tables() => {}
            (Some(slot), _)
                if domains.0.get(&slot).is_none_or(|known| allowed.len() < known.len()) =>
            {
                domains.0.insert(slot, allowed);
            }
            _ => {}
        }
        Ok(())
    }

    /// The entities whose attribute may have one of `values`.
    fn owners(&self, name: AttributeId, values: &Set) -> Option<Set> {
        if name.time_part().is_some() || self.overlaid.contains(&name) {
            return None;
        }
        let engine = self.engine();
        let given = self.decider.solver.asking.properties.iter().flat_map(|all| all.keys());
        let mut owners = self.collect(given.filter(|key| key.1 == name).map(|key| key.0))?;
        for &value in values {
            let rows = engine.store.attributes[name.index()].select(&[Val::FREE, value]);
            (rows.len() <= self.limit).then_some(())?;
            self.add(&mut owners, rows.map(|(_, row)| row[0]))?;
        }
        if name == AttributeId::CREATOR {
            let graph = &engine.lineage.graph;
            let readers = graph.readers(&engine.store.pool);
            let made = entities(values).flat_map(|creator| readers.made(Trace::Creator(creator)));
            let names = made.flat_map(|each| graph.names(*each).iter().chain([each]));
            self.add(&mut owners, names.copied())?;
        }
        Some(owners)
    }
}

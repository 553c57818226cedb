//! Keeps the controller's derived relations up to date, at a cost that follows the change.
//!
//! Just before anything changes, the rows whose derivations use it become *suspects*. Just after,
//! the rows that can now be derived with it become *candidates*. Strata are then settled from the
//! lowest up. Each row has a rank, higher than that of every row in the derivation that gave it. A
//! suspect stays if rows of lower rank still derive it, which a cycle cannot fake. Otherwise it is
//! deleted and becomes a candidate, and a candidate that can be derived is inserted.
//!
//! A relation that reads the clock, a purpose, lineage or another speaker has no one set of rows to keep,
//! and is evaluated on demand. So is one that grows past the budget, from then on.

mod watch;

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;

use foldhash::HashMap;
use sayso_lang::condition::{Condition, Literal, Term, leaves};
use sayso_lang::graph::Components;
use sayso_lang::program::Program;
use sayso_lang::value::Value;
use sayso_lang::vocabulary::{PurposeId, RelationId, Vocabulary};

use crate::budget::{self, Exhausted};
use crate::solve::{Bindings, Scope, Solver, any};
use crate::store::{Datum, Intern, Row, Table, Val};
use crate::{Engine, IndexSet};
use watch::{Owner, Watches};

pub struct Derived {
    pub rows: Table,
    /// By slot.
    pub ranks: Vec<u64>,
    pub stratum: usize,
}

enum Upkeep {
    NoRules,
    Kept(Derived),
    OnDemand,
}

#[derive(Default)]
struct Work {
    suspects: VecDeque<(RelationId, Row)>,
    candidates: VecDeque<(RelationId, Row)>,
}

pub struct Maintenance {
    relations: Vec<Upkeep>,
    /// For each `never`, the bindings that the present write may have made true; `None` if it has
    /// to be evaluated in full.
    pub breaches: Vec<Option<IndexSet<Row>>>,
    /// Who reads each relation.
    readers: HashMap<RelationId, Vec<Owner>>,
    watches: Arc<Watches>,
    work: BTreeMap<usize, Work>,
    next_rank: u64,
    /// A relation has ceased to be kept, so changes to its rows go unannounced.
    gave_up: bool,
    /// What is left of the present write's budget.
    steps: u64,
}

/// Whether the condition reads only the controller's facts and relations.
fn is_self_contained(condition: &Condition) -> bool {
    leaves(&condition.goals).into_iter().all(|goal| {
        let mut reads_clock = false;
        goal.literal
            .terms()
            .into_iter()
            .for_each(|term| term.visit(&mut |term| reads_clock |= *term == Term::Now));
        let reads_others = matches!(
            goal.literal,
            Literal::Atom(sayso_lang::condition::Speaker::Named(_), _)
                | Literal::Quorum { .. }
                | Literal::Permitted(..)
                | Literal::Zombie(_)
        );
        !reads_clock && !reads_others
    })
}

impl Maintenance {
    pub fn new(program: &Program, vocabulary: &Vocabulary) -> Self {
        let watches = Watches::of(program);
        let mut maintenance = Self {
            relations: vocabulary.relations.iter().map(|_| Upkeep::NoRules).collect(),
            breaches: program.constraints.iter().map(|_| Some(IndexSet::default())).collect(),
            readers: watches.readers(),
            watches: Arc::new(watches),
            work: BTreeMap::new(),
            next_rank: 0,
            gave_up: false,
            steps: 0,
        };
        let edges = program.rules.iter().flat_map(|rule| {
            rule.reads
                .iter()
                .map(|read| read.relation)
                .chain([rule.relation])
                .map(|read| (rule.relation, read))
        });
        let mut strata = vec![0; vocabulary.relations.len()];
        for (stratum, relations) in Components::of(edges).in_order().enumerate() {
            relations.iter().for_each(|relation| strata[relation.index()] = stratum);
        }
        for rule in &program.rules {
            let (rows, stratum) = (Table::new(rule.head.len()), strata[rule.relation.index()]);
            maintenance.relations[rule.relation.index()] =
                Upkeep::Kept(Derived { rows, ranks: Vec::new(), stratum });
        }
        for owner in Owner::all(program) {
            let marked =
                matches!(owner, Owner::Rule(position) if program.rules[position].purpose.is_some());
            if marked || !is_self_contained(owner.parts(program).0) {
                maintenance.give_up(vec![owner], program);
            }
        }
        maintenance
    }

    #[inline]
    pub fn derived(&self, relation: RelationId) -> Option<&Derived> {
        if let Some(Upkeep::Kept(derived)) = self.relations.get(relation.index()) {
            Some(derived)
        } else {
            None
        }
    }

    #[inline]
    pub fn is_on_demand(&self, relation: RelationId) -> bool {
        matches!(self.relations.get(relation.index()), Some(Upkeep::OnDemand))
    }

    fn is_kept(&self, owner: Owner, program: &Program) -> bool {
        match owner {
            Owner::Rule(position) => self.derived(program.rules[position].relation).is_some(),
            Owner::Constraint(position) => self.breaches[position].is_some(),
        }
    }

    /// Leaves these, and all that depends on them, to be evaluated on demand.
    fn give_up(&mut self, mut owners: Vec<Owner>, program: &Program) {
        while let Some(owner) = owners.pop() {
            match owner {
                Owner::Constraint(position) => self.breaches[position] = None,
                Owner::Rule(position) => {
                    let relation = program.rules[position].relation;
                    self.gave_up |= self.derived(relation).is_some();
                    self.relations[relation.index()] = Upkeep::OnDemand;
                    owners.extend(self.readers.remove(&relation).unwrap_or_default());
                }
            }
        }
    }
}

impl Engine {
    fn upkeep_budget(&self) -> u64 {
        budget::UPKEEP + budget::UPKEEP_PER_FACT * self.store.fact_count
    }

    /// Derives every row afresh, from facts that were stored with no upkeep.
    pub(crate) fn derive_all(&mut self) {
        let program = self.controller.program.clone();
        for relation in (0..self.store.rows.len() as u32).map(RelationId) {
            if !self.store.rows[relation.index()].marked.is_empty() {
                self.note_marked_rows(relation);
            }
        }
        self.begin_upkeep();
        for position in 0..program.rules.len() {
            self.probe(Owner::Rule(position), false, |_| Ok(vec![Bindings::default()]));
        }
        self.settle();
    }

    pub(crate) fn begin_upkeep(&mut self) {
        self.maintenance.steps = self.upkeep_budget();
        self.maintenance
            .breaches
            .iter_mut()
            .flatten()
            .for_each(|breaches| *breaches = IndexSet::default());
    }

    /// Once a relation has a row marked `for`, what reads it can differ from purpose to purpose.
    fn note_marked_rows(&mut self, relation: RelationId) {
        let readers = self.maintenance.readers.remove(&relation).unwrap_or_default();
        self.maintenance.give_up(readers, &self.controller.program);
    }

    /// Lineage gives objects people and creators with no fact to announce it.
    pub(crate) fn note_lineage(&mut self) {
        let readers = self.maintenance.watches.lineage_readers().collect();
        self.maintenance.give_up(readers, &self.controller.program);
    }

    /// A `never` that is let pass may be true from now on, which only a full evaluation allows for.
    pub(crate) fn let_breaches_pass(&mut self) {
        for breaches in &mut self.maintenance.breaches {
            breaches.take_if(|suspects| !suspects.is_empty());
        }
    }

    /// Adds or removes a stored fact. Derived rows are right again after [`Self::settle`].
    pub(crate) fn set(&mut self, datum: &Datum, present: bool) {
        if let Datum::Row(relation, _, Some(_)) = datum {
            self.note_marked_rows(*relation);
        }
        self.maintenance.steps += budget::UPKEEP_PER_FACT;
        self.around(datum, present, |engine| engine.store.set(datum, present));
    }

    fn around(&mut self, datum: &Datum, present: bool, change: impl FnOnce(&mut Self)) {
        let watches = self.maintenance.watches.clone();
        for watch in watches.on(datum).filter(|watch| watch.can_turn_false(present)) {
            if matches!(watch.owner, Owner::Rule(_)) {
                self.probe(watch.owner, true, |solver| watch.seeds(datum, solver));
            }
        }
        self.touch_datum(datum);
        change(self);
        for watch in watches.on(datum).filter(|watch| watch.can_turn_false(!present)) {
            self.probe(watch.owner, false, |solver| watch.seeds(datum, solver));
        }
    }

    /// Queues the heads that the owner's body gives from each seed, in the state as it is now.
    fn probe(
        &mut self,
        owner: Owner,
        suspect: bool,
        seeds: impl for<'e> FnOnce(&mut Solver<'e>) -> Result<Vec<Bindings>, Exhausted>,
    ) {
        let program = self.controller.program.clone();
        if !self.maintenance.is_kept(owner, &program) {
            return;
        }
        let Some((heads, new_values)) =
            self.within_budget(owner, |solver| solver.heads(owner, seeds))
        else {
            return;
        };
        let heads = match new_values {
            None => heads,
            Some(rows) => rows
                .iter()
                .filter_map(|row| {
                    row.iter().map(|value| self.store.pool.value(value, &self.vocabulary)).collect()
                })
                .collect(),
        };
        match owner {
            Owner::Constraint(position) => self.maintenance.breaches[position]
                .iter_mut()
                .for_each(|all| all.extend(heads.clone())),
            Owner::Rule(position) => {
                let relation = program.rules[position].relation;
                let Some(Upkeep::Kept(derived)) = self.maintenance.relations.get(relation.index())
                else {
                    return;
                };
                let work = self.maintenance.work.entry(derived.stratum).or_default();
                let queue = if suspect { &mut work.suspects } else { &mut work.candidates };
                // A row that is there now and is deleted later becomes a candidate then.
                queue.extend(
                    heads
                        .into_iter()
                        .filter(|row| derived.rows.find(row).is_some() == suspect)
                        .map(|row| (relation, row)),
                );
            }
        }
    }

    /// `None` if the budget ran out, after which the owner is evaluated on demand.
    fn within_budget<T>(
        &mut self,
        owner: Owner,
        work: impl for<'e> FnOnce(&mut Solver<'e>) -> Result<T, Exhausted>,
    ) -> Option<T> {
        let mut solver = Solver::new(self, self.latest, self.maintenance.steps);
        let (result, steps) = (work(&mut solver).ok(), solver.steps);
        drop(solver);
        self.maintenance.steps = steps;
        if result.is_none() {
            self.maintenance.give_up(vec![owner], &self.controller.program);
            self.maintenance.steps = self.upkeep_budget();
        }
        result
    }

    pub(crate) fn settle(&mut self) {
        while let Some(mut lowest) = self.maintenance.work.first_entry() {
            if let Some((relation, row)) = lowest.get_mut().suspects.pop_front() {
                self.review(relation, row, true);
            } else if let Some((relation, row)) = lowest.get_mut().candidates.pop_front() {
                self.review(relation, row, false);
            } else {
                lowest.remove();
            }
        }
        if std::mem::take(&mut self.maintenance.gave_up) {
            self.forget_all();
        }
    }

    /// Deletes a suspect that has lost its support, or inserts a candidate that has some.
    fn review(&mut self, relation: RelationId, row: Row, suspect: bool) -> Option<()> {
        let derived = self.maintenance.derived(relation)?;
        let (stratum, rank) =
            (derived.stratum, derived.rows.find(&row).map(|slot| derived.ranks[slot as usize]));
        if rank.is_some() != suspect {
            return None;
        }
        let owner = Owner::Rule(self.controller.first_rule_for(relation)?);
        let supported = self.within_budget(owner, |solver| {
            solver.ceiling = rank.map(|rank| (stratum, rank));
            solver.derives(relation, &row)
        })?;
        if supported == suspect {
            return None;
        }
        self.around(&Datum::Row(relation, row.clone(), None), supported, |engine| {
            let maintenance = &mut engine.maintenance;
            let Upkeep::Kept(derived) = &mut maintenance.relations[relation.index()] else {
                return;
            };
            if suspect {
                derived.rows.remove(&row);
                maintenance.work.entry(stratum).or_default().candidates.push_back((relation, row));
            } else if let Some(slot) = derived.rows.insert(&row) {
                derived.ranks.resize(derived.ranks.len().max(slot as usize + 1), 0);
                derived.ranks[slot as usize] = maintenance.next_rank;
                maintenance.next_rank += 1;
            }
        });
        Some(())
    }
}

/// Rows, and the same by name if some value in them is not yet in the engine's pool.
type Heads = (Vec<Row>, Option<Vec<Vec<Value>>>);

impl<'e> Solver<'e> {
    fn heads(
        &mut self,
        owner: Owner,
        seeds: impl FnOnce(&mut Self) -> Result<Vec<Bindings>, Exhausted>,
    ) -> Result<Heads, Exhausted> {
        let scope = Scope::of_rule(self.engine.controller(), PurposeId::ANY);
        let program = &*scope.voice.loaded.program;
        let (body, head) = owner.parts(program);
        let mut heads = Vec::new();
        for seed in seeds(self)? {
            any(self.each_solution(&body.goals, scope, &seed, &mut |solver, bindings| {
                heads.extend(match owner {
                    Owner::Rule(position) => {
                        solver.head_row(&program.rules[position], scope, bindings)
                    }
                    Owner::Constraint(_) => solver.row(head, scope, bindings),
                });
                Ok(solver.spend(budget::KEEPING as usize)?)
            }))?;
        }
        let by_name =
            |row: &Row| row.iter().filter_map(|&value| self.values.export(value)).collect();
        let new_values = (!self.values.are_shared()).then(|| heads.iter().map(by_name).collect());
        Ok((heads, new_values))
    }

    fn derives(&mut self, relation: RelationId, row: &[Val]) -> Result<bool, Exhausted> {
        let scope = Scope::of_rule(self.engine.controller(), PurposeId::ANY);
        for rule in scope.voice.loaded.rules_for(relation) {
            if let Some(bindings) = self.enter(&rule.head, row, scope)
                && self.satisfiable(&rule.body.goals, scope, &bindings)?
            {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

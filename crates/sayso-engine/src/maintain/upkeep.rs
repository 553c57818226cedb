//! Follows each change of a fact through the rules, within the write's budget.

use sayso_lang::vocabulary::RelationId;

use super::Upkeep;
use super::watch::Owner;
use crate::budget::{self, Exhausted};
use crate::solve::{Bindings, Solver};
use crate::store::{Datum, Intern, Row};
use crate::{Engine, IndexSet};

/// Why a row is to be looked at again.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Doubt {
    /// It is there, and may have lost its support.
    Suspect,
    /// It is not there, and may have gained some.
    Candidate,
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
            self.probe(Owner::Rule(position), Doubt::Candidate, |_| Ok(vec![Bindings::default()]));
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
                self.probe(watch.owner, Doubt::Suspect, |solver| watch.seeds(datum, solver));
            }
        }
        self.touch_datum(datum);
        change(self);
        for watch in watches.on(datum).filter(|watch| watch.can_turn_false(!present)) {
            self.probe(watch.owner, Doubt::Candidate, |solver| watch.seeds(datum, solver));
        }
    }

    /// Queues the heads that the owner's body gives from each seed, in the state as it is now.
    fn probe(
        &mut self,
        owner: Owner,
        doubt: Doubt,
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
                let suspect = doubt == Doubt::Suspect;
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
                self.review(relation, row, Doubt::Suspect);
            } else if let Some((relation, row)) = lowest.get_mut().candidates.pop_front() {
                self.review(relation, row, Doubt::Candidate);
            } else {
                lowest.remove();
            }
        }
        if std::mem::take(&mut self.maintenance.gave_up) {
            self.forget_all();
        }
    }

    /// Deletes a suspect that has lost its support, or inserts a candidate that has some.
    fn review(&mut self, relation: RelationId, row: Row, doubt: Doubt) -> Option<()> {
        let suspect = doubt == Doubt::Suspect;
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

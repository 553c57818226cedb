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

mod heads;
mod upkeep;
mod watch;

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;

use foldhash::HashMap;
use sayso_lang::condition::{Condition, Literal, Term, leaves};
use sayso_lang::graph::Components;
use sayso_lang::program::Program;
use sayso_lang::vocabulary::{RelationId, Vocabulary};

use crate::IndexSet;
use crate::store::{Row, Table};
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

//! A checked policy to an engine that holds its facts.

use std::sync::Arc;

use sayso_lang::check::Policy;
use sayso_lang::condition::{Literal, leaves};
use sayso_lang::program::Program;
use sayso_lang::value::{Entity, Time};
use sayso_lang::vocabulary::{RelationId, TypeId};
use sayso_lang::{Diagnostic, Fact};

use crate::Engine;
use crate::decide::Field;
use crate::maintain::Maintenance;
use crate::store::{Datum, Intern, Store};
use crate::voice::{Loaded, Said, Speakers};

impl Engine {
    /// Fails if the speakers' rules do not fit together, or a `never` is true at `now`.
    pub fn new(policy: &Policy, now: Time) -> Result<Self, Vec<Diagnostic>> {
        let mut engine = Self::with_facts(policy, Store::new(&policy.vocabulary));
        engine.derive_all();
        let mut errors = engine.seat_all(policy.speakers.iter(), now);
        errors.extend(engine.broken_constraints(now));
        if errors.is_empty() { Ok(engine) } else { Err(errors) }
    }

    /// All that `store` has interned exists. No rule has run yet, and nobody has spoken.
    pub(crate) fn with_facts(policy: &Policy, mut store: Store) -> Self {
        let vocabulary = policy.vocabulary.clone();
        // Facts come first, so that a dataset's columns keep the order in which they are listed.
        policy.facts.iter().for_each(|fact| store_fact(&mut store, fact, policy));
        let controller =
            Arc::new(Loaded::new(policy.controller.clone(), &mut store.pool, &vocabulary));
        controller.entities().for_each(|id| _ = store.name(id));
        let fields = fields(&mut store, policy);
        for (mark, entity) in &policy.marks {
            store.pool.entity(entity, &vocabulary).into_iter().for_each(|id| store.mark(id, *mark));
        }
        // So far only the controller has named anything.
        for id in store.pool.entities().skip(1) {
            if !store.is_known(id) && id != store.nobody {
                store.set(&Datum::Known(id), true);
            }
        }
        Self {
            maintenance: Maintenance::new(&policy.controller, &vocabulary),
            reads_done: reads_done(&policy.controller),
            vocabulary,
            store,
            fields,
            speakers: Speakers::default(),
            verdicts: Default::default(),
            lineage: Default::default(),
            memo: Default::default(),
            searches: Default::default(),
            bound_count: controller.bound_count,
            joint_forbid_count: controller.joint_forbid_count,
            rehearsal: None,
            tape: None,
            is_replaying: false,
            provenance: Default::default(),
            duties: Default::default(),
            duty_actions: controller.duty_actions().collect(),
            grants: Default::default(),
            tell_positions: Vec::new(),
            overrides: Default::default(),
            override_positions: Default::default(),
            position: 0,
            latest: Time::EARLIEST,
            controller,
        }
    }

    pub(crate) fn seat_all<'p>(
        &mut self,
        blocks: impl Iterator<Item = &'p (Entity, Arc<Program>)>,
        now: Time,
    ) -> Vec<Diagnostic> {
        let mut errors = Vec::new();
        for (speaker, program) in blocks {
            let Some(speaker) = self.store.pool.entity(speaker, &self.vocabulary) else {
                continue;
            };
            let loaded =
                Arc::new(Loaded::new(program.clone(), &mut self.store.pool, &self.vocabulary));
            let mut undo = Vec::new();
            if let Err(error) =
                self.seat(speaker, Said { loaded, origin: None }, true, now, &mut undo)
            {
                self.roll_back(undo);
                errors.push(*error);
            }
        }
        self.settle();
        errors
    }
}

fn store_fact(store: &mut Store, fact: &Fact, policy: &Policy) {
    if let Some(datum) =
        Datum::of(fact, &mut store.pool, &policy.vocabulary).filter(|datum| !store.holds(datum))
    {
        store.set(&datum, true);
    }
}

fn fields(store: &mut Store, policy: &Policy) -> Vec<Vec<Field>> {
    let vocabulary = &policy.vocabulary;
    let of_type = vocabulary.types.values().zip(0..).map(|(declared, id)| {
        let attributes = declared.attributes.iter().filter(|_| !TypeId(id).is_tabular());
        let fields = attributes.map(|(&name, attribute)| {
            let categories = attribute
                .categories
                .iter()
                .filter_map(|category| store.pool.entity(category, vocabulary));
            Field { name, categories: categories.collect() }
        });
        fields.collect()
    });
    of_type.collect()
}

fn reads_done(program: &Program) -> bool {
    let duties = program.statements.iter().flat_map(|statement| statement.duties.iter());
    let requires = program.functions.iter().flat_map(|function| &function.requires);
    let conditions =
        (program.statements.iter().filter_map(|statement| statement.condition.as_deref()))
            .chain(duties.filter_map(|duty| duty.condition.as_ref()))
            .chain(requires.map(|(condition, _)| condition))
            .chain(program.rules.iter().map(|rule| &rule.body))
            .chain(program.constraints.iter().map(|constraint| &constraint.condition));
    let mut goals = conditions.flat_map(|condition| leaves(&condition.goals));
    goals.any(
        |goal| matches!(&goal.literal, Literal::Atom(_, atom) if atom.relation == RelationId::DONE),
    )
}

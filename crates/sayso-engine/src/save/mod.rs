//! The state by name, free of any policy. Restored under the same policy it is a snapshot; under
//! another, it is how that policy takes over.

mod facts;
mod provenance;

use std::collections::BTreeMap;
use std::sync::Arc;

use foldhash::HashSet;
use sayso_lang::check::Policy;
use sayso_lang::value::{Entity, Time, spelling};
use sayso_lang::{Diagnostic, Source};
use serde::{Deserialize, Serialize};

use crate::duty::SavedDuties;
use crate::lineage::SavedLineage;
use crate::store::Values;
use crate::write::SavedVerdict;
use crate::{Engine, IndexMap, Override};
use facts::SavedFacts;
pub use provenance::{Provenance, ProvenanceUndo};

/// Its serialised form may change with any release.
#[derive(Serialize, Deserialize)]
pub struct Saved {
    position: u64,
    latest: Time,
    facts: SavedFacts,
    /// Each text, and all who have submitted it.
    submissions: Vec<(Source, Vec<Entity>)>,
    lineage: SavedLineage,
    duties: SavedDuties,
    verdicts: Vec<SavedVerdict>,
    grants: sayso_grants::Book,
    tell_positions: Vec<u64>,
    overrides: BTreeMap<u64, Override>,
}

/// An engine under a new policy.
pub struct Restored {
    pub engine: Engine,
    /// What the files say that does not count, since a write has said otherwise.
    pub overruled: Vec<String>,
}

/// The first of some errors, on one line.
pub(crate) fn first_of(errors: &[Diagnostic]) -> String {
    let line = |error: &Diagnostic| format!("{}:{}: {}", error.file, error.line, error.message);
    errors.first().map(line).unwrap_or_default()
}

impl Engine {
    /// The start of a history that can be saved, under a policy that has no speakers.
    pub fn blank(policy: &Policy) -> Self {
        let mut engine = Self::with_facts(policy, SavedFacts::default().store(&policy.vocabulary));
        engine.restore_facts(SavedFacts::default(), policy, false);
        engine.derive_all();
        engine
    }

    pub fn save(&self) -> Saved {
        Saved {
            position: self.position,
            latest: self.latest,
            facts: self.saved_facts(),
            submissions: self.submissions(),
            lineage: self.saved_lineage(),
            duties: self.saved_duties(),
            verdicts: self.verdicts.saved(),
            grants: self.grants.clone(),
            tell_positions: self.tell_positions.clone(),
            overrides: self.overrides.clone(),
        }
    }

    /// The text that a speaker submitted, or else that of their blocks in the policy's files.
    pub fn said_by(&self, speaker: &Entity) -> Option<String> {
        let wording = &self.voice(self.store.pool.find(speaker)?)?.loaded.program.wording;
        Some(spelling::joined(wording.iter().map(|place| place.text()), "\n"))
    }

    fn submissions(&self) -> Vec<(Source, Vec<Entity>)> {
        let values = Values::over(&self.store.pool);
        let mut speakers: Vec<_> = self.speakers.said.iter().collect();
        speakers.sort_unstable_by_key(|&(id, _)| id);
        let mut by_text = IndexMap::default();
        for (&speaker, said) in speakers {
            if let Some(text) = &said.loaded.program.source {
                let (_, all) = by_text
                    .entry(Arc::as_ptr(&said.loaded))
                    .or_insert_with(|| (text.clone(), Vec::new()));
                Vec::push(all, values.name(speaker));
            }
        }
        by_text.into_values().collect()
    }

    /// The state under a policy that has been accepted for it before.
    pub fn restore(policy: &Policy, saved: Saved) -> Result<Self, Vec<String>> {
        let latest = saved.latest;
        let mut engine = Self::rebuild(policy, saved, latest, true)?.engine;
        engine.take_stock_of_breaches(latest);
        Ok(engine)
    }

    /// This state under another policy, or a message for each part of it that would not fit.
    pub fn under(&self, policy: &Policy, now: Time) -> Result<Restored, Vec<String>> {
        let mut restored = Self::rebuild(policy, self.save(), now, false)?;
        let text = |engine: &Self, position: usize| {
            engine.controller.program.constraints[position].place.text().to_owned()
        };
        let mut breaches = restored.engine.take_stock_of_breaches(now);
        if !breaches.is_empty() {
            // One that the clock has made true must not block every new policy.
            let already: HashSet<_> =
                self.breaches(now).map(|(position, _)| text(self, position)).collect();
            breaches.retain(|&(position, _)| !already.contains(&text(&restored.engine, position)));
        }
        let misfits = breaches.into_iter().map(|(position, how)| {
            let never = &restored.engine.controller.program.constraints[position];
            format!(
                "the facts would break `never {}` at {}{how}",
                spelling::quoted(&never.description),
                never.place
            )
        });
        let misfits: Vec<_> = misfits.collect();
        if misfits.is_empty() { Ok(restored) } else { Err(misfits) }
    }

    /// A `never` that is true can be upheld only by evaluating it in full.
    fn take_stock_of_breaches(&mut self, now: Time) -> Vec<(usize, String)> {
        let breaches: Vec<_> = self.breaches(now).collect();
        breaches.iter().for_each(|&(position, _)| self.maintenance.breaches[position] = None);
        breaches
    }

    fn rebuild(
        policy: &Policy,
        saved: Saved,
        now: Time,
        was_accepted: bool,
    ) -> Result<Restored, Vec<String>> {
        let mut engine = Self::with_facts(policy, saved.facts.store(&policy.vocabulary));
        (engine.position, engine.latest, engine.is_replaying) =
            (saved.position, saved.latest, was_accepted);
        let mut misfits = engine.restore_facts(saved.facts, policy, !was_accepted);
        misfits.extend(engine.restore_lineage(saved.lineage));
        if !misfits.is_empty() {
            return Err(misfits);
        }
        engine.derive_all();
        let mut overruled: Vec<_> =
            engine.overruled(policy).iter().map(|fact| format!("the fact `{fact}`")).collect();
        (engine.grants, engine.tell_positions) = (saved.grants, saved.tell_positions);
        saved
            .overrides
            .into_iter()
            .for_each(|(position, each)| _ = engine.set_override(position, Some(each)));

        let submitters = saved.submissions.iter().flat_map(|(_, speakers)| speakers);
        let submitters: HashSet<_> = submitters.filter(|_| !policy.speakers.is_empty()).collect();
        let (replaced, blocks): (Vec<_>, Vec<_>) =
            policy.speakers.iter().partition(|(speaker, _)| submitters.contains(speaker));
        overruled.extend(replaced.iter().map(|(speaker, _)| format!("the block `as {speaker}`")));
        misfits.extend(engine.seat_all(blocks.into_iter(), now).chunks(1).map(first_of));
        for (text, speakers) in &saved.submissions {
            misfits.extend(speakers.iter().find_map(|speaker| {
                let cause = engine.submit_again(speaker, text, now).err()?;
                Some(format!("the statements of {speaker} would not fit: {cause}"))
            }));
        }
        engine.begin_upkeep();
        misfits.extend(engine.restore_duties(saved.duties));
        engine.settle();
        engine.restore_verdicts(saved.verdicts);
        engine.forget_all();
        engine.is_replaying = false;
        if misfits.is_empty() { Ok(Restored { engine, overruled }) } else { Err(misfits) }
    }

    fn submit_again(&mut self, speaker: &Entity, text: &Source, now: Time) -> Result<(), String> {
        self.vocabulary.type_of(speaker).map_err(|problem| problem.message)?;
        let mut undo = Vec::new();
        self.submit(speaker, text, now, &mut undo).map_err(|errors| {
            self.roll_back(undo);
            first_of(&errors)
        })
    }
}

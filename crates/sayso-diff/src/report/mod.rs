//! What the search found, grouped and named for a reviewer.

mod caveats;
mod fold;
mod naming;
mod text;
mod types;

use std::collections::BTreeSet;

use crate::search::cubes::{Block, join};
use crate::search::{Asker, Case, Finding, Findings, SUPPOSED};
use crate::{IndexMap, budget};
use naming::{Axis, Namer};
pub use types::{
    Assumption, Caveat, Change, Diff, Direction, Effect, Fields, Ruling, Version, Who,
};

pub fn write(case: &Case, asker: &mut Asker<'_>, findings: &Findings) -> Diff {
    // Before the naming, which is not held to the budget.
    let (not_compared, steps) =
        (caveats::all(case, findings, asker.was_starved), case.budget.spent());
    let mut alike: IndexMap<_, Vec<Block<4>>> = IndexMap::default();
    for (position, (each, when)) in
        findings.all.iter().zip(fold::conditions(case, findings)).enumerate()
    {
        let sets = [
            [each.subject].into(),
            [each.resource].into(),
            [each.action].into(),
            each.purposes.clone(),
        ];
        alike.entry((each.shift, &each.fields, when)).or_default().push((sets, vec![position]));
    }
    let subjects = Namer::new(case, Axis::Subjects, &findings.cast.subjects);
    let resources = Namer::new(case, Axis::Resources, &findings.cast.resources);
    alike.sort_by_cached_key(|(shift, _, when), _| {
        (asker.direction(*shift), when.iter().map(Vec::len).sum::<usize>())
    });
    let mut changes = Vec::new();
    for ((shift, fields, when), blocks) in alike {
        for (sets, rows) in join(blocks) {
            let rows: Vec<_> = rows.into_iter().map(|row| &findings.all[row]).collect();
            let cited = if changes.len() < budget::CITING { &rows[..] } else { &[] };
            let [old, new] = [0, 1].map(|side| ruling(asker, side, shift[side], cited));
            let Some(direction) = asker.direction(shift) else {
                continue;
            };
            let purposes = sets[3].iter().map(|&at| asker.purposes[at].id());
            changes.push(Change {
                direction,
                subjects: subjects.name(&sets[0]),
                actions: sets[2].iter().map(|&at| findings.actions[at].id().into()).collect(),
                resources: resources.name(&sets[1]),
                fields: fields.clone(),
                purposes: purposes.map(|name| (name != "any").then(|| name.into())).collect(),
                when: when.to_vec(),
                old,
                new,
                action_names: naming::concepts(case, &findings.actions, &sets[2]),
                purpose_names: naming::concepts(case, &asker.purposes, &sets[3]),
            });
        }
    }
    Diff { changes, effects: case.edits.effects.clone(), not_compared, steps }
}

fn ruling(asker: &mut Asker<'_>, side: usize, answer: usize, rows: &[&Finding]) -> Ruling {
    let mut decided_by = BTreeSet::new();
    for row in rows.iter().step_by(rows.len().div_ceil(budget::CITED).max(1)) {
        let (scene, field) = &row.example;
        for &purpose in
            BTreeSet::from_iter(row.purposes.first().into_iter().chain(row.purposes.last()))
        {
            decided_by.extend(asker.citations(side, scene, field.as_ref(), purpose));
        }
    }
    let (answer, is_silent) = (&asker.answers[answer], decided_by.is_empty() && !rows.is_empty());
    decided_by.retain(|citation| citation.file != SUPPOSED);
    Ruling {
        outcome: answer.outcome,
        duties: answer.duties.clone(),
        decided_by: decided_by.into_iter().collect(),
        is_silent,
    }
}

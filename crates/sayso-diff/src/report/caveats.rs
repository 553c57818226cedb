//! A caveat for each change that neither a proof nor the search has accounted for.

use foldhash::HashSet;
use sayso_lang::Span;

use super::naming::{Axis, own_name};
use super::{Caveat, Version};
use crate::meaning::edits::Burden;
use crate::meaning::proof::Suspect;
use crate::search::{Case, Findings, untried};
use crate::{IndexMap, budget};

const UNSHOWN: &str =
    "it changes no request that was tried, but could with other facts or people's statements";

pub fn all(case: &Case, findings: &Findings, was_starved: bool) -> Vec<Caveat> {
    let mut all = limits(case, findings, was_starved);
    all.extend(statements(case, findings));
    all.extend(edits(case, findings));
    all.extend(case.edits.declarations.iter().cloned());
    all
}

fn limits(case: &Case, findings: &Findings, was_starved: bool) -> Vec<Caveat> {
    let mut all = Vec::new();
    if case.budget.is_exhausted() {
        all.push(Caveat::new(
            "the remaining requests",
            "the comparison used up its budget of steps".into(),
        ));
    }
    if let Some((count, [subject, resource, action])) = findings.cut {
        let (cast, action) = (&findings.cast, findings.actions[action].id());
        let subject = own_name(case, Axis::Subjects, &cast.subjects[subject]);
        let resource = own_name(case, Axis::Resources, &cast.resources[resource]);
        let more =
            if count > 1 { format!(", and {} more like it", count - 1) } else { String::new() };
        let reason = format!(
            "the conditions have more than {} combinations of values, so some values were only left out",
            budget::TRIALS
        );
        all.push(Caveat::new(&format!("{subject} to {action} on {resource}{more}"), reason));
    }
    if findings.cast.lacks_pairs {
        all.push(Caveat::new(
            "members of two groups at once",
            format!("only {} pairs of groups were tried", budget::PAIRS),
        ));
    }
    if was_starved {
        all.push(Caveat::new(
            "some requests",
            "a decision ran out of steps, and counts as a denial".into(),
        ));
    }
    all
}

/// Equal for the parts of one statement as it is written.
fn key(suspect: &Suspect) -> (usize, &str, Span) {
    (suspect.side, suspect.clause.place.source.name(), suspect.clause.place.span)
}

fn statements(case: &Case, findings: &Findings) -> Vec<Caveat> {
    let partly_shown: HashSet<_> =
        findings.shown.iter().map(|&at| key(&case.suspects[at])).collect();
    let mut all = IndexMap::default();
    for (position, suspect) in case.suspects.iter().enumerate() {
        let clause = &suspect.clause;
        let reason = if clause.tier.is_bound() {
            "a bound is compared only for the principals and objects at hand".into()
        } else if clause.function.is_some() {
            "a function's statements are compared only on the objects already derived".into()
        } else if let Some(literal) = untried(clause, case.now) {
            format!("not every case of `{}` was tried", literal.affirmed())
        } else if !findings.shown.contains(&position) {
            if partly_shown.contains(&key(suspect)) {
                format!("a part of {UNSHOWN}")
            } else {
                UNSHOWN.into()
            }
        } else {
            continue;
        };
        let caveat = Caveat::new(clause.place.text(), reason)
            .on(Version::of(suspect.side))
            .at(Some(&clause.place));
        all.entry(key(suspect)).or_insert(Caveat { label: clause.label.clone(), ..caveat });
    }
    all.into_values().collect()
}

fn edits(case: &Case, findings: &Findings) -> Vec<Caveat> {
    let mut all: IndexMap<_, Caveat> = IndexMap::default();
    for edit in &case.edits.all {
        let is_shown = edit.entities.iter().any(|entity| findings.touched.contains(entity));
        let is_doubted = edit.entities.iter().any(|entity| findings.doubted.contains(entity));
        let reason = match edit.burden {
            Burden::Unmet(reason) => reason,
            _ if is_shown => continue,
            Burden::Tried if !is_doubted && !edit.entities.is_empty() => continue,
            Burden::Tried | Burden::Shown => UNSHOWN,
        };
        let first = || {
            Caveat::new(&edit.text, reason.into())
                .on(Version::of(edit.side))
                .at(edit.place.as_ref())
        };
        let caveat = all.entry((edit.side, &edit.heading)).or_insert_with(first);
        if caveat.what.last() != Some(&edit.text) {
            caveat.what.push(edit.text.clone());
        }
    }
    all.into_values().collect()
}

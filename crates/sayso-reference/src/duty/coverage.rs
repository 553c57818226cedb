//! Which `before` duty stands for which. Coverage of `after` duties changes only what an answer
//! lists, so it has no part here.

use std::cmp::Ordering;

use sayso_lang::ast::{Condition, Root};
use sayso_lang::value::{Quantity, Time};

use super::Owed;
use crate::syntax;

/// Each duty with the one that stands for it, which is itself unless another covers it. Of those
/// that cover each other, the one that opens first stays.
pub(super) fn with_covers(all: &[Owed], start: Time) -> Vec<(&Owed, &Owed)> {
    let mut in_order: Vec<_> = all.iter().collect();
    in_order.sort_by_key(|owed| {
        let (opens, closes) = (owed.boundary(start, 0), owed.boundary(start, 1));
        (opens, owed.permit.speaker.clone(), closes, owed.times(), owed.object_set())
    });
    let is_strictly_covered = |b| all.iter().any(|a| covers(a, b) && !covers(b, a));
    let kept: Vec<_> = in_order.iter().copied().filter(|owed| !is_strictly_covered(owed)).collect();
    let cover_of = |owed| kept.iter().copied().find(|cover| covers(cover, owed));
    in_order.into_iter().map(|owed| (owed, cover_of(owed).unwrap_or(owed))).collect()
}

fn covers(a: &Owed, b: &Owed) -> bool {
    let length = |owed: &Owed| Quantity::Duration(owed.duty.within.node);
    a.holder == b.holder
        && a.action() == b.action()
        && a.object_set().is_superset(&b.object_set())
        && length(a).compare(length(b)).is_some_and(Ordering::is_ge)
        && a.times().is_none_or(|many| b.times().is_some_and(|few| many >= few))
        && implies(b, a)
}

/// Sees only that a condition implies its own conjuncts, where they are read in the same cells.
fn implies(premise: &Owed, conclusion: &Owed) -> bool {
    let Some(condition) = &conclusion.duty.condition else { return true };
    let mut paths = syntax::terms(&condition.node).into_iter().flat_map(syntax::paths);
    let reads_resource = paths.any(|(root, _)| *root == Root::Resource);
    let reads_alike = premise.cells.iter().all(|(part, purpose)| {
        conclusion.cells.iter().any(|(other, under)| {
            purpose == under && (!reads_resource || part.resource() == other.resource())
        })
    });
    reads_alike
        && (premise.permit.speaker == conclusion.permit.speaker || !reads_rows(conclusion))
        && conclusion.conjuncts.iter().all(|each| premise.conjuncts.contains(each))
}

/// Each speaker has their own rows, so the same words of two speakers say different things.
fn reads_rows(owed: &Owed) -> bool {
    let mut literals = owed.duty.condition.iter().flat_map(|each| syntax::literals(&each.node));
    literals.any(|(literal, _)| matches!(literal, Condition::Atom(_)))
}

//! Finds the duties of one decision that another of them makes redundant.

use std::cmp::Ordering;

use foldhash::HashMap;
use sayso_lang::condition::{Part, Term};
use sayso_lang::coverage::{Implication, Side};
use sayso_lang::value::{Entity, Quantity, Time};

use super::{Holder, Owed};

use crate::{Engine, budget};

impl Engine {
    /// A duty is covered only by one that is not covered yet, so some listed duty stands for each.
    /// If the budget runs out, the rest are listed.
    pub(super) fn mark_covered(&self, all: &mut [Owed], start: Time) {
        if all.len() < 2 {
            return;
        }
        // Of `before` duties that cover each other the first stays, which must not go by the order of statements.
        if all[0].duty().before {
            all.sort_by_cached_key(|owed| {
                let [opens, closes] = [0, 1].map(|k| owed.windows().boundary(start, k));
                (
                    opens,
                    owed.clause.speaker.clone(),
                    closes,
                    owed.duty().times,
                    owed.sorted_objects(),
                )
            });
        }
        let mut by_object: HashMap<(&Holder, &Entity), Vec<usize>> = HashMap::default();
        for (position, owed) in all.iter().enumerate() {
            owed.objects.iter().for_each(|object| {
                by_object.entry((&owed.holder, object)).or_default().push(position)
            });
        }
        let (mut covered_by, mut steps) = (vec![None; all.len()], budget::COVERAGE);
        for (position, owed) in all.iter().enumerate().rev() {
            let sharing = owed
                .objects
                .iter()
                .map(|object| &by_object[&(&owed.holder, object)])
                .min_by_key(|sharing| sharing.len());
            let others = sharing.into_iter().flatten().copied().take(steps as usize);
            covered_by[position] = others.into_iter().find(|&other| {
                steps = steps.saturating_sub(1);
                other != position
                    && covered_by[other].is_none()
                    && self.covers(&all[other], owed, start, &mut steps)
            });
        }
        all.iter_mut().zip(covered_by).for_each(|(owed, by)| owed.covered_by = by);
    }

    fn covers(&self, a: &Owed, b: &Owed, start: Time, steps: &mut u64) -> bool {
        let (own, other) = (a.windows(), b.windows());
        let node = |owed: &Owed| self.action_node(owed.duty().action);
        let fits = if a.duty().before {
            let as_many = own.times.is_none_or(|own| other.times.is_some_and(|other| own >= other));
            node(a) == node(b)
                && as_many
                && Quantity::Duration(own.within)
                    .compare(Quantity::Duration(other.within))
                    .is_some_and(Ordering::is_ge)
        } else {
            // A group's members are counted when a window opens, so they could differ otherwise.
            let same_members = !matches!(a.holder, Holder::AllOf(_))
                || own.from == other.from && (own.within == other.within || other.times == Some(1));
            same_members
                && self.store.hierarchy().above(&[node(a)]).contains(node(b))
                && own.covers_within(other, start, steps) == Some(true)
        };
        fits && b.objects.iter().all(|object| a.objects.contains(object)) && self.implies(b, a)
    }

    fn implies(&self, premise: &Owed, conclusion: &Owed) -> bool {
        fn side(owed: &Owed) -> Side<'_> {
            Side {
                condition: owed.duty().condition.as_ref(),
                constants: &owed.clause.loaded.program.constants,
                given: owed.duty().uses,
            }
        }
        if conclusion.duty().condition.is_none() {
            return true;
        }
        let same_speaker = premise.clause.speaker == conclusion.clause.speaker;
        let same_scenes = premise.scenes.iter().all(|scene| conclusion.scenes.contains(scene));
        let agree = |a: &Term, b: &Term| match (a, b) {
            (Term::Variable(a), Term::Variable(b)) => {
                let value = |owed: &Owed, slot| {
                    owed.bindings.iter().find(|each| each.0 == slot).map(|each| each.1.clone())
                };
                value(premise, *a) == value(conclusion, *b)
            }
            (Term::Me, Term::Me) => same_speaker,
            (Term::Request(Part::Subject | Part::Action), _) => a == b,
            _ => a == b && same_scenes,
        };
        let same_purposes = premise
            .scenes
            .iter()
            .all(|scene| conclusion.scenes.iter().any(|other| other.purpose == scene.purpose));
        same_purposes
            && Implication {
                vocabulary: &self.vocabulary,
                premise: side(premise),
                conclusion: side(conclusion),
                same_speaker,
                agree: &agree,
            }
            .holds()
    }
}

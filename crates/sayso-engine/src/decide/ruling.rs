//! The ruling of one list of statements on the present cell.

use std::cmp::Reverse;

use sayso_lang::ast::Mark;

use smallvec::SmallVec;

use super::matching::Matches;
use super::{Decider, Fate, Layer, Match, Ruling};
use crate::budget::Exhausted;
use crate::derived::Trait;
use crate::memo::Dep;
use crate::store::Marks;
use crate::voice::{SUBJECT, Voice};

impl<'e> Decider<'e> {
    pub(super) fn rule_by_list(
        &mut self,
        voices: &[Voice<'e>],
        layer: Layer,
    ) -> Result<Ruling, Exhausted> {
        let mut matches = Matches::new();
        let mut starved = None;
        for &voice in voices {
            let index = match layer {
                Layer::Default => &voice.loaded.defaults,
                Layer::Function(function) => &voice.loaded.functions[function.index()],
                _ => &voice.loaded.locked,
            };
            starved = starved.max(self.add_matches(voice, index, &mut matches)?);
        }
        let ruling = self.resolve_matches(matches, starved.is_some())?;
        // A permit that was left out may have had duties.
        if starved.is_some_and(|has_duties| has_duties || ruling != Ruling::Permit) {
            Err(Exhausted)
        } else {
            Ok(ruling)
        }
    }

    /// The matches are `partial` if a permit ran out of budget and was left out.
    fn resolve_matches(
        &mut self,
        mut matches: Matches<'e>,
        partial: bool,
    ) -> Result<Ruling, Exhausted> {
        if matches.is_empty() {
            return Ok(Ruling::None);
        }
        // Strongest first: by priority, and a forbid before a permit.
        matches.sort_unstable_by_key(|each| {
            (Reverse(each.statement().priority), each.permits(), each.position, each.voice.speaker)
        });
        let mut fates: SmallVec<[Fate; 8]> = SmallVec::from_elem(Fate::Left, matches.len());
        let under_review = self.apply_marks(&matches, &mut fates)?;
        self.note_matches(&matches, &fates);
        // With the missing permit, the forbid might have passed the lenient gate that held it back.
        if partial
            && matches.iter().zip(&fates).any(|(each, &fate)| !each.permits() && fate != Fate::Left)
        {
            return Err(Exhausted);
        }
        let left = || {
            matches
                .iter()
                .zip(&fates)
                .filter(|&(_, &fate)| fate == Fate::Left)
                .map(|(&each, _)| each)
        };
        let Some(strongest) = left().next() else { return Ok(Ruling::None) };
        let under_review =
            under_review || strongest.permits() && left().any(|each| self.might_be_reviewed(each));
        let conflict = under_review && left().any(|each| each.permits() != strongest.permits());
        let mut ruling = match (conflict, strongest.permits()) {
            (true, _) => self.verdict(left()),
            (false, true) => Ruling::Permit,
            (false, false) => Ruling::Forbidden,
        };
        let has_duties = |each: &Match<'e>| !each.statement().duties.is_empty();
        if ruling == Ruling::Permit && !self.ignores_duties && matches.iter().any(has_duties) {
            if let Some(narrowed) = self.without_idle_waiters(&matches, &fates)? {
                return self.resolve_matches(narrowed, partial);
            }
            ruling = self.rule_by_duties(&left().filter(has_duties).collect::<Matches<'e>>())?;
        }
        if self.joint && ruling >= Ruling::Waiting {
            let winners =
                left().take_while(|each| conflict || each.permits()).filter(|each| each.permits());
            self.grounds.extend(winners.map(|each| (each.voice.speaker, each.position)));
        }
        Ok(ruling)
    }

    /// A permit that matches only for its `before` duties can leave a request pending, but must not
    /// open a gate for others and be held back itself. Gives the matches without such, if there are any.
    fn without_idle_waiters(
        &mut self,
        matches: &[Match<'e>],
        fates: &[Fate],
    ) -> Result<Option<Matches<'e>>, Exhausted> {
        let mut kept = Matches::new();
        for (&each, &fate) in matches.iter().zip(fates) {
            if fate == Fate::Left || each.statement().duties.is_empty() || self.meets_when(each)? {
                kept.push(each);
            }
        }
        Ok((kept.len() < matches.len()).then_some(kept))
    }

    /// Whether a forbid names a dimension that the request left out, where a value could have put
    /// the request under `review`. Leaving it out must not spare the request that review.
    pub fn might_be_reviewed(&self, forbid: Match<'e>) -> bool {
        let hierarchy = self.solver.hierarchy(false);
        let missing = forbid
            .statement()
            .dimensions
            .iter()
            .filter(|(dimension, _)| self.above_declared[*dimension].is_none());
        missing.filter_map(|&(_, node)| forbid.voice.loaded.entity(node)).any(|node| {
            self.solver.read(Dep::Shape);
            hierarchy.marks(&hierarchy.above(&[node])).has(Mark::Review)
                || hierarchy.above(&hierarchy.store.reviewed).contains(node)
        })
    }

    /// Gives whether any element is under `review`.
    fn apply_marks(
        &mut self,
        matches: &[Match<'e>],
        fates: &mut [Fate],
    ) -> Result<bool, Exhausted> {
        if self.solver.engine.store.marks_in_use == Marks::default() {
            return Ok(false);
        }
        self.solver.purpose_mattered |= self.solver.engine.store.has_marked_purpose;
        let mut under_review = false;
        for dimension in 0..self.dimension_count() {
            let Some(above) = self.above(dimension) else { continue };
            let marks = self.solver.hierarchy(false).marks(above);
            under_review |= marks.has(Mark::Review);
            if marks.has(Mark::Strict) || marks.has(Mark::Lenient) {
                if dimension == SUBJECT {
                    self.observe_trait(Trait::Parents);
                }
                self.propagate(dimension, matches, fates)?;
            }
        }
        Ok(under_review)
    }
}

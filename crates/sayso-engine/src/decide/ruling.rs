//! The ruling of one list of statements on the present cell.

use std::cmp::Reverse;

use sayso_lang::ast::Mark;
use sayso_lang::value::{Entity, Value};
use smallvec::SmallVec;

use super::matching::Matches;
use super::{Decider, Fate, Layer, Match, Ruling};
use crate::budget::Exhausted;
use crate::store::{Marks, Val};
use crate::voice::Voice;

/// A conflict under review: one cell of a request, and the statements left in it. It holds names,
/// so it means the same under a later policy. A verdict counts for an equal case only.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Case {
    subject: Entity,
    role: Option<Entity>,
    action: String,
    resources: Vec<Entity>,
    element: (Entity, Option<String>),
    purpose: String,
    /// The declared context and properties that came with the request.
    given: Vec<(Option<Entity>, String, Option<Value>)>,
    /// The speaker and text of each, and which of the text's `on` targets it is.
    statements: Vec<(Option<Entity>, String, usize)>,
}

impl<'e> Decider<'e> {
    pub(super) fn rule_by_list(
        &mut self,
        voices: &[Voice<'e>],
        layer: Layer,
    ) -> Result<Ruling, Exhausted> {
        let mut matches = Matches::new();
        let mut starved = false;
        for &voice in voices {
            let index =
                if layer == Layer::Default { &voice.loaded.defaults } else { &voice.loaded.locked };
            starved |= self.add_matches(voice, index, &mut matches)?;
        }
        let ruling = self.resolve_matches(matches)?;
        if starved && ruling != Ruling::Permit { Err(Exhausted) } else { Ok(ruling) }
    }

    fn resolve_matches(&mut self, mut matches: Matches<'e>) -> Result<Ruling, Exhausted> {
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
        let ruling = match (conflict, strongest.permits()) {
            (true, _) => self.verdict(left()),
            (false, true) => Ruling::Permit,
            (false, false) => Ruling::Forbidden,
        };
        if self.joint && ruling == Ruling::Permit {
            let winners =
                left().take_while(|each| conflict || each.permits()).filter(|each| each.permits());
            self.grounds.extend(winners.map(|each| (each.voice.speaker, each.position)));
        }
        Ok(ruling)
    }

    /// Whether a forbid names a dimension that the request left out, where a value could have put
    /// the request under `review`. Leaving it out must not spare the request that review.
    fn might_be_reviewed(&self, forbid: Match<'e>) -> bool {
        let hierarchy = self.solver.hierarchy(false);
        let missing = forbid
            .statement()
            .dimensions
            .iter()
            .filter(|(dimension, _)| self.above_declared[*dimension].is_none());
        missing.filter_map(|&(_, node)| forbid.voice.loaded.entity(node)).any(|node| {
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
                self.propagate(dimension, matches, fates)?;
            }
        }
        Ok(under_review)
    }

    fn verdict(&mut self, left: impl Iterator<Item = Match<'e>>) -> Ruling {
        (self.field_mattered, self.solver.purpose_mattered) = (true, true);
        let case = self.case(left);
        let verdict = match &mut self.cases {
            Some(cases) => {
                cases.extend(self.elements[self.element].wanted.then_some(case));
                None
            }
            None => self.solver.engine.verdicts.get(&case).copied(),
        };
        self.note(|turn| turn.reviewed = true);
        verdict.map_or(
            Ruling::Pending,
            |approved| if approved { Ruling::Permit } else { Ruling::Forbidden },
        )
    }

    fn case(&self, left: impl Iterator<Item = Match<'e>>) -> Case {
        fn sorted<T: Ord>(items: impl Iterator<Item = T>) -> Vec<T> {
            items.collect::<std::collections::BTreeSet<_>>().into_iter().collect()
        }
        let (values, asking, vocabulary) =
            (&self.solver.values, &self.solver.asking, &self.solver.engine.vocabulary);
        let given = |owner, name, value: Option<Val>| {
            (
                owner,
                vocabulary.attribute_name(name).into(),
                value.and_then(|value| values.export(value)),
            )
        };
        let context = asking.context.iter().map(|&(name, value)| given(None, name, value));
        let properties = asking.properties.iter().flat_map(|all| all.iter());
        let properties =
            properties.map(|(&(owner, name), &value)| given(Some(values.name(owner)), name, value));
        let statement = |each: Match<'e>| {
            let (all, place) = (&each.voice.loaded.program.statements, &each.statement().place);
            let siblings = all[..each.position]
                .iter()
                .rev()
                .take_while(|other| other.place.span == place.span)
                .count();
            (each.voice.speaker.map(|id| values.name(id)), place.text().into(), siblings)
        };
        let element = &self.elements[self.element];
        Case {
            subject: self.request.subject.clone(),
            role: self.request.role.clone(),
            action: self.request.action.clone(),
            resources: sorted(self.request.resources().cloned()),
            element: (values.name(element.resource), element.field().map(String::from)),
            purpose: vocabulary.purpose_name(self.purpose).into(),
            given: sorted(context.chain(properties)),
            statements: sorted(left.map(statement)),
        }
    }
}

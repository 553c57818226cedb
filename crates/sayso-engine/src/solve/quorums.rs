//! `any`, `all` and `N of` a group: the rows that enough of its members say.

use sayso_lang::condition::{Atom, Domain, Term};
use sayso_lang::vocabulary::{PurposeId, RelationId};

use super::demand::Call;
use super::literals::Search;
use super::{Bindings, Branch, Scope, Solver, Stop, Unknown};
use crate::IndexMap;
use crate::budget::Exhausted;
use crate::memo::Dep;
use crate::store::{EntityId, Row, Val};

impl<'e> Solver<'e> {
    pub(super) fn quorum(
        &mut self,
        needed: Option<usize>,
        group: &Term,
        atom: &'e Atom,
        branch: &mut Branch<'_, 'e>,
    ) -> Search {
        let Branch { scope, bindings, .. } = *branch;
        let group = self.entity_pattern(group, scope, bindings)?.ok_or(Unknown::Missing)?;
        let pattern = self.arguments(atom, scope, bindings)?;
        let tally = |solver: &mut Self| {
            let members =
                solver.members(group, needed.is_some(), atom.relation, &pattern, scope)?;
            let tally = solver.tally(&members, atom, &pattern, scope)?;
            Ok::<_, Stop>((needed.unwrap_or(members.len()), tally))
        };
        Ok(tally(self).and_then(|(needed, tally)| {
            let mut carried = tally.iter().filter(|(_, voters)| voters.len() >= needed);
            carried.try_for_each(|(row, _)| self.take_row(atom, row, branch))
        }))
    }

    /// The members of a quorum's group who say its atom.
    pub fn voters(
        &mut self,
        group: &Term,
        atom: &Atom,
        scope: Scope<'e>,
        bindings: &Bindings,
    ) -> Vec<EntityId> {
        let mut voters = || {
            let (group, pattern) = (
                self.entity_pattern(group, scope, bindings).ok()??,
                self.arguments(atom, scope, bindings).ok()?,
            );
            let members = self.members(group, true, atom.relation, &pattern, scope).ok()?;
            self.tally(&members, atom, &pattern, scope).ok()?.into_values().next()
        };
        voters().unwrap_or_default()
    }

    /// The known principals in `group`; with `only_speakers`, those who say nothing may be left out.
    pub(crate) fn members(
        &mut self,
        group: EntityId,
        only_speakers: bool,
        relation: RelationId,
        pattern: &[Val],
        scope: Scope<'e>,
    ) -> Result<Vec<EntityId>, Exhausted> {
        if self.isolated {
            return Ok(Vec::new());
        }
        // Walk down from the group or up from the speakers, whichever is shorter.
        let limit = if only_speakers {
            4 * self.count_possible_speakers(relation, pattern)
        } else {
            self.steps as usize
        };
        self.read(Dep::Shape);
        let below = self.hierarchy(scope.sees_request).below(&[group], limit);
        self.spend(below.len())?;
        let mut members: Vec<_> = below.iter().collect();
        if below.len() > limit {
            members.clear();
            for speaker in self.possible_speakers(relation, pattern)?.iter() {
                members.extend(self.above(speaker, scope)?.contains(group).then_some(speaker));
            }
        }
        members.retain(|&member| self.is_in_domain(member, Domain::Principals));
        Ok(members)
    }

    /// Who says each row, with the columns under `_` left free.
    pub(crate) fn tally(
        &mut self,
        members: &[EntityId],
        atom: &Atom,
        pattern: &Row,
        scope: Scope<'e>,
    ) -> Result<IndexMap<Row, Vec<EntityId>>, Stop> {
        let mut tally: IndexMap<Row, Vec<EntityId>> = IndexMap::default();
        for &member in members {
            for purpose in self.purposes(atom, scope).map(PurposeId) {
                let call = Call {
                    speaker: Some(member),
                    relation: atom.relation,
                    purpose,
                    pattern: pattern.clone(),
                };
                self.each_row(call, &mut |solver, row| {
                    let shown = |(term, &value): (&Term, &Val)| {
                        if *term == Term::Wildcard { Val::FREE } else { value }
                    };
                    let row = atom.arguments.iter().zip(row).map(shown).collect();
                    let voters = tally.entry(row).or_default();
                    if voters.last() != Some(&member) {
                        voters.push(member);
                    }
                    Ok(solver.spend(crate::budget::KEEPING as usize)?)
                })?;
            }
        }
        Ok(tally)
    }
}

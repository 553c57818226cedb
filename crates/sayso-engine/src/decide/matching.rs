//! Whether a statement matches the present cell, and where it attaches.

use sayso_lang::ast::Sign;
use sayso_lang::condition::Condition;
use sayso_lang::program::{Statement, Target};
use sayso_lang::vocabulary::{ActionId, PurposeId};
use smallvec::SmallVec;

use super::Decider;
use crate::budget::{self, Exhausted};
use crate::index::Index;
use crate::solve::{Mode, Scope};
use crate::store::{EntityId, Nodes, Val};
use crate::voice::{ACTION, DECLARED, PURPOSE, RESOURCE, SUBJECT, Voice};

/// A statement, as one speaker says it.
#[derive(Clone, Copy)]
pub struct Match<'e> {
    pub voice: Voice<'e>,
    pub position: usize,
}

impl<'e> Match<'e> {
    pub fn statement(self) -> &'e Statement {
        &self.voice.loaded.program.statements[self.position]
    }

    pub fn permits(self) -> bool {
        self.statement().sign == Sign::Permit
    }

    /// A permit needs its condition true, and a forbid only not false.
    pub fn scope(self, purpose: PurposeId) -> Scope<'e> {
        Scope::of_statement(
            self.voice,
            purpose,
            if self.permits() { Mode::True } else { Mode::NotFalse },
        )
    }
}

pub type Matches<'e> = SmallVec<[Match<'e>; 8]>;

/// A way in which a statement can fail to match.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Miss {
    Action,
    Purpose,
    Declared,
    Resource,
    Subject,
    Field,
    Together,
    Condition,
}

impl Miss {
    /// The cheap tests come first.
    pub const ALL: [Self; 8] = [
        Self::Action,
        Self::Purpose,
        Self::Declared,
        Self::Resource,
        Self::Subject,
        Self::Field,
        Self::Together,
        Self::Condition,
    ];
}

impl<'e> Decider<'e> {
    pub fn dimension_count(&self) -> usize {
        DECLARED + self.above_declared.len()
    }

    /// The nodes at or above the present cell; `None` if the request lacks the dimension.
    pub fn above(&self, dimension: usize) -> Option<&Nodes> {
        match dimension {
            RESOURCE => Some(&self.elements[self.element].above),
            SUBJECT => Some(&self.solver.asking.above_subject),
            ACTION => Some(&self.above_action),
            PURPOSE => Some(&self.above_purpose),
            declared => self.above_declared[declared - DECLARED].as_ref(),
        }
    }

    /// The entities that `every t` and categories are tested on.
    pub fn ends(&self, dimension: usize, element: usize) -> impl Iterator<Item = EntityId> + use<> {
        let (resource, dataset) = (self.elements[element].resource, self.elements[element].dataset);
        let ends = match dimension {
            RESOURCE => [Some(resource), Some(dataset).filter(|&dataset| dataset != resource)],
            SUBJECT => [Some(self.solver.asking.subject), None],
            _ => [None, None],
        };
        ends.into_iter().flatten()
    }

    /// If a permit runs out of budget, gives whether any such has duties. The others still get
    /// their say, but a forbid that runs out ends the ruling.
    pub(super) fn add_matches(
        &mut self,
        voice: Voice<'e>,
        index: &Index,
        matches: &mut Matches<'e>,
    ) -> Result<Option<bool>, Exhausted> {
        let candidates = self.candidates(index);
        self.solver.spend(candidates.len())?;
        let mut starved = None;
        for permits in [false, true] {
            let candidates =
                candidates.iter().map(|&position| Match { voice, position: position as usize });
            for candidate in candidates.filter(|candidate| candidate.permits() == permits) {
                match self.matches(candidate) {
                    Ok(matched) => matches.extend(matched.then_some(candidate)),
                    Err(Exhausted) if permits => {
                        starved = starved.max(Some(!candidate.statement().duties.is_empty()));
                        self.solver.steps = budget::PER_LIST;
                    }
                    Err(exhausted) => return Err(exhausted),
                }
            }
        }
        Ok(starved)
    }

    fn matches(&mut self, candidate: Match<'e>) -> Result<bool, Exhausted> {
        for miss in Miss::ALL {
            if self.misses(candidate, miss)? {
                let may_wait = miss == Miss::Condition && !candidate.statement().duties.is_empty();
                return Ok(may_wait && self.hold(candidate, false)?.is_some());
            }
        }
        Ok(true)
    }

    pub fn meets_when(&mut self, permit: Match<'e>) -> Result<bool, Exhausted> {
        Ok(!self.misses(permit, Miss::Condition)?)
    }

    #[inline(always)]
    pub fn misses(&mut self, candidate: Match<'e>, miss: Miss) -> Result<bool, Exhausted> {
        let (voice, statement, permits) =
            (candidate.voice, candidate.statement(), candidate.permits());
        Ok(!match miss {
            Miss::Action if statement.actions.is_empty() => !permits || self.is_ordinary_action(),
            Miss::Action => statement
                .actions
                .iter()
                .any(|&action| self.above_action.contains(self.solver.engine.action_node(action))),
            Miss::Purpose => self.is_for(&statement.purposes),
            Miss::Declared => statement.dimensions.iter().all(|&(dimension, node)| {
                match &self.above_declared[dimension] {
                    Some(above) => {
                        voice.loaded.entity(node).is_some_and(|node| above.contains(node))
                    }
                    None => permits == self.solver.favourable,
                }
            }),
            Miss::Resource => self.covers_element(voice, &statement.resources, self.element)?,
            Miss::Subject => self.covers_subject(voice, &statement.subjects, permits)?,
            Miss::Field if statement.fields.is_empty() => true,
            Miss::Field => {
                self.field_mattered = true;
                statement.fields.iter().any(|name| self.elements[self.element].is_in_field(name))
            }
            Miss::Together => {
                permits || statement.resources.len() == 1 || self.touches_all(candidate)?
            }
            Miss::Condition => match &statement.condition {
                Some(condition) => self.meets(condition, candidate)?,
                None => true,
            },
        })
    }

    /// Of a dataset with several names, a forbid's condition may hold under any, and a permit's
    /// must under all, so that no name is a way round.
    fn meets(&mut self, condition: &'e Condition, candidate: Match<'e>) -> Result<bool, Exhausted> {
        let scope = candidate.scope(self.purpose);
        if self.observed.is_some() {
            self.observe_condition(condition, scope);
        }
        let mut holds = self.solver.holds(condition, scope);
        for position in 0..self.solver.asking.aliases.len() {
            if holds != Ok(candidate.permits()) {
                break;
            }
            self.solver.asking.trade_names(position);
            if self.observed.is_some() {
                self.observe_condition(condition, scope);
            }
            holds = self.solver.holds(condition, scope);
            self.solver.asking.trade_names(position);
        }
        holds
    }

    /// `override` is never permitted without being named.
    pub fn is_ordinary_action(&self) -> bool {
        self.action != ActionId::OVERRIDE
    }

    pub fn is_for(&mut self, purposes: &[PurposeId]) -> bool {
        self.solver.purpose_mattered |= !purposes.is_empty();
        purposes.is_empty()
            || purposes
                .iter()
                .any(|&purpose| self.above_purpose.contains(EntityId::of_purpose(purpose)))
    }

    /// Whether one target is at or above the subject, or an element. With `as role`, a target that
    /// `permits` must be the subject itself, the role, or above the role.
    #[inline]
    pub fn covers(
        &mut self,
        voice: Voice<'e>,
        target: Target,
        dimension: usize,
        element: usize,
        permits: bool,
    ) -> Result<bool, Exhausted> {
        match (target, voice.node(target)) {
            (_, Some(node)) if dimension == RESOURCE => {
                Ok(self.elements[element].above.contains(node))
            }
            (_, Some(node)) => {
                self.observe_name(node);
                Ok(match self.above_role.as_ref().filter(|_| permits) {
                    Some(above_role) => {
                        node == self.solver.asking.subject || above_role.contains(node)
                    }
                    None => self.solver.asking.above_subject.contains(node),
                })
            }
            (Target::Every(id), _) => {
                Ok(self.ends(dimension, element).any(|end| self.solver.values.type_of(end) == id))
            }
            (Target::Category(relation), _) => {
                if dimension == SUBJECT && self.observed.is_some() {
                    self.observe_rows(voice.speaker, relation, &[Val::FREE], 0, self.purpose);
                }
                let aliases =
                    self.elements[element].aliases.iter().filter(|_| dimension == RESOURCE);
                let aliases: Vec<_> =
                    aliases.flat_map(|&(resource, dataset)| [resource, dataset]).collect();
                for end in self.ends(dimension, element).chain(aliases) {
                    if self.solver.has_row(voice.speaker, relation, &[end.into()], self.purpose)? {
                        return Ok(true);
                    }
                }
                Ok(false)
            }
            _ => Ok(target == Target::Top),
        }
    }

    fn covers_any(
        &mut self,
        voice: Voice<'e>,
        targets: &[Target],
        dimension: usize,
        element: usize,
        permits: bool,
    ) -> Result<bool, Exhausted> {
        for &target in targets {
            if self.covers(voice, target, dimension, element, permits)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    pub(super) fn covers_subject(
        &mut self,
        voice: Voice<'e>,
        targets: &[Target],
        permits: bool,
    ) -> Result<bool, Exhausted> {
        self.covers_any(voice, targets, SUBJECT, self.element, permits)
    }

    pub fn covers_element(
        &mut self,
        voice: Voice<'e>,
        targets: &[Target],
        element: usize,
    ) -> Result<bool, Exhausted> {
        self.covers_any(voice, targets, RESOURCE, element, false)
    }

    /// Whether the request touches all that a forbid names. A field that it did not name is held
    /// against all fields, so that the listed ones are safe to use together.
    fn touches_all(&mut self, forbid: Match<'e>) -> Result<bool, Exhausted> {
        self.field_mattered = true;
        let only_wanted = self.elements[self.element].wanted;
        let key = ((forbid.voice.speaker, forbid.position), self.purpose, only_wanted);
        if let Some(&touched) = self.touched.get(&key).filter(|_| self.inside.is_none()) {
            // Working it out may have looked at the purpose.
            self.solver.purpose_mattered = true;
            return Ok(touched);
        }
        let mut touched = true;
        'targets: for &target in &forbid.statement().resources {
            for element in 0..self.elements.len() {
                self.solver.spend(1)?;
                if (self.elements[element].wanted || !only_wanted)
                    && self.covers(forbid.voice, target, RESOURCE, element, false)?
                {
                    continue 'targets;
                }
            }
            touched = false;
            break;
        }

        if self.inside.is_none() {
            self.touched.insert(key, touched);
        }
        Ok(touched)
    }

    /// The nodes above the cell at which a matching statement attaches; `None` is the top.
    pub fn attachments(
        &mut self,
        matched: Match<'e>,
        dimension: usize,
    ) -> Result<Vec<Option<EntityId>>, Exhausted> {
        let (voice, statement) = (matched.voice, matched.statement());
        let named: Vec<EntityId> = match dimension {
            RESOURCE | SUBJECT => {
                let mut nodes = Vec::new();
                for &target in
                    if dimension == SUBJECT { &statement.subjects } else { &statement.resources }
                {
                    let covers =
                        self.covers(voice, target, dimension, self.element, matched.permits())?;
                    nodes.extend(covers.then(|| voice.node(target)));
                }
                return Ok(nodes);
            }
            ACTION => statement
                .actions
                .iter()
                .map(|&action| self.solver.engine.action_node(action))
                .collect(),
            PURPOSE => {
                statement.purposes.iter().map(|&purpose| EntityId::of_purpose(purpose)).collect()
            }
            _ => {
                let own = statement
                    .dimensions
                    .iter()
                    .filter(|(declared, _)| DECLARED + declared == dimension);
                own.filter_map(|&(_, node)| voice.loaded.entity(node)).collect()
            }
        };
        Ok(match self.above(dimension) {
            Some(above) if !named.is_empty() => {
                named.into_iter().filter(|&node| above.contains(node)).map(Some).collect()
            }
            _ => vec![None],
        })
    }
}

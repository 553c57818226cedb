//! Asks about every known principal without visiting each: those whom the policy cannot tell
//! apart form a class, and one of them answers for it.
//!
//! Classes start from type and the named nodes above each principal. While a representative is
//! being decided, whatever else looks at the subject is observed. A [`Trait`] splits the classes
//! further, and a principal who is picked out by name is asked about alone.

use std::collections::BTreeSet;
use std::ops::ControlFlow;
use std::sync::Arc;

use foldhash::{HashMap, HashSet};
use sayso_lang::ast::Comparison;
use sayso_lang::condition::{Condition, Domain, Literal, Part, Speaker, Term, leaves};
use sayso_lang::vocabulary::{AttributeId, PurposeId, RelationId};

use crate::decide::Decider;
use crate::memo::{Dep, Question};
use crate::solve::{Bindings, Scope};
use crate::store::{EntityId, Row, Val};
use crate::{IndexMap, IndexSet, budget};

const SUBJECT: Term = Term::Request(Part::Subject);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Trait {
    Parents,
    Attribute(AttributeId),
    /// Having a row in one of the controller's one-column relations.
    Member(RelationId),
    /// The last resort, which leaves each principal in a class alone.
    Identity,
}

impl Trait {
    pub fn dep(self) -> Dep {
        match self {
            Self::Parents | Self::Identity => Dep::Principals,
            Self::Attribute(name) => Dep::Attribute(name),
            Self::Member(relation) => Dep::Relation(relation),
        }
    }
}

pub type Classes = Vec<Vec<EntityId>>;

/// The ways in which evaluation has looked at the subject.
#[derive(Default)]
pub struct Observed {
    traits: BTreeSet<Trait>,
    picked_out: IndexSet<EntityId>,
    /// How many of each sheet's `picked_out` have been taken in.
    absorbed: HashMap<Question, usize>,
    /// The branches of statement indexes whose names are in `picked_out`, by address.
    branches: HashSet<usize>,
}

impl Observed {
    pub fn add(&mut self, other: &Self) {
        self.traits.extend(&other.traits);
        self.picked_out.extend(&other.picked_out);
    }

    /// Like [`Self::add`], for a sheet that is looked at many times.
    pub fn absorb(&mut self, sheets: &Self, question: Question) {
        let absorbed = self.absorbed.entry(question).or_default();
        self.traits.extend(&sheets.traits);
        self.picked_out.extend(
            sheets.picked_out.iter().skip(std::mem::replace(absorbed, sheets.picked_out.len())),
        );
    }

    pub fn has_branch(&self, address: usize) -> bool {
        self.branches.contains(&address)
    }

    pub fn sheets_consulted(&self) -> usize {
        self.absorbed.len()
    }
}

impl<'e> Decider<'e> {
    /// Calls `ask` as each of enough subjects to answer for all known principals, with those that
    /// the subject answers for. A later call overrules an earlier one for the same principal.
    pub(super) fn each_kind_of_subject<B>(
        &mut self,
        mut ask: impl FnMut(&mut Self, &[EntityId]) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        self.observed = Some(Box::default());
        let is_picked_out = |decider: &Self, member| {
            decider.observed.as_ref().is_some_and(|seen| seen.picked_out.contains(&member))
        };
        let traits = |decider: &Self| {
            decider.observed.iter().flat_map(|seen| seen.traits.iter().copied()).collect::<Vec<_>>()
        };
        let mut ask_as = |decider: &mut Self, subject, members: &[EntityId]| {
            decider.turn_to_subject(subject);
            ask(decider, members)
        };
        'refine: loop {
            let known = traits(self);
            for class in self.classes(&known).iter() {
                for &member in class {
                    if !is_picked_out(self, member) {
                        ask_as(self, member, class)?;
                        if traits(self) != known {
                            continue 'refine;
                        }
                        if !is_picked_out(self, member) {
                            break;
                        }
                    }
                }
            }
            break;
        }
        let picked_out: Vec<_> =
            self.observed.iter().flat_map(|seen| seen.picked_out.iter().copied()).collect();
        picked_out.into_iter().try_for_each(|alone| ask_as(self, alone, &[alone]))
    }

    fn classes(&mut self, traits: &[Trait]) -> Arc<Classes> {
        let deps: Vec<_> = traits.iter().map(|each| each.dep()).chain([Dep::Principals]).collect();
        deps.iter().for_each(|&dep| self.solver.read(dep));
        if let Some(classes) = self.memo().classes.get(traits) {
            return classes.clone();
        }
        let mut classes: IndexMap<Vec<Val>, Vec<EntityId>> = IndexMap::default();
        for principal in self.solver.domain(Domain::Principals) {
            classes
                .entry(self.solver.engine.signature(principal, traits))
                .or_default()
                .push(principal);
        }
        let classes = Arc::new(classes.into_values().collect::<Classes>());
        self.memo().watch(&deps);
        self.memo().classes.insert(traits.into(), classes.clone());
        classes
    }

    pub(crate) fn observe_trait(&mut self, seen: Trait) {
        self.observed.iter_mut().for_each(|observed| _ = observed.traits.insert(seen));
    }

    pub(crate) fn observe_branch(&mut self, address: usize, nodes: &[EntityId]) {
        self.observed.iter_mut().for_each(|observed| _ = observed.branches.insert(address));
        nodes.iter().for_each(|&node| self.observe_name(node));
    }

    #[inline]
    pub(crate) fn observe_name(&mut self, entity: EntityId) {
        if self.observed.is_some() && self.solver.is_in_domain(entity, Domain::Principals) {
            self.observed.iter_mut().for_each(|observed| _ = observed.picked_out.insert(entity));
        }
    }

    /// The subject is about to be looked for in a relation, at the free columns of `pattern`.
    pub(crate) fn observe_rows(
        &mut self,
        speaker: Option<EntityId>,
        relation: RelationId,
        pattern: &[Val],
        column: usize,
        purpose: PurposeId,
    ) {
        let engine = self.solver.engine;
        if speaker.is_none()
            && pattern.len() == 1
            && !engine.maintenance.is_on_demand(relation)
            && engine.store.rows[relation.index()].marked.is_empty()
        {
            self.solver.read(Dep::Relation(relation));
            return self.observe_trait(Trait::Member(relation));
        }
        let steps = std::mem::replace(&mut self.solver.steps, budget::PEOPLE);
        match self.solver.column(speaker, relation, pattern, column, purpose) {
            Ok(values) => values
                .into_iter()
                .filter_map(Val::entity)
                .for_each(|entity| self.observe_name(entity)),
            Err(_) => self.observe_trait(Trait::Identity),
        }
        self.solver.steps = steps;
    }

    pub(crate) fn observe_condition(&mut self, condition: &'e Condition, scope: Scope<'e>) {
        for goal in leaves(&condition.goals).into_iter().filter(|goal| !goal.reads_context) {
            let (mut mentions, mut attributes) = (0, Vec::new());
            for term in goal.literal.terms() {
                term.visit(&mut |term| match term {
                    Term::Request(Part::Subject) => mentions += 1,
                    Term::Attribute(base, name)
                        if **base == SUBJECT && *name != AttributeId::CREATOR =>
                    {
                        attributes.push(*name)
                    }
                    _ => {}
                });
            }
            let bare = mentions - attributes.len();
            attributes.into_iter().for_each(|name| self.observe_trait(Trait::Attribute(name)));
            if bare > 1 || bare == 1 && self.observe_literal(&goal.literal, scope).is_none() {
                self.observe_trait(Trait::Identity);
            }
        }
    }

    /// `None` if there is no telling for whom the literal differs.
    fn observe_literal(&mut self, literal: &'e Literal, scope: Scope<'e>) -> Option<()> {
        let unbound = Bindings::default();
        // An unknown value is the same for everyone.
        let value = |decider: &mut Self, term: &Term| {
            unbound
                .settle(term)
                .then(|| decider.solver.evaluate(term, scope, &unbound).unwrap_or(Val::bool(false)))
        };
        let named: Vec<Val> = match literal {
            Literal::Is(SUBJECT, _) => Vec::new(),
            Literal::Compare(SUBJECT, Comparison::Equal | Comparison::NotEqual, other)
            | Literal::Compare(other, Comparison::Equal | Comparison::NotEqual, SUBJECT) => {
                vec![value(self, other)?]
            }
            Literal::In { item: SUBJECT, group, .. } => {
                if !matches!(group, Term::Constant(_)) {
                    self.observe_trait(Trait::Parents);
                }
                let group = value(self, group)?;
                self.solver.values.list(group).map_or(vec![group], <[Val]>::to_vec)
            }
            Literal::About(resource, SUBJECT) => match value(self, resource)?.entity() {
                Some(resource) => {
                    self.solver.people(resource, true).ok()?.iter().map(Val::from).collect()
                }
                None => Vec::new(),
            },
            Literal::Atom(speaker, atom) if atom.purpose != Some(PurposeId::ANY) => {
                let column = atom.arguments.iter().position(|term| *term == SUBJECT)?;
                let speaker = match speaker {
                    Speaker::Own => scope.voice.speaker,
                    Speaker::Controller => None,
                    Speaker::Named(term) => Some(value(self, term)?.entity()?),
                };
                let pattern: Row = atom
                    .arguments
                    .iter()
                    .map(|term| value(self, term).filter(|_| *term != SUBJECT).unwrap_or(Val::FREE))
                    .collect();
                self.observe_rows(
                    speaker,
                    atom.relation,
                    &pattern,
                    column,
                    atom.purpose.unwrap_or(scope.purpose),
                );
                Vec::new()
            }
            _ => return None,
        };
        named.into_iter().filter_map(Val::entity).for_each(|entity| self.observe_name(entity));
        Some(())
    }
}

impl crate::Engine {
    /// Equal for principals of one class.
    fn signature(&self, principal: EntityId, traits: &[Trait]) -> Vec<Val> {
        let (store, hierarchy) = (&self.store, self.store.hierarchy());
        let mut nodes: Vec<_> = if traits.contains(&Trait::Parents) {
            hierarchy.parents(principal).collect()
        } else {
            hierarchy
                .above(&[principal])
                .iter()
                .skip(1)
                .filter(|&node| store.is_named(node))
                .collect()
        };
        nodes.sort_unstable();
        let is_marked = store.node(principal).is_some_and(|node| node.marks != Default::default());
        let own = [
            Val::from(EntityId(store.pool.type_of(principal).0)),
            if is_marked { principal.into() } else { Val::FREE },
        ];
        let traits = traits.iter().map(|each| match *each {
            Trait::Parents => Val::FREE,
            Trait::Identity => principal.into(),
            Trait::Attribute(name) => store.attribute(principal, name).unwrap_or(Val::FREE),
            Trait::Member(relation) => {
                let tables = self
                    .maintenance
                    .derived(relation)
                    .map(|derived| &derived.rows)
                    .into_iter()
                    .chain([&store.rows[relation.index()].plain]);
                Val::bool(tables.into_iter().any(|table| table.find(&[principal.into()]).is_some()))
            }
        });
        own.into_iter().chain(traits).chain(nodes.into_iter().map(Val::from)).collect()
    }
}

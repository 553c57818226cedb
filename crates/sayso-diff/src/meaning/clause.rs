//! Statements and bounds by name.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::rc::Rc;

use sayso_lang::Place;
use sayso_lang::ast::Sign;
use sayso_lang::duty::{Duty, Holder};
use sayso_lang::program::{Statement, Target, Tier};
use sayso_lang::value::{Entity, Number, Value, spelling};
use sayso_lang::vocabulary::PurposeId;

use super::condition::{Condition, Reader};
use super::literal::{Literal, Renaming, Term};

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Node {
    Top,
    Entity(Entity),
    Every(String),
    Category(String),
}

impl Node {
    pub fn entity(&self) -> Option<&Entity> {
        if let Self::Entity(entity) = self { Some(entity) } else { None }
    }
}

impl fmt::Display for Node {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Top => f.write_str("anything"),
            Self::Entity(entity) => entity.fmt(f),
            Self::Every(type_name) => write!(f, "every {type_name}"),
            Self::Category(relation) => f.write_str(relation),
        }
    }
}

/// What a statement is about. Each list is sorted, and only the last two can be empty.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Pattern {
    pub subjects: Vec<Node>,
    pub actions: Vec<Node>,
    pub resources: Vec<Node>,
    pub purposes: Vec<Node>,
    pub fields: Vec<String>,
    pub dimensions: Vec<Entity>,
}

impl Pattern {
    /// The least patterns that add up to this one. A joint one keeps its fields together.
    pub fn parts(&self) -> impl Iterator<Item = Self> {
        let fields: Vec<_> = if self.fields.is_empty() || self.resources.len() > 1 {
            vec![&self.fields[..]]
        } else {
            self.fields.chunks(1).collect()
        };
        let sizes = [self.subjects.len(), self.actions.len(), self.purposes.len(), fields.len()];
        crate::search::cubes::points(sizes.to_vec()).map(move |at| Self {
            subjects: vec![self.subjects[at[0]].clone()],
            actions: vec![self.actions[at[1]].clone()],
            resources: self.resources.clone(),
            purposes: vec![self.purposes[at[2]].clone()],
            fields: fields[at[3]].to_vec(),
            dimensions: self.dimensions.clone(),
        })
    }
}

pub struct Clause {
    pub speaker: Option<Entity>,
    pub function: Option<String>,
    pub tier: Tier,
    pub permits: bool,
    pub pattern: Pattern,
    /// As written, and as a rank that renumbering does not change.
    pub priorities: [Number; 2],
    pub condition: Condition,
    pub duties: BTreeSet<String>,
    /// The condition and the duties together, if these depend on how that is written.
    pub bound_up: Option<String>,
    /// Those of the duties' `if`s.
    pub duty_literals: Vec<Literal>,
    pub duty_terms: Vec<Term>,
    pub waits: bool,
    pub label: Option<String>,
    pub place: Place,
}

impl Clause {
    pub fn literals(&self) -> impl Iterator<Item = &Literal> {
        self.condition.literals.iter().chain(&self.duty_literals)
    }

    /// Equal for statements that say the same in the same way.
    pub fn key(&self, scale: usize) -> impl std::hash::Hash + Eq {
        let list =
            (&self.speaker, &self.function, self.tier as u8, self.permits, self.priorities[scale]);
        (
            list,
            &self.pattern,
            self.condition.text(&mut Renaming::default()),
            &self.duties,
            &self.bound_up,
        )
    }
}

impl Reader<'_> {
    pub fn clauses(self) -> Vec<Rc<Clause>> {
        let ranks = self.ranks();
        let clause = |statement: &Statement| {
            let rank = ranks.get(&(statement.priority, statement.sign == Sign::Forbid));
            // A speaker's priorities are also held against those of delegates yet to speak.
            let rank =
                rank.filter(|_| self.speaker.is_none()).copied().unwrap_or(statement.priority);
            Rc::new(self.clause(statement, rank))
        };
        self.program.statements.iter().map(clause).collect()
    }

    /// Priorities with no statement of the other sign between them have one rank.
    fn ranks(self) -> BTreeMap<(Number, bool), Number> {
        let statements = self.program.statements.iter().filter(|each| !each.tier.is_bound());
        let strengths: BTreeSet<_> =
            statements.map(|each| (each.priority, each.sign == Sign::Forbid)).collect();
        let (mut rank, mut after_forbid) = (0, false);
        let ranked = strengths.into_iter().map(|(priority, forbids)| {
            rank += i64::from(after_forbid && !forbids);
            after_forbid = forbids;
            ((priority, forbids), rank.into())
        });
        ranked.collect()
    }

    pub fn node(self, target: Target) -> Node {
        match target {
            Target::Entity(id) => match self.constant(id) {
                Value::Entity(entity) => Node::Entity(entity.clone()),
                _ => Node::Top,
            },
            Target::Me => self.speaker.cloned().map_or(Node::Top, Node::Entity),
            Target::Every(id) => Node::Every(self.vocabulary.type_name(id).into()),
            Target::Category(id) => Node::Category(self.relation(id).into()),
            Target::Top => Node::Top,
        }
    }

    pub fn purposes(self, purposes: &[PurposeId]) -> Vec<Node> {
        sorted(purposes.iter().map(|&id| match id {
            PurposeId::ANY => Node::Top,
            id => Node::Entity(Entity::new("purpose", self.vocabulary.purpose_name(id))),
        }))
    }

    fn clause(self, statement: &Statement, rank: Number) -> Clause {
        let nodes = |targets: &[Target]| sorted(targets.iter().map(|&target| self.node(target)));
        let action = |&id| Node::Entity(Entity::new("action", self.vocabulary.action_name(id)));
        let dimensions = statement.dimensions.iter().map(|&(_, id)| self.node(Target::Entity(id)));
        let pattern = Pattern {
            subjects: nodes(&statement.subjects),
            actions: sorted(statement.actions.iter().map(action)),
            resources: nodes(&statement.resources),
            purposes: self.purposes(&statement.purposes),
            fields: BTreeSet::from_iter(statement.fields.clone()).into_iter().collect(),
            dimensions: sorted(dimensions).iter().filter_map(Node::entity).cloned().collect(),
        };
        let (condition, duties) =
            (self.condition(statement.condition.as_deref()), &statement.duties);
        let bound_up = duties.iter().any(|duty| duty.before || duty.uses != 0).then(|| {
            let mut renaming = Renaming::default();
            let when = condition.text(&mut renaming);
            let duties: BTreeSet<_> =
                duties.iter().map(|duty| self.duty(duty, &mut renaming)).collect();
            format!("{when} {duties:?}")
        });
        Clause {
            speaker: self.speaker.cloned(),
            function: statement.function.map(|id| self.vocabulary.function_name(id).into()),
            tier: statement.tier,
            permits: statement.sign == Sign::Permit,
            pattern,
            priorities: [statement.priority, rank],
            condition,
            duties: duties.iter().map(|duty| self.duty(duty, &mut Renaming::default())).collect(),
            bound_up,
            duty_literals: duties
                .iter()
                .flat_map(|duty| self.condition(duty.condition.as_ref()).literals)
                .collect(),
            duty_terms: self.terms(
                duties.iter().flat_map(|duty| duty.objects.iter().chain(duty.holder.term())),
            ),
            waits: duties.iter().any(|duty| duty.before),
            label: statement.label.clone(),
            place: statement.place.clone(),
        }
    }

    fn duty(self, duty: &Duty, renaming: &mut Renaming) -> String {
        let mut name = |term| renaming.term(&self.term(term));
        let objects = duty.objects.iter().map(&mut name).collect();
        let holder = match &duty.holder {
            Holder::Subject => "subject".into(),
            Holder::One(term) => name(term),
            Holder::AnyOf(term) => format!("any {}", name(term)),
            Holder::AllOf(term) => format!("all {}", name(term)),
            Holder::System => "system".into(),
        };
        self.duty_of(duty, &holder, objects, renaming)
    }

    /// A duty as a policy would spell it, with this holder and these objects.
    pub fn duty_of(
        self,
        duty: &Duty,
        holder: &str,
        objects: BTreeSet<String>,
        renaming: &mut Renaming,
    ) -> String {
        let mut text = format!(
            "{} {} on {} by {holder}",
            if duty.before { "before" } else { "after" },
            spelling::name(self.vocabulary.action_name(duty.action)),
            spelling::joined(objects, " + "),
        );
        if duty.from.parts() != (0, 0) {
            text += &format!(" from {}", duty.from);
        }
        text += &format!(" within {}", duty.within);
        match duty.times {
            Some(1) => {}
            Some(times) => text += &format!(" times {times}"),
            None => text += " times forever",
        }
        if duty.condition.is_some() {
            text += &format!(" if {}", self.condition(duty.condition.as_ref()).text(renaming));
        }
        text
    }
}

/// No nodes at all stand for the top.
pub fn sorted(nodes: impl Iterator<Item = Node>) -> Vec<Node> {
    let nodes: BTreeSet<_> = nodes.collect();
    if nodes.is_empty() { vec![Node::Top] } else { nodes.into_iter().collect() }
}

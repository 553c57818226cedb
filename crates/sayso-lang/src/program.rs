//! What one speaker says, checked: names are resolved, types agree and variables are safe.

use std::sync::Arc;

use crate::ast::{FunctionKind, Sign};
use crate::condition::{Condition, ConstantId, Speaker, Term};
use crate::duty::{Duty, Effect};
use crate::value::{Number, Value};
use crate::vocabulary::{
    ActionId, Declared, FunctionId, PurposeId, Relation, RelationId, TypeId, Vocabulary, name_at,
};
use crate::{Place, Source};

#[derive(Clone, Debug, Default)]
pub struct Program {
    /// The text of a submission.
    pub source: Option<Source>,
    /// All of its text, unless it is the controller's whole program.
    pub wording: Vec<Place>,
    pub constants: Vec<Value>,
    /// Their ids follow those of the vocabulary's relations.
    pub private: Declared<String, Relation>,
    /// A speaker's facts. The controller's are in the policy, since they can be retracted.
    pub rows: Vec<Row>,
    pub rules: Vec<Rule>,
    pub statements: Vec<Statement>,
    pub functions: Vec<Function>,
    /// Only the controller has any.
    pub effects: Vec<Effect>,
    pub stances: Vec<Stance>,
    pub delegates: Vec<Delegate>,
    pub constraints: Vec<Constraint>,
}

impl Program {
    pub fn relation<'a>(
        &'a self,
        vocabulary: &'a Vocabulary,
        id: RelationId,
    ) -> (&'a str, &'a Relation) {
        let (all, index) = match id.index().checked_sub(vocabulary.relations.len()) {
            Some(index) => (&self.private, index),
            None => (&vocabulary.relations, id.index()),
        };
        (name_at(all, index), &all[index])
    }
}

#[derive(Clone, Debug)]
pub struct Row {
    pub relation: RelationId,
    /// Constants and `me`.
    pub arguments: Vec<Term>,
    pub purpose: Option<PurposeId>,
    pub place: Place,
}

#[derive(Clone, Debug)]
pub struct Rule {
    pub relation: RelationId,
    /// Variables, constants and `me`. Anything computed has become an equation in the body.
    pub head: Vec<Term>,
    pub purpose: Option<PurposeId>,
    pub body: Condition,
    pub reads: Vec<Read>,
    pub place: Place,
}

/// A rule's use of a relation.
#[derive(Clone, Debug)]
pub struct Read {
    pub speaker: Speaker,
    pub relation: RelationId,
    /// Why the relation must be complete first, and so cannot depend on the rule's head.
    pub barrier: Option<Barrier>,
    pub place: Place,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Barrier {
    Negation,
    Quorum,
    /// The rule computes values, which recursion could do for ever.
    Computation,
}

/// A bound is a statement with only a pattern.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tier {
    Ordinary,
    Default,
    AtLeast,
    AtMost,
}

impl Tier {
    pub fn is_bound(self) -> bool {
        matches!(self, Self::AtLeast | Self::AtMost)
    }
}

/// How objects are derived. Its statements and bounds are among the program's.
#[derive(Clone, Debug)]
pub struct Function {
    pub kind: FunctionKind,
    pub parameters: Vec<String>,
    pub min_people: usize,
    /// Empty for `read`.
    pub needs: Vec<ActionId>,
    pub requires: Vec<(Condition, Place)>,
    pub place: Place,
}

#[derive(Clone, Debug)]
pub struct Statement {
    pub label: Option<String>,
    pub tier: Tier,
    /// The function in whose body it stands.
    pub function: Option<FunctionId>,
    pub sign: Sign,
    pub subjects: Vec<Target>,
    /// Empty for `anything`.
    pub actions: Vec<ActionId>,
    /// Several only for `a + b`, since `a, b` has become two statements.
    pub resources: Vec<Target>,
    /// Empty for every field.
    pub fields: Vec<String>,
    /// Empty for every purpose.
    pub purposes: Vec<PurposeId>,
    /// A position among the vocabulary's dimensions, and the node named in it.
    pub dimensions: Vec<(usize, ConstantId)>,
    pub priority: Number,
    pub condition: Option<Arc<Condition>>,
    /// Only a permit has any.
    pub duties: Arc<[Duty]>,
    pub place: Place,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Target {
    Top,
    Entity(ConstantId),
    Me,
    Every(TypeId),
    Category(RelationId),
}

#[derive(Clone, Debug)]
pub struct Stance {
    /// Whom it admits; nobody if it is `closed`.
    pub open_to: Vec<Target>,
    pub on: Target,
    pub place: Place,
}

#[derive(Clone, Debug)]
pub struct Delegate {
    pub to: ConstantId,
    pub on: Vec<Target>,
    /// Empty for every purpose.
    pub purposes: Vec<PurposeId>,
    pub place: Place,
}

/// A `never`.
#[derive(Clone, Debug)]
pub struct Constraint {
    pub description: String,
    pub condition: Condition,
    /// The variables that every way of making the condition true binds.
    pub witness: Vec<Term>,
    pub place: Place,
}

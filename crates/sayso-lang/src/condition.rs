//! A checked condition: goals that must all hold, with `not` pushed down to the literals.

use crate::Span;
use crate::ast::Comparison;
use crate::value::Operator;
use crate::vocabulary::{AttributeId, PurposeId, RelationId, TypeId};

/// A position among a program's constants.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ConstantId(pub u32);

/// A set of variables, a bit for each.
pub type Variables = u64;

#[derive(Clone, Debug, Default)]
pub struct Condition {
    /// In an order in which each finds the variables that it needs already bound.
    pub goals: Vec<Goal>,
    pub variable_names: Vec<String>,
    pub parameter_names: Vec<String>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Goal {
    pub literal: Literal,
    pub negated: bool,
    pub variables: Variables,
    /// Those of its variables that something else uses. Once they are bound, the goal is a test.
    pub shared: Variables,
    /// Never true of an `or`.
    pub reads_context: bool,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Literal {
    /// `or`; never negated.
    Either(Vec<Vec<Goal>>),
    Compare(Term, Comparison, Term),
    /// If `group` may be a list, it cannot be found from `item`.
    In {
        item: Term,
        group: Term,
        may_be_list: bool,
    },
    About(Term, Term),
    Is(Term, TypeId),
    /// The variable is a known entity. It stands where nothing else binds the variable.
    Known(u8, Domain),
    /// The term is an attribute or a context value.
    Has(Term),
    Flag(Term),
    Atom(Speaker, Atom),
    /// `needed` is `None` for `all`.
    Quorum {
        needed: Option<usize>,
        group: Term,
        atom: Atom,
    },
    Permitted([Term; 3], Option<PurposeId>),
    Zombie(Term),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Domain {
    Entities,
    Principals,
    Type(TypeId),
}

impl Domain {
    /// What the arguments of `permitted` range over.
    pub const OF_PERMITTED: [Self; 3] =
        [Self::Principals, Self::Type(TypeId::ACTION), Self::Entities];
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Speaker {
    /// Whoever wrote the condition.
    Own,
    /// The controller, read by someone else.
    Controller,
    Named(Term),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Atom {
    pub relation: RelationId,
    pub arguments: Vec<Term>,
    pub purpose: Option<PurposeId>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Term {
    Constant(ConstantId),
    Variable(u8),
    Wildcard,
    Me,
    Now,
    Request(Part),
    Context(AttributeId),
    /// The source at this position among those that a function was given.
    Parameter(usize),
    /// An attribute of an entity, or a part of a time.
    Attribute(Box<Term>, AttributeId),
    List(Vec<Term>),
    Sum(Box<Term>, Vec<(Operator, Term)>),
}

/// The last three are all spelled `resource`, and differ only for a column of a dataset.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Part {
    Subject,
    Action,
    Purpose,
    /// The column.
    Resource,
    /// Its dataset.
    Dataset,
    /// Whichever of the two the request names.
    Asked,
}

impl Term {
    /// Visits this term and those inside it.
    pub fn visit<'a>(&'a self, visit: &mut impl FnMut(&'a Term)) {
        visit(self);
        match self {
            Self::Attribute(base, _) => base.visit(visit),
            Self::List(items) => items.iter().for_each(|item| item.visit(visit)),
            Self::Sum(first, rest) => {
                first.visit(visit);
                rest.iter().for_each(|(_, term)| term.visit(visit));
            }
            _ => {}
        }
    }

    pub fn variables(&self) -> Variables {
        let mut all = 0;
        self.visit(&mut |term| all |= term.bindable());
        all
    }

    /// The variable that this term is, if it is one.
    pub fn bindable(&self) -> Variables {
        if let Self::Variable(slot) = self { 1 << slot } else { 0 }
    }
}

impl Literal {
    /// Its own terms, which an `or` has none of.
    pub fn terms(&self) -> Vec<&Term> {
        match self {
            Self::Either(_) | Self::Known(..) => Vec::new(),
            Self::Compare(a, _, b) | Self::In { item: a, group: b, .. } | Self::About(a, b) => {
                vec![a, b]
            }
            Self::Is(term, _) | Self::Zombie(term) | Self::Has(term) | Self::Flag(term) => {
                vec![term]
            }
            Self::Atom(Speaker::Named(term), atom) | Self::Quorum { group: term, atom, .. } => {
                std::iter::once(term).chain(&atom.arguments).collect()
            }
            Self::Atom(_, atom) => atom.arguments.iter().collect(),
            Self::Permitted(terms, _) => terms.iter().collect(),
        }
    }
}

impl Goal {
    pub(crate) fn new(literal: Literal, negated: bool, span: Span) -> Self {
        let variables = match &literal {
            Literal::Either(branches) => {
                branches.iter().flatten().fold(0, |all, goal| all | goal.variables)
            }
            Literal::Known(slot, _) => 1 << slot,
            other => other.terms().into_iter().fold(0, |all, term| all | term.variables()),
        };
        let mut reads_context = false;
        literal.terms().into_iter().for_each(|term| {
            term.visit(&mut |term| reads_context |= matches!(term, Term::Context(_)))
        });
        Self { literal, negated, variables, shared: variables, reads_context, span }
    }
}

/// Every goal that is not an `or`, however deep.
pub fn leaves(goals: &[Goal]) -> Vec<&Goal> {
    let mut all = Vec::new();
    for goal in goals {
        match &goal.literal {
            Literal::Either(branches) => {
                all.extend(branches.iter().flat_map(|branch| leaves(branch)))
            }
            _ => all.push(goal),
        }
    }
    all
}

//! The syntax tree: what the text says, with spans, before any name is resolved.

use crate::Span;
use crate::value::{Duration, Entity, Number, Operator, Time, Value};

#[derive(Clone, Debug, PartialEq)]
pub struct Spanned<T> {
    pub node: T,
    pub span: Span,
}

pub type Name = Spanned<String>;

/// What can stand in a file, a speaker's block or a function. The parser knows which goes where.
#[derive(Clone, Debug, PartialEq)]
pub enum Item {
    Types {
        kind: TypeKind,
        names: Vec<Name>,
        attributes: Vec<Attribute>,
    },
    Context(Vec<Attribute>),
    Actions {
        names: Vec<Name>,
        parents: Vec<Name>,
        attributes: Vec<Attribute>,
    },
    Purposes {
        names: Vec<Name>,
        parents: Vec<Name>,
    },
    Timezone(Name),
    Relation(Relation),
    Clause {
        head: Fact,
        body: Option<Box<Spanned<Condition>>>,
    },
    Statement(Box<Statement>),
    Bound {
        at_least: bool,
        pattern: Box<Pattern>,
    },
    Mark {
        mark: Mark,
        entities: Vec<Spanned<Entity>>,
    },
    Never {
        description: String,
        condition: Box<Spanned<Condition>>,
    },
    Effect {
        action: Name,
        changes: Vec<(Change, Fact)>,
    },
    Speaker {
        speaker: Spanned<Entity>,
        block: Block,
    },
    /// `open_to` is `None` for `closed`.
    Stance {
        open_to: Option<Vec<Spanned<Target>>>,
        on: Vec<Spanned<Target>>,
    },
    Delegate {
        to: Spanned<Entity>,
        on: Vec<Spanned<Target>>,
        purposes: Vec<Name>,
    },
    Function(Box<Function>),
    Needs(Name),
    Requires(Box<Spanned<Condition>>),
    Test {
        name: String,
        steps: Vec<Spanned<Step>>,
    },
}

/// Items between braces.
#[derive(Clone, Debug, PartialEq)]
pub struct Block {
    pub items: Vec<Spanned<Item>>,
    /// The text between the braces.
    pub inside: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TypeKind {
    Plain,
    Principal,
    Dimension,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Attribute {
    pub name: Name,
    pub value_type: Spanned<ValueType>,
    pub categories: Vec<Spanned<Entity>>,
    pub hidden: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub enum ValueType {
    Named(String),
    List(Box<Spanned<ValueType>>),
    OneOf(Vec<String>),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Relation {
    pub public: bool,
    pub name: Name,
    pub columns: Vec<Spanned<ValueType>>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Fact {
    Edge { children: Vec<Spanned<Term>>, parents: Vec<Spanned<Term>> },
    About { resources: Vec<Spanned<Term>>, people: Vec<Spanned<Term>> },
    Values { entity: Spanned<Term>, record: Record },
    Row(Atom),
}

pub type Record = Vec<(Name, Spanned<Term>)>;

#[derive(Clone, Debug, PartialEq)]
pub struct Atom {
    pub relation: Name,
    pub arguments: Vec<Spanned<Term>>,
    pub purpose: Option<Name>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Change {
    Assert,
    Retract,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Mark {
    Strict,
    Lenient,
    Review,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sign {
    Permit,
    Forbid,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Statement {
    /// Without its `@`.
    pub label: Option<Name>,
    pub default: Option<Span>,
    pub sign: Spanned<Sign>,
    pub pattern: Pattern,
    pub with: Vec<Spanned<Entity>>,
    pub priority: Option<Spanned<Number>>,
    pub when: Option<Spanned<Condition>>,
    pub duties: Vec<Spanned<Duty>>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Pattern {
    pub subjects: Vec<Spanned<Target>>,
    /// Empty for `anything`.
    pub actions: Vec<Name>,
    /// `on a + b, c` is `[[a, b], [c]]`. Empty if there is no `on`.
    pub resources: Vec<Vec<Spanned<Target>>>,
    pub fields: Option<Spanned<Vec<Name>>>,
    pub purposes: Vec<Name>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Target {
    Entity(Entity),
    Me,
    /// `anyone` or `anything`.
    Top,
    Every(Name),
    Category(String),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Duty {
    pub before: bool,
    pub action: Name,
    pub objects: Vec<Spanned<Term>>,
    pub holder: Option<Spanned<Holder>>,
    pub from: Option<Duration>,
    pub within: Spanned<Duration>,
    pub times: Option<Times>,
    pub condition: Option<Spanned<Condition>>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Holder {
    One(Spanned<Term>),
    AnyOf(Spanned<Term>),
    AllOf(Spanned<Term>),
    System,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Times {
    Count(Spanned<Number>),
    Forever,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Function {
    pub name: Name,
    pub parameters: Vec<Name>,
    pub kind: FunctionKind,
    pub min_people: Option<Spanned<Number>>,
    pub body: Block,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FunctionKind {
    Discloses,
    Aggregates,
    Creates,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Condition {
    Or(Vec<Spanned<Condition>>),
    And(Vec<Spanned<Condition>>),
    Not(Box<Spanned<Condition>>),
    Compare(Spanned<Term>, Comparison, Spanned<Term>),
    In(Spanned<Term>, Spanned<Term>),
    About(Spanned<Term>, Spanned<Term>),
    Is(Spanned<Term>, Name),
    Has(Spanned<Term>, Name),
    Says(Spanned<Term>, Atom),
    GroupSays(Quorum, Spanned<Term>, Atom),
    Atom(Atom),
    Flag(Spanned<Term>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Comparison {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

impl Comparison {
    /// Longer symbols come before their prefixes.
    pub const ALL: [Self; 6] = [
        Self::Equal,
        Self::NotEqual,
        Self::LessOrEqual,
        Self::GreaterOrEqual,
        Self::Less,
        Self::Greater,
    ];

    /// Whether it holds of a left side that stands in this order to the right.
    pub fn accepts(self, order: std::cmp::Ordering) -> bool {
        match self {
            Self::Equal => order.is_eq(),
            Self::NotEqual => order.is_ne(),
            Self::Less => order.is_lt(),
            Self::LessOrEqual => order.is_le(),
            Self::Greater => order.is_gt(),
            Self::GreaterOrEqual => order.is_ge(),
        }
    }

    pub fn symbol(self) -> &'static str {
        match self {
            Self::Equal => "==",
            Self::NotEqual => "!=",
            Self::Less => "<",
            Self::LessOrEqual => "<=",
            Self::Greater => ">",
            Self::GreaterOrEqual => ">=",
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Quorum {
    Any,
    All,
    AtLeast(Spanned<Number>),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Term {
    /// A string, number, time, duration or boolean. An entity is a path.
    Constant(Value),
    Path(Root, Vec<Name>),
    List(Vec<Spanned<Term>>),
    /// Worked out from left to right.
    Sum(Box<Spanned<Term>>, Vec<(Operator, Spanned<Term>)>),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Root {
    Entity(Entity),
    Variable(String),
    /// `_`
    Wildcard,
    Me,
    Subject,
    Action,
    Resource,
    Purpose,
    Context,
    Now,
    Controller,
}

/// What one principal tells another.
#[derive(Clone, Debug, PartialEq)]
pub enum Formula {
    True,
    And(Vec<Formula>),
    Implies(Box<Formula>, Box<Formula>),
    Once { deed: Box<Deed>, within: Option<Duration>, then: Box<Formula> },
    Did { deed: Box<Deed>, then: Box<Formula> },
    Forall(Name, Box<Formula>),
    May { deed: Box<Deed>, purpose: Option<Name> },
    Owns(Spanned<Term>, Spanned<Term>),
    MaySay(Spanned<Term>, Spanned<Term>, Box<Formula>),
    In(Spanned<Term>, Spanned<Term>),
    Atom(Atom),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Deed {
    pub actor: Spanned<Term>,
    pub action: Name,
    pub object: Spanned<Term>,
}

/// One line of a test or of a history.
#[derive(Clone, Debug, PartialEq)]
pub enum Step {
    At(Time),
    Wait(Duration),
    Write {
        change: Change,
        fact: Fact,
        refused: bool,
    },
    Check {
        request: Box<Request>,
        expected: Option<Expectation>,
    },
    Act {
        request: Box<Request>,
        overriding: Option<Name>,
        expected: Option<Expectation>,
    },
    Log(Box<Request>),
    Settle {
        approve: bool,
        request: Box<Request>,
    },
    Submit {
        speaker: Spanned<Entity>,
        block: Block,
        refused: bool,
    },
    Derive(Box<Derive>),
    Create {
        entity: Spanned<Entity>,
        by: Spanned<Entity>,
        refused: bool,
    },
    Tell {
        label: Option<Name>,
        from: Spanned<Entity>,
        to: Spanned<Entity>,
        formula: Formula,
    },
    Revoke(Name),
    Expect(Spanned<Condition>),
    /// Whom the audit should blame; nobody for `clean`.
    Audit(Vec<Spanned<Entity>>),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Derive {
    pub entity: Spanned<Entity>,
    pub by: Spanned<Entity>,
    pub function: Name,
    pub sources: Vec<Spanned<Target>>,
    pub purpose: Option<Name>,
    pub refused: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Request {
    pub subject: Spanned<Entity>,
    pub role: Option<Spanned<Entity>>,
    pub action: Name,
    pub resources: Vec<Spanned<Entity>>,
    pub fields: Vec<Name>,
    pub purpose: Option<Name>,
    pub context: Record,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Expectation {
    pub outcome: Name,
    pub reason: Option<Name>,
    pub fields: Option<Vec<Name>>,
}

//! What a word stands for, which the grammar fixes by where it stands.

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Role {
    NewType,
    NewAction,
    NewPurpose,
    NewRelation,
    NewFunction,
    NewAttribute,
    /// A type of entities.
    Type,
    /// A type of entities, or one such as `number`.
    ValueType,
    Action,
    Purpose,
    Relation,
    /// A one-column relation as a target.
    Category,
    Function,
    Attribute,
    Field,
    Outcome,
    Reason,
    Entity,
    Variable,
    Label,
    /// Any other word: a keyword, or one that was skipped after an error.
    Word,
}

impl Role {
    /// What an error says was expected.
    pub(super) fn wanted(self) -> &'static str {
        match self {
            Self::NewType => "the name of a type",
            Self::NewAction => "the name of an action",
            Self::NewPurpose => "the name of a purpose",
            Self::NewRelation => "the name of a relation",
            Self::NewFunction => "the name of a function",
            Self::NewAttribute | Self::Attribute => "the name of an attribute",
            Self::Type | Self::ValueType => "a type",
            Self::Action => "an action",
            Self::Purpose => "a purpose",
            Self::Relation => "a relation",
            Self::Category => "an entity or a category",
            Self::Function => "a function",
            Self::Field => "the name of a field",
            Self::Outcome => "`permit`, `deny` or `pending`",
            Self::Reason => "a reason",
            Self::Entity => "an entity such as `user:ana`",
            Self::Variable => "a variable",
            Self::Label => "a label such as `@consent`",
            Self::Word => "a word",
        }
    }
}

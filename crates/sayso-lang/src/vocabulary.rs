//! What a policy declares, and whether a name or a value fits it.

use crate::Problem;
use crate::value::{Entity, TimePart, Value, Zone, spelling};

/// Of a value that has the wrong type.
const CHARACTERS_SHOWN: usize = 64;

/// Keeps the order of declaration; an id is a position in one of these.
pub type Declared<K, V> = indexmap::IndexMap<K, V, foldhash::fast::RandomState>;

macro_rules! ids {
    ($($name:ident),*) => {$(
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub struct $name(pub u32);

        impl $name {
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }
    )*};
}

ids!(TypeId, ActionId, PurposeId, RelationId, AttributeId, FunctionId);

impl TypeId {
    pub const ACTION: Self = Self(0);
    pub const PURPOSE: Self = Self(1);
    pub const DATASET: Self = Self(2);
    pub const COLUMN: Self = Self(3);
    pub const JOB: Self = Self(4);
    pub const FUNCTION: Self = Self(5);

    /// Whether its entities come from declarations and not from facts.
    pub fn is_declared_by_name(self) -> bool {
        self == Self::ACTION || self == Self::PURPOSE
    }

    pub fn is_tabular(self) -> bool {
        self == Self::DATASET || self == Self::COLUMN
    }
}

impl ActionId {
    pub const CREATE: Self = Self(0);
    pub const OVERRIDE: Self = Self(1);
    /// The policy's own actions follow the built-in ones.
    pub const FIRST_DECLARED: Self = Self(2);
}

impl PurposeId {
    pub const ANY: Self = Self(0);
}

impl RelationId {
    pub const DONE: Self = Self(0);
    pub const DUE: Self = Self(1);
    pub const VIOLATED: Self = Self(2);

    /// Whether the engine fills it.
    pub fn is_built_in(self) -> bool {
        self <= Self::VIOLATED
    }
}

impl AttributeId {
    /// Who derived an object. Any type has it, and it is no field.
    pub const CREATOR: Self = Self(TimePart::ALL.len() as u32);

    /// The parts of a time are the first attribute names.
    pub fn time_part(self) -> Option<TimePart> {
        TimePart::ALL.get(self.index()).map(|&(_, part)| part)
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Type {
    String,
    /// Sorted.
    OneOf(Vec<String>),
    Number,
    Bool,
    Time,
    Duration,
    /// `None` is an entity of any type.
    Entity(Option<TypeId>),
    List(Box<Type>),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Attribute {
    pub value_type: Type,
    /// The other parents of the field that this attribute is.
    pub categories: Vec<Entity>,
    pub hidden: bool,
}

pub type Attributes = Declared<AttributeId, Attribute>;

#[derive(Clone, Debug, Default)]
pub struct EntityType {
    pub principal: bool,
    pub dimension: bool,
    pub attributes: Attributes,
}

/// An action or a purpose.
#[derive(Clone, Debug, Default)]
pub struct Concept {
    pub parents: Vec<u32>,
    /// With those of its ancestors.
    pub attributes: Attributes,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Relation {
    pub public: bool,
    pub columns: Vec<Type>,
}

#[derive(Clone, Debug)]
pub struct Vocabulary {
    pub types: Declared<String, EntityType>,
    pub actions: Declared<String, Concept>,
    pub purposes: Declared<String, Concept>,
    pub relations: Declared<String, Relation>,
    pub functions: Declared<String, ()>,
    pub attribute_names: Declared<String, ()>,
    /// Each dimension is here too, under its own name.
    pub context: Attributes,
    pub dimensions: Vec<TypeId>,
    pub zone: Zone,
    /// Whether the policy names a dataset or a column, whose fields are data and not declared.
    pub has_tables: bool,
}

impl Default for Vocabulary {
    fn default() -> Self {
        fn named<T: Default>(names: &[&str]) -> Declared<String, T> {
            names.iter().map(|&name| (name.into(), T::default())).collect()
        }
        let (entity, of) = (Type::Entity(None), |id| Type::Entity(Some(id)));
        let duty = vec![entity.clone(), of(TypeId::ACTION), entity.clone(), Type::Time];
        let deed = [&duty[..], &[entity, of(TypeId::PURPOSE)]].concat();
        let relations = [("done", deed), ("due", duty.clone()), ("violated", duty)]
            .map(|(name, columns)| (name.into(), Relation { public: false, columns }));
        Self {
            types: named(&["action", "purpose", "dataset", "column", "job", "function"]),
            actions: named(&["create", "override"]),
            purposes: named(&["any"]),
            relations: relations.into_iter().collect(),
            attribute_names: named(
                &[&TimePart::ALL.map(|(name, _)| name)[..], &["creator"]].concat(),
            ),
            functions: Declared::default(),
            context: Attributes::default(),
            dimensions: Vec::new(),
            zone: Zone::default(),
            has_tables: false,
        }
    }
}

fn find<T>(all: &Declared<String, T>, kind: &str, name: &str) -> Result<u32, Problem> {
    all.get_index_of(name).map(|index| index as u32).ok_or_else(|| {
        let shown = spelling::name(name);
        let end = match kind {
            "relation" => "(..);",
            "function" => " discloses { .. }",
            _ => ";",
        };
        Problem::new(format!("the {kind} `{shown}` is not declared"))
            .hint(format!("declare it with `{kind} {shown}{end}`"))
            .suggest(name, all.keys().map(String::as_str))
    })
}

pub(crate) fn name_at<T>(all: &Declared<String, T>, index: usize) -> &str {
    all.get_index(index).map_or("", |(name, _)| name)
}

impl Vocabulary {
    pub fn type_id(&self, name: &str) -> Result<TypeId, Problem> {
        find(&self.types, "type", name).map(TypeId)
    }

    pub fn action_id(&self, name: &str) -> Result<ActionId, Problem> {
        find(&self.actions, "action", name).map(ActionId)
    }

    pub fn purpose_id(&self, name: &str) -> Result<PurposeId, Problem> {
        find(&self.purposes, "purpose", name).map(PurposeId)
    }

    pub fn relation_id(&self, name: &str) -> Result<RelationId, Problem> {
        find(&self.relations, "relation", name).map(RelationId)
    }

    /// `None` for the unnamed purpose.
    pub fn named_purpose(&self, id: PurposeId) -> Option<&str> {
        (id != PurposeId::ANY).then(|| self.purpose_name(id))
    }

    pub fn function_id(&self, name: &str) -> Result<FunctionId, Problem> {
        find(&self.functions, "function", name).map(FunctionId)
    }

    pub fn function_name(&self, id: FunctionId) -> &str {
        name_at(&self.functions, id.index())
    }

    pub fn action_name(&self, id: ActionId) -> &str {
        name_at(&self.actions, id.index())
    }

    pub fn attribute_id(&self, name: &str) -> Option<AttributeId> {
        self.attribute_names.get_index_of(name).map(|index| AttributeId(index as u32))
    }

    pub fn type_name(&self, id: TypeId) -> &str {
        name_at(&self.types, id.index())
    }

    pub fn attribute_name(&self, id: AttributeId) -> &str {
        name_at(&self.attribute_names, id.index())
    }

    pub fn purpose_name(&self, id: PurposeId) -> &str {
        name_at(&self.purposes, id.index())
    }

    /// The type of an entity, if it is one that can exist.
    pub fn type_of(&self, entity: &Entity) -> Result<TypeId, Problem> {
        let id = self.type_id(entity.type_name())?;
        match id {
            TypeId::ACTION => _ = self.action_id(entity.id())?,
            TypeId::PURPOSE if self.purpose_id(entity.id())? == PurposeId::ANY => {
                let problem =
                    Problem::new("`purpose:any` is not a purpose that a request can have");
                return Err(problem.hint("every purpose is under `any`, so leave it out"));
            }
            _ => {}
        }
        Ok(id)
    }

    /// Like [`Self::type_of`], for an entity in an edge or an `about`.
    pub fn type_of_node(&self, entity: &Entity) -> Result<TypeId, Problem> {
        let id = self.type_id(entity.type_name())?;
        if id == TypeId::FUNCTION {
            self.function_id(entity.id())?;
        }
        if id.is_declared_by_name() {
            let kind = entity.type_name();
            return Err(Problem::new(format!(
                "`{entity}` cannot stand in an `in` or `about` fact"
            ))
            .hint(format!("its parents are declared: `{kind} child in parent;`")));
        }
        Ok(id)
    }

    /// The attributes that an entity of a declared type can have.
    pub fn attributes_of(&self, entity: &Entity) -> Result<&Attributes, Problem> {
        Ok(match self.type_of(entity)? {
            TypeId::ACTION => &self.actions[self.action_id(entity.id())?.index()].attributes,
            id => &self.types[id.index()].attributes,
        })
    }

    pub fn attribute_of(
        &self,
        entity: &Entity,
        name: &str,
    ) -> Result<(AttributeId, &Attribute), Problem> {
        let attributes = self.attributes_of(entity)?;
        self.attribute_id(name).and_then(|id| Some((id, attributes.get(&id)?))).ok_or_else(|| {
            let kind = entity.type_name();
            Problem::new(format!("`{entity}` has no attribute `{}`", spelling::name(name)))
                .hint(format!("declare it in the braces of `{kind}`"))
                .suggest(name, attributes.keys().map(|&id| self.attribute_name(id)))
        })
    }

    pub fn check_value(&self, value: &Value, wanted: &Type) -> Result<(), Problem> {
        match (value, wanted) {
            (Value::String(text), Type::OneOf(choices)) => return check_choice(text, choices),
            (Value::List(items), Type::List(element)) => {
                return items.iter().try_for_each(|item| self.check_value(item, element));
            }
            (Value::Entity(entity), Type::Entity(wanted)) => {
                let found = self.type_of(entity)?;
                if wanted.is_none_or(|wanted| wanted == found) {
                    return Ok(());
                }
            }
            (Value::String(_), Type::String)
            | (Value::Number(_), Type::Number)
            | (Value::Bool(_), Type::Bool)
            | (Value::Time(_), Type::Time)
            | (Value::Duration(_), Type::Duration) => return Ok(()),
            _ => {}
        }
        let shown = match value {
            Value::List(_) => "a list".into(),
            _ => {
                format!(
                    "`{}`",
                    value.to_string().chars().take(CHARACTERS_SHOWN).collect::<String>()
                )
            }
        };
        let problem = Problem::new(format!("expected `{}`, found {shown}", self.describe(wanted)));
        Err(problem.hint(match wanted {
            Type::String | Type::OneOf(_) => "a string stands in double quotes".into(),
            Type::Number => "a number has no quotes: `250.50`".into(),
            Type::Bool => "write `true` or `false`".into(),
            Type::Time => "a time has no quotes: `2026-01-31`".into(),
            Type::Duration => "a duration has a unit and no quotes: `30d`".into(),
            Type::List(_) => "a list stands in square brackets".into(),
            Type::Entity(id) => {
                format!("write `{}:id`", id.map_or("type", |id| self.type_name(id)))
            }
        }))
    }

    /// A type as it is declared.
    pub fn describe(&self, value_type: &Type) -> String {
        match value_type {
            Type::String => "string".into(),
            Type::OneOf(choices) => format!("one_of({})", quoted_choices(choices)),
            Type::Number => "number".into(),
            Type::Bool => "bool".into(),
            Type::Time => "time".into(),
            Type::Duration => "duration".into(),
            Type::Entity(id) => id.map_or("entity", |id| self.type_name(id)).into(),
            Type::List(element) => format!("[{}]", self.describe(element)),
        }
    }
}

fn quoted_choices(choices: &[String]) -> String {
    spelling::joined(choices.iter().map(|choice| spelling::quoted(choice)), ", ")
}

pub(crate) fn check_choice(text: &str, choices: &[String]) -> Result<(), Problem> {
    if choices.iter().any(|choice| choice == text) {
        return Ok(());
    }
    Err(Problem::new(format!(
        "{} is not one of {}",
        spelling::quoted(text),
        quoted_choices(choices)
    ))
    .hint("use one of them, or add it to the `one_of`")
    .suggest(text, choices.iter().map(String::as_str)))
}

//! Interning. The engine has one pool; a reader keeps what that lacks in a pool of its own, so
//! that asking a question changes nothing.

use std::mem::discriminant;

use sayso_lang::value::{Duration, Entity, Number, Quantity, Value};
use sayso_lang::vocabulary::{Type, TypeId, Vocabulary};

use super::names::Names;
use super::value::{EntityId, LOCAL, Unpacked, Val};
use crate::IndexSet;

/// A value too large for a word.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Boxed {
    Number(Number),
    Duration(Duration),
    List(Box<[Val]>),
}

#[derive(Default)]
pub struct Pool {
    /// Each is tagged with its type.
    entities: Names,
    /// The length of the name of each type that an entity has.
    type_lengths: Vec<usize>,
    texts: Names,
    boxes: IndexSet<Boxed>,
}

impl Pool {
    pub fn entity_count(&self) -> usize {
        self.entities.len()
    }

    pub fn entities(&self) -> impl Iterator<Item = EntityId> + use<> {
        (0..self.entity_count() as u32).map(EntityId)
    }

    /// It differs whenever something has been interned since.
    pub fn size(&self) -> usize {
        self.entities.len() + self.texts.len() + self.boxes.len()
    }

    pub fn field_name(&self, column: EntityId, dataset: EntityId) -> &str {
        field_name(self.key(column), self.key(dataset))
    }

    /// `type:id`, unquoted.
    pub fn key(&self, id: EntityId) -> &str {
        self.entities.get(id.0)
    }

    #[inline]
    pub fn type_of(&self, id: EntityId) -> TypeId {
        TypeId(self.entities.tag(id.0))
    }

    /// An entity that no name finds.
    pub fn nameless(&mut self) -> EntityId {
        EntityId(
            self.entities.find("").unwrap_or_else(|| self.entities.add("", TypeId::FUNCTION.0)),
        )
    }

    pub fn find(&self, entity: &Entity) -> Option<EntityId> {
        self.find_fetching(entity, |_| {})
    }

    /// See [`Names::find_fetching`].
    #[inline(always)]
    pub fn find_fetching(&self, entity: &Entity, fetch: impl Fn(EntityId)) -> Option<EntityId> {
        let id = EntityId(self.entities.find_fetching(entity.key(), |id| fetch(EntityId(id)))?);
        // `a:b` with the id `c` must not find `a:"b:c"`.
        (self.type_lengths[self.type_of(id).index()] == entity.type_name().len()).then_some(id)
    }
}

fn id_in(key: &str) -> &str {
    key.split_once(':').map_or(key, |(_, id)| id)
}

/// What follows the dataset's id and `#` in the column's, given their keys.
fn name_under<'k>(column: &'k str, dataset: &str) -> Option<&'k str> {
    id_in(column).strip_prefix(id_in(dataset))?.strip_prefix('#')
}

fn field_name<'k>(column: &'k str, dataset: &str) -> &'k str {
    name_under(column, dataset).or_else(|| id_in(column).rsplit('#').next()).unwrap_or_default()
}

/// A place to intern values.
pub trait Intern {
    /// `None` if its type is not declared.
    fn entity(&mut self, entity: &Entity, vocabulary: &Vocabulary) -> Option<EntityId>;
    fn text(&mut self, text: &str) -> Val;
    fn boxed(&mut self, boxed: Boxed) -> Val;

    fn quantity(&mut self, quantity: Quantity) -> Val {
        match quantity {
            Quantity::Number(number) => {
                Val::number(number).unwrap_or_else(|| self.boxed(Boxed::Number(number)))
            }
            Quantity::Time(time) => Val::time(time),
            Quantity::Duration(duration) => {
                Val::duration(duration).unwrap_or_else(|| self.boxed(Boxed::Duration(duration)))
            }
        }
    }

    /// `None` if it holds an entity whose type is not declared.
    fn value(&mut self, value: &Value, vocabulary: &Vocabulary) -> Option<Val> {
        Some(match value {
            Value::Entity(entity) => self.entity(entity, vocabulary)?.into(),
            Value::String(text) => self.text(text),
            Value::Bool(flag) => Val::bool(*flag),
            Value::List(items) => {
                let items =
                    items.iter().map(|item| self.value(item, vocabulary)).collect::<Option<_>>()?;
                self.boxed(Boxed::List(items))
            }
            other => self.quantity(Quantity::of(other)?),
        })
    }
}

impl Intern for Pool {
    fn entity(&mut self, entity: &Entity, vocabulary: &Vocabulary) -> Option<EntityId> {
        self.find(entity).or_else(|| {
            let id = vocabulary.types.get_index_of(entity.type_name())?;
            self.type_lengths.resize(self.type_lengths.len().max(id + 1), 0);
            self.type_lengths[id] = entity.type_name().len();
            Some(EntityId(self.entities.add(entity.key(), id as u32)))
        })
    }

    fn text(&mut self, text: &str) -> Val {
        Val::text(self.texts.intern(text))
    }

    fn boxed(&mut self, boxed: Boxed) -> Val {
        Val::boxed(self.boxes.insert_full(boxed).0 as u32)
    }
}

/// The engine's pool, with a reader's own over it.
pub struct Values<'e> {
    shared: &'e Pool,
    local: Option<Box<Pool>>,
}

impl Intern for Values<'_> {
    fn entity(&mut self, entity: &Entity, vocabulary: &Vocabulary) -> Option<EntityId> {
        let local = |id: EntityId| EntityId(id.0 | LOCAL);
        self.shared
            .find(entity)
            .or_else(|| self.local.get_or_insert_default().entity(entity, vocabulary).map(local))
    }

    fn text(&mut self, text: &str) -> Val {
        let shared = self.shared.texts.find(text);
        Val::text(
            shared.unwrap_or_else(|| self.local.get_or_insert_default().texts.intern(text) | LOCAL),
        )
    }

    fn boxed(&mut self, boxed: Boxed) -> Val {
        Val::boxed(match self.shared.boxes.get_index_of(&boxed) {
            Some(id) => id as u32,
            None => self.local.get_or_insert_default().boxes.insert_full(boxed).0 as u32 | LOCAL,
        })
    }
}

impl<'e> Values<'e> {
    pub fn over(shared: &'e Pool) -> Self {
        Self { shared, local: None }
    }

    /// Whether every value made so far is in the engine's pool or needs no pool.
    pub fn are_shared(&self) -> bool {
        self.local.is_none()
    }

    #[inline]
    fn home(&self, id: u32) -> (&Pool, u32) {
        match &self.local {
            Some(local) if id & LOCAL != 0 => (local, id & !LOCAL),
            _ => (self.shared, id),
        }
    }

    #[inline]
    pub fn type_of(&self, id: EntityId) -> TypeId {
        let (pool, id) = self.home(id.0);
        pool.type_of(EntityId(id))
    }

    pub fn key(&self, id: EntityId) -> &str {
        let (pool, id) = self.home(id.0);
        pool.key(EntityId(id))
    }

    /// The column's name as a field of the dataset.
    pub fn field_name(&self, column: EntityId, dataset: EntityId) -> &str {
        field_name(self.key(column), self.key(dataset))
    }

    pub fn is_named_after(&self, column: EntityId, dataset: EntityId) -> bool {
        name_under(self.key(column), self.key(dataset)).is_some()
    }

    pub fn name(&self, id: EntityId) -> Entity {
        let (type_name, id) = self.key(id).split_once(':').unwrap_or_default();
        Entity::new(type_name, id)
    }

    fn string(&self, id: u32) -> &str {
        let (pool, id) = self.home(id);
        pool.texts.get(id)
    }

    fn contents(&self, id: u32) -> &Boxed {
        let (pool, id) = self.home(id);
        &pool.boxes[id as usize]
    }

    pub fn list(&self, value: Val) -> Option<&[Val]> {
        let Unpacked::Boxed(id) = value.unpack() else { return None };
        if let Boxed::List(items) = self.contents(id) { Some(items) } else { None }
    }

    pub fn amount(&self, value: Val) -> Option<Quantity> {
        match value.unpack() {
            Unpacked::Number(number) => Some(Quantity::Number(number)),
            Unpacked::Time(time) => Some(Quantity::Time(time)),
            Unpacked::Duration(duration) => Some(Quantity::Duration(duration)),
            Unpacked::Boxed(id) => match *self.contents(id) {
                Boxed::Number(number) => Some(Quantity::Number(number)),
                Boxed::Duration(duration) => Some(Quantity::Duration(duration)),
                Boxed::List(_) => None,
            },
            _ => None,
        }
    }

    /// `None` for [`Val::FREE`].
    pub fn export(&self, value: Val) -> Option<Value> {
        match (value.unpack(), self.list(value)) {
            (_, Some(items)) => {
                items.iter().map(|&item| self.export(item)).collect::<Option<_>>().map(Value::List)
            }
            (Unpacked::Entity(id), _) => Some(self.name(id).into()),
            (Unpacked::Text(id), _) => Some(self.string(id).into()),
            (Unpacked::Bool(flag), _) => Some(flag.into()),
            _ => self.amount(value).map(Value::from),
        }
    }

    /// Whether the two are of one kind, so that comparing them means something.
    pub fn are_alike(&self, a: Val, b: Val) -> bool {
        match (self.amount(a), self.amount(b)) {
            (None, None) => discriminant(&a.unpack()) == discriminant(&b.unpack()),
            (a, b) => a.as_ref().map(discriminant) == b.as_ref().map(discriminant),
        }
    }

    /// Whether `value` is of the type's kind, whatever its entity type or choice.
    pub fn is_of_kind(&self, value: Val, wanted: &Type) -> bool {
        match wanted {
            Type::Entity(_) => value.entity().is_some(),
            Type::String | Type::OneOf(_) => matches!(value.unpack(), Unpacked::Text(_)),
            Type::Bool => matches!(value.unpack(), Unpacked::Bool(_)),
            Type::Number => matches!(self.amount(value), Some(Quantity::Number(_))),
            Type::Time => matches!(self.amount(value), Some(Quantity::Time(_))),
            Type::Duration => matches!(self.amount(value), Some(Quantity::Duration(_))),
            Type::List(_) => self.list(value).is_some(),
        }
    }

    pub fn fits(&self, value: Val, wanted: &Type) -> bool {
        match (wanted, value.unpack()) {
            (Type::Entity(Some(wanted)), Unpacked::Entity(id)) => self.type_of(id) == *wanted,
            (Type::OneOf(choices), Unpacked::Text(id)) => {
                choices.iter().any(|choice| choice == self.string(id))
            }
            (Type::List(element), _) => self
                .list(value)
                .is_some_and(|items| items.iter().all(|&item| self.fits(item, element))),
            _ => self.is_of_kind(value, wanted),
        }
    }
}

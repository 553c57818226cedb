//! A table's columns, held against the policy.

use sayso_lang::condition::{Term, leaves};
use sayso_lang::program::Statement;
use sayso_lang::value::spelling;
use sayso_lang::vocabulary::{AttributeId, Type, TypeId, Vocabulary};
use sayso_lang::{Place, Problem};

use super::plan::{Holds, Input, Kind, Link, Table};
use super::terms::Symbol;
use crate::Engine;
use crate::store::{EntityId, Marks};

pub struct Column {
    pub holds: Holds,
    pub attribute: Option<AttributeId>,
    /// Its type, or that of its items.
    pub item: Type,
    pub is_list: bool,
    pub is_hidden: bool,
}

pub struct Layout {
    pub row_type: TypeId,
    /// The id comes first.
    pub columns: Vec<Column>,
    pub parents: Vec<usize>,
    pub people: Vec<usize>,
    pub marked: Vec<(EntityId, Marks)>,
    /// Some statement that reads an attribute that has a column.
    pub reader: Option<Place>,
}

impl Layout {
    pub fn new(engine: &Engine, type_name: &str, table: &Table) -> Result<Self, Problem> {
        let vocabulary = &*engine.vocabulary;
        let row_type = vocabulary.type_id(type_name)?;
        if row_type.is_declared_by_name() || row_type == TypeId::COLUMN {
            return Err(Problem::new(format!(
                "the rows of a filter cannot be of type `{type_name}`"
            )));
        }
        let plain = |holds, item, is_list| Column {
            holds,
            attribute: None,
            item,
            is_list,
            is_hidden: false,
        };
        let mut columns = vec![plain(Holds::Id, Type::Entity(Some(row_type)), false)];
        let declared = &vocabulary.types[row_type.index()].attributes;
        for (position, name) in table.attributes.iter().enumerate() {
            let found = vocabulary.attribute_id(name).and_then(|id| Some((id, declared.get(&id)?)));
            let (id, attribute) = found.ok_or_else(|| {
                Problem::new(format!("`{type_name}` has no attribute `{}`", spelling::name(name)))
                    .suggest(name, declared.keys().map(|&id| vocabulary.attribute_name(id)))
            })?;
            let (item, is_list) = match &attribute.value_type {
                Type::List(item) => ((**item).clone(), true),
                single => (single.clone(), false),
            };
            let column = plain(Holds::Attribute(position), item, is_list);
            columns.push(Column { attribute: Some(id), is_hidden: attribute.hidden, ..column });
        }
        let mut add = |links: &[Link], holds: fn(usize) -> Holds| {
            let first = columns.len();
            for (position, link) in links.iter().enumerate() {
                let id =
                    link.type_name.as_ref().map(|name| vocabulary.type_id(name)).transpose()?;
                if id.is_some_and(TypeId::is_declared_by_name) {
                    return Err(Problem::new(
                        "an action or a purpose cannot be a parent or a person",
                    ));
                }
                columns.push(plain(holds(position), Type::Entity(id), link.is_list));
            }
            Ok((first..columns.len()).collect())
        };
        let (parents, people) =
            (add(&table.parents, Holds::Parent)?, add(&table.people, Holds::Person)?);
        let store = &engine.store;
        let ids = (store.marks_in_use != Marks::default()).then(|| store.pool.entities());
        let marks = ids.into_iter().flatten().filter_map(|id| Some((id, store.node(id)?.marks)));
        let marked = marks.filter(|each| each.1 != Marks::default()).collect();
        let mut layout = Self { row_type, columns, parents, people, marked, reader: None };
        if !table.attributes.is_empty() && (engine.bound_count > 0 || row_type.is_tabular()) {
            let programs = [&engine.controller]
                .into_iter()
                .chain(engine.speakers.said.values().map(|said| &said.loaded));
            let mut statements = programs.flat_map(|loaded| &loaded.program.statements);
            layout.reader =
                statements.find(|each| layout.is_read_by(each)).map(|each| each.place.clone());
        }
        Ok(layout)
    }

    fn is_read_by(&self, statement: &Statement) -> bool {
        let duties = || statement.duties.iter();
        let conditions = statement
            .condition
            .as_deref()
            .into_iter()
            .chain(duties().flat_map(|duty| &duty.condition));
        let terms = conditions
            .flat_map(|condition| leaves(&condition.goals))
            .flat_map(|goal| goal.literal.terms());
        let mut reads = false;
        for term in
            terms.chain(duties().flat_map(|duty| duty.objects.iter().chain(duty.holder.term())))
        {
            term.visit(&mut |term| {
                reads |= matches!(term, Term::Attribute(_, name) if self.column_of(*name).is_some())
            });
        }
        reads
    }

    /// Whether a row could fare otherwise than by its id alone. It is known only where there are
    /// bounds, and for datasets.
    pub fn columns_matter(&self) -> bool {
        self.reader.is_some() || self.links().next().is_some()
    }

    pub fn column_of(&self, name: AttributeId) -> Option<usize> {
        self.columns.iter().position(|column| column.attribute == Some(name))
    }

    pub fn links(&self) -> impl Iterator<Item = usize> {
        self.parents.iter().chain(&self.people).copied()
    }

    pub fn symbol(&self, input: usize) -> Symbol {
        if self.columns[input].is_list { Symbol::Items(input) } else { Symbol::Cell(input) }
    }

    pub fn inputs(&self, vocabulary: &Vocabulary) -> Vec<Input> {
        let kind = |column: &Column| match &column.item {
            Type::String | Type::List(_) => Kind::Text,
            Type::OneOf(choices) => Kind::Choice(choices.clone()),
            Type::Number => Kind::Number,
            Type::Bool => Kind::Bool,
            Type::Time => Kind::Time,
            Type::Duration => Kind::Duration,
            Type::Entity(Some(id)) => Kind::Entity(vocabulary.type_name(*id).into()),
            Type::Entity(None) => {
                // Only declared names are actions, purposes or functions, which a column cannot vouch for.
                let is_open = |id: TypeId| !id.is_declared_by_name() && id != TypeId::FUNCTION;
                let types = (0..)
                    .map(TypeId)
                    .zip(vocabulary.types.keys())
                    .filter(|each| column.attribute.is_some() || is_open(each.0));
                Kind::AnyEntity(types.map(|each| each.1.clone()).collect())
            }
        };
        self.columns
            .iter()
            .map(|column| Input {
                holds: column.holds,
                kind: kind(column),
                is_list: column.is_list,
            })
            .collect()
    }
}

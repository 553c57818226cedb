//! The facts that writes have stored, as tables of positions in one list of values.

use sayso_lang::check::{Policy, cycle_problem};
use sayso_lang::graph::Components;
use sayso_lang::value::{Entity, Value};
use sayso_lang::vocabulary::{AttributeId, PurposeId, RelationId, Vocabulary};
use sayso_lang::{Fact, Problem};
use serde::{Deserialize, Serialize};

use crate::store::{Datum, EntityId, Intern, Link, Row, Store, Table, Val, Values};
use crate::{Engine, IndexSet};

#[derive(Default, Serialize, Deserialize)]
pub struct SavedFacts {
    /// The entities that exist come first, in the order that they were first named.
    values: Vec<Value>,
    existing: usize,
    tables: Vec<SavedTable>,
    withdrawn: Vec<Fact>,
    has_lost_columns: bool,
}

#[derive(Serialize, Deserialize)]
struct SavedTable {
    kind: Kind,
    width: usize,
    cells: Vec<u32>,
}

#[derive(Serialize, Deserialize)]
enum Kind {
    Edges,
    About,
    Attribute(String),
    Rows(String),
    /// With the purpose as a last column.
    MarkedRows(String),
    /// With the speaker who imposed the duty as a first column.
    ViolatedBySpeaker,
}

impl Kind {
    fn fact(&self, row: &[&Value]) -> Option<Fact> {
        let entity = |column: usize| match row.get(column)? {
            Value::Entity(entity) => Some(entity.clone()),
            _ => None,
        };
        let cloned = |values: &[&Value]| values.iter().copied().cloned().collect();
        Some(match self {
            Self::Edges => Fact::Edge { child: entity(0)?, parent: entity(1)? },
            Self::About => Fact::About { resource: entity(0)?, person: entity(1)? },
            Self::Attribute(name) => Fact::Attribute {
                entity: entity(0)?,
                name: name.clone(),
                value: (*row.get(1)?).clone(),
            },
            Self::Rows(name) => {
                Fact::Row { relation: name.clone(), values: cloned(row), purpose: None }
            }
            Self::MarkedRows(name) => {
                let (_, values) = row.split_last()?;
                let purpose = Some(entity(values.len())?.id().into());
                Fact::Row { relation: name.clone(), values: cloned(values), purpose }
            }
            Self::ViolatedBySpeaker => Fact::Row {
                relation: "violated".into(),
                values: cloned(row.get(1..)?),
                purpose: None,
            },
        })
    }

    fn datum(&self, row: &[Val], vocabulary: &Vocabulary) -> Option<Datum> {
        let entity = |column: usize| row.get(column)?.entity();
        Some(match self {
            Self::Edges => Datum::Edge(entity(0)?, entity(1)?),
            Self::About => Datum::About(entity(0)?, entity(1)?),
            Self::Attribute(name) => {
                Datum::Attribute(entity(0)?, vocabulary.attribute_id(name)?, *row.get(1)?)
            }
            Self::Rows(name) => Datum::Row(vocabulary.relation_id(name).ok()?, row.into(), None),
            Self::MarkedRows(name) => {
                let (purpose, values) = row.split_last()?;
                Datum::Row(
                    vocabulary.relation_id(name).ok()?,
                    values.into(),
                    Some(PurposeId(purpose.entity()?.0)),
                )
            }
            Self::ViolatedBySpeaker => {
                Datum::Said(entity(0)?, RelationId::VIOLATED, row[1..].into())
            }
        })
    }

    /// What happened stays so, even with an action or a purpose that is not declared any more.
    fn is_history(&self) -> bool {
        match self {
            Self::Rows(name) => name == "done" || name == "violated",
            other => matches!(other, Self::ViolatedBySpeaker),
        }
    }
}

impl SavedFacts {
    /// A store in which the entities that existed come before any that the files name.
    pub fn store(&self, vocabulary: &Vocabulary) -> Store {
        let mut store = Store::new(vocabulary);
        self.values
            .iter()
            .take(self.existing)
            .for_each(|value| _ = store.pool.value(value, vocabulary));
        store
    }
}

impl Engine {
    fn stored_rows(&self) -> impl Iterator<Item = (Kind, Box<dyn Iterator<Item = Row> + '_>)> {
        let links =
            [(Kind::Edges, Link::Parent), (Kind::About, Link::Person)].map(|(kind, link)| {
                let pairs = self
                    .store
                    .links(link)
                    .map(|(from, to)| Row::from(&[from.into(), to.into()][..]));
                (kind, Box::new(pairs) as Box<dyn Iterator<Item = Row>>)
            });
        links.into_iter().chain(self.stored_tables().into_iter().map(|(kind, table)| {
            (kind, Box::new(table.select(&[]).map(|(_, row)| Row::from(row))) as _)
        }))
    }

    /// Rows of `due` are left out, since they follow from the duties.
    fn stored_tables(&self) -> Vec<(Kind, &Table)> {
        let (store, vocabulary) = (&self.store, &self.vocabulary);
        let attributes = vocabulary.attribute_names.keys().zip(&store.attributes);
        let mut tables: Vec<_> =
            attributes.map(|(name, table)| (Kind::Attribute(name.clone()), table)).collect();
        for (name, rows) in
            vocabulary.relations.keys().zip(&store.rows).filter(|(name, _)| *name != "due")
        {
            tables.extend([
                (Kind::Rows(name.clone()), &rows.plain),
                (Kind::MarkedRows(name.clone()), &rows.marked),
            ]);
        }
        let width = vocabulary.relations[RelationId::VIOLATED.index()].columns.len();
        tables.extend(
            store
                .said(RelationId::VIOLATED, width)
                .map(|rows| (Kind::ViolatedBySpeaker, &rows.plain)),
        );
        tables
    }

    pub(super) fn saved_facts(&self) -> SavedFacts {
        let (store, filed) = (&self.store, &self.provenance.filed);
        let is_declared = |id: EntityId| store.pool.type_of(id).is_declared_by_name();
        let ids = store.pool.entities();
        let mut values: IndexSet<Val> =
            ids.filter(|&id| store.is_known(id) && !is_declared(id)).map(Val::from).collect();
        let existing = values.len();
        let mut tables = Vec::new();
        for (kind, rows) in self.stored_rows() {
            let is_written = |row: &[Val]| match kind {
                Kind::Edges if row[0].entity().is_some_and(is_declared) => false,
                _ => {
                    filed.is_empty()
                        || kind
                            .datum(row, &self.vocabulary)
                            .is_some_and(|datum| !filed.contains(&datum))
                }
            };
            let (mut width, mut cells) = (0, Vec::new());
            for row in rows.filter(|row| is_written(row)) {
                width = row.len();
                cells.extend(row.iter().map(|&value| values.insert_full(value).0 as u32));
            }
            tables.extend((width > 0).then_some(SavedTable { kind, width, cells }));
        }
        let pool = Values::over(&store.pool);
        SavedFacts {
            values: values
                .iter()
                .map(|&value| pool.export(value).unwrap_or(false.into()))
                .collect(),
            existing,
            tables,
            withdrawn: self.provenance.withdrawn.iter().cloned().collect(),
            has_lost_columns: store.has_lost_columns,
        }
    }

    /// Lays the saved facts over the files'. Gives a message for each that does not fit; those of
    /// another policy `need_checking`.
    pub(super) fn restore_facts(
        &mut self,
        saved: SavedFacts,
        policy: &Policy,
        need_checking: bool,
    ) -> Vec<String> {
        let vocabulary = &*policy.vocabulary;
        let mut interned = |fact| Datum::of(fact, &mut self.store.pool, vocabulary);
        self.provenance.filed = policy.facts.iter().filter_map(&mut interned).collect();
        self.provenance.is_kept = true;
        self.store.has_lost_columns = saved.has_lost_columns;
        for fact in saved.withdrawn {
            let datum = Datum::of(&fact, &mut Values::over(&self.store.pool), vocabulary);
            if let Some(datum) = datum.filter(|datum| self.provenance.filed.remove(datum)) {
                self.store.set(&datum, false);
            }
            self.provenance.withdrawn.insert(fact);
        }
        let nobody = Value::Entity(Entity::new("", ""));
        let interned = saved.values.iter().map(|value| match *value == nobody {
            true => Some(self.store.nobody.into()),
            false => self.store.pool.value(value, vocabulary),
        });
        let interned: Vec<_> = interned.collect();
        let mut misfits = Vec::new();
        for SavedTable { kind, width, cells } in &saved.tables {
            for cells in cells.chunks(*width) {
                let named = || {
                    kind.fact(
                        &cells
                            .iter()
                            .filter_map(|&cell| saved.values.get(cell as usize))
                            .collect::<Vec<_>>(),
                    )
                };
                let is_checked = need_checking && !kind.is_history();
                let problem = is_checked.then(|| named()?.check(vocabulary).err()).flatten();
                let row: Option<Row> =
                    cells.iter().map(|&cell| *interned.get(cell as usize)?).collect();
                match (problem, row.and_then(|row| kind.datum(&row, vocabulary))) {
                    (None, Some(datum)) => self.lay_over_files(&datum),
                    (problem, _) => {
                        let problem = problem.unwrap_or_else(|| {
                            Problem::new("it names a type that is not declared")
                        });
                        let fact = named().map(|fact| fact.to_string()).unwrap_or_default();
                        misfits.push(format!(
                            "the stored fact `{fact}` would not fit: {}",
                            problem.message
                        ));
                    }
                }
            }
        }
        misfits.extend(need_checking.then(|| self.cycle()).flatten());
        misfits
    }

    fn lay_over_files(&mut self, datum: &Datum) {
        if self.note_asserted(datum, &mut Vec::new()) {
            return;
        }
        if let Some(old) = self.rival_in_files(datum) {
            self.note_replaced(&old, &mut Vec::new());
            self.store.set(&old, false);
        }
        if !self.store.holds(datum) {
            self.store.set(datum, true);
        }
    }

    fn rival_in_files(&self, datum: &Datum) -> Option<Datum> {
        let &Datum::Attribute(entity, name, _) = datum else { return None };
        let old = |name: AttributeId| {
            Some(Datum::Attribute(entity, name, self.store.attribute(entity, name)?))
        };
        (!self.provenance.filed.is_empty()).then(|| old(name))?
    }

    /// The files' edges and the written ones have none by themselves, but may have together.
    fn cycle(&self) -> Option<String> {
        self.provenance.filed.iter().find(|datum| matches!(datum, Datum::Edge(..)))?;
        let edges = self.store.links(Link::Parent);
        let (_, cycle) = Components::of(edges).cycles(|_| true).pop()?;
        let values = Values::over(&self.store.pool);
        let problem =
            cycle_problem(cycle.into_iter().map(|node| values.name(node).to_string()).collect());
        Some(format!("with the stored edges, {}", problem.message))
    }

    /// The files' facts that do not hold, since a write has withdrawn or replaced them.
    pub(super) fn overruled<'p>(&self, policy: &'p Policy) -> Vec<&'p Fact> {
        let holds = |fact: &&Fact| {
            let datum = Datum::of(fact, &mut Values::over(&self.store.pool), &self.vocabulary);
            datum.is_some_and(|datum| self.store.holds(&datum))
        };
        let candidates = if self.provenance.withdrawn.is_empty() { &[][..] } else { &policy.facts };
        candidates.iter().filter(|fact| !holds(fact)).collect()
    }
}

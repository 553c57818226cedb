//! The stored facts, interned. Nothing here checks a write or keeps derived rows up to date.

mod concepts;
mod hierarchy;
mod lookup;
mod names;
mod node;
mod nodes;
mod pool;
mod table;
mod value;

use std::sync::OnceLock;

use foldhash::HashMap;
use sayso_lang::ast::Mark;
use sayso_lang::value::Entity;
use sayso_lang::vocabulary::{AttributeId, PurposeId, RelationId, TypeId, Vocabulary};
use smallvec::SmallVec;

use concepts::Concepts;
pub use hierarchy::{Hierarchy, Marks, Overlay, Pairs};
use lookup::make_room;
use node::Graph;
pub use node::{Link, Node};
pub use nodes::Nodes;
pub use pool::{Boxed, Intern, Pool, Values};
pub use table::{Selection, Table};
pub use value::{EntityId, Row, Unpacked, Val, bits};

/// The stated rows of one relation.
pub struct Rows {
    pub plain: Table,
    /// With the purpose as a last column.
    pub marked: Table,
}

impl Rows {
    fn new(width: usize) -> Self {
        Self { plain: Table::new(width), marked: Table::new(width + 1) }
    }

    fn table(&self, purpose: Option<PurposeId>) -> &Table {
        if purpose.is_some() { &self.marked } else { &self.plain }
    }

    /// The plain and the marked rows that agree with `pattern`, after a speaker if rows have one.
    #[inline]
    pub fn select(&self, speaker: Option<Val>, pattern: &[Val]) -> [Selection<'_>; 2] {
        // A pattern that stops short leaves the mark free.
        let select = |pattern: &[Val]| [self.plain.select(pattern), self.marked.select(pattern)];
        let Some(speaker) = speaker else { return select(pattern) };
        let mut wide = SmallVec::<[Val; 8]>::from_slice(&[speaker]);
        wide.extend_from_slice(pattern);
        select(&wide)
    }

    pub fn set(&mut self, row: &[Val], purpose: Option<PurposeId>, present: bool) {
        let table = if purpose.is_some() { &mut self.marked } else { &mut self.plain };
        table.set(&with_mark(row, purpose), present);
    }
}

fn with_speaker(speaker: EntityId, row: &[Val]) -> Row {
    std::iter::once(speaker.into()).chain(row.iter().copied()).collect()
}

fn with_mark(row: &[Val], purpose: Option<PurposeId>) -> Row {
    row.iter().copied().chain(purpose.map(|id| EntityId::of_purpose(id).into())).collect()
}

/// One of the controller's facts, or a row that the engine keeps for a speaker.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Datum {
    Edge(EntityId, EntityId),
    About(EntityId, EntityId),
    Attribute(EntityId, AttributeId, Val),
    Row(RelationId, Row, Option<PurposeId>),
    Known(EntityId),
    Said(EntityId, RelationId, Row),
}

pub struct Store {
    pub pool: Pool,
    pub purposes: Concepts,
    pub actions: Concepts,
    graph: Graph,
    /// Each kind of link as a table, once something has searched it from the far end.
    link_tables: [OnceLock<Table>; 2],
    /// The edges among datasets and columns, so that finding columns passes over all else.
    pub structure: Table,
    /// `[entity, value]`, for each attribute name.
    pub attributes: Vec<Table>,
    /// The controller's rows of each relation.
    pub rows: Vec<Rows>,
    /// Other speakers' rows, with the speaker as a first column. Private relations that have the
    /// same id and width share a table, since the speaker tells them apart.
    said: HashMap<(RelationId, usize), Rows>,
    /// The known entities of each type.
    pub known: Vec<Vec<EntityId>>,
    pub marks_in_use: Marks,
    pub has_marked_purpose: bool,
    /// Whether an edge among datasets and columns has ever been taken away.
    pub has_lost_columns: bool,
    /// The nodes marked `review`.
    pub reviewed: Vec<EntityId>,
    pub fact_count: u64,
    /// Stands for the system as a subject, and in `done` for a missing role or purpose.
    pub nobody: EntityId,
}

impl Store {
    pub fn new(vocabulary: &Vocabulary) -> Self {
        let mut store = Self {
            pool: Pool::default(),
            purposes: Concepts::new(&vocabulary.purposes, 0),
            actions: Concepts::new(&vocabulary.actions, vocabulary.purposes.len() as u32),
            graph: Graph::default(),
            link_tables: Default::default(),
            structure: Table::new(2),
            attributes: vocabulary.attribute_names.iter().map(|_| Table::new(2)).collect(),
            rows: vocabulary
                .relations
                .values()
                .map(|relation| Rows::new(relation.columns.len()))
                .collect(),
            said: HashMap::default(),
            known: vec![Vec::new(); vocabulary.types.len()],
            marks_in_use: Marks::default(),
            has_marked_purpose: false,
            has_lost_columns: false,
            reviewed: Vec::new(),
            fact_count: 0,
            nobody: EntityId::UNNAMED,
        };
        for (type_name, concepts) in
            [("purpose", &vocabulary.purposes), ("action", &vocabulary.actions)]
        {
            let first = store.pool.entity_count() as u32;
            concepts
                .keys()
                .for_each(|name| _ = store.pool.entity(&Entity::new(type_name, name), vocabulary));
            for (concept, id) in concepts.values().zip((first..).map(EntityId)) {
                if id != EntityId::UNNAMED {
                    store.set(&Datum::Known(id), true);
                }
                concept
                    .parents
                    .iter()
                    .for_each(|parent| store.set(&Datum::Edge(id, EntityId(first + parent)), true));
            }
        }
        store.nobody = store.pool.nameless();
        store
    }

    pub fn hierarchy(&self) -> Hierarchy<'_> {
        Hierarchy { store: self, overlay: None }
    }

    /// Like [`Pool::find`], for an entity whose node is about to be read.
    #[inline(always)]
    pub fn find_node(&self, entity: &Entity) -> Option<EntityId> {
        let fetch = |id| _ = std::hint::black_box(self.node(id).map(|node| node.known));
        self.pool.find_fetching(entity, fetch)
    }

    #[inline]
    pub fn node(&self, id: EntityId) -> Option<&Node> {
        self.graph.node(id)
    }

    pub fn is_known(&self, id: EntityId) -> bool {
        self.node(id).is_some_and(|node| node.known)
    }

    /// Gives whether that is news.
    pub fn name(&mut self, id: EntityId) -> bool {
        self.graph.node_mut(id).flag(Node::NAMED)
    }

    pub fn is_named(&self, id: EntityId) -> bool {
        self.node(id).is_some_and(|node| node.is(Node::NAMED))
    }

    /// Every `child in parent`, or every `resource about person`.
    pub fn links(&self, link: Link) -> impl Iterator<Item = (EntityId, EntityId)> {
        self.graph.all_links(link)
    }

    /// The same, to be searched by parent or by person. The first call builds it.
    pub fn table_of(&self, link: Link) -> &Table {
        self.link_tables[link as usize].get_or_init(|| {
            let mut table = Table::new(2);
            self.links(link).for_each(|(from, to)| table.set(&pair(from, to), true));
            table
        })
    }

    fn set_link(&mut self, from: EntityId, link: Link, to: EntityId, present: bool) {
        self.graph.set_link(from, link, to, present);
        if let Some(table) = self.link_tables[link as usize].get_mut() {
            table.set(&pair(from, to), present);
        }
    }

    /// False only if it has none. Unlike [`Self::children`], it never builds a table.
    pub fn may_have_children(&self, id: EntityId) -> bool {
        self.node(id).is_some_and(|node| node.is(Node::PARENT))
    }

    /// The rows `[child, parent]`.
    pub fn children(&self, parent: EntityId) -> Selection<'_> {
        if !self.may_have_children(parent) {
            return Selection::NONE;
        }
        self.table_of(Link::Parent).select(&[Val::FREE, parent.into()])
    }

    pub fn mark(&mut self, id: EntityId, mark: Mark) {
        self.name(id);
        self.graph.node_mut(id).marks.add(mark);
        self.marks_in_use.add(mark);
        self.reviewed.extend((mark == Mark::Review).then_some(id));
        self.has_marked_purpose |= self.pool.type_of(id) == TypeId::PURPOSE;
    }

    pub fn attribute(&self, entity: EntityId, name: AttributeId) -> Option<Val> {
        self.attributes[name.index()]
            .select(&[entity.into(), Val::FREE])
            .next()
            .map(|(_, row)| row[1])
    }

    #[inline]
    pub fn said(&self, relation: RelationId, width: usize) -> Option<&Rows> {
        self.said.get(&(relation, width))
    }

    pub fn said_mut(&mut self, relation: RelationId, width: usize) -> &mut Rows {
        self.said.entry((relation, width)).or_insert_with(|| Rows::new(width + 1))
    }

    pub fn holds(&self, datum: &Datum) -> bool {
        let (table, row): (&Table, Row) = match *datum {
            Datum::Edge(child, parent) => return self.graph.has_link(child, Link::Parent, parent),
            Datum::About(resource, person) => {
                return self.graph.has_link(resource, Link::Person, person);
            }
            Datum::Attribute(entity, name, value) => {
                (&self.attributes[name.index()], pair(entity, value))
            }
            Datum::Row(relation, ref row, purpose) => {
                (self.rows[relation.index()].table(purpose), with_mark(row, purpose))
            }
            Datum::Known(id) => return self.is_known(id),
            Datum::Said(speaker, relation, ref row) => {
                let Some(rows) = self.said(relation, row.len()) else { return false };
                (&rows.plain, with_speaker(speaker, row))
            }
        };
        table.find(&row).is_some()
    }

    /// The datum must be absent to be added, and present to be removed.
    pub fn set(&mut self, datum: &Datum, present: bool) {
        self.fact_count = if present { self.fact_count + 1 } else { self.fact_count - 1 };
        match *datum {
            Datum::Edge(child, parent) => {
                self.set_link(child, Link::Parent, parent, present);
                self.graph.node_mut(parent).flag(Node::PARENT);
                if [child, parent].iter().all(|&end| self.pool.type_of(end).is_tabular()) {
                    self.structure.set(&pair(child, parent), present);
                    self.has_lost_columns |= !present;
                }
            }
            Datum::About(resource, person) => {
                self.set_link(resource, Link::Person, person, present)
            }
            Datum::Attribute(entity, name, value) => {
                self.attributes[name.index()].set(&pair(entity, value), present)
            }
            Datum::Row(relation, ref row, purpose) => {
                self.rows[relation.index()].set(row, purpose, present)
            }
            Datum::Said(speaker, relation, ref row) => {
                self.said_mut(relation, row.len()).set(&with_speaker(speaker, row), None, present)
            }
            Datum::Known(id) => {
                self.graph.node_mut(id).known = present;
                let of_type = &mut self.known[self.pool.type_of(id).index()];
                make_room(of_type, 1);
                // Only undoing a write forgets an entity, and that goes from last to first.
                if present { of_type.push(id) } else { _ = of_type.pop() }
            }
        }
    }

    /// The columns under a dataset or a column, in the order that they were first named.
    pub fn columns(&self, table: EntityId) -> Vec<EntityId> {
        let inside = |node: EntityId| {
            self.structure
                .select(&[Val::FREE, node.into()])
                .filter_map(|(_, edge)| edge[0].entity())
        };
        let all = Nodes::reach(&[table], usize::MAX, inside);
        let mut columns: Vec<_> =
            all.iter().skip(1).filter(|&id| self.pool.type_of(id) == TypeId::COLUMN).collect();
        columns.sort_unstable();
        columns
    }
}

fn pair(a: impl Into<Val>, b: impl Into<Val>) -> Row {
    Row::from_slice(&[a.into(), b.into()])
}

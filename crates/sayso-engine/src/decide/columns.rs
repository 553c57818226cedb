//! The elements of a dataset or a column, under all the names that its dataset has.

use std::borrow::Cow;

use foldhash::HashSet;
use sayso_lang::value::Entity;
use sayso_lang::vocabulary::TypeId;
use smallvec::{SmallVec, smallvec};

use super::{Decider, Element};
use crate::Engine;
use crate::lineage::Object;
use crate::memo::Dep;
use crate::store::{EntityId, Nodes, Values};

/// The levels that a column's name may have. Each is looked up as a holder's name, so more would take
/// quadratic work.
const MOST_NESTED: usize = 64;

/// Whether a column may have a holder or a dataset that is not looked for. A forbid on that would be
/// missed, so such a column is denied.
fn is_too_deep(key: &str) -> bool {
    let field = key.split_once('#').map_or(key, |(_, field)| field);
    ['.', '#'].into_iter().any(|mark| field.matches(mark).nth(MOST_NESTED - 1).is_some())
}

/// The column that is named as a field of a dataset.
pub fn column_named(dataset: &str, field: &str) -> Entity {
    Entity::new("column", &format!("{dataset}#{field}"))
}

impl Engine {
    /// The dataset that a column is a field of, given the nodes above the column. Pipelines need
    /// not list every column, so for a dataset with lineage the name alone will do.
    pub(crate) fn home_of(
        &self,
        column: EntityId,
        above: &Nodes,
        values: &Values<'_>,
    ) -> Option<EntityId> {
        let datasets = || above.iter().filter(|&node| values.type_of(node) == TypeId::DATASET);
        let by_name = || {
            let (graph, name) = (&self.lineage.graph, values.name(column));
            let ids =
                name.id().match_indices('#').take(MOST_NESTED).map(|(end, _)| &name.id()[..end]);
            let mut named = ids.filter_map(|id| self.store.pool.find(&Entity::new("dataset", id)));
            named.find(|&dataset| {
                !graph.names(dataset).is_empty() || graph.object(dataset).version.is_some()
            })
        };
        datasets()
            .find(|&dataset| values.is_named_after(column, dataset))
            .or_else(by_name)
            .or_else(|| datasets().next())
    }

    /// The columns whose names the column's name extends, as `a.b` does `a`.
    pub(crate) fn holders_by_name(&self, column: EntityId, values: &Values<'_>) -> Vec<EntityId> {
        let name = values.name(column);
        let field_starts = name.id().find('#').unwrap_or(usize::MAX);
        let dots = name.id().match_indices('.').filter(|&(dot, _)| dot > field_starts);
        let holders =
            dots.take(MOST_NESTED).map(|(dot, _)| Entity::new("column", &name.id()[..dot]));
        holders.filter_map(|holder| self.store.pool.find(&holder)).collect()
    }
}

impl<'e> Decider<'e> {
    pub(super) fn add_columns(&mut self, asked: EntityId, object: Object) {
        self.solver.read(Dep::Columns);
        let (engine, first) = (self.solver.engine, self.elements.len());
        let is_column = self.solver.values.type_of(asked) == TypeId::COLUMN;
        let inside = engine.store.columns(asked);
        is_column
            .then_some(asked)
            .iter()
            .chain(&inside)
            .for_each(|&column| self.add_column(column, asked, object));
        // The column `a.b` is a part of `a` even if no edge says so, and under any name of the table.
        let (table, prefix) = match self.elements.get(first).filter(|_| is_column) {
            Some(holder) => (holder.dataset, format!("{}.", holder.field().unwrap_or_default())),
            None => (asked, String::new()),
        };
        let names = engine.lineage.graph.names(table);
        let others = names.iter().copied().filter(|&name| name != table);
        let tables: Vec<_> = is_column.then_some(table).into_iter().chain(others).collect();
        if tables.is_empty() {
            return;
        }
        let mut fields: HashSet<String> =
            self.elements[first..].iter().filter_map(|each| Some(each.field()?.into())).collect();
        for name in tables {
            for column in engine.store.columns(name) {
                let field = self.solver.values.field_name(column, name);
                if field.starts_with(&prefix) && fields.insert(field.into()) {
                    self.add_column(column, asked, object);
                }
            }
        }
    }

    fn add_column(&mut self, column: EntityId, asked: EntityId, meant: Object) {
        let (engine, values) = (self.solver.engine, &self.solver.values);
        let above = self.solver.hierarchy(true).above(&[column]);
        let dataset = engine.home_of(column, &above, values).unwrap_or(column);
        let holders = above.iter().filter(|&node| values.type_of(node) == TypeId::COLUMN);
        let mut names: SmallVec<[Cow<'e, str>; 1]> =
            holders.map(|holder| values.field_name(holder, dataset).to_owned().into()).collect();
        let own = values.field_name(column, dataset);
        for (dot, _) in own.match_indices('.').take(MOST_NESTED) {
            if names.iter().all(|name| *name != own[..dot]) {
                names.push(own[..dot].to_owned().into());
            }
        }
        let others = engine.lineage.graph.names(dataset).iter().filter(|&&name| name != dataset);
        let mut aliases: Vec<_> = others
            .map(|&name| {
                let twin = column_named(values.name(name).id(), own);
                (engine.store.pool.find(&twin).unwrap_or(name), name)
            })
            .collect();
        aliases.extend((!above.contains(dataset)).then_some((dataset, dataset)));
        let current = engine.lineage.graph.object(dataset);
        let object = if current.entity == meant.entity { meant } else { current };
        let element = Element {
            dataset,
            asked,
            is_column: true,
            is_too_deep: is_too_deep(values.key(column)),
            names,
            aliases,
            ..self.whole(column, object)
        };
        if element.aliases.is_empty() {
            self.solver.read_nodes(&above);
            self.elements.push(Element { above, ..element });
        } else {
            self.add(element);
        }
    }

    /// Stands for every column of a derived table that it does not list.
    pub fn add_unlisted_column(&mut self, object: Object) {
        let position = self.elements.len() as u32;
        self.add(Element {
            is_column: true,
            names: smallvec!["".into()],
            position,
            ..self.whole(object.entity, object)
        });
    }
}

//! Takes in pipelines' reports: their datasets, columns and jobs exist, and the graph is built anew.

use std::collections::BTreeSet;

use sayso_lang::value::Entity;
use sayso_lang::{Fact, Problem};

use super::Undo;
use crate::Engine;
use crate::report::Report;
use crate::store::{Datum, EntityId, Values};

impl Engine {
    pub(super) fn ingest(
        &mut self,
        reports: &[Report],
        undo: &mut Vec<Undo>,
    ) -> Result<(), Problem> {
        if reports.is_empty() {
            return Ok(());
        }
        self.note_lineage();
        self.forget_all();
        let datasets = reports.iter().flat_map(Report::datasets).map(|name| ("dataset", name));
        let jobs = reports.iter().filter_map(|report| Some(("job", report.job.as_deref()?)));
        for (type_name, name) in datasets.chain(jobs).collect::<BTreeSet<_>>() {
            let id = self.intern(&Entity::new(type_name, name))?;
            self.ensure(Datum::Known(id), true, undo);
        }
        // A report's own order of fields is not kept, so that the order of arrival cannot show.
        for (dataset, field) in reports.iter().flat_map(Report::fields).collect::<BTreeSet<_>>() {
            self.list_column(dataset, field, undo)?;
        }
        let added = reports
            .iter()
            .filter(|&report| self.lineage.reports.insert(report.clone()))
            .cloned()
            .collect();
        let (graph, renamed) = self.lineage.rebuilt(&self.store);
        undo.push(Undo::Reports(
            added,
            Box::new(std::mem::replace(&mut self.lineage.graph, graph)),
        ));
        for (dataset, field) in self.under_every_name(renamed) {
            self.list_column(&dataset, &field, undo)?;
        }
        Ok(())
    }

    /// The fields that renamed datasets take over, and those of every dataset with several names.
    fn under_every_name(&self, mut fields: Vec<(EntityId, String)>) -> BTreeSet<(String, String)> {
        let (graph, store) = (&self.lineage.graph, &self.store);
        for name in graph.aliased() {
            fields.extend(
                store
                    .columns(name)
                    .into_iter()
                    .map(|column| (name, store.pool.field_name(column, name).into())),
            );
        }
        let values = Values::over(&store.pool);
        let named = fields.iter().flat_map(|(dataset, field)| {
            graph.names(*dataset).iter().map(|&name| (values.name(name).id().into(), field.clone()))
        });
        named.collect()
    }

    /// A nested column goes in the column around it too, if that is listed.
    fn list_column(
        &mut self,
        dataset: &str,
        field: &str,
        undo: &mut Vec<Undo>,
    ) -> Result<(), Problem> {
        let column = |field: &str| Entity::new("column", &format!("{dataset}#{field}"));
        let is_listed = |holder: &Entity| {
            self.store.pool.find(holder).is_some_and(|id| self.store.is_known(id))
        };
        let holder = field.rsplit_once('.').map(|(holder, _)| column(holder)).filter(is_listed);
        for parent in [Entity::new("dataset", dataset)].into_iter().chain(holder) {
            self.assert(&Fact::Edge { child: column(field), parent }, undo)?;
        }
        Ok(())
    }
}

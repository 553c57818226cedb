//! Takes in pipelines' reports: their datasets, columns and jobs exist, and the graph follows.

use std::collections::BTreeSet;

use sayso_lang::value::Entity;
use sayso_lang::{Fact, Problem};

use super::Undo;
use crate::Engine;
use crate::decide::column_named;
use crate::lineage::TakenOver;
use crate::report::Report;
use crate::store::{Datum, Values};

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
        let start = undo.len();
        let datasets = reports.iter().flat_map(Report::datasets).map(|name| ("dataset", name));
        let jobs = reports.iter().filter_map(|report| Some(("job", report.job.as_deref()?)));
        for (type_name, name) in datasets.chain(jobs).collect::<BTreeSet<_>>() {
            let id = self.intern(&Entity::new(type_name, name))?;
            self.ensure(Datum::Known(id), true, undo);
        }
        let mut widened = Vec::new();
        // A report's own order of fields is not kept, so that the order of arrival cannot show.
        for (dataset, field) in reports.iter().flat_map(Report::fields).collect::<BTreeSet<_>>() {
            let facts = self.store.fact_count;
            self.list_column(dataset, field, undo)?;
            widened.extend((self.store.fact_count > facts).then_some(dataset.as_str()));
        }
        let (added, taken_over) = self.lineage.add(reports, &widened, &self.store);
        // It is undone last, since the graph that it restores must not see the new columns.
        undo.insert(start, Undo::Reports(Box::new(added)));
        for (dataset, field) in self.under_every_name(reports, taken_over) {
            self.list_column(&dataset, &field, undo)?;
        }
        Ok(())
    }

    /// The fields that renamed datasets take over, and those of each reported one with several names.
    fn under_every_name(
        &self,
        reports: &[Report],
        taken_over: TakenOver,
    ) -> BTreeSet<(String, String)> {
        let (graph, store) = (&self.lineage.graph, &self.store);
        let taken_over = taken_over.into_iter();
        let mut fields: Vec<_> = taken_over
            .flat_map(|(dataset, fields)| fields.into_iter().map(move |field| (dataset, field)))
            .collect();
        let reported: BTreeSet<_> = reports.iter().flat_map(Report::datasets).collect();
        let reported =
            reported.into_iter().filter_map(|name| store.pool.find(&Entity::new("dataset", name)));
        for &name in reported.map(|name| graph.names(name)).filter(|all| all.len() > 1).flatten() {
            let columns = store.columns(name).into_iter();
            fields.extend(columns.map(|column| (name, store.pool.field_name(column, name).into())));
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
        let column = |field: &str| column_named(dataset, field);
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

//! Lineage by name. The graph is left out, since it follows from the rest.

use std::collections::BTreeSet;
use std::sync::Arc;

use sayso_lang::ast::FunctionKind;
use sayso_lang::value::{Entity, Time};
use serde::{Deserialize, Serialize};

use super::report::Report;
use super::{Derived, Maker};
use crate::Engine;
use crate::store::{EntityId, Values};

#[derive(Serialize, Deserialize)]
pub struct SavedLineage {
    reports: BTreeSet<Report>,
    /// A dataset, a field of it, and the column that `derive` was given for that.
    columns: Vec<(Entity, Arc<str>, Entity)>,
    derived: Vec<SavedDerivation>,
}

#[derive(Serialize, Deserialize)]
struct SavedDerivation {
    object: Entity,
    creator: Entity,
    function: String,
    arguments: Vec<Entity>,
    sources: Vec<Entity>,
    /// For each source.
    columns: Vec<Option<Arc<str>>>,
    time: Time,
    among_reports: Time,
}

impl Engine {
    pub fn reports(&self) -> impl Iterator<Item = &Report> {
        self.lineage.reports.iter()
    }

    pub(crate) fn saved_lineage(&self) -> SavedLineage {
        let values = Values::over(&self.store.pool);
        let name = |&id: &EntityId| values.name(id);
        let derived = self.lineage.derived.iter().filter_map(|&(among_reports, ref derived)| {
            let Maker::Derive { creator, function } = derived.maker else { return None };
            let (sources, columns) = derived
                .sources
                .iter()
                .map(|(source, column)| (name(source), column.clone()))
                .unzip();
            Some(SavedDerivation {
                object: name(&derived.object),
                creator: name(&creator),
                function: self.vocabulary.function_name(function).into(),
                arguments: derived.arguments.iter().map(name).collect(),
                sources,
                columns,
                time: derived.time,
                among_reports,
            })
        });
        let columns = self.lineage.columns.iter();
        SavedLineage {
            reports: self.lineage.reports.clone(),
            columns: columns
                .map(|((dataset, field), column)| (name(dataset), field.clone(), name(column)))
                .collect(),
            derived: derived.collect(),
        }
    }

    /// Gives a message for each derived object that does not fit the policy.
    pub(crate) fn restore_lineage(&mut self, saved: SavedLineage) -> Vec<String> {
        if saved.reports.is_empty() && saved.derived.is_empty() {
            return Vec::new();
        }
        self.note_lineage();
        self.lineage.reports = saved.reports;
        for (dataset, field, column) in saved.columns {
            if let Ok([dataset, column]) = self.intern_all(&[dataset, column]).as_deref() {
                self.lineage.columns.insert((*dataset, field), *column);
            }
        }
        let misfits = saved.derived.into_iter().filter_map(|derivation| {
            let object = derivation.object.clone();
            let cause = self.restore_derivation(derivation).err()?;
            Some(format!("the derived object {object} would not fit: {cause}"))
        });
        let misfits = misfits.collect();
        self.lineage.rebuild(&self.store);
        misfits
    }

    fn restore_derivation(&mut self, saved: SavedDerivation) -> Result<(), String> {
        let function =
            self.vocabulary.function_id(&saved.function).map_err(|problem| problem.message)?;
        let declared = &self.controller.program.functions[function.index()];
        let creates = declared.kind == FunctionKind::Creates;
        if declared.parameters.len() != saved.arguments.len() || creates != saved.sources.is_empty()
        {
            return Err(format!("`{}` would take other sources than it was given", saved.function));
        }
        let parties = self.intern_all(&[saved.object, saved.creator])?;
        let derived = Derived {
            object: parties[0],
            maker: Maker::Derive { creator: parties[1], function },
            arguments: self.intern_all(&saved.arguments)?,
            sources: self.intern_all(&saved.sources)?.into_iter().zip(saved.columns).collect(),
            time: saved.time,
        };
        self.lineage.derived.push((saved.among_reports, derived));
        Ok(())
    }
}

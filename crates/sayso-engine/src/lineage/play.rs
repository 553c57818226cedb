//! Turns the runs that report at one instant into versions.
//!
//! A run may read and write at any moment between its first report and its last. So at each of
//! its reports it reads what is current and appends, and only at its last does it replace.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use foldhash::HashMap;
use sayso_lang::graph::Components;
use sayso_lang::value::{Entity, Time};

use super::report::{Input, Lifecycle, Output, Report, Stage};
use super::timeline::Timeline;
use super::{Graph, Maker, Origin, Version};
use crate::store::{EntityId, Store};

/// What the reports of one run add up to.
#[derive(Default)]
pub(super) struct Run<'r> {
    id: usize,
    job: Option<&'r str>,
    times: BTreeSet<Time>,
    stages: BTreeSet<Stage>,
    inputs: BTreeSet<&'r str>,
    outputs: BTreeMap<EntityId, Output>,
}

impl Run<'_> {
    /// Whether its changes take effect at `time`.
    fn completes_at(&self, time: Time) -> bool {
        self.times.last() == Some(&time) && self.stages.last() == Some(&Stage::Complete)
    }

    fn reads(&self) -> impl Iterator<Item = &str> {
        let named = self.outputs.values().flat_map(|output| {
            let renamed =
                if let Some(Lifecycle::Rename(old)) = &output.change { Some(old) } else { None };
            let inputs = output.inputs.iter().flatten().chain(column_inputs(output));
            inputs.map(|input| &input.dataset).chain(renamed)
        });
        self.inputs.iter().copied().chain(named.map(String::as_str))
    }
}

fn column_inputs(output: &Output) -> impl Iterator<Item = &Input> {
    output.columns.values().flatten().chain(&output.shaping)
}

fn add_up(total: &mut Output, more: &Output) {
    total.change = total.change.take().max(more.change.clone());
    more.inputs
        .iter()
        .for_each(|inputs| total.inputs.get_or_insert_default().extend(inputs.iter().cloned()));
    total.shaping.extend(more.shaping.iter().cloned());
    for (column, inputs) in &more.columns {
        total.columns.entry(column.clone()).or_default().extend(inputs.iter().cloned());
    }
}

pub(super) struct Builder<'s> {
    pub store: &'s Store,
    pub graph: &'s mut Graph,
    pub timeline: &'s mut Timeline,
    /// The fields that renamed datasets take over, which the store does not list yet.
    pub taken_over: HashMap<EntityId, BTreeSet<String>>,
}

impl Builder<'_> {
    fn find(&self, type_name: &str, id: &str) -> EntityId {
        self.store.pool.find(&Entity::new(type_name, id)).unwrap_or(EntityId::UNNAMED)
    }

    fn dataset(&self, name: &str) -> EntityId {
        self.graph.object(self.find("dataset", name)).entity
    }

    pub fn run_of<'r>(&self, id: usize, reports: impl Iterator<Item = &'r Report>) -> Run<'r> {
        let mut run = Run { id, ..Run::default() };
        for report in reports {
            run.job = report.job.as_deref().or(run.job);
            run.times.insert(report.time);
            run.stages.insert(report.stage);
            run.inputs.extend(report.inputs.iter().map(String::as_str));
            for (name, output) in &report.outputs {
                add_up(run.outputs.entry(self.dataset(name)).or_default(), output);
            }
        }
        run
    }

    /// Plays those of `runs` that report `together`.
    pub fn play_all(&mut self, together: &[usize], runs: &[Run<'_>], time: Time) {
        for position in self.writers_first(together, runs) {
            self.play(&runs[position], time);
        }
    }

    /// Orders runs that report at one instant so that no lineage is lost: a dataset is replaced,
    /// then appended to, then read.
    fn writers_first(&self, together: &[usize], runs: &[Run<'_>]) -> Vec<usize> {
        #[derive(Clone, Copy, PartialEq, Eq, Hash)]
        enum Point {
            Run(usize),
            Replaced(EntityId),
            Written(EntityId),
        }
        let mut after = Vec::new();
        for &position in together {
            let (run, point) = (&runs[position], Point::Run(position));
            after.push((point, point));
            after.extend(run.reads().map(|name| (point, Point::Written(self.dataset(name)))));
            for (entity, output) in self.by_name(&run.outputs) {
                let replaced = Point::Replaced(entity);
                after.extend([
                    (Point::Written(entity), point),
                    if output.change.is_some() { (replaced, point) } else { (point, replaced) },
                ]);
            }
        }
        let components = Components::of(after);
        let groups = components.in_order().flat_map(|group| {
            let runs = group.into_iter().filter_map(|point| {
                if let Point::Run(position) = point { Some(position) } else { None }
            });
            runs.collect::<BTreeSet<_>>()
        });
        groups.collect()
    }

    /// Ids depend on the order of arrival, and names do not.
    fn by_name<'o>(&self, outputs: &'o BTreeMap<EntityId, Output>) -> Vec<(EntityId, &'o Output)> {
        let mut sorted: Vec<_> = outputs.iter().map(|(&entity, output)| (entity, output)).collect();
        sorted.sort_by_key(|&(entity, _)| self.store.pool.key(entity));
        sorted
    }

    fn play(&mut self, run: &Run<'_>, time: Time) {
        for name in run.reads() {
            let current = self.graph.object(self.dataset(name));
            // A run does not read what it has itself written.
            let mut versions = std::iter::successors(Some(current), |&object| {
                self.graph.version(object)?.earlier()
            });
            let others = versions.find(|object| {
                object
                    .version
                    .is_none_or(|version| self.timeline.written_by.get(&version) != Some(&run.id))
            });
            others.into_iter().for_each(|object| self.timeline.see(run.id, object));
        }
        for (entity, output) in self.by_name(&run.outputs) {
            let completes = run.completes_at(time);
            match &output.change {
                Some(Lifecycle::Drop) if completes => _ = self.timeline.set_dropped(entity, true),
                Some(Lifecycle::Drop) => {}
                Some(Lifecycle::Rename(old)) if self.dataset(old) != entity => {
                    let version = self.renamed(run.id, self.dataset(old), entity, time);
                    self.write(run.id, version, completes);
                    if completes {
                        self.timeline.set_dropped(self.dataset(old), true);
                    }
                }
                change => self.write(
                    run.id,
                    self.written(run, entity, output, time),
                    completes && *change == Some(Lifecycle::Replace),
                ),
            }
        }
    }

    fn origins<'i>(
        &self,
        run: usize,
        inputs: impl Iterator<Item = (EntityId, Option<&'i str>)>,
    ) -> Vec<Origin> {
        let origins = inputs.flat_map(|(dataset, column)| {
            let versions = self.timeline.seen.get(&(run, dataset)).into_iter().flatten();
            versions.map(move |&object| Origin { object, column: column.map(Arc::from) })
        });
        let mut origins: Vec<_> = origins.collect();
        origins.sort_by_cached_key(|origin| {
            (
                self.store.pool.key(origin.object.entity),
                origin.object.version,
                origin.column.clone(),
            )
        });
        origins.dedup();
        origins
    }

    fn written(&self, run: &Run<'_>, entity: EntityId, output: &Output, time: Time) -> Version {
        fn part<'i>(builder: &Builder<'_>, input: &'i Input) -> (EntityId, Option<&'i str>) {
            (builder.dataset(&input.dataset), input.column.as_deref())
        }
        let whole = |name: &str| (self.dataset(name), None);
        let stated: Vec<_> = match &output.inputs {
            Some(inputs) => inputs.iter().map(|input| part(self, input)).collect(),
            None => run.inputs.iter().map(|name| whole(name)).collect(),
        };
        let inputs =
            stated.into_iter().chain(column_inputs(output).map(|input| whole(&input.dataset)));
        let columns = output.columns.iter().map(|(column, inputs)| {
            (
                column.clone(),
                self.origins(
                    run.id,
                    inputs.iter().chain(&output.shaping).map(|input| part(self, input)),
                ),
            )
        });
        let maker = run.job.map_or(Maker::Nobody, |job| Maker::Job(self.find("job", job)));
        Version {
            entity,
            time,
            maker,
            earlier: None,
            arguments: Vec::new(),
            inputs: self.origins(run.id, inputs),
            columns: columns.collect(),
        }
    }

    fn renamed(&mut self, run: usize, old: EntityId, entity: EntityId, time: Time) -> Version {
        let store = self.store;
        let listed = self.graph.names(old).iter().flat_map(|&name| {
            store
                .columns(name)
                .into_iter()
                .map(move |column| store.pool.field_name(column, name).into())
        });
        let mut fields = self.taken_over.get(&old).cloned().unwrap_or_default();
        fields.extend(listed);
        self.taken_over.entry(entity).or_default().extend(fields.iter().cloned());
        self.timeline.note_rename(old, time);
        let from = |column| self.origins(run, [(old, column)].into_iter());
        let columns = fields.iter().map(|field| (field.clone(), from(Some(field)))).collect();
        Version {
            entity,
            time,
            maker: Maker::Nobody,
            earlier: None,
            arguments: Vec::new(),
            inputs: from(None),
            columns,
        }
    }

    fn write(&mut self, run: usize, mut version: Version, replaces: bool) {
        let current = self.graph.object(version.entity);
        let starts_afresh = self.timeline.set_dropped(version.entity, false) || replaces;
        let head = self.graph.version(current);
        let is_alike = |head: &Version| {
            (head.maker, &head.inputs, &head.columns)
                == (version.maker, &version.inputs, &version.columns)
        };
        // A run that reports several times makes one version, unless it then replaces an older write.
        let is_own =
            current.version.and_then(|head| self.timeline.written_by.get(&head)) == Some(&run);
        if head.is_some_and(|head| {
            is_alike(head) && (!starts_afresh || is_own && head.earlier.is_none())
        }) {
            return;
        }
        if let Some(head) = head.filter(|_| !starts_afresh) {
            // Spark reports the CREATE of a table after the insert that filled it.
            if version.inputs.is_empty() {
                return;
            }
            version.earlier = current.version.filter(|_| !head.inputs.is_empty());
        }
        self.timeline.written_by.insert(self.graph.versions.len() as u32, run);
        self.graph.add(version);
    }
}

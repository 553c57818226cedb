//! Keeps the graph as if all reports had been played in order of their time, so that neither the
//! order of their arrival nor a repeat can matter. New reports wind it back to the start of their
//! runs, and what follows is played again.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use foldhash::{HashMap, HashSet};
use sayso_lang::graph::Components;
use sayso_lang::value::{Entity, Time};

use super::play::Builder;
use super::report::Report;
use super::{Graph, History, Object};
use crate::store::{EntityId, Store};

/// The fields that renamed datasets take over.
pub type TakenOver = HashMap<EntityId, BTreeSet<String>>;

#[derive(Default)]
pub(super) struct Timeline {
    /// The id of each run that has a name, and the times of its reports, some perhaps withdrawn.
    runs: HashMap<String, (usize, BTreeSet<Time>)>,
    run_count: usize,
    /// One before each instant and each `derive` that has been played.
    marks: Vec<Mark>,
    journal: Vec<Change>,
    /// The versions of each input that each run has seen.
    pub seen: HashMap<(usize, EntityId), BTreeSet<Object>>,
    pub written_by: HashMap<u32, usize>,
    dropped: HashSet<EntityId>,
    /// When each dataset was first renamed. The new name takes over its fields, later ones too.
    renamed: HashMap<EntityId, Time>,
}

#[derive(Clone, Copy)]
struct Mark {
    time: Time,
    versions: usize,
    journal: usize,
}

enum Change {
    Seen(usize, Object),
    /// Whether it was dropped before.
    Dropped(EntityId, bool),
}

/// The way back from [`History::add`].
pub struct Added {
    reports: Vec<Report>,
    names: Vec<EntityId>,
    /// From when the graph has changed; `None` if it was built afresh.
    since: Option<Time>,
}

impl Timeline {
    pub fn see(&mut self, run: usize, object: Object) {
        if self.seen.entry((run, object.entity)).or_default().insert(object) {
            self.journal.push(Change::Seen(run, object));
        }
    }

    /// Gives whether it was dropped before.
    pub fn set_dropped(&mut self, entity: EntityId, is_dropped: bool) -> bool {
        let was = self.replace_dropped(entity, is_dropped);
        self.journal.extend((was != is_dropped).then_some(Change::Dropped(entity, was)));
        was
    }

    fn replace_dropped(&mut self, entity: EntityId, is_dropped: bool) -> bool {
        if is_dropped { !self.dropped.insert(entity) } else { self.dropped.remove(&entity) }
    }

    pub fn note_rename(&mut self, old: EntityId, time: Time) {
        let first = self.renamed.entry(old).or_insert(time);
        *first = time.min(*first);
    }

    pub fn mark(&mut self, time: Time, graph: &Graph) {
        self.marks.push(Mark { time, versions: graph.versions.len(), journal: self.journal.len() });
    }

    /// Undoes the last instant or `derive`.
    pub fn step_back(&mut self, graph: &mut Graph) {
        let Some(mark) = self.marks.pop() else { return };
        (mark.versions..graph.versions.len())
            .for_each(|at| _ = self.written_by.remove(&(at as u32)));
        graph.truncate(mark.versions);
        for change in self.journal.split_off(mark.journal).into_iter().rev() {
            match change {
                Change::Dropped(entity, was) => _ = self.replace_dropped(entity, was),
                Change::Seen(run, object) => {
                    let key = (run, object.entity);
                    if self
                        .seen
                        .get_mut(&key)
                        .is_some_and(|all| all.remove(&object) && all.is_empty())
                    {
                        self.seen.remove(&key);
                    }
                }
            }
        }
    }

    fn new_run(&mut self) -> usize {
        self.run_count += 1;
        self.run_count
    }

    /// Gives when the report's run started.
    fn enter(&mut self, report: &Report) -> Time {
        let Some(name) = &report.run else { return report.time };
        let id = self.new_run();
        let (_, times) = self.runs.entry(name.clone()).or_insert((id, BTreeSet::new()));
        times.insert(report.time);
        times.first().copied().unwrap_or(report.time)
    }
}

fn dataset(store: &Store, name: &str) -> EntityId {
    store.pool.find(&Entity::new("dataset", name)).unwrap_or(EntityId::UNNAMED)
}

impl History {
    /// Every dataset and job that a report names must be in the store's pool. The datasets that are
    /// `widened` have just got new columns.
    pub fn add(
        &mut self,
        reports: &[Report],
        widened: &[&str],
        store: &Store,
    ) -> (Added, TakenOver) {
        let reports: Vec<_> =
            reports.iter().filter(|&report| self.reports.insert(report.clone())).cloned().collect();
        let first_name = |name: &str| self.graph.object(dataset(store, name)).entity;
        let mut aliases = reports.iter().flat_map(|report| &report.aliases);
        if aliases.any(|(a, b)| first_name(a) != first_name(b)) {
            return (Added { reports, names: Vec::new(), since: None }, self.rebuild(store));
        }
        let renames =
            widened.iter().filter_map(|name| self.timeline.renamed.get(&first_name(name)));
        let first_rename = renames.min().copied();
        let starts = reports.iter().map(|report| self.timeline.enter(report));
        let since = starts.chain(first_rename).min().unwrap_or(Time::EARLIEST);
        let mut names = Vec::new();
        for name in reports.iter().flat_map(Report::datasets).map(|name| dataset(store, name)) {
            self.graph.names.entry(name).or_insert_with(|| {
                names.push(name);
                Arc::new([name])
            });
        }
        (Added { reports, names, since: Some(since) }, self.play_from(since, store))
    }

    pub fn remove(&mut self, added: Added, store: &Store) {
        added.reports.iter().for_each(|report| _ = self.reports.remove(report));
        added.names.iter().for_each(|name| _ = self.graph.names.remove(name));
        match added.since {
            Some(since) => self.play_from(since, store),
            None => self.rebuild(store),
        };
    }

    pub(super) fn rebuild(&mut self, store: &Store) -> TakenOver {
        (self.graph, self.timeline) = Default::default();
        let links = self.reports.iter().flat_map(|report| {
            let aliases =
                report.aliases.iter().flat_map(|(a, b)| [(a.as_str(), b.as_str()), (b, a)]);
            report.datasets().map(|name| (name, name)).chain(aliases)
        });
        for mut group in Components::of(links.collect::<BTreeSet<_>>()).in_order() {
            group.sort_unstable();
            let names: Arc<[EntityId]> = group.iter().map(|name| dataset(store, name)).collect();
            self.graph.names.extend(names.iter().map(|&name| (name, names.clone())));
        }
        self.reports.iter().for_each(|report| _ = self.timeline.enter(report));
        self.play_from(Time::EARLIEST, store)
    }

    fn play_from(&mut self, since: Time, store: &Store) -> TakenOver {
        let Self { graph, timeline, reports, derived, .. } = self;
        while timeline.marks.last().is_some_and(|mark| mark.time >= since) {
            timeline.step_back(graph);
        }
        // A report with no run is a run by itself.
        let mut times: BTreeMap<Result<&str, &Report>, BTreeSet<Time>> = BTreeMap::new();
        for report in reports.range(Report::least(since, None)..) {
            times.entry(report.run.as_deref().ok_or(report)).or_default().insert(report.time);
        }
        let mut builder = Builder { store, graph, timeline, taken_over: HashMap::default() };
        let (mut runs, mut instants) = (Vec::new(), BTreeMap::<Time, Vec<usize>>::new());
        for (run, times) in times {
            times.into_iter().for_each(|time| instants.entry(time).or_default().push(runs.len()));
            runs.push(match run {
                Ok(name) => {
                    let (id, times) = &builder.timeline.runs[name];
                    let all = times.iter().flat_map(|&time| {
                        let later = reports.range(Report::least(time, Some(name))..);
                        later.take_while(move |it| {
                            (it.time, it.run.as_deref()) == (time, Some(name))
                        })
                    });
                    builder.run_of(*id, all)
                }
                Err(report) => {
                    let id = builder.timeline.new_run();
                    builder.run_of(id, std::iter::once(report))
                }
            });
        }
        let first = derived.partition_point(|&(time, _)| time < since);
        let mut derived = derived[first..].iter().peekable();
        let mut derive_before = |builder: &mut Builder<'_>, end: Option<Time>| {
            while let Some((time, each)) =
                derived.next_if(|(at, _)| end.is_none_or(|end| *at < end))
            {
                builder.timeline.mark(*time, builder.graph);
                builder.graph.add_derived(each);
            }
        };
        for (time, together) in instants {
            derive_before(&mut builder, Some(time));
            builder.timeline.mark(time, builder.graph);
            builder.play_all(&together, &runs, time);
        }
        derive_before(&mut builder, None);
        builder.taken_over
    }
}

//! What was done with a person's data, what was made from it, and what is owed for it.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use foldhash::HashSet;
use sayso_lang::value::{Entity, Time};
use sayso_lang::vocabulary::RelationId;

use super::{List, Made, Obligation, Through, Use, Viewer};
use crate::store::{EntityId, Unpacked, Val};
use crate::{Holder, IndexMap};

/// Text that sorts as the number does.
fn sortable(number: i64) -> String {
    format!("{:016x}", number.cast_unsigned() ^ 1 << 63)
}

impl Viewer<'_> {
    fn made(&self) -> &[Made] {
        self.made.get_or_init(|| {
            let engine = self.engine;
            let lineage = engine.derived_from_person(self.person, self.now).ok();
            let nodes = lineage.iter().flat_map(|lineage| {
                let reached: HashSet<_> =
                    lineage.nodes.iter().flat_map(|node| &node.next).collect();
                reached.into_iter().map(|&position| &lineage.nodes[position])
            });
            let mut made: Vec<_> = nodes
                .filter_map(|node| {
                    let (resource, written) = (node.entity.parse().ok()?, node.written?);
                    Some(Made {
                        resource,
                        written,
                        made_by: node.made_by.clone(),
                        current: node.current,
                    })
                })
                .collect();
            // That walk misses what was made from something that is only in a derived object.
            let met: HashSet<_> = made.iter().map(|each| each.resource.clone()).collect();
            let others = self.about.iter().filter(|&id| !self.is_held(id) && !self.is_folded(id));
            made.extend(others.filter_map(|id| {
                let (resource, object) = (self.values.name(id), engine.origin(id).object);
                let written = engine.lineage.graph.version(object)?.time;
                let is_new = !met.contains(&resource);
                is_new.then(|| Made {
                    resource,
                    written,
                    made_by: engine.maker_name(object),
                    current: true,
                })
            }));
            made
        })
    }

    pub(super) fn derived(&self) -> List<Made> {
        let key = |each: &Made| {
            format!(
                "{} {}{}",
                each.resource,
                sortable(each.written.unix_micros()),
                u8::from(each.current)
            )
        };
        let sorted: BTreeMap<_, _> = self.made().iter().map(|each| (key(each), each)).collect();
        self.page(sorted, Made::clone)
    }

    /// All whose use is a use of the person's data, under each of its names.
    fn bearing(&self) -> IndexMap<EntityId, Through> {
        let (engine, mut all) = (self.engine, IndexMap::default());
        let through = |id| if self.is_held(id) { Through::Held } else { Through::Derived };
        all.extend(self.about.iter().map(|id| (id, through(id))));
        let made = self.made().iter().filter_map(|each| engine.store.pool.find(&each.resource));
        made.for_each(|id| _ = all.entry(id).or_insert(Through::Derived));
        let mut next = 0;
        while let Some((&id, &through)) = all.get_index(next) {
            for &name in engine.lineage.graph.names(id) {
                all.entry(name).or_insert(through);
            }
            let holders = engine.holders_by_name(id, &self.values).into_iter();
            let table = engine.origin(id).object.entity;
            for container in engine.store.hierarchy().parents(id).chain(holders).chain([table]) {
                all.entry(container).or_insert(Through::Container);
            }
            next += 1;
        }
        all
    }

    pub(super) fn uses(&self) -> List<Use> {
        let store = &self.engine.store;
        let done = &store.rows[RelationId::DONE.index()].plain;
        let newest_first = |time: Time| sortable(-time.unix_micros());
        let mut rows: Vec<(Time, &[Val], Through)> = Vec::new();
        let mut theirs_alone = HashSet::default();
        for (id, through) in self.bearing() {
            let earlier = rows.len();
            let own = done.select(&[Val::FREE, Val::FREE, id.into()]);
            rows.extend(own.filter_map(|(_, row)| match row[3].unpack() {
                Unpacked::Time(time) => Some((time, row, through)),
                _ => None,
            }));
            if rows.len() > earlier && through == Through::Held && !self.is_shared(id) {
                theirs_alone.insert(Val::from(id));
            }
        }
        rows.sort_unstable_by_key(|&(time, ..)| Reverse(time));
        let cursor = self.wanted.after.get(..16).unwrap_or_default();
        let first = rows.partition_point(|&(time, ..)| newest_first(time).as_str() < cursor);
        let name = |value: Val| {
            value.entity().filter(|&id| id != store.nobody).map(|id| self.values.name(id))
        };
        let keyed = |&(time, row, through): &(Time, &[Val], Through)| {
            let [subject, action, resource, role, purpose] =
                [0, 1, 2, 4, 5].map(|at| name(row[at]));
            let anonymous = !theirs_alone.contains(&row[2])
                && subject.as_ref().is_some_and(|subject| !self.may_name(subject));
            let [subject, role] = [subject, role].map(|part| part.filter(|_| !anonymous));
            let parts = [&subject, &action, &resource, &role, &purpose];
            let parts = parts.map(|part| part.as_ref().map_or("-".into(), Entity::to_string));
            let key = format!("{} {} {anonymous}", newest_first(time), parts.join(" "));
            let (action, purpose) = (action?.id().into(), purpose.map(|each| each.id().into()));
            let resource = resource?;
            Some((key, Use { time, subject, anonymous, role, action, resource, purpose, through }))
        };
        let instants = rows[first..].chunk_by(|a, b| a.0 == b.0);
        let sorted =
            instants.flat_map(|rows| rows.iter().filter_map(keyed).collect::<BTreeMap<_, _>>());
        self.page(sorted, |each| each)
    }

    fn has_data_in(&self, person: EntityId, containers: &[EntityId]) -> bool {
        let hierarchy = self.engine.store.hierarchy();
        let above = hierarchy.above(&hierarchy.said_about(Some(person)));
        containers.iter().any(|&container| above.contains(container))
    }

    pub(super) fn duties(&self, are_open: bool) -> List<Obligation> {
        let (pool, bearing) = (&self.engine.store.pool, self.bearing());
        let through = |entity: &Entity| pool.find(entity).and_then(|id| bearing.get(&id));
        let is_mine = |entity: &Entity| entity == self.person || through(entity).is_some();
        let mut sorted = BTreeMap::new();
        for (owed, tracked) in self.engine.duties_concerning(are_open, is_mine) {
            if owed.imposed_by().is_some_and(|speaker| speaker != self.person) {
                continue;
            }
            let (request, mut duty) = (owed.cause(), tracked.duty);
            let used: Vec<_> = request.resources().filter_map(|each| pool.find(each)).collect();
            let people: HashSet<_> =
                used.iter().flat_map(|&id| self.people(id).as_slice().to_vec()).collect();
            let is_concerned = |id| people.contains(&id) || self.has_data_in(id, &used);
            let is_other = |entity: &Entity| {
                entity != self.person && pool.find(entity).is_some_and(is_concerned)
            };
            let is_personal =
                |entity| pool.find(entity).is_some_and(|id| self.people(id).len() > 0);
            let objects = duty.objects.iter();
            duty.objects = objects
                .filter(|&each| !is_other(each) && (is_mine(each) || !is_personal(each)))
                .cloned()
                .collect();
            let is_by_other = matches!(&duty.holder, Holder::One(holder) if is_other(holder));
            if !duty.objects.is_empty() && !is_by_other {
                let own = owed.imposed_by().is_some();
                let (deadline, position) = (duty.deadline.unix_micros(), tracked.position);
                let key = format!("{}{position:016x}{} {duty}", sortable(deadline), u8::from(own));
                sorted.insert(key, Obligation { duty, own });
            }
        }
        self.page(sorted, |each| each)
    }
}

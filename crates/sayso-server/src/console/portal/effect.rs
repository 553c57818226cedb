//! Who can use a person's data and what was made from it, as the engine decides it, and how that
//! differs between two states.

use std::collections::{BTreeMap, BTreeSet};

use maud::{Markup, html};
use sayso::person::{Part, Right};
use sayso::{Entity, Time};
use sayso_engine::Engine;
use sayso_engine::view::Wanted;

use super::names::{self, YOU, for_purposes, words};
use crate::console::html::{capitalised, listed, number};
use crate::http::Problem;
use crate::people::Naming;

/// Records, and as many derived objects. Each takes a decision for every kind of principal.
pub const MOST_CHECKED: usize = 200;
const MOST_LINES: usize = 30;
const UNNAMED_PURPOSE: &str = "anything else";

pub struct Exposure {
    pub things: BTreeMap<Entity, Thing>,
    /// Whether there are more things than were looked at.
    pub is_partial: bool,
    /// All that are declared, after the unnamed one.
    purposes: Vec<Option<String>>,
}

pub struct Thing {
    pub is_derived: bool,
    pub is_shared: bool,
    pub is_zombie: bool,
    pub fields: Vec<String>,
    /// By subject: what to call them, and their rights.
    audience: BTreeMap<String, (String, Vec<Right>)>,
}

/// Someone can do something to one field, or to a thing that has none, for one purpose.
type Use<'e> = (&'e str, Option<&'e str>, Option<&'e str>);

/// Uses, by who and on what, which are put together into sentences.
#[derive(Default)]
pub struct Uses<'e>(Vec<(&'e str, &'e Entity, &'e Thing, BTreeSet<Use<'e>>)>);

impl Exposure {
    pub fn survey(engine: &Engine, person: &Entity, now: Time) -> Result<Self, Problem> {
        let (naming, mut things) = (Naming::new(engine, person, now), BTreeMap::new());
        let wanted = Wanted { only: Some(Part::Held), after: "", limit: MOST_CHECKED };
        let held = engine.view(person, &wanted, now).map_err(Problem::invalid)?.held;
        let mut is_partial = held.as_ref().is_some_and(|list| list.next.is_some());
        let lineage = engine.derived_from_person(person, now).ok();
        let zombies =
            lineage.iter().flat_map(|it| &it.nodes).filter(|node| node.zombie && node.current);
        let zombies: BTreeSet<_> = zombies.map(|node| &node.entity).collect();
        let mut add = |resource: Entity, is_derived: bool, is_shared: bool| {
            let audience = engine.allowed(&resource, person, now).into_iter().map(|each| {
                let name = names::permitted(&naming, &each.subject, !is_derived && !is_shared);
                (each.subject, (name, each.rights))
            });
            let (is_zombie, fields) =
                (zombies.contains(&resource.to_string()), engine.field_names(&resource, now));
            let thing =
                Thing { is_derived, is_shared, is_zombie, fields, audience: audience.collect() };
            things.entry(resource).or_insert(thing);
        };
        held.into_iter()
            .flat_map(|list| list.items)
            .for_each(|each| add(each.resource, false, each.shared));
        let wanted = Wanted { only: Some(Part::Derived), after: "", limit: usize::MAX };
        let made = engine.view(person, &wanted, now).map_err(Problem::invalid)?.derived;
        let mut made = made.into_iter().flat_map(|list| list.items).filter(|each| each.current);
        made.by_ref().take(MOST_CHECKED).for_each(|each| add(each.resource, true, false));
        is_partial |= made.next().is_some();
        let declared = engine.vocabulary().purposes.keys().skip(1).cloned().map(Some);
        Ok(Self { things, is_partial, purposes: [None].into_iter().chain(declared).collect() })
    }

    fn expanded<'e>(&'e self, thing: &'e Thing, rights: &'e [Right]) -> BTreeSet<Use<'e>> {
        let mut uses = BTreeSet::new();
        for Right { action, fields, purposes, .. } in rights {
            let purposes = if purposes.is_empty() { &self.purposes } else { purposes };
            let fields = if fields.is_empty() { &thing.fields } else { fields };
            let fields =
                fields.iter().map(|it| Some(it.as_str())).chain(fields.is_empty().then_some(None));
            uses.extend(fields.flat_map(|field| {
                purposes.iter().map(move |it| (action.as_str(), field, it.as_deref()))
            }));
        }
        uses
    }

    /// What others can do for the purposes that `is_wanted` picks.
    pub fn by_others(&self, is_wanted: impl Fn(&str) -> bool) -> Uses<'_> {
        let mut all = Uses::default();
        for (entity, thing) in &self.things {
            for (name, rights) in thing.audience.values().filter(|(name, _)| name != YOU) {
                let mut uses = self.expanded(thing, rights);
                uses.retain(|(.., purpose)| purpose.is_some_and(&is_wanted));
                all.0.extend((!uses.is_empty()).then_some((name.as_str(), entity, thing, uses)));
            }
        }
        all
    }

    /// What is possible here and not in `other`.
    pub fn beyond<'e>(&'e self, other: &'e Self) -> Uses<'e> {
        let mut all = Uses::default();
        for (entity, thing) in &self.things {
            let Some(twin) = other.things.get(entity) else { continue };
            for (subject, (name, rights)) in &thing.audience {
                // Whoever is not listed has the rights of a stranger of their type.
                let stranger =
                    || twin.audience.get(&format!("every {}", subject.split(':').next()?));
                let theirs = twin
                    .audience
                    .get(subject)
                    .or_else(stranger)
                    .map_or(&[][..], |(_, rights)| rights);
                if theirs != rights {
                    let uses = &self.expanded(thing, rights) - &other.expanded(twin, theirs);
                    all.0.extend((!uses.is_empty()).then_some((
                        name.as_str(),
                        entity,
                        thing,
                        uses,
                    )));
                }
            }
        }
        all
    }

    /// Such as `Ana and Raj can read Chart 12 for research`, where `verb` is `can`.
    pub fn sentences(&self, uses: &Uses<'_>, verb: &str) -> Markup {
        let cells = uses.0.iter().flat_map(|(who, entity, thing, uses)| {
            let by_field =
                gathered(uses.iter().map(|&(action, field, purpose)| ((action, field), purpose)));
            let by_purposes = gathered(
                by_field.into_iter().map(|((action, field), purposes)| ((action, purposes), field)),
            );
            by_purposes.into_iter().map(move |((action, purposes), fields)| {
                let what = match fields.len() < thing.fields.len() {
                    true => format!(
                        "{} (only {})",
                        names::thing(entity),
                        words(fields.into_iter().flatten())
                    ),
                    false => names::thing(entity),
                };
                (((thing.is_derived, what), purposes, action), *who)
            })
        });
        let by_who = gathered(cells).into_iter();
        let by_actions =
            gathered(by_who.map(|((what, purposes, action), who)| ((who, purposes, what), action)));
        let lines =
            gathered(by_actions.into_iter().map(|((who, purposes, what), actions)| {
                ((what.0, who, purposes, actions), what.1)
            }));
        html! {
            ul.effects {
                @for ((is_derived, who, purposes, actions), what) in lines.iter().take(MOST_LINES) {
                    @let purposes = purposes.iter().rev().filter(|_| purposes.len() < self.purposes.len());
                    @let mut purposes: Vec<_> = purposes.map(|it| it.unwrap_or(UNNAMED_PURPOSE)).collect();
                    @let () = purposes.sort_by_key(|it| (*it == UNNAMED_PURPOSE, *it));
                    li {
                        strong { (capitalised(&listed(who, "and"))) } " " (verb) " " (words(actions)) " "
                        (listed(what, "and"))
                        @if *is_derived { ", made from your data," }
                        " " (for_purposes(purposes)) "."
                    }
                }
                @if lines.len() > MOST_LINES { li { "And " (number(lines.len() - MOST_LINES)) " more like these." } }
            }
        }
    }
}

impl Uses<'_> {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

pub fn gathered<K: Ord, V: Ord>(
    pairs: impl IntoIterator<Item = (K, V)>,
) -> BTreeMap<K, BTreeSet<V>> {
    let mut all: BTreeMap<K, BTreeSet<V>> = BTreeMap::new();
    pairs.into_iter().for_each(|(key, value)| _ = all.entry(key).or_default().insert(value));
    all
}

//! Entities that a statement or a mark names, and that the policy's facts have never heard of.

use foldhash::{HashMap, HashSet};
use sayso_lang::value::Entity;
use sayso_lang::{Fact, Problem, did_you_mean, entities_in};

use super::Linter;
use crate::finding::Code;
use crate::line::Voice;
use crate::report::{Report, Site};

/// Entities of one type that are searched for a likely spelling.
const COMPARED: usize = 20_000;
/// These are declared, or come with lineage.
const NOT_FROM_FACTS: [&str; 6] = ["action", "purpose", "function", "dataset", "column", "job"];

pub fn check<'a>(linter: &'a Linter<'a>, report: &mut Report<'_>) {
    let known = known(linter);
    let mut by_type = HashMap::<&str, Vec<&str>>::default();
    known
        .iter()
        .for_each(|entity| by_type.entry(entity.type_name()).or_default().push(entity.key()));
    by_type.values_mut().for_each(|keys| keys.sort_unstable());
    let mut sites: Vec<_> = linter.lines.iter().map(|line| Site::of(line.statement)).collect();
    sites.extend(linter.world.policy.mark_places.iter().map(Site::item));
    sites.dedup_by_key(|site| site.item.text().as_ptr());
    for site in sites {
        for (entity, span) in linter.text.entities(site.item) {
            // With no fact about any entity of the type, they are all to be asserted later.
            let Some(others) = by_type.get(entity.type_name()) else { continue };
            if known.contains(&entity) || NOT_FROM_FACTS.contains(&entity.type_name()) {
                continue;
            }
            report.warn(Code::UnknownEntity, site.at(span), || {
                let ids =
                    others.iter().take(COMPARED).map(|key| &key[entity.type_name().len() + 1..]);
                let hint = did_you_mean(entity.id(), ids)
                    .map(|hint| hint.replacen('`', &format!("`{}:", entity.type_name()), 1));
                Problem::new(format!("no fact of the policy names `{entity}`")).hint(
                    hint.unwrap_or(
                        "check its spelling, or state where it belongs with `in`".into(),
                    ),
                )
            });
        }
    }
}

/// Those that a fact, a rule, an effect or a declaration names, and the speakers.
fn known(linter: &Linter<'_>) -> HashSet<Entity> {
    let (world, policy) = (linter.world, linter.world.policy);
    let mut known = HashSet::default();
    let mut add = |entity: &Entity| {
        if !known.contains(entity) {
            known.insert(entity.clone());
        }
    };
    for fact in &policy.facts {
        match fact {
            Fact::Edge { child: a, parent: b } | Fact::About { resource: a, person: b } => {
                [a, b].into_iter().for_each(&mut add)
            }
            Fact::Attribute { entity, value, .. } => {
                add(entity);
                entities_in(value).into_iter().for_each(&mut add);
            }
            Fact::Row { values, .. } => values.iter().flat_map(entities_in).for_each(&mut add),
        }
    }
    let fields = world.vocabulary.types.values().flat_map(|kind| kind.attributes.values());
    fields.flat_map(|field| &field.categories).for_each(&mut add);
    policy.speakers.iter().for_each(|(speaker, _)| add(speaker));
    for voice in Voice::all(world) {
        let changes = voice.program.effects.iter().flat_map(|effect| &effect.changes);
        let changed = changes.flat_map(|(_, fact)| fact.terms());
        let heads = voice.program.rules.iter().flat_map(|rule| &rule.head);
        let rows = voice.program.rows.iter().flat_map(|row| &row.arguments);
        let nodes = changed.chain(heads).chain(rows).filter_map(|term| voice.node(world, term));
        nodes.for_each(|node| add(world.entity(node)));
    }
    known
}

//! A list holds exactly what a check permits, and its pages add up to it.

use std::collections::BTreeSet;

use sayso::search::{Hit, Search};
use sayso::{Entity, Reason, Sayso};

use super::{count, failure};
use crate::case::{Ask, Case};
use crate::compare::{Failure, Tally};

/// Every entity of a type that the case spells.
fn spelled(case: &Case, type_name: &str) -> BTreeSet<Entity> {
    let text = case.to_string().replace("\\\"", "");
    let starts =
        text.match_indices(&format!("{type_name}:")).map(|(start, _)| start).collect::<Vec<_>>();
    let entity = |start: usize| {
        let rest = &text[start + type_name.len() + 1..];
        let id = match rest.strip_prefix('"') {
            Some(quoted) => quoted.split('"').next()?,
            None => rest.split(|c: char| !c.is_alphanumeric() && c != '_').next()?,
        };
        (!id.is_empty()).then(|| Entity::new(type_name, id))
    };
    starts.into_iter().filter_map(entity).collect()
}

/// `X == entity` would bind the variable whether or not the entity exists.
fn exists(engine: &Sayso, entity: &Entity) -> bool {
    engine.holds(&format!("X is {} and not X != {entity}", entity.type_name())).unwrap()
}

pub fn agree_with_checks(
    engine: &Sayso,
    case: &Case,
    ask: &Ask,
    tally: &mut Tally,
) -> Result<(), Failure> {
    let request = ask.for_engine();
    for (part, search) in [
        ("resources", Search::resources(request.clone())),
        ("subjects", Search::subjects(request.clone())),
        ("actions", Search::actions(request.clone())),
    ] {
        let about = format!("{part} of {} with {:?}", ask.text, ask.overlay);
        let candidates = match part {
            "actions" => {
                ["read", "copy", "use", "handle"].map(|id| Entity::new("action", id)).into()
            }
            _ => spelled(case, search.type_name()),
        };
        let page = engine.search(&search);
        let hits = page.as_ref().map_or(&[][..], |page| page.hits());
        for hit in hits {
            let decision = engine.check(&search.request_for(hit.entity()));
            if !decision.is_permit() || decision != *hit.decision() {
                return failure("a list has what a check denies", format!("{about}: {hit:?}"));
            }
            if decision.reason() == Reason::Grant {
                count(tally, "by a grant");
            }
        }
        let missing = candidates.iter().filter(|&each| hits.iter().all(|hit| hit.entity() != each));
        for entity in missing {
            // Whoever can be let in by name is listed too, unless a stranger would be let in.
            let is_singled_out = || {
                let stranger = Entity::new(entity.type_name(), "stranger");
                part == "subjects"
                    && !ask.text.contains(&entity.to_string())
                    && !ask.has_overlay()
                    && !case.to_string().contains(&format!("approve {entity} "))
                    && !engine.check(&search.request_for(&stranger)).is_permit()
            };
            if engine.check(&search.request_for(entity)).is_permit()
                && (part == "actions" || exists(engine, entity) || is_singled_out())
            {
                return failure(
                    &format!("a list of {part} is short"),
                    format!("{about}: {entity}"),
                );
            }
        }
        if !hits.is_sorted_by(|a, b| a.entity().id() < b.entity().id()) {
            return failure("a list is out of order", about);
        }
        if hits.len() > 1 && in_pages(engine, &search, 1 + ask.text.len() % 2) != hits {
            return failure("pages do not add up", about);
        }
        if !hits.is_empty() && hits.len() < candidates.len() {
            count(tally, &format!("some {part}"));
        }
    }
    Ok(())
}

fn in_pages(engine: &Sayso, search: &Search, size: usize) -> Vec<Hit> {
    let (mut search, mut all) = (search.clone().limit(size), Vec::new());
    loop {
        let page = engine.search(&search).unwrap();
        all.extend_from_slice(page.hits());
        let Some(next) = page.next() else { return all };
        assert_eq!(page.hits().len(), size);
        search = search.after(next);
    }
}

//! A release has the fields that checks permit, and nothing else.

use sayso::{Entity, Reason, Request, Sayso};

use super::{count, failure};
use crate::case::{Ask, Case};
use crate::compare::{Failure, Tally};

/// Each field of a resource, with its value in JSON.
fn members(resource: &Entity) -> &'static [(&'static str, &'static str)] {
    match (resource.type_name(), resource.id()) {
        ("rec", _) => &[("level", "null"), ("size", "2"), ("owner", "\"user:1\"")],
        ("dataset", "t" | "db") => &[("a.x", "1"), ("b", "[2]")],
        ("dataset", "u") => &[("a", "\"x\""), ("c", "{}")],
        _ => &[],
    }
}

pub fn agree_with_checks(
    engine: &Sayso,
    case: &Case,
    ask: &Ask,
    tally: &mut Tally,
) -> Result<(), Failure> {
    let asked = ask.for_reference();
    let resource = &asked.resources[0];
    let members = members(resource);
    let spell = |(name, value): &(&str, &str)| format!("\"{name}\":{value}");
    let spelled = members.iter().map(spell).chain(["\"stray\":0".into()]);
    let record = format!("{{{}}}", spelled.collect::<Vec<_>>().join(","));
    let release = engine.release(&ask.for_engine(), &record).unwrap();
    let about = format!("{} with {:?}: {release:?}", ask.text, ask.overlay);

    let with_values = |request: Request| match resource.type_name() {
        "rec" => request.with_property(resource, "size", 2).with_property(
            resource,
            "owner",
            Entity::new("user", "1"),
        ),
        _ => request,
    };
    let mut bare = ask.clone();
    if let Some((before, rest)) = ask.text.split_once(" fields(") {
        bare.text = format!("{before}{}", rest.split_once(')').unwrap().1);
    }
    let permits = |fields: &[&str]| {
        engine.check(&with_values(bare.for_engine()).with_fields(fields.to_vec())).is_permit()
    };
    let is_released =
        |member: &&(&str, &str)| release.record().is_some_and(|it| it.contains(&spell(member)));
    let released: Vec<_> = members.iter().filter(is_released).collect();
    let expected =
        format!("{{{}}}", released.iter().map(|each| spell(each)).collect::<Vec<_>>().join(","));
    if release.record().is_some_and(|record| record != expected) {
        return failure("a release has more than fields", about);
    }
    let again = engine.check(release.request());
    if (again.outcome(), again.duties())
        != (release.decision().outcome(), release.decision().duties())
        || again.is_permit() != release.record().is_some()
    {
        return failure("a release differs from its own request", about);
    }
    // A verdict is on a request with its very properties, which a release keeps as few as it can.
    if case.history.iter().any(|event| event.to_string().starts_with("approve"))
        && resource.type_name() == "rec"
    {
        return Ok(());
    }
    let released: Vec<_> = released.iter().map(|member| member.0).collect();
    let is_named = |field: &&str| {
        asked.fields.is_empty()
            || asked
                .fields
                .iter()
                .any(|name| field.split('.').next() == Some(name) || name == field)
    };
    if !released.iter().all(is_named) || !released.is_empty() && !permits(&released) {
        return failure("a release has what a check denies", about);
    }
    let wanted: Vec<_> = members.iter().map(|member| member.0).filter(is_named).collect();
    let is_joint =
        case.to_string().lines().any(|line| line.contains("forbid") && line.contains(" + "));
    let is_separable = !is_joint && asked.resources.len() == 1 && !ask.text.contains(" for any");
    // A joint request may name another resource's field, which is no part of this record.
    let is_own = |field: &&str| {
        let alone = Request::new(Entity::new("user", "1"), "read", resource.clone());
        engine.check(&alone.with_fields([*field])).reason() != Reason::UnknownField
    };
    let due: Vec<_> = match &wanted[..] {
        all if !all.is_empty() && all.iter().all(is_own) && permits(all) => wanted.clone(),
        all => all.iter().copied().filter(|field| is_separable && permits(&[field])).collect(),
    };
    if release.decision().message().is_none() && due.iter().any(|field| !released.contains(field)) {
        return failure("a release is short", about);
    }
    if !released.is_empty() {
        count(tally, if release.withheld().is_empty() { "all fields" } else { "some fields" });
    }
    Ok(())
}

//! Tells a known resource's change in a stand-in's words where it is only a case of that, so that
//! one entry serves for both.

use foldhash::HashMap;

use super::Assumption;
use crate::search::{Case, Finding, Findings, Party};

type When = [Vec<Assumption>];

/// For each finding, the conditions to tell it with. One that has none keeps its own entry, since
/// it is so at present.
pub fn conditions<'a>(case: &Case, findings: &'a Findings) -> Vec<&'a When> {
    let key =
        |each: &'a Finding| (each.subject, each.action, each.shift, &each.fields, &each.purposes);
    let resource = |each: &Finding| &findings.cast.resources[each.resource];
    let mut general: HashMap<_, Vec<&Finding>> = HashMap::default();
    for each in findings
        .all
        .iter()
        .filter(|each| resource(each).members.is_empty() && resource(each).twist.is_none())
    {
        general.entry(key(each)).or_default().push(each);
    }
    let told = findings.all.iter().map(|own| {
        let known = resource(own);
        let is_case_of = |wider: &&&Finding| {
            let stand_in = resource(wider);
            stand_in.entity.type_name() == known.entity.type_name()
                && stand_in.group.as_ref().is_none_or(|group| known.above.contains(group))
                && given_values(case, &wider.when, known).is_some_and(|when| when == own.when)
        };
        let wider =
            general.get(&key(own)).filter(|_| !known.members.is_empty() && !own.when.is_empty());
        &wider.and_then(|all| all.iter().find(is_case_of)).map_or(own, |wider| wider).when[..]
    });
    told.collect()
}

/// What is left of the conditions once the resource's own attributes are filled in. `None` if one
/// of those is not plainly among the values listed for it.
fn given_values(case: &Case, when: &When, resource: &Party) -> Option<Vec<Vec<Assumption>>> {
    let mut left = Vec::new();
    for assumptions in when {
        let mut open = Vec::new();
        for assumption in assumptions {
            let stored = |side: usize| {
                case.sides[side]
                    .attribute(&resource.entity, assumption.term.strip_prefix("resource.")?)
            };
            match (stored(0), stored(1)) {
                (None, None) => open.push(assumption.clone()),
                (Some(old), Some(new)) if old == new => {
                    assumption
                        .values
                        .iter()
                        .find(|value| *value == "given" || **value == new.to_string())?;
                }
                _ => return None,
            }
        }
        left.push(open);
    }
    left.sort();
    Some(left)
}

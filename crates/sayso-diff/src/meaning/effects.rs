//! What actions do to the facts on one side only.

use foldhash::HashSet;
use sayso_lang::Place;
use sayso_lang::ast::Change;
use sayso_lang::duty::FactPattern;
use sayso_lang::value::spelling;

use super::condition::Reader;
use super::side::Sides;
use crate::report::{Effect, Version};

pub fn effects(sides: &Sides) -> Vec<Effect> {
    let all = sides.each_ref().map(|side| side.readers().flat_map(changes).collect::<Vec<_>>());
    let mut effects = Vec::new();
    for (side, own) in all.iter().enumerate() {
        let theirs: HashSet<_> =
            all[1 - side].iter().map(|(action, change, _)| (action, change)).collect();
        for (action, change, place) in
            own.iter().filter(|(action, change, _)| !theirs.contains(&(action, change)))
        {
            effects.push(Effect::new(action, change, Version::of(side), place));
        }
    }
    effects
}

/// Each change that an action makes, after the action's name.
fn changes(reader: Reader<'_>) -> Vec<(String, String, Place)> {
    let mut all = Vec::new();
    for effect in &reader.program.effects {
        for (change, fact) in &effect.changes {
            let term = |term| reader.term(term);
            let fact = match fact {
                FactPattern::Edge { child, parent } => {
                    format!("{} in {}", term(child), term(parent))
                }
                FactPattern::About { resource, person } => {
                    format!("{} about {}", term(resource), term(person))
                }
                FactPattern::Attribute { entity, name, value } => {
                    format!(
                        "{} {{ {}: {} }}",
                        term(entity),
                        reader.vocabulary.attribute_name(*name),
                        term(value)
                    )
                }
                FactPattern::Row { relation, values, purpose } => {
                    let values = spelling::joined(reader.terms(values), ", ");
                    format!("{}({values}){}", reader.relation(*relation), reader.mark(*purpose))
                }
            };
            let verb = if *change == Change::Assert { "assert" } else { "retract" };
            all.push((
                reader.vocabulary.action_name(effect.action).into(),
                format!("{verb} {fact}"),
                effect.place.clone(),
            ));
        }
    }
    all
}

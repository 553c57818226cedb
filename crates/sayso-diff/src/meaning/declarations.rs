//! Declarations that one side lacks, or that the two give differently.

use std::collections::BTreeMap;

use sayso_lang::value::spelling;
use sayso_lang::vocabulary::{Attributes, Vocabulary};

use super::side::Sides;
use crate::report::{Caveat, Version};

pub fn caveats(sides: &Sides) -> Vec<Caveat> {
    let all = sides.each_ref().map(|side| declarations(&side.vocabulary));
    let mut caveats = Vec::new();
    for (side, own) in all.iter().enumerate() {
        for (what, how) in own {
            let version = Version::of(side);
            match all[1 - side].get(what) {
                None => caveats.push(
                    Caveat::new(what, "the other policy does not declare it".into()).on(version),
                ),
                Some(old) if side == 1 && old != how => {
                    caveats.push(Caveat::new(what, format!("it was `{old}`, and is `{how}`")));
                }
                Some(_) => {}
            }
        }
    }
    caveats
}

/// What is declared, and as what. Parents and categories are left to the search.
fn declarations(vocabulary: &Vocabulary) -> BTreeMap<String, String> {
    let mut all = BTreeMap::new();
    let mut add_attributes = |prefix: &str, attributes: &Attributes| {
        for (&id, attribute) in attributes {
            let how = vocabulary.describe(&attribute.value_type)
                + if attribute.hidden { " hidden" } else { "" };
            all.insert(format!("{prefix}.{}", vocabulary.attribute_name(id)), how);
        }
    };
    add_attributes("the value context", &vocabulary.context);
    for (name, declared) in &vocabulary.types {
        add_attributes(&format!("the field {name}"), &declared.attributes);
    }
    for (name, declared) in &vocabulary.actions {
        add_attributes(
            &format!("the attribute action:{}", spelling::name(name)),
            &declared.attributes,
        );
    }
    for (name, declared) in &vocabulary.types {
        let kinds = [
            (declared.principal, "principal "),
            (declared.dimension, "dimension "),
            (true, "type"),
        ];
        all.insert(
            format!("the type {name}"),
            kinds.iter().filter(|kind| kind.0).map(|kind| kind.1).collect(),
        );
    }
    for (kind, names) in [("action", &vocabulary.actions), ("purpose", &vocabulary.purposes)] {
        all.extend(
            names
                .keys()
                .map(|name| (format!("the {kind} {}", spelling::name(name)), String::new())),
        );
    }
    for (name, relation) in &vocabulary.relations {
        let columns = spelling::joined(
            relation.columns.iter().map(|column| vocabulary.describe(column)),
            ", ",
        );
        let public = if relation.public { "public " } else { "" };
        all.insert(format!("the relation {name}"), format!("{public}{name}({columns})"));
    }
    all.insert("the time zone".into(), vocabulary.zone.name().into());
    all
}

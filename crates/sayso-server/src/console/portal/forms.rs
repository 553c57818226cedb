//! The parts that the forms for a person's choices have in common.

use std::collections::BTreeMap;

use maud::{Markup, html};
use sayso_lang::vocabulary::Vocabulary;

use super::effect::Exposure;
use crate::console::Visit;
use crate::console::html::{hidden, plain_name, plain_words};

/// It leads to the preview of a change to that `version` of the person's statements.
pub fn change_form(visit: &Visit, version: u64, change: &str, content: Markup) -> Markup {
    html! {
        form.stack method="post" action="my-preview" {
            (visit.form_token()) (hidden("replaces", version)) (hidden("change", change)) (content)
        }
    }
}

pub fn action_menu(vocabulary: &Vocabulary, label: &str) -> Markup {
    html! {
        label { (label) select name="action" {
            @for action in vocabulary.actions.keys().skip(2) {
                option value=(action) selected[action == "read"] { (plain_name(action)) }
            }
        } }
    }
}

/// A box for each field of each kind of record. `None` if nothing is held.
pub fn part_ticks(exposure: &Exposure) -> Option<Markup> {
    let mut kinds: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for (entity, thing) in exposure.things.iter().filter(|(_, thing)| !thing.is_derived) {
        let fields = kinds.entry(entity.type_name()).or_default();
        let new: Vec<_> = thing.fields.iter().filter(|it| !fields.contains(it)).collect();
        fields.extend(new);
    }
    (!kinds.is_empty()).then(|| {
        html! {
            @for (kind, fields) in &kinds {
                fieldset {
                    legend { "Your " (plain_words(kind)) }
                    @if fields.is_empty() { label.tick { input type="checkbox" name="part" value=(kind); "All of it" } }
                    @for field in fields { label.tick { input type="checkbox" name="part" value={ (kind) ":" (field) }; (plain_name(field)) } }
                }
            }
        }
    })
}

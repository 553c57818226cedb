//! The portal's pages. All that they show is taken for the session's person.

mod changes;
mod choices;
mod consent;
mod effect;
mod forms;
mod lists;
mod locked;
mod names;
mod proposal;

use sayso::Entity;

use super::{Door, Page, Visit};
use crate::http::Problem;

pub const SECTIONS: [(&str, &[&str]); 5] = [
    ("Your data", &["my-data", "my-access"]),
    ("Who used it", &["my-uses"]),
    ("Made from it", &["my-derived"]),
    ("Owed to you", &["my-duties"]),
    ("Your choices", &["my-choices", "my-consent", "my-statements", "my-preview", "my-save"]),
];
/// Room for the longest text that a speaker may have, with a form's escapes.
const TEXT_FORM: usize = 7 << 20;

pub fn pages() -> Vec<Page> {
    vec![
        Page::get("/my-data", Door::Person, lists::held),
        Page::get("/my-access", Door::Person, lists::access),
        Page::get("/my-uses", Door::Person, lists::uses),
        Page::get("/my-derived", Door::Person, lists::derived),
        Page::get("/my-duties", Door::Person, lists::duties),
        Page::get("/my-choices", Door::Person, choices::choices),
        Page::get("/my-consent", Door::Person, consent::consent),
        Page::get("/my-statements", Door::Person, changes::statements),
        Page::form("/my-marks", Door::Person, changes::marks).up_to(TEXT_FORM),
        Page::form("/my-preview", Door::Person, changes::preview).up_to(TEXT_FORM),
        Page::form("/my-save", Door::Person, changes::save).up_to(TEXT_FORM),
    ]
}

fn person(visit: &Visit) -> Result<&Entity, Problem> {
    visit.caller.person().ok_or_else(|| Problem::forbidden("this page is for a person"))
}

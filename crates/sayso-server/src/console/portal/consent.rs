//! Consent is a person's permit to a group of the organisation's, for one purpose.

use std::collections::BTreeSet;

use maud::html;
use sayso::internal::{checked, inspect};
use sayso::{Entity, Sayso, Value};
use sayso_lang::Fact;
use sayso_lang::check::Policy;

use super::effect::Exposure;
use super::forms::{action_menu, change_form, part_ticks};
use super::locked::purpose_descriptions;
use super::person;
use crate::console::html::{empty, heading, hidden, plain_words};
use crate::console::{Answer, Visit};
use crate::http::Problem;

/// The relation by which a policy says which group asks for which purpose.
const ASKS: &str = "asks_consent";
const ROLE: &str = "role";
/// The `part` that stands for all of a person's data.
pub const EVERYTHING: &str = "*";

/// The groups that a person can give consent to.
pub struct Recipients {
    /// Each with its purpose, if it is offered for just one.
    offers: BTreeSet<(Entity, Option<String>)>,
}

impl Recipients {
    /// Unless the policy says who asks, they are its roles. Those that the person is in are left
    /// out, since a role such as `customer` is nearly everyone.
    pub fn of(sayso: &Sayso, policy: &Policy, person: &Entity) -> Self {
        let holds = |condition: String| sayso.holds(&condition).unwrap_or(false);
        let mut offers = BTreeSet::new();
        if policy.vocabulary.relations.contains_key(ASKS) {
            for fact in &policy.facts {
                if let Fact::Row { relation, values, .. } = fact
                    && relation == ASKS
                    && let [Value::Entity(group), Value::Entity(purpose)] = &values[..]
                    && holds(format!("{ASKS}({group}, {purpose})"))
                {
                    offers.insert((group.clone(), Some(purpose.id().to_owned())));
                }
            }
            return Self { offers };
        }
        let groups = policy.facts.iter().filter_map(|fact| match fact {
            Fact::Edge { parent, .. } => Some(parent),
            _ => None,
        });
        let named = policy.controller.constants.iter().filter_map(|value| match value {
            Value::Entity(entity) => Some(entity),
            _ => None,
        });
        let roles: BTreeSet<_> = groups.chain(named).filter(|it| it.type_name() == ROLE).collect();
        let others = roles.into_iter().filter(|role| holds(format!("not {person} in {role}")));
        Self { offers: others.map(|role| (role.clone(), None)).collect() }
    }

    pub fn for_purpose(&self, purpose: &str) -> Vec<&Entity> {
        let offers = self.offers.iter().filter(|(_, own)| own.iter().all(|own| own == purpose));
        offers.map(|(group, _)| group).collect()
    }
}

pub fn consent(visit: &Visit) -> Answer {
    let (person, policy) = (person(visit)?, visit.app.durable.policy()?);
    let (policy, purpose) = (checked(&policy), &visit.parameter::<String>("purpose")?);
    if !policy.vocabulary.purposes.keys().skip(1).any(|it| it == purpose) {
        return Err(Problem::not_found("there is no such purpose"));
    }
    let version = visit.app.durable.statements(person)?.version;
    let exposure = inspect(visit.sayso(), |engine, now| Exposure::survey(engine, person, now))??;
    let recipients = Recipients::of(visit.sayso(), policy, person);
    let groups = recipients.for_purpose(purpose);
    let fields = html! {
        (hidden("purpose", purpose))
        fieldset {
            legend { "Who may use your data for this" }
            @for group in &groups {
                label.tick { input type="checkbox" name="group" value=(group); "Any " (plain_words(group.id())) }
            }
        }
        @if let Some(ticks) = part_ticks(&exposure) { (ticks) }
        label.tick { input type="checkbox" name="part" value=(EVERYTHING); "All your data, of whatever kind" }
        div.inline {
            (action_menu(&policy.vocabulary, "They may"))
            button.primary { "See the effect" } a.button href="my-choices" { "Cancel" }
        }
    };
    let title = format!("Give consent for {}", plain_words(purpose));
    let content = html! {
        (heading(&title, "It covers only what you tick, and you can take it back at any time."))
        @if groups.is_empty() { (empty("Nobody asks for this", "You can still share with one person, under Your choices.")) }
        @else {
            section.card.stack {
                @if let Some(description) = purpose_descriptions(policy).get(purpose) { p { (description) } }
                (change_form(visit, version, "consent", fields))
            }
        }
    };
    Ok(visit.show(&title, content))
}

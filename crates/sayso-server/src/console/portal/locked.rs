//! What the controller's policy says to people: its `##` comments, and the locked statements that
//! bear on one person's data.

use std::collections::HashMap;

use sayso::{Entity, Sayso, Value};
use sayso_lang::ast::{Item, Sign};
use sayso_lang::check::Policy;
use sayso_lang::program::{Statement, Target, Tier};
use sayso_lang::vocabulary::ActionId;
use sayso_lang::{Source, parse};

use super::effect::Exposure;
use super::names::{for_purposes, words};
use crate::console::html::{capitalised, listed, plain_words};

/// The `##` lines that `before` ends with, apart from a label.
fn description(before: &str) -> Option<String> {
    let line = before.trim_end().rfind('\n').map_or(0, |end| end + 1);
    let before = if before[line..].trim_start().starts_with('@') && !before[line..].contains(';') {
        &before[..line]
    } else {
        before
    };
    let lines = before.trim_end_matches([' ', '\t']).strip_suffix('\n')?.rsplit('\n');
    let mut lines: Vec<_> = lines.map_while(|line| line.trim().strip_prefix("## ")).collect();
    lines.reverse();
    (!lines.is_empty()).then(|| lines.join(" "))
}

pub fn purpose_descriptions(policy: &Policy) -> HashMap<String, String> {
    let mut all = HashMap::new();
    for text in policy.sources.iter().map(Source::text).filter(|text| text.contains("## ")) {
        for (start, _) in text.match_indices("purpose ") {
            let Some(description) = description(&text[..start]) else { continue };
            let declaration = text[start..].split_inclusive(';').next().unwrap_or_default();
            for item in parse::file(&Source::new("", declaration)).unwrap_or_default() {
                if let Item::Purposes { names, .. } = item.node {
                    all.extend(names.into_iter().map(|name| (name.node, description.clone())));
                }
            }
        }
    }
    all
}

#[derive(PartialEq)]
pub struct Locked {
    pub words: String,
    /// Those that it permits by name.
    pub purposes: Vec<String>,
    /// Whether it lets someone go through a refusal.
    pub overrides: bool,
}

struct Reader<'r> {
    sayso: &'r Sayso,
    policy: &'r Policy,
    person: &'r Entity,
    exposure: &'r Exposure,
}

/// A permit is put in words here. A forbid takes nothing from the person and can name whoever is
/// shut out, so it is listed only in the controller's own words.
pub fn locked_rules(
    sayso: &Sayso,
    policy: &Policy,
    person: &Entity,
    exposure: &Exposure,
) -> Vec<Locked> {
    let reader = Reader { sayso, policy, person, exposure };
    let mut rules: Vec<Locked> = Vec::new();
    for statement in &policy.controller.statements {
        let (is_permit, place) = (statement.sign == Sign::Permit, &statement.place);
        if statement.tier != Tier::Ordinary
            || statement.function.is_some()
            || !reader.concerns(statement)
        {
            continue;
        }
        let own_words = description(&place.source.text()[..place.span.range().start]);
        let Some(words) = own_words.or_else(|| is_permit.then(|| reader.in_words(statement)))
        else {
            continue;
        };
        let purposes = statement.purposes.iter().filter(|_| is_permit);
        let purposes = purposes.map(|&id| policy.vocabulary.purpose_name(id).into()).collect();
        let overrides = is_permit && statement.actions.contains(&ActionId::OVERRIDE);
        let rule = Locked { words, purposes, overrides };
        if !rules.contains(&rule) {
            rules.push(rule);
        }
    }
    rules
}

impl Reader<'_> {
    fn entity(&self, target: &Target) -> Option<&Entity> {
        let Target::Entity(id) = target else { return None };
        if let Value::Entity(entity) = self.policy.controller.constants.get(id.0 as usize)? {
            Some(entity)
        } else {
            None
        }
    }

    fn held(&self) -> impl Iterator<Item = &Entity> {
        self.exposure.things.iter().filter(|(_, thing)| !thing.is_derived).map(|(entity, _)| entity)
    }

    fn concerns(&self, statement: &Statement) -> bool {
        let (vocabulary, person) = (&self.policy.vocabulary, self.person);
        let holds = |condition: String| self.sayso.holds(&condition).unwrap_or(false);
        let has_field_in = |group: &Entity| {
            let kinds = self.held().filter_map(|entity| vocabulary.types.get(entity.type_name()));
            let categories =
                kinds.flat_map(|kind| kind.attributes.values()).flat_map(|it| &it.categories);
            std::collections::BTreeSet::from_iter(categories)
                .iter()
                .any(|it| holds(format!("{it} in {group}")))
        };
        let mut targets = statement.resources.iter();
        statement.actions != [ActionId::CREATE]
            && self.held().next().is_some()
            && targets.all(|target| match (target, self.entity(target)) {
                (_, Some(group)) => {
                    holds(format!("X about {person} and X in {group}")) || has_field_in(group)
                }
                (Target::Every(id), _) => {
                    self.held().any(|it| it.type_name() == vocabulary.type_name(*id))
                }
                (Target::Category(id), _) => holds(format!(
                    "X about {person} and {}(X)",
                    self.policy.controller.relation(vocabulary, *id).0
                )),
                _ => true,
            })
    }

    fn in_words(&self, statement: &Statement) -> String {
        let vocabulary = &self.policy.vocabulary;
        let is_own_access = statement.subjects == [Target::Top]
            && statement.place.text().ends_with(" when resource about subject;");
        // With a condition, or on a record that is shared, it may be there for another person's sake.
        let is_general = statement.condition.is_none()
            && (self.exposure.things.values().all(|thing| !thing.is_shared)
                || statement
                    .resources
                    .iter()
                    .all(|it| matches!(it, Target::Top | Target::Every(_))));
        let who = statement.subjects.iter().map(|target| match (target, self.entity(target)) {
            _ if is_own_access => "you".into(),
            _ if !is_general => "some people".into(),
            (_, Some(it)) if it == self.person => "you".into(),
            (_, Some(it))
                if vocabulary.types.get(it.type_name()).is_some_and(|it| it.principal) =>
            {
                "one named person".into()
            }
            (_, Some(it)) => format!("any {}", plain_words(it.id())),
            (Target::Every(id), _) => format!("any {}", plain_words(vocabulary.type_name(*id))),
            (Target::Top, _) => "anyone".into(),
            _ => "some people".to_owned(),
        });
        let who = capitalised(&listed(std::collections::BTreeSet::from_iter(who), "and"));
        let what = match statement.resources[..] {
            [Target::Every(id)] => format!("your {}", plain_words(vocabulary.type_name(id))),
            [] | [Target::Top] => "your data".into(),
            _ => "some of your data".into(),
        };
        let actions = match statement.actions[..] {
            [] => "do anything with".into(),
            [ActionId::OVERRIDE] => {
                return format!(
                    "{who} can override a refusal on {what}. They must give a reason, which an officer reviews."
                );
            }
            _ => words(statement.actions.iter().map(|&id| vocabulary.action_name(id))),
        };
        let fields = if statement.fields.is_empty() {
            String::new()
        } else {
            format!(" (only {})", words(&statement.fields))
        };
        let purposes =
            for_purposes(statement.purposes.iter().map(|&id| vocabulary.purpose_name(id)));
        let when = if statement.condition.is_some() && !is_own_access {
            ", in certain circumstances"
        } else {
            ""
        };
        format!("{who} can {actions} {what}{fields} {purposes}{when}.")
    }
}

//! Duties grafted onto the general cases, where they meet columns, dimensions, delegates, bounds
//! and the facts that come with a request.

use sayso_lang::Source;
use sayso_lang::ast::{Item, Sign};

use crate::case::{Ask, Case, Event};
use crate::random::Random;
use crate::{generate, rewrite};

pub fn case(seed: u64) -> Case {
    let random = &Random::new(!seed);
    let generate = random.pick(&[generate::case, generate::case_with_derived_objects]);
    let Case { policy, history: plain, standing } = generate(seed);
    let mut history = Vec::new();
    for event in plain {
        history.push(match event {
            Event::Write(step) if step.starts_with("submit") => {
                Event::Write(with_duties(&step, random))
            }
            Event::Check(ask) if can_be_recorded(&ask) && random.percent(30) => Event::Act(ask),
            other => other,
        });
        match standing.get(random.below(8)) {
            Some(Event::Check(ask)) if can_be_recorded(ask) => {
                history.push(Event::Act(ask.clone()))
            }
            _ if random.percent(15) => history.push(Event::Write("wait 1d;".into())),
            _ => {}
        }
    }
    Case { policy: format!("type role;\n{}", with_duties(&policy, random)), history, standing }
}

fn can_be_recorded(ask: &Ask) -> bool {
    !ask.text.contains(" for any")
}

fn with_duties(text: &str, random: &Random) -> String {
    let items = rewrite::items(&Source::new("text", text));
    let permits = items.iter().filter(
        |item| matches!(&item.node, Item::Statement(each) if each.sign.node == Sign::Permit),
    );
    let mut ends: Vec<_> = permits.map(|item| item.span.range().end - ";".len()).collect();
    ends.sort_unstable();
    let mut text = text.to_string();
    for end in ends.into_iter().rev().filter(|_| random.percent(45)) {
        let line = text[..end].lines().last().unwrap_or_default();
        let is_controllers = !line.contains('{') && !line.starts_with(' ');
        text.insert_str(end, &duty(random, is_controllers));
    }
    text
}

fn duty(random: &Random, is_controllers: bool) -> String {
    let word = random.pick(&["before", "after", "after"]);
    let object = random.weighted(&[(6, "resource"), (2, "doc:1"), (1, "context.who")]);
    let holder = random.maybe(if is_controllers { 45 } else { 0 }, || {
        random.pick(&[" by system", " by system", " by all group:1", " by any group:2"]).into()
    });
    let times = random.pick(&["", " times 2"]);
    let condition = random.maybe(40, || {
        format!(" if {}", random.pick(&["not vip(subject)", "context.urgent", "resource in tag:1"]))
    });
    format!(" {word} read on {object}{holder} within 1d{times}{condition}")
}

//! Cuts a failing case down, one piece at a time, for as long as it fails in the same way.

use sayso_reference::Overlay;

use crate::case::{Ask, Case, Event};
use crate::rewrite::smaller_texts;

pub fn shrink(mut case: Case, still_fails: impl Fn(&Case) -> bool) -> Case {
    let mut shrank = true;
    while shrank {
        shrank = false;
        // After a cut, the candidate at the same position is the next one to try.
        let mut position = 0;
        while let Some((tried, smaller)) = smaller_cases(&case)
            .into_iter()
            .enumerate()
            .skip(position)
            .find(|(_, each)| still_fails(each))
        {
            (case, position, shrank) = (smaller, tried, true);
        }
    }
    case
}

fn smaller_cases(case: &Case) -> Vec<Case> {
    let histories = smaller_lists(&case.history).into_iter();
    let standing = smaller_lists(&case.standing).into_iter();
    let policies = smaller_texts(&case.policy).into_iter();
    histories
        .map(|history| Case { history, ..case.clone() })
        .chain(standing.map(|standing| Case { standing, ..case.clone() }))
        .chain(policies.map(|policy| Case { policy, ..case.clone() }))
        .collect()
}

fn smaller_lists(events: &[Event]) -> Vec<Vec<Event>> {
    let with =
        |index: usize, event: &[Event]| [&events[..index], event, &events[index + 1..]].concat();
    let mut lists: Vec<_> = (0..events.len()).rev().map(|index| with(index, &[])).collect();
    for (index, event) in events.iter().enumerate() {
        lists.extend(smaller_events(event).into_iter().map(|smaller| with(index, &[smaller])));
    }
    lists
}

fn smaller_events(event: &Event) -> Vec<Event> {
    match event {
        Event::Write(step) => smaller_texts(step).into_iter().map(Event::Write).collect(),
        Event::Act(ask) => smaller_asks(ask).into_iter().map(Event::Act).collect(),
        Event::Check(ask) => smaller_asks(ask).into_iter().map(Event::Check).collect(),
        Event::Expect(_) => Vec::new(),
    }
}

fn smaller_asks(ask: &Ask) -> Vec<Ask> {
    let without_context = ask.text.split_once(" context ").map(|(text, _)| text.into());
    let without_context = without_context.map(|text| Ask { text, ..ask.clone() });
    let without_overlay =
        ask.has_overlay().then(|| Ask { overlay: Overlay::default(), ..ask.clone() });
    without_context.into_iter().chain(without_overlay).collect()
}

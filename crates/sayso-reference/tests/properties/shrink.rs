//! Cuts a failing case down, one piece at a time, for as long as it fails in the same way.

use sayso_reference::Overlay;

use crate::case::{Ask, Case, Event};
use crate::rewrite::smaller_texts;

pub fn shrink(mut case: Case, still_fails: impl Fn(&Case) -> bool) -> Case {
    for pieces in [smaller_standing, smaller_histories, smaller_policies].repeat(3) {
        // After a cut, the candidate at the same position is the next one to try.
        let mut position = 0;
        while let Some((tried, smaller)) =
            pieces(&case).into_iter().enumerate().skip(position).find(|(_, each)| still_fails(each))
        {
            (case, position) = (smaller, tried);
        }
    }
    case
}

fn smaller_histories(case: &Case) -> Vec<Case> {
    smaller_lists(&case.history)
        .into_iter()
        .map(|history| Case { history, ..case.clone() })
        .collect()
}

fn smaller_standing(case: &Case) -> Vec<Case> {
    smaller_lists(&case.standing)
        .into_iter()
        .map(|standing| Case { standing, ..case.clone() })
        .collect()
}

fn smaller_policies(case: &Case) -> Vec<Case> {
    let lines: Vec<_> = case.policy.lines().filter(|line| !line.trim().is_empty()).collect();
    let shorter = without_runs(&lines).into_iter().map(|lines| lines.join("\n"));
    shorter
        .chain(smaller_texts(&case.policy))
        .map(|policy| Case { policy, ..case.clone() })
        .collect()
}

/// The list with a run left out, the longest runs first.
fn without_runs<T: Clone>(all: &[T]) -> Vec<Vec<T>> {
    let lengths = std::iter::successors(Some(all.len()), |length| Some(length / 2));
    let runs = lengths.take_while(|&length| length > 0).flat_map(|length| {
        (0..all.len()).step_by(length).rev().map(move |start| (start, start + length))
    });
    runs.map(|(start, end)| [&all[..start], &all[end.min(all.len())..]].concat()).collect()
}

fn smaller_lists(events: &[Event]) -> Vec<Vec<Event>> {
    let with =
        |index: usize, event: &[Event]| [&events[..index], event, &events[index + 1..]].concat();
    let mut lists: Vec<_> = without_runs(events);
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

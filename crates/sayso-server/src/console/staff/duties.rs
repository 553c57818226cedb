//! Duties on a timeline: due, overdue and done.

use std::cmp::Reverse;

use maud::{Markup, html};
use sayso::Time;
use sayso::duties::{Duty, Tracked};
use sayso::internal::inspect;

use crate::access::Scope::{Audit, Explain, Officer, Record};
use crate::console::html::{
    Tone, badge, empty, formatted, heading, highlighted, listed, minute, pager, relative, tabs,
};
use crate::console::{Answer, DAY, Door, Page, Visit, now};
use crate::http::Access::AnyOf;

pub fn pages() -> Vec<Page> {
    vec![Page::get("/duties", Door::Staff(AnyOf(&[Record, Officer, Audit])), duties)]
}

#[derive(Clone, Copy, PartialEq)]
enum State {
    Overdue,
    Due,
    Done(Time),
}

impl State {
    fn word(self) -> &'static str {
        match self {
            Self::Overdue => "overdue",
            Self::Due => "due",
            Self::Done(_) => "done",
        }
    }
}

pub fn task(duty: &Duty) -> Markup {
    highlighted(&format!("{} to {} on {}", duty.holder, duty.action, listed(&duty.objects, "and")))
}

fn duties(visit: &Visit) -> Answer {
    let (now, mut all) = inspect(visit.sayso(), |engine, now| {
        let due = engine.due().into_iter().map(|each| (State::Due, each));
        let overdue = engine.violated().into_iter().map(|each| (State::Overdue, each));
        let done = engine.fulfilled().into_iter().map(|(time, each)| (State::Done(time), each));
        (now, due.chain(overdue).chain(done).collect::<Vec<_>>())
    })?;
    let status = visit.field("status");
    let is_in = |status: &str, state: State| status.is_empty() || status == state.word();
    let views = [("", "All"), ("due", "Due"), ("overdue", "Overdue"), ("done", "Done")].map(
        |(word, name)| {
            let count = all.iter().filter(|(state, _)| is_in(word, *state)).count();
            (visit.here_with(&[("status", word)]), name, Some(count), word == status)
        },
    );
    all.retain(|(state, _)| is_in(status, *state));
    // What can still be done comes first, soonest at the top, and then the past, latest at the top.
    let page = visit.page(all, |(state, each)| {
        let deadline = each.duty.deadline.unix_micros();
        let order = match state {
            State::Due => (0, deadline),
            State::Overdue => (1, -deadline),
            State::Done(time) => (2, -time.unix_micros()),
        };
        (order, Reverse(each.position))
    })?;
    let scale = Scale::over(&page.items, now);
    let content = html! {
        (heading("Duties", "What must be done because of a use of data. Each bar is the window in which to do it."))
        (tabs(views))
        @if page.items.is_empty() {
            (empty("No duties here", "A duty opens when an action is recorded whose permit has a before or an after."))
        } @else {
            section.card.timeline {
                div.lane.axis aria-hidden="true" { span {} (scale.axis(now)) }
                ol { @for (state, each) in &page.items { (lane(visit, *state, each, &scale)) } }
            }
        }
        (pager(visit, page.next.as_deref()))
    };
    Ok(visit.show("Duties", content))
}

/// From times to percentages of the width.
struct Scale {
    start: i64,
    length: i64,
}

impl Scale {
    fn over(items: &[(State, Tracked)], now: Time) -> Self {
        let ends = items.iter().flat_map(|(_, each)| [each.duty.opens, each.duty.deadline]);
        let times = ends.chain([now]).map(Time::unix_micros);
        let (first, last) = (times.clone().min().unwrap_or(0), times.max().unwrap_or(0));
        let margin = ((last - first) / 16).max(DAY / 24);
        Self { start: first - margin, length: last - first + 2 * margin }
    }

    fn at(&self, time: Time) -> f64 {
        100.0 * (time.unix_micros() - self.start) as f64 / self.length as f64
    }

    fn axis(&self, now: Time) -> Markup {
        let pattern = match self.length / DAY {
            ..3 => "%-d %b %H:%M",
            3..500 => "%-d %b",
            _ => "%b %Y",
        };
        let ticks = [1, 3, 5, 7]
            .map(|eighth| Time::from_unix_micros(self.start + self.length / 8 * eighth));
        html! {
            svg height="40" {
                @for tick in ticks.into_iter().flatten() {
                    text x=(percent(self.at(tick))) y="34" { (formatted(tick, pattern)) }
                }
                text.now x=(percent(self.at(now))) y="14" { "Now" }
            }
        }
    }
}

fn percent(share: f64) -> String {
    format!("{share:.2}%")
}

fn lane(visit: &Visit, state: State, each: &Tracked, scale: &Scale) -> Markup {
    let (Duty { opens, deadline, .. }, now) = (&each.duty, now());
    let (tone, name, when) = match state {
        State::Due => (Tone::Info, "Due", relative(*deadline, now)),
        State::Overdue => (Tone::Bad, "Overdue", format!("missed {}", relative(*deadline, now))),
        State::Done(time) => (Tone::Good, "Done", relative(time, now)),
    };
    let window = format!("From {} until {}", minute(*opens), minute(*deadline));
    let (left, today) = (scale.at(*opens), percent(scale.at(now)));
    html! {
        li.lane.(tone) {
            div {
                (task(&each.duty))
                details {
                    summary.meta { (badge(tone, name)) " " span { (when) } }
                    p.small { (window) "." @if let State::Done(time) = state { " Done on " (minute(time)) "." } }
                    p.small { @if each.duty.before { "Before " } @else { "After " } (highlighted(&each.request)) }
                    @if visit.caller.has(Explain) {
                        p.small { "Imposed by " (each.imposed_by) @if let Some(label) = &each.label { " in @" (label) } " at " (each.place) }
                    }
                }
            }
            svg role="img" aria-label=(window) {
                title { (window) }
                line.track x1="0" x2="100%" y1="50%" y2="50%" {}
                line.now x1=(today) x2=(today) y1="0" y2="100%" {}
                svg y="50%" overflow="visible" {
                    rect x=(percent(left)) width=(percent((scale.at(*deadline) - left).max(0.8))) y="-7" height="14" rx="4" {}
                    @if let State::Done(time) = state { circle cx=(percent(scale.at(time))) r="5" {} }
                }
            }
        }
    }
}

//! Small pieces that every section uses.

use maud::{Markup, html};
use sayso::Time;
use sayso::audit::Verdict;

use crate::audit::words::short_line;
use crate::output::number;

const MOST_BLOCK_LINES: usize = 60;

/// To the second, and with no time of day at midnight.
pub fn spelled(time: Time) -> String {
    let text = time.to_string().replace('T', " ");
    text.split(['.', 'Z']).next().unwrap_or_default().into()
}

pub fn time(time: Time) -> Markup {
    html! { time datetime=(time) { (spelled(time)) } }
}

pub fn badge(verdict: Verdict) -> Markup {
    html! { span class={ "badge " (verdict) } { (verdict) } }
}

pub fn code(text: &str) -> Markup {
    html! { code { (short_line(text)) } }
}

/// Text of several lines.
pub fn block(text: &str) -> Markup {
    html! {
        pre {
            @for line in text.lines().take(MOST_BLOCK_LINES) { (short_line(line)) "\n" }
            @if text.lines().nth(MOST_BLOCK_LINES).is_some() { "…" }
        }
    }
}

pub fn empty(message: &str) -> Markup {
    html! { p.empty { (message) } }
}

/// Says that a list is cut short, if it is.
pub fn cut_short(most: usize, all: usize) -> Markup {
    html! {
        @if all > most {
            p.cut {
                "Showing " (number(most)) " of " (number(all)) ". The CSV that "
                code { "sayso audit --csv FILE" } " writes has a row for every finding."
            }
        }
    }
}

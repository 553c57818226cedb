//! Small pieces that many pages use.

use maud::{Markup, Render, html};
use sayso::{Outcome, Time};

use super::{day, minute};
use crate::console::visit::Visit;

#[derive(Clone, Copy, PartialEq)]
pub enum Tone {
    Good,
    Warn,
    Bad,
    Info,
    Plain,
}

impl Render for Tone {
    fn render_to(&self, buffer: &mut String) {
        buffer.push_str(["good", "warn", "bad", "info", "neutral"][*self as usize]);
    }
}

impl From<Outcome> for Tone {
    fn from(outcome: Outcome) -> Self {
        match outcome {
            Outcome::Permit => Self::Good,
            Outcome::Pending => Self::Warn,
            _ => Self::Bad,
        }
    }
}

pub fn heading(title: &str, lead: &str) -> Markup {
    html! { header.heading { h1 { (title) } p { (lead) } } }
}

pub fn badge(tone: Tone, text: impl Render) -> Markup {
    html! { span.badge.(tone) { (text) } }
}

pub fn notice(tone: Tone, content: impl Render) -> Markup {
    html! { div.notice.(tone) role=(if tone == Tone::Bad { "alert" } else { "status" }) { (content) } }
}

pub fn empty(title: &str, more: &str) -> Markup {
    html! { div.empty { p { strong { (title) } } p { (more) } } }
}

pub fn tile(address: &str, count: usize, name: &str, tone: Tone) -> Markup {
    html! {
        a.tile.(if count == 0 { Tone::Plain } else { tone }) href=(address) {
            strong { (super::number(count)) } " " span { (name) }
        }
    }
}

pub fn date(time: Time) -> Markup {
    html! { time datetime=(time) title=(minute(time)) { (day(time)) } }
}

pub fn instant(time: Time) -> Markup {
    html! { time datetime=(time) { (minute(time)) } }
}

pub fn hidden(name: &str, value: impl Render) -> Markup {
    html! { input type="hidden" name=(name) value=(value); }
}

/// Each tab has its address, its name, perhaps a count, and whether it is the one shown.
pub fn tabs<'t>(all: impl IntoIterator<Item = (String, &'t str, Option<usize>, bool)>) -> Markup {
    html! {
        nav.tabs aria-label="Views" {
            @for (address, name, count, is_current) in all {
                a href=(address) aria-current=[is_current.then_some("page")] {
                    (name)
                    @if let Some(count) = count { " " span.count { (super::number(count)) } }
                }
            }
        }
    }
}

/// `next` is the cursor of the page that follows, if one does.
pub fn pager(visit: &Visit, next: Option<&str>) -> Markup {
    let is_first = visit.field("after").is_empty();
    html! {
        @if next.is_some() || !is_first {
            nav.pager aria-label="Pages" {
                @if !is_first { a.button href=(visit.here_with(&[])) { "First page" } }
                @if let Some(next) = next {
                    a.button rel="next" href=(visit.here_with(&[("after", next)])) { "Next page" }
                }
            }
        }
    }
}

pub fn icon(name: &str) -> Markup {
    let path = match name {
        "overview" => "M3 3h6v6H3zM11 3h6v6h-6zM3 11h6v6H3zM11 11h6v6h-6z",
        "ask" => "M3 4h14v10H9l-4 3v-3H3zM7 9h6",
        "policy" => "M5 2.5h7l3 3v12H5zM8 9h4M8 12.5h4",
        "lineage" => "M2.5 3h5v4h-5zM2.5 13h5v4h-5zM12.5 8h5v4h-5zM7.5 5H10v10H7.5M10 10h2.5",
        "duties" => "M10 3a7 7 0 1 0 0 14 7 7 0 0 0 0-14zM10 6v4l3 2",
        "reviews" => "M3 11l2-7h10l2 7v5H3zM3 11h4l1 2h4l1-2h4",
        "audit" => "M9 3a6 6 0 1 0 0 12A6 6 0 0 0 9 3zM13.5 13.5L17 17M6.5 9l2 2 3-4",
        "ledger" => "M10 3l7 3.5-7 3.5-7-3.5zM3 10l7 3.5 7-3.5M3 13.5L10 17l7-3.5",
        _ => "M5 9h10v8H5zM7 9V6a3 3 0 0 1 6 0v3",
    };
    html! { svg.icon viewBox="0 0 20 20" aria-hidden="true" { path d=(path) {} } }
}

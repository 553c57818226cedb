//! What was judged, over time. Findings have a chart of their own, or a few among millions would not show.
//!
//! The charts have no `viewBox`: bars stretch with the page, and the text keeps its size.

use jiff::civil::Date;
use jiff::tz::TimeZone;
use jiff::{Span, Timestamp, ToSpan};
use maud::{Markup, html};
use sayso::audit::Day;

use super::parts::empty;
use crate::audit::tally::Unit;
use crate::output::{counted, number};

const HEIGHT: f64 = 96.0;
const LEAST_HEIGHT: f64 = 2.0;
/// As many as fit on a phone. Fewer bars than this are no wider for it.
const MOST_LABELS: usize = 4;

struct Period {
    label: String,
    total: usize,
    findings: usize,
}

/// How days are gathered into bars.
struct Scale {
    unit: String,
    start: Date,
    step: Span,
    label_format: &'static str,
}

impl Scale {
    /// The finest that needs no more than about 130 bars.
    fn between(first: Date, last: Date) -> Self {
        let monday = first.saturating_sub(first.weekday().to_monday_zero_offset().days());
        let years = (i32::from(last.year()) - i32::from(first.year())) / 100 + 1;
        let (unit, start, step, label_format) = match last.duration_since(first).as_hours() / 24 {
            ..100 => ("day".into(), first, 1.day(), "%Y-%m-%d"),
            100..550 => ("week".into(), monday, 1.week(), "%Y-%m-%d"),
            550..4000 => ("month".into(), first.first_of_month(), 1.month(), "%b %Y"),
            _ if years == 1 => ("year".into(), first.first_of_year(), 1.year(), "%Y"),
            _ => (format!("{years} years"), first.first_of_year(), years.years(), "%Y"),
        };
        Self { unit, start, step, label_format }
    }

    /// The empty ones too, so that a gap shows.
    fn periods(&self, mut days: &[(Date, &Day)]) -> Vec<Period> {
        let (mut periods, mut next) = (Vec::new(), Some(self.start));
        while let Some(start) = next.filter(|_| !days.is_empty()) {
            next = start.checked_add(self.step).ok();
            let length = days.partition_point(|&(date, _)| next.is_none_or(|next| date < next));
            let within;
            (within, days) = days.split_at(length);
            periods.push(Period {
                label: start.strftime(self.label_format).to_string(),
                total: within.iter().map(|(_, day)| day.total).sum(),
                findings: within.iter().map(|(_, day)| day.total - day.justified).sum(),
            });
        }
        periods
    }
}

pub fn section(days: &[Day], counting: Unit) -> Markup {
    let noun = counting.noun();
    let date = |day: &Day| {
        let start = Timestamp::from_microsecond(day.start.unix_micros()).ok()?;
        Some(TimeZone::UTC.to_datetime(start).date())
    };
    let days: Vec<_> = days.iter().filter_map(|day| Some((date(day)?, day))).collect();
    let (Some(&(first, _)), Some(&(last, _))) = (days.first(), days.last()) else {
        return empty(&format!("There are no {noun}s to draw."));
    };
    let scale = Scale::between(first, last);
    let (periods, unit) = (scale.periods(&days), &scale.unit);
    html! {
        p.lead {
            @if first == last { "Every " (noun) " is from " (first) "." }
            @else { "The " (noun) "s run from " time { (first) } " to " time { (last) } "." }
        }
        (chart(noun, unit, &periods, |period| period.total))
        @if periods.iter().any(|period| period.findings > 0) {
            (chart("finding", unit, &periods, |period| period.findings))
        }
        details.technical {
            summary { "The same figures as a table" }
            table.numbers {
                thead { tr { th { "From" } th { "Judged" } th { "Findings" } } }
                tbody {
                    @for Period { label, total, findings } in &periods {
                        tr { td { (label) } td { (number(*total)) } td { (number(*findings)) } }
                    }
                }
            }
        }
    }
}

fn chart(noun: &str, unit: &str, periods: &[Period], count: fn(&Period) -> usize) -> Markup {
    let peak = periods.iter().map(count).max().unwrap_or_default().max(1);
    let slot = 100.0 / periods.len().max(MOST_LABELS) as f64;
    let percent = |slots: f64| format!("{:.2}%", slots * slot);
    let title = format!("{noun}s per {unit}");
    let description = format!("{title}, at most {}", number(peak));
    let bars = periods.iter().enumerate().filter(|(_, period)| count(period) > 0);
    let height = |period| (HEIGHT * count(period) as f64 / peak as f64).round().max(LEAST_HEIGHT);
    html! {
        figure class={ "chart " (noun) "s" } {
            figcaption { (title) }
            svg role="img" aria-label=(description) width="100%" height=(HEIGHT + 42.0) {
                text y="12" { (number(peak)) }
                g transform="translate(0 18)" {
                    line.peak x2="100%" {}
                    @for (index, period) in bars {
                        @let (x, height) = (percent(index as f64 + 0.1), height(period));
                        rect x=(x) width=(percent(0.8)) y=(HEIGHT - height) height=(height) {
                            title { (period.label) ": " (counted(count(period), noun)) }
                        }
                    }
                    line x2="100%" y1=(HEIGHT) y2=(HEIGHT) {}
                    (labels(periods, slot))
                }
            }
        }
    }
}

/// Evenly spaced, and clear of the edges.
fn labels(periods: &[Period], slot: f64) -> Markup {
    let stride = periods.len().div_ceil(MOST_LABELS).max(1);
    let placed = periods.iter().enumerate().skip(stride / 2).step_by(stride);
    let placed = placed.map(|(index, period)| ((index as f64 + 0.5) * slot, &period.label));
    html! {
        @for (x, label) in placed.filter(|&(x, _)| x < 92.0) {
            @let x = format!("{x:.2}%");
            line x1=(x) x2=(x) y1=(HEIGHT) y2=(HEIGHT + 5.0) {}
            text x=(x) y=(HEIGHT + 19.0) text-anchor="middle" { (label) }
        }
    }
}

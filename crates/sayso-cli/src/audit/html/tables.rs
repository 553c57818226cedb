//! Violated duties, derivations and unreadable rows.

use maud::{Markup, html};
use sayso::audit::{Kind, Objection};
use sayso::duties::Tracked;

use super::parts::{block, code, cut_short, empty, time};
use crate::audit::tally::Tally;
use crate::audit::words::{self, short_line};

const MOST_ROWS: usize = 100;

pub fn duties(duties: &[Tracked]) -> Markup {
    if duties.is_empty() {
        return empty("No duty was violated.");
    }
    let lead = "A permission can ask for something in return. These were not done in time.";
    table(lead, ["Who", "Had to", "By", "Because of"], duties, |tracked| {
        [
            html! { strong { (short_line(&tracked.duty.holder.to_string())) } },
            code(&words::task(tracked)),
            time(tracked.duty.deadline),
            html! { (code(&tracked.request)) p.aside { (short_line(&tracked.place)) } },
        ]
    })
}

pub fn derivations(derivations: &[Objection]) -> Markup {
    if derivations.is_empty() {
        return empty("No improper derivation is on record.");
    }
    let lead = "Reports, tables and models that the policy would not have let their makers build.";
    table(lead, ["Who", "Made", "When", "Why not"], derivations, |made| {
        let cause = html! {
            (short_line(words::first_line(&made.cause)))
            @if let Some((_, rest)) = made.cause.split_once('\n') {
                details.technical { summary { "In full" } (block(rest.trim_start_matches('\n'))) }
            }
        };
        let creator = html! { strong { (short_line(&made.creator)) } };
        [creator, code(&made.objects.join(", ")), time(made.time), cause]
    })
}

pub fn unreadable(tally: &Tally) -> Markup {
    let rows = tally.those(|finding| finding.kind == Kind::Unreadable);
    if rows.is_empty() {
        return empty("No row was unreadable.");
    }
    let lead = "These count as undecided, and may hide anything. Mend them and audit again.";
    table(lead, ["Row", "Problem"], &rows, |row| {
        [html! { (words::place_of(row)) }, html! { (short_line(&row.summary)) }]
    })
}

/// On a narrow screen the cells are stacked, and each shows its `data-heading`.
fn table<T, const N: usize>(
    lead: &str,
    headings: [&str; N],
    rows: &[T],
    cells: impl Fn(&T) -> [Markup; N],
) -> Markup {
    html! {
        p.lead { (lead) }
        (cut_short(MOST_ROWS, rows.len()))
        table.stacking {
            thead { tr { @for heading in headings { th scope="col" { (heading) } } } }
            tbody {
                @for row in rows.iter().take(MOST_ROWS) {
                    tr {
                        @for (heading, cell) in headings.iter().zip(cells(row)) {
                            td data-heading=(heading) { div { (cell) } }
                        }
                    }
                }
            }
        }
    }
}

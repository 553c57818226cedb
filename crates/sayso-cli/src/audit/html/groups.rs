//! Findings by who answers for them, and by the statement that refused them.

use maud::{Markup, html};

use super::findings::Detailed;
use super::parts::{block, cut_short, empty};
use crate::audit::tally::Tally;
use crate::audit::words::{self, short_line};
use crate::output::counted;

const MOST_GROUPS: usize = 50;
const MOST_IN_GROUP: usize = 10;
const UNFOLDED: usize = 3;

pub fn people(tally: &Tally, detailed: &Detailed) -> Markup {
    let Some((_, worst)) = tally.people.first() else { return empty("Nobody is blamed.") };
    html! {
        p.lead {
            "Who answers for what, starting with whoever has most. A " em { "tell" }
            " is a grant from one person to another."
        }
        (cut_short(MOST_GROUPS, tally.people.len()))
        @for (rank, (person, charges)) in tally.people.iter().take(MOST_GROUPS).enumerate() {
            details.group open[rank < UNFOLDED] {
                (heading(person, &words::charges(charges), charges.total(), worst.total()))
                (detailed.briefly(&charges.findings, MOST_IN_GROUP))
                @if charges.duties > 0 {
                    p { a href="#duties" { (counted(charges.duties, "violated duty")) } }
                }
                @if charges.derivations > 0 {
                    p { a href="#derivations" { (counted(charges.derivations, "derivation")) } }
                }
            }
        }
    }
}

pub fn statements(tally: &Tally, detailed: &Detailed) -> Markup {
    let Some((_, most)) = tally.statements.first() else {
        return empty("No action is unjustified.");
    };
    html! {
        p.lead { "The unjustified actions, under the statement of the policy that refused each." }
        (cut_short(MOST_GROUPS, tally.statements.len()))
        @for (rank, (statement, refused)) in tally.statements.iter().take(MOST_GROUPS).enumerate() {
            @let name = statement.map_or(words::NO_STATEMENT.into(), words::statement_name);
            details.group open[rank < UNFOLDED] {
                (heading(&name, &counted(refused.len(), "action"), refused.len(), most.len()))
                @if let Some(statement) = statement { (block(&statement.text)) }
                (detailed.briefly(refused, MOST_IN_GROUP))
            }
        }
    }
}

fn heading(name: &str, counts: &str, size: usize, largest: usize) -> Markup {
    let percent = (size * 100).div_ceil(largest.max(1));
    html! {
        summary {
            strong { (short_line(name)) } " "
            span.aside { (counts) }
            span.share aria-hidden="true" { span style={ "width:" (percent) "%" } {} }
        }
    }
}

//! The outcome and the headline figures, which are also the key to the verdicts.

use maud::{Markup, html};
use sayso::audit::{Report, Verdict};

use crate::audit::tally::{Tally, Unit, VERDICTS};
use crate::audit::words::{self, short_line};
use crate::output::{counted, number};

pub fn outcome(report: &Report) -> Markup {
    html! {
        @if report.is_clean() {
            p.outcome.justified { strong { "Clean." } " Nobody has anything to answer for." }
        } @else {
            p.outcome.unjustified { strong { "Not clean:" } " " (words::outstanding(report)) "." }
        }
        @if !report.warnings.is_empty() {
            div.outcome.overridden {
                strong { "Left out or assumed" }
                ul { @for warning in &report.warnings { li { (short_line(warning)) } } }
            }
        }
    }
}

pub fn verdicts(report: &Report, tally: &Tally) -> Markup {
    let in_history = report.findings.iter().filter(|finding| !finding.is_counted()).count();
    html! {
        p.lead {
            @if tally.unit == Unit::Row { "The log has " } @else { "The audit covers " }
            strong { (counted(report.total, tally.unit.noun())) } ". Each is one use of data, "
            "judged by the policy and the facts as they stood at its time. One that is not plainly "
            "justified is a " em { "finding" } "."
            @if in_history > 0 {
                @if tally.unit == Unit::Row { " The history, which records grants and other events, adds " }
                @else { " The ledger's grants add " }
                (counted(in_history, "finding")) " to those counted here."
            }
        }
        dl.figures {
            @for verdict in VERDICTS {
                @let count = tally.count(verdict);
                div.(verdict).none[count == 0] {
                    dt { (verdict) }
                    dd.count { (number(count)) }
                    dd { (meaning(verdict)) }
                }
            }
        }
        @if report.findings.iter().any(|finding| finding.relied_on_by.len() + finding.relied_on_at.len() > 0) {
            p.cut {
                "Some " (tally.unit.noun()) "s are covered only by a grant that its giver had no right to make. The "
                a href="#chains" { "chains of responsibility" } " show which, and who answers."
            }
        }
    }
}

fn meaning(verdict: Verdict) -> &'static str {
    match verdict {
        Verdict::Justified => {
            "The policy allowed it, or the person owned the data or held a grant."
        }
        Verdict::Ratified => "Not allowed then, but granted or accepted afterwards.",
        Verdict::Promised => "Allowed if the person does something for which there is still time.",
        Verdict::Overridden => {
            "Refused, and pushed through with a reason that nobody has accepted."
        }
        Verdict::Unjustified => "The policy refused it, or nothing allowed it.",
        _ => "Unreadable, or too hard to judge. Nobody is blamed, but it needs a look.",
    }
}

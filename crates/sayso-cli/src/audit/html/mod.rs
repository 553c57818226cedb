//! The HTML report: one file with no script, for a reader who does not know Sayso.

mod chains;
mod figures;
mod findings;
mod groups;
mod parts;
mod tables;
mod timeline;

use maud::{DOCTYPE, Markup, PreEscaped, html};
use sayso::audit::Report;

use super::tally::Tally;
use super::words::short_line;
use findings::Detailed;

/// Should escaping ever fail, nothing could run, load or be sent.
const CONTENT_POLICY: &str =
    "default-src 'none'; style-src 'unsafe-inline'; base-uri 'none'; form-action 'none'";

pub fn page(report: &Report, tally: &Tally, sources: &[(&str, String)]) -> String {
    let detailed = Detailed::choose(tally);
    let sections = [
        ("verdicts", "Verdicts", figures::verdicts(report, tally)),
        ("timeline", "Timeline", timeline::section(&report.days, tally.unit)),
        ("people", "By person", groups::people(tally, &detailed)),
        ("statements", "By statement", groups::statements(tally, &detailed)),
        ("chains", "Chains of responsibility", chains::section(tally, &detailed)),
        ("findings", "Findings", detailed.section()),
        ("duties", "Violated duties", tables::duties(&report.duties)),
        ("derivations", "Derivations", tables::derivations(&report.derivations)),
        ("unreadable", "Unreadable rows", tables::unreadable(tally)),
    ];
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            (head(report))
            body {
                (header(report, sources))
                nav aria-label="Sections" {
                    @for (id, title, _) in &sections { a href={ "#" (id) } { (title) } }
                }
                main {
                    @for (id, title, content) in &sections {
                        section id=(id) { h2 { (title) } (content) }
                    }
                }
                footer { "Made by Sayso " (env!("CARGO_PKG_VERSION")) ". All times are UTC." }
            }
        }
    };
    page.into_string() + "\n"
}

fn head(report: &Report) -> Markup {
    html! {
        head {
            meta charset="utf-8";
            meta http-equiv="Content-Security-Policy" content=(CONTENT_POLICY);
            meta name="viewport" content="width=device-width, initial-scale=1";
            title { "Access audit as of " (parts::spelled(report.at)) }
            style { (PreEscaped(include_str!("style.css"))) }
        }
    }
}

fn header(report: &Report, sources: &[(&str, String)]) -> Markup {
    html! {
        header {
            h1 { "Access audit" }
            dl.facts {
                dt { "As of" }
                dd { (parts::time(report.at)) " UTC" }
                @for (heading, names) in sources { dt { (heading) } dd { (short_line(names)) } }
            }
            (figures::outcome(report))
        }
    }
}

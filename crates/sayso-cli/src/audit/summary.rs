//! The summary for a terminal. What went unjudged comes last, where the eye is left.

use sayso::audit::{Finding, Kind, Report, Verdict};

use super::tally::{Tally, VERDICTS};
use super::words;
use crate::output::{counted, number};

const MOST_FINDINGS: usize = 10;
const MOST_OTHERS: usize = 5;

#[derive(Default)]
struct Summary {
    text: String,
    is_cut_short: bool,
}

pub fn text(report: &Report, tally: &Tally) -> String {
    let mut summary = Summary::default();
    summary.add_counts(report, tally);
    summary.add_list("Who answers", &tally.people, MOST_FINDINGS, |(person, charges)| {
        format!("{person}: {}", words::charges(charges))
    });
    summary.add_list("Refused by", &tally.statements, MOST_OTHERS, |(statement, refused)| {
        let name = statement.map_or(words::NO_STATEMENT.into(), words::statement_name);
        format!("{name}: {}", counted(refused.len(), "action"))
    });
    let judged = |kind| tally.those(|each| each.kind == kind && each.verdict != Verdict::Undecided);
    summary.add_list("Actions", &judged(Kind::Action), MOST_FINDINGS, ToString::to_string);
    let (overstepped, covered): (Vec<_>, Vec<_>) =
        judged(Kind::Tell).into_iter().partition(|tell| tell.verdict == Verdict::Unjustified);
    summary.add_list("Tells that overstepped", &overstepped, MOST_OTHERS, |tell| told(tell));
    summary.add_list("Other tells", &covered, MOST_OTHERS, ToString::to_string);
    summary.add_list("Violated duties", &report.duties, MOST_OTHERS, |tracked| {
        let (duty, task) = (&tracked.duty, words::task(tracked));
        format!("{} was to {task} by {}, after {}", duty.holder, duty.deadline, tracked.request)
    });
    let heading = "Derivations that should not have happened";
    summary.add_list(heading, &report.derivations, MOST_OTHERS, |made| {
        let (objects, cause) = (made.objects.join(", "), words::first_line(&made.cause));
        format!("{objects} by {} on {}: {cause}", made.creator, made.time)
    });
    let unjudged = tally.those(|each| each.verdict == Verdict::Undecided);
    summary.add_list("NOT JUDGED, and may hide more", &unjudged, MOST_OTHERS, |each| {
        match each.kind {
            Kind::Unreadable => format!("{}: unreadable: {}", words::place_of(each), each.summary),
            _ => each.to_string(),
        }
    });
    summary.finish(report)
}

fn told(tell: &Finding) -> String {
    let line = format!("{}: {}", words::place_of(tell), tell.what.as_deref().unwrap_or_default());
    match words::reliance(tell).as_slice() {
        [] => line,
        [only] => format!("{line}; {only} relied on it"),
        [first, ..] => format!("{line}; {first} and others relied on it"),
    }
}

impl Summary {
    fn add_counts(&mut self, report: &Report, tally: &Tally) {
        self.text += &format!("{} as of {}\n", counted(report.total, tally.unit.noun()), report.at);
        let width = number(report.total).len();
        for verdict in VERDICTS.into_iter().filter(|&verdict| tally.count(verdict) > 0) {
            self.text += &format!("  {:>width$} {verdict}\n", number(tally.count(verdict)));
        }
    }

    fn add_list<T>(&mut self, heading: &str, all: &[T], most: usize, line: impl Fn(&T) -> String) {
        if !all.is_empty() {
            self.text += &format!("\n{heading}:\n");
        }
        for each in all.iter().take(most) {
            self.text += &format!("  {}\n", words::short_line(&line(each)));
        }
        if all.len() > most {
            self.text += &format!("  and {} more\n", number(all.len() - most));
            self.is_cut_short = true;
        }
    }

    fn finish(self, report: &Report) -> String {
        let rest = match self.is_cut_short {
            true => "`--csv FILE` and `--json` list everything, and `--html FILE` explains it.\n",
            false => "",
        };
        let outcome = match report.is_clean() {
            true => "Clean: nobody has anything to answer for".into(),
            false => format!("Not clean: {}", words::outstanding(report)),
        };
        format!("{}\n{rest}{outcome}.\n", self.text)
    }
}

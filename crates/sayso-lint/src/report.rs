//! Gathers findings: drops those that are silenced or repeated, and caps each kind.

use std::collections::BTreeMap;

use foldhash::HashSet;
use sayso_lang::program::Statement;
use sayso_lang::{Place, Problem, Span};

use crate::budget::SHOWN;
use crate::finding::{Code, Finding, Severity, Witness};
use crate::text::{self, SourceKey, Text};

/// Where a finding goes.
#[derive(Clone, Copy)]
pub struct Site<'a> {
    /// The item whose comments can silence it.
    pub item: &'a Place,
    pub label: Option<&'a str>,
    pub underlined: Span,
}

impl<'a> Site<'a> {
    pub fn item(item: &'a Place) -> Self {
        Self { item, label: None, underlined: item.span }
    }

    pub fn of(statement: &'a Statement) -> Self {
        Self { label: statement.label.as_deref(), ..Self::item(&statement.place) }
    }

    pub fn at(self, underlined: Span) -> Self {
        Self { underlined, ..self }
    }

    fn place(self) -> Place {
        self.item.source.place(self.underlined)
    }
}

#[derive(Default)]
struct Tally {
    count: usize,
    first_left_out: Option<Place>,
}

pub struct Report<'a> {
    text: &'a Text,
    findings: Vec<Finding>,
    /// `on a, b` is two statements in one place, which get one finding between them.
    seen: HashSet<(Code, SourceKey, Span)>,
    tallies: BTreeMap<(Code, Severity), Tally>,
}

impl<'a> Report<'a> {
    pub fn new(text: &'a Text) -> Self {
        Self { text, findings: Vec::new(), seen: HashSet::default(), tallies: BTreeMap::new() }
    }

    pub fn error(&mut self, code: Code, site: Site<'_>, problem: impl FnOnce() -> Problem) {
        self.add(code, Severity::Error, site, || (problem(), None));
    }

    pub fn warn(&mut self, code: Code, site: Site<'_>, problem: impl FnOnce() -> Problem) {
        self.add(code, Severity::Warning, site, || (problem(), None));
    }

    /// `describe` is called only for a finding that is shown, so it may take its time.
    pub fn add(
        &mut self,
        code: Code,
        severity: Severity,
        site: Site<'_>,
        describe: impl FnOnce() -> (Problem, Option<Witness>),
    ) {
        let identity = (code, text::key(&site.item.source), site.underlined);
        if self.text.allows(site.item, code) || !self.seen.insert(identity) {
            return;
        }
        let tally = self.tallies.entry((code, severity)).or_default();
        tally.count += 1;
        if tally.count > SHOWN {
            tally.first_left_out.get_or_insert_with(|| site.place());
            return;
        }
        let (problem, witness) = describe();
        self.findings.push(Finding {
            code: code.as_str(),
            severity,
            label: site.label.map(String::from),
            diagnostic: site.place().report(problem),
            witness,
        });
    }

    /// Says that lint has left something out, from this place on.
    pub fn incomplete(&mut self, place: &Place, problem: Problem) {
        if !self.text.allows(place, Code::Incomplete) {
            self.findings.push(Finding {
                code: Code::Incomplete.as_str(),
                severity: Severity::Warning,
                label: None,
                diagnostic: place.report(problem),
                witness: None,
            });
        }
    }

    pub fn finish(mut self) -> Vec<Finding> {
        for ((code, severity), tally) in std::mem::take(&mut self.tallies) {
            let Some(place) = tally.first_left_out else { continue };
            let (code, count) = (code.as_str(), tally.count);
            let message = format!("only {SHOWN} of the {count} `{code}` {severity}s are shown");
            self.incomplete(
                &place,
                Problem::new(message).hint("mend or silence those to see more"),
            );
        }
        self.findings.sort_by(|a, b| {
            let (a, b) = (&a.diagnostic, &b.diagnostic);
            (&a.file, a.line, a.column).cmp(&(&b.file, b.line, b.column))
        });
        self.findings
    }
}

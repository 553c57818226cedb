//! A report's findings, counted and grouped once for the summary and the page.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use sayso::Citation;
use sayso::audit::{Finding, Kind, Report, Verdict};

/// In the order that figures are given.
pub const VERDICTS: [Verdict; 6] = [
    Verdict::Justified,
    Verdict::Ratified,
    Verdict::Promised,
    Verdict::Overridden,
    Verdict::Unjustified,
    Verdict::Undecided,
];

/// What the report's totals count.
#[derive(Clone, Copy, PartialEq)]
pub enum Unit {
    /// The rows of a log.
    Row,
    /// The actions of a ledger, and those in any log.
    Action,
}

impl Unit {
    pub fn noun(self) -> &'static str {
        if self == Self::Row { "row" } else { "action" }
    }
}

pub struct Tally<'r> {
    pub unit: Unit,
    /// The gravest first, and then as the report has them. So is each list of findings below.
    pub findings: Vec<&'r Finding>,
    /// Those with most to answer for come first.
    pub people: Vec<(String, Charges<'r>)>,
    /// The statements that went against an action, the busiest first. `None` stands for the
    /// actions that no statement refused and none permitted.
    pub statements: Vec<(Option<&'r Citation>, Vec<&'r Finding>)>,
    counts: BTreeMap<Verdict, usize>,
}

/// What one person, group or job answers for.
#[derive(Default)]
pub struct Charges<'r> {
    pub findings: Vec<&'r Finding>,
    pub duties: usize,
    pub derivations: usize,
}

impl Charges<'_> {
    pub fn total(&self) -> usize {
        self.findings.len() + self.duties + self.derivations
    }
}

impl<'r> Tally<'r> {
    pub fn of(report: &'r Report, unit: Unit) -> Self {
        let mut findings: Vec<_> = report.findings.iter().collect();
        findings.sort_by_key(|finding| Reverse(finding.verdict));
        let mut counts = BTreeMap::from([(Verdict::Justified, report.justified)]);
        let mut people: BTreeMap<String, Charges> = BTreeMap::new();
        let mut statements: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for &finding in &findings {
            *counts.entry(finding.verdict).or_default() += usize::from(finding.is_counted());
            for person in &finding.blames {
                people.entry(person.clone()).or_default().findings.push(finding);
            }
            if finding.kind == Kind::Action && finding.verdict == Verdict::Unjustified {
                statements.entry(finding.statement.as_ref()).or_default().push(finding);
            }
        }
        for tracked in &report.duties {
            people.entry(tracked.duty.holder.to_string()).or_default().duties += 1;
        }
        for derivation in &report.derivations {
            people.entry(derivation.creator.clone()).or_default().derivations += 1;
        }
        let (mut people, mut statements) = (Vec::from_iter(people), Vec::from_iter(statements));
        people.sort_by_key(|(_, charges)| Reverse(charges.total()));
        statements
            .sort_by_key(|(statement, refused)| (Reverse(refused.len()), statement.is_none()));
        Self { unit, findings, people, statements, counts }
    }

    /// How many of the report's total have this verdict.
    pub fn count(&self, verdict: Verdict) -> usize {
        self.counts.get(&verdict).copied().unwrap_or_default()
    }

    pub fn those(&self, is_wanted: impl Fn(&Finding) -> bool) -> Vec<&'r Finding> {
        self.findings.iter().copied().filter(|finding| is_wanted(finding)).collect()
    }
}

//! What a draft would do: its tests, lint, and who gains and loses access.

use maud::{Markup, html};
use sayso::diff::{self, Change, Diff, Direction, Version};
use sayso::durable::Durable;
use sayso::lint::{Finding, Severity};
use sayso::{Error, Policy, TestResult};

use crate::console::html::{Tone, badge, counted, highlighted, number, snippet};

const MOST_SHOWN: usize = 50;

pub struct Trial {
    tests: Result<Vec<TestResult>, Error>,
    findings: Vec<Finding>,
    diff: Option<Result<Diff, Error>>,
}

impl Trial {
    pub fn of(policy: &Policy) -> Self {
        Self { tests: policy.test(), findings: policy.lint(), diff: None }
    }

    /// On the stored facts and people's statements, which the files alone would leave out.
    pub fn compare(&mut self, durable: &Durable, policy: &Policy) {
        let compared =
            || durable.fork(&durable.policy()?)?.diff(durable.fork(policy)?, diff::STEPS);
        self.diff = Some(compared());
    }

    pub fn fits(&self) -> bool {
        matches!(self.diff, Some(Ok(_)))
    }

    pub fn has_failed(&self) -> bool {
        !self.tests.as_ref().is_ok_and(|tests| tests.iter().all(TestResult::passed))
            || self.findings.iter().any(|finding| finding.severity == Severity::Error)
    }

    pub fn results(&self) -> Markup {
        html! {
            div.pair { (self.tests()) (self.lint()) }
            @match &self.diff {
                Some(Ok(diff)) => (access(diff)),
                Some(Err(error)) => (panel("Access", badge(Tone::Bad, "Cannot be published"), html! { pre.snippet { (error) } })),
                None => {}
            }
        }
    }

    fn tests(&self) -> Markup {
        let tests = match &self.tests {
            Ok(tests) => tests,
            Err(error) => {
                return panel(
                    "Tests",
                    badge(Tone::Bad, "Cannot run"),
                    html! { pre.snippet { (error) } },
                );
            }
        };
        let (passed, failed): (Vec<_>, Vec<_>) = tests.iter().partition(|test| test.passed());
        let mark = match (passed.len(), failed.len()) {
            (0, 0) => badge(Tone::Plain, "None"),
            (count, 0) => badge(Tone::Good, format!("{} passed", number(count))),
            (_, count) => badge(Tone::Bad, format!("{} failed", number(count))),
        };
        let line = |test: &TestResult| {
            html! {
                (test.name) " " span.quiet.small { (test.file) ":" (test.line) }
                @for failure in test.failures.iter().take(3) { pre.snippet { (failure) } }
            }
        };
        panel(
            "Tests",
            mark,
            html! {
                @if tests.is_empty() { p.quiet { "The policy has no test blocks." } }
                (rows(failed.iter().map(|test| line(test))))
                @if !passed.is_empty() {
                    details { summary { "Those that passed" } (rows(passed.iter().map(|test| line(test)))) }
                }
            },
        )
    }

    fn lint(&self) -> Markup {
        let errors = self.findings.iter().filter(|each| each.severity == Severity::Error).count();
        let mark = match (errors, self.findings.len()) {
            (0, 0) => badge(Tone::Good, "Clean"),
            (0, count) => badge(Tone::Warn, counted(count, "warning", "warnings")),
            (count, _) => badge(Tone::Bad, counted(count, "error", "errors")),
        };
        let line = |Finding { code, severity, diagnostic, .. }: &Finding| {
            html! {
                p.meta {
                    (badge(if *severity == Severity::Error { Tone::Bad } else { Tone::Warn }, code))
                    span { (diagnostic.file) ":" (diagnostic.line) }
                }
                p { (diagnostic.message) }
                (snippet(diagnostic.text.trim()))
                @if let Some(hint) = &diagnostic.hint { p.quiet.small { (hint) } }
            }
        };
        panel(
            "Lint",
            mark,
            html! {
                @if self.findings.is_empty() { p.quiet { "Lint finds nothing." } }
                (rows(self.findings.iter().map(line)))
            },
        )
    }
}

fn panel(title: &str, mark: Markup, content: Markup) -> Markup {
    html! { section.card id=(title.to_lowercase()) { header.spread { h2 { (title) } span { (mark) } } (content) } }
}

fn rows(all: impl ExactSizeIterator<Item = Markup>) -> Markup {
    let more = all.len().saturating_sub(MOST_SHOWN);
    html! {
        ul.rows {
            @for row in all.take(MOST_SHOWN) { li { (row) } }
            @if more > 0 { li.quiet { "And " (number(more)) " more, which the command line lists." } }
        }
    }
}

fn access(diff: &Diff) -> Markup {
    let count = |direction| diff.changes.iter().filter(|it| it.direction == direction).count();
    let mark = html! {
        @if diff.is_empty() { (badge(Tone::Good, "No difference")) } @else {
            (badge(Tone::Warn, counted(count(Direction::Gain), "gain", "gains"))) " "
            (badge(Tone::Info, counted(count(Direction::Loss), "loss", "losses")))
        }
    };
    let effects = diff.effects.iter().map(|effect| {
        html! {
            (badge(Tone::Plain, "Effect")) " " code { (effect.action) }
            @if effect.version == Version::New { " now does " } @else { " no longer does " }
            (highlighted(&effect.change))
        }
    });
    let caveats = diff
        .not_compared
        .iter()
        .map(|caveat| html! { (badge(Tone::Warn, "Not compared")) pre.snippet { (caveat) } });
    panel(
        "Access",
        mark,
        html! {
            @if diff.is_empty() { p.quiet { "Nobody gains or loses anything, and no duty changes." } }
            (rows(diff.changes.iter().map(change))) (rows(effects)) (rows(caveats))
        },
    )
}

fn change(change: &Change) -> Markup {
    let (tone, name) = match change.direction {
        Direction::Gain => (Tone::Warn, "Gain"),
        Direction::Loss => (Tone::Info, "Loss"),
        _ => (Tone::Plain, "Duties"),
    };
    // Its text is the requests on one line, and then details, each after a heading of fixed width.
    let text = change.to_string();
    let mut lines = text.lines().map(str::trim_start);
    html! {
        p { (badge(tone, name)) " " (highlighted(lines.next().unwrap_or_default())) }
        dl.facts.small {
            @for (heading, detail) in lines.filter_map(|line| line.split_at_checked(9)) { dt { (heading.trim()) } dd { (detail.trim()) } }
        }
    }
}

//! Policies in, findings out.
#![cfg(test)]

mod brute_force;
mod comments;
mod duties;
mod functions;
mod scale;
mod slips;
mod statements;

use sayso_lang::{Source, check};
use sayso_lint::{Finding, Severity};

const COMMON: &str = r#"principal user { age: number };
type role, kind, note, data, shift;
type doc { sealed: bool, title: string in data:identity };
dimension shift;
context { n: number, consent: one_of("yes", "no"), who: entity, wait: duration };
action read, write, file, ask, ping, pong;
action amend in write;
purpose care, ads;
purpose surgery in care;
relation vetted(user);
user:ana in role:staff; user:bob in role:admin; user:cy in role:nurse; role:nurse in role:staff;
doc:1, doc:2 in kind:doc; note:1, note:2 in kind:note; shift:night in shift:any;"#;

fn lint_alone(text: &str) -> Vec<Finding> {
    lint_sources(&[Source::new("policy", text)])
}

fn lint(text: &str) -> Vec<Finding> {
    lint_sources(&[Source::new("common", COMMON), Source::new("policy", text)])
}

fn lint_sources(sources: &[Source]) -> Vec<Finding> {
    sayso_lint::lint(&check(sources).unwrap_or_else(|errors| panic!("{}", errors[0])))
}

/// The codes of all the findings, with a `!` on errors.
#[track_caller]
fn assert_codes(text: &str, expected: &str) {
    let findings = lint(text);
    let mark = |finding: &Finding| if finding.severity == Severity::Error { "!" } else { "" };
    let codes: Vec<_> = findings.iter().map(|it| format!("{}{}", it.code, mark(it))).collect();
    assert_eq!(codes.join(" "), expected, "{text}\n{findings:#?}");
    assert!(findings.iter().all(|finding| finding.diagnostic.hint.is_some()));
}

#[track_caller]
fn assert_only(text: &str, code: &str, underlined: &str, message: &str) {
    let findings = lint(text);
    let found: Vec<_> = findings
        .iter()
        .map(|it| (it.code, &*it.diagnostic.text, &*it.diagnostic.message))
        .collect();
    assert_eq!(found, [(code, underlined, message)]);
}

#[test]
fn each_labelled_mistake_gets_the_finding_of_that_name() {
    let findings = lint_alone(include_str!("findings.sayso"));
    let labelled: Vec<_> = findings.iter().filter(|finding| finding.label.is_some()).collect();
    assert!(labelled.iter().all(|finding| finding.label.as_deref() == Some(finding.code)));
    let found: Vec<_> = labelled.iter().map(|it| format!("{} {}", it.severity, it.code)).collect();
    assert_eq!(
        found,
        [
            "error unsatisfiable",
            "error duty-unsatisfiable",
            "warning duty-contradicts",
            "error duty-unpermitted",
            "error duty-endless",
            "error duty-cycle",
            "warning duty-covered",
            "warning shadowed",
            "warning unknown-entity",
        ]
    );
}

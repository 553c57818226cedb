//! Assertions on what an importer gives.

// Each test binary uses some of these, and fails by panicking.
#![allow(dead_code, clippy::panic)]

use sayso_import::{Error, Imported};
use sayso_lang::Source;

pub type Outcome = Result<Imported, Error>;

#[track_caller]
pub fn assert_loads(texts: &[&str]) {
    let name = |number| format!("{number}.sayso");
    let sources: Vec<_> =
        texts.iter().enumerate().map(|(n, text)| Source::new(&name(n), text)).collect();
    if let Err(errors) = sayso_lang::check(&sources) {
        panic!("{}\n{}", sayso_lang::value::spelling::joined(errors, "\n"), texts.join("\n"));
    }
}

/// The text, which must load.
#[track_caller]
pub fn text(outcome: &Outcome) -> &str {
    let text = outcome.as_ref().unwrap_or_else(|error| panic!("refused: {error}")).text();
    assert_loads(&[text]);
    text
}

/// The declarations and facts, which must load.
#[track_caller]
pub fn lines(outcome: &Outcome) -> Vec<&str> {
    text(outcome).lines().filter(|line| !line.is_empty() && !line.starts_with('#')).collect()
}

#[track_caller]
pub fn warnings(outcome: &Outcome) -> Vec<String> {
    let imported = outcome.as_ref().unwrap_or_else(|error| panic!("refused: {error}"));
    imported.warnings().iter().map(ToString::to_string).collect()
}

/// One warning has all of `parts`.
#[track_caller]
pub fn assert_warns(outcome: &Outcome, parts: &[&str]) {
    let warnings = warnings(outcome);
    let has_parts = |warning: &String| parts.iter().all(|part| warning.contains(part));
    assert!(warnings.iter().any(has_parts), "no {parts:?} in {warnings:#?}");
}

/// The error has all of `parts`.
#[track_caller]
pub fn assert_refused(outcome: Outcome, parts: &[&str]) {
    match outcome {
        Ok(imported) => panic!("imported as:\n{}", imported.text()),
        Err(error) => {
            let message = error.to_string();
            assert!(parts.iter().all(|part| message.contains(part)), "no {parts:?} in: {message}");
        }
    }
}

//! Finds mistakes in a checked policy without deciding a request. It knows the facts in the
//! policy's files and no others, and where it cannot tell, it says nothing.

mod budget;
mod checks;
mod finding;
mod index;
mod line;
mod logic;
mod report;
mod text;
mod world;

use sayso_lang::check::Policy;

pub use finding::{Finding, Severity, Witness};

/// The findings, in the order of the text.
pub fn lint(policy: &Policy) -> Vec<Finding> {
    let (world, text) = (world::World::new(policy), text::Text::new(&policy.sources));
    let mut report = report::Report::new(&text);
    checks::run(&checks::Linter::new(&world, &text), &mut report);
    report.finish()
}

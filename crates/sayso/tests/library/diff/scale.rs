//! The work follows the distinct cases, and stops at the budget.

use sayso::diff::{Diff, STEPS};

use super::summary;
use crate::{load, repeated};

/// Nurses come to read charts, among so many users in four roles, and a tenth as many charts.
fn with_users(count: usize, steps: u64) -> Diff {
    let roles = ["doctor", "nurse", "clerk", "porter"];
    let facts = repeated(count, |n| format!("user:u{n} in role:{};\n", roles[n % 4]))
        + &repeated(count / 10, |n| format!("chart:{n} about user:u{n};\n"));
    let [old, new] = ["role:doctor", "role:doctor, role:nurse"].map(|readers| {
        load(&format!(
            "principal user; type role, chart; action read, file; purpose care, billing;
             permit role:clerk to file; permit {readers} to read on every chart for care; {facts}"
        ))
    });
    old.diff(new, steps).unwrap()
}

#[test]
fn a_hundred_thousand_principals_cost_a_few_steps_each() {
    let (few, many) = (with_users(1_000, STEPS), with_users(100_000, STEPS));
    assert_eq!(summary(&many), ["Gain: anyone in role:nurse to read on any chart for care"]);
    let gain = &many.changes[0];
    assert_eq!((gain.subjects[0].known.len(), gain.resources[0].known.len()), (25_000, 10_000));
    assert!(many.not_compared.is_empty() && many.to_string().len() < 500, "{many}");
    // One decision alone counts as 20.
    assert!(many.steps - few.steps < 6 * 100_000, "{} against {}", many.steps, few.steps);
}

#[test]
fn a_budget_that_runs_out_is_reported() {
    for steps in [0, 100, 3_000] {
        let found = with_users(100, steps);
        assert!(found.not_compared[0].reason.contains("budget"), "{found}");
        assert!(found.steps < steps + 1_000, "{}", found.steps);
    }
}

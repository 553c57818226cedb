//! Comparing two policies.

mod caveats;
mod changes;
mod random;
mod same;
mod scale;

use sayso::diff::{Diff, STEPS};

use crate::load;

const DECLARED: &str = r#"
    principal user { grade: number };
    type role, data, ward;
    type chart { name: string in data:identity, notes: string in data:health, ward: ward };
    dimension shift;
    context { age: number, network: one_of("office", "home", "public"), urgent: bool };
    action read, write, notify;
    action amend, erase in write;
    purpose care, marketing;
    purpose surgery in care;
    relation works_on(user, ward);
    relation surgeon(user);
    role:doctor, role:nurse in role:staff;
"#;

/// Both sides have the same declarations, on the line before their own text.
fn diff(old: &str, new: &str) -> Diff {
    let [old, new] =
        [old, new].map(|text| load(&format!("{}\n{text}", DECLARED.replace('\n', " "))));
    old.diff(new, STEPS).unwrap()
}

/// Each change on one line: its direction, heading and conditions.
fn summary(diff: &Diff) -> Vec<String> {
    let lines = diff.changes.iter().map(|change| {
        let text = change.to_string();
        let mut lines =
            text.lines().map(|line| line.split_whitespace().collect::<Vec<_>>().join(" "));
        let heading = format!("{:?}: {}", change.direction, lines.next().unwrap());
        let conditions =
            lines.filter(|line| line.starts_with("when") || line.starts_with("or when"));
        [heading].into_iter().chain(conditions).collect::<Vec<_>>().join(" ")
    });
    lines.collect()
}

//! What an officer reads.

use crate::{entity, load, request};

const POLICY: &str = "principal user { ward: ward };
type role, ward, folder, chart;
action read, copy;
purpose care;
purpose surgery in care;
relation attends(user, ward);
user:ana, user:ben, user:tim in role:surgeon;
role:surgeon in role:doctor;
chart:1 in folder:b;
chart:1 about user:fay;
attends(user:ana, ward:b);
@treat permit role:doctor to read on folder:b for care when attends(subject, ward:b);
@share permit role:doctor to copy;
@temps forbid user:tim to copy;
@local permit user:loc to copy when subject.ward == ward:b;
";

#[track_caller]
fn assert_says(explanation: impl ToString, phrases: &[&str]) {
    let text = explanation.to_string();
    let mut rest = text.as_str();
    for phrase in phrases {
        rest = rest.split_once(phrase).unwrap_or_else(|| panic!("no {phrase:?} in:\n{text}")).1;
    }
}

fn why(asked: &str) -> String {
    load(POLICY).explain(&request(asked)).to_string()
}

#[test]
fn a_permit_shows_its_statement_paths_and_facts() {
    assert_says(
        why("user:ana to read on chart:1 for surgery"),
        &[
            "Permitted by the controller's locked statements.",
            "Decided by @treat",
            "policy.sayso:12",
            "user:ana in role:surgeon in role:doctor",
            "chart:1 in folder:b",
            "surgery in care",
            "attends(user:ana, ward:b)",
        ],
    );
}

#[test]
fn a_denial_shows_the_nearest_miss() {
    assert_says(
        why("user:ben to read on chart:1 for care"),
        &["Nearest miss: @treat", "@treat matches, but attends(user:ben, ward:b) does not hold"],
    );
    assert_says(why("user:loc to copy on chart:1"), &["@local", "subject.ward is missing"]);
}

#[test]
fn a_forbid_shows_what_it_overrode() {
    assert_says(
        why("user:tim to copy on chart:1"),
        &["Decided by @temps", "Overridden: @share", "a forbid wins a tie"],
    );
}

#[test]
fn a_delegate_is_named_with_the_person() {
    let sayso = load(POLICY);
    sayso.submit(&entity("user:fay"), "delegate to user:dad;").unwrap();
    sayso.submit(&entity("user:dad"), "@gran permit user:gran to read;").unwrap();
    assert_says(
        sayso.explain(&request("user:gran to read on chart:1")),
        &["Permitted by the statements of user:fay and their delegates", "@gran of user:dad"],
    );
}

#[test]
fn explaining_does_not_change_the_answer() {
    let sayso = load(POLICY);
    for user in ["ana", "ben", "tim", "loc"] {
        for action in ["read", "copy", "burn"] {
            for purpose in ["", "for any", "for surgery", "for fun"] {
                let asked = request(&format!("user:{user} to {action} on chart:1 {purpose}"));
                assert_eq!(sayso.explain(&asked).decision(), &sayso.check(&asked), "{asked}");
            }
        }
    }
}

#[test]
fn a_dataset_that_holds_its_own_copy_can_be_explained() {
    let text = r#"principal user; action read; permit anyone to read; function copy discloses {}
        column:"t#a" in dataset:db;"#;
    let sayso = load(text);
    let history = r#"derive dataset:copy by user:ana using copy from dataset:db;
        assert column:"copy#a" in dataset:copy;
        assert dataset:copy in dataset:db;"#;
    sayso.replay("history", history).unwrap();
    let explanation = sayso.explain(&request("user:ana to read on dataset:copy"));
    assert_eq!(explanation.decision().reason(), sayso::Reason::Budget);
}

//! `# lint: allow`.

use crate::{assert_codes, assert_only, lint};

const BROKEN: &str = "permit anyone to read when 1 > 2;";

#[test]
fn a_comment_above_beside_or_inside_a_statement_silences_it() {
    for text in [
        format!("# lint: allow unsatisfiable\n{BROKEN}"),
        format!(
            "# lint: allow shadowed, unsatisfiable -- switched off\n# More words.\n@a\n{BROKEN}"
        ),
        format!("@a # lint: allow unsatisfiable\n{BROKEN}"),
        format!("{BROKEN} #lint: allow unsatisfiable\r\n"),
        "permit anyone to read\n  # lint: allow unsatisfiable\n  when 1 > 2;".into(),
        format!("as user:ana {{\n# lint: allow unsatisfiable\n{BROKEN} }}"),
        "# lint: allow no-min-people\nfunction f aggregates {}".into(),
        "function f aggregates {} # lint: allow no-min-people".into(),
        "function f aggregates {\n  needs read;\n} # lint: allow no-min-people".into(),
        "strict kind:secret; # lint: allow unknown-entity".into(),
    ] {
        assert_codes(&text, "");
    }
}

#[test]
fn a_comment_silences_nothing_else() {
    for text in [
        format!("{BROKEN} # lint: allow unsatisfiable\n{BROKEN}"),
        format!("{BROKEN}\n# lint: allow unsatisfiable\n{BROKEN}"),
        format!("# lint: allow shadowed\n{BROKEN}"),
        format!("{BROKEN}\n# lint: allow unsatisfiable"),
        r##"permit anyone to read when "# lint: allow unsatisfiable" == "";"##.into(),
    ] {
        assert_codes(&text, "unsatisfiable!");
    }
}

#[test]
fn a_conflict_can_be_silenced_at_either_statement() {
    let (permit, forbid) = ("permit role:staff to read;", "forbid user:ana to read;");
    assert_codes(&format!("{permit} # lint: allow conflict\n{forbid}"), "");
    assert_codes(&format!("{permit}\n{forbid} # lint: allow conflict"), "");
}

#[test]
fn a_comment_that_lint_cannot_follow_is_reported() {
    let slip = "# é\n# lint: allow shadowd";
    assert_only(slip, "unknown-code", "shadowd", "`shadowd` is not a code of lint");
    assert_eq!(lint(slip)[0].diagnostic.hint.as_deref(), Some("did you mean `shadowed`?"));
    for comment in ["# lint: allow", "# lint: ignore shadowed"] {
        assert_only(comment, "unknown-code", comment, "this comment names no code to allow");
    }
}

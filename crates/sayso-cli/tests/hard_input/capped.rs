//! The limits hold in a process with little memory and processor time. Past either it is killed, and
//! has no exit code.

use std::process::{Command, Stdio};

use crate::support::{Folder, Run, run};

const CAPS: &str = r#"ulimit -d 1000000; ulimit -t 60; exec "$@""#;
const BASE: &str = "principal user; type doc, group; action read, write; purpose care;\n";
pub const READ: &str = "user:a to read on doc:1";

/// `words` are split at spaces, and `request` is not.
pub fn capped(folder: &Folder, words: &str, request: &str) -> Run {
    in_shell(CAPS, folder, words, request)
}

/// Its standard input is what the shell command `feed` prints.
pub fn capped_after(feed: &str, folder: &Folder, words: &str, request: &str) -> Run {
    in_shell(&format!("({feed}) 2>/dev/null | ({CAPS})"), folder, words, request)
}

/// `script` runs the command as `"$@"`.
pub fn in_shell(script: &str, folder: &Folder, words: &str, request: &str) -> Run {
    let mut command = Command::new("sh");
    command.args(["-c", script, "sh", env!("CARGO_BIN_EXE_sayso")]).args(words.split(' '));
    command.args(Some(request).filter(|request| !request.is_empty())).current_dir(folder.path());
    run(command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()), b"")
}

/// `p.sayso` holds `text`, on the line after a few declarations.
pub fn policy(text: &str) -> Folder {
    Folder::new().with("p.sayso", format!("{BASE}{text}"))
}

fn nested(open: &str, inside: &str, close: &str) -> String {
    format!("{}{inside}{}", open.repeat(200_000), close.repeat(200_000))
}

#[test]
fn deep_nesting_is_refused_by_every_reader() {
    let json = format!(r#"{{"a": {}}}"#, nested("[", "", "]"));
    let folder = Folder::new()
        .with("p.sayso", BASE)
        .with(
            "brackets.sayso",
            format!("{BASE} permit anyone to read when {};", nested("(", "true", ")")),
        )
        .with(
            "nots.sayso",
            format!("{BASE} permit anyone to read when {};", nested("not ", "true", "")),
        )
        .with("formula", format!("tell user:a to user:b {{ {} }};", nested("(", "true", ")")))
        .with("deep.json", &json)
        .with("deep.yml", format!("dataset: {}", nested("[", "", "]")));
    let request = "user:a to read on doc:1";
    for (words, request, cause) in [
        ("check -p brackets.sayso", request, "brackets.sayso:2"),
        ("check -p nots.sayso", request, "nots.sayso:2"),
        ("fmt --check brackets.sayso", "", "brackets.sayso:2"),
        ("check -p p.sayso --events formula", request, "formula:1"),
        ("check -p p.sayso --lineage deep.json", request, "deep.json"),
        ("filter -p p.sayso --mapping deep.json", "user:a to read on every doc", "deep.json"),
        ("audit -p p.sayso --log deep.json", "", "deep.json"),
        ("import fides-dataset deep.yml", "", "deep.yml"),
        ("verify deep.json", "", "deep.json"),
        ("restore deep.json --db new.db", "", "line 1"),
    ] {
        capped(&folder, words, request).assert_refused(cause);
    }
    capped(&folder, "check -p p.sayso --batch deep.json", "")
        .assert_result(0, r#""decision":false"#);
    capped(&folder, "release -p p.sayso --json --record deep.json", request)
        .assert_result(1, r#""record":null"#);
}

#[test]
fn hierarchies_20_000_deep_are_answered_by_every_command() {
    let edge = |n| format!("doc:{next} in doc:{n}; group:{next} in group:{n};\n", next = n + 1);
    let edges: String = (0..20_000).map(edge).collect();
    let policy = format!(
        "{BASE}{edges} user:a in group:20000; doc:0 about user:fay; permit group:0 to read on doc:0;
         as user:fay {{ permit group:0 to write; }}"
    );
    let folder = Folder::new().with("p.sayso", policy);
    for (words, request, answer) in [
        ("check -p p.sayso", "user:a to read on doc:20000", "permit because policy"),
        ("list -p p.sayso --json --limit 2", "user:a to read on every doc", r#""next":"doc:1""#),
        ("list -p p.sayso", "every user to write on doc:20000", "user:a\n"),
        ("filter -p p.sayso --dialect sqlite", "user:a to read on every doc", "19999"),
        ("filter -p p.sayso --dialect sqlite", "user:a to write on every doc", "19999"),
        ("view -p p.sayso --limit 2", "user:fay", "user:a may read"),
        ("lint p.sayso", "", "0 errors"),
        ("diff p.sayso p.sayso", "", "No difference"),
    ] {
        capped(&folder, words, request).assert_result(0, answer);
    }
}

#[test]
fn deep_hierarchies_of_every_kind_are_answered() {
    let chain =
        |link: fn(usize, usize) -> String| (0..20_000).map(|n| link(n + 1, n)).collect::<String>();
    let docs = chain(|child, parent| format!("doc:{child} in doc:{parent};\n"));
    let deepest = "user:a to read on doc:20000 for care";
    let cases = [
        (
            chain(|child, parent| format!("purpose p{child} in p{parent};\n"))
                + "purpose p0; permit anyone to read for p0;",
            "user:a to read on doc:1 for p20000",
        ),
        (
            chain(|child, parent| format!("action a{child} in a{parent};\n"))
                + "action a0; permit anyone to a0;",
            "user:a to a20000 on doc:1 for care",
        ),
        (
            chain(|child, parent| {
                format!("doc:{child}, doc:x{child} in doc:{parent}, doc:x{parent};\n")
            }) + "strict doc:0; permit anyone to read on doc:0, doc:x0;",
            deepest,
        ),
        (
            chain(|child, parent| format!("next(doc:{child}, doc:{parent});\n"))
                + "relation next(doc, doc); relation reached(doc); reached(doc:0);
                   reached(X) if next(X, Y) and reached(Y); permit anyone to read on reached;",
            deepest,
        ),
        (
            docs + &chain(|doc, _| format!("doc:{doc} about user:{doc};\n"))
                + "default permit anyone to read;",
            deepest,
        ),
    ];
    for (policy, request) in cases {
        let folder = Folder::new().with("p.sayso", format!("{BASE}{policy}"));
        capped(&folder, "check -p p.sayso", request).assert_result(0, "permit because policy");
        let every = request.replace("doc:20000", "every doc").replace("doc:1", "every doc");
        capped(&folder, "filter -p p.sayso --dialect sqlite", &every).assert_result(0, "where");
    }
}

#[test]
#[ignore = "slow, since it uses up the whole budget"]
fn a_filter_that_would_grow_with_the_square_of_a_depth_is_refused() {
    let level = |n| format!("doc:{} in doc:{n}; permit anyone to read on doc:{n};\n", n + 1);
    let levels: String = (0..20_000).map(level).collect();
    let folder = Folder::new().with("p.sayso", format!("{BASE}{levels} strict doc:0;"));
    capped(&folder, "check -p p.sayso", "user:a to read on doc:20000").assert_result(0, "permit");
    capped(&folder, "filter -p p.sayso", "user:a to read on every doc for care")
        .assert_refused("too large");
}

#[test]
fn a_persons_rules_that_explode_hurt_only_requests_on_their_data() {
    let digits: String = (0..100).map(|n| format!("n({n}); ")).collect();
    let join = "n(A) and n(B) and n(C) and n(D) and n(E) and n(F)";
    let submit =
        |text: String| format!("submit user:fay {{ relation n(number); {digits} {text} }};");
    let columns = ["number"; 6].join(", ");
    let policy =
        "doc:1 about user:fay; default permit anyone to read; permit user:surgeon to read;";
    let folder = Folder::new()
        .with("p.sayso", format!("{BASE}{policy}"))
        .with("rule", submit(format!("relation all({columns}); all(A, B, C, D, E, F) if {join};")))
        .with(
            "forbid",
            submit(format!("forbid anyone to read when {join} and A + B + C + D + E + F < 0;")),
        );
    let check =
        |events, request| capped(&folder, &format!("check -p p.sayso --events {events}"), request);
    check("rule", "user:a to read on doc:1").assert_refused("at most 1000000 steps");
    check("forbid", "user:a to read on doc:1").assert_result(1, "deny because budget");
    check("forbid", "user:surgeon to read on doc:1").assert_result(0, "permit");
    check("forbid", "user:a to read on doc:2").assert_result(0, "permit");
}

#[test]
fn a_proof_search_that_never_ends_permits_nothing_and_blames_nobody() {
    let history = "create doc:1 by user:ana;
        tell user:ana to user:ben { forall X: forall Y: may(X, write, doc:1) -> may(Y, write, doc:1) };";
    let folder = Folder::new()
        .with("p.sayso", format!("{BASE} permit anyone to create;"))
        .with("history", history)
        .with("log.csv", "time,subject,action,resource\n2026-02-01T00:00Z,user:ben,write,doc:1\n");
    capped(&folder, "check -p p.sayso --events history", "user:ben to write on doc:1")
        .assert_result(1, "deny because budget");
    let report =
        capped(&folder, "audit -p p.sayso --events history --log log.csv --json", "").json();
    assert_eq!(report["findings"][0]["verdict"], "undecided");
    assert_eq!(report["findings"][0]["blames"], serde_json::json!([]));
}

use sayso::ErrorKind;
use sayso::durable::Write;
use sayso::openlineage::Events;

use super::{Site, publication, publish, steps};

const DECLARED: &str =
    "principal user; type role; type doc { level: number }; action read, erase; purpose care;
    relation consented(user); function copy discloses {}";

fn policy(rest: &str) -> String {
    format!("{DECLARED} {rest}")
}

#[test]
fn new_files_never_undo_a_write() {
    let files = "consented(user:a); consented(user:b); consented(user:c); doc:1 { level: 1 }; doc:2 { level: 1 };
        doc:1 about user:fay; as user:fay { stance open to anyone; }";
    let (site, durable) = Site::serving(&policy(files));
    steps(
        &durable,
        "retract consented(user:a); assert consented(user:b); assert doc:1 { level: 5 };
        submit user:fay { stance closed; };",
    );
    publish(&durable, &policy("doc:1 { level: 2 }; doc:2 { level: 2 };")).unwrap();
    steps(
        &durable,
        r#"expect consented(user:b) and not consented(user:c) and doc:"1".level == 5 and doc:"2".level == 2;"#,
    );

    let back = publish(&durable, &policy(files)).unwrap();
    assert_eq!(back.warnings().len(), 3, "{:?}", back.warnings());
    steps(&durable, "retract doc:1 { level: 5 };");
    let expected = "expect not consented(user:a) and consented(user:c) and not doc:1 has level; check user:b to read on doc:1 => deny;";
    steps(&site.open(), expected);
    durable.snapshot().wait().unwrap();
    steps(&site.open(), expected);
}

#[test]
fn the_same_files_add_nothing_even_after_another_policy() {
    let site = Site::new();
    let start = |text: &str| {
        site.open().write(publication(&policy(text)).from_files()).wait().unwrap().position()
    };
    assert_eq!([start(""), start("")], [1, 1]);
    publish(&site.open(), &policy("permit anyone to read;")).unwrap();
    assert_eq!([start(""), start("permit anyone to erase;")], [2, 3]);

    let durable = site.open();
    let versions: Vec<_> = durable
        .policy_versions()
        .unwrap()
        .iter()
        .map(|version| (version.position, version.from_files))
        .collect();
    assert_eq!(versions, [(1, true), (2, false), (3, true)]);
    assert_eq!(durable.policy_sources(2).unwrap()[0].text(), policy("permit anyone to read;"));
    assert!(durable.policy_sources(4).is_err());
}

#[test]
fn lint_errors_need_force() {
    let (_site, durable) = Site::serving(DECLARED);
    let idle = || {
        publication(&policy(
            "permit anyone to read when resource.level > 2 and resource.level < 1;",
        ))
    };
    assert!(durable.write(idle()).wait().unwrap_err().to_string().contains("unsatisfiable"));
    assert_eq!(durable.write(idle().forced()).wait().unwrap().position(), 2);
}

#[test]
fn a_policy_that_does_not_fit_is_refused_with_the_cause() {
    let whole = policy(
        "relation kept(doc); permit anyone to read after erase on resource within 1d if kept(resource);",
    );
    let (_site, durable) = Site::serving(&whole);
    steps(&durable, "assert consented(user:a); assert doc:1 { level: 5 }; assert role:a in role:b;
        submit user:fay { forbid anyone to read for care; }; derive doc:9 by user:a using copy from doc:1;");
    let cases = [
        (whole.replace("relation consented(user);", ""), "the stored fact `consented(user:a)`"),
        (whole.replace("consented(user)", "consented(role)"), "expected `role`"),
        (whole.replace("level: number", "level: string"), "the stored fact `doc:1 { level: 5 }`"),
        (whole.replace("purpose care;", ""), "the statements of user:fay"),
        (whole.replace("copy", "clone"), "the derived object doc:9"),
        (whole.replace("copy discloses", "copy creates"), "other sources"),
        (policy(""), "a duty from position 6 is still running"),
        (format!("{whole} role:b in role:a;"), "role:a in role:b"),
        (format!("{whole} never \"no consent\" when consented(_);"), "no consent"),
    ];
    for (text, cause) in cases {
        let error = publish(&durable, &text).unwrap_err();
        assert!(
            error.kind() == ErrorKind::Conflict && error.to_string().contains(cause),
            "{cause}: {error}"
        );
    }
    assert_eq!(durable.status().position, 6);
}

#[test]
fn a_duty_runs_on_by_the_words_that_imposed_it() {
    let (site, durable) = Site::serving(&policy(
        "permit anyone to read on doc:1, doc:2 after erase on resource within 1d times 2 if consented(subject);
         doc:3 about user:fay; as user:fay { relation strict_with(user); strict_with(user:a);
             permit anyone to read after erase on resource within 1d if strict_with(subject); }",
    ));
    steps(&durable, "assert consented(user:a); act user:a to read on doc:2 => permit; act user:b to read on doc:2 => permit;
        act user:a to read on doc:3 => permit;");
    let reordered = "action first; type other; relation earlier(role);
        as user:fay { relation strict_with(user); strict_with(user:a); }";
    publish(&durable, &format!("{reordered} {DECLARED}")).unwrap();
    publish(&durable, &format!("{DECLARED} {reordered}")).unwrap();
    steps(&durable, "wait 3d;");
    for durable in [&durable, &site.open_at("2026-01-04")] {
        let missed: Vec<_> =
            durable.sayso().violated().unwrap().iter().map(|each| each.request.clone()).collect();
        assert_eq!(
            missed,
            ["doc:2", "doc:3", "doc:2"].map(|doc| format!("user:a to read on {doc}"))
        );
    }
}

#[test]
fn what_was_done_outlives_its_action_and_its_purpose() {
    let (_site, durable) =
        Site::serving(&policy("permit anyone to erase after erase on resource within 1d;"));
    steps(&durable, "act user:a to erase on doc:1 for care => permit; wait 2d;");
    publish(&durable, "principal user; type doc; action read; permit anyone to read when done(subject, _, resource, _);").unwrap();
    steps(
        &durable,
        "check user:a to read on doc:1 => permit; expect violated(user:a, A, _, _) and not permitted(user:a, A, doc:1);",
    );
    assert_eq!(durable.sayso().violated().unwrap()[0].duty.action, "erase");
}

#[test]
fn a_verdict_outlives_a_publication_only_if_its_conflict_does() {
    let conflict = policy("review doc:1; permit anyone to read; forbid anyone to read;");
    let (site, durable) = Site::serving(&conflict);
    steps(&durable, "approve user:a to read on doc:1;");
    publish(&durable, &format!("permit anyone to erase; {conflict}")).unwrap();
    steps(&durable, "check user:a to read on doc:1 => permit;");
    publish(&durable, &conflict.replace("forbid anyone", "forbid user:a")).unwrap();
    publish(&durable, &conflict).unwrap();
    steps(&site.open(), "check user:a to read on doc:1 => pending;");
}

#[test]
fn reported_lineage_is_kept_and_a_repeat_adds_nothing() {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/../../examples/lineage");
    let text = std::fs::read_to_string(format!("{folder}/policy.sayso")).unwrap();
    let mut events = Events::new();
    events.read("events", &std::fs::read(format!("{folder}/events.jsonl")).unwrap()).unwrap();
    let memory = crate::load(&text);
    memory.ingest(&events).unwrap();
    let (site, durable) = Site::serving(&text);
    let repeats =
        [(); 2].map(|()| durable.write(Write::ingest(events.clone())).wait().unwrap().is_repeat());
    assert_eq!((repeats, durable.status().position), ([false, true], 2));
    publish(&durable, &text).unwrap();
    durable.snapshot().wait().unwrap();
    let made =
        |sayso: &sayso::Sayso| sayso.derived_from_person(&crate::entity("user:fay")).unwrap();
    assert!(made(&memory).nodes.len() > 2);
    assert_eq!(made(site.open().sayso()), made(&memory));
}

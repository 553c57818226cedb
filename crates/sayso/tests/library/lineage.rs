//! Functions, derivations, dry runs and ingestion, through the library.

use sayso::lineage::{Derivation, Proposal};
use sayso::openlineage::Events;
use sayso::{Entity, ErrorKind, Policy, Reason, Request, Sayso};

const POLICY: &str = "principal user; type role, doc; action read; purpose care, ads;
    user:ana, user:ben in role:staff;
    doc:1 about user:fay;
    doc:2 about user:gil;
    default permit role:staff to read for care;
    forbid user:ben to read on doc:1 + doc:2;
    function copy discloses {}
    function pair(Left, Right) discloses { requires Left != Right; }
    function publish discloses { @wide permit anyone to read; }
    function blank creates {}";

fn start() -> Sayso {
    Sayso::new(&Policy::parse("policy", POLICY).unwrap()).unwrap()
}

fn doc(id: &str) -> Entity {
    Entity::new("doc", id)
}

fn user(id: &str) -> Entity {
    Entity::new("user", id)
}

fn making(id: &str, creator: &str, function: &str, sources: &[&str]) -> Derivation {
    let derivation = Derivation::new(doc(id), user(creator), function).for_purpose("care");
    sources.iter().fold(derivation, |derivation, source| derivation.from(doc(source)))
}

fn reading(id: &str) -> Request {
    Request::new(user("ana"), "read", doc(id)).for_purpose("care")
}

#[test]
fn a_mistake_in_a_function_is_named() {
    for (text, message) in [
        ("function f(A) creates {}", "has no sources, and so no parameters"),
        ("function f(A, A) discloses {}", "`A` is named twice"),
        ("function f discloses min_people 2 {}", "only a function that `aggregates`"),
        ("function f aggregates min_people 1.5 {}", "a whole number"),
        ("function f discloses { default permit anyone to read; }", "no `default` statements"),
        ("function f discloses { needs raed; }", "did you mean `read`"),
        ("function copy aggregates {}", "already declared"),
        (
            "function f discloses { permit anyone to read when permitted(subject, action:read, doc:1); }",
            "cannot stand in a rule",
        ),
        ("permit anyone to read when zombie(resource);", "`zombie` cannot stand"),
        ("at_most anyone to read on doc:1 + doc:2;", "not on their joint use"),
        ("job:etl/x in function:cpoy;", "did you mean `copy`"),
    ] {
        let error = Policy::parse("policy", &format!("{POLICY}\n{text}")).unwrap_err().to_string();
        assert!(error.contains(message), "{text}\n{error}");
    }
}

#[test]
fn a_refused_derivation_says_why_and_leaves_its_id_free() {
    let sayso = start();
    for (derivation, kind, cause) in [
        (making("1", "ana", "copy", &["2"]), ErrorKind::Invalid, "already exists"),
        (making("x", "ana", "copy", &[]), ErrorKind::Invalid, "at least one source"),
        (making("x", "ana", "copy", &["x"]), ErrorKind::Invalid, "its own source"),
        (making("x", "ana", "blank", &["1"]), ErrorKind::Invalid, "takes no sources"),
        (making("x", "ana", "pair", &["1"]), ErrorKind::Invalid, "Left, Right, but got 1"),
        (making("x", "ana", "pair", &["1", "1"]), ErrorKind::Denied, "the `requires` at policy:8"),
        (
            making("x", "ana", "copy", &["1"]).for_purpose("ads"),
            ErrorKind::Denied,
            "it is only for care",
        ),
        (making("x", "ben", "copy", &["1", "2"]), ErrorKind::Denied, "not all together"),
    ] {
        let error = sayso.derive(&derivation).unwrap_err();
        assert!(error.kind() == kind && error.to_string().contains(cause), "{cause}\n{error}");
    }
    assert_eq!(sayso.derive(&making("x", "ana", "pair", &["1", "2"])).unwrap(), 1);
}

#[test]
fn an_explanation_goes_up_to_the_source_that_decides() {
    let sayso = start();
    sayso.derive(&making("a", "ana", "copy", &["1", "2"])).unwrap();
    sayso.derive(&making("b", "ana", "publish", &["a"])).unwrap();
    sayso.submit(&user("gil"), "@mine forbid anyone to read;").unwrap();
    let why = sayso.explain(&reading("b")).to_string();
    for part in [
        "Lineage: doc:b (function:publish) from doc:a (function:copy) from doc:2",
        "Decided by @mine of user:gil",
        "Overridden: @wide",
    ] {
        assert!(why.contains(part), "{part}\n{why}");
    }
}

#[test]
fn a_zombie_is_foreseen_and_explained() {
    let sayso = start();
    sayso.derive(&making("a", "ana", "publish", &["1"])).unwrap();
    sayso.derive(&making("b", "ana", "copy", &["a"])).unwrap();
    let (fay, bound) = (user("fay"), "at_most role:staff to read for care;");
    let impact = sayso.dry_run(&Proposal::new().submit(&fay, bound)).unwrap();
    assert_eq!(
        impact.zombies.iter().map(|zombie| &zombie.entity).collect::<Vec<_>>(),
        ["doc:a", "doc:b"]
    );
    assert!(sayso.check(&reading("b")).is_permit());

    sayso.submit(&fay, bound).unwrap();
    assert_eq!(sayso.zombies().unwrap(), impact.zombies);
    let why = sayso.explain(&reading("b"));
    assert_eq!(why.decision().reason(), Reason::Zombie);
    for part in
        ["It discloses doc:a", "limit set by user:fay", bound, "Decided by @wide", "Witness: user:"]
    {
        assert!(why.to_string().contains(part), "{part}\n{why}");
    }
}

#[test]
fn a_clashing_submission_is_refused_with_its_clash() {
    let error = start().submit(&user("fay"), "at_most user:ana to read;").unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Clash);
    assert!(error.to_string().contains("Witness: user:ben to read on doc:1 for care"), "{error}");
}

#[test]
fn events_give_one_graph_in_whatever_order_they_are_ingested() {
    let event = |second: usize, input: &str, output: &str, change: &str| {
        let facet =
            format!(r#"{{"lifecycleStateChange": {{"lifecycleStateChange": "{change}"}}}}"#);
        let text = format!(
            r#"{{"eventTime": "2025-01-01T00:00:0{second}Z", "job": {{"namespace": "etl", "name": "j"}},
                "inputs": [{{"namespace": "db", "name": "{input}"}}],
                "outputs": [{{"namespace": "db", "name": "{output}", "facets": {facet}}}]}}"#
        );
        let mut events = Events::new();
        events.read("event", text.as_bytes()).unwrap();
        events
    };
    let events = [
        event(1, "a", "t", "CREATE"),
        event(2, "t", "u", "CREATE"),
        event(3, "b", "t", "OVERWRITE"),
        event(4, "t", "u", "ALTER"),
    ];
    let graph_after = |order: [usize; 5]| {
        let sayso = start();
        order.iter().for_each(|&each| _ = sayso.ingest(&events[each]).unwrap());
        sayso.sources(&Entity::new("dataset", "db/u")).unwrap()
    };
    let in_order = graph_after([0, 1, 2, 3, 3]);
    assert!(
        ["dataset:db/a", "dataset:db/b"]
            .iter()
            .all(|name| in_order.nodes.iter().any(|node| node.entity == *name))
    );
    for order in [[3, 2, 1, 0, 2], [2, 0, 3, 1, 0], [1, 3, 1, 0, 2]] {
        assert_eq!(graph_after(order), in_order);
    }
}

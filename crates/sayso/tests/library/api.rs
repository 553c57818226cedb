//! Loading, writing and asking through the public types.

use sayso::filter::{Dialect, Mapping};
use sayso::{Changes, ErrorKind, Fact, Outcome, Policy, Reason, Request, Sayso, Source, Time};

use crate::{entity, load, reason, request};

const POLICY: &str = r#"principal user { senior: bool };
type role, doc;
action read, sign;
purpose care, ads;
relation banned(user);
permit role:staff to read for care;
permit anyone to sign when subject.senior;
forbid banned to anything;
never "the spy on the staff" when user:spy in role:staff;
"#;

fn joins(user: &str) -> Fact {
    Fact::member(entity(user), entity("role:staff"))
}

#[test]
fn a_write_is_seen_by_the_next_decision() {
    let sayso = load(POLICY);
    let ask = || reason(&sayso, "user:a to read on doc:1 for care");
    let ban = Fact::row("banned", [entity("user:a")]);
    assert_eq!(ask(), Reason::NoPermit);
    assert_eq!(sayso.write(Changes::new().assert(joins("user:a"))).unwrap(), 1);
    assert_eq!(ask(), Reason::Policy);
    assert_eq!(sayso.write(Changes::new().assert(ban.clone()).assert(ban.clone())).unwrap(), 2);
    assert_eq!(ask(), Reason::Forbidden);
    assert_eq!(sayso.write(Changes::new().retract(ban)).unwrap(), 3);
    assert_eq!(ask(), Reason::Policy);
}

#[test]
fn a_refused_write_changes_nothing_and_takes_no_position() {
    let sayso = load(POLICY);
    for (bad, kind) in [
        (joins("user:spy"), ErrorKind::Constraint),
        (joins("robot:a"), ErrorKind::Invalid),
        (Fact::member(entity("role:staff"), entity("user:a")), ErrorKind::Invalid),
        (Fact::row("banned", [entity("doc:1")]), ErrorKind::Invalid),
        (Fact::row("baned", [entity("user:a")]), ErrorKind::Invalid),
        (Fact::row_for("banned", [entity("user:a")], "fun"), ErrorKind::Invalid),
        (Fact::attribute(entity("user:a"), "senior", "yes"), ErrorKind::Invalid),
    ] {
        let changes = Changes::new().assert(joins("user:a")).assert(bad.clone());
        assert_eq!(sayso.write(changes).unwrap_err().kind(), kind, "{bad}");
        assert!(!sayso.holds("user:a in role:staff").unwrap(), "{bad}");
    }
    assert_eq!(sayso.write(Changes::new().assert(joins("user:a"))).unwrap(), 1);
}

#[test]
fn what_comes_with_a_request_counts_for_it_alone() {
    let (sayso, ana) = (load(POLICY), entity("user:a"));
    let (read, sign) =
        (request("user:a to read on doc:1 for care"), request("user:a to sign on doc:1"));
    assert!(sayso.check(&read.clone().with_parent(&ana, entity("role:staff"))).is_permit());
    assert!(sayso.check(&sign.clone().with_property(&ana, "senior", true)).is_permit());
    assert!(!sayso.check(&sign.clone().with_property(&ana, "senior", "true")).is_permit());
    assert!(!sayso.check(&read).is_permit() && !sayso.check(&sign).is_permit());
    assert_eq!(sayso.check(&read.with_parent(&ana, ana.clone())).reason(), Reason::Cycle);
}

#[test]
fn a_person_given_with_a_request_has_their_say() {
    let (sayso, fay) = (load(POLICY), entity("user:fay"));
    sayso.submit(&fay, "permit user:mum to read;").unwrap();
    let asked = request("user:mum to read on doc:1");
    assert!(!sayso.check(&asked).is_permit());
    assert!(sayso.check(&asked.with_person(&entity("doc:1"), fay)).is_permit());
}

#[test]
fn the_answer_for_any_names_the_purpose() {
    let sayso = load(&format!("{POLICY} user:a in role:staff;"));
    let decision = sayso.check(&request("user:a to read on doc:1 for any"));
    assert_eq!((decision.outcome(), decision.purpose()), (Outcome::Permit, Some("care")));
}

#[test]
fn a_denial_names_what_is_undeclared() {
    let decision = load(POLICY).check(&request("user:a to raed on doc:1"));
    assert_eq!(decision.reason(), Reason::UnknownAction);
    assert_eq!(
        decision.message(),
        Some("the action `raed` is not declared (did you mean `read`?)")
    );
}

#[test]
fn only_an_act_has_a_position() {
    let (sayso, asked) = (load(POLICY), request("user:a to read on doc:1"));
    assert_eq!(sayso.check(&asked).position(), None);
    assert_eq!(sayso.act(&asked).unwrap().position(), Some(1));
}

#[test]
fn an_officer_cannot_approve_what_is_not_under_review() {
    let (sayso, asked) = (load(POLICY), request("user:a to read on doc:1"));
    assert_eq!(sayso.approve(&asked).unwrap_err().kind(), ErrorKind::Invalid);
    assert!(!sayso.check(&asked).is_permit());
}

#[test]
fn a_policy_whose_facts_break_a_never_does_not_start() {
    let policy = Policy::parse("p", &format!("{POLICY} user:spy in role:staff;")).unwrap();
    assert_eq!(
        Sayso::new(&policy).unwrap_err().diagnostics()[0].message,
        "the policy's own facts break `never \"the spy on the staff\"`"
    );
}

#[test]
fn a_history_stops_at_the_time_asked() {
    let policy = Policy::parse("p", POLICY).unwrap();
    let history = Source::new(
        "h",
        "at 2026-02-01; assert user:a in role:staff; at 2026-03-01; assert banned(user:a);",
    );
    for (time, expected) in [
        ("2026-01-31", Reason::NoPermit),
        ("2026-02-01", Reason::Policy),
        ("2026-03-01", Reason::Forbidden),
    ] {
        let time: Time = time.parse().unwrap();
        let (sayso, _) =
            Sayso::after_history(&policy, &history, Some(time), &Default::default()).unwrap();
        assert_eq!(reason(&sayso, "user:a to read on doc:1 for care"), expected, "{time}");
    }
}

#[test]
fn a_wrong_expectation_fails_with_the_explanation() {
    let text =
        format!("{POLICY}test \"t\" {{ check user:a to read on doc:1 for care => permit; }}");
    let results = Policy::parse("p", &text).unwrap().test().unwrap();
    let failure = &results[0].failures[0];
    assert!(failure.contains("expected permit, but got deny because no_permit"), "{failure}");
    assert!(failure.contains("Nearest miss: the statement at p:6"), "{failure}");
}

#[test]
fn acting_on_a_resource_that_only_requests_describe_makes_no_zombie_of_it() {
    let sayso = load(
        "principal user; type doc, folder; action read;
        permit user:ana to read on folder:a; at_least user:ana to read on every doc;",
    );
    let read =
        request("user:ana to read on doc:1").with_parent(&entity("doc:1"), entity("folder:a"));
    assert_eq!(sayso.act(&read).unwrap().reason(), sayso::Reason::Policy);
    assert_eq!(sayso.check(&read).reason(), sayso::Reason::Policy);
}

#[test]
fn a_built_request_is_the_spelled_one_and_shows_its_parts() {
    let built = Request::new(entity("user:ana"), "read", entity("doc:1"))
        .as_role(entity("role:nurse"))
        .together_with(entity("doc:2"))
        .with_fields(["title"])
        .for_purpose("care");
    assert_eq!(
        built,
        request("user:ana as role:nurse to read on doc:1 + doc:2 fields(title) for care")
    );
    assert_eq!((built.subject(), built.resource()), (&entity("user:ana"), &entity("doc:1")));
    assert_eq!((built.action(), built.purpose()), ("read", Some("care")));
}

#[test]
fn a_filter_fits_into_a_larger_query() {
    let sayso = load(
        "principal user; type doc { size: number }; action read, write;
         permit anyone to read on every doc when resource.size > 3;",
    );
    let rows = |action: &str, mapping| {
        let search = format!("user:ana to {action} on every doc").parse().unwrap();
        sayso.filter(&search, &mapping).unwrap().rows().clone()
    };
    let readable = rows("read", Mapping::new());
    let later = readable.sql_after(Dialect::Postgres, 2).unwrap();
    assert!(later.clause().contains("$3") && !later.clause().contains("$1"), "{later:?}");
    assert_eq!(later.params(), readable.sql(Dialect::Postgres).unwrap().params());
    assert!(!readable.is_false());
    assert!(rows("write", Mapping::new()).is_false());
    assert!(rows("read", Mapping::new().without_attribute("size")).is_false());
}

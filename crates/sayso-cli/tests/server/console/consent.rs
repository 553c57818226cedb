//! Purposes that nobody may use data for until a person agrees.

use super::tab::Tab;
use crate::harness::{Server, Setup};

const OPT_IN: &str = "
    principal user;
    type role, profile, order;
    action read, amend;
    purpose research, marketing;
    purpose marketing.email in marketing;
    user:ana in role:analyst;
    user:cleo in role:clerk;
    user:fay, user:gus in role:customer;
    profile:1, order:1 about user:fay;
    profile:2 about user:gus;
    default permit role:clerk to read on every profile for marketing.email;
";

fn consent<'c>(group: &'c str, part: &'c str, purpose: &'c str) -> [(&'c str, &'c str); 5] {
    [
        ("change", "consent"),
        ("group", group),
        ("part", part),
        ("action", "read"),
        ("purpose", purpose),
    ]
}

fn is_on(tab: &mut Tab, purpose: &str) -> bool {
    tab.open("my-choices").html.contains(&format!("aria-checked=\"true\" aria-label=\"{purpose}\""))
}

fn analyst_reads(server: &Server) -> bool {
    server.admin().permits("user:ana read profile:1 research")
}

#[test]
fn consent_opens_just_what_was_ticked_until_it_is_taken_back() {
    let server = Setup::new(OPT_IN).start();
    let mut tab = Tab::person(&server, "user:fay");
    assert_eq!(["Research", "Marketing"].map(|it| is_on(&mut tab, it)), [false, true]);
    tab.open("my-choices").assert_says("Not in use").assert_says("Keep research off");
    tab.open("my-consent?purpose=research").assert_says("Any analyst").assert_lacks("customer");

    tab.choose(&consent("role:analyst", "profile", "research"))
        .assert_says("Ana could read Profile 1 for research.");
    assert!(is_on(&mut tab, "Research") && analyst_reads(&server));
    tab.open("my-choices")
        .assert_says("You consent that any analyst can read your profile for research.");
    for words in [
        "user:cleo read profile:1 research",
        "user:stranger read profile:1 research",
        "user:ana amend profile:1 research",
        "user:ana read order:1 research",
        "user:ana read profile:2 research",
        "user:ana read profile:1 marketing",
    ] {
        assert!(!server.admin().permits(words), "{words}");
    }

    for (change, expected) in [("off", false), ("on", true)] {
        tab.choose(&[("change", change), ("purpose", "research")]);
        assert_eq!([is_on(&mut tab, "Research"), analyst_reads(&server)], [expected; 2]);
    }
    tab.choose(&[("change", "remove"), ("item", "0")]);
    assert!(!is_on(&mut tab, "Research") && !analyst_reads(&server));

    for group in ["anyone", "role:customer", "role:analyst, anyone"] {
        tab.propose(&consent(group, "*", "research")).assert_refused(400, "does not ask");
    }
    tab.propose(&consent("role:analyst", "*", "")).assert_refused(400, "not declared");
    tab.get("my-consent?purpose=any").assert_refused(404, "no such purpose");
}

#[test]
fn a_policy_can_say_who_asks_for_which_purpose() {
    let asks =
        "relation asks_consent(role, purpose); asks_consent(role:analyst, purpose:research);";
    let server = Setup::new(&format!("{OPT_IN}{asks}")).start();
    let mut tab = Tab::person(&server, "user:fay");
    tab.open("my-consent?purpose=research").assert_says("Any analyst").assert_lacks("clerk");
    tab.open("my-consent?purpose=marketing").assert_says("Nobody asks for this");
    tab.propose(&consent("role:analyst", "*", "marketing")).assert_refused(400, "does not ask");
    tab.choose(&consent("role:analyst", "*", "research"));
    assert!(analyst_reads(&server) && server.admin().permits("user:ana read order:1 research"));
}

//! A person's choices do what they say.

use serde_json::json;

use super::tab::Tab;
use crate::harness::{Server, Setup};

const SHOP: &str = r#"
    principal user;
    type role, report, total;
    type profile { name: string, email: string };
    action read, amend;
    # Not for customers' eyes.
    ## Keeping the books.
    purpose billing;
    purpose research, marketing, support;
    purpose marketing.email in marketing;
    user:ana in role:analyst;
    user:cleo in role:clerk;
    profile:1 about user:fay;
    profile:2 about user:gus;
    permit role:clerk to read on every profile fields(name) for billing;
    permit anyone to read on every profile when resource about subject;
    ## Clerks correct mistakes.
    @mend
    permit role:clerk to amend on profile:1 for support;
    permit role:clerk to override on every profile for support;
    default permit role:analyst to read on every profile for research, marketing;
    function summary discloses {}
    function sum aggregates { forbid anyone to read; permit role:analyst to read for marketing priority 1; }
"#;

fn shop() -> (Server, Tab) {
    let server = Setup::new(SHOP).start();
    for (object, function) in [("report:habits", "summary"), ("total:sales", "sum")] {
        let made = json!({"object": object, "creator": "user:ana", "function": function, "sources": ["profile:1", "profile:2"], "purpose": "research"});
        server.admin().post("/v1/derivations", made).ok();
    }
    let tab = Tab::person(&server, "user:fay");
    (server, tab)
}

fn statements(server: &Server) -> String {
    server.admin().get("/v1/statements/user:fay").ok()["text"].as_str().unwrap().into()
}

#[test]
fn a_switch_reaches_derived_objects_once_it_is_saved_and_keeps_what_was_written_by_hand() {
    let (server, mut tab) = shop();
    let by_hand = "# Mine.\nrelation kin(user);\npermit user:ana to read for research priority 9000 when now > 2020-01-01; # really\n";
    server.admin().submit("user:fay", by_hand).ok();
    let permits = || {
        ["profile:1", "report:habits"]
            .map(|it| server.admin().permits(&format!("user:ana read {it} research")))
    };

    let preview = tab.propose(&[("change", "off"), ("purpose", "research")]).ok();
    preview.assert_says("Ana could no longer read Profile 1 for research.");
    preview
        .assert_says("Ana could no longer read Habits report, made from your data, for research.");
    assert_eq!((permits(), statements(&server)), ([true; 2], by_hand.into()));

    tab.save(&preview).ok().assert_says("Written by hand").assert_says("relation kin(user);");
    assert_eq!(permits(), [false; 2]);
    assert_eq!(
        statements(&server),
        format!("{by_hand}forbid anyone to anything for research priority 9000;\n")
    );

    tab.choose(&[("change", "on"), ("purpose", "research")])
        .assert_says("Ana could read Profile 1 for research.");
    assert_eq!((permits(), statements(&server)), ([true; 2], by_hand.into()));
    let entries = server.admin().items("/v1/ledger/entries");
    assert_eq!(entries.last().unwrap()["actor"], "person:user:fay");
}

#[test]
fn off_is_never_shown_plainly_while_access_remains() {
    for (purpose, remains) in [
        ("billing", "Cleo can still read Profile 1 (only name) for billing."),
        (
            "marketing",
            "Ana can still read Sales total, made from your data, for marketing and marketing email.",
        ),
        ("support", "Any clerk can override a refusal on your profile."),
        ("marketing.email", "Ana can still read Profile 1 for marketing."),
    ] {
        let (_server, mut tab) = shop();
        tab.choose(&[("change", "off"), ("purpose", purpose)]).assert_says(remains);
        tab.open("my-choices").assert_says("Off, with exceptions").assert_says(remains);
    }
    let (server, mut tab) = shop();
    server
        .admin()
        .submit("user:fay", "delegate to user:mum; forbid anyone to anything for research;")
        .ok();
    server.admin().submit("user:mum", "permit user:ana to read for research priority 1;").ok();
    tab.open("my-choices").assert_says("Ana can still read Profile 1 for research.");
}

#[test]
fn locked_rules_and_descriptions_are_in_plain_words() {
    let page = shop().1.open("my-choices");
    page.assert_says("Clerks correct mistakes.")
        .assert_says("You can read your profile for any purpose.");
    page.assert_says("Any clerk can read your profile (only name) for billing.");
    page.assert_says("Billing Partly locked")
        .assert_says("Keeping the books.")
        .assert_lacks("customers' eyes");
}

#[test]
fn sharing_gives_just_the_chosen_fields_whatever_the_name_holds() {
    let (server, mut tab) = shop();
    let who = "m\"um to read; permit anyone";
    let share = [
        ("change", "share"),
        ("who", who),
        ("part", "profile:name"),
        ("action", "read"),
        ("purpose", "billing"),
    ];
    tab.choose(&share).assert_says("could read Profile 1 (only name) for billing.");
    let fields = |id: &str| {
        let request = json!({"subject": {"type": "user", "id": id}, "action": {"name": "read"}, "resource": {"type": "profile", "id": "1"}, "context": {"purpose": "billing"}});
        server.admin().evaluate(request).ok()["context"]["fields"].clone()
    };
    assert_eq!([fields(who), fields("stranger")], [json!(["name"]), json!([])]);
    tab.open("my-choices").assert_says("can read your profile (only name) for billing.");
    tab.choose(&[("change", "remove"), ("item", "0")])
        .assert_says("could no longer read Profile 1");
    assert_eq!((fields(who), statements(&server)), (json!([]), String::new()));
    tab.propose(&[("change", "share"), ("who", "mum"), ("action", "read")])
        .assert_refused(400, "at least one");
    tab.propose(&[("change", "off"), ("purpose", "ads; stance closed")])
        .assert_refused(400, "not declared");
}

#[test]
fn a_delegate_and_bounds_become_statements() {
    let (server, mut tab) = shop();
    server.admin().submit("user:mum", "forbid anyone to read for research;").ok();
    Tab::person(&server, "user:mum").choose(&[("change", "accept"), ("who", "fay")]);
    tab.choose(&[("change", "delegate"), ("who", "mum"), ("purpose", "research")])
        .assert_says("mum would choose for you");
    assert!(!server.admin().permits("user:ana read profile:1 research"));
    tab.propose(&[("change", "limit"), ("purpose", "billing")])
        .assert_refused(409, "break a guarantee");
    tab.choose(&[("change", "demand"), ("action", "read")])
        .assert_says("Habits report would break a guarantee");
    assert_eq!(statements(&server), "delegate to user:mum for research;\nat_least me to read;\n");
    tab.open("my-choices")
        .assert_says("mum chooses for you for research.")
        .assert_says("You must always be able to read");

    server.admin().steps("assert profile:3 about user:hana;").ok();
    let mut hana = Tab::person(&server, "user:hana");
    hana.choose(&[
        ("change", "limit"),
        ("purpose", "billing"),
        ("purpose", "research"),
        ("purpose", "marketing"),
    ]);
    hana.open("my-choices")
        .assert_says("may only ever use what shows your data for billing, research and marketing.");
}

#[test]
fn an_old_form_cannot_undo_a_later_choice() {
    let (server, mut tab) = shop();
    let old = tab.propose(&[("change", "text"), ("text", "permit user:mum to read;")]).ok();
    tab.choose(&[("change", "off"), ("purpose", "research")]);
    tab.save(&old).assert_refused(409, "changed in another window");
    let stale =
        tab.post("my-preview", &[("change", "text"), ("text", "# typed"), ("replaces", "0")]);
    stale.assert_refused(409, "changed in another window").assert_says("# typed");
    assert_eq!(statements(&server), "forbid anyone to anything for research priority 1000;\n");
}

#[test]
fn text_with_mistakes_comes_back_with_them() {
    let (_server, mut tab) = shop();
    let page =
        tab.propose(&[("change", "text"), ("text", "stance closed;\r\npermit user:mum to raed;")]);
    page.assert_refused(400, "line:2")
        .assert_says("permit user:mum to raed;")
        .assert_says("did you mean `read`");
}

#[test]
fn a_share_says_when_its_purpose_is_off() {
    let (server, mut tab) = shop();
    server.admin().submit("user:fay", "permit user:mum to read for marketing.email;").ok();
    tab.open("my-choices").assert_lacks("Not for");
    tab.choose(&[("change", "off"), ("purpose", "marketing")]);
    assert!(!server.admin().permits("user:mum read profile:1 marketing.email"));
    tab.open("my-choices").assert_says("Not for marketing, which you have turned off.");
}

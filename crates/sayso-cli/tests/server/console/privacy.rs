//! Nobody learns of another person, and no text becomes markup.

use serde_json::json;

use super::tab::{Shown, Tab};
use super::{PORTAL_PAGES, STAFF_PAGES};
use crate::harness::{Server, Setup, evaluation, with};

/// All that Fay must not learn of is called `zed..`.
const FAMILY: &str = r#"
    principal user;
    type role, chart, report, family;
    action read, notify;
    purpose care, research;
    public relation likes(user);
    user:ana in role:doctor;
    user:zed in family:zeds, role:patient;
    chart:fay about user:fay;
    chart:zed about user:zed;
    chart:birth about user:fay, user:zed;
    permit role:doctor to read on every chart for care when resource about P after notify on P within 1d;
    permit anyone to read on every chart when resource about subject;
    permit user:zed to read on chart:birth for research;
    permit family:zeds to read on every chart when resource about user:zed;
    forbid user:zedekiah to read on every chart;
    default permit role:doctor to read on every chart for research;
    function summary discloses {}
    function sum aggregates {}
"#;

fn act(server: &Server, words: &str) {
    assert_eq!(
        server.admin().post("/v1/actions", evaluation(words)).ok()["decision"],
        true,
        "{words}"
    );
}

#[test]
fn a_person_is_shown_nothing_of_another() {
    let server = Setup::new(FAMILY).start();
    for (object, function, sources) in [
        ("report:both", "summary", &["chart:fay", "chart:zed"][..]),
        ("report:sum", "sum", &["chart:fay", "chart:zed"]),
        ("report:zed", "summary", &["chart:zed"]),
    ] {
        let made = json!({"object": object, "creator": "user:ana", "function": function, "sources": sources, "purpose": "research"});
        server.admin().post("/v1/derivations", made).ok();
    }
    let said =
        "permit user:zedmum to read; likes(user:zedpal) if not user:fay says likes(user:zedpal);";
    server.admin().submit("user:zed", said).ok();
    for words in [
        "user:ana read chart:birth care",
        "user:ana read chart:zed care",
        "user:zed read chart:birth care",
        "user:zedmum read report:sum research",
    ] {
        act(&server, words);
    }

    let mut fay = Tab::person(&server, "user:fay");
    fay.open("my-uses")
        .assert_says("Ana · Read Birth chart")
        .assert_says("Someone else · Read Sum report");
    // So that a page ends on a use by the other person.
    (0..30).for_each(|_| act(&server, "user:zed read chart:birth care"));
    let mut seen: Vec<Shown> = fay.pages("my-uses");
    assert!(seen.len() > 1);
    fay.open("my-access").assert_says("Someone else and you can read it for any purpose.");
    for page in PORTAL_PAGES {
        let joint = if page.contains('?') { '&' } else { '?' };
        let own = fay.open(page);
        assert_eq!(
            fay.open(&format!("{page}{joint}person=user:zed&of=user:zed&speaker=user:zed")).text(),
            own.text()
        );
        seen.push(own);
    }
    seen.extend(
        ["care", "research"]
            .map(|purpose| fay.propose(&[("change", "off"), ("purpose", purpose)]).ok()),
    );
    for text in [
        "stance closed;",
        "permit anyone to read;",
        "permit role:patient to read;",
        "permit anyone to read when subject in role:patient;",
        "stance open to role:patient;",
        "at_least me to read;",
        "at_most me to read;",
        "likes(U) if S says likes(U);",
    ] {
        seen.push(fay.propose(&[("change", "text"), ("text", text)]));
        seen.push(fay.post("my-marks", &[("text", text)]));
    }
    seen.push(fay.post("my-save", &[("text", "likes(U) if S says likes(U);"), ("replaces", "0")]));
    seen.last().unwrap().assert_refused(409, "does not fit the other rules");
    for page in &mut seen {
        // The token is random, and could spell anything.
        page.html = page.html.replace(&fay.form_token, "");
        page.assert_lacks("zed");
    }

    fay.post("my-save", &[("speaker", "user:zed"), ("text", "stance closed;"), ("replaces", "0")])
        .ok();
    assert_eq!(server.admin().get("/v1/statements/user:zed").ok()["text"], said);
}

#[test]
fn only_someone_who_has_agreed_can_be_named_as_a_delegate() {
    let server = Setup::new(FAMILY).start();
    let [mut fay, mut zed] = ["user:fay", "user:zed"].map(|who| Tab::person(&server, who));
    let said = "permit user:zedmum to read; forbid user:ana to read for research;";
    server.admin().submit("user:zed", said).ok();
    let (by_form, text) =
        ([("change", "delegate"), ("who", "zed")], "delegate to user:zed on every chart;");
    zed.choose(&[("change", "accept"), ("who", "gus")]);
    for refused in [
        fay.propose(&by_form),
        fay.propose(&[("change", "delegate"), ("who", "nobody")]),
        fay.propose(&[("change", "text"), ("text", text)]),
        fay.post("my-save", &[("text", text), ("replaces", "0")]),
    ] {
        refused.assert_refused(403, "must agree first");
    }
    assert!(!server.admin().permits("user:zedmum read chart:fay care"));

    zed.choose(&[("change", "accept"), ("who", "fay")]).assert_says("they will see the effect");
    zed.open("my-choices").assert_says("fay may name you as their delegate.");
    fay.choose(&by_form).assert_says("Ana could no longer read").assert_lacks("zedmum");
    assert!(server.admin().permits("user:zedmum read chart:fay care"));
    fay.open("my-access").assert_says("omeone else").assert_lacks("zedmum");

    // Taking the agreement back must not keep the person from making other choices.
    server.admin().submit("user:zed", said).ok();
    fay.choose(&[("change", "off"), ("purpose", "research")]);
}

pub const MARKUP: &str = "<img src=x onerror=\"document.title='ran'\"></textarea><b>&lt;";

/// A server with `MARKUP` in every kind of name, id and reason, and the person whose id it is.
pub fn marked_up() -> (Server, String) {
    let quoted = json!(MARKUP).to_string();
    let policy = "
        principal user; type role, chart, report; action read, Q; purpose care, Q;
        user:Q in role:Q; chart:Q about user:Q; chart:2 about user:gus;
        ## MARKUP
        permit role:Q to Q on every chart after read on resource within 1d;
        permit anyone to read on every chart when resource about subject;
        permit user:ana to read on every chart;
        permit anyone to override on every report;
        review report:open; permit anyone to read on report:open; forbid user:Q to read on report:open;
        function summary discloses {}
        test Q { expect user:Q in role:Q; }";
    let server = Setup::bare().start();
    let text = policy.replace('Q', &quoted).replace("MARKUP", MARKUP);
    let (admin, person) = (server.admin(), format!("user:{quoted}"));
    admin
        .put(
            "/v1/policy",
            json!({"sources": [{"name": MARKUP, "text": text}], "reason": MARKUP, "force": true}),
        )
        .ok();
    let made = json!({"object": format!("report:{quoted}"), "creator": "user:ana", "function": "summary", "sources": [format!("chart:{quoted}"), "chart:2"]});
    admin.post("/v1/derivations", made).ok();
    admin.submit("user:gus", "at_least me to read;").ok();
    let own = |words, more| with(with(evaluation(words), json!({"subject": {"id": MARKUP}})), more);
    admin.post("/v1/actions", own("user:x x chart:x", json!({"action": {"name": MARKUP}, "resource": {"id": MARKUP}, "context": {"purpose": MARKUP}}))).ok();
    admin.post("/v1/actions", own("user:x read report:open care", json!({}))).ok();
    admin
        .post(
            "/v1/actions",
            own("user:x read report:sealed care", json!({"context": {"override": MARKUP}})),
        )
        .ok();
    let delegate = format!("user:{}", json!(format!("{MARKUP}2")));
    Tab::person(&server, &delegate).choose(&[("change", "accept"), ("who", MARKUP)]);
    Tab::person(&server, &person)
        .choose(&[("change", "text"), ("text", &format!("# {MARKUP}\ndelegate to {delegate};"))]);
    (server, person)
}

pub fn marked_up_pages() -> Vec<String> {
    let encoded =
        |text: String| String::from_iter(form_urlencoded::byte_serialize(text.as_bytes()));
    let [user, report] =
        ["user", "report"].map(|kind| encoded(format!("{kind}:{}", json!(MARKUP))));
    let pages = STAFF_PAGES
        .into_iter()
        .chain(PORTAL_PAGES)
        .filter(|it| !["ask", "my-duties?status=missed"].contains(it));
    let more = [
        format!("ask?subject={user}&action=read&resource={report}"),
        format!("ask?request={}", encoded(MARKUP.into())),
        format!("lineage?of={report}"),
        format!("lineage?of={user}"),
        format!("zombie?of={report}"),
        "policy-version?version=1".into(),
    ];
    pages.map(String::from).chain(more).collect()
}

#[test]
fn markup_stays_text_on_every_page() {
    let (server, person) = marked_up();
    let mut tab = Tab::admin(&server);
    tab.cookies.append(&mut Tab::person(&server, &person).cookies);
    for page in marked_up_pages() {
        let shown = tab.get(&page);
        assert!(
            shown.html.split_once("<main").unwrap().1.contains("&lt;img src=x"),
            "{page} shows none of it"
        );
        assert!(
            !shown.html.contains("<img src=x")
                && !shown.html.contains("<b>")
                && !shown.html.contains("onerror=\""),
            "{page}"
        );
        assert!(
            !shown.html.contains(" style=")
                && !shown.html.contains("<style")
                && shown.html.matches("<script").count() == 1
        );
    }
}

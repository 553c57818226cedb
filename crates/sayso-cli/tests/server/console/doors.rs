//! Every page, with every scope, a person's session and none; and every form from another site.

use super::tab::Tab;
use crate::harness::Server;

const SCOPES: [&str; 7] = ["decide", "explain", "record", "write", "officer", "audit", "admin"];

/// Who may open each page besides `admin`, written apart from the server's own list.
const WHO: &str = "
    GET overview            any-key
    POST sign-out           any-key
    GET ask                 decide+explain
    GET policy              explain
    POST policy
    POST policy-marks
    GET policy-versions     explain audit
    GET policy-version      explain
    GET lineage             officer audit
    GET zombies             explain
    GET zombie              explain
    GET duties              record officer audit
    GET reviews             officer audit
    POST reviews            officer
    GET audit               audit
    GET evidence            audit+explain
    GET ledger              audit
    POST ledger             audit
    GET my-data             person
    GET my-access           person
    GET my-uses             person
    GET my-derived          person
    GET my-duties           person
    GET my-choices          person
    GET my-consent          person
    GET my-statements       person
    POST my-marks           person
    POST my-preview         person
    POST my-save            person
    POST my-sign-out        person
";

/// Signing out comes last, since it ends the session.
fn table() -> Vec<(bool, &'static str, Vec<&'static str>)> {
    let rows = WHO.trim().lines().map(|line| Vec::from_iter(line.split_whitespace()));
    let mut rows =
        Vec::from_iter(rows.map(|words| (words[0] == "POST", words[1], words[2..].to_vec())));
    rows.sort_by_key(|(_, page, _)| page.ends_with("sign-out"));
    rows
}

fn is_admitted(tab: &mut Tab, is_form: bool, page: &str) -> bool {
    let shown = tab.send(page, is_form.then_some(&[]));
    assert!([200, 303, 400, 403].contains(&shown.status), "{page}: {shown:?}");
    assert!(
        shown
            .header("content-security-policy")
            .unwrap()
            .starts_with("default-src 'none'; script-src 'self'; style-src 'self';")
    );
    assert_eq!(shown.header("cache-control"), Some("no-store"));
    shown.status != 403 && shown.location() != Some("sign-in")
}

#[test]
fn every_page_admits_exactly_those_that_it_should() {
    let server = Server::clinic();
    let mut sets: Vec<Vec<&str>> = vec![vec![]];
    for scope in SCOPES {
        sets.push(vec![scope]);
        sets.push(SCOPES.into_iter().filter(|&other| other != scope && other != "admin").collect());
    }
    for scopes in sets {
        let mut tab = Tab::staff(&server, &scopes);
        for (is_form, page, who) in table() {
            let has =
                |way: &&str| *way == "any-key" || way.split('+').all(|it| scopes.contains(&it));
            let may = who != ["person"] && (scopes == ["admin"] || who.iter().any(has));
            assert_eq!(is_admitted(&mut tab, is_form, page), may, "{page} with {scopes:?}");
        }
    }
    let (mut person, mut nobody) = (Tab::person(&server, "user:fay"), Tab::new(&server.url));
    for (is_form, page, who) in table() {
        assert_eq!(is_admitted(&mut person, is_form, page), who == ["person"], "{page}");
        assert!(!is_admitted(&mut nobody, is_form, page), "{page}");
    }
}

#[test]
fn the_navigation_leads_only_where_the_key_may_go() {
    let server = Server::clinic();
    for scope in SCOPES {
        let mut tab = Tab::staff(&server, &[scope]);
        let overview = tab.open("overview");
        let links = overview
            .html
            .split("<a ")
            .filter_map(|it| it.split_once("href=\"")?.1.split('"').next());
        links.filter(|link| !link.starts_with('#')).for_each(|link| _ = tab.open(link));
    }
}

#[test]
fn a_form_needs_this_sessions_token_and_this_origin() {
    let server = Server::clinic();
    let (staff, person) = (Tab::admin(&server), Tab::person(&server, "user:fay"));
    let (other, mut visitor) = (Tab::person(&server, "user:fay"), Tab::new(&server.url));
    visitor.open("sign-in");
    let position = server.admin().position();
    let forms = table().into_iter().filter(|(is_form, ..)| *is_form);
    let forms =
        forms.map(|(_, page, who)| (page, if who == ["person"] { &person } else { &staff }));
    for (page, tab) in forms.chain([("sign-in", &visitor), ("link", &visitor)]) {
        let changed = |change: &dyn Fn(&mut Tab)| {
            let mut tab = tab.clone();
            change(&mut tab);
            let fields = [("text", "stance closed;"), ("replaces", "0")];
            tab.send(page, Some(&fields)).assert_refused(403, "came from another site");
        };
        changed(&|tab| tab.form_token.clear());
        changed(&|tab| tab.form_token.clone_from(&other.form_token));
        changed(&|tab| tab.origin = None);
        changed(&|tab| tab.origin = Some("null".into()));
        changed(&|tab| tab.origin = Some("https://elsewhere.example".into()));
    }
    assert_eq!(server.admin().position(), position);
}

#[test]
fn a_session_is_no_credential_for_the_api_or_the_other_side() {
    let server = Server::clinic();
    assert_eq!(Tab::admin(&server).send("v1/keys", None).status, 401);
    let mut tab = Tab::person(&server, "user:fay");
    tab.cookies.insert("sayso_console".into(), tab.cookies["sayso_portal"].clone());
    assert!(!tab.is_signed_in("overview"));
}

//! Keys, links and sessions.

use serde_json::json;

use super::tab::{Tab, portal_link, token_of};
use crate::harness::{ADMIN_KEY, CLINIC, Cluster, Server, Setup, Signer, wait_until};

fn assert_links_and_sessions_are_shared(setup: &Setup) {
    let (one, two) = (setup.start(), setup.start());
    let made =
        one.admin().post("/v1/keys", json!({"name": "app", "scopes": ["write", "explain"]})).ok();
    let app = one.client(made["key"].as_str().unwrap());
    let (link, unused) = (portal_link(&app, "user:fay"), portal_link(&app, "user:fay"));

    for _ in 0..2 {
        let mut preview = Tab::new(&one.url);
        preview.open(&format!("link?token={}", token_of(&link))).assert_says("Continue");
        assert!(!preview.is_signed_in("my-data"));
    }
    let attempts = std::thread::scope(|scope| {
        let urls = [&one.url, &two.url, &one.url, &two.url];
        let attempt = |url: &String| {
            let mut tab = Tab::new(url);
            (tab.spend(&link).status, tab)
        };
        urls.map(|url| scope.spawn(move || attempt(url))).map(|thread| thread.join().unwrap())
    });
    let (mut won, lost): (Vec<_>, Vec<_>) =
        attempts.into_iter().partition(|(status, _)| *status == 200);
    assert_eq!(Vec::from_iter(lost.iter().map(|(status, _)| *status)), [410; 3]);

    let mut tab = won.remove(0).1;
    for server in [&one, &two] {
        tab.url.clone_from(&server.url);
        tab.open("my-data").assert_says("Chart 1");
    }
    one.admin().delete(&format!("/v1/keys/{}", made["id"].as_str().unwrap())).ok();
    wait_until("the session to end", || !tab.is_signed_in("my-data"));
    Tab::new(&two.url).spend(&unused).assert_refused(410, "ask for a new one");
}

#[test]
fn a_link_works_once_on_any_server_and_ends_with_its_key() {
    assert_links_and_sessions_are_shared(&Setup::new(CLINIC));
}

#[test]
#[ignore = "needs PostgreSQL"]
fn so_it_does_on_postgresql_and_a_stale_server_shows_nothing() {
    let cluster = Cluster::start();
    let setup = Setup::new(CLINIC).args(["--db", &cluster.url()]);
    assert_links_and_sessions_are_shared(&setup);

    let server = setup.start();
    let (mut staff, mut person) = (Tab::admin(&server), Tab::person(&server, "user:fay"));
    drop(cluster);
    wait_until("the server to be stale", || staff.send("overview", None).status == 503);
    person.get("my-data").assert_refused(503, "behind the ledger").assert_lacks("Chart 1");
}

#[test]
fn a_link_expires_and_is_refused_if_it_was_changed() {
    let server = Server::clinic();
    let ask = |body| server.admin().post("/v1/links/portal", body);
    let brief = ask(json!({"person": "user:fay", "seconds": 1})).ok();
    let (brief, mut tab) = (brief["url"].as_str().unwrap(), Tab::new(&server.url));
    wait_until("the link to expire", || {
        tab.get(&format!("link?token={}", token_of(brief))).status == 410
    });
    tab.spend(brief).assert_refused(410, "has expired");
    let link = portal_link(&server.admin(), "user:fay");
    tab.spend(&link[..link.len() - 4]).assert_refused(410, "has expired");

    ask(json!({"person": "user:fay", "seconds": 3601})).assert_refused(400, "from 1 to 3600");
    ask(json!({"person": "usr:fay"})).assert_refused(400, "not declared");
    ask(json!({"person": format!("user:{}", "x".repeat(401))})).assert_refused(400, "400 bytes");
}

#[test]
fn only_a_key_opens_the_console_and_no_secret_is_logged() {
    let signer = Signer::new("one");
    let server = Setup::new(CLINIC).trusting(&signer).args(["--log-level", "debug"]).start();
    let mut tab = Tab::new(&server.url);
    assert!(tab.open("").text().contains("API key"));
    tab.post("sign-in", &[("key", "a-wrong-key")])
        .assert_refused(403, "unknown")
        .assert_lacks("a-wrong-key");
    tab.post("sign-in", &[("key", &signer.token("fay"))]).assert_refused(403, "needs an API key");
    tab.post("sign-in", &[("key", &format!(" {ADMIN_KEY}\n"))])
        .ok()
        .assert_says("What needs attention");

    let link = portal_link(&server.admin(), "user:fay");
    tab.open(&format!("link?token={}", token_of(&link)));
    tab.spend(&link).ok();
    assert!(tab.is_signed_in("overview") && tab.is_signed_in("my-data"));
    let log = server.stop().stderr;
    assert!(log.contains("\"route\":\"/link\""), "{log}");
    for secret in tab.cookies.values().map(String::as_str).chain([
        token_of(&link),
        ADMIN_KEY,
        "a-wrong-key",
        "fay",
    ]) {
        assert!(!log.contains(secret), "{secret} is in {log}");
    }
}

#[test]
fn signing_out_ends_every_copy_of_the_session() {
    let server = Server::clinic();
    let (mut fay, mut gus) = (Tab::person(&server, "user:fay"), Tab::person(&server, "user:gus"));
    let mut copy = fay.clone();
    fay.post("my-sign-out", &[]).ok().assert_says("You are signed out");
    assert!(
        !fay.is_signed_in("my-data")
            && !copy.is_signed_in("my-data")
            && gus.is_signed_in("my-data")
    );
    assert!(Tab::person(&server, "user:fay").is_signed_in("my-data"));
}

#[test]
fn a_session_outlasts_a_restart_but_not_a_new_environment_key() {
    let server = Server::clinic();
    let mut tab = Tab::admin(&server);
    let server = server.kill_and_restart();
    tab.url.clone_from(&server.url);
    assert!(tab.is_signed_in("overview"));
    let other =
        server.setup.clone().env("SAYSO_API_KEY", "another-key-for-the-administrator").start();
    tab.url.clone_from(&other.url);
    assert!(!tab.is_signed_in("overview"));
}

#[test]
fn behind_an_https_proxy_cookies_are_secure_and_addresses_keep_its_path() {
    let server =
        Setup::new(CLINIC).args(["--public-url", "https://Privacy.example:443/sayso/"]).start();
    let link = portal_link(&server.admin(), "user:fay");
    assert!(link.starts_with("https://Privacy.example:443/sayso/link?token="), "{link}");
    let mut tab = Tab::new(&server.url);
    tab.spend(&link).assert_refused(403, "another site");
    tab.origin = Some("https://privacy.example".into());
    let entered = tab.send("link", Some(&[("token", token_of(&link))]));
    let cookie = entered.header("set-cookie").unwrap();
    assert!(
        cookie.starts_with("__Host-sayso_portal=")
            && cookie.ends_with("; Path=/; HttpOnly; SameSite=Lax; Secure"),
        "{cookie}"
    );
    tab.open(entered.location().unwrap()).assert_lacks("=\"/");
}

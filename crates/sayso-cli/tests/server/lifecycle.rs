//! Starting, being watched, and stopping.

use std::net::TcpStream;

use serde_json::{Value, json};

use crate::harness::{ADMIN_KEY, CLINIC, Raw, Server, Setup, evaluation, eventually};

#[test]
fn a_start_that_cannot_work_says_why_and_makes_no_ledger() {
    let running = Setup::bare().start();
    let taken = running.url.trim_start_matches("http://");
    let clinic = || Setup::new(CLINIC);
    for (setup, cause) in [
        (Setup::new("permit anyone to fly;"), "policy.sayso:1"),
        (Setup::bare().args(["missing.sayso"]), "cannot read missing.sayso"),
        (clinic().args(["--listen", taken]), "cannot listen on"),
        (clinic().args(["--listen", "7650"]), "cannot listen on 7650"),
        (clinic().args(["--db", "no/such/folder/sayso.db"]), "no/such/folder"),
        (clinic().args(["--db", "policy.sayso"]), "policy.sayso"),
        (clinic().args(["--public-url", "pdp.example"]), "`--public-url` must be"),
        (clinic().args(["--read-timeout", "0"]), "from 0.1 to 86400"),
        (clinic().args(["--tls-cert", "policy.sayso"]), "--tls-key"),
        (clinic().tls().file("tls.key", "nothing"), "cannot read a private key from tls.key"),
        (
            clinic().tls().file("tls.key", rcgen::KeyPair::generate().unwrap().serialize_pem()),
            "cannot use tls.crt",
        ),
        (clinic().args(["--oidc-issuer", "https://id.example"]), "--oidc-jwks"),
        (clinic().oidc("policy.sayso"), "not a JWKS"),
        (clinic().oidc("ftp://127.0.0.1/jwks"), "a file or an https URL"),
        (clinic().env("SAYSO_API_KEY", "clé"), "printable ASCII"),
        (clinic().env("SAYSO_SIGNING_KEY", "nonsense"), "SAYSO_SIGNING_KEY: not a signing key"),
    ] {
        setup.fail().assert_refused(cause);
        assert!(!setup.folder.path().join("sayso.db").exists(), "{cause}");
    }
}

#[test]
fn a_ledger_opens_only_with_its_own_signing_key() {
    let setup = Setup::new(CLINIC);
    let position = setup.start().admin().steps("assert user:bo in role:doctor;").position();
    let (key, folder) = (setup.folder.read("sayso.db.key"), setup.folder.path());
    std::fs::rename(folder.join("sayso.db.key"), folder.join("kept.key")).unwrap();
    setup.fail().assert_refused("no signing key at sayso.db.key; give this server the key");

    let foreign = Server::clinic().setup.folder.read("sayso.db.key");
    let run = setup.clone().env("SAYSO_SIGNING_KEY", &foreign).fail();
    run.assert_refused("`--signing-key FILE`");
    assert!(!run.stderr.contains("PRIVATE"));
    for setup in [
        setup.clone().args(["--signing-key", "kept.key"]),
        setup.clone().env("SAYSO_SIGNING_KEY", &key),
        setup.clone().env("SAYSO_SIGNING_KEY", "kept.key"),
    ] {
        assert_eq!(setup.start().admin().position(), position);
    }
}

#[test]
fn servers_that_start_together_share_one_key_and_one_policy() {
    let setup = Setup::new(CLINIC).env("SAYSO_API_KEY", "");
    let servers = std::thread::scope(|scope| {
        [(); 3].map(|()| scope.spawn(|| setup.start())).map(|each| each.join().unwrap())
    });
    let printed: String = servers.iter().map(Server::stdout).collect();
    assert_eq!(printed.lines().count(), 1);
    for server in &servers {
        assert_eq!(server.client(printed.split_whitespace().last().unwrap()).position(), 2);
    }
}

#[test]
fn a_request_that_is_under_way_at_shutdown_is_answered_and_kept() {
    let server = Server::clinic();
    let body = json!({"steps": "assert user:bo in role:doctor;"}).to_string();
    let (mut under_way, mut idle) = (Raw::connect(&server), Raw::connect(&server));
    under_way.post("/v1/facts", &format!("Content-Length: {}\r\nExpect: 100-continue", body.len()));
    assert!(under_way.head().starts_with("HTTP/1.1 100"));

    server.signal("TERM");
    eventually("the port to close", || {
        TcpStream::connect(server.url.trim_start_matches("http://")).err()
    });
    assert_eq!(idle.head(), "");
    assert!(under_way.send(&body).head().starts_with("HTTP/1.1 200"));
    let setup = server.setup.clone();
    let run = server.wait();
    assert!(run.code == Some(0) && run.stderr.ends_with("\"stopped\"}\n"), "{run:?}");
    assert!(setup.start().admin().permits("user:bo read chart:1 care"));
}

#[test]
fn logs_and_metrics_name_routes_and_nobody() {
    let server = Setup::new(CLINIC).args(["--log-level", "debug"]).start();
    let admin = server.admin().header("X-Request-ID", "private");
    assert!(
        admin.permits("user:ana read chart:1 care") && !admin.permits("user:private read chart:1")
    );
    admin.submit("user:private", "stance closed; # private").ok();
    assert_eq!(admin.steps("assert private(user:private);").status, 400);
    admin.get("/v1/duties?holder=user:private").ok();
    assert_eq!(admin.get("/private").status, 404);
    assert_eq!(server.client("private").evaluate(evaluation("user:a read chart:1")).status, 401);

    let metrics = admin.get("/metrics").text;
    for sample in [
        r#"sayso_http_requests_total{method="POST",route="/access/v1/evaluation",status="200"} 2"#,
        r#"sayso_http_requests_total{method="PUT",route="/v1/statements/{speaker}",status="200"} 1"#,
        r#"sayso_http_request_duration_seconds_bucket{method="POST",route="/access/v1/evaluation",le="+Inf"} 3"#,
        r#"sayso_decisions_total{outcome="permit"} 1"#,
        r#"sayso_decisions_total{outcome="deny"} 1"#,
        "sayso_http_unrouted_total 1",
        "sayso_position 2",
    ] {
        assert!(metrics.lines().any(|line| line == sample), "no {sample} in:\n{metrics}");
    }
    let log = server.stop().stderr;
    let lines: Vec<Value> = log.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert_eq!(lines.iter().filter(|line| line["message"] == "request").count(), 8);
    assert!(lines.iter().any(|line| line["route"] == "/v1/facts" && line["code"] == "invalid"));
    for secret in ["private", "user:", ADMIN_KEY] {
        assert!(!log.contains(secret) && !metrics.contains(secret), "{secret}");
    }
}

#[test]
fn a_log_that_nobody_reads_holds_nothing_up() {
    use std::io::{BufRead, BufReader};
    let setup = Setup::bare();
    let mut child = setup.command().spawn().unwrap();
    let mut log = BufReader::new(child.stderr.take().unwrap()).lines().map(Result::unwrap);
    let line: Value =
        serde_json::from_str(&log.find(|line| line.contains("listening")).unwrap()).unwrap();
    let client = crate::harness::Client::new(line["url"].as_str().unwrap(), None);
    // Far more than a pipe holds.
    let answered = (0..2000).take_while(|_| client.try_send("GET", "/v1/me", b"").is_ok()).count();
    child.kill().unwrap();
    child.wait().unwrap();
    assert_eq!(answered, 2000);
}

#[test]
fn a_policy_can_be_named_as_for_every_other_command() {
    let setup = Setup::bare().file("a.sayso", crate::harness::CLINIC).args(["-p", "a.sayso"]);
    assert!(setup.start().admin().permits("user:ana read chart:1 care"));
}

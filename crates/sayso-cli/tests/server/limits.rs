//! Size, depth, time and rate. After each refusal the server still answers.

use serde_json::json;

use crate::harness::{CLINIC, Raw, Server, Setup, evaluation, with};

const ONE: &str = "/access/v1/evaluation";
const BATCH: &str = "/access/v1/evaluations";
const READ: &str = "user:ana read chart:1 care";
const MIB: usize = 1 << 20;

#[test]
fn a_body_may_be_as_long_as_its_limit_and_no_longer() {
    let (server, request) = (Server::clinic(), evaluation(READ).to_string());
    let padded = |length: usize| request.clone() + &" ".repeat(length - request.len());
    assert_eq!(server.admin().send("POST", ONE, padded(MIB)).ok()["decision"], true);
    for length in [MIB + 1, 20 * MIB] {
        server
            .admin()
            .send("POST", ONE, padded(length))
            .assert_refused(413, "at most 1048576 bytes");
    }

    let head = Raw::connect(&server).post("/v1/facts", "Content-Length: 99999999999").head();
    assert!(head.starts_with("HTTP/1.1 413"), "{head}");
    let mut chunked = Raw::connect(&server);
    chunked.post(ONE, "Transfer-Encoding: chunked");
    (0..17).for_each(|_| _ = chunked.send(&format!("10000\r\n{}\r\n", " ".repeat(1 << 16))));
    assert!(chunked.head().starts_with("HTTP/1.1 413"));
    assert!(server.admin().permits(READ));
}

#[test]
fn some_routes_take_longer_bodies() {
    let server = Server::clinic();
    for (method, route, mebibytes) in [
        ("PUT", "/v1/statements/user:fay", 3),
        ("POST", "/v1/releases", 17),
        ("PUT", "/v1/policy", 32),
        ("POST", "/v1/facts", 32),
        ("POST", "/api/v1/lineage/batch", 32),
        ("POST", "/v1/audits", 32),
    ] {
        let most = mebibytes * MIB;
        let answer = server.admin().send(method, route, vec![b' '; most + 1]);
        answer.assert_refused(413, &format!("at most {most} bytes"));
    }
}

#[test]
fn a_body_in_chunks_is_read_whole() {
    let (server, request) = (Server::clinic(), evaluation(READ).to_string());
    let mut raw = Raw::connect(&server);
    raw.post(ONE, "Transfer-Encoding: chunked");
    for part in [&request[..9], &request[9..], ""] {
        raw.send(&format!("{:x}\r\n{part}\r\n", part.len()));
    }
    assert!(raw.head().starts_with("HTTP/1.1 200"));
}

#[test]
fn nesting_and_batches_have_limits() {
    let server = Server::clinic();
    let (admin, request) = (server.admin(), evaluation(READ).to_string());
    let nested =
        |depth| format!("{{\"x\":{}{},{}", "[".repeat(depth), "]".repeat(depth), &request[1..]);
    admin.send("POST", ONE, nested(127)).ok();
    for (route, depth) in [(ONE, 128), (BATCH, 400_000), ("/v1/facts", 400_000)] {
        admin.send("POST", route, nested(depth)).assert_refused(400, "at most 128 levels");
    }
    admin.evaluate(with(evaluation(READ), json!({"x": "\"[".repeat(500)}))).ok();

    let batch = |count| with(evaluation(READ), json!({"evaluations": vec![json!({}); count]}));
    assert_eq!(admin.post(BATCH, batch(1000)).ok()["evaluations"][999]["decision"], true);
    admin.post(BATCH, batch(1001)).assert_refused(400, "at most 1000 items");
    let heavy = with(batch(1000), json!({"context": {"note": "x".repeat(20_000)}}));
    admin.post(BATCH, heavy).assert_refused(400, "with the defaults filled in");
}

#[test]
fn what_cannot_be_read_is_refused_with_its_cause() {
    let server = Server::clinic();
    let admin = server.admin();
    admin
        .send("POST", ONE, b"{\"subject\": \"\xff\"}")
        .assert_refused(400, "byte 14 of the body is not UTF-8");
    admin.send("POST", ONE, format!("\u{feff}{}", evaluation(READ))).ok();
    admin
        .send("POST", "/v1/facts", r#"{"steps": "", "steps": ""}"#)
        .assert_refused(400, "duplicate");
    admin.header("Content-Encoding", "br").evaluate(evaluation(READ)).assert_refused(415, "gzip");
    admin.get("/v1/nothing").assert_refused(404, "no such route");
    let wrong_method = admin.get(ONE);
    assert_eq!((wrong_method.status, wrong_method.header("allow")), (405, Some("POST")));
    for (query, cause) in [
        ("holdr=user:ana", "`holdr` is no parameter"),
        ("holder=ana", "not an entity"),
        ("status=late", "one of due, violated"),
        ("limit=0", "from 1 to 1000"),
        ("limit=1001", "from 1 to 1000"),
        ("limit=1&limit=2", "given twice"),
        ("after=nonsense", "an earlier page"),
        ("min_position=-1", "`min_position` is malformed"),
    ] {
        admin.get(&format!("/v1/duties?{query}")).assert_refused(400, cause);
    }
    admin.get("/v1/statements/user:%ff").assert_refused(400, "not UTF-8");
}

#[test]
fn a_sender_that_stalls_is_cut_off() {
    let server = Setup::new(CLINIC).args(["--read-timeout", "1"]).start();
    let [mut silent, mut in_head, mut in_body] = [(); 3].map(|()| Raw::connect(&server));
    in_head.send("POST /v1/facts HTTP/1.1\r\nHost:");
    in_body.post(ONE, "Content-Length: 100").send("{");
    assert_eq!((silent.head(), in_head.head()), (String::new(), String::new()));
    assert!(in_body.head().starts_with("HTTP/1.1 408"));
}

#[test]
fn each_caller_has_a_rate_of_their_own() {
    let server = Setup::new(CLINIC).args(["--rate-limit", "2"]).start();
    let (busy, other) = (server.with_scopes(&[]), server.with_scopes(&[]));
    let refusal =
        (0..1000).map(|_| busy.get("/v1/me")).find(|answer| answer.status != 200).unwrap();
    refusal.assert_refused(429, "too many requests");
    assert_eq!(refusal.header("retry-after"), Some("1"));
    other.get("/v1/me").ok();
    (0..10).for_each(|_| _ = busy.get("/healthz").ok());
}

#[test]
fn wrong_keys_are_slowed_and_lock_no_valid_key_out() {
    let server = Server::clinic();
    let guesser = server.client("wrong");
    let mut statuses = (0..100_000).map(|_| guesser.try_send("GET", "/v1/me", b"").unwrap().status);
    let refused = statuses.by_ref().take_while(|&status| status == 401).count();
    assert!((1000..100_000).contains(&refused), "{refused}");
    assert!(server.admin().permits(READ));
    assert!(server.admin().get("/metrics").text.contains("route=\"/v1/me\",status=\"429\"} 1"));
}

#[test]
fn a_head_has_a_limit() {
    let server = Setup::bare().start();
    for (length, status) in [(65_000, "200"), (66_000, "431")] {
        let head = format!("GET /healthz HTTP/1.1\r\nX: {}\r\n\r\n", "x".repeat(length));
        assert!(
            Raw::connect(&server).send(&head).head().starts_with(&format!("HTTP/1.1 {status}"))
        );
    }
}

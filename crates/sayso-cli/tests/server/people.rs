//! People's tokens: which are accepted, and that each reaches only what is its holder's own.

use base64::prelude::{BASE64_URL_SAFE_NO_PAD, Engine};
use jsonwebtoken::{Algorithm, EncodingKey, Header, get_current_timestamp};
use serde_json::{Value, json};

use crate::harness::{
    CLINIC, Client, Provider, Server, Setup, Signer, evaluation, eventually, with,
};

fn start<const N: usize>(people: [&str; N]) -> (Server, [Client; N]) {
    let signer = Signer::new("one");
    let server = Setup::new(CLINIC).trusting(&signer).start();
    let people = people.map(|name| server.client(&signer.token(name)));
    (server, people)
}

#[test]
fn a_token_must_be_signed_current_and_meant_for_this_server() {
    let (signer, now) = (Signer::new("one"), get_current_timestamp());
    let shared =
        json!({"kty": "oct", "kid": "shared", "k": BASE64_URL_SAFE_NO_PAD.encode("secret")});
    let keys = json!({"keys": [{"kty": "unheard-of"}, shared, signer.public_key()]});
    let server = Setup::new(CLINIC).file("jwks.json", keys.to_string()).oidc("jwks.json").start();
    let me = |token: &str| server.client(token).get("/v1/me");
    let token = |changes| signer.sign(with(json!({"sub": "fay"}), changes));

    let fay = json!({"actor": "person:user:fay", "scopes": [], "principal": "user:fay"});
    assert_eq!(me(&token(json!({"aud": ["other", "sayso"], "scope": "admin"}))).ok(), fay);
    for (changes, cause) in [
        (json!({"exp": now - 120}), "has expired"),
        (json!({"nbf": now + 3000}), "not valid yet"),
        (json!({"iss": "https://id.example/"}), "another issuer"),
        (json!({"aud": "other"}), "another audience"),
        (json!({"aud": []}), "another audience"),
        (json!({"exp": null}), "lacks `exp`"),
        (json!({"exp": "never"}), "lacks `exp`"),
        (json!({"iss": null}), "lacks `iss`"),
        (json!({"aud": null}), "lacks `aud`"),
        (json!({"aud": 7}), "lacks `aud`"),
        (json!({"sub": null}), "lacks the string `sub`"),
        (json!({"sub": ""}), "lacks the string `sub`"),
        (json!({"padding": "x".repeat(20_000)}), "at most 16384 bytes"),
    ] {
        me(&token(changes)).assert_refused(401, cause);
    }

    let (valid, other) = (signer.token("fay"), signer.token("gus"));
    let [valid, other] = [&valid, &other].map(|token| token.split('.').collect::<Vec<_>>());
    let unsigned = BASE64_URL_SAFE_NO_PAD.encode(r#"{"alg":"none"}"#);
    let with_secret = |id: &str, secret: &[u8]| {
        let header = Header { kid: Some(id.into()), ..Header::new(Algorithm::HS256) };
        let claims = Signer::claims(json!({"sub": "fay"}));
        jsonwebtoken::encode(&header, &claims, &EncodingKey::from_secret(secret)).unwrap()
    };
    for wrong in [
        [valid[0], other[1], valid[2]].join("."),
        [&unsigned, valid[1], ""].join("."),
        with_secret("shared", b"secret"),
        with_secret("one", signer.public_key().to_string().as_bytes()),
        Signer::new("one").token("fay"),
        Signer::new("two").token("fay"),
        "a.b.c".into(),
    ] {
        me(&wrong).assert_refused(401, "signed");
    }
}

#[test]
fn rsa_tokens_are_accepted() {
    // Made with OpenSSL for this test, and valid until 2200. The private key was not kept.
    let fixture: Value = serde_json::from_str(include_str!("rsa.json")).unwrap();
    let server =
        Setup::new(CLINIC).file("jwks.json", fixture.to_string()).oidc("jwks.json").start();
    let me = server.client(fixture["token"].as_str().unwrap()).get("/v1/me").ok();
    assert_eq!(me["principal"], "user:fay");
}

#[test]
fn the_claim_and_the_type_can_be_chosen() {
    let signer = Signer::new("one");
    let flags = ["--oidc-subject-claim", "email", "--oidc-principal-type", "patient"];
    let server = Setup::bare().trusting(&signer).args(flags).start();
    let me = |verified| {
        let claims = json!({"sub": "1", "email": "fay@example.com", "email_verified": verified});
        server.client(&signer.sign(claims)).get("/v1/me")
    };
    assert_eq!(me(true).ok()["principal"], "patient:fay@example.com");
    me(false).assert_refused(401, "not verified");
}

#[test]
fn the_providers_keys_are_followed_as_they_rotate() {
    let (provider, old, new) = (Provider::start(), Signer::new("old"), Signer::new("new"));
    let server = Setup::new(CLINIC).oidc(&provider.url).args(["--oidc-refresh", "0.2"]).start();
    let status = |signer: &Signer| server.client(&signer.token("fay")).get("/v1/me").status;
    let settles_at = |expected| {
        eventually("the keys", || ([status(&old), status(&new)] == expected).then_some(()));
    };
    assert_eq!((status(&old), server.admin().get("/v1/me").status), (503, 200));
    provider.serve(Some(vec![old.public_key()]));
    settles_at([200, 401]);
    provider.serve(Some(vec![new.public_key()]));
    settles_at([401, 200]);

    provider.serve(None);
    let before = provider.fetches();
    eventually("failed reads", || {
        assert_eq!(status(&new), 200);
        (provider.fetches() > before + 1).then_some(())
    });
}

#[test]
fn a_provider_whose_answer_is_over_1_mib_counts_as_down() {
    let (provider, signer) = (Provider::start(), Signer::new("key"));
    let padded = |bytes| Some(vec![with(signer.public_key(), json!({"note": "x".repeat(bytes)}))]);
    provider.serve(padded(1 << 20));
    let server = Setup::new(CLINIC).oidc(&provider.url).args(["--oidc-refresh", "0.2"]).start();
    let status = || server.client(&signer.token("fay")).get("/v1/me").status;
    eventually("failed reads", || {
        assert_eq!(status(), 503);
        (provider.fetches() > 2).then_some(())
    });
    provider.serve(padded((1 << 20) - 1_000));
    eventually("the key", || (status() == 200).then_some(()));
}

#[test]
fn an_unknown_key_brings_a_new_read_but_no_flood() {
    let (provider, old, new) = (Provider::start(), Signer::new("old"), Signer::new("new"));
    provider.serve(Some(vec![old.public_key()]));
    let server = Setup::new(CLINIC).oidc(&provider.url).start();
    let (early, start) = (server.client(&new.token("fay")), std::time::Instant::now());
    (0..50).for_each(|_| assert_eq!(early.get("/v1/me").status, 401));
    assert!(provider.fetches() as u64 <= 2 + start.elapsed().as_secs());
    provider.serve(Some(vec![old.public_key(), new.public_key()]));
    eventually("the new key", || (early.get("/v1/me").status == 200).then_some(()));
}

#[test]
fn a_person_asks_only_as_themselves_and_brings_no_facts() {
    let (server, [ana, zed]) = start(["ana", "zed"]);
    assert!(
        ana.permits("user:ana read chart:1 care") && !zed.permits("user:zed read chart:1 care")
    );
    ana.evaluate(with(
        evaluation("user:ana read chart:1 care"),
        json!({"context": {"as": "role:doctor"}}),
    ))
    .ok();

    let found =
        ana.post("/access/v1/search/resource", evaluation("user:ana read chart:any care")).ok();
    assert_eq!(found["results"].as_array().unwrap().len(), 2);
    let [known, unknown] = ["user:zed read user:ana", "user:zed read user:nobody"]
        .map(|words| zed.post("/access/v1/search/action", evaluation(words)).ok());
    assert_eq!(known, unknown);

    let own = evaluation("user:zed read chart:1 care");
    let posing = json!([{"type": "user", "id": "zed", "properties": {"in": ["role:doctor"]}}]);
    let cleared = json!({"subject": {"properties": {"clearance": 3}}, "resource": {"id": "2"}});
    let helps = [
        json!({"subject": {"id": "ana"}}),
        json!({"subject": {"properties": {"in": ["role:doctor"]}}}),
        cleared,
        json!({"context": {"emergency": true}}),
    ];
    for change in &helps {
        assert_eq!(
            server.admin().evaluate(with(own.clone(), change.clone())).ok()["decision"],
            true
        );
    }
    for change in helps.into_iter().chain([
        json!({"subject": {"type": "role"}}),
        json!({"resource": {"properties": {"about": ["user:gus"]}}}),
        json!({"action": {"properties": {"soft": true}}}),
        json!({"context": {"together_with": posing}}),
        json!({"context": {"explain": true}}),
        json!({"context": {"record": true}}),
    ]) {
        let request = with(own.clone(), change);
        assert_eq!(zed.evaluate(request.clone()).status, 403, "{request}");
        if request["context"]["record"].is_null() {
            assert_eq!(
                zed.post("/access/v1/search/resource", request.clone()).status,
                403,
                "{request}"
            );
        }
        assert_eq!(
            zed.post("/access/v1/evaluations", json!({"evaluations": [own, request]})).status,
            403
        );
    }
}

#[test]
fn a_person_speaks_and_reads_only_as_themselves() {
    let (server, [fay, gus, ana, new]) = start(["fay", "gus", "ana", "new"]);
    let admin = server.admin();
    fay.submit("user:fay", "stance closed;").ok();
    assert!(!admin.permits("user:ana read chart:1 research"));
    assert_eq!(fay.get("/v1/statements/user:fay").ok()["text"], "stance closed;");
    gus.get("/v1/statements/user:fay").assert_refused(403, "user:gus only");
    gus.put("/v1/statements/user:fay", json!({"text": "", "replaces": 0}))
        .assert_refused(403, "only");

    let data = |client: &Client, of| client.get(&format!("/v1/lineage/person?of={of}"));
    assert_eq!(data(&fay, "user:fay").ok()["items"][0]["entity"], "chart:1");
    assert_eq!(data(&gus, "user:fay").status, 403);
    assert_eq!(data(&new, "user:new").ok()["items"], json!([]));

    admin.post("/v1/actions", evaluation("user:ana copy sample:1")).ok();
    assert_eq!([&ana, &fay].map(|person| person.items("/v1/duties").len()), [1, 0]);
    assert_eq!(fay.get("/v1/duties?holder=user:ana").status, 403);
}

#[test]
fn a_person_delegates_no_more_than_before_unless_the_delegate_agrees() {
    let (server, [fay, gus]) = start(["fay", "gus"]);
    let (narrow, wide) = ("delegate to user:gus for care;", "delegate to user:gus;");
    fay.submit("user:fay", narrow).assert_refused(403, "accepts_delegation(user:fay);");
    fay.submit("user:fay", "delegate to").assert_refused(400, "expected");
    server.admin().submit("user:fay", narrow).ok();
    fay.submit("user:fay", &format!("stance closed; {narrow}")).ok();
    fay.submit("user:fay", wide).assert_refused(403, "must agree first");
    gus.submit("user:gus", "relation accepts_delegation(user); accepts_delegation(user:fay);").ok();
    fay.submit("user:fay", wide).ok();
}

#[test]
fn a_permit_to_a_group_does_not_list_its_members() {
    let (server, [fay]) = start(["fay"]);
    let facts = "assert user:gus, user:zed in role:patient; assert chart:3 about user:zed;";
    server.admin().steps(facts).ok();
    fay.submit("user:fay", "permit role:patient to copy; permit user:sam to copy;").ok();
    let (path, mut subjects) = ("/v1/views/user:fay?only=access&limit=1", Vec::new());
    let mut page = fay.get(path).ok()["access"].take();
    loop {
        subjects.push(page["items"][0]["subject"].take());
        let Some(next) = page["next"].as_str() else { break };
        assert!(!BASE64_URL_SAFE_NO_PAD.decode(next).unwrap().contains(&b':'));
        page = fay.get(&format!("{path}&after={next}")).ok()["access"].take();
    }
    subjects.retain(|subject| subject != "every user");
    assert_eq!(subjects, ["user:ana", "user:olga", "user:sam", "someone else"]);
    assert!(!fay.get("/v1/views/user:fay").text.contains("user:zed"));
    assert!(server.admin().get("/v1/views/user:fay").text.contains("user:zed"));
}

#[test]
fn a_person_tells_and_revokes_only_as_themselves() {
    let (server, [ana, chris, zed]) = start(["ana", "chris", "zed"]);
    server.admin().post("/v1/objects", json!({"entity": "doc:plan", "owner": "user:ana"})).ok();
    let tell = json!({"sender": "user:ana", "receiver": "user:chris", "formula": "may(user:chris, read, doc:plan)"});
    assert_eq!(chris.post("/v1/tells", tell.clone()).status, 403);
    let path = format!("/v1/tells/{}", ana.post("/v1/tells", tell).position());
    assert_eq!([&ana, &chris, &zed].map(|person| person.items("/v1/tells").len()), [1, 1, 0]);
    assert_eq!(zed.get("/v1/tells?party=user:ana").status, 403);

    assert_eq!([&chris, &zed].map(|person| person.delete(&path).status), [403, 403]);
    assert!(chris.permits("user:chris read doc:plan"));
    ana.delete(&path).ok();
    assert!(!chris.permits("user:chris read doc:plan"));
    assert_eq!(chris.items("/v1/tells")[0]["revoked"], true);
}

#[test]
fn one_persons_idempotency_key_is_not_anothers() {
    let (_server, people) = start(["fay", "gus"]);
    for (person, name) in people.iter().zip(["user:fay", "user:gus"]) {
        let answer = person.header("Idempotency-Key", "1").submit(name, "stance closed;");
        assert_eq!((answer.status, answer.header("idempotent-replayed")), (200, None));
    }
}

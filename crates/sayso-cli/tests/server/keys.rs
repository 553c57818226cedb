//! API keys, from the first to a revoked one.

use serde_json::json;

use crate::harness::{ADMIN_KEY, CLINIC, Server, Setup};

fn printed_key(output: &str) -> Option<String> {
    output.split_whitespace().find(|word| word.starts_with("sayso_")).map(String::from)
}

#[test]
fn the_first_start_prints_an_admin_key_once_and_no_key_is_stored_or_logged() {
    let setup = Setup::new(CLINIC).env("SAYSO_API_KEY", "");
    let server = setup.start();
    let key = printed_key(&server.stdout()).unwrap();
    assert_eq!(server.client(&key).get("/v1/me").ok()["scopes"], json!(["admin"]));
    for wrong in ["", ADMIN_KEY, &key[..key.len() - 1], &format!("{key}0"), "sayso_", "sayso_x_y"] {
        assert_eq!(server.client(wrong).get("/v1/me").status, 401, "{wrong}");
    }

    let server = server.kill_and_restart();
    assert_eq!(server.stdout(), "");
    let id = server.client(&key).items("/v1/keys")[0]["id"].as_str().unwrap().to_owned();
    server.client(&key).delete(&format!("/v1/keys/{id}")).ok();
    let server = server.kill_and_restart();
    assert_eq!((server.stdout().as_str(), server.client(&key).get("/v1/me").status), ("", 401));
    drop(server);

    // Whoever can start the server can get back in.
    setup.clone().env("SAYSO_API_KEY", &format!("{ADMIN_KEY}\n")).start().with_scopes(&["admin"]);
    let secret = key.rsplit('_').next().unwrap();
    for file in std::fs::read_dir(setup.folder.path()).unwrap().map(|file| file.unwrap().path()) {
        let text = String::from_utf8_lossy(&std::fs::read(&file).unwrap()).into_owned();
        let is_output = file.extension().is_some_and(|end| end == "out");
        assert!(is_output || !text.contains(secret) && !text.contains(ADMIN_KEY), "{file:?}");
    }
}

#[test]
fn no_key_is_printed_if_the_environment_gives_one() {
    let server = Server::clinic();
    assert_eq!((server.stdout().as_str(), server.admin().items("/v1/keys").len()), ("", 0));
}

#[test]
fn a_revoked_key_stops_working_on_every_server() {
    let setup = Setup::new(CLINIC);
    let (one, other) = (setup.start(), setup.start());
    let made = one.admin().post("/v1/keys", json!({"name": "app", "scopes": ["decide"]})).ok();
    let (id, key) = (made["id"].as_str().unwrap(), made["key"].as_str().unwrap());
    let me = |position: u64| other.client(key).get(&format!("/v1/me?min_position={position}"));
    other.admin().get(&format!("/v1/me?min_position={}", made["position"])).ok();
    assert_eq!(me(0).ok()["actor"], format!("key:{id}"));

    let position = one.admin().delete(&format!("/v1/keys/{id}")).position();
    me(position).assert_refused(401, "revoked");
    one.client(key).get("/v1/me").assert_refused(401, "revoked");
    assert_eq!(
        one.admin().items("/v1/keys"),
        [
            json!({"id": id, "name": "app", "scopes": ["decide"], "principal": null, "revoked": true})
        ]
    );
    one.admin().delete("/v1/keys/nothing").assert_refused(404, "no key");
}

#[test]
fn a_repeated_request_makes_no_second_key_and_shows_no_secret() {
    let server = Server::clinic();
    let once = server.admin().header("Idempotency-Key", "deploy-7");
    let [first, again] =
        [(); 2].map(|()| once.post("/v1/keys", json!({"name": "app", "scopes": []})).ok());
    assert_eq!(again, json!({"id": first["id"], "position": first["position"]}));
    assert_eq!(server.admin().items("/v1/keys").len(), 1);
    server.client(first["key"].as_str().unwrap()).get("/v1/me").ok();
}

#[test]
fn a_key_that_makes_no_sense_is_refused() {
    let server = Server::clinic();
    for (wanted, cause) in [
        (json!({"name": "o", "scopes": ["officer"]}), "needs a `principal`"),
        (json!({"name": "o", "scopes": ["officer"], "principal": "olga"}), "not an entity"),
        (json!({"name": "o", "scopes": ["root"]}), "unknown variant `root`"),
        (json!({"name": " ", "scopes": []}), "`name`"),
        (json!({"name": "é".repeat(201), "scopes": []}), "1 to 200 characters"),
        (json!({"name": "o", "scope": ["decide"]}), "unknown field `scope`"),
        (json!(["o", [], null]), "a JSON object"),
    ] {
        server.admin().post("/v1/keys", wanted).assert_refused(400, cause);
    }
}

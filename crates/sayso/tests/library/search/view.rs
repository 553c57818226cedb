use sayso::Sayso;
use sayso::person::{Part, Query};
use serde_json::{Value, json};

use crate::{entity, load};

fn clinic() -> Sayso {
    let sayso = load(
        r#"principal user; type role, folder, report, note; type chart { name: string, notes: string };
           action read, erase, notify; purpose care, study;
           context { urgent: bool };
           user:ana, user:ben in role:doctor;
           chart:1 about user:fay; chart:2 about user:gil; chart:3 about user:fay, user:gil;
           chart:1, chart:2 in folder:ward;
           chart:1 { name: "a stored secret" };
           permit role:doctor to read for care when context.urgent;
           permit user:ana to read on folder:ward for care;
           permit user:lab to read for study when resource about P after notify on P within 5d;
           permit anyone to create;
           function copy discloses {}
           as user:fay { permit user:mum to read on chart:1 fields(name) after erase on resource within 90d; }
           as user:gil { @gils-rule permit user:pal to read on chart:2 after notify on user:fay within 9d; }"#,
    );
    let steps = "act user:ana to read on chart:1 for care; act user:ana to read on chart:2 for care;
        act user:pal to read on chart:2;
        wait 1d; act user:ana as role:doctor to read on folder:ward for care context { urgent: true };
        derive report:1 by user:lab using copy from chart:3 for study;
        derive report:2 by user:lab using copy from chart:2 for study;
        wait 1d; act user:mum to read on chart:1 fields(name);
        wait 5d; act user:ben to read on report:1 for care context { urgent: true };";
    assert!(sayso.replay("history", steps).unwrap().is_empty());
    sayso
}

fn view(sayso: &Sayso, query: &Query) -> Value {
    json!(sayso.view(query).unwrap())
}

/// Some members of each item of a list, on a line.
fn rows(view: &Value, list: &str, members: &[&str]) -> Vec<String> {
    let row = |item: &Value| {
        members
            .iter()
            .map(|&name| item[name].to_string().replace('"', ""))
            .collect::<Vec<_>>()
            .join(" ")
    };
    view[list]["items"].as_array().unwrap().iter().map(row).collect()
}

#[test]
fn a_person_sees_what_becomes_of_their_data() {
    let view = view(&clinic(), &Query::new(entity("user:fay")));
    assert_eq!(
        rows(&view, "held", &["resource", "fields", "shared"]),
        ["chart:1 [name,notes] false", "chart:3 [name,notes] true"]
    );
    let access = rows(&view, "access", &["resource", "subject"]);
    assert_eq!(access[..4], ["ana", "ben", "lab", "mum"].map(|id| format!("chart:1 user:{id}")));
    assert_eq!(
        view["access"]["items"][3]["rights"],
        json!([{"action": "read", "fields": ["name"], "purposes": [], "pending": false}])
    );
    assert_eq!(view["access"]["items"][1]["rights"][0]["purposes"], json!(["care"]));
    let uses = rows(&view, "uses", &["subject", "role", "resource", "through"]);
    assert_eq!(uses[..2], ["user:ben null report:1 derived", "user:mum null chart:1 held"]);
    assert!(uses.contains(&"user:ana role:doctor folder:ward container".into()), "{uses:?}");
    assert_eq!(rows(&view, "derived", &["resource", "made_by"]), ["report:1 function:copy"]);
    assert_eq!(rows(&view, "owed", &["holder", "action", "own"]), ["user:mum erase true"]);
    assert_eq!(rows(&view, "violated", &["holder", "objects"]), ["user:lab [user:fay]"]);
}

#[test]
fn a_person_sees_nothing_of_others_and_no_stored_value() {
    let text = view(&clinic(), &Query::new(entity("user:fay"))).to_string();
    for secret in ["gil", "pal", "chart:2", "report:2", "secret"] {
        assert!(!text.contains(secret), "{secret} in {text}");
    }
}

#[test]
fn the_pages_of_each_list_add_up() {
    let (sayso, query) = (clinic(), Query::new(entity("user:gil")));
    let whole = view(&sayso, &query);
    for (part, name) in [
        (Part::Held, "held"),
        (Part::Access, "access"),
        (Part::Uses, "uses"),
        (Part::Derived, "derived"),
        (Part::Owed, "owed"),
        (Part::Violated, "violated"),
    ] {
        let (mut items, mut after) = (Vec::new(), Value::Null);
        while items.is_empty() || !after.is_null() {
            let page = view(&sayso, &query.clone().limit(1).page(part, after.as_str()));
            assert_eq!(page.as_object().unwrap().len(), 2);
            items.push(page[name]["items"][0].clone());
            after = page[name]["next"].clone();
        }
        assert_eq!(json!(items), whole[name]["items"], "{name}");
    }
}

#[test]
fn access_for_everyone_names_nobody_and_grants_are_shown() {
    let sayso = load(
        "principal user; type note; action read, print; permit anyone to create; permit every user to read;
         note:0 about user:gil;",
    );
    let steps = "create note:1 by user:ana; assert note:1 about user:fay;
                 tell user:ana to user:guest { may(user:guest, print, note:1) };";
    sayso.replay("history", steps).unwrap();
    let view = view(&sayso, &Query::new(entity("user:fay")));
    assert_eq!(rows(&view, "access", &["subject"]), ["every user", "user:ana", "user:guest"]);
    let nobody = sayso.view(&Query::new(entity("user:nobody"))).unwrap();
    assert!(nobody.held.unwrap().items.is_empty());
    assert!(sayso.view(&Query::new(entity("usr:fay"))).is_err());
}

#[test]
fn a_rule_for_one_purpose_limits_every_field_and_action() {
    let sayso = load(
        "principal user; type doc { a: string, b: string }; action read, copy; purpose care, ads;
         public relation kin(user); kin(user:ben); doc:1 about user:fay;
         as user:fay { relation family(user); family(U) for care if controller says kin(U); stance open to family; }",
    );
    let right =
        |action| json!({"action": action, "fields": [], "purposes": ["care"], "pending": false});
    let view = view(&sayso, &Query::new(entity("user:fay")));
    assert_eq!(view["access"]["items"][0]["rights"], json!([right("read"), right("copy")]));
}

#[test]
fn subjects_that_are_no_principals_are_shown_but_groups_and_data_are_not() {
    let sayso = load(
        "principal user; type org, role, service, chart; action read, share, count;
         chart:1 about user:fay; chart:2 about user:gil; org:acme, chart:2 in role:partner;
         permit role:partner to share; permit service:billing, job:export to read;
         permit every org to read; permit anyone to count;",
    );
    let view = view(&sayso, &Query::new(entity("user:fay")));
    assert_eq!(
        rows(&view, "access", &["subject"]),
        ["every org", "every user", "job:export", "org:acme", "service:billing"]
    );
    let actions = view["access"]["items"][3]["rights"].as_array().unwrap().iter();
    let actions: Vec<_> = actions.map(|right| &right["action"]).collect();
    assert_eq!(actions, ["read", "share", "count"]);
}

#[test]
fn what_is_shared_names_neither_the_others_nor_their_families() {
    let sayso = load(
        "principal user; type role, folder, chart; action read, copy, notify;
         user:ana in role:doctor; user:zed in role:zeds;
         chart:1 about user:fay, user:zed; chart:2 about user:zeb; chart:1, chart:2 in folder:f;
         permit role:doctor to read on folder:f when C in resource and C about P after notify on P within 1d;
         permit anyone to read when resource about subject after notify on resource within 1d;
         permit user:zedmum, user:zedpal to copy;",
    );
    let steps =
        "act user:ana to read on folder:f; wait 1h; act user:zed as role:zeds to read on chart:1;";
    assert!(sayso.replay("history", steps).unwrap().is_empty());
    let query = Query::new(entity("user:fay"));
    let whole = view(&sayso, &query);
    assert_eq!(
        rows(&whole, "access", &["subject"]),
        ["someone else", "someone else", "user:ana", "user:fay"]
    );
    assert_eq!(rows(&whole, "uses", &["subject", "anonymous"]), ["null true", "user:ana false"]);
    assert_eq!(rows(&whole, "owed", &["holder", "objects"]), ["user:ana [user:fay]"]);
    // A cursor could give a name away too.
    let first = view(&sayso, &query.clone().limit(1));
    assert!(!format!("{whole}{first}").contains("ze"), "{whole}{first}");
    let rest = view(&sayso, &query.page(Part::Access, first["access"]["next"].as_str()));
    assert_eq!(rows(&rest, "access", &["subject"]), ["someone else", "user:ana", "user:fay"]);
}

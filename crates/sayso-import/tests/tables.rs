mod common;

use common::*;
use sayso_import::{Options, attributes, memberships, relation};

fn plain() -> Options {
    Options::new()
}

#[test]
fn members_and_groups_are_found_by_name() {
    let expected = ["type role;", "type user;", "user:ana in role:a;"];
    for file in ["member,group\nuser:ana,role:a", "Roles,note,User ID\nrole:a,x,user:ana"] {
        assert_eq!(lines(&memberships(file.as_bytes(), &plain())), expected);
    }
    let nested = memberships(b"parent,group\nrole:all,role:a", &plain());
    assert_eq!(lines(&nested), ["type role;", "role:a in role:all;"]);

    let file = b"x,y\nrole:a,user:ana";
    assert_warns(&memberships(file, &plain()), &["took \"x\" for the members"]);
    assert_eq!(lines(&memberships(file, &plain().member_column("Y"))), expected);
    assert_refused(memberships(b"x,y,z\na:1,b:1,c:1", &plain()), &["--member", "--group"]);
}

#[test]
fn bare_ids_need_a_type() {
    let file = b"member,group\nAna Li,a;b\nrole:a,all\n007,\n";
    assert_refused(memberships(file, &plain()), &["line 2", "\"Ana Li\"", "--type member=TYPE"]);
    let outcome =
        memberships(file, &plain().column_type("member", "user").column_type("group", "role"));
    let expected = [
        r#"user:"Ana Li" in role:a;"#,
        r#"user:"Ana Li" in role:b;"#,
        "role:a in role:all;",
        "user:007 {};",
    ];
    assert_eq!(lines(&outcome)[2..], expected);
    assert_warns(&outcome, &["line 3", "keeps its own type"]);
    assert_warns(&outcome, &["line 4", "in no group"]);
}

#[test]
fn an_id_that_a_spreadsheet_rewrote_is_pointed_out() {
    for id in ["12.0", "1.2E+11"] {
        let (file, options) =
            (format!("member,group\n{id},role:a\n"), plain().column_type("member", "user"));
        for outcome in
            [memberships(file.as_bytes(), &options), relation("holds", file.as_bytes(), &options)]
        {
            assert_warns(&outcome, &["line 2", id, "rewritten as a number"]);
        }
    }
}

#[test]
fn lists_split_only_where_that_is_sure() {
    let file = "member\tgroup\nuser:a\trole:x, role:y\nuser:b\tSales, Europe\nuser:c\trole:\"p;q\"";
    let outcome = memberships(file.as_bytes(), &plain().column_type("group", "role"));
    let expected = [
        "user:a in role:x;",
        "user:a in role:y;",
        r#"user:b in role:"Sales, Europe";"#,
        r#"user:c in role:"p;q";"#,
    ];
    assert_eq!(lines(&outcome)[2..], expected);
    assert_warns(&outcome, &["line 3", "is not split"]);
}

#[test]
fn memberships_that_cannot_load_are_refused() {
    let import = |rows: &str| memberships(format!("member,group\n{rows}").as_bytes(), &plain());
    assert_refused(
        import("r:a,r:b\nr:b,r:c\n\nr:c,r:a\nr:d,r:a"),
        &["line 5: r:c in r:a in r:b in r:c"],
    );
    assert_refused(import("r:a,r:a"), &["line 2", "cycle"]);
    assert_refused(import(",r:a"), &["line 2", "has no \"member\""]);
    assert_refused(import("purpose:a,purpose:b"), &["line 2", "declare it in the policy"]);
    assert_refused(import("string:a,r:b"), &["line 2", "reserved"]);
}

#[test]
fn attributes_get_names_types_edges_and_people() {
    let file = "Title,ID,ownerID,Page Count,IPAddress,Readers,IN,About\n\
                \"Say \"\"hi\"\"\",doc:1,user:a,12,10.0.0.1,user:a;user:b,data:x;data:y,user:p\n\
                ,doc:2,,,,,,\n";
    let outcome = attributes(file.as_bytes(), &plain());
    let expected = [
        "type data;",
        "type doc { ipAddress: string, ownerID: user, page_count: number, readers: [user], title: string };",
        "type user;",
        r#"doc:1 { ipAddress: "10.0.0.1", ownerID: user:a, page_count: 12, readers: [user:a, user:b], title: "Say \"hi\"" };"#,
        "doc:1 in data:x;",
        "doc:1 in data:y;",
        "doc:1 about user:p;",
        "doc:2 {};",
    ];
    assert_eq!(lines(&outcome), expected);
    assert!(warnings(&outcome).is_empty());
}

#[test]
fn each_type_declares_the_attributes_that_it_has() {
    let outcome = attributes(b"entity,age,pages\nuser:a,30,\ndoc:1,,2\n", &plain());
    assert_eq!(lines(&outcome)[..2], ["type doc { pages: number };", "type user { age: number };"]);
}

#[test]
fn an_entity_may_repeat_but_not_differ() {
    let outcome = attributes(b"id,n,in\nd:1,1,d:a\nd:1,1.0,d:b\n", &plain());
    assert_eq!(lines(&outcome)[1..], ["d:1 { n: 1 };", "d:1 in d:a;", "d:1 in d:b;"]);
    assert_refused(attributes(b"id,n\nd:1,1\nd:1,2\n", &plain()), &["line 3", "line 2 gives d:1"]);
}

#[test]
fn the_entity_column_is_never_a_silent_guess() {
    let file = b"ward,chart\nward:a,chart:1\nward:b,chart:2\n";
    assert_warns(&attributes(file, &plain()), &["took \"ward\"", "--entity"]);
    let outcome = attributes(file, &plain().entity_column("chart"));
    assert_eq!(lines(&outcome)[2], "chart:1 { ward: ward:a };");
}

#[test]
fn options_that_do_not_fit_the_table_are_refused() {
    let file = "id,Größe\nd:1,2\n".as_bytes();
    assert_refused(attributes(file, &plain()), &["line 1", "\"Größe\"", "--ignore"]);
    assert_eq!(lines(&attributes(file, &plain().ignore("größe"))), ["type d;", "d:1 {};"]);
    assert_refused(attributes(file, &plain().ignore("size")), &["no column \"size\""]);
    assert_refused(attributes(file, &plain().column_type("id", "int")), &["did you mean `number`"]);
    assert_refused(attributes(file, &plain().column_type("id", "time")), &["holds entities"]);
}

#[test]
fn relation_rows_hold_for_their_purposes() {
    let file = b"who,Purpose,may\nuser:a,ads.mail;Research,action:read\nuser:b,any,action:read\n";
    let expected = [
        "type user;",
        "action read;",
        "purpose \"Research\";",
        "purpose ads.mail;",
        "public relation agreedTo(user, action);",
        "agreedTo(user:a, action:read) for ads.mail;",
        "agreedTo(user:a, action:read) for \"Research\";",
        "agreedTo(user:b, action:read);",
    ];
    assert_eq!(lines(&relation("agreedTo", file, &plain().public(true))), expected);
    let facts = relation("agreedTo", file, &plain().facts_only(true)).unwrap();
    assert_eq!(facts.text().lines().collect::<Vec<_>>(), expected[5..]);
}

#[test]
fn a_relations_columns_can_be_chosen() {
    let file = b"purpose,note,who\nads,x,user:a\n";
    let outcome = relation("r", file, &plain().relation_columns(["who"]));
    assert_eq!(lines(&outcome).last(), Some(&"r(user:a) for ads;"));
    let options = plain().relation_columns(["who", "purpose"]).column_type("purpose", "purpose");
    assert_eq!(lines(&relation("r", file, &options)).last(), Some(&"r(user:a, purpose:ads);"));
}

#[test]
fn a_blank_purpose_is_not_taken_for_all() {
    let import = |file: &str| relation("consented", file.as_bytes(), &plain());
    for blank in ["", " ", "\"\""] {
        let file = format!("patient,purpose\nuser:fay,research\nuser:gus,{blank}\n");
        assert_refused(import(&file), &["line 3", "user:gus", "`any` for all purposes"]);
    }
    assert_warns(&import("patient,purpose\nuser:gus,\n"), &["line 1", "holds for all purposes"]);
}

#[test]
fn a_column_can_hold_every_type() {
    let outcome = relation("r", b"a\nu:1\nw:1\n", &plain().column_type("a", "entity"));
    assert_eq!(
        lines(&outcome),
        ["type u;", "type w;", "relation r(entity);", "r(u:1);", "r(w:1);"]
    );
}

#[test]
fn relations_that_cannot_load_are_refused() {
    let import = |file: &str| relation("r", file.as_bytes(), &plain());
    assert_refused(import("a,b\nu:1,w:1\nu:2,\n"), &["line 3", "has no \"b\""]);
    assert_refused(import("a\nu:1\nw:1\n"), &["line 3", "\"w:1\"", "--type a=entity"]);
    assert_refused(import("a,for\nu:1,data:x\n"), &["line 2", "not a purpose"]);
    assert_refused(import("a,for\nu:1,[]\n"), &["line 2", "names no purpose"]);
    assert_refused(import("purpose\nads\n"), &["1 to 16 columns"]);
    for name in ["done", "Works On", ""] {
        assert_refused(relation(name, b"a\nu:1\n", &plain()), &["cannot name a relation"]);
    }
}

#[test]
fn the_examples_are_what_their_files_import_as() {
    macro_rules! example {
        ($path:literal) => {
            include_str!(concat!("../../../examples/", $path))
        };
    }
    let staff = memberships(
        example!("tables/staff.csv").as_bytes(),
        &plain().column_type("member", "user"),
    );
    let charts =
        attributes(example!("tables/charts.csv").as_bytes(), &plain().column_type("id", "chart"));
    let consents = relation("consented", example!("tables/consented.csv").as_bytes(), &plain());
    let shop = sayso_import::fides_dataset(example!("fideslang/shop.yml").as_bytes(), &plain());
    assert_eq!(text(&staff), example!("tables/staff.sayso"));
    assert_eq!(text(&charts), example!("tables/charts.sayso"));
    assert_eq!(text(&consents), example!("tables/consented.sayso"));
    assert_eq!(text(&shop), example!("fideslang/shop.sayso"));
    assert_loads(&[
        text(&staff),
        text(&charts),
        text(&consents),
        text(&shop),
        example!("tables/policy.sayso"),
        example!("tables/tests.sayso"),
    ]);
    assert_loads(&[
        text(&shop),
        example!("fideslang/policy.sayso"),
        example!("fideslang/tests.sayso"),
    ]);
}

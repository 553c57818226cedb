mod common;

use common::*;
use sayso_import::{Options, dpv};

fn import(rows: &str) -> Outcome {
    let rows = rows.replace('~', "https://w3id.org/dpv#");
    dpv(format!("term,type,dpvtype,subclassof,hasbroader\n{rows}").as_bytes(), &Options::new())
}

#[test]
fn purposes_keep_every_parent() {
    let outcome = import(
        "Purpose,class,,,\nLeaflets,class,~Purpose,,~Post;~Selling\nPost,class,,,~Purpose\n\
         Selling,class,~Purpose,~Purpose,\nReplies,class,~Purpose,,~Duty\n\
         Industry,class,,,\nhasIndustry,property,,,~Purpose\n",
    );
    let expected = [
        r#"purpose "Duty";"#,
        r#"purpose "Leaflets" in "Post", "Selling";"#,
        r#"purpose "Post" in "Purpose";"#,
        r#"purpose "Purpose";"#,
        r#"purpose "Replies" in "Duty", "Purpose";"#,
        r#"purpose "Selling" in "Purpose";"#,
    ];
    assert_eq!(lines(&outcome), expected);
    assert_warns(&outcome, &["line 6", "\"Duty\"", "not in this file"]);
    assert_warns(&outcome, &["skipped \"Industry\""]);
}

#[test]
fn a_special_category_is_personal_data() {
    let outcome = import(
        "Body,class,~PersonalData,,~PersonalData\n\
         Pulse,class,~PersonalData,,~Body;~SpecialCategoryPersonalData\n",
    );
    let expected = [
        "type data;",
        "data:Body in data:PersonalData;",
        "data:Pulse in data:Body;",
        "data:Pulse in data:SpecialCategoryPersonalData;",
        "data:SpecialCategoryPersonalData in data:SensitivePersonalData;",
        "data:SensitivePersonalData in data:PersonalData;",
    ];
    assert_eq!(lines(&outcome), expected);
}

#[test]
fn broken_and_foreign_files_are_refused() {
    assert_refused(import("A,class,~Purpose,,~B\nB,class,,,~A\n"), &["line 3", "cycle"]);
    assert_refused(import("A,class,~Purpose,,\nA,class,~Purpose,,\n"), &["line 3", "line 2"]);
    assert_refused(import(",class,~Purpose,,\n"), &["line 2", "no `term`"]);
    assert_refused(import("Flood,class,~Risk,,~Risk\n"), &["no purposes"]);
    for file in ["data_use:\n- fides_key: a\n", "fides_key,name\na,A\n"] {
        assert_refused(dpv(file.as_bytes(), &Options::new()), &["sayso import fideslang"]);
    }
}

use super::*;

fn said(text: &str) -> Said {
    Said::read(text).unwrap()
}

#[test]
fn a_switch_leaves_the_rest_of_the_text_as_it_was() {
    let text = "# Mine.\nrelation kin(user);  kin(user:\"a;b\");\npermit kin to read priority 5000; # last\n";
    let off = said(text).withdrawing("a b");
    assert_eq!(off, format!("{text}forbid anyone to anything for \"a b\" priority 5000;\n"));
    assert!(said(&off).has_withdrawn("a b") && !said(text).has_withdrawn("a b"));
    assert_eq!(said(&off).withdrawing("a b"), off);
    assert_eq!(said(&off).allowing("a b"), text);
}

#[test]
fn one_purpose_is_taken_out_of_every_withdrawal() {
    let text = "@no forbid anyone to anything for ads, care, sales; # why\nstance closed; forbid anyone to anything for care;";
    assert_eq!(
        said(text).allowing("care"),
        "@no forbid anyone to anything for ads, sales; # why\nstance closed;"
    );
}

#[test]
fn a_limit_is_replaced_and_removed_whole_unless_others_widen_it() {
    let first = said("stance closed;").limiting(" for care").unwrap();
    let second = said(&first).limiting(" for ads").unwrap();
    assert_eq!(
        second,
        "stance closed;\nat_most anyone to anything for ads;\nat_most me to anything;\n"
    );
    assert_eq!(said(&second).without(1).unwrap(), "stance closed;\n");
    let widened = said(&format!("{second}at_most user:ana to read;"));
    assert!(widened.choices().all(|choice| matches!(choice, Choice::Handwritten(_))));
    assert!(widened.limiting(" for care").is_err());
}

#[test]
fn a_narrower_forbid_is_no_withdrawal() {
    for text in [
        "forbid anyone to read for ads;",
        "forbid user:ana to anything for ads;",
        "forbid anyone to anything on chart:1 for ads;",
        "forbid anyone to anything fields(name) for ads;",
        "forbid anyone to anything for ads with shift:night;",
        "forbid anyone to anything for ads when now > 2027-01-01;",
    ] {
        assert!(!said(text).has_withdrawn("ads"), "{text}");
        assert_eq!(said(text).allowing("ads"), text);
    }
}

#[test]
fn only_a_plain_row_accepts_a_delegation() {
    let [fay, gus] = ["fay", "gus"].map(|id| Entity::new("user", id));
    let agreed = said(&said("stance closed;").adding(&Said::acceptance(&fay)));
    assert!(agreed.accepts_delegation_from(&fay) && !agreed.accepts_delegation_from(&gus));
    for text in [
        "accepts_delegation(user:fay) if now > 2027-01-01;",
        "accepts_delegation(user:fay) for care;",
        "likes(user:fay);",
        "# accepts_delegation(user:fay);",
    ] {
        assert!(!said(text).accepts_delegation_from(&fay), "{text}");
    }
}

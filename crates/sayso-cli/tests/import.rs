//! `sayso import`, through the binary. The ignored tests need `SAYSO_PUBLIC_DATA`.

// The helpers below fail a test by panicking.
#![allow(clippy::unwrap_used)]

mod support;

use std::fs;
use std::path::Path;

use support::{Run, public, sayso};
use tempfile::TempDir;

/// `line` holds the arguments, with spaces between them.
fn import(line: &str, input: &[u8]) -> Run {
    sayso(&["import"].into_iter().chain(line.split(' ')).collect::<Vec<_>>(), input)
}

#[test]
fn text_goes_to_standard_output_and_warnings_to_standard_error() {
    let run = import("fideslang - --kind uses", b"fides_key,parent_key\nads.mail,ads\n");
    assert_eq!(run.code, Some(0), "{}", run.stderr);
    assert!(run.stdout.ends_with("purpose ads;\npurpose ads.mail in ads;\n"), "{}", run.stdout);
    assert!(run.stderr.starts_with("warning: <stdin>: line 2: "), "{}", run.stderr);
}

#[test]
fn a_refusal_prints_no_text_and_exits_with_2() {
    for (line, cause) in [
        ("fideslang examples/fideslang/shop.yml", "shop.yml: line 1: this is not a Fideslang"),
        ("memberships examples/tables/staff.csv", "--type member=TYPE"),
        ("relation -", "--name"),
        ("dpv absent.csv", "absent.csv"),
    ] {
        let run = import(line, b"");
        assert_eq!((run.code, run.stdout.as_str()), (Some(2), ""), "{line}");
        assert!(run.stderr.contains(cause), "{line}: {}", run.stderr);
    }
}

#[test]
fn flags_settle_what_a_file_leaves_open() {
    let run = import(
        "attributes - --encoding windows-1252 --delimiter tab --header-line 2 --entity who \
         --type who=user --ignore note --date-order dmy --decimal comma --facts-only",
        b"a\tb\nid\twho\tborn\tpay\tnote\nx\tZo\xeb\t01/02/2003\t1,234\ty\n",
    );
    assert_eq!(
        run.stdout, "user:Zoë { born: 2003-02-01, id: \"x\", pay: 1.234 };\n",
        "{}",
        run.stderr
    );

    let run = import("memberships - --member b --group a --facts-only", b"a,b\nrole:x,user:y\n");
    assert_eq!(run.stdout, "user:y in role:x;\n");

    let run = import("relation - --name on --columns b,a --public", b"a,b\nward:x,user:y\n");
    assert!(run.stdout.ends_with("public relation on(user, ward);\n\non(user:y, ward:x);\n"));
}

#[test]
fn a_relation_is_named_after_its_file() {
    let run = import("relation examples/tables/consented.csv", b"");
    assert!(run.stdout.contains("\nrelation consented(user);\n"), "{}", run.stderr);
}

#[test]
fn the_examples_pass_their_tests() {
    let run = sayso(&["test", "examples/fideslang", "examples/tables"], b"");
    assert_eq!(run.code, Some(0), "{}{}", run.stdout, run.stderr);
}

fn import_public(format: &str, path: &Path) -> Run {
    sayso(&["import", format, public("").join(path).to_str().unwrap()], b"")
}

/// A folder of `.sayso` files, read together.
struct Policy(TempDir);

impl Policy {
    fn new(text: &str) -> Self {
        let policy = Self(TempDir::new().unwrap());
        fs::write(policy.0.path().join("policy.sayso"), text).unwrap();
        policy
    }

    fn import(self, format: &str, path: impl AsRef<Path>) -> Self {
        let run = import_public(format, path.as_ref());
        assert_eq!(run.code, Some(0), "{}", run.stderr);
        let number = fs::read_dir(&self.0).unwrap().count();
        fs::write(self.0.path().join(format!("{number}.sayso")), run.stdout).unwrap();
        self
    }

    #[track_caller]
    fn assert_decides(&self, request: &str, is_permitted: bool) {
        let run = sayso(&["check", "-p", self.0.path().to_str().unwrap(), request], b"");
        let expected = if is_permitted { 0 } else { 1 };
        assert_eq!(run.code, Some(expected), "{request}\n{}{}", run.stdout, run.stderr);
    }
}

#[test]
#[ignore = "needs SAYSO_PUBLIC_DATA"]
fn every_public_file_imports_and_loads_or_is_refused_with_its_cause() {
    const OPEN: &str = "principal user; action read; permit anyone to read;";
    let (mut together, mut count) = (Policy::new(OPEN), 0);
    for folder in ["fideslang/data_files", "fideslang/demo_resources", "dpv", "fides-datasets"] {
        for path in fs::read_dir(public(folder)).unwrap().map(|entry| entry.unwrap().path()) {
            let name = path.file_name().unwrap().to_str().unwrap();
            let (format, cause) = match name {
                _ if name.ends_with(".md") || name.ends_with(".txt") => continue,
                "demo_organization.yml" => ("fideslang", Some("a Fides organization")),
                "demo_policy.yml" => ("fideslang", Some("a Fides policy")),
                "demo_system.yml" => ("fideslang", Some("Fides systems")),
                _ if name.contains("dataset") => ("fides-dataset", None),
                _ if folder == "dpv" => ("dpv", None),
                _ => ("fideslang", None),
            };
            count += 1;
            if let Some(cause) = cause {
                let run = import_public(format, &path);
                assert!(
                    run.code == Some(2) && run.stderr.contains(cause),
                    "{name}: {}",
                    run.stderr
                );
            } else {
                Policy::new(OPEN)
                    .import(format, &path)
                    .assert_decides("user:a to read on user:b", true);
                together = together.import(format, &path);
            }
        }
    }
    assert_eq!(count, 18);
    together.assert_decides("user:a to read on data:user", true);
}

#[test]
#[ignore = "needs SAYSO_PUBLIC_DATA"]
fn the_public_files_import_whole() {
    let text = |format, path: &str| import_public(format, Path::new(path)).stdout;
    for (name, start, count) in
        [("categories", "data:", 83), ("uses", "purpose ", 54), ("subjects", "data_subject:", 15)]
    {
        let [csv, yaml, json] = ["csv", "yml", "json"]
            .map(|ending| text("fideslang", &format!("fideslang/data_files/data_{name}.{ending}")));
        assert_eq!(csv.lines().filter(|line| line.starts_with(start)).count(), count, "{name}");
        assert!(csv == yaml && csv == json, "{name}");
    }
    for (name, fields) in [("postgres", 48), ("mongo", 65)] {
        let text =
            text("fides-dataset", &format!("fides-datasets/{name}_example_test_dataset.yml"));
        assert_eq!(text.matches(" in dataset:").count(), fields, "{name}");
    }
}

#[test]
#[ignore = "needs SAYSO_PUBLIC_DATA"]
fn a_policy_over_fideslang_decides_on_imported_columns() {
    let policy = Policy::new(include_str!("../../../examples/fideslang/policy.sayso"))
        .import("fideslang", "fideslang/data_files/data_categories.csv")
        .import("fideslang", "fideslang/data_files/data_uses.yml")
        .import("fides-dataset", "fides-datasets/postgres_example_test_dataset.yml")
        .import("fides-dataset", "fides-datasets/mongo_example_test_dataset.yml")
        .import("fides-dataset", "fideslang/demo_resources/demo_dataset.yml");
    let (shop, mongo) = ("postgres_example_test_dataset", "mongo_test");
    for (user, dataset, column, purpose, is_permitted) in [
        ("mia", shop, "customer#email", "marketing", true),
        ("mia", shop, "customer#email", "marketing.communications.email", true),
        ("mia", shop, "customer#email", "third_party_sharing", false),
        ("mia", shop, "address#street", "marketing.advertising", false),
        ("sam", shop, "address#street", "essential.service.operations.support", true),
        ("sam", shop, "payment_card#ccn", "essential.service.payment_processing", false),
        ("bo", shop, "payment_card#ccn", "essential.service.payment_processing", true),
        ("ana", mongo, "customer_details#workplace_info.position", "analytics.reporting", true),
        ("ana", mongo, "customer_details#emergency_contacts.phone", "analytics", false),
        ("ana", mongo, "customer_details#children", "analytics", false),
        // Its category is under `fides_meta`.
        ("ana", mongo, "customer_details#travel_identifiers", "analytics", true),
        // It has no category.
        ("ana", mongo, "customer_details#workplace_info.employer", "analytics", false),
        // The taxonomy lacks its category, `user.contact.state`.
        ("sam", "demo_users_dataset", "users#state", "essential.service", true),
        ("ana", "demo_users_dataset", "users#state", "analytics", false),
    ] {
        let request = format!("user:{user} to read on column:\"{dataset}/{column}\" for {purpose}");
        policy.assert_decides(&request, is_permitted);
    }
}

#[test]
#[ignore = "needs SAYSO_PUBLIC_DATA"]
fn a_forbid_over_dpv_comes_through_either_parent() {
    let policy = Policy::new(
        r#"principal user; action read;
           permit anyone to read on data:PersonalData for "Purpose";
           forbid anyone to read on data:SpecialCategoryPersonalData for "Personalisation";"#,
    );
    let policy = policy.import("dpv", "dpv/pd.csv").import("dpv", "dpv/purposes.csv");
    for (category, purpose, is_permitted) in [
        ("Fingerprint", "PersonalisedAdvertising", false),
        ("Fingerprint", "Advertising", true),
        ("Accent", "PersonalisedAdvertising", true),
        ("Vulnerability", "RightsFulfilment", true),
    ] {
        let request = format!("user:a to read on data:{category} for \"{purpose}\"");
        policy.assert_decides(&request, is_permitted);
    }
}

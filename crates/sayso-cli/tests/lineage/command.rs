//! The questions and the formats of `sayso lineage`.

use serde_json::{Value, json};

use crate::pipeline::{Pipeline, lines, table, write};
use crate::support::{Run, sayso};

fn example(command: &str, args: &[&str], input: &str) -> Run {
    let start = [command, "-p", "examples/lineage", "--lineage", "examples/lineage/events.jsonl"];
    sayso(&[&start, args].concat(), input.as_bytes())
}

fn entities(run: &Run) -> Vec<String> {
    let nodes = run.json()["nodes"].as_array().unwrap().clone();
    nodes.iter().map(|node| node["entity"].as_str().unwrap().into()).collect()
}

/// `z` is owed whatever is made from `b`, and may not read `a`.
const CLASH: &str = "at_least user:z to read on dataset:db/b;
@barred forbid user:z to read on dataset:db/a;";

#[test]
fn the_example_forbids_one_column_downstream_and_says_why() {
    let check = |column| {
        let request =
            format!("user:ana to read on column:\"mart/audience#{column}\" for analytics");
        example("check", &[&request], "")
    };
    check("email_hash").assert_result(1, "@no-email");
    check("country").assert_result(0, "permit");
    check("spend").assert_result(0, "permit");
}

#[test]
fn a_columns_descendants_are_the_columns_made_from_it() {
    let run = example("lineage", &["descendants", "column:shop/customers#email", "--json"], "");
    let expected = ["shop/customers#email", "lake/customers#email", "mart/audience#email_hash"];
    assert_eq!(entities(&run), expected.map(|id| format!("column:\"{id}\"")));
}

#[test]
fn person_lists_what_was_made_from_their_data() {
    example("lineage", &["person", "user:fay"], "").assert_result(0, "dataset:mart/audience");
    example("lineage", &["person", "user:ana"], "").assert_result(0, "nothing is derived");
}

#[test]
fn flags_add_up_on_both_sides_of_the_question() {
    let pipeline = Pipeline::new(&[write(1, &["a"], table("t"))]);
    let args = ["lineage", "--lineage", "-", "--format", "json", "sources", "dataset:db/u"];
    let run = pipeline.run(&args, &lines(&[write(2, &["t"], table("u"))]));
    assert_eq!(entities(&run), ["dataset:db/u", "dataset:db/t", "dataset:db/a"]);
}

#[test]
fn a_question_that_lacks_its_parts_is_refused() {
    let pipeline = Pipeline::new(&[]);
    for (args, cause) in [
        (&["sources"][..], "name an entity"),
        (&["sources", "orders"], "is not an entity"),
        (&["zombies", "dataset:db/a"], "take no entity"),
        (&["zombies", "--steps", "-"], "are for dry-run"),
        (&["dry-run"], "needs a change"),
        (&["zombies", "--json", "--format", "dot"], "cannot be used with"),
    ] {
        pipeline.lineage(args).assert_refused(cause);
    }
    let run = pipeline.lineage(&["sources", "--format", "json"]);
    assert_eq!((run.code, run.json()["errors"].as_array().unwrap().len()), (Some(2), 1));
}

#[test]
fn arrows_go_the_way_of_the_data() {
    let pipeline = Pipeline::new(&[write(1, &["a"], table("t"))]);
    pipeline.lineage(&["sources", "dataset:db/t", "--format=dot"]).assert_result(0, "n1 -> n0;");
    pipeline
        .lineage(&["descendants", "dataset:db/a", "--format=dot"])
        .assert_result(0, "n0 -> n1;");
}

#[test]
fn a_tree_of_diamonds_has_a_line_for_each_edge() {
    let diamond = |n: u32| {
        let [top, left, right] = ["t", "l", "r"].map(|name| format!("{name}{n}"));
        [
            write(3 * n, &[&top], table(&left)),
            write(3 * n + 1, &[&top], table(&right)),
            write(3 * n + 2, &[&left, &right], table(&format!("t{}", n + 1))),
        ]
    };
    let pipeline = Pipeline::new(&(0..40).flat_map(diamond).collect::<Vec<_>>());
    for question in [["sources", "dataset:db/t40"], ["descendants", "dataset:db/t0"]] {
        let tree = pipeline.lineage(&question).stdout;
        assert_eq!((tree.matches("─ ").count(), tree.matches("see above").count()), (160, 40));
    }
}

#[test]
fn a_chain_10_000_deep_is_drawn_whole_and_narrow() {
    let link = |n: u32| write(n, &[&format!("t{n}")], table(&format!("t{}", n + 1)));
    let pipeline = Pipeline::new(&(0..10_000).map(link).collect::<Vec<_>>());
    let run = pipeline.lineage(&["sources", "dataset:db/t10000"]);
    run.assert_result(0, "dataset:db/t0\n");
    assert_eq!(run.stdout.matches("└─ ").count(), 10_000);
    assert!(run.stdout.lines().all(|line| line.chars().count() <= 120));
}

#[test]
fn an_awkward_name_stays_text() {
    let name = "q\"]; x -> y \\N\n\u{1b}[2J&lt;\u{202e}\\";
    let mut event = write(1, &[name], table("t"));
    event["job"]["name"] = json!(name);
    let pipeline = Pipeline::new(&[event]);
    let drawn = |format| pipeline.lineage(&["sources", "dataset:db/t", "--format", format]);
    let spelled = r#"dataset:"db/q\"]; x -> y \\N\n\u001b[2J&lt;\u202e\\""#;
    let tree = drawn("tree").stdout;
    assert_eq!(tree.lines().skip(1).collect::<Vec<_>>(), [format!("└─ {spelled}")]);
    assert!(!tree.contains(['\u{1b}', '\u{202e}']));
    let label = r#"[label="dataset:\"db/q\\\"]; x -> y \\\\N\\n\\u001b[2J&amp;lt;\\u202e\\\\\""];"#;
    drawn("dot").assert_result(0, label);
    assert_eq!(entities(&drawn("json"))[1], spelled);
    pipeline.lineage(&["descendants", spelled]).assert_result(0, "dataset:db/t");
}

#[test]
fn zombies_are_listed_with_their_causes() {
    let pipeline = Pipeline::new(&[write(1, &["b"], table("u"))]).file("-p", CLASH);
    pipeline.lineage(&["zombies"]).assert_result(0, "0 zombies\n");
    let pipeline = pipeline.and(&[write(2, &["a", "b"], table("t"))]);
    for part in [
        "dataset:db/t is a zombie\n  ",
        "at_least user:z",
        "@barred",
        "Witness: user:z to read on dataset:db/t",
        "\n1 zombie\n",
    ] {
        pipeline.lineage(&["zombies"]).assert_result(1, part);
    }
    assert_eq!(
        pipeline.lineage(&["zombies", "--json"]).json()["zombies"][0]["entity"],
        "dataset:db/t"
    );
    pipeline
        .lineage(&["zombies", "--format", "dot"])
        .assert_result(1, "[label=\"dataset:db/t is a");
    pipeline.lineage(&["descendants", "dataset:db/a"]).assert_result(0, "ZOMBIE");
}

#[test]
fn a_dry_run_of_an_ingestion_lists_new_zombies_and_lost_access() {
    let pipeline = Pipeline::new(&[write(1, &["b"], table("t"))]).file("-p", CLASH);
    let ingesting = |event: Value, format| {
        pipeline.run(&["lineage", "dry-run", "--ingest", "-", "--format", format], &lines(&[event]))
    };
    ingesting(write(2, &["b"], table("u")), "tree").assert_result(0, "0 new zombies, 0 subjects");
    let clash = || write(2, &["a"], table("t"));
    ingesting(clash(), "tree").assert_result(1, "dataset:db/t would become a zombie");
    let impact = ingesting(clash(), "json").json();
    assert_eq!(impact["losses"][0]["resource"], "dataset:db/t");
    assert!(impact["losses"][0]["subjects"].as_array().unwrap().contains(&json!("user:z")));
}

#[test]
fn a_dry_run_of_steps_lists_lost_access_or_the_refusal() {
    let trying = |steps| example("lineage", &["dry-run", "--steps", "-"], steps);
    let run = trying("submit user:fay { forbid anyone to read for marketing; };");
    run.assert_result(1, "dataset:mart/audience would be closed to\n  user:mia to read");
    assert!(!run.stdout.contains("user:ana"), "{}", run.stdout);
    trying("assert user:al in role:analyst;").assert_result(0, "0 subjects would lose access");
    trying("assert role:analyst in user:ana;").assert_result(1, "the change would be refused");
    trying("assert user:al on;").assert_refused("<stdin>:1");
}

#[test]
fn a_dry_run_of_a_derivation_shows_the_zombie_that_it_would_make() {
    let pipeline = Pipeline::new(&[]).file("-p", format!("{CLASH} function join discloses {{}}"));
    let deriving = |user| {
        let step =
            format!("derive dataset:db/t by {user} using join from dataset:db/a, dataset:db/b;");
        pipeline.run(&["lineage", "dry-run", "--steps", "-"], &step)
    };
    deriving("user:x").assert_result(1, "dataset:db/t would become a zombie");
    deriving("user:a").assert_result(1, "the change would be refused");
}

//! How runs add up, in time and across names.

use serde_json::{Value, json};

use crate::pipeline::{Pipeline, changed, event, linked, table, time, with, write};

#[track_caller]
fn reaching(events: &[Value], name: &str) -> String {
    Pipeline::new(events).reaching(name)
}

fn renamed(name: &str, from: &str) -> Value {
    let facet = json!({ "lifecycleStateChange": "RENAME", "previousIdentifier": table(from) });
    with(table(name), "lifecycleStateChange", facet)
}

#[test]
fn a_runs_events_add_up() {
    let start = event("START", "r", 1, &["a"], &[]);
    let end = event("COMPLETE", "r", 2, &["b"], &[table("t")]);
    assert_eq!(reaching(&[start.clone(), end], "t"), "ab");
    let other = event("COMPLETE", "other", 2, &["b"], &[table("t")]);
    assert_eq!(reaching(&[start, other], "t"), "b");
    let early = event("START", "r", 1, &[], &[table("t")]);
    assert_eq!(reaching(&[early, event("COMPLETE", "r", 2, &["a"], &[])], "t"), "a");
}

#[test]
fn a_run_counts_before_it_ends() {
    assert_eq!(reaching(&[event("RUNNING", "r", 1, &["a"], &[table("t")])], "t"), "a");
}

#[test]
fn appending_keeps_the_earlier_sources_and_overwriting_replaces_them() {
    let then = |output| reaching(&[write(1, &["a"], table("t")), write(2, &["b"], output)], "t");
    assert_eq!(then(table("t")), "ab");
    assert_eq!(then(changed("t", "ALTER")), "ab");
    assert_eq!(then(changed("t", "OVERWRITE")), "b");
    assert_eq!(then(changed("t", "TRUNCATE")), "b");
}

#[test]
fn an_overwrite_that_did_not_complete_frees_nothing() {
    for end in ["FAIL", "ABORT", "RUNNING"] {
        let events = [
            write(1, &["a"], table("t")),
            event("START", "r", 2, &["b"], &[changed("t", "OVERWRITE")]),
            event(end, "r", 3, &[], &[]),
        ];
        assert_eq!(reaching(&events, "t"), "ab", "{end}");
    }
}

#[test]
fn a_copy_keeps_the_sources_of_the_version_that_it_read() {
    let pipeline = Pipeline::new(&[
        write(1, &["a"], table("t")),
        write(2, &["t"], table("u")),
        write(3, &["b"], changed("t", "OVERWRITE")),
    ]);
    assert_eq!([pipeline.reaching("t"), pipeline.reaching("u")], ["b", "a"]);
    pipeline.lineage(&["sources", "dataset:db/u"]).assert_result(0, "earlier version");
}

#[test]
fn a_rename_carries_the_policy() {
    assert_eq!(
        reaching(&[write(1, &["a"], table("t")), write(2, &[], renamed("u", "t"))], "u"),
        "a"
    );
    let pipeline = Pipeline::new(&[write(1, &[], renamed("u", "c"))]);
    assert_eq!([pipeline.reaching("u#x"), pipeline.reaching("u#y")], ["x", "y"]);
}

#[test]
fn a_drop_frees_nothing_until_the_name_is_used_again() {
    let pipeline = Pipeline::new(&[
        write(1, &["a"], table("t")),
        write(2, &["t"], table("u")),
        write(3, &[], changed("t", "DROP")),
    ]);
    assert_eq!([pipeline.reaching("t"), pipeline.reaching("u")], ["a", "a"]);
    let pipeline = pipeline.and(&[write(4, &["b"], table("t"))]);
    assert_eq!([pipeline.reaching("t"), pipeline.reaching("u")], ["b", "a"]);
}

#[test]
fn a_create_after_the_insert_resets_nothing() {
    let events = [write(1, &["a"], table("t")), write(2, &[], changed("t", "CREATE"))];
    assert_eq!(reaching(&events, "t"), "a");
}

#[test]
fn a_table_may_read_itself() {
    let pipeline = Pipeline::new(&[
        write(1, &["a"], table("t")),
        write(2, &["t", "b"], changed("t", "OVERWRITE")),
        write(3, &["t"], changed("t", "OVERWRITE")),
    ]);
    assert_eq!(pipeline.reaching("t"), "ab");
    pipeline.lineage(&["sources", "dataset:db/t"]).assert_result(0, "dataset:db/a\n");
    assert_eq!(reaching(&[write(1, &["a", "b"], table("a"))], "a"), "ab");
}

#[test]
fn symlinked_names_are_one_dataset() {
    let events = [write(1, &["a"], linked("path", "t")), write(2, &["t"], table("u"))];
    assert_eq!([reaching(&events, "t"), reaching(&events, "u")], ["a", "a"]);

    let mut reads_by_path = write(1, &[], table("t"));
    reads_by_path["inputs"] = json!([linked("path", "b")]);
    let pipeline = Pipeline::new(&[reads_by_path]);
    assert_eq!([pipeline.reaching("path"), pipeline.reaching("t")], ["b", "b"]);
}

#[test]
fn a_symlink_that_is_reported_later_still_joins_the_graph() {
    let link = json!({ "eventTime": time(9), "dataset": linked("path", "t") });
    let events = [write(1, &["a"], table("path")), write(2, &["t"], table("u")), link];
    assert_eq!(reaching(&events, "u"), "a");
}

#[test]
fn order_files_and_repeats_make_no_difference() {
    let events = [
        event("START", "r", 1, &["a"], &[]),
        event("COMPLETE", "r", 2, &[], &[linked("path", "t")]),
        write(3, &["t"], table("u")),
        write(4, &["b"], changed("t", "OVERWRITE")),
        event("COMPLETE", "same instant", 4, &["path", "c"], &[table("v")]),
        write(5, &["u", "v"], table("u")),
        write(6, &[], renamed("w", "u")),
    ];
    let answers = |pipeline: Pipeline| {
        let drawn = [
            pipeline.lineage(&["sources", "dataset:db/w"]),
            pipeline.lineage(&["descendants", "dataset:db/a", "--json"]),
        ];
        (["t", "v", "w"].map(|name| pipeline.reaching(name)), drawn)
    };
    let expected = answers(Pipeline::new(&events));
    assert_eq!(expected.0, ["b", "bxy", "abxy"]);
    // As 7 is prime, each stride visits every event.
    for stride in 1..7 {
        let order: Vec<_> = (1..=7).map(|n| events[n * stride % 7].clone()).collect();
        let (first, second) = order.split_at(stride);
        let pipeline = Pipeline::new(first).and(second).and(&order[2..5]);
        assert_eq!(answers(pipeline), expected, "stride {stride}");
    }
}

#[test]
fn at_leaves_out_later_events_and_says_so() {
    let events = [write(1, &["a"], table("t")), write(5, &["b"], changed("t", "OVERWRITE"))];
    let early = Pipeline::new(&events).flags(&["--at", &time(4)]);
    assert_eq!(early.reaching("t"), "a");
    let warning = early.lineage(&["zombies"]).stderr;
    assert!(warning.contains("later than 2025-06-01T00:00:04Z were left out: 1 of 2"), "{warning}");
    let on_time = Pipeline::new(&events).flags(&["--at", &time(5)]);
    on_time.lineage(&["zombies"]).assert_result(0, "0 zombies");
    assert_eq!(on_time.reaching("t"), "b");
}

#[test]
fn without_at_an_event_from_the_future_counts() {
    let mut ahead = write(1, &["a"], table("t"));
    ahead["eventTime"] = json!("2999-01-01T00:00:00Z");
    let pipeline = Pipeline::new(&[ahead]);
    assert_eq!(pipeline.reaching("t"), "a");
    assert_eq!(pipeline.file("--events", "at 2026-02-01;").reaching("t"), "a");
}

#[test]
fn events_and_a_history_go_in_order_of_time() {
    let events = [write(1, &["a"], table("t")), write(2, &["u"], table("v"))];
    let after = |events: &[Value], at: &str, source: &str| {
        let history =
            format!("{at} derive dataset:db/u by user:z using copy from dataset:db/{source};");
        Pipeline::new(events).file("-p", "function copy discloses {}").file("--events", history)
    };
    assert_eq!(after(&events[..1], "", "t").reaching("u"), "a");
    assert_eq!(after(&events[..1], "at 2025-07-01;", "t").reaching("u"), "a");
    assert_eq!(after(&events, "at 2025-01-01;", "b").reaching("v"), "b");
}

#[test]
fn a_job_takes_the_function_that_the_policy_puts_it_in() {
    let events = [write(1, &["a", "b"], table("t"))];
    let under = |function: &str| {
        let policy = format!("function f {function}\njob:etl/job in function:f;");
        Pipeline::new(&events).file("-p", policy).reaching("t")
    };
    assert_eq!(under("discloses { forbid user:z to read; }"), "abz");
    assert_eq!(under("aggregates {}"), "");
    assert_eq!(under("aggregates min_people 2 {}"), "ab");
}

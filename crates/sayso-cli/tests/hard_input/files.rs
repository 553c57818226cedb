//! Files and requests just past their size, and streams with no end.

use std::fs::File;

use crate::capped::{READ, capped, capped_after, in_shell, policy};
use crate::repeated;

const MIB: u64 = 1 << 20;
const GIB: u64 = 1 << 30;

#[test]
fn a_file_one_byte_too_large_is_refused() {
    let folder = policy("permit anyone to read;");
    for (most, words, request, cause) in [
        (GIB, "check -p big", READ, "big: it is larger than 1 GiB"),
        (GIB, "fmt big", "", "big: it is larger than 1 GiB"),
        (GIB, "check -p p.sayso --events big", READ, "big: it is larger than 1 GiB"),
        (GIB, "check -p p.sayso --lineage big", READ, "big: it is larger than 1 GiB"),
        (16 * MIB, "release -p p.sayso --record big", READ, "big: it is larger than 16 MiB"),
        (64 * MIB, "import memberships big", "", "big: it is larger than 64 MiB"),
        (4 * GIB, "audit -p p.sayso --log big", "", "big: the log is larger than 4 GiB"),
        (256 * MIB, "verify big", "", "more than 268435456 bytes"),
    ] {
        // Sparse, so that it takes no room on the disk.
        File::create(folder.path().join("big")).unwrap().set_len(most + 1).unwrap();
        capped(&folder, words, request).assert_refused(cause);
    }
}

#[test]
fn a_record_of_the_largest_size_is_released() {
    let record = format!(r#"{{"name":"{}"}}"#, "x".repeat(16 * MIB as usize - 11));
    let folder = policy("type doc { name: string }; permit anyone to read;").with("r", &record);
    capped(&folder, "release -p p.sayso --record r", READ).assert_result(0, &record);
}

#[test]
fn a_stream_with_no_end_is_refused() {
    let folder = policy("permit anyone to read;");
    for (words, request, cause) in [
        // The cap is met before 1 GiB is.
        ("check -p -", READ, "<stdin>: out of memory"),
        ("check -p p.sayso --events -", READ, "<stdin>: out of memory"),
        ("check -p p.sayso --lineage -", READ, "<stdin>: out of memory"),
        ("release -p p.sayso", READ, "larger than 16 MiB"),
        ("import memberships -", "", "larger than 64 MiB"),
        ("audit -p p.sayso --log -", "", "in at most 1 MiB"),
        ("verify -", "", "more than 268435456 bytes"),
        ("restore - --db new.db", "", "longer than any entry"),
        ("lsp", "", "header"),
    ] {
        let feed = if words.starts_with("audit") { "yes | tr -d '\\n'" } else { "cat /dev/zero" };
        capped_after(feed, &folder, words, request).assert_refused(cause);
    }
}

#[test]
#[ignore = "slow, since it reads a million rows"]
fn a_log_ends_after_a_million_unreadable_rows() {
    let feed = "echo time,subject,action,resource; yes a,b";
    capped_after(feed, &policy(""), "audit -p p.sayso --log -", "")
        .assert_refused("more than 1000000 rows cannot be read");
}

#[test]
#[ignore = "slow, since it gathers 256 MiB"]
fn a_small_import_that_would_print_over_256_mib_is_refused() {
    let table =
        format!("id,{}\n{}", "n".repeat(100_000), repeated(2_700, |n| format!("d:{n},1\n")));
    capped(&policy("").with("table", table), "import attributes table", "")
        .assert_refused("more than 256 MiB");
}

#[test]
#[ignore = "slow, since it reads a million rows"]
fn a_log_that_outgrows_memory_is_refused() {
    let script = r#"(echo time,subject,action,resource; yes 2026-03-01T09:00Z,user:a,read,doc:1) 2>/dev/null |
        (ulimit -d 60000; ulimit -t 60; exec "$@")"#;
    in_shell(script, &policy(""), "audit -p p.sayso --log -", "")
        .assert_refused("there is no memory for more rows");
}

#[test]
#[ignore = "slow, since it reads 256 MiB again"]
fn a_log_whose_quotes_never_close_is_refused() {
    let rows = "2026-03-01,user:a,read,x\",\"\n".repeat(40_000);
    let folder = policy("").with("log", format!("time,subject,action,resource\n{rows}"));
    capped(&folder, "audit -p p.sayso --log log", "").assert_refused("too many quotes");
}

#[test]
fn aliases_that_come_to_over_64_mib_are_refused() {
    let yaml = format!("a: &a {}\nb: [{}]", "x".repeat(MIB as usize), "*a,".repeat(64));
    capped(&policy("").with("yaml", yaml), "import fides-dataset yaml", "")
        .assert_refused("more than 64 MiB of text");
}

#[test]
fn a_request_past_a_limit_is_not_permitted() {
    let lists = |levels, inside| format!("{}{inside}{}", "[".repeat(levels), "]".repeat(levels));
    let others = |count| format!(r#""together_with": [{}]"#, vec![r#""doc:1""#; count].join(","));
    let folder = policy(&format!(
        "context {{ deep: {} }}; permit anyone to read when context has deep;",
        lists(64, "number")
    ));
    for (context, answer) in [
        (format!(r#""deep": {}"#, lists(64, "1")), r#""decision":true"#),
        (format!(r#""deep": {}"#, lists(65, "1")), "no_permit"),
        (others(1_000), "no_permit"),
        (others(1_001), "at most 1000 items"),
    ] {
        let request = r#""subject": {"type": "user", "id": "a"}, "action": {"name": "read"}, "resource": {"type": "doc", "id": "1"}"#;
        let feed = format!(r#"echo '{{{request}, "context": {{{context}}}}}'"#);
        capped_after(&feed, &folder, "check -p p.sayso --batch -", "").assert_result(0, answer);
    }
}

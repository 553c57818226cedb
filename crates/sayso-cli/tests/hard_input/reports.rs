//! Just past what an audit weighs, and what its reports and those of `diff` show.

use serde_json::Value;

use crate::capped::{capped, policy};
use crate::repeated;
use crate::support::Folder;

const AUDIT: &str = "audit -p p.sayso --events history --log log --at 2026-06-01";

/// Each row of the log is a subject and a resource.
fn audited(text: &str, history: &str, rows: impl Iterator<Item = (usize, usize)>) -> Folder {
    let rows = rows.map(|(user, doc)| format!("2026-03-01T09:00Z,user:{user},read,doc:{doc}\n"));
    let log = format!("time,subject,action,resource\n{}", rows.collect::<String>());
    policy(&format!("permit anyone to create; {text}")).with("history", history).with("log", log)
}

fn findings(folder: &Folder) -> Vec<Value> {
    capped(folder, AUDIT, "--json").json()["findings"].as_array().unwrap().clone()
}

fn html(folder: &Folder) -> String {
    capped(folder, AUDIT, "--html=-").stdout
}

#[test]
fn the_65th_layer_of_cycles_is_undecided() {
    let layers = repeated(65, |n| {
        format!(
            "create doc:{m} by user:owner;
             tell user:a to user:a {{ owns(user:a, doc:{m}) and may(user:a, read, doc:{n}) }};",
            m = n + 1
        )
    });
    let found =
        findings(&audited("", &format!("create doc:0 by user:a; {layers}"), [].into_iter()));
    let verdicts: Vec<_> = found.iter().map(|finding| finding["verdict"].clone()).collect();
    assert_eq!(verdicts, [vec!["unjustified"; 64], vec!["undecided"]].concat());
}

#[test]
fn only_the_first_1_000_findings_are_explained() {
    let found = findings(&audited("forbid anyone to read;", "", (0..1_001).map(|n| (n, 1))));
    let explained = found.iter().filter(|finding| !finding["explanation"].is_null());
    assert_eq!((explained.count(), found.len()), (1_000, 1_001));
}

#[test]
fn what_came_of_one_bad_tell_is_cut_short() {
    let tell = |from, to| format!("tell user:{from} to user:{to} {{ owns(user:{to}, doc:1) }};");
    let chain = repeated(40, |n| tell(n, n + 1));
    let branches = repeated(40, |n| tell(1, 100 + n));
    let history =
        format!("create doc:1 by user:owner; {chain} {branches} at 2026-04-01; {}", tell(40, 41));
    let folder = audited("", &history, [(1, 1); 101].into_iter().chain([(41, 1)]));
    let found = findings(&folder);
    let longest = |list| found.iter().filter_map(|it| Some(it[list].as_array()?.len())).max();
    assert_eq!(["chain", "passed_on", "relied_on_by"].map(longest), [32, 32, 100].map(Some));
    assert!(html(&folder).contains("12, 13 and others"));
}

#[test]
fn each_list_of_the_html_says_that_it_is_cut_short() {
    let assert_shows = |folder: Folder, id: &str, counts: &str| {
        let page = html(&folder);
        let section =
            page.split(&format!(r#"id="{id}""#)).nth(1).unwrap().split("</section>").next();
        assert!(section.unwrap().contains(&format!("Showing {counts}.")), "{id}");
    };
    let forbids = repeated(51, |n| format!("forbid anyone to read on doc:{n};\n"));
    assert_shows(audited(&forbids, "", (0..51).map(|n| (1, n))), "statements", "50 of 51");
    let duty = "permit anyone to read after write on resource within 1d;";
    assert_shows(audited(duty, "", (0..101).map(|n| (1, n))), "duties", "100 of 101");
    let tells = repeated(51, |n| format!("tell user:{n} to user:a {{ owns(user:a, doc:{n}) }};"));
    assert_shows(audited("", &tells, [].into_iter()), "chains", "50 of 51");
    let copies = repeated(101, |n| format!("derive group:{n} by user:a using copy from doc:1;"));
    let folder = audited("function copy discloses {}", &copies, [].into_iter());
    assert_shows(folder, "derivations", "100 of 101");
    let log = format!(
        "time,subject,action,resource\n2026-03-01T09:00Z,user:a,read,doc:1\n{}",
        "a,b\n".repeat(101)
    );
    assert_shows(policy("").with("history", "").with("log", log), "unreadable", "100 of 101");
}

#[test]
fn the_text_of_a_diff_is_cut_short() {
    let actions = repeated(7, |n| format!("action a{n};"));
    let permits = repeated(7, |n| format!("permit user:a to a{n} on doc:1;"));
    let never = format!(r#"never "{}" when user:a in group:g;"#, "x".repeat(201));
    let folder = policy(&actions);
    let new = format!("{} {permits} {never}", folder.read("p.sayso"));
    let run = capped(&folder.with("new", new), "diff p.sayso new", "");
    run.assert_result(1, &format!("by {}and 1 more", "new:2, ".repeat(6)));
    run.assert_result(1, &format!("\"{} ...", "x".repeat(200 - r#"never ""#.len())));
}

#[test]
fn a_diff_sees_through_at_most_64_alternatives() {
    let reordered = |count: usize| {
        let when = |value: &dyn Fn(usize) -> usize| {
            let tests: Vec<_> = (0..count).map(|n| format!("context.n == {}", value(n))).collect();
            format!(
                "action read; context {{ n: number }}; permit anyone to read when {};",
                tests.join(" or ")
            )
        };
        let folder = Folder::new().with("old", when(&|n| n)).with("new", when(&|n| count - 1 - n));
        capped(&folder, "diff old new", "")
    };
    reordered(64).assert_result(0, "No difference");
    reordered(65).assert_result(1, "2 not compared");
}

#[test]
fn a_diff_holds_stand_ins_to_a_never_only_among_few_entities() {
    for (known, is_paired) in [(990, false), (1_001, true)] {
        let folder = policy(&format!(
            r#"never "both" when U in group:a and U in group:b and U is user; {} permit group:a to read;"#,
            repeated(known, |n| format!("user:{n} in group:c;"))
        ));
        let new = folder.read("p.sayso") + "forbid group:b to read;";
        let run = capped(&folder.with("new", new), "diff p.sayso new", "");
        assert_eq!(run.stdout.contains("and also in group:a"), is_paired, "{}", run.stdout);
    }
}

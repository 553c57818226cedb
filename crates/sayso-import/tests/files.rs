//! Files as they are really saved, and files that are too much.

mod common;

use common::*;
use sayso_import::{Options, attributes, dpv, fides_dataset, fideslang, memberships, relation};

const CLEAN: &str = "id,name,age\nuser:a,\"Zoë, Jr\",3\nuser:b,Bo,4\n";

fn import(bytes: impl AsRef<[u8]>) -> Outcome {
    attributes(bytes.as_ref(), &Options::new())
}

#[track_caller]
fn assert_same_as_clean(outcome: Outcome) {
    let expected = [
        "type user { age: number, name: string };",
        r#"user:a { age: 3, name: "Zoë, Jr" };"#,
        r#"user:b { age: 4, name: "Bo" };"#,
    ];
    assert_eq!(lines(&outcome), expected);
}

#[test]
fn encodings() {
    let marked = format!("\u{feff}{CLEAN}");
    assert_same_as_clean(import(&marked));
    for text in [&marked, CLEAN] {
        for to_bytes in [u16::to_le_bytes, u16::to_be_bytes] {
            assert_same_as_clean(import(
                text.encode_utf16().flat_map(to_bytes).collect::<Vec<_>>(),
            ));
        }
    }
    let legacy: Vec<u8> = CLEAN.chars().map(|c| c as u8).collect();
    assert_refused(import(&legacy), &["line 2", "Zo\"", "--encoding windows-1252"]);
    assert_same_as_clean(attributes(&legacy, &Options::new().encoding("cp1252")));
    assert_refused(attributes(&legacy, &Options::new().encoding("ansi")), &["not an encoding"]);
    assert_refused(import(b"PK\x03\x04...."), &["save the sheet as CSV"]);
    assert_refused(import("\u{feff} \n"), &["empty"]);
    assert_refused(import("[{\"id\": 1}]"), &["JSON"]);
}

#[test]
fn layouts() {
    for file in [
        &CLEAN.replace('\n', "\r\n"),
        &CLEAN.replace('\n', "\r"),
        &format!("```csv\n{CLEAN}```\n"),
        &format!("Staff,,\n,,\n{CLEAN},,\n  \n"),
        &format!("# Exported: today\n{CLEAN}"),
        &format!("Exported by,Bo\n\n{CLEAN}"),
        "AGE ;Name;ID;\n3;Zoë, Jr;user:a;\n\n4;Bo;user:b;",
        "id\tname\tage\nuser:a\tZoë, Jr\t3\nid\tname\tage\nuser:b\tBo\t4\n",
        "sep=^\nid^name^age\nuser:a^Zoë, Jr^3\nuser:b^Bo^4\n",
        "id, name, age\nuser:a, \"Zoë, Jr\" , 3\nuser:b, Bo, 4\n",
    ] {
        assert_same_as_clean(import(file));
    }
    assert_warns(&import(format!("Our staff\n{CLEAN}")), &["line 1: skipped \"Our staff\""]);
}

#[test]
fn what_cannot_be_detected_can_be_said() {
    let grouped = format!("Who,,Facts\n{CLEAN}");
    assert_refused(import(&grouped), &["line 2", "--header-line"]);
    assert_same_as_clean(attributes(grouped.as_bytes(), &Options::new().header_line(2)));
    let mixed = b"id;a,b\nd:1;x,y\n";
    assert_refused(import(mixed), &["--delimiter"]);
    assert_eq!(
        lines(&attributes(mixed, &Options::new().delimiter(';')))[1],
        r#"d:1 { a_b: "x,y" };"#
    );
}

#[test]
fn no_row_is_lost_or_shifted() {
    assert_refused(import("user:a,Al\nuser:b,Bo\n"), &["line 1", "\"user:a\" is a value"]);
    assert_refused(import("id,n\nd:1,\"x\nd:2,y\n"), &["line 2", "does not close"]);
    assert_refused(import("id,n\nd:1,\"x\nd:2,\"y\nd:3,z\n"), &["line 2", "does not close"]);
    assert_refused(import("id,n\nd:1,Li, Jr\nd:2,y\n"), &["line 2", "\"Jr\" is in column 3"]);
    assert_refused(import("id,n\r\n\r\nd:1,\"x\r\ny\"\r\n\r\nd:2\r\n"), &["line 6", "1 of the 2"]);
    assert_refused(import("id,n,N\nd:1,1,2\n"), &["line 1", "two columns"]);
    let summed = b"id,n\na,1\nTotal,1\n";
    assert_refused(attributes(summed, &Options::new().column_type("id", "d")), &["line 3", "sum"]);
}

#[test]
fn errors_come_together_up_to_a_limit() {
    let rows: String = (0..100).map(|row| format!("d:{row},1e99\n")).collect();
    let error = import(format!("id,n\n{rows}")).unwrap_err();
    assert_eq!(error.problems().len(), 21);
    assert_eq!(error.problems()[19].line(), Some(21));
}

#[test]
fn limits_are_named() {
    let manifest = |text: String| fides_dataset(text.as_bytes(), &Options::new());
    assert_refused(import(vec![b'a'; (64 << 20) + 1]), &["64 MiB"]);
    assert_refused(import("a,".repeat(1001)), &["1000 columns"]);
    assert_refused(manifest("- ".repeat(100_000)), &["100 levels"]);
    assert_refused(manifest("[".repeat(100_000)), &["100 levels"]);
    assert_refused(manifest(format!("[{}]", "1,".repeat(2_000_000))), &["punctuation"]);
    assert_refused(manifest("a: &a [*a]".into()), &["inside the node it names"]);

    let aliases = |count, copies| {
        let level =
            |n: usize| format!("k{n}: &k{n} [{}]\n", format!("*k{},", n - 1).repeat(copies));
        format!("k0: &k0 x\n{}", (1..count).map(level).collect::<String>())
    };
    assert_refused(manifest(aliases(30, 10)), &["2000000 keys and values"]);
    assert_refused(manifest(aliases(200, 1)), &["100 levels"]);

    let name = "n".repeat(3000);
    let long = format!("dataset: {{fides_key: a, collections: {{name: {name}}}}}");
    assert_refused(manifest(long), &["2048 bytes"]);

    for key in ["k".repeat(256), ["k"; 17].join(".")] {
        let text = format!("dataset: {{fides_key: a, data_categories: [{key}]}}");
        assert_refused(manifest(text), &["255 bytes and 16 parts"]);
    }
    let wide = (0..17).map(|n| format!("c{n}")).collect::<Vec<_>>().join(",");
    assert_refused(
        sayso_import::relation("r", wide.as_bytes(), &Options::new()),
        &["1 to 16 columns"],
    );
    assert_refused(import(format!("a,b\n{}", "x,y\n".repeat(2_000_001))), &["2000000 rows"]);
}

#[test]
fn a_long_chain_needs_no_deep_stack() {
    let rows: String = (0..50_000).map(|n| format!("r:{n},r:{}\n", n + 1)).collect();
    let file = format!("member,group\n{rows}r:50000,r:0\n");
    assert_refused(memberships(file.as_bytes(), &Options::new()), &["line 50002", "cycle"]);
}

/// Each sample with one piece put in at each place, or with the rest cut off.
#[test]
fn a_damaged_file_loads_or_is_refused() {
    type Importer = fn(&[u8], &Options) -> Outcome;
    let samples: [(Importer, &str); 6] = [
        (attributes, "id,at,n,in\nd:1,31/1/2026 9:30,-1.5,r:a\n"),
        (memberships, "member,group\nu:a,r:b;r:c\n"),
        (|bytes, options| relation("r", bytes, options), "a,for\nu:a,p.q\n"),
        (fideslang, "fides_key,parent_key\na.b,a\na,data_use\n"),
        (dpv, "term,dpvtype,hasbroader\nA,#Purpose,#B\n"),
        (
            fides_dataset,
            "{fides_key: a, collections: {name: t, fields: {name: x, data_category: c.d}}}",
        ),
    ];
    let pieces = ["\"", ",", ";", ":", "\n", "é", "\\", "#", ".", " ", "[", "\u{2028}"];
    for (import, sample) in samples {
        text(&import(sample.as_bytes(), &Options::new()));
        for (head, tail) in (0..=sample.len()).map(|at| sample.split_at(at)) {
            let files = pieces.iter().map(|piece| [head, piece, tail].concat());
            for file in files.chain([head.to_owned()]) {
                if let Ok(imported) = import(file.as_bytes(), &Options::new()) {
                    assert_loads(&[imported.text()]);
                }
            }
        }
    }
}

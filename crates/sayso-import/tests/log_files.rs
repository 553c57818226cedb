//! The forms in which a log may be saved, and the limits on it.

mod log_common;

use std::io::{self, Read, Write};

use flate2::{Compression, write::GzEncoder};
use log_common::*;
use proptest::prelude::*;
use sayso_import::log::{self, Options, Row};

fn gzip(bytes: impl AsRef<[u8]>) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(bytes.as_ref()).and_then(|()| encoder.finish()).unwrap_or_default()
}

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

#[test]
fn delimiters_line_ends_and_encodings_give_the_same_rows() {
    let csv = format!("{HEADER}{ROW}").replace("ana", "zoë");
    let json = JSON_ROW.replace("ana", "zoë");
    let mut texts = vec![format!("{json}\n"), format!("[\n\t{json}\n]\n")];
    texts.extend([",", ";", "\t", "|", " , "].map(|delimiter| csv.replace(',', delimiter)));
    texts.push(format!("sep=~\n{}", csv.replace(',', "~")));
    for text in texts.iter().flat_map(|text| ["\n", "\r\n", "\r"].map(|e| text.replace('\n', e))) {
        let marked = format!("\u{feff}{text}");
        let mut files = vec![encoding_rs::WINDOWS_1252.encode(&text).0.into_owned()];
        for text in [text, marked] {
            files.extend([utf16(&text, u16::to_le_bytes), utf16(&text, u16::to_be_bytes)]);
            files.push(text.into_bytes());
        }
        for file in files {
            assert_eq!(requests(gzip(&file), &Options::new()), ["user:zoë read doc:1"]);
            assert_eq!(requests(file, &Options::new()), ["user:zoë read doc:1"]);
        }
    }
}

#[test]
fn a_code_page_is_warned_of_and_damaged_text_loses_only_its_row() {
    let file = [HEADER.as_bytes(), b"2026-01-31T09:30Z,user:\x83\x41,read,doc:1\n", ROW.as_bytes()];
    let file = file.concat();
    assert_problems(read(&file, &Options::new()).warnings(), &[(2, "--encoding")]);
    assert_eq!(requests(&file, &Options::new().encoding("shift_jis"))[0], "user:ア read doc:1");
    let log = read(&file, &Options::new().encoding("utf-8"));
    assert_problems(log.unreadable(), &[(2, "no text in its encoding")]);
    assert_eq!(lines(&log), [3]);
}

#[test]
fn titles_blank_rows_and_joined_files() {
    let file = format!(
        "Access report, January\n\n TIME , Subject,\"Action\" ,resource,\n{ROW},,,\n\n\
         \u{feff}sep=,\n{HEADER}{ROW}resource,action,subject,time\ndoc:1,read,user:ana,2026-01-31T00:00Z\n"
    );
    assert_eq!(requests(&file, &Options::new()), [REQUEST; 3]);
    let log = read(file, &Options::new());
    assert_eq!(lines(&log), [4, 9, 11]);
    assert_problems(log.warnings(), &[(1, "Access report")]);
}

#[test]
fn rows_with_no_sound_header_above_them_are_reported() {
    let file = format!("{ROW}{HEADER}{ROW}time,resource,action,subject,time\n{ROW}{HEADER}{ROW}");
    let log = read(file, &Options::new());
    assert_problems(log.unreadable(), &[(1, "above the column"), (4, "twice"), (5, "line 4")]);
    assert_eq!(lines(&log), [3, 7]);
}

#[test]
fn quoted_cells_may_hold_line_breaks() {
    let row = ROW.trim_end();
    let file =
        format!("{},override\r\n{row},\"a, \"\"b\"\"\r\nc\"\r\n{row},\r\n", HEADER.trim_end());
    assert_eq!(requests(&file, &Options::new())[0], format!("{REQUEST} override a, \"b\"\nc"));
    assert_eq!(lines(&read(file, &Options::new())), [2, 4]);
}

#[test]
fn rows_between_two_stray_quotes_are_warned_of() {
    let row = ROW.trim_end();
    let file = format!("{},note\n{row},\"a\n{row},b\"\n", HEADER.trim_end());
    assert_problems(read(file, &Options::new()).warnings(), &[(3, "quoted cell of line 2")]);
}

#[test]
fn a_bad_row_does_not_take_the_next_with_it() {
    for (bad, cause) in [
        ("2026-01-31,\"user:a,read,doc:1", "quote"),
        ("2026-01-31,\"user:a\"b,read,doc:1", "quote"),
        ("2026-01-31,user:a,read", "3 of 4 cells"),
        ("2026-01-31,user:a,read,doc:1,2", "5 of 4 cells"),
        ("2026-01-31,,read,doc:1", "no subject"),
        ("2026-01-31,user:a\0,read,doc:1", "NUL"),
        ("Total: 3", "1 of 4 cells"),
    ] {
        let quoted = ROW.replace("read", "\"read\"");
        let log = read(format!("{HEADER}{bad}\n{ROW}{quoted}"), &Options::new());
        assert_problems(log.unreadable(), &[(2, cause)]);
        assert_eq!(lines(&log), [3, 4]);
    }
}

#[test]
fn bad_json_rows_are_reported() {
    let twice = JSON_ROW.replace('}', r#","subject":"user:ben"}"#);
    let file = format!("doc:1\"}}\n{JSON_ROW}\n\n{{\"time\":\n{twice}\n{{\"at\":1}}\n{JSON_ROW},");
    let log = read(file, &Options::new());
    let causes = [(1, "not a JSON object"), (4, "not valid"), (5, "twice"), (6, "--column time=")];
    assert_problems(log.unreadable(), &causes);
    assert_eq!(lines(&log), [2, 7]);
}

#[test]
fn arrays_and_objects_may_span_lines() {
    let spread = JSON_ROW.replace('{', "{\n").replace("\",", "\",\n");
    assert_eq!(lines(&read(format!("{spread}\n{spread}"), &Options::new())), [1, 6]);
    let log = read(format!("[{spread},\n7, {{\"a\":\"\\\"]\"}},{JSON_ROW}]\n[]"), &Options::new());
    assert_problems(log.unreadable(), &[(6, "item 2"), (6, "item 3")]);
    assert_eq!(lines(&log), [1, 6]);
    assert_refused(format!("[{JSON_ROW},"), &Options::new(), &["cut short"]);
    assert_refused(format!("[{JSON_ROW}] x"), &Options::new(), &["follows the array"]);
}

#[test]
fn gzip_may_have_several_members_but_must_be_whole() {
    let file = [gzip(HEADER), gzip(ROW), gzip(""), gzip(ROW)].concat();
    assert_eq!(requests(&file, &Options::new()), [REQUEST; 2]);
    let mut file = gzip(format!("{HEADER}{ROW}"));
    for length in 2..file.len() {
        assert_refused(&file[..length], &Options::new(), &["gzip", "cut short"]);
    }
    let checksum = file.len() - 8;
    file[checksum] ^= 1;
    assert_refused(file, &Options::new(), &["gzip", "damaged"]);
}

#[test]
fn files_that_are_no_logs() {
    let plain = Options::new();
    assert_refused(" \n\n", &plain, &["empty"]);
    assert_refused(b"PK\x03\x04....", &plain, &["save the sheet as CSV"]);
    assert_refused("when;subject;action;resource\n", &plain, &["\"when\"", "--column time="]);
    assert_refused(ROW, &plain, &["there is no column"]);
    assert_eq!(read(HEADER, &plain).rows(), []);
    assert_eq!(read("[]", &plain).rows(), []);
}

#[test]
fn limits_stop_an_endless_input() {
    let endless = |byte| HEADER.as_bytes().chain(io::repeat(byte));
    let error = log::read(endless(b'x'), &Options::new()).unwrap_err().to_string();
    assert!(error.starts_with("line 2: the row is longer than 1 MiB"), "{error}");
    let small = Options::new().size_limit(1 << 20);
    assert!(log::read(endless(b'\n'), &small).unwrap_err().to_string().contains("than 1 MiB"));
    assert_refused(gzip(vec![b'\n'; 2 << 20]), &small, &["larger than 1 MiB"]);
    let error = log::read_with_progress(endless(0), 5 << 30, &Options::new(), |_, _| panic!());
    assert!(error.unwrap_err().to_string().contains("larger than 4 GiB"));
}

#[test]
fn a_row_with_quotes_has_at_most_1000_cells() {
    let row = |cells: usize| format!("{}\"\"{}\n", ROW.replace('\n', ","), ",".repeat(cells - 5));
    let log = read(format!("{HEADER}{}{}", row(1000), row(1001)), &Options::new());
    assert_problems(log.unreadable(), &[(3, "more than 1000 cells")]);
}

#[test]
fn a_long_log_keeps_its_lines_shares_its_names_and_shows_progress() {
    let rows = 100_000;
    let file = format!("{HEADER}{}", ROW.repeat(rows)).replace('\n', "\r\n").replace("ana", "zoë");
    let (size, mut calls) = (file.len() as u64, Vec::new());
    let progress = |done, all| calls.push((done, all));
    let log = log::read_with_progress(file.as_bytes(), size, &Options::new(), progress).unwrap();
    assert!(lines(&log).into_iter().eq(2..rows + 2));
    assert!(log.rows().iter().all(|row| row.subject().index() + row.resource().index() == 1));
    assert_eq!((log.actions().len(), size_of::<Row>()), (1, 32));
    assert!(calls.len() > 10 && calls.is_sorted());
    assert_eq!(calls.last(), Some(&(size, size)));
}

const PIECES: [&str; 24] = [
    ",", "\"", "\n", " ", "{", "}", "[", "]", ":", "\\", "+", "é", "\0", "\u{feff}", "/", ".",
    "Fri", "Oct", "10", "2025", "user:a", ROW, JSON_ROW, HEADER,
];

fn jumble() -> impl Strategy<Value = String> {
    prop::collection::vec(prop::sample::select(&PIECES[..]), 0..12).prop_map(|all| all.concat())
}

proptest! {
    #[test]
    fn any_text_gives_rows_or_one_error(start in 0..3_usize, text in jumble()) {
        let file = format!("{}{text}", [HEADER, "[", ""][start]);
        match log::read(file.as_bytes(), &Options::new()) {
            Ok(log) => prop_assert!(lines(&log).is_sorted()),
            Err(error) => prop_assert_eq!(error.problems().len(), 1),
        }
    }

    #[test]
    fn a_row_is_read_or_reported_whatever_a_cell_holds(column in 0..8_usize, text in jumble()) {
        let mut cells = ["2026-01-31", "user:a", "read", "doc:1", "", "", "", ""];
        let quoted = format!("\"{}\"", text.replace('"', "\"\"").replace(['\0', '\n'], ""));
        cells[column] = &quoted;
        let header = "time,subject,action,resource,purpose,role,fields,context";
        let file = format!("{header}\n{}\n{},,,,\n", cells.join(","), ROW.trim_end());
        let log = read(file, &Options::new());
        prop_assert_eq!(log.rows().len() + log.unreadable().len(), 2);
    }
}

#[test]
fn a_code_fence_is_no_row() {
    for (file, line) in [
        (format!("```csv\n{HEADER}{ROW}```\n"), 3),
        (format!("```\r\n{JSON_ROW}\r\n```"), 2),
        (format!("``` json\n[{JSON_ROW}]\n```\n"), 2),
    ] {
        let log = read(&file, &Options::new());
        assert_eq!((lines(&log), log.unreadable(), log.warnings()), (vec![line], &[][..], &[][..]));
    }
    let log = read(format!("{HEADER}{ROW}```{ROW}"), &Options::new());
    assert_eq!(log.unreadable().len(), 1);
}

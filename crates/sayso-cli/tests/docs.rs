//! The manual's examples are run, so that they cannot drift from the product.
#![cfg(test)]

mod support;

use std::fs;
use std::path::Path;

use support::manual::{blocks, blocks_of, pages};
use support::{Folder, command, root, run, sayso};

/// Splits a command at the spaces outside its double quotes.
fn words(line: &str) -> Vec<&str> {
    let parts = line.split('"').enumerate();
    parts
        .flat_map(
            |(n, part)| if n % 2 == 1 { vec![part] } else { part.split_whitespace().collect() },
        )
        .collect()
}

/// A `console` block is one command, perhaps fed by `echo`, and all that it prints.
fn assert_prints_as_shown(folder: &Path, block: &str) {
    let block = block.replace("\\\n", "");
    let (line, shown) = block.strip_prefix("$ ").unwrap().split_once('\n').unwrap();
    let (input, line) = match line.strip_prefix("echo '") {
        Some(rest) => rest.split_once('\'').unwrap(),
        None => ("", line),
    };
    let words = words(line.trim_start_matches([' ', '|']));
    let (["sayso", args @ ..] | ["cargo", "run", "--release", "--", args @ ..]) = &words[..] else {
        panic!("not a sayso command: {line}");
    };
    let run = run(&mut command(folder, args), input.as_bytes());
    assert_eq!(run.stderr + &run.stdout, shown, "{line}");
}

#[test]
fn commands_print_what_is_shown() {
    let pages = pages().into_iter().filter(|page| page != "docs/tutorial.md");
    let commands: Vec<_> = pages.flat_map(|page| blocks_of("console", &page)).collect();
    assert!(commands.len() > 20);
    commands.iter().for_each(|block| assert_prints_as_shown(&root(), block));
}

#[test]
fn every_piece_of_a_policy_or_a_history_parses() {
    let parses = |text: &str| sayso(&["fmt", "-"], text.as_bytes()).code == Some(0);
    for text in pages().iter().flat_map(|page| blocks_of("sayso", page)) {
        assert!(parses(&text) || parses(&format!("test \"steps\" {{\n{text}}}")), "{text}");
    }
}

#[test]
fn the_portals_policies_load() {
    for policy in blocks_of("sayso", "docs/console.md") {
        sayso(&["lint", "-"], policy.as_bytes()).assert_result(0, "0 errors");
    }
}

#[test]
fn the_sample_log_and_mapping_are_read() {
    let folder = Folder::new()
        .with("log.csv", &blocks_of("csv", "docs/logs.md")[0])
        .with("mapping.json", &blocks_of("json", "docs/filter.md")[0])
        .with(
            "p.sayso",
            "principal user; type chart, folder; type doc { owner: user, size: number };
             action read; purpose care;
             permit user:ana to read on every chart;
             permit anyone to read on every doc when resource.owner == subject;",
        );
    let audit = folder.sayso(&words("audit -p p.sayso --log log.csv --json"), b"").json();
    assert_eq!((&audit["total"], &audit["justified"]), (&1.into(), &1.into()));
    let filter = r#"filter -p p.sayso --mapping mapping.json "user:ana to read on every doc""#;
    folder.sayso(&words(filter), b"").assert_result(0, "owner_id");
}

#[test]
fn the_tutorial_can_be_followed() {
    let (mut folder, mut parts) = (Folder::new(), Vec::new());
    for (language, text) in blocks("docs/tutorial.md") {
        match language.as_str() {
            "sayso" => {
                parts.push(text);
                folder = folder.with("clinic.sayso", parts.join("\n"));
            }
            "console" => assert_prints_as_shown(folder.path(), &text),
            _ => {}
        }
    }
    folder.sayso(&["fmt", "--check", "clinic.sayso"], b"").assert_result(0, "");
    folder.sayso(&["lint", "clinic.sayso"], b"").assert_result(0, "0 errors, 0 warnings");
}

#[test]
fn the_references_examples_make_one_policy_that_passes_its_tests() {
    let policy = blocks_of("sayso", "docs/language.md").concat();
    sayso(&["test", "-"], policy.as_bytes()).assert_result(0, " passed, 0 failed");
}

#[test]
fn the_migration_guides_examples_make_one_clean_policy_that_passes_its_tests() {
    let policy = blocks_of("sayso", "docs/migrating.md").join("\n");
    sayso(&["test", "-"], policy.as_bytes()).assert_result(0, " passed, 0 failed");
    sayso(&["lint", "-"], policy.as_bytes()).assert_result(0, "0 errors, 0 warnings");
    sayso(&["fmt", "--check", "-"], policy.as_bytes()).assert_result(0, "");
}

#[test]
fn the_readmes_policy_is_quoted_from_the_example() {
    let example = fs::read_to_string(root().join("examples/hospital.sayso")).unwrap();
    for text in blocks_of("sayso", "README.md") {
        text.lines().for_each(|line| assert!(example.contains(line), "{line}"));
    }
}

mod readme {
    use sayso::{Policy, Request, Sayso};

    #[test]
    fn main() -> Result<(), sayso::Error> {
        let text = "principal user; type role, chart; action read; purpose care;
        user:ben in role:doctor;
        permit role:doctor to read on every chart for care;";
        let sayso = Sayso::new(&Policy::parse("clinic.sayso", text)?)?;
        let request: Request = "user:ben to read on chart:1 for care".parse()?;
        assert!(sayso.check(&request).is_permit());
        println!("{}", sayso.explain(&request));
        Ok(())
    }
}

#[test]
fn the_readmes_rust_is_the_test_above() {
    for text in blocks_of("rust", "README.md") {
        text.lines().for_each(|line| assert!(include_str!("docs.rs").contains(line), "{line}"));
    }
}

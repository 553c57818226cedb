//! The manual's examples are run, so that they cannot drift from the product.
#![cfg(test)]

mod support;

use std::fs;
use std::path::Path;

use support::{Folder, command, root, run, sayso};

/// The language and the text of each fenced block.
fn blocks(page: &str) -> Vec<(String, String)> {
    let text = fs::read_to_string(root().join(page)).unwrap().replace("\r\n", "\n");
    let fenced = text.split("```").skip(1).step_by(2).map(|block| block.split_once('\n').unwrap());
    fenced.map(|(language, text)| (language.into(), text.into())).collect()
}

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
    for page in [
        "README.md",
        "docs/audit.md",
        "docs/cli.md",
        "docs/decisions.md",
        "docs/derived.md",
        "docs/diff.md",
        "docs/duties.md",
        "docs/filter.md",
        "docs/lineage.md",
        "docs/lint.md",
        "docs/papers.md",
        "docs/search.md",
    ] {
        let commands: Vec<_> = blocks(page).into_iter().filter(|b| b.0 == "console").collect();
        assert!(!commands.is_empty(), "{page}");
        commands.iter().for_each(|(_, block)| assert_prints_as_shown(&root(), block));
    }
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
}

#[test]
fn the_references_examples_make_one_policy_that_passes_its_tests() {
    let blocks = blocks("docs/language.md").into_iter();
    let policy: String = blocks.filter(|block| block.0 == "sayso").map(|block| block.1).collect();
    sayso(&["test", "-"], policy.as_bytes()).assert_result(0, " passed, 0 failed");
}

#[test]
fn the_migration_guides_examples_make_one_clean_policy_that_passes_its_tests() {
    let blocks = blocks("docs/migrating.md").into_iter().filter(|block| block.0 == "sayso");
    let policy = blocks.map(|block| block.1).collect::<Vec<_>>().join("\n");
    sayso(&["test", "-"], policy.as_bytes()).assert_result(0, " passed, 0 failed");
    sayso(&["lint", "-"], policy.as_bytes()).assert_result(0, "0 errors, 0 warnings");
    sayso(&["fmt", "--check", "-"], policy.as_bytes()).assert_result(0, "");
}

#[test]
fn the_readmes_policy_is_quoted_from_the_example() {
    let example = fs::read_to_string(root().join("examples/hospital.sayso")).unwrap();
    for (_, text) in blocks("README.md").iter().filter(|block| block.0 == "sayso") {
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
    for (_, text) in blocks("README.md").iter().filter(|block| block.0 == "rust") {
        text.lines().for_each(|line| assert!(include_str!("docs.rs").contains(line), "{line}"));
    }
}

//! Asks clingo for the one model of a policy's rules, and holds the engine to it.

use std::collections::BTreeMap;
use std::io::Write;
use std::process::{Command, Stdio};

use sayso::Sayso;
use serde_json::Value;

use super::asp;
use crate::random::Random;
use crate::rows::pinning;

#[derive(Debug, PartialEq)]
pub struct Table {
    width: usize,
    /// Sorted, and spelled as in Sayso.
    pub rows: Vec<Vec<String>>,
}

pub type Model = BTreeMap<String, Table>;

pub fn solve(policy: &str) -> Model {
    let program = asp::translate(policy);
    let mut clingo = Command::new("clingo")
        .args(["--outf=2", "--models=0", "--warn=none"])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .expect("clingo must be on the PATH; Debian has it in the package gringo");
    clingo.stdin.take().unwrap().write_all(program.text.as_bytes()).unwrap();
    let output: Value = serde_json::from_slice(&clingo.wait_with_output().unwrap().stdout).unwrap();
    assert_eq!(output["Models"]["Number"], 1, "{output}\n{}", program.text);

    let empty = |(name, columns): (_, Vec<_>)| (name, Table { width: columns.len(), rows: vec![] });
    let mut model: Model = program.relations.into_iter().map(empty).collect();
    for atom in output["Call"][0]["Witnesses"][0]["Value"].as_array().unwrap() {
        let (name, row) = atom.as_str().unwrap()["r_".len()..].split_once('(').unwrap();
        let row: Vec<Value> =
            serde_json::from_str(&format!("[{}]", &row[..row.len() - 1])).unwrap();
        let spelled = row
            .iter()
            .map(|value| value.as_str().map_or(value.to_string(), |text| text.replace('\'', "\"")));
        model.get_mut(name).unwrap().rows.push(spelled.collect());
    }
    model.values_mut().for_each(|table| table.rows.sort());
    model
}

/// The first condition on which the engine differs. `says` goes before each atom.
pub fn disagreement(engine: &Sayso, says: &str, model: &Model, random: &Random) -> Option<String> {
    model.iter().find_map(|(name, Table { width, rows })| {
        let atom = |terms: &[String]| format!("{says}{name}({})", terms.join(", "));
        let [has_every_row, has_another_row] = pinning(*width, rows, atom);
        let mut expected = vec![(has_every_row, true), (has_another_row, false)];
        // Evaluation on demand depends on which columns are given, so ask with some of them too.
        for _ in 0..rows.len().min(4) {
            let term = |column: usize| {
                if random.percent(70) { random.pick(rows)[column].clone() } else { "_".into() }
            };
            let pattern: Vec<String> = (0..*width).map(term).collect();
            let fits =
                |row: &Vec<String>| row.iter().zip(&pattern).all(|(a, b)| a == b || b == "_");
            expected.push((atom(&pattern), rows.iter().any(fits)));
        }
        random.shuffle(&mut expected);
        let wrong =
            expected.into_iter().find(|(text, truth)| engine.holds(text).unwrap() != *truth);
        wrong.map(|(text, truth)| format!("for clingo this is {truth}: {text}"))
    })
}

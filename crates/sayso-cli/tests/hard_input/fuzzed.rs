//! The fuzzers' seeds, and all that they have found, go through the fuzzers' own checks.

#[path = "../../../../fuzz/src/lib.rs"]
mod checks;

use std::fs;

use crate::support::root;

fn replay(target: &str, check: fn(&[u8]) -> bool) {
    let files = fs::read_dir(root().join("fuzz/cases").join(target)).unwrap();
    let was_read = files.map(|file| file.unwrap().path()).filter(|path| {
        println!("{}", path.display());
        check(&fs::read(path).unwrap())
    });
    assert!(was_read.count() > 0, "no case of `{target}` gets past its parser");
}

#[test]
fn policies() {
    replay("policy", checks::policy);
}

#[test]
fn requests() {
    replay("request", checks::request);
}

#[test]
fn logs() {
    replay("log", checks::log);
}

#[test]
fn proofs() {
    replay("proof", checks::proof);
}

#[test]
fn bundles() {
    replay("bundle", checks::bundle);
}

//! Runs the test blocks of each file in `policies/`.

use sayso::{Policy, Source};

#[test]
fn every_test_block_passes() {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/library/policies");
    let mut failures = Vec::new();
    for file in Source::find([folder]).unwrap() {
        match Policy::load([&file]).and_then(|policy| policy.test()) {
            Ok(results) => {
                assert!(!results.is_empty(), "{} has no test", file.display());
                failures.extend(results.into_iter().flat_map(|result| result.failures));
            }
            Err(error) => failures.push(error.to_string()),
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n\n"));
}

//! Tries a property on a run of seeds, and reports each kind of failure once, shrunk.

use std::collections::BTreeMap;

use crate::case::Case;
use crate::compare::{Failure, Tally};
use crate::{generate, shrink};

fn setting(name: &str) -> Option<u64> {
    std::env::var(name).ok().map(|text| text.parse().expect("a whole number"))
}

/// The counts are for the default run. A run of other seeds is held to them if it is far longer.
pub fn assert_often(tally: &Tally, cases: u64, least: &[(&str, usize)]) {
    let is_default = setting("SAYSO_CASES").is_none() && setting("SAYSO_SEED").is_none();
    if is_default || setting("SAYSO_CASES").is_some_and(|wanted| wanted >= 10 * cases) {
        for (event, least) in least {
            let found = tally.get(*event).copied().unwrap_or(0);
            assert!(found >= *least, "`{event}` happened {found} times, not {least}");
        }
    }
}

pub fn for_random_cases(
    cases: u64,
    property: impl Fn(&Case, &mut Tally) -> Result<(), Failure>,
) -> Tally {
    let first = setting("SAYSO_SEED").unwrap_or(0);
    let mut tally = Tally::new();
    let mut failing_seeds: BTreeMap<String, Vec<u64>> = BTreeMap::new();
    for seed in (first..).take(setting("SAYSO_CASES").unwrap_or(cases) as usize) {
        let case = generate::case(seed);
        let Err(Failure { kind, .. }) = property(&case, &mut tally) else { continue };
        if !failing_seeds.contains_key(&kind) {
            let failure = |case: &Case| property(case, &mut Tally::new()).err();
            let small =
                shrink::shrink(case, |case| failure(case).is_some_and(|each| each.kind == kind));
            let detail = failure(&small).map(|failure| failure.detail).unwrap_or_default();
            println!("==== SAYSO_SEED={seed} SAYSO_CASES=1: {kind}\n{small}# Found\n{detail}\n");
        }
        failing_seeds.entry(kind).or_default().push(seed);
    }
    let summary = failing_seeds.iter().map(|(kind, seeds)| {
        format!("{kind}: {} cases, such as {:?}\n", seeds.len(), &seeds[..seeds.len().min(8)])
    });
    println!("{tally:#?}");
    assert!(failing_seeds.is_empty(), "{}", summary.collect::<String>());
    tally
}

//! Tries a property on a run of seeds, and reports each kind of failure once, shrunk.

use std::collections::BTreeMap;
use std::sync::Mutex;
use std::thread;

use crate::case::Case;
use crate::compare::{Failure, Tally};
use crate::shrink;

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

/// Runs each seed on whichever core is free, and gives the results in order of seed.
pub fn for_seeds<T: Send>(
    cases: u64,
    run: impl Fn(u64, &mut Tally) -> T + Sync,
) -> (Vec<(u64, T)>, Tally) {
    let first = setting("SAYSO_SEED").unwrap_or(0);
    let seeds = Mutex::new(first..first + setting("SAYSO_CASES").unwrap_or(cases));
    let work = || {
        let (mut results, mut tally) = (Vec::new(), Tally::new());
        for seed in std::iter::from_fn(|| seeds.lock().unwrap().next()) {
            results.push((seed, run(seed, &mut tally)));
        }
        (results, tally)
    };
    let (mut results, mut tally) = (Vec::new(), Tally::new());
    thread::scope(|scope| {
        let cores = thread::available_parallelism().map_or(1, usize::from);
        for worker in (0..cores).map(|_| scope.spawn(work)).collect::<Vec<_>>() {
            let (more, counts) = worker.join().unwrap();
            results.extend(more);
            counts.into_iter().for_each(|(event, count)| *tally.entry(event).or_default() += count);
        }
    });
    results.sort_by_key(|(seed, _)| *seed);
    println!("{tally:#?}");
    (results, tally)
}

pub fn for_random_cases(
    cases: u64,
    generate: fn(u64) -> Case,
    property: fn(&Case, &mut Tally) -> Result<(), Failure>,
) -> Tally {
    let (results, tally) = for_seeds(cases, |seed, tally| property(&generate(seed), tally));
    let mut failing_seeds: BTreeMap<String, Vec<u64>> = BTreeMap::new();
    for (seed, result) in results {
        let Err(Failure { kind, .. }) = result else { continue };
        if !failing_seeds.contains_key(&kind) {
            let failure = |case: &Case| property(case, &mut Tally::new()).err();
            let small = shrink::shrink(generate(seed), |case| {
                failure(case).is_some_and(|each| each.kind == kind)
            });
            let detail = failure(&small).map(|failure| failure.detail).unwrap_or_default();
            println!("==== SAYSO_SEED={seed} SAYSO_CASES=1: {kind}\n{small}# Found\n{detail}\n");
        }
        failing_seeds.entry(kind).or_default().push(seed);
    }
    let summary = failing_seeds.iter().map(|(kind, seeds)| {
        format!("{kind}: {} cases, such as {:?}\n", seeds.len(), &seeds[..seeds.len().min(8)])
    });
    assert!(failing_seeds.is_empty(), "{}", summary.collect::<String>());
    tally
}

//! Shows that cost follows the request and the change, not the size of everything else.
//! Each row is a ratio to a baseline timed in the same run: `cargo bench -p sayso [-- NAME]`.

mod audit;
mod duties;
mod lineage;
mod measure;
mod search;
mod unrelated;
mod upkeep;
mod zombies;

type Outcome = Result<(), Box<dyn std::error::Error>>;
type Bench = (&'static str, fn() -> Outcome);

fn main() -> Outcome {
    let benches: [Bench; 10] = [
        // First, since it reports the peak memory of the process.
        ("proofs", audit::proofs),
        ("audit", audit::justified),
        ("statements", unrelated::statements),
        ("people", unrelated::people),
        ("upkeep", upkeep::recursion),
        ("wide", lineage::wide),
        ("deep", lineage::deep),
        ("zombies", zombies::test),
        ("duties", duties::open),
        ("search", search::million),
    ];
    let wanted: Vec<_> =
        std::env::args().skip(1).filter(|argument| !argument.starts_with('-')).collect();
    println!("| Case | Baseline | Time | Ratio |\n|---|---|---|---|");
    let mut chosen = benches
        .iter()
        .filter(|(name, _)| wanted.is_empty() || wanted.iter().any(|each| each == name));
    chosen.try_for_each(|(_, bench)| bench())
}

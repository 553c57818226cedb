//! What grouping entries into commits gains. Give the location of an empty ledger, or none for a
//! temporary SQLite file.

use std::error::Error;
use std::time::Instant;

use sayso_ledger::{Cursor, Draft, Ledger, SigningKey};

const ROUNDS: usize = 9;
const COMMITS: usize = 40;
const GROUP: usize = 256;

/// Entries a second.
fn append(ledger: &mut Ledger, cursor: &mut Cursor, group: usize) -> Result<f64, Box<dyn Error>> {
    let payload = format!(r#"{{"filler":"{}"}}"#, "x".repeat(200));
    let start = Instant::now();
    for _ in 0..COMMITS {
        let drafts = (cursor.size()..).take(group).map(|number| Draft {
            time: 0,
            actor: "bench".into(),
            key: Some(format!("{number:016x}")),
            payload: payload.clone(),
        });
        let drafts = drafts.collect();
        ledger.write()?.commit(cursor, drafts, &[])?;
    }
    Ok((COMMITS * group) as f64 / start.elapsed().as_secs_f64())
}

fn main() -> Result<(), Box<dyn Error>> {
    let folder = tempfile::tempdir()?;
    let given = std::env::args().skip(1).find(|argument| !argument.starts_with("--"));
    let location = given.unwrap_or_else(|| folder.path().join("bench.db").display().to_string());
    let mut ledger = Ledger::open(&location, &SigningKey::generate()?)?;
    let (mut cursor, mut rates) = (Cursor::default(), [Vec::new(), Vec::new()]);
    for _ in 0..ROUNDS {
        rates[0].push(append(&mut ledger, &mut cursor, 1)?);
        rates[1].push(append(&mut ledger, &mut cursor, GROUP)?);
    }
    let [single, grouped] = rates.map(|mut rates| {
        rates.sort_by(f64::total_cmp);
        rates[ROUNDS / 2]
    });
    let (start, mut replayed) = (Instant::now(), Cursor::default());
    while !ledger.follow(&mut replayed, 4096)?.is_empty() {}
    let replay = replayed.size() as f64 / start.elapsed().as_secs_f64();
    println!("entries a second: {single:.0} alone, {grouped:.0} in groups of {GROUP}");
    println!("ratio {:.1}; replayed at {replay:.0} a second", grouped / single);
    Ok(())
}

//! Times one engine on one workload. Each trial has a process to itself, for the sake of memory.

use std::hint::black_box;
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

use crate::Result;
use crate::engines::Engine;
use crate::workloads::Ask;

const ROUNDS: usize = 9;

/// Times are in nanoseconds.
#[derive(Clone, Serialize, Deserialize)]
pub struct Measured {
    pub median: f64,
    pub p99: f64,
    /// The median with the building of the request.
    pub from_names: f64,
    pub load: f64,
    /// Bytes held after the decisions, and at most; `None` where the system does not tell.
    pub memory: Option<[u64; 2]>,
    /// For as many requests as there was time for.
    pub answers: Vec<bool>,
}

pub fn quantile(samples: &mut [f64], part: f64) -> f64 {
    samples.sort_unstable_by(f64::total_cmp);
    samples.get((samples.len() as f64 * part) as usize).copied().unwrap_or(f64::NAN)
}

/// The medians of two measurements that take turns, so that both meet the same noise.
pub fn in_turns(mut measure: impl FnMut() -> Result<[f64; 2]>) -> Result<[f64; 2]> {
    let rounds = (0..ROUNDS).map(|_| measure()).collect::<Result<Vec<_>>>()?;
    Ok([0, 1]
        .map(|side| quantile(&mut rounds.iter().map(|round| round[side]).collect::<Vec<_>>(), 0.5)))
}

pub fn nanoseconds(duration: Duration) -> f64 {
    duration.as_secs_f64() * 1e9
}

/// The resident memory of this process without its code, now and at its peak.
fn resident() -> Option<[u64; 2]> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let bytes = |name| {
        let line = status.lines().find_map(|line| line.strip_prefix(name))?;
        Some(line.split_whitespace().next()?.parse::<u64>().ok()? * 1024)
    };
    let code = bytes("RssFile:")?;
    Some([bytes("VmRSS:")?, bytes("VmHWM:")?].map(|all| all.saturating_sub(code)))
}

/// What a pair of clock readings shows with nothing between them. Some clocks tick too coarsely
/// for a median, so it is the mean of the quickest nine tenths.
fn clock_cost() -> f64 {
    let mut samples: Vec<_> = (0..10_000).map(|_| nanoseconds(Instant::now().elapsed())).collect();
    samples.sort_unstable_by(f64::total_cmp);
    samples[..9_000].iter().sum::<f64>() / 9_000.0
}

/// Asks each request once, until `patience` runs out. The first tenth only warms up.
pub fn trial<E: Engine>(
    asks: &[Ask],
    patience: Duration,
    load: impl FnOnce() -> Result<E>,
) -> Result<Measured> {
    let mut samples = vec![[f64::NAN; 2]; asks.len()];
    let (before, start) = (resident(), Instant::now());
    let mut engine = load()?;
    let load = nanoseconds(start.elapsed());
    let (mut answers, mut deadline) = (Vec::with_capacity(asks.len()), None);
    for (ask, sample) in asks.iter().zip(&mut samples) {
        let start = Instant::now();
        let request = black_box(engine.request(ask)?);
        let built = Instant::now();
        answers.push(engine.permits(&request)?);
        let decided = Instant::now();
        *sample = [decided - built, decided - start].map(nanoseconds);
        if decided > *deadline.get_or_insert(decided + patience) {
            break;
        }
    }
    let memory = before
        .zip(resident())
        .map(|([before, _], after)| after.map(|bytes| bytes.saturating_sub(before)));
    let timed = &samples[answers.len() / 10..answers.len()];
    let [mut alone, mut whole] =
        [0, 1].map(|column| timed.iter().map(|sample| sample[column]).collect::<Vec<_>>());
    let clock = clock_cost();
    // Freeing millions of entities takes seconds, and the process is about to end.
    std::mem::forget(engine);
    Ok(Measured {
        median: quantile(&mut alone, 0.5) - clock,
        p99: quantile(&mut alone, 0.99) - clock,
        from_names: quantile(&mut whole, 0.5) - 2.0 * clock,
        load,
        memory,
        answers,
    })
}

use std::hint::black_box;
use std::time::Instant;

use sayso::{Request, Sayso};

pub const ROUNDS: usize = 9;

/// The median over several rounds of the nanoseconds that one call takes.
pub fn each(calls: usize, mut call: impl FnMut(usize)) -> f64 {
    let rounds = (0..ROUNDS)
        .map(|round| once(|| (0..calls).for_each(|number| call(round * calls + number))).0);
    let mut rounds: Vec<_> = rounds.collect();
    rounds.sort_by(f64::total_cmp);
    rounds[ROUNDS / 2] / calls as f64
}

pub fn once<T>(work: impl FnOnce() -> T) -> (f64, T) {
    let start = Instant::now();
    let result = work();
    (start.elapsed().as_nanos() as f64, result)
}

pub fn decisions(sayso: &Sayso, requests: &[Request]) -> f64 {
    each(50_000, |number| _ = black_box(sayso.check(black_box(&requests[number % requests.len()]))))
}

pub fn report(case: &str, baseline: f64, time: f64) {
    let ratio = time / baseline;
    let digits = if ratio < 0.1 { 6 } else { 2 };
    println!("| {case} | {} | {} | {ratio:.digits$} |", readable(baseline), readable(time));
}

fn readable(nanos: f64) -> String {
    match nanos {
        ..1e3 => format!("{nanos:.0} ns"),
        ..1e6 => format!("{:.1} µs", nanos / 1e3),
        _ => format!("{:.1} ms", nanos / 1e6),
    }
}

//! Sayso against itself: as facts, threads and writers are added.

use std::hint::black_box;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use sayso::{Changes, Entity, Fact, Request, Sayso};

use crate::Result;
use crate::cases::Scale;
use crate::engines::sayso as encode;
use crate::measure::{in_turns, nanoseconds, quantile};
use crate::report::{Comparison, Target, count, time};
use crate::workloads::{Drive, Privacy, distinct_asks};

/// Privacy with 1,000 rules, and how long a round on it lasts.
fn privacy(scale: Scale) -> Result<(Sayso, Vec<Request>, Duration)> {
    let privacy = Privacy::new(1_000);
    let asks = distinct_asks(scale.requests, |random| privacy.ask(random));
    Ok((
        encode::privacy(&privacy)?,
        asks.iter().map(encode::request).collect(),
        scale.patience / 10,
    ))
}

/// Shares a folder of the deepest level with a stranger, who then reads a document in it.
fn share_and_read(drive: &Drive) -> Result<f64> {
    let sayso = encode::drive_with_recursive_rules(drive)?;
    let deepest = drive.documents.iter().filter(|each| drive.above(each).count() > Drive::DEPTH);
    let mut samples = Vec::new();
    for (number, document) in deepest.take(2_000).enumerate() {
        let guest = Entity::new("user", &format!("guest{number}"));
        let folder = Entity::new("folder", &drive.folder_of(document).ok_or("no folder")?.name);
        let share = Changes::new().assert(Fact::row("viewer", [folder, guest.clone()]));
        let request = Request::new(guest, "read", Entity::new("doc", &document.name));
        let start = Instant::now();
        sayso.write(share)?;
        let decision = sayso.check(&request);
        samples.push(nanoseconds(start.elapsed()));
        if !decision.is_permit() {
            return Err("a decision missed the write before it".into());
        }
    }
    Ok(quantile(&mut samples, 0.5))
}

pub fn upkeep(scale: Scale) -> Result<Comparison> {
    // A drive has a little over one and a half facts for each document.
    let facts = [scale.documents, 10 * scale.documents];
    let [small, large] =
        facts.map(|facts| share_and_read(&Drive::new((facts * 6 / 10).max(10_000))));
    let what = format!(
        "A write under recursive rules and the next decision, among {} facts against {}",
        count(facts[1]),
        count(facts[0])
    );
    Ok(Comparison::new(what, [small?, large?], time, Target::AtMost(2.0)))
}

/// Decisions a second.
fn rate(sayso: &Sayso, requests: &[Request], period: Duration) -> f64 {
    let (start, mut decided) = (Instant::now(), 0);
    for chunk in requests.chunks(1_000).cycle().take_while(|_| start.elapsed() < period) {
        chunk.iter().for_each(|request| _ = black_box(sayso.check(request)));
        decided += chunk.len();
    }
    decided as f64 / start.elapsed().as_secs_f64()
}

fn millions(rate: f64) -> String {
    format!("{:.1} M/s", rate / 1e6)
}

pub fn two_threads(scale: Scale) -> Result<Comparison> {
    let (ref sayso, ref requests, period) = privacy(scale)?;
    let (first, second) = requests.split_at(requests.len() / 2);
    let rates = in_turns(|| {
        let one = rate(sayso, requests, period);
        std::thread::scope(|scope| {
            let other = scope.spawn(|| rate(sayso, second, period));
            Ok([one, rate(sayso, first, period) + other.join().map_err(|_| "a reader failed")?])
        })
    })?;
    Ok(Comparison::new(
        "Decisions on two threads, against one",
        rates,
        millions,
        Target::AtLeast(1.8),
    ))
}

pub fn beside_a_writer(scale: Scale) -> Result<Comparison> {
    let (ref sayso, ref requests, period) = privacy(scale)?;
    let fact = Fact::member(Entity::new("user", "guest"), Entity::new("role", "r0"));
    let rates = in_turns(|| {
        let (alone, is_over) = (rate(sayso, requests, period), AtomicBool::new(false));
        std::thread::scope(|scope| {
            let writer = scope.spawn(|| {
                let (start, mut writes) = (Instant::now(), 0);
                while !is_over.load(Ordering::Relaxed) {
                    if start.elapsed() > writes * Duration::from_micros(100) {
                        let change = [Changes::assert, Changes::retract][writes as usize % 2];
                        sayso.write(change(Changes::new(), fact.clone()))?;
                        writes += 1;
                    }
                }
                Ok::<_, sayso::Error>(())
            });
            let beside = rate(sayso, requests, period);
            is_over.store(true, Ordering::Relaxed);
            writer.join().map_err(|_| "the writer failed")??;
            Ok([alone, beside])
        })
    })?;
    let what = "Decisions beside 10,000 writes a second, against none";
    Ok(Comparison::new(what, rates, millions, Target::AtLeast(0.5)))
}

//! Whoever meets the `after` duties that an answer lists has met those that it leaves out.

use std::collections::BTreeSet;

use sayso::duties::{Duty, Holder};
use sayso_lang::value::spelling::joined;
use sayso_lang::value::{Duration, Operator, Quantity, Time};

use crate::compare::{Tally, load};
use crate::random::Random;

const DECLARATIONS: &str = "principal user;
type role, doc, note;
action read, sign;
action countersign in sign;
relation agreed(doc);
relation flagged(note);
user:a, user:b in role:staff;
permit anyone to sign;";

/// Each is asserted and retracted in turn.
const FACTS: [&str; 3] = [NEWCOMER, "agreed(doc:1)", "flagged(note:n)"];
const NEWCOMER: &str = "user:c in role:staff";
const DAY: i64 = 86_400_000_000;

/// The error tells the whole story.
pub fn listed_duties_suffice(seed: u64, tally: &mut Tally) -> Result<(), String> {
    let random = &Random::new(seed);
    let in_months = random.percent(30);
    let holders = ["", "", " by user:b", " by any role:staff", " by all role:staff", " by system"];
    let usual = random.pick(&holders);
    let holder = || if random.percent(85) { usual } else { random.pick(&holders) };
    let duties: BTreeSet<_> =
        (0..random.between(3, 8)).map(|_| duty(random, holder(), in_months)).collect();
    let permits = duties.iter().map(|(rest, windows, condition)| {
        format!("permit anyone to read after {rest}{windows}{condition};")
    });
    let policy = format!("{DECLARATIONS}\n{}", joined(permits, "\n"));

    let engine = load(&policy).map_err(|error| format!("{policy}\n{error}"))?;
    let start = shifted("2026-01-01".parse().unwrap(), DAY * random.pick(&[0, 27, 30, 58, 89]));
    engine.replay("start", &format!("at {start};")).unwrap();
    let decision = engine.act(&"user:a to read on doc:1".parse().unwrap()).unwrap();
    let listed = decision.duties();
    let lengths: BTreeSet<_> = listed.iter().map(|duty| duty.within).collect();
    let has_other_windows = |(_, windows, _): &&(_, String, _)| {
        !lengths.contains(
            &windows.split(" within ").last().unwrap().split(' ').next().unwrap().parse().unwrap(),
        )
    };
    *tally.entry("left out".into()).or_default() += duties.len() - listed.len();
    *tally.entry("left out, with other windows".into()).or_default() +=
        duties.iter().filter(has_other_windows).count();

    let end = shifted(start, DAY * if in_months { 500 } else { 30 });
    let flips = flips(random, start, end);
    let mut steps = flips.clone();
    for duty in listed {
        steps.extend(performances(random, duty, end, &flips));
    }
    steps.sort_by_key(|(time, _)| *time);
    let history = joined(steps.iter().map(|(time, step)| format!("at {time}; {step}")), "\n");
    engine.replay("history", &format!("{history}\nat {end};")).unwrap();
    match engine.violated().unwrap().first() {
        None => Ok(()),
        Some(missed) => Err(format!(
            "{policy}\n# Listed\n{}\n# History\n{history}\n# Violated\n{}",
            joined(listed, "\n"),
            missed.duty
        )),
    }
}

/// What and by whom, its windows, and its `if`.
fn duty(random: &Random, holder: &str, in_months: bool) -> (String, String, &'static str) {
    let lengths: &[_] = match in_months {
        true => &["14d", "30d", "31d", "1mo", "1mo", "2mo", "61d", "3mo", "1y"],
        false => &["1d", "1d", "2d", "3d", "4d", "5d", "6d", "12d"],
    };
    let action = random.pick(&["sign", "sign", "countersign"]);
    let objects = random.pick(&["resource", "resource", "resource + note:n", "note:n"]);
    let from = random.maybe(30, || format!(" from {}", random.pick(&lengths[..4])));
    let times = random.pick(&["", "", " times 2", " times 3", " times 6", " times forever"]);
    let condition = random.weighted(&[
        (6, ""),
        (2, " if agreed(resource)"),
        (1, " if agreed(resource) and not flagged(note:n)"),
        (1, " if agreed(resource) or flagged(note:n)"),
    ]);
    let windows = format!("{from} within {}{times}", random.pick(lengths));
    (format!("{action} on {objects}{holder}"), windows, condition)
}

fn shifted(time: Time, micros: i64) -> Time {
    Time::from_unix_micros(time.unix_micros() + micros).unwrap()
}

/// Facts change at noon, when no window opens.
fn flips(random: &Random, start: Time, end: Time) -> Vec<(Time, String)> {
    let days = ((end.unix_micros() - start.unix_micros()) / DAY) as usize;
    let mut flips = Vec::new();
    for fact in FACTS {
        let chosen: BTreeSet<_> =
            (0..random.between(0, 4)).map(|_| random.below(days / 2)).collect();
        for (day, verb) in chosen.into_iter().zip(["assert", "retract"].iter().cycle()) {
            flips.push((shifted(start, day as i64 * DAY + DAY / 2), format!("{verb} {fact};")));
        }
    }
    flips
}

/// An action by each holder in each window, often at its first or its last instant.
fn performances(
    random: &Random,
    duty: &Duty,
    end: Time,
    flips: &[(Time, String)],
) -> Vec<(Time, String)> {
    let boundary = |window: i64| {
        let (months, micros) = duty.within.parts();
        let elapsed =
            Quantity::Duration(Duration::from_parts(months * window, micros * window).unwrap());
        match Quantity::Time(duty.opens).apply(Operator::Plus, elapsed) {
            Some(Quantity::Time(time)) => time,
            _ => unreachable!("a time and a duration add up to a time"),
        }
    };
    let mut steps = Vec::new();
    for window in (0..duty.times.map_or(i64::MAX, i64::from)).take_while(|&k| boundary(k) < end) {
        let opens = boundary(window);
        let moves = flips.iter().filter(|(time, step)| *time < opens && step.contains(NEWCOMER));
        let actors = match &duty.holder {
            Holder::One(principal) => vec![principal.to_string()],
            Holder::AnyOf(_) => vec![random.pick(&["user:a", "user:b"]).into()],
            Holder::AllOf(_) => {
                let members = ["user:a", "user:b", "user:c"].into_iter();
                members.take(2 + moves.count() % 2).map(String::from).collect()
            }
            _ => Vec::new(),
        };
        let length = boundary(window + 1).unix_micros() - opens.unix_micros();
        for actor in actors {
            let time =
                shifted(opens, random.pick(&[0, length - 1, random.below(length as usize) as i64]));
            let objects = joined(&duty.objects, " + ");
            steps.push((time, format!("act {actor} to {} on {objects} => permit;", duty.action)));
        }
    }
    steps.retain(|(time, _)| *time <= end);
    steps
}

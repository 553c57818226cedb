//! Damaged policies are refused with a place, or run; nothing panics.

use sayso::{Policy, Source};

use crate::{Random, on_small_stack};

const POLICIES: [&str; 6] = [
    include_str!("../../../../examples/hospital.sayso"),
    include_str!("../../../../examples/trader.sayso"),
    include_str!("policies/datasets.sayso"),
    include_str!("policies/never.sayso"),
    include_str!("policies/done.sayso"),
    include_str!("policies/unknown.sayso"),
];
const SCRAPS: [&str; 16] = [
    "{", "}", "(", ")", "[", ";", "\"", "\\", "é", "\u{feff}", "\r", "_", "not", "me", "X", "9999y",
];
const ROUNDS: usize = 100;

fn mangle(text: &str, random: &mut Random) -> String {
    let mut words: Vec<_> = text.split_inclusive([' ', '\n', '(', ')', ',']).collect();
    let (here, there) = (random.below(words.len()), random.below(words.len()));
    match random.below(5) {
        0 => return text.chars().take(random.below(text.len())).collect(),
        1 => _ = words.remove(here),
        2 => words.swap(here, there),
        3 => words[here] = words[there],
        _ => words.insert(here, SCRAPS[random.below(SCRAPS.len())]),
    }
    words.concat()
}

#[test]
fn damage_never_panics() {
    on_small_stack(|| {
        let mut random = Random(0x5a75_0001);
        for policy in POLICIES {
            for _ in 0..ROUNDS {
                let text = mangle(policy, &mut random);
                let _ = Source::new("p", &text).formatted();
                if let Err(error) = Policy::parse("p", &text).and_then(|policy| policy.test()) {
                    assert!(!error.diagnostics().is_empty(), "no place for {error} in:\n{text}");
                }
            }
        }
    });
}

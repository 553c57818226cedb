//! Laws that hold of every history, on random ones.

use std::collections::BTreeSet;

use sayso_grants::{Entry, TellId, Verdict};

use crate::firm::{Firm, blamed, entity};
use crate::random::{Random, seeds};

const PEOPLE: [&str; 4] = ["angela", "benny", "chris", "dora"];
const DOCS: [&str; 2] = ["doc:d1", "doc:d2"];

/// Something that `who` could make use of.
fn grant(random: &mut Random, who: &str, depth: usize) -> String {
    let (doc, next) = (random.pick(&DOCS), random.pick(&PEOPLE));
    let deed = format!("(user:{who}, {}, user:angela)", random.pick(&["pay", "notify"]));
    let kind = random.below(if depth == 0 { 4 } else { 13 });
    let mut inner = |who| grant(random, who, depth.saturating_sub(1));
    match kind {
        0..=2 => format!("may(user:{who}, read, {doc})"),
        3 => format!("owns(user:{who}, {doc})"),
        4 => format!("may_say(user:{who}, user:{next}, {})", inner(next)),
        5 => format!("forall X: may_say(user:{who}, X, may(X, read, {doc}))"),
        6 => format!("uses_v4(user:{who}) -> {}", inner(who)),
        7 => format!("did {deed} -> {}", inner(who)),
        8 => format!("once {deed} within 1d -> {}", inner(who)),
        9 => format!("({}) and ({})", inner(who), inner(who)),
        _ => format!("once {deed} -> {}", inner(who)),
    }
}

/// Those in `honest` prove before they act or tell. The rest do as they please.
fn step(firm: &mut Firm, random: &mut Random, honest: &[&str]) {
    let (who, other) = (random.pick(&PEOPLE), random.pick(&PEOPLE));
    match random.below(16) {
        0..=5 => {
            let (sender, text) = (random.pick(&[who, who, "angela"]), grant(random, other, 2));
            let mut tried = firm.clone();
            let tell = tried.tell(sender, other, &text);
            if tried.stands(tell) || !honest.contains(&sender) {
                *firm = tried;
            }
        }
        6..=9 => {
            let request =
                format!("{who} read {}", random.pick(&[DOCS[0], DOCS[1], "doc:d1+doc:d2"]));
            if !firm.act(&request) && !honest.contains(&who) {
                firm.log(&request);
            }
        }
        10..=12 => _ = firm.does(&format!("{who} {} angela", random.pick(&["pay", "notify"]))),
        13 => _ = firm.revoke(TellId(random.below(12))),
        14 if random.below(3) == 0 => firm.retract("uses_v4"),
        14 => firm.assert("uses_v4", &[who]),
        _ => firm.wait(1),
    }
}

fn history(random: &mut Random, steps: usize, honest: &[&str]) -> Firm {
    let mut firm = Firm::new();
    (0..steps).for_each(|_| step(&mut firm, random, honest));
    firm
}

/// The paper's Theorem 1.
#[test]
fn whoever_proves_before_acting_passes_every_audit() {
    let (mut entries, mut undecided) = (0, 0);
    for seed in seeds(120) {
        let honest = &PEOPLE[..2 + seed as usize % 3];
        let firm = history(&mut Random(seed), 60, honest);
        let audit = firm.audit();
        for finding in audit.findings.iter().filter(|it| honest.contains(&it.actor.id())) {
            assert!(!blamed(&audit).contains(&finding.actor), "seed {seed}:\n{}", firm.story());
            entries += 1;
            undecided += usize::from(finding.verdict == Verdict::Undecided);
        }
    }
    assert!(entries > 1_000 && undecided * 1_000 < entries, "{undecided} of {entries} undecided");
}

#[test]
fn an_audit_spends_each_deed_once_and_follows_every_clean_finding_to_an_owner() {
    for seed in seeds(60) {
        let audit = history(&mut Random(seed), 60, &[]).audit();
        let mut spent = BTreeSet::new();
        for finding in &audit.findings {
            let mut deeds = finding.proofs.iter().flat_map(|proof| proof.spent());
            assert!(deeds.all(|deed| spent.insert(deed)), "seed {seed}");
            let chain = audit.chain(finding).into_iter().map(|tell| audit.of_tell(tell).unwrap());
            let chain: Vec<_> = chain.chain([finding]).collect();
            let overstepped = chain.iter().any(|it| it.verdict == Verdict::Unjustified);
            assert_eq!(overstepped, !finding.blames.is_empty(), "seed {seed}");
            if let (Entry::Tell(own), false) = (finding.entry, overstepped) {
                assert!(chain.iter().all(|it| !it.rests_on.contains(&own)), "seed {seed}");
            }
        }
    }
}

/// Without deeds or changing facts, what stands does not depend on how it came about.
#[test]
fn what_stands_is_what_a_fresh_book_of_the_unrevoked_tells_gives() {
    for seed in seeds(100) {
        let (mut random, mut firm, mut fresh) = (Random(seed), Firm::new(), Firm::new());
        for _ in 0..20 {
            let (sender, receiver) = (random.pick(&PEOPLE), random.pick(&PEOPLE));
            let depth = random.below(2);
            firm.tell(sender, receiver, &grant(&mut random, receiver, depth));
            firm.revoke(TellId(random.below(40)));
        }
        let kept: Vec<_> =
            firm.book.tells().iter().rev().filter(|it| it.revoked.is_none()).collect();
        for tell in &kept {
            fresh.send(tell.sender.id(), tell.receiver.id(), tell.formula.clone());
        }
        let standing = fresh.book.tells().iter().map(|tell| tell.stands());
        assert!(standing.eq(kept.iter().map(|tell| tell.stands())), "seed {seed}");
    }
}

#[test]
fn what_is_undone_leaves_no_trace() {
    for seed in seeds(40) {
        let mut random = Random(seed);
        let mut untouched = history(&mut random, 25, &[]);
        let (mut detour, mark) = (untouched.clone(), untouched.book.mark());
        detour.create("doc:extra", "erin");
        (0..25).for_each(|_| step(&mut detour, &mut random, &[]));
        assert!(detour.book.undo_to(mark));
        let mut undone = untouched.clone();
        undone.book = detour.book;
        assert!(!undone.book.may_grant_to("user:erin"));
        assert_eq!(undone.book.owner(&entity("doc:extra")), None);
        for firm in [&mut untouched, &mut undone] {
            let mut random = Random(!seed);
            (0..25).for_each(|_| step(firm, &mut random, &[]));
        }
        assert_eq!(undone.audit(), untouched.audit(), "seed {seed}");
        for request in PEOPLE.iter().flat_map(|who| DOCS.map(|doc| format!("{who} read {doc}"))) {
            assert_eq!(undone.ask(&request), untouched.ask(&request), "seed {seed}");
        }
    }
}

/// The most of `wants` that can each be given a deed of their own, by trying everything.
fn most(wants: &[Vec<usize>], taken: u32) -> usize {
    let Some((first, rest)) = wants.split_first() else { return 0 };
    let free = first.iter().filter(|&deed| taken >> deed & 1 == 0);
    free.map(|deed| 1 + most(rest, taken | 1 << deed)).fold(most(rest, taken), usize::max)
}

#[test]
fn deeds_justify_as_many_entries_as_any_assignment_could() {
    for seed in seeds(200) {
        let (mut random, mut firm) = (Random(seed), Firm::new());
        let offers = [(); 5].map(|()| (random.pick(&DOCS), random.pick(&PEOPLE), random.below(3)));
        for (doc, payee, days) in offers {
            let within = if days == 0 { String::new() } else { format!("within {days}d") };
            let text = format!(
                "once (user:erin, pay, user:{payee}) {within} -> may(user:erin, read, {doc})"
            );
            firm.tell("angela", "erin", &text);
        }
        let (mut deeds, mut reads) = (Vec::new(), Vec::new());
        for day in 0..12 {
            let (doc, payees) = (random.pick(&DOCS), [(); 2].map(|()| random.pick(&PEOPLE)));
            if random.below(2) == 0 {
                firm.does(&format!("erin pay {}", payees.join("+")));
                deeds.push((day, payees));
            } else {
                firm.log(&format!("erin read {doc}"));
                reads.push((day, doc));
            }
            firm.wait(1);
        }
        firm.wait(3);
        let wants = reads.iter().map(|&(day, read)| {
            let pays = |&deed: &usize| {
                let (done, payees) = deeds[deed];
                offers.iter().any(|&(doc, payee, days)| {
                    doc == read && payees.contains(&payee) && done <= day + days
                })
            };
            (0..deeds.len()).filter(pays).collect()
        });
        let verdicts = firm.verdicts().split_off(offers.len());
        let best = most(&wants.collect::<Vec<_>>(), 0);
        let counts = ['J', 'U'].map(|letter| verdicts.matches(letter).count());
        assert_eq!(counts, [best, reads.len() - best], "seed {seed}");
    }
}

//! The finder and the checker against the brute-force search, on small random sequents.

use sayso_grants::{Book, Formula, Proof, Verdict};
use sayso_proof::{Assumption, Deed, Step, Term, check};

use crate::brute_force::Prover;
use crate::firm::{Firm, formula};
use crate::random::{Random, seeds};

const DEPTH: usize = 5;

fn term(key: &str) -> Term {
    Term::entity(&key.into())
}

fn payment() -> Deed {
    Deed { actor: term("user:benny"), action: "pay".into(), object: term("user:chris") }
}

/// `None` if the search gave up.
fn by_brute_force(agent: &str, given: &[Formula], deeds: usize, goal: &Formula) -> Option<bool> {
    let constants = ["user:benny", "user:chris", "doc:d1", "doc:b", "vault:v"].map(term).to_vec();
    let mut prover = Prover::new(term(agent), constants, 3_000);
    let proved = prover.proves(given, &vec![payment(); deeds], goal, DEPTH);
    (proved || prover.effort > 0).then_some(proved)
}

struct Sequent {
    text: String,
    given: Vec<Formula>,
    deeds: usize,
    goal: Formula,
    verdict: Verdict,
    proof: Option<Proof>,
}

/// An audit takes any tell for granted, so it can be made to prove any sequent: the goal becomes
/// the condition of an action that nothing else speaks of.
fn sequent(seed: u64) -> Sequent {
    let (mut random, mut firm) = (Random(seed), Firm::with(Book::with_steps(10_000)));
    let mut texts: Vec<_> = (0..2 + random.below(3))
        .map(|_| {
            let size = random.below(4);
            random.formula(size, 0)
        })
        .collect();
    let last = texts.remove(0);
    let goal = match random.below(6) {
        0 => format!("({last}) -> ({}) and ({last})", texts[0]),
        1 => format!("may_say(user:benny, user:chris, ({last}) -> {last})"),
        _ => last,
    };
    texts.iter().for_each(|text| _ = firm.tell("dora", "benny", text));
    firm.tell("dora", "benny", &format!("({goal}) -> may(user:benny, notify, vault:v)"));
    if random.below(3) == 0 {
        firm.create("doc:b", "benny");
        texts.push("owns(user:benny, doc:b)".into());
    }
    if random.below(2) == 0 {
        firm.assert("uses_v4", &["chris"]);
        texts.push("uses_v4(user:chris)".into());
    }
    let deeds = random.below(3);
    (0..deeds).for_each(|_| _ = firm.does("benny pay chris"));
    firm.log("benny notify vault:v");
    let mut finding = firm.audit().findings.pop().unwrap();
    let text = format!("seed {seed}: {texts:#?} and {deeds} deeds |- {goal}");
    let mut given: Vec<_> = texts.iter().map(|text| formula(text)).collect();
    // Owning everything would also give the action, without the goal.
    given.push(formula(&format!("({goal}) -> may(user:benny, notify, vault:v)")));
    let goal = formula("may(user:benny, notify, vault:v)");
    Sequent { text, given, deeds, goal, verdict: finding.verdict, proof: finding.proofs.pop() }
}

#[test]
fn the_finder_agrees_with_brute_force() {
    let (mut proved, mut refuted, mut open) = (0, 0, 0);
    for seed in seeds(400) {
        let Sequent { text, given, deeds, goal, verdict, .. } = sequent(seed);
        match (verdict, by_brute_force("user:benny", &given, deeds, &goal)) {
            (Verdict::Justified, Some(true)) => proved += 1,
            (Verdict::Unjustified, Some(false)) => refuted += 1,
            (Verdict::Undecided, Some(false)) | (_, None) => open += 1,
            (verdict, truth) => panic!("{verdict:?}, and brute force says {truth:?}: {text}"),
        }
    }
    println!("{proved} proved, {refuted} refuted, {open} open");
    assert!(open * 5 < proved.min(refuted), "{proved} proved, {refuted} refuted, {open} open");
}

fn mutate(proof: &mut Proof, random: &mut Random) {
    let (step, assumption) =
        (random.below(proof.steps.len()), random.below(proof.assumptions.len()));
    let (from, other) = (random.below(8), random.below(8));
    match random.below(6) {
        0 => _ = proof.steps.remove(step),
        1 => _ = proof.assumptions.remove(assumption),
        2 => proof.agent = "user:chris".into(),
        3 | 4 => {
            if let Assumption::Told { formula: told, .. } = &mut proof.assumptions[assumption] {
                *told = formula(&random.formula(from % 3, 0));
            }
        }
        _ => {
            proof.steps[step] = match random.below(5) {
                0 => Step::Identity { from },
                1 => Step::OwnsLeft { from },
                2 => Step::Refine { from: vec![from] },
                3 => Step::OnceLeft { from, deed: other },
                _ => Step::ForallLeft { from, witness: Term::Fresh(other) },
            }
        }
    }
}

/// A mutant can be another good proof, so one that passes must prove something true.
#[test]
fn a_mutated_proof_is_rejected_unless_its_sequent_still_holds() {
    let (mut rejected, mut accepted) = (0, 0);
    for seed in seeds(300) {
        let Some(original) = sequent(seed).proof else { continue };
        assert_eq!(check(&original, |_| true), Ok(()));
        let mut random = Random(seed);
        for _ in 0..30 {
            let mut proof = original.clone();
            mutate(&mut proof, &mut random);
            if proof == original || check(&proof, |_| true).is_err() {
                rejected += usize::from(proof != original);
                continue;
            }
            accepted += 1;
            let agent = Term::entity(&proof.agent);
            let given = proof.assumptions.iter().filter_map(|assumption| match assumption {
                Assumption::Told { formula, .. } | Assumption::Fact(formula) => {
                    Some(formula.clone())
                }
                Assumption::Created(data) => Some(Formula::owns(agent.clone(), term(data))),
                _ => None,
            });
            let given: Vec<_> = given.collect();
            assert_ne!(
                by_brute_force(&proof.agent, &given, 2, &proof.goal),
                Some(false),
                "seed {seed}: {proof:?}"
            );
        }
    }
    assert!(rejected > 3 * accepted, "{rejected} rejected, {accepted} accepted");
}

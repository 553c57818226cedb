//! Each way in which a proof or a chain can be wrong, beside a like one that is right.

use std::sync::Arc;

use sayso_proof::Step::*;
use sayso_proof::{Assumption, Deed, DeedId, Formula, Link, Predicate, Proof, Rejection, Step};
use sayso_proof::{TellId, Term, Window, check, check_chain, limits};

const DAY: Window = Window { months: 0, micros: 86_400_000_000 };
const MONTH: Window = Window { months: 1, micros: 0 };

/// A capital letter is a variable.
fn term(name: &str) -> Term {
    match name {
        "X" | "Y" => Term::Variable(name.into()),
        _ => Term::entity(&name.into()),
    }
}

fn reads(who: &str, what: &str) -> Formula {
    Formula::may(term(who), "read".into(), term(what), None)
}

fn row(arguments: &[&str]) -> Formula {
    Formula::Atom(Predicate::Relation("r".into()), arguments.iter().copied().map(term).collect())
}

fn says(sender: &str, receiver: &str, said: Formula) -> Formula {
    Formula::MaySay(term(sender), term(receiver), said.into())
}

fn implies(condition: Formula, then: Formula) -> Formula {
    Formula::Implies(condition.into(), then.into())
}

fn forall(name: &str, body: Formula) -> Formula {
    Formula::Forall(name.into(), body.into())
}

fn payment(who: &str) -> Arc<Deed> {
    Arc::new(Deed { actor: term(who), action: "pay".into(), object: term("shop") })
}

fn once(within: Option<Window>, then: Formula) -> Formula {
    Formula::Once(payment("a"), within, then.into())
}

fn told(formula: Formula) -> Assumption {
    Assumption::Told { tell: TellId(0), formula }
}

fn spent(deed: usize, within: Option<Window>) -> Assumption {
    Assumption::Spent { deed: DeedId(deed), action: "pay".into(), object: "shop".into(), within }
}

fn did() -> Assumption {
    Assumption::Did { deed: DeedId(0), action: "pay".into(), object: "shop".into() }
}

fn owner() -> Assumption {
    Assumption::Created("d".into())
}

fn proof(assumptions: &[Assumption], goal: Formula, steps: &[Step]) -> Proof {
    Proof { agent: "a".into(), goal, assumptions: assumptions.into(), steps: steps.into() }
}

fn fault(assumptions: &[Assumption], goal: Formula, steps: &[Step]) -> Option<Rejection> {
    check(&proof(assumptions, goal, steps), |_| true).err()
}

#[test]
fn the_steps_must_be_exactly_a_proof() {
    let truth = |steps: &[Step]| fault(&[told(row(&["a"]))], Formula::True, steps);
    assert_eq!(truth(&[Truth]), None);
    assert_eq!(truth(&[]), Some(Rejection::Unfinished));
    assert_eq!(truth(&[Truth, Truth]), Some(Rejection::StepsLeftOver));
    assert_eq!(truth(&[AndRight]), Some(Rejection::WrongGoal));
    assert_eq!(truth(&[ImpliesLeft { from: 0 }]), Some(Rejection::WrongHypothesis));
    assert_eq!(truth(&[ImpliesLeft { from: 1 }]), Some(Rejection::NotInContext));
}

#[test]
fn an_assumption_must_hold_and_a_fact_is_never_a_permission() {
    let given = proof(&[owner(), told(reads("a", "e"))], Formula::True, &[Truth]);
    assert_eq!(check(&given, |it| *it == owner()), Err(Rejection::FalseAssumption(1)));
    let from_fact =
        |it: Formula| fault(&[Assumption::Fact(it.clone())], it, &[Identity { from: 0 }]);
    assert_eq!(from_fact(row(&["a"])), None);
    assert_eq!(from_fact(reads("a", "d")), Some(Rejection::NotAFact));
}

#[test]
fn a_hypothesis_proves_only_what_it_states() {
    let for_care = Formula::may(term("a"), "read".into(), term("d"), Some("care".into()));
    let follows = |given, goal| fault(&[told(given)], goal, &[Identity { from: 0 }]);
    assert_eq!(follows(reads("a", "d"), for_care.clone()), None);
    assert_eq!(follows(for_care, reads("a", "d")), Some(Rejection::NotTheGoal));
    assert_eq!(follows(reads("b", "d"), reads("a", "d")), Some(Rejection::NotTheGoal));
}

#[test]
fn a_hypothesis_does_not_leave_its_branch() {
    let goal = Formula::And([implies(row(&["a"]), row(&["a"])), row(&["a"])].into());
    let steps = [AndRight, ImpliesRight, Identity { from: 0 }, Identity { from: 0 }];
    assert_eq!(fault(&[], goal, &steps), Some(Rejection::NotInContext));
    let itself = told(implies(row(&["a"]), row(&["a"])));
    let steps = [ImpliesLeft { from: 0 }, Identity { from: 1 }, Identity { from: 1 }];
    assert_eq!(fault(&[itself], row(&["a"]), &steps), Some(Rejection::NotInContext));
}

#[test]
fn a_deed_is_spent_once_across_branches_and_under_any_name() {
    let twice = |deeds: [usize; 2], second: usize| {
        let given = [told(once(None, row(&["a"]))), spent(deeds[0], None), spent(deeds[1], None)];
        let branch = |deed| [OnceLeft { from: 0, deed }, Identity { from: 3 }];
        let steps = [&[AndRight][..], &branch(1), &branch(second)].concat();
        fault(&given, Formula::And([row(&["a"]), row(&["a"])].into()), &steps)
    };
    assert_eq!(twice([0, 1], 2), None);
    assert_eq!(twice([0, 1], 1), Some(Rejection::SpentTwice));
    assert_eq!(twice([0, 0], 2), Some(Rejection::SpentTwice));
}

#[test]
fn a_deed_must_be_the_agents_and_of_the_right_kind() {
    let unlock = |formula, deed, step| {
        fault(&[told(formula), deed], row(&["a"]), &[step, Identity { from: 2 }])
    };
    let after = |who| Formula::Did(payment(who), row(&["a"]).into());
    let (by_did, by_once) = (DidLeft { from: 0, deed: 1 }, OnceLeft { from: 0, deed: 1 });
    assert_eq!(unlock(after("a"), did(), by_did.clone()), None);
    assert_eq!(unlock(after("b"), did(), by_did.clone()), Some(Rejection::WrongDeed));
    assert_eq!(unlock(after("a"), spent(0, Some(DAY)), by_did), Some(Rejection::WrongDeed));
    assert_eq!(unlock(once(None, row(&["a"])), did(), by_once.clone()), Some(Rejection::WrongDeed));
    let anothers = Formula::Once(payment("b"), None, row(&["a"]).into());
    assert_eq!(unlock(anothers, spent(0, None), by_once), Some(Rejection::WrongDeed));
}

#[test]
fn a_window_can_be_shortened_and_not_lengthened() {
    let change = |given, wanted| {
        let steps = [OnceRight, OnceLeft { from: 0, deed: 1 }, Truth];
        fault(&[told(once(given, Formula::True))], once(wanted, Formula::True), &steps)
    };
    let days = |count| Some(Window { micros: DAY.micros * count, ..DAY });
    assert_eq!([change(days(1), None), change(Some(MONTH), days(28))], [None, None]);
    for (given, wanted) in [(None, days(0)), (Some(MONTH), days(29)), (days(30), Some(MONTH))] {
        assert_eq!(change(given, wanted), Some(Rejection::DeedTooLate));
    }
}

#[test]
fn one_case_does_not_prove_them_all() {
    let all = || forall("X", reads("X", "d"));
    let steps =
        [ForallRight, ForallLeft { from: 0, witness: Term::Fresh(1) }, Identity { from: 2 }];
    assert_eq!(fault(&[told(all())], all(), &steps), None);
    let one = fault(&[told(reads("a", "d"))], all(), &[ForallRight, Identity { from: 0 }]);
    assert_eq!(one, Some(Rejection::NotTheGoal));
    let everything = forall("X", reads("a", "X"));
    let owned = fault(&[owner()], everything, &[ForallRight, OwnsLeft { from: 0 }]);
    assert_eq!(owned, Some(Rejection::NotTheOwner));
}

#[test]
fn a_variable_is_neither_captured_nor_used_before_it_is_fresh() {
    let pairs = told(forall("X", forall("Y", row(&["X", "Y"]))));
    let with = |witness| {
        fault(
            std::slice::from_ref(&pairs),
            Formula::True,
            &[ForallLeft { from: 0, witness }, Truth],
        )
    };
    assert_eq!(with(term("a")), None);
    assert_eq!(with(term("Y")), Some(Rejection::CapturedVariable));
    assert_eq!(with(Term::Fresh(2)), Some(Rejection::UnboundVariable));
    let planted = told(Formula::owns(term("a"), Term::Fresh(1)));
    assert_eq!(fault(&[planted], Formula::True, &[Truth]), Some(Rejection::UnboundVariable));
    assert_eq!(fault(&[], row(&["X"]), &[]), Some(Rejection::UnboundVariable));
}

#[test]
fn an_inner_forall_keeps_its_own_variable() {
    let given = told(forall("X", implies(forall("X", row(&["X"])), reads("X", "d"))));
    let steps = [
        ForallLeft { from: 0, witness: term("a") },
        ImpliesLeft { from: 2 },
        ForallRight,
        Identity { from: 1 },
    ];
    assert_eq!(
        fault(&[given, told(row(&["a"]))], reads("a", "d"), &steps),
        Some(Rejection::NotTheGoal)
    );
}

#[test]
fn a_refinement_sees_only_what_may_be_said_between_its_parties() {
    let refine = |given, steps: &[Step]| fault(&[given], says("a", "b", row(&["a"])), steps);
    let import = [Refine { from: vec![0] }, Identity { from: 1 }];
    assert_eq!(refine(told(says("a", "b", row(&["a"]))), &import), None);
    assert_eq!(refine(told(says("a", "c", row(&["a"]))), &import), Some(Rejection::OtherParties));
    assert_eq!(refine(told(says("c", "b", row(&["a"]))), &import), Some(Rejection::OtherParties));
    let fact = Assumption::Fact(row(&["a"]));
    assert_eq!(refine(fact.clone(), &import), Some(Rejection::LocalUnderRefine));
    let reach_out = [Refine { from: Vec::new() }, Identity { from: 0 }];
    assert_eq!(refine(fact, &reach_out), Some(Rejection::LocalUnderRefine));
    let given = [told(says("a", "b", once(None, row(&["a"])))), spent(0, None)];
    let steps = [Refine { from: vec![0] }, OnceLeft { from: 2, deed: 1 }, Identity { from: 3 }];
    assert_eq!(
        fault(&given, says("a", "b", row(&["a"])), &steps),
        Some(Rejection::LocalUnderRefine)
    );
}

#[test]
fn ownership_proves_only_formulas_about_the_owned_data() {
    let by = |given, goal| fault(&[given], goal, &[OwnsLeft { from: 0 }]);
    assert_eq!(by(owner(), reads("b", "d")), None);
    assert_eq!(by(owner(), row(&["b", "d"])), Some(Rejection::AboutNoData));
    assert_eq!(by(owner(), reads("d", "e")), Some(Rejection::NotTheOwner));
    let anothers = told(Formula::owns(term("b"), term("d")));
    assert_eq!(by(anothers, reads("a", "d")), Some(Rejection::NotTheOwner));
}

#[test]
fn hostile_sizes_are_refused() {
    let deep = (0..limits::DEPTH).fold(Formula::True, |inner, _| forall("X", inner));
    assert_eq!(fault(&[], deep, &[]), Some(Rejection::TooDeep));
    let doubled = (0..40).fold(Formula::True, |half, _| Formula::And([half.clone(), half].into()));
    assert_eq!(fault(&[told(doubled)], Formula::True, &[Truth]), Some(Rejection::TooLarge));
    assert_eq!(
        fault(&[], Formula::True, &vec![Truth; limits::STEPS + 1]),
        Some(Rejection::TooLarge)
    );
    let wide = told(forall("X", Formula::And(vec![Formula::True; 1_000].into())));
    let copies = vec![ForallLeft { from: 0, witness: term("a") }; 2_000];
    assert_eq!(fault(&[wide], Formula::True, &copies), Some(Rejection::TooLarge));
    let lone = Formula::Atom(Predicate::Owns, [term("a")].into());
    assert_eq!(fault(&[], lone, &[]), Some(Rejection::WrongArity));
}

/// `sender` tells `receiver` that they own d, having been told so in `ground` or else created it.
fn handover(tell: usize, sender: &str, receiver: &str, ground: Option<usize>) -> Link {
    let owns = |who| Formula::owns(term(who), term("d"));
    let given = ground
        .map_or_else(owner, |tell| Assumption::Told { tell: TellId(tell), formula: owns(sender) });
    let steps = [OwnsMaySay { from: 0 }, Refine { from: vec![1] }, OwnsLeft { from: 2 }];
    let goal = says(sender, receiver, owns(receiver));
    Link {
        tell: TellId(tell),
        proof: Proof { agent: sender.into(), ..proof(&[given], goal, &steps) },
    }
}

/// What is wrong with a reading d because of tell 0.
fn chain_fault(links: &[Link], more: &[Assumption]) -> Option<Rejection> {
    let given = [&[told(Formula::owns(term("a"), term("d")))], more].concat();
    check_chain(links, &proof(&given, reads("a", "d"), &[OwnsLeft { from: 0 }]), |_, _, _| true)
        .err()
}

#[test]
fn a_chain_must_lead_down_to_an_owner() {
    let (root, last) = (handover(1, "c", "b", None), handover(0, "b", "a", Some(1)));
    assert_eq!(chain_fault(&[root.clone(), last.clone()], &[]), None);
    let back = handover(1, "a", "b", Some(0));
    assert_eq!(chain_fault(&[back, last.clone()], &[]), Some(Rejection::Circular(TellId(0))));
    assert_eq!(
        chain_fault(&[handover(0, "a", "a", Some(0))], &[]),
        Some(Rejection::Circular(TellId(0)))
    );
    assert_eq!(chain_fault(&[last], &[]), Some(Rejection::MissingTell(TellId(1))));
    assert_eq!(chain_fault(&[root.clone(), root], &[]), Some(Rejection::RepeatedTell(TellId(1))));
    assert_eq!(
        chain_fault(&[handover(0, "c", "b", None)], &[]),
        Some(Rejection::Misquoted(TellId(0)))
    );
}

#[test]
fn each_link_is_proved_by_its_sender_from_what_holds() {
    let mut link = handover(0, "b", "a", None);
    let end = proof(&[], Formula::True, &[Truth]);
    let disowned =
        check_chain(&[&link], &end, |tell, agent, _| (tell, &**agent) != (Some(TellId(0)), "b"));
    assert_eq!(disowned, Err(Rejection::FalseAssumption(0)));
    link.proof.agent = "c".into();
    assert_eq!(chain_fault(&[link], &[]), Some(Rejection::NotATell(TellId(0))));
}

#[test]
fn a_chain_spends_each_deed_once_and_takes_no_promise() {
    let proof = proof(
        &[spent(7, None)],
        says("a", "b", Formula::True),
        &[Refine { from: Vec::new() }, Truth],
    );
    let links = [handover(0, "b", "a", None), Link { tell: TellId(1), proof }];
    assert_eq!(chain_fault(&links, &[spent(8, None)]), None);
    assert_eq!(
        chain_fault(&links, &[spent(7, None)]),
        Some(Rejection::SpentTwiceInChain(DeedId(7)))
    );
    let promise = Assumption::Promised { action: "pay".into(), object: "shop".into(), within: DAY };
    assert_eq!(chain_fault(&links, &[promise]), Some(Rejection::OnlyPromised));
}

#[test]
fn the_deepest_formula_survives_json_and_a_deeper_one_is_an_error() {
    let deepest = (1..limits::DEPTH).fold(row(&["a"]), |inner, _| once(Some(DAY), inner));
    let mut link = handover(0, "b", "a", None);
    link.proof.assumptions.extend([told(deepest), spent(1, Some(MONTH)), did()]);
    let json = serde_json::to_string(&link).unwrap();
    assert_eq!(serde_json::from_str::<Link>(&json).unwrap(), link);
    assert!(serde_json::from_str::<Formula>(&"{\"and\":[".repeat(100_000)).is_err());
}

//! What Zannone, Jajodia and Wijesekera prove of derived objects, checked on the engine alone.
//!
//! `policy(o)` is what the engine permits on `o`, so it is empty on a zombie, where the paper's is
//! the list from before the block. No aggregate here has `min_people`: one that falls short of it
//! is a disclosure, of which the results on aggregates say nothing.

mod graph;

use graph::{Graph, Kind, Object, Steps, intersection, is_subset, union};

use crate::runner::{assert_often, for_seeds};

const CASES: u64 = 150;

enum Finding {
    /// With the names of the circumstances that are to be common.
    Holds(Vec<(&'static str, bool)>),
    Fails,
    /// With the name of the premise.
    PremiseUnmet(&'static str),
}

use Finding::{Fails, Holds, PremiseUnmet};

/// Tries the claim on every derived object of many graphs.
fn check(steps: &Steps, claim: fn(&Graph, usize, &Object) -> Finding, least: &[(&str, usize)]) {
    let (_, tally) = for_seeds(CASES, |seed, tally| {
        let graph = Graph::draw(seed, steps);
        for (at, object) in graph.derived() {
            let is_deep = graph.tree(at).len() > object.sources.len() + 1;
            let events = match claim(&graph, at, object) {
                Holds(events) => {
                    [events, vec![("holds", true), ("holds of a chain", is_deep)]].concat()
                }
                PremiseUnmet(premise) => vec![(premise, true)],
                Fails => {
                    panic!("SAYSO_SEED={seed} SAYSO_CASES=1: false of doc:{at} in\n{}", graph.text)
                }
            };
            for (event, happened) in events {
                *tally.entry(event.into()).or_default() += usize::from(happened);
            }
        }
    });
    assert_often(&tally, CASES, least);
}

fn has_zombie(graph: &Graph, objects: &[usize]) -> bool {
    objects.iter().any(|&at| graph.is_zombie(at))
}

/// As printed.
#[test]
fn theorem_1_disclosures_without_zombies_keep_every_primitive_bound() {
    let claim = |graph: &Graph, at, object: &Object| {
        if has_zombie(graph, &graph.tree(at)) {
            return PremiseUnmet("a zombie in the tree");
        }
        let policy = graph.policy(at);
        let mut leaves = graph.leaves(at).into_iter().map(|leaf| &graph.objects[leaf]);
        if !leaves.all(|leaf| is_subset(leaf.at_least, policy) && is_subset(policy, leaf.at_most)) {
            return Fails;
        }
        let shared = intersection(object.sources.iter().map(|&source| graph.policy(source)));
        Holds(vec![
            ("both bounds bind", object.at_least != 0 && !object.at_most != 0),
            ("the function widens", !is_subset(policy, shared)),
            ("the function narrows", !is_subset(shared, policy)),
        ])
    };
    let least = [
        ("holds", 120),
        ("holds of a chain", 30),
        ("both bounds bind", 90),
        ("the function widens", 20),
        ("the function narrows", 25),
        ("a zombie in the tree", 150),
    ];
    check(&Steps { kinds: &[Kind::Disclosure], add: true, remove: true }, claim, &least);
}

/// As printed it is false of what is enforced: a function's permits can break a limit, and the
/// zombie then gives nobody anything. It holds if the tree has no zombie.
#[test]
fn theorem_2_aggregates_that_restrict_nothing_keep_every_primitive_permit() {
    let claim = |graph: &Graph, at, _: &Object| {
        let policies = || graph.leaves(at).into_iter().map(|leaf| graph.policy(leaf));
        match (is_subset(union(policies()), graph.policy(at)), has_zombie(graph, &graph.tree(at))) {
            (true, false) => {
                Holds(vec![("the leaves differ", union(policies()) != intersection(policies()))])
            }
            (false, false) => Fails,
            (true, true) => PremiseUnmet("a zombie in the tree"),
            (false, true) => PremiseUnmet("false as printed"),
        }
    };
    let least = [
        ("holds", 200),
        ("holds of a chain", 60),
        ("the leaves differ", 100),
        ("false as printed", 60),
    ];
    check(&Steps { kinds: &[Kind::Aggregate], add: true, remove: false }, claim, &least);
}

/// The paper takes for granted that the primitive objects are no zombies. Bounds can change after
/// a derivation here, so that is a premise.
#[test]
fn theorem_3_aggregates_with_no_statements_make_no_zombie() {
    let claim = |graph: &Graph, at, object: &Object| match (
        graph.is_zombie(at),
        has_zombie(graph, &graph.leaves(at)),
    ) {
        (false, false) => {
            Holds(vec![("both bounds bind", object.at_least != 0 && !object.at_most != 0)])
        }
        (true, false) => Fails,
        (false, true) => PremiseUnmet("a primitive zombie"),
        (true, true) => PremiseUnmet("false without the premise"),
    };
    let least = [
        ("holds", 250),
        ("holds of a chain", 100),
        ("both bounds bind", 120),
        ("false without the premise", 8),
    ];
    check(&Steps { kinds: &[Kind::Aggregate], add: false, remove: false }, claim, &least);
}

/// The two conditions of Proposition 2. On a disclosure they are the first two of Proposition 1.
fn function_keeps_bounds(object: &Object) -> [bool; 2] {
    [
        object.at_least & object.removed == 0,
        is_subset(object.added & !object.removed, object.at_most),
    ]
}

/// The third and fourth conditions of Proposition 1.
fn sources_keep_each_others_bounds(graph: &Graph, object: &Object) -> bool {
    let mut policies = object.sources.iter().map(|&source| graph.policy(source));
    policies.all(|policy| is_subset(policy, object.at_most) && is_subset(object.at_least, policy))
}

const MIXED: Steps = Steps { kinds: &[Kind::Disclosure, Kind::Aggregate], add: true, remove: true };

/// With the same premise as Theorem 3.
#[test]
fn theorem_4_steps_that_meet_the_propositions_make_no_zombie() {
    let claim = |graph: &Graph, at, _: &Object| {
        let tree: Vec<_> = graph.tree(at).into_iter().map(|at| &graph.objects[at]).collect();
        let complies = |step: &&Object| match step.kind {
            Kind::Primitive => true,
            Kind::Aggregate => function_keeps_bounds(step) == [true; 2],
            Kind::Disclosure => {
                function_keeps_bounds(step) == [true; 2]
                    && sources_keep_each_others_bounds(graph, step)
            }
        };
        let has = |kind| tree.iter().any(|step| step.kind == kind);
        if has_zombie(graph, &graph.leaves(at)) {
            PremiseUnmet("a primitive zombie")
        } else if !tree.iter().all(complies) {
            PremiseUnmet("a step does not comply")
        } else if graph.is_zombie(at) {
            Fails
        } else {
            Holds(vec![("both kinds of step", has(Kind::Disclosure) && has(Kind::Aggregate))])
        }
    };
    let least = [
        ("holds", 120),
        ("holds of a chain", 30),
        ("both kinds of step", 20),
        ("a step does not comply", 120),
    ];
    check(&MIXED, claim, &least);
}

/// As printed, in both directions.
#[test]
fn proposition_2_says_exactly_when_an_aggregate_is_a_zombie() {
    let claim = |graph: &Graph, at, object: &Object| {
        let [keeps_demands, keeps_limit] = function_keeps_bounds(object);
        if object.kind != Kind::Aggregate || has_zombie(graph, &object.sources) {
            PremiseUnmet("no aggregate of sound sources")
        } else if graph.is_zombie(at) == (keeps_demands && keeps_limit) {
            Fails
        } else {
            Holds(vec![
                ("sound", keeps_demands && keeps_limit),
                ("only a demand is unmet", !keeps_demands && keeps_limit),
                ("only the limit is broken", keeps_demands && !keeps_limit),
            ])
        }
    };
    let least = [
        ("sound", 60),
        ("holds of a chain", 30),
        ("only a demand is unmet", 18),
        ("only the limit is broken", 10),
    ];
    check(&MIXED, claim, &least);
}

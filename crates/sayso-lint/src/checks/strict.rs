//! Permits that get past a strict category by naming another category in their condition.
//!
//! `on kind:mp3` enters the hierarchy there, and is held back from an MP3 that is also classified.
//! `when resource in kind:mp3` enters at the top, and so opens the strict category as well.

use sayso_lang::Problem;
use sayso_lang::ast::Mark;
use sayso_lang::condition::{Goal, Literal, Part, Term, leaves};

use super::Linter;
use crate::finding::Code;
use crate::line::{Line, Reach};
use crate::report::{Report, Site};
use crate::world::{Node, World};

pub fn check<'a>(linter: &'a Linter<'a>, report: &mut Report<'_>) {
    let world = linter.world;
    let gates: Vec<_> =
        world.marks.iter().filter(|it| it.0 == Mark::Strict).map(|it| it.1).collect();
    let permits = linter.live().filter(|it| it.permits());
    linter.each(Code::SidestepsStrict, permits, report, |line, report| {
        let dimensions = [
            (Part::Resource, &line.resources, "after `on`"),
            (Part::Subject, &line.subjects, "among the subjects"),
            (Part::Action, &line.actions, "after `to`"),
            (Part::Purpose, &line.purposes, "after `for`"),
        ];
        for (part, targets, position) in dimensions {
            let tests = memberships(world, line, part);
            for &(goal, group) in tests.iter().filter(|(goal, _)| !goal.negated) {
                let mut gates = gates.iter().copied().take_while(|_| world.budget.lasts());
                let gate = gates.find(|&gate| is_sidestepped(world, gate, group, targets, &tests));
                let Some(gate) = gate else { continue };
                let site = Site::of(line.statement).at(goal.span);
                report.warn(Code::SidestepsStrict, site, || describe(world, gate, group, position));
            }
        }
    });
}

fn describe(world: &World<'_>, gate: Node, group: Node, position: &str) -> Problem {
    let (group, gate) = (world.entity(group), world.entity(gate));
    Problem::new(format!("this lets the permit past the strict `{gate}`, for whatever is also in `{group}`"))
        .hint(format!("a condition does not change where a permit enters the hierarchy; name `{group}` {position} instead"))
}

/// The literals `part in group`, each with its group.
fn memberships<'a>(world: &World<'_>, line: &Line<'a>, part: Part) -> Vec<(&'a Goal, Node)> {
    let goals = line.statement.condition.iter().flat_map(|condition| leaves(&condition.goals));
    let tests = goals.filter_map(|goal| match &goal.literal {
        Literal::In { item, group, .. } if *item == Term::Request(part) => {
            Some((goal, line.voice.node(world, group)?))
        }
        _ => None,
    });
    tests.collect()
}

fn is_sidestepped(
    world: &World<'_>,
    gate: Node,
    group: Node,
    targets: &[Reach],
    tests: &[(&Goal, Node)],
) -> bool {
    let enters_above =
        |target: &Reach| target.node().is_none_or(|it| it != gate && world.is_in(gate, it));
    // A condition that speaks of the strict category has it in mind.
    let is_considered = |&(goal, named): &(&Goal, Node)| {
        if goal.negated { world.is_in(gate, named) } else { world.is_in(named, gate) }
    };
    // Categories of one type are likely to share a member some day.
    let may_overlap = || {
        world.meet(group, gate)
            || world.type_of(group) == world.type_of(gate)
                && !world.type_of(gate).is_some_and(|it| it.is_declared_by_name())
    };
    targets.iter().any(enters_above)
        && !world.is_in(gate, group)
        && !tests.iter().any(is_considered)
        && may_overlap()
}

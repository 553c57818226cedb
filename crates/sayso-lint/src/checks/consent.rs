//! Permits that one of a resource's people can open for them all.
//!
//! `resource about P and consented(P)` is true if some person has consented, not only if each has.

use foldhash::HashSet;
use sayso_lang::Problem;
use sayso_lang::condition::{Goal, Literal, Part, Speaker, Term, Variables, leaves};

use super::Linter;
use crate::finding::Code;
use crate::line::{Line, Reach};
use crate::report::{Report, Site};
use crate::world::{Node, World};

pub fn check<'a>(linter: &'a Linter<'a>, report: &mut Report<'_>) {
    let world = linter.world;
    // A speaker's statement speaks for that person alone.
    let testing = linter.live().filter(|line| line.voice.speaker.is_none());
    let testing = testing.filter(|line| tested_person(line).is_some());
    let (permits, forbids): (Vec<_>, Vec<_>) = testing.partition(|line| line.permits());
    linter.each(Code::OneForAll, permits.into_iter(), report, |permit, report| {
        let Some((name, test)) = tested_person(permit) else { return };
        if forbids.iter().any(|forbid| asks_everyone(world, forbid, permit, test))
            || permit.resources.iter().all(|&reach| has_one_person_each(world, reach))
        {
            return;
        }
        report.warn(Code::OneForAll, Site::of(permit.statement).at(test.span), || {
            Problem::new(
                "if a resource is about several people, one who passes this test opens it for all",
            )
            .hint(format!(
                "to ask it of each, add a forbid `when resource about {name} and not ..`"
            ))
        });
    });
}

fn goals<'a>(line: &Line<'a>) -> Vec<&'a Goal> {
    line.statement.condition.iter().flat_map(|condition| leaves(&condition.goals)).collect()
}

/// The name of a `P` in `resource about P`, and a test of it. A test that ties the person to the
/// request, such as `treats(subject, P)`, is meant of some of them. What they say is not.
fn tested_person<'a>(line: &Line<'a>) -> Option<(&'a str, &'a Goal)> {
    let goals = goals(line);
    let people = goals.iter().fold(0, |all, goal| match &goal.literal {
        Literal::About(Term::Request(Part::Resource), person) if !goal.negated => {
            all | person.bindable()
        }
        _ => all,
    });
    let untied = people & !tied_to_request(&goals);
    goals.into_iter().find_map(|goal| {
        let tested = match &goal.literal {
            Literal::Atom(Speaker::Named(speaker), _) => {
                speaker.bindable() & people | goal.variables & untied
            }
            Literal::About(..) | Literal::Is(..) | Literal::Known(..) | Literal::Has(_) => 0,
            _ => goal.variables & untied,
        };
        let slot = (tested != 0).then_some(tested.trailing_zeros() as usize)?;
        Some((line.statement.condition.as_ref()?.variable_names.get(slot)?.as_str(), goal))
    })
}

/// The variables that a chain of goals joins to the subject or the context.
fn tied_to_request(goals: &[&Goal]) -> Variables {
    let reads_subject = |goal: &Goal| {
        let mut found = false;
        for term in goal.literal.terms() {
            term.visit(&mut |term| found |= *term == Term::Request(Part::Subject));
        }
        found
    };
    let direct = goals.iter().filter(|goal| goal.reads_context || reads_subject(goal));
    let mut tied = direct.fold(0, |all, goal| all | goal.variables);
    while let Some(goal) =
        goals.iter().find(|goal| goal.variables & tied != 0 && goal.variables & !tied != 0)
    {
        tied |= goal.variables;
    }
    tied
}

/// Whether the forbid holds the opposite of the permit's test against each person.
fn asks_everyone(world: &World<'_>, forbid: &Line<'_>, permit: &Line<'_>, test: &Goal) -> bool {
    let is_opposite = |goal: &&Goal| match (&goal.literal, &test.literal) {
        (Literal::Atom(_, a), Literal::Atom(_, b)) => {
            a.relation == b.relation && goal.negated != test.negated
        }
        (Literal::About(..), _) => false,
        (a, b) => std::mem::discriminant(a) == std::mem::discriminant(b),
    };
    let goals = goals(forbid);
    world.budget.spend(goals.len());
    goals.iter().any(is_opposite)
        && world.any_may_meet(&forbid.actions, &permit.actions)
        && world.any_may_meet(&forbid.purposes, &permit.purposes)
}

/// Whether the policy's facts tell whom the target's records are about, and none is about two.
fn has_one_person_each(world: &World<'_>, reach: Reach) -> bool {
    let records: Vec<Node> = match reach {
        Reach::Under(node) => world.below(node).iter().collect(),
        Reach::Every(id) => world.of_type(id).to_vec(),
        Reach::All | Reach::Category(..) => return false,
    };
    let mut is_known = false;
    for record in records {
        let people: HashSet<_> = world.people(record).into_iter().collect();
        world.budget.spend(world.above(record).len() + people.len());
        if people.len() > 1 || world.is_tabular(record) {
            return false;
        }
        is_known |= !people.is_empty();
        if !world.budget.lasts() {
            return true;
        }
    }
    is_known
}

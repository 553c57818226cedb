//! `subject` in a column of a relation that holds no subjects, as when two arguments are swapped.

use foldhash::HashSet;
use sayso_lang::Problem;
use sayso_lang::condition::{Literal, Part, Term, leaves};
use sayso_lang::vocabulary::{Type, TypeId};

use super::Linter;
use crate::finding::Code;
use crate::line::Line;
use crate::report::{Report, Site};
use crate::world::World;

pub fn check<'a>(linter: &'a Linter<'a>, report: &mut Report<'_>) {
    let (world, vocabulary) = (linter.world, linter.world.vocabulary);
    let principals = vocabulary.types.values().zip(0..).filter(|(kind, _)| kind.principal);
    let mut askers: HashSet<_> = principals.map(|(_, id)| TypeId(id)).collect();
    if askers.is_empty() {
        return;
    }
    let subjects = linter.lines.iter().flat_map(|line| &line.subjects);
    askers.extend(subjects.filter_map(|reach| reach.fixed_type()));
    linter.each(Code::MisplacedSubject, linter.live(), report, |line, report| {
        let of_duties = line.statement.duties.iter().flat_map(|duty| &duty.condition);
        let conditions = line.statement.condition.as_deref().into_iter().chain(of_duties);
        for goal in conditions.flat_map(|condition| leaves(&condition.goals)) {
            world.budget.spend(1);
            let (Literal::Atom(_, atom) | Literal::Quorum { atom, .. }) = &goal.literal else {
                continue;
            };
            let (name, relation) = line.voice.program.relation(vocabulary, atom.relation);
            for ((argument, column), number) in
                atom.arguments.iter().zip(&relation.columns).zip(1..)
            {
                if let (Term::Request(Part::Subject), &Type::Entity(Some(id))) = (argument, column)
                    && !askers.contains(&id)
                    && !names_subject_of_type(world, line, id)
                {
                    let site = Site::of(line.statement).at(goal.span);
                    report.warn(Code::MisplacedSubject, site, || {
                        describe(name, number, vocabulary.type_name(id))
                    });
                }
            }
        }
    });
}

fn names_subject_of_type(world: &World<'_>, line: &Line<'_>, id: TypeId) -> bool {
    line.subjects.iter().filter_map(|reach| reach.node()).any(|group| {
        let members = world.below(group);
        world.budget.spend(members.len());
        members.iter().any(|node| world.is_leaf(node) && world.has_type(node, id))
    })
}

fn describe(relation: &str, column: usize, kind: &str) -> Problem {
    Problem::new(format!(
        "`subject` stands in column {column} of `{relation}`, whose type `{kind}` is no principal"
    ))
    .hint(format!(
        "check the order of the arguments; if entities of that type make requests, declare `principal {kind};`"
    ))
}

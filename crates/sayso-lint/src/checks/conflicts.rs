//! A permit and a forbid that match one request at the same priority.

use sayso_lang::Problem;

use super::Linter;
use super::shadowed::Lists;
use super::witness::Witnesses;
use crate::finding::{Code, Severity};
use crate::index::{Index, Lying};
use crate::line::{Line, List};
use crate::report::{Report, Site};
use crate::world::World;

const HINT: &str = "a forbid wins a tie, unless a mark says otherwise; narrow one of them, or state the winner with `priority`";

pub fn check<'a>(linter: &'a Linter<'a>, report: &mut Report<'_>) {
    let (world, lists, witnesses) = (linter.world, Lists::new(linter), Witnesses::new(linter));
    let is_wanted = |line: &Line<'_>| !linter.text.allows(&line.statement.place, Code::Conflict);
    let on_fields = linter.live().filter(|it| it.forbids() && it.names_fields(world));
    let on_fields = Index::new(world, on_fields);
    // The policy's facts hold no derived object on which a function's statements could meet.
    let permits =
        linter.live().filter(|it| it.permits() && !matches!(it.list(), List::Function(_)));
    linter.each(Code::Conflict, permits.filter(|it| is_wanted(it)), report, |permit, report| {
        let Some(forbids) = lists.of(permit.list(), false) else { return };
        let pattern = |resources| [&permit.subjects[..], &permit.actions, resources];
        let resources = if permit.names_fields(world) { &[] } else { &permit.resources[..] };
        let by_field = on_fields.candidates(Lying::Meeting, pattern(&[]));
        let by_field = by_field.filter(|forbid| forbid.list() == permit.list());
        let rivals = forbids.candidates(Lying::Meeting, pattern(resources)).chain(by_field);
        let rivals = rivals.filter(|forbid| may_tie(world, permit, forbid) && is_wanted(forbid));
        let found = world.budget.few(rivals).find_map(|it| Some((it, witnesses.find(permit, it)?)));
        let Some((forbid, witness)) = found else { return };
        report.add(Code::Conflict, Severity::Warning, Site::of(permit.statement), || {
            let message = format!("this permit and {} both match {witness}", forbid.name());
            (Problem::new(message).hint(HINT), Some(witness))
        });
    });
}

fn may_tie(world: &World<'_>, permit: &Line<'_>, forbid: &Line<'_>) -> bool {
    forbid.statement.priority == permit.statement.priority
        && world.any_may_meet(&permit.actions, &forbid.actions)
        && world.any_may_meet(&permit.subjects, &forbid.subjects)
        && world.any_may_meet(&permit.purposes, &forbid.purposes)
        && (permit.names_fields(world)
            || forbid.names_fields(world)
            || world.any_may_meet(&permit.resources, &forbid.resources))
}

//! Statements that lose wherever they match.

use foldhash::HashMap;
use sayso_lang::Problem;
use sayso_lang::ast::Mark;
use sayso_lang::coverage::Side;

use super::Linter;
use crate::finding::Code;
use crate::index::{Index, Lying};
use crate::line::{Line, List, Reach};
use crate::logic::{Fixed, Question, Reading, Want};
use crate::report::{Report, Site};
use crate::world::{Node, World};

/// The statements of each sign in each list.
pub struct Lists<'a>(HashMap<(List, bool), Index<'a>>);

impl<'a> Lists<'a> {
    pub fn new(linter: &'a Linter<'a>) -> Self {
        let mut lists = HashMap::<_, Vec<_>>::default();
        linter
            .live()
            .for_each(|line| lists.entry((line.list(), line.permits())).or_default().push(line));
        Self(lists.into_iter().map(|(key, lines)| (key, Index::new(linter.world, lines))).collect())
    }

    pub fn of(&self, list: List, permits: bool) -> Option<&Index<'a>> {
        self.0.get(&(list, permits))
    }

    /// The statements that beat `line` on all of this part of it, if their conditions allow.
    pub fn stronger<'s>(
        &'s self,
        world: &'a World<'a>,
        line: &'a Line<'a>,
        part: &'s [Reach; 3],
    ) -> impl Iterator<Item = &'a Line<'a>> + use<'s, 'a> {
        let is_after_locked = matches!(line.list(), List::Default | List::Speaker(_));
        let locked = self.of(List::Locked, false).filter(|_| is_after_locked && line.permits());
        let indexes = self.of(line.list(), !line.permits()).into_iter().chain(locked);
        let pattern = part.each_ref().map(std::slice::from_ref);
        indexes.flat_map(move |index| index.candidates(Lying::AtOrAbove, pattern)).filter(
            move |other| {
                let order = other.statement.priority.cmp(&line.statement.priority);
                let wins =
                    other.list() != line.list() || order.is_gt() || order.is_eq() && line.permits();
                // A joint forbid needs all its resources, and a permit needs its dimensions given.
                let is_sure = if other.permits() {
                    other.dimensions.is_empty()
                } else {
                    other.resources.len() == 1
                };
                wins && is_sure
                    && world.any_covers(&other.subjects, part[0])
                    && world.any_covers(&other.actions, part[1])
                    && world.any_covers(&other.resources, part[2])
                    && other.is_as_wide_as(line, world)
            },
        )
    }
}

pub fn check<'a>(linter: &'a Linter<'a>, report: &mut Report<'_>) {
    let lists = Lists::new(linter);
    linter.each(Code::Shadowed, linter.live(), report, |line, report| {
        // A strict mark can hold a permit back, and a lenient one either sign.
        let saving = |mark| mark != Mark::Strict || line.forbids();
        let Some(winners) = winners(linter, &lists, line) else { return };
        if is_near_a_mark(linter.world, line, saving) {
            return;
        }
        // With `as`, a request can leave the stronger permit behind.
        linter.idle[line.id].set(line.permits());
        report.warn(Code::Shadowed, Site::of(line.statement), || {
            describe(linter.world, line, &winners)
        });
    });
}

/// A stronger statement for each of the line's subjects, actions and resources.
fn winners<'a>(
    linter: &'a Linter<'a>,
    lists: &Lists<'a>,
    line: &'a Line<'a>,
) -> Option<Vec<&'a Line<'a>>> {
    let (world, mut winners) = (linter.world, Vec::<&Line<'_>>::new());
    for &subject in &line.subjects {
        for &action in &line.actions {
            for &resource in &line.resources {
                let part = [subject, action, resource];
                let mut rivals = world.budget.few(lists.stronger(world, line, &part));
                winners.push(rivals.find(|rival| matches_whenever(linter, rival, line))?);
            }
        }
    }
    winners.sort_by_key(|winner| winner.id);
    winners.dedup_by_key(|winner| winner.statement.place.span);
    Some(winners)
}

/// As far as their conditions go.
fn matches_whenever<'a>(linter: &'a Linter<'a>, rival: &'a Line<'a>, line: &'a Line<'a>) -> bool {
    if rival.statement.condition.is_none() {
        return true;
    }
    if rival.voice.speaker != line.voice.speaker {
        return false;
    }
    let (matches, misses) =
        if line.permits() { (Want::True, Want::False) } else { (Want::NotFalse, Want::NotTrue) };
    let side = |line: &'a Line<'a>| Side {
        condition: line.statement.condition.as_deref(),
        constants: &line.voice.program.constants,
        given: 0,
    };
    line.permits() && linter.plainly_implies(side(line), side(rival), false)
        || Question::in_general(linter.world, Fixed::default())
            .with(Reading::when(line), matches)
            .with(Reading::when(rival), misses)
            .is_impossible()
}

/// Whether such a mark may bear on a request that the line matches.
pub fn is_near_a_mark(world: &World<'_>, line: &Line<'_>, counts: impl Fn(Mark) -> bool) -> bool {
    let touches = |node: Node| {
        let marked = [Reach::Under(node)];
        let holds_subjects =
            || world.is_leaf(node) || world.below(node).iter().any(|it| world.is_principal(it));
        match world.entity(node).type_name() {
            "action" => world.any_may_meet(&line.actions, &marked),
            "purpose" => world.any_may_meet(&line.purposes, &marked),
            name if world.vocabulary.types.get(name).is_some_and(|kind| kind.dimension) => true,
            // A field is in its record and its categories, which need not otherwise meet.
            _ => {
                world.any_may_meet(&line.resources, &marked)
                    || world.has_fields_under(node)
                    || line.names_fields(world)
                    || world.any_may_meet(&line.subjects, &marked) && holds_subjects()
            }
        }
    };
    world.budget.spend(world.marks.len());
    world.marks.iter().any(|&(mark, node)| counts(mark) && touches(node))
}

fn describe(world: &World<'_>, line: &Line<'_>, winners: &[&Line<'_>]) -> Problem {
    const NAMED: usize = 3;
    let mut names: Vec<_> = winners.iter().take(NAMED).map(|winner| winner.name()).collect();
    names.extend((winners.len() > NAMED).then(|| "others".into()));
    let names = names.join(" or ");
    let scope = match line.resources[..] {
        [Reach::All | Reach::Category(..)] | [_, _, ..] | [] => String::new(),
        [only] => format!(" on {}", world.describe(only)),
    };
    if line.forbids() {
        return Problem::new(format!(
            "unless a request has an `as`, this forbid always loses{scope} to {names}"
        ))
        .hint("remove it, or give it a `priority` as high as the permit's");
    }
    let hint = if winners.iter().all(|winner| winner.list() == line.list()) {
        "remove it, narrow the forbid, or give the permit a higher `priority`"
    } else {
        "the controller's locked statements come first; remove it, or narrow the forbid"
    };
    Problem::new(format!("this permit always loses{scope} to {names}")).hint(hint)
}

//! Duties that another makes redundant, and those that only seem so.

use std::sync::Arc;

use foldhash::HashMap;
use sayso_lang::Problem;
use sayso_lang::condition::Term;
use sayso_lang::coverage::{Side, Windows};
use sayso_lang::duty::Duty;
use sayso_lang::value::{Duration, Quantity, Time, spelling};

use super::Linter;
use crate::budget::PER_QUESTION;
use crate::finding::Code;
use crate::index::{Index, Lying};
use crate::line::Line;
use crate::logic::{Fixed, Question, Reading, Want};
use crate::report::{Report, Site};

/// A statement, and the position of one of its duties.
#[derive(Clone, Copy)]
struct Imposed<'a>(&'a Line<'a>, usize);

impl<'a> Imposed<'a> {
    fn all(line: &'a Line<'a>) -> impl Iterator<Item = Self> {
        (0..line.statement.duties.len()).map(move |position| Self(line, position))
    }

    fn duty(self) -> &'a Duty {
        &self.0.statement.duties[self.1]
    }

    fn order(self) -> (usize, usize) {
        (self.0.id, self.1)
    }
}

struct Coverage<'a> {
    linter: &'a Linter<'a>,
    containment: HashMap<(Windows, Windows), Option<bool>>,
}

pub fn check<'a>(linter: &'a Linter<'a>, report: &mut Report<'_>) {
    let (world, index) = (linter.world, Index::new(linter.world, linter.with_duties()));
    let mut coverage = Coverage { linter, containment: HashMap::default() };
    linter.each(Code::DutyCovered, linter.with_duties(), report, |line, report| {
        let pattern = [&line.subjects[..1], &line.actions[..1], &line.resources[..1]];
        for weak in Imposed::all(line) {
            // The twin of `on a, b` has the very same duties.
            let wider = index.candidates(Lying::AtOrAbove, pattern).filter(|other| {
                !Arc::ptr_eq(&other.statement.duties, &line.statement.duties)
                    && is_as_wide(linter, other, line)
            });
            let rivals = [line].into_iter().chain(wider).flat_map(Imposed::all);
            let rivals =
                rivals.filter(|it| it.order() != weak.order() && asks_as_much(linter, *it, weak));
            coverage.compare(weak, world.budget.few(rivals), report);
        }
    });
}

/// Whether `wide` names every request that `narrow` does.
fn is_as_wide(linter: &Linter<'_>, wide: &Line<'_>, narrow: &Line<'_>) -> bool {
    let world = linter.world;
    wide.list() == narrow.list()
        && world.all_covered(&wide.actions, &narrow.actions)
        && world.all_covered(&wide.subjects, &narrow.subjects)
        && world.all_covered(&wide.resources, &narrow.resources)
        && wide.is_as_wide_as(narrow, world)
}

/// In holder, action and objects.
fn asks_as_much(linter: &Linter<'_>, strong: Imposed<'_>, weak: Imposed<'_>) -> bool {
    let (world, a, b) = (linter.world, strong.duty(), weak.duty());
    let means_the_same = |term: &Term| strong.0.id == weak.0.id || term.variables() == 0;
    world.budget.spend(a.objects.len() * b.objects.len());
    a.before == b.before
        && (a.action == b.action
            || !a.before && world.is_in(world.action(a.action), world.action(b.action)))
        && a.holder == b.holder
        && b.holder.term().is_none_or(means_the_same)
        && b.objects.iter().all(|object| a.objects.contains(object) && means_the_same(object))
}

fn at_most(a: Duration, b: Duration) -> bool {
    Quantity::Duration(a).compare(Quantity::Duration(b)).is_some_and(|order| order.is_le())
}

fn as_many(a: &Duty, b: &Duty) -> bool {
    a.times.is_none_or(|own| b.times.is_some_and(|others| own >= others))
}

impl<'a> Coverage<'a> {
    fn compare(
        &mut self,
        weak: Imposed<'a>,
        rivals: impl Iterator<Item = Imposed<'a>>,
        report: &mut Report<'_>,
    ) {
        let site = Site::of(weak.0.statement).at(weak.duty().place.span);
        let mut almost = None;
        for strong in rivals.filter(|&strong| is_owed_whenever(self.linter, strong, weak)) {
            let (a, b) = (strong.duty(), weak.duty());
            match self.covers_in_time(a, b) {
                // Of two that cover each other, the later one is redundant.
                Some(true) if strong.order() < weak.order() || !self.covers(weak, strong) => {
                    return report.warn(Code::DutyCovered, site, || {
                        Problem::new(format!(
                            "this duty adds nothing to `{}` at {}",
                            quoted(a),
                            a.place
                        ))
                        .hint("remove it, or tighten it if it is meant to ask for more")
                    });
                }
                Some(false)
                    if !a.before
                        && at_most(a.from, b.from)
                        && at_most(a.within, b.within)
                        && as_many(a, b) =>
                {
                    almost.get_or_insert(a);
                }
                _ => {}
            }
        }
        if let Some(other) = almost {
            report.warn(Code::DutyAlmostCovered, site, || {
                Problem::new(format!("`{}` at {} looks stricter, but can be met while this duty is missed", quoted(other), other.place))
                    .hint("both are owed; for one to do, each window of this duty must hold a whole window of the other")
            });
        }
    }

    fn covers(&mut self, strong: Imposed<'a>, weak: Imposed<'a>) -> bool {
        is_as_wide(self.linter, strong.0, weak.0)
            && asks_as_much(self.linter, strong, weak)
            && is_owed_whenever(self.linter, strong, weak)
            && self.covers_in_time(strong.duty(), weak.duty()) == Some(true)
    }

    /// Whenever the action may happen; `None` if that takes too long to tell.
    fn covers_in_time(&mut self, strong: &Duty, weak: &Duty) -> Option<bool> {
        if strong.before {
            return Some(at_most(weak.within, strong.within) && as_many(strong, weak));
        }
        let (strong, weak, budget) =
            (Windows::from(strong), Windows::from(weak), &self.linter.world.budget);
        *self.containment.entry((strong, weak)).or_insert_with(|| {
            const STEPS_FOR_A_WINDOW: u64 = 8;
            let has_months = [strong.from, strong.within, weak.from, weak.within]
                .iter()
                .any(|it| it.parts().0 != 0);
            let mut steps = PER_QUESTION;
            let mut answers =
                starts(has_months).map(|start| strong.covers_within(weak, start, &mut steps));
            let answer = answers.find(|answer| *answer != Some(true)).unwrap_or(Some(true));
            budget.spend((STEPS_FOR_A_WINDOW * (PER_QUESTION - steps)) as usize);
            answer
        })
    }
}

/// With months, every day of eight years that end in a century with no leap day.
fn starts(has_months: bool) -> impl Iterator<Item = Time> {
    const DAY: i64 = 86_400_000_000;
    const FIRST_DAY_OF_2093: i64 = 44_926;
    let days = FIRST_DAY_OF_2093..FIRST_DAY_OF_2093 + if has_months { 8 * 365 + 1 } else { 1 };
    days.filter_map(|day| Time::from_unix_micros(day * DAY))
}

/// As far as the `when` and the `if` of each go.
fn is_owed_whenever<'a>(linter: &'a Linter<'a>, strong: Imposed<'a>, weak: Imposed<'a>) -> bool {
    let same_line = strong.0.id == weak.0.id;
    let never = |a, holds, b, fails| {
        Question::in_general(linter.world, Fixed::default())
            .with(a, holds)
            .with(b, fails)
            .is_impossible()
    };
    let side = |it: Imposed<'a>| Side {
        condition: it.duty().condition.as_ref(),
        constants: &it.0.voice.program.constants,
        given: it.duty().uses,
    };
    // A `before` duty counts whatever `when` says.
    let applies = same_line
        || strong.duty().before
        || strong.0.statement.condition.is_none()
        || never(Reading::when(weak.0), Want::True, Reading::when(strong.0), Want::NotTrue);
    applies
        && (linter.plainly_implies(side(weak), side(strong), same_line)
            || never(
                Reading::duty(weak.0, weak.1),
                Want::NotFalse,
                Reading::duty(strong.0, strong.1),
                Want::False,
            ))
}

/// The start of a duty's text, on one line.
fn quoted(duty: &Duty) -> String {
    const SHOWN: usize = 80;
    let text = duty.place.text();
    let visible = text.chars().take_while(|c| !spelling::is_invisible(*c));
    let shown: String = visible.take(SHOWN).collect();
    if shown.len() < text.len() { shown + " .." } else { shown }
}

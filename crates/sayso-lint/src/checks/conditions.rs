//! Conditions that cannot be true, and duties that cannot end.

use sayso_lang::condition::{Condition, leaves};
use sayso_lang::{Problem, Span};

use super::Linter;
use crate::finding::Code;
use crate::line::Line;
use crate::logic::{Fixed, Question, Reading, Want};
use crate::report::{Report, Site};

const CONTRADICTION: &str = "its parts rule each other out; perhaps an `and` should be an `or`";

pub fn check<'a>(linter: &'a Linter<'a>, report: &mut Report<'_>) {
    linter.each(Code::Unsatisfiable, linter.live(), report, |line, report| {
        let can_hold = check_when(linter, line, report);
        linter.idle[line.id].set(!can_hold);
        for position in 0..line.statement.duties.len() {
            check_duty(linter, line, position, can_hold, report);
        }
    });
}

fn never<'a>(linter: &'a Linter<'a>, reading: Reading<'a>, want: Want) -> bool {
    Question::in_general(linter.world, Fixed::default()).with(reading, want).is_impossible()
}

/// From its first literal to its last.
fn span_of(condition: &Condition) -> Option<Span> {
    let spans = leaves(&condition.goals).into_iter().map(|goal| goal.span);
    spans.reduce(|a, b| Span { start: a.start.min(b.start), end: a.end.max(b.end) })
}

/// Gives whether the statement's condition may let it match.
fn check_when<'a>(linter: &'a Linter<'a>, line: &'a Line<'a>, report: &mut Report<'_>) -> bool {
    let Some(span) = line.statement.condition.as_deref().and_then(span_of) else { return true };
    let (site, when) = (Site::of(line.statement).at(span), Reading::when(line));
    if !never(linter, when, Want::True) {
        return true;
    }
    if line.forbids() && !never(linter, when, Want::NotFalse) {
        report.warn(Code::OnlyWhenMissing, site, || {
            Problem::new(
                "this condition is never true, so the forbid applies only where a value is missing",
            )
            .hint("mend the parts that rule each other out, or test for the value with `has`")
        });
        return true;
    }
    let message = if line.permits() {
        "this condition is never true, so the permit allows nothing"
    } else {
        "this condition is always false, so the forbid refuses nothing"
    };
    report.error(Code::Unsatisfiable, site, || Problem::new(message).hint(CONTRADICTION));
    false
}

fn check_duty<'a>(
    linter: &'a Linter<'a>,
    line: &'a Line<'a>,
    position: usize,
    when_can_hold: bool,
    report: &mut Report<'_>,
) {
    let (duty, condition) = (&line.statement.duties[position], Reading::duty(line, position));
    let site = Site::of(line.statement).at(duty.place.span);
    let condition_span = duty.condition.as_ref().and_then(span_of);
    if let Some(span) = condition_span.filter(|_| never(linter, condition, Want::True)) {
        return report.error(Code::DutyUnsatisfiable, site.at(span), || {
            let message = if never(linter, condition, Want::NotFalse) {
                "this condition is always false, so the duty is never owed"
            } else {
                "this condition is never true, so the duty is owed only where a value is missing"
            };
            Problem::new(message).hint(CONTRADICTION)
        });
    }
    // A `before` duty is meant to count while `when` fails, and it ends once it is performed.
    if duty.before {
        return;
    }
    if duty.times.is_none() && never(linter, condition, Want::False) {
        report.error(Code::DutyEndless, site, || {
            let cause =
                if duty.condition.is_some() { "its `if` is never false" } else { "it has no `if`" };
            Problem::new(format!("this duty repeats for ever, and {cause}"))
                .hint("give it a number of `times`, or an `if` that says how long it lasts")
        });
    }
    let Some(span) = condition_span.filter(|_| when_can_hold) else { return };
    let both = Question::in_general(linter.world, Fixed::default())
        .with(Reading::when(line), Want::True)
        .with(condition, Want::NotFalse);
    if both.is_impossible() {
        report.warn(Code::DutyContradicts, site.at(span), || {
            Problem::new("this condition is false whenever the permit's `when` is true")
                .hint("the duty is owed only if an effect or a later write changes that; if none does, mend one of the two")
        });
    }
}

//! The checks, a file for each family of findings.

mod arguments;
mod columns;
mod conditions;
mod conflicts;
mod consent;
mod covered;
mod cycles;
mod entities;
mod functions;
mod shadowed;
mod strict;
mod unpermitted;
mod variables;
mod witness;

use std::cell::Cell;

use sayso_lang::coverage::{Implication, Side};
use sayso_lang::{Place, Problem};

use crate::finding::Code;
use crate::line::Line;
use crate::report::{Report, Site};
use crate::text::Text;
use crate::world::World;

pub struct Linter<'a> {
    world: &'a World<'a>,
    text: &'a Text,
    lines: Vec<Line<'a>>,
    /// The lines that have been found to decide nothing. Later checks pass over them.
    idle: Vec<Cell<bool>>,
}

pub fn run<'a>(linter: &'a Linter<'a>, report: &mut Report<'_>) {
    conditions::check(linter, report);
    shadowed::check(linter, report);
    unpermitted::check(linter, report);
    cycles::check(linter, report);
    covered::check(linter, report);
    conflicts::check(linter, report);
    functions::check(linter, report);
    strict::check(linter, report);
    entities::check(linter, report);
    variables::check(linter, report);
    arguments::check(linter, report);
    consent::check(linter, report);
    columns::check(linter, report);
    for (place, problem) in &linter.text.misread {
        report.warn(Code::UnknownInComment, Site::item(place), || problem.clone());
    }
}

impl<'a> Linter<'a> {
    pub fn new(world: &'a World<'a>, text: &'a Text) -> Self {
        let lines = Line::all(world);
        Self { world, text, idle: vec![Cell::new(false); lines.len()], lines }
    }

    /// The permits and forbids that may decide something.
    fn live(&self) -> impl Iterator<Item = &Line<'a>> {
        self.lines
            .iter()
            .filter(|line| !line.statement.tier.is_bound() && !self.idle[line.id].get())
    }

    fn with_duties(&self) -> impl Iterator<Item = &Line<'a>> {
        self.live().filter(|line| !line.statement.duties.is_empty())
    }

    /// Checks each line, within one budget for them all, and says so if that was not enough.
    fn each(
        &self,
        code: Code,
        lines: impl Iterator<Item = &'a Line<'a>>,
        report: &mut Report<'_>,
        mut check: impl FnMut(&'a Line<'a>, &mut Report<'_>),
    ) {
        self.world.start_afresh();
        let (budget, mut first_unfinished) = (&self.world.budget, None::<&Place>);
        for line in lines {
            if budget.lasts() {
                check(line, report);
            }
            if budget.fell_short() {
                first_unfinished.get_or_insert(&line.statement.place);
            }
        }
        if let Some(place) = first_unfinished {
            let message = format!(
                "the check for `{}` ran out of steps here, so it may have missed findings from here on",
                code.as_str()
            );
            let hint = "shorten long conditions with rules, and merge statements that overlap";
            report.incomplete(place, Problem::new(message).hint(hint));
        }
    }

    /// Whether the second is not false whenever the first is not, for conditions of one speaker
    /// that are spelled alike. Unlike the solver, it can match their variables up.
    fn plainly_implies(&self, premise: Side<'_>, conclusion: Side<'_>, same_line: bool) -> bool {
        let size = |side: Side<'_>| side.condition.map_or(0, |condition| condition.goals.len());
        self.world.budget.spend(4 * size(premise) * size(conclusion));
        let question = Implication {
            vocabulary: self.world.vocabulary,
            premise,
            conclusion,
            same_speaker: true,
            agree: &|a, b| a == b && (same_line || a.variables() == 0),
        };
        question.holds()
    }
}

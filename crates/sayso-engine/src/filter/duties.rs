//! The rows that a permit's duties hold up, and the duties that the others bring.

use sayso_lang::condition::Term;
use sayso_lang::duty::Duty;

use super::formula::{FALSE, Formula, TRUE};
use super::goals::Env;
use super::plan::RowDuty;
use super::statements::Matched;
use super::{Planner, Stuck};
use crate::decide::Match;
use crate::duty::Progress;
use crate::solve::{Mode, Scope};

fn parties(duty: &Duty) -> Vec<&Term> {
    duty.objects.iter().chain(duty.holder.term()).collect()
}

impl<'e> Planner<'e> {
    /// Where a `before` duty keeps the permit from taking effect.
    pub(super) fn held(&mut self, permit: Match<'e>, when: Formula) -> Formula {
        let scope = Scope::of_statement(permit.voice, self.decider.purpose, Mode::NotFalse);
        let mut options = Vec::new();
        for (position, duty) in permit.statement().duties.iter().enumerate() {
            if !duty.before || self.decider.ignores_duties {
                continue;
            }
            let mut applies =
                duty.condition.as_ref().map_or(TRUE, |condition| self.holds(condition, scope));
            if let Some(condition) =
                duty.condition.as_ref().filter(|_| self.decider.solver.favourable)
            {
                let could = self.holds(condition, scope.flipped());
                applies = self.formulas.either(applies, could);
            }
            let mut reads_column = false;
            for term in parties(duty) {
                term.visit(&mut |term| {
                    reads_column |= matches!(term, Term::Attribute(_, name) if self.layout.column_of(*name).is_some());
                });
            }
            let waits = match self.decider.progress_of(permit, position) {
                _ if reads_column && self.decider.suspension.is_some() => self.opaque(Stuck(
                    "a request waits for its `before` duty, whose object or holder is a column",
                )),
                Some(Progress::Performed { windows_remain: true }) => !when,
                Some(Progress::Performed { windows_remain: false }) => FALSE,
                _ => TRUE,
            };
            options.push(self.formulas.both(applies, waits));
        }
        self.formulas.any(options)
    }

    /// Where no permit that is left waits for a duty, or has one that cannot be worked out.
    pub(super) fn unhindered(
        &mut self,
        matches: &[Matched<'e>],
        left: &[Formula],
        won: Formula,
    ) -> Formula {
        if self.decider.ignores_duties || self.decider.solver.favourable {
            return TRUE;
        }
        let mut hindrances = Vec::new();
        for (each, &left) in matches.iter().zip(left) {
            let (permit, statement) = (each.statement, each.statement.statement());
            if statement.duties.is_empty() || self.formulas.both(left, won) == FALSE {
                continue;
            }
            self.statement = Some(permit);
            hindrances.push(self.formulas.both(left, each.held));
            for (position, duty) in
                statement.duties.iter().enumerate().filter(|each| !each.1.before)
            {
                let when = statement.condition.iter().filter(|_| duty.uses != 0);
                let goals: Vec<_> = when.flat_map(|when| &when.goals).collect();
                let scope = permit.scope(self.decider.purpose);
                let lacking = self.solve(&goals, scope, &Env::default(), Some(&parties(duty)));
                hindrances.push(self.formulas.both(left, lacking));
                if self.decider.elements[self.decider.element].wanted && each.held != TRUE {
                    self.note_duty(permit, position);
                }
                self.decider.field_mattered = true;
            }
        }
        !self.formulas.any(hindrances)
    }

    pub(super) fn note_duty(&mut self, permit: Match<'_>, position: usize) {
        let (statement, is_personal) = (permit.statement(), permit.voice.speaker.is_some());
        let duty = &statement.duties[position];
        let action = self.engine().vocabulary.action_name(duty.action);
        // Many people may ask for the same, which is listed once.
        let place = if is_personal { String::new() } else { duty.place.to_string() };
        self.duties.entry((place, duty.place.text().into())).or_insert_with(|| RowDuty {
            action: action.into(),
            label: statement.label.clone(),
            place: duty.place.clone(),
            is_personal,
        });
    }
}

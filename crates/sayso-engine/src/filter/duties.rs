//! The rows that a permit's duties hold up, and the duties that the others bring.

use sayso_lang::condition::Term;
use sayso_lang::duty::Duty;

use super::formula::{FALSE, Formula, TRUE};
use super::goals::Env;
use super::plan::RowDuty;
use super::statements::Matched;
use super::{Planner, Stuck};
use crate::IndexMap;
use crate::decide::Match;
use crate::duty::Progress;
use crate::solve::{Mode, Scope};

/// A duty's place and text.
type Key = (String, String);

/// The duties that rows may bring, by field. Under `None` are those of the request as a whole.
#[derive(Default)]
pub struct Noted(IndexMap<Option<String>, IndexMap<Key, RowDuty>>);

impl Noted {
    pub fn of<'f>(
        &self,
        fields: impl IntoIterator<Item = Option<&'f str>>,
    ) -> IndexMap<&Key, &RowDuty> {
        let own = |field: Option<&str>| self.0.get(&field.map(String::from));
        fields.into_iter().filter_map(own).flatten().collect()
    }
}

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
                if each.held != TRUE {
                    let field = self.decider.elements[self.decider.element].field();
                    self.note_duty(field.map(String::from), permit, position);
                }
                self.decider.field_mattered = true;
            }
        }
        !self.formulas.any(hindrances)
    }

    pub(super) fn note_duty(&mut self, field: Option<String>, permit: Match<'_>, position: usize) {
        let (statement, is_personal) = (permit.statement(), permit.voice.speaker.is_some());
        let duty = &statement.duties[position];
        let action = self.engine().vocabulary.action_name(duty.action);
        // Many people may ask for the same, which is listed once.
        let place = if is_personal { String::new() } else { duty.place.to_string() };
        let noted = self.duties.0.entry(field).or_default();
        noted.entry((place, duty.place.text().into())).or_insert_with(|| RowDuty {
            action: action.into(),
            label: statement.label.clone(),
            place: duty.place.clone(),
            is_personal,
        });
    }
}

//! Relations with a column among their arguments: each stored row becomes a test of that column.

use sayso_lang::condition::{Atom, Domain, Literal, Speaker, Term};
use sayso_lang::vocabulary::PurposeId;

use super::compare::{Class, UNKNOWN};
use super::formula::{FALSE, TRUE};
use super::goals::Solutions;
use super::literals::Step;
use super::terms::Symbol;
use super::{Planner, Stuck};
use crate::budget::Exhausted;
use crate::solve::Scope;
use crate::store::{EntityId, Row, Val};

impl<'e> Planner<'e> {
    /// `values` begins with the speaker, if the atom names one.
    pub(super) fn atom(
        &mut self,
        literal: &'e Literal,
        speaker: &Speaker,
        atom: &Atom,
        values: &[Option<Symbol>],
        step: Step<'_, 'e>,
    ) -> Result<Solutions, Stuck> {
        let (named, arguments) = values.split_at(values.len() - atom.arguments.len());
        let is_entity = named.iter().flatten().all(|value| self.class(value) == Class::Entity);
        let Some(pattern) = self.pattern(atom, arguments, step.scope).filter(|_| is_entity) else {
            return Ok(step.by_truth(UNKNOWN));
        };
        let (term, named) = match (speaker, named) {
            (Speaker::Named(_), [Some(Symbol::Known(one))]) => {
                return self.said_by(one.entity(), atom, arguments, &pattern, step);
            }
            (Speaker::Named(term), [named]) => (term, named),
            (Speaker::Own, _) => {
                return self.said_by(step.scope.voice.speaker, atom, arguments, &pattern, step);
            }
            _ => return self.said_by(None, atom, arguments, &pattern, step),
        };
        let mut outcomes = Vec::new();
        for each in self.ask(|solver| solver.possible_speakers(atom.relation, &pattern))?.iter() {
            let (rows, env) = match named {
                Some(named) => (self.equal(named, &each.into())?, step.env.clone()),
                None => self.unify(term, &each.into(), step)?,
            };
            let solutions = if named.is_some() || *term == Term::Wildcard {
                self.said_by(Some(each), atom, arguments, &pattern, step)?
            } else {
                // An argument such as `P.level` has a value only now.
                let inner = self.outcomes(literal, step.scope, &env, step.is_test)?;
                self.flattened(inner)
            };
            outcomes.push((rows, solutions));
        }
        Ok(self.flattened(outcomes))
    }

    /// `None` if an attribute is of the wrong kind for its place.
    fn pattern(&self, atom: &Atom, arguments: &[Option<Symbol>], scope: Scope<'e>) -> Option<Row> {
        let (_, relation) =
            scope.voice.loaded.program.relation(&self.engine().vocabulary, atom.relation);
        let cells = atom.arguments.iter().zip(arguments).zip(&relation.columns);
        cells
            .map(|((term, value), column)| match (term, value) {
                (Term::Attribute(..), Some(value)) if self.class(value) != Class::of(column) => {
                    None
                }
                (_, Some(Symbol::Known(value))) => Some(*value),
                _ => Some(Val::FREE),
            })
            .collect()
    }

    fn said_by(
        &mut self,
        speaker: Option<EntityId>,
        atom: &Atom,
        arguments: &[Option<Symbol>],
        pattern: &[Val],
        step: Step<'_, 'e>,
    ) -> Result<Solutions, Stuck> {
        let mut rows = Vec::new();
        for purpose in self.decider.solver.purposes(atom, step.scope).map(PurposeId) {
            rows.extend(
                self.ask(|solver| solver.rows_like(speaker, atom.relation, pattern, purpose))?,
            );
        }
        self.take_rows(atom, arguments, rows, step)
    }

    fn take_rows(
        &mut self,
        atom: &Atom,
        arguments: &[Option<Symbol>],
        rows: Vec<Row>,
        step: Step<'_, 'e>,
    ) -> Result<Solutions, Stuck> {
        self.spend(rows.len())?;
        // A term such as `X + 1` may use a variable that this very row binds.
        let mut order: Vec<_> = (0..arguments.len()).collect();
        order.sort_by_key(|&column| atom.arguments[column].bindable() == 0);
        let mut solutions = Vec::new();
        for row in rows {
            let (mut tests, mut env) = (Vec::new(), step.env.clone());
            for &column in &order {
                let (value, agrees) = (Symbol::Known(row[column]), &mut tests);
                if let Some(argument) = &arguments[column] {
                    agrees.push(self.equal(argument, &value)?);
                } else {
                    let (test, bound) =
                        self.unify(&atom.arguments[column], &value, Step { env: &env, ..step })?;
                    agrees.push(test);
                    env = bound;
                }
            }
            let agrees = self.formulas.all(tests);
            solutions.extend((agrees != FALSE).then_some((agrees, env)));
        }
        Ok(solutions)
    }

    pub(super) fn quorum(
        &mut self,
        needed: Option<usize>,
        group: &Symbol,
        atom: &Atom,
        arguments: &[Option<Symbol>],
        step: Step<'_, 'e>,
    ) -> Result<Solutions, Stuck> {
        let is_entity = self.class(group) == Class::Entity;
        let Some(pattern) = self.pattern(atom, arguments, step.scope).filter(|_| is_entity) else {
            return Ok(step.by_truth(UNKNOWN));
        };
        let mut groups = Vec::new();
        match *group {
            Symbol::Cell(input) => {
                let speakers =
                    self.ask(|solver| solver.possible_speakers(atom.relation, &pattern))?;
                for each in self.decider.solver.hierarchy(true).above(speakers.as_slice()).iter() {
                    groups.push((self.among(input, [each.into()]), each));
                }
            }
            Symbol::Known(one) => groups.extend(one.entity().map(|one| (TRUE, one))),
            _ => {}
        }
        let mut outcomes = Vec::new();
        for (rows, group) in groups.into_iter().filter(|each| each.0 != FALSE) {
            let carried = self.ask(|solver| {
                let members =
                    solver.members(group, needed.is_some(), atom.relation, &pattern, step.scope)?;
                let mut tally =
                    solver.tally(&members, atom, &pattern, step.scope).map_err(|_| Exhausted)?;
                tally.retain(|_, voters| voters.len() >= needed.unwrap_or(members.len()));
                Ok(tally.into_keys().collect())
            })?;
            outcomes.push((rows, self.take_rows(atom, arguments, carried, step)?));
        }
        let mut solutions = self.flattened(outcomes);
        let joins = self.parents_in(group)?;
        if joins != FALSE {
            let principals: Vec<_> = self.decider.solver.domain(Domain::Principals).collect();
            let above = self.decider.solver.hierarchy(true).above(&principals);
            let has_voters =
                self.is_among(&self.row.clone(), above.iter().map(Val::from).collect())?;
            let opaque = self.opaque(Stuck("a parent column could add voters to its quorum"));
            let unsure = self.formulas.all([joins, has_voters, opaque]);
            solutions.extend((unsure != FALSE).then(|| (unsure, step.env.clone())));
        }
        Ok(solutions)
    }
}

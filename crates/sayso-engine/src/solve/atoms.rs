//! The rows of a relation, by whoever says them and under whichever purpose.

use std::ops::Range;

use sayso_lang::condition::{Atom, Goal, Part, Speaker, Term};
use sayso_lang::vocabulary::{PurposeId, RelationId, TypeId};

use super::demand::Call;
use super::literals::Search;
use super::{Bindings, Flow, Found, Mode, Scope, Solver, Stop, Unknown, any};

use crate::budget::Exhausted;
use crate::memo::Dep;
use crate::store::{EntityId, Nodes, Row, Rows, Selection, Val};

/// Called with each row.
pub(super) type EachRow<'f, 'e> = &'f mut dyn FnMut(&mut Solver<'e>, &[Val]) -> Flow;

/// Whose rows an atom reads.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Whose {
    /// `None` is the controller.
    One(Option<EntityId>),
    Anyone,
}

impl<'e> Solver<'e> {
    pub(super) fn whose(
        &mut self,
        speaker: &Speaker,
        scope: Scope<'e>,
        bindings: &Bindings,
    ) -> Result<Whose, Unknown> {
        Ok(match speaker {
            Speaker::Own => Whose::One(scope.voice.speaker),
            Speaker::Controller => Whose::One(None),
            Speaker::Named(term) => self
                .entity_pattern(term, scope, bindings)?
                .map_or(Whose::Anyone, |id| Whose::One(Some(id))),
        })
    }

    pub(super) fn arguments(
        &mut self,
        atom: &Atom,
        scope: Scope<'e>,
        bindings: &Bindings,
    ) -> Result<Row, Unknown> {
        let mut pattern = Row::new();
        for (column, term) in atom.arguments.iter().enumerate() {
            let value = self.pattern(term, scope, bindings)?;
            // An attribute's kind can differ from type to type, so the checker cannot always tell.
            if matches!(term, Term::Attribute(..)) && value != Val::FREE {
                let (_, relation) =
                    scope.voice.loaded.program.relation(&self.engine.vocabulary, atom.relation);
                if !self.values.is_of_kind(value, &relation.columns[column]) {
                    return Err(Unknown::IllTyped);
                }
            }
            pattern.push(value);
        }
        Ok(pattern)
    }

    /// The purposes under which an atom may hold.
    pub(crate) fn purposes(&self, atom: &Atom, scope: Scope<'e>) -> Range<u32> {
        match atom.purpose.unwrap_or(scope.purpose) {
            PurposeId::ANY if atom.purpose.is_some() => {
                0..self.engine.vocabulary.purposes.len() as u32
            }
            PurposeId(one) => one..one + 1,
        }
    }

    pub(super) fn atom(
        &mut self,
        speaker: &'e Speaker,
        atom: &'e Atom,
        rest: &[&'e Goal],
        scope: Scope<'e>,
        bindings: &Bindings,
        found: Found<'_, 'e>,
    ) -> Search {
        let (whose, mut pattern) =
            (self.whose(speaker, scope, bindings)?, self.arguments(atom, scope, bindings)?);
        if self.isolated && whose != Whose::One(scope.voice.speaker) {
            return Ok(Ok(()));
        }
        let is_on_resource = atom.arguments.get(2) == Some(&Term::Request(Part::Asked));
        if is_on_resource {
            pattern[2] = Val::FREE;
        }
        Ok(self.purposes(atom, scope).map(PurposeId).try_for_each(|purpose| {
            let mut read = |solver: &mut Self, speaker, bindings: &Bindings| {
                // A term such as `P.level` has a value only once its speaker is bound.
                let pattern = if whose == Whose::Anyone {
                    solver.arguments(atom, scope, bindings)
                } else {
                    Ok(pattern.clone())
                };
                let Ok(pattern) = pattern else {
                    return solver.pass_if(scope.mode == Mode::NotFalse, bindings, found);
                };
                let call = Call { speaker, relation: atom.relation, purpose, pattern };
                if is_on_resource {
                    return solver.rows_on_resource(atom, call, scope, bindings, found);
                }
                if solver.suspend(&call, atom, rest, scope, bindings)? {
                    return Ok(());
                }
                solver.each_row(call, &mut |solver, row| {
                    solver.take_row(atom, row, scope, bindings, found)
                })
            };
            match (whose, speaker) {
                (Whose::One(speaker), _) => read(self, speaker, bindings),
                (Whose::Anyone, Speaker::Named(term)) => {
                    self.possible_speakers(atom.relation, &pattern)?.iter().try_for_each(|each| {
                        let mut bindings = bindings.clone();
                        self.unify(term, each.into(), scope, &mut bindings);
                        if self.rules_out(rest, scope, &bindings)? {
                            Ok(())
                        } else {
                            read(self, Some(each), &bindings)
                        }
                    })
                }
                (Whose::Anyone, _) => Ok(()),
            }
        }))
    }

    /// What was done or is owed to a table holds for each of its columns, however a request spells them.
    fn rows_on_resource(
        &mut self,
        atom: &Atom,
        mut call: Call,
        scope: Scope<'e>,
        bindings: &Bindings,
        found: Found<'_, 'e>,
    ) -> Flow {
        let mut wholes = Nodes::default();
        [self.asking.asked, self.asking.resource]
            .into_iter()
            .for_each(|whole| wholes.insert(whole));
        if self.values.type_of(self.asking.resource) == TypeId::COLUMN
            || !self.asking.aliases.is_empty()
        {
            let above = self.above(self.asking.resource, scope)?;
            above
                .iter()
                .filter(|&node| self.values.type_of(node).is_tabular())
                .for_each(|whole| wholes.insert(whole));
            self.engine
                .holders_by_name(self.asking.resource, &self.values)
                .into_iter()
                .for_each(|whole| wholes.insert(whole));
        }
        wholes.iter().try_for_each(|whole| {
            call.pattern[2] = whole.into();
            self.each_row(call.clone(), &mut |solver, row| {
                solver.take_row(atom, row, scope, bindings, found)
            })
        })
    }

    /// Whether a goal that is now a test fails. A speaker whom the condition would not listen to
    /// anyway must not get to spend its budget.
    fn rules_out(
        &mut self,
        rest: &[&'e Goal],
        scope: Scope<'e>,
        bindings: &Bindings,
    ) -> Result<bool, Exhausted> {
        for &goal in rest {
            if bindings.cover(goal.shared)
                && !self.must_wait(goal, scope)
                && !self.passes(goal, scope, bindings)?
            {
                return Ok(true);
            }
        }
        Ok(false)
    }

    pub(super) fn take_row(
        &mut self,
        atom: &Atom,
        row: &[Val],
        scope: Scope<'e>,
        bindings: &Bindings,
        found: Found<'_, 'e>,
    ) -> Flow {
        self.spend(1)?;
        let cells = || atom.arguments.iter().zip(row);
        let mut extended = bindings.clone();
        let mut variables = cells().filter(|(term, _)| term.bindable() != 0);
        // A term such as `X + 1` may use a variable that this very row binds.
        let mut computed =
            cells().filter(|(term, _)| term.bindable() == 0 && !bindings.settle(term));
        let agrees = variables.all(|(term, &value)| self.unify(term, value, scope, &mut extended))
            && computed.all(|(term, &value)| self.unify(term, value, scope, &mut extended));
        self.pass_if(agrees, &extended, found)
    }

    /// The speakers' stated rows that agree with `pattern`, under any purpose.
    fn said_by_anyone(
        &self,
        relation: RelationId,
        pattern: &[Val],
    ) -> impl Iterator<Item = Selection<'e>> + use<'e> {
        let said = self.engine.store.said(relation, pattern.len());
        said.map(|rows| rows.select(Some(Val::FREE), pattern)).into_iter().flatten()
    }

    /// No fewer than the speakers who say something that agrees with `pattern`.
    pub(super) fn count_possible_speakers(&self, relation: RelationId, pattern: &[Val]) -> usize {
        self.said_by_anyone(relation, pattern).map(|rows| rows.len()).sum::<usize>()
            + self.engine.speakers_with_rules(relation).len()
    }

    pub(crate) fn possible_speakers(
        &mut self,
        relation: RelationId,
        pattern: &[Val],
    ) -> Result<Nodes, Exhausted> {
        self.read(Dep::Said(relation));
        self.spend(self.count_possible_speakers(relation, pattern))?;
        let stating =
            self.said_by_anyone(relation, pattern).flatten().filter_map(|(_, row)| row[0].entity());
        let mut speakers = Nodes::default();
        stating
            .chain(self.engine.speakers_with_rules(relation))
            .for_each(|speaker| speakers.insert(speaker));
        Ok(speakers)
    }

    /// Every row of a call, stated or derived. A row may come more than once.
    pub(super) fn each_row(&mut self, call: Call, each: EachRow<'_, 'e>) -> Flow {
        if self.is_on_demand(call.speaker, call.relation) {
            return self.answers(call)?.iter().try_for_each(|row| each(self, row));
        }
        self.each_stated_row(&call, each)?;
        let Some(derived) =
            self.engine.maintenance.derived(call.relation).filter(|_| call.speaker.is_none())
        else {
            return Ok(());
        };
        let ceiling = self
            .ceiling
            .filter(|&(stratum, _)| stratum == derived.stratum)
            .map_or(u64::MAX, |(_, rank)| rank);
        derived.rows.select(&call.pattern).try_for_each(|(slot, row)| {
            if derived.ranks[slot as usize] < ceiling {
                each(self, row)
            } else {
                Ok(self.spend(1)?)
            }
        })
    }

    #[inline]
    pub(super) fn stated(
        &self,
        speaker: Option<EntityId>,
        relation: RelationId,
        width: usize,
    ) -> Option<&'e Rows> {
        let store = &self.engine.store;
        if speaker.is_some() {
            store.said(relation, width)
        } else {
            store.rows.get(relation.index())
        }
    }

    pub(super) fn each_stated_row(&mut self, call: &Call, each: EachRow<'_, 'e>) -> Flow {
        self.read_rows(call.speaker, call.relation, &call.pattern);
        let Some(rows) = self.stated(call.speaker, call.relation, call.pattern.len()) else {
            return Ok(());
        };
        let [mut plain, mut marked] = rows.select(call.speaker.map(Val::from), &call.pattern);
        let first = usize::from(call.speaker.is_some());
        let own = first..first + call.pattern.len();
        plain.try_for_each(|(_, row)| each(self, &row[own.clone()]))?;
        marked.try_for_each(|(_, row)| {
            self.spend(1)?;
            let counts =
                row[own.end].entity().is_some_and(|mark| self.purpose_is_in(call.purpose, mark));
            if counts { each(self, &row[own.clone()]) } else { Ok(()) }
        })
    }

    /// Whether the voice has the row, with [`Val::FREE`] for some value.
    pub fn has_row(
        &mut self,
        speaker: Option<EntityId>,
        relation: RelationId,
        row: &[Val],
        purpose: PurposeId,
    ) -> Result<bool, Exhausted> {
        any(self.each_row(Call { speaker, relation, purpose, pattern: row.into() }, &mut |_, _| {
            Err(Stop::Found)
        }))
    }

    /// The values in one column of the rows that agree with `pattern`.
    pub fn column(
        &mut self,
        speaker: Option<EntityId>,
        relation: RelationId,
        pattern: &[Val],
        column: usize,
        purpose: PurposeId,
    ) -> Result<Vec<Val>, Exhausted> {
        Ok(self
            .rows_like(speaker, relation, pattern, purpose)?
            .iter()
            .map(|row| row[column])
            .collect())
    }

    pub fn rows_like(
        &mut self,
        speaker: Option<EntityId>,
        relation: RelationId,
        pattern: &[Val],
        purpose: PurposeId,
    ) -> Result<Vec<Row>, Exhausted> {
        let mut rows = Vec::new();
        any(self.each_row(
            Call { speaker, relation, purpose, pattern: pattern.into() },
            &mut |solver, row| {
                rows.push(row.into());
                Ok(solver.spend(1)?)
            },
        ))?;
        Ok(rows)
    }

    /// Whether the row is stated outright, and not only derived.
    pub fn states_row(
        &mut self,
        speaker: Option<EntityId>,
        relation: RelationId,
        row: &[Val],
        purpose: PurposeId,
    ) -> Result<bool, Exhausted> {
        any(self.each_stated_row(
            &Call { speaker, relation, purpose, pattern: row.into() },
            &mut |_, _| Err(Stop::Found),
        ))
    }
}

//! The solutions of an atom: who may say it, and how each row binds its terms.

use std::ops::Range;

use sayso_lang::condition::{Atom, Goal, Part, Speaker, Term};
use sayso_lang::vocabulary::{PurposeId, TypeId};

use super::demand::Call;
use super::literals::Search;
use super::{Bindings, Branch, Flow, Scope, Solver, Unknown};

use crate::budget::Exhausted;
use crate::store::{EntityId, Nodes, Row, Val};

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
            if value != Val::FREE && !self.suits_column(value, atom, column, scope) {
                return Err(Unknown::IllTyped);
            }
            pattern.push(value);
        }
        Ok(pattern)
    }

    /// An attribute's kind can differ from type to type, so the checker cannot always tell.
    #[inline]
    pub(super) fn suits_column(
        &self,
        value: Val,
        atom: &Atom,
        column: usize,
        scope: Scope<'e>,
    ) -> bool {
        let declared =
            || scope.voice.loaded.program.relation(&self.engine.vocabulary, atom.relation).1;
        !matches!(atom.arguments[column], Term::Attribute(..))
            || self.values.is_of_kind(value, &declared().columns[column])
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
        branch: &mut Branch<'_, 'e>,
    ) -> Search {
        let Branch { scope, bindings, .. } = *branch;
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
            let read = |solver: &mut Self, speaker, branch: &mut Branch<'_, 'e>| {
                let bindings = branch.bindings;
                // A term such as `P.level` has a value only once its speaker is bound.
                let pattern = if whose == Whose::Anyone {
                    solver.arguments(atom, scope, bindings)
                } else {
                    Ok(pattern.clone())
                };
                let Ok(pattern) = pattern else {
                    return solver.pass_unknown(branch);
                };
                let call = Call { speaker, relation: atom.relation, purpose, pattern };
                if is_on_resource {
                    return solver.rows_on_resource(atom, call, branch);
                }
                if solver.suspend(&call, atom, rest, scope, bindings)? {
                    return Ok(());
                }
                solver.each_row(call, &mut |solver, row| solver.take_row(atom, row, branch))
            };
            match (whose, speaker) {
                (Whose::One(speaker), _) => read(self, speaker, branch),
                (Whose::Anyone, Speaker::Named(term)) => {
                    self.possible_speakers(atom.relation, &pattern)?.iter().try_for_each(|each| {
                        let mut bindings = bindings.clone();
                        self.unify(term, each.into(), scope, &mut bindings);
                        if self.rules_out(rest, scope, &bindings)? {
                            Ok(())
                        } else {
                            read(self, Some(each), &mut branch.with(&bindings))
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
        branch: &mut Branch<'_, 'e>,
    ) -> Flow {
        let scope = branch.scope;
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
            self.each_row(call.clone(), &mut |solver, row| solver.take_row(atom, row, branch))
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
        branch: &mut Branch<'_, 'e>,
    ) -> Flow {
        let Branch { scope, bindings, .. } = *branch;
        self.spend(1)?;
        let cells = || atom.arguments.iter().zip(row);
        let mut extended = bindings.clone();
        let mut variables = cells().filter(|(term, _)| term.bindable() != 0);
        // A term such as `X + 1` may use a variable that this very row binds.
        let mut computed =
            cells().filter(|(term, _)| term.bindable() == 0 && !bindings.settle(term));
        let agrees = variables.all(|(term, &value)| self.unify(term, value, scope, &mut extended))
            && computed.all(|(term, &value)| self.unify(term, value, scope, &mut extended));
        self.pass_if(agrees, &mut branch.with(&extended))
    }
}

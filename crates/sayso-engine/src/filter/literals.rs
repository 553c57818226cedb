//! The solutions of each kind of literal that reads the row.

use sayso_lang::ast::Comparison;
use sayso_lang::condition::{Literal, Term};
use sayso_lang::vocabulary::{Type, TypeId};

use super::compare::{Class, Truth, UNKNOWN};
use super::formula::{FALSE, Formula, TRUE};
use super::goals::{Env, Solutions};
use super::plan::Test;
use super::terms::Symbol;
use super::{Planner, Stuck};
use crate::solve::{Mode, Scope, Unknown};
use crate::store::Val;

/// A literal while it is being solved.
#[derive(Clone, Copy)]
pub struct Step<'s, 'e> {
    pub scope: Scope<'e>,
    pub env: &'s Env,
    /// Nothing else will read the variables that it binds.
    pub is_test: bool,
}

impl Step<'_, '_> {
    /// The one solution, on the rows where the mode lets the literal pass.
    pub fn by_truth(self, (holds, fails): Truth) -> Solutions {
        vec![(if self.scope.mode == Mode::True { holds } else { !fails }, self.env.clone())]
    }

    fn only(self, rows: Formula) -> Solutions {
        self.by_truth((rows, !rows))
    }
}

impl<'e> Planner<'e> {
    /// The solutions under each case of the literal's terms.
    pub(super) fn outcomes(
        &mut self,
        literal: &'e Literal,
        scope: Scope<'e>,
        env: &Env,
        is_test: bool,
    ) -> Result<Vec<(Formula, Solutions)>, Stuck> {
        let step = Step { scope, env, is_test };
        let terms =
            literal.terms().into_iter().map(|term| env.bindings.settle(term).then_some(term));
        let mut outcomes = Vec::new();
        for (rows, values) in self.joint_cases(terms, scope, env)? {
            let solutions = match values {
                Ok(values) => self.literal(literal, &values, step)?,
                Err(Unknown::Missing) if matches!(literal, Literal::Has(_)) => Vec::new(),
                Err(_) => step.by_truth(UNKNOWN),
            };
            outcomes.push((rows, solutions));
        }
        Ok(outcomes)
    }

    /// `values` has `None` for each term that waits for a variable.
    fn literal(
        &mut self,
        literal: &'e Literal,
        values: &[Option<Symbol>],
        step: Step<'_, 'e>,
    ) -> Result<Solutions, Stuck> {
        Ok(match (literal, values) {
            (Literal::Compare(_, comparison, _), [Some(a), Some(b)]) => {
                step.by_truth(self.compare(a, *comparison, b)?)
            }
            (Literal::Compare(open, Comparison::Equal, _), [None, Some(value)])
            | (Literal::Compare(_, Comparison::Equal, open), [Some(value), None]) => {
                self.each_value(open, vec![(TRUE, value.clone())], step)?
            }
            (Literal::In { item, group, .. }, [a, b]) => {
                self.membership([item, group], a.as_ref(), b.as_ref(), step)?
            }
            (Literal::About(resource, person), [a, b]) => {
                if [a, b].into_iter().flatten().any(|value| self.class(value) != Class::Entity) {
                    return Ok(step.by_truth(UNKNOWN));
                }
                self.about([resource, person], a.as_ref(), b.as_ref(), step)?
            }
            (Literal::Is(_, wanted), [Some(value)]) if self.class(value) == Class::Entity => {
                step.only(self.is_of_type(value, *wanted))
            }
            (Literal::Known(slot, domain), _) if let Some(value) = step.env.symbol(*slot) => {
                let known: Vec<_> = self.decider.solver.domain(*domain).map(Val::from).collect();
                step.only(self.is_among(value, known)?)
            }
            (Literal::Has(_), [Some(_)]) => step.only(TRUE),
            (Literal::Flag(_), [Some(value)]) => step.by_truth(self.compare(
                value,
                Comparison::Equal,
                &Symbol::Known(Val::bool(true)),
            )?),
            (Literal::Atom(speaker, atom), _) => self.atom(literal, speaker, atom, values, step)?,
            (Literal::Quorum { needed, atom, .. }, [Some(group), arguments @ ..]) => {
                self.quorum(*needed, group, atom, arguments, step)?
            }
            (Literal::Permitted(..) | Literal::Zombie(_), _) => {
                return Err(Stuck("it asks for a decision about something in the row"));
            }
            _ => step.by_truth(UNKNOWN),
        })
    }

    fn is_of_type(&mut self, entity: &Symbol, wanted: TypeId) -> Formula {
        match *entity {
            Symbol::Cell(input) if self.layout.columns[input].item == Type::Entity(None) => {
                let name = self.engine().vocabulary.type_name(wanted);
                self.formulas.test(Test::OfType(input, name.into()))
            }
            Symbol::Cell(input) => {
                (self.layout.columns[input].item == Type::Entity(Some(wanted))).into()
            }
            Symbol::Known(value) => {
                self.decider.solver.values.fits(value, &Type::Entity(Some(wanted))).into()
            }
            _ => FALSE,
        }
    }

    pub(super) fn is_among(&mut self, symbol: &Symbol, values: Vec<Val>) -> Result<Formula, Stuck> {
        if let Symbol::Cell(input) | Symbol::Item(input) = symbol {
            return Ok(self.among(*input, values));
        }
        let each = values.into_iter().map(|value| self.equal(symbol, &Symbol::Known(value)));
        let each = each.collect::<Result<Vec<_>, _>>()?;
        Ok(self.formulas.any(each))
    }

    /// Binds a variable to `value`, or tests any other term against it.
    pub(super) fn unify(
        &mut self,
        term: &Term,
        value: &Symbol,
        step: Step<'_, 'e>,
    ) -> Result<(Formula, Env), Stuck> {
        let Step { scope, env, is_test } = step;
        match term {
            Term::Wildcard => return Ok((TRUE, env.clone())),
            Term::Variable(slot) if !env.bindings.settle(term) => {
                if matches!(value, Symbol::Item(_)) && !is_test {
                    return Err(Stuck("only a list column gives values to one of its variables"));
                }
                return Ok((TRUE, env.with(*slot, value)));
            }
            _ => {}
        }
        let mut options = Vec::new();
        for (rows, own) in self.cases(term, scope, env)? {
            let agrees = match own {
                Ok(own) => self.equal(&own, value)?,
                Err(_) => (scope.mode == Mode::NotFalse).into(),
            };
            options.push(self.formulas.both(rows, agrees));
        }
        Ok((self.formulas.any(options), env.clone()))
    }

    pub(super) fn each_value(
        &mut self,
        term: &Term,
        values: Vec<(Formula, Symbol)>,
        step: Step<'_, 'e>,
    ) -> Result<Solutions, Stuck> {
        self.spend(values.len())?;
        let mut solutions = Vec::new();
        for (rows, value) in values.into_iter().filter(|each| each.0 != FALSE) {
            let (agrees, env) = self.unify(term, &value, step)?;
            solutions.push((self.formulas.both(rows, agrees), env));
        }
        Ok(solutions)
    }

    fn membership(
        &mut self,
        [item_term, group_term]: [&Term; 2],
        item: Option<&Symbol>,
        group: Option<&Symbol>,
        step: Step<'_, 'e>,
    ) -> Result<Solutions, Stuck> {
        if let Some(list) = group.filter(|group| self.class(group) == Class::List) {
            let members: Vec<_> = match *list {
                Symbol::Items(input) => vec![(self.outside(input, []), Symbol::Item(input))],
                _ => self.items(list).into_iter().flatten().map(|member| (TRUE, member)).collect(),
            };
            let Some(item) = item else { return self.each_value(item_term, members, step) };
            let (mut holds, mut unlike) = (Vec::new(), Vec::new());
            for (rows, member) in members {
                holds.push(self.equal(item, &member)?);
                unlike.extend((self.class(item) != self.class(&member)).then_some(rows));
            }
            let (holds, unlike) = (self.formulas.any(holds), self.formulas.any(unlike));
            return Ok(step.by_truth((holds, self.formulas.both(!holds, !unlike))));
        }
        let may_ask = step.scope.voice.speaker.is_none()
            || matches!(item_term, Term::Request(_) | Term::Context(_));
        if !may_ask
            || [item, group].into_iter().flatten().any(|value| self.class(value) != Class::Entity)
        {
            return Ok(step.by_truth(UNKNOWN));
        }
        match (item, group) {
            (Some(item), Some(group)) => Ok(step.only(self.is_in(item, group)?)),
            (None, None) => Ok(step.by_truth(UNKNOWN)),
            _ if [item_term, group_term].contains(&&Term::Wildcard) => Ok(step.only(TRUE)),
            (Some(item), None) => {
                let groups = self.all_above(item)?;
                self.each_value(group_term, groups, step)
            }
            (None, Some(group)) => {
                let items = self.all_below(group)?;
                self.each_value(item_term, items, step)
            }
        }
    }

    fn about(
        &mut self,
        terms @ [resource_term, person_term]: [&Term; 2],
        resource: Option<&Symbol>,
        person: Option<&Symbol>,
        step: Step<'_, 'e>,
    ) -> Result<Solutions, Stuck> {
        match (resource, person) {
            (Some(resource), Some(person)) => Ok(step.only(self.is_about(resource, person)?)),
            (Some(resource), None) => {
                let people = self.all_people(resource)?;
                self.each_value(person_term, people, step)
            }
            (None, _) => {
                let stored = self.ask(|solver| solver.resources_about(None, true))?;
                let mut resources: Vec<_> = stored.iter().map(|each| (TRUE, each.into())).collect();
                if self.layout.links().next().is_some() {
                    resources.extend(self.stored_below(&self.row.clone())?);
                }
                let mut outcomes = Vec::new();
                for (rows, resource) in resources {
                    let (agrees, env) = self.unify(resource_term, &resource, step)?;
                    let solutions =
                        self.about(terms, Some(&resource), person, Step { env: &env, ..step })?;
                    outcomes.push((self.formulas.both(rows, agrees), solutions));
                }
                Ok(self.flattened(outcomes))
            }
        }
    }
}

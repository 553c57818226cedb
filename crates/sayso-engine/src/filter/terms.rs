//! The value of a term that may depend on the row.

use std::rc::Rc;

use sayso_lang::condition::{Part, Term};
use sayso_lang::value::{Duration, Quantity};
use sayso_lang::vocabulary::AttributeId;

use super::compare::{Class, Linear};
use super::formula::{FALSE, Formula, TRUE};
use super::goals::Env;
use super::plan::{Addend, Test};
use super::{Planner, Stuck};
use crate::solve::{Scope, Unknown};
use crate::store::{EntityId, Intern, Val};
use crate::{IndexMap, IndexSet};

#[derive(Clone, PartialEq)]
pub enum Symbol {
    Known(Val),
    /// A column that holds one value of the right kind.
    Cell(usize),
    /// A column that holds a list.
    Items(usize),
    /// Some item of such a column. It can be tested once, since two tests could pick two items.
    Item(usize),
    Sum(Linear),
    /// A time plus a duration, where months have a part in it.
    Shifted(Box<Symbol>, Duration),
    List(Vec<Symbol>),
}

impl From<EntityId> for Symbol {
    fn from(entity: EntityId) -> Self {
        Self::Known(entity.into())
    }
}

/// What something is on which rows. Each row falls under exactly one case.
pub type Cases<T = Symbol> = Vec<(Formula, Result<T, Unknown>)>;

impl<'e> Planner<'e> {
    /// Whether the term could have another value than the stored facts give it.
    pub(super) fn reads_row(&self, term: &Term, env: &Env) -> bool {
        let mut reads = false;
        term.visit(&mut |term| {
            reads |= match term {
                Term::Request(part) => is_resource(*part),
                Term::Variable(slot) => env.symbol(*slot).is_some(),
                Term::Attribute(_, name) => self.layout.column_of(*name).is_some(),
                _ => false,
            }
        });
        reads
    }

    pub(super) fn cases(
        &mut self,
        term: &Term,
        scope: Scope<'e>,
        env: &Env,
    ) -> Result<Cases, Stuck> {
        match term {
            Term::Request(part) if is_resource(*part) => Ok(vec![(TRUE, Ok(self.row.clone()))]),
            Term::Variable(slot) if let Some(symbol) = env.symbol(*slot) => {
                Ok(vec![(TRUE, Ok(symbol.clone()))])
            }
            Term::Attribute(base, name) if self.reads_row(term, env) => {
                let owners = self.cases(base, scope, env)?;
                self.each_case(owners, |planner, owner| {
                    planner.attribute(base, &owner, *name, scope)
                })
            }
            Term::List(items) if self.reads_row(term, env) => {
                let lists = self.joint_cases(items.iter().map(Some), scope, env)?;
                self.each_case(lists, |planner, items| {
                    let items: Vec<_> = items.into_iter().flatten().collect();
                    let is_flat = items.iter().all(|item| planner.class(item) != Class::List);
                    Ok(vec![(
                        TRUE,
                        is_flat.then_some(Symbol::List(items)).ok_or(Unknown::IllTyped),
                    )])
                })
            }
            Term::Sum(first, rest) if self.reads_row(term, env) => {
                let mut sums = self.cases(first, scope, env)?;
                for (operator, operand) in rest {
                    let operands = self.cases(operand, scope, env)?;
                    sums = self.each_case(sums, |planner, sum| {
                        planner.each_case(operands.clone(), |planner, operand| {
                            planner.add(&sum, *operator, &operand)
                        })
                    })?;
                }
                Ok(sums)
            }
            _ => {
                let value = self.decider.solver.evaluate(term, scope, &env.bindings);
                Ok(vec![(TRUE, value.map(Symbol::Known))])
            }
        }
    }

    /// The cases of several terms together. `None` stays as it is.
    pub(super) fn joint_cases<'t>(
        &mut self,
        terms: impl Iterator<Item = Option<&'t Term>>,
        scope: Scope<'e>,
        env: &Env,
    ) -> Result<Cases<Vec<Option<Symbol>>>, Stuck> {
        let mut joint = vec![(TRUE, Ok(Vec::new()))];
        for term in terms {
            let own = match term {
                Some(term) => {
                    let cases = self.cases(term, scope, env)?;
                    cases.into_iter().map(|(rows, value)| (rows, value.map(Some))).collect()
                }
                None => vec![(TRUE, Ok(None))],
            };
            joint = self.each_case(joint, |_, earlier: Vec<_>| {
                let with = |value| earlier.iter().cloned().chain([value]).collect();
                Ok(own.iter().map(|(rows, value)| (*rows, value.clone().map(with))).collect())
            })?;
        }
        Ok(joint)
    }

    fn each_case<A, B>(
        &mut self,
        cases: Cases<A>,
        mut next: impl FnMut(&mut Self, A) -> Result<Cases<B>, Stuck>,
    ) -> Result<Cases<B>, Stuck> {
        let mut all = Vec::new();
        for (rows, value) in cases {
            let inner = match value {
                Ok(value) => next(self, value)?,
                Err(unknown) => vec![(TRUE, Err(unknown))],
            };
            self.spend(inner.len())?;
            for (among, value) in inner {
                let rows = self.formulas.both(rows, among);
                all.extend((rows != FALSE).then_some((rows, value)));
            }
        }
        Ok(all)
    }

    /// A column lies over the stored attribute, which shows through where the column is NULL.
    fn attribute(
        &mut self,
        base: &Term,
        owner: &Symbol,
        name: AttributeId,
        scope: Scope<'e>,
    ) -> Result<Cases, Stuck> {
        let is_person = scope.voice.speaker.is_some();
        let stored = match (owner, self.class(owner), name.time_part()) {
            (Symbol::Known(owner), ..) => {
                let value = self.decider.solver.attribute(base, *owner, name, scope);
                vec![(TRUE, value.map(Symbol::Known))]
            }
            (&Symbol::Cell(input), Class::Time, Some(part))
                if self.engine().vocabulary.zone.name() == "UTC" =>
            {
                let addend = Addend { input, part: Some(part), is_negated: false };
                return Ok(vec![(TRUE, Ok(Symbol::Sum(Linear::of(addend, Class::Number))))]);
            }
            (_, Class::Time, Some(_)) => {
                return Err(Stuck(
                    "it reads a part of a row's time, and not of a plain column in UTC",
                ));
            }
            (&Symbol::Cell(input), Class::Entity, _)
                if !is_person || matches!(base, Term::Request(_)) =>
            {
                self.stored_attribute(input, name, scope).to_vec()
            }
            _ => return Ok(vec![(TRUE, Err(Unknown::Missing))]),
        };
        let is_readable = |&input: &usize| {
            !is_person || matches!(base, Term::Request(_)) && !self.layout.columns[input].is_hidden
        };
        let Some(input) = self.layout.column_of(name).filter(is_readable) else {
            return Ok(stored);
        };
        if name == AttributeId::CREATOR && self.decider.version().is_some() {
            return Ok(stored);
        }
        let is_row = self.equal(owner, &self.row.clone())?;
        let (null, valid) =
            (self.formulas.test(Test::Null(input)), self.formulas.test(Test::Valid(input)));
        let given = self.formulas.both(is_row, !null);
        let mut cases = vec![
            (self.formulas.both(is_row, valid), Ok(self.layout.symbol(input))),
            (self.formulas.both(given, !valid), Err(Unknown::IllTyped)),
        ];
        cases.extend(
            stored.into_iter().map(|(rows, value)| (self.formulas.both(!given, rows), value)),
        );
        Ok(cases)
    }

    /// The attribute of the entity in a column.
    fn stored_attribute(&mut self, input: usize, name: AttributeId, scope: Scope<'e>) -> Rc<Cases> {
        let key = (input, name, scope.voice.speaker.is_some());
        if let Some(cases) = self.kept.attributes.get(&key) {
            return cases.clone();
        }
        let mut holders: IndexMap<Option<Val>, Vec<Val>> = IndexMap::default();
        let properties = self.decider.solver.asking.properties.iter().flat_map(|all| all.keys());
        let mut owners: IndexSet<_> = properties.map(|key| key.0).collect();
        owners.extend(self.members(input).iter());
        for owner in owners.into_iter().map(Val::from) {
            let base = Term::Request(Part::Subject);
            match self.decider.solver.attribute(&base, owner, name, scope) {
                Err(Unknown::Missing) => {}
                value => holders.entry(value.ok()).or_default().push(owner),
            }
        }
        let having = self.among(input, holders.values().flatten().copied());
        let mut cases = vec![(!having, Err(Unknown::Missing))];
        for (value, owners) in holders {
            cases.push((
                self.among(input, owners),
                value.map(Symbol::Known).ok_or(Unknown::IllTyped),
            ));
        }
        self.kept.attributes.entry(key).or_insert(cases.into()).clone()
    }

    pub(super) fn known_quantity(&mut self, quantity: Option<Quantity>) -> Result<Symbol, Unknown> {
        let quantity = quantity.ok_or(Unknown::IllTyped)?;
        Ok(Symbol::Known(self.decider.solver.values.quantity(quantity)))
    }
}

fn is_resource(part: Part) -> bool {
    matches!(part, Part::Resource | Part::Dataset | Part::Asked)
}

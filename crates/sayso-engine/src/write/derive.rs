//! `derive`: whether the creator may make an object, and recording that they did.

use sayso_lang::ast::FunctionKind;
use sayso_lang::program::Function;
use sayso_lang::value::{Entity, Time, spelling};
use sayso_lang::vocabulary::{PurposeId, TypeId};
use sayso_lang::{Derivation, Outcome, Problem, Request, Sources};

use super::{Action, Deed, Manner, Refusal, Undo, invalid};
use crate::decide::{Decider, Hearing};
use crate::lineage::{Derived, Maker, Origin};
use crate::solve::{Mode, Scope, Solver};
use crate::store::{Datum, Intern, Val, Values};
use crate::{Engine, IndexSet, budget};

impl Engine {
    /// Gives the sources, with each type and category replaced by its members, and their uses.
    pub(super) fn plan_derivation(
        &self,
        derivation: &Derivation,
        now: Time,
    ) -> Result<(Vec<Entity>, Vec<Deed>), Refusal> {
        let unfit = |problem| invalid(derivation, problem);
        let function = self.function_of(derivation).map_err(unfit)?;
        let sources = self.sources_of(derivation, now).map_err(unfit)?;
        let denied = |cause| Refusal::Denied(format!("`{derivation}`: {cause}"));
        self.check_requires(derivation, function, &sources, now).map_err(denied)?;
        let needs = self.needs(derivation, Some(function), &sources).map_err(unfit)?;
        let uses = needs
            .into_iter()
            .map(|need| self.plan_use(need, now))
            .collect::<Result<Vec<_>, _>>()
            .map_err(denied)?;
        let mut spent = IndexSet::default();
        if !uses.iter().flat_map(|each| &each.decision.spends).all(|&deed| spent.insert(deed)) {
            return Err(denied("one deed cannot pay for two of the actions that it needs".into()));
        }
        Ok((sources, uses))
    }

    fn function_of(&self, derivation: &Derivation) -> Result<&Function, Problem> {
        Ok(&self.controller.program.functions
            [self.vocabulary.function_id(&derivation.function)?.index()])
    }

    /// Checks all of a derivation but its creator's rights.
    pub(super) fn sources_of(
        &self,
        derivation: &Derivation,
        now: Time,
    ) -> Result<Vec<Entity>, Problem> {
        let Derivation { object, creator, purpose, .. } = derivation;
        self.vocabulary.type_of(creator)?;
        if purpose.as_ref().map(|name| self.vocabulary.purpose_id(name)).transpose()?
            == Some(PurposeId::ANY)
        {
            return Err(Problem::new("nothing can be derived for `any`").hint("name its purpose"));
        }
        self.check_new(object)?;
        self.expand(derivation, self.function_of(derivation)?, now)
    }

    pub(super) fn check_new(&self, object: &Entity) -> Result<(), Problem> {
        let id = self.vocabulary.type_id(object.type_name())?;
        if id.is_declared_by_name() || [TypeId::COLUMN, TypeId::JOB, TypeId::FUNCTION].contains(&id)
        {
            let problem = Problem::new(format!("no `{}` can be made this way", object.type_name()));
            return Err(problem.hint("make a dataset, or an entity of a declared type"));
        }
        if self.store.pool.find(object).is_some_and(|id| self.store.is_known(id)) {
            return Err(Problem::new(format!("`{object}` already exists"))
                .hint("a new object needs a new id"));
        }
        Ok(())
    }

    fn expand(
        &self,
        derivation: &Derivation,
        function: &Function,
        now: Time,
    ) -> Result<Vec<Entity>, Problem> {
        let mut sources = Vec::new();
        for written in &derivation.sources {
            match written {
                Sources::One(source) => {
                    sources.push(self.vocabulary.type_of_node(source).map(|_| source.clone())?)
                }
                _ if !function.parameters.is_empty() => {
                    return Err(Problem::new("a type or a category cannot stand for a parameter")
                        .hint("name each source"));
                }
                Sources::Every(name) => {
                    let (values, members) = (
                        Values::over(&self.store.pool),
                        &self.store.known[self.vocabulary.type_id(name)?.index()],
                    );
                    sources.extend(members.iter().map(|&member| values.name(member)));
                }
                Sources::Category(name) => sources.extend(self.members(name, derivation, now)?),
            }
        }
        let (name, wanted) = (spelling::name(&derivation.function), function.parameters.len());
        let message = match function.kind {
            FunctionKind::Creates if derivation.sources.is_empty() => return Ok(sources),
            FunctionKind::Creates => format!("`{name}` creates, and so takes no sources"),
            _ if wanted > 0 && sources.len() != wanted => {
                format!(
                    "`{name}` takes a source for each of {}, but got {}",
                    function.parameters.join(", "),
                    sources.len()
                )
            }
            _ if sources.is_empty() => {
                format!("`{name}` needs at least one source, and there is none")
            }
            _ if sources.contains(&derivation.object) => {
                "an object cannot be its own source".into()
            }
            _ => return Ok(sources),
        };
        Err(Problem::new(message))
    }

    fn members(
        &self,
        category: &str,
        derivation: &Derivation,
        now: Time,
    ) -> Result<Vec<Entity>, Problem> {
        let relation = self.vocabulary.relation_id(category)?;
        if self.vocabulary.relations[relation.index()].columns.len() != 1 {
            return Err(Problem::new(format!(
                "`{category}` is no category, since it has not exactly one column"
            )));
        }
        let purpose = derivation
            .purpose
            .as_ref()
            .map_or(Ok(PurposeId::ANY), |name| self.vocabulary.purpose_id(name))?;
        let mut solver = Solver::new(self, now, budget::QUERY);
        let members = solver.column(None, relation, &[Val::FREE], 0, purpose);
        let members = members.map_err(|exhausted| {
            Problem::new(format!("`{category}` cannot be listed: {exhausted}"))
        })?;
        let mut members: Vec<_> =
            members.into_iter().filter_map(Val::entity).map(|id| solver.values.name(id)).collect();
        members.sort_unstable();
        Ok(members)
    }

    pub(crate) fn check_requires(
        &self,
        derivation: &Derivation,
        function: &Function,
        sources: &[Entity],
        now: Time,
    ) -> Result<(), String> {
        if function.requires.is_empty() {
            return Ok(());
        }
        let request = Request {
            purpose: derivation.purpose.clone(),
            ..Request::new(derivation.creator.clone(), "create".into(), derivation.object.clone())
        };
        let mut decider = Decider::new(self, &request, now);
        let given = decider.resolve().map_err(|denial| denial.message.unwrap_or_default())?;
        decider.turn_to_element(0);
        let arguments = sources.iter().take(function.parameters.len());
        decider.solver.asking.arguments = arguments
            .filter_map(|source| decider.solver.values.entity(source, &self.vocabulary))
            .collect();
        for purpose in decider
            .solver
            .engine
            .purposes_to_try()
            .filter(|&purpose| given.is_none_or(|given| given == purpose))
        {
            let scope = Scope::of_statement(self.controller(), purpose, Mode::True);
            for (condition, place) in &function.requires {
                decider.solver.steps = budget::QUERY;
                let cause = match decider.solver.holds(condition, scope) {
                    Ok(true) => continue,
                    Ok(false) => decider
                        .failure(condition, scope)
                        .unwrap_or_else(|| "it does not hold".into()),
                    Err(exhausted) => exhausted.to_string(),
                };
                return Err(format!("the `requires` at {place} is not met: {cause}"));
            }
            if !decider.solver.purpose_mattered {
                break;
            }
        }
        Ok(())
    }

    /// A request for each needed action, on all the sources together.
    pub(crate) fn needs(
        &self,
        derivation: &Derivation,
        function: Option<&Function>,
        sources: &[Entity],
    ) -> Result<Vec<Request>, Problem> {
        let Some((first, rest)) = sources.split_first() else { return Ok(Vec::new()) };
        let mut actions = function.map(|function| function.needs.clone()).unwrap_or_default();
        if actions.is_empty() {
            let undeclared = |_| {
                Problem::new("a function with no `needs` needs `read`, which is not declared")
                    .hint("declare it, or add `needs`")
            };
            actions.push(self.vocabulary.action_id("read").map_err(undeclared)?);
        }
        let request = |action| Request {
            together_with: rest.into(),
            purpose: derivation.purpose.clone(),
            ..Request::new(
                derivation.creator.clone(),
                self.vocabulary.action_name(action).into(),
                first.clone(),
            )
        };
        Ok(actions.into_iter().map(request).collect())
    }

    fn plan_use(&self, need: Request, now: Time) -> Result<Deed, String> {
        let decision = Decider::heard_as(Hearing::Sources, self, &need, now).decide();
        if decision.reason.outcome() == Outcome::Permit {
            let deed = self.plan_deed(Action::new(need, Manner::Whole), decision, now);
            return deed.decision.message.clone().map_or(Ok(deed), Err);
        }
        let single = Request { together_with: Vec::new(), ..need.clone() };
        let mut alone =
            need.resources().map(|source| Request { resource: source.clone(), ..single.clone() });
        Err(
            match alone
                .find(|request| self.decide(request, now).reason.outcome() != Outcome::Permit)
            {
                Some(request) => {
                    format!("the creator may not use a source\n\n{}", self.explain(&request, now))
                }
                None => format!(
                    "the creator may {} each source, but not all together: {} because {}",
                    need.action,
                    decision.reason.outcome(),
                    decision.reason
                ),
            },
        )
    }

    pub(super) fn derive(
        &mut self,
        derivation: &Derivation,
        sources: &[Entity],
        time: Time,
        undo: &mut Vec<Undo>,
    ) -> Result<(), Problem> {
        let function = self.function_of(derivation)?;
        let parameters = function.parameters.len();
        let creator = self.intern(&derivation.creator)?;
        let maker =
            Maker::Derive { creator, function: self.vocabulary.function_id(&derivation.function)? };
        let object = self.intern(&derivation.object)?;
        let sources =
            sources.iter().map(|source| self.intern(source)).collect::<Result<Vec<_>, _>>()?;
        self.note_lineage();
        sources.iter().chain([&object]).for_each(|&id| self.ensure(Datum::Known(id), true, undo));

        let origins = sources
            .iter()
            .map(|&source| self.origin(source))
            .map(|origin| (origin.object.entity, origin.column));
        let origins = origins.collect::<IndexSet<_>>().into_iter().collect();
        for &source in &sources {
            if let Origin { object, column: Some(field) } = self.origin(source) {
                self.lineage.columns.insert((object.entity, field), source);
            }
        }
        let arguments = sources.into_iter().take(parameters).collect();
        self.lineage.push(Derived { object, maker, arguments, sources: origins, time });
        undo.push(Undo::Derived);
        Ok(())
    }
}

//! Whether `derive` would have let a job do what it reported.

use std::collections::{BTreeMap, BTreeSet};

use sayso_lang::value::{Entity, Time};
use sayso_lang::vocabulary::{FunctionId, TypeId};
use sayso_lang::{Derivation, Outcome, Request};

use super::Object;
use super::report::{Lifecycle, Report};
use crate::decide::{Decider, Detail, Hearing};
use crate::store::{Nodes, Values};
use crate::{Engine, Explanation};

/// What one run of a job read and wrote.
#[derive(Clone, Debug)]
pub struct Run {
    /// Of its last report.
    pub time: Time,
    pub job: Entity,
    pub inputs: BTreeSet<Entity>,
    pub outputs: BTreeSet<Entity>,
}

impl Run {
    /// The runs that made something from something, in order of time.
    pub fn all_in(reports: &[Report]) -> Vec<Self> {
        let dataset = |name: &String| Entity::new("dataset", name);
        let mut runs: BTreeMap<Result<&str, usize>, Self> = BTreeMap::new();
        for (position, report) in reports.iter().collect::<BTreeSet<_>>().into_iter().enumerate() {
            let Some(job) = report.job.as_ref().map(|job| Entity::new("job", job)) else {
                continue;
            };
            let new =
                Self { time: report.time, job, inputs: BTreeSet::new(), outputs: BTreeSet::new() };
            let run = runs.entry(report.run.as_deref().ok_or(position)).or_insert(new);
            run.time = report.time;
            run.inputs.extend(
                report
                    .inputs
                    .iter()
                    .chain(report.named_inputs().map(|input| &input.dataset))
                    .map(dataset),
            );
            let written =
                report.outputs.iter().filter(|(_, output)| output.change != Some(Lifecycle::Drop));
            run.outputs.extend(written.map(|(name, _)| dataset(name)));
        }
        let mut runs: Vec<_> = runs
            .into_values()
            .filter(|run| !run.inputs.is_empty() && !run.outputs.is_empty())
            .collect();
        runs.sort_by_key(|run| run.time);
        runs
    }
}

impl Engine {
    /// A job's functions, given the stored nodes above it.
    pub(crate) fn functions_among(&self, above: &Nodes) -> impl Iterator<Item = FunctionId> {
        let values = Values::over(&self.store.pool);
        let functions =
            above.iter().filter(|&node| self.store.pool.type_of(node) == TypeId::FUNCTION);
        functions.filter_map(move |node| self.vocabulary.function_id(values.name(node).id()).ok())
    }

    /// Why the run, which has been ingested, should not have happened, and the denial behind that if
    /// there is one. A pipeline names no purpose, so any one will do.
    pub fn objection_to(&self, run: &Run) -> Option<(String, Option<Explanation>)> {
        let sources = Vec::from_iter(run.inputs.iter().cloned());
        let above = self.store.hierarchy().above(self.store.pool.find(&run.job).as_slice());
        let ids = self.functions_among(&above);
        let mut functions: Vec<_> =
            ids.map(|id| Some(&self.controller.program.functions[id.index()])).collect();
        functions.extend(functions.is_empty().then_some(None));
        let (object, purpose) = (run.outputs.first()?.clone(), Some("any".into()));
        let derivation = Derivation {
            object,
            creator: run.job.clone(),
            function: String::new(),
            sources: Vec::new(),
            purpose,
        };
        functions.into_iter().find_map(|function| {
            let unmet = function.and_then(|function| {
                self.check_requires(&derivation, function, &[], run.time).err()
            });
            match (unmet, self.needs(&derivation, function, &sources)) {
                (Some(cause), _) => Some((cause, None)),
                (_, Err(problem)) => Some((problem.message, None)),
                (_, Ok(needs)) => needs.iter().find_map(|need| self.denial_of(need, run.time)),
            }
        })
    }

    fn denial_of(&self, need: &Request, time: Time) -> Option<(String, Option<Explanation>)> {
        let denied = need.resources().find_map(|source| {
            let request =
                Request { resource: source.clone(), together_with: Vec::new(), ..need.clone() };
            let hearing =
                self.object_at(source, time).map_or(Hearing::Ordinary, Hearing::AtVersion);
            let as_then = || Decider::heard_as(hearing, self, &request, time);
            let is_denied = as_then().decide().reason.outcome() != Outcome::Permit;
            is_denied.then(|| {
                (
                    format!("it may not {} {source}", need.action),
                    Some(as_then().explained(Detail::Full)),
                )
            })
        });
        denied.or_else(|| {
            let mut decider = Decider::heard_as(Hearing::Sources, self, need, time);
            let is_denied =
                self.joint_forbid_count > 0 && decider.decide().reason.outcome() != Outcome::Permit;
            is_denied.then(|| {
                (format!("it may {} each source, but not all together", need.action), None)
            })
        })
    }

    fn object_at(&self, entity: &Entity, time: Time) -> Option<Object> {
        let graph = &self.lineage.graph;
        let current = graph.object(self.store.pool.find(entity)?);
        let versions = &graph.versions[..current.version.map_or(0, |head| head as usize + 1)];
        let then = versions
            .iter()
            .rposition(|version| version.entity == current.entity && version.time <= time);
        Some(Object { version: then.map(|version| version as u32), ..current })
    }

    /// False if the request is for no table and for nothing that may be in or made from one.
    pub fn may_meet_lineage(&self, request: &Request) -> bool {
        request.resources().any(|resource| {
            let above = self.store.hierarchy().above(self.store.pool.find(resource).as_slice());
            let has_lineage = |node| {
                self.store.pool.type_of(node).is_tabular()
                    || self.lineage.graph.object(node).version.is_some()
            };
            self.vocabulary.type_id(resource.type_name()).is_ok_and(TypeId::is_tabular)
                || above.iter().any(has_lineage)
        })
    }
}

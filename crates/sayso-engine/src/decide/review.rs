//! Conflicts under review, and the verdicts that settle them.

use std::collections::BTreeSet;
use std::sync::Arc;

use sayso_lang::Request;
use sayso_lang::value::{Entity, Time, Value};
use serde::{Deserialize, Serialize};

use super::{Decider, Decision, Match, Ruling};
use crate::Engine;
use crate::memo::Dep;
use crate::store::Val;

/// A conflict under review: one cell of a request, and the statements left in it. It holds names,
/// so it means the same under a later policy. A verdict counts for an equal case only.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Case {
    subject: Entity,
    role: Option<Entity>,
    action: String,
    place: Route,
    /// For a conflict in a source, the request on the derived object that met it.
    route: Option<Arc<Route>>,
    purpose: String,
    /// The declared context and properties that came with the request.
    given: Vec<(Option<Entity>, String, Option<Value>)>,
    /// The speaker and text of each, and which of the text's `on` targets it is.
    statements: Vec<(Option<Entity>, String, usize)>,
}

/// A cell's place in its request.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Route {
    resources: Vec<Entity>,
    element: (Entity, Option<String>),
}

impl Case {
    pub(crate) fn route(&self) -> Option<&Arc<Route>> {
        self.route.as_ref()
    }
}

fn sorted<T: Ord>(items: impl Iterator<Item = T>) -> Vec<T> {
    items.collect::<BTreeSet<_>>().into_iter().collect()
}

impl Engine {
    /// The decision if no officer had spoken, the conflicts that it meets, and all that it read.
    pub(crate) fn open_cases(
        &self,
        request: &Request,
        now: Time,
    ) -> (Decision, Vec<Case>, Vec<Dep>) {
        let mut decider = Decider::new(self, request, now);
        decider.cases = Some(Vec::new());
        // The shared memo holds rulings that verdicts went into.
        decider.solver.memo = Some(Box::default());
        let (decision, deps) = decider.recording(Decider::decide);
        (decision, decider.cases.unwrap_or_default(), deps)
    }
}

impl<'e> Decider<'e> {
    /// The cell of the request that led to the present one, unless no verdict can depend on that.
    pub fn route(&self) -> Option<Arc<Route>> {
        if let Some(route) = &self.inside {
            return route.clone();
        }
        let element = self.elements.get(self.element)?;
        let matters = if self.cases.is_some() {
            element.wanted
        } else {
            self.solver.engine.verdicts.has_routes()
        };
        matters.then(|| Arc::new(self.place()))
    }

    fn place(&self) -> Route {
        let (element, values) = (&self.elements[self.element], &self.solver.values);
        let resources = if self.inside.is_some() {
            vec![values.name(element.asked)]
        } else {
            sorted(self.request.resources().cloned())
        };
        Route {
            resources,
            element: (values.name(element.resource), element.field().map(String::from)),
        }
    }

    pub fn verdict(&mut self, left: impl Iterator<Item = Match<'e>>) -> Ruling {
        (self.field_mattered, self.solver.purpose_mattered) = (true, true);
        let verdict = if self.solver.favourable {
            None
        } else if self.cases.is_some() {
            let is_wanted =
                self.inside.as_ref().map_or(self.elements[self.element].wanted, Option::is_some);
            let case = is_wanted.then(|| self.case(left));
            self.cases.get_or_insert_default().extend(case);
            None
        } else {
            self.solver.read(Dep::Verdicts);
            let (case, verdicts) = (self.case(left), &self.solver.engine.verdicts);
            // A source that an officer refused refuses what is made from it, whatever was approved.
            let on_request = verdicts.on(&case);
            let mut direct = Case { route: None, ..case };
            let on_source = verdicts.on(&direct);
            // A source column is ruled on within its dataset, but can have been asked for by itself.
            let is_column = self.inside.is_some() && self.elements[self.element].is_column;
            direct.place.resources = vec![direct.place.element.0.clone()];
            [on_request, on_source, verdicts.on(&direct).filter(|_| is_column)]
                .into_iter()
                .flatten()
                .min()
        };
        self.note(|turn| turn.reviewed = true);
        verdict.map_or(
            Ruling::Pending,
            |approved| if approved { Ruling::Permit } else { Ruling::Forbidden },
        )
    }

    fn case(&self, left: impl Iterator<Item = Match<'e>>) -> Case {
        let (values, asking, vocabulary) =
            (&self.solver.values, &self.solver.asking, &self.solver.engine.vocabulary);
        let given = |owner, name, value: Option<Val>| {
            (
                owner,
                vocabulary.attribute_name(name).into(),
                value.and_then(|value| values.export(value)),
            )
        };
        let context = asking.context.iter().map(|&(name, value)| given(None, name, value));
        let properties = asking.properties.iter().flat_map(|all| all.iter());
        let properties =
            properties.map(|(&(owner, name), &value)| given(Some(values.name(owner)), name, value));
        let statement = |each: Match<'e>| {
            let (all, place) = (&each.voice.loaded.program.statements, &each.statement().place);
            let siblings = all[..each.position]
                .iter()
                .rev()
                .take_while(|other| other.place.span == place.span)
                .count();
            (each.voice.speaker.map(|id| values.name(id)), place.text().into(), siblings)
        };
        Case {
            subject: self.request.subject.clone(),
            role: self.request.role.clone(),
            action: self.request.action.clone(),
            place: self.place(),
            route: self.inside.clone().flatten(),
            purpose: vocabulary.purpose_name(self.purpose).into(),
            given: sorted(context.chain(properties)),
            statements: sorted(left.map(statement)),
        }
    }
}

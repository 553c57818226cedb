//! The short way to a decision, for a request on one resource that meets only statements, stances
//! and conditions.
//!
//! It declines all else: marks, lineage, bounds, tables, duties, delegates, grants, joint use, the
//! purpose `any`, a faulty request and a long search. In this module `None` means that it declines,
//! and the request then goes to a [`Decider`](super::Decider), which also gives every explanation.

mod brief;
mod lists;

use sayso_lang::Request;
use sayso_lang::value::{Entity, Time};
use sayso_lang::vocabulary::{ActionId, PurposeId, TypeId};

use super::{Decision, Field, Ruling};
use crate::Engine;
use crate::solve::{Solver, Walked};
use crate::store::{EntityId, Hierarchy, Marks, Nodes};
pub use brief::Brief;

/// Far below each budget of the general path, which is left to say whether one runs out.
const STEPS: u64 = 50_000;

/// A resource's fields, a bit for each.
type Fields = u64;

/// It borrows its large parts, which would otherwise be copied into it.
struct Direct<'d, 'e> {
    solver: &'d mut Solver<'e>,
    walked: &'d mut Walked<'e>,
    above_action: &'e Nodes,
    above_role: Option<Box<Nodes>>,
    above_declared: Vec<Option<Nodes>>,
    /// Of the resource and the subject.
    types: [TypeId; 2],
    purpose: PurposeId,
    /// Set by all that looks at which field it is. While it is clear, a like field would fare the same.
    field_mattered: bool,
}

/// The resource, or one of its fields.
#[derive(Clone, Copy)]
struct Element<'a> {
    name: Option<&'a str>,
    /// The nodes at or above it and whom it is about, if they are more than the resource's.
    wider: Option<&'a [Nodes; 2]>,
}

impl Engine {
    /// `None` if the request needs [`Self::decide_in_full`].
    #[inline]
    pub fn decide_directly(&self, request: &Request, clock: &dyn Fn() -> Time) -> Option<Decision> {
        if self.controller.bound_count > 0 || !request.together_with.is_empty() {
            return None;
        }
        let action = self.store.actions.find(&request.action)?;
        let above_action = self.store.actions.above(action)?;
        if ActionId(action) == ActionId::OVERRIDE {
            return None;
        }
        let mut solver = Solver::new(self, self.latest, STEPS);
        let (above_resource, people) = Default::default();
        let above_purpose = self.store.purposes.above(PurposeId::ANY.0)?;
        let mut walked = Walked { above_resource, above_purpose, people };
        (solver.clock, solver.asking.action) = (Some(clock), self.action_node(ActionId(action)));
        let mut direct = Direct {
            solver: &mut solver,
            walked: &mut walked,
            above_action,
            above_role: None,
            above_declared: Vec::new(),
            types: [TypeId::ACTION; 2],
            purpose: PurposeId::ANY,
            field_mattered: false,
        };
        direct.resolve(request)?;
        direct.decide(request)
    }
}

impl<'e> Direct<'_, 'e> {
    #[inline(always)]
    fn entity(&mut self, entity: &Entity) -> Option<EntityId> {
        self.solver.engine.store.find_node(entity).or_else(|| self.solver.resolve(entity).ok())
    }

    fn resolve(&mut self, request: &Request) -> Option<()> {
        let (resource, subject) = (self.entity(&request.resource)?, self.entity(&request.subject)?);
        let (engine, solver) = (self.solver.engine, &mut *self.solver);
        self.types = [solver.values.type_of(resource), solver.values.type_of(subject)];
        if self.types[0].is_tabular() {
            return None;
        }
        solver.lay_over(request).ok()?;
        if let Some(role) = &request.role {
            let role = solver.resolve(role).ok()?;
            self.above_role = Some(Box::new(solver.hierarchy(true).above(&[role])));
            if !solver.hierarchy(true).above(&[subject]).contains(role) {
                return None;
            }
        }
        if !engine.vocabulary.dimensions.is_empty() {
            // A mark in a dimension matters even to a request that lacks it.
            (engine.store.marks_in_use == Marks::default()).then_some(())?;
            self.above_declared = solver.above_declared();
        }

        let asking = &mut solver.asking;
        asking.subject = subject;
        (asking.resource, asking.dataset, asking.asked) = (resource, resource, resource);
        asking.object.entity = resource;
        let hierarchy = Hierarchy { store: &engine.store, overlay: asking.overlay.as_deref() };
        let Walked { above_resource, people, .. } = self.walked;
        hierarchy.find_above(&[subject], &mut asking.above_subject);
        hierarchy.find_above_and_people(resource, above_resource, people);
        self.require_plain(self.above_action)?;
        self.require_plain(&self.solver.asking.above_subject)?;
        self.require_plain(&self.walked.above_resource)
    }

    /// Declines if any of the nodes has a mark or lineage.
    #[inline(always)]
    fn require_plain(&self, nodes: &Nodes) -> Option<()> {
        let engine = self.solver.engine;
        let is_all_plain =
            engine.store.marks_in_use == Marks::default() && engine.lineage.graph.is_empty();
        (is_all_plain || self.are_plain(nodes)).then_some(())
    }

    #[inline(never)]
    fn are_plain(&self, nodes: &Nodes) -> bool {
        let (store, graph) = (&self.solver.engine.store, &self.solver.engine.lineage.graph);
        let has_lineage =
            |node| graph.object(node).version.is_some() || !graph.names(node).is_empty();
        store.hierarchy().marks(nodes) == Marks::default()
            && (graph.is_empty() || !nodes.iter().any(has_lineage))
    }

    #[inline(always)]
    fn decide(&mut self, request: &Request) -> Option<Decision> {
        let engine = self.solver.engine;
        let fields = &engine.fields[self.types[0].index()][..];
        let name = |field: &Field| engine.vocabulary.attribute_name(field.name);
        if fields.len() > Fields::BITS as usize {
            return None;
        }
        let mut wanted = if request.fields.is_empty() { Fields::MAX } else { 0 };
        for named in &request.fields {
            wanted |= 1 << fields.iter().position(|field| name(field) == named)?;
        }
        let (ruling, listed) = match &request.purpose {
            Some(purpose) => {
                let purpose = PurposeId(engine.store.purposes.find(purpose)?);
                self.under(Some(purpose).filter(|&each| each != PurposeId::ANY)?, fields, wanted)?
            }
            None => self.under_all_purposes(fields, wanted)?,
        };
        let listed = (!fields.is_empty()).then(|| {
            let listed =
                fields.iter().enumerate().filter(|(position, _)| listed >> position & 1 == 1);
            listed.map(|(_, field)| name(field).into()).collect()
        });
        Some(Decision {
            fields: listed,
            steps: STEPS - self.solver.steps,
            ..Decision::bare(ruling.reason())
        })
    }

    fn under_all_purposes(&mut self, fields: &[Field], wanted: Fields) -> Option<(Ruling, Fields)> {
        let engine = self.solver.engine;
        if engine.store.has_marked_purpose {
            return None;
        }
        let (mut ruling, mut listed) = (Ruling::Permit, Fields::MAX);
        for purpose in engine.purposes_to_try() {
            let one = self.under(purpose, fields, wanted)?;
            (ruling, listed) = (ruling.min(one.0), listed & one.1);
            if !self.solver.purpose_mattered || ruling == Ruling::Forbidden && listed == 0 {
                break;
            }
        }
        Some((ruling, listed))
    }

    /// The ruling on the `wanted` fields, and all the fields that are permitted.
    fn under(
        &mut self,
        purpose: PurposeId,
        fields: &[Field],
        wanted: Fields,
    ) -> Option<(Ruling, Fields)> {
        self.purpose = purpose;
        self.walked.above_purpose = self.solver.engine.store.purposes.above(purpose.0)?;
        self.require_plain(self.walked.above_purpose)?;
        if fields.is_empty() {
            return Some((self.rule_on(Element { name: None, wider: None })?, 0));
        }
        let (mut all, mut listed, mut ruling) = (Ruling::Permit, 0, Ruling::None);
        for (position, field) in fields.iter().enumerate() {
            if position == 0
                || self.field_mattered
                || fields[position - 1].categories != field.categories
            {
                ruling = self.rule_on_field(field)?;
            }
            listed |= Fields::from(ruling == Ruling::Permit) << position;
            if wanted >> position & 1 == 1 {
                all = all.min(ruling);
            }
        }
        Some((all, listed))
    }

    #[inline(never)]
    fn rule_on_field(&mut self, field: &Field) -> Option<Ruling> {
        self.field_mattered = false;
        let name = Some(self.solver.engine.vocabulary.attribute_name(field.name));
        if field.categories.is_empty() {
            return self.rule_on(Element { name, wider: None });
        }
        let hierarchy = self.solver.hierarchy(true);
        let mut starts = Nodes::default();
        starts.insert(self.solver.asking.resource);
        field.categories.iter().for_each(|&category| starts.insert(category));
        let above = hierarchy.above(starts.as_slice());
        self.require_plain(&above)?;
        let people = hierarchy.people(&above);
        self.rule_on(Element { name, wider: Some(&[above, people]) })
    }

    /// The layers, as in [`super::layers`].
    fn rule_on(&mut self, element: Element<'_>) -> Option<Ruling> {
        let engine = self.solver.engine;
        if engine.bound_count > 0 && self.is_bounded(element) {
            return None;
        }
        let controller = engine.controller();
        let locked = self.rule_by_list(controller, &controller.loaded.locked, element)?;
        if locked != Ruling::None {
            return Some(locked);
        }
        let count = self.people(element).len();
        let mut someone_is_silent = count == 0;
        for position in 0..count {
            match self.ask_person(self.people(element).as_slice()[position], element)? {
                Ruling::Forbidden => return Some(Ruling::Forbidden),
                own => someone_is_silent |= own == Ruling::None,
            }
        }
        if !someone_is_silent {
            return Some(Ruling::Permit);
        }
        let default = self.rule_by_list(controller, &controller.loaded.defaults, element)?;
        let subject = self.solver.asking.subject;
        let may_be_granted = default == Ruling::None
            && !engine.grants.grants_to_nobody()
            && engine.grants.may_grant_to(self.solver.values.key(subject));
        (!may_be_granted).then_some(default)
    }

    /// Whether someone that it is about has a bound, on it or on anything else.
    #[inline(never)]
    fn is_bounded(&self, element: Element<'_>) -> bool {
        let mut voices = self.people(element).iter().filter_map(|id| self.solver.engine.voice(id));
        voices.any(|voice| voice.loaded.bound_count > 0)
    }

    #[inline]
    fn above<'a>(&'a self, element: Element<'a>) -> &'a Nodes {
        element.wider.map_or(&self.walked.above_resource, |[above, _]| above)
    }

    #[inline]
    fn people<'a>(&'a self, element: Element<'a>) -> &'a Nodes {
        element.wider.map_or(&self.walked.people, |[_, people]| people)
    }
}

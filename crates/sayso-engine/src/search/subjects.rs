//! The subjects that may be permitted one resource.

use sayso_lang::Sought;
use sayso_lang::ast::FunctionKind;
use sayso_lang::value::Entity;
use sayso_lang::vocabulary::{FunctionId, PurposeId};

use super::indexes::is_permit;
use super::names;
use super::narrow::{Narrower, Set};
use crate::IndexSet;
use crate::decide::{Decider, Match, Miss};
use crate::lineage::Object;
use crate::store::Intern;
use crate::voice::{RESOURCE, Voice};

/// More subjects than one speaker's text can name.
const MOST_NAMED: usize = 1 << 20;

/// Takes what one permit, stance or grant can reach. `None` ends the walk.
type Visit<'v, 'd, 'e> = &'v mut dyn FnMut(&Narrower<'d, 'e>, Option<Set>) -> Option<()>;

impl<'d, 'e> Narrower<'d, 'e> {
    pub fn subjects(&mut self) -> Option<Set> {
        let in_role = self.decider.role().and_then(|role| self.below(&[role], true));
        let by_permits = self.by_some_element(self.decider.elements[0].asked, Self::with_sources);
        [in_role, by_permits].into_iter().flatten().min_by_key(Set::len)
    }

    /// For the present element, and all that it is made from.
    fn with_sources(&mut self) -> Option<Set> {
        let mut all = self.for_element()?;
        let mut objects: IndexSet<_> = self.decisive_sources()?.into_iter().collect();
        let mut next = 0;
        while let Some(&object) = objects.get_index(next) {
            let Self { sought, limit, overlaid, .. } = *self;
            // A column as a source stands for a part of its table.
            let is_table = self.decider.solver.values.type_of(object.entity).is_tabular();
            (objects.len() <= limit && !is_table).then_some(())?;
            let (found, sources) = self.decider.within(object, |decider| {
                let mut inner = Narrower { decider, sought, limit, overlaid, fuel: 0 };
                let found = inner.by_some_element(object.entity, Narrower::for_element);
                found.zip(inner.decisive_sources())
            })?;
            self.add(&mut all, found)?;
            objects.extend(sources);
            next += 1;
        }
        Some(all)
    }

    /// Sources of which one must be permitted, unless a function permits the object itself.
    fn decisive_sources(&self) -> Option<Vec<Object>> {
        let Some(version) = self.decider.version() else { return Some(Vec::new()) };
        let functions = &self.engine().controller.program.functions;
        let aggregates = |id: &FunctionId| functions[id.index()].kind == FunctionKind::Aggregates;
        let needed = if self.decider.functions().iter().any(aggregates) { usize::MAX } else { 1 };
        let sources = version.inputs.iter().take(needed);
        (sources.len() <= self.limit).then(|| sources.map(|source| source.object).collect())
    }

    fn for_element(&mut self) -> Option<Set> {
        let element = &self.decider.elements[self.decider.element];
        let is_table = self.decider.solver.values.type_of(element.object.entity).is_tabular();
        if !element.aliases.is_empty() || is_table && element.object.version.is_some() {
            return None;
        }
        let mut all = Set::default();
        self.each_way_in(&mut |narrower, found| narrower.add(&mut all, found?)).map(|()| all)
    }

    fn each_way_in(&mut self, visit: Visit<'_, 'd, 'e>) -> Option<()> {
        let (engine, functions) = (self.engine(), self.decider.functions());
        let element = &self.decider.elements[self.decider.element];
        let owned = self.decider.solver.values.name(element.dataset);
        // On an object with sources, only its function's permits count.
        let is_ordinary = !engine.lineage.graph.has_sources(element.object);
        for permit in engine.permits_naming(RESOURCE, &element.above) {
            if permit.statement().function.map_or(is_ordinary, |id| functions.contains(&id)) {
                self.visit_permit(permit, visit)?;
            }
        }
        if !is_ordinary {
            return Some(());
        }
        self.decider.renew_budgets();
        let people = self.decider.people_of_element().ok()?;
        for voice in people.iter().filter_map(|person| engine.voice(person)) {
            for stance in &voice.loaded.program.stances {
                let found = self.targets(voice, &stance.open_to);
                visit(self, found)?;
            }
            let delegates = voice.loaded.program.delegates.iter();
            let delegates =
                delegates.filter_map(|each| engine.voice(voice.loaded.entity(each.to)?));
            delegates.chain([voice]).try_for_each(|voice| self.visit_permits(voice, visit))?;
        }
        let grantees = engine.grantees(&owned, self.limit)?;
        let values = &mut self.decider.solver.values;
        let ids: Vec<_> =
            grantees.iter().filter_map(|each| values.entity(each, &engine.vocabulary)).collect();
        visit(self, self.collect(ids))
    }

    fn visit_permits(&mut self, voice: Voice<'e>, visit: Visit<'_, 'd, 'e>) -> Option<()> {
        let statements = voice.loaded.program.statements.iter().enumerate();
        let mut permits = statements.filter(|(_, each)| is_permit(each));
        permits.try_for_each(|(position, _)| self.visit_permit(Match { voice, position }, visit))
    }

    fn visit_permit(&mut self, permit: Match<'e>, visit: Visit<'_, 'd, 'e>) -> Option<()> {
        if self.misses(permit, &[Miss::Resource, Miss::Field]) {
            return Some(());
        }
        let found = self.reach(permit);
        visit(self, found)
    }
}

impl Decider<'_> {
    /// Those whom some permit, stance or grant on the present resource picks out, for any declared
    /// action and any purpose. It leaves out whoever is only let in along with everyone.
    pub(crate) fn named_subjects(&mut self) -> Vec<Entity> {
        let mut named = Set::default();
        let mut narrower = Narrower {
            decider: self,
            sought: Sought::Subjects,
            limit: MOST_NAMED,
            overlaid: &[],
            fuel: 0,
        };
        for action in narrower.decider.solver.engine.declared_actions() {
            narrower.decider.turn_to_action(action);
            for element in 0..narrower.decider.elements.len() {
                narrower.decider.turn_to_element(element);
                narrower.under(Some(PurposeId::ANY), |narrower| {
                    narrower.each_way_in(&mut |_, found| {
                        named.extend(found.into_iter().flatten());
                        Some(())
                    });
                    Some(Set::default())
                });
            }
        }
        names(&self.solver.values, &named)
    }
}

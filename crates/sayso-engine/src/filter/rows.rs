//! From cells to rows. Most rows share one formula; the few ids with a history of their own, which
//! are derived, reviewed or waiting, are each worked out by themselves.

use sayso_lang::Request;
use sayso_lang::value::Entity;
use sayso_lang::vocabulary::PurposeId;
use sayso_lang::{Given, Outcome};

use super::formula::{FALSE, Formula, TRUE};
use super::plan::{Obstacle, Test, Untranslatable};
use super::terms::Symbol;
use super::{ID, Planner};
use crate::decide::Match;
use crate::duty::Owed;
use crate::store::{EntityId, Val};
use crate::{IndexMap, IndexSet};

/// Where the request is permitted, and then where each element is.
pub type Answers = Vec<Formula>;
type Properties = Vec<(Entity, String, Given)>;

impl Planner<'_> {
    pub(super) fn all_rows(&mut self) -> Result<Answers, Obstacle> {
        let (engine, asked) = (self.engine(), self.decider.request);
        let is_row = |entity: &&Entity| entity.type_name() == asked.resource.type_name();
        let mut special: IndexMap<Entity, Vec<Properties>> = IndexMap::default();
        for request in engine.verdicts.requests().filter(|request| request.subject == asked.subject)
        {
            for resource in request.resources().filter(is_row) {
                let own =
                    request.properties.iter().filter(|each| each.0 == *resource).cloned().collect();
                let known = special.entry(resource.clone()).or_default();
                known.extend(Some(own).filter(|own| !known.contains(own)));
            }
        }
        for resource in engine.duties.waiting_parties().filter(is_row) {
            if engine
                .duties
                .suspension(&Request { resource: resource.clone(), ..asked.clone() })
                .is_some()
            {
                special.entry(resource.clone()).or_default();
            }
        }
        for &id in self.members(ID).iter().filter(|id| !id.is_local()) {
            if engine.lineage.graph.object(id).version.is_some() || self.is_table(id) {
                // A verdict on one of its sources counts for it.
                let known = special.entry(self.decider.solver.values.name(id)).or_default();
                known.extend((!known.contains(&Vec::new())).then(Vec::new));
            }
        }
        special.sort_unstable_keys();
        let ids = self.formulas.set(special.keys().cloned().map(Into::into));
        let is_special = self.formulas.test(Test::In(ID, ids));
        let mut options = vec![(!is_special, self.answers()?)];
        for (entity, mut reviewed) in special {
            let id = self.formulas.set([entity.clone().into()]);
            let mut rest = self.formulas.test(Test::In(ID, id));
            let request = Request { resource: entity, ..asked.clone() };
            reviewed.retain(|_| !engine.verdicts.is_empty());
            // A verdict counts only with the very properties that it was given with.
            for own in reviewed {
                let request = Request {
                    properties: [&asked.properties[..], &own].concat(),
                    ..request.clone()
                };
                let (given, answers) = self.nested(&request, true, |planner| {
                    planner.hears_verdicts = true;
                    Ok((planner.is_as_given(), planner.answers()?))
                })?;
                options.push((self.formulas.both(rest, given), answers));
                rest = self.formulas.both(rest, !given);
            }
            if rest != FALSE {
                options
                    .push((rest, self.nested(&request, true, Planner::answers_without_verdicts)?));
            }
        }
        Ok(self.by_option(&options))
    }

    fn by_option(&mut self, options: &[(Formula, Answers)]) -> Answers {
        let each = |position: usize| {
            let all: Vec<_> = options
                .iter()
                .map(|(rows, answers)| self.formulas.both(*rows, answers[position]))
                .collect();
            self.formulas.any(all)
        };
        (0..options[0].1.len()).map(each).collect()
    }

    /// Whether it is a dataset with columns or several names.
    fn is_table(&self, id: EntityId) -> bool {
        let engine = self.engine();
        self.layout.row_type.is_tabular()
            && !(engine.store.columns(id).is_empty() && engine.lineage.graph.names(id).is_empty())
    }

    /// Where the row's attribute columns are just the properties of the request.
    fn is_as_given(&mut self) -> Formula {
        let row = self.decider.elements[0].asked;
        let properties = self.decider.solver.asking.properties.iter().flat_map(|all| all.iter());
        let given: IndexMap<_, Option<Val>> =
            properties.filter(|each| each.0.0 == row).map(|(key, &value)| (key.1, value)).collect();
        let mut parts =
            vec![given.keys().all(|&name| self.layout.column_of(name).is_some()).into()];
        for (input, column) in self.layout.columns.iter().enumerate() {
            let Some(name) = column.attribute else { continue };
            let (null, valid) =
                (self.formulas.test(Test::Null(input)), self.formulas.test(Test::Valid(input)));
            parts.push(match given.get(&name) {
                None => null,
                Some(None) => self.formulas.both(!null, !valid),
                Some(&Some(value)) => self
                    .equal(&self.layout.symbol(input), &Symbol::Known(value))
                    .unwrap_or_else(|stuck| self.opaque(stuck)),
            });
        }
        self.formulas.all(parts)
    }

    fn answers_without_verdicts(planner: &mut Planner<'_>) -> Result<Answers, Obstacle> {
        if !planner.engine().verdicts.is_empty() {
            // The shared memo holds rulings that verdicts went into.
            (planner.decider.cases, planner.decider.solver.memo) =
                (Some(Vec::new()), Some(Box::default()));
        }
        planner.answers()
    }

    fn answers(&mut self) -> Result<Answers, Obstacle> {
        let asked = self.decider.elements[0].asked;
        let is_derived =
            !asked.is_local() && self.engine().lineage.graph.object(asked).version.is_some();
        if !asked.is_local()
            && (self.is_table(asked) || is_derived && self.layout.row_type.is_tabular())
        {
            return Ok(self.answers_for_table());
        }
        if is_derived {
            self.note_inherited_duties();
        }
        self.decider.turn_to_element(0);
        let (zombies, fits) = (self.zombies()?, self.fits());
        let mut under: Vec<Answers> = Vec::new();
        let only = self.purpose.filter(|&purpose| purpose != PurposeId::ANY);
        for purpose in self
            .decider
            .solver
            .engine
            .purposes_to_try()
            .filter(|&each| only.is_none_or(|only| only == each))
        {
            self.decider.turn_to_purpose(purpose);
            let mut cells = vec![TRUE];
            for element in 0..self.decider.elements.len() {
                if !self.decider.fares_as_previous(element) {
                    self.decider.turn_to_element(element);
                    self.decider.field_mattered = false;
                    let cell = self.cell(zombies);
                    cells.push(self.formulas.both(fits, cell));
                } else {
                    cells.push(cells[element]);
                }
            }
            let wanted = self.decider.elements.iter().zip(&cells[1..]).filter(|each| each.0.wanted);
            cells[0] = self.formulas.all(wanted.map(|each| *each.1));
            under.push(cells);
            if !self.decider.solver.purpose_mattered {
                break;
            }
        }
        Ok((0..under[0].len()).map(|position| self.across_purposes(&under, position)).collect())
    }

    /// For `any`, the fields are those of the first purpose that permits the request, if one does.
    fn across_purposes(&mut self, under: &[Answers], position: usize) -> Formula {
        let own: IndexSet<_> = under.iter().map(|answers| answers[position]).collect();
        if self.purpose != Some(PurposeId::ANY) {
            return self.formulas.all(own);
        }
        let somehow = self.formulas.any(own);
        if position == 0 || self.decider.elements[position - 1].wanted {
            return somehow;
        }
        let pairs = under
            .iter()
            .map(|answers| (self.formulas.both(answers[0], answers[position]), answers[0]));
        let pairs: Vec<_> = pairs.chain([(somehow, FALSE)]).collect();
        self.formulas.first(&pairs)
    }

    /// Where the request can be ruled on at all, and the subject is in the role that it acts in.
    fn fits(&mut self) -> Formula {
        self.statement = None;
        let mut parts = Vec::new();
        for input in self.layout.links() {
            let options =
                [Test::Null(input), Test::Valid(input)].map(|test| self.formulas.test(test));
            parts.push(self.formulas.any(options));
        }
        parts.push(!self.parents_in(&self.row.clone()).unwrap_or_else(|stuck| self.opaque(stuck)));
        let subject = self.decider.solver.asking.subject;
        parts.extend(self.decider.role().map(|role| self.is_under(&subject.into(), role)));
        self.formulas.all(parts)
    }

    /// A dataset's columns are elements of their own, so it is left to a plain decision.
    fn answers_for_table(&mut self) -> Answers {
        let count = 1 + self.engine().fields[self.layout.row_type.index()].len().max(1);
        if self.layout.columns_matter() {
            let cause = "a dataset that has columns or lineage in Sayso can be filtered by its id alone; map no attribute, parent or person";
            let place = self.layout.reader.clone();
            return vec![
                self.formulas.opaque(Untranslatable {
                    cause,
                    place,
                    label: None,
                    speaker: None
                });
                count
            ];
        }
        self.note_inherited_duties();
        self.decider.elements.clear();
        let decision = self.decider.decide();
        let permitted = Formula::from(decision.reason.outcome() == Outcome::Permit);
        let (vocabulary, listed) = (&self.engine().vocabulary, decision.fields.unwrap_or_default());
        let fields = self.engine().fields[self.layout.row_type.index()].iter();
        let fields = fields.map(|field| {
            listed.iter().any(|name| name == vocabulary.attribute_name(field.name)).into()
        });
        [permitted].into_iter().chain(fields).chain([permitted]).take(count).collect()
    }

    fn note_inherited_duties(&mut self) {
        let (engine, request, now) = (self.engine(), self.decider.request, self.decider.solver.now);
        let whole = engine.decide(request, now);
        let covers_all = request.fields.is_empty() && whole.reason.outcome() == Outcome::Permit;
        let has_others = !covers_all && !self.layout.row_type.is_tabular();
        self.note_owed(None, &whole.owed);
        for field in whole.fields.iter().flatten().filter(|_| has_others) {
            let alone = Request { fields: vec![field.clone()], ..request.clone() };
            self.note_owed(Some(field), &engine.decide(&alone, now).owed);
        }
    }

    fn note_owed(&mut self, field: Option<&String>, all: &[Owed]) {
        let engine = self.engine();
        for owed in all {
            let (speaker, position, duty) = owed.origin();
            let speaker = speaker.and_then(|speaker| engine.store.pool.find(speaker));
            let permit = engine.voice_of(speaker).map(|voice| Match { voice, position });
            if let Some(permit) = permit.filter(|permit| !permit.statement().duties[duty].before) {
                self.note_duty(field.cloned(), permit, duty);
            }
        }
    }
}

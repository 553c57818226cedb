//! Partial evaluation: a request whose resource is any row of a table, as a condition on the row.
//!
//! It follows a decision step by step, with a formula over the row's columns in place of
//! each truth value. Whatever cannot be translated is a formula too, so it is an error only if
//! the result still depends on it.

mod atoms;
mod bounds;
mod compare;
mod duties;
mod export;
mod formula;
mod goals;
mod graph;
mod layers;
mod layout;
mod literals;
mod marks;
mod plan;
mod rows;
mod statements;
mod terms;

use std::rc::Rc;

use foldhash::HashMap;
use sayso_lang::Request;
use sayso_lang::value::{Entity, Time};
use sayso_lang::vocabulary::{AttributeId, PurposeId, RelationId};

use crate::Engine;
use crate::budget::{self, Exhausted};
use crate::decide::{Decider, Match};
use crate::grants::Granting;
use crate::solve::Solver;
use crate::store::EntityId;
use duties::Noted;
use formula::{FALSE, Formula, Formulas, TRUE};
use layout::Layout;
pub use plan::{
    Addend, Expr, FieldPlan, Holds, Input, Kind, Link, Obstacle, Plan, RowDuty, Table, Test,
    Untranslatable,
};
use terms::{Cases, Symbol};

/// The position of the id among the inputs.
const ID: usize = 0;

/// Why something cannot be translated, worded to follow the name of its statement.
#[derive(Clone, Copy)]
struct Stuck(&'static str);

impl Stuck {
    const BUDGET: Self = Self("it takes more steps than the budget allows");
}

/// Results that are asked for again and again.
#[derive(Default)]
struct Kept {
    members: HashMap<usize, Rc<[EntityId]>>,
    attributes: HashMap<(usize, AttributeId, bool), Rc<Cases>>,
    leads: HashMap<(usize, graph::Way), graph::Leads>,
    reaches: HashMap<(usize, graph::Way, EntityId), Formula>,
    categories: HashMap<(Option<EntityId>, RelationId, PurposeId), Formula>,
    conditions: HashMap<(usize, Option<EntityId>, PurposeId, bool), Formula>,
    granted: HashMap<PurposeId, Formula>,
    /// The deeds that each id's grants would spend, which one request can do only once.
    bills: HashMap<EntityId, Box<Granting>>,
}

struct Planner<'e> {
    /// For all that does not depend on the row. Its resource is the row's, or else a stand-in.
    decider: Decider<'e>,
    layout: &'e Layout,
    formulas: &'e mut Formulas,
    duties: &'e mut Noted,
    purpose: Option<PurposeId>,
    /// The id column, or one id.
    row: Symbol,
    /// The statement that is being translated.
    statement: Option<Match<'e>>,
    hears_verdicts: bool,
    depth: u32,
    kept: Kept,
}

impl Engine {
    /// The rows of `table` on which `request` is permitted. Of its resource only the type counts.
    pub fn filter(&self, request: &Request, table: &Table, now: Time) -> Result<Plan, Obstacle> {
        let type_name = request.resource.type_name();
        let layout = Layout::new(self, type_name, table)
            .map_err(|problem| Obstacle::Invalid(problem.to_string()))?;
        let mut stand_in = String::from("…");
        while self.store.pool.find(&Entity::new(type_name, &stand_in)).is_some()
            || request.subject.id() == stand_in
        {
            stand_in.push('…');
        }
        let request = Request {
            resource: Entity::new(type_name, &stand_in),
            together_with: Vec::new(),
            ..request.clone()
        };
        let mut formulas =
            Formulas::new(layout.columns.iter().map(|column| column.is_list).collect());
        let mut duties = Noted::default();
        let mut planner =
            Planner::new(Decider::new(self, &request, now), &layout, &mut formulas, &mut duties)?;
        let elements = planner.decider.elements.iter();
        let names: Vec<_> = elements
            .filter_map(|element| Some((element.field()?.to_owned(), element.wanted)))
            .collect();
        let answers = planner.all_rows()?;
        drop(planner);
        if formulas.work > budget::FILTER {
            return Err(Obstacle::TooLarge);
        }
        let has_id = formulas.test(Test::Valid(ID));
        let mut simplified = HashMap::default();
        let answers = answers.into_iter().map(|rows| {
            *simplified.entry(rows).or_insert_with(|| {
                let rows = formulas.simplified(rows, &[has_id]);
                formulas.both(has_id, rows)
            })
        });
        let answers: Vec<_> = answers.collect();
        let mut trees = export::Trees::new();
        let rows = trees.of(&formulas, answers[0], true)?;
        let passes = answers[0] != FALSE;
        let wanted = names.iter().filter(|each| each.1).map(|each| Some(&*each.0));
        let brought = duties.of(wanted.chain([None]).filter(|_| passes));
        let fields = names.iter().zip(&answers[1..]).map(|((name, is_wanted), &rows)| {
            let own = duties.of((rows != FALSE).then_some(Some(&**name))).into_iter();
            let own = own.filter(|(key, _)| !brought.contains_key(key));
            let own: Vec<_> = own.map(|(_, duty)| duty.clone()).collect();
            let is_selectable = passes
                && own.is_empty()
                && (*is_wanted || formulas.simplified(rows, &answers[..1]) == TRUE);
            let rows = trees.of(&formulas, rows, !is_selectable);
            FieldPlan { name: name.clone(), is_selectable, rows, duties: own }
        });
        Ok(Plan {
            fields: fields.collect(),
            rows,
            inputs: layout.inputs(&self.vocabulary),
            duties: brought.into_values().cloned().collect(),
        })
    }
}

impl<'e> Planner<'e> {
    fn new(
        mut decider: Decider<'e>,
        layout: &'e Layout,
        formulas: &'e mut Formulas,
        duties: &'e mut Noted,
    ) -> Result<Self, Obstacle> {
        let purpose = decider
            .resolve()
            .map_err(|denial| Obstacle::Invalid(denial.message.unwrap_or_default()))?;
        decider.turn_to_element(0);
        let (row, kept) = (Symbol::Cell(ID), Kept::default());
        Ok(Self {
            decider,
            layout,
            formulas,
            duties,
            purpose,
            row,
            statement: None,
            hears_verdicts: false,
            depth: 0,
            kept,
        })
    }

    /// Works on another request, whose resource `is_row` or is the stand-in.
    fn nested<T>(
        &mut self,
        request: &Request,
        is_row: bool,
        work: impl FnOnce(&mut Planner<'_>) -> Result<T, Obstacle>,
    ) -> Result<T, Obstacle> {
        self.spend(1).map_err(|_| Obstacle::TooLarge)?;
        let decider = Decider::new(self.engine(), request, self.decider.solver.now);
        let mut planner = Planner::new(decider, self.layout, self.formulas, self.duties)?;
        if is_row {
            planner.row = planner.decider.elements[0].asked.into();
        }
        work(&mut planner)
    }

    fn engine(&self) -> &'e Engine {
        self.decider.solver.engine
    }

    fn spend(&mut self, steps: usize) -> Result<(), Stuck> {
        self.formulas.work += steps as u64;
        if self.formulas.work > budget::FILTER { Err(Stuck::BUDGET) } else { Ok(()) }
    }

    /// Gives the solver the budget that the present statement's speaker has in a decision.
    fn refuel(&mut self) -> u64 {
        let is_personal = self.statement.is_some_and(|statement| statement.voice.speaker.is_some());
        self.decider.solver.steps = if is_personal { budget::PEOPLE } else { budget::CONTROLLER };
        self.decider.solver.steps
    }

    /// Puts a question to the stored facts.
    fn ask<T>(
        &mut self,
        question: impl FnOnce(&mut Solver<'e>) -> Result<T, Exhausted>,
    ) -> Result<T, Stuck> {
        self.spend(0)?;
        let allowed = self.refuel();
        let answer = question(&mut self.decider.solver);
        self.spend(allowed.saturating_sub(self.decider.solver.steps) as usize)?;
        answer.map_err(|Exhausted| Stuck::BUDGET)
    }

    fn opaque(&mut self, Stuck(cause): Stuck) -> Formula {
        let statement = self.statement.map(Match::statement);
        let speaker = self.statement.and_then(|statement| statement.voice.speaker);
        self.formulas.opaque(Untranslatable {
            cause,
            place: statement.map(|statement| statement.place.clone()),
            label: statement.and_then(|statement| statement.label.clone()),
            speaker: speaker.map(|speaker| self.decider.solver.values.name(speaker)),
        })
    }
}

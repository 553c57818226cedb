//! Limits, zombies and derived objects.

use sayso_lang::Request;
use sayso_lang::condition::Domain;
use sayso_lang::program::{Target, Tier};
use sayso_lang::vocabulary::FunctionId;

use super::Planner;
use super::formula::{FALSE, Formula, TRUE};
use super::layers::Poll;
use super::plan::Obstacle;
use super::statements::{Ruled, SILENT};
use crate::decide::{Match, Ruling};
use crate::derived::{Health, Local, Status};
use crate::store::Val;
use crate::voice::Voice;

/// Where the request is outside a limit, is demanded, and is demanded for some purpose.
type Judged = [Formula; 3];
const OUTSIDE: usize = 0;
const DEMANDED: usize = 1;
const DEMANDED_SOMEHOW: usize = 2;

/// For the controller's bounds, and for people's.
pub type Both<T> = [T; 2];

impl<'e> Planner<'e> {
    /// The rows on which the present cell is permitted.
    pub(super) fn cell(&mut self, zombies: Both<Formula>) -> Formula {
        if self.decider.version().is_some() {
            return self.derived_cell();
        }
        let (locked, permitted) = self.ordinary();
        if self.engine().bound_count == 0 || permitted == FALSE {
            return permitted;
        }
        let [controllers, peoples] = self.bounds(None, true);
        let within_peoples = self.formulas.both(!peoples[OUTSIDE], !zombies[1]);
        let within_peoples = self.formulas.either(locked, within_peoples);
        self.formulas.all([permitted, !controllers[OUTSIDE], !zombies[0], within_peoples])
    }

    fn bounds(&mut self, function: Option<FunctionId>, inherits: bool) -> Both<Judged> {
        let controller = self.engine().controller();
        let mut controllers = self.judge(controller, None);
        if function.is_some() {
            let own = self.judge(controller, function);
            controllers =
                std::array::from_fn(|kind| self.formulas.either(controllers[kind], own[kind]));
        }
        if self.engine().bound_count == controller.loaded.bound_count {
            return [controllers, [FALSE; 3]];
        }
        let ask = |planner: &mut Self, voice| planner.judge(voice, None);
        [controllers, self.some_person(&Poll { ask: &ask, of_silent: [FALSE; 3], inherits })]
    }

    fn judge(&mut self, voice: Voice<'e>, function: Option<FunctionId>) -> Judged {
        let (mut limiting, mut listing) = (Vec::new(), [const { Vec::new() }; 3]);
        for (position, statement) in voice.loaded.program.statements.iter().enumerate() {
            if !statement.tier.is_bound() || statement.function != function {
                continue;
            }
            let bound = Match { voice, position };
            self.statement = Some(bound);
            let (covers, lists) = (self.is_in_scope(bound), self.lists(bound));
            let kind = match statement.tier {
                Tier::AtMost => OUTSIDE,
                _ if statement.purposes.is_empty() => DEMANDED_SOMEHOW,
                _ => DEMANDED,
            };
            limiting.extend((kind == OUTSIDE).then_some(covers));
            listing[kind].push(self.formulas.both(covers, lists));
        }
        let (limited, mut judged) =
            (self.formulas.any(limiting), listing.map(|each| self.formulas.any(each)));
        judged[OUTSIDE] = self.formulas.both(limited, !judged[OUTSIDE]);
        judged
    }

    /// An object has the same bounds for every purpose, so a category counts under any of them.
    fn is_in_scope(&mut self, bound: Match<'e>) -> Formula {
        let (targets, purpose) = (&bound.statement().resources, self.decider.purpose);
        let has_category = targets.iter().any(|target| matches!(target, Target::Category(_)));
        let mut options = Vec::new();
        for each in self.engine().purposes().take(if has_category { usize::MAX } else { 1 }) {
            self.decider.purpose = each;
            options.push(self.covers_any(bound.voice, targets, self.decider.element));
        }
        self.decider.purpose = purpose;
        self.formulas.any(options)
    }

    /// The rows that break a bound. Columns can make a zombie, but cannot cure one that exists.
    pub(super) fn zombies(&mut self) -> Result<Both<Formula>, Obstacle> {
        if self.engine().bound_count == 0 || self.decider.version().is_some() {
            return Ok([FALSE; 2]);
        }
        let (engine, mut stored) = (self.engine(), [const { Vec::new() }; 2]);
        let (ids, columns_matter) =
            (self.candidates(&self.row.clone()), self.layout.columns_matter());
        for &id in ids
            .iter()
            .filter(|&&id| !id.is_local() && (engine.store.is_known(id) || !columns_matter))
        {
            let object = engine.lineage.graph.object(id);
            match object
                .version
                .map_or_else(|| self.decider.finding(object).health, |_| Health::Sound)
            {
                Health::Sound => {}
                health => stored[usize::from(health != Health::Zombie)].push(Val::from(id)),
            }
        }
        let stored = stored.map(|ids| self.row_among(ids));
        let described = if columns_matter {
            let request = Request {
                role: None,
                context: Vec::new(),
                fields: Vec::new(),
                ..self.decider.request.clone()
            };
            self.nested(&request, self.row != super::terms::Symbol::Cell(super::ID), |tester| {
                Ok(tester.broken_bounds())
            })?
        } else {
            let health = self.decider.finding_as_asked(self.decider.elements[0].object).health;
            if health == Health::Sound {
                return Ok(stored);
            }
            let is_new = !self.row_among(ids.iter().copied().map(Val::from).collect());
            if health == Health::Zombie { [is_new, FALSE] } else { [FALSE, is_new] }
        };
        Ok(std::array::from_fn(|whose| self.formulas.either(stored[whose], described[whose])))
    }

    /// Asks as every known principal, with the context as favourable as it can be.
    fn broken_bounds(&mut self) -> Both<Formula> {
        (self.decider.solver.favourable, self.decider.suspension) = (true, None);
        let mut broken = [const { Vec::new() }; 2];
        for subject in self.decider.solver.domain(Domain::Principals) {
            self.decider.turn_to_subject(subject);
            for action in self.decider.solver.engine.declared_actions() {
                self.decider.turn_to_action(action);
                self.kept.conditions.clear();
                for element in 0..self.decider.elements.len() {
                    if self.spend(1).is_err() {
                        return [TRUE; 2];
                    }
                    if self.decider.fares_as_previous(element) {
                        continue;
                    }
                    self.decider.turn_to_element(element);
                    self.decider.field_mattered = false;
                    self.try_purposes(&mut broken);
                }
            }
        }
        broken.map(|each| self.formulas.any(each))
    }

    fn try_purposes(&mut self, broken: &mut Both<Vec<Formula>>) {
        let (mut wished, mut somehow) = ([FALSE; 2], FALSE);
        let mut judged = Vec::new();
        for purpose in self.decider.solver.engine.purposes_to_try() {
            self.decider.turn_to_purpose(purpose);
            judged.push((purpose, self.bounds(None, true)));
            if !self.decider.solver.purpose_mattered {
                break;
            }
        }
        if judged.iter().all(|each| each.1 == [[FALSE; 3]; 2]) {
            return;
        }
        for (position, purpose) in self.decider.solver.engine.purposes_to_try().enumerate() {
            self.decider.turn_to_purpose(purpose);
            let (_, permitted) = self.ordinary();
            somehow = self.formulas.either(somehow, permitted);
            for (whose, judged) in
                judged.get(position).unwrap_or(&judged[0]).1.into_iter().enumerate()
            {
                broken[whose].push(self.formulas.both(judged[OUTSIDE], permitted));
                broken[whose].push(self.formulas.both(judged[DEMANDED], !permitted));
                wished[whose] = self.formulas.either(wished[whose], judged[DEMANDED_SOMEHOW]);
            }
            if !self.decider.solver.purpose_mattered {
                break;
            }
        }
        (0..2).for_each(|whose| broken[whose].push(self.formulas.both(wished[whose], !somehow)));
    }

    /// The row's columns bear on the statements about the object itself, and not on its sources.
    fn derived_cell(&mut self) -> Formula {
        (self.decider.field_mattered, self.decider.solver.purpose_mattered) = (true, true);
        self.decider.renew_budgets();
        let (view, aggregates) = (self.decider.look_up(true), self.decider.local().aggregates);
        let goes_through = |own, exempt| {
            let local = Local { own, aggregates, exempt, ..Local::default() };
            Formula::from(
                local.finish(local.combine(view.sources, view.earlier), view.health).ruling()
                    == Ruling::Permit,
            )
        };
        let has_sources = self.engine().lineage.graph.has_sources(self.decider.elements[0].object);
        let function = self.decider.functions().first().copied();
        let own = function.map_or(SILENT, |_| {
            self.rule_by_list(&[(TRUE, self.engine().controller())], Tier::Ordinary, function)
        });
        let [controllers, peoples] =
            self.bounds(function, !has_sources).map(|judged| judged[OUTSIDE]);
        let by_function = self.formulas.both(own.permit, goes_through(Status::PERMIT, false));
        let by_sources =
            self.formulas.all([own.silent, has_sources.into(), goes_through(Status::EMPTY, false)]);
        let (widened, objects) = (self.formulas.either(by_function, by_sources), self.objections());
        let mut options = vec![self.formulas.all([widened, !objects, !peoples])];
        if !has_sources {
            let (locked, permitted) = self.ordinary();
            options.push(self.formulas.all([
                own.silent,
                locked,
                goes_through(Status::PERMIT, true),
            ]));
            options.push(self.formulas.all([
                own.silent,
                permitted,
                !peoples,
                goes_through(Status::PERMIT, false),
            ]));
        }
        let permitted = self.formulas.any(options);
        self.formulas.both(permitted, !controllers)
    }

    /// Where the statements on a derived object itself deny it, or leave it under review.
    fn objections(&mut self) -> Formula {
        fn objects(planner: &mut Planner<'_>, ruled: Ruled) -> Formula {
            planner.formulas.both(!ruled.permit, !ruled.silent)
        }
        self.decider.ignores_duties = true;
        let (locked, default) =
            (self.ask_controller(Tier::Ordinary), self.ask_controller(Tier::Default));
        let ask = |planner: &mut Self, voice| {
            let ruled = planner.ask_person(voice);
            [objects(planner, ruled)]
        };
        let [by_people] =
            self.some_person(&Poll { ask: &ask, of_silent: [FALSE], inherits: false });
        self.decider.ignores_duties = false;
        let (by_locked, by_default) = (objects(self, locked), objects(self, default));
        let by_default = self.formulas.both(locked.silent, by_default);
        self.formulas.any([by_locked, by_default, by_people])
    }
}

//! The first pass of an audit: each action gets the decision that it would have got at its time.
//! What that leaves open is settled by [`super::proofs`], once every later tell is known.

use std::collections::BTreeSet;

use sayso_engine::{Action, Command, Decision, Entry, Event, Manner};
use sayso_grants::DeedId;
use sayso_import::log::{Log, Row};
use sayso_lang::vocabulary::Vocabulary;
use sayso_lang::{Outcome, Reason, Request};

use super::cases::{self, Case, Explainer, Origin};
use super::order::Fulfilling;
use super::replay::Replay;
use super::{Finding, History, Report, proofs, rows};
use crate::steps::commands::Timed;
use crate::{Error, Time};

/// What the second pass must do again, besides the history's own steps.
pub(super) struct Stop {
    pub time: Time,
    /// How many steps came before it; an action of the history is itself the last of them.
    pub steps: usize,
    pub case: Option<usize>,
    pub recorded: Option<Action>,
}

pub(super) struct Judge<'h> {
    pub replay: Replay<'h>,
    steps_taken: usize,
    /// The actions that grants can rest on: `create`, and those that a tell counts as deeds.
    pub counted: BTreeSet<String>,
    has_grants: bool,
    pub fulfilling: Fulfilling,
    explainer: Explainer,
    findings: Vec<Finding>,
    cases: Vec<Case>,
    stops: Vec<Stop>,
}

impl History {
    pub(crate) fn audit(
        &self,
        log: Option<&Log>,
        end: Time,
        progress: &mut dyn FnMut(usize, usize),
    ) -> Result<Report, Error> {
        let mut rows = rows::until(log, end);
        let start = rows
            .first()
            .map(|row| row.time())
            .into_iter()
            .chain(self.steps.first().map(|step| step.time))
            .fold(end, Time::min);
        let mut judge = Judge::new(self, log, start)?;
        if let Some(log) = log {
            judge.take_rows(&mut rows, log, progress)?;
        }
        judge.take_steps(end)?;
        judge.replay.take_lineage(end)?;
        judge.replay.turn_to(end);
        let Judge {
            replay: Replay { state, objections, mut warnings, .. },
            mut findings,
            mut cases,
            stops,
            ..
        } = judge;
        let (duties, overrides) = (state.engine.violated(), state.engine.overrides());
        cases.iter_mut().for_each(|case| {
            case.is_accepted =
                case.position.and_then(|at| overrides.get(&at)).is_some_and(|each| each.is_accepted)
        });
        findings.extend(proofs::settle(
            self,
            (start, end),
            &state.engine.into_grants(),
            cases,
            &stops,
        )?);
        let times: Vec<_> = rows.iter().copied().map(Row::time).collect();
        let mut report = Report::of(end, &times, findings, log, rows.len());
        warnings.append(&mut report.warnings);
        let steps = self.steps.iter().filter(|step| step.time > end).count();
        let events = self.lineage.iter().filter(|report| report.time > end && !self.lineage_first);
        let mut report = Report { duties, derivations: objections, warnings, ..report };
        report.note_left_out("steps of the history", steps);
        report.note_left_out("lineage events", events.count());
        Ok(report)
    }
}

impl<'h> Judge<'h> {
    fn new(history: &'h History, log: Option<&Log>, start: Time) -> Result<Self, Error> {
        let creations =
            log.iter().flat_map(|log| log.actions()).filter(|&action| action == "create");
        let mut counted: BTreeSet<_> = creations.cloned().collect();
        let mut has_grants = !counted.is_empty();
        for step in &history.steps {
            match &step.command {
                Command::Tell(telling) => counted
                    .extend(telling.formula.deed_actions().into_iter().map(ToString::to_string)),
                Command::Act(action) if action.request.action == "create" => {}
                _ => continue,
            }
            has_grants = true;
        }
        let (steps_taken, fulfilling, explainer, findings, cases, stops) = Default::default();
        Ok(Self {
            replay: Replay::new(history, start)?,
            steps_taken,
            counted,
            has_grants,
            fulfilling,
            explainer,
            findings,
            cases,
            stops,
        })
    }

    pub fn vocabulary(&self) -> &std::sync::Arc<Vocabulary> {
        self.replay.state.engine.vocabulary()
    }

    pub fn take_steps(&mut self, until: Time) -> Result<(), Error> {
        while let Some(step) = self.replay.next_step(until)? {
            self.steps_taken += 1;
            match &step.command {
                Command::Act(action) if action.manner != Manner::Creation => {
                    self.judge(action.clone(), Origin::Step(step.place.clone()), step.time)
                        .map_err(|error| error.placed(&step.place))?;
                }
                Command::Derive(_) if !self.counted.is_empty() => {
                    self.add_paid_uses(step);
                    self.replay.write(step)?;
                }
                _ => self.replay.write(step)?,
            }
        }
        Ok(())
    }

    fn add_paid_uses(&mut self, step: &Timed) {
        let (engine, time) = (&self.replay.state.engine, step.time);
        let planned = engine.plan(step.command.clone(), time).map(|entry| entry.event);
        let Ok(Event::Derived { uses, .. }) = planned else { return };
        let needs =
            uses.into_iter().map(|used| (used.action.request, !used.decision.spends.is_empty()));
        for paid in cases::paid_uses(engine, needs, &Origin::Step(step.place.clone()), time) {
            let case = Some(self.cases.len());
            self.stops.push(Stop { time, steps: self.steps_taken, case, recorded: None });
            self.cases.push(paid);
        }
    }

    pub fn leaves_a_trace(&self, request: &Request, decision: &Decision) -> bool {
        self.replay.state.engine.leaves_a_trace(decision)
            || !decision.spends.is_empty()
            || self.counted.contains(&request.action)
    }

    pub fn judge(&mut self, action: Action, origin: Origin, time: Time) -> Result<(), Error> {
        let (engine, request) = (&self.replay.state.engine, action.request.clone());
        let (moment, deeds) = (engine.grants().moment(time), engine.grants().deed_count());
        let planned = engine.plan_action(action.clone(), time).map_err(Error::refused)?;
        let reason = planned.decision.reason;
        let mut uses = cases::uses(engine, &action, &planned.decision, self.has_grants, time);
        let mut finding = self.explainer.finding(engine, &action, &planned.decision, &origin, time);
        let is_recorded = matches!(origin, Origin::Step(_))
            || reason == Reason::Override
            || reason.outcome() == Outcome::Permit
                && self.leaves_a_trace(&request, &planned.decision);
        let mut position = None;
        if is_recorded {
            let entry = Entry { time, event: Event::Acted(Box::new(planned)) };
            let recorded = self.replay.state.record_planned(entry)?;
            position = recorded.position().filter(|_| reason == Reason::Override);
            if recorded.reason() == Reason::Constraint {
                let engine = &self.replay.state.engine;
                finding = self.explainer.finding(engine, &action, &recorded.inner, &origin, time);
                uses = None;
            }
        }
        let recorded = (is_recorded && matches!(origin, Origin::Line(_))).then_some(action);
        let case = uses.is_some().then_some(self.cases.len());
        match uses {
            Some(uses) => {
                let deed = (self.replay.state.engine.grants().deed_count() > deeds)
                    .then_some(DeedId(deeds));
                self.cases.push(Case {
                    finding: finding.map(Box::new),
                    origin,
                    request,
                    uses,
                    moment,
                    deed,
                    position,
                    is_accepted: false,
                });
            }
            None => self.findings.extend(finding),
        }
        if self.has_grants && (case.is_some() || recorded.is_some()) {
            self.stops.push(Stop { time, steps: self.steps_taken, case, recorded });
        }
        Ok(())
    }
}

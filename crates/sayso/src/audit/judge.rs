//! The first pass of an audit: each action gets the decision that it would have got at its time.
//! What that leaves open is settled by [`super::proofs`], once every later tell is known.

use std::collections::BTreeSet;

use sayso_engine::{Action, Command, Decision, Entry, Event, Manner};
use sayso_grants::{DeedId, Moment};
use sayso_import::log::{Log, Row};
use sayso_lang::value::Entity;
use sayso_lang::vocabulary::Vocabulary;
use sayso_lang::{Outcome, Place, Reason, Request};

use super::replay::Replay;
use super::{Day, Finding, History, Kind, Report, Verdict, proofs};
use crate::steps::commands::Timed;
use crate::{Error, Time};

/// Findings beyond these say only which statement decided.
const EXPLAINED: usize = 1_000;
const DAY: i64 = 86_400_000_000;

/// An action that only a proof can justify.
pub(super) struct Case {
    /// What is reported unless a proof justifies it; made late for one that a live grant permitted.
    pub finding: Option<Box<Finding>>,
    pub origin: Origin,
    pub request: std::sync::Arc<Request>,
    pub uses: Vec<(Entity, Option<String>)>,
    pub moment: Moment,
    pub deed: Option<DeedId>,
    /// Of its write, if it is an override.
    pub position: Option<u64>,
    pub is_accepted: bool,
}

#[derive(Clone)]
pub(super) enum Origin {
    Line(usize),
    Step(Place),
}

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
    /// Which of the log's actions could fulfil a duty, as of so many actions that duties ask for.
    pub fulfilling: (Option<usize>, Vec<bool>),
    explained: usize,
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
        let mut rows: Vec<Row> = log
            .iter()
            .flat_map(|log| log.rows())
            .copied()
            .filter(|row| row.time() <= end)
            .collect();
        rows.sort_unstable_by_key(|row| (row.time(), row.line()));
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
        let unreadable = log.map_or(&[][..], Log::unreadable);
        findings.extend(unreadable.iter().map(|problem| Finding {
            line: problem.line(),
            ..Finding::new(Kind::Unreadable, Verdict::Undecided, problem.message().into())
        }));
        findings.sort_by_key(|finding| (finding.place.is_some(), finding.line, finding.time));
        let (total, days) = (rows.len() + unreadable.len(), days(&rows, &findings));
        let justified = total - findings.iter().filter(|finding| finding.place.is_none()).count();
        warnings.extend(self.warnings(log, rows.len(), end));
        Ok(Report {
            at: end,
            total,
            justified,
            findings,
            duties,
            derivations: objections,
            days,
            warnings,
        })
    }

    fn warnings(&self, log: Option<&Log>, judged: usize, end: Time) -> Vec<String> {
        let left_out = [
            ("rows of the log", log.map_or(0, |log| log.rows().len()) - judged),
            ("steps of the history", self.steps.iter().filter(|step| step.time > end).count()),
            (
                "lineage events",
                self.lineage
                    .iter()
                    .filter(|report| report.time > end && !self.lineage_first)
                    .count(),
            ),
        ];
        let left_out = left_out
            .into_iter()
            .filter(|&(_, count)| count > 0)
            .map(|(what, count)| format!("{what} later than {end} were left out: {count}"));
        log.iter().flat_map(|log| log.warnings()).map(ToString::to_string).chain(left_out).collect()
    }
}

fn days(rows: &[Row], findings: &[Finding]) -> Vec<Day> {
    let number = |time: Time| time.unix_micros().div_euclid(DAY);
    let days = rows.chunk_by(|a, b| number(a.time()) == number(b.time())).map(|rows| {
        let start = Time::from_unix_micros(number(rows[0].time()) * DAY).unwrap_or(rows[0].time());
        Day { start, total: rows.len(), justified: rows.len() }
    });
    let mut days: Vec<_> = days.collect();
    for time in
        findings.iter().filter(|finding| finding.place.is_none()).filter_map(|finding| finding.time)
    {
        let day = days.binary_search_by_key(&number(time), |day| number(day.start));
        day.into_iter().for_each(|day| days[day].justified -= 1);
    }
    days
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
        let (steps_taken, fulfilling, explained, findings, cases, stops) = Default::default();
        Ok(Self {
            replay: Replay::new(history, start)?,
            steps_taken,
            counted,
            has_grants,
            fulfilling,
            explained,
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

    /// Deeds are assigned afresh, so a derivation that spends one must claim it like any action.
    fn add_paid_uses(&mut self, step: &Timed) {
        let (engine, time) = (&self.replay.state.engine, step.time);
        let planned = engine.plan(step.command.clone(), time).map(|entry| entry.event);
        let Ok(Event::Derived { uses, .. }) = planned else { return };
        let numbered = (engine.grants().deed_count()..).zip(uses);
        for (deed, used) in numbered.filter(|(_, used)| !used.decision.spends.is_empty()) {
            let request = used.action.request;
            let alone = |source: &Entity| Request {
                purpose: request.purpose.clone(),
                ..Request::new(request.subject.clone(), request.action.clone(), source.clone())
            };
            let needed =
                request.resources().filter_map(|source| engine.grants_needed(&alone(source), time));
            let case = Some(self.cases.len());
            self.stops.push(Stop { time, steps: self.steps_taken, case, recorded: None });
            self.cases.push(Case {
                finding: None,
                origin: Origin::Step(step.place.clone()),
                uses: needed.flatten().collect(),
                request,
                moment: engine.grants().moment(time),
                deed: Some(DeedId(deed)),
                position: None,
                is_accepted: false,
            });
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
        let happened = |decision: &Decision| {
            action.manner == Manner::Observed || decision.reason.outcome() == Outcome::Permit
        };
        let reason = planned.decision.reason;
        let uses = match reason {
            Reason::Override => Some(engine.grants_covering(&request, time)),
            Reason::Grant | Reason::NoPermit if self.has_grants && happened(&planned.decision) => {
                engine.grants_needed(&request, time)
            }
            _ => None,
        };
        let mut finding = (!matches!(reason, Reason::Policy | Reason::Grant)
            && happened(&planned.decision))
        .then(|| self.finding(&action, &planned.decision, &origin, time));
        let is_recorded = matches!(origin, Origin::Step(_))
            || reason == Reason::Override
            || reason.outcome() == Outcome::Permit
                && self.leaves_a_trace(&request, &planned.decision);
        let (mut uses, mut position) = (uses.filter(|uses: &Vec<_>| !uses.is_empty()), None);
        if is_recorded {
            let recorded = self
                .replay
                .state
                .record_planned(Entry { time, event: Event::Acted(Box::new(planned)) })?;
            position = recorded.position().filter(|_| reason == Reason::Override);
            if recorded.reason() == Reason::Constraint {
                (finding, uses) = (
                    happened(&recorded.inner)
                        .then(|| self.finding(&action, &recorded.inner, &origin, time)),
                    None,
                );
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

    fn finding(
        &mut self,
        action: &Action,
        decision: &Decision,
        origin: &Origin,
        time: Time,
    ) -> Finding {
        let (engine, request, is_full) =
            (&self.replay.state.engine, &*action.request, self.explained < EXPLAINED);
        self.explained += 1;
        let explanation = match decision.reason {
            _ if decision.message.is_some() => {
                sayso_engine::Explanation::bare(request, decision.clone())
            }
            Reason::Override => engine.explain_override(request, time),
            _ if is_full => engine.explain(request, time),
            _ => engine.explain_briefly(request, time),
        };
        let (verdict, summary) = match (decision.reason, &action.overriding) {
            (Reason::Override, Some(why)) => (
                Verdict::Overridden,
                format!(
                    "It went through a denial, with the reason {}.",
                    sayso_lang::value::spelling::quoted(why)
                ),
            ),
            (reason, _) => (
                if reason == Reason::Budget { Verdict::Undecided } else { Verdict::Unjustified },
                explanation.summary().unwrap_or_default().into(),
            ),
        };
        let mut finding = origin.finding(request, time, verdict, summary);
        if let Some(why) = action.overriding.as_ref().filter(|_| verdict != Verdict::Overridden) {
            finding.summary += &format!(
                " No permit allows its override, whose reason was {}.",
                sayso_lang::value::spelling::quoted(why)
            );
        }
        (finding.reason, finding.statement) = (Some(decision.reason), explanation.citation());
        finding.explanation = is_full.then(|| explanation.to_string());
        finding
    }
}

impl Origin {
    pub(super) fn finding(
        &self,
        request: &Request,
        time: Time,
        verdict: Verdict,
        summary: String,
    ) -> Finding {
        let mut finding = Finding::new(Kind::Action, verdict, summary);
        match self {
            Self::Line(line) => finding.line = Some(*line),
            Self::Step(place) => finding.place = Some(place.to_string()),
        }
        (finding.time, finding.actor, finding.what) =
            (Some(time), Some(request.subject.to_string()), Some(request.to_string()));
        finding.blames.extend(finding.actor.clone().filter(|_| verdict != Verdict::Undecided));
        finding
    }
}

//! The audit of a ledger. Its actions keep the decisions that were recorded, and a replay gives each
//! proof, and each row of a log, the policy and the facts of its time.

use std::collections::{BTreeSet, HashMap};

use sayso_engine::report::Report as LineageReport;
use sayso_engine::{Action, Decision, Engine, Manner, Run, StoredEvent};
use sayso_grants::{Book, DeedId};
use sayso_import::log::{Log, Row};
use sayso_lang::{Outcome, Reason};
use sayso_ledger::Ledger;

use super::cases::{self, Case, Explainer, Origin};
use super::hearing::Hearing;
use super::outcome::accepted_if;
use super::{Finding, Objection, Report, rows};
use crate::durable::entry::{Played, entries};
use crate::durable::playback::Playback;
use crate::duties::Tracked;
use crate::state::machine_time;
use crate::{Error, Policy, Time};

/// What must be known of a ledger's end before its entries can be judged.
pub(crate) struct Ending {
    location: String,
    position: u64,
    time: Time,
    book: Book,
    /// The overrides that an officer accepted.
    accepted: BTreeSet<u64>,
    violated: Vec<Tracked>,
    /// How many reports each run has.
    runs: HashMap<String, usize>,
}

impl Ending {
    pub fn of(location: &str, engine: &Engine, time: Time) -> Self {
        let mut runs = HashMap::new();
        for run in engine.reports().filter_map(|report| report.run.clone()) {
            *runs.entry(run).or_default() += 1;
        }
        let accepted = engine.overrides().iter().filter(|(_, each)| each.is_accepted);
        Self {
            location: location.into(),
            position: engine.position(),
            time,
            book: engine.grants().clone(),
            accepted: accepted.map(|(&position, _)| position).collect(),
            violated: engine.violated(),
            runs,
        }
    }

    /// With the policy that is in force at `end`, or now.
    pub(super) fn read(location: &str, end: Option<Time>) -> Result<(Self, Policy), Error> {
        let (mut ledger, mut playback) = (Ledger::open_read_only(location)?, Playback::new()?);
        let last = ledger.checkpoint()?.map_or(0, |checkpoint| checkpoint.size());
        for entry in entries(&mut ledger, last) {
            let entry = entry?;
            if end.is_some_and(|end| entry.time > end) {
                break;
            }
            playback.apply(&entry)?;
        }
        let Playback { policy, mut engine } = playback;
        let time = end.unwrap_or_else(|| machine_time().max(engine.latest()));
        // Deadlines pass even while no server is there to record them.
        engine.advance(time);
        Ok((Self::of(location, &engine, time), policy))
    }

    pub(super) fn audit(&self, log: Option<&Log>, end: Option<Time>) -> Result<Report, Error> {
        if end.is_some_and(|end| end != self.time) {
            return Self::read(&self.location, end)?.0.audit(log, None);
        }
        let (explainer, times, findings, cases, objections, runs) = Default::default();
        let (playback, hearing) = (Playback::new()?, Hearing::new(&self.book, self.time));
        let mut pass = Pass {
            ending: self,
            playback,
            hearing,
            explainer,
            times,
            findings,
            cases,
            objections,
            runs,
        };
        let all_rows = rows::until(log, self.time);
        let mut rows =
            log.iter().flat_map(|&log| all_rows.iter().map(move |&row| (log, row))).peekable();
        for entry in entries(&mut Ledger::open_read_only(&self.location)?, self.position) {
            let entry = entry?;
            while let Some((log, row)) = rows.next_if(|(_, row)| row.time() < entry.time) {
                pass.take_row(log, row)?;
            }
            pass.take(&entry)?;
        }
        rows.try_for_each(|(log, row)| pass.take_row(log, row))?;
        let Pass { hearing, times, mut findings, cases, objections, .. } = pass;
        findings.extend(hearing.findings(cases));
        let report = Report::of(self.time, &times, findings, log, all_rows.len());
        Ok(Report { duties: self.violated.clone(), derivations: objections, ..report })
    }
}

struct Pass<'e> {
    ending: &'e Ending,
    playback: Playback,
    hearing: Hearing<'e>,
    explainer: Explainer,
    /// Of each action that happened.
    times: Vec<Time>,
    findings: Vec<Finding>,
    cases: Vec<Case>,
    objections: Vec<Objection>,
    /// The reports so far of each run that has more to come.
    runs: HashMap<String, Vec<LineageReport>>,
}

impl Pass<'_> {
    fn take(&mut self, entry: &Played) -> Result<(), Error> {
        let (engine, origin, time) =
            (&self.playback.engine, Origin::Entry(entry.position), entry.time);
        match &entry.record.event {
            Some(StoredEvent::Told(_)) => self.hearing.tell(engine, origin, time),
            Some(StoredEvent::Acted(deed)) => {
                self.judge(&deed.action(), &deed.decision(), origin, time)
            }
            Some(StoredEvent::Derived { uses, .. }) => {
                let needs = uses.iter().map(|used| (used.request.clone(), !used.spends.is_empty()));
                for case in cases::paid_uses(engine, needs, &origin, time) {
                    self.times.push(time);
                    self.hearing.hear(engine, &case);
                    self.cases.push(case);
                }
            }
            _ => {}
        }
        self.playback.apply(entry)?;
        if let Some(StoredEvent::Ingested(reports)) = &entry.record.event {
            reports
                .iter()
                .collect::<BTreeSet<_>>()
                .into_iter()
                .for_each(|report| self.take_report(report));
        }
        Ok(())
    }

    /// A row changes nothing, since the ledger says what followed.
    fn take_row(&mut self, log: &Log, row: Row) -> Result<(), Error> {
        let engine = &self.playback.engine;
        let action = rows::observed(rows::request(log, row, engine.vocabulary()), log, row);
        let deed = engine.plan_action(action, row.time()).map_err(Error::refused)?;
        self.judge(&deed.action, &deed.decision, Origin::Line(row.line()), row.time());
        Ok(())
    }

    fn judge(&mut self, action: &Action, decision: &Decision, origin: Origin, time: Time) {
        if !cases::happened(action, decision) {
            return;
        }
        self.times.push(time);
        let (engine, book) = (&self.playback.engine, &self.ending.book);
        let finding = self.explainer.finding(engine, action, decision, &origin, time);
        let entry = if let Origin::Entry(position) = origin { Some(position) } else { None };
        let is_accepted = entry.is_some_and(|position| self.ending.accepted.contains(&position));
        let Some(uses) = cases::uses(engine, action, decision, !book.grants_to_nobody(), time)
        else {
            return self.findings.extend(finding.map(|finding| accepted_if(is_accepted, finding)));
        };
        let is_deed = entry.is_some()
            && decision.reason.outcome() == Outcome::Permit
            && action.manner != Manner::Begun;
        let case = Case {
            finding: finding.map(Box::new),
            origin,
            request: action.request.clone(),
            uses,
            moment: engine.grants().moment(time),
            deed: is_deed.then(|| DeedId(engine.grants().deed_count())),
            position: (decision.reason == Reason::Override).then(|| engine.position() + 1),
            is_accepted,
        };
        self.hearing.hear(engine, &case);
        self.cases.push(case);
    }

    /// A run is judged once its last report has come in.
    fn take_report(&mut self, report: &LineageReport) {
        let whole = match &report.run {
            None => vec![report.clone()],
            Some(run) => {
                let so_far = self.runs.entry(run.clone()).or_default();
                so_far.push(report.clone());
                if self.ending.runs.get(run).is_some_and(|&all| so_far.len() < all) {
                    return;
                }
                self.runs.remove(run).unwrap_or_default()
            }
        };
        let runs = Run::all_in(&whole).into_iter();
        self.objections.extend(runs.filter_map(|run| Objection::to(&run, &self.playback.engine)));
    }
}

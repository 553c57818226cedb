//! Brings an engine through a history, so that each row meets the state as it stood at its time.

use std::cmp::Reverse;

use sayso_engine::report::Report;
use sayso_engine::{Command, Engine, Run};
use sayso_lang::Request;

use super::{History, Objection};
use crate::state::State;
use crate::steps::commands::Timed;
use crate::{Error, ErrorKind, Time};

pub(super) struct Replay<'h> {
    pub state: State,
    steps: std::iter::Peekable<std::slice::Iter<'h, Timed>>,
    /// Those still to come, the next last.
    lineage: Vec<Report>,
    runs: Vec<Run>,
    pub objections: Vec<Objection>,
    pub warnings: Vec<String>,
}

impl Objection {
    pub(super) fn to(run: &Run, engine: &Engine) -> Option<Self> {
        let (cause, denial) = engine.objection_to(run)?;
        Some(Self {
            time: run.time,
            creator: run.job.to_string(),
            objects: run.outputs.iter().map(ToString::to_string).collect(),
            cause: denial.as_ref().map_or(cause.clone(), |denial| format!("{cause}\n\n{denial}")),
            statement: denial.and_then(|denial| denial.citation()),
        })
    }
}

impl<'h> Replay<'h> {
    pub fn new(history: &'h History, start: Time) -> Result<Self, Error> {
        let mut state = State::new(&history.policy, Some(start))?;
        let (mut lineage, mut runs) = (history.lineage.clone(), Run::all_in(&history.lineage));
        lineage.sort_by_key(|report| Reverse(report.time));
        runs.reverse();
        if history.lineage_first {
            state.start_from(std::mem::take(&mut lineage))?;
        }
        Ok(Self {
            state,
            steps: history.steps.iter().peekable(),
            lineage,
            runs,
            objections: Vec::new(),
            warnings: Vec::new(),
        })
    }

    /// The next step, if it is no later than `time`, with the state ready for it.
    pub fn next_step(&mut self, time: Time) -> Result<Option<&'h Timed>, Error> {
        let Some(step) = self.steps.next_if(|step| step.time <= time) else { return Ok(None) };
        self.take_lineage(step.time)?;
        self.turn_to(step.time);
        Ok(Some(step))
    }

    /// When the next step or lineage event comes.
    pub fn next_change(&mut self) -> Option<Time> {
        self.steps
            .peek()
            .map(|step| step.time)
            .into_iter()
            .chain(self.lineage.last().map(|next| next.time))
            .min()
    }

    pub fn turn_to(&mut self, time: Time) {
        self.state.frozen = Some(time);
        self.state.engine.advance(time);
    }

    /// Each ingestion empties the memo of derived objects, so events wait until a row may depend on them.
    pub fn prepare_for(&mut self, request: &Request, time: Time) -> Result<(), Error> {
        let is_behind = self.lineage.last().is_some_and(|next| next.time <= time);
        if is_behind
            && (self.state.engine.remembers_actions()
                || self.state.engine.may_meet_lineage(request))
        {
            self.take_lineage(time)?;
        }
        Ok(())
    }

    pub fn take_lineage(&mut self, time: Time) -> Result<(), Error> {
        let first = self.lineage.partition_point(|report| report.time > time);
        self.state.start_from(self.lineage.split_off(first))?;
        while let Some(run) = self.runs.pop_if(|run| run.time <= time) {
            self.objections.extend(Objection::to(&run, &self.state.engine));
        }
        Ok(())
    }

    /// A derivation that its creator had no right to is recorded all the same, and reported.
    pub fn write(&mut self, step: &Timed) -> Result<(), Error> {
        let written = match (self.state.execute(step.command.clone()), &step.command) {
            (Err(error), Command::Derive(derivation)) if error.kind() == ErrorKind::Denied => {
                let (creator, objects) =
                    (derivation.creator.to_string(), vec![derivation.object.to_string()]);
                self.objections.push(Objection {
                    time: step.time,
                    creator,
                    objects,
                    cause: format!("{}: {error}", step.place),
                    statement: None,
                });
                self.state.execute(Command::Observe(derivation.clone()))
            }
            // The override or the conflict may be in a log that is not being audited.
            (Err(error), Command::Settle { .. }) => {
                self.warnings.push(format!("{}: this verdict was left out: {error}", step.place));
                Ok(0)
            }
            (written, _) => written,
        };
        written.map(drop).map_err(|error| error.placed(&step.place))
    }
}

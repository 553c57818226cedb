//! The second pass of an audit. The history is played again, so that each tell, and each action
//! that needs a proof, is judged by the facts of its own time and by every tell, later ones too.

use std::collections::BTreeMap;

use sayso_engine::{Command, Manner};
use sayso_grants::{Auditor, Book, TellId};
use sayso_lang::Place;

use super::judge::{Case, Origin, Stop};
use super::outcome::{Outcome, accepted_if};
use super::replay::Replay;
use super::{Finding, History};
use crate::steps::commands::Timed;
use crate::{Error, Time};

struct Pass<'h, 'b> {
    replay: Replay<'h>,
    auditor: Auditor<'b>,
    steps_taken: usize,
    /// Of each tell so far.
    places: Vec<&'h Place>,
    /// The order of the last tell to each receiver.
    last_told: BTreeMap<&'b str, u64>,
}

impl<'h> Pass<'h, '_> {
    fn take(&mut self, step: &'h Timed) -> Result<(), Error> {
        self.steps_taken += 1;
        match &step.command {
            Command::Act(action) if action.manner != Manner::Creation => {
                return self.replay.state.record(action.clone(), step.time).map(drop);
            }
            Command::Tell(_) => {
                let id = TellId(self.places.len());
                self.replay
                    .state
                    .engine
                    .with_world(step.time, &[], |world| self.auditor.tell(world, id));
                self.places.push(&step.place);
            }
            _ => {}
        }
        self.replay.write(step)
    }

    fn take_steps(&mut self, count: usize, until: Time) -> Result<(), Error> {
        while self.steps_taken < count
            && let Some(step) = self.replay.next_step(until)?
        {
            self.take(step)?;
        }
        Ok(())
    }

    fn may_be_ratified(&self, case: &Case) -> bool {
        let last = self.last_told.get(case.request.subject.key());
        !case.is_accepted && last.is_some_and(|&order| order >= case.moment.order)
    }

    fn hear(&mut self, case: &Case) {
        // An override that nothing could ratify must not compete for deeds.
        let needs_proof = case.position.is_none() || self.may_be_ratified(case);
        let uses = case.uses.iter().filter(|_| needs_proof);
        let uses: Vec<_> = uses.map(|(resource, purpose)| (resource, purpose.as_deref())).collect();
        let purposes: Vec<_> = uses.iter().map(|&(_, purpose)| purpose).collect();
        let (request, time) = (&case.request, case.moment.time);
        let action = sayso_grants::Action {
            subject: &request.subject,
            action: &request.action,
            uses: &uses,
            moment: case.moment,
            deed: case.deed,
        };
        self.replay
            .state
            .engine
            .with_world(time, &purposes, |world| self.auditor.action(world, &action));
    }
}

/// The findings on every tell in `book`, and on `cases`.
pub(super) fn settle(
    history: &History,
    (start, end): (Time, Time),
    book: &Book,
    cases: Vec<Case>,
    stops: &[Stop],
) -> Result<Vec<Finding>, Error> {
    if stops.iter().all(|stop| stop.case.is_none()) && book.tells().is_empty() {
        // Only overrides can be left, and nothing could ratify them.
        return Ok(cases
            .into_iter()
            .filter_map(|case| Some(accepted_if(case.is_accepted, *case.finding?)))
            .collect());
    }
    let mut pass = Pass {
        replay: Replay::new(history, start)?,
        auditor: Auditor::new(book, end),
        steps_taken: 0,
        places: Vec::new(),
        last_told: book
            .tells()
            .iter()
            .map(|tell| (tell.receiver.key(), tell.moment.order))
            .collect(),
    };
    for stop in stops {
        let case = stop.case.map(|case| &cases[case]);
        let is_step = case.is_some_and(|case| matches!(case.origin, Origin::Step(_)));
        pass.take_steps(stop.steps - usize::from(is_step), stop.time)?;
        if let Some(request) =
            case.map(|case| &case.request).or(stop.recorded.as_ref().map(|action| &action.request))
        {
            pass.replay.prepare_for(request, stop.time)?;
        }
        pass.replay.turn_to(stop.time);
        case.into_iter().for_each(|case| pass.hear(case));

        if let Some(action) = &stop.recorded {
            _ = pass.replay.state.record(action.clone(), stop.time)?;
        }
    }
    if !book.tells().is_empty() {
        pass.take_steps(usize::MAX, end)?;
    }
    Ok(Outcome::new(book, &pass.auditor.finish(), &pass.places).findings(cases))
}

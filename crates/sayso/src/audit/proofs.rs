//! The second pass of an audit. The history is played again, so that each tell, and each action
//! that needs a proof, is judged by the facts of its own time and by every tell, later ones too.

use sayso_engine::{Command, Manner};
use sayso_grants::Book;

use super::cases::{Case, Origin};
use super::hearing::Hearing;
use super::judge::Stop;
use super::outcome::accepted_if;
use super::replay::Replay;
use super::{Finding, History};
use crate::steps::commands::Timed;
use crate::{Error, Time};

struct Pass<'h, 'b> {
    replay: Replay<'h>,
    hearing: Hearing<'b>,
    steps_taken: usize,
}

impl<'h> Pass<'h, '_> {
    fn take(&mut self, step: &'h Timed) -> Result<(), Error> {
        self.steps_taken += 1;
        match &step.command {
            Command::Act(action) if action.manner != Manner::Creation => {
                return self.replay.state.record(action.clone(), step.time).map(drop);
            }
            Command::Tell(_) => {
                let origin = Origin::Step(step.place.clone());
                self.hearing.tell(&self.replay.state.engine, origin, step.time);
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
        hearing: Hearing::new(book, end),
        steps_taken: 0,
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
        case.into_iter().for_each(|case| pass.hearing.hear(&pass.replay.state.engine, case));

        if let Some(action) = &stop.recorded {
            _ = pass.replay.state.record(action.clone(), stop.time)?;
        }
    }
    if !book.tells().is_empty() {
        pass.take_steps(usize::MAX, end)?;
    }
    Ok(pass.hearing.findings(cases))
}

//! A history of steps, written to a ledger.

use sayso_engine::Command;
use sayso_lang::ast::{Spanned, Step};
use sayso_lang::{Problem, Source, check, parse};

use super::{Durable, Write};
use crate::steps::{self, commands};
use crate::{Error, Time};

impl Durable {
    /// Takes steps as they are spelled in a test, each as a write of its own by `actor`. It stops at
    /// the first that is refused or is not as expected. `at` and `wait` need a
    /// [frozen clock](super::Options::frozen_at).
    pub fn replay(&self, actor: &str, steps: &crate::Source) -> Result<(), Error> {
        let source = &steps.0;
        let steps = parse::steps(source).map_err(Error::in_text)?;
        check::steps(&self.policy()?.0.vocabulary, source, &steps).map_err(Error::in_text)?;
        steps.iter().try_for_each(|step| self.take_step(actor, source, step))
    }

    fn take_step(&self, actor: &str, source: &Source, step: &Spanned<Step>) -> Result<(), Error> {
        let place = source.place(step.span);
        let failure = |problem| Error::in_text(vec![place.report(problem)]);
        let (state, now) = self.sayso().present()?;
        if let Some(time) = commands::clock_after(&step.node, now, state.earliest()) {
            state
                .frozen
                .ok_or_else(|| failure(Problem::new("this ledger runs on the machine's clock")))?;
            drop(state);
            return self.set_clock(time.map_err(failure)?);
        }
        let command =
            commands::command(state.engine.vocabulary(), source, step, now).map_err(Error::in_text);
        let command: Result<Command, _> = match command.transpose() {
            Some(command) => command,
            None => return steps::look(&state, source, step),
        };
        drop(state);
        let receipt =
            command.and_then(|command| self.write(Write::command(command).by(actor)).wait());
        let mismatch = match (receipt, commands::should_be_refused(&step.node), &step.node) {
            (Err(error), false, _) => return Err(error.placed(&place)),
            (Ok(_), true, _) => Some(steps::NOT_REFUSED.into()),
            (Ok(receipt), _, Step::Act { expected: Some(expected), .. }) => {
                receipt.decision().and_then(|decision| steps::mismatch(expected, decision))
            }
            _ => None,
        };
        mismatch.map_or(Ok(()), |message| Err(failure(Problem::new(message))))
    }

    fn set_clock(&self, time: Time) -> Result<(), Error> {
        let mut state = self.sayso().locked()?;
        (state.frozen, state.clock_was_set) = (Some(time), true);
        drop(state);
        self.0.link.freeze_at(time);
        self.reach(0).wait()
    }
}

//! The steps of a history. A write is tried on a copy of the world, which is kept only if whole.

use sayso_lang::ast::{Change, Step};
use sayso_lang::value::{Entity, Time};
use sayso_lang::{Source, parse};

use crate::duty::later;
use crate::refusal::require;
use crate::view::View;
use crate::world::Speaker;
use crate::{Refusal, Request, World, syntax};

impl World {
    /// Takes the steps in order, up to the first that is refused.
    pub fn replay(&mut self, history: &str) -> Result<(), Refusal> {
        let source = Source::new("history", history);
        parse::steps(&source)?.iter().try_for_each(|step| self.take_step(&step.node, &source))
    }

    /// What the step expects, if anything, is not looked at.
    pub fn take_step(&mut self, step: &Step, source: &Source) -> Result<(), Refusal> {
        match step {
            Step::At(time) => {
                require(self.may_rewind || *time >= self.now, Refusal::TimeGoesBack)?;
                self.move_clock(*time)
            }
            Step::Wait(duration) => {
                self.move_clock(later(self.now, *duration).ok_or(Refusal::IllFormed)?)
            }
            Step::Write { change, fact, .. } => self.write(|world| {
                if *change == Change::Assert {
                    world.existing.extend(syntax::entities_in(syntax::terms_of_fact(fact)));
                }
                world.change_fact(&Speaker::Controller, *change, fact)
            }),
            Step::Submit { speaker, block, .. } => {
                let changed = self.changed(|world| {
                    world.said.remove(&Speaker::Other(speaker.node.clone()));
                    world.take_blocks(&[(&speaker.node, block)], source)
                })?;
                require(!changed.has_new_zombie_about(&speaker.node, self), Refusal::Clash)?;
                *self = changed;
                Ok(())
            }
            Step::Derive(derive) => {
                *self = self.changed(|world| world.derive(self, derive))?;
                self.advance_to(self.now)
            }
            Step::Settle { approve, request } => {
                self.write(|world| world.settle(&Request::from_syntax(request)?, *approve))
            }
            Step::Act { request, overriding: None, .. } => {
                self.act(&Request::from_syntax(request)?);
                Ok(())
            }
            Step::Check { .. } | Step::Expect(_) => Ok(()),
            _ => Err(Refusal::NotBuilt),
        }
    }

    /// Objects with sources are left out: their functions are the controller's to mend.
    fn has_new_zombie_about(&self, person: &Entity, before: &Self) -> bool {
        let view = View::stored(self);
        view.all_about().iter().any(|(object, about)| {
            about == person
                && view.sources(&view.record_of(object)).is_empty()
                && self.is_zombie(object)
                && !before.is_zombie(object)
        })
    }

    fn move_clock(&mut self, time: Time) -> Result<(), Refusal> {
        self.may_rewind = false;
        self.advance_to(time)
    }

    pub(crate) fn write(
        &mut self,
        change: impl FnOnce(&mut Self) -> Result<(), Refusal>,
    ) -> Result<(), Refusal> {
        *self = self.changed(change)?;
        Ok(())
    }

    fn changed(
        &self,
        change: impl FnOnce(&mut Self) -> Result<(), Refusal>,
    ) -> Result<Self, Refusal> {
        let mut changed = Self { may_rewind: false, ..self.clone() };
        change(&mut changed)?;
        require(!View::stored(&changed).has_cycle(), Refusal::Cycle)?;
        changed.derive_models()?;
        changed.drop_lapsed_verdicts();
        changed.refuse_new_breaches(Some(self))?;
        Ok(changed)
    }
}

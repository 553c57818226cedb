//! The passing of time. Each window opens and closes at its own instant.

use sayso_lang::value::Time;

use super::agenda::{Series, Stage};
use super::{Happening, Holder};
use crate::{Refusal, World};

impl Series {
    fn next_instant(&self) -> Option<Time> {
        match self.stage {
            Stage::Opening | Stage::TheSystem => self.owed.boundary(self.start, self.window),
            Stage::Closing => self.deadline(),
            Stage::Nothing => None,
        }
    }
}

impl World {
    /// For each duty under way, when a window next opens or closes.
    pub fn boundaries_ahead(&self) -> Vec<Time> {
        self.agenda.series.values().filter_map(Series::next_instant).collect()
    }

    pub fn now(&self) -> Time {
        self.now
    }

    pub(crate) fn advance_to(&mut self, time: Time) -> Result<(), Refusal> {
        while let Some((instant, stage, number)) = self.next_event().filter(|next| next.0 <= time) {
            self.set_clock(instant)?;
            match stage {
                Stage::Opening => self.reach_opening(number)?,
                Stage::Closing => self.reach_deadline(number)?,
                Stage::TheSystem | Stage::Nothing => {
                    self.set_stage(number, Stage::Closing);
                    self.perform_if_owed(number);
                }
            }
        }
        self.set_clock(time)
    }

    fn next_event(&self) -> Option<(Time, Stage, usize)> {
        let all = self.agenda.series.iter();
        all.filter_map(|(number, series)| Some((series.next_instant()?, series.stage, *number)))
            .min()
    }

    fn set_clock(&mut self, time: Time) -> Result<(), Refusal> {
        if time == self.now {
            return Ok(());
        }
        *self = Self { now: time, ..self.clone() };
        self.derive_models()
    }

    fn set_stage(&mut self, number: usize, stage: Stage) {
        self.agenda.series.entry(number).and_modify(|series| series.stage = stage);
    }

    fn reach_opening(&mut self, number: usize) -> Result<(), Refusal> {
        let series = self.agenda.series[&number].clone();
        let goes_on = series.window == 0 || series.owed.is_owed_in(self);
        self.change_unrefused(|world| {
            if goes_on {
                world.open_window(number);
            } else if series.is_performed {
                world.set_stage(number, Stage::Nothing);
            } else {
                // So a `before` duty is forgotten, and does not count as expired.
                world.agenda.series.remove(&number);
            }
            if series.window > 0 {
                let happening =
                    if goes_on { Happening::Repeated } else { Happening::EndedByItsCondition };
                world.agenda.note(happening);
            }
        })
    }

    fn reach_deadline(&mut self, number: usize) -> Result<(), Refusal> {
        let Series { owed, owing, .. } = &self.agenda.series[&number];
        if owed.holder == Holder::System && !owing.is_empty() && self.perform_if_owed(number) {
            self.agenda.note(Happening::PerformedAtTheClose);
        }
        let mut series = self.agenda.series[&number].clone();
        let is_missed = !series.owed.duty.before && !series.owing.is_empty();
        let is_violated = is_missed && series.owed.is_owed_in(self);
        self.change_unrefused(|world| {
            if is_violated {
                world.agenda.missed.extend(series.unfulfilled());
                world.agenda.note(Happening::Violated);
            } else if is_missed {
                world.agenda.note(Happening::Waived);
            }
            series.owing.clear();
            series.window += 1;
            let has_more = series.owed.has_window(series.window);
            series.stage = if has_more { Stage::Opening } else { Stage::Nothing };
            world.agenda.series.insert(number, series);
        })
    }

    /// No `never` can refuse what the passing of time brings.
    fn change_unrefused(&mut self, change: impl FnOnce(&mut Self)) -> Result<(), Refusal> {
        change(self);
        *self = self.clone();
        self.derive_models()?;
        self.drop_lapsed_verdicts();
        Ok(())
    }
}

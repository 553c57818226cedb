//! Takes each timer at its own instant, so that it does not matter in how many steps the clock got
//! past them. What had to be decided on the way is a [`Passage`], which a replay follows.

use sayso_lang::value::Time;
use serde::{Deserialize, Serialize};

use super::book::{Moment, Series, SeriesId};
use super::system::Performance;
use super::{Holder, Tracked};
use crate::Engine;

/// One timer of one duty, and what came of it.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Passage {
    time: Time,
    moment: Moment,
    /// Duties are numbered in the order that they were opened.
    series: SeriesId,
    /// Whether it was still owed.
    owed: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    performed: Option<Performance>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub violated: Vec<Tracked>,
}

impl Passage {
    /// The duty that the system performed, if it did.
    pub fn performed(&self) -> Option<&Tracked> {
        self.performed.as_ref().map(|performance| &performance.duty)
    }
}

impl Engine {
    /// The time from which [`Self::advance`] has something to do. No question about that time or a
    /// later one may be asked before it has.
    pub fn next_deadline(&self) -> Option<Time> {
        self.duties.next_timer().map(|(time, ..)| time)
    }

    /// Opens and closes every window up to `now`, and performs the system's duties.
    pub fn advance(&mut self, now: Time) {
        while self.pass_next(now) {}
    }

    /// Takes the next timer, unless it is later than `now`.
    pub(crate) fn pass_next(&mut self, now: Time) -> bool {
        let Some((time, moment, id)) = self.duties.next_timer().filter(|timer| timer.0 <= now)
        else {
            return false;
        };
        let Some(series) = self.arrive(time, moment, id) else { return false };
        let owed = match moment {
            Moment::Open if series.window == 0 => true,
            Moment::Close if self.duties.slots_of(id).len() == 0 => false,
            _ => self.still_holds(&series.owed),
        };
        let is_systems = owed && moment != Moment::Open && series.owed.holder == Holder::System;
        let performed = is_systems.then(|| self.perform_if_possible(id, &series)).flatten();
        let violations = self.duties.violations.len();
        self.turn_window(moment, id, series, owed);
        if self.tape.is_some() {
            let violated = self.violated_since(violations).collect();
            let passage = Passage { time, moment, series: id, owed, performed, violated };
            self.tape.get_or_insert_default().clock.push(passage);
        }
        true
    }

    pub(crate) fn pass_again(&mut self, passage: &Passage) -> Result<(), String> {
        let &Passage { time, moment, series: id, owed, ref performed, .. } = passage;
        let is_next = self.duties.next_timer() == Some((time, moment, id));
        let series = is_next.then(|| self.arrive(time, moment, id)).flatten();
        let series = series.ok_or_else(|| format!("duty {id} has no deadline next at {time}"))?;
        if let Some(performance) = performed {
            self.perform_again(id, &series, performance)?;
        }
        self.turn_window(moment, id, series, owed);
        Ok(())
    }

    /// A duty of the system's that is not performed now is tried once more when its window closes.
    fn arrive(&mut self, time: Time, moment: Moment, id: SeriesId) -> Option<Series> {
        self.latest = self.latest.max(time);
        let mut series = self.duties.series(id)?.clone();
        if moment == Moment::Perform {
            series.next = series.deadline().map(|time| (time, Moment::Close));
            self.by_the_clock(|engine, undo| engine.put_series(id, Some(series.clone()), undo));
        }
        Some(series)
    }

    fn turn_window(&mut self, moment: Moment, id: SeriesId, series: Series, is_owed: bool) {
        match moment {
            Moment::Open => {
                self.by_the_clock(|engine, undo| engine.open_window(id, series, is_owed, undo))
            }
            Moment::Close => {
                self.by_the_clock(|engine, undo| engine.close_window(id, is_owed, undo))
            }
            Moment::Perform => {}
        }
    }
}

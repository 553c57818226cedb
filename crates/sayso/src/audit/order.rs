//! Takes a log's rows in an order that does not depend on the file's.

use sayso_engine::{Action, Engine};
use sayso_import::log::{Log, Row};
use sayso_lang::Outcome;

use super::cases::Origin;
use super::judge::Judge;
use super::rows::observed;
use super::{rows, sift};
use crate::{Error, Time};

const ROWS_PER_REPORT: usize = 1 << 14;
const MOST_SIFTED_AT_ONCE: usize = 1 << 19;
/// How often the failed rows of one instant are tried again, so that the work stays linear.
const RETRIES: usize = 8;

/// Which of a log's actions could fulfil a duty.
#[derive(Default)]
pub(super) struct Fulfilling {
    by_action: Vec<bool>,
    /// How many actions duties had asked for when that was worked out.
    as_of: Option<usize>,
}

impl Fulfilling {
    fn refresh(&mut self, engine: &Engine, log: &Log) {
        if self.as_of.replace(engine.duty_action_count()) != self.as_of {
            self.by_action = log.actions().iter().map(|action| engine.can_fulfil(action)).collect();
        }
    }
}

impl Judge<'_> {
    pub fn take_rows(
        &mut self,
        rows: &mut [Row],
        log: &Log,
        progress: &mut dyn FnMut(usize, usize),
    ) -> Result<(), Error> {
        let (mut done, mut reported, total) = (0, 0, rows.len());
        while let Some(time) = rows.get(done).map(|row| row.time()) {
            self.take_steps(time)?;
            self.replay.turn_to(time);
            let rest = &mut rows[done..total.min(done + MOST_SIFTED_AT_ONCE)];
            let change = self.replay.next_change();
            let steady = if self.rows_interact() {
                0
            } else {
                rest.partition_point(|row| change.is_none_or(|change| row.time() < change))
            };
            done += if steady > 0 {
                for row in sift::unpermitted(&self.replay.state.engine, log, &rest[..steady]) {
                    self.replay.turn_to(row.time());
                    self.judge(
                        observed(rows::request(log, row, self.vocabulary()), log, row),
                        Origin::Line(row.line()),
                        row.time(),
                    )?;
                }
                steady
            } else {
                let count = rows[done..].iter().take_while(|row| row.time() == time).count();
                self.take_instant(&mut rows[done..][..count], log, time).map(|()| count)?
            };
            if done - reported >= ROWS_PER_REPORT {
                reported = done;
                progress(done, total);
            }
        }
        progress(total, total);
        Ok(())
    }

    /// Whether one row could change what another comes to.
    fn rows_interact(&self) -> bool {
        let engine = &self.replay.state.engine;
        engine.duty_action_count() > 0 || engine.remembers_actions() || !self.counted.is_empty()
    }

    /// Of rows at one instant, any may have come first. So those that can fulfil a duty go last,
    /// and one that fails is tried again after the others.
    fn take_instant(&mut self, rows: &mut [Row], log: &Log, time: Time) -> Result<(), Error> {
        let order_matters = rows.len() > 1 && self.rows_interact();
        if order_matters {
            self.fulfilling.refresh(&self.replay.state.engine, log);
            rows::break_ties(rows, log, &self.fulfilling.by_action);
        }
        let (mut again, mut fulfilling) = (Vec::new(), false);
        for &row in &*rows {
            if order_matters && !fulfilling && self.fulfilling.by_action[row.action().index()] {
                fulfilling = true;
                self.retry(&mut again, time)?;
            }
            let request = rows::request(log, row, self.vocabulary());
            self.replay.prepare_for(&request, time)?;
            let decision = self.replay.state.engine.decide(&request, time);
            if order_matters && decision.reason.outcome() != Outcome::Permit {
                again.push((observed(request, log, row), row.line()));
            } else if !sift::is_permitted_outright(&request, &decision)
                || self.leaves_a_trace(&request, &decision)
            {
                self.judge(observed(request, log, row), Origin::Line(row.line()), time)?;
            }
        }
        self.retry(&mut again, time)?;
        again
            .into_iter()
            .try_for_each(|(action, line)| self.judge(action, Origin::Line(line), time))
    }

    /// Judges those of the `failed` rows that go through by now, which may let others through.
    fn retry(&mut self, failed: &mut Vec<(Action, usize)>, time: Time) -> Result<(), Error> {
        for _ in 0..RETRIES {
            let count = failed.len();
            for (action, line) in std::mem::take(failed) {
                let planned = self.replay.state.engine.plan_action(action.clone(), time);
                if planned.is_ok_and(|deed| deed.decision.reason.outcome() == Outcome::Permit) {
                    self.judge(action, Origin::Line(line), time)?;
                } else {
                    failed.push((action, line));
                }
            }
            if failed.len() == count {
                break;
            }
        }
        Ok(())
    }
}

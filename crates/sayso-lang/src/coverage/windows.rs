//! A duty's windows, and whether each window of one duty contains a whole window of another.

use crate::duty::Duty;
use crate::value::{Duration, Time};

const DAY: i128 = 86_400_000_000;
/// 400 years have 146,097 days.
const MEAN_MONTH: i128 = 146_097 * DAY / 4_800;

/// `from F within W times N`: the windows `[t + F + kW, t + F + (k + 1)W)` for k below N.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
pub struct Windows {
    pub from: Duration,
    /// Positive.
    pub within: Duration,
    /// `None` is `forever`.
    pub times: Option<u32>,
}

impl From<&Duty> for Windows {
    fn from(duty: &Duty) -> Self {
        Self { from: duty.from, within: duty.within, times: duty.times }
    }
}

impl Windows {
    /// When window `k` opens and the one before it closes; `None` past the end of the calendar.
    /// `kW` is added in one piece, so a monthly duty from the 31st returns to the 31st.
    pub fn boundary(self, start: Time, k: u64) -> Option<Time> {
        let (k, (months, micros)) = (i64::try_from(k).ok()?, self.within.parts());
        let elapsed = Duration::from_parts(months.checked_mul(k)?, micros.checked_mul(k)?)?;
        start.plus(self.from)?.plus(elapsed)
    }

    /// Whether every window of `other` contains a whole window of these, both counted from `start`.
    pub fn covers(self, other: Self, start: Time) -> bool {
        self.covers_within(other, start, &mut { u64::MAX }) == Some(true)
    }

    /// Like [`Self::covers`], or `None` if `steps` run out. It takes one step, unless months meet
    /// windows of a similar length; then it takes one for each window up to the year 9999.
    pub fn covers_within(self, other: Self, start: Time, steps: &mut u64) -> Option<bool> {
        *steps = steps.checked_sub(1)?;
        if self.times.is_some() && other.times.is_none() {
            return Some(false);
        }
        if (self.from, self.within) == (other.from, other.within) {
            return Some(self.count() >= other.count());
        }
        if let Some((own, others)) = self.on_one_scale(other, start) {
            return Some(own.covers(others));
        }
        if !self.fits_in(other, start, 0) {
            return Some(false);
        }
        let has_room_for_two = length(other.within, 28 * DAY) >= 2 * length(self.within, 31 * DAY);
        if has_room_for_two && self.times.is_none() {
            return Some(true);
        }
        let closing = other.count().min(other.first_at_or_after(start, None).saturating_sub(1));
        // With room for two, a later window can fail only because these have run out.
        let first = if has_room_for_two { closing.saturating_sub(1) } else { 1 };
        for window in first..closing {
            *steps = steps.checked_sub(1)?;
            if !self.fits_in(other, start, window) {
                return Some(false);
            }
        }
        Some(true)
    }

    fn count(self) -> u64 {
        self.times.map_or(u64::MAX, u64::from)
    }

    /// Both as evenly spaced points: in microseconds, or in months from one and the same instant.
    fn on_one_scale(self, other: Self, start: Time) -> Option<(Even, Even)> {
        let (own, others) = (start.plus(self.from)?, start.plus(other.from)?);
        let (offset, own_width, other_width) = match (self.within.parts(), other.within.parts()) {
            ((0, a @ 1..), (0, b @ 1..)) => (others.unix_micros() - own.unix_micros(), a, b),
            ((a @ 1.., 0), (b @ 1.., 0)) if own == others => (0, a, b),
            _ => return None,
        };
        let even = |first: i64, width: i64, times: Option<u32>| Even {
            first: first.into(),
            width: width.into(),
            count: times.map(i128::from),
        };
        Some((even(0, own_width, self.times), even(offset, other_width, other.times)))
    }

    /// Whether one of these lies in that window of `other`.
    fn fits_in(self, other: Self, start: Time, window: u64) -> bool {
        let Some(opens) = other.boundary(start, window) else { return false };
        let k = self.first_at_or_after(start, Some(opens));
        let closes = other.boundary(start, window + 1);
        k < self.count()
            && self.boundary(start, k + 1).is_some_and(|own| closes.is_none_or(|end| own <= end))
    }

    /// The number of the first boundary that is not before `time`; `None` is the calendar's end.
    fn first_at_or_after(self, start: Time, time: Option<Time>) -> u64 {
        let Some(origin) = self.boundary(start, 0) else { return 0 };
        let distance =
            i128::from(time.unwrap_or(Time::LATEST).unix_micros() - origin.unix_micros());
        // Months stray from their mean by a few days at most, so this is at most three short.
        let guess = distance / length(self.within, MEAN_MONTH).max(1) - 1;
        let guess = u64::try_from(guess).unwrap_or(0);
        let is_early =
            |k| self.boundary(start, k).is_some_and(|at| time.is_none_or(|end| at < end));
        (guess..guess + 4).find(|&k| !is_early(k)).unwrap_or(guess + 4)
    }
}

fn length(duration: Duration, month: i128) -> i128 {
    let (months, micros) = duration.parts();
    i128::from(months) * month + i128::from(micros)
}

/// Windows of one width.
#[derive(Clone, Copy)]
struct Even {
    first: i128,
    width: i128,
    count: Option<i128>,
}

impl Even {
    fn covers(self, other: Self) -> bool {
        let last = other.count.map_or(0, |count| count - 1);
        self.fits_in(other, 0)
            && self.fits_in(other, last)
            && self.first_misfit(other).is_none_or(|at| other.count.is_some_and(|n| at >= n))
    }

    fn fits_in(self, other: Self, window: i128) -> bool {
        let opens = other.first + window * other.width;
        let k = ((opens - self.first).max(0) + self.width - 1) / self.width;
        self.count.is_none_or(|count| k < count)
            && self.first + (k + 1) * self.width <= opens + other.width
    }

    /// The first window of `other` after its first that would hold none of these, if both went on
    /// for ever. One fits if the wait for it to open is at most the `slack`. From each window to
    /// the next that wait grows by `drift`, until it is too long or comes round to exactly zero.
    fn first_misfit(self, other: Self) -> Option<i128> {
        let slack = other.width - self.width;
        let drift = self.width - slack;
        if drift <= 0 {
            return None;
        }
        let mut window = 1;
        let mut wait = (self.first - other.first - other.width).rem_euclid(self.width);
        for _ in 0..2 {
            let fitting = (slack - wait).div_euclid(drift).max(-1) + 1;
            window += fitting;
            if wait + fitting * drift != self.width {
                return Some(window);
            }
            wait = 0;
        }
        None
    }
}

//! Dates and times in cells.

use jiff::civil::{Date, DateTime};
use jiff::fmt::temporal::Pieces;
use jiff::tz::Offset;
use sayso_lang::value::Time;

use super::clock;
use super::number::is_digits;
use crate::options::DateOrder;

pub const ORDERS: [DateOrder; 2] = [DateOrder::DayFirst, DateOrder::MonthFirst];

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];
const WEEKDAYS: [&str; 7] =
    ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];

/// What a calendar and a clock showed, and the offset from UTC if the text gives one.
#[derive(Clone, Copy, PartialEq)]
pub struct Stamp {
    pub local: DateTime,
    pub offset: Option<Offset>,
    /// Whether only a `DateOrder` told the day from the month.
    pub needs_order: bool,
}

impl Stamp {
    pub fn at(self, offset: Offset) -> Option<Time> {
        Time::from_unix_micros(offset.to_timestamp(self.local).ok()?.as_microsecond())
    }
}

/// The parts of a date as written, and whatever follows them.
struct Written<'a> {
    year: &'a str,
    month: usize,
    day: &'a str,
    clock: &'a str,
    needs_order: bool,
}

/// Whether `text` is laid out as a date, even one that `read` refuses, such as 30 February.
pub fn is_time(text: &str) -> bool {
    written(text, DateOrder::DayFirst).is_some_and(|date| {
        // `1.2.10` is more likely a version.
        let has_year = date.year.len() == 4 || date.year.len() == 2 && !text.contains(['.', ' ']);
        has_year && date.day.len() <= 2 && (date.clock.is_empty() || date.clock.contains(':'))
    })
}

/// With no offset, the time is in UTC.
pub fn read(text: &str, order: DateOrder) -> Option<Time> {
    let stamp = stamp(text, order)?;
    stamp.at(stamp.offset.unwrap_or(Offset::UTC))
}

/// Whether `text` has a time of day and does not say in which zone.
pub fn lacks_offset(text: &str) -> bool {
    let is_local = |&order| stamp(text, order).is_some_and(|stamp| stamp.offset.is_none());
    text.contains(':') && ORDERS.iter().any(is_local)
}

pub fn stamp(text: &str, order: DateOrder) -> Option<Stamp> {
    iso(text).or_else(|| with_weekday(text, order)).or_else(|| date_then_clock(text, order))
}

fn iso(text: &str) -> Option<Stamp> {
    // The compact `20260101`, with no time after it, could as well be a number.
    let is_iso = text.get(4..5) == Some("-") || matches!(text.get(8..9), Some("T" | "t"));
    let pieces = is_iso.then(|| Pieces::parse(text))?.ok()?;
    let offset = pieces.to_numeric_offset();
    let local = pieces.date().to_datetime(pieces.time().unwrap_or_default());
    let stamp = Stamp { local, offset, needs_order: false };
    (offset.is_some() || pieces.time_zone_annotation().is_none()).then_some(stamp)
}

/// `Fri, 10 Oct 2025 13:55:36 EDT` as in RFC 2822, or `Fri Oct 10 13:55:36 2025` as in C.
fn with_weekday(text: &str, order: DateOrder) -> Option<Stamp> {
    let (word, rest) = part(text)?;
    let weekday = position_named(&WEEKDAYS, word)?;
    let date = rest.trim_start_matches([',', '.', ' ']);
    let respelled = || {
        let (front, last) = date.rsplit_once(' ')?;
        if let Some(offset) = clock::rfc_2822_zone(last).filter(|_| rest.starts_with(',')) {
            return Some(format!("{front} {offset}"));
        }
        let (day, clock) = front.split_at(front[..front.find(':')?].rfind(' ')?);
        Some(format!("{day} {last}{clock}"))
    };
    let stamp = date_then_clock(date, order).or_else(|| date_then_clock(&respelled()?, order))?;
    (usize::try_from(stamp.local.weekday().to_monday_zero_offset()) == Ok(weekday)).then_some(stamp)
}

fn date_then_clock(text: &str, order: DateOrder) -> Option<Stamp> {
    let Written { year, month, day, clock, needs_order } =
        written(text, order).filter(|date| date.year.len() == 4 && date.day.len() <= 2)?;
    let date = Date::new(year.parse().ok()?, month.try_into().ok()?, day.parse().ok()?).ok()?;
    let (time, offset) = if clock.is_empty() { Default::default() } else { clock::read(clock)? };
    Some(Stamp { local: date.to_datetime(time), offset, needs_order })
}

fn written(text: &str, order: DateOrder) -> Option<Written<'_>> {
    let (first, rest) = part(text)?;
    let (second, rest) = part(rest.trim_start_matches(['-', '/', '.', ' ']))?;
    let (third, clock) = part(rest.trim_start_matches(['-', '/', '.', ' ', ',']))?;
    let (year, month, day) = if month_named(first).is_some() {
        (third, first, second)
    } else if first.len() == 4 {
        (first, second, third)
    } else if month_named(second).is_some() || order == DateOrder::DayFirst {
        (third, second, first)
    } else {
        (third, first, second)
    };
    // Digits with only spaces between them are an amount or a phone number.
    let is_punctuated = text[first.len()..].starts_with(['-', '/', '.']);
    let numbered = || month.parse().ok().filter(|_| is_punctuated && month.len() <= 2);
    let month = month_named(month).or_else(numbered)?;
    let clock = clock.trim_start_matches(['T', ',', ' ', ':']);
    let needs_order = first.len() != 4 && is_digits(first) && is_digits(second);
    (is_digits(year) && is_digits(day)).then_some(Written { year, month, day, clock, needs_order })
}

/// The run of digits, or of letters, that starts `text`.
fn part(text: &str) -> Option<(&str, &str)> {
    let digits = text.bytes().take_while(u8::is_ascii_digit).count();
    let length = digits.max(text.bytes().take_while(u8::is_ascii_alphabetic).count());
    (length > 0).then(|| text.split_at(length))
}

fn month_named(word: &str) -> Option<usize> {
    position_named(&MONTHS, word).map(|index| index + 1)
}

/// The name that `word` spells out, or shortens to three letters or more.
fn position_named(names: &[&str], word: &str) -> Option<usize> {
    if word.len() < 3 || is_digits(word) {
        return None;
    }
    let starts = |name: &&str| name.get(..word.len()).is_some_and(|s| s.eq_ignore_ascii_case(word));
    names.iter().position(starts)
}

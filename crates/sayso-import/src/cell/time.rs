//! Dates and times in cells.

use sayso_lang::value::Time;

use super::number::is_digits;
use crate::options::DateOrder;

pub const ORDERS: [DateOrder; 2] = [DateOrder::DayFirst, DateOrder::MonthFirst];

const MONTHS: &str =
    "january february march april may june july august september october november december";

/// The parts of a date as written, and whatever follows them.
struct Written<'a> {
    year: &'a str,
    month: usize,
    day: &'a str,
    clock: &'a str,
}

/// Whether `text` is laid out as a date, even one that `read` refuses, such as 30 February.
pub fn is_time(text: &str) -> bool {
    written(text, DateOrder::DayFirst).is_some_and(|date| {
        // `1.2.10` is more likely a version.
        let has_year = date.year.len() == 4 || date.year.len() == 2 && !text.contains(['.', ' ']);
        has_year && date.day.len() <= 2 && (date.clock.is_empty() || date.clock.contains(':'))
    })
}

pub fn read(text: &str, order: DateOrder) -> Option<Time> {
    if let Ok(time) = text.parse() {
        return Some(time);
    }
    let Written { year, month, day, clock } = written(text, order)?;
    let clock = if clock.is_empty() { String::new() } else { iso_clock(clock)? };
    format!("{year}-{month:02}-{day:0>2}{clock}").parse().ok()
}

/// Whether `text` has a time of day and does not say in which zone.
pub fn lacks_offset(text: &str) -> bool {
    text.split_once(':').is_some_and(|(_, rest)| {
        !rest.contains(['+', '-', 'Z', 'z']) && !rest.ends_with("UTC") && !rest.ends_with("GMT")
    })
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
    let clock = clock.trim_start_matches(['T', ',', ' ']);
    (is_digits(year) && is_digits(day)).then_some(Written { year, month, day, clock })
}

/// The run of digits, or of letters, that starts `text`.
fn part(text: &str) -> Option<(&str, &str)> {
    let digits = text.bytes().take_while(u8::is_ascii_digit).count();
    let length = digits.max(text.bytes().take_while(u8::is_ascii_alphabetic).count());
    (length > 0).then(|| text.split_at(length))
}

fn month_named(word: &str) -> Option<usize> {
    let starts =
        |month: &str| month.get(..word.len()).is_some_and(|s| s.eq_ignore_ascii_case(word));
    MONTHS.split(' ').position(starts).filter(|_| word.len() >= 3).map(|index| index + 1)
}

/// `9:30 PM UTC` as `T21:30Z`.
fn iso_clock(clock: &str) -> Option<String> {
    let clock = clock.to_ascii_uppercase().replace(char::is_whitespace, "");
    let (hour, rest) = clock.split_once(':')?;
    let (minutes, zone) = rest.split_at(rest.find(char::is_alphabetic).unwrap_or(rest.len()));
    let hour: u8 = hour.parse().ok()?;
    let (hour, zone) = match zone.split_at_checked(2) {
        Some(("AM" | "PM", _)) if !(1..=12).contains(&hour) => return None,
        Some(("AM", zone)) => (hour % 12, zone),
        Some(("PM", zone)) => (hour % 12 + 12, zone),
        _ => (hour, zone),
    };
    let zone = zone.strip_prefix("UTC").or(zone.strip_prefix("GMT")).unwrap_or(zone);
    Some(format!("T{hour:02}:{minutes}{zone}"))
}

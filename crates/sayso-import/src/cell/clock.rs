//! Times of day, and offsets from UTC.

use jiff::civil::Time;
use jiff::tz::Offset;

/// Reads `21:30`, `21:30:05,25 +0100` or `9:30 PM UTC`.
pub fn read(text: &str) -> Option<(Time, Option<Offset>)> {
    let (hour, rest) = number(text, 1)?;
    let (minute, rest) = number(rest.strip_prefix(':')?, 2)?;
    let (mut second, mut nanoseconds, mut rest) = (0, 0, rest);
    if let Some(seconds) = rest.strip_prefix(':') {
        (second, rest) = number(seconds, 2)?;
        if let Some(digits) = rest.strip_prefix(['.', ',']) {
            (nanoseconds, rest) = fraction(digits)?;
        }
    }
    let rest = rest.trim_start();
    let (hour, zone) = match (after_any(rest, &["AM", "A.M."]), after_any(rest, &["PM", "P.M."])) {
        (None, None) => (hour, rest),
        _ if !(1..=12).contains(&hour) => return None,
        (Some(zone), _) => (hour % 12, zone),
        (_, Some(zone)) => (hour % 12 + 12, zone),
    };
    // A leap second counts as the one before it.
    let time = Time::new(hour, minute, if second == 60 { 59 } else { second }, nanoseconds).ok()?;
    Some((time, if zone.is_empty() { None } else { Some(offset(zone)?) }))
}

/// Reads `Z`, `UTC`, `+01:00`, `-0500`, `GMT+1`, or an offset and its name: `+0100 (CET)`.
pub fn offset(text: &str) -> Option<Offset> {
    let signed = match after_any(text, &["UTC", "GMT", "UT", "Z"]) {
        Some("") => return Some(Offset::UTC),
        rest => rest.unwrap_or(text),
    };
    let unsigned = signed.strip_prefix(['+', '-'])?;
    let (digits, name) = unsigned.split_once(' ').unwrap_or((unsigned, ""));
    let (hours, minutes) = match digits.split_once(':') {
        Some(parts) => parts,
        None if digits.len() == 4 => digits.split_at_checked(2)?,
        None => (digits, "00"),
    };
    let (Some((hours @ ..24, "")), Some((minutes @ ..60, ""))) =
        (number(hours, 1), number(minutes, 2))
    else {
        return None;
    };
    let is_abbreviation = name.len() >= 3 && name.bytes().all(|byte| byte.is_ascii_uppercase());
    let is_name =
        name.is_empty() || is_abbreviation || name.starts_with('(') && name.ends_with(')');
    let seconds = i32::from(hours) * 3600 + i32::from(minutes) * 60;
    let seconds = if signed.starts_with('-') { -seconds } else { seconds };
    Offset::from_seconds(seconds).ok().filter(|_| is_name)
}

/// The offset of a zone name in RFC 2822. Outside that format these names have several meanings.
pub fn rfc_2822_zone(name: &str) -> Option<&'static str> {
    match name {
        "EDT" => Some("-0400"),
        "EST" | "CDT" => Some("-0500"),
        "CST" | "MDT" => Some("-0600"),
        "MST" | "PDT" => Some("-0700"),
        "PST" => Some("-0800"),
        _ => None,
    }
}

/// The digits after a decimal mark in billionths, and what follows them.
pub fn fraction(text: &str) -> Option<(i32, &str)> {
    let (digits, rest) = text.split_at(text.bytes().take_while(u8::is_ascii_digit).count());
    let padded = digits.bytes().chain(std::iter::repeat(b'0')).take(9);
    let billionths = padded.fold(0, |sum, digit| sum * 10 + i32::from(digit - b'0'));
    (!digits.is_empty()).then_some((billionths, rest))
}

/// The number of at most two digits that starts `text`, and what follows it.
fn number(text: &str, fewest_digits: usize) -> Option<(i8, &str)> {
    let length = text.bytes().take_while(u8::is_ascii_digit).count();
    let (digits, rest) = (fewest_digits..=2).contains(&length).then(|| text.split_at(length))?;
    Some((digits.parse().ok()?, rest))
}

fn after_any<'a>(text: &'a str, words: &[&str]) -> Option<&'a str> {
    words.iter().find_map(|word| {
        let (start, rest) = text.split_at_checked(word.len())?;
        start.eq_ignore_ascii_case(word).then(|| rest.trim_start())
    })
}

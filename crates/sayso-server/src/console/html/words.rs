//! Numbers, times and names, as people read them.

use jiff::Timestamp;
use sayso::Time;
use sayso_lang::value::spelling;

use crate::console::DAY;

pub const MOST_LISTED: usize = 6;

pub fn number(count: usize) -> String {
    let digits = count.to_string();
    let groups = digits.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy);
    spelling::joined(groups, ",")
}

pub fn counted(count: usize, one: &str, several: &str) -> String {
    format!("{} {}", number(count), if count == 1 { one } else { several })
}

pub fn formatted(time: Time, pattern: &str) -> String {
    Timestamp::from_microsecond(time.unix_micros())
        .unwrap_or_default()
        .strftime(pattern)
        .to_string()
}

pub fn day(time: Time) -> String {
    formatted(time, "%-d %b %Y")
}

pub fn minute(time: Time) -> String {
    formatted(time, "%-d %b %Y, %H:%M")
}

/// `in 3 days`, or `2 hours ago`.
pub fn relative(time: Time, now: Time) -> String {
    let gap = time.unix_micros() - now.unix_micros();
    let rounded = |unit: i64| ((gap.abs() + unit / 2) / unit) as usize;
    let length = match gap.abs() {
        ..3_600_000_000 => counted(rounded(60_000_000).max(1), "minute", "minutes"),
        3_600_000_000..DAY => counted(rounded(DAY / 24), "hour", "hours"),
        _ => counted(rounded(DAY), "day", "days"),
    };
    if gap > 0 { format!("in {length}") } else { format!("{length} ago") }
}

pub fn capitalised(text: &str) -> String {
    let mut letters = text.chars();
    letters.next().map(|first| first.to_uppercase().chain(letters).collect()).unwrap_or_default()
}

/// An error's message, which has no capital and no full stop.
pub fn sentence(message: &str) -> String {
    let end = if message.ends_with('.') || message.contains('\n') { "" } else { "." };
    capitalised(message) + end
}

fn is_plain(name: &str) -> bool {
    name.starts_with(|c: char| c.is_ascii_lowercase())
        && name.chars().all(|c| c.is_ascii_lowercase() || c.is_ascii_digit() || "_-.".contains(c))
}

/// `next_visit` as `next visit`. A name that may be more than words is left as it is.
pub fn plain_words(name: &str) -> String {
    match is_plain(name) {
        true => name.replace(['_', '-', '.'], " "),
        false => name.replace(spelling::is_invisible, "\u{fffd}"),
    }
}

/// The same, with a capital.
pub fn plain_name(name: &str) -> String {
    if is_plain(name) { capitalised(&plain_words(name)) } else { plain_words(name) }
}

/// `a, b and c`, with only a count of those past the first few.
pub fn listed<T: ToString>(items: impl IntoIterator<Item = T>, joint: &str) -> String {
    let mut items: Vec<_> = items.into_iter().map(|item| item.to_string()).collect();
    if items.len() > MOST_LISTED + 1 {
        let more = format!("{} more", number(items.len() - MOST_LISTED));
        items.splice(MOST_LISTED.., [more]);
    }
    match &items[..] {
        [first @ .., last] if !first.is_empty() => format!("{} {joint} {last}", first.join(", ")),
        _ => items.concat(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_lists_and_names_read_well() {
        assert_eq!([0, 999, 1_000, 1_234_567].map(number), ["0", "999", "1,000", "1,234,567"]);
        let lists = [0, 1, 3, 9].map(|count| listed(1..=count, "and"));
        assert_eq!(lists, ["", "1", "1, 2 and 3", "1, 2, 3, 4, 5, 6 and 3 more"]);
        let names = ["next_visit", "a.b@example.org", "x\u{202e}y"].map(plain_name);
        assert_eq!(names, ["Next visit", "a.b@example.org", "x\u{fffd}y"]);
    }
}

//! Numbers in cells.

use crate::options::DecimalMark;

pub const MARKS: [DecimalMark; 2] = [DecimalMark::Point, DecimalMark::Comma];

pub fn is_number(text: &str) -> bool {
    !is_code(text) && MARKS.iter().any(|&mark| plain(text, mark).is_some())
}

/// Postcodes, phone numbers and IP addresses, which would not survive being read as amounts.
fn is_code(text: &str) -> bool {
    matches!(text.as_bytes(), [b'0', b'0'..=b'9', ..] | [b'+', ..])
        || text.contains(' ') && !text.contains([',', '.'])
        || text.matches('.').count() == 3 && !text.contains(',')
}

/// Whether `text` could be a spreadsheet's count of days, for a date from 1927 to 2064.
pub fn is_day_count(text: &str) -> bool {
    let days = text.split(['.', ',']).next().and_then(|whole| whole.parse().ok());
    days.is_some_and(|days: u32| (10_000..60_000).contains(&days))
}

/// Whether `text` is a number with a currency or a unit, such as `$12` or `3 kg`.
pub fn has_unit(text: &str) -> bool {
    let bare = match text.rsplit_once(' ') {
        Some((amount, unit)) if unit.len() <= 3 && unit.chars().all(char::is_alphabetic) => amount,
        _ => text.trim_matches(['$', '€', '£', '¥', '₹', '%']).trim(),
    };
    bare != text && is_number(bare)
}

/// `text` as the language writes a number, if it is one with this decimal mark.
pub fn plain(text: &str, mark: DecimalMark) -> Option<String> {
    let (point, thousands) = match mark {
        DecimalMark::Point => ('.', ','),
        DecimalMark::Comma => (',', '.'),
    };
    let (sign, unsigned) = without_sign(text);
    let unsigned: String = unsigned.chars().map(narrow).collect();
    let (digits, exponent) = unsigned.split_once(['e', 'E']).unwrap_or((&unsigned, "0"));
    let (whole, fraction) = digits.split_once(point).unwrap_or((digits, "0"));
    let whole = if digits.starts_with(point) { "0".into() } else { ungrouped(whole, thousands)? };
    let is_sound = is_digits(fraction) && is_digits(exponent.trim_start_matches(['+', '-']));
    is_sound.then(|| format!("{sign}{whole}.{fraction}e{exponent}"))
}

/// Accountants write -3 as `(3)` or `3-`.
fn without_sign(text: &str) -> (&str, &str) {
    let bracketed = text.strip_prefix('(').and_then(|text| text.strip_suffix(')'));
    match bracketed.or(text.strip_prefix(['-', '\u{2212}'])).or(text.strip_suffix('-')) {
        Some(unsigned) => ("-", unsigned),
        None => ("", text.strip_prefix('+').unwrap_or(text)),
    }
}

/// Full-width digits and marks, as East Asian keyboards type them, to ASCII.
fn narrow(c: char) -> char {
    match c {
        '０'..='９' | '．' | '，' => char::from_u32(u32::from(c) - 0xfee0).unwrap_or(c),
        _ => c,
    }
}

/// The digits of `1,234,567`, or of India's `12,34,567`.
fn ungrouped(whole: &str, thousands: char) -> Option<String> {
    let groups: Vec<&str> =
        whole.split([thousands, ' ', '\u{a0}', '\u{202f}', '\'', '\u{2019}']).collect();
    let is_sound = match groups[..] {
        [first, ref middle @ .., last] => {
            let middle_is = |length| middle.iter().all(|group| group.len() == length);
            let is_indian = first.len() <= 2 && whole.contains(',') && middle_is(2);
            first.len() <= 3
                && !first.starts_with('0')
                && last.len() == 3
                && (middle_is(3) || is_indian)
        }
        _ => true,
    };
    (is_sound && groups.iter().all(|group| is_digits(group))).then(|| groups.concat())
}

pub fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

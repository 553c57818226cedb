use std::cmp::Ordering;
use std::fmt;
use std::str::FromStr;

use jiff::fmt::temporal::Pieces;
use jiff::tz::{Offset, TimeZone};
use jiff::{Span, Timestamp};

use super::{ParseValueError, spelling};

const SECOND: i64 = 1_000_000;
const DAY: i64 = 86_400 * SECOND;
/// Largest first, which is how a duration prints.
const FIXED_UNITS: [(&str, i64); 4] =
    [("d", DAY), ("h", 3600 * SECOND), ("m", 60 * SECOND), ("s", SECOND)];
/// No two times are further apart.
const LONGEST_YEARS: i64 = 20_000;

/// An instant, to the microsecond, up to the year 9999.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Time(i64);

impl Time {
    /// 2026-01-01T00:00Z, where every policy test starts.
    #[doc(hidden)]
    pub const TEST_START: Self = Self(1_767_225_600 * SECOND);
    /// Before every time that can be written.
    #[doc(hidden)]
    pub const EARLIEST: Self = Self(-800_000 * DAY);
    /// The last whole second of the calendar.
    pub(crate) const LATEST: Self = Self(253_402_207_200 * SECOND);

    /// The instant this many microseconds after 1970-01-01T00:00Z, if it is in range.
    pub fn from_unix_micros(micros: i64) -> Option<Self> {
        let range = Timestamp::MIN.as_microsecond()..=Timestamp::MAX.as_microsecond();
        range.contains(&micros).then_some(Self(micros))
    }

    /// Microseconds since 1970-01-01T00:00Z.
    pub fn unix_micros(self) -> i64 {
        self.0
    }

    fn timestamp(self) -> Timestamp {
        Timestamp::from_microsecond(self.0).unwrap_or_default()
    }

    pub(crate) fn plus(self, duration: Duration) -> Option<Self> {
        let mut micros = self.0;
        if duration.months != 0 {
            let months = Span::new().try_months(duration.months).ok()?;
            let moved = Offset::UTC.to_datetime(self.timestamp()).checked_add(months).ok()?;
            micros = Offset::UTC.to_timestamp(moved).ok()?.as_microsecond();
        }
        Self::from_unix_micros(micros.checked_add(duration.micros)?)
    }
}

/// Reads a date, or a date and time in ISO 8601. With no offset it is UTC.
impl FromStr for Time {
    type Err = ParseValueError;

    fn from_str(text: &str) -> Result<Self, ParseValueError> {
        let read = || {
            // The compact `20260101` could as well be a number.
            let pieces = Pieces::parse(text).ok().filter(|_| text.get(4..5) == Some("-"))?;
            let offset = match (pieces.to_numeric_offset(), pieces.time_zone_annotation()) {
                (Some(offset), _) => offset,
                (None, None) => Offset::UTC,
                (None, Some(_)) => return None,
            };
            let civil = pieces.date().to_datetime(pieces.time().unwrap_or_default());
            Some(Self(offset.to_timestamp(civil).ok()?.as_microsecond()))
        };
        read().ok_or_else(|| {
            ParseValueError(format!(
                "{} is not a time on the calendar; write it like 2026-01-31 or 2026-01-31T09:30Z",
                spelling::quoted(text)
            ))
        })
    }
}

/// In RFC 3339, with the time of day even at midnight.
impl serde::Serialize for Time {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(&self.timestamp())
    }
}

impl<'de> serde::Deserialize<'de> for Time {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let text = String::deserialize(deserializer)?;
        // Arithmetic can reach years that a policy cannot spell.
        let exact = text.parse().map(|exact: Timestamp| Self(exact.as_microsecond()));
        exact.or_else(|_| text.parse()).map_err(serde::de::Error::custom)
    }
}

impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let full = self.timestamp().to_string();
        f.write_str(full.strip_suffix("T00:00:00Z").unwrap_or(&full))
    }
}

impl fmt::Debug for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// A length of time: calendar months, which vary, and a fixed part.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Duration {
    months: i64,
    micros: i64,
}

impl Duration {
    /// No time at all.
    pub const ZERO: Self = Self { months: 0, micros: 0 };

    #[doc(hidden)]
    pub fn from_parts(months: i64, micros: i64) -> Option<Self> {
        let fits = months.unsigned_abs() <= (LONGEST_YEARS * 12).unsigned_abs()
            && micros.unsigned_abs() <= (LONGEST_YEARS * 366 * DAY).unsigned_abs();
        fits.then_some(Self { months, micros })
    }

    /// The months and the microseconds.
    #[doc(hidden)]
    pub fn parts(self) -> (i64, i64) {
        (self.months, self.micros)
    }

    pub(super) fn negated(self) -> Self {
        Self { months: -self.months, micros: -self.micros }
    }

    /// `None` where the answer depends on which months are meant, as for `1mo` and `30d`.
    pub(super) fn compare(self, other: Self) -> Option<Ordering> {
        let (months, micros) = (self.months - other.months, self.micros - other.micros);
        let [short, long] = [28, 31].map(|days| (months * days * DAY + micros).cmp(&0));
        (short == long).then_some(short)
    }
}

/// Reads a whole number and a unit: `s`, `m`, `h`, `d`, `w`, `mo` or `y`.
impl FromStr for Duration {
    type Err = ParseValueError;

    fn from_str(text: &str) -> Result<Self, ParseValueError> {
        let digits = text.bytes().take_while(u8::is_ascii_digit).count();
        let (count, unit) = text.split_at(digits);
        let scale = match unit {
            "y" => Some((12, 0)),
            "mo" => Some((1, 0)),
            "w" => Some((0, 7 * DAY)),
            _ => FIXED_UNITS.iter().find(|(name, _)| *name == unit).map(|&(_, micros)| (0, micros)),
        };
        let Some((months, micros)) = scale.filter(|_| digits > 0) else {
            return Err(ParseValueError(format!(
                "{} is not a duration; write a whole number and one of s, m, h, d, w, mo, y",
                spelling::quoted(text)
            )));
        };
        let scaled = |n: i64| Self::from_parts(n.checked_mul(months)?, n.checked_mul(micros)?);
        count
            .parse()
            .ok()
            .and_then(scaled)
            .ok_or_else(|| ParseValueError(format!("a duration is at most {LONGEST_YEARS} years")))
    }
}

impl fmt::Display for Duration {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.months {
            0 => {}
            months if months % 12 == 0 => write!(f, "{}y", months / 12)?,
            months => write!(f, "{months}mo")?,
        }
        let sign = match (self.months, self.micros) {
            (0, 0..) => "",
            (0, _) => "-",
            (_, 0) => return Ok(()),
            (_, 1..) => " + ",
            _ => " - ",
        };
        let micros = self.micros.abs();
        match FIXED_UNITS.iter().find(|(_, size)| micros % size == 0) {
            Some((unit, size)) => write!(f, "{sign}{}{unit}", micros / size),
            None => write!(f, "{sign}{}.{:06}s", micros / SECOND, micros % SECOND),
        }
    }
}

impl fmt::Debug for Duration {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// What a condition can read off a time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum TimePart {
    Year,
    Month,
    Day,
    Hour,
    Minute,
    Weekday,
}

impl TimePart {
    pub const ALL: [(&str, Self); 6] = [
        ("year", Self::Year),
        ("month", Self::Month),
        ("day", Self::Day),
        ("hour", Self::Hour),
        ("minute", Self::Minute),
        ("weekday", Self::Weekday),
    ];
}

/// The zone in which a policy reads the parts of a time.
#[derive(Clone, Debug)]
pub struct Zone(TimeZone);

impl Zone {
    /// Looks only in the database that is compiled in, never at the machine's.
    pub fn named(name: &str) -> Option<Self> {
        let zone = jiff::tz::TimeZoneDatabase::bundled().get(name).ok();
        zone.filter(|zone| !zone.is_unknown()).map(Self)
    }

    pub fn name(&self) -> &str {
        self.0.iana_name().unwrap_or("UTC")
    }

    pub(crate) fn known_names() -> Vec<String> {
        jiff::tz::TimeZoneDatabase::bundled().available().map(|name| name.to_string()).collect()
    }

    pub fn part(&self, time: Time, part: TimePart) -> i64 {
        let civil = self.0.to_datetime(time.timestamp());
        match part {
            TimePart::Year => civil.year().into(),
            TimePart::Month => civil.month().into(),
            TimePart::Day => civil.day().into(),
            TimePart::Hour => civil.hour().into(),
            TimePart::Minute => civil.minute().into(),
            TimePart::Weekday => civil.weekday().to_monday_one_offset().into(),
        }
    }
}

impl Default for Zone {
    fn default() -> Self {
        Self(TimeZone::UTC)
    }
}

//! The times of a log: in its zone, and in the order of day and month that its rows show.

use jiff::civil::DateTime;
use jiff::tz::{AmbiguousOffset, TimeZone, TimeZoneDatabase};
use sayso_lang::value::Time;

use super::Options;
use crate::cell::clock;
use crate::cell::number::is_digits;
use crate::cell::time::{self, ORDERS, Stamp};
use crate::options::DateOrder;
use crate::problem::{Problem, Report, shown};

const ORDER_FLAGS: &str = "`--date-order dmy` or `--date-order mdy`";

pub struct Times {
    zone: Option<TimeZone>,
    given_order: Option<DateOrder>,
    /// For each of `ORDERS`, the first line that can be read only in it.
    witnesses: [Option<usize>; 2],
    first_without_offset: Option<usize>,
}

impl Times {
    pub fn new(options: &Options) -> Result<Self, Problem> {
        Ok(Self {
            zone: options.zone.as_deref().map(zone_named).transpose()?,
            given_order: options.date_order,
            witnesses: [None; 2],
            first_without_offset: None,
        })
    }

    /// `None` if it depends on an order that only the whole file can show; see `read_late`.
    pub fn read(&mut self, text: &str, line: usize) -> Result<Option<Time>, String> {
        let bare = without_brackets(text);
        if let Some(time) = unix_time(bare) {
            return Ok(Some(time));
        }
        let day_first = compact(bare).or_else(|| time::stamp(bare, DateOrder::DayFirst));
        if let Some(stamp) = day_first.filter(|stamp| !stamp.needs_order) {
            return self.place(stamp, text, line).map(Some);
        }
        let stamp = match (day_first, time::stamp(bare, DateOrder::MonthFirst), self.given_order) {
            (None, None, _) => return Err(fault(text, not_a_time(bare))),
            (stamp, _, Some(DateOrder::DayFirst)) | (_, stamp, Some(DateOrder::MonthFirst)) => {
                stamp.ok_or_else(|| {
                    fault(text, "has its day and month in the other order than `--date-order`")
                })?
            }
            (Some(one), Some(other), None) if one == other => one,
            (Some(_), Some(_), None) => return Ok(None),
            (Some(stamp), None, None) | (None, Some(stamp), None) => {
                self.witnesses[usize::from(day_first.is_none())].get_or_insert(line);
                stamp
            }
        };
        self.place(stamp, text, line).map(Some)
    }

    /// Reads a time that `read` left open, once all rows have been seen.
    pub fn read_late(&mut self, text: &str, line: usize) -> Result<Time, String> {
        let open = |why: &str| {
            fault(text, &format!("may have the day or the month first{why}; add {ORDER_FLAGS}"))
        };
        let order = match self.witnesses {
            [Some(_), None] => ORDERS[0],
            [None, Some(_)] => ORDERS[1],
            [None, None] => return Err(open("")),
            [Some(day), Some(month)] => {
                return Err(open(&format!(", since lines {day} and {month} disagree")));
            }
        };
        self.place(time::stamp(without_brackets(text), order).ok_or_else(|| open(""))?, text, line)
    }

    pub fn warn(&self, report: &mut Report) {
        if let Some(line) = self.first_without_offset {
            let message = "times with no offset are read as UTC; if they are local, add `--zone`";
            report.warn(Problem::at(line, message));
        }
    }

    fn place(&mut self, stamp: Stamp, text: &str, line: usize) -> Result<Time, String> {
        let offset = match (stamp.offset, &self.zone) {
            (Some(offset), _) => offset,
            (None, None) => {
                let first = self.first_without_offset.get_or_insert(line);
                *first = line.min(*first);
                jiff::tz::Offset::UTC
            }
            (None, Some(zone)) => match zone.to_ambiguous_timestamp(stamp.local).offset() {
                AmbiguousOffset::Unambiguous { offset } => offset,
                AmbiguousOffset::Fold { before, after } => {
                    let what = format!(
                        "came twice, as the clocks went back; write {before} or {after} after it, \
                         or give `--zone` a fixed offset"
                    );
                    return Err(fault(text, &what));
                }
                AmbiguousOffset::Gap { .. } => {
                    let what = "never came, as the clocks went forward; check it, and `--zone`";
                    return Err(fault(text, what));
                }
            },
        };
        stamp.at(offset).ok_or_else(|| fault(text, "is past the end of the calendar"))
    }
}

fn fault(text: &str, what: &str) -> String {
    format!("the time {} {what}", shown(text))
}

fn not_a_time(text: &str) -> &'static str {
    let whole = text.split(['.', ',']).next().unwrap_or_default();
    let (without_name, name) = text.rsplit_once(' ').unwrap_or_default();
    // Anything shorter is AM or PM.
    let is_word = name.len() > 2 && name.starts_with(char::is_alphabetic);
    if text.bytes().all(|byte| byte.is_ascii_digit() || b".,".contains(&byte)) && whole.len() == 5 {
        "may be a spreadsheet's serial date; format the column as a date and time, and save again"
    } else if is_word && time::lacks_offset(without_name) {
        "ends in a word that is no offset; write an offset such as +01:00, or drop it and add `--zone`"
    } else {
        "is not a time on the calendar, with a four-digit year; write it like 2026-01-31T09:30:00Z"
    }
}

/// Looks only in the database that is compiled in, never at the machine's.
fn zone_named(name: &str) -> Result<TimeZone, Problem> {
    let named = || TimeZoneDatabase::bundled().get(name).ok().filter(|zone| !zone.is_unknown());
    clock::offset(name).map(TimeZone::fixed).or_else(named).ok_or_else(|| {
        Problem::new(format!(
            "{} is not a time zone; give `--zone` a name such as Europe/Oslo, or an offset such \
             as +01:00",
            shown(name)
        ))
    })
}

/// The common log format puts its time in brackets.
fn without_brackets(text: &str) -> &str {
    text.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')).unwrap_or(text)
}

/// The number of digits tells the unit, for any time from September 2001 to the year 2286.
fn unix_time(text: &str) -> Option<Time> {
    let (whole, rest) = text.split_at(text.bytes().take_while(u8::is_ascii_digit).count());
    let nanoseconds_each: i128 = match whole.len() {
        9 | 10 => 1_000_000_000,
        13 => 1_000_000,
        16 => 1_000,
        19 => 1,
        _ => return None,
    };
    let billionths = match rest {
        "" => 0,
        _ => clock::fraction(rest.strip_prefix(['.', ','])?).filter(|(_, rest)| rest.is_empty())?.0,
    };
    let nanoseconds = whole.parse::<i128>().ok()? * nanoseconds_each
        + i128::from(billionths) * nanoseconds_each / 1_000_000_000;
    Time::from_unix_micros((nanoseconds / 1000).try_into().ok()?)
}

/// `20260131` and `20260131093000`, which in a column of times are no numbers.
fn compact(text: &str) -> Option<Stamp> {
    let format = match text.len() {
        8 => "%Y%m%d",
        14 => "%Y%m%d%H%M%S",
        _ => return None,
    };
    // `10102025` is not in the year 1010.
    let is_compact = is_digits(text) && (text.starts_with("19") || text.starts_with("20"));
    let local = is_compact.then(|| DateTime::strptime(format, text))?.ok()?;
    Some(Stamp { local, offset: None, needs_order: false })
}

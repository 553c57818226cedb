//! Counts a report's actions, in all and by day.

use sayso_import::log::Log;

use super::{Day, Finding, Kind, Report, Verdict};
use crate::Time;

const DAY: i64 = 86_400_000_000;

impl Report {
    /// `times` are those of the actions that count, in order, and `rows` of them are the log's.
    pub(super) fn of(
        at: Time,
        times: &[Time],
        mut findings: Vec<Finding>,
        log: Option<&Log>,
        rows: usize,
    ) -> Self {
        let unreadable = log.map_or(&[][..], Log::unreadable);
        findings.extend(unreadable.iter().map(|problem| Finding {
            line: problem.line(),
            ..Finding::new(Kind::Unreadable, Verdict::Undecided, problem.message().into())
        }));
        findings.sort_by_key(|it| (!it.is_counted(), it.position, it.line, it.time));
        let (total, days) = (times.len() + unreadable.len(), days(times, &findings));
        let justified = total - findings.iter().filter(|finding| finding.is_counted()).count();
        let warnings = log.iter().flat_map(|log| log.warnings()).map(ToString::to_string).collect();
        let (duties, derivations) = Default::default();
        let mut report =
            Self { at, total, justified, findings, duties, derivations, days, warnings };
        report.note_left_out("rows of the log", log.map_or(0, |log| log.rows().len()) - rows);
        report
    }

    pub(super) fn note_left_out(&mut self, what: &str, count: usize) {
        let warning = || format!("{what} later than {} were left out: {count}", self.at);
        self.warnings.extend((count > 0).then(warning));
    }
}

fn days(times: &[Time], findings: &[Finding]) -> Vec<Day> {
    let number = |time: Time| time.unix_micros().div_euclid(DAY);
    let days = times.chunk_by(|&a, &b| number(a) == number(b)).map(|times| {
        let start = Time::from_unix_micros(number(times[0]) * DAY).unwrap_or(times[0]);
        Day { start, total: times.len(), justified: times.len() }
    });
    let mut days: Vec<_> = days.collect();
    for time in findings.iter().filter(|it| it.is_counted()).filter_map(|it| it.time) {
        let day = days.binary_search_by_key(&number(time), |day| number(day.start));
        day.into_iter().for_each(|day| days[day].justified -= 1);
    }
    days
}

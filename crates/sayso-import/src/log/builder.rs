//! Values to rows, whatever the format of the file.

use std::borrow::Cow;

use encoding_rs::WINDOWS_1252;
use foldhash::fast::RandomState;
use indexmap::IndexSet;
use sayso_lang::value::Time;
use smallvec::SmallVec;

use super::Options;
use super::columns::{
    ACTION, CONTEXT, Columns, FIELDS, FIRST_EXTRA, FIRST_OPTIONAL, OVERRIDE, PURPOSE, RESOURCE,
    ROLE, SUBJECT, TIME, TOGETHER_WITH,
};
use super::names::{Entities, Kind, Names};
use super::rows::{ActionId, EntityId, Extras, Log, PurposeId, Row, Slot};
use super::times::Times;
use super::value::Value;
use crate::cell;
use crate::problem::{Problem, Report, shown};

const MOST_ROWS: usize = 50_000_000;
const MOST_UNREADABLE: usize = 1_000_000;

/// A value for each of the `Columns`.
pub type Values<'a> = SmallVec<[Value<'a>; 16]>;

pub struct Builder<'a> {
    pub columns: &'a Columns,
    pub report: &'a mut Report,
    /// Whether text that is not UTF-8 is damaged, and not in a code page.
    pub is_utf8: bool,
    has_used_code_page: bool,
    /// The columns that an option maps, and in which no row has had a value so far.
    unseen: Vec<usize>,
    times: Times,
    subject: Kind<'a>,
    resource: Kind<'a>,
    role: Kind<'a>,
    entities: Entities<'a>,
    actions: Names<'a>,
    purposes: Names<'a>,
    extras: IndexSet<Extras, RandomState>,
    /// Those of the row at hand.
    resources: Vec<EntityId>,
    rows: Vec<Row>,
    /// The times that wait for the order of day and month, a line for each row that is `EARLIEST`.
    open_times: String,
    unreadable: Vec<Problem>,
}

impl<'a> Builder<'a> {
    pub fn new(
        columns: &'a Columns,
        options: &'a Options,
        report: &'a mut Report,
    ) -> Result<Self, Problem> {
        Ok(Self {
            columns,
            report,
            is_utf8: false,
            has_used_code_page: false,
            unseen: (0..columns.0.len()).filter(|&index| columns.0[index].is_mapped).collect(),
            times: Times::new(options)?,
            subject: Kind::new("subject", options.subject_type.as_deref())?,
            resource: Kind::new("resource", options.resource_type.as_deref())?,
            role: Kind::new("role", options.role_type.as_deref())?,
            entities: Entities::new(options),
            actions: Names::new("action", &options.actions),
            purposes: Names::new("purpose", &options.purposes),
            extras: IndexSet::default(),
            resources: Vec::new(),
            rows: Vec::new(),
            open_times: String::new(),
            unreadable: Vec::new(),
        })
    }

    /// Each row is decoded on its own, since logs are joined from files of several origins.
    pub fn decode<'t>(&mut self, row: &'t [u8], line: usize) -> Result<Cow<'t, str>, String> {
        if let Ok(text) = str::from_utf8(row) {
            return Ok(text.into());
        }
        if self.is_utf8 || row.utf8_chunks().any(|chunk| !chunk.valid().is_ascii()) {
            return Err(format!(
                "the row {} has bytes that are no text in its encoding; repair it, or name the \
                 encoding with `--encoding`",
                shown(&String::from_utf8_lossy(row).replace('\0', " "))
            ));
        }
        if !std::mem::replace(&mut self.has_used_code_page, true) {
            let message = "rows that are not UTF-8 are read as windows-1252; if they are in \
                           another encoding, name it with `--encoding`";
            self.report.warn(Problem::at(line, message));
        }
        Ok(WINDOWS_1252.decode_without_bom_handling(row).0)
    }

    /// Keeps a row, or says why it cannot be read.
    pub fn add(&mut self, values: &[Value<'_>], line: usize) -> Result<(), String> {
        if values[CONTEXT].is_missing() {
            return self.add_complete(values, line);
        }
        // Text in a column named `context` is someone's note, and not for the audit.
        let Some(context) = values[CONTEXT].object()? else {
            return self.add_complete(values, line);
        };
        let mut complete = Values::new();
        for (index, value) in values.iter().enumerate() {
            let key = self.columns.key_in_context(index).filter(|_| value.is_missing());
            let inner = key.map(|key| context.get(key)).transpose()?.flatten();
            complete.push(inner.unwrap_or_else(|| value.clone()));
        }
        self.add_complete(&complete, line)
    }

    /// Notes how a row fared, and fails past the limits.
    pub fn record(&mut self, line: usize, outcome: Result<(), String>) -> Result<(), Problem> {
        self.entities.warn_of_doubts(line, self.report);
        self.unreadable.extend(outcome.err().map(|cause| Problem::at(line, cause)));
        if self.rows.len() > MOST_ROWS {
            return Err(Problem::at(line, format!("a log has at most {MOST_ROWS} rows; split it")));
        }
        if self.rows.try_reserve(1).is_err() {
            return Err(Problem::at(line, "there is no memory for more rows; split the log"));
        }
        check_unreadable(&self.unreadable)
    }

    fn add_complete(&mut self, values: &[Value<'_>], line: usize) -> Result<(), String> {
        if let Some(index) = values[..FIRST_OPTIONAL].iter().position(Value::is_missing) {
            return Err(format!("the row has no {}", self.columns.0[index].name));
        }
        self.unseen.retain(|&index| values[index].as_str().is_empty());
        let given = |index: usize| Some(&values[index]).filter(|value| !value.is_missing());
        let time = self.times.read(values[TIME].as_str(), line)?;
        let subject = self.entities.read(&values[SUBJECT], &mut self.subject)?;
        let action = ActionId(self.actions.read(&values[ACTION])?);
        self.resources.clear();
        self.entities.read_all(&values[RESOURCE], &mut self.resource, &mut self.resources)?;
        let resource = *self.resources.first().ok_or("the row has no resource")?;
        if let Some(others) = given(TOGETHER_WITH) {
            self.entities.read_all(others, &mut self.resource, &mut self.resources)?;
        }
        let purpose = given(PURPOSE).map(|value| self.purposes.read(value)).transpose()?;
        let context = self.columns.0.iter().zip(values).skip(FIRST_EXTRA);
        let extras = Extras {
            role: given(ROLE).map(|value| self.entities.read(value, &mut self.role)).transpose()?,
            together_with: self.resources[1..].into(),
            fields: given(FIELDS).map(fields).transpose()?.unwrap_or_default(),
            override_reason: given(OVERRIDE).and_then(override_reason),
            context: context
                .filter(|(_, value)| !value.as_str().is_empty())
                .map(|(column, value)| (column.name.clone(), value.as_str().into()))
                .collect(),
        };
        let extras = (extras != Extras::default()).then(|| self.extras.insert_full(extras).0);
        self.rows.push(Row {
            time: time.unwrap_or(Time::EARLIEST),
            line: line.try_into().map_err(|_| "the log has too many lines; split it")?,
            subject,
            action,
            resource,
            purpose: purpose.map(PurposeId),
            extras: extras.map(Slot::new).transpose()?,
        });
        if time.is_none() {
            // A line break in a time is white space, and must not pass for the end of it.
            self.open_times.extend([&values[TIME].as_str().replace('\n', " "), "\n"]);
        }
        Ok(())
    }

    pub fn finish(mut self) -> Result<Log, Problem> {
        let mut open_times = self.open_times.split('\n');
        for row in self.rows.iter_mut().filter(|row| row.time == Time::EARLIEST) {
            match self.times.read_late(open_times.next().unwrap_or_default(), row.line()) {
                Ok(time) => row.time = time,
                Err(cause) => self.unreadable.push(Problem::at(row.line(), cause)),
            }
            check_unreadable(&self.unreadable)?;
        }
        self.rows.retain(|row| row.time != Time::EARLIEST);
        self.rows.shrink_to_fit();
        self.unreadable.sort_by_key(Problem::line);
        if let Some(first) = self.unreadable.first().filter(|_| self.rows.is_empty()) {
            return Err(first.prefixed("no row can be read"));
        }
        self.times.warn(self.report);
        for &index in self.unseen.iter().filter(|_| !self.rows.is_empty()) {
            let source = shown(&self.columns.0[index].source);
            self.report
                .warn(Problem::new(format!("no row has the {source} that `--column` names")));
        }
        Ok(Log {
            rows: self.rows,
            entities: self.entities.table.into_iter().collect(),
            actions: self.actions.table.into_iter().collect(),
            purposes: self.purposes.table.into_iter().collect(),
            extras: self.extras.into_iter().collect(),
            unreadable: self.unreadable,
            warnings: Vec::new(),
        })
    }
}

fn check_unreadable(unreadable: &[Problem]) -> Result<(), Problem> {
    match unreadable {
        [first, ..] if unreadable.len() > MOST_UNREADABLE => {
            Err(first.prefixed(&format!("more than {MOST_UNREADABLE} rows cannot be read")))
        }
        _ => Ok(()),
    }
}

fn fields(value: &Value<'_>) -> Result<Box<[String]>, String> {
    let text = value.as_str();
    let no_list = || format!("the fields {} are not a list of names", shown(text));
    let name = |item: Value<'_>| match item {
        Value::Text(name) if !name.is_empty() => Ok(name.into_owned()),
        _ => Err(no_list()),
    };
    match value.array()? {
        Some(items) => items.into_iter().map(name).collect(),
        None if value.object()?.is_some() => Err(no_list()),
        None => {
            // Python writes a list as `['a', 'b']`, and PostgreSQL as `{a,b}`.
            let items =
                cell::split(text.trim_matches(['[', ']', '{', '}']), |c| ";,|\n".contains(c));
            Ok(items.into_iter().map(|item| item.trim_matches('\'').into()).collect())
        }
    }
}

/// A column of yes and no has `no` where there was no override.
fn override_reason(value: &Value<'_>) -> Option<Box<str>> {
    let text = value.as_str();
    (cell::boolean(text) != Some(false) && !text.eq_ignore_ascii_case("none")).then(|| text.into())
}

//! The columns that are wanted from a log, and what the file calls them.

use std::sync::Arc;

use super::Options;
use crate::problem::{Problem, shown, shown_list};
use crate::read::same_name;

pub const TIME: usize = 0;
pub const SUBJECT: usize = 1;
pub const ACTION: usize = 2;
pub const RESOURCE: usize = 3;
pub const PURPOSE: usize = 4;
pub const ROLE: usize = 5;
pub const FIELDS: usize = 6;
pub const OVERRIDE: usize = 7;
pub const TOGETHER_WITH: usize = 8;
pub const CONTEXT: usize = 9;
/// The columns before this one are required.
pub const FIRST_OPTIONAL: usize = PURPOSE;
/// From here on, the columns are the caller's values of the context.
pub const FIRST_EXTRA: usize = NAMES.len();

const NAMES: [&str; 10] = [
    "time",
    "subject",
    "action",
    "resource",
    "purpose",
    "role",
    "fields",
    "override",
    "together_with",
    "context",
];

/// What tables often call the first two columns.
const OTHER_NAMES: [&[&str]; 2] =
    [&["timestamp", "datetime"], &["user", "user_id", "username", "actor", "principal"]];

pub struct Column {
    pub name: Arc<str>,
    /// Its name in the file.
    pub source: String,
    pub is_mapped: bool,
}

pub struct Columns(pub Vec<Column>);

impl Columns {
    pub fn new(options: &Options) -> Result<Self, Problem> {
        let names = || NAMES.into_iter().chain(options.context.iter().map(String::as_str));
        let plain =
            |name: &str| Column { name: name.into(), source: name.into(), is_mapped: false };
        let mut columns: Vec<Column> = names().map(plain).collect();
        for (name, source) in &options.columns {
            let Some(column) = columns.iter_mut().find(|column| same_name(&column.name, name))
            else {
                let (name, known) = (shown(name), shown_list(names()));
                return Err(Problem::new(format!(
                    "`--column` maps {name}, which is not a column of a log; put one of {known} \
                     before the `=`, and the file's name for it after"
                )));
            };
            if column.is_mapped || source.trim().is_empty() {
                let name = &column.name;
                return Err(Problem::new(format!("give `--column {name}=NAME` once, with a name")));
            }
            (column.source, column.is_mapped) = (source.trim().into(), true);
        }
        // After `--column subject=role`, the file's `role` is not also the role.
        for index in FIRST_OPTIONAL..FIRST_EXTRA {
            let takes = |other: &Column| same_name(&other.source, &columns[index].source);
            if !columns[index].is_mapped && columns.iter().filter(|c| c.is_mapped).any(takes) {
                columns[index].source.clear();
            }
        }
        Ok(Self(columns))
    }

    /// The position of the only one of `names` that the column is often called, unless an option
    /// maps the column, or another column has that name.
    pub fn guess(&self, index: usize, names: &[&str]) -> Option<usize> {
        let usual = OTHER_NAMES.get(index).filter(|_| !self.0[index].is_mapped)?;
        let mut fitting =
            (0..names.len()).filter(|&at| usual.iter().any(|each| same_name(each, names[at])));
        let only = fitting.next().filter(|_| fitting.next().is_none())?;
        self.0.iter().all(|column| !same_name(&column.source, names[only])).then_some(only)
    }

    /// The key of a column in a row's `context` object, as in a JSON request.
    pub fn key_in_context(&self, index: usize) -> Option<&str> {
        match index {
            TIME..=RESOURCE | CONTEXT => None,
            ROLE if !self.0[ROLE].is_mapped => Some("as"),
            _ => Some(&self.0[index].source),
        }
    }
}

/// The item called `wanted`: spelled exactly so, or else in another case or punctuation.
pub fn find<'a, T>(
    items: impl Iterator<Item = (&'a str, T)>,
    wanted: &str,
) -> Result<Option<T>, String> {
    if wanted.is_empty() {
        return Ok(None);
    }
    let (mut exact, mut alike) = ((None, 0), (None, 0));
    for (name, item) in items.filter(|(name, _)| same_name(name, wanted)) {
        let found = if name == wanted { &mut exact } else { &mut alike };
        *found = (Some(item), found.1 + 1);
    }
    match if exact.1 > 0 { exact } else { alike } {
        (item, 0 | 1) => Ok(item),
        _ => Err(format!("the name {} is there twice; rename one", shown(wanted))),
    }
}

//! What the caller says about a log.

use crate::options::DateOrder;

const DEFAULT_SIZE_LIMIT: u64 = 4 << 30;

/// How to read a log. The default detects what a file marks and reports what it leaves open.
#[derive(Clone, Debug)]
#[must_use]
pub struct Options {
    pub(super) encoding: Option<String>,
    pub(super) delimiter: Option<char>,
    pub(super) zone: Option<String>,
    pub(super) date_order: Option<DateOrder>,
    pub(super) columns: Vec<(String, String)>,
    pub(super) subject_type: Option<String>,
    pub(super) resource_type: Option<String>,
    pub(super) role_type: Option<String>,
    pub(super) context: Vec<String>,
    pub(super) actions: Vec<String>,
    pub(super) purposes: Vec<String>,
    pub(super) types: Vec<String>,
    pub(super) size_limit: u64,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            encoding: None,
            delimiter: None,
            zone: None,
            date_order: None,
            columns: Vec::new(),
            subject_type: None,
            resource_type: None,
            role_type: None,
            context: Vec::new(),
            actions: Vec::new(),
            purposes: Vec::new(),
            types: Vec::new(),
            size_limit: DEFAULT_SIZE_LIMIT,
        }
    }
}

impl Options {
    /// The default options.
    pub fn new() -> Self {
        Self::default()
    }

    /// The encoding of a file with no byte-order mark, such as `shift_jis` (`--encoding`).
    pub fn encoding(self, label: impl Into<String>) -> Self {
        Self { encoding: Some(label.into()), ..self }
    }

    /// The ASCII character between the cells of a table (`--delimiter`).
    pub fn delimiter(self, delimiter: char) -> Self {
        Self { delimiter: Some(delimiter), ..self }
    }

    /// The zone of times with no offset: `Europe/Oslo` or `+01:00` (`--zone`). By default, UTC.
    pub fn zone(self, zone: impl Into<String>) -> Self {
        Self { zone: Some(zone.into()), ..self }
    }

    /// How to read dates such as 01/02/2026 (`--date-order`).
    pub fn date_order(self, order: DateOrder) -> Self {
        Self { date_order: Some(order), ..self }
    }

    /// Reads one of the log's columns, or a value of the context, from the column
    /// that the file calls `source` (`--column subject=user_id`). In JSON that may be a dotted path.
    pub fn column(mut self, name: impl Into<String>, source: impl Into<String>) -> Self {
        self.columns.push((name.into(), source.into()));
        self
    }

    /// The type of subjects that are bare ids (`--subject-type`).
    pub fn subject_type(self, type_name: impl Into<String>) -> Self {
        Self { subject_type: Some(type_name.into()), ..self }
    }

    /// The type of resources that are bare ids (`--resource-type`).
    pub fn resource_type(self, type_name: impl Into<String>) -> Self {
        Self { resource_type: Some(type_name.into()), ..self }
    }

    /// The type of roles that are bare ids (`--role-type`).
    pub fn role_type(self, type_name: impl Into<String>) -> Self {
        Self { role_type: Some(type_name.into()), ..self }
    }

    /// The values to keep as context, each from the column of its name or else from the row's
    /// `context` object. All others are passed over.
    #[doc(hidden)]
    pub fn context(self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { context: strings(names), ..self }
    }

    /// The declared actions. A cell that differs from exactly one of them in letter case only is
    /// read as that one; any other is kept as it is.
    #[doc(hidden)]
    pub fn actions(self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { actions: strings(names), ..self }
    }

    /// The declared purposes, which are used as the actions are.
    #[doc(hidden)]
    pub fn purposes(self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { purposes: strings(names), ..self }
    }

    /// The declared entity types, which are then read in any letter case. In a column that is
    /// given a type, text such as `urn:a:1` is then a bare id, unless `urn` is among them.
    #[doc(hidden)]
    pub fn types(self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { types: strings(names), ..self }
    }

    /// The most bytes that the file may have, packed or unpacked. By default, 4 GiB.
    #[doc(hidden)]
    pub fn size_limit(self, bytes: u64) -> Self {
        Self { size_limit: bytes, ..self }
    }
}

fn strings(names: impl IntoIterator<Item = impl Into<String>>) -> Vec<String> {
    names.into_iter().map(Into::into).collect()
}

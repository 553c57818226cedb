//! What the caller says about a file, where the file does not say it itself.

/// How to read a file. The default detects what a file marks and refuses what it leaves open.
///
/// Columns are named as in the header, in any letter case. An importer ignores the options that
/// do not concern it.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Options {
    pub(crate) encoding: Option<String>,
    pub(crate) delimiter: Option<char>,
    pub(crate) header_line: Option<usize>,
    pub(crate) date_order: Option<DateOrder>,
    pub(crate) decimal_mark: Option<DecimalMark>,
    pub(crate) kind: Option<TaxonomyKind>,
    pub(crate) column_types: Vec<(String, String)>,
    pub(crate) ignored: Vec<String>,
    pub(crate) columns: Vec<String>,
    pub(crate) entity: Option<String>,
    pub(crate) member: Option<String>,
    pub(crate) group: Option<String>,
    pub(crate) public: bool,
    pub(crate) facts_only: bool,
}

/// Which comes first in a date such as 01/02/2026.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DateOrder {
    /// 01/02/2026 is in February.
    DayFirst,
    /// 01/02/2026 is in January.
    MonthFirst,
}

/// What stands between a number's whole part and its fraction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DecimalMark {
    /// 1,234.5
    Point,
    /// 1.234,5
    Comma,
}

/// The three taxonomies of Fideslang.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[non_exhaustive]
pub enum TaxonomyKind {
    /// Data categories, imported as entities of the type `data`.
    Categories,
    /// Data uses, imported as purposes.
    Uses,
    /// Data subjects, imported as entities of the type `data_subject`.
    Subjects,
}

impl Options {
    /// The default options.
    pub fn new() -> Self {
        Self::default()
    }

    /// The encoding of a file with no byte-order mark, such as `windows-1252` (`--encoding`).
    pub fn encoding(self, label: impl Into<String>) -> Self {
        Self { encoding: Some(label.into()), ..self }
    }

    /// The ASCII character between the cells of a table (`--delimiter`).
    pub fn delimiter(self, delimiter: char) -> Self {
        Self { delimiter: Some(delimiter), ..self }
    }

    /// The line that holds a table's column names, counted from 1 (`--header-line`).
    pub fn header_line(self, line: usize) -> Self {
        Self { header_line: Some(line), ..self }
    }

    /// How to read dates such as 01/02/2026 (`--date-order`).
    pub fn date_order(self, order: DateOrder) -> Self {
        Self { date_order: Some(order), ..self }
    }

    /// How to read numbers such as 1,234 (`--decimal`).
    pub fn decimal_mark(self, mark: DecimalMark) -> Self {
        Self { decimal_mark: Some(mark), ..self }
    }

    /// What a Fideslang file holds, if it does not say (`--kind`).
    pub fn kind(self, kind: TaxonomyKind) -> Self {
        Self { kind: Some(kind), ..self }
    }

    /// Gives a column a type (`--type`): `string`, `number`, `bool`, `time`, `duration`, the
    /// entity type of its bare ids, `entity` for a mix of types, or a list such as `[role]`.
    pub fn column_type(mut self, column: impl Into<String>, type_name: impl Into<String>) -> Self {
        self.column_types.push((column.into(), type_name.into()));
        self
    }

    /// Leaves a column out (`--ignore`).
    pub fn ignore(mut self, column: impl Into<String>) -> Self {
        self.ignored.push(column.into());
        self
    }

    /// The column of the entities that a table of attributes describes (`--entity`).
    pub fn entity_column(self, column: impl Into<String>) -> Self {
        Self { entity: Some(column.into()), ..self }
    }

    /// The column of members in a table of memberships (`--member`).
    pub fn member_column(self, column: impl Into<String>) -> Self {
        Self { member: Some(column.into()), ..self }
    }

    /// The column of groups in a table of memberships (`--group`).
    pub fn group_column(self, column: impl Into<String>) -> Self {
        Self { group: Some(column.into()), ..self }
    }

    /// The columns of a relation, in its order (`--columns`). By default, the file's.
    pub fn relation_columns(self, columns: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { columns: columns.into_iter().map(Into::into).collect(), ..self }
    }

    /// Whether an imported relation is declared `public` (`--public`).
    pub fn public(self, public: bool) -> Self {
        Self { public, ..self }
    }

    /// Whether to leave the declarations of a plain table to the policy (`--facts-only`).
    pub fn facts_only(self, facts_only: bool) -> Self {
        Self { facts_only, ..self }
    }

    /// Every column that an option names.
    pub(crate) fn named_columns(&self) -> Vec<&str> {
        let typed = self.column_types.iter().map(|(column, _)| column);
        let chosen = [&self.entity, &self.member, &self.group].into_iter().flatten();
        typed.chain(&self.ignored).chain(&self.columns).chain(chosen).map(String::as_str).collect()
    }
}

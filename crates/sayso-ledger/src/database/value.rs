//! Values on their way to and from a database.

use crate::error::{Result, tampered};

#[derive(Clone, Copy)]
pub(crate) enum Param<'a> {
    Integer(i64),
    Text(&'a str),
    Bytes(&'a [u8]),
    Integers(&'a [i64]),
    Texts(&'a [&'a str]),
}

impl Param<'_> {
    /// No table holds a count that is too large for the database.
    pub fn count(count: u64) -> Self {
        Self::Integer(i64::try_from(count).unwrap_or(i64::MAX))
    }
}

/// One column of the rows to insert.
pub(crate) enum Column<'a> {
    Integers(Vec<i64>),
    Texts(Vec<Option<&'a str>>),
    Bytes(Vec<&'a [u8]>),
}

impl Column<'_> {
    pub fn len(&self) -> usize {
        match self {
            Self::Integers(values) => values.len(),
            Self::Texts(values) => values.len(),
            Self::Bytes(values) => values.len(),
        }
    }
}

/// Rows for one table.
pub(crate) struct Insert<'a> {
    pub table: &'static str,
    pub names: &'static str,
    pub columns: Vec<Column<'a>>,
}

impl Insert<'_> {
    pub fn len(&self) -> usize {
        self.columns.first().map_or(0, Column::len)
    }
}

pub(super) enum Value {
    Null,
    Integer(i64),
    Text(String),
    Bytes(Vec<u8>),
    /// Something that a ledger never stores.
    Other,
}

/// A row of a result, read from left to right. A value of the wrong type is a sign of tampering.
pub(crate) struct Row(std::vec::IntoIter<Value>);

impl Row {
    pub(super) fn new(values: Vec<Value>) -> Self {
        Self(values.into_iter())
    }

    fn take<T>(&mut self, convert: impl FnOnce(Value) -> Option<T>) -> Result<T> {
        self.0.next().and_then(convert).ok_or_else(|| tampered("a stored value is malformed"))
    }

    pub fn integer(&mut self) -> Result<i64> {
        self.take(|value| if let Value::Integer(number) = value { Some(number) } else { None })
    }

    pub fn count(&mut self) -> Result<u64> {
        self.integer()?.try_into().map_err(|_| tampered("a stored count is negative"))
    }

    pub fn text(&mut self) -> Result<String> {
        self.take(|value| if let Value::Text(text) = value { Some(text) } else { None })
    }

    pub fn bytes(&mut self) -> Result<Vec<u8>> {
        self.take(|value| if let Value::Bytes(bytes) = value { Some(bytes) } else { None })
    }

    pub fn array<const N: usize>(&mut self) -> Result<[u8; N]> {
        self.bytes()?.try_into().map_err(|_| tampered("a stored value has the wrong length"))
    }

    pub fn optional<T>(&mut self, read: fn(&mut Self) -> Result<T>) -> Result<Option<T>> {
        if let [Value::Null, ..] = self.0.as_slice() {
            self.0.next();
            return Ok(None);
        }
        read(self).map(Some)
    }
}

//! Which columns of a table hold what.

use std::collections::BTreeMap;
use std::str::FromStr;

use sayso_engine::filter::{Holds, Input, Kind, Link, Table};
use sayso_lang::value::spelling;
use sayso_lang::vocabulary::Vocabulary;
use serde::{Deserialize, Serialize};

use crate::{Error, ErrorKind, Source};

/// The SQL's own names begin so.
const RESERVED: &str = "sayso_";

/// Names a table's columns. By default they are `id`, and one named as each attribute.
///
/// As JSON, with every member optional:
///
/// ```
/// use sayso::filter::{Mapping, Reference};
///
/// let built = Mapping::new()
///     .alias("d")
///     .id("doc_id")
///     .attribute("owner", "owner_id")
///     .without_attribute("size")
///     .parent(Reference::to("folder", "folder_id"))
///     .person(Reference::to("user", "patient_ids").list());
/// let json = r#"{"alias": "d", "id": "doc_id", "attributes": {"owner": "owner_id", "size": null},
///                "parents": [{"column": "folder_id", "type": "folder"}],
///                "people": [{"column": "patient_ids", "type": "user", "list": true}]}"#;
/// assert_eq!(built, json.parse()?);
/// # Ok::<(), sayso::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[must_use]
pub struct Mapping {
    pub(super) alias: Option<String>,
    id: Option<String>,
    attributes: BTreeMap<String, Option<String>>,
    only_mapped: bool,
    parents: Vec<Reference>,
    people: Vec<Reference>,
    bare_ids: bool,
}

/// A column that names a row's parent, or a person that the row is about.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[must_use]
pub struct Reference {
    column: String,
    #[serde(default, rename = "type")]
    type_name: Option<String>,
    #[serde(default)]
    list: bool,
}

impl Reference {
    /// A column of ids of one type.
    pub fn to(type_name: &str, column: &str) -> Self {
        Self { type_name: Some(type_name.into()), ..Self::to_any(column) }
    }

    /// A column of `type:id`.
    pub fn to_any(column: &str) -> Self {
        Self { column: column.into(), type_name: None, list: false }
    }

    /// The column holds a list of them.
    pub fn list(self) -> Self {
        Self { list: true, ..self }
    }
}

/// An input of the plan, with its name in the table.
#[derive(Clone, Debug)]
pub(super) struct Column {
    pub name: String,
    pub input: Input,
    /// Whether an id may have its type before it.
    pub takes_prefix: bool,
    /// With one of these before it, a value is of the wrong type.
    pub other_types: Vec<String>,
}

impl Mapping {
    /// The default mapping.
    pub fn new() -> Self {
        Self::default()
    }

    /// Reads a file of JSON.
    pub fn from_source(source: &Source) -> Result<Self, Error> {
        serde_json::from_str(source.0.text())
            .map_err(|error| invalid(format!("{} is not a mapping: {error}", source.0.name())))
    }

    /// Puts the table's name or alias before each column.
    pub fn alias(self, alias: &str) -> Self {
        Self { alias: Some(alias.into()), ..self }
    }

    /// Names the column of ids.
    pub fn id(self, column: &str) -> Self {
        Self { id: Some(column.into()), ..self }
    }

    /// Names an attribute's column.
    pub fn attribute(mut self, attribute: &str, column: &str) -> Self {
        self.attributes.insert(attribute.into(), Some(column.into()));
        self
    }

    /// The attribute has no column, so only what Sayso stores of it counts.
    pub fn without_attribute(mut self, attribute: &str) -> Self {
        self.attributes.insert(attribute.into(), None);
        self
    }

    /// Only the attributes that this mapping names have columns.
    pub fn only_mapped(self) -> Self {
        Self { only_mapped: true, ..self }
    }

    /// Adds a column of parents.
    pub fn parent(mut self, column: Reference) -> Self {
        self.parents.push(column);
        self
    }

    /// Adds a column of the people that rows are about.
    pub fn person(mut self, column: Reference) -> Self {
        self.people.push(column);
        self
    }

    /// Every value in a column of ids is an id as it stands. Otherwise, in a column of users,
    /// `user:ana` is another spelling of `ana`, and `org:acme` is of the wrong type.
    pub fn bare_ids(self) -> Self {
        Self { bare_ids: true, ..self }
    }

    pub(super) fn table(&self, vocabulary: &Vocabulary, type_name: &str) -> Result<Table, Error> {
        let declared =
            vocabulary.types.get(type_name).into_iter().flat_map(|found| found.attributes.keys());
        let declared: Vec<_> = declared.map(|&id| vocabulary.attribute_name(id)).collect();
        let has_column =
            |name: &&str| self.attributes.get(*name).map_or(!self.only_mapped, Option::is_some);
        // The engine refuses those that are not declared, and says which is.
        let undeclared =
            self.attributes.keys().map(String::as_str).filter(|name| !declared.contains(name));
        let attributes = declared
            .iter()
            .copied()
            .filter(has_column)
            .chain(undeclared)
            .map(String::from)
            .collect();
        let links = |all: &[Reference]| {
            all.iter()
                .map(|each| Link { type_name: each.type_name.clone(), is_list: each.list })
                .collect()
        };
        let references = self.parents.iter().chain(&self.people).map(|each| &each.column);
        let named = self.alias.iter().chain(&self.id).chain(self.attributes.values().flatten());
        named.chain(references).try_for_each(|name| check_name(name))?;
        Ok(Table { attributes, parents: links(&self.parents), people: links(&self.people) })
    }

    pub(super) fn column(&self, vocabulary: &Vocabulary, table: &Table, input: Input) -> Column {
        let name = match input.holds {
            Holds::Id => self.id.as_deref().unwrap_or("id"),
            Holds::Attribute(position) => {
                let attribute = &table.attributes[position];
                self.attributes.get(attribute).and_then(Option::as_ref).unwrap_or(attribute)
            }
            Holds::Parent(position) => &self.parents[position].column,
            Holds::Person(position) => &self.people[position].column,
        };
        // A row's own id cannot be of another type, so there `user:1:photo` is an id as it stands.
        let other_types = match &input.kind {
            Kind::Entity(own) if !self.bare_ids && input.holds != Holds::Id => {
                vocabulary.types.keys().filter(|name| *name != own).cloned().collect()
            }
            _ => Vec::new(),
        };
        Column { name: name.into(), takes_prefix: !self.bare_ids, other_types, input }
    }
}

impl FromStr for Mapping {
    type Err = Error;

    fn from_str(json: &str) -> Result<Self, Error> {
        serde_json::from_str(json)
            .map_err(|error| invalid(format!("that is not a mapping: {error}")))
    }
}

pub(super) fn invalid(message: impl std::fmt::Display) -> Error {
    Error::new(ErrorKind::Invalid, message)
}

pub(super) fn check_name(name: &str) -> Result<(), Error> {
    if name.is_empty() || name.contains('\0') || name.to_ascii_lowercase().starts_with(RESERVED) {
        return Err(invalid(format!(
            "{} cannot name a column or a table: a name is not empty, has no NUL, and does not begin with `{RESERVED}`",
            spelling::quoted(name)
        )));
    }
    Ok(())
}

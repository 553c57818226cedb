//! The policy as a `WHERE` clause, so that rows can stay in the application's database.
//!
//! A row passes exactly when [`Sayso::check`] permits the request on the row's entity, with the
//! row's columns given as its properties, parents and people.
//!
//! ```
//! use sayso::filter::{Dialect, Mapping, Param};
//! use sayso::{Policy, Sayso};
//!
//! let sayso = Sayso::new(&Policy::parse(
//!     "files.sayso",
//!     r#"principal user; type doc { state: string }; action read;
//!        permit anyone to read on every doc when resource.state == "published";"#,
//! )?)?;
//! let filter = sayso.filter(&"user:ana to read on every doc".parse()?, &Mapping::new())?;
//! let sql = filter.rows().sql(Dialect::Postgres)?;
//! assert!(sql.clause().contains(r#""state"::text COLLATE "default" = $1::text"#));
//! assert_eq!(sql.params(), [Param::Text("published".into())]);
//! # Ok::<(), sayso::Error>(())
//! ```

mod columns;
mod json;
mod mapping;
mod predicates;
mod sql;

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use sayso_engine::filter::{Expr, Obstacle, RowDuty, Untranslatable};
use sayso_lang::value::spelling;
use sayso_lang::{Problem, Sought};
use serde::Serialize;

use crate::search::Search;
use crate::{Error, ErrorKind, Sayso};
use mapping::{Column, invalid};
pub use mapping::{Mapping, Reference};

/// A database's kind of SQL.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Dialect {
    /// SQLite 3.38 or later. Each parameter is a `?`.
    Sqlite,
    /// PostgreSQL 14 or later. Parameters are `$1`, `$2` and so on, and all are text.
    Postgres,
}

impl FromStr for Dialect {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        match name.to_ascii_lowercase().as_str() {
            "sqlite" => Ok(Self::Sqlite),
            "postgres" | "postgresql" => Ok(Self::Postgres),
            _ => Err(invalid(format!(
                "{} is not a dialect; write `sqlite` or `postgres`",
                spelling::quoted(name)
            ))),
        }
    }
}

/// The value of a placeholder.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(untagged)]
#[non_exhaustive]
pub enum Param {
    /// Text, which is JSON where it stands for a set or a table.
    Text(String),
    /// A whole number.
    Integer(i64),
    /// Any other number.
    Real(f64),
}

/// A condition in SQL. It is in parentheses and never NULL, so `AND`, `OR` and `NOT` are safe on it.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Sql {
    #[serde(rename = "where")]
    clause: String,
    params: Vec<Param>,
}

impl Sql {
    /// The text, without the word `WHERE`.
    pub fn clause(&self) -> &str {
        &self.clause
    }

    /// A value for each placeholder. Each stands in the text once, in this order.
    pub fn params(&self) -> &[Param] {
        &self.params
    }
}

/// A condition on a row. It serialises as an expression tree, for an ORM.
#[derive(Clone)]
pub struct Condition {
    expr: Arc<Expr>,
    alias: Option<String>,
    columns: Arc<[Column]>,
}

impl Condition {
    /// It fails if there would be more parameters than the database takes.
    pub fn sql(&self, dialect: Dialect) -> Result<Sql, Error> {
        self.sql_after(dialect, 0)
    }

    /// Like [`Self::sql`], for a statement that has so many parameters before these.
    pub fn sql_after(&self, dialect: Dialect, earlier_params: usize) -> Result<Sql, Error> {
        sql::render(self, dialect, earlier_params)
    }

    /// Whether it is plain that no row meets it, so that the database need not be asked.
    pub fn is_false(&self) -> bool {
        *self.expr == Expr::Any(Vec::new())
    }
}

impl fmt::Debug for Condition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.expr.fmt(f)
    }
}

/// One field of the rows' type.
#[derive(Clone, Debug)]
pub struct Field {
    name: String,
    is_selectable: bool,
    rows: Result<Condition, Error>,
    duties: Vec<Duty>,
}

impl Field {
    /// The attribute's name in the policy.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Whether it is known to be permitted on every row that passes, if any can, and has no
    /// [duties](Self::duties) of its own.
    pub fn is_selectable(&self) -> bool {
        self.is_selectable
    }

    /// The rows on which it is permitted, whether or not they pass. It fails if that depends on a
    /// statement that cannot be translated, which matters only to a field that was not asked for.
    pub fn rows(&self) -> Result<&Condition, Error> {
        self.rows.as_ref().map_err(Error::clone)
    }

    /// The duties that selecting it may bring, besides [the filter's](Filter::duties).
    pub fn duties(&self) -> &[Duty] {
        &self.duties
    }
}

/// An `after` duty that some of the rows may bring. Recording the action on a row opens its own.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Duty {
    /// What must be done.
    pub action: String,
    /// The duty as it is written.
    pub text: String,
    /// Whether people impose it, and not the controller. Those who write the same share an entry.
    pub personal: bool,
    /// The label of the controller's permit.
    pub label: Option<String>,
    /// The file and line of the controller's duty.
    pub place: Option<String>,
}

/// The rows on which a request is permitted, as things stand at one moment.
///
/// It reveals people's rules and the controller's facts, so keep it from the subject.
#[derive(Clone, Debug)]
#[must_use]
pub struct Filter {
    rows: Condition,
    fields: Vec<Field>,
    duties: Vec<Duty>,
}

impl Filter {
    /// The rows that pass.
    pub fn rows(&self) -> &Condition {
        &self.rows
    }

    /// Every field, in the order of its declaration.
    pub fn fields(&self) -> &[Field] {
        &self.fields
    }

    /// The duties that come with rows.
    pub fn duties(&self) -> &[Duty] {
        &self.duties
    }

    /// All of it as `sayso filter` prints it: in SQL, or with no dialect as expression trees.
    pub fn to_json(&self, dialect: Option<Dialect>) -> Result<serde_json::Value, Error> {
        json::answer(self, dialect)
    }
}

impl Sayso {
    /// Works out which rows of a table a [search for resources](Search::resources) would permit,
    /// without seeing them. The search's limit and starting point are for the query to apply.
    ///
    /// It fails with [`ErrorKind::Untranslatable`] if the answer depends on a statement that SQL
    /// cannot express.
    pub fn filter(&self, search: &Search, mapping: &Mapping) -> Result<Filter, Error> {
        let request = &search.request;
        if search.sought != Sought::Resources || !request.together_with.is_empty() {
            return Err(invalid("a filter is on one kind of resource; write `on every TYPE`"));
        }
        let edges = request.parents.iter().chain(&request.people).map(|edge| &edge.0);
        let mut described = edges.chain(request.properties.iter().map(|each| &each.0));
        if request.resource != request.subject && described.any(|each| *each == request.resource) {
            return Err(invalid(
                "a filter's rows take their properties, parents and people from columns, not from the request",
            ));
        }
        let (state, now) = self.present()?;
        let table = mapping.table(state.engine.vocabulary(), search.type_name())?;
        let plan = state.engine.filter(request, &table, now).map_err(error_for)?;
        let column = |input| mapping.column(state.engine.vocabulary(), &table, input);
        let columns: Arc<[_]> = plan.inputs.into_iter().map(column).collect();
        drop(state);
        let condition =
            |expr| Condition { expr, alias: mapping.alias.clone(), columns: columns.clone() };
        let fields = plan.fields.into_iter().map(|field| Field {
            name: field.name,
            is_selectable: field.is_selectable,
            rows: field.rows.map(condition).map_err(error_for),
            duties: field.duties.into_iter().map(described_duty).collect(),
        });
        Ok(Filter {
            rows: condition(plan.rows),
            fields: fields.collect(),
            duties: plan.duties.into_iter().map(described_duty).collect(),
        })
    }
}

fn described_duty(duty: RowDuty) -> Duty {
    Duty {
        action: duty.action,
        text: duty.place.text().into(),
        personal: duty.is_personal,
        label: duty.label.filter(|_| !duty.is_personal),
        place: (!duty.is_personal).then(|| duty.place.to_string()),
    }
}

fn too_large(cause: &str) -> Error {
    Error::new(ErrorKind::Budget, format!("the filter is too large: {cause}"))
}

fn error_for(obstacle: Obstacle) -> Error {
    let Untranslatable { cause, place, label, speaker } = match obstacle {
        Obstacle::Invalid(message) => return invalid(message),
        Obstacle::TooLarge => {
            return too_large("it takes more steps or tests than the budget allows");
        }
        Obstacle::Untranslatable(statement) => *statement,
    };
    let Some(place) = place else {
        return Error::new(
            ErrorKind::Untranslatable,
            format!("this cannot be made a filter: {cause}"),
        );
    };
    let name = label.map_or("this statement".into(), |label| format!("@{label}"));
    let whose = speaker.map(|speaker| format!(" of {speaker}")).unwrap_or_default();
    let problem = Problem::new(format!("{name}{whose} cannot be made a filter: {cause}"));
    Error::in_text(vec![place.report(problem)]).of_kind(ErrorKind::Untranslatable)
}

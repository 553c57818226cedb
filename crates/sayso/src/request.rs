use std::fmt;
use std::str::FromStr;

use sayso_lang::value::{Entity, Value};
use sayso_lang::{Given, Source, check, parse};

use crate::Error;

/// A question: may this subject do this to this resource?
///
/// Build one, or parse it as it is spelled in a test:
///
/// ```
/// use sayso::{Entity, Request};
///
/// let built = Request::new(Entity::new("user", "ana"), "read", Entity::new("chart", "1"));
/// assert_eq!(built.for_purpose("care"), "user:ana to read on chart:1 for care".parse()?);
/// # Ok::<(), sayso::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Request(pub(crate) sayso_lang::Request);

impl Request {
    /// A request with no purpose, which must be permitted for every purpose, and for every field.
    pub fn new(subject: Entity, action: &str, resource: Entity) -> Self {
        Self(sayso_lang::Request::new(subject, action.into(), resource))
    }

    /// Sets the purpose. With `any`, some purpose will do, and the decision names it.
    pub fn for_purpose(mut self, purpose: &str) -> Self {
        self.0.purpose = Some(purpose.into());
        self
    }

    /// Acts in one role, leaving the permits of the subject's other roles behind.
    pub fn as_role(mut self, role: Entity) -> Self {
        self.0.role = Some(role);
        self
    }

    /// Asks for these fields only.
    pub fn with_fields(mut self, fields: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.0.fields.extend(fields.into_iter().map(Into::into));
        self
    }

    /// Uses another resource together with the first.
    pub fn together_with(mut self, resource: Entity) -> Self {
        self.0.together_with.push(resource);
        self
    }

    /// Gives a context value, or the element of a declared dimension.
    pub fn with_context(mut self, name: &str, value: impl Into<Value>) -> Self {
        self.0.context.push((name.into(), Given::Exact(value.into())));
        self
    }

    /// Lays a value over an entity's stored attribute, for this request only. Rules do not see it.
    pub fn with_property(mut self, entity: &Entity, name: &str, value: impl Into<Value>) -> Self {
        self.0.properties.push((entity.clone(), name.into(), Given::Exact(value.into())));
        self
    }

    /// Adds `entity in parent`, for this request only. Rules do not see it.
    pub fn with_parent(mut self, entity: &Entity, parent: Entity) -> Self {
        self.0.parents.push((entity.clone(), parent));
        self
    }

    /// Adds `entity about person`, for this request only. Rules do not see it.
    pub fn with_person(mut self, entity: &Entity, person: Entity) -> Self {
        self.0.people.push((entity.clone(), person));
        self
    }

    /// Who asks.
    pub fn subject(&self) -> &Entity {
        &self.0.subject
    }

    /// What they want to do.
    pub fn action(&self) -> &str {
        &self.0.action
    }

    /// What they want to do it to; the first, if it is used together with others.
    pub fn resource(&self) -> &Entity {
        &self.0.resource
    }

    /// What they want it for.
    pub fn purpose(&self) -> Option<&str> {
        self.0.purpose.as_deref()
    }
}

impl FromStr for Request {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let source = Source::new("request", text);
        let written = parse::request(&source).map_err(Error::in_text)?;
        check::request(&source, &written, None).map(Self).map_err(Error::in_text)
    }
}

/// As in a test, without the context and what lies over the stored facts.
impl fmt::Display for Request {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

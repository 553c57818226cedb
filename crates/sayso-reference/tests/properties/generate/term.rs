//! Terms of a wanted type.

use super::Generator;
use super::schema::{ATTRIBUTES, Relation, Type};
use crate::random::one_of;

/// Where a condition stands, and the variables that are bound there.
#[derive(Clone)]
pub(super) struct Scope {
    pub place: Place,
    /// The private relations of the speaker, or `None` for the controller.
    pub private: Option<&'static [Relation]>,
    pub variables: Vec<(String, Type)>,
}

#[derive(Clone, Copy)]
pub(super) enum Place {
    Rule(&'static Relation),
    /// With the type to which its targets hold the resource, or `Entity`.
    Statement(Type),
    /// `never` or `expect`.
    Query,
}

impl Scope {
    pub fn is_controller(&self) -> bool {
        self.private.is_none()
    }

    pub fn has_request(&self) -> bool {
        matches!(self.place, Place::Statement(_))
    }

    pub fn may_compute(&self) -> bool {
        !matches!(self.place, Place::Rule(head) if head.is_recursive())
    }

    /// The variables, and the words that name the request's elements.
    pub fn names(&self, of: Type) -> Vec<String> {
        let variables = self.variables.iter().filter(|(_, found)| found.fits(of));
        variables.map(|(name, _)| name.clone()).chain(self.elements(of)).collect()
    }

    /// The names that the checker can hold to no one type, and so lets meet any entity.
    pub fn untyped_names(&self) -> Vec<String> {
        let variables = self.variables.iter().filter(|(_, of)| *of == Type::Entity);
        let resource =
            matches!(self.place, Place::Statement(Type::Entity)).then(|| "resource".into());
        variables.map(|(name, _)| name.clone()).chain(resource).collect()
    }

    pub fn elements(&self, of: Type) -> Vec<String> {
        let Place::Statement(resource) = self.place else { return Vec::new() };
        let may_be = resource.fits(of) || resource == Type::Entity;
        match of {
            Type::User => vec!["subject".into()],
            Type::Action => vec!["action".into()],
            Type::Entity => vec!["subject".into(), "resource".into(), "resource".into()],
            Type::Doc | Type::Record | Type::Dataset if may_be => vec!["resource".into()],
            _ => Vec::new(),
        }
    }
}

impl Generator {
    pub(super) fn new_variable(&self) -> String {
        self.variables_made.set(self.variables_made.get() + 1);
        format!("V{}", self.variables_made.get())
    }

    /// Whether `says`, `now` and `for` may be used.
    pub(super) fn is_unrestricted(&self, scope: &Scope) -> bool {
        self.focus.on_demand_rules || !matches!(scope.place, Place::Rule(_))
    }

    pub(super) fn term(&self, of: Type, scope: &Scope) -> String {
        let random = &self.random;
        let sign = || random.pick(&["+", "-"]);
        one_of!(random,
            12 => self.stored_term(of, scope),
            2 if of == Type::Number => format!("{} {} {}", self.term(of, scope), sign(), self.stored_term(of, scope)),
            2 if of == Type::Number => self.time_part(scope),
            4 if of == Type::Time => format!("{} {} {}", self.term(of, scope), sign(), self.duration()),
        )
    }

    pub(super) fn untyped_name(&self, scope: &Scope) -> Option<String> {
        let names = scope.untyped_names();
        (!names.is_empty()).then(|| self.random.pick(&names))
    }

    /// A term that computes nothing.
    pub(super) fn stored_term(&self, of: Type, scope: &Scope) -> String {
        let looked_up = self.random.percent(80).then(|| self.path(of, scope)).flatten();
        looked_up.unwrap_or_else(|| self.constant(of))
    }

    /// `None` if what was drawn has nothing to start from.
    pub(super) fn path(&self, of: Type, scope: &Scope) -> Option<String> {
        let names = scope.names(of);
        let key = match of {
            Type::User => Some("who"),
            Type::Number => Some("amount"),
            Type::Text => Some("net"),
            Type::Bool => Some("urgent"),
            _ => None,
        };
        one_of!(self.random,
            14 if !names.is_empty() => Some(self.random.pick(&names)),
            4 => self.attribute(of, scope),
            2 if scope.has_request() => key.map(|key| format!("context.{key}")),
            5 if of == Type::Time && self.is_unrestricted(scope) => Some("now".into()),
            2 if of == Type::Entity && !scope.is_controller() => Some("me".into()),
        )
    }

    fn attribute(&self, of: Type, scope: &Scope) -> Option<String> {
        let (owner, name) = self.owner_and_attribute(|found| found.fits(of), scope)?;
        Some(step(&owner, name))
    }

    pub(super) fn owner_and_attribute(
        &self,
        is_wanted: impl Fn(Type) -> bool,
        scope: &Scope,
    ) -> Option<(String, &'static str)> {
        let is_hidden = |owner, name| (owner, name) == (Type::Record, "level");
        let is_readable = |owner, name| scope.is_controller() || !is_hidden(owner, name);
        let mut attributes = ATTRIBUTES.to_vec();
        attributes.retain(|&(owner, name, found)| is_wanted(found) && is_readable(owner, name));
        self.random.shuffle(&mut attributes);
        attributes.into_iter().find_map(|(owner, name, _)| Some((self.owner(owner, scope)?, name)))
    }

    /// An entity whose attributes the writer may read.
    pub(super) fn owner(&self, of: Type, scope: &Scope) -> Option<String> {
        let mut owners = scope.elements(of);
        if scope.is_controller() && of != Type::Action {
            let variables = scope.variables.iter().filter(|(_, found)| of.fits(*found));
            owners.extend(variables.map(|(name, _)| name.clone()));
            owners.extend(self.random.percent(8).then(|| self.constant(of)));
            owners.extend(
                self.random.percent(25).then(|| self.attribute_of_name(of, scope)).flatten(),
            );
        }
        (!owners.is_empty()).then(|| self.random.pick(&owners))
    }

    /// The start of a path of several steps.
    fn attribute_of_name(&self, of: Type, scope: &Scope) -> Option<String> {
        (of == Type::User).then(|| self.attribute(of, scope))?
    }

    fn time_part(&self, scope: &Scope) -> String {
        let part = self.random.pick(&["year", "month", "day", "hour", "minute", "weekday"]);
        self.path(Type::Time, scope)
            .map_or_else(|| self.constant(Type::Number), |time| step(&time, part))
    }

    pub(super) fn list(&self, of: Type, scope: &Scope) -> String {
        let skills = (of == Type::Text).then(|| self.owner(Type::User, scope)).flatten();
        match skills.filter(|_| self.random.percent(70)) {
            Some(owner) => step(&owner, "skills"),
            None if scope.may_compute() => {
                format!("[{}, {}]", self.constant(of), self.stored_term(of, scope))
            }
            None => format!("[{}, {}]", self.constant(of), self.constant(of)),
        }
    }
}

/// After an unquoted id, the dot needs a space before it.
fn step(path: &str, name: &str) -> String {
    let space = if path.contains(':') && !path.contains('.') { " " } else { "" };
    format!("{path}{space}.{name}")
}

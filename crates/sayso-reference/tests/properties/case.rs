//! A policy and a history, as text.

use std::fmt;

use sayso_reference::{Overlay, Request};

#[derive(Clone)]
pub struct Case {
    pub policy: String,
    pub history: Vec<Event>,
    /// Asked at the start and again after every write, which is what shows a stale answer.
    pub standing: Vec<Event>,
}

#[derive(Clone)]
pub enum Event {
    /// Any step that is either taken or refused, with its `;`.
    Write(String),
    Act(Ask),
    Check(Ask),
    Expect(String),
}

/// A request as it is spelled in a test, and the facts that are sent with it.
#[derive(Clone)]
pub struct Ask {
    pub text: String,
    pub overlay: Overlay,
}

impl Ask {
    pub fn has_overlay(&self) -> bool {
        let Overlay { parents, people, properties } = &self.overlay;
        parents.len() + people.len() + properties.len() > 0
    }

    pub fn for_reference(&self) -> Request {
        Request { overlay: self.overlay.clone(), ..Request::parse(&self.text).unwrap() }
    }

    pub fn for_engine(&self) -> sayso::Request {
        let mut request: sayso::Request = self.text.parse().unwrap();
        for (entity, parent) in &self.overlay.parents {
            request = request.with_parent(entity, parent.clone());
        }
        for (entity, person) in &self.overlay.people {
            request = request.with_person(entity, person.clone());
        }
        for (entity, name, value) in &self.overlay.properties {
            request = request.with_property(entity, name, value.clone());
        }
        request
    }
}

impl fmt::Display for Event {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (verb, ask) = match self {
            Self::Write(step) => return f.write_str(step),
            Self::Expect(condition) => return write!(f, "expect {condition};"),
            Self::Act(ask) => ("act", ask),
            Self::Check(ask) => ("check", ask),
        };
        write!(f, "{verb} {};", ask.text)?;
        if ask.has_overlay() {
            write!(f, " # with {:?}", ask.overlay)?;
        }
        Ok(())
    }
}

impl fmt::Display for Case {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let policy = self.policy.lines().filter(|line| !line.trim().is_empty());
        writeln!(f, "{}\n# History", policy.collect::<Vec<_>>().join("\n"))?;
        self.history.iter().try_for_each(|event| writeln!(f, "{event}"))?;
        writeln!(f, "# Asked at the start and after every write")?;
        self.standing.iter().try_for_each(|event| writeln!(f, "{event}"))
    }
}

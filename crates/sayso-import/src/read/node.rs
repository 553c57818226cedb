//! A node of a YAML or JSON document.

use std::rc::Rc;

use super::{is_misspelling, same_name};
use crate::problem::{Problem, shown};

/// Cheap to clone: an alias shares the node that it names.
#[derive(Clone)]
pub struct Node {
    pub line: usize,
    pub(super) content: Content,
}

#[derive(Clone)]
pub(super) enum Content {
    Null,
    /// Any other scalar as written, so that a field named `no` or `010` keeps its name.
    Text(Rc<str>),
    List(Rc<[Node]>),
    Map(Rc<[(Node, Node)]>),
}

impl Node {
    pub fn is_null(&self) -> bool {
        matches!(self.content, Content::Null)
    }

    pub fn is_map(&self) -> bool {
        matches!(self.content, Content::Map(_))
    }

    pub fn text(&self) -> Option<&str> {
        if let Content::Text(text) = &self.content { Some(text.trim()) } else { None }
    }

    /// A list's items. Null is an empty list, and anything else a list of one.
    pub fn items(&self) -> &[Node] {
        match &self.content {
            Content::Null => &[],
            Content::List(items) => items,
            _ => std::slice::from_ref(self),
        }
    }

    /// A mapping's keys, each with its line and its value.
    pub fn entries(&self) -> impl Iterator<Item = (&str, usize, &Node)> {
        let entries = if let Content::Map(entries) = &self.content { &entries[..] } else { &[] };
        entries.iter().map(|(key, value)| (key.text().unwrap_or_default(), key.line, value))
    }

    /// The value of a key in any letter case, unless it is null.
    pub fn get(&self, wanted: &str) -> Option<&Node> {
        let mut matching = self.entries().filter(|(key, ..)| same_name(key, wanted));
        matching.find(|(.., value)| !value.is_null()).map(|(.., value)| value)
    }

    /// Like `get`, for a key that must not be lost to a typing mistake.
    pub fn get_strictly(&self, wanted: &str) -> Result<Option<&Node>, Problem> {
        let mut matches = 0;
        for (key, line, _) in self.entries() {
            matches += usize::from(same_name(key, wanted));
            if is_misspelling(key, wanted) {
                let message =
                    format!("the key {} is unknown; did you mean `{wanted}`?", shown(key));
                return Err(Problem::at(line, message));
            } else if matches > 1 {
                return Err(repeated_key(key, line));
            }
        }
        Ok(self.get(wanted))
    }
}

pub(super) fn repeated_key(key: &str, line: usize) -> Problem {
    Problem::at(line, format!("the key {} is given twice; keep one", shown(key)))
}

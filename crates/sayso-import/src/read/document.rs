//! YAML or JSON text to a tree whose nodes know their lines.

use std::collections::{HashMap, HashSet};

use saphyr_parser::{Event, Parser, ScalarStyle, ScanError};

use super::json;
use super::node::{Content, Node, repeated_key};
use crate::problem::{Problem, shown};

const MOST_DEPTH: usize = 100;
const MOST_NODES: usize = 2_000_000;
const MOST_PUNCTUATION: usize = 2_000_000;
const MOST_TEXT_MEBIBYTES: usize = 64;

/// What a node amounts to once its aliases are expanded.
#[derive(Clone, Copy, Default)]
struct Size {
    nodes: usize,
    bytes: usize,
}

/// A list or mapping whose end has not come yet.
struct Open {
    line: usize,
    anchor: usize,
    size_before: Size,
    children: Vec<Node>,
    height: usize,
}

/// Builds the tree without recursion, and counts an alias as all that it stands for.
#[derive(Default)]
struct Builder {
    documents: Vec<Node>,
    open: Vec<Open>,
    anchors: HashMap<usize, (Node, Size, usize)>,
    size: Size,
}

/// The documents in `text`, without the empty ones.
pub fn read(text: &str) -> Result<Vec<Node>, Problem> {
    // The parser holds every token between two brackets before it gives the first of them.
    if text.bytes().filter(|byte| b",:[]{}&*!?#".contains(byte)).count() > MOST_PUNCTUATION {
        let message =
            format!("the file has more than {MOST_PUNCTUATION} punctuation marks; split it");
        return Err(Problem::new(message));
    }
    let mut builder = Builder::default();
    for step in Parser::new_from_str(&json::as_yaml(text)) {
        let (event, span) = step.map_err(|error| syntax_error(text, &error))?;
        builder.take(event, span.start.line())?;
    }
    builder.documents.retain(|document| !document.is_null());
    Ok(builder.documents)
}

impl Builder {
    fn take(&mut self, event: Event<'_>, line: usize) -> Result<(), Problem> {
        match event {
            Event::Scalar(text, style, anchor, _) => {
                let size = Size { nodes: 1, bytes: text.len() };
                let content = match (style, &*text) {
                    (ScalarStyle::Plain, "" | "~" | "null" | "Null" | "NULL") => Content::Null,
                    _ => Content::Text(text.into()),
                };
                self.grow(size, 0, line)?;
                self.place(Node { line, content }, anchor, size, 0);
            }
            Event::Alias(anchor) => {
                let known = self.anchors.get(&anchor).cloned();
                let (node, size, height) = known
                    .ok_or_else(|| Problem::at(line, "this alias is inside the node it names"))?;
                self.grow(size, height, line)?;
                self.place(node, 0, size, height);
            }
            Event::SequenceStart(anchor, _) | Event::MappingStart(anchor, _) => {
                let size_before = self.size;
                self.grow(Size { nodes: 1, bytes: 0 }, 1, line)?;
                self.open.push(Open { line, anchor, size_before, children: Vec::new(), height: 1 });
            }
            Event::SequenceEnd | Event::MappingEnd => {
                let Some(open) = self.open.pop() else { return Ok(()) };
                let content = match event {
                    Event::MappingEnd => mapping(&open.children)?,
                    _ => Content::List(open.children.into()),
                };
                let size = Size {
                    nodes: self.size.nodes - open.size_before.nodes,
                    bytes: self.size.bytes - open.size_before.bytes,
                };
                self.place(Node { line: open.line, content }, open.anchor, size, open.height);
            }
            _ => {}
        }
        Ok(())
    }

    fn grow(&mut self, by: Size, height: usize, line: usize) -> Result<(), Problem> {
        self.size = Size { nodes: self.size.nodes + by.nodes, bytes: self.size.bytes + by.bytes };
        let excess = if self.open.len() + height > MOST_DEPTH {
            format!("{MOST_DEPTH} levels of nesting")
        } else if self.size.nodes > MOST_NODES {
            format!("{MOST_NODES} keys and values")
        } else if self.size.bytes > MOST_TEXT_MEBIBYTES << 20 {
            format!("{MOST_TEXT_MEBIBYTES} MiB of text")
        } else {
            return Ok(());
        };
        Err(Problem::at(line, format!("the file has more than {excess}, with aliases expanded")))
    }

    fn place(&mut self, node: Node, anchor: usize, size: Size, height: usize) {
        if anchor != 0 {
            self.anchors.insert(anchor, (node.clone(), size, height));
        }
        match self.open.last_mut() {
            Some(parent) => {
                parent.height = parent.height.max(height + 1);
                parent.children.push(node);
            }
            None => self.documents.push(node),
        }
    }
}

/// Pairs keys with values, and applies YAML's merge key.
fn mapping(children: &[Node]) -> Result<Content, Problem> {
    let (mut entries, mut merged, mut seen) = (Vec::new(), Vec::new(), HashSet::new());
    for [key, value] in children.as_chunks().0 {
        match key.text() {
            Some("<<") => merged.extend(value.items()),
            Some(name) if !seen.insert(name) => return Err(repeated_key(name, key.line)),
            _ => entries.push((key.clone(), value.clone())),
        }
    }
    for source in merged {
        let Content::Map(inherited) = &source.content else {
            return Err(Problem::at(source.line, "`<<` merges mappings only"));
        };
        for (key, value) in inherited.iter() {
            if key.text().is_some_and(|name| seen.insert(name)) {
                entries.push((key.clone(), value.clone()));
            }
        }
    }
    Ok(Content::Map(entries.into()))
}

fn syntax_error(text: &str, error: &ScanError) -> Problem {
    let line = error.marker().line();
    // The parser looks ahead, so it can meet its own, higher limit first.
    if error.info().starts_with("recursion limit") {
        return Problem::at(line, format!("the file has more than {MOST_DEPTH} levels of nesting"));
    }
    let source = text.lines().nth(line.saturating_sub(1)).unwrap_or_default();
    let so_far = || text.lines().take(line);
    let hint = if so_far().any(|line| line.trim_start().starts_with("//")) {
        "; remove the `//` comment"
    } else if error.info().contains("tab") || source.starts_with('\t') {
        "; indent with spaces, not tabs"
    } else if so_far().any(|line| line.contains(":\u{a0}") || line.starts_with('\u{a0}')) {
        "; replace the no-break spaces with plain ones"
    } else {
        ""
    };
    let (source, cause) = (shown(source.trim()), error.info().replace(char::is_control, " "));
    Problem::at(line, format!("{source} is not valid YAML or JSON: {cause}{hint}"))
}

//! Graphviz's DOT. Nodes go by number, so that a name is only ever inside a label.

use sayso::lineage::Lineage;

use super::notes::Note;
use super::remarks;
use crate::output::one_line;

const OPENING: &str = "digraph lineage {\n  rankdir=LR;\n  node [shape=box];\n";

/// Arrows go the way that the data went, whichever way the question was asked.
pub fn lineage(lineage: &Lineage, next_are_sources: bool) -> String {
    let mut text = String::from(OPENING);
    for (n, node) in lineage.nodes.iter().enumerate() {
        let label = label([&node.entity].into_iter().chain(&remarks(node)));
        let colour = if node.zombie { ", color=red" } else { "" };
        let style = if node.current { "" } else { ", style=dashed" };
        text += &format!("  n{n} [label={label}{colour}{style}];\n");
    }
    for (n, node) in lineage.nodes.iter().enumerate() {
        for &next in &node.next {
            let (from, to) = if next_are_sources { (next, n) } else { (n, next) };
            text += &format!("  n{from} -> n{to};\n");
        }
    }
    text + "}\n"
}

pub fn notes(notes: &[Note]) -> String {
    let mut text = String::from(OPENING);
    for (n, note) in notes.iter().enumerate() {
        let label = label([&note.heading].into_iter().chain(&note.lines));
        text += &format!("  n{n} [label={label}, color=red];\n");
    }
    text + "}\n"
}

/// In a label Graphviz reads both backslash escapes and HTML entities.
fn label<'a>(lines: impl Iterator<Item = &'a String>) -> String {
    let escaped = lines.map(|line| {
        one_line(line).replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;")
    });
    format!("\"{}\"", escaped.collect::<Vec<_>>().join("\\n"))
}

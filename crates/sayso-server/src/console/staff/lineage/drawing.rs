//! The graph as SVG, in which each box is a link.

use maud::{Markup, html};

use super::graph::{Box, COLUMNS, Graph};
use crate::access::Scope::Explain;
use crate::console::Visit;
use crate::console::html::{counted, number};
use crate::console::visit::address;

const WIDTH: usize = 1000;
const BOX_HEIGHT: usize = 50;
const ROW_HEIGHT: usize = 66;
const MARGIN: usize = 14;
/// An upper bound on that of a letter, which the server cannot measure.
const LETTER_WIDTH: usize = 8;

/// With its middle left out if it is too long, since names often differ only at their ends.
fn fitted(text: &str, width: usize) -> String {
    let (letters, most) = (Vec::from_iter(text.chars()), (width - 20) / LETTER_WIDTH);
    match letters.len() <= most {
        true => text.into(),
        false => letters[..most / 3]
            .iter()
            .chain(&['…'])
            .chain(&letters[letters.len() + 1 + most / 3 - most..])
            .collect(),
    }
}

pub fn draw(visit: &Visit, graph: &Graph, boxes: &[Box]) -> Markup {
    let columns: Vec<_> = boxes.chunk_by(|a, b| a.column == b.column).collect();
    let rows = columns.iter().map(|column| column.len()).max().unwrap_or(0);
    let width = if columns.len() == COLUMNS { 156 } else { 196 };
    let stride =
        ((WIDTH - 2 * MARGIN - width) / columns.len().saturating_sub(1).max(1)).min(width + 180);
    let left = (WIDTH - width - stride * columns.len().saturating_sub(1)) / 2;
    let corners = columns.iter().enumerate().flat_map(|(nth, column)| {
        let top = MARGIN + (rows - column.len()) * ROW_HEIGHT / 2;
        (0..column.len()).map(move |row| (left + nth * stride, top + row * ROW_HEIGHT))
    });
    let corners: Vec<_> = corners.collect();
    let height = 2 * MARGIN + rows * ROW_HEIGHT - (ROW_HEIGHT - BOX_HEIGHT);
    html! {
        figure.card.graph {
            div.scroller {
                svg viewBox={ "0 0 " (WIDTH) " " (height) } role="group" aria-label="The graph. The table below lists the same objects." {
                    @for (from, to, spreads) in graph.links(boxes) {
                        @let ((x1, y1), (x2, y2)) = (corners[from], corners[to]);
                        @let (x1, y1, y2, bend) = (x1 + width, y1 + BOX_HEIGHT / 2, y2 + BOX_HEIGHT / 2, (stride - width) / 2);
                        g.edge.spreads[spreads] {
                            path d=(format!("M{x1} {y1}C{} {y1} {} {y2} {} {y2}", x1 + bend, x2.saturating_sub(bend), x2.saturating_sub(6))) {}
                            path.head d=(format!("M{x2} {y2}l-7 -4v8z")) {}
                        }
                    }
                    @for (each, (x, y)) in boxes.iter().zip(corners) {
                        g transform=(format!("translate({x} {y})")) { (draw_box(visit, graph, each, width)) }
                    }
                }
            }
            figcaption.quiet.small {
                "Sources are on the left. Choose an object to trace it, a stack to list it"
                @if visit.caller.has(Explain) { ", or a zombie to see its cause" } "."
            }
        }
    }
}

fn draw_box(visit: &Visit, graph: &Graph, each: &Box, width: usize) -> Markup {
    let zombies = each.members.iter().filter(|&&at| graph.nodes[at].zombie).count();
    let is_group = each.members.len() > 1;
    let (name, title, detail, link) = match (&each.members[..], &each.kind) {
        (&[only], _) => {
            let node = &graph.nodes[only];
            let (kind, id) = node.entity.split_once(':').unwrap_or_default();
            let state = if node.zombie {
                " · zombie"
            } else if node.current {
                ""
            } else {
                " · earlier"
            };
            let page = if node.zombie && visit.caller.has(Explain) { "zombie" } else { "lineage" };
            (
                format!("{}{state}", node.entity),
                id.trim_matches('"').into(),
                format!("{kind}{state}"),
                address(page, &[("of", &node.entity)]),
            )
        }
        (members, kind) => {
            let count = number(members.len());
            let title = kind
                .as_ref()
                .map_or(format!("{count} objects"), |kind| format!("{count} × {kind}"));
            let title = if each.is_far { format!("{count} further off") } else { title };
            let detail = if zombies > 0 {
                counted(zombies, "zombie", "zombies")
            } else {
                "list them".into()
            };
            (
                format!("{title}, {detail}"),
                title,
                detail,
                visit.here_with(&[("group", &each.key)]) + "#objects",
            )
        }
    };
    let is_focus = graph.focus.is_some_and(|focus| each.members == [focus]);
    html! {
        a.box.zombie[zombies > 0].focus[is_focus || is_group && each.key == visit.field("group")] href=(link) aria-label=(name) {
            title { (name) }
            @if is_group { rect.behind x="4" y="5" width=(width - 8) height=(BOX_HEIGHT) rx="8" {} }
            rect width=(width) height=(BOX_HEIGHT) rx="8" {}
            text.name x="12" y="21" { (fitted(&title, width)) }
            text x="12" y="38" { (fitted(&detail, width + 24)) }
        }
    }
}

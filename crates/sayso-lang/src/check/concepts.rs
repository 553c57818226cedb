//! The declared hierarchies of actions and of purposes.

use super::{Report, count_pairs, within_pairs};
use crate::ast::Name;
use crate::graph::{Components, describe_path};
use crate::value::spelling;
use crate::vocabulary::{Concept, Declared, name_at};
use crate::{Place, Problem};

/// A child, its parent, and where that is said.
pub(super) type Edge = (u32, u32, Place);

/// `loner` is the built-in name that stands outside the hierarchy.
pub(super) fn edges(
    report: &mut Report,
    children: &[Name],
    parents: &[Name],
    find: impl Fn(&str) -> Result<u32, Problem>,
    loner: &str,
) -> Vec<Edge> {
    let mut edges = Vec::new();
    if let Err(problem) = within_pairs(count_pairs(children.len(), parents.len())) {
        report.fail::<()>(children[0].span, problem);
        return edges;
    }
    for parent in parents {
        let Some(parent_id) = report.named(parent, &find) else { continue };
        for child in children {
            if let Some(name) = [child, parent].into_iter().find(|name| name.node == loner) {
                report.fail::<()>(
                    name.span,
                    Problem::new(format!(
                        "`{loner}` is built in, and stands outside the hierarchy"
                    )),
                );
            } else if let Ok(child_id) = find(&child.node) {
                edges.push((child_id, parent_id, report.source.place(child.span.to(parent.span))));
            }
        }
    }
    edges
}

/// Gives actions or purposes their parents, and passes attributes down.
pub(super) fn link(concepts: &mut Declared<String, Concept>, edges: &[Edge], report: &mut Report) {
    let components = Components::of(edges.iter().map(|&(child, parent, _)| (child, parent)));
    for (position, cycle) in components.cycles(|_| true) {
        let names = cycle.iter().map(|&id| spelling::name(name_at(concepts, id as usize)).into());
        let place = &edges[position].2;
        report.errors.push(&place.source, place.span, cycle_problem(names.collect()));
    }
    for &(child, parent, _) in edges {
        let parents = &mut concepts[child as usize].parents;
        if !parents.contains(&parent) {
            parents.push(parent);
        }
    }
    for child in components.in_order().flatten() {
        for parent in concepts[child as usize].parents.clone() {
            for (id, attribute) in concepts[parent as usize].attributes.clone() {
                concepts[child as usize].attributes.entry(id).or_insert(attribute);
            }
        }
    }
}

pub fn cycle_problem(nodes: Vec<String>) -> Problem {
    Problem::new(format!("this makes a cycle: {}", describe_path(nodes, " in ")))
        .hint("nothing can be above itself, so remove one of these edges")
}

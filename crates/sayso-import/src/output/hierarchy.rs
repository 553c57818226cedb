//! The imported edges, kept to find a cycle while its lines are still known.

use std::collections::HashMap;

use petgraph::algo::{astar, kosaraju_scc};
use petgraph::graph::{DiGraph, NodeIndex};
use sayso_lang::value::{Entity, spelling};

use crate::problem::Problem;

const MOST_SHOWN_STEPS: usize = 8;

#[derive(Default)]
pub struct Hierarchy {
    /// Each edge runs from a child to its parent, and holds its line.
    graph: DiGraph<(), usize>,
    nodes: HashMap<Entity, NodeIndex>,
}

impl Hierarchy {
    pub fn add(&mut self, child: &Entity, parent: &Entity, line: usize) {
        let [child, parent] = [child, parent].map(|entity| match self.nodes.get(entity) {
            Some(&node) => node,
            None => *self.nodes.entry(entity.clone()).or_insert(self.graph.add_node(())),
        });
        self.graph.add_edge(child, parent, line);
    }

    /// Blames the last line that is part of a cycle.
    pub fn refuse_cycles(&self) -> Result<(), Problem> {
        let mut component = vec![0; self.graph.node_count()];
        for (number, members) in kosaraju_scc(&self.graph).into_iter().enumerate() {
            members.into_iter().for_each(|node| component[node.index()] = number);
        }
        let edges = self.graph.raw_edges().iter();
        let closing = edges
            .filter(|edge| component[edge.source().index()] == component[edge.target().index()])
            .max_by_key(|edge| edge.weight);
        let Some(edge) = closing else { return Ok(()) };
        let way_back =
            astar(&self.graph, edge.target(), |node| node == edge.source(), |_| 1, |_| 0);
        let cycle = [vec![edge.source()], way_back.unwrap_or_default().1].concat();
        let steps = cycle.iter().take(MOST_SHOWN_STEPS).filter_map(|node| self.entity(*node));
        let rest = if cycle.len() > MOST_SHOWN_STEPS { " in ..." } else { "" };
        let steps = spelling::joined(steps, " in ");
        Err(Problem::at(edge.weight, format!("{steps}{rest} is a cycle; remove one of its edges")))
    }

    fn entity(&self, wanted: NodeIndex) -> Option<&Entity> {
        self.nodes.iter().find(|(_, node)| **node == wanted).map(|(entity, _)| entity)
    }
}

//! Cycles and dependency order, without recursion.

use std::collections::VecDeque;
use std::hash::Hash;

use foldhash::{HashMap, HashSet};
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

/// A directed graph, split into the groups of nodes that reach each other.
pub struct Components<N> {
    graph: DiGraph<N, ()>,
    groups: Vec<Vec<NodeIndex>>,
}

impl<N: Copy + Hash + Eq> Components<N> {
    pub fn of(edges: impl IntoIterator<Item = (N, N)>) -> Self {
        let mut graph = DiGraph::new();
        let mut indexes = HashMap::default();
        for (from, to) in edges {
            let [from, to] =
                [from, to].map(|node| *indexes.entry(node).or_insert_with(|| graph.add_node(node)));
            graph.add_edge(from, to, ());
        }
        Self { groups: kosaraju_scc(&graph), graph }
    }

    /// The groups, each after those that it points to.
    pub fn in_order(&self) -> impl Iterator<Item = Vec<N>> {
        self.groups.iter().map(|group| group.iter().map(|&node| self.graph[node]).collect())
    }

    /// One cycle for each group that has one through an edge that `matters`: the position of the
    /// last such edge, and the nodes around from its start back to its start.
    pub fn cycles(&self, matters: impl Fn(usize) -> bool) -> Vec<(usize, Vec<N>)> {
        let mut group_of = vec![0; self.graph.node_count()];
        for (group, nodes) in self.groups.iter().enumerate() {
            nodes.iter().for_each(|node| group_of[node.index()] = group);
        }
        let mut reported = HashSet::default();
        let mut cycles = Vec::new();
        for (position, edge) in self.graph.raw_edges().iter().enumerate().rev() {
            let group = group_of[edge.source().index()];
            if group == group_of[edge.target().index()]
                && matters(position)
                && reported.insert(group)
            {
                let inside = |node: NodeIndex| group_of[node.index()] == group;
                cycles.push((position, self.around(edge.source(), edge.target(), inside)));
            }
        }
        cycles
    }

    fn around(
        &self,
        start: NodeIndex,
        next: NodeIndex,
        inside: impl Fn(NodeIndex) -> bool,
    ) -> Vec<N> {
        let mut came_from = HashMap::from_iter([(next, start)]);
        let mut queue = VecDeque::from([next]);
        while let Some(node) = queue.pop_front().filter(|&node| node != start) {
            for onward in self.graph.neighbors(node).filter(|&onward| inside(onward)) {
                came_from.entry(onward).or_insert_with(|| {
                    queue.push_back(onward);
                    node
                });
            }
        }
        let back = |node: &NodeIndex| came_from.get(node).copied().filter(|&node| node != start);
        let mut path: Vec<_> = std::iter::successors(Some(start), back).chain([start]).collect();
        path.reverse();
        path.into_iter().map(|node| self.graph[node]).collect()
    }
}

/// A path with `link` between its steps, and the middle of a long one left out.
pub fn describe_path(mut steps: Vec<String>, link: &str) -> String {
    const SHOWN_AT_EACH_END: usize = 5;
    if steps.len() > 2 * SHOWN_AT_EACH_END + 1 {
        let middle = SHOWN_AT_EACH_END..steps.len() - SHOWN_AT_EACH_END;
        let summary = format!("({} more)", middle.len());
        steps.splice(middle, [summary]);
    }
    steps.join(link)
}

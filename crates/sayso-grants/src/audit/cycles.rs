//! Tells that rest only on each other.

use foldhash::HashMap;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use sayso_proof::TellId;

use crate::Book;
use crate::book::SayingId;

/// Its tells, each with those that it rests on.
type Cycle = Vec<(TellId, Vec<TellId>)>;

/// `wanting` has each unsettled tell, with the sayings that it lacks. This gives the cycles from
/// which no path leads out.
pub(super) fn closed(book: &Book, wanting: &[(TellId, Vec<SayingId>)]) -> Vec<Cycle> {
    // A node is a tell, or else a saying, which leads to its tells.
    let mut graph = DiGraph::<Option<TellId>, (), usize>::default();
    let mut sayings = HashMap::default();
    for (tell, lacking) in wanting {
        let node = graph.add_node(Some(*tell));
        let own = book.tells[tell.0].saying;
        for (saying, is_lacking) in lacking.iter().map(|&it| (it, true)).chain([(own, false)]) {
            let saying = *sayings.entry(saying).or_insert_with(|| graph.add_node(None));
            let (from, to) = if is_lacking { (node, saying) } else { (saying, node) };
            graph.add_edge(from, to, ());
        }
    }
    let components = kosaraju_scc(&graph);
    let mut component_of = vec![0; graph.node_count()];
    for (number, nodes) in components.iter().enumerate() {
        nodes.iter().for_each(|node| component_of[node.index()] = number);
    }
    let rests_on = |node: NodeIndex<usize>| {
        let tells =
            graph.neighbors(node).filter_map(|saying| graph[graph.neighbors(saying).next()?]);
        let mut tells: Vec<_> = tells.collect();
        tells.sort_unstable();
        tells.dedup();
        tells
    };
    let mut closed = Vec::new();
    for (number, nodes) in components.iter().enumerate() {
        let mut next = nodes.iter().flat_map(|&node| graph.neighbors(node));
        if next.all(|node| component_of[node.index()] == number) {
            let tells = nodes.iter().filter_map(|&node| Some((graph[node]?, rests_on(node))));
            closed.push(tells.collect::<Cycle>());
        }
    }
    closed.sort_unstable();
    closed
}

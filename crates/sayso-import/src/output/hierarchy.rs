//! The imported edges, kept to find a cycle while its lines are still known.

use foldhash::fast::RandomState;
use indexmap::IndexSet;
use sayso_lang::graph::{Components, describe_path};
use sayso_lang::value::Entity;

use crate::problem::Problem;

#[derive(Default)]
pub struct Hierarchy {
    nodes: IndexSet<Entity, RandomState>,
    /// A line, and the positions of a child and its parent.
    edges: Vec<(usize, [usize; 2])>,
}

impl Hierarchy {
    pub fn add(&mut self, child: &Entity, parent: &Entity, line: usize) {
        let ends = [child, parent].map(|entity| self.nodes.insert_full(entity.clone()).0);
        self.edges.push((line, ends));
    }

    /// Blames the last line that is part of a cycle.
    pub fn refuse_cycles(mut self) -> Result<(), Problem> {
        self.edges.sort_by_key(|&(line, _)| line);
        let components = Components::of(self.edges.iter().map(|&(_, ends)| ends.into()));
        let Some((last, cycle)) = components.cycles(|_| true).into_iter().next() else {
            return Ok(());
        };
        let steps = cycle.into_iter().map(|node| self.nodes[node].to_string()).collect();
        let message =
            format!("{} is a cycle; remove one of its edges", describe_path(steps, " in "));
        Err(Problem::at(self.edges[last].0, message))
    }
}

//! Puts any number of objects into a few columns of a few boxes. A box is one object or a group.

use std::collections::{BTreeMap, BTreeSet};

use sayso::lineage::{Lineage, Node};

pub const COLUMNS: usize = 5;
/// Boxes in a column.
const ROWS: usize = 9;
/// Zombies that keep a box of their own in a column that is grouped.
const LONE_ZOMBIES: usize = 3;

pub struct Graph {
    pub nodes: Vec<Node>,
    /// From a source to what was made from it.
    edges: Vec<(usize, usize)>,
    /// Of each node. Every edge leads to a higher one.
    levels: Vec<isize>,
    pub focus: Option<usize>,
}

pub struct Box {
    /// What names it in an address.
    pub key: String,
    pub column: usize,
    pub members: Vec<usize>,
    /// The type of all its members, if they have one and are equally far.
    pub kind: Option<String>,
    /// Whether it holds all that is too far away to have a column.
    pub is_far: bool,
}

/// The length of the longest path to each node.
fn depths(count: usize, edges: impl Iterator<Item = (usize, usize)>) -> Vec<isize> {
    let (mut onward, mut unmet) = (vec![Vec::new(); count], vec![0; count]);
    for (from, to) in edges {
        onward[from].push(to);
        unmet[to] += 1;
    }
    let (mut depths, mut ready) =
        (vec![0; count], Vec::from_iter((0..count).filter(|&at| unmet[at] == 0)));
    while let Some(from) = ready.pop() {
        for &to in &onward[from] {
            depths[to] = depths[to].max(depths[from] + 1);
            unmet[to] -= 1;
            ready.extend((unmet[to] == 0).then_some(to));
        }
    }
    depths
}

fn steps(nodes: &[Node]) -> impl Iterator<Item = (usize, usize)> {
    nodes.iter().enumerate().flat_map(|(from, node)| node.next.iter().map(move |&to| (from, to)))
}

impl Graph {
    fn new(nodes: Vec<Node>, edges: Vec<(usize, usize)>) -> Self {
        Self { levels: depths(nodes.len(), edges.iter().copied()), nodes, edges, focus: None }
    }

    /// From a walk to what was made.
    pub fn downstream(Lineage { nodes, .. }: Lineage) -> Self {
        let edges = steps(&nodes).collect();
        Self::new(nodes, edges)
    }

    /// From a walk to the sources.
    pub fn upstream(Lineage { nodes, .. }: Lineage) -> Self {
        let edges = steps(&nodes).map(|(made, source)| (source, made)).collect();
        Self::new(nodes, edges)
    }

    /// One object, with its sources before it and its descendants after it.
    pub fn around(sources: Lineage, descendants: Lineage) -> Self {
        let focus = sources.roots.first().copied().unwrap_or(0);
        let back = depths(sources.nodes.len(), steps(&sources.nodes));
        let mut graph = Self {
            levels: back.into_iter().map(|depth| -depth).collect(),
            focus: Some(focus),
            ..Self::upstream(sources)
        };
        let after = Self::downstream(descendants);
        let mut places = Vec::new();
        for (node, level) in after.nodes.into_iter().zip(after.levels) {
            // The walk starts from each version of the object, and they share its box.
            places.push(if level == 0 { focus } else { graph.nodes.len() });
            if level > 0 {
                graph.nodes.push(node);
                graph.levels.push(level);
            }
        }
        graph.edges.extend(after.edges.into_iter().map(|(from, to)| (places[from], places[to])));
        graph
    }

    /// By column, and within one in the order that crosses few edges.
    pub fn boxes(&self) -> Vec<Box> {
        let (lowest, highest) =
            self.levels.iter().fold((0, 0), |(low, high), &it| (it.min(low), it.max(high)));
        let span = COLUMNS as isize - 1;
        let first = lowest.max(-(span / 2).max(span - highest));
        let last = highest.min(first + span);
        let mut columns = vec![Vec::new(); (last - first + 1) as usize];
        for (node, &level) in self.levels.iter().enumerate() {
            columns[(level.clamp(first, last) - first) as usize].push(node);
        }
        let (mut boxes, mut heights) = (Vec::new(), vec![None; self.nodes.len()]);
        let mut sources = vec![Vec::new(); self.nodes.len()];
        self.edges.iter().for_each(|&(from, to)| sources[to].push(from));
        for (column, mut members) in columns.into_iter().enumerate() {
            members.sort_by_key(|&at| &self.nodes[at].entity);
            let mut own = match members.iter().any(|&at| !(first..=last).contains(&self.levels[at]))
            {
                true => vec![Box {
                    key: format!("{column}-"),
                    column,
                    members,
                    kind: None,
                    is_far: true,
                }],
                false => self.grouped(column, members),
            };
            own.sort_by_cached_key(|each| {
                let above =
                    each.members.iter().flat_map(|&at| &sources[at]).filter_map(|&at| heights[at]);
                let (sum, count) =
                    above.fold((0, 0), |(sum, count), height: isize| (sum + height, count + 1));
                1000 * sum / isize::max(count, 1)
            });
            for (row, each) in own.iter().enumerate() {
                each.members
                    .iter()
                    .for_each(|&at| heights[at] = Some(2 * row as isize - own.len() as isize));
            }
            boxes.extend(own);
        }
        boxes
    }

    fn grouped(&self, column: usize, members: Vec<usize>) -> Vec<Box> {
        let new = |kind: Option<&str>, members| {
            let key = format!("{column}-{}", kind.unwrap_or_default());
            Box { key, column, members, kind: kind.map(String::from), is_far: false }
        };
        let (fits, mut boxes) = (members.len() <= ROWS, Vec::new());
        let mut kinds: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for at in members {
            let Node { entity, zombie, .. } = &self.nodes[at];
            match fits || *zombie && boxes.len() < LONE_ZOMBIES {
                true => boxes.push(new(None, vec![at])),
                false => kinds.entry(entity.split(':').next()).or_default().push(at),
            }
        }
        let mut kinds = Vec::from_iter(kinds);
        kinds.sort_by_key(|(_, members)| std::cmp::Reverse(members.len()));
        if boxes.len() + kinds.len() > ROWS {
            let rest = kinds.split_off(ROWS - boxes.len() - 1);
            kinds.push((None, rest.into_iter().flat_map(|(_, members)| members).collect()));
        }
        boxes.extend(kinds.into_iter().map(|(kind, members)| new(kind, members)));
        boxes
    }

    /// Between boxes, by their positions, each once, with whether a zombie discloses along it.
    pub fn links(&self, boxes: &[Box]) -> Vec<(usize, usize, bool)> {
        let mut homes = vec![0; self.nodes.len()];
        for (home, each) in boxes.iter().enumerate() {
            each.members.iter().for_each(|&at| homes[at] = home);
        }
        let links = self.edges.iter().map(|&(from, to)| {
            (self.nodes[from].zombie && self.nodes[to].zombie, homes[from], homes[to])
        });
        let links = BTreeSet::from_iter(links.filter(|(_, from, to)| from != to));
        links.into_iter().map(|(spreads, from, to)| (from, to, spreads)).collect()
    }
}

//! Finds the few statements worth comparing with a pattern, so that no check looks at all pairs.

use std::cell::RefCell;
use std::rc::Rc;

use foldhash::HashMap;

use crate::line::{Line, Reach};
use crate::world::{Node, World};

/// How a statement's target must lie to the node that is asked about.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Lying {
    AtOrAbove,
    Meeting,
}

/// Subjects, actions and resources. An empty list asks nothing of its dimension.
pub type Pattern<'p> = [&'p [Reach]; 3];
/// Positions among an index's lines.
type Postings = Rc<[usize]>;

#[derive(Default)]
struct Dimension {
    by_node: HashMap<Node, Vec<usize>>,
    /// The lines with a target that is no node.
    wide: Vec<usize>,
    found: RefCell<HashMap<(Lying, Node), Postings>>,
}

pub struct Index<'a> {
    world: &'a World<'a>,
    lines: Vec<&'a Line<'a>>,
    dimensions: [Dimension; 3],
}

impl<'a> Index<'a> {
    pub fn new(world: &'a World<'a>, lines: impl IntoIterator<Item = &'a Line<'a>>) -> Self {
        let lines: Vec<_> = lines.into_iter().collect();
        let mut dimensions: [Dimension; 3] = Default::default();
        for (position, line) in lines.iter().enumerate() {
            let pattern = [&line.subjects, &line.actions, &line.resources];
            for (dimension, targets) in dimensions.iter_mut().zip(pattern) {
                match targets.iter().map(|target| target.node()).collect::<Option<Vec<_>>>() {
                    Some(nodes) => nodes
                        .into_iter()
                        .for_each(|node| dimension.by_node.entry(node).or_default().push(position)),
                    None => dimension.wide.push(position),
                }
            }
        }
        Self { world, lines, dimensions }
    }

    /// At least the lines that lie so to some target in each dimension. Only the most selective
    /// dimension is used, so the caller tests them in full.
    pub fn candidates(
        &self,
        lying: Lying,
        pattern: Pattern<'_>,
    ) -> impl Iterator<Item = &'a Line<'a>> + use<'_, 'a> {
        let choices = self.dimensions.iter().zip(pattern).filter_map(|(dimension, targets)| {
            let lists = targets.iter().map(|target| match target.node() {
                Some(node) => Some(self.postings(dimension, lying, node)),
                None => (lying == Lying::AtOrAbove).then(Postings::default),
            });
            let lists = lists.collect::<Option<Vec<_>>>().filter(|lists| !lists.is_empty())?;
            Some((lists, dimension.wide.as_slice()))
        });
        let size = |lists: &[Postings]| lists.iter().map(|list| list.len()).sum::<usize>();
        let best = choices.min_by_key(|(lists, wide)| size(lists) + wide.len());
        let everything = if best.is_none() { 0..self.lines.len() } else { 0..0 };
        let (mut lists, wide) = best.unwrap_or_default();
        let named = if lists.len() == 1 {
            lists.remove(0)
        } else {
            self.merged(lists.iter().map(|list| &list[..]))
        };
        let positions = (0..named.len()).map(move |at| named[at]);
        positions.chain(wide.iter().copied()).chain(everything).map(|position| {
            self.world.budget.spend(1);
            self.lines[position]
        })
    }

    fn postings(&self, dimension: &Dimension, lying: Lying, node: Node) -> Postings {
        if dimension.by_node.is_empty() {
            return Postings::default();
        }
        let mut found = dimension.found.borrow_mut();
        let postings = found.entry((lying, node)).or_insert_with(|| {
            let nodes = match lying {
                Lying::AtOrAbove => self.world.above(node),
                Lying::Meeting => self.world.related(node),
            };
            self.world.budget.spend(nodes.len());
            self.merged(
                nodes.iter().filter_map(|node| dimension.by_node.get(&node)).map(|list| &list[..]),
            )
        });
        postings.clone()
    }

    fn merged<'l>(&self, lists: impl Iterator<Item = &'l [usize]>) -> Postings {
        let mut all: Vec<_> = lists.flatten().copied().collect();
        self.world.budget.spend(2 * all.len());
        all.sort();
        all.dedup();
        all.into()
    }
}

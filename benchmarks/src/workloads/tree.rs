use fastrand::Rng;

/// A forest whose nodes are numbered from the top down, and named by a prefix and their number.
pub struct Tree {
    prefix: &'static str,
    parents: Vec<Option<usize>>,
}

impl Tree {
    /// `levels` gives the number of nodes at each depth.
    pub fn random(prefix: &'static str, levels: &[usize], random: &mut Rng) -> Self {
        let (mut parents, mut above) = (Vec::new(), 0..0);
        for &width in levels {
            let start = parents.len();
            parents.extend((0..width).map(|_| random.choice(above.clone())));
            above = start..parents.len();
        }
        Self { prefix, parents }
    }

    pub fn nodes(&self) -> std::ops::Range<usize> {
        0..self.parents.len()
    }

    pub fn name(&self, node: usize) -> String {
        format!("{}{node}", self.prefix)
    }

    pub fn parent(&self, node: usize) -> Option<usize> {
        self.parents[node]
    }

    /// Each child and its parent, by name.
    pub fn edges(&self) -> impl Iterator<Item = (String, String)> {
        self.nodes().filter_map(|node| Some((self.name(node), self.name(self.parent(node)?))))
    }

    /// The node and its ancestors.
    pub fn above(&self, node: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(node), |&node| self.parent(node))
    }

    pub fn is_in(&self, node: usize, ancestor: usize) -> bool {
        self.above(node).any(|each| each == ancestor)
    }

    pub fn any(&self, random: &mut Rng) -> usize {
        random.usize(self.nodes())
    }

    /// The node or one of its descendants.
    pub fn any_in(&self, ancestor: usize, random: &mut Rng) -> usize {
        let mut nodes = std::iter::repeat_with(|| self.any(random));
        nodes.find(|&node| self.is_in(node, ancestor)).unwrap_or(ancestor)
    }
}

//! Finds what a formula can conclude, by receiver, predicate and the arguments that are known.

use std::hash::{BuildHasher, Hash};

use foldhash::HashMap;
use foldhash::quality::FixedState;
use sayso_proof::{Constant, Formula, Predicate, Term};
use serde::{Deserialize, Serialize};

use crate::OutOfBudget;

/// The hash of one position of a key. A collision only adds a candidate that will not unify.
pub(crate) type Token = u64;
/// A position that agrees with every token.
const ANY: Token = 0;

pub(crate) fn token(value: impl Hash) -> Token {
    FixedState::with_seed(0).hash_one(value) | 1
}

pub(crate) fn argument(known: Option<&Constant>) -> Token {
    known.map_or(ANY, token)
}

/// The key of an atom that stands inside a `may_say` for each two of `parties`. With `stated`, it
/// is what a formula concludes, and otherwise what a search wants.
pub(crate) fn key(
    holder: &str,
    predicate: &Predicate,
    arguments: &[Token],
    parties: &[Token],
    stated: bool,
) -> Vec<Token> {
    let shape = (holder, arguments.len(), parties.len());
    let (first, last) = match predicate {
        Predicate::May { action, purpose: None } if stated => (token((shape, action)), Some(ANY)),
        Predicate::May { action, purpose } => (token((shape, action)), Some(token(purpose))),
        _ => (token((shape, predicate)), None),
    };
    let mut key = Vec::with_capacity(arguments.len() + parties.len() + 2);
    key.push(first);
    // The data comes first, because a search knows it more often than the rest.
    key.extend(arguments.iter().rev().chain(parties).chain(&last));
    key
}

/// Which part to take at each `and` on the way to an atom.
pub(crate) type Path = Box<[u16]>;

/// An atom that a formula can conclude.
pub(crate) struct Head<'a> {
    pub path: Path,
    pub predicate: &'a Predicate,
    pub terms: &'a [Term],
    parties: Vec<&'a Term>,
}

impl Head<'_> {
    pub fn key(&self, receiver: &str) -> Vec<Token> {
        let of = |term: &Term| match term {
            Term::Constant(constant) => argument(Some(constant)),
            _ => ANY,
        };
        let arguments: Vec<_> = self.terms.iter().map(of).collect();
        let parties: Vec<_> = self.parties.iter().copied().map(of).collect();
        key(receiver, self.predicate, &arguments, &parties, true)
    }
}

/// The heads of a well-formed formula, from left to right.
pub(crate) fn heads(formula: &Formula) -> Vec<Head<'_>> {
    let mut heads = Vec::new();
    let mut pending = vec![(formula, Vec::new(), Vec::new())];
    while let Some((formula, path, mut parties)) = pending.pop() {
        match formula {
            Formula::True => {}
            Formula::Atom(predicate, terms) => {
                heads.push(Head { path: path.into(), predicate, terms, parties });
            }
            Formula::And(parts) => {
                pending.extend(parts.iter().enumerate().rev().map(|(number, part)| {
                    (part, [&path[..], &[number as u16]].concat(), parties.clone())
                }))
            }
            Formula::Implies(_, then)
            | Formula::Forall(_, then)
            | Formula::Once(_, _, then)
            | Formula::Did(_, then) => pending.push((then, path, parties)),
            Formula::MaySay(sender, receiver, said) => {
                parties.extend([sender, receiver]);
                pending.push((said, path, parties));
            }
        }
    }
    heads
}

/// Items under keys, where both the keys and the queries may have open positions.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Trie<T> {
    /// The root is first, so 0 also stands for no child and no sibling.
    nodes: Vec<Node<T>>,
    edges: HashMap<(usize, Token), usize>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Node<T> {
    edge: (usize, Token),
    newest_child: usize,
    older_sibling: usize,
    items: Vec<T>,
}

/// What it takes to undo an insertion.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Inserted {
    leaf: usize,
    nodes_before: usize,
}

impl<T> Default for Trie<T> {
    fn default() -> Self {
        let root = Node { edge: (0, ANY), newest_child: 0, older_sibling: 0, items: Vec::new() };
        Self { nodes: vec![root], edges: HashMap::default() }
    }
}

impl<T> Trie<T> {
    pub fn insert(&mut self, key: &[Token], item: T) -> Inserted {
        let nodes_before = self.nodes.len();
        let leaf = key.iter().fold(0, |parent, &token| {
            *self.edges.entry((parent, token)).or_insert_with_key(|&edge| {
                let node = self.nodes.len();
                let older_sibling = std::mem::replace(&mut self.nodes[parent].newest_child, node);
                self.nodes.push(Node { edge, newest_child: 0, older_sibling, items: Vec::new() });
                node
            })
        });
        let items = &mut self.nodes[leaf].items;
        if items.is_empty() {
            items.reserve_exact(1);
        }
        items.push(item);
        Inserted { leaf, nodes_before }
    }

    /// Undoes the latest insertion.
    pub fn undo(&mut self, Inserted { leaf, nodes_before }: Inserted) {
        self.nodes[leaf].items.pop();
        while self.nodes.len() > nodes_before
            && let Some(node) = self.nodes.pop()
        {
            self.edges.remove(&node.edge);
            self.nodes[node.edge.0].newest_child = node.older_sibling;
        }
    }

    /// The items whose keys agree with `query`, in groups. Each node visited takes one of `steps`.
    pub fn matching(&self, query: &[Token], steps: &mut usize) -> Result<Vec<&[T]>, OutOfBudget> {
        let mut found = Vec::new();
        let mut pending = vec![(0, query)];
        while let Some((node, query)) = pending.pop() {
            let before = pending.len();
            match query.split_first() {
                None => found.push(&self.nodes[node].items[..]),
                Some((&ANY, rest)) => {
                    let mut child = self.nodes[node].newest_child;
                    while child != 0 && pending.len() - before <= *steps {
                        pending.push((child, rest));
                        child = self.nodes[child].older_sibling;
                    }
                }
                Some((&token, rest)) => {
                    let children = [ANY, token].map(|token| self.edges.get(&(node, token)));
                    pending.extend(children.into_iter().flatten().map(|&child| (child, rest)));
                }
            }
            *steps = steps.checked_sub(pending.len() - before).ok_or(OutOfBudget)?;
        }
        Ok(found)
    }
}

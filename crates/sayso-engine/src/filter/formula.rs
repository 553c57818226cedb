//! Boolean formulas over a row, shared so that equal ones are the same word.

use std::ops::Not;
use std::rc::Rc;

use foldhash::HashSet;
use sayso_lang::ast::Comparison;
use sayso_lang::value::Value;

use super::plan::{Test, Untranslatable};
use crate::{IndexMap, IndexSet};

/// A node, and in the lowest bit whether it is negated.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Formula(u32);

pub const TRUE: Formula = Formula(0);
pub const FALSE: Formula = Formula(1);

impl Not for Formula {
    type Output = Self;

    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

impl From<bool> for Formula {
    fn from(holds: bool) -> Self {
        if holds { TRUE } else { FALSE }
    }
}

impl Formula {
    pub fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }
}

/// Positions among the values, sorted.
pub type Set = Rc<[u32]>;

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Node {
    All(Rc<[Formula]>),
    Test(Test<Set>),
    /// What could not be translated. It is an error only if the answer depends on it.
    Opaque(usize),
}

pub struct Formulas {
    nodes: IndexSet<Node>,
    pub values: IndexSet<Value>,
    pub obstacles: Vec<Untranslatable>,
    /// For each input.
    is_list: Vec<bool>,
    /// Steps taken so far, here and by whoever builds the formulas.
    pub work: u64,
}

impl Formulas {
    pub fn new(is_list: Vec<bool>) -> Self {
        let nodes = [Node::All([].into())].into_iter().collect();
        Self { nodes, values: IndexSet::default(), obstacles: Vec::new(), is_list, work: 0 }
    }

    pub fn node(&self, formula: Formula) -> &Node {
        &self.nodes[(formula.0 >> 1) as usize]
    }

    fn intern(&mut self, node: Node) -> Formula {
        Formula((self.nodes.insert_full(node).0 as u32) << 1)
    }

    pub fn test(&mut self, test: Test<Set>) -> Formula {
        match test {
            Test::In(_, set) if set.is_empty() => FALSE,
            Test::Outside(input, set) if set.is_empty() && !self.is_list[input] => {
                self.test(Test::Valid(input))
            }
            _ => self.intern(Node::Test(test)),
        }
    }

    pub fn opaque(&mut self, obstacle: Untranslatable) -> Formula {
        self.obstacles.push(obstacle);
        self.intern(Node::Opaque(self.obstacles.len() - 1))
    }

    pub fn set(&mut self, values: impl IntoIterator<Item = Value>) -> Set {
        let set = values.into_iter().map(|value| self.values.insert_full(value).0 as u32).collect();
        self.sorted(set)
    }

    fn sorted(&mut self, mut set: Vec<u32>) -> Set {
        self.work += set.len() as u64;
        set.sort_unstable();
        set.dedup();
        set.into()
    }

    pub fn both(&mut self, a: Formula, b: Formula) -> Formula {
        match (a, b) {
            (TRUE, other) | (other, TRUE) => other,
            _ => self.all([a, b]),
        }
    }

    pub fn either(&mut self, a: Formula, b: Formula) -> Formula {
        !self.both(!a, !b)
    }

    pub fn any(&mut self, options: impl IntoIterator<Item = Formula>) -> Formula {
        !self.all(options.into_iter().map(Not::not))
    }

    pub fn choose(&mut self, condition: Formula, then: Formula, otherwise: Formula) -> Formula {
        if then == otherwise {
            return then;
        }
        let options = [self.both(condition, then), self.both(!condition, otherwise)];
        self.any(options)
    }

    /// Whether the first of the pairs that `(holds, blocks)` at all, holds. Halving keeps it shallow.
    pub fn first(&mut self, pairs: &[(Formula, Formula)]) -> Formula {
        if pairs.iter().all(|pair| pair.1 == FALSE) || pairs.len() == 1 {
            return self.any(pairs.iter().map(|pair| pair.0));
        }
        let (early, late) = pairs.split_at(pairs.len() / 2);
        let (holds, later) = (self.first(early), self.first(late));
        let later = self.all(early.iter().map(|pair| !pair.1).chain([later]));
        self.either(holds, later)
    }

    pub fn all(&mut self, parts: impl IntoIterator<Item = Formula>) -> Formula {
        let mut flat = Vec::new();
        for part in parts {
            match self.node(part) {
                _ if part == FALSE => return FALSE,
                Node::All(inner) if !part.is_negated() => flat.extend_from_slice(inner),
                _ => flat.push(part),
            }
        }
        self.work += 1 + flat.len() as u64;
        flat.sort_unstable();
        flat.dedup();
        if flat.windows(2).any(|pair| pair[0] == !pair[1]) {
            return FALSE;
        }
        match flat[..] {
            [] => TRUE,
            [only] => only,
            _ => match self.with_sets_joined(&flat).or_else(|| self.with_tests_narrowed(&flat)) {
                Some(shorter) => self.all(shorter),
                None => self.intern(Node::All(flat.into())),
            },
        }
    }

    fn membership(&self, formula: Formula) -> Option<(usize, &Set)> {
        match self.node(formula) {
            Node::Test(Test::In(input, set)) if !formula.is_negated() => Some((*input, set)),
            _ => None,
        }
    }

    /// Joins alternatives that differ only in the values that they allow one column.
    fn with_sets_joined(&mut self, parts: &[Formula]) -> Option<Vec<Formula>> {
        let mut kept = Vec::new();
        let mut groups: IndexMap<(usize, Vec<Formula>), Vec<_>> = IndexMap::default();
        for &part in parts {
            let alone = [!part];
            let inner = match self.node(part) {
                _ if !part.is_negated() => &[][..],
                Node::All(inner) => inner,
                _ => &alone,
            };
            let sets = inner.iter().filter_map(|&each| Some((each, self.membership(each)?)));
            let Some((key, (input, set))) =
                sets.min_by_key(|(_, (input, set))| (set.len(), *input))
            else {
                kept.push(part);
                continue;
            };
            let rest = inner.iter().copied().filter(|&each| each != key).collect();
            groups.entry((input, rest)).or_default().push((part, set.clone()));
        }
        if kept.len() + groups.len() == parts.len() {
            return None;
        }
        for ((input, rest), group) in groups {
            kept.push(if let [(part, _)] = group[..] {
                part
            } else {
                let set = self.sorted(group.iter().flat_map(|each| &*each.1).copied().collect());
                let member = self.test(Test::In(input, set));
                !self.all(rest.into_iter().chain([member]))
            });
        }
        Some(kept)
    }

    /// Makes one test of two on the same column.
    fn with_tests_narrowed(&mut self, parts: &[Formula]) -> Option<Vec<Formula>> {
        let mut firm: IndexMap<usize, Formula> = IndexMap::default();
        let mut gone = HashSet::default();
        let on_one_column = |formulas: &Self, part: Formula| match formulas.node(part) {
            Node::Test(test) => sole_input(test).filter(|&input| !formulas.is_list[input]),
            _ => None,
        };
        let (negated, plain): (Vec<_>, Vec<_>) = parts.iter().partition(|part| part.is_negated());
        for part in plain.into_iter().chain(negated) {
            let Some(input) = on_one_column(self, part) else { continue };
            let Some(&known) = firm.get(&input) else {
                firm.extend((!part.is_negated()).then_some((input, part)));
                continue;
            };
            if let Some(one) = self.narrowed(known, part).or_else(|| self.narrowed(part, known)) {
                if one == FALSE {
                    return Some(vec![FALSE]);
                }
                gone.extend([known, part]);
                firm.insert(input, one);
            }
        }
        let kept = parts.iter().filter(|part| !gone.contains(*part));
        (!gone.is_empty()).then(|| kept.chain(firm.values()).copied().collect())
    }

    fn narrowed(&mut self, known: Formula, other: Formula) -> Option<Formula> {
        let (Node::Test(a), Node::Test(b), false) =
            (self.node(known), self.node(other), known.is_negated())
        else {
            return None;
        };
        let holds = !other.is_negated();
        let test = match (a, b) {
            (Test::Null(_), _) => return Some(if holds { FALSE } else { known }),
            (_, Test::Null(_)) => return Some(if holds { FALSE } else { known }),
            (_, Test::Valid(_)) => return Some(if holds { known } else { FALSE }),
            (Test::In(input, own), Test::In(_, set) | Test::Outside(_, set)) => {
                let inside = holds == matches!(b, Test::In(..));
                let (few, many) =
                    if inside && set.len() < own.len() { (set, own) } else { (own, set) };
                let kept = few.iter().filter(|value| many.binary_search(value).is_ok() == inside);
                let (test, steps) = (Test::In(*input, kept.copied().collect()), few.len());
                self.work += steps as u64;
                test
            }
            (Test::Valid(input), Test::In(_, set)) if !holds => Test::Outside(*input, set.clone()),
            (Test::Valid(_), Test::Compare(sum, comparison, bound)) if !holds => {
                Test::Compare(sum.clone(), opposite(*comparison), *bound)
            }
            _ => return None,
        };
        Some(self.test(test))
    }
}

fn sole_input(test: &Test<Set>) -> Option<usize> {
    match test {
        Test::Null(input)
        | Test::Valid(input)
        | Test::In(input, _)
        | Test::Outside(input, _)
        | Test::OfType(input, _) => Some(*input),
        Test::Compare(sum, ..) if sum.len() == 1 => Some(sum[0].input),
        Test::Compare(..) | Test::Same(..) => None,
    }
}

fn opposite(comparison: Comparison) -> Comparison {
    match comparison {
        Comparison::Equal => Comparison::NotEqual,
        Comparison::NotEqual => Comparison::Equal,
        Comparison::Less => Comparison::GreaterOrEqual,
        Comparison::LessOrEqual => Comparison::Greater,
        Comparison::Greater => Comparison::LessOrEqual,
        Comparison::GreaterOrEqual => Comparison::Less,
    }
}

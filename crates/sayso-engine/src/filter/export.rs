//! From shared formulas to a tree, less whatever its surroundings already settle.

use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use super::formula::{FALSE, Formula, Formulas, Node, Set, TRUE};
use super::plan::{Expr, Obstacle, Test};
use crate::budget;
use crate::solve::with_stack;

impl Formulas {
    /// An equivalent formula, wherever all of `given` hold.
    pub fn simplified(&mut self, formula: Formula, given: &[Formula]) -> Formula {
        let mut known: HashSet<_> = given.iter().copied().collect();
        for &each in given.iter().filter(|each| !each.is_negated()) {
            if let Node::All(parts) = self.node(each) {
                known.extend(parts.iter());
            }
        }
        let (mut simplest, mut steps) = (formula, budget::FILTER_SIZE);
        for _ in 0..ROUNDS {
            let simpler = self.under(simplest, &mut known, &mut steps);
            if std::mem::replace(&mut simplest, simpler) == simpler {
                break;
            }
        }
        simplest
    }

    fn under(
        &mut self,
        formula: Formula,
        known: &mut HashSet<Formula>,
        steps: &mut usize,
    ) -> Formula {
        match (known.contains(&formula), known.contains(&!formula)) {
            (true, _) => TRUE,
            (_, true) => FALSE,
            _ => self.inside(formula, known, steps),
        }
    }

    /// Each part may take the others as true, since it can only contain older ones.
    fn inside(
        &mut self,
        formula: Formula,
        known: &mut HashSet<Formula>,
        steps: &mut usize,
    ) -> Formula {
        let Node::All(parts) = self.node(formula).clone() else { return formula };
        let Some(left) = steps.checked_sub(parts.len()) else { return formula };
        *steps = left;
        let all = if parts.iter().any(|&part| known.contains(&!part)) {
            FALSE
        } else {
            let open: Vec<_> = parts.iter().copied().filter(|&part| known.insert(part)).collect();
            let simpler: Vec<_> =
                open.iter().map(|&part| with_stack(|| self.inside(part, known, steps))).collect();
            open.iter().for_each(|part| _ = known.remove(part));
            self.all(simpler)
        };
        if formula.is_negated() { !all } else { all }
    }

    /// Takes its tests and values out of `room`, so that one that is too large is never built.
    fn measure(&self, formula: Formula, depth: usize, room: &mut usize) -> Result<(), Obstacle> {
        take(room, 1)?;
        match self.node(formula) {
            Node::All(parts) => {
                let depth = depth.checked_sub(1).ok_or(Obstacle::TooLarge)?;
                parts.iter().try_for_each(|&part| self.measure(part, depth, room))
            }
            Node::Test(Test::In(_, set) | Test::Outside(_, set)) => take(room, set.len()),
            Node::Test(_) => Ok(()),
            Node::Opaque(position) => Err(self.untranslatable(*position)),
        }
    }

    fn untranslatable(&self, position: usize) -> Obstacle {
        Obstacle::Untranslatable(self.obstacles[position].clone().into())
    }

    fn tree(&self, formula: Formula) -> Result<Expr, Obstacle> {
        Ok(match self.node(formula) {
            Node::Opaque(position) => return Err(self.untranslatable(*position)),
            Node::All(parts) => {
                let sign = |part: Formula| if formula.is_negated() { !part } else { part };
                let parts = parts.iter().map(|&part| self.tree(sign(part)));
                let parts = parts.collect::<Result<_, _>>()?;
                if formula.is_negated() { Expr::Any(parts) } else { Expr::All(parts) }
            }
            Node::Test(test) => {
                let values = |set: &Set| {
                    let mut values: Vec<_> = set
                        .iter()
                        .map(|&position| self.values[position as usize].clone())
                        .collect();
                    values.sort_unstable();
                    values
                };
                let test = match test.clone() {
                    Test::Null(input) => Test::Null(input),
                    Test::Valid(input) => Test::Valid(input),
                    Test::In(input, set) => Test::In(input, values(&set)),
                    Test::Outside(input, set) => Test::Outside(input, values(&set)),
                    Test::OfType(input, name) => Test::OfType(input, name),
                    Test::Same(a, b) => Test::Same(a, b),
                    Test::Compare(sum, comparison, bound) => Test::Compare(sum, comparison, bound),
                };
                if formula.is_negated() { Expr::IsNot(test) } else { Expr::Is(test) }
            }
        })
    }
}

/// The conditions of one filter. Equal ones share a tree, and all share one limit of size.
pub struct Trees {
    /// Each with its size.
    built: HashMap<Formula, (Arc<Expr>, usize)>,
    room: usize,
}

impl Trees {
    pub fn new() -> Self {
        Self { built: HashMap::default(), room: budget::FILTER_SIZE }
    }

    /// A condition that `is_printed` counts each time, and any other only once.
    pub fn of(
        &mut self,
        formulas: &Formulas,
        formula: Formula,
        is_printed: bool,
    ) -> Result<Arc<Expr>, Obstacle> {
        if let Some((tree, size)) = self.built.get(&formula) {
            take(&mut self.room, if is_printed { *size } else { 0 })?;
            return Ok(tree.clone());
        }
        let mut room = self.room;
        formulas.measure(formula, budget::FILTER_DEPTH, &mut room)?;
        let tree = Arc::new(formulas.tree(formula)?);
        self.built.insert(formula, (tree.clone(), self.room - room));
        self.room = room;
        Ok(tree)
    }
}

/// Simplifying one part can open the way for another.
const ROUNDS: usize = 3;

fn take(room: &mut usize, amount: usize) -> Result<(), Obstacle> {
    *room = room.checked_sub(amount).ok_or(Obstacle::TooLarge)?;
    Ok(())
}

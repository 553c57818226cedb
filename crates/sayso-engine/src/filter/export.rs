//! From shared formulas to a tree, less whatever its surroundings already settle.

use foldhash::HashSet;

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

    pub fn export(&self, formula: Formula) -> Result<Expr, Obstacle> {
        self.tree(formula, budget::FILTER_DEPTH, &mut { budget::FILTER_SIZE })
    }

    fn tree(&self, formula: Formula, depth: usize, room: &mut usize) -> Result<Expr, Obstacle> {
        take(room, 1)?;
        Ok(match self.node(formula) {
            Node::Opaque(position) => {
                return Err(Obstacle::Untranslatable(self.obstacles[*position].clone().into()));
            }
            Node::All(parts) => {
                let depth = depth.checked_sub(1).ok_or(Obstacle::TooLarge)?;
                let sign = |part: Formula| if formula.is_negated() { !part } else { part };
                let parts = parts.iter().map(|&part| self.tree(sign(part), depth, room));
                let parts = parts.collect::<Result<_, _>>()?;
                if formula.is_negated() { Expr::Any(parts) } else { Expr::All(parts) }
            }
            Node::Test(test) => {
                let mut values = |set: &Set| {
                    take(room, set.len())?;
                    let mut values: Vec<_> = set
                        .iter()
                        .map(|&position| self.values[position as usize].clone())
                        .collect();
                    values.sort_unstable();
                    Ok(values)
                };
                let test = match test.clone() {
                    Test::Null(input) => Test::Null(input),
                    Test::Valid(input) => Test::Valid(input),
                    Test::In(input, set) => Test::In(input, values(&set)?),
                    Test::Outside(input, set) => Test::Outside(input, values(&set)?),
                    Test::OfType(input, name) => Test::OfType(input, name),
                    Test::Same(a, b) => Test::Same(a, b),
                    Test::Compare(sum, comparison, bound) => Test::Compare(sum, comparison, bound),
                };
                if formula.is_negated() { Expr::IsNot(test) } else { Expr::Is(test) }
            }
        })
    }
}

/// Simplifying one part can open the way for another.
const ROUNDS: usize = 3;

fn take(room: &mut usize, amount: usize) -> Result<(), Obstacle> {
    *room = room.checked_sub(amount).ok_or(Obstacle::TooLarge)?;
    Ok(())
}

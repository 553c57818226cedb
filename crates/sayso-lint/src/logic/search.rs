//! Backtracking over the samples of each unknown. Formulas that share no unknown are solved apart.

use std::collections::BTreeMap;

use super::formula::{Formula, Groups, State};

/// Choices that are open at once. It bounds the stack.
const DEPTH: usize = 200;

/// A method that gives `None` has run out of steps or depth.
pub struct Search<'a> {
    samples: &'a [Vec<State>],
    chosen: Vec<Option<&'a State>>,
    /// The unknowns in the order in which they were chosen.
    trail: Vec<usize>,
    steps: &'a mut u64,
}

impl<'a> Search<'a> {
    /// States that satisfy all the formulas, if there are any. An unknown that plays no part has none.
    pub fn run(
        formulas: &'a [Formula],
        samples: &'a [Vec<State>],
        steps: &'a mut u64,
    ) -> Option<Option<Vec<Option<State>>>> {
        let mut search =
            Self { samples, chosen: vec![None; samples.len()], trail: Vec::new(), steps };
        let found = search.satisfy(formulas.iter().collect(), 0)?;
        Some(found.then(|| search.chosen.into_iter().map(|state| state.cloned()).collect()))
    }

    /// Whether the formula holds, if the choices so far settle it.
    fn value(&self, formula: &'a Formula, cost: &mut usize) -> Option<bool> {
        let (parts, decisive) = match formula {
            Formula::Test(test, want) => {
                *cost += test.cost();
                return test.truth(|id| self.chosen[id]).map(|truth| want.accepts(truth));
            }
            Formula::All(parts) => (parts, false),
            Formula::Any(parts) => (parts, true),
        };
        let mut settled = true;
        for part in parts {
            match self.value(part, cost) {
                Some(value) if value == decisive => return Some(decisive),
                value => settled &= value.is_some(),
            }
        }
        settled.then_some(!decisive)
    }

    fn satisfy(&mut self, mut agenda: Vec<&'a Formula>, depth: usize) -> Option<bool> {
        if depth == DEPTH {
            return None;
        }
        let mut open = Vec::new();
        while let Some(formula) = agenda.pop() {
            if let Formula::All(parts) = formula {
                agenda.extend(parts);
                continue;
            }
            let mut cost = 1;
            let value = self.value(formula, &mut cost);
            *self.steps = self.steps.checked_sub(cost as u64)?;
            match value {
                Some(false) => return Some(false),
                Some(true) => {}
                None => open.push(formula),
            }
        }
        for (unknown, formulas) in self.independent_sets(open) {
            if !self.branch(unknown, &formulas, depth + 1)? {
                return Some(false);
            }
        }
        Some(true)
    }

    /// Each set with an unknown of its own to choose next, from a plain test if it has one.
    fn independent_sets(&self, mut open: Vec<&'a Formula>) -> Vec<(usize, Vec<&'a Formula>)> {
        open.sort_by_key(|formula| !matches!(formula, Formula::Test(..)));
        let mut groups = Groups::default();
        let firsts = open.into_iter().filter_map(|formula| {
            let mut first = None;
            formula.each_test(&mut |test| {
                for id in test.unknowns().filter(|&id| self.chosen[id].is_none()) {
                    groups.join(*first.get_or_insert(id), id);
                }
            });
            Some((first?, formula))
        });
        let mut sets = BTreeMap::new();
        for (first, formula) in firsts.collect::<Vec<_>>() {
            sets.entry(groups.leader(first)).or_insert((first, Vec::new())).1.push(formula);
        }
        sets.into_values().collect()
    }

    fn branch(&mut self, unknown: usize, formulas: &[&'a Formula], depth: usize) -> Option<bool> {
        let before = self.trail.len();
        if let [Formula::Any(alternatives)] = formulas {
            for alternative in alternatives {
                if self.satisfy(vec![alternative], depth)? {
                    return Some(true);
                }
                self.undo(before);
            }
            return Some(false);
        }
        for state in &self.samples[unknown] {
            self.chosen[unknown] = Some(state);
            self.trail.push(unknown);
            if self.satisfy(formulas.to_vec(), depth)? {
                return Some(true);
            }
            self.undo(before);
        }
        Some(false)
    }

    fn undo(&mut self, length: usize) {
        self.trail.drain(length..).for_each(|unknown| self.chosen[unknown] = None);
    }
}

//! Finds the types of variables before a conjunction is checked, so its order does not matter.

use super::lowering::{Lowering, Signed, parts};
use super::terms::is_bare;
use super::types::Types;
use crate::ast::{Atom, Comparison, Condition, Root, Spanned, Term};
use crate::limits;

impl Lowering<'_, '_> {
    pub fn infer(&mut self, conjuncts: &[Signed<'_>]) {
        if !self.checker.spend(conjuncts.len() + self.types.len()) {
            return;
        }
        let was_quiet = std::mem::replace(&mut self.quiet, true);
        let (choices, literals): (Vec<Signed<'_>>, Vec<_>) = conjuncts
            .iter()
            .partition(|(part, _)| matches!(part.node, Condition::And(_) | Condition::Or(_)));
        let positive: Vec<_> =
            literals.iter().filter(|(_, negated)| !negated).map(|(part, _)| &part.node).collect();
        positive.iter().for_each(|literal| _ = self.infer_declared(literal));
        choices.into_iter().for_each(|choice| self.infer_either(choice));
        // A chain of equations passes a type along one variable a round.
        for _ in 0..limits::VARIABLES {
            let before = self.types.clone();
            positive.iter().for_each(|literal| _ = self.infer_related(literal));
            if self.types == before {
                break;
            }
        }
        self.quiet = was_quiet;
    }

    fn infer_either(&mut self, choice: Signed<'_>) {
        let outer = self.types.clone();
        let mut joined: Option<Vec<Types>> = None;
        for branch in parts(choice, false) {
            self.infer(&parts(branch, true));
            let found = std::mem::replace(&mut self.types, outer.clone());
            joined = Some(match joined {
                Some(so_far) => so_far.into_iter().zip(&found).map(|(a, b)| a.join(b)).collect(),
                None => found,
            });
        }
        self.types = joined.unwrap_or(outer);
    }

    /// Types that a literal states outright.
    fn infer_declared(&mut self, literal: &Condition) -> Option<()> {
        match literal {
            Condition::Atom(atom) => self.infer_arguments(atom, true),
            Condition::GroupSays(_, _, atom) => self.infer_arguments(atom, false),
            Condition::Says(speaker, atom) => {
                self.narrow(speaker, &Types::entity());
                self.infer_arguments(atom, is_bare(speaker, &Root::Me))
            }
            Condition::Is(term, name) => {
                let tested = Types::of(self.vocabulary.type_id(&name.node).ok()?);
                if is_bare(term, &Root::Subject) {
                    self.tested_subject_types.extend(tested.0.iter().cloned());
                }
                self.narrow(term, &tested)
            }
            Condition::About(resource, person) => {
                self.narrow(resource, &Types::entity());
                self.narrow(person, &Types::entity())
            }
            _ => None,
        }
    }

    fn infer_arguments(&mut self, atom: &Atom, own: bool) -> Option<()> {
        for (argument, column) in atom.arguments.iter().zip(self.columns(atom, own)?) {
            self.narrow(argument, &column.into());
        }
        Some(())
    }

    /// Types that follow from those of other terms.
    fn infer_related(&mut self, literal: &Condition) -> Option<()> {
        match literal {
            Condition::Compare(left, Comparison::Equal, right) => {
                for (variable, other) in [(left, right), (right, left)] {
                    if let Some((_, types)) = self.term(other) {
                        self.narrow(variable, &types);
                    }
                }
                Some(())
            }
            Condition::In(item, group) => {
                let members = self.term(group)?.1.members()?;
                self.narrow(item, &members)
            }
            _ => None,
        }
    }

    /// A clash is left for the check of the literal to report.
    fn narrow(&mut self, term: &Spanned<Term>, to: &Types) -> Option<()> {
        let Term::Path(Root::Variable(name), steps) = &term.node else { return None };
        if self.site.parameters().iter().any(|parameter| parameter.node == *name) {
            return None;
        }
        let slot = usize::from(self.slot(name, term.span).filter(|_| steps.is_empty())?);
        if self.types.len() <= slot {
            self.types.resize(slot + 1, Types::default());
        }
        self.types[slot] = self.types[slot].meet(to)?;
        Some(())
    }
}

//! Terms during a search, and their unification.

use sayso_proof::{Constant, Formula, Name, Term};

use super::sites::SiteId;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Slot {
    Known(Constant),
    /// A witness that unification is to choose.
    Open(usize),
    /// The arbitrary value that a site introduced.
    Fresh(SiteId),
}

/// The innermost variable in scope, which links to the others.
pub(super) type Scope = Option<usize>;

/// A formula, with the values of its free variables.
#[derive(Clone, Copy)]
pub(super) struct Closure<'a> {
    pub formula: &'a Formula,
    pub scope: Scope,
}

struct Witness {
    value: Option<Slot>,
    /// It cannot stand for a fresh value from a later site than this.
    site: SiteId,
}

#[derive(Default)]
pub(super) struct Terms<'a> {
    variables: Vec<(&'a Name, Slot, Scope)>,
    witnesses: Vec<Witness>,
    /// Each open witness that was changed, and the site that it had.
    trail: Vec<(usize, SiteId)>,
}

#[derive(Clone, Copy)]
pub(super) struct TermsMark {
    variables: usize,
    witnesses: usize,
    trail: usize,
}

impl<'a> Terms<'a> {
    pub fn mark(&self) -> TermsMark {
        let (variables, witnesses) = (self.variables.len(), self.witnesses.len());
        TermsMark { variables, witnesses, trail: self.trail.len() }
    }

    pub fn undo_to(&mut self, mark: TermsMark) {
        for (witness, site) in self.trail.drain(mark.trail..).rev() {
            self.witnesses[witness] = Witness { value: None, site };
        }
        self.witnesses.truncate(mark.witnesses);
        self.variables.truncate(mark.variables);
    }

    /// Whether the witnesses that existed at `mark` are as they were then.
    pub fn untouched_since(&self, mark: TermsMark) -> bool {
        self.trail[mark.trail..].iter().all(|&(witness, _)| witness >= mark.witnesses)
    }

    pub fn open(&mut self) -> Slot {
        self.witnesses.push(Witness { value: None, site: SiteId::MAX });
        Slot::Open(self.witnesses.len() - 1)
    }

    pub fn bind(&mut self, name: &'a Name, value: Slot, outer: Scope) -> Scope {
        self.variables.push((name, value, outer));
        Some(self.variables.len() - 1)
    }

    fn in_scope(&self, scope: Scope) -> impl Iterator<Item = &(&'a Name, Slot, Scope)> {
        let at = |scope: Scope| scope.map(|variable| &self.variables[variable]);
        std::iter::successors(at(scope), move |variable| at(variable.2))
    }

    /// `None` only for a formula that is not closed.
    pub fn slot(&self, term: &Term, scope: Scope) -> Option<Slot> {
        match term {
            Term::Constant(constant) => Some(Slot::Known(constant.clone())),
            Term::Variable(name) => {
                self.in_scope(scope).find(|variable| variable.0 == name).map(|it| it.1.clone())
            }
            Term::Fresh(_) => None,
        }
    }

    pub fn resolve<'s>(&'s self, mut slot: &'s Slot) -> &'s Slot {
        while let Slot::Open(witness) = slot
            && let Some(value) = &self.witnesses[*witness].value
        {
            slot = value;
        }
        slot
    }

    pub fn known<'s>(&'s self, slot: &'s Slot) -> Option<&'s Constant> {
        match self.resolve(slot) {
            Slot::Known(constant) => Some(constant),
            _ => None,
        }
    }

    pub fn entity(&self, slot: &Slot) -> Option<Name> {
        match self.known(slot)? {
            Constant::Entity(key) => Some(key.clone()),
            _ => None,
        }
    }

    pub fn is_open(&self, slot: &Slot) -> bool {
        matches!(self.resolve(slot), Slot::Open(_))
    }

    pub fn identical(&self, a: &[Slot], b: &[Slot]) -> bool {
        a.len() == b.len() && a.iter().zip(b).all(|(a, b)| self.resolve(a) == self.resolve(b))
    }

    /// Whether the two are sure to be the same formula.
    pub fn same(&self, a: Closure<'_>, b: Closure<'_>) -> bool {
        let values = |scope| self.in_scope(scope).map(|it| (it.0, self.resolve(&it.1)));
        a.formula == b.formula && values(a.scope).eq(values(b.scope))
    }

    pub fn unify(&mut self, a: &Slot, b: &Slot) -> Option<()> {
        match (self.resolve(a), self.resolve(b)) {
            (a, b) if a == b => Some(()),
            (&Slot::Open(witness), value) | (value, &Slot::Open(witness)) => {
                let (value, site) = (value.clone(), self.witnesses[witness].site);
                self.confine(&value, site)?;
                self.trail.push((witness, site));
                self.witnesses[witness].value = Some(value);
                Some(())
            }
            _ => None,
        }
    }

    pub fn unify_term(&mut self, term: &Term, scope: Scope, slot: &Slot) -> Option<()> {
        self.unify(&self.slot(term, scope)?, slot)
    }

    /// Keeps `slot` from standing for a fresh value that `site` cannot see.
    pub fn confine(&mut self, slot: &Slot, site: SiteId) -> Option<()> {
        match *self.resolve(slot) {
            Slot::Fresh(introduced) if introduced > site => return None,
            Slot::Open(witness) if self.witnesses[witness].site > site => {
                let wider = std::mem::replace(&mut self.witnesses[witness].site, site);
                self.trail.push((witness, wider));
            }
            _ => {}
        }
        Some(())
    }
}

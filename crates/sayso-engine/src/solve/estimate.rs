//! Whether a goal can run yet, and about how many solutions it would have. A poor guess costs
//! time and never changes an answer.

use sayso_lang::ast::Comparison;
use sayso_lang::condition::{Atom, Goal, Literal, Speaker, Term};

use super::atoms::Whose;
use super::literals::searchable_attribute;
use super::{Bindings, Scope, Solver, Unknown};
use crate::store::{Link, Table, Val};

/// What is above or about one node.
const A_FEW: usize = 4;
/// Nodes below a node, for each of its children.
const SPREAD: usize = 8;
/// A call or a quorum with some argument given.
const NARROW_CALL: usize = 1_000;
/// Running anyone's rules, before another goal has said whose matter.
const STRANGERS_RULES: usize = 100_000;
const WIDE_CALL: usize = 1 << 40;
/// Possible, but only if nothing else is.
const LAST_RESORT: usize = 1 << 50;

impl<'e> Solver<'e> {
    /// `None` if the goal must wait for variables. A goal that is `alone` needs no real figure.
    pub(crate) fn estimate(
        &mut self,
        goal: &Goal,
        scope: Scope<'e>,
        bindings: &Bindings,
        alone: bool,
    ) -> Option<usize> {
        if !self.can_run(goal, scope, bindings) {
            return None;
        }
        // An unknown goal is settled at once.
        Some(if alone { 0 } else { self.solutions(goal, scope, bindings).unwrap_or(0) })
    }

    fn can_run(&self, goal: &Goal, scope: Scope<'e>, bindings: &Bindings) -> bool {
        let fits = |term: &Term| term.bindable() != 0 || bindings.cover(term.variables());
        let yields = |from: &Term, to: &Term| bindings.settle(from) && fits(to);
        match &goal.literal {
            _ if goal.negated => false,
            Literal::Either(_) | Literal::Known(..) => true,
            Literal::Compare(a, Comparison::Equal, b) => {
                [(a, b), (b, a)].into_iter().any(|(from, to)| {
                    yields(from, to)
                        || bindings.settle(from) && searchable_attribute(to, scope).is_some()
                })
            }
            Literal::In { item, group, may_be_list } => {
                yields(group, item) || !may_be_list && yields(item, group)
            }
            Literal::About(resource, person) => fits(resource) && fits(person),
            Literal::Atom(speaker, atom) => {
                let speaker = if let Speaker::Named(term) = speaker { Some(term) } else { None };
                let own =
                    atom.arguments.iter().chain(speaker).fold(0, |all, term| all | term.bindable());
                bindings.cover(goal.variables & !own) && speaker.is_none_or(fits)
            }
            Literal::Quorum { group, atom, .. } => {
                bindings.settle(group) && atom.arguments.iter().all(fits)
            }
            _ => false,
        }
    }

    fn solutions(
        &mut self,
        goal: &Goal,
        scope: Scope<'e>,
        bindings: &Bindings,
    ) -> Result<usize, Unknown> {
        let store = &self.engine.store;
        let count_by_second = |table: &Table, value| table.select(&[Val::FREE, value]).len();
        Ok(match &goal.literal {
            Literal::Either(branches) => branches.iter().fold(0, |sum: usize, branch| {
                let cheapest = branch
                    .iter()
                    .filter_map(|goal| self.estimate(goal, scope, bindings, false))
                    .min();
                sum.saturating_add(cheapest.unwrap_or(LAST_RESORT))
            }),
            Literal::Compare(a, _, b) => {
                let (from, to) = if bindings.settle(a) { (a, b) } else { (b, a) };
                match searchable_attribute(to, scope) {
                    Some((_, name)) => count_by_second(
                        &store.attributes[name.index()],
                        self.evaluate(from, scope, bindings)?,
                    ),
                    None => 1,
                }
            }
            Literal::In { group, .. } => match self.pattern(group, scope, bindings)? {
                Val::FREE => A_FEW,
                group => self.values.list(group).map_or_else(
                    || 1 + SPREAD * group.entity().map_or(0, |group| store.children(group).len()),
                    <[Val]>::len,
                ),
            },
            Literal::About(resource, _) if bindings.settle(resource) => A_FEW,
            Literal::About(_, person) => {
                SPREAD
                    * count_by_second(
                        store.table_of(Link::Person),
                        self.pattern(person, scope, bindings)?,
                    )
            }
            Literal::Known(_, domain) => self.domain_parts(*domain).map(<[_]>::len).sum(),
            Literal::Atom(speaker, atom) => self.rows(speaker, atom, scope, bindings)?,
            Literal::Quorum { atom, .. } => call_cost(&self.arguments(atom, scope, bindings)?),
            _ => LAST_RESORT,
        })
    }

    fn rows(
        &mut self,
        speaker: &Speaker,
        atom: &Atom,
        scope: Scope<'e>,
        bindings: &Bindings,
    ) -> Result<usize, Unknown> {
        let (whose, pattern) =
            (self.whose(speaker, scope, bindings)?, self.arguments(atom, scope, bindings)?);
        let Whose::One(speaker) = whose else {
            let strangers = if self.engine.speakers_with_rules(atom.relation).len() > 0 {
                STRANGERS_RULES
            } else {
                0
            };
            return Ok(strangers + self.count_possible_speakers(atom.relation, &pattern));
        };
        if self.is_on_demand(speaker, atom.relation) {
            // A recursive call goes after its peers, which may bound what it is asked.
            let recursive = scope.answering.is_some_and(|(rule, _)| rule.relation == atom.relation);
            return Ok(call_cost(&pattern) + usize::from(recursive));
        }
        let derived = self.engine.maintenance.derived(atom.relation).filter(|_| speaker.is_none());
        let derived = derived.map_or(0, |derived| derived.rows.select(&pattern).len());
        let Some(rows) = self.stated(speaker, atom.relation, pattern.len()) else { return Ok(0) };
        let [plain, marked] = rows.select(speaker.map(Val::from), &pattern);
        Ok(derived + plain.len() + marked.len())
    }
}

fn call_cost(pattern: &[Val]) -> usize {
    match pattern.iter().filter(|&&value| value == Val::FREE).count() {
        0 => A_FEW,
        free if free == pattern.len() => WIDE_CALL,
        _ => NARROW_CALL,
    }
}

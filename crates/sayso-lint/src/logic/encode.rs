//! Conditions to formulas.

use sayso_lang::Fact;
use sayso_lang::ast::Comparison;
use sayso_lang::condition::{Atom, Condition, Goal, Literal, Speaker, Term, Variables};
use sayso_lang::duty::Duty;
use sayso_lang::value::Value;
use sayso_lang::vocabulary::{AttributeId, Declared, Type};

use super::formula::{Domain, Formula, Operand, State, Test, Want};
use super::samples::samples;
use super::search::Search;
use super::terms::Meaning;
use crate::budget::PER_QUESTION;
use crate::line::Line;
use crate::world::{Node, World};

/// The parts of the request that are settled beforehand.
#[derive(Clone, Default)]
pub struct Fixed {
    pub subject: Option<Node>,
    pub action: Option<Node>,
    pub resource: Option<Node>,
    pub purpose: Option<Node>,
    pub dimensions: Vec<(AttributeId, Node)>,
}

/// A statement's `when`, or the `if` of one of its duties.
#[derive(Clone, Copy)]
pub struct Reading<'a> {
    pub line: &'a Line<'a>,
    condition: Option<&'a Condition>,
    /// The duty's position, and the variables that it has from `when`.
    duty: Option<(usize, Variables)>,
}

/// Whose variables a term uses: a statement's, and perhaps those of one of its duties.
pub type Scope = Option<(usize, Option<usize>)>;

impl<'a> Reading<'a> {
    pub fn when(line: &'a Line<'a>) -> Self {
        Self { line, condition: line.statement.condition.as_deref(), duty: None }
    }

    pub fn duty(line: &'a Line<'a>, position: usize) -> Self {
        let Duty { condition, uses, .. } = &line.statement.duties[position];
        Self { line, condition: condition.as_ref(), duty: Some((position, *uses)) }
    }

    pub(super) fn scope(self, variables: Variables) -> Scope {
        let own = self.duty.filter(|(_, uses)| variables & !uses != 0);
        (variables != 0).then_some((self.line.id, own.map(|(position, _)| position)))
    }
}

/// Conditions of one speaker about one request, and the truth values asked of them.
pub struct Question<'a> {
    pub(super) world: &'a World<'a>,
    pub(super) fixed: Fixed,
    /// Whether the policy's facts hold, and a solution must really be one. Otherwise any facts may,
    /// and it is the lack of a solution that must be real.
    pub(super) is_concrete: bool,
    pub(super) unknowns: Declared<Meaning<'a>, Domain>,
    formulas: Vec<Formula>,
    size: usize,
}

impl<'a> Question<'a> {
    /// To be answered by [`Self::is_impossible`].
    pub fn in_general(world: &'a World<'a>, fixed: Fixed) -> Self {
        let (unknowns, formulas) = Default::default();
        Self { world, fixed, is_concrete: false, unknowns, formulas, size: 0 }
    }

    /// To be answered by [`Self::example`].
    pub fn on_the_facts(world: &'a World<'a>, fixed: Fixed) -> Self {
        Self { is_concrete: true, ..Self::in_general(world, fixed) }
    }

    pub fn with(mut self, reading: Reading<'a>, want: Want) -> Self {
        let goals = reading.condition.map_or(&[][..], |condition| &condition.goals);
        let formula = self.conjunction(goals, reading, want);
        self.formulas.push(formula);
        self
    }

    pub fn is_impossible(&self) -> bool {
        matches!(self.solve(), Some(None))
    }

    /// Values that make it so. Whatever is not among them is missing, or does not matter.
    pub fn example(self) -> Option<Vec<(Meaning<'a>, Value)>> {
        let states = self.solve()??;
        let given = self.unknowns.into_keys().zip(states).filter_map(|pair| match pair {
            (meaning, Some(State::Is(value))) => Some((meaning, value)),
            _ => None,
        });
        Some(given.collect())
    }

    fn solve(&self) -> Option<Option<Vec<Option<State>>>> {
        /// Setting a question up, and each step of it, take longer than a step in the hierarchy.
        const SETTING_UP: usize = 16;
        const WEIGHT: usize = 2;
        let (mut steps, budget) = (PER_QUESTION, &self.world.budget);
        let domains: Vec<_> = self.unknowns.values().cloned().collect();
        let answer = samples(&self.formulas, &domains, self.world.vocabulary, &mut steps)
            .and_then(|samples| Search::run(&self.formulas, &samples, &mut steps));
        budget.spend(SETTING_UP * (1 + self.size) + WEIGHT * (PER_QUESTION - steps) as usize);
        if answer.is_none() {
            budget.give_up();
        }
        answer
    }

    fn conjunction(&mut self, goals: &'a [Goal], reading: Reading<'a>, want: Want) -> Formula {
        let parts = goals.iter().map(|goal| self.goal(goal, reading, want)).collect();
        if want.is_positive() { Formula::All(parts) } else { Formula::Any(parts) }
    }

    fn goal(&mut self, goal: &'a Goal, reading: Reading<'a>, want: Want) -> Formula {
        self.size += 1;
        if let Literal::Either(branches) = &goal.literal {
            let parts =
                branches.iter().map(|goals| self.conjunction(goals, reading, want)).collect();
            return if want.is_positive() { Formula::Any(parts) } else { Formula::All(parts) };
        }
        // One value of a variable can show that a condition holds, but not that it fails.
        let given = reading.duty.map_or(0, |(_, uses)| uses);
        if goal.variables & !given != 0 && (self.is_concrete || !want.is_positive()) {
            return Formula::constant(!self.is_concrete);
        }
        let want = if goal.negated { want.negated() } else { want };
        match self.test(&goal.literal, reading) {
            Some(test) => Formula::Test(test, want),
            None if self.is_concrete => Formula::constant(false),
            None => Formula::Test(self.opaque(goal, reading), want),
        }
    }

    /// `None` for a literal that lint cannot see into.
    fn test(&mut self, literal: &'a Literal, reading: Reading<'a>) -> Option<Test> {
        let world = self.world;
        Some(match literal {
            Literal::Compare(a, comparison, b) => {
                let (a, b) = (self.operand(a, reading)?, self.operand(b, reading)?);
                let is_settled = matches!((&a, &b), (Operand::Known(_), Operand::Known(_)));
                if !is_settled && (self.is_unwieldy(&a) || self.is_unwieldy(&b)) {
                    return None;
                }
                Test::Compare(a, *comparison, b)
            }
            Literal::Flag(term) => is_true(self.operand(term, reading)?),
            Literal::Has(term) => Test::Has(self.operand(term, reading)?),
            Literal::Is(term, id) => {
                Test::Is(self.operand(term, reading)?, *id, world.vocabulary.type_name(*id).into())
            }
            Literal::In { item, group, .. } => match self.value(group, reading)? {
                Value::List(values) if !values.iter().any(is_unwieldy) => {
                    Test::Among(self.operand(item, reading)?, values)
                }
                Value::Entity(group) => {
                    let item = self.node(item, reading)?;
                    // Only the parents of actions and purposes are the same whatever the facts.
                    if !self.is_concrete && !world.type_of(item)?.is_declared_by_name() {
                        return None;
                    }
                    settled(world.is_in(item, world.node(&group)?))
                }
                _ => return None,
            },
            Literal::About(resource, person) if self.is_concrete => {
                let (resource, person) =
                    (self.node(resource, reading)?, self.node(person, reading)?);
                settled(world.people(resource).contains(&person))
            }
            Literal::Atom(Speaker::Own, atom) if self.is_concrete => self.row(atom, reading)?,
            _ => return None,
        })
    }

    /// A row of the controller that is stored, or that could be asserted.
    fn row(&mut self, atom: &'a Atom, reading: Reading<'a>) -> Option<Test> {
        let Line { voice, .. } = reading.line;
        if voice.speaker.is_some() {
            return None;
        }
        let values = atom.arguments.iter().map(|term| self.value(term, reading));
        let values = values.collect::<Option<Vec<_>>>()?;
        if self.world.has_row(atom.relation, &values) {
            return Some(settled(true));
        }
        let relation = voice.program.relation(self.world.vocabulary, atom.relation).0.into();
        let row = Fact::Row { relation, values, purpose: None };
        let may_be_asserted =
            self.world.is_stored(atom.relation) && row.check(self.world.vocabulary).is_ok();
        let flag = Domain { types: vec![Type::Bool], ..Domain::default() };
        may_be_asserted.then(|| is_true(self.unknown(Meaning::Row(row), flag)))
    }

    /// Such a literal may have any truth value, but the same one wherever it stands.
    fn opaque(&mut self, goal: &'a Goal, reading: Reading<'a>) -> Test {
        let always_has_value = |term: &Term| {
            matches!(
                term,
                Term::Constant(_) | Term::Wildcard | Term::Me | Term::Now | Term::Request(_)
            )
        };
        let is_lookup = matches!(
            goal.literal,
            Literal::Atom(..) | Literal::About(..) | Literal::In { may_be_list: false, .. }
        );
        let may_be_missing = !is_lookup || !goal.literal.terms().into_iter().all(always_has_value);
        let domain = Domain { types: vec![Type::Bool], may_be_missing, ..Domain::default() };
        is_true(
            self.unknown(Meaning::Literal(&goal.literal, reading.scope(goal.variables)), domain),
        )
    }

    fn is_unwieldy(&self, operand: &Operand) -> bool {
        match operand {
            Operand::Known(state) => matches!(state, State::Is(value) if is_unwieldy(value)),
            Operand::Unknown(id) => self.unknowns[*id]
                .types
                .iter()
                .any(|it| matches!(it, Type::Duration | Type::List(_))),
        }
    }
}

/// Samples cannot stand for all durations, which are only partly ordered, or for all lists.
fn is_unwieldy(value: &Value) -> bool {
    matches!(value, Value::Duration(_) | Value::List(_))
}

fn is_true(operand: Operand) -> Test {
    Test::Compare(operand, Comparison::Equal, Operand::Known(State::Is(true.into())))
}

fn settled(truth: bool) -> Test {
    is_true(Operand::Known(State::Is(truth.into())))
}

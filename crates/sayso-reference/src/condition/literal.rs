//! What each kind of literal means. Throughout, `None` is a literal that cannot be evaluated.

use std::collections::BTreeSet;
use std::mem::discriminant;

use sayso_lang::ast::{Comparison, Condition, Name, Term};
use sayso_lang::value::{Entity, Operator, Quantity, Value};

use super::term::{Operand, arithmetic, unify};
use super::{Bindings, NoValue, Reader, Truth};
use crate::syntax::{self, nodes};
use crate::world::Row;

impl Reader<'_> {
    /// The ways in which a binder holds, each with its variables bound.
    pub(super) fn bind(
        &self,
        literal: &Condition,
        bindings: &Bindings,
    ) -> Option<BTreeSet<Bindings>> {
        let operands =
            |left, right| Some([self.operand(left, bindings)?, self.operand(right, bindings)?]);
        let (operands, rows) = match literal {
            Condition::Atom(atom) if syntax::reads_decisions(atom) => return None,
            Condition::Atom(atom) => return self.own_rows(atom, bindings),
            Condition::Says(who, atom) => return self.said_rows(&who.node, atom, bindings),
            Condition::GroupSays(quorum, group, atom) => {
                return self.quorum(quorum, &group.node, atom, bindings);
            }
            Condition::In(left, right) => {
                let operands = operands(&left.node, &right.node)?;
                let rows = self.memberships(&operands)?;
                (operands, rows)
            }
            Condition::About(left, right) => {
                let operands = operands(&left.node, &right.node)?;
                let rows = self.resources_and_people(&operands[0]);
                (operands, rows)
            }
            Condition::Compare(left, Comparison::Equal, right) => {
                let operands = operands(&left.node, &right.node)?;
                let ([Operand::Known(value), _] | [_, Operand::Known(value)]) = &operands else {
                    return None;
                };
                let rows = vec![vec![value.clone(), value.clone()]];
                (operands, rows)
            }
            _ => return None,
        };
        Some(rows.iter().filter_map(|row| unify(&operands, row, bindings)).collect())
    }

    /// The value of a literal whose named variables are all bound.
    pub(super) fn test_literal(&self, literal: &Condition, bindings: &Bindings) -> Option<Truth> {
        let value = |term| self.value(term, bindings).ok();
        let holds = match literal {
            Condition::Compare(left, comparison, right) => {
                self.compare_terms(&left.node, *comparison, &right.node, bindings)?
            }
            Condition::Is(term, type_name) => {
                let dataset = self.as_dataset(&term.node).filter(|_| type_name.node == "dataset");
                entity(dataset.or(value(&term.node))?)?.type_name() == type_name.node
            }
            Condition::Has(term, name) => self.has(&term.node, name, bindings)?,
            Condition::Flag(term) => compare(&value(&term.node)?, Comparison::Equal, &true.into())?,
            Condition::Atom(atom) if atom.relation.node == "permitted" => {
                self.permitted(atom, bindings)?
            }
            Condition::Atom(atom) if atom.relation.node == "zombie" => {
                self.view.world.is_zombie(&entity(value(&atom.arguments.first()?.node)?)?)
            }
            binder => !self.bind(binder, bindings)?.is_empty(),
        };
        Some(holds.into())
    }

    /// Pairs of member and group, among them all that the operands can match.
    fn memberships(&self, operands: &[Operand<'_>; 2]) -> Option<Vec<Row>> {
        Some(match operands {
            [_, Operand::Known(list @ Value::List(items))] => {
                items.iter().map(|item| vec![item.clone(), list.clone()]).collect()
            }
            [Operand::Known(Value::Entity(member)), Operand::Known(Value::Entity(_))]
            | [Operand::Known(Value::Entity(member)), Operand::Unbound(_) | Operand::Wildcard] => {
                self.view.at_or_above(member).iter().map(|group| pair(member, group)).collect()
            }
            [Operand::Unbound(_) | Operand::Wildcard, Operand::Known(Value::Entity(group))] => {
                self.view.at_or_under(group).iter().map(|member| pair(member, group)).collect()
            }
            _ => return None,
        })
    }

    fn resources_and_people(&self, resource: &Operand<'_>) -> Vec<Row> {
        if let Operand::Known(Value::Entity(resource)) = resource {
            return self.view.people_of(resource).iter().map(|each| pair(resource, each)).collect();
        }
        self.view.all_about().iter().map(|(resource, person)| pair(resource, person)).collect()
    }

    fn has(&self, term: &Term, name: &Name, bindings: &Bindings) -> Option<bool> {
        let Term::Path(root, steps) = term else { return None };
        let steps: Vec<_> = nodes(steps).chain([&name.node]).collect();
        match self.path(root, &steps, bindings) {
            Ok(_) => Some(true),
            Err(NoValue::Missing) => Some(false),
            Err(NoValue::Unknown | NoValue::Open) => None,
        }
    }

    fn compare_terms(
        &self,
        left: &Term,
        comparison: Comparison,
        right: &Term,
        bindings: &Bindings,
    ) -> Option<bool> {
        let (a, b) = (self.value(left, bindings).ok()?, self.value(right, bindings).ok()?);
        let is_dataset =
            |value: &Value| matches!(value, Value::Entity(e) if e.type_name() == "dataset");
        // `t1 - t2 < 1mo` is `t1 < t2 + 1mo`, which knows how long that month is.
        match (self.two_times(left, bindings), self.two_times(right, bindings)) {
            (Some((t1, t2)), _) => compare(&t1, comparison, &arithmetic(&t2, Operator::Plus, &b)?),
            (_, Some((t1, t2))) => compare(&arithmetic(&t2, Operator::Plus, &a)?, comparison, &t1),
            _ if is_dataset(&b) => compare(&self.as_dataset(left).unwrap_or(a), comparison, &b),
            _ if is_dataset(&a) => compare(&a, comparison, &self.as_dataset(right).unwrap_or(b)),
            _ => compare(&a, comparison, &b),
        }
    }

    /// The times of a term `t1 - t2`.
    fn two_times(&self, term: &Term, bindings: &Bindings) -> Option<(Value, Value)> {
        let Term::Sum(first, rest) = term else { return None };
        let [(Operator::Minus, second)] = rest.as_slice() else { return None };
        let time = |term| self.value(term, bindings).ok().filter(|v| matches!(v, Value::Time(_)));
        Some((time(&first.node)?, time(&second.node)?))
    }
}

pub(super) fn entity(value: Value) -> Option<Entity> {
    match value {
        Value::Entity(entity) => Some(entity),
        _ => None,
    }
}

fn pair(left: &Entity, right: &Entity) -> Row {
    vec![left.clone().into(), right.clone().into()]
}

fn compare(left: &Value, comparison: Comparison, right: &Value) -> Option<bool> {
    let order = || Quantity::of(left)?.compare(Quantity::of(right)?);
    let equal = || match Quantity::of(left) {
        Some(_) => Some(order()?.is_eq()),
        None => (discriminant(left) == discriminant(right)).then(|| left == right),
    };
    Some(match comparison {
        Comparison::Equal => equal()?,
        Comparison::NotEqual => !equal()?,
        Comparison::Less => order()?.is_lt(),
        Comparison::LessOrEqual => order()?.is_le(),
        Comparison::Greater => order()?.is_gt(),
        Comparison::GreaterOrEqual => order()?.is_ge(),
    })
}

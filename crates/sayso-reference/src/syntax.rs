//! Walks over the syntax tree.

use sayso_lang::ast::{
    Atom, Condition, Duty, Fact, Holder, Item, Name, Pattern, Root, Spanned, Target, Term,
};
use sayso_lang::value::Entity;

use crate::vocabulary;

/// The conditions at the tips of the tree, each with whether a `not` stands above it.
pub(crate) fn literals(condition: &Condition) -> Vec<(&Condition, bool)> {
    match condition {
        Condition::Or(parts) | Condition::And(parts) => {
            parts.iter().flat_map(|part| literals(&part.node)).collect()
        }
        Condition::Not(inner) => {
            literals(&inner.node).into_iter().map(|(literal, _)| (literal, true)).collect()
        }
        literal => vec![(literal, false)],
    }
}

/// The outermost terms of every literal.
pub(crate) fn terms(condition: &Condition) -> Vec<&Term> {
    match condition {
        Condition::Or(parts) | Condition::And(parts) => {
            parts.iter().flat_map(|part| terms(&part.node)).collect()
        }
        Condition::Not(inner) => terms(&inner.node),
        Condition::Compare(left, _, right)
        | Condition::In(left, right)
        | Condition::About(left, right) => vec![&left.node, &right.node],
        Condition::Is(term, _) | Condition::Has(term, _) | Condition::Flag(term) => {
            vec![&term.node]
        }
        Condition::Says(who, atom) | Condition::GroupSays(_, who, atom) => {
            nodes(&atom.arguments).chain([&who.node]).collect()
        }
        Condition::Atom(atom) => nodes(&atom.arguments).collect(),
    }
}

pub(crate) fn nodes<T>(all: &[Spanned<T>]) -> impl Iterator<Item = &T> {
    all.iter().map(|spanned| &spanned.node)
}

pub(crate) fn paths(term: &Term) -> Vec<(&Root, &[Name])> {
    match term {
        Term::Constant(_) => Vec::new(),
        Term::Path(root, steps) => vec![(root, steps)],
        Term::List(items) => nodes(items).flat_map(paths).collect(),
        Term::Sum(first, rest) => {
            let rest = rest.iter().map(|(_, term)| &term.node);
            rest.chain([&first.node]).flat_map(paths).collect()
        }
    }
}

/// The root of a term that is a path with no steps.
pub(crate) fn bare(term: &Term) -> Option<&Root> {
    match term {
        Term::Path(root, steps) if steps.is_empty() => Some(root),
        _ => None,
    }
}

pub(crate) fn variables(condition: &Condition) -> impl Iterator<Item = &String> {
    terms(condition).into_iter().flat_map(paths).filter_map(|(root, _)| match root {
        Root::Variable(name) => Some(name),
        _ => None,
    })
}

/// Such an atom has no rows, and so binds nothing.
pub(crate) fn reads_decisions(atom: &Atom) -> bool {
    ["permitted", "zombie"].contains(&atom.relation.node.as_str())
}

/// The purpose that a fact or a rule is marked for. `for any` is no mark.
pub(crate) fn mark_of(head: &Atom) -> Option<Entity> {
    let name = head.purpose.as_ref().filter(|name| name.node != "any")?;
    Some(vocabulary::purpose(&name.node))
}

/// The purposes of a `for` list. Empty for the top, which `any` names too.
pub(crate) fn purposes(names: &[Name]) -> Vec<Entity> {
    if nodes(names).any(|name| name == "any") {
        return Vec::new();
    }
    nodes(names).map(|name| vocabulary::purpose(name)).collect()
}

fn entities_targeted(pattern: &Pattern) -> impl Iterator<Item = Entity> {
    let targets =
        nodes(&pattern.subjects).chain(pattern.resources.iter().flat_map(|set| nodes(set)));
    targets.filter_map(|target| match target {
        Target::Entity(entity) => Some(entity.clone()),
        _ => None,
    })
}

pub(crate) fn terms_of_fact(fact: &Fact) -> Vec<&Term> {
    match fact {
        Fact::Edge { children: left, parents: right }
        | Fact::About { resources: left, people: right } => {
            nodes(left).chain(nodes(right)).collect()
        }
        Fact::Values { entity, record } => {
            record.iter().map(|(_, term)| &term.node).chain([&entity.node]).collect()
        }
        Fact::Row(atom) => nodes(&atom.arguments).collect(),
    }
}

pub(crate) fn terms_of_duty(duty: &Duty) -> Vec<&Term> {
    let holder = duty.holder.iter().filter_map(|holder| match &holder.node {
        Holder::One(term) | Holder::AnyOf(term) | Holder::AllOf(term) => Some(&term.node),
        Holder::System => None,
    });
    let condition = duty.condition.iter().flat_map(|condition| terms(&condition.node));
    nodes(&duty.objects).chain(holder).chain(condition).collect()
}

pub(crate) fn entities_in(terms: Vec<&Term>) -> Vec<Entity> {
    let roots = terms.into_iter().flat_map(paths);
    roots
        .filter_map(|(root, _)| match root {
            Root::Entity(entity) => Some(entity.clone()),
            _ => None,
        })
        .collect()
}

/// The entities that an item of the controller's brings into existence.
pub(crate) fn entities_named_by(item: &Item) -> Vec<Entity> {
    match item {
        Item::Clause { head, body } => {
            let body = body.iter().flat_map(|body| terms(&body.node));
            entities_in(body.chain(terms_of_fact(head)).collect())
        }
        Item::Statement(statement) => {
            let mut named =
                entities_in(statement.when.iter().flat_map(|when| terms(&when.node)).collect());
            named.extend(entities_in(nodes(&statement.duties).flat_map(terms_of_duty).collect()));
            named.extend(nodes(&statement.with).cloned());
            named.extend(entities_targeted(&statement.pattern));
            named
        }
        Item::Effect { changes, .. } => {
            entities_in(changes.iter().flat_map(|(_, fact)| terms_of_fact(fact)).collect())
        }
        Item::Bound { pattern, .. } => entities_targeted(pattern).collect(),
        Item::Function(function) => {
            nodes(&function.body.items).flat_map(entities_named_by).collect()
        }
        Item::Types { attributes, .. } => {
            attributes.iter().flat_map(|field| nodes(&field.categories)).cloned().collect()
        }
        Item::Mark { entities, .. } => nodes(entities).cloned().collect(),
        Item::Never { condition, .. } | Item::Requires(condition) => {
            entities_in(terms(&condition.node))
        }
        _ => Vec::new(),
    }
}

//! A person's statements as choices. Choices are known by their shape, and a change touches only
//! its own piece of the text, so all that was written by hand stays as it was.

use std::collections::BTreeSet;
use std::ops::Range;

use sayso::{Entity, Number};
use sayso_lang::ast::{
    Atom, Fact, Item, Name, Pattern, Root, Sign, Spanned, Statement, Target, Term,
};
use sayso_lang::value::spelling;
use sayso_lang::{Source, parse};

use crate::http::Problem;

/// That of a withdrawal, unless a permit of the person's is higher. A forbid wins a tie.
const PRIORITY: i64 = 1000;
/// The private relation in which a speaker lists those who may name them as a delegate.
const ACCEPTS: &str = "accepts_delegation";

pub struct Said {
    source: Source,
    items: Vec<Spanned<Item>>,
}

pub enum Choice<'s> {
    Withdrawal(&'s [Name]),
    Share {
        with: &'s Entity,
        pattern: &'s Pattern,
    },
    Delegate {
        to: &'s Entity,
        purposes: &'s [Name],
    },
    /// That this person may name the speaker as their delegate.
    Acceptance(&'s Entity),
    /// The relation that acceptances are rows of.
    AcceptanceRelation,
    Demand {
        actions: &'s [Name],
    },
    Limit {
        purposes: &'s [Name],
    },
    /// What goes with a limit, so that it does not shut the person out.
    OwnUse,
    /// Anything else.
    Handwritten(&'s str),
}

fn only(targets: &[Spanned<Target>]) -> Option<&Target> {
    if let [only] = targets { Some(&only.node) } else { None }
}

fn is_on_everything(pattern: &Pattern) -> bool {
    pattern.resources.is_empty() && pattern.fields.is_none()
}

fn is_about_purposes_only(pattern: &Pattern) -> bool {
    only(&pattern.subjects) == Some(&Target::Top)
        && pattern.actions.is_empty()
        && is_on_everything(pattern)
        && !pattern.purposes.is_empty()
        && pattern.purposes.iter().all(|purpose| purpose.node != "any")
}

fn is_own_use(pattern: &Pattern) -> bool {
    only(&pattern.subjects) == Some(&Target::Me)
        && pattern.actions.is_empty()
        && is_on_everything(pattern)
        && pattern.purposes.is_empty()
}

fn statement_as_choice(statement: &Statement) -> Option<Choice<'_>> {
    let Statement { sign, pattern, with, when, duties, .. } = statement;
    (with.is_empty() && when.is_none() && duties.is_empty()).then_some(())?;
    let is_on_kinds =
        pattern.resources.iter().all(|joint| matches!(only(joint), Some(Target::Every(_))));
    match (sign.node, only(&pattern.subjects)?) {
        (Sign::Forbid, _) if is_about_purposes_only(pattern) => {
            Some(Choice::Withdrawal(&pattern.purposes))
        }
        (Sign::Permit, Target::Entity(with)) if is_on_kinds => {
            Some(Choice::Share { with, pattern })
        }
        _ => None,
    }
}

fn row_as_choice(row: &Atom) -> Option<Choice<'_>> {
    let ([only], None) = (&row.arguments[..], &row.purpose) else { return None };
    let Term::Path(Root::Entity(person), attributes) = &only.node else { return None };
    (row.relation.node == ACCEPTS && attributes.is_empty()).then_some(Choice::Acceptance(person))
}

impl Said {
    pub fn read(text: &str) -> Result<Self, Problem> {
        let source = Source::new("statements", text);
        let items = parse::submission(&source)
            .map_err(|_| Problem::fault("stored statements do not parse"))?;
        Ok(Self { source, items })
    }

    /// One for each item, in order.
    pub fn choices(&self) -> impl Iterator<Item = Choice<'_>> {
        // A speaker's limits add up, so one among others does not mean what it says alone.
        let limits = self.items.iter().filter_map(|item| match &item.node {
            Item::Bound { at_least: false, pattern } if !is_own_use(pattern) => Some(pattern),
            _ => None,
        });
        let is_simply_limited =
            matches!(Vec::from_iter(limits)[..], [only] if is_about_purposes_only(only));
        self.items.iter().map(move |item| {
            let choice = match &item.node {
                Item::Statement(statement) => statement_as_choice(statement),
                Item::Delegate { to, on, purposes } if on.is_empty() => {
                    Some(Choice::Delegate { to: &to.node, purposes })
                }
                Item::Clause { head: Fact::Row(row), body: None } => row_as_choice(row),
                Item::Relation(relation) if relation.name.node == ACCEPTS => {
                    Some(Choice::AcceptanceRelation)
                }
                Item::Bound { at_least: true, pattern } => (only(&pattern.subjects)
                    == Some(&Target::Me)
                    && is_on_everything(pattern)
                    && pattern.purposes.is_empty())
                .then_some(Choice::Demand { actions: &pattern.actions }),
                Item::Bound { at_least: false, pattern } if is_simply_limited => {
                    Some(match is_own_use(pattern) {
                        true => Choice::OwnUse,
                        false => Choice::Limit { purposes: &pattern.purposes },
                    })
                }
                _ => None,
            };
            choice.unwrap_or_else(|| Choice::Handwritten(self.source.slice(item.span)))
        })
    }

    pub fn has_withdrawn(&self, purpose: &str) -> bool {
        self.choices().any(|it| matches!(it, Choice::Withdrawal(all) if all.iter().any(|each| each.node == purpose)))
    }

    /// The text with `lines` at its end, apart from those that it has.
    pub fn adding(&self, lines: &[String]) -> String {
        let is_new =
            |line: &&String| self.items.iter().all(|item| self.source.slice(item.span) != *line);
        let old = Some(self.source.text().trim_end()).filter(|text| !text.is_empty());
        spelling::joined(
            old.into_iter().chain(lines.iter().filter(is_new).map(String::as_str)),
            "\n",
        ) + "\n"
    }

    pub fn withdrawing(&self, purpose: &str) -> String {
        let priorities = self.items.iter().filter_map(|item| match &item.node {
            Item::Statement(it) if it.sign.node == Sign::Permit => Some(it.priority.as_ref()?.node),
            _ => None,
        });
        let priority = priorities.fold(Number::from(PRIORITY), Number::max);
        self.adding(&[format!(
            "forbid anyone to anything for {} priority {priority};",
            spelling::name(purpose)
        )])
    }

    pub fn allowing(&self, purpose: &str) -> String {
        let mut text = self.source.text().to_owned();
        for (item, choice) in
            Vec::from_iter(self.items.iter().zip(self.choices())).into_iter().rev()
        {
            let Choice::Withdrawal(all @ [first, ..]) = choice else { continue };
            let others: Vec<_> =
                all.iter().filter(|it| it.node != purpose).map(|it| it.node.clone()).collect();
            if others.is_empty() {
                cut(&mut text, item.span.range());
            } else if others.len() < all.len() {
                text.replace_range(
                    first.span.to(all[all.len() - 1].span).range(),
                    &spelling::names(&others),
                );
            }
        }
        text
    }

    /// `purposes` is spelled with its ` for`. It takes the place of an earlier limit.
    pub fn limiting(&self, purposes: &str) -> Result<String, Problem> {
        let is_widened = self.items.iter().zip(self.choices()).any(|(item, choice)| {
            matches!(choice, Choice::Handwritten(_))
                && matches!(&item.node, Item::Bound { at_least: false, pattern } if !is_own_use(pattern))
        });
        if is_widened {
            return Err(Problem::invalid(
                "you have a limit that is written by hand, which this would only add to; change it under As text",
            ));
        }
        let lines =
            [format!("at_most anyone to anything{purposes};"), "at_most me to anything;".into()];
        Ok(Self::read(&self.without_limit())?.adding(&lines))
    }

    fn without_limit(&self) -> String {
        let mut text = self.source.text().to_owned();
        for (item, choice) in
            Vec::from_iter(self.items.iter().zip(self.choices())).into_iter().rev()
        {
            if matches!(choice, Choice::Limit { .. } | Choice::OwnUse) {
                cut(&mut text, item.span.range());
            }
        }
        text
    }

    /// Each delegate, with the words that name them.
    fn delegations(&self) -> impl Iterator<Item = (&Entity, &str)> {
        self.items.iter().filter_map(|item| match &item.node {
            Item::Delegate { to, .. } => Some((&to.node, self.source.slice(item.span))),
            _ => None,
        })
    }

    /// Those to whom something is delegated in words that `earlier` lacks.
    pub fn delegates_since(&self, earlier: &Self) -> BTreeSet<&Entity> {
        let known: BTreeSet<_> = earlier.delegations().map(|(_, words)| words).collect();
        self.delegations().filter(|(_, words)| !known.contains(words)).map(|(who, _)| who).collect()
    }

    /// The lines by which a speaker agrees to be this person's delegate.
    pub fn acceptance(person: &Entity) -> [String; 2] {
        [format!("relation {ACCEPTS}({});", person.type_name()), format!("{ACCEPTS}({person});")]
    }

    pub fn accepts_delegation_from(&self, person: &Entity) -> bool {
        self.choices().any(|it| matches!(it, Choice::Acceptance(from) if from == person))
    }

    /// Those whom the text names, if it can also reach others: by a group, a rule or a delegate.
    pub fn named_among_others(&self, person: &Entity) -> Option<BTreeSet<Entity>> {
        let reaches_others = self.choices().any(|choice| match choice {
            Choice::Share { with, .. } => with.type_name() != person.type_name(),
            Choice::Delegate { .. } | Choice::Handwritten(_) => true,
            _ => false,
        });
        let named = self.choices().filter_map(|choice| match choice {
            Choice::Share { with: who, .. } | Choice::Delegate { to: who, .. } => Some(who.clone()),
            _ => None,
        });
        reaches_others.then(|| named.collect())
    }

    pub fn without(&self, nth: usize) -> Option<String> {
        if let Choice::Limit { .. } = self.choices().nth(nth)? {
            return Some(self.without_limit());
        }
        let mut text = self.source.text().to_owned();
        cut(&mut text, self.items[nth].span.range());
        Some(text)
    }
}

/// Takes its line with it, if it is alone there.
fn cut(text: &mut String, range: Range<usize>) {
    let (before, after) = (
        text[..range.start].trim_end_matches([' ', '\t']),
        text[range.end..].trim_start_matches([' ', '\t']),
    );
    *text = match after.strip_prefix('\n').or(after.is_empty().then_some("")) {
        Some(rest) if before.is_empty() || before.ends_with('\n') => [before, rest].concat(),
        Some(_) => [before, after].concat(),
        None => [&text[..range.start], after].concat(),
    };
}

#[cfg(test)]
mod tests;

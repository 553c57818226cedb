//! A person's statements as choices. Choices are known by their shape, and a change touches only
//! its own piece of the text, so all that was written by hand stays as it was.

use std::collections::BTreeSet;
use std::ops::Range;

use sayso::{Entity, Number};
use sayso_lang::ast::{Item, Name, Pattern, Sign, Spanned, Statement, Target};
use sayso_lang::value::spelling;
use sayso_lang::{Source, parse};

use crate::http::Problem;

/// That of a withdrawal, unless a permit of the person's is higher. A forbid wins a tie.
const PRIORITY: i64 = 1000;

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

    /// Each delegate, with the place and the words that name them.
    fn delegations(&self) -> impl DoubleEndedIterator<Item = (&Entity, Range<usize>, &str)> {
        self.items.iter().filter_map(|item| match &item.node {
            Item::Delegate { to, .. } => {
                Some((&to.node, item.span.range(), self.source.slice(item.span)))
            }
            _ => None,
        })
    }

    /// The text with no more delegated than in `earlier`, and those who would have had more.
    pub fn without_delegations_since(&self, earlier: &Self) -> (String, BTreeSet<Entity>) {
        let known: BTreeSet<_> = earlier.delegations().map(|(.., words)| words).collect();
        let (mut text, mut new) = (self.source.text().to_owned(), BTreeSet::new());
        for (who, range, _) in self.delegations().rev().filter(|(.., words)| !known.contains(words))
        {
            text.replace_range(range, "");
            new.insert(who.clone());
        }
        for (.., words) in earlier.delegations().filter(|(who, ..)| new.contains(*who)) {
            text.extend(["\n", words]);
        }
        (text, new)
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
mod tests {
    use super::*;

    fn said(text: &str) -> Said {
        Said::read(text).unwrap()
    }

    #[test]
    fn a_switch_leaves_the_rest_of_the_text_as_it_was() {
        let text = "# Mine.\nrelation kin(user);  kin(user:\"a;b\");\npermit kin to read priority 5000; # last\n";
        let off = said(text).withdrawing("a b");
        assert_eq!(off, format!("{text}forbid anyone to anything for \"a b\" priority 5000;\n"));
        assert!(said(&off).has_withdrawn("a b") && !said(text).has_withdrawn("a b"));
        assert_eq!(said(&off).withdrawing("a b"), off);
        assert_eq!(said(&off).allowing("a b"), text);
    }

    #[test]
    fn one_purpose_is_taken_out_of_every_withdrawal() {
        let text = "@no forbid anyone to anything for ads, care, sales; # why\nstance closed; forbid anyone to anything for care;";
        assert_eq!(
            said(text).allowing("care"),
            "@no forbid anyone to anything for ads, sales; # why\nstance closed;"
        );
    }

    #[test]
    fn a_limit_is_replaced_and_removed_whole_unless_others_widen_it() {
        let first = said("stance closed;").limiting(" for care").unwrap();
        let second = said(&first).limiting(" for ads").unwrap();
        assert_eq!(
            second,
            "stance closed;\nat_most anyone to anything for ads;\nat_most me to anything;\n"
        );
        assert_eq!(said(&second).without(1).unwrap(), "stance closed;\n");
        let widened = said(&format!("{second}at_most user:ana to read;"));
        assert!(widened.choices().all(|choice| matches!(choice, Choice::Handwritten(_))));
        assert!(widened.limiting(" for care").is_err());
    }

    #[test]
    fn a_narrower_forbid_is_no_withdrawal() {
        for text in [
            "forbid anyone to read for ads;",
            "forbid user:ana to anything for ads;",
            "forbid anyone to anything on chart:1 for ads;",
            "forbid anyone to anything fields(name) for ads;",
            "forbid anyone to anything for ads with shift:night;",
            "forbid anyone to anything for ads when now > 2027-01-01;",
        ] {
            assert!(!said(text).has_withdrawn("ads"), "{text}");
            assert_eq!(said(text).allowing("ads"), text);
        }
    }
}

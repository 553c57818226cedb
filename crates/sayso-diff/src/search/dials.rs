//! What is varied for one subject, action and resource, and how its settings are told.

use std::collections::BTreeSet;

use sayso_lang::value::{Entity, Value, spelling};
use sayso_lang::vocabulary::Type;

use super::needs::{Input, Needs};
use super::{Case, Party};
use crate::meaning::literal::{Literal, Term, Test};
use crate::meaning::samples::{OTHER, Sample, other, samples};
use crate::report::Assumption;
use crate::{IndexMap, IndexSet, budget};

#[derive(Clone, Copy)]
pub struct Triple<'a> {
    pub subject: &'a Party,
    pub action: &'a Entity,
    pub resource: &'a Party,
}

pub enum Dial {
    /// Whether the subject is the resource.
    Itself,
    /// `None` is missing.
    Input { term: Term, settings: Vec<Option<Sample>>, is_exact: bool },
    /// Whether a fact is added that makes this true.
    Claim(Literal),
}

impl Dial {
    pub fn size(&self) -> usize {
        if let Self::Input { settings, .. } = self { settings.len() } else { 2 }
    }

    fn name(&self) -> String {
        match self {
            Self::Itself => Literal {
                test: Test::Equal,
                terms: vec![Term::Subject, Term::Resource],
                negated: false,
            }
            .to_string(),
            Self::Input { term, .. } => term.to_string(),
            Self::Claim(literal) => literal.to_string(),
        }
    }

    /// `None` if every setting is chosen.
    fn assumption(&self, chosen: &BTreeSet<usize>, triple: Triple<'_>) -> Option<Assumption> {
        if chosen.len() == self.size() {
            return None;
        }
        let Self::Input { settings, is_exact, .. } = self else {
            return Some(Assumption::of_literal(self.name(), chosen.contains(&1)));
        };
        let present = settings
            .iter()
            .enumerate()
            .filter_map(|(at, each)| Some((chosen.contains(&at), each.as_ref()?)));
        let present: Vec<_> = present.collect();
        let mut values = match &present[..] {
            all if all.iter().all(|each| each.0) => vec!["given".into()],
            all if *is_exact && all.iter().any(|each| each.1.gap.is_some()) => ranges(all),
            [named @ .., (true, last)] if *is_exact && is_other(&last.value) => {
                let left_out = named.iter().filter(|each| !each.0).map(|each| &each.1.value);
                vec![format!("other than {}", spelling::joined(left_out, " and "))]
            }
            all => {
                all.iter().filter(|each| each.0).map(|each| shown(&each.1.value, triple)).collect()
            }
        };
        values.extend(chosen.iter().any(|&at| settings[at].is_none()).then(|| "missing".into()));
        Some(Assumption::of_term(self.name(), values))
    }
}

/// A setting of all the dials in words, less what goes without saying.
pub fn assumptions(
    dials: &[Dial],
    chosen: &[BTreeSet<usize>],
    triple: Triple<'_>,
) -> Vec<Assumption> {
    let is_claimed = |term: &Term| {
        let mut settings = dials.iter().zip(chosen);
        settings.any(|(dial, chosen)| {
            matches!(dial, Dial::Claim(claim) if claim.terms.contains(term)) && !chosen.contains(&0)
        })
    };
    let told = dials.iter().zip(chosen).filter_map(|(dial, chosen)| {
        let is_implied = matches!(dial, Dial::Input { term, .. } if is_claimed(term));
        dial.assumption(chosen, triple)
            .filter(|assumption| !(is_implied && assumption.values == ["given"]))
    });
    told.collect()
}

fn is_other(value: &Value) -> bool {
    matches!(value, Value::String(text) if text == OTHER)
        || matches!(value, Value::Entity(entity) if entity.id() == OTHER)
}

fn shown(value: &Value, triple: Triple<'_>) -> String {
    match value {
        Value::Entity(entity) if *entity == triple.subject.entity => "subject".into(),
        Value::Entity(entity) if *entity == triple.resource.entity => "resource".into(),
        Value::List(items) => {
            format!("[{}]", spelling::joined(items.iter().map(|item| shown(item, triple)), ", "))
        }
        _ => value.to_string(),
    }
}

/// Each run of chosen samples, by its ends.
fn ranges(samples: &[(bool, &Sample)]) -> Vec<String> {
    let runs = samples.chunk_by(|a, b| a.0 == b.0).filter(|run| run[0].0);
    let range = |run: &[(bool, &Sample)]| {
        let (first, last) = (run[0].1, run[run.len() - 1].1);
        if run.len() == 1 && first.gap.is_none() {
            return first.value.to_string();
        }
        let is_time = matches!(first.value, Value::Time(_));
        let [over, least, under, most] = if is_time {
            ["after", "from", "before", "up to"]
        } else {
            ["over", "at least", "under", "at most"]
        };
        let end = |sample: &Sample, side: usize, open, closed| match &sample.gap {
            Some(ends) => ends[side].as_ref().map(|end| format!("{open} {end}")),
            None => Some(format!("{closed} {}", sample.value)),
        };
        spelling::joined(
            [end(first, 0, over, least), end(last, 1, under, most)].into_iter().flatten(),
            " but ",
        )
    };
    runs.map(range).collect()
}

/// Earlier needs are served first. Also gives whether some had to be left out.
pub fn dials(case: &Case, triple: Triple<'_>, needs: &[&Needs]) -> (Vec<Dial>, bool) {
    let mut tests: IndexMap<&Term, Vec<&Input>> = IndexMap::default();
    needs
        .iter()
        .flat_map(|each| &each.inputs)
        .for_each(|input| tests.entry(&input.term).or_default().push(input));
    let Triple { subject, resource, .. } = triple;
    let may_be_one = if subject.members.is_empty() {
        resource.members.is_empty() && subject.entity.type_name() == resource.entity.type_name()
    } else {
        subject.members.len() > 1 && subject.entity == resource.entity
    };
    let mut all = Vec::from_iter(
        (may_be_one && needs.iter().any(|each| each.relates_both)).then_some(Dial::Itself),
    );
    let (mut terms, mut claims) = (IndexSet::default(), IndexSet::default());
    for each in needs {
        let inputs = each.inputs.iter().filter(|input| terms.insert(&input.term));
        all.extend(inputs.filter_map(|input| input_dial(case, triple, &input.term, &tests)));
        all.extend(
            each.claims.iter().filter(|claim| claims.insert(*claim)).cloned().map(Dial::Claim),
        );
    }
    let (wanted, mut trials) = (all.len(), 1);
    all.retain(|dial| {
        let fits = trials * dial.size() <= budget::TRIALS;
        trials *= if fits { dial.size() } else { 1 };
        fits
    });
    // Claims come last, since they use the inputs' values.
    all.sort_by_cached_key(|dial| (matches!(dial, Dial::Claim(_)), dial.name()));
    let is_cut = all.len() < wanted;
    (all, is_cut)
}

impl<'a> Triple<'a> {
    pub fn entity(self, term: &Term) -> Option<&'a Entity> {
        match term {
            Term::Subject => Some(&self.subject.entity),
            Term::Action => Some(self.action),
            Term::Resource => Some(&self.resource.entity),
            _ => None,
        }
    }

    /// What the facts give for a term, on either side.
    fn stored(self, case: &Case, term: &Term) -> Vec<Value> {
        let Term::Attribute(base, name) = term else {
            return self.entity(term).cloned().map(Value::from).into_iter().collect();
        };
        case.sides
            .iter()
            .filter_map(|side| side.attribute(self.entity(base)?, name))
            .cloned()
            .collect()
    }

    fn type_of(self, case: &Case, term: &Term) -> Option<(usize, Type)> {
        case.sides.iter().enumerate().rev().find_map(|(at, side)| match term {
            Term::Attribute(base, name) if !term.is_clock() => Some((
                at,
                side.vocabulary.attribute_of(self.entity(base)?, name).ok()?.1.value_type.clone(),
            )),
            _ => Some((at, side.types_of(term).pop()?)),
        })
    }
}

/// `None` if the facts give the input its value, or it can have none.
fn input_dial(
    case: &Case,
    triple: Triple<'_>,
    term: &Term,
    tests: &IndexMap<&Term, Vec<&Input>>,
) -> Option<Dial> {
    let (side, wanted) =
        triple.type_of(case, term).filter(|_| triple.stored(case, term).is_empty())?;
    let (own, vocabulary) = (tests.get(term)?, &case.sides[side].vocabulary);
    let mut constants: Vec<_> = own.iter().flat_map(|test| test.constants.clone()).collect();
    for peer in own.iter().flat_map(|test| &test.peers) {
        constants.extend(triple.stored(case, peer));
        constants
            .extend(tests.get(peer).into_iter().flatten().flat_map(|test| test.constants.clone()));
        // Two inputs must be able to agree and to differ.
        let element = if let Type::List(element) = &wanted { element } else { &wanted };
        constants.extend(peer.is_input().then(|| match other(element, vocabulary) {
            Value::String(_) => "(some)".into(),
            Value::Entity(entity) => Entity::new(entity.type_name(), "(some)").into(),
            Value::Time(_) => Value::Time(case.now),
            value => value,
        }));
    }
    let items = constants.iter().filter_map(|value| {
        if let Value::List(items) = value { Some(items.clone()) } else { None }
    });
    constants.extend(items.flatten().collect::<Vec<_>>());
    let clock_moves = tests.keys().any(|term| term.is_clock());
    let is_exact = own.iter().all(|test| test.is_exact && !(test.follows_clock && clock_moves));
    let missing = (!term.is_clock()).then_some(None);
    let settings = missing
        .into_iter()
        .chain(samples(term, &wanted, &constants, vocabulary).into_iter().map(Some));
    Some(Dial::Input { term: term.clone(), settings: settings.collect(), is_exact })
}

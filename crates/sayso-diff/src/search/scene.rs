//! One setting of the dials, as a request and the facts to suppose with it.

use sayso_lang::value::{Entity, Time, TimePart, Value};
use sayso_lang::vocabulary::Type;
use sayso_lang::{Fact, Given, Request};

use super::dials::{Dial, Triple};
use super::{Asker, Case, Person, Twist};
use crate::meaning::literal::{Literal, Term, Test};
use crate::meaning::samples::{Sample, other};

const MINUTE: i64 = 60_000_000;
/// Enough to find any date that comes round within some decades, and a time of day on it.
const MOST_CLOCK_STEPS: usize = 4_000;

pub struct Scene {
    /// With no purpose and no fields.
    pub request: Request,
    pub facts: Vec<Fact>,
    pub person: Option<Person>,
    pub time: Time,
}

impl Scene {
    /// `None` if no time has all that the dials ask of the clock.
    pub fn new(
        case: &Case,
        asker: &Asker<'_>,
        triple: Triple<'_>,
        dials: &[Dial],
        point: &[usize],
    ) -> Option<Self> {
        let Triple { subject, action, resource } = triple;
        let settings = || dials.iter().zip(point.iter().copied());
        let asked = match settings().find(|(dial, _)| matches!(dial, Dial::Itself)) {
            Some((_, 1)) => &subject.entity,
            Some(_) => resource.members.last().unwrap_or(&resource.entity),
            None => &resource.entity,
        };
        let mut scene = Self {
            request: Request::new(subject.entity.clone(), action.id().into(), asked.clone()),
            facts: [subject.facts(&subject.entity), resource.facts(asked)].concat(),
            person: None,
            time: case.now,
        };
        match &resource.twist {
            Some(Twist::About(person)) => scene.person = Some(person.clone()),
            Some(Twist::With(others)) => scene.request.together_with.clone_from(others),
            Some(Twist::AlsoIn(_)) | None => {}
        }
        let inputs = settings().filter_map(|(dial, at)| match dial {
            Dial::Input { term, settings, .. } => Some((term, settings[at].as_ref()?)),
            _ => None,
        });
        let (clock, inputs): (Vec<_>, Vec<_>) = inputs.partition(|(term, _)| term.is_clock());
        scene.time = time_with(case, &clock)?;
        inputs.iter().for_each(|(term, sample)| scene.give(term, &sample.value, action));
        for (dial, at) in settings() {
            if let (Dial::Claim(claim), 1) = (dial, at) {
                let value = |term: &Term| scene.value(case, triple, &inputs, term);
                let fact = fact_for(case, asker, triple, claim, &value);
                scene.facts.extend(fact);
            }
        }
        Some(scene)
    }

    pub fn context_entities(&self) -> impl Iterator<Item = &Entity> {
        self.request.context.iter().filter_map(|(_, given)| match given {
            Given::Exact(Value::Entity(entity)) => Some(entity),
            _ => None,
        })
    }

    fn give(&mut self, input: &Term, value: &Value, action: &Entity) {
        let (request, value) = (&mut self.request, value.clone());
        match input {
            Term::Context(name) => request.context.push((name.clone(), Given::Exact(value))),
            Term::Attribute(base, name) if **base == Term::Action => {
                request.properties.push((action.clone(), name.clone(), Given::Exact(value)));
            }
            Term::Attribute(base, name) => {
                let entity =
                    if **base == Term::Subject { &request.subject } else { &request.resource };
                self.facts.push(Fact::Attribute {
                    entity: entity.clone(),
                    name: name.clone(),
                    value,
                });
            }
            _ => {}
        }
    }

    fn value(
        &self,
        case: &Case,
        triple: Triple<'_>,
        inputs: &[(&Term, &Sample)],
        term: &Term,
    ) -> Option<Value> {
        let given = inputs.iter().find(|input| input.0 == term).map(|input| input.1.value.clone());
        given.or_else(|| match term {
            Term::Resource => Some(self.request.resource.clone().into()),
            Term::Subject | Term::Action => triple.entity(term).cloned().map(Value::from),
            Term::Person => triple.resource.people.first().cloned().map(Value::from),
            Term::Attribute(base, name) => case
                .sides
                .iter()
                .rev()
                .find_map(|side| side.attribute(triple.entity(base)?, name))
                .cloned(),
            _ => term.fold(Some(self.time)),
        })
    }
}

/// `None` if a term has no value, or the claim holds on either side already: there, adding the fact
/// would hide the very difference that is looked for.
fn fact_for(
    case: &Case,
    asker: &Asker<'_>,
    triple: Triple<'_>,
    claim: &Literal,
    value: &dyn Fn(&Term) -> Option<Value>,
) -> Option<Fact> {
    let pattern = claim
        .terms
        .iter()
        .map(|term| if *term == Term::Any { Some(None) } else { value(term).map(Some) });
    let pattern = pattern.collect::<Option<Vec<_>>>()?;
    match (&claim.test, &pattern[..]) {
        (Test::Row(relation), _) if !asker.has_row_like(relation, &pattern) => {
            let mut vocabularies = case.sides.iter().rev().map(|side| &side.vocabulary);
            let (vocabulary, columns): (_, &[Type]) = vocabularies
                .find_map(|each| Some((each, &each.relations.get(relation)?.columns[..])))?;
            let values = pattern
                .iter()
                .zip(columns)
                .map(|(value, column)| value.clone().unwrap_or_else(|| other(column, vocabulary)));
            Some(Fact::Row { relation: relation.clone(), values: values.collect(), purpose: None })
        }
        (Test::About, [Some(Value::Entity(resource)), Some(Value::Entity(person))]) => {
            (!triple.resource.people.contains(person))
                .then(|| Fact::About { resource: resource.clone(), person: person.clone() })
        }
        (Test::In, [Some(Value::Entity(child)), Some(Value::Entity(parent))]) => {
            let party =
                if claim.terms[0] == Term::Subject { triple.subject } else { triple.resource };
            (child != parent && !party.above.contains(parent))
                .then(|| Fact::Edge { child: child.clone(), parent: parent.clone() })
        }
        _ => None,
    }
}

/// The first time from now, or in the span chosen for `now`, that has the chosen parts.
fn time_with(case: &Case, clock: &[(&Term, &Sample)]) -> Option<Time> {
    let (mut time, mut end, mut parts) = (case.now, None, Vec::new());
    for (term, sample) in clock {
        match (term, &sample.value, &sample.gap) {
            (Term::Attribute(_, name), ..) => {
                parts.push((TimePart::ALL.iter().find(|part| part.0 == name)?.1, *sample))
            }
            (_, value, Some(ends)) if parts_follow(clock) => {
                let Value::Time(chosen) = value else { return None };
                // Before the first constant, there must be room to look in.
                let week_earlier =
                    Time::from_unix_micros(chosen.unix_micros() - 7 * 24 * 60 * MINUTE)?;
                time = if ends[0].is_some() { *chosen } else { week_earlier.min(case.now) };
                end.clone_from(&ends[1]);
            }
            (_, Value::Time(chosen), _) => {
                (time, end) =
                    (*chosen, Time::from_unix_micros(chosen.unix_micros() + 1).map(Value::Time));
            }
            _ => return None,
        }
    }
    let zone = &case.sides[1].vocabulary.zone;
    for _ in 0..MOST_CLOCK_STEPS {
        let is_wrong = |(part, sample): &&(TimePart, &Sample)| {
            !sample.stands_for(&zone.part(time, *part).into())
        };
        let step = parts.iter().filter(is_wrong).map(|(part, _)| match part {
            TimePart::Year => 28 * 24 * 60,
            TimePart::Month | TimePart::Day | TimePart::Weekday => 24 * 60,
            TimePart::Hour => 60,
            TimePart::Minute => 1,
        });
        let Some(minutes) = step.max() else { return Some(time) };
        time = Time::from_unix_micros(time.unix_micros() + minutes * MINUTE)?;
        if !case.budget.spend(1) || end.as_ref().is_some_and(|end| Value::Time(time) >= *end) {
            break;
        }
    }
    None
}

fn parts_follow(clock: &[(&Term, &Sample)]) -> bool {
    clock.iter().any(|(term, _)| **term != Term::Now)
}

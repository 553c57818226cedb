//! Whether one condition implies others, by a truth table over the values that can matter.

use std::cmp::Ordering;

use foldhash::HashSet;
use sayso_lang::value::{Quantity, Time, Value};
use sayso_lang::vocabulary::Type;

use super::clause::Clause;
use super::literal::{Literal, Renaming, Term, Test};
use super::samples::samples;
use super::side::Sides;
use crate::IndexMap;
use crate::budget::{self, Budget};
use crate::search::cubes::points;

/// Whether one of `covers` matches whenever a statement with this branch does.
pub fn implies(
    sides: &Sides,
    budget: &Budget,
    branch: &[Literal],
    permits: bool,
    covers: &[&Clause],
) -> bool {
    let literals = branch.iter().chain(covers.iter().flat_map(|other| &other.condition.literals));
    let now = is_timeless(literals).then_some(Time::TEST_START);
    let mut table = Table { sides, now, inputs: IndexMap::default() };
    let own = table.factors(branch);
    let theirs: Vec<_> = covers
        .iter()
        .flat_map(|other| other.condition.branches.iter().map(|branch| (other.permits, branch)))
        .map(|(permits, branch)| (permits, table.factors(branch)))
        .collect();
    let repeats = |(their_permits, theirs): &(bool, Vec<Factor<'_>>)| {
        (permits || !their_permits || theirs.is_empty())
            && theirs.iter().all(|factor| own.contains(factor))
    };
    if theirs.iter().any(repeats) {
        return true;
    }
    let domains = table.domains();
    let size = domains.iter().try_fold(1, |size: usize, domain| size.checked_mul(domain.len()));
    if size.is_none_or(|size| size > budget::PROOF || !budget.spend(size * (1 + theirs.len()))) {
        return false;
    }
    points(domains.iter().map(Vec::len).collect()).all(|point| {
        let matches = |permits: bool, factors: &[Factor<'_>]| {
            factors.iter().all(|factor| {
                factor.truth(&domains[factor.input][point[factor.input]], now).unwrap_or(!permits)
            })
        };
        !matches(permits, &own)
            || theirs.iter().any(|(permits, factors)| matches(*permits, factors))
    })
}

/// Whether all times in the literals are offsets from `now` that stand in the same order on any day.
fn is_timeless<'a>(literals: impl Iterator<Item = &'a Literal>) -> bool {
    let mut in_months = HashSet::default();
    for literal in literals {
        let reads_clock = literal.plain(None).is_some_and(|(input, _)| input.is_clock());
        for term in literal.parts() {
            match term {
                _ if reads_clock => return false,
                Term::Value(Value::Time(_) | Value::List(_)) => return false,
                Term::Sum(_, rest) if rest.len() > 1 => return false,
                Term::Value(Value::Duration(offset)) => _ = in_months.insert(offset.parts().0 != 0),
                _ => {}
            }
        }
    }
    in_months.len() < 2
}

/// What conditions depend on: inputs that are tested against constants, and all else as a whole.
#[derive(PartialEq, Eq, Hash)]
enum Unknown {
    Input(Term),
    Opaque(String),
}

enum Setting {
    Missing,
    IllTyped,
    Is(Value),
}

#[derive(PartialEq)]
struct Factor<'a> {
    input: usize,
    /// `None` if the input is the factor's own truth.
    literal: Option<&'a Literal>,
    negated: bool,
}

impl Factor<'_> {
    fn truth(&self, setting: &Setting, now: Option<Time>) -> Option<bool> {
        let truth = match (self.literal, setting) {
            (_, Setting::IllTyped) => return None,
            (Some(literal), _) if literal.test == Test::Has => matches!(setting, Setting::Is(_)),
            (_, Setting::Missing) => return None,
            (None, Setting::Is(value)) => *value == Value::Bool(true),
            (Some(literal), Setting::Is(value)) => {
                let operand = |at: usize| {
                    Some(literal.terms.get(at)?.fold(now).unwrap_or_else(|| value.clone()))
                };
                match (&literal.test, operand(0)?, operand(1)?) {
                    (Test::In, item, Value::List(items)) => items.contains(&item),
                    (Test::Less, a, b) => {
                        Quantity::of(&a)?.compare(Quantity::of(&b)?)? == Ordering::Less
                    }
                    (_, a, b) => a == b,
                }
            }
        };
        Some(truth != self.negated)
    }
}

struct Table<'a> {
    sides: &'a Sides,
    /// What `now` is taken to be, if any time would do.
    now: Option<Time>,
    /// Each with the constants that it is tested against.
    inputs: IndexMap<Unknown, Vec<Value>>,
}

impl Table<'_> {
    /// The type of an input whose samples stand for all its values.
    fn simple_type(&self, input: &Term) -> Option<Type> {
        let mut types = self.sides.iter().flat_map(|side| side.types_of(input));
        let first = types.next()?;
        // Months and days compare only in part.
        (!matches!(first, Type::Duration | Type::List(_)) && types.all(|each| each == first))
            .then_some(first)
    }

    fn add(&mut self, unknown: Unknown, constants: Vec<Value>) -> usize {
        let entry = self.inputs.entry(unknown);
        let index = entry.index();
        entry.or_default().extend(constants);
        index
    }

    /// Literals that share variables make one factor.
    fn factors<'b>(&mut self, branch: &'b [Literal]) -> Vec<Factor<'b>> {
        let (mut factors, mut joined) = (Vec::new(), Vec::<(u64, Vec<&Literal>)>::new());
        for literal in branch {
            let (variables, negated) =
                (literal.variables().fold(0, |all, slot| all | 1 << slot), literal.negated);
            if variables != 0 {
                let mut group = (variables, vec![literal]);
                for (variables, literals) in joined.extract_if(.., |each| each.0 & variables != 0) {
                    group.0 |= variables;
                    group.1.extend(literals);
                }
                joined.push(group);
            } else if let Some((input, constants)) =
                literal.plain(self.now).filter(|plain| self.simple_type(plain.0).is_some())
            {
                let input = self.add(Unknown::Input(input.clone()), constants);
                factors.push(Factor { input, literal: Some(literal), negated });
            } else {
                let input = self.add(Unknown::Opaque(literal.affirmed().to_string()), Vec::new());
                factors.push(Factor { input, literal: None, negated });
            }
        }
        for (_, literals) in joined {
            let input =
                self.add(Unknown::Opaque(Renaming::default().conjunction(literals)), Vec::new());
            factors.push(Factor { input, literal: None, negated: false });
        }
        factors
    }

    fn domains(&self) -> Vec<Vec<Setting>> {
        let domain = |(unknown, constants): (&Unknown, &Vec<Value>)| {
            let Unknown::Input(input) = unknown else {
                return vec![
                    Setting::IllTyped,
                    Setting::Is(false.into()),
                    Setting::Is(true.into()),
                ];
            };
            let values = self
                .simple_type(input)
                .into_iter()
                .flat_map(|wanted| samples(input, &wanted, constants, &self.sides[1].vocabulary));
            let absent =
                [Setting::Missing, Setting::IllTyped].into_iter().filter(|_| !input.is_clock());
            values.map(|sample| Setting::Is(sample.value)).chain(absent).collect()
        };
        self.inputs.iter().map(domain).collect()
    }
}

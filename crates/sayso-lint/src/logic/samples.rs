//! A few states for each unknown that between them give its tests every outcome they can have.
//!
//! Unknowns that are compared with each other form a group. With n of them, it is enough to try the
//! group's constants, and n values in each gap between those.

use std::collections::{BTreeMap, BTreeSet};

use sayso_lang::value::{Entity, Number, Time, Value};
use sayso_lang::vocabulary::{Type, TypeId, Vocabulary};

use super::formula::{Domain, Formula, Groups, Operand, State, Test};

const DAY: i128 = 86_400_000_000;

#[derive(Default)]
struct Group {
    members: Vec<usize>,
    constants: BTreeSet<Value>,
    tested_types: BTreeSet<TypeId>,
}

/// The states to try for each unknown, a missing value first; `None` if `steps` run out.
pub fn samples(
    formulas: &[Formula],
    domains: &[Domain],
    vocabulary: &Vocabulary,
    steps: &mut u64,
) -> Option<Vec<Vec<State>>> {
    let mut all = vec![Vec::new(); domains.len()];
    for mut group in groups(formulas, domains.len()) {
        // Each member is given about this many values of each kind.
        let size = group.members.len() * group.members.len() * (group.constants.len() + 1);
        *steps = steps.checked_sub(size as u64)?;
        group.members.clone().into_iter().for_each(|member| group.add_landmarks(&domains[member]));
        for &member in &group.members {
            let domain = &domains[member];
            let values = domain.types.iter().flat_map(|kind| group.values(kind, vocabulary));
            let states = domain.may_be_missing.then_some(State::Missing).into_iter();
            let states = states.chain(values.chain(group.whole_numbers(domain)).map(State::Is));
            all[member] =
                states.chain(domain.may_be_ill_typed.then_some(State::IllTyped)).collect();
            *steps = steps.checked_sub(all[member].len() as u64)?;
        }
    }
    Some(all)
}

fn groups(formulas: &[Formula], unknowns: usize) -> Vec<Group> {
    let (mut tests, mut joined) = (Vec::new(), Groups::default());
    formulas.iter().for_each(|formula| formula.each_test(&mut |test| tests.push(test)));
    for test in &tests {
        test.unknowns().zip(test.unknowns().skip(1)).for_each(|(a, b)| joined.join(a, b));
    }
    let mut groups = BTreeMap::<usize, Group>::new();
    (0..unknowns).for_each(|id| groups.entry(joined.leader(id)).or_default().members.push(id));
    for test in tests {
        let Some(first) = test.unknowns().next() else { continue };
        let group = groups.entry(joined.leader(first)).or_default();
        for operand in test.operands() {
            if let Operand::Known(State::Is(value)) = operand {
                group.constants.insert(value.clone());
            }
        }
        match test {
            Test::Among(_, values) => group.constants.extend(values.iter().cloned()),
            Test::Is(_, id, _) => _ = group.tested_types.insert(*id),
            _ => {}
        }
    }
    groups.into_values().collect()
}

fn one() -> i128 {
    Number::from(1).units()
}

impl Group {
    /// A member with few values makes those matter to the others.
    fn add_landmarks(&mut self, domain: &Domain) {
        for kind in &domain.types {
            match kind {
                Type::OneOf(choices) => {
                    self.constants.extend(choices.iter().map(|it| it.as_str().into()))
                }
                Type::Entity(Some(id)) => _ = self.tested_types.insert(*id),
                _ => {}
            }
        }
        let Some((least, most)) = domain.whole else { return };
        let reach = self.members.len() as i128;
        let floors = self.numbers().into_iter().map(|units| units.div_euclid(one()));
        let near = floors.chain([least.into(), most.into()]).flat_map(|it| it - reach..=it + reach);
        let near = near.filter_map(|it| i64::try_from(it).ok());
        self.constants.extend(near.filter(|it| (least..=most).contains(it)).map(Value::from));
    }

    fn numbers(&self) -> Vec<i128> {
        let units =
            |value: &Value| if let Value::Number(it) = value { Some(it.units()) } else { None };
        self.constants.iter().filter_map(units).collect()
    }

    fn whole_numbers(&self, domain: &Domain) -> Vec<Value> {
        let Some((least, most)) = domain.whole else { return Vec::new() };
        let whole = self.numbers().into_iter().filter(|units| units % one() == 0);
        let whole = whole.filter_map(|units| i64::try_from(units / one()).ok());
        whole.filter(|it| (least..=most).contains(it)).map(Value::from).collect()
    }

    fn values(&self, kind: &Type, vocabulary: &Vocabulary) -> Vec<Value> {
        match kind {
            Type::Bool => vec![false.into(), true.into()],
            Type::OneOf(choices) => choices.iter().map(|choice| choice.as_str().into()).collect(),
            Type::String => {
                let named = self.constants.iter().filter(|it| matches!(it, Value::String(_)));
                named.cloned().chain(self.others(|name| name.into())).collect()
            }
            Type::Number => {
                let number = |units| Number::from_units(units).map(Value::from);
                self.around(self.numbers(), 0, one(), number)
            }
            Type::Time => {
                let micros = |time: &Time| i128::from(time.unix_micros());
                let times = self.constants.iter().filter_map(|value| match value {
                    Value::Time(time) => Some(micros(time)),
                    _ => None,
                });
                let time =
                    |micros| Time::from_unix_micros(i64::try_from(micros).ok()?).map(Value::from);
                self.around(times.collect(), micros(&Time::TEST_START), DAY, time)
            }
            Type::Entity(only) => self.entities(*only, vocabulary),
            // Only `has` looks at these.
            Type::Duration => vec![sayso_lang::value::Duration::ZERO.into()],
            Type::List(_) => vec![Value::List(Vec::new())],
        }
    }

    /// One value for each member that is none of the constants.
    fn others(&self, value: impl Fn(&str) -> Value) -> impl Iterator<Item = Value> {
        let all = (1..).map(move |n| value(&format!("other{n}")));
        all.filter(|value| !self.constants.contains(value)).take(self.members.len())
    }

    fn entities(&self, only: Option<TypeId>, vocabulary: &Vocabulary) -> Vec<Value> {
        let mut every_type = (0..vocabulary.types.len() as u32).map(TypeId);
        let untested = every_type.rfind(|id| !self.tested_types.contains(id));
        let types = self.tested_types.iter().copied().chain(untested);
        let others = types.filter(|&id| only.is_none_or(|only| only == id)).flat_map(|id| {
            self.others(move |name| Entity::new(vocabulary.type_name(id), name).into())
        });
        let named = self.constants.iter().filter(|value| match value {
            Value::Entity(it) => only.is_none_or(|id| vocabulary.type_name(id) == it.type_name()),
            _ => false,
        });
        named.cloned().chain(others).collect()
    }

    /// The points, and values in every gap, `stride` apart where there is room, to read well.
    fn around(
        &self,
        mut points: Vec<i128>,
        usual: i128,
        stride: i128,
        value: impl Fn(i128) -> Option<Value>,
    ) -> Vec<Value> {
        if points.is_empty() {
            points.push(usual);
        }
        let count = self.members.len() as i128;
        let mut all = points.clone();
        for pair in points.windows(2) {
            let room = pair[1].saturating_sub(pair[0]);
            let step = (room / (count + 1)).clamp(1, stride);
            all.extend(
                (1..=count).map(|n| n * step).take_while(|&it| it < room).map(|it| pair[0] + it),
            );
        }
        for (end, direction) in
            points.last().into_iter().zip([1]).chain(points.first().into_iter().zip([-1]))
        {
            let step = if value(end + direction * count * stride).is_some() { stride } else { 1 };
            all.extend((1..=count).map(|n| end + direction * n * step));
        }
        all.into_iter().filter_map(value).collect()
    }
}

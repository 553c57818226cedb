//! The few values of an input that tests against some constants can tell apart.

use sayso_lang::value::{Duration, Entity, Number, Time, Value};
use sayso_lang::vocabulary::{Type, Vocabulary};

use super::literal::Term;

/// The id of an entity, and the text of a string, that no policy names.
pub const OTHER: &str = "(other)";

const SECOND: i128 = 1_000_000;
const ONE: i128 = 1_000_000_000_000_000_000;

#[derive(Clone, Debug, PartialEq)]
pub struct Sample {
    pub value: Value,
    /// For one that stands for all that lies strictly between two constants, or beyond the last.
    pub gap: Option<[Option<Value>; 2]>,
}

impl Sample {
    pub fn stands_for(&self, value: &Value) -> bool {
        self.gap.as_ref().map_or(self.value == *value, |[low, high]| {
            low.as_ref().is_none_or(|low| low < value)
                && high.as_ref().is_none_or(|high| value < high)
        })
    }
}

/// Ordered types give them in order.
pub fn samples(
    input: &Term,
    wanted: &Type,
    constants: &[Value],
    vocabulary: &Vocabulary,
) -> Vec<Sample> {
    let fitting = |wanted: &Type| {
        let mut fitting: Vec<_> = constants
            .iter()
            .filter(|value| vocabulary.check_value(value, wanted).is_ok())
            .cloned()
            .collect();
        fitting.sort();
        fitting.dedup();
        fitting
    };
    let values = match wanted {
        Type::Bool => vec![false.into(), true.into()],
        Type::OneOf(choices) => choices.iter().map(|choice| choice.as_str().into()).collect(),
        Type::String | Type::Entity(_) => {
            fitting(wanted).into_iter().chain([other(wanted, vocabulary)]).collect()
        }
        Type::List(element) => {
            let items = fitting(element);
            let singly = items.iter().map(|item| Value::List(vec![item.clone()]));
            let mut lists: Vec<_> = singly.chain(fitting(wanted)).collect();
            lists.push(Value::List(Vec::new()));
            lists.extend((items.len() > 1).then_some(Value::List(items)));
            lists
        }
        Type::Number | Type::Time | Type::Duration => {
            return around(input, &fitting(wanted), other(wanted, vocabulary));
        }
    };
    values.into_iter().map(|value| Sample { value, gap: None }).collect()
}

/// Some value of the type, which is new if the type allows.
pub fn other(wanted: &Type, vocabulary: &Vocabulary) -> Value {
    match wanted {
        Type::Bool => true.into(),
        Type::OneOf(choices) => choices.first().map_or(OTHER, String::as_str).into(),
        Type::String => OTHER.into(),
        Type::Number => 1.into(),
        Type::Time => Value::Time(Time::TEST_START),
        Type::Duration => Value::Duration(Duration::ZERO),
        Type::Entity(id) => {
            Entity::new(id.map_or("job", |id| vocabulary.type_name(id)), OTHER).into()
        }
        Type::List(_) => Value::List(Vec::new()),
    }
}

/// Each constant, and a value in each gap that has one.
fn around(input: &Term, constants: &[Value], any: Value) -> Vec<Sample> {
    let mut points: Vec<_> =
        constants.iter().filter_map(|value| Some((position(value)?, value))).collect();
    points.sort();
    let range = clock_range(input);
    let step = if matches!(any, Value::Number(_)) { ONE } else { SECOND };
    let mut all = Vec::new();
    for index in 0..=points.len() {
        let (low, high) =
            (index.checked_sub(1).map(|before| points[before]), points.get(index).copied());
        let inside = match (low.map(|low| low.0), high.map(|high| high.0), range) {
            (low, high, Some((first, last))) => {
                let next = low.map_or(first, |low| (low.div_euclid(ONE) + 1).max(first));
                (next <= last && high.is_none_or(|high| next * ONE < high)).then_some(next * ONE)
            }
            (None, None, _) => position(&any),
            (None, Some(high), _) => Some(high - step),
            (Some(low), None, _) => Some(low + step),
            (Some(low), Some(high), _) => {
                let room = high.saturating_sub(low);
                (room > 1).then(|| low + step.min(room / 2))
            }
        };
        let gap = Some([low, high].map(|end| end.map(|end| end.1.clone())));
        all.extend(inside.and_then(|at| at_position(at, &any)).map(|value| Sample { value, gap }));
        let occurs = |at: i128| {
            range.is_none_or(|(first, last)| at % ONE == 0 && (first..=last).contains(&(at / ONE)))
        };
        all.extend(
            high.filter(|high| occurs(high.0))
                .map(|high| Sample { value: high.1.clone(), gap: None }),
        );
    }
    all
}

/// The whole numbers that a part of the time can be.
fn clock_range(input: &Term) -> Option<(i128, i128)> {
    let Term::Attribute(_, part) = input else { return None };
    let range = match part.as_str() {
        "month" => (1, 12),
        "day" => (1, 31),
        "weekday" => (1, 7),
        "hour" => (0, 23),
        "minute" => (0, 59),
        _ => (0, 9999),
    };
    input.is_clock().then_some(range)
}

/// A month counts as the average one.
fn position(value: &Value) -> Option<i128> {
    match value {
        Value::Number(number) => Some(number.units()),
        Value::Time(time) => Some(time.unix_micros().into()),
        Value::Duration(duration) => {
            let (months, micros) = duration.parts();
            Some(i128::from(months) * 2_629_746 * SECOND + i128::from(micros))
        }
        _ => None,
    }
}

fn at_position(position: i128, like: &Value) -> Option<Value> {
    match like {
        Value::Number(_) => Number::from_units(position).map(Value::Number),
        Value::Time(_) => Time::from_unix_micros(position.try_into().ok()?).map(Value::Time),
        _ => Duration::from_parts(0, position.try_into().ok()?).map(Value::Duration),
    }
}

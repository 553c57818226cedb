//! Equality, order and arithmetic, where a side may be a column.

use sayso_lang::ast::Comparison;
use sayso_lang::value::{Duration, Number, Operator, Quantity, Time};
use sayso_lang::vocabulary::Type;

use super::formula::{FALSE, Formula, TRUE};
use super::plan::{Addend, Test};
use super::terms::{Cases, Symbol};
use super::{Planner, Stuck};
use crate::solve::Unknown;
use crate::store::{Unpacked, Val};

const DAY: i128 = 86_400_000_000;
/// 9999-12-30T22:00Z, past which a sum is no time.
const LAST_MICROS: i128 = 253_402_207_200_000_000;
const CALENDAR: Stuck =
    Stuck("it reckons in months with a row's time, other than against a fixed time");

/// Values compare only within a class.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Class {
    Entity,
    Text,
    Bool,
    Number,
    Time,
    Duration,
    List,
}

impl Class {
    pub fn of(value_type: &Type) -> Self {
        match value_type {
            Type::Entity(_) => Self::Entity,
            Type::String | Type::OneOf(_) => Self::Text,
            Type::Bool => Self::Bool,
            Type::Number => Self::Number,
            Type::Time => Self::Time,
            Type::Duration => Self::Duration,
            Type::List(_) => Self::List,
        }
    }

    fn is_quantity(self) -> bool {
        matches!(self, Self::Number | Self::Time | Self::Duration)
    }
}

/// Columns and a constant, added up in the units of [`Test::Compare`].
#[derive(Clone, PartialEq)]
pub struct Linear {
    addends: Vec<Addend>,
    offset: i128,
    class: Class,
}

impl Linear {
    pub fn of(addend: Addend, class: Class) -> Self {
        Self { addends: vec![addend], offset: 0, class }
    }

    fn apply(mut self, operator: Operator, other: Self) -> Result<Self, Stuck> {
        let is_minus = operator == Operator::Minus;
        for mut addend in other.addends {
            addend.is_negated ^= is_minus;
            let opposite = Addend { is_negated: !addend.is_negated, ..addend };
            match self.addends.iter().position(|own| *own == opposite) {
                Some(position) => _ = self.addends.remove(position),
                None => self.addends.push(addend),
            }
        }
        let offset = self.offset.checked_add(if is_minus { -other.offset } else { other.offset });
        let offset = offset.filter(|&offset| Number::from_units(offset).is_some());
        Ok(Self {
            offset: offset.ok_or(Stuck("its constants add up to more than a number can hold"))?,
            ..self
        })
    }
}

/// Where a comparison is true and where it is false. Elsewhere it is unknown.
pub type Truth = (Formula, Formula);
pub const UNKNOWN: Truth = (FALSE, FALSE);

impl Planner<'_> {
    pub(super) fn class(&self, symbol: &Symbol) -> Class {
        match symbol {
            Symbol::Known(value) => {
                match (value.unpack(), self.decider.solver.values.amount(*value)) {
                    (_, Some(Quantity::Number(_))) => Class::Number,
                    (_, Some(Quantity::Time(_))) => Class::Time,
                    (_, Some(Quantity::Duration(_))) => Class::Duration,
                    (Unpacked::Entity(_), _) => Class::Entity,
                    (Unpacked::Text(_), _) => Class::Text,
                    (Unpacked::Bool(_), _) => Class::Bool,
                    _ => Class::List,
                }
            }
            Symbol::Cell(input) | Symbol::Item(input) => {
                Class::of(&self.layout.columns[*input].item)
            }
            Symbol::Sum(sum) => sum.class,
            Symbol::Shifted(..) => Class::Time,
            Symbol::Items(_) | Symbol::List(_) => Class::List,
        }
    }

    fn amount(&self, symbol: &Symbol) -> Option<Quantity> {
        let Symbol::Known(value) = symbol else { return None };
        self.decider.solver.values.amount(*value)
    }

    fn calendar_duration(&self, symbol: &Symbol) -> Option<Duration> {
        let Quantity::Duration(duration) = self.amount(symbol)? else { return None };
        (duration.parts().0 != 0).then_some(duration)
    }

    fn linear(&self, symbol: &Symbol) -> Result<Linear, Stuck> {
        let class = self.class(symbol);
        let offset = match (symbol, self.amount(symbol)) {
            (&Symbol::Cell(input), _) => {
                return Ok(Linear::of(Addend { input, part: None, is_negated: false }, class));
            }
            (Symbol::Sum(sum), _) => return Ok(sum.clone()),
            (Symbol::Item(_), _) => {
                return Err(Stuck("it computes with the items of a list column"));
            }
            (_, Some(Quantity::Number(number))) => number.units(),
            (_, Some(Quantity::Time(time))) => time.unix_micros().into(),
            (_, Some(Quantity::Duration(fixed))) if fixed.parts().0 == 0 => fixed.parts().1.into(),
            _ => return Err(CALENDAR),
        };
        Ok(Linear { addends: Vec::new(), offset, class })
    }

    pub(super) fn add(
        &mut self,
        a: &Symbol,
        operator: Operator,
        b: &Symbol,
    ) -> Result<Cases, Stuck> {
        if let (Some(a), Some(b)) = (self.amount(a), self.amount(b)) {
            return Ok(vec![(TRUE, self.known_quantity(a.apply(operator, b)))]);
        }
        let class = match (self.class(a), operator, self.class(b)) {
            (Class::Duration, Operator::Plus, Class::Time) => return self.add(b, operator, a),
            (Class::Number, _, Class::Number) => Class::Number,
            (Class::Time, _, Class::Duration) => Class::Time,
            (Class::Time, Operator::Minus, Class::Time) | (Class::Duration, _, Class::Duration) => {
                Class::Duration
            }
            _ => return Ok(vec![(TRUE, Err(Unknown::IllTyped))]),
        };
        let has_months = matches!(a, Symbol::Shifted(..)) || self.calendar_duration(b).is_some();
        let shift =
            self.amount(b).and_then(|b| Quantity::Duration(Duration::ZERO).apply(operator, b));
        let sum = match shift {
            Some(Quantity::Duration(shift)) if class == Class::Time && has_months => {
                Symbol::Shifted(a.clone().into(), shift)
            }
            _ => Symbol::Sum(Linear { class, ..self.linear(a)?.apply(operator, self.linear(b)?)? }),
        };
        let is_later = !matches!(shift, Some(Quantity::Duration(shift)) if shift <= Duration::ZERO);
        let fits = if class == Class::Time && is_later {
            self.earlier(&sum, LAST_MICROS + 1)?
        } else {
            TRUE
        };
        Ok(vec![(fits, Ok(sum)), (!fits, Err(Unknown::IllTyped))])
    }

    /// Whether the two are the same value.
    pub(super) fn equal(&mut self, a: &Symbol, b: &Symbol) -> Result<Formula, Stuck> {
        use Symbol::{Cell, Item, Known, List};
        let class = self.class(a);
        Ok(match (a, b) {
            _ if class != self.class(b) => FALSE,
            (Known(a), Known(b)) => (a == b).into(),
            (Known(_), _) => self.equal(b, a)?,
            _ if self.calendar_duration(b).is_some() => FALSE,
            (Cell(input) | Item(input), Known(value)) => self.among(*input, [*value]),
            (Cell(a), Cell(b)) if a == b => TRUE,
            (Cell(a) | Item(a), Cell(b)) | (Cell(b), Item(a)) => {
                match (&self.layout.columns[*a].item, &self.layout.columns[*b].item) {
                    (Type::Entity(Some(a)), Type::Entity(Some(b))) if a != b => FALSE,
                    _ => self.formulas.test(Test::Same(*a, *b)),
                }
            }
            _ if class.is_quantity() => self.order(a, Comparison::Equal, b)?,
            (List(items), _) if let Some(others) = self.items(b) => {
                let pairs = items.iter().zip(&others).map(|(a, b)| self.equal(a, b));
                let pairs = pairs.collect::<Result<Vec<_>, _>>()?;
                self.formulas.all(pairs.into_iter().chain([(items.len() == others.len()).into()]))
            }
            _ => return Err(Stuck("it compares a list column as a whole")),
        })
    }

    /// The items of a list that is not a column.
    pub(super) fn items(&self, list: &Symbol) -> Option<Vec<Symbol>> {
        match list {
            Symbol::List(items) => Some(items.clone()),
            Symbol::Known(list) => Some(
                self.decider
                    .solver
                    .values
                    .list(*list)?
                    .iter()
                    .copied()
                    .map(Symbol::Known)
                    .collect(),
            ),
            _ => None,
        }
    }

    pub(super) fn compare(
        &mut self,
        a: &Symbol,
        comparison: Comparison,
        b: &Symbol,
    ) -> Result<Truth, Stuck> {
        let class = self.class(a);
        let sign_holds = |sign: std::cmp::Ordering| Formula::from(admits(comparison, sign));
        let holds = match (self.amount(a), self.amount(b)) {
            _ if class != self.class(b) => return Ok(UNKNOWN),
            (Some(a), Some(b)) => match a.compare(b) {
                Some(sign) => sign_holds(sign),
                None => return Ok(UNKNOWN),
            },
            (Some(_), None) => return self.compare(b, mirrored(comparison), a),
            // A fixed length has no order with months while it lies between 28 and 31 days for each.
            _ if let Some(duration) = self.calendar_duration(b) => {
                let (months, micros) = duration.parts();
                let [x, y] =
                    [28, 31].map(|days| i128::from(months) * days * DAY + i128::from(micros));
                let (less, more) = (self.earlier(a, x.min(y))?, !self.earlier(a, x.max(y) + 1)?);
                let signs = [(less, std::cmp::Ordering::Less), (more, std::cmp::Ordering::Greater)];
                let mut rows_where = |wanted| {
                    let picked = signs.iter().filter(|each| admits(comparison, each.1) == wanted);
                    self.formulas.any(picked.map(|each| each.0))
                };
                return Ok((rows_where(true), rows_where(false)));
            }
            _ if comparison == Comparison::Equal => self.equal(a, b)?,
            _ if comparison == Comparison::NotEqual => !self.equal(a, b)?,
            _ if class.is_quantity() => self.order(a, comparison, b)?,
            _ => return Ok(UNKNOWN),
        };
        Ok((holds, !holds))
    }

    fn order(&mut self, a: &Symbol, comparison: Comparison, b: &Symbol) -> Result<Formula, Stuck> {
        if let (Symbol::Shifted(..), Some(Quantity::Time(time))) = (a, self.amount(b)) {
            let bound = i128::from(time.unix_micros());
            let (before, up_to) = (self.earlier(a, bound)?, self.earlier(a, bound + 1)?);
            return Ok(match comparison {
                Comparison::Less => before,
                Comparison::LessOrEqual => up_to,
                Comparison::Greater => !up_to,
                Comparison::GreaterOrEqual => !before,
                Comparison::Equal => self.formulas.both(up_to, !before),
                Comparison::NotEqual => self.formulas.either(!up_to, before),
            });
        }
        let difference = self.linear(a)?.apply(Operator::Minus, self.linear(b)?)?;
        Ok(self.against_zero(difference, comparison))
    }

    fn against_zero(&mut self, sum: Linear, comparison: Comparison) -> Formula {
        let Linear { mut addends, offset, .. } = sum;
        let Some(first) = addends.first() else { return admits(comparison, offset.cmp(&0)).into() };
        if !first.is_negated {
            return self.formulas.test(Test::Compare(addends, comparison, -offset));
        }
        addends.iter_mut().for_each(|addend| addend.is_negated ^= true);
        self.formulas.test(Test::Compare(addends, mirrored(comparison), offset))
    }

    /// Whether a time or a duration is less than so many microseconds.
    fn earlier(&mut self, symbol: &Symbol, bound: i128) -> Result<Formula, Stuck> {
        self.spend(1)?;
        let Symbol::Shifted(time, shift) = symbol else {
            let sum = self.linear(symbol)?;
            return Ok(
                self.against_zero(Linear { offset: sum.offset - bound, ..sum }, Comparison::Less)
            );
        };
        let (months, micros) = shift.parts();
        let bound = bound - i128::from(micros);
        // Months keep the time of day, but the last days of one can all land on the same day.
        let moved = |micros: i128, months| {
            let time = Quantity::Time(Time::from_unix_micros(micros.try_into().ok()?)?);
            match time
                .apply(Operator::Plus, Quantity::Duration(Duration::from_parts(months, 0)?))?
            {
                Quantity::Time(time) => Some(i128::from(time.unix_micros())),
                _ => None,
            }
        };
        let Some(near) = moved(bound.min(LAST_MICROS).div_euclid(DAY) * DAY, -months) else {
            return if months < 0 { Ok(TRUE) } else { Err(CALENDAR) };
        };
        let mut spans = vec![(i128::MIN, near - 4 * DAY)];
        for day in (-4..=4).map(|days| near + days * DAY) {
            let end = day + moved(day, months).map_or(0, |moved| (bound - moved).clamp(0, DAY));
            match spans.last_mut() {
                Some(last) if last.1 == day => last.1 = end,
                _ => spans.extend((end > day).then_some((day, end))),
            }
        }
        let mut options = Vec::new();
        for (start, end) in spans {
            let before = if start == i128::MIN { FALSE } else { self.earlier(time, start)? };
            let within = self.earlier(time, end)?;
            options.push(self.formulas.both(!before, within));
        }
        Ok(self.formulas.any(options))
    }

    /// Whether the column holds one of these. Those that it cannot hold are left out.
    pub(super) fn among(&mut self, input: usize, values: impl IntoIterator<Item = Val>) -> Formula {
        let set = self.set_for(input, values);
        self.formulas.test(Test::In(input, set))
    }

    /// Whether it holds something else.
    pub(super) fn outside(
        &mut self,
        input: usize,
        values: impl IntoIterator<Item = Val>,
    ) -> Formula {
        let set = self.set_for(input, values);
        self.formulas.test(Test::Outside(input, set))
    }

    fn set_for(
        &mut self,
        input: usize,
        values: impl IntoIterator<Item = Val>,
    ) -> super::formula::Set {
        let (pool, item) = (&self.decider.solver.values, &self.layout.columns[input].item);
        let nobody = Val::from(self.decider.solver.engine.store.nobody);
        let has_months =
            |value| matches!(pool.amount(value), Some(Quantity::Duration(d)) if d.parts().0 != 0);
        let fitting = values
            .into_iter()
            .filter(|&value| value != nobody && pool.fits(value, item) && !has_months(value));
        self.formulas.set(fitting.filter_map(|value| pool.export(value)))
    }
}

fn admits(comparison: Comparison, sign: std::cmp::Ordering) -> bool {
    match comparison {
        Comparison::Equal => sign.is_eq(),
        Comparison::NotEqual => sign.is_ne(),
        Comparison::Less => sign.is_lt(),
        Comparison::LessOrEqual => sign.is_le(),
        Comparison::Greater => sign.is_gt(),
        Comparison::GreaterOrEqual => sign.is_ge(),
    }
}

/// With its sides swapped.
fn mirrored(comparison: Comparison) -> Comparison {
    match comparison {
        Comparison::Less => Comparison::Greater,
        Comparison::LessOrEqual => Comparison::GreaterOrEqual,
        Comparison::Greater => Comparison::Less,
        Comparison::GreaterOrEqual => Comparison::LessOrEqual,
        same => same,
    }
}

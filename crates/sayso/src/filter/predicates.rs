//! Each test of a plan, in SQL that is never NULL.

use sayso_engine::filter::{Addend, Kind, Test};
use sayso_lang::ast::Comparison;
use sayso_lang::value::{Number, Value};
use serde_json::json;

use super::columns::Cell;
use super::json::decimal;
use super::mapping::Column;
use super::sql::Writer;
use super::{Dialect, Param};

/// The digits of a double that a sum of a few of them can be trusted to.
const DIGITS: usize = 15;

impl Writer<'_> {
    pub fn test(&mut self, test: &Test<Vec<Value>>) -> String {
        match test {
            Test::Null(input) => format!("{} IS NULL", self.name(*input)),
            Test::Valid(input) => self.valid(*input),
            Test::In(input, values) => {
                let test = self.holds_one_of(*input, values);
                self.of_column(*input, test)
            }
            Test::Outside(input, values) => {
                let test = format!(
                    "{} AND NOT ({})",
                    self.fits(*input),
                    self.holds_one_of(*input, values)
                );
                self.of_column(*input, test)
            }
            Test::OfType(input, name) => {
                let (Cell { guard, value, .. }, name) =
                    (self.cell(*input), self.param(Param::Text(name.clone())));
                format!("{guard} AND {} = {name}", self.type_of(&value))
            }
            &Test::Same(a, b) => {
                let fit = format!("{} AND {}", self.fits(a), self.fits(b));
                let test = format!("{fit} AND {} = {}", self.comparable(a), self.comparable(b));
                let test = self.of_column(b, test);
                self.of_column(a, test)
            }
            Test::Compare(sum, comparison, bound) => {
                let fits: Vec<_> = sum.iter().map(|addend| self.fits(addend.input)).collect();
                format!("{} AND {}", fits.join(" AND "), self.compare(sum, *comparison, *bound))
            }
        }
    }

    fn valid(&mut self, input: usize) -> String {
        let fits = self.fits(input);
        if !self.condition.columns[input].input.is_list {
            return fits;
        }
        format!(
            "{} IS NOT NULL AND NOT {}",
            self.list(input),
            self.some_item(input, &format!("NOT ({fits})"))
        )
    }

    /// A test of a cell, as one of its column.
    fn of_column(&mut self, input: usize, test: String) -> String {
        if !self.condition.columns[input].input.is_list {
            return test;
        }
        format!("{} AND {}", self.valid(input), self.some_item(input, &test))
    }

    fn holds_one_of(&mut self, input: usize, values: &[Value]) -> String {
        let (Cell { raw, mut guard, mut value }, column) =
            (self.cell(input), &self.condition.columns[input]);
        let params: Vec<_> = values.iter().flat_map(|each| self.spellings(each, column)).collect();
        let is_integer =
            |param: &Param| matches!(param, Param::Text(id) if id.parse::<i64>().is_ok());
        let mut cast = "";
        match (&column.input.kind, self.dialect) {
            // With no cast, an index can be used.
            (Kind::Entity(_), Dialect::Sqlite) if !params.iter().any(is_integer) => {
                (guard, value) =
                    (format!("typeof({raw}) = 'text'"), format!("{raw} COLLATE BINARY"));
            }
            (Kind::Number | Kind::Bool | Kind::Time | Kind::Duration, Dialect::Postgres) => {
                cast = "::numeric"
            }
            _ => {}
        }
        format!("{guard} AND {}", self.is_one_of(&value, params, cast))
    }

    /// The ways in which the column may hold a value.
    fn spellings(&self, value: &Value, column: &Column) -> Vec<Param> {
        let text = |text: &str| Param::Text(text.into());
        match (value, micros(value)) {
            (_, Some(micros)) => vec![self.whole(micros)],
            (Value::Bool(flag), _) => vec![self.whole((*flag).into())],
            (Value::Number(number), _) if self.dialect == Dialect::Sqlite => {
                let (nearest, error) = nearest(number.units());
                error.is_eq().then_some(nearest).into_iter().collect()
            }
            (Value::Entity(entity), _) if matches!(column.input.kind, Kind::Entity(_)) => {
                let looks_prefixed = entity.id().split_once(':').is_some_and(|(start, _)| {
                    start == entity.type_name() || column.other_types.iter().any(|it| it == start)
                });
                let bare = (!column.takes_prefix || !looks_prefixed).then(|| text(entity.id()));
                bare.into_iter().chain(column.takes_prefix.then(|| text(entity.key()))).collect()
            }
            (Value::Entity(entity), _) => vec![text(entity.key())],
            (Value::String(string), _) => vec![text(string)],
            (number, _) => vec![text(&number.to_string())],
        }
    }

    fn whole(&self, number: i64) -> Param {
        self.pick(Param::Integer(number), Param::Text(number.to_string()))
    }

    /// Any more than two values are one parameter.
    pub fn is_one_of(&mut self, value: &str, params: Vec<Param>, cast: &str) -> String {
        let (mut plain, mut in_hex) = (Vec::new(), Vec::new());
        for param in params {
            match param {
                // SQLite's JSON cannot carry a NUL, and PostgreSQL's text cannot hold one.
                Param::Text(text) if text.contains('\0') => {
                    in_hex.extend(self.pick(Some(Param::Text(hex::encode_upper(text))), None));
                }
                other => plain.push(other),
            }
        }
        let test = match plain.len() {
            0 => self.constant(false).into(),
            1 | 2 => {
                let each: Vec<_> =
                    plain.into_iter().map(|param| self.param(param) + cast).collect();
                if let [only] = &each[..] {
                    format!("{value} = {only}")
                } else {
                    format!("{value} IN ({})", each.join(", "))
                }
            }
            _ => {
                let set = self.param(Param::Text(json!(plain).to_string()));
                let rows = self.pick(
                    format!("value FROM json_each({set})"),
                    format!("jsonb_array_elements_text({set}::jsonb){cast}"),
                );
                format!("{value} IN (SELECT {rows})")
            }
        };
        if in_hex.is_empty() {
            test
        } else {
            format!("({test} OR {})", self.is_one_of(&format!("hex({value})"), in_hex, ""))
        }
    }

    fn compare(&mut self, sum: &[Addend], mut comparison: Comparison, bound: i128) -> String {
        let mut operands = Vec::new();
        let mut total = String::new();
        for addend in sum {
            let value = self.cell(addend.input).value;
            let operand = addend.part.map_or(value.clone(), |part| self.part(&value, part));
            total += if addend.is_negated {
                " - "
            } else if total.is_empty() {
                ""
            } else {
                " + "
            };
            total += &operand;
            operands.push(operand);
        }
        let is_decimal = is_decimal(&self.condition.columns, sum);
        if self.dialect == Dialect::Postgres {
            let bound = self.param(Param::Text(decimal(bound, if is_decimal { 18 } else { 0 })));
            return format!("{total} {} {bound}::numeric", symbol(comparison));
        }
        if !is_decimal {
            let bound =
                self.param(Param::Integer(bound.clamp(i64::MIN.into(), i64::MAX.into()) as i64));
            return format!("{total} {} {bound}", symbol(comparison));
        }
        let (nearest, error) = nearest(bound);
        if sum.len() > 1 {
            // Rounding takes away the error of adding doubles, so that 0.1 + 0.2 is 0.3.
            let bound = self.param(nearest);
            let sizes: Vec<_> =
                operands.iter().chain([&bound]).map(|each| format!("abs({each} + 0.0)")).collect();
            let places = format!("{} - length(CAST({} AS INTEGER))", DIGITS - 1, sizes.join(" + "));
            return format!("round({total} - {bound}, {places}) {} 0", symbol(comparison));
        }
        // No double is the bound itself, so the nearest one lies on one side of it.
        comparison = match comparison {
            _ if error.is_eq() => comparison,
            Comparison::Equal | Comparison::NotEqual => {
                return self.constant(comparison == Comparison::NotEqual).into();
            }
            Comparison::Less | Comparison::LessOrEqual if error.is_lt() => Comparison::LessOrEqual,
            Comparison::Less | Comparison::LessOrEqual => Comparison::Less,
            _ if error.is_lt() => Comparison::Greater,
            _ => Comparison::GreaterOrEqual,
        };
        format!("{total} {} {}", symbol(comparison), self.param(nearest))
    }
}

/// The nearest number that SQLite has, and on which side of the exact one it lies. A double stands
/// for the shortest decimal that reads back as it.
fn nearest(units: i128) -> (Param, std::cmp::Ordering) {
    let exact = decimal(units, 18);
    if let Ok(whole) = exact.parse() {
        return (Param::Integer(whole), std::cmp::Ordering::Equal);
    }
    let double: f64 = exact.parse().unwrap_or_default();
    let meant = double.to_string().parse::<Number>();
    (Param::Real(double), meant.map_or(units.cmp(&0), |meant| meant.units().cmp(&units)))
}

/// Whether the sum is of numbers, and not of times and durations.
pub(super) fn is_decimal(columns: &[Column], sum: &[Addend]) -> bool {
    sum.iter()
        .any(|addend| addend.part.is_some() || columns[addend.input].input.kind == Kind::Number)
}

pub(super) fn micros(value: &Value) -> Option<i64> {
    match value {
        Value::Time(time) => Some(time.unix_micros()),
        Value::Duration(duration) => Some(duration.parts().1),
        _ => None,
    }
}

pub(super) fn symbol(comparison: Comparison) -> &'static str {
    match comparison {
        Comparison::Equal => "=",
        Comparison::NotEqual => "<>",
        Comparison::Less => "<",
        Comparison::LessOrEqual => "<=",
        Comparison::Greater => ">",
        Comparison::GreaterOrEqual => ">=",
    }
}

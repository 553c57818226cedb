//! A filter as JSON.

use sayso_engine::filter::{Addend, Expr, Kind, Test};
use sayso_lang::value::{TimePart, Value};
use serde::{Serialize, Serializer};
use serde_json::{Value as Json, json};

use super::predicates::{is_decimal, micros, symbol};
use super::{Condition, Dialect, Filter};
use crate::Error;

pub(super) fn answer(filter: &Filter, dialect: Option<Dialect>) -> Result<Json, Error> {
    let spelled = |condition: &Condition| match dialect {
        Some(dialect) => condition.sql(dialect).map(|sql| json!(sql)),
        None => Ok(json!({ "plan": condition })),
    };
    let conditions = filter.fields.iter().filter(|field| !field.is_selectable).map(|field| {
        let condition = field.rows().and_then(spelled);
        let mut condition = condition.unwrap_or_else(|error| json!({ "error": error.to_string() }));
        if !field.duties.is_empty() {
            condition["duties"] = json!(field.duties);
        }
        (field.name.clone(), condition)
    });
    let selectable = filter.fields.iter().filter(|field| field.is_selectable);
    let mut answer = spelled(&filter.rows)?;
    answer["fields"] = selectable.map(|field| field.name.as_str()).collect();
    answer["field_conditions"] = conditions.collect();
    answer["duties"] = json!(filter.duties);
    Ok(answer)
}

impl Serialize for Condition {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.tree(&self.expr).serialize(serializer)
    }
}

impl Condition {
    fn tree(&self, expr: &Expr) -> Json {
        let joined = |op, parts: &[Expr]| json!({ "op": op, "args": parts.iter().map(|part| self.tree(part)).collect::<Json>() });
        match expr {
            Expr::All(parts) => joined("and", parts),
            Expr::Any(parts) => joined("or", parts),
            Expr::Is(test) => self.test(test),
            Expr::IsNot(test) => json!({ "op": "not", "arg": self.test(test) }),
        }
    }

    fn test(&self, test: &Test<Vec<Value>>) -> Json {
        let with_values = |op, input: usize, values: &[Value]| {
            let values = values.iter().map(|value| spelled(value, &self.columns[input].input.kind));
            json!({ "op": op, "column": self.column(input), "values": values.collect::<Json>() })
        };
        match test {
            Test::Null(input) => json!({ "op": "null", "column": self.column(*input) }),
            Test::Valid(input) => json!({ "op": "valid", "column": self.column(*input) }),
            Test::In(input, values) => with_values("in", *input, values),
            Test::Outside(input, values) => with_values("outside", *input, values),
            Test::OfType(input, name) => {
                json!({ "op": "of_type", "column": self.column(*input), "type": name })
            }
            Test::Same(a, b) => {
                json!({ "op": "same", "columns": [self.column(*a), self.column(*b)] })
            }
            Test::Compare(sum, comparison, bound) => json!({
                "op": "compare",
                "sum": sum.iter().map(|addend| self.addend(addend)).collect::<Json>(),
                "comparison": symbol(*comparison),
                "value": decimal(*bound, if is_decimal(&self.columns, sum) { 18 } else { 6 }),
            }),
        }
    }

    fn addend(&self, addend: &Addend) -> Json {
        let mut json = json!({ "column": self.column(addend.input), "sign": if addend.is_negated { -1 } else { 1 } });
        if let Some((name, _)) = TimePart::ALL.iter().find(|each| Some(each.1) == addend.part) {
            json["part"] = json!(name);
        }
        json
    }

    fn column(&self, input: usize) -> Json {
        let column = &self.columns[input];
        let mut json = match &column.input.kind {
            Kind::Text => json!({ "kind": "string" }),
            Kind::Choice(choices) => json!({ "kind": "string", "choices": choices }),
            Kind::Number => json!({ "kind": "number" }),
            Kind::Bool => json!({ "kind": "bool" }),
            Kind::Time => json!({ "kind": "time" }),
            Kind::Duration => json!({ "kind": "duration" }),
            Kind::Entity(name) => json!({ "kind": "id", "type": name }),
            Kind::AnyEntity(names) => json!({ "kind": "entity", "types": names }),
        };
        json["name"] = json!(column.name);
        if column.input.is_list {
            json["list"] = json!(true);
        }
        json
    }
}

/// Quantities are decimals in strings, since readers of JSON round its numbers.
fn spelled(value: &Value, kind: &Kind) -> Json {
    match (value, micros(value)) {
        (_, Some(micros)) => json!(decimal(micros.into(), 6)),
        (Value::Entity(entity), _) if matches!(kind, Kind::Entity(_)) => json!(entity.id()),
        (Value::Entity(entity), _) => json!(entity.key()),
        (Value::String(text), _) => json!(text),
        (Value::Bool(flag), _) => json!(flag),
        (number, _) => json!(number.to_string()),
    }
}

/// `units`, with the point so many places from the right.
pub(super) fn decimal(units: i128, places: usize) -> String {
    let digits = format!("{:0width$}", units.unsigned_abs(), width = places + 1);
    let (whole, fraction) = digits.split_at(digits.len() - places);
    let (sign, fraction) = (if units < 0 { "-" } else { "" }, fraction.trim_end_matches('0'));
    format!("{sign}{whole}{}{fraction}", if fraction.is_empty() { "" } else { "." })
}

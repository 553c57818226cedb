//! Evaluates a filter's JSON on a row, by docs/filter.md alone.

use sayso::{Number, Value};
use serde_json::Value as Json;

use super::table::{Cell, Row, Table, items};

const ONE: i128 = 1_000_000_000_000_000_000;

fn units(decimal: &Json) -> i128 {
    decimal.as_str().unwrap().parse::<Number>().unwrap().units()
}

fn amount(value: &Value) -> Option<i128> {
    match value {
        Value::Number(number) => Some(number.units()),
        Value::Time(time) => Some(i128::from(time.unix_micros()) * (ONE / 1_000_000)),
        Value::Duration(duration) => Some(i128::from(duration.parts().1) * (ONE / 1_000_000)),
        _ => None,
    }
}

fn is(value: &Value, column: &Json, spelled: &Json) -> bool {
    match value {
        Value::Entity(entity) if column["kind"] == "id" => spelled == entity.id(),
        Value::Entity(entity) => *spelled == format!("{}:{}", entity.type_name(), entity.id()),
        Value::String(text) => spelled == text,
        Value::Bool(flag) => spelled == flag,
        quantity => amount(quantity) == Some(units(spelled)),
    }
}

pub fn holds(node: &Json, table: &Table, row: &Row) -> bool {
    let cell =
        |column: &Json| match table.columns.iter().position(|each| column["name"] == each.name) {
            Some(position) => row.cells[position].clone(),
            None => Cell::Holds(row.id.clone().into()),
        };
    let valid = |column: &Json| {
        let Cell::Holds(value) = cell(column) else { return None };
        let fits = |item| {
            column["choices"]
                .as_array()
                .is_none_or(|all| all.iter().any(|choice| is(item, column, choice)))
        };
        items(&value).iter().all(fits).then(|| items(&value).to_vec())
    };
    let each = |key: &str| node[key].as_array().unwrap().iter();
    let column = &node["column"];
    let some_item =
        |test: &dyn Fn(&Value) -> bool| valid(column).is_some_and(|items| items.iter().any(test));
    let is_listed = |item: &Value| each("values").any(|spelled| is(item, column, spelled));
    match node["op"].as_str().unwrap() {
        "and" => each("args").all(|part| holds(part, table, row)),
        "or" => each("args").any(|part| holds(part, table, row)),
        "not" => !holds(&node["arg"], table, row),
        "null" => matches!(cell(column), Cell::Null),
        "valid" => valid(column).is_some(),
        "in" => some_item(&is_listed),
        "outside" => some_item(&|item| !is_listed(item)),
        "of_type" => some_item(
            &|item| matches!(item, Value::Entity(entity) if node["type"] == entity.type_name()),
        ),
        "same" => {
            let [a, b] = [0, 1].map(|side| valid(&node["columns"][side]).unwrap_or_default());
            a.iter().any(|item| b.contains(item))
        }
        "compare" => {
            let addend = |addend: &Json| {
                let value = &valid(&addend["column"])?[0];
                let part =
                    sayso_lang::value::TimePart::ALL.iter().find(|each| addend["part"] == each.0);
                let amount = match (value, part) {
                    (Value::Time(time), Some(part)) => {
                        i128::from(sayso_lang::value::Zone::default().part(*time, part.1)) * ONE
                    }
                    _ => amount(value)?,
                };
                Some(amount * i128::from(addend["sign"].as_i64()?))
            };
            let Some(sum) = each("sum").map(addend).sum::<Option<i128>>() else { return false };
            let admits = match sum.cmp(&units(&node["value"])) {
                std::cmp::Ordering::Less => ["<", "<=", "<>"],
                std::cmp::Ordering::Equal => ["=", "<=", ">="],
                std::cmp::Ordering::Greater => [">", ">=", "<>"],
            };
            admits.contains(&node["comparison"].as_str().unwrap())
        }
        other => panic!("`{other}` is not documented"),
    }
}

//! What the engine and the reference say is due, violated and done.

use std::collections::BTreeSet;

use sayso::Sayso;
use sayso::duties::{Holder, Tracked};
use sayso_lang::value::spelling::joined;
use sayso_lang::value::{Entity, Time, Value};
use sayso_reference::{Window, World};

use crate::rows::Table;

/// The engine's lists and the reference's, of what is due and of what is violated.
pub fn listings(engine: &Sayso, world: &World) -> [(&'static str, [BTreeSet<String>; 2]); 2] {
    let pair = |found: Vec<Tracked>, expected: &[Window]| {
        [
            found.iter().map(window_of).map(|each| line(&each)).collect(),
            expected.iter().map(line).collect(),
        ]
    };
    [
        ("due", pair(engine.due().unwrap(), &world.due())),
        ("violated", pair(engine.violated().unwrap(), world.violated())),
    ]
}

fn window_of(tracked: &Tracked) -> Window {
    let duty = &tracked.duty;
    Window {
        imposed_by: tracked.imposed_by.parse().ok(),
        holder: match &duty.holder {
            Holder::One(named) | Holder::AnyOf(named) => named.clone(),
            _ => Entity::new("", ""),
        },
        action: Entity::new("action", &duty.action),
        objects: duty.objects.clone(),
        deadline: duty.deadline,
    }
}

fn line(Window { imposed_by, holder, action, objects, deadline }: &Window) -> String {
    let objects = joined(objects.iter().collect::<BTreeSet<_>>(), " + ");
    let speaker = imposed_by.as_ref().map_or("controller".into(), Entity::to_string);
    format!("{speaker}: {holder} {action} {objects} {deadline}")
}

/// The relations as conditions read them. Rows from before `since` have been compared already.
pub fn tables(world: &World, since: Time) -> Vec<Table> {
    let mut tables = vec![table("", "done", 6, since, world.deeds().cloned().collect())];
    for speaker in world.speakers().map(Some).chain([None]) {
        let says = speaker.map(|speaker| format!("{speaker} says ")).unwrap_or_default();
        for relation in ["due", "violated"] {
            tables.push(table(&says, relation, 4, since, world.rows(speaker, relation, None)));
        }
    }
    tables
}

fn table(
    says: &str,
    relation: &str,
    columns: usize,
    since: Time,
    mut rows: Vec<Vec<Value>>,
) -> Table {
    const WHEN: usize = 3;
    rows.retain(|row| matches!(row[WHEN], Value::Time(time) if time >= since));
    let atom = |prefix: &str| {
        format!(
            "{says}{relation}({})",
            joined((0..columns).map(|column| format!("{prefix}{column}")), ", ")
        )
    };
    let is_row = |row: &Vec<Value>| {
        let columns = row.iter().enumerate().map(|(column, value)| match value {
            // The system, or no role or purpose, which cannot be spelled.
            Value::Entity(nobody) if nobody.type_name().is_empty() => {
                format!(
                    "not V{column} is {}",
                    ["user", "role", "purpose"][column.saturating_sub(WHEN)]
                )
            }
            _ => format!("V{column} == {value}"),
        });
        joined(columns, " and ")
    };
    let spelled = |value: &Value| match value {
        Value::Entity(nobody) if nobody.type_name().is_empty() => "_".into(),
        _ => value.to_string(),
    };
    let present = rows
        .iter()
        .map(|row| format!("{says}{relation}({})", joined(row.iter().map(spelled), ", ")));
    let others = rows.iter().map(|row| format!("not ({})", is_row(row)));
    Table {
        label: if says.is_empty() {
            "tables of deeds and duties"
        } else {
            "a speaker's tables of duties"
        },
        is_empty: rows.is_empty(),
        has_every_row: joined(present.chain(["1 == 1".into()]), " and "),
        has_another_row: joined(
            [atom("V"), format!("V{WHEN} >= {since}")].into_iter().chain(others),
            " and ",
        ),
    }
}

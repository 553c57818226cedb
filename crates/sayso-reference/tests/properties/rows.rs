//! The engine answers only yes or no about rows, so each table is pinned down by two conditions.

use sayso_lang::value::spelling::joined;
use sayso_lang::value::{Entity, Value};
use sayso_reference::World;

use crate::generate::schema::{RELATIONS, Relation};

pub struct Table {
    pub label: &'static str,
    pub is_empty: bool,
    /// True if every row of the reference's is there.
    pub has_every_row: String,
    /// True if any other row is.
    pub has_another_row: String,
}

/// Under every purpose, the controller's and the speakers' rows of each relation with rules.
pub fn tables(world: &World, policy: &str) -> Vec<Table> {
    let speakers: Vec<Entity> = world.speakers().cloned().collect();
    let mut tables = Vec::new();
    for relation in RELATIONS {
        let is_declared = policy.contains(&relation.declaration());
        let purposes = world.purposes().map(Some).chain([None]).filter(|_| is_declared);
        for purpose in purposes {
            if world.has_rules(None, relation.name) {
                let rows = world.rows(None, relation.name, purpose);
                tables.push(table(relation, purpose, false, &rows));
            }
            if speakers.iter().any(|speaker| world.has_rules(Some(speaker), relation.name)) {
                let rows = speakers.iter().flat_map(|speaker| {
                    let rows = world.rows(Some(speaker), relation.name, purpose).into_iter();
                    rows.map(|row| [row, vec![speaker.clone().into()]].concat())
                });
                tables.push(table(relation, purpose, true, &rows.collect::<Vec<_>>()));
            }
        }
    }
    tables
}

/// If `said`, each row has its speaker in one more column.
fn table(relation: &Relation, purpose: Option<&str>, said: bool, rows: &[Vec<Value>]) -> Table {
    let atom = |terms: &[String]| {
        let (arguments, speaker) = terms.split_at(relation.columns.len());
        let says = speaker.iter().map(|speaker| format!("{speaker} says ")).collect::<String>();
        let purpose = purpose.map(|name| format!(" for {name}")).unwrap_or_default();
        format!("{says}{}({}){purpose}", relation.name, arguments.join(", "))
    };
    let spelled: Vec<_> =
        rows.iter().map(|row| row.iter().map(Value::to_string).collect()).collect();
    let [has_every_row, has_another_row] =
        pinning(relation.columns.len() + usize::from(said), &spelled, atom);
    Table {
        label: if relation.is_recursive() {
            "recursive tables with rows"
        } else {
            "other tables with rows"
        },
        is_empty: rows.is_empty(),
        has_every_row,
        has_another_row,
    }
}

/// The condition that all of `rows` are there, and the condition that some other row is.
pub fn pinning(
    width: usize,
    rows: &[Vec<String>],
    atom: impl Fn(&[String]) -> String,
) -> [String; 2] {
    let variables: Vec<_> = (0..width).map(|column| format!("V{column}")).collect();
    let differs = |row: &Vec<String>| {
        let columns = variables.iter().zip(row).map(|(name, value)| format!("{name} == {value}"));
        format!("not ({})", joined(columns, " and "))
    };
    [
        joined(rows.iter().map(|row| atom(row)).chain(["1 == 1".into()]), " and "),
        joined([atom(&variables)].into_iter().chain(rows.iter().map(differs)), " and "),
    ]
}

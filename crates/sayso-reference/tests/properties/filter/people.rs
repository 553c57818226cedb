//! People's statements are parameters, so the clause does not grow with their number.

use sayso::filter::{Dialect, Mapping, Reference, Sql};
use sayso::{Entity, Policy, Sayso};

use super::databases::for_sqlite;

fn name(number: usize) -> String {
    format!("p'{number}\"); --")
}

/// Every third person consents up to an age of their own, every third refuses, and the rest are silent.
fn filter_among(people: usize) -> Sql {
    let policy = "principal user; type visit { age: number, paid: bool }; action read; purpose ads;
        default permit anyone to read when resource.paid;";
    let sayso = Sayso::new(&Policy::parse("policy", policy).unwrap()).unwrap();
    for number in (0..people).filter(|number| number % 3 < 2) {
        let text = match number % 3 {
            0 => format!(
                "stance closed; permit anyone to read for ads when resource.age < {number};"
            ),
            _ => "forbid anyone to read for ads;".into(),
        };
        sayso.submit(&Entity::new("user", &name(number)), &text).unwrap();
    }
    let mapping = Mapping::new().person(Reference::to("user", "patient"));
    let filter =
        sayso.filter(&"user:ana to read on every visit for ads".parse().unwrap(), &mapping);
    filter.unwrap().rows().sql(Dialect::Sqlite).unwrap()
}

#[test]
fn a_thousand_people_make_the_same_clause_as_fifty() {
    let (few, many) = (filter_among(50), filter_among(1_000));
    assert_eq!((few.clause(), few.params().len()), (many.clause(), many.params().len()));

    let database = rusqlite::Connection::open_in_memory().unwrap();
    database.execute("CREATE TABLE visits (id, patient, age, paid)", []).unwrap();
    for number in 0..1_000 {
        let row = (number as i64, name(number), 500, number % 2 == 0);
        database.execute("INSERT INTO visits VALUES (?, ?, ?, ?)", row).unwrap();
    }
    let query = format!("SELECT id FROM visits WHERE {} ORDER BY id", many.clause());
    let mut query = database.prepare(&query).unwrap();
    let found = query.query_map(for_sqlite(&many), |row| row.get(0)).unwrap();
    let expected = (0..1_000).filter(|n| [*n > 500, false, n % 2 == 0][*n as usize % 3]);
    assert_eq!(found.collect::<Result<Vec<i64>, _>>().unwrap(), Vec::from_iter(expected));
}

//! However a table spells its ids, what is said of them counts.

use sayso::filter::{Dialect, Mapping, Reference};
use sayso::{Policy, Sayso};

use super::databases::for_sqlite;

/// The numbers of the rows that pass, each of which is an id, an owner and a person.
fn passing(mapping: Mapping) -> Vec<i64> {
    let policy = "principal user; type org; type doc { owner: user, unread: time }; action read;
        default permit anyone to read; forbid anyone to read on doc:1;
        forbid anyone to read when resource.owner == subject;
        as org:acme { stance closed; }";
    let sayso = Sayso::new(&Policy::parse("policy", policy).unwrap()).unwrap();
    let mapping = mapping.person(Reference::to("user", "person"));
    let filter = sayso.filter(&"user:ana to read on every doc".parse().unwrap(), &mapping);
    let sql = filter.unwrap().rows().sql(Dialect::Sqlite).unwrap();
    let database = rusqlite::Connection::open_in_memory().unwrap();
    let rows = "CREATE TABLE t (n, id, owner, person); INSERT INTO t VALUES
        (1, 1, 'ben', NULL), (2, 'doc:1', 'ben', NULL), (3, 'doc:2', 'user:ben', 7),
        (4, 2, 'user:ana', NULL), (5, 2, 'org:acme', NULL), (6, 2, 'ben', 'org:acme'),
        (7, 'user:1:photo', 'user:org:acme', 'https://fay'), (8, 2, NULL, NULL);";
    database.execute_batch(rows).unwrap();
    let query = format!("SELECT n FROM t WHERE {} ORDER BY n", sql.clause());
    let mut query = database.prepare(&query).unwrap();
    query.query_map(for_sqlite(&sql), |row| row.get(0)).unwrap().map(Result::unwrap).collect()
}

#[test]
fn an_id_may_have_its_type_before_it_but_no_other() {
    assert_eq!(passing(Mapping::new()), [3, 7]);
}

#[test]
fn bare_ids_stand_as_they_are() {
    assert_eq!(passing(Mapping::new().bare_ids()), [2, 3, 4, 5, 6, 7]);
}

mod authzen;
mod release;
mod view;

use sayso::search::{Page, Search};
use sayso::{Changes, Entity, ErrorKind, Fact, Sayso};

use crate::{entity, load, repeated};

fn search(text: &str) -> Search {
    text.parse().unwrap()
}

fn ids(page: &Page) -> Vec<String> {
    page.hits().iter().map(|hit| hit.entity().id().into()).collect()
}

fn list(sayso: &Sayso, text: &str) -> Vec<String> {
    ids(&sayso.search(&search(text)).unwrap())
}

const HOSPITAL: &str = include_str!("../../../../../examples/hospital.sayso");

#[test]
fn each_part_of_a_request_can_be_searched_for() {
    let sayso = load(HOSPITAL);
    assert_eq!(list(&sayso, "user:sam to read on every patient for operating"), ["1", "2"]);
    assert_eq!(list(&sayso, "user:sam to every action on patient:1 for any"), ["read"]);
    // Only speakers have named these two.
    assert_eq!(
        list(&sayso, "every user to read on patient:1 fields(room) for any"),
        ["mum", "sam"]
    );
    assert!(list(&sayso, "every user to read on patient:1 fields(room)").is_empty());
}

#[test]
fn what_is_not_declared_or_not_open_is_an_error() {
    let sayso = load(HOSPITAL);
    for (text, cause) in [
        ("user:sam to read on every patent", "the type `patent` is not declared"),
        ("user:sam to reed on every patient", "the action `reed` is not declared"),
        ("every user to read on patient:1 fields(rom)", "has no field `rom`"),
        ("user:sam to read on patient:1", "nothing is searched for"),
        ("every user to read on every patient", "only one part"),
    ] {
        let error = text.parse().and_then(|search| sayso.search(&search)).unwrap_err();
        assert!(error.kind() == ErrorKind::Invalid && error.to_string().contains(cause), "{error}");
    }
}

#[test]
fn a_name_in_a_submission_or_a_refused_write_is_no_resource() {
    let sayso =
        load("principal user; type doc; action read; permit anyone to read; doc:1 in doc:2;");
    sayso.submit(&entity("user:eve"), "permit me to read on doc:fake;").unwrap();
    let cycle = Changes::new()
        .assert(Fact::member(entity("doc:3"), entity("doc:1")))
        .assert(Fact::member(entity("doc:2"), entity("doc:3")));
    sayso.write(cycle).unwrap_err();
    assert_eq!(list(&sayso, "user:ana to read on every doc"), ["1", "2"]);
}

#[test]
fn pages_survive_writes_whether_scanned_or_narrowed() {
    for target in ["anything", "folder:a"] {
        let docs = repeated(9_000, |number| format!("doc:{} in folder:a;", number * 2 + 10_000));
        let sayso = load(&format!(
            "type user, folder, doc; action read; permit anyone to read on {target}; {docs}"
        ));
        let (mut search, mut all) =
            (search("user:ana to read on every doc").limit(700), Vec::new());
        loop {
            let page = sayso.search(&search).unwrap();
            all.extend(ids(&page));
            let Some(last) = page.next() else { break };
            let near = |offset: i32| (last.id().parse::<i32>().unwrap() + offset).to_string();
            let add = |offset| Fact::member(Entity::new("doc", &near(offset)), entity("folder:a"));
            sayso.write(Changes::new().assert(add(-1)).assert(add(1))).unwrap();
            search = search.after(last);
        }
        assert!(all.is_sorted_by(|a, b| a < b));
        assert_eq!(all.len(), 9_000 + 12, "{target}");
    }
}

#[test]
fn an_exhausted_budget_is_reported() {
    let sayso = load(
        "principal user; type doc; action read; public relation n(number);
         doc:1 about user:ana; doc:2 about user:ben; doc:3 about user:cy;
         default permit anyone to read;",
    );
    let rows = (0..200).fold(Changes::new(), |all, number| all.assert(Fact::row("n", [number])));
    sayso.write(rows).unwrap();
    let costly = "forbid anyone to read when controller says n(A) and controller says n(B)
                  and controller says n(C) and A + B + C < 0;";
    sayso.submit(&entity("user:ben"), costly).unwrap();
    let search = search("user:dee to read on every doc").limit(1);
    let first = sayso.search(&search).unwrap();
    assert_eq!((ids(&first), first.undecided()), (vec!["1".into()], &[][..]));
    let second = sayso.search(&search.after(first.next().unwrap())).unwrap();
    assert_eq!((ids(&second), second.undecided()), (vec!["3".into()], &[entity("doc:2")][..]));
}

#[test]
fn ids_full_of_quotes_stay_data() {
    let sayso = load(
        "type user, doc; action read; relation sees(user, doc); permit anyone to read when sees(subject, resource);",
    );
    let names = ["", "\"; permit anyone to read; #", "' OR 1=1 --", "a:b", "every doc", "\u{0}\n"];
    let user = Entity::new("user", "o'\"x");
    let row = |id| Fact::row("sees", [user.clone(), Entity::new("doc", id)]);
    sayso.write(names.into_iter().fold(Changes::new(), |all, id| all.assert(row(id)))).unwrap();
    let mut expected = names.to_vec();
    expected.sort_unstable();
    assert_eq!(list(&sayso, &format!("{user} to read on every doc")), expected);
}

#[test]
fn a_person_whom_a_fields_category_is_about_can_open_every_record() {
    let sayso = load(
        "principal user; type tag, group, report; type rec { size: number in tag:own }; action read;
         rec:1, rec:2 in group:all; tag:own in tag:fays; tag:fays about user:fay;
         as user:fay { permit user:ana to read; }
         function copy discloses {}",
    );
    sayso.replay("steps", "derive report:1 by user:ana using copy from rec:1;").unwrap();
    assert_eq!(list(&sayso, "user:ana to read on every rec"), ["1", "2"]);
    assert_eq!(list(&sayso, "user:ana to read on every report"), ["1"]);
    assert!(list(&sayso, "user:ben to read on every rec").is_empty());
}

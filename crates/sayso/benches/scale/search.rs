//! Searches among a million, against a check of each.

use std::hint::black_box;

use sayso::lineage::Derivation;
use sayso::person::Query;
use sayso::search::Search;
use sayso::{Changes, Entity, Fact, Policy, Request, Sayso};

use crate::{Outcome, measure};

const ALL: usize = 1_000_000;
const VISIBLE: usize = 100;

/// Each way of being allowed has a subject of that name.
const POLICY: &str = "principal user { dept: string };
    type org, role, folder, report;
    type doc { owner: user, dept: string };
    action read, print; purpose care;
    relation shared(user, doc);
    public relation kin(user, user);
    user:attribute { dept: \"0\" };
    permit user:folder to read on folder:0;
    permit every user to read on every doc when shared(subject, resource);
    permit every user to read on every doc when resource.owner == subject;
    permit every user to read on every doc when resource.dept == subject.dept;
    permit user:admin to read;
    function copy discloses {}";

const FAMILY: &str =
    "relation family(user); family(U) if org:registry says kin(me, U); permit family to read;";

fn numbered(type_name: &str, number: usize) -> Entity {
    Entity::new(type_name, &number.to_string())
}

fn user(name: &str) -> Entity {
    Entity::new("user", name)
}

/// A million documents, each about a person of its own. One in 10,000 is within a subject's reach.
fn archive() -> Result<Sayso, sayso::Error> {
    let sayso = Sayso::new(&Policy::parse("bench", POLICY)?)?;
    let mut kin = String::new();
    for number in 0..ALL {
        let (doc, person, share) =
            (numbered("doc", number), numbered("user", number), number % (ALL / VISIBLE));
        let reader = |name| if share == 0 { user(name) } else { numbered("user", share) };
        sayso.write(
            Changes::new()
                .assert(Fact::member(doc.clone(), numbered("folder", share)))
                .assert(Fact::about(doc.clone(), person.clone()))
                .assert(Fact::attribute(doc.clone(), "owner", reader("owner")))
                .assert(Fact::attribute(doc.clone(), "dept", share.to_string()))
                .assert(Fact::row("shared", [reader("relation"), doc])),
        )?;
        // Half of the people name a friend, and half leave it to the registry.
        let friend = format!("permit {} to read;", reader("named"));
        sayso.submit(&person, if number % 2 == 0 { &friend } else { FAMILY })?;
        if share == 1 {
            kin += &format!("kin({person}, user:family);");
        }
    }
    sayso.submit(&Entity::new("org", "registry"), &kin)?;
    Ok(sayso)
}

fn check_each(sayso: &Sayso, count: usize, request: impl Fn(usize) -> Request) -> (f64, usize) {
    let requests: Vec<_> = (0..count).map(|number| request(number).for_purpose("care")).collect();
    measure::once(|| requests.iter().filter(|request| sayso.check(request).is_permit()).count())
}

fn compare(sayso: &Sayso, case: &str, text: &str, (baseline, permitted): (f64, usize)) -> Outcome {
    let search: Search = text.parse()?;
    let (first, page) = measure::once(|| sayso.search(&search));
    if page?.hits().len() != permitted {
        return Err(format!("{text}: the list differs from {permitted} checks").into());
    }
    eprintln!("{text}: {permitted} found; the first search took {:.1} ms", first / 1e6);
    measure::report(case, baseline, measure::each(3, |_| _ = black_box(sayso.search(&search))));
    Ok(())
}

pub fn million() -> Outcome {
    let sayso = archive()?;
    for (subject, way) in [
        ("folder", "a folder"),
        ("relation", "a relation"),
        ("owner", "an attribute that names the subject"),
        ("attribute", "an attribute equal to the subject's"),
        ("named", "people who name the subject"),
        ("family", "people's rules on what a registry says"),
    ] {
        let each = check_each(&sayso, ALL, |number| {
            Request::new(user(subject), "read", numbered("doc", number))
        });
        let case = format!("Listing 100 of 1,000,000 resources, allowed by {way}");
        compare(&sayso, &case, &format!("user:{subject} to read on every doc for care"), each)?;
    }

    let (baseline, _) = check_each(&sayso, ALL, |number| {
        Request::new(numbered("user", number), "read", numbered("doc", 2))
    });
    compare(
        &sayso,
        "Listing the readers of a resource among 1,000,000 principals",
        "every user to read on doc:2 for care",
        (baseline, 2),
    )?;

    let (baseline, _) = check_each(&sayso, ALL, |number| {
        Request::new(user("admin"), "read", numbered("doc", number))
    });
    let search = "user:admin to read on every doc for care".parse::<Search>()?.limit(100);
    let (time, pages) = measure::once(|| count_pages(&sayso, search));
    measure::report(&format!("Listing all 1,000,000 in {} pages", pages?), baseline, time);

    let query = Query::new(numbered("user", 2));
    let (first, view) = measure::once(|| sayso.view(&query));
    eprintln!("the first view took {:.1} ms", first / 1e6);
    black_box(view?);
    measure::report(
        "A person's view among 1,000,000 principals, against one check for each",
        baseline,
        measure::each(1, |_| _ = black_box(sayso.view(&query))),
    );

    const REPORTS: usize = 100_000;
    for number in 0..REPORTS {
        let report = Derivation::new(numbered("report", number), user("admin"), "copy");
        sayso.derive(&report.from(numbered("doc", number * (ALL / REPORTS))))?;
    }
    let each = check_each(&sayso, REPORTS, |number| {
        Request::new(user("relation"), "read", numbered("report", number))
    });
    compare(
        &sayso,
        "Listing 100 of 100,000 derived objects, allowed by their sources",
        "user:relation to read on every report for care",
        each,
    )
}

fn count_pages(sayso: &Sayso, mut search: Search) -> Result<usize, sayso::Error> {
    let mut pages = 1;
    while let Some(last) = sayso.search(&search)?.next() {
        (search, pages) = (search.after(last), pages + 1);
    }
    Ok(pages)
}

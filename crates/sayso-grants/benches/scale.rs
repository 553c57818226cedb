//! Audits of as many actions as tells, at two sizes, and the costs on the live path.

use std::hint::black_box;
use std::time::Instant;

use sayso_grants::{Action, Answer, Audit, Auditor, Bill, Book, Formula, OutOfBudget, TellId};
use sayso_grants::{Verdict, World};
use sayso_lang::value::{Entity, Time, Value};
use sayso_proof::{Deed, Term};

const NOW: Time = Time::TEST_START;
const SIZES: [usize; 2] = [10_000, 100_000];

/// No edges, and every row holds.
struct Flat;

impl World for Flat {
    fn rows(&self, _: &str, pattern: &[Option<Value>]) -> Result<Vec<Vec<Value>>, OutOfBudget> {
        Ok(pattern.iter().cloned().collect::<Option<_>>().into_iter().collect())
    }

    fn above(&self, _: &Entity) -> Result<Vec<Entity>, OutOfBudget> {
        Ok(Vec::new())
    }

    fn below(&self, _: &Entity) -> Result<Vec<Entity>, OutOfBudget> {
        Ok(Vec::new())
    }
}

fn user(number: usize) -> Entity {
    Entity::new("user", &number.to_string())
}

fn doc(number: usize) -> Entity {
    Entity::new("doc", &number.to_string())
}

fn term(entity: &Entity) -> Term {
    Term::entity(&entity.key().into())
}

fn reads(reader: usize, read: usize) -> Formula {
    Formula::may(term(&user(reader)), "read".into(), term(&doc(read)), None)
}

fn tell(book: &mut Book, sender: usize, receiver: usize, formula: Formula) {
    assert!(book.tell(&Flat, None, &user(sender), &user(receiver), formula, NOW).is_ok());
}

/// Makes the nth tell, and gives the reader and the document of the nth action. User 0 owns all.
type Shape = fn(&mut Book, usize) -> (usize, usize);

fn many_receivers(book: &mut Book, n: usize) -> (usize, usize) {
    tell(book, 0, n + 1, reads(n + 1, n));
    (n + 1, n)
}

fn one_receiver(book: &mut Book, n: usize) -> (usize, usize) {
    tell(book, 0, 1, reads(1, n));
    (1, n)
}

fn one_chain(book: &mut Book, n: usize) -> (usize, usize) {
    tell(book, n, n + 1, Formula::owns(term(&user(n + 1)), term(&doc(0))));
    (n + 1, 0)
}

fn ratified(book: &mut Book, n: usize) -> (usize, usize) {
    let (read, reader) = (n / 2, n / 2 + 2);
    let may_say = Formula::MaySay(term(&user(1)), term(&user(reader)), reads(reader, read).into());
    match n % 2 {
        0 => tell(book, 1, reader, reads(reader, read)),
        _ => tell(book, 0, 1, may_say),
    }
    (reader, read)
}

fn overstepped(book: &mut Book, n: usize) -> (usize, usize) {
    tell(book, 1, 2, reads(2, n));
    (2, n)
}

fn too_few_deeds(book: &mut Book, n: usize) -> (usize, usize) {
    let deed = Deed { actor: term(&user(1)), action: "pay".into(), object: term(&user(0)) };
    tell(book, 0, 1, Formula::Once(deed.into(), None, reads(1, n).into()));
    if n.is_multiple_of(2) {
        book.record(&user(1), "pay", [&user(0)], NOW);
    }
    (1, n)
}

fn history(size: usize, shape: Shape) -> (Book, Vec<(usize, usize)>) {
    let mut book = Book::default();
    (0..size).for_each(|n| _ = book.create(&doc(n), &user(0), NOW));
    let actions = (0..size).map(|n| {
        book.forget_undo();
        shape(&mut book, n)
    });
    let actions = actions.collect();
    (book, actions)
}

fn audit(book: &Book, actions: &[(usize, usize)]) -> Audit {
    let mut auditor = Auditor::new(book, NOW);
    (0..book.tells().len()).for_each(|tell| _ = auditor.tell(&Flat, TellId(tell)));
    for &(reader, read) in actions {
        let (subject, uses, moment) = (&user(reader), &[(&doc(read), None)], book.moment(NOW));
        auditor.action(&Flat, &Action { subject, action: "read", uses, moment, deed: None });
    }
    auditor.finish()
}

/// The result, the microseconds, and the most megabytes that were newly in use at once.
fn measure<T>(work: impl FnOnce() -> T) -> (Option<T>, f64, f64) {
    let (start, mut result) = (Instant::now(), None);
    let memory = allocation_counter::measure(|| result = Some(work()));
    (result, start.elapsed().as_secs_f64() * 1e6, memory.bytes_max as f64 / 1e6)
}

fn audits() -> Option<()> {
    let shapes: [(&str, Shape, usize); 6] = [
        ("A receiver for each tell", many_receivers, 0),
        ("One receiver", one_receiver, 0),
        ("One chain", one_chain, 0),
        ("Half the tells ratify the others", ratified, 0),
        ("Every tell unjustified", overstepped, 2),
        ("`once`, with deeds for half the actions", too_few_deeds, 1),
    ];
    println!("| History | Tell | Audit of an entry, 10,000 | 100,000 | Book | Audit's peak |");
    println!("|---|---|---|---|---|---|");
    for (name, shape, halves_unjustified) in shapes {
        let mut figures = Vec::new();
        for size in SIZES {
            let (made, telling, book_bytes) = measure(|| history(size, shape));
            let (book, actions) = made?;
            let (audit, auditing, peak) = measure(|| audit(&book, &actions));
            let findings = audit?.findings;
            let count = |verdict| findings.iter().filter(|it| it.verdict == verdict).count();
            assert_eq!(count(Verdict::Unjustified), size / 2 * halves_unjustified);
            assert_eq!(count(Verdict::Undecided), 0);
            figures.push([telling / size as f64, auditing / (2 * size) as f64, book_bytes, peak]);
        }
        let [[_, small, ..], [tell, large, book, peak]] = figures[..] else { return None };
        println!(
            "| {name} | {tell:.1} µs | {small:.1} µs | {large:.1} µs | {book:.0} MB | {peak:.0} MB |"
        );
    }
    Some(())
}

fn live() {
    const CALLS: usize = 1_000_000;
    let (mut book, _) = history(100_000, one_receiver);
    let (users, docs): (Vec<_>, Vec<_>) = (0..1_000).map(|n| (user(n), doc(n * 100))).unzip();
    println!("\n| Live, among 100,000 tells to one receiver | Time |\n|---|---|");
    let asks = [
        ("A subject who holds nothing", 2, "read", false),
        ("The receiver, refused", 1, "write", false),
        ("The receiver, granted", 1, "read", true),
    ];
    for (name, subject, action, granted) in asks {
        let (_, micros, _) = measure(|| {
            for read in docs.iter().cycle().take(CALLS / 10) {
                let answer = book.grant_on(
                    &mut Bill::default(),
                    &Flat,
                    black_box(&users[subject]),
                    action,
                    read,
                    None,
                    NOW,
                );
                assert_eq!(matches!(answer, Answer::Granted(_)), granted);
            }
        });
        println!("| {name} | {:.0} ns |", micros * 1e4 / CALLS as f64);
    }
    let (_, micros, megabytes) = measure(|| {
        for n in 0..CALLS {
            book.record(&users[n % 997], "read", [&docs[n % 1_000]], NOW);
            book.forget_undo();
        }
    });
    let (nanos, bytes) = (micros * 1e3 / CALLS as f64, megabytes * 1e6 / CALLS as f64);
    println!("| Recording a deed ({bytes:.0} bytes) | {nanos:.0} ns |");
}

fn main() {
    assert!(audits().is_some());
    live();
}

//! Sharing one engine between threads.

use std::sync::Barrier;

use sayso::{Changes, Decision, Error, Explanation, Fact, Policy, Reason, Request, Sayso};

use crate::{entity, load, reason};

#[test]
fn the_public_types_are_send_and_sync() {
    fn shareable<T: Send + Sync>() {}
    shareable::<(Sayso, Policy, Request, Decision, Explanation, Changes, Error)>();
}

#[test]
fn readers_never_see_half_a_write() {
    // The user is in exactly one role after each whole write; in none or both, they are denied.
    let sayso = load(
        r#"principal user; type role, doc; action read; relation both(user);
           user:a in role:day;
           both(U) if U in role:day and U in role:night;
           permit role:day, role:night to read;
           forbid both to read;
           never "both shifts" when both(_);"#,
    );
    let shifts =
        ["role:day", "role:night"].map(|role| Fact::member(entity("user:a"), entity(role)));
    let start = Barrier::new(3);
    std::thread::scope(|scope| {
        let writer = scope.spawn(|| {
            start.wait();
            for turn in 0..300 {
                let (old, new) = (&shifts[turn % 2], &shifts[1 - turn % 2]);
                sayso.write(Changes::new().assert(new.clone())).unwrap_err();
                sayso.write(Changes::new().retract(old.clone()).assert(new.clone())).unwrap();
            }
        });
        for _ in 0..2 {
            scope.spawn(|| {
                start.wait();
                for _ in 0..1_000 {
                    assert_eq!(reason(&sayso, "user:a to read on doc:1"), Reason::Policy);
                }
            });
        }
        writer.join().unwrap();
    });
}

//! Nothing may recurse on the depth of the data, or cut it off.

use sayso::{Changes, Fact, Reason};

use crate::{entity, load, on_small_stack, reason, repeated, request};

const DEPTH: usize = 20_000;

#[test]
fn a_strict_mark_holds_all_the_way_down() {
    on_small_stack(|| {
        let edges = repeated(DEPTH, |n| format!("doc:{} in doc:{n};\n", n + 1));
        let sayso = load(&format!(
            "principal user; type doc; action read; strict doc:0; {edges}
             permit user:top to read on doc:0;
             doc:{DEPTH} in doc:side; permit user:side to read on doc:side;"
        ));
        let asked = request(&format!("user:top to read on doc:{DEPTH}"));
        assert!(sayso.explain(&asked).decision().is_permit());
        assert_eq!(reason(&sayso, &format!("user:side to read on doc:{DEPTH}")), Reason::NoPermit);
        let closing = Fact::member(entity("doc:0"), entity(&format!("doc:{DEPTH}")));
        let error = sayso.write(Changes::new().assert(closing)).unwrap_err().to_string();
        assert!(error.contains("cycle") && error.len() < 1_000, "{error}");
    });
}

/// A rule that reads `now` cannot be kept up to date, so it is evaluated on demand.
fn follows_a_long_chain(guard: &'static str) {
    on_small_stack(move || {
        let links = repeated(DEPTH, |n| format!("link(user:{n}, user:{});\n", n + 1));
        let sayso = load(&format!(
            "principal user; type doc; action read; relation link(user, user);
             relation reached(user); reached(user:0); {links}
             reached(B) if reached(A) and link(A, B) {guard};
             permit reached to read;"
        ));
        let last = format!("user:{DEPTH} to read on doc:1");
        assert!(sayso.explain(&request(&last)).decision().is_permit());
        let link = Fact::row("link", [entity("user:5"), entity("user:6")]);
        sayso.write(Changes::new().retract(link.clone())).unwrap();
        assert_eq!(reason(&sayso, &last), Reason::NoPermit);
        assert_eq!(reason(&sayso, "user:5 to read on doc:1"), Reason::Policy);
        sayso.write(Changes::new().assert(link)).unwrap();
        assert_eq!(reason(&sayso, &last), Reason::Policy);
    });
}

#[test]
fn a_long_recursion_is_kept_up_to_date() {
    follows_a_long_chain("");
}

#[test]
fn a_long_recursion_is_evaluated_on_demand() {
    follows_a_long_chain("and now > 2020-01-01");
}

#[test]
fn a_hierarchy_with_countless_paths_is_walked_once() {
    let edges = repeated(200, |n| format!("doc:a{m}, doc:b{m} in doc:a{n}, doc:b{n};", m = n + 1));
    let sayso = load(&format!(
        "principal user; type doc; action read; strict doc:a0; {edges}
         permit anyone to read on doc:a0;"
    ));
    assert!(sayso.explain(&request("user:a to read on doc:a200")).decision().is_permit());
}

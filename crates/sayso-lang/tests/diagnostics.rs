//! What a policy's author sees: the message, the underlined text and the hint.
#![cfg(test)]

mod support;

use support::{VOCABULARY, errors, refused};

#[test]
fn a_slip_gets_a_suggestion() {
    refused(
        "permit anyone to raed;",
        "raed",
        "the action `raed` is not declared",
        "did you mean `read`?",
    );
    refused(
        "permit anyone to read for crae;",
        "crae",
        "the purpose `crae` is not declared",
        "did you mean `care`?",
    );
    refused(
        "permit anyone to read on dco:1;",
        "dco:1",
        "the type `dco` is not declared",
        "did you mean `doc`?",
    );
    refused(
        "permit anyone to read on doc;",
        "doc",
        "the relation `doc` is not declared",
        "did you mean `every doc`?",
    );
    refused(
        "permit anyone to read on every doc fields(titel);",
        "titel",
        "no resource of this statement has a field `titel`",
        "did you mean `title`?",
    );
    refused(
        "permit anyone to read when context.rsik > 1;",
        "rsik",
        "`rsik` is not an attribute of the context",
        "did you mean `risk`?",
    );
    refused(
        r#"permit anyone to read when resource.kind == "meno";"#,
        r#""meno""#,
        r#""meno" is not one of "memo", "note""#,
        "did you mean `memo`?",
    );
    refused(
        r#"test "t" { check user:a to read on doc:1 => deny because forbiden; }"#,
        "forbiden",
        "`forbiden` is not a reason",
        "did you mean `forbidden`?",
    );
}

#[test]
fn habits_from_other_languages_get_a_hint() {
    refused(
        "permit anyone to read when subject.age = 1;",
        "=",
        "expected `;`, found `=`",
        "compare with `==`",
    );
    refused(
        "permit anyone to read when staff(subject) && staff(subject);",
        "&",
        "expected `;`, found `&`",
        "write `and`, `or` and `not` as words",
    );
    refused(
        "// note",
        "/",
        "expected a declaration, a fact or a statement, found `/`",
        "a comment starts with `#`",
    );
}

#[track_caller]
fn hinted(text: &str, underlined: &str, hint: &str) {
    let errors = errors(text);
    let [error] = errors.as_slice() else { panic!("{text}: {errors:#?}") };
    let is_hinted = error.hint.as_ref().is_some_and(|given| given.contains(hint));
    assert!(error.text == underlined && is_hinted, "{error}");
}

#[test]
fn a_part_out_of_order_is_never_taken_for_or() {
    let order = "each part stands once, in the order `on`, `fields`, `for`, `with`, `priority`, `when`, duties";
    for (rest, word, message) in [
        ("when context.risk > 1 for care", "for", "`for` goes before `when`"),
        ("when context.risk > 1\n  for care", "for", "`for` goes before `when`"),
        ("when context.risk > 1 on doc:1", "on", "`on` goes before `when`"),
        ("for care on doc:1", "on", "`on` is out of place"),
        ("when staff(subject) when context.risk > 1", "when", "`when` is out of place"),
    ] {
        refused(&format!("permit anyone to read {rest};"), word, message, order);
    }
    hinted("permit anyone to read when (context.risk > 1 for care);", "for", "follow a relation");
    hinted("staff(U) if U.age > 1 for care;", "for", "follow a relation");
    hinted("permit anyone to read when context.risk > 1 nor staff(subject);", "nor", "can stand");
}

#[test]
fn habits_from_cedar_and_english_get_a_hint() {
    for (rest, underlined, hint) in [
        ("unless staff(subject)", "unless", "`when not (..)`"),
        ("when context.risk < 1\n  unless staff(subject)", "unless", "and not (..)`"),
        ("if staff(subject)", "if", "follows `when`"),
        ("when principal.age > 1", "principal", "`subject`"),
        ("when staff(principal)", "principal", "`subject`"),
        ("when { staff(subject) }", "{", "no braces"),
        ("when subject not in role:a", "not", "`not x in y`"),
        ("when 1 not in [2]", "not", "`not x in y`"),
        ("after write on resource within 30 days", "30", "`30d`"),
        ("when resource.made > now - 6 months", "months", "`6mo`"),
        ("on doc:*", ":", "`every doc`"),
        ("when resource in doc:*", "doc", "`is doc`"),
        ("on *", "*", "`anything`"),
        ("when purpose == care", "care", "`purpose:care`"),
        ("when purpose in care.urgent", "care.urgent", "`purpose:care.urgent`"),
        ("when action != read", "read", "`action:read`"),
        ("for purpose:care", "purpose:care", "`care`"),
    ] {
        hinted(&format!("permit anyone to read {rest};"), underlined, hint);
    }
    for (text, underlined, hint) in [
        ("permit (principal, action, resource);", "principal", "no brackets"),
        ("@a forbid (principal, action, resource);", "(", "no brackets"),
        ("allow anyone to read;", "allow", "`permit`"),
        ("deny anyone to read;", "deny", "`forbid`"),
        ("permit anyone to action:read;", "action:read", "`read`"),
        ("permit doctor to read;", "doctor", "`role:doctor`"),
        ("permit staf to read;", "staf", "did you mean `staff`?"),
        ("as user:a { permit me to read; };", ";", "remove it"),
        ("test \"t\" {};", ";", "remove it"),
        ("doc:1 { title = \"a\" };", "=", "with a colon"),
        ("type note { body: String };", "String", "`string`"),
        ("test \"t\" { staff(user:a); }", "staff", "`assert`"),
        ("test \"t\" { user:a in role:b; }", "user:a", "`assert`"),
    ] {
        hinted(text, underlined, hint);
    }
}

#[test]
fn types_are_checked() {
    refused(
        r#"permit anyone to read when subject.age == "old";"#,
        r#""old""#,
        r#"expected `number`, but `"old"` is `string`"#,
        "values of different types cannot be compared",
    );
    refused(
        "permit anyone to read when subject.age;",
        "subject.age",
        "`subject.age` is `number`, not a condition",
        "compare it with something, or test it with `has`",
    );
    refused(
        "permit anyone to read when staff(subject, subject);",
        "staff",
        "`staff` has 1 column, not 2",
        "it is `staff(user)`",
    );
    refused(
        "permit anyone to read with role:a;",
        "role:a",
        "`role` is not a dimension",
        "declare it with `dimension role;`",
    );
}

#[test]
fn contradictions_and_cycles_are_refused() {
    refused(
        "relation staff(doc);",
        "staff",
        "`staff` is already declared, with other columns",
        "declare it the same way in both places",
    );
    refused(
        "user:a { age: 1 }; user:a { age: 2 };",
        "user:a { age: 2 };",
        "`age` of `user:a` is already 1, at policy:1",
        "an attribute has one value",
    );
    refused(
        "role:a in role:b; role:b in role:a;",
        "role:b in role:a;",
        "this makes a cycle: role:b in role:a in role:b",
        "nothing can be above itself, so remove one of these edges",
    );
}

#[test]
fn rules_must_be_safe_and_stratified() {
    refused(
        "permit anyone to read when not staff(U);",
        "U",
        "the variable `U` is not bound by a positive literal",
        "bind it with a relation, `in`, `about`, `is` or `==` outside any `not` and in each branch of an `or`, or write `_`",
    );
    refused(
        "staff(U) if pal(U, _) and not staff(U);",
        "staff(U)",
        "a relation depends on itself through `not`: staff -> staff",
        "rules must be stratified; negate only a relation that does not depend on the rule's head",
    );
    refused(
        "relation n(number); n(X + 1) if n(X);",
        "n(X)",
        "recursion may not compute new values: n -> n",
        "take the head's values from a relation, or compute them in a rule that is not recursive",
    );
    refused(
        "staff(U) if pal(U, subject);",
        "subject",
        "a rule sees stored facts and `now`, not the request",
        "use a variable, and pass the request's value from a statement's `when`",
    );
    refused(
        "permit anyone to read when permitted(subject, action:write, resource);",
        "permitted",
        "`permitted` cannot stand in a rule or a statement, since decisions depend on those",
        "it is for `never`, `expect` and `requires`, and for a function's parameters",
    );
}

#[test]
fn a_speaker_is_told_what_they_cannot_read() {
    for (condition, underlined, what) in [
        ("subject.pay > 1", "pay", "the hidden attribute `pay`"),
        (
            "subject.boss.age > 1",
            "age",
            "the attributes of anything but the subject, action and resource",
        ),
        (
            "controller says staff(subject)",
            "staff",
            "others' rows of `staff`, which is not `public`",
        ),
        ("user:b in role:x", "user:b", "what it is in, since `user:b` is not part of the request"),
        ("U is user", "U is user", "which entities exist"),
        ("done(subject, _, _, _)", "done", "`done`"),
    ] {
        refused(
            &format!("as user:a {{ permit anyone to read when {condition}; }}"),
            underlined,
            &format!("only the controller can read {what}"),
            "a speaker reads only their own relations, `public` ones, and the request",
        );
    }
}

#[test]
fn all_errors_come_at_once_in_order() {
    let errors = errors(
        "permit anyone to raed for crae;\npermit anyone read;\nstaff(doc:1);\nas user:a { doc:1 about me; }",
    );
    let places: Vec<_> = errors.iter().map(|each| (each.line, &*each.text)).collect();
    assert_eq!(
        places,
        [(1, "raed"), (1, "crae"), (2, "read"), (3, "doc:1"), (4, "doc:1 about me;")]
    );
}

#[test]
fn a_broken_declaration_does_not_spoil_its_uses() {
    for text in [
        "relation r(usr); r(user:a); permit r to read;",
        r#"type t { a: strng }; t:1 { a: "x" };"#,
        r#"type t { a: string, b string }; t:1 { a: "x" };"#,
        "action x in nope; permit anyone to x;",
    ] {
        assert_eq!(errors(text).len(), 1, "{text}");
    }
}

#[test]
fn saying_the_same_twice_is_harmless() {
    assert_eq!(errors(VOCABULARY), []);
}

#[test]
fn an_error_prints_with_its_line_underlined() {
    assert_eq!(
        errors("\u{feff}# é\r\npermit anyone to raed;\r\n")[0].to_string(),
        "error: the action `raed` is not declared
 --> policy:2:18
2 | permit anyone to raed;
  |                  ^^^^
  = hint: did you mean `read`?"
    );
}

#[test]
fn a_misspelt_field_is_caught_though_the_policy_has_tables() {
    let errors = errors(
        r#"column:"db/u#a" in dataset:"db/u"; forbid anyone to read on doc:1 fields(titel);"#,
    );
    assert_eq!(errors.iter().map(|each| &*each.text).collect::<Vec<_>>(), ["titel"]);
}

#[test]
fn an_id_that_ends_like_an_attribute_is_questioned() {
    assert_eq!(errors("forbid anyone to read when subject == user:a.boss;").len(), 1);
}

#[test]
fn a_subject_narrowed_by_is_has_that_types_attributes() {
    let text = "type bot { level: number };
                permit anyone to read when subject is bot and subject.level > 1;";
    assert_eq!(errors(text), []);
}

fn listed(count: usize, separator: &str, item: impl Fn(usize) -> String) -> String {
    (0..count).map(item).collect::<Vec<_>>().join(separator)
}

/// `text` makes a policy of a given size.
#[track_caller]
fn assert_limit(most: usize, message: &str, text: impl Fn(usize) -> String) {
    assert_eq!(errors(&text(most)), []);
    let past = errors(&text(most + 1));
    assert!(past.first().is_some_and(|first| first.message.contains(message)), "{past:?}");
}

#[test]
fn the_limits_on_conditions_and_relations_are_exact() {
    let when = |condition: String| format!("permit anyone to read when {condition};");
    assert_limit(64, "more than 64 levels", |n| when(format!("{}1 < 2", "not ".repeat(n))));
    assert_limit(64, "at most 64 steps", |n| when(format!("subject{} is user", ".boss".repeat(n))));
    assert_limit(64, "at most 64 variables", |n| {
        when(listed(n, " and ", |n| format!("staff(U{n})")))
    });
    assert_limit(2000, "at most 2000 literals", |n| when(vec!["1 < 2"; n].join(" or ")));
    assert_limit(16, "at most 16 columns", |n| {
        format!("relation r({});", vec!["user"; n].join(","))
    });
    let many = errors(&"permit anyone to raed;\n".repeat(300));
    assert_eq!((many.len(), &*many[200].message), (201, "more errors follow the first 200"));
}

#[test]
fn no_two_lists_make_more_than_a_million_pairs() {
    let [left, right] = [(1001, "a"), (1000, "b")].map(|(count, start)| {
        move |form: &str| listed(count, ",", |n| form.replace('#', &format!("{start}{n}")))
    });
    for text in [
        format!("{} in {};", left("user:#"), right("role:#")),
        format!("permit {} to anything on {};", left("user:#"), right("doc:#")),
        format!("as user:a {{ stance open to {} on {}; }}", left("user:#"), right("doc:#")),
        format!("action {1}; action {0} in {1};", left("#"), right("#")),
        format!("purpose {1}; purpose {0} in {1};", left("#"), right("#")),
        format!("type {} {{ {} }};", left("#"), right("#: bool")),
        format!("action {} {{ {} }};", left("#"), right("#: bool")),
    ] {
        let messages: Vec<_> = errors(&text).into_iter().map(|each| each.message).collect();
        assert_eq!(messages, ["this makes more than 1000000 pairs"], "{}", &text[..30]);
    }
}

#[test]
fn a_relation_may_have_the_name_of_a_keyword_of_functions() {
    assert_eq!(errors("relation requires(user); requires(user:a);"), []);
}

//! A small vocabulary, and the errors that a text gets beside it.

use sayso_lang::{Diagnostic, Source, check};

pub const VOCABULARY: &str = r#"principal user { age: number, pay: number hidden, boss: user };
type role;
type doc { title: string, made: time, kind: one_of("memo", "note") };
context { risk: number };
action read, write;
purpose care;
relation staff(user);
public relation pal(user, user);"#;

pub fn errors(text: &str) -> Vec<Diagnostic> {
    let sources = [Source::new("common", VOCABULARY), Source::new("policy", text)];
    check(&sources).err().unwrap_or_default()
}

/// One mistake must make exactly one error.
#[track_caller]
pub fn refused(text: &str, underlined: &str, message: &str, hint: &str) {
    let errors = errors(text);
    let found: Vec<_> =
        errors.iter().map(|each| (&*each.text, &*each.message, each.hint.as_deref())).collect();
    assert_eq!(found, [(underlined, message, Some(hint))], "{text}");
}

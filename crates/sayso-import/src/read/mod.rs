//! Bytes to text, and text to a table or a tree. Every importer reads through here.

pub mod delimiter;
pub mod document;
pub mod header;
pub mod json;
pub mod node;
pub mod table;
pub mod text;

/// A column name or key without its letter case and punctuation: `Fides Key` is `fideskey`.
pub fn folded(name: &str) -> impl Iterator<Item = char> {
    name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase)
}

pub fn same_name(a: &str, b: &str) -> bool {
    // Most names differ in their first letter, and a log asks this for every key of every row.
    let initial = |name: &str| name.bytes().next().filter(u8::is_ascii_alphanumeric);
    let differ = initial(a).zip(initial(b)).is_some_and(|(a, b)| !a.eq_ignore_ascii_case(&b));
    !differ && (a == b || folded(a).eq(folded(b)))
}

/// Whether `name` is a slip of the keyboard away from `intended`.
pub fn is_misspelling(name: &str, intended: &str) -> bool {
    name.len() <= 2 * intended.len() && {
        let [name, intended] = [name, intended].map(|text| folded(text).collect::<String>());
        (1..=intended.len().div_ceil(7)).contains(&strsim::osa_distance(&name, &intended))
    }
}

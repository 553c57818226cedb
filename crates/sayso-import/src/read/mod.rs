//! Bytes to text, and text to a table or a tree. Every importer reads through here.

mod delimiter;
pub mod document;
mod header;
pub mod json;
pub mod node;
pub mod table;
pub mod text;

/// A column name or key without its letter case and punctuation: `Fides Key` is `fideskey`.
pub fn folded(name: &str) -> impl Iterator<Item = char> {
    name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase)
}

pub fn same_name(a: &str, b: &str) -> bool {
    folded(a).eq(folded(b))
}

/// Whether `name` is a slip of the keyboard away from `intended`.
pub fn is_misspelling(name: &str, intended: &str) -> bool {
    name.len() <= 2 * intended.len() && {
        let [name, intended] = [name, intended].map(|text| folded(text).collect::<String>());
        (1..=intended.len().div_ceil(7)).contains(&strsim::osa_distance(&name, &intended))
    }
}

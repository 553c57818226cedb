//! The fenced blocks of the README and of docs/.

use std::fs;

use super::root;

pub fn pages() -> Vec<String> {
    let names = fs::read_dir(root().join("docs")).unwrap().map(|file| file.unwrap().file_name());
    let mut pages: Vec<_> = names.map(|name| format!("docs/{}", name.display())).collect();
    pages.retain(|page| page.ends_with(".md"));
    pages.push("README.md".into());
    pages.sort();
    pages
}

/// The language and the text of each.
pub fn blocks(page: &str) -> Vec<(String, String)> {
    let text = fs::read_to_string(root().join(page)).unwrap().replace("\r\n", "\n");
    let fenced = text.split("```").skip(1).step_by(2).map(|block| block.split_once('\n').unwrap());
    fenced.map(|(language, text)| (language.into(), text.into())).collect()
}

pub fn blocks_of(language: &str, page: &str) -> Vec<String> {
    blocks(page).into_iter().filter(|block| block.0 == language).map(|block| block.1).collect()
}

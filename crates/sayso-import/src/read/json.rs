//! JSON is YAML, but for one kind of escape.

use std::borrow::Cow;

/// A title such as `[Export]` is not JSON.
pub fn is_json(text: &str) -> bool {
    let text = text.trim_start();
    let is_list = |rest: &str| !rest.starts_with(char::is_alphabetic);
    text.starts_with('{') || text.strip_prefix('[').is_some_and(is_list)
}

/// Rewrites JSON's `\ud83d\ude00`, which YAML refuses, as the character that it stands for.
pub fn as_yaml(text: &str) -> Cow<'_, str> {
    if !is_json(text) {
        return text.into();
    }
    let (mut yaml, mut rest) = (String::with_capacity(text.len()), text);
    while let Some(backslash) = rest.find('\\') {
        let (before, escape) = rest.split_at(backslash);
        yaml.push_str(before);
        if let Some((character, after)) = surrogate_pair(escape) {
            yaml.push(character);
            rest = after;
        } else {
            let (kept, after) = escape.split_at(if escape.starts_with(r"\\") { 2 } else { 1 });
            yaml.push_str(kept);
            rest = after;
        }
    }
    (yaml + rest).into()
}

fn surrogate_pair(text: &str) -> Option<(char, &str)> {
    let (high, rest) = code_unit(text)?;
    let (low, rest) = code_unit(rest)?;
    let character = char::decode_utf16([high, low]).next()?.ok()?;
    (character.len_utf16() == 2).then_some((character, rest))
}

fn code_unit(text: &str) -> Option<(u16, &str)> {
    let (digits, rest) = text.strip_prefix("\\u")?.split_at_checked(4)?;
    Some((u16::from_str_radix(digits, 16).ok()?, rest))
}

//! Which names the language takes for types, attributes and relations.

use sayso_lang::value::spelling;

const RESERVED_TYPES: [&str; 7] =
    ["string", "number", "bool", "time", "duration", "entity", "one_of"];
const BUILT_IN_RELATIONS: [&str; 5] = ["done", "due", "violated", "permitted", "zombie"];

pub fn is_entity_type(name: &str) -> bool {
    spelling::is_type_name(name) && !RESERVED_TYPES.contains(&name)
}

pub fn is_relation(name: &str) -> bool {
    spelling::is_name(name) && !BUILT_IN_RELATIONS.contains(&name)
}

/// A column's name as an attribute's: `Start Date` is `start_date`, and `OwnerID` is `ownerID`.
pub fn attribute(header: &str) -> Option<String> {
    let is_one_word = header.chars().all(char::is_alphanumeric);
    let name = if spelling::is_name(header) {
        header.to_owned()
    } else if is_one_word && header.contains(char::is_lowercase) {
        // In `IPAddress`, the last of the leading capitals starts the second word.
        let capitals = header.bytes().take_while(u8::is_ascii_uppercase).count();
        let (head, tail) = header.split_at(if capitals > 2 { capitals - 1 } else { capitals });
        head.to_ascii_lowercase() + tail
    } else {
        let words = header.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
        spelling::joined(words, "_").to_ascii_lowercase()
    };
    spelling::is_name(&name).then_some(name)
}

//! Entities in cells.

use sayso_lang::value::{Entity, spelling};

use super::number::is_digits;

/// Whether `text` is `type:id`, and not a web address or a sentence with a colon in it.
pub fn is_spelled_out(text: &str) -> bool {
    text.split_once(':').is_some_and(|(type_name, id)| {
        spelling::is_type_name(type_name)
            && !id.is_empty()
            && !id.starts_with(|c: char| c.is_whitespace() || c == ':')
            && !id.starts_with("//")
    })
}

/// Reads `type:id`, or a bare id if the column has a type. `None` for a bare id if it has none.
pub fn read(text: &str, bare_type: Option<&str>) -> Result<Option<Entity>, String> {
    if is_spelled_out(text) {
        let entity: Entity = text.parse().map_err(|error| format!("has a broken id: {error}"))?;
        return if entity.id().is_empty() {
            Err("has an empty id".into())
        } else {
            Ok(Some(entity))
        };
    }
    let Some(type_name) = bare_type else { return Ok(None) };
    match text.split_once(':') {
        Some((prefix, _)) if prefix.trim().eq_ignore_ascii_case(type_name) => {
            Err(format!("is neither a bare id nor `{type_name}:id`, in lower case with no space"))
        }
        _ => Ok(Some(Entity::new(type_name, text))),
    }
}

/// Data frames turn the id 12 into `12.0`, and spreadsheets turn a long one into `1.2E+11`.
pub fn rewritten_number(id: &str) -> Option<&'static str> {
    let (whole, rest) = id.split_once('.')?;
    (is_digits(whole) && (rest == "0" || rest.contains("E+")))
        .then_some("may be an id that was rewritten as a number, and matches only as it stands")
}

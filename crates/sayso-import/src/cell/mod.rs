//! The ways in which people and spreadsheets spell a value in a cell.

pub mod clock;
pub mod entity;
pub mod number;
pub mod time;

/// What a cell looks like, before anything is known of its column.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    Entity,
    Number,
    Time,
    Bool,
    Text,
}

impl Shape {
    pub const OF_VALUES: [Self; 4] = [Self::Entity, Self::Number, Self::Time, Self::Bool];

    pub fn of(text: &str) -> Self {
        if entity::is_spelled_out(text) {
            Self::Entity
        } else if text.eq_ignore_ascii_case("true") || text.eq_ignore_ascii_case("false") {
            Self::Bool
        } else if time::is_time(text) {
            Self::Time
        } else if number::is_number(text) {
            Self::Number
        } else {
            Self::Text
        }
    }

    pub fn description(self) -> &'static str {
        match self {
            Self::Entity => "an entity",
            Self::Number => "a number",
            Self::Time => "a time",
            Self::Bool => "true or false",
            Self::Text => "text",
        }
    }
}

pub fn boolean(text: &str) -> Option<bool> {
    match text.to_ascii_lowercase().as_str() {
        "true" | "t" | "yes" | "y" | "1" => Some(true),
        "false" | "f" | "no" | "n" | "0" => Some(false),
        _ => None,
    }
}

/// The items of a list: between semicolons or line ends, or between commas, bars or spaces if
/// every item is then written `type:id`. A bare id may well hold a comma.
pub fn items(text: &str) -> Vec<&str> {
    let inside = text.strip_prefix('[').and_then(|text| text.strip_suffix(']'));
    let finest = split(inside.unwrap_or(text), |c| ";,|".contains(c) || c.is_whitespace());
    if finest.iter().all(|item| entity::is_spelled_out(item)) {
        return finest;
    }
    split(text, |c| c == ';' || c == '\n')
}

/// Splits outside quoted ids, and drops the empty pieces.
pub fn split(text: &str, is_separator: impl Fn(char) -> bool) -> Vec<&str> {
    let (mut quoted, mut previous) = (false, ' ');
    let pieces = text.split(|c| {
        let escaped = quoted && previous == '\\';
        if c == '"' && !escaped {
            quoted = !quoted && previous == ':';
        }
        previous = if escaped { ' ' } else { c };
        !quoted && is_separator(c)
    });
    pieces.map(str::trim).filter(|piece| !piece.is_empty()).collect()
}

/// Whether `text` is what a database or a spreadsheet writes where it has no value.
pub fn marks_missing_value(text: &str) -> bool {
    matches!(text, "NULL" | "\\N" | "N/A" | "n/a" | "#N/A" | "#REF!" | "#VALUE!" | "#NAME?")
}

/// Why text that is imported as it stands may not be what its author sees.
pub fn doubt(text: &str) -> Option<&'static str> {
    let is_accent = |c| matches!(c, '\u{300}'..='\u{36f}' | '\u{3099}' | '\u{309a}');
    let is_hidden = |c| matches!(c, '\u{a0}' | '\u{200b}' | '\u{202f}' | '\u{feff}' | '\u{1b}');
    if marks_missing_value(text) {
        Some("looks like a missing value but is imported as written; empty the cell if it is one")
    } else if text.contains(is_accent) {
        Some("has accents stored apart from their letters, and matches only text stored that way")
    } else if text.contains(is_hidden) {
        Some("has a no-break space or an invisible character, and matches only text that has too")
    } else {
        None
    }
}

use std::fmt;
use std::str::FromStr;

use super::{ParseValueError, spelling};

/// Something with a type and an id, written `type:id`. Both parts are case-sensitive.
#[derive(Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Entity {
    /// `type:id` unquoted and in one piece, so that finding an entity hashes once.
    key: Box<str>,
    colon: usize,
}

impl Entity {
    /// The entity of this type and id. The id may be any text.
    pub fn new(type_name: &str, id: &str) -> Self {
        Self { key: [type_name, ":", id].concat().into(), colon: type_name.len() }
    }

    /// The part before the colon.
    pub fn type_name(&self) -> &str {
        &self.key[..self.colon]
    }

    /// The part after the colon.
    pub fn id(&self) -> &str {
        &self.key[self.colon + 1..]
    }

    #[doc(hidden)]
    pub fn key(&self) -> &str {
        &self.key
    }
}

/// Reads `type:id`. The id runs to the end of the text, and may be quoted as in a policy.
impl FromStr for Entity {
    type Err = ParseValueError;

    fn from_str(text: &str) -> Result<Self, ParseValueError> {
        match text.split_once(':') {
            Some((type_name, id)) if spelling::is_type_name(type_name) && !id.is_empty() => {
                if id.starts_with('"') {
                    Ok(Self::new(type_name, &spelling::unquoted(id)?))
                } else {
                    Ok(Self::new(type_name, id))
                }
            }
            _ => Err(ParseValueError(format!(
                "{} is not an entity; write `type:id`, with the type in lower case",
                spelling::quoted(text)
            ))),
        }
    }
}

impl fmt::Display for Entity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (type_name, id) = (spelling::name(self.type_name()), self.id());
        if !id.is_empty() && spelling::bare_id_length(id) == id.len() {
            write!(f, "{type_name}:{id}")
        } else {
            write!(f, "{type_name}:{}", spelling::quoted(id))
        }
    }
}

impl fmt::Debug for Entity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

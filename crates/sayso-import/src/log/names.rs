//! Entities, actions and purposes: read from cells, and kept once each.

use std::collections::{HashMap, HashSet};

use foldhash::fast::RandomState;
use indexmap::IndexSet;
use sayso_lang::value::{Entity, spelling};

use super::Options;
use super::rows::{EntityId, Slot};
use super::value::{Object, Value};
use crate::cell::{self, entity};
use crate::problem::{Problem, Report, shown};

/// How many spellings a column remembers; the others are read each time.
const MOST_SPELLINGS: usize = 400_000;

/// A length, then the bytes.
type ShortText = [u8; 28];

fn short_text(text: &str) -> Option<ShortText> {
    let mut short: ShortText = [0; _];
    short[0] = text.len().try_into().ok()?;
    short.get_mut(1..=text.len())?.copy_from_slice(text.as_bytes());
    Some(short)
}

/// The actions of a log, or its purposes.
pub struct Names<'a> {
    kind: &'static str,
    declared: &'a [String],
    spellings: HashMap<Box<str>, Slot, RandomState>,
    pub table: IndexSet<String, RandomState>,
}

impl<'a> Names<'a> {
    pub fn new(kind: &'static str, declared: &'a [String]) -> Self {
        Self { kind, declared, spellings: HashMap::default(), table: IndexSet::default() }
    }

    pub fn read(&mut self, value: &Value<'_>) -> Result<Slot, String> {
        if let Some(&slot) = self.spellings.get(value.as_str()) {
            return Ok(slot);
        }
        let fault = |what| format!("the {} {} {what}", self.kind, shown(value.as_str()));
        if let Some(object) = value.object()? {
            return match object.get("name")? {
                Some(name @ Value::Text(_))
                    if !name.is_missing() && !name.as_str().contains('{') =>
                {
                    self.read(&name)
                }
                _ => Err(fault("has no \"name\"")),
            };
        }
        if value.array()?.is_some() || value.as_str().contains('\n') {
            return Err(fault("is not one name; give each its own row"));
        }
        let name = self.without_kind(value.as_str()).ok_or_else(|| fault("is not a name"))?;
        let slot = Slot::new(self.table.insert_full(self.as_declared(name)).0)?;
        self.spellings.insert(value.as_str().into(), slot);
        Ok(slot)
    }

    fn without_kind(&self, text: &str) -> Option<String> {
        match text.split_once(':') {
            Some((kind, name)) if kind.eq_ignore_ascii_case(self.kind) => {
                let entity: Entity = format!("{}:{}", self.kind, name.trim()).parse().ok()?;
                Some(entity.id().into())
            }
            _ => Some(text.into()),
        }
    }

    fn as_declared(&self, name: String) -> String {
        fn lower(text: &str) -> impl Iterator<Item = char> {
            text.chars().flat_map(char::to_lowercase)
        }
        let mut alike = self.declared.iter().filter(|declared| lower(declared).eq(lower(&name)));
        let only = alike.next().filter(|first| alike.all(|other| other == *first));
        only.cloned().unwrap_or(name)
    }
}

/// A column of entities, and the type of its bare ids.
pub struct Kind<'a> {
    column: &'static str,
    bare_type: Option<&'a str>,
    /// Held in place, since a pointer to each spelling would cost a cache miss for each row.
    spellings: HashMap<ShortText, EntityId, RandomState>,
}

impl<'a> Kind<'a> {
    pub fn new(column: &'static str, bare_type: Option<&'a str>) -> Result<Self, Problem> {
        match bare_type.filter(|name| !spelling::is_type_name(name)) {
            None => Ok(Self { column, bare_type, spellings: HashMap::default() }),
            Some(name) => Err(Problem::new(format!(
                "`--{column}-type` has {}, which is not a type; write a name in lower case",
                shown(name)
            ))),
        }
    }

    fn has_no_type(&self) -> String {
        format!("has no type; write `type:id` in lower case, or add `--{}-type TYPE`", self.column)
    }
}

pub struct Entities<'a> {
    declared_types: HashSet<&'a str, RandomState>,
    pub table: IndexSet<Entity, RandomState>,
    /// How many of the table `warn_of_doubts` has seen.
    checked: usize,
}

impl<'a> Entities<'a> {
    pub fn new(options: &'a Options) -> Self {
        let declared_types = options.types.iter().map(String::as_str).collect();
        Self { declared_types, table: IndexSet::default(), checked: 0 }
    }

    /// Warns of each new entity that may not be the one that the policy knows by that name.
    pub fn warn_of_doubts(&mut self, line: usize, report: &mut Report) {
        for entity in &self.table[self.checked..] {
            if let Some(doubt) =
                cell::doubt(entity.key()).or_else(|| entity::rewritten_number(entity.id()))
            {
                report.warn(Problem::at(line, format!("{} {doubt}", shown(entity.key()))));
            }
        }
        self.checked = self.table.len();
    }

    pub fn read(&mut self, value: &Value<'_>, kind: &mut Kind<'_>) -> Result<EntityId, String> {
        let short = short_text(value.as_str());
        if let Some(&id) = short.and_then(|short| kind.spellings.get(&short)) {
            return Ok(id);
        }
        let id = self.read_afresh(value, kind)?;
        if let Some(short) = short.filter(|_| kind.spellings.len() < MOST_SPELLINGS) {
            kind.spellings.insert(short, id);
        }
        Ok(id)
    }

    fn read_afresh(&mut self, value: &Value<'_>, kind: &Kind<'_>) -> Result<EntityId, String> {
        let entity = match value.object()? {
            Some(object) => self.of_object(&object, kind),
            None if value.is_missing() => Err("is no value".into()),
            None if value.array()?.is_some() => Err("is a list, where one belongs".into()),
            None => self.of_text(value.as_str(), kind),
        };
        let slot = entity.and_then(|entity| Slot::new(self.table.insert_full(entity).0));
        let fault = |what| format!("the {} {} {what}", kind.column, shown(value.as_str()));
        slot.map(EntityId).map_err(fault)
    }

    /// Adds one entity to `ids`, or several: a JSON array, or `a + b`.
    pub fn read_all(
        &mut self,
        value: &Value<'_>,
        kind: &mut Kind<'_>,
        ids: &mut Vec<EntityId>,
    ) -> Result<(), String> {
        let text = value.as_str();
        let items = match value.array()? {
            Some(items) => items,
            None if text.contains('+') && value.object()?.is_none() => {
                joined(text).into_iter().map(|item| Value::Text(item.into())).collect()
            }
            None => return self.read(value, kind).map(|id| ids.push(id)),
        };
        items.iter().try_for_each(|item| self.read(item, kind).map(|id| ids.push(id)))
    }

    fn of_object(&self, object: &Object<'_>, kind: &Kind<'_>) -> Result<Entity, String> {
        let text = |key| match object.get(key) {
            Ok(Some(Value::Text(text))) if !text.is_empty() => Ok(Some(text)),
            Ok(Some(Value::Nested(_))) | Err(_) => Err(format!("has no single \"{key}\"")),
            Ok(_) => Ok(None),
        };
        let (id, written) = (text("id")?.ok_or("has no \"id\"")?, text("type")?);
        let type_name = match written.as_deref() {
            Some(name) if spelling::is_type_name(name) => Some(name),
            Some(name) => {
                Some(self.known_type(name, kind).ok_or("has a type that is no lower-case name")?)
            }
            None => kind.bare_type,
        };
        Ok(Entity::new(type_name.ok_or_else(|| kind.has_no_type())?, &id))
    }

    fn of_text(&self, text: &str, kind: &Kind<'_>) -> Result<Entity, String> {
        if text.bytes().any(|byte| matches!(byte, b'\n' | b';' | b',' | b'|')) {
            let items = cell::split(text, |c| ";,|".contains(c));
            if text.contains('\n') {
                return Err("has a line break in it".into());
            } else if items.len() > 1 && items.into_iter().all(entity::is_spelled_out) {
                return Err("is a list; give each its own row, or join resources with ` + `".into());
            }
        }
        let mut respelled = None;
        if let Some((prefix, id)) = text.split_once(':') {
            match (self.known_type(prefix, kind), kind.bare_type) {
                (Some(name), _) if name != prefix => respelled = Some(format!("{name}:{id}")),
                (None, Some(bare_type))
                    if !self.declared_types.is_empty() && !prefix.ends_with(' ') =>
                {
                    return Ok(Entity::new(bare_type, text));
                }
                _ => {}
            }
        }
        let entity = match respelled.filter(|text| entity::is_spelled_out(text)) {
            Some(text) => entity::read(&text, None),
            None => entity::read(text, kind.bare_type),
        };
        entity?.ok_or_else(|| kind.has_no_type())
    }

    /// The declared or given type that `name` is, in any letter case.
    fn known_type<'k>(&'k self, name: &str, kind: &Kind<'k>) -> Option<&'k str> {
        let given = kind.bare_type.filter(|given| given.eq_ignore_ascii_case(name));
        given.or_else(|| match name.bytes().any(|byte| byte.is_ascii_uppercase()) {
            true => self.declared_types.get(&*name.to_ascii_lowercase()).copied(),
            false => self.declared_types.get(name).copied(),
        })
    }
}

/// The parts of `a + b`. A plus with no spaces around it may well be part of an id.
fn joined(text: &str) -> Vec<&str> {
    let pieces = cell::split(text, |c| c == '+');
    let is_typed = |piece: &&str| entity::is_spelled_out(&piece.to_ascii_lowercase());
    if text.contains(":\"") || pieces.len() > 1 && pieces.iter().all(is_typed) {
        pieces
    } else {
        text.split(" + ").map(str::trim).collect()
    }
}

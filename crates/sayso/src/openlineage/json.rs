//! An event's JSON, read one level at a time, so that the large facets that say nothing of lineage
//! are passed over. Each value knows its path, for errors.

use std::fmt;

use sayso_lang::value::spelling;
use serde::de::{Deserialize, Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

/// What is wrong with an event.
pub struct Flaw<'j> {
    /// The text of the value at fault.
    pub at: &'j str,
    pub cause: String,
}

pub type Read<'j, T> = Result<T, Flaw<'j>>;

#[derive(Clone)]
pub struct Json<'j> {
    raw: &'j RawValue,
    path: String,
}

pub struct Object<'j> {
    whole: Json<'j>,
    members: Members<'j>,
}

/// Unlike a map, it keeps a member that is given twice, so that neither is lost unseen.
#[derive(Default)]
struct Members<'j>(Vec<(String, &'j RawValue)>);

impl<'j> Deserialize<'j> for Members<'j> {
    fn deserialize<D: Deserializer<'j>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Self::default())
    }
}

impl<'j> Visitor<'j> for Members<'j> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'j>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some(member) = map.next_entry()? {
            self.0.push(member);
        }
        Ok(self)
    }
}

/// Short enough for a message.
fn clipped(text: &str) -> String {
    match text.char_indices().nth(60) {
        Some((end, _)) => format!("{}...", &text[..end]),
        None => text.into(),
    }
}

impl<'j> Json<'j> {
    pub fn event(raw: &'j RawValue) -> Self {
        Self { raw, path: String::new() }
    }

    pub fn flaw(&self, what: impl fmt::Display) -> Flaw<'j> {
        let cause = match self.path.strip_prefix('.') {
            Some(path) => format!("`{path}` {what}"),
            None => format!("the event {what}"),
        };
        Flaw { at: self.raw.get(), cause }
    }

    /// A flaw in a string that should be one of a few words.
    pub fn not_one_of(&self, words: &str) -> Flaw<'j> {
        let found = spelling::quoted(&clipped(self.raw.get().trim_matches('"')));
        self.flaw(format_args!("must be {words}, not {found}"))
    }

    fn read<T: Deserialize<'j>>(&self, kind: &str) -> Read<'j, T> {
        serde_json::from_str(self.raw.get()).map_err(|error| {
            if error.is_data() {
                self.flaw(format_args!("must be {kind}"))
            } else {
                self.flaw(format_args!(
                    "must be {kind}, with no half of a `\\u` pair or huge number"
                ))
            }
        })
    }

    pub fn bool(&self) -> Read<'j, bool> {
        self.read("true or false")
    }

    pub fn string(&self) -> Read<'j, String> {
        self.read("a string")
    }

    /// One of the standard's constants, in upper case.
    pub fn word(&self) -> Read<'j, String> {
        Ok(self.string()?.trim().to_ascii_uppercase())
    }

    pub fn name(&self) -> Read<'j, String> {
        Some(self.string()?).filter(|name| !name.is_empty()).ok_or_else(|| self.flaw("is empty"))
    }

    pub fn object(self) -> Read<'j, Object<'j>> {
        Ok(Object { members: self.read("an object")?, whole: self })
    }

    /// The items of an array of objects.
    pub fn objects(&self) -> Read<'j, Vec<Object<'j>>> {
        let items = self.read::<Vec<&RawValue>>("an array")?.into_iter().enumerate();
        items.map(|(n, raw)| Self { raw, path: format!("{}[{n}]", self.path) }.object()).collect()
    }
}

impl<'j> Object<'j> {
    pub fn flaw(&self, what: impl fmt::Display) -> Flaw<'j> {
        self.whole.flaw(what)
    }

    fn member(&self, name: &str, raw: &'j RawValue) -> Json<'j> {
        Json { raw, path: format!("{}.{}", self.whole.path, spelling::name(&clipped(name))) }
    }

    pub fn members(&self) -> impl Iterator<Item = (&str, Json<'j>)> {
        self.members.0.iter().map(|(name, raw)| (name.as_str(), self.member(name, raw)))
    }

    /// `null` counts as not given.
    pub fn get(&self, name: &str) -> Read<'j, Option<Json<'j>>> {
        let given = self.members.0.iter().filter(|(own, raw)| own == name && raw.get() != "null");
        let mut given = given.map(|(_, raw)| self.member(name, raw));
        match (given.next(), given.next()) {
            (_, Some(second)) => Err(second.flaw("is given twice")),
            (first, None) => Ok(first),
        }
    }

    pub fn need(&self, name: &str) -> Read<'j, Json<'j>> {
        self.get(name)?.ok_or_else(|| self.member(name, self.whole.raw).flaw("is missing"))
    }

    pub fn object(&self, name: &str) -> Read<'j, Option<Self>> {
        self.get(name)?.map(Json::object).transpose()
    }

    /// The items of an array of objects that may be left out.
    pub fn objects(&self, name: &str) -> Read<'j, Vec<Self>> {
        self.get(name)?.map_or(Ok(Vec::new()), |array| array.objects())
    }

    /// The id of the dataset or job that this names.
    pub fn id(&self) -> Read<'j, String> {
        Ok(format!("{}/{}", self.need("namespace")?.name()?, self.need("name")?.name()?))
    }
}

/// The facets of a dataset or a job.
pub struct Facets<'j>(Option<Object<'j>>);

impl<'j> Facets<'j> {
    pub fn of(owner: &Object<'j>) -> Read<'j, Self> {
        owner.object("facets").map(Self)
    }

    /// One that is `_deleted` counts as not given.
    pub fn get(&self, name: &str) -> Read<'j, Option<Object<'j>>> {
        let Some(facets) = &self.0 else { return Ok(None) };
        let Some(facet) = facets.object(name)? else { return Ok(None) };
        let deleted = facet.get("_deleted")?.map_or(Ok(false), |flag| flag.bool())?;
        Ok((!deleted).then_some(facet))
    }
}

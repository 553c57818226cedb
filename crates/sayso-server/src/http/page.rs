//! Lists, a page at a time. A page starts after a key, so items that come and go shift no others.

use base64::prelude::{BASE64_URL_SAFE_NO_PAD, Engine};
use schemars::JsonSchema;
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::{Call, Problem};

const DEFAULT_LIMIT: usize = 100;
const MAX_LIMIT: usize = 1000;

#[derive(Serialize, JsonSchema)]
#[schemars(inline)]
pub struct Page<T> {
    pub items: Vec<T>,
    /// The `after` of the next page; `null` on the last.
    pub next: Option<String>,
}

impl<T> Page<T> {
    pub fn map<U>(self, change: impl FnMut(T) -> U) -> Page<U> {
        Page { items: self.items.into_iter().map(change).collect(), next: self.next }
    }
}

pub fn foreign_cursor() -> Problem {
    Problem::invalid("`after` must be the `next` of an earlier page")
}

impl Call {
    pub fn limit(&self) -> Result<usize, Problem> {
        match self.optional("limit")?.unwrap_or(DEFAULT_LIMIT) {
            limit @ 1..=MAX_LIMIT => Ok(limit),
            _ => Err(Problem::invalid(format!("`limit` must be from 1 to {MAX_LIMIT}"))),
        }
    }

    /// The page of `items` that the request asks for, in order of `key`.
    pub fn page<T, K: Ord + Serialize + DeserializeOwned>(
        &self,
        items: impl IntoIterator<Item = T>,
        key: impl Fn(&T) -> K,
    ) -> Result<Page<T>, Problem> {
        let (limit, after) = (self.limit()?, self.cursor::<K>()?);
        let mut keyed: Vec<_> = items.into_iter().map(|item| (key(&item), item)).collect();
        keyed.sort_by(|a, b| a.0.cmp(&b.0));
        let first_with = |key: &K| keyed.partition_point(|(own, _)| own < key);
        let start = after.map_or(0, |(key, seen)| {
            first_with(&key).saturating_add(seen).min(keyed.partition_point(|(own, _)| *own <= key))
        });
        let end = start + limit;
        let next = keyed.get(end).map(|_| &keyed[end - 1].0).map(|last| {
            let cursor = serde_json::to_vec(&(last, end - first_with(last)));
            BASE64_URL_SAFE_NO_PAD.encode(cursor.unwrap_or_default())
        });
        let items = keyed.into_iter().skip(start).take(limit).map(|(_, item)| item).collect();
        Ok(Page { items, next })
    }

    /// The last key that was seen, and how many items with that key were.
    fn cursor<K: DeserializeOwned>(&self) -> Result<Option<(K, usize)>, Problem> {
        let Some(after) = self.optional::<String>("after")? else { return Ok(None) };
        let json = BASE64_URL_SAFE_NO_PAD.decode(after).unwrap_or_default();
        serde_json::from_slice(&json).map(Some).map_err(|_| foreign_cursor())
    }
}

//! A whole request: one evaluation, or a batch of them.

use super::json::{Malformed, Member, Object};
use super::{Evaluation, invalid, plain, whole};
use crate::Error;

const MAX_EVALUATIONS: usize = 1_000;
/// Each item gets its own copy of the defaults, so a short request could stand for a huge one.
const MAX_EXPANDED_BYTES: usize = 16 << 20;

/// A request that has been read, and not yet answered.
#[derive(Clone, Debug)]
#[allow(clippy::large_enum_variant, reason = "the large one is the common one")]
pub enum Question {
    /// It has no `evaluations`, or an empty array of them.
    One(Evaluation),
    /// It has `evaluations`.
    Several(Batch),
}

/// Evaluations that are answered in order.
#[derive(Clone, Debug)]
pub struct Batch {
    items: Vec<Result<Evaluation, Error>>,
    stops_at: Option<bool>,
}

impl Batch {
    /// Each item with the defaults filled in, or what is wrong with it.
    pub fn items(&self) -> &[Result<Evaluation, Error>] {
        &self.items
    }

    /// The `decision` after which no more items are answered, if there is one.
    pub fn stops_at(&self) -> Option<bool> {
        self.stops_at
    }
}

impl Question {
    /// Reads one evaluation, or a request with an `evaluations` array.
    pub fn parse(json: &str) -> Result<Self, Error> {
        let read = match plain::read(json) {
            Some(evaluation) => evaluation.if_answerable().map(Self::One),
            None => whole(json).and_then(|whole| Self::read(&whole)),
        };
        read.map_err(invalid)
    }

    fn read(whole: &Object<'_>) -> Result<Self, Malformed> {
        let items = whole.get("evaluations").map(Member::array).transpose()?.unwrap_or_default();
        if items.is_empty() {
            return Evaluation::read(whole, whole).map(Self::One);
        }
        if items.len() > MAX_EVALUATIONS {
            return Err(format!("`evaluations` may have at most {MAX_EVALUATIONS} items"));
        }
        let items: Vec<_> = items.into_iter().map(Member::object).collect();
        let bytes = items.iter().flatten().map(|item| expanded_bytes(item, whole));
        if bytes.sum::<usize>() > MAX_EXPANDED_BYTES {
            return Err(format!(
                "with the defaults filled in, `evaluations` may have at most {MAX_EXPANDED_BYTES} bytes"
            ));
        }
        let stops_at = stopping_decision(whole)?;
        let items = items.into_iter().map(|item| Evaluation::read(&item?, whole));
        Ok(Self::Several(Batch {
            items: items.map(|item| item.map_err(invalid)).collect(),
            stops_at,
        }))
    }
}

impl Evaluation {
    /// Reads one evaluation. An `evaluations` array is passed over like any unknown member.
    pub fn parse(json: &str) -> Result<Self, Error> {
        Self::alone(json).and_then(Self::if_answerable).map_err(invalid)
    }

    /// Like [`Self::parse`], for a request that is recorded whatever its context says.
    pub fn parse_recorded(json: &str) -> Result<Self, Error> {
        Ok(Self { record: true, ..Self::alone(json).map_err(invalid)? })
    }

    fn alone(json: &str) -> Result<Self, Malformed> {
        let by_levels = || whole(json).and_then(|whole| Self::read_open(&whole, &whole, None));
        plain::read(json).map_or_else(by_levels, Ok)
    }
}

fn expanded_bytes<'j>(item: &Object<'j>, defaults: &Object<'j>) -> usize {
    let members = ["subject", "action", "resource", "context"].into_iter();
    let members = members.filter_map(|name| item.get(name).or_else(|| defaults.get(name)));
    members.map(|member| member.raw.get().len()).sum()
}

fn stopping_decision(whole: &Object<'_>) -> Result<Option<bool>, Malformed> {
    let options = whole.get("options").map(Member::object).transpose()?.unwrap_or_default();
    match options.get("evaluations_semantic").map(Member::string).transpose()?.as_deref() {
        None | Some("execute_all") => Ok(None),
        Some("deny_on_first_deny") => Ok(Some(false)),
        Some("permit_on_first_permit") => Ok(Some(true)),
        Some(_) => Err("`evaluations_semantic` must be execute_all, deny_on_first_deny or permit_on_first_permit".into()),
    }
}

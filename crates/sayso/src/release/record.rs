//! A JSON record cut down to its declared fields. Values are copied as text, so nothing is rounded.

use std::collections::BTreeSet;
use std::ops::Bound;

use sayso_lang::limits;
use serde_json::value::RawValue;

use crate::authzen::json::{Malformed, Member, Object};

pub enum Node<'j> {
    /// A value that goes or stays with this field.
    Field(&'j str, &'j RawValue),
    Object(Vec<(String, Node<'j>)>),
    Array(Vec<Node<'j>>),
}

pub struct Shape<'j> {
    pub fields: BTreeSet<&'j str>,
    /// Whether the field `a.b` is also the member `b` of `a`, as in a dataset.
    pub nests: bool,
}

impl<'j> Shape<'j> {
    /// `prefix` is the path so far, with its dot.
    pub fn object(
        &self,
        object: &Object<'j>,
        prefix: &str,
        depth: usize,
    ) -> Result<Node<'j>, Malformed> {
        let mut members = Vec::new();
        for (name, raw) in object.as_written() {
            let node = self.value(&format!("{prefix}{name}"), raw, depth)?;
            members.extend(node.map(|node| (name.into(), node)));
        }
        Ok(Node::Object(members))
    }

    /// `None` if nothing declares it.
    fn value(
        &self,
        path: &str,
        raw: &'j RawValue,
        depth: usize,
    ) -> Result<Option<Node<'j>>, Malformed> {
        let (member, prefix) = (Member { owner: "", name: path, raw }, format!("{path}."));
        let mut later = self.fields.range::<str, _>((Bound::Included(&*prefix), Bound::Unbounded));
        let has_parts = self.nests && later.next().is_some_and(|field| field.starts_with(&prefix));
        let inside = raw.get().strip_prefix(['{', '[']).map(str::trim_start);
        if !has_parts || inside.is_none_or(|inside| inside.starts_with(['}', ']'])) {
            return Ok(self.fields.get(path).map(|field| Node::Field(field, raw)));
        }
        if depth == limits::NESTING {
            return Err(member.malformed(format_args!("nests more than {depth} levels deep")));
        }
        if raw.get().starts_with('{') {
            return self.object(&member.object()?, &prefix, depth + 1).map(Some);
        }
        let items = member.array()?.into_iter().map(|item| self.value(path, item.raw, depth + 1));
        Ok(Some(Node::Array(items.filter_map(Result::transpose).collect::<Result<_, _>>()?)))
    }
}

impl<'j> Node<'j> {
    pub fn add_fields(&self, fields: &mut BTreeSet<&'j str>) {
        match self {
            Self::Field(field, _) => _ = fields.insert(field),
            Self::Object(members) => members.iter().for_each(|(_, node)| node.add_fields(fields)),
            Self::Array(items) => items.iter().for_each(|node| node.add_fields(fields)),
        }
    }

    /// On one line. `None` if none of `fields` is in it, so that not even its shape shows.
    pub fn with_only(&self, fields: &BTreeSet<&str>) -> Option<String> {
        let (parts, open, close): (Vec<_>, _, _) = match self {
            Self::Field(field, raw) => return fields.contains(field).then(|| compact(raw.get())),
            Self::Array(items) => {
                (items.iter().filter_map(|node| node.with_only(fields)).collect(), '[', ']')
            }
            Self::Object(members) => {
                let member = |(name, node): &(String, Self)| {
                    Some(format!(
                        "{}:{}",
                        serde_json::Value::from(&**name),
                        node.with_only(fields)?
                    ))
                };
                (members.iter().filter_map(member).collect(), '{', '}')
            }
        };
        (!parts.is_empty()).then(|| format!("{open}{}{close}", parts.join(",")))
    }
}

/// Valid JSON without the space between its tokens.
fn compact(json: &str) -> String {
    let (mut in_string, mut is_escaped) = (false, false);
    let is_kept = |&c: &char| {
        in_string ^= c == '"' && !is_escaped;
        is_escaped = c == '\\' && !is_escaped;
        in_string || !c.is_ascii_whitespace()
    };
    json.chars().filter(is_kept).collect()
}

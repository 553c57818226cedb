//! One evaluation in JSON to a request.

use std::borrow::Cow;

use sayso_lang::value::{Entity, Value};
use sayso_lang::{Given, Sought, limits};

use super::json::{Malformed, Member, Object};
use crate::Request;

const MAX_TOGETHER: usize = 1_000;

/// One request, and what its context asks to have done with it.
#[derive(Clone, Debug)]
pub struct Evaluation {
    pub(super) request: Request,
    pub(super) explain: bool,
    pub(super) record: bool,
    pub(super) overriding: Option<String>,
    pub(super) min_position: u64,
    /// Whether `supported_obligations` lists `custom`.
    pub(super) takes_duties: bool,
}

/// Something that a request names, with what it says about it.
pub(super) struct Described<'j> {
    pub entity: Entity,
    pub properties: Object<'j>,
}

impl Evaluation {
    /// What is asked.
    pub fn request(&self) -> &Request {
        &self.request
    }

    /// Whether it asks for an explanation.
    pub fn explains(&self) -> bool {
        self.explain
    }

    /// Whether it is to be recorded.
    pub fn records(&self) -> bool {
        self.record
    }

    /// The reason that it gives for going through a denial.
    pub fn overriding(&self) -> Option<&str> {
        self.overriding.as_deref()
    }

    /// The earliest position that it may be answered from; 0 if any will do.
    pub fn min_position(&self) -> u64 {
        self.min_position
    }

    /// A member of `item` replaces that of `defaults` whole.
    pub(super) fn read<'j>(item: &Object<'j>, defaults: &Object<'j>) -> Result<Self, Malformed> {
        Self::read_open(item, defaults, None)?.if_answerable()
    }

    pub(super) fn if_answerable(self) -> Result<Self, Malformed> {
        if self.overriding.is_some() && !self.record {
            return Err("`context.override` needs `\"record\": true`, since an override must be answered for".into());
        }
        Ok(self)
    }

    /// The part that is `sought` gets an empty id or name, whatever the request gives it.
    pub(super) fn read_open<'j>(
        item: &Object<'j>,
        defaults: &Object<'j>,
        sought: Option<Sought>,
    ) -> Result<Self, Malformed> {
        let member = |name| item.get(name).or_else(|| defaults.get(name));
        let required = |name| member(name).ok_or_else(|| format!("`{name}` is missing"));
        let party = |name, part| {
            if sought == Some(part) { typed(required(name)?) } else { described(required(name)?) }
        };
        let subject = party("subject", Sought::Subjects)?;
        let (mut action, mut name) = Default::default();
        if sought != Some(Sought::Actions) {
            action = required("action")?.object()?;
            name = text(&action, "action", "name")?;
        }
        let resource = party("resource", Sought::Resources)?;
        let action = (&*name, properties(&action, "action")?);
        let context = member("context").map(Member::object).transpose()?.unwrap_or_default();
        Self::of(subject, action, resource, context)
    }

    /// The action is its name and its properties.
    pub(super) fn of(
        subject: Described<'_>,
        action: (&str, Object<'_>),
        resource: Described<'_>,
        context: Object<'_>,
    ) -> Result<Self, Malformed> {
        let request = Request::new(subject.entity.clone(), action.0, resource.entity.clone());
        let mut evaluation = Self {
            request,
            explain: false,
            record: false,
            overriding: None,
            min_position: 0,
            takes_duties: false,
        };
        if action.1.members().next().is_some() {
            let entity = Entity::new("action", action.0);
            evaluation.lay_over(&Described { entity, properties: action.1 })?;
        }
        evaluation.lay_over(&subject)?;
        evaluation.lay_over(&resource)?;
        for value in context.members() {
            evaluation.take_context(Member { owner: "context", ..value })?;
        }
        Ok(evaluation)
    }

    fn lay_over(
        &mut self,
        Described { entity, properties }: &Described<'_>,
    ) -> Result<(), Malformed> {
        let request = &mut self.request.0;
        for property in
            properties.members().map(|property| Member { owner: "properties", ..property })
        {
            let pairs = match property.name {
                "in" => &mut request.parents,
                "about" => &mut request.people,
                name => {
                    request.properties.push((entity.clone(), name.into(), given(property)));
                    continue;
                }
            };
            // Dropping a parent or a person could drop a forbid, so these two must be well formed.
            for other in property.array()? {
                pairs.push((entity.clone(), reference(other)?.entity));
            }
        }
        Ok(())
    }

    fn take_context(&mut self, value: Member<'_, '_>) -> Result<(), Malformed> {
        match value.name {
            "purpose" => self.request.0.purpose = Some(value.string()?.into()),
            "fields" => self.request.0.fields = value.read("an array of strings")?,
            "as" => self.request.0.role = Some(reference(value)?.entity),
            "together_with" => {
                let others = value.array()?;
                if others.len() > MAX_TOGETHER {
                    return Err(
                        value.malformed(format_args!("may have at most {MAX_TOGETHER} items"))
                    );
                }
                for other in others {
                    let other = reference(other)?;
                    self.lay_over(&other)?;
                    self.request.0.together_with.push(other.entity);
                }
            }
            "explain" => self.explain = value.read("true or false")?,
            "record" => self.record = value.read("true or false")?,
            "min_position" => self.min_position = value.read("a whole number")?,
            "supported_obligations" => {
                let types: Vec<String> = value.read("an array of strings")?;
                self.takes_duties = types.iter().any(|each| each == "custom");
            }
            "override" => self.overriding = Some(value.string()?.into()),
            name => self.request.0.context.push((name.into(), given(value))),
        }
        Ok(())
    }
}

fn text<'j>(
    object: &Object<'j>,
    owner: &str,
    name: &'static str,
) -> Result<Cow<'j, str>, Malformed> {
    let member =
        Member { owner, ..object.get(name).ok_or_else(|| format!("`{owner}.{name}` is missing"))? };
    Some(member.string()?)
        .filter(|text| !text.is_empty())
        .ok_or_else(|| member.malformed("is empty"))
}

fn properties<'j>(object: &Object<'j>, owner: &str) -> Result<Object<'j>, Malformed> {
    Ok(object
        .get("properties")
        .map(|member| Member { owner, ..member }.object())
        .transpose()?
        .unwrap_or_default())
}

fn described<'j>(member: Member<'_, 'j>) -> Result<Described<'j>, Malformed> {
    let object = member.object()?;
    let entity =
        Entity::new(&text(&object, member.name, "type")?, &text(&object, member.name, "id")?);
    Ok(Described { entity, properties: properties(&object, member.name)? })
}

/// An entity of which only the type counts.
fn typed<'j>(member: Member<'_, 'j>) -> Result<Described<'j>, Malformed> {
    let object = member.object()?;
    let entity = Entity::new(&text(&object, member.name, "type")?, "");
    Ok(Described { entity, properties: properties(&object, member.name)? })
}

/// `"type:id"`, or an object with a type and an id.
fn reference<'j>(member: Member<'_, 'j>) -> Result<Described<'j>, Malformed> {
    if member.raw.get().starts_with('{') {
        return described(member);
    }
    let entity = member
        .read::<String>("\"type:id\"")?
        .parse()
        .map_err(|error| member.malformed(format_args!("is malformed: {error}")))?;
    Ok(Described { entity, properties: Object::default() })
}

pub fn given(member: Member<'_, '_>) -> Given {
    value(member, 0).map_or(Given::Unreadable, Given::Spelled)
}

fn value(member: Member<'_, '_>, depth: usize) -> Option<Value> {
    let raw = member.raw.get();
    match raw.bytes().next()? {
        b'"' => Some(Value::String(member.string().ok()?.into())),
        b't' | b'f' => Some(Value::Bool(raw == "true")),
        b'{' => Some(described(member).ok()?.entity.into()),
        b'[' if depth < limits::NESTING => member
            .array()
            .ok()?
            .into_iter()
            .map(|item| value(item, depth + 1))
            .collect::<Option<_>>()
            .map(Value::List),
        b'-' | b'0'..=b'9' => raw.parse().ok().map(Value::Number),
        _ => None,
    }
}

//! Requests, a few of them ill-formed.

use sayso_lang::value::{Entity, Value};
use sayso_reference::{Overlay, Request};

use super::Generator;
use super::schema::{ACTIONS, ATTRIBUTES, RECORD_FIELDS, Type};
use crate::case::Ask;
use crate::random::one_of;

const UNDECLARED: &[&str] = &[
    "user:1 to fly on doc:1",
    "user:1 to read on doc:1 for fun",
    "user:1 to read on moon:1",
    "alien:1 to read on doc:1",
    "user:1 to read on rec:1 fields(size, colour)",
    "user:1 to read on doc:1 fields(size)",
];

impl Generator {
    pub(super) fn ask(&self) -> Ask {
        let text =
            one_of!(self.random, 60 => self.request(), 1 => self.random.pick(UNDECLARED).into());
        let wants_overlay =
            self.focus.overlays && !UNDECLARED.contains(&text.as_str()) && self.random.percent(60);
        let overlay = wants_overlay.then(|| self.overlay(&Request::parse(&text).unwrap()));
        Ask { text, overlay: overlay.unwrap_or_default() }
    }

    fn request(&self) -> String {
        let random = &self.random;
        let subject = one_of!(random, 20 => self.user(), 3 if self.focus.derived => "user:new".into(), 1 => self.speaker(), 1 => "user:new".into(), 1 => self.group(), 1 => "rec:1".into());
        let role = random.maybe(12, || format!(" as {}", self.group()));
        let action = one_of!(random, 20 => random.pick(&ACTIONS[..2]), 8 => random.pick(ACTIONS), 1 => random.pick(&["override", "create"]));
        let count = if self.focus.joint { random.weighted(&[(3, 1), (6, 2), (1, 3)]) } else { 1 };
        let resource = || one_of!(random, 30 => self.resource(), 1 => "doc:new".into());
        let resources = super::repeat(count, resource);
        let fields = random.maybe(45, || self.named_fields(&resources));
        let purpose = one_of!(random,
            3 => String::new(),
            2 => " for any".into(),
            12 if self.has_purposes() => format!(" for {}", self.purpose()),
        );
        format!(
            "{subject}{role} to {action} on {}{fields}{purpose}{}",
            resources.join(" + "),
            self.context()
        )
    }

    fn named_fields(&self, resources: &[String]) -> String {
        let fields = |resource: &String| match resource.as_str() {
            "rec:1" | "rec:2" => RECORD_FIELDS,
            "dataset:t" | "dataset:db" => &["a", "a.x", "b"],
            "dataset:u" => &["a", "c"],
            made if made.starts_with("rec:made") => RECORD_FIELDS,
            _ => &[],
        };
        let names: Vec<_> = resources.iter().flat_map(fields).copied().collect();
        if names.is_empty() {
            return String::new();
        }
        format!(" fields({})", self.random.some(3, || self.random.pick(&names).into()).join(", "))
    }

    fn context(&self) -> String {
        let mut entries = Vec::new();
        let mut send = |wanted: bool, key: &str, value: String| {
            let value = if self.random.percent(7) { self.ill_typed() } else { value };
            entries.extend((wanted && self.random.percent(70)).then(|| format!("{key}: {value}")));
        };
        for (key, of) in [
            ("amount", Type::Number),
            ("net", Type::Text),
            ("who", Type::User),
            ("urgent", Type::Bool),
        ] {
            send(self.focus.conditions, key, self.constant(of));
        }
        send(self.focus.dimensions, "shift", self.numbered("shift", 3));
        send(self.focus.dimensions, "site", self.numbered("site", 2));
        send(self.random.percent(5), "undeclared", self.constant(Type::Number));
        if entries.is_empty() {
            String::new()
        } else {
            format!(" context {{ {} }}", entries.join(", "))
        }
    }

    /// A value that fits no attribute and no key of the context.
    fn ill_typed(&self) -> String {
        self.random.pick(&["\"other\"", "doc:1", "[1]", "1d"]).into()
    }

    fn overlay(&self, request: &Request) -> Overlay {
        let random = &self.random;
        let entity = |text: String| text.parse::<Entity>().unwrap();
        let resource = || random.pick(&request.resources);
        let mut overlay = Overlay::default();
        for _ in 0..random.between(1, 3) {
            one_of!(random,
                2 => overlay.parents.push((request.subject.clone(), entity(self.group()))),
                2 => overlay.parents.push((resource(), entity(self.tag()))),
                2 => overlay.people.push((resource(), entity(self.user()))),
                4 => {
                    let owner = random.pick(&[request.subject.clone(), resource(), request.action.clone()]);
                    let declared = ATTRIBUTES.iter().filter(|(of, ..)| of.name() == owner.type_name());
                    let (_, name, of) = *random.pick(&declared.chain([&ATTRIBUTES[0]]).collect::<Vec<_>>());
                    let value = one_of!(random, 5 => self.constant(of), 1 => self.ill_typed());
                    overlay.properties.retain(|(other, key, _)| (other, key.as_str()) != (&owner, name));
                    overlay.properties.push((owner, name.into(), read_value(&value)));
                },
            );
        }
        overlay
    }
}

fn read_value(text: &str) -> Value {
    let request = Request::parse(&format!("a:a to a on a:a context {{ value: {text} }}")).unwrap();
    request.context["value"].clone()
}

//! Permits and forbids.

use super::schema::{ACTIONS, RECORD_FIELDS, Relation, Type};
use super::term::Place;
use super::{Generator, repeat};
use crate::random::one_of;

/// A target, and the type to which it holds the resource.
type Target = (String, Type);

impl Generator {
    pub(super) fn statements(&self) -> Vec<String> {
        // Locked statements come first, so with many of them no person would ever be heard.
        let (locked, default) =
            if self.focus.people { ((0, 2), (2, 6)) } else { ((4, 12), (0, 3)) };
        [
            repeat(self.random.between(locked.0, locked.1), || self.statement(None)),
            repeat(self.random.between(default.0, default.1), || {
                format!("default {}", self.statement(None))
            }),
        ]
        .concat()
    }

    pub(super) fn statement(&self, private: Option<&'static [Relation]>) -> String {
        let (random, focus) = (&self.random, &self.focus);
        let chance = |wanted: bool, chance| if wanted { chance } else { 0 };
        let sign =
            if random.percent(if focus.review { 60 } else { 70 }) { "permit" } else { "forbid" };
        let actions = one_of!(random,
            3 => "anything".into(),
            8 => random.some(3, || self.action()).join(", "),
        );
        let (on, resource) = self.on(private);
        let has_fields = resource != Type::Doc && (focus.records || focus.tables);
        let fields = random.maybe(chance(has_fields, 25), || self.fields_of(resource));
        let purposes = one_of!(random,
            12 => String::new(),
            1 => " for any".into(),
            6 if self.has_purposes() => format!(" for {}", random.some(2, || self.purpose()).join(", ")),
        );
        let with = [("shift", 4, 40), ("site", 2, 12)].map(|(name, count, often)| {
            random.maybe(chance(focus.dimensions, often), || {
                format!(" with {}", self.numbered(name, count))
            })
        });
        let priority = random.maybe(30, || format!(" priority {}", random.pick(&[-1, 0, 1, 1, 2])));
        let when = random.maybe(chance(focus.conditions, 60), || {
            let condition = if focus.derived {
                self.personal_condition(resource, private)
            } else {
                self.condition(Place::Statement(resource), private)
            };
            format!(" when {condition}")
        });
        let (subjects, with) = (self.subjects(private), with.concat());
        format!("{sign} {subjects} to {actions}{on}{fields}{purposes}{with}{priority}{when};")
    }

    fn action(&self) -> String {
        one_of!(self.random, 30 => self.random.pick(ACTIONS), 1 => self.random.pick(&["override", "create"])).into()
    }

    pub(super) fn subjects(&self, private: Option<&'static [Relation]>) -> String {
        let subject = || {
            one_of!(self.random,
                10 => self.group(),
                5 => "anyone".into(),
                3 => self.user(),
                1 => "every user".into(),
                2 if self.focus.conditions => "vip".into(),
                3 if self.focus.rules => "trusted".into(),
                2 if private.is_some() => "me".into(),
                4 if private.is_some_and(|own| !own.is_empty()) => "mine".into(),
            )
        };
        self.random.some(2, subject).join(", ")
    }

    pub(super) fn target(&self, private: Option<&'static [Relation]>) -> Target {
        let open = |text: String| (text, Type::Entity);
        one_of!(self.random,
            12 => open(self.tag()),
            5 => open(self.resource()),
            1 => open("anything".into()),
            1 => ("every doc".into(), Type::Doc),
            2 if self.focus.records => ("every rec".into(), Type::Record),
            2 if self.focus.tables => (self.random.pick(&["every dataset", "listed"]).into(), Type::Dataset),
            1 if self.focus.tables => ("every column".into(), Type::Dataset),
            1 if self.focus.conditions => open("flagged".into()),
            2 if self.focus.rules => open("shown".into()),
            1 if private.is_some() && self.focus.records => open("me".into()),
        )
    }

    /// The `on` clause, and the type that the condition may take the resource to have.
    fn on(&self, private: Option<&'static [Relation]>) -> (String, Type) {
        if self.random.percent(if private.is_some() || self.parameters.borrow().is_some() {
            70
        } else {
            20
        }) {
            return (String::new(), Type::Entity);
        }
        let mut resource = Type::Entity;
        let mut target = || loop {
            let (text, of) = self.target(private);
            if of == Type::Entity || resource == Type::Entity || of == resource {
                resource = if of == Type::Entity { resource } else { of };
                return text;
            }
        };
        let sets = self.random.some(3, || {
            let size =
                if self.focus.joint { self.random.weighted(&[(4, 1), (4, 2), (1, 3)]) } else { 1 };
            repeat(size, &mut target).join(" + ")
        });
        (format!(" on {}", sets.join(", ")), resource)
    }

    pub(super) fn fields_of(&self, resource: Type) -> String {
        let is_table = resource == Type::Dataset || resource == Type::Entity && !self.focus.records;
        let names = if is_table { &["a", "a.x", "b", "c"] } else { RECORD_FIELDS };
        format!(" fields({})", self.random.some(3, || self.random.pick(names).into()).join(", "))
    }
}

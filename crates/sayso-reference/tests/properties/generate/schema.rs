//! The types, relations and values that cases are made of.

use super::Generator;
use crate::random::one_of;
use Type::{Action, Bool, Dataset, Doc, Entity, Number, Record, Text, Time, User};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Type {
    User,
    Doc,
    Record,
    Dataset,
    Action,
    Entity,
    Number,
    Time,
    Text,
    Bool,
}

impl Type {
    pub fn name(self) -> &'static str {
        match self {
            User => "user",
            Doc => "doc",
            Record => "rec",
            Dataset => "dataset",
            Action => "action",
            Entity => "entity",
            Number => "number",
            Time => "time",
            Text => "string",
            Bool => "bool",
        }
    }

    pub fn is_entity(self) -> bool {
        !matches!(self, Number | Time | Text | Bool)
    }

    pub fn fits(self, wanted: Self) -> bool {
        self == wanted || wanted == Entity && self.is_entity()
    }
}

pub struct Relation {
    pub name: &'static str,
    pub columns: &'static [Type],
    pub public: bool,
    /// Rules read lower levels, so they stratify. Level 0 has no rules.
    pub level: usize,
}

impl Relation {
    const fn new(name: &'static str, columns: &'static [Type], public: bool, level: usize) -> Self {
        Self { name, columns, public, level }
    }

    /// On these levels rules also read their own level, and so may not compute values.
    pub fn is_recursive(&self) -> bool {
        matches!(self.level, 2 | 3)
    }

    pub fn declaration(&self) -> String {
        let columns: Vec<_> = self.columns.iter().map(|column| column.name()).collect();
        format!("relation {}({});", self.name, columns.join(", "))
    }
}

pub const RELATIONS: &[Relation] = &[
    Relation::new("link", &[User, User], true, 0),
    Relation::new("keeps", &[User, Doc], false, 0),
    Relation::new("score", &[User, Number], true, 0),
    Relation::new("since", &[User, Time], true, 0),
    Relation::new("vip", &[User], true, 0),
    Relation::new("flagged", &[Entity], false, 0),
    Relation::new("listed", &[Dataset], true, 0),
    Relation::new("total", &[User, Number], true, 1),
    Relation::new("reach", &[User, User], true, 2),
    Relation::new("hop", &[User, User], false, 2),
    Relation::new("trusted", &[User], true, 3),
    Relation::new("sees", &[User, Entity], false, 3),
    Relation::new("rank", &[User, Number], false, 3),
    Relation::new("shown", &[Entity], true, 4),
    Relation::new("noted", &[Entity, Text, Time], false, 4),
];

/// The second hides a shared relation.
pub const PRIVATE_RELATIONS: &[Relation] =
    &[Relation::new("mine", &[User], false, 3), Relation::new("flagged", &[Entity], false, 0)];

/// Owner, name and type. A user's `level` is open to speakers, and a record's is hidden.
pub const ATTRIBUTES: &[(Type, &str, Type)] = &[
    (User, "level", Number),
    (User, "boss", User),
    (User, "active", Bool),
    (Record, "owner", User),
    (Record, "size", Number),
    (Record, "made", Time),
    (Record, "level", Number),
    (Dataset, "steward", User),
    (Action, "risky", Bool),
];

pub const RECORD_FIELDS: &[&str] = &["owner", "size", "made", "level"];
pub const ACTIONS: &[&str] = &["read", "copy", "use", "handle"];

/// Each column, and what it is in.
pub const COLUMNS: &[(&str, &str)] = &[
    ("column:\"t#a\"", "dataset:t"),
    ("column:\"t#a.x\"", "column:\"t#a\""),
    ("column:\"t#b\"", "dataset:t"),
    ("column:\"u#a\"", "dataset:u"),
    ("column:\"u#c\"", "dataset:u"),
];

/// Around the ends of months, and a day on which the clocks change in Rome.
const TIMES: &[&str] = &[
    "2025-11-30",
    "2025-12-31T23:30Z",
    "2026-01-01",
    "2026-01-31",
    "2026-02-28",
    "2026-03-29T01:00Z",
];

impl Generator {
    pub(super) fn declarations(&self) -> Vec<String> {
        let random = &self.random;
        let categories =
            || random.maybe(50, || format!(" in {}", random.some(2, || self.tag()).join(" + ")));
        let mut all = vec![
            "principal user { level: number, boss: user, active: bool, skills: [string] };".into(),
            "principal org;".into(),
            "type group, tag, doc;".into(),
            format!("type rec {{ owner: user{}, size: number{}, made: time{}, level: number hidden }};", categories(), categories(), categories()),
            "type dataset { steward: user };".into(),
            "dimension shift, site;".into(),
            "context { amount: number, net: one_of(\"a\", \"b\", \"c\"), who: user, urgent: bool };".into(),
            format!("action {} {{ risky: bool }};", ACTIONS.join(", ")),
        ];
        all.extend(self.declared_hierarchy("action", ACTIONS));
        let mut purposes = self.purposes().to_vec();
        all.extend(self.declared_hierarchy("purpose", &purposes));
        random.shuffle(&mut purposes);
        all.splice(0..0, purposes.iter().map(|name| format!("purpose {name};")));
        all.extend(random.percent(30).then(|| "timezone \"Europe/Rome\";".into()));
        let public = |relation: &Relation| if relation.public { "public " } else { "" };
        all.extend(RELATIONS.iter().map(|each| format!("{}{}", public(each), each.declaration())));
        all
    }

    fn declared_hierarchy(&self, kind: &str, names: &[&str]) -> Vec<String> {
        let pairs =
            (0..names.len()).flat_map(|parent| (0..parent).map(move |child| (child, parent)));
        let edges = pairs.filter(|_| self.random.percent(55));
        edges
            .map(|(child, parent)| format!("{kind} {} in {};", names[child], names[parent]))
            .collect()
    }

    fn purposes(&self) -> &'static [&'static str] {
        &["p1", "p2", "p3", "p4"][..self.focus.purposes]
    }

    pub(super) fn has_purposes(&self) -> bool {
        self.focus.purposes > 0
    }

    pub(super) fn purpose(&self) -> String {
        self.random.pick(self.purposes()).into()
    }

    /// ` for p` or ` for any`, `chance` times in a hundred.
    pub(super) fn for_purpose(&self, chance: usize) -> String {
        self.random.maybe(chance, || {
            one_of!(self.random, 1 => " for any".into(), 6 if self.has_purposes() => format!(" for {}", self.purpose()))
        })
    }

    pub(super) fn numbered(&self, type_name: &str, count: usize) -> String {
        format!("{type_name}:{}", self.random.between(1, count))
    }

    pub(super) fn user(&self) -> String {
        self.numbered("user", self.focus.users)
    }

    pub(super) fn group(&self) -> String {
        self.numbered("group", 4)
    }

    pub(super) fn tag(&self) -> String {
        self.numbered("tag", 4)
    }

    pub(super) fn speaker(&self) -> String {
        one_of!(self.random, 8 => self.user(), 2 => self.numbered("org", 2), 1 => "group:1".into())
    }

    pub(super) fn dimension_value(&self) -> String {
        one_of!(self.random, 3 => self.numbered("shift", 4), 1 => self.numbered("site", 2))
    }

    pub(super) fn resource(&self) -> String {
        let made = self.made.borrow();
        one_of!(self.random, 2 => self.stored_resource(), 3 if !made.is_empty() => self.random.pick(&made))
    }

    pub(super) fn stored_resource(&self) -> String {
        one_of!(self.random,
            8 => self.constant(Doc),
            10 if self.focus.records => self.constant(Record),
            12 if self.focus.tables => self.constant(Dataset),
            8 if self.focus.tables => self.random.pick(COLUMNS).0.into(),
            1 => self.tag(),
            1 if self.focus.records => self.user(),
        )
    }

    pub(super) fn constant(&self, of: Type) -> String {
        let pick = |all: &[&str]| self.random.pick(all).to_string();
        match of {
            User => self.user(),
            Doc => self.numbered("doc", 3),
            Record => self.numbered("rec", 2),
            Dataset => pick(&["dataset:t", "dataset:t", "dataset:u", "dataset:db"]),
            Action => format!("action:{}", pick(ACTIONS)),
            Entity => {
                one_of!(self.random, 3 => self.resource(), 2 => self.user(), 1 => self.group(), 1 => self.tag())
            }
            Number => pick(&["-1", "0", "1", "1", "2", "2", "2.5", "3"]),
            Time => pick(TIMES),
            Text => pick(&["\"a\"", "\"b\"", "\"c\""]),
            Bool => pick(&["true", "false"]),
        }
    }

    pub(super) fn duration(&self) -> String {
        self.random.pick(&["0s", "90m", "1d", "1w", "30d", "1mo", "2mo"]).into()
    }
}

//! Facts and marks.

use super::schema::{ATTRIBUTES, COLUMNS, RELATIONS, Relation, Type};
use super::{Generator, repeat};
use crate::random::one_of;

impl Generator {
    pub(super) fn facts(&self) -> Vec<String> {
        let focus = &self.focus;
        let has_logic = focus.rules || focus.conditions;
        let has_people = focus.people || focus.derived;
        let mut facts = [
            self.first_edges(),
            repeat(
                self.count(
                    has_people || has_logic,
                    1 + 2 * usize::from(focus.derived),
                    if has_people { 7 } else { 2 },
                ),
                || self.about(),
            ),
            self.first_values(self.count(has_logic, 6, 18)),
            repeat(self.count(has_logic, 5, 14), || self.row(&[])),
        ]
        .concat();
        facts.extend(
            self.table_edges().into_iter().filter(|_| focus.tables && self.random.percent(90)),
        );
        self.facts.borrow_mut().extend(facts.iter().cloned());
        facts.into_iter().map(|fact| fact + ";").collect()
    }

    fn first_edges(&self) -> Vec<String> {
        let mut edges = repeat(self.random.between(8, 26), || self.edge());
        if self.focus.twins {
            let group = self.group();
            edges.retain(|edge| !edge.contains("user:"));
            edges.extend((1..=self.focus.users).map(|number| format!("user:{number} in {group}")));
        }
        edges
    }

    pub(super) fn fact(&self) -> String {
        let fact = one_of!(self.random,
            5 => self.edge(),
            1 => self.edge_that_may_close_a_cycle(),
            2 => self.about(),
            3 => self.values(),
            3 => self.row(&[]),
            6 if self.focus.rules => self.row(&[]),
            2 if self.focus.tables => self.random.pick(&self.table_edges()),
        );
        self.facts.borrow_mut().push(fact.clone());
        fact
    }

    /// These edges all lead the same way, so they make no cycle.
    pub(super) fn edge(&self) -> String {
        let upward = |type_name: &str, count| {
            let parent = self.random.between(2, count);
            format!("{} in {type_name}:{parent}", self.numbered(type_name, parent - 1))
        };
        let several = |make: &dyn Fn() -> String| self.random.some(2, make).join(", ");
        let resource = || {
            std::iter::repeat_with(|| self.resource())
                .find(|each| !each.starts_with("tag"))
                .unwrap()
        };
        one_of!(self.random,
            8 => format!("{} in {}", several(&|| self.user()), several(&|| self.group())),
            1 => format!("{} in {}", self.numbered("org", 2), self.group()),
            4 => upward("group", 4),
            1 => upward("user", 4),
            9 => format!("{} in {}", several(&resource), several(&|| self.tag())),
            4 => upward("tag", 4),
            1 => upward("doc", 3),
            1 if self.focus.records => format!("{} in {}", self.constant(Type::Doc), self.constant(Type::Record)),
            5 if self.focus.dimensions => upward("shift", 4),
            1 if self.focus.dimensions => upward("site", 2),
        )
    }

    fn edge_that_may_close_a_cycle(&self) -> String {
        let type_name = self.random.pick(&["group", "tag", "user"]);
        let parents = self.random.some(2, || self.numbered(type_name, 4));
        format!("{} in {}", self.numbered(type_name, 4), parents.join(", "))
    }

    fn table_edges(&self) -> Vec<String> {
        let datasets = [("dataset:t", "dataset:db"), ("dataset:u", "dataset:db")];
        COLUMNS
            .iter()
            .chain(&datasets)
            .map(|(child, parent)| {
                let is_flat = self.focus.flat_columns && parent.starts_with("column");
                format!("{child} in {}", if is_flat { "dataset:t" } else { parent })
            })
            .collect()
    }

    fn about(&self) -> String {
        let what = one_of!(self.random, 5 => self.resource(), 1 => self.tag());
        format!("{what} about {}", self.random.some(2, || self.user()).join(", "))
    }

    /// In a policy file an attribute has one value, so each entity gets one record.
    fn first_values(&self, count: usize) -> Vec<String> {
        let mut records = repeat(count, || self.values());
        records.sort_by_key(|record| record.split(' ').next().map(String::from));
        records.dedup_by(|a, b| a.split(' ').next() == b.split(' ').next());
        records
    }

    fn values(&self) -> String {
        let (owner, surely, _) = self.random.pick(ATTRIBUTES);
        let attributes = ATTRIBUTES
            .iter()
            .filter(|&&(of, name, _)| of == owner && (name == surely || self.random.percent(60)));
        let mut values: Vec<_> =
            attributes.map(|&(_, name, of)| format!("{name}: {}", self.constant(of))).collect();
        if owner == Type::User && self.random.percent(40) {
            let skills = repeat(self.random.below(3), || self.constant(Type::Text));
            values.push(format!("skills: [{}]", skills.join(", ")));
        }
        format!("{} {{ {} }}", self.constant(owner), values.join(", "))
    }

    /// Now and then it is a row of a relation that has rules too.
    pub(super) fn row(&self, private: &'static [Relation]) -> String {
        let weight = |relation: &Relation| match (relation.name, relation.level) {
            ("link", _) => 40,
            ("listed", _) => 10 * usize::from(self.focus.tables),
            ("mine", _) | (_, 0) => 10,
            _ => 1,
        };
        let relations: Vec<_> =
            RELATIONS.iter().chain(private).map(|each| (weight(each), each)).collect();
        let relation = self.random.weighted(&relations);
        let values: Vec<_> = relation.columns.iter().map(|&column| self.constant(column)).collect();
        format!(
            "{}({}){}",
            relation.name,
            values.join(", "),
            self.for_purpose(self.focus.marked_facts)
        )
    }

    pub(super) fn marks(&self) -> Vec<String> {
        let mark =
            |kind: &str| format!("{kind} {};", self.random.some(2, || self.node()).join(", "));
        [
            repeat(self.count(self.focus.marks, 0, 2), || mark("strict")),
            repeat(self.count(self.focus.marks, 1, 5), || mark("lenient")),
            repeat(self.count(self.focus.review, 1, 4), || mark("review")),
            repeat(self.count(self.focus.review && self.focus.dimensions, 0, 1), || {
                format!("review {};", self.dimension_value())
            }),
        ]
        .concat()
    }

    /// A node of any dimension.
    pub(super) fn node(&self) -> String {
        one_of!(self.random,
            5 => self.tag(),
            4 => self.group(),
            2 => self.resource(),
            1 => self.user(),
            3 => self.constant(Type::Action),
            3 if self.has_purposes() => format!("purpose:{}", self.purpose()),
            4 if self.focus.dimensions => self.dimension_value(),
        )
    }
}

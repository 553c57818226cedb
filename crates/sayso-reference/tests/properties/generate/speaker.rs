//! What people and other speakers say.

use super::schema::{PRIVATE_RELATIONS, Relation};
use super::{Generator, repeat};
use crate::random::one_of;

/// Each makes its submission one to refuse.
const OVERREACH: &[&str] = &[
    "me in group:1;",
    "doc:1 about me;",
    "me { level: 3 };",
    "default permit anyone to read;",
    "permit anyone to read when controller says keeps(subject, _);",
    "permit anyone to read when user:1 says flagged(resource);",
    "permit anyone to read when any group:1 says hop(subject, _);",
    "permit anyone to read when done(subject, _, _, _);",
    "permit anyone to read when user:1 in group:1;",
    "permit anyone to read when U in group:1 and vip(U);",
    "permit anyone to read when doc:1 about subject;",
    "permit anyone to read on every rec when resource.level > 1;",
    "permit anyone to read when subject.boss.level > 1;",
    "permit anyone to read when resource.owner has level;",
    "permit anyone to read when resource.owner in group:1;",
    "trusted(U) if vip(U) and U.active;",
    "trusted(U) if vip(U) and not trusted(U);",
];

/// Whether these close a cycle through a negation depends on what the others have said.
const RISKY_RULES: &[&str] = &[
    "trusted(U) if vip(U) and not controller says trusted(U);",
    "trusted(U) if vip(U) and not user:1 says trusted(U);",
    "trusted(U) if user:2 says trusted(U);",
    "vip(U) if any group:4 says trusted(U);",
];

impl Generator {
    pub(super) fn speaker_blocks(&self) -> Vec<String> {
        // Blocks of one speaker merge, so either all hide a shared relation or none does.
        let private = self.private_relations();
        let block = || format!("as {} {{ {} }}", self.speaker(), self.speech(private).join(" "));
        repeat(self.count(self.focus.speakers, 2, 6), block)
    }

    pub(super) fn submission(&self) -> String {
        let mut items = self.speech(self.private_relations());
        items.extend(self.random.percent(10).then(|| self.random.pick(OVERREACH).into()));
        let is_risky = self.focus.on_demand_rules && self.random.percent(20);
        items.extend(is_risky.then(|| self.random.pick(RISKY_RULES).into()));
        if self.random.percent(8) {
            items.clear();
        }
        format!("submit {} {{ {} }};", self.speaker(), items.join(" "))
    }

    fn private_relations(&self) -> &'static [Relation] {
        &PRIVATE_RELATIONS[..self.random.pick(&[0, 0, 1, 2])]
    }

    fn speech(&self, private: &'static [Relation]) -> Vec<String> {
        let focus = &self.focus;
        let mut items = [
            private.iter().map(Relation::declaration).collect(),
            repeat(self.count(focus.conditions || focus.rules, 1, 5), || self.row(private) + ";"),
            repeat(self.count(focus.rules, 0, 2), || self.rule(Some(private))),
            repeat(self.count(focus.people, 0, 4), || self.statement(Some(private))),
            repeat(self.count(focus.people && self.random.percent(40), 1, 2), || {
                self.stance(private)
            }),
            repeat(self.count(focus.people && self.random.percent(35), 1, 2), || {
                self.delegate(private)
            }),
            self.bounds(25, Some(private)),
        ]
        .concat();
        if focus.rules && self.random.percent(20) {
            items.extend(self.recursion(Some(private)));
        }
        items
    }

    fn covering(&self, private: &'static [Relation]) -> String {
        let targets = || self.random.some(2, || self.target(Some(private)).0).join(", ");
        self.random.maybe(45, || format!(" on {}", targets()))
    }

    fn stance(&self, private: &'static [Relation]) -> String {
        let kind = one_of!(self.random, 1 => "closed".into(), 3 => format!("open to {}", self.subjects(Some(private))));
        format!("stance {kind}{};", self.covering(private))
    }

    fn delegate(&self, private: &'static [Relation]) -> String {
        format!("delegate to {}{}{};", self.speaker(), self.covering(private), self.for_purpose(35))
    }
}

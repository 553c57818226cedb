//! Policies of a size that the other generators never reach: more nodes than a signature has bits,
//! long lists of statements, deep hierarchies, and many rows for one entity.

use sayso_reference::Overlay;

use super::repeat;
use crate::case::{Ask, Case, Event};
use crate::random::{Random, one_of};

const DECLARATIONS: &str = "principal user; type group, doc, folder, site; dimension site;
    action read, write; action audit in read; relation shared(entity, entity); relation agrees(user);";
const USERS: usize = 12;
const DOCUMENTS: usize = 20;
/// Of groups, of folders and of purposes.
const NODES: usize = 70;

const CONDITIONS: &[&str] = &[
    "resource in F and shared(F, G) and subject in G",
    "subject in G and shared(F, G) and resource in F",
    "shared(F, subject) and resource in F",
    "shared(resource, G) and not subject in G",
    "resource about P and agrees(P)",
    "resource about P and not agrees(P)",
    "agrees(subject) or resource in F and shared(F, subject)",
];

struct Large {
    random: Random,
    /// The chance in a hundred that a node is under the one before it, which makes long chains.
    chained: usize,
}

/// Many requests, and no writes.
pub fn large_policy(seed: u64) -> Case {
    let random = Random::new(seed);
    let large = Large { chained: random.pick(&[0, 0, 0, 60, 100]), random };
    let count = large.random.pick(&[12, 60, 200, 500]);
    let items = [vec![DECLARATIONS.into()], large.facts(), repeat(count, || large.statement())];
    let ask = |_| Event::Check(Ask { text: large.request(), overlay: Overlay::default() });
    Case {
        policy: items.concat().join("\n"),
        history: (0..60).map(ask).collect(),
        standing: Vec::new(),
    }
}

impl Large {
    /// Low numbers are near the top, and are drawn more often so that statements match.
    fn node(&self, prefix: &str) -> String {
        format!("{prefix}{}", self.random.below(self.random.pick(&[4, 16, NODES])))
    }

    fn any(&self, prefix: &str, count: usize) -> String {
        format!("{prefix}{}", self.random.below(count))
    }

    fn facts(&self) -> Vec<String> {
        let (random, mut facts) = (&self.random, vec!["purpose p0;".to_owned()]);
        for child in 1..NODES {
            for (declares, prefix) in [("purpose ", "p"), ("", "group:"), ("", "folder:")] {
                let parent =
                    if random.percent(self.chained) { child - 1 } else { random.below(child) };
                facts.push(format!("{declares}{prefix}{child} in {prefix}{parent};"));
            }
        }
        let user = || self.any("user:", USERS);
        let document = || self.any("doc:", DOCUMENTS);
        let popular = self.node("folder:");
        let more = [
            repeat(2 * USERS, || format!("{} in {};", user(), self.any("group:", NODES))),
            repeat(2 * DOCUMENTS, || format!("{} in {};", document(), self.any("folder:", NODES))),
            repeat(DOCUMENTS, || format!("{} about {};", document(), user())),
            repeat(USERS, || format!("agrees({}) for {};", user(), self.node("p"))),
            repeat(40, || {
                let item = one_of!(random, 1 => document(), 2 => self.any("folder:", NODES));
                format!(
                    "shared({item}, {});",
                    one_of!(random, 1 => user(), 2 => self.node("group:"))
                )
            }),
            repeat(random.pick(&[0, 50, 150]), || {
                format!("shared({popular}, {});", self.any("group:", 300))
            }),
        ];
        [facts, more.concat()].concat()
    }

    fn statement(&self) -> String {
        let random = &self.random;
        // A node that is drawn evenly tells statements apart, which is when the index has blocks.
        let node = |prefix| one_of!(random, 1 => self.node(prefix), 4 => self.any(prefix, NODES));
        let subjects = one_of!(random,
            30 => random.some(2, || node("group:")).join(", "),
            2 => self.any("user:", USERS),
            1 => random.pick(&["anyone", "every user"]).into(),
        );
        let resource = one_of!(random,
            30 => node("folder:"),
            2 => self.any("doc:", DOCUMENTS),
            2 => random.pick(&["anything", "every doc"]).into(),
        );
        format!(
            "{}{} {subjects} to {} on {resource}{}{}{}{};",
            random.maybe(30, || "default ".into()),
            if random.percent(80) { "permit" } else { "forbid" },
            random.pick(&["read", "read", "write", "read, write", "audit", "anything"]),
            random.maybe(75, || format!(" for {}", random.some(2, || node("p")).join(", "))),
            random.maybe(5, || format!(" with {}", self.any("site:", 2))),
            random.maybe(20, || format!(" priority {}", random.below(3))),
            random.maybe(30, || format!(" when {}", random.pick(CONDITIONS))),
        )
    }

    fn request(&self) -> String {
        let random = &self.random;
        format!(
            "{}{} to {} on {}{}{}",
            self.any("user:", USERS),
            random.maybe(10, || format!(" as {}", self.node("group:"))),
            random.pick(&["read", "write", "audit"]),
            self.any("doc:", DOCUMENTS),
            random.maybe(95, || format!(" for {}", self.any("p", NODES))),
            random.maybe(30, || format!(" context {{ site: {} }}", self.any("site:", 2))),
        )
    }
}

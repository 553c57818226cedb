//! Random policies with duties.

use crate::random::{Random, one_of};

pub const USERS: [&str; 3] = ["user:a", "user:b", "user:c"];
pub const PEOPLE: [&str; 2] = ["user:p", "user:q"];
pub const DOCS: [&str; 3] = ["doc:1", "doc:2", "doc:3"];
pub const ROLES: [&str; 2] = ["role:staff", "role:chiefs"];
pub const USES: [&str; 2] = ["read", "share"];
pub const CHORES: [&str; 4] = ["sign", "countersign", "notify", "wipe"];

const DECLARATIONS: &str = "principal user;
type role, kind, note, report;
type doc { keeper: user, title: string };
context { urgent: bool, helper: user };
action read, share, sign, notify, wipe;
action countersign in sign;
relation agreed(entity);
relation flagged(entity);
relation stamped(entity, time);
relation late(entity);
relation busy(entity);
late(X) if violated(X, _, _, Deadline) and Deadline > 2026-01-02;
busy(X) if due(_, _, X, _) and not agreed(X);
role:chiefs in role:staff;
user:a in role:chiefs;
user:b in role:staff;
doc:1, doc:2 in kind:open;
doc:2, doc:3 in kind:secret;
doc:1 { keeper: user:b };
doc:2 { keeper: user:c };
doc:1, doc:2 about user:p;
doc:2 about user:q;";

/// Draws text with the features of one case. With all at once, most would hide each other.
pub struct Author {
    pub random: Random,
    /// Of every duration: `d` or `mo`.
    pub unit: &'static str,
    pub purposes: bool,
    pub people: bool,
    pub derived: bool,
    pub marks: bool,
    /// How many duties in a hundred come before, and how many are the system's.
    before: usize,
    system: usize,
    /// Whether most `before` duties ask the same of the subject, and so often cover each other.
    alike: bool,
    /// Whether many duties repeat for ever.
    endless: bool,
}

/// Where a statement stands.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Place {
    Policy,
    Function,
    Submission,
}

impl Author {
    pub fn new(seed: u64) -> Self {
        let random = Random::new(seed);
        Self {
            unit: random.weighted(&[(4, "d"), (1, "mo")]),
            purposes: random.percent(30),
            people: random.percent(40),
            derived: random.percent(35),
            marks: random.percent(25),
            before: random.pick(&[0, 25, 50, 85]),
            system: random.pick(&[0, 10, 50]),
            endless: false,
            alike: random.percent(50),
            random,
        }
    }

    /// Its duties last for years, and many are the system's.
    pub fn for_the_long_run(seed: u64) -> Self {
        Self { unit: "mo", before: 15, system: 35, endless: true, ..Self::new(seed) }
    }

    pub fn policy(&self) -> String {
        let random = &self.random;
        let mut lines = vec![DECLARATIONS.to_string()];
        let mut add = |least, most, line: &dyn Fn() -> String| {
            lines.extend((0..random.between(least, most)).map(|_| line()));
        };
        add(1, 1, &|| "permit anyone to sign, notify, wipe;".into());
        add(0, 3, &|| format!("{};", self.fact()));
        add(2, 5, &|| self.permit(Place::Policy));
        add(0, 1, &|| self.forbid());
        add(0, if self.system > 10 { 3 } else { 1 }, &|| self.permit_for_a_chore());
        add(0, 4, &|| self.effect());
        add(0, 1, &|| random.maybe(40, || self.never()));
        if self.purposes {
            add(1, 1, &|| "purpose care, ads;".into());
        }
        if self.people {
            add(0, 2, &|| format!("as {} {}", random.pick(&PEOPLE), self.block()));
        }
        if self.marks {
            let mark = || random.pick(&["strict", "lenient", "review", "review"]);
            add(1, 2, &|| format!("{} {};", mark(), random.pick(&["kind:secret", "kind:open"])));
            add(1, 1, &|| {
                let default = if self.people { "default " } else { "" };
                let priority = random.pick(&["", " priority 1"]);
                format!(
                    "{default}forbid anyone to {} on kind:secret{priority};",
                    random.pick(&USES)
                )
            });
        }
        if self.derived {
            add(1, 1, &|| self.functions());
        }
        lines.join("\n")
    }

    pub fn block(&self) -> String {
        let random = &self.random;
        let permits = (0..random.between(0, 2)).map(|_| self.permit(Place::Submission));
        let row = random.maybe(40, || format!("agreed({});", random.pick(&DOCS)));
        format!("{{ {} {row} }}", permits.collect::<Vec<_>>().join(" "))
    }

    fn functions(&self) -> String {
        let body = |chance| self.random.maybe(chance, || self.permit(Place::Function));
        let bound = self
            .random
            .maybe(15, || "at_most role:staff to read, share, sign, notify, wipe;".into());
        let needs = self.random.maybe(30, || "needs read; needs sign;".into());
        let (merge, total) = (body(20), body(30));
        format!(
            "permit user:maker to read priority 9;
function merge discloses {{ {merge} {needs} }}
function publish discloses {{ permit anyone to read, share; {} {bound} }}
function total aggregates {{ {total} }}",
            body(50)
        )
    }

    /// What a history asserts and retracts.
    pub fn fact(&self) -> String {
        let random = &self.random;
        one_of!(random,
            5 => format!("agreed({})", random.pick(&DOCS)),
            1 => format!("agreed({})", random.pick(&PEOPLE)),
            3 => "flagged(note:n)".into(),
            3 => format!("{} in {}", random.pick(&USERS), random.pick(&ROLES)),
            1 => format!("{} about {}", random.pick(&DOCS), random.pick(&PEOPLE)),
        )
    }

    fn permit(&self, place: Place) -> String {
        let random = &self.random;
        let is_default =
            place == Place::Policy && random.percent(if self.people { 85 } else { 15 });
        let default = if is_default { "default " } else { "" };
        let who =
            random.weighted(&[(6, "anyone"), (3, "role:staff"), (1, "user:a"), (1, "every user")]);
        let what = random.weighted(&[(3, "read"), (1, "share"), (3, "read, share")]);
        let targets =
            ["every doc", "kind:open", "kind:secret", "doc:2", "doc:1, doc:2", "doc:1 + doc:2"];
        let on = random.maybe(if place == Place::Function { 0 } else { 60 }, || {
            format!(" on {}", random.pick(&targets))
        });
        let fields = random.maybe(if on.is_empty() { 0 } else { 8 }, || " fields(title)".into());
        let purpose = random.maybe(if self.purposes { 35 } else { 0 }, || {
            format!(" for {}", random.pick(&["care", "ads"]))
        });
        let priority = random.maybe(20, || " priority 1".into());
        let binds = random.percent(25);
        let when = match binds {
            true => format!(
                " when resource about P{}",
                random.maybe(30, || " and not agreed(P)".into())
            ),
            false => random.maybe(50, || format!(" when {}", self.condition(place))),
        };
        let count = random.weighted(&[(1, 0), (5, 1), (3, 2), (1, 3)]);
        let duties: String = (0..count).map(|_| self.duty(place, binds, self.before)).collect();
        format!("{default}permit {who} to {what}{on}{fields}{purpose}{priority}{when}{duties};")
    }

    /// These make chains of duties, and the system's cascades.
    fn permit_for_a_chore(&self) -> String {
        let who = self.random.weighted(&[(5, "anyone"), (1, "role:staff")]);
        let when = self.random.maybe(25, || format!(" when {}", self.condition(Place::Policy)));
        let duty = self.duty(Place::Policy, false, self.before / 5);
        format!("permit {who} to {}{when}{duty};", self.random.pick(&CHORES))
    }

    fn forbid(&self) -> String {
        let random = &self.random;
        let default = random.maybe(if self.people { 70 } else { 10 }, || "default ".into());
        let what = random.pick(&["read", "share", "sign", "read, share"]);
        let on = random.pick(&["", " on kind:secret", " on kind:open"]);
        let when = one_of!(random,
            2 => "violated(subject, _, _, _)".into(),
            1 => "late(subject)".into(),
            1 => "due(subject, action:sign, _, _)".into(),
            1 => "S says violated(subject, _, _, _)".into(),
            2 => self.condition(Place::Policy),
        );
        format!("{default}forbid anyone to {what}{on} when {when};")
    }

    fn duty(&self, place: Place, binds: bool, before_chance: usize) -> String {
        let (random, unit) = (&self.random, self.unit);
        let before = random.percent(before_chance);
        let (binds, is_free) = (binds && !before, place != Place::Submission);
        let object = || {
            one_of!(random,
                12 => "resource",
                4 => "note:n",
                12 if binds => "P",
                1 if is_free => "subject",
                1 if is_free => "resource.keeper",
                3 if !is_free => "me",
            )
        };
        let objects = random.some(2, || object().into()).join(" + ");
        let holder = one_of!(random,
            8 => "",
            1 if is_free => " by user:b",
            3 if is_free => " by any role:staff",
            2 if is_free => random.pick(&[" by all role:staff", " by all role:chiefs"]),
            1 if is_free => random.pick(&[" by resource.keeper", " by context.helper"]),
            2 if binds && is_free => " by P",
        );
        let holder = if is_free && random.percent(self.system) { " by system" } else { holder };
        let is_usual = before && self.alike && random.percent(85);
        let task = match is_usual {
            true => {
                random.weighted(&[(3, "sign on resource"), (1, "sign on resource + note:n")]).into()
            }
            false => format!("{} on {objects}{holder}", random.pick(&CHORES)),
        };
        let from = random.maybe(25, || format!(" from {}{unit}", random.between(1, 2)));
        let within = random.between(1, 3);
        let forever = if self.endless { 8 } else { 1 };
        let times = random.weighted(&[
            (5, ""),
            (3, " times 2"),
            (1, " times 3"),
            (forever, " times forever"),
        ]);
        let condition = random.maybe(50, || {
            one_of!(random,
                6 => format!(" if {}", self.conjunction(place)),
                2 if !before => format!(" if {}", self.condition(place)),
                3 if binds => " if not agreed(P)".into(),
            )
        });
        let word = if before { "before" } else { "after" };
        format!(" {word} {task}{from} within {within}{unit}{times}{condition}")
    }

    /// Of unrelated literals. Between such conditions the reference sees every implication.
    fn conjunction(&self, place: Place) -> String {
        let mut atoms =
            vec!["agreed(resource)", "flagged(note:n)", "subject in role:staff", "context.urgent"];
        atoms.extend((place != Place::Submission).then_some("late(subject)"));
        self.random.shuffle(&mut atoms[usize::from(self.random.percent(40))..]);
        let literals = atoms.iter().take(self.random.weighted(&[(3, 1), (1, 2)]));
        let signed = literals.map(|atom| format!("{}{atom}", self.random.pick(&["", "not "])));
        signed.collect::<Vec<_>>().join(" and ")
    }

    fn condition(&self, place: Place) -> String {
        let (random, is_free) = (&self.random, place != Place::Submission);
        one_of!(random,
            4 => "agreed(resource)".into(),
            5 => self.conjunction(place),
            1 => format!("({}) or ({})", self.conjunction(place), self.conjunction(place)),
            1 => format!("now < 2026-01-01 + {}{}", random.between(2, 8), self.unit),
            1 => "not violated(subject, _, _, _)".into(),
            1 => format!("{}due(_, action:sign, _, _)", random.pick(&["", "not "])),
            1 if is_free => "not busy(resource)".into(),
            1 if is_free => format!("{}done(_, action:sign, resource, _)", random.pick(&["", "not "])),
        )
    }

    fn effect(&self) -> String {
        let random = &self.random;
        let change = || {
            let fact = one_of!(random,
                8 => "agreed(resource)",
                3 => "flagged(note:n)",
                2 => "subject in role:staff",
                1 => "stamped(resource, now)",
                1 => "resource in kind:secret",
                1 => "note:n in resource",
                1 => "resource in note:n",
                1 => "resource about user:q",
                1 => "doc:3 { keeper: subject }",
                1 => random.pick(&["flagged(context.helper)", "agreed(resource.keeper)"]),
            );
            format!("{} {fact};", random.weighted(&[(3, "assert"), (2, "retract")]))
        };
        let action =
            random.pick(&["sign", "sign", "countersign", "notify", "wipe", "share", "read"]);
        format!("effect {action} {{ {} }}", random.some(3, change).join(" "))
    }

    fn never(&self) -> String {
        let condition = self.random.pick(&[
            "agreed(doc:2) and flagged(note:n)",
            "due(user:c, _, X, _) and agreed(X)",
            "violated(_, _, X, _) and agreed(X)",
            "done(_, action:wipe, doc:1, _)",
        ]);
        format!("never \"drawn\" when {condition};")
    }
}

//! Cases with what the other generators lack: many people who submit the same text, permits that
//! only an index can narrow, owners and tells, and ids full of quotes.

use crate::case::{Ask, Case, Event};
use crate::random::{Random, one_of};

const VOCABULARY: &str = "principal user { dept: string, boss: user, teams: [group] };
principal org;
type group, folder;
type doc { owner: user, dept: string, readers: [user], team: group, open: bool };
type note;
action read, copy, use, handle;
action read in use;
purpose p1, p2;
public relation kin(user, user);
public relation lets(user, entity);
relation shared(entity, entity);
relation flagged(entity);
permit anyone to create;
permit org:lab to read;
function copy discloses {}
function sum aggregates min_people 1 {}
function brief discloses { permit anyone to copy when resource.creator == subject; permit group:1 to read; }";

const CONDITIONS: &[&str] = &[
    "resource.owner == subject",
    "resource.owner.boss == subject",
    "resource.dept == subject.dept",
    "resource.open",
    "subject in resource.readers",
    "subject in resource.team",
    "resource.team in subject.teams",
    "resource about subject",
    "resource about subject.boss",
    "shared(subject, resource)",
    "shared(G, F) and subject in G and resource in F",
    "resource about P and P says lets(subject, resource)",
    "resource about P and org:1 says kin(P, subject)",
    "any group:2 says lets(subject, resource)",
    "done(subject, action:copy, resource, _)",
    "not flagged(resource)",
    "subject.dept == \"a\"",
];

const TEXTS: &[&str] = &[
    "relation family(user); family(U) if org:1 says kin(me, U); permit family to read;",
    "relation near(user); near(U) if kin(me, U); near(U) if near(V) and org:1 says kin(V, U); kin(me, user:2); permit near to use;",
    "relation family(user); family(U) for p1 if org:1 says kin(U, me); stance open to family;",
    "relation pals(user); pals(user:1); pals(user:guest); pals(me); permit pals to read, copy;",
    "permit anyone to read when org:1 says kin(me, subject);",
    "permit anyone to read when subject == me or resource.dept == subject.dept;",
    "permit every user to copy for p2 when subject in resource.readers;",
    "permit anyone to use when lets(subject, resource); lets(user:3, doc:1); lets(me, doc:2);",
    "permit me to anything; permit group:1 to read for p1;",
    "permit anyone to read for p1; forbid user:2 to read;",
    "stance open to group:2;",
    "stance closed;",
    "delegate to user:1;",
    "delegate to user:2 for p1;",
];

struct Crowd {
    random: Random,
    texts: Vec<&'static str>,
}

pub fn case(seed: u64) -> Case {
    let random = Random::new(seed);
    let texts = (0..3).map(|_| random.pick(TEXTS)).collect();
    let crowd = Crowd { random, texts };
    let mut lines = vec![VOCABULARY.to_owned()];
    lines.extend((0..crowd.random.between(0, 3)).map(|_| crowd.statement()));
    lines.extend((0..40).map(|_| crowd.fact()));
    let creations =
        (1..=4).map(|id| Event::Write(format!("create note:{id} by {};", crowd.user())));
    let history = creations.chain((0..45).map(|_| crowd.event())).collect();
    let standing = (0..5).map(|_| Event::Check(crowd.ask())).collect();
    Case { policy: lines.join("\n"), history, standing }
}

impl Crowd {
    fn numbered(&self, type_name: &str, count: usize) -> String {
        match self.random.between(1, count) {
            5 => format!("{type_name}:\"it's '); -- 5\""),
            id => format!("{type_name}:{id}"),
        }
    }

    fn user(&self) -> String {
        self.numbered("user", 8)
    }

    fn group(&self) -> String {
        self.numbered("group", 3)
    }

    fn resource(&self) -> String {
        one_of!(self.random, 3 => self.numbered("doc", 9), 2 => self.numbered("note", 12))
    }

    fn statement(&self) -> String {
        let random = &self.random;
        let condition = || {
            let [first, second] = [(); 2].map(|()| random.pick(CONDITIONS));
            one_of!(random, 3 => first.into(), 1 => format!("{first} and {second}"), 1 => format!("({first}) or ({second})"))
        };
        format!(
            "{}permit {} to {} on {}{} when {};",
            random.maybe(50, || "default ".into()),
            one_of!(random, 4 => "every user".into(), 1 => self.group()),
            random.pick(&["read", "use", "anything"]),
            one_of!(random, 5 => "every doc".into(), 1 => self.numbered("folder", 2), 1 => "flagged".into()),
            random.maybe(20, || " for p1".into()),
            condition(),
        )
    }

    fn fact(&self) -> String {
        let (doc, folder) = (self.numbered("doc", 9), self.numbered("folder", 2));
        one_of!(self.random,
            3 => format!("{} about {};", doc, self.user()),
            2 => format!("{} in {};", self.user(), self.group()),
            2 => format!("{doc} in {folder};"),
            1 => format!("shared({}, {doc});", self.user()),
            1 => format!("shared({}, {folder});", self.group()),
            1 => format!("flagged({doc});"),
        )
    }

    fn attributes(&self) -> String {
        let random = &self.random;
        let dept = random.pick(&["a", "b", "c"]);
        one_of!(random,
            1 => format!("{} {{ dept: \"{dept}\", boss: {}, teams: [{}] }}", self.user(), self.user(), self.group()),
            1 => format!(
                "{} {{ owner: {}, dept: \"{dept}\", readers: [{}, {}], team: {}, open: {} }}",
                self.numbered("doc", 9), self.user(), self.user(), self.user(), self.group(), random.percent(30)
            ),
        )
    }

    fn tell(&self) -> String {
        let (from, to, note) = (self.user(), self.user(), self.numbered("note", 4));
        let formula = one_of!(self.random,
            3 => format!("may({to}, use, {note})"),
            1 => format!("may({to}, read, {note}, p1)"),
            1 => format!("owns({to}, {note})"),
            3 => format!("forall X: owns({from}, X) -> may({to}, read, X)"),
        );
        let receiver = self.random.maybe(15, || "user:visitor".into());
        let step = format!("tell @t{} {from} to {to} {{ {formula} }};", self.random.below(4));
        if receiver.is_empty() { step } else { step.replace(&to, &receiver) }
    }

    fn event(&self) -> Event {
        let random = &self.random;
        let kin = || {
            (0..6).map(|_| format!("kin({}, {});", self.user(), self.user())).collect::<String>()
        };
        Event::Write(one_of!(random,
            10 => format!("submit {} {{ {} }};", self.user(), random.pick(&self.texts)),
            2 => format!("submit {} {{ lets({}, {}); }};", self.user(), self.user(), self.resource()),
            3 => format!("submit org:1 {{ {} }};", kin()),
            9 => format!("assert {};", self.attributes()),
            1 => format!("retract {}", self.fact()),
            1 => format!("assert {} in note:1;", self.numbered("note", 4)),
            2 => format!("assert {} about {};", self.numbered("note", 4), self.user()),
            8 => self.tell(),
            1 => format!("revoke @t{};", random.below(4)),
            9 => format!(
                "derive note:{} by {} using {} from {} for p1;",
                random.between(6, 20), one_of!(random, 3 => "org:lab".into(), 1 => self.user()), random.pick(&["copy", "sum", "brief"]),
                random.some(2, || self.resource()).join(", ")
            ),
            2 => return Event::Act(self.ask()),
            4 => return Event::Check(self.ask()),
        ))
    }

    fn ask(&self) -> Ask {
        let random = &self.random;
        let text = format!(
            "{}{} to {} on {}{}",
            self.user(),
            random.maybe(8, || format!(" as {}", self.group())),
            random.pick(&["read", "read", "read", "copy"]),
            self.resource(),
            random.pick(&["", " for any", " for p1", " for p1", " for p2"]),
        );
        Ask { text, overlay: Default::default() }
    }
}

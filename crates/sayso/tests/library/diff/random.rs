//! Random pairs of policies, with the report held against the engine's own decisions.
//! `SAYSO_CASES` and `SAYSO_SEED` choose other cases.

use sayso::diff::{Assumption, Change, Diff, Fields, STEPS, Who};
use sayso::{Outcome, Sayso};

use crate::{load, request};

const DECLARED: &str = r#"principal user; type role, data; type doc { title: string in data:b, open: bool };
    context { flag: bool, level: number }; action read, write; action erase in write;
    purpose care; purpose surgery in care; relation vip(user); relation owns(user, doc);"#;
const USERS: [&str; 4] = ["user:1", "user:2", "user:3", "user:4"];
const DOCS: [&str; 3] = ["doc:1", "doc:2", "doc:3"];
const ROLES: [&str; 3] = ["role:a", "role:b", "role:c"];

struct Random(u64);

impl Random {
    fn below(&mut self, count: usize) -> usize {
        self.0 =
            self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.0 >> 33) as usize % count
    }

    fn pick(&mut self, all: &[&str]) -> String {
        all[self.below(all.len())].into()
    }

    /// Each item is a list of parts, so that one part can be changed.
    fn statement(&mut self) -> Vec<String> {
        let sign = self.pick(&[
            "permit",
            "permit",
            "permit",
            "forbid",
            "default permit",
            "default forbid",
        ]);
        let duty = self.pick(&[
            "",
            "",
            "",
            "",
            "",
            "after erase on resource within 1d",
            "before read on resource within 1d",
        ]);
        vec![
            sign,
            self.pick(&["anyone", "role:a", "role:b", "role:c", "role:a, role:c", "user:1", "vip"]),
            self.pick(&["to read", "to write", "to erase", "to read, write", "to anything"]),
            self.pick(&[
                "",
                "on every doc",
                "on data:a",
                "on data:b",
                "on doc:1",
                "on every doc fields(title)",
            ]),
            self.pick(&["", "", "for care", "for surgery"]),
            self.pick(&["", "", "", "priority 1", "priority 2"]),
            self.pick(&[
                "",
                "",
                "",
                "",
                "when context.flag",
                "when not context.flag",
                "when context.level > 1",
                "when context.level > 2 or context.flag",
                "when context has level",
                "when resource is doc and resource.open",
                "when owns(subject, resource)",
                "when resource about subject",
                "when subject in role:b",
            ]),
            duty,
        ]
    }

    fn other(&mut self) -> Vec<String> {
        let (user, doc, role) = (self.pick(&USERS), self.pick(&DOCS), self.pick(&ROLES));
        let (data, mark) =
            (self.pick(&["data:a", "data:b"]), self.pick(&["strict", "lenient", "review"]));
        let said = self.pick(&[
            "forbid role:a to read;",
            "permit anyone to write;",
            "stance open to role:b;",
        ]);
        vec![match self.below(12) {
            0..3 => format!("{user} in {role}"),
            3 => self.pick(&["role:a in role:b", "role:b in role:c", "data:b in data:a"]),
            4 | 5 => format!("{doc} in {data}"),
            6 => format!("{doc} about {user}"),
            7 => format!("doc:1 {{ open: true }}; owns({user}, {doc})"),
            8 => format!("vip({user})"),
            9 => format!("{mark} {}", self.pick(&[&role, &data])),
            10 => format!("vip(U) if U in {role}"),
            _ => format!("as {user} {{ {said} }} {doc} about {user}"),
        }]
    }

    /// Also gives whether only statements differ.
    fn pair(&mut self) -> ([String; 2], bool) {
        let count = 2 + self.below(3);
        let mut old: Vec<_> = (0..count).map(|_| self.statement()).collect();
        old.extend((0..2 + self.below(6)).map(|_| self.other()).collect::<Vec<_>>());
        let (mut new, mut only_statements) = (old.clone(), true);
        for _ in 0..1 + self.below(2) {
            let (at, part, fresh, kind) =
                (self.below(count), self.below(8), self.statement(), self.below(6));
            only_statements &= kind < 4;
            match kind {
                0 | 1 => new[at][part].clone_from(&fresh[part]),
                2 => new.push(fresh),
                3 => {
                    new.push(new[at].clone());
                    new[at][part].clone_from(&fresh[part]);
                }
                4 => new.push(self.other()),
                _ => new[count] = self.other(),
            }
        }
        let mut pair = [old, new].map(|items| text(&items));
        pair.rotate_left(self.below(2));
        (pair, only_statements)
    }
}

fn text(items: &[Vec<String>]) -> String {
    // These rows make every user and document known, and nothing reads them.
    let known = USERS.iter().chain(&DOCS).map(|entity| format!("known({entity}); "));
    let items = items.iter().map(|parts| {
        let drops_duty = parts[0].ends_with("forbid");
        format!("\n{};", parts[..parts.len() - usize::from(drops_duty)].join(" "))
    });
    format!("{DECLARED} relation known(entity); {}", known.chain(items).collect::<String>())
}

/// One request on known entities.
#[derive(Debug)]
struct Cell {
    subject: &'static str,
    action: &'static str,
    resource: &'static str,
    field: Option<&'static str>,
    purpose: &'static str,
    flag: Option<bool>,
    level: Option<i64>,
}

impl Cell {
    fn all(random: &mut Random) -> Vec<Self> {
        let mut all = Vec::new();
        for (subject, resource) in USERS.iter().flat_map(|user| DOCS.map(|doc| (*user, doc))) {
            for (action, purpose) in ["read", "write", "erase"]
                .iter()
                .flat_map(|action| ["care", "surgery"].map(|purpose| (*action, purpose)))
            {
                for field in [None, Some("title"), Some("open")] {
                    let flag = [None, Some(false), Some(true)][random.below(3)];
                    let level = [None, Some(1), Some(2), Some(3)][random.below(4)];
                    all.push(Self { subject, action, resource, field, purpose, flag, level });
                }
            }
        }
        all
    }

    fn answer(&self, sayso: &Sayso) -> (Outcome, bool) {
        let Self { subject, action, resource, purpose, .. } = self;
        let fields = self.field.map_or(String::new(), |field| format!("fields({field})"));
        let flag = self.flag.map(|flag| format!("flag: {flag},")).unwrap_or_default();
        let level = self.level.map(|level| format!("level: {level}")).unwrap_or_default();
        let asked = format!(
            "{subject} to {action} on {resource} {fields} for {purpose} context {{ {flag} {level} }}"
        );
        let decision = sayso.check(&request(&asked));
        (decision.outcome(), decision.duties().is_empty())
    }

    fn is_in(&self, change: &Change, old: &Sayso) -> bool {
        let names = |all: &[Who], entity: &str| {
            all.iter().any(|who| who.known.iter().any(|known| known == entity))
        };
        let has_field = match (&change.fields, self.field) {
            (Fields::Named(fields), Some(field)) => fields.iter().any(|each| each == field),
            (Fields::Together, Some(_)) => false,
            _ => true,
        };
        has_field
            && names(&change.subjects, self.subject)
            && names(&change.resources, self.resource)
            && change.actions.iter().any(|action| action == self.action)
            && change.purposes.contains(&Some(self.purpose.into()))
            && (change.when.is_empty()
                || change.when.iter().any(|all| all.iter().all(|each| self.meets(each, old))))
    }

    fn meets(&self, assumption: &Assumption, old: &Sayso) -> bool {
        let spelled = |value: Option<String>| value.unwrap_or("missing".into());
        let actual = match &*assumption.term {
            "context.flag" => spelled(self.flag.map(|flag| flag.to_string())),
            "context.level" => spelled(self.level.map(|level| level.to_string())),
            "resource.open" => spelled(
                (self.resource == "doc:1" && old.holds(r#"doc:"1".open"#).unwrap())
                    .then(|| "true".into()),
            ),
            // A literal is assumed only of entities for which it holds on neither side.
            _ => "false".into(),
        };
        let admits = |bound: &str| match (bound.rsplit_once(' '), self.level) {
            (Some(("over", end)), Some(level)) => level > end.parse().unwrap(),
            (Some(("at least", end)), Some(level)) => level >= end.parse().unwrap(),
            (Some(("under", end)), Some(level)) => level < end.parse().unwrap(),
            (Some(("at most", end)), Some(level)) => level <= end.parse().unwrap(),
            _ => bound == actual || bound == "given" && actual != "missing",
        };
        assumption.values.iter().any(|value| value.split(" but ").all(admits))
    }
}

fn check_report(diff: &Diff, sides: &[Sayso; 2], random: &mut Random) -> Result<(), String> {
    for cell in Cell::all(random) {
        let [old, new] = sides.each_ref().map(|side| cell.answer(side));
        let entries: Vec<_> =
            diff.changes.iter().filter(|change| cell.is_in(change, &sides[0])).collect();
        if old != new && entries.is_empty() {
            return Err(format!("{cell:?} goes from {old:?} to {new:?}, and is in no entry"));
        }
        // A whole record need not change as its fields do.
        for change in entries
            .iter()
            .filter(|change| cell.field.is_some() || change.fields == Fields::Together)
        {
            let told =
                [&change.old, &change.new].map(|side| (side.outcome, side.duties.is_empty()));
            if told != [old, new] {
                return Err(format!("{cell:?} goes from {old:?} to {new:?}, not as in\n{change}"));
            }
        }
    }
    Ok(())
}

/// Policies that are found to be the same must stay so whatever is written later.
fn check_future(sides: &[Sayso; 2], random: &mut Random) -> Result<(), String> {
    for _ in 0..3 {
        let (user, doc) = (random.pick(&USERS), random.pick(&DOCS));
        let steps = format!(
            "assert {user} in {}; assert {doc} in {}; assert {doc} about {user}; assert vip({}); submit {user} {{ {} anyone to anything; }};",
            random.pick(&ROLES),
            random.pick(&["data:a", "data:b"]),
            random.pick(&USERS),
            random.pick(&["permit", "forbid"])
        );
        sides.iter().for_each(|side| _ = side.replay("later", &steps).unwrap());
        if let Some(cell) =
            Cell::all(random).iter().find(|cell| cell.answer(&sides[0]) != cell.answer(&sides[1]))
        {
            return Err(format!("{cell:?} differs after {steps}"));
        }
    }
    Ok(())
}

#[test]
fn every_difference_is_reported_and_every_report_is_real() {
    let setting = |name, usual| std::env::var(name).map_or(usual, |value| value.parse().unwrap());
    let (first, cases) = (setting("SAYSO_SEED", 0), setting("SAYSO_CASES", 60));
    let (mut differing, mut same) = (0, 0);
    for seed in first..first + cases {
        let mut random = Random(seed);
        let ([old, new], only_statements) = random.pair();
        let (diff, sides) = (load(&old).diff(load(&new), STEPS).unwrap(), [load(&old), load(&new)]);
        let mut result = check_report(&diff, &sides, &mut random);
        if diff.is_empty() && only_statements {
            result = result.and_then(|()| check_future(&sides, &mut random));
            same += u64::from(old != new);
        }
        differing += u64::from(!diff.changes.is_empty());
        assert!(result.is_ok(), "seed {seed}: {}\n\n{old}\n\n{new}\n\n{diff}", result.unwrap_err());
    }
    assert!(differing > cases / 4 && same > 0, "{differing} differed, and {same} were rewrites");
}

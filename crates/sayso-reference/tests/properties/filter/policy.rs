//! Policies whose conditions nearly all read the row, in columns of every kind.

use sayso_lang::value::spelling::quoted;
use sayso_reference::Overlay;

use super::table::{DURATIONS, NUMBERS, TEXTS, TIMES};
use crate::case::{Ask, Case, Event};
use crate::random::{Random, one_of};

const DECLARATIONS: &str = r#"principal user { level: number, boss: user };
type tag, group;
type doc { owner: user in tag:1, next: doc, thing: entity, title: string, state: one_of("a", "b"), size: number in tag:2, cap: number, open: bool, made: time, due: time, keep: duration, labels: [string], readers: [user] };
action read, notify;
purpose p1, p2;
context { amount: number };
public relation link(user, user);
public relation named(string, number);
public relation holds(user, entity);"#;

struct Generator(Random);

impl Generator {
    fn entity(&self, of: &str) -> String {
        let id = one_of!(self.0, 5 => self.0.between(1, 3).to_string(), 1 => quoted(self.0.pick(&TEXTS[6..])));
        format!("{of}:{id}")
    }

    fn constant(&self, of: &str) -> String {
        match of {
            "string" => quoted(self.0.pick(TEXTS)),
            // Sums of doubles are exact to fewer digits than the last two have.
            "number" => self.0.pick(&NUMBERS[..9]).into(),
            "time" => self.0.pick(TIMES).into(),
            "duration" => one_of!(self.0, 3 => self.0.pick(DURATIONS), 1 => "1mo").into(),
            of => self.entity(of),
        }
    }

    /// People may not read the attributes of what an attribute names.
    fn column(&self, of: &str, is_controller: bool) -> String {
        let (own, further): (&[&str], &[&str]) = match of {
            "user" => (&["owner"], &["owner.boss", "next.owner"]),
            "string" => (&["title"], &["next.title"]),
            "number" => {
                (&["size", "cap"], &["owner.level", "made.hour", "made.weekday", "due.year"])
            }
            "time" => (&["made", "due"], &["made"]),
            _ => (&["keep"], &["keep"]),
        };
        format!(
            "resource.{}",
            self.0.pick(if is_controller && self.0.percent(25) { further } else { own })
        )
    }

    fn literal(&self, is_controller: bool) -> String {
        let (random, column) = (&self.0, |of| self.column(of, is_controller));
        let term = |of| if random.percent(25) { column(of) } else { self.constant(of) };
        let (order, equal) =
            (random.pick(&["<", "<=", ">", ">=", "==", "!="]), random.pick(&["==", "!="]));
        let (sign, shift) = (random.pick(&["+", "-"]), self.constant("duration"));
        let (not, says) = (
            random.maybe(25, || "not ".into()),
            if is_controller { "" } else { "controller says " },
        );
        let literal = one_of!(random,
            3 => format!("{} {equal} {}", column("user"), one_of!(random, 2 => "subject".into(), 1 => term("user"), 1 if !is_controller => "me".into())),
            3 => format!("{} {equal} {}", column("string"), term("string")),
            1 => format!("resource.state {equal} {}", random.pick(&["\"a\"", "resource.title"])),
            3 => format!("{} {order} {}", column("number"), term("number")),
            1 => format!("resource.size {order} {}", random.pick(&["0.30000000000000004", "0.30000000000000001", "9007199254740992", "context.amount"])),
            1 => format!("resource.made.hour {sign} resource.due.day {order} {}", self.constant("number")),
            2 => format!("{} {order} now {sign} {shift}", column("time")),
            3 => format!("{} {sign} {shift} {order} {}", column("time"), self.constant("time")),
            1 => format!("resource.made {sign} resource.keep {order} {}", term("time")),
            1 => format!("now - resource.made {order} {}", term("duration")),
            1 => format!("resource.keep {order} {shift}"),
            1 => "resource.open".into(),
            1 => format!("resource has {}", random.pick(&["owner", "made", "labels", "state", "open"])),
            2 => format!("{} in resource.labels", term("string")),
            2 => format!("{} in resource.readers", random.pick(&["subject", "resource.owner"])),
            1 => format!("resource.title in [{}, {}, {}]", term("string"), term("string"), term("string")),
            1 => format!("resource.thing {}", random.pick(&["is user", "== resource.owner", "== resource", "== tag:1"])),
            1 => format!("resource.next {equal} resource"),
            2 => format!("{says}link(subject, {})", column("user")),
            2 => format!("{says}named({}, {})", column("string"), term("number")),
            1 => format!("{says}holds(subject, {})", random.pick(&["resource", "resource.thing"])),
            1 => format!("resource in {}", self.entity("tag")),
            1 if is_controller => format!("{} in {}", random.pick(&["resource.owner", "resource.thing"]), self.entity("group")),
            1 if is_controller => format!("{} about {}", random.pick(&["resource", "resource.next"]), random.pick(&["subject", "resource.owner", "_"])),
            1 if is_controller => "resource.owner says link(subject, _)".into(),
            1 if is_controller => "any group:1 says link(_, resource.owner)".into(),
            1 if is_controller => return "(R in resource.readers and link(subject, R))".into(),
            1 if is_controller => return "(resource about P and link(P, subject))".into(),
            1 if is_controller => return "(resource in T and holds(subject, T))".into(),
            1 if is_controller => return "(S == resource.size and named(_, N) and N < S)".into(),
        );
        format!("{not}({literal})")
    }

    fn statement(&self, is_controller: bool) -> String {
        let random = &self.0;
        let is_permit = random.percent(65);
        let on = one_of!(random, 6 => "every doc".into(), 2 => self.entity("tag"), 1 => self.entity("doc"));
        let literals = random.some(3, || self.literal(is_controller));
        format!(
            "{} anyone to read on {on}{}{} when {}{};",
            if is_permit { "permit" } else { "forbid" },
            random.maybe(15, || format!(" for {}", random.pick(&["p1", "p2"]))),
            random.maybe(30, || format!(" priority {}", random.below(3))),
            literals.join(random.pick(&[" and ", " or "])),
            random.maybe(if is_permit { 10 } else { 0 }, || {
                " after notify on resource.owner within 1d".into()
            }),
        )
    }

    fn fact(&self) -> String {
        let (random, user, doc) = (&self.0, self.entity("user"), self.entity("doc"));
        one_of!(random,
            3 => format!("link({user}, {});", self.entity("user")),
            8 => format!("named({}, {});", self.constant("string"), self.constant("number")),
            2 => format!("holds({user}, {});", self.entity(random.pick(&["doc", "tag"]))),
            2 => format!("{user} in {};", self.entity("group")),
            2 => format!("{doc} in {};", self.entity("tag")),
            1 => format!("tag:{} in tag:3;", random.between(1, 2)),
            2 => format!("{} about {user};", self.entity(random.pick(&["doc", "doc", "tag"]))),
            1 => format!("{} {};", random.pick(&["strict", "lenient", "review"]), self.entity("tag")),
        )
    }
}

pub fn case(seed: u64) -> Case {
    let generator = Generator(Random::new(seed));
    let (random, constant) = (&generator.0, |of| generator.constant(of));
    let mut lines = vec![DECLARATIONS.to_owned()];
    lines.extend((0..random.below(40)).map(|_| generator.fact()));
    for id in (1..=3).filter(|_| random.percent(50)) {
        lines.push(format!(
            "user:{id} {{ level: {}, boss: {} }};",
            constant("number"),
            constant("user")
        ));
        lines.push(format!(
            "doc:{id} {{ owner: {}, size: {}, title: {}, made: {} }};",
            constant("user"),
            constant("number"),
            constant("string"),
            constant("time")
        ));
    }
    lines.extend(
        (0..random.between(1, 4))
            .map(|_| random.maybe(40, || "default ".into()) + &generator.statement(true)),
    );
    for id in (1..=3).filter(|_| random.percent(50)) {
        lines.push(format!(
            "as user:{id} {{ link({}, {}); {} }}",
            constant("user"),
            constant("user"),
            generator.statement(false)
        ));
    }
    let ask = |id| {
        let purpose = random.pick(&["", " for p1", " for any"]);
        let rest = random.maybe(50, || " context { amount: 1 }".into());
        let text = format!(
            "user:{id} to read on doc:{seed}{}{purpose}{rest}",
            random.maybe(30, || " fields(title)".into())
        );
        Event::Check(Ask { text, overlay: Overlay::default() })
    };
    Case { policy: lines.join("\n"), history: Vec::new(), standing: (1..=3).map(ask).collect() }
}

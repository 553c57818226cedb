//! Random histories that come back to their duties. The reference runs alongside, to tell what is
//! due and when.

use sayso_lang::value::spelling::joined;
use sayso_lang::value::{Entity, Time};
use sayso_reference::{Overlay, Window, World};

use super::policy::{Author, CHORES, DOCS, PEOPLE, ROLES, USERS, USES};
use crate::case::{Ask, Case, Event};
use crate::random::one_of;

/// A history ends when this many duties are under way, which the reference is slow to follow.
const CROWD: usize = 30;
const REPORTS: [&str; 3] = ["report:1", "report:2", "report:3"];

pub fn case(seed: u64) -> Case {
    draw(&Author::new(seed))
}

pub fn long_lived_case(seed: u64) -> Case {
    draw(&Author::for_the_long_run(seed))
}

fn draw(author: &Author) -> Case {
    let policy = author.policy();
    let Ok(world) = World::load(&policy) else {
        return Case { policy, history: Vec::new(), standing: Vec::new() };
    };
    let mut story =
        Story { author, world, favourites: Vec::new(), waiting: Vec::new(), reports: 0 };
    story.favourites = (0..4).map(|_| story.request()).collect();
    let mut history = Vec::new();
    while history.len() < 30 && story.world.boundaries_ahead().len() < CROWD {
        let event = story.event();
        story.follow(&event);
        history.push(event);
    }
    let mut questions = story.favourites.clone();
    if author.purposes {
        questions.push(format!("user:a to read on {} for any", author.random.pick(&DOCS)));
    }
    let mut standing: Vec<_> = questions.into_iter().map(|text| Event::Check(ask(text))).collect();
    let facts = DOCS.iter().flat_map(|doc| [format!("agreed({doc})"), format!("busy({doc})")]);
    let others = ["flagged(note:n)", "late(user:a)", "user:c in role:staff", "stamped(_, now)"];
    standing.extend(facts.chain(others.map(String::from)).map(Event::Expect));
    Case { policy, history, standing }
}

fn ask(text: String) -> Ask {
    Ask { text, overlay: Overlay::default() }
}

struct Story<'a> {
    author: &'a Author,
    world: World,
    /// Requests that are made again and again, and checked after every step.
    favourites: Vec<String>,
    /// Those whose last answer was pending.
    waiting: Vec<String>,
    reports: usize,
}

impl Story<'_> {
    fn follow(&mut self, event: &Event) {
        match event {
            Event::Act(ask) => {
                self.waiting.retain(|text| *text != ask.text);
                if self.world.act(&ask.for_reference()).outcome == "pending" {
                    self.waiting.push(ask.text.clone());
                }
            }
            Event::Write(step) => {
                let is_taken = self.world.replay(step).is_ok();
                self.reports += usize::from(is_taken && step.starts_with("derive"));
            }
            Event::Check(_) | Event::Expect(_) => {}
        }
    }

    fn event(&self) -> Event {
        let (author, random) = (self.author, &self.author.random);
        let (due, ahead) = (self.world.due(), self.world.boundaries_ahead());
        let act = |text| Event::Act(ask(text));
        one_of!(random,
            5 => act(random.pick(&self.favourites)),
            2 => act(self.request()),
            4 if !self.waiting.is_empty() => act(random.pick(&self.waiting)),
            7 if !due.is_empty() => act(self.attempt_at(&random.pick(&due))),
            7 if !ahead.is_empty() => Event::Write(self.move_near(random.pick(&ahead))),
            1 => Event::Write(format!("wait {};", random.pick(&["1h", "30h", "4d"]))),
            1 if author.unit == "mo" && ahead.is_empty() => Event::Write("wait 30d;".into()),
            5 => Event::Write(format!("{} {};", random.pick(&["assert", "retract"]), author.fact())),
            2 if author.people => {
                Event::Write(format!("submit {} {};", random.pick(&PEOPLE), author.block()))
            },
            9 if author.derived && self.reports < REPORTS.len() => Event::Write(self.derivation()),
            2 if author.marks && !self.waiting.is_empty() => {
                let verdict = random.weighted(&[(3, "approve"), (1, "reject")]);
                Event::Write(format!("{verdict} {};", random.pick(&self.waiting)))
            },
        )
    }

    fn request(&self) -> String {
        let random = &self.author.random;
        let resource = || match self.author.derived && random.percent(60) {
            true => random.pick(&REPORTS),
            false => random.pick(&DOCS),
        };
        let first = resource();
        let second = random.maybe(12, || format!(" + {}", resource()));
        let fields =
            random.maybe(if first.starts_with("doc") { 12 } else { 0 }, || " fields(title)".into());
        let role = random.maybe(8, || format!(" as {}", random.pick(&ROLES)));
        let action = random.pick(if random.percent(88) { &USES[..] } else { &CHORES });
        let subject = random.pick(&USERS);
        format!(
            "{subject}{role} to {action} on {first}{second}{fields}{}{}",
            self.purpose(),
            self.context()
        )
    }

    fn purpose(&self) -> String {
        let random = &self.author.random;
        let chance = if self.author.purposes { 65 } else { 0 };
        random.maybe(chance, || format!(" for {}", random.pick(&["care", "ads"])))
    }

    fn context(&self) -> String {
        let random = &self.author.random;
        random.maybe(55, || {
            format!(
                " context {{ urgent: {}, helper: {} }}",
                random.percent(50),
                random.pick(&USERS)
            )
        })
    }

    /// Mostly an action that fulfils the window, and otherwise one that is off in one respect.
    fn attempt_at(&self, window: &Window) -> String {
        let random = &self.author.random;
        let is_named = window.holder.type_name() == "user" && random.percent(88);
        let subject = if is_named { window.holder.to_string() } else { random.pick(&USERS).into() };
        let action =
            if random.percent(80) { window.action.id() } else { random.pick(&CHORES[..2]) };
        let mut objects: Vec<_> = window.objects.iter().map(Entity::to_string).collect();
        random.shuffle(&mut objects);
        one_of!(random,
            12 => {},
            2 => objects.push(random.pick(&DOCS).into()),
            2 => objects.truncate(1),
            1 => objects[0] = "kind:open".into(),
        );
        format!(
            "{subject} to {action} on {}{}{}",
            joined(objects, " + "),
            self.purpose(),
            self.context()
        )
    }

    fn move_near(&self, boundary: Time) -> String {
        let offset = self.author.random.weighted(&[(5, 0), (3, -1), (2, 1)]);
        let time = Time::from_unix_micros(boundary.unix_micros() + offset).unwrap();
        format!("at {};", time.max(self.world.now()))
    }

    fn derivation(&self) -> String {
        let random = &self.author.random;
        let available = [&DOCS[..], &REPORTS[..self.reports]].concat();
        let mut sources = random.some(3, || random.pick(&available).into());
        sources.extend(random.percent(40).then(|| random.pick(&available).into()));
        let creator = if random.percent(60) { "user:maker" } else { random.pick(&USERS) };
        let function = random.pick(&["merge", "merge", "publish", "total"]);
        let (object, sources) = (REPORTS[self.reports], sources.join(", "));
        format!("derive {object} by {creator} using {function} from {sources}{};", self.purpose())
    }
}

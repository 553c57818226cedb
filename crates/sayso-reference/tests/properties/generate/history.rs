//! Histories, and the questions that are asked along them.

use sayso_reference::World;

use super::Generator;
use super::schema::{RELATIONS, Type};
use super::term::Place;
use crate::case::{Ask, Event};
use crate::random::one_of;

const ILL_FORMED: &[&str] = &[
    "assert vip(doc:1);",
    "assert score(user:1, \"high\");",
    "assert user:1 { level: 1, active: 2 };",
    "assert doc:1 { level: 1 };",
    "assert moon:1 in tag:1;",
    "assert action:read in action:create;",
    "assert vip(user:1) for fun;",
];

impl Generator {
    /// The history, and the standing questions.
    pub(super) fn history(&self, policy: &str) -> (Vec<Event>, Vec<Event>) {
        let asks = self.telling_asks(policy);
        let mut history = Vec::new();
        for _ in 0..self.random.between(6, 16) {
            history.extend(self.writes(&asks));
            history.push(Event::Check(self.ask()));
            if self.focus.rules {
                history.push(Event::Expect(self.one_row()));
            }
            if self.focus.conditions && self.random.percent(40) {
                history.push(Event::Expect(self.condition(Place::Query, None)));
            }
        }
        (history, asks.into_iter().map(Event::Check).collect())
    }

    /// Most requests drawn at random are plainly denied, so those with rarer answers are preferred.
    fn telling_asks(&self, policy: &str) -> Vec<Ask> {
        let mut asks: Vec<Ask> = (0..12).map(|_| self.ask()).collect();
        if let Ok(world) = World::load(policy) {
            let rarest_first = ["review", "not_joint", "policy", "forbidden", "no_permit"];
            asks[1..].sort_by_cached_key(|ask| {
                let reason = world.check(&ask.for_reference()).reason;
                rarest_first.iter().take_while(|each| **each != reason).count()
            });
        }
        asks.truncate(4);
        asks
    }

    /// Mostly one.
    pub(super) fn writes(&self, asks: &[Ask]) -> Vec<Event> {
        if !self.random.percent(if self.focus.review { 20 } else { 3 }) {
            return vec![self.write(asks)];
        }
        self.change_undone(&self.random.pick(asks))
    }

    /// It shows whether a lapsed verdict comes back.
    pub(super) fn change_undone(&self, ask: &Ask) -> Vec<Event> {
        let request = ask.for_reference();
        let facts = self.facts.borrow();
        let names = [&request.subject, &request.resources[0]].map(ToString::to_string);
        let near = facts.iter().filter(|fact| names.iter().any(|name| fact.contains(name)));
        let fact = self.random.pick(&near.chain(&facts[..1]).collect::<Vec<_>>());
        ["retract", "assert"].map(|verb| Event::Write(format!("{verb} {fact};"))).into()
    }

    /// Acts and verdicts are mostly on the standing requests, whose answers they change.
    fn write(&self, asks: &[Ask]) -> Event {
        let random = &self.random;
        let earlier = || random.pick(&self.facts.borrow());
        Event::Write(one_of!(random,
            12 => format!("assert {};", self.fact()),
            4 => format!("assert {};", earlier()),
            14 => format!("retract {};", earlier()),
            1 => format!("retract {};", self.fact()),
            1 => random.pick(ILL_FORMED).into(),
            1 => format!("assert user:new in {};", self.group()),
            10 if self.focus.speakers => self.submission(),
            6 => return Event::Act(random.pick(asks)),
            3 => return Event::Act(self.ask()),
            16 if self.focus.review => self.verdict(random.pick(&asks[1..3])),
            2 => format!("wait {};", self.duration()),
            2 => format!("at {};", self.constant(Type::Time)),
        ))
    }

    pub(super) fn verdict(&self, ask: Ask) -> String {
        let verdict = self.random.pick(&["approve", "approve", "reject"]);
        format!("{verdict} {};", ask.text.replace(" for any", ""))
    }

    /// An engine that works on demand takes another route when it is given the values.
    fn one_row(&self) -> String {
        let derived: Vec<_> = RELATIONS.iter().filter(|relation| relation.level > 0).collect();
        let relation = self.random.pick(&derived);
        let argument = |&column| one_of!(self.random, 3 => self.constant(column), 1 => "_".into());
        let arguments: Vec<_> = relation.columns.iter().map(argument).collect();
        format!("{}({}){}", relation.name, arguments.join(", "), self.for_purpose(40))
    }
}

//! Histories in which objects are derived, and their sources then change under them.

use sayso_lang::value::Entity;
use sayso_reference::World;

use super::Generator;
use super::schema::Type;
use crate::case::{Ask, Event};
use crate::random::one_of;

impl Generator {
    /// The history, and the standing questions. The reference follows along in `world`, so that
    /// steps can be chosen that are taken more often than refused.
    pub(super) fn derived_history(&self, world: &mut World) -> (Vec<Event>, Vec<Event>) {
        let random = &self.random;
        let mut history: Vec<_> = (0..random.between(3, 6)).map(|_| self.derive(world)).collect();
        let asks = self.varied_asks(world);
        for _ in 0..random.between(8, 14) {
            let events = one_of!(random,
                3 => vec![self.derive(world)],
                4 => vec![self.submit_bounds(world)],
                5 if self.focus.review => followed(world, self.verdicts(world, &asks)),
                2 if self.has_made("dataset") => followed(world, vec![self.new_column()]),
                1 if self.has_made("dataset") => followed(world, self.table_into_database(world)),
                1 => followed(world, vec![self.assertion(format!("{} in {}", self.constant(Type::Doc), self.resource()))]),
                16 => followed(world, self.writes_that_keep_sources(&asks)),
            );
            history.extend(events);
            history.push(Event::Check(self.ask()));
        }
        let mut objects = self.made.borrow().clone();
        objects.extend(super::repeat(4, || self.stored_resource()));
        let mut standing: Vec<_> = asks.into_iter().map(Event::Check).collect();
        standing.extend(objects.iter().map(|object| Event::Expect(format!("zombie({object})"))));
        standing.push(Event::Expect(format!("{} about {}", self.resource(), self.user())));
        (history, standing)
    }

    fn derive(&self, world: &mut World) -> Event {
        let mut step = String::new();
        for _ in 0..self.random.pick(&[1, 5, 5, 5]) {
            let object;
            (object, step) = self.derivation();
            let mut tried = world.clone();
            if tried.replay(&step).is_err() {
                continue;
            }
            let mut sources = tried.sources_of(&object.parse().unwrap()).iter();
            if !self.focus.column_sources && sources.any(|source| source.type_name() == "column") {
                return self.derive(world);
            }
            *world = tried;
            self.made.borrow_mut().push(object);
            break;
        }
        Event::Write(step)
    }

    fn writes_that_keep_sources(&self, asks: &[Ask]) -> Vec<Event> {
        let drops_a_column = |event: &Event| matches!(event, Event::Write(step) if step.starts_with("retract column:") && !step.contains("tag:") && step.contains(" in "));
        let mut writes = self.writes(asks);
        writes.retain(|event| !(self.focus.column_sources && drops_a_column(event)));
        writes
    }

    fn submit_bounds(&self, world: &mut World) -> Event {
        let mut step = String::new();
        for _ in 0..self.random.pick(&[1, 3]) {
            step =
                format!("submit {} {{ {} }};", self.user(), self.bounds(80, Some(&[])).join(" "));
            if world.replay(&step).is_ok() {
                break;
            }
        }
        Event::Write(step)
    }

    /// Two requests for each answer that is found, the rarest answers first.
    fn varied_asks(&self, world: &World) -> Vec<Ask> {
        let asks: Vec<_> =
            (0..if self.focus.review { 40 } else { 20 }).map(|_| self.ask()).collect();
        let reasons: Vec<_> =
            asks.iter().map(|ask| world.check(&ask.for_reference()).reason).collect();
        let answered = |wanted: &'static str| {
            let pairs = asks.iter().zip(&reasons).filter(move |(_, reason)| **reason == wanted);
            pairs.map(|(ask, _)| ask).take(2)
        };
        let rarest_first = ["review", "out_of_bounds", "not_joint", "policy", "forbidden"];
        rarest_first.into_iter().flat_map(answered).chain(&asks).take(7).cloned().collect()
    }

    fn verdicts(&self, world: &World, asks: &[Ask]) -> Vec<Event> {
        let ask = self.random.pick(&asks[..2]);
        let verdict = |_| self.verdict_along_lineage(world, ask.clone());
        let mut events: Vec<_> = (0..self.random.between(1, 2)).map(verdict).collect();
        if self.random.percent(50) {
            events.extend(self.change_undone(&ask));
        }
        events
    }

    /// On the request, or on the same question about something that its resource is made from.
    fn verdict_along_lineage(&self, world: &World, mut ask: Ask) -> Event {
        while let [object] = ask.for_reference().resources.as_slice()
            && !world.sources_of(object).is_empty()
            && self.random.percent(45)
        {
            let source = self.random.pick(world.sources_of(object));
            ask.text = ask.text.replace(&format!(" on {object}"), &format!(" on {source}"));
        }
        Event::Write(self.verdict(ask))
    }

    fn has_made(&self, type_name: &str) -> bool {
        self.made.borrow().iter().any(|object| object.starts_with(type_name))
    }

    fn new_column(&self) -> Event {
        let made = self.made.borrow();
        let tables: Vec<_> = made.iter().filter_map(|each| each.strip_prefix("dataset:")).collect();
        let (table, name) = (self.random.pick(&tables), self.random.pick(&["a", "b"]));
        self.assertion(format!("column:\"{table}#{name}\" in dataset:{table}"))
    }

    /// None that was made from the database, whose ruling would then rest on itself.
    fn table_into_database(&self, world: &World) -> Vec<Event> {
        let made = self.made.borrow();
        let mut tables = made.iter().filter(|each| each.starts_with("dataset:"));
        let table = tables.rfind(|table| !is_made_from_database(world, &table.parse().unwrap()));
        table.map(|table| self.assertion(format!("{table} in dataset:db"))).into_iter().collect()
    }

    fn assertion(&self, fact: String) -> Event {
        self.facts.borrow_mut().push(fact.clone());
        Event::Write(format!("assert {fact};"))
    }
}

fn is_made_from_database(world: &World, object: &Entity) -> bool {
    object.id() == "db"
        || world.sources_of(object).iter().any(|each| is_made_from_database(world, each))
}

fn followed(world: &mut World, events: Vec<Event>) -> Vec<Event> {
    for event in &events {
        match event {
            Event::Write(step) => _ = world.replay(step),
            Event::Act(ask) => _ = world.act(&ask.for_reference()),
            Event::Check(_) | Event::Expect(_) => {}
        }
    }
    events
}

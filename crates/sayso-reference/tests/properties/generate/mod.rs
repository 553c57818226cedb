//! Random policies and histories. The vocabulary is small and mostly fixed, so that what is drawn
//! at random often meets.

mod condition;
mod derived_history;
mod fact;
mod function;
mod history;
mod large;
mod request;
mod rule;
pub mod schema;
mod speaker;
mod statement;
mod term;

use std::cell::{Cell, RefCell};

use sayso_reference::World;

use crate::case::{Case, Event};
use crate::random::Random;
pub use large::large_policy;

/// The features that one case uses. With all of them at once, most would hide each other.
struct Focus {
    marks: bool,
    review: bool,
    dimensions: bool,
    conditions: bool,
    rules: bool,
    /// Whether rules may use `says`, `now` and `for`, which the engine cannot keep up to date.
    on_demand_rules: bool,
    purposes: usize,
    /// How many facts in a hundred hold only for some purpose.
    marked_facts: usize,
    people: bool,
    speakers: bool,
    records: bool,
    tables: bool,
    joint: bool,
    constraints: bool,
    overlays: bool,
    /// Whether a column is nested in another by its name alone.
    flat_columns: bool,
    /// Whether a column may be a source. If so, none leaves its table and there is no review: the
    /// engine rules on such a source within its table, so it also heeds the table's lineage and verdicts.
    column_sources: bool,
    users: usize,
    /// Whether the users start out in the same groups, so that little else tells them apart.
    twins: bool,
    /// Functions and bounds.
    derived: bool,
}

impl Focus {
    fn draw(random: &Random) -> Self {
        let rules = random.percent(55);
        let people = random.percent(40);
        let on_demand_rules = rules && random.percent(45);
        Self {
            marks: random.percent(50),
            review: random.percent(35),
            dimensions: random.percent(25),
            conditions: random.percent(if rules { 90 } else { 40 }),
            rules,
            on_demand_rules,
            purposes: random.weighted(&[(2, 0), (2, 1), (3, 2), (3, 3), (1, 4)]),
            marked_facts: random.pick(&[0, 0, 25]),
            people,
            speakers: people || on_demand_rules,
            records: random.percent(45),
            tables: random.percent(20),
            joint: random.percent(25),
            constraints: random.percent(30),
            overlays: random.percent(25),
            flat_columns: random.percent(50),
            column_sources: false,
            users: 4,
            twins: false,
            derived: false,
        }
    }

    /// What the engine's direct path takes on, with conditions and people more often than not.
    fn draw_plain(random: &Random) -> Self {
        let (rules, people) = (random.percent(70), random.percent(50));
        let on_demand_rules = rules && random.percent(60);
        Self {
            marks: random.percent(10),
            review: random.percent(5),
            conditions: random.percent(90),
            rules,
            on_demand_rules,
            people,
            speakers: people || on_demand_rules,
            tables: false,
            joint: random.percent(5),
            constraints: false,
            ..Self::draw(random)
        }
    }

    fn draw_for_derived_objects(random: &Random) -> Self {
        let (rules, people, review) = (random.percent(15), random.percent(60), random.percent(40));
        Self {
            marks: random.percent(15),
            review,
            column_sources: !review && random.percent(70),
            dimensions: random.percent(20),
            conditions: random.percent(65),
            rules,
            on_demand_rules: rules && random.percent(45),
            purposes: random.pick(&[0, 0, 1, 2, 2]),
            people,
            speakers: true,
            records: random.percent(35),
            tables: random.percent(25),
            constraints: random.percent(15),
            overlays: random.percent(15),
            users: random.pick(&[4, 6]),
            twins: random.percent(40),
            derived: true,
            ..Self::draw(random)
        }
    }
}

struct Generator {
    random: Random,
    focus: Focus,
    /// Every fact stated so far, so that retractions find something to retract.
    facts: RefCell<Vec<String>>,
    variables_made: Cell<usize>,
    functions: Vec<function::Function>,
    /// Those of the function that is being written, if one is.
    parameters: RefCell<Option<Vec<String>>>,
    /// The objects derived so far.
    made: RefCell<Vec<String>>,
}

pub fn case(seed: u64) -> Case {
    case_with_focus(seed, Focus::draw)
}

pub fn plain_case(seed: u64) -> Case {
    case_with_focus(seed, Focus::draw_plain)
}

/// Many requests, and no writes.
pub fn plain_requests(seed: u64) -> Case {
    let generator = Generator::new(seed, Focus::draw_plain);
    let policy = generator.policy();
    let history = (0..100).map(|_| Event::Check(generator.ask())).collect();
    Case { policy, history, standing: Vec::new() }
}

fn case_with_focus(seed: u64, draw_focus: fn(&Random) -> Focus) -> Case {
    let generator = Generator::new(seed, draw_focus);
    let policy = generator.policy();
    let (history, standing) = generator.history(&policy);
    Case { policy, history, standing }
}

pub fn case_with_derived_objects(seed: u64) -> Case {
    let generator = Generator::new(seed, Focus::draw_for_derived_objects);
    let policy = generator.policy();
    let world = World::load(&policy);
    let (history, standing) =
        world.map(|mut world| generator.derived_history(&mut world)).unwrap_or_default();
    Case { policy, history, standing }
}

impl Generator {
    fn new(seed: u64, draw_focus: fn(&Random) -> Focus) -> Self {
        let random = Random::new(seed);
        let generator = Self {
            focus: draw_focus(&random),
            random,
            facts: RefCell::default(),
            variables_made: Cell::new(0),
            functions: Vec::new(),
            parameters: RefCell::default(),
            made: RefCell::default(),
        };
        Self { functions: generator.draw_functions(), ..generator }
    }

    fn policy(&self) -> String {
        let items = [
            self.declarations(),
            self.facts(),
            self.marks(),
            self.rules(),
            self.statements(),
            self.speaker_blocks(),
            self.functions_and_bounds(),
        ];
        let mut policy = items.concat().join("\n");
        for _ in 0..self.count(self.focus.constraints, 3, 9) {
            let constrained = format!("{policy}\n{}", self.never());
            // A policy that breaks its own constraint tests only that it does not load.
            if self.random.percent(1) || World::load(&constrained).is_ok() {
                policy = constrained;
            }
        }
        policy
    }

    fn count(&self, wanted: bool, least: usize, most: usize) -> usize {
        if wanted { self.random.between(least, most) } else { 0 }
    }
}

fn repeat(count: usize, mut make: impl FnMut() -> String) -> Vec<String> {
    (0..count).map(|_| make()).collect()
}

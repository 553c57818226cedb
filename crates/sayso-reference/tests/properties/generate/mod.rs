//! Random policies and histories. The vocabulary is small and mostly fixed, so that what is drawn
//! at random often meets.

mod condition;
mod fact;
mod history;
mod request;
mod rule;
pub mod schema;
mod speaker;
mod statement;
mod term;

use std::cell::{Cell, RefCell};

use sayso_reference::World;

use crate::case::Case;
use crate::random::Random;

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
        }
    }
}

struct Generator {
    random: Random,
    focus: Focus,
    /// Every fact stated so far, so that retractions find something to retract.
    facts: RefCell<Vec<String>>,
    variables_made: Cell<usize>,
}

pub fn case(seed: u64) -> Case {
    let random = Random::new(seed);
    let focus = Focus::draw(&random);
    let generator =
        Generator { random, focus, facts: RefCell::default(), variables_made: Cell::new(0) };
    let policy = generator.policy();
    let (history, standing) = generator.history(&policy);
    Case { policy, history, standing }
}

impl Generator {
    fn policy(&self) -> String {
        let items = [
            self.declarations(),
            self.facts(),
            self.marks(),
            self.rules(),
            self.statements(),
            self.speaker_blocks(),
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

use fastrand::Rng;

use super::{Ask, Privacy, Rule};

/// What the purposes that a person lists mean.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Choice {
    OptIn,
    OptOut,
}

/// A record for each person. A permit counts only for the purposes that the person allows.
pub struct Consent {
    pub policy: Privacy,
    pub people: usize,
    pub choice: Choice,
    /// How many different lists of purposes there may be.
    lists: usize,
}

impl Consent {
    pub fn new(people: usize) -> Self {
        Self::with_few_lists(people, people, Choice::OptIn)
    }

    pub fn with_few_lists(people: usize, lists: usize, choice: Choice) -> Self {
        let mut policy = Privacy::new(20);
        // So few rules must be broad, or most records would be under none.
        for rule in policy.rules.iter_mut().filter(|rule| rule.permits) {
            rule.category = policy.categories.above(rule.category).take(3).last().unwrap_or(0);
        }
        Self { policy, people, choice, lists }
    }

    /// The id of both the person and their record.
    pub fn name(person: usize) -> String {
        person.to_string()
    }

    pub fn category(&self, person: usize) -> usize {
        self.policy.categories.any(&mut Rng::with_seed(person as u64))
    }

    /// People are worked out from their number, so that the workload itself takes no memory.
    pub fn listed(&self, person: usize) -> Vec<usize> {
        let random = &mut Rng::with_seed(!((person % self.lists) as u64));
        let (count, mut listed) = (random.usize(..=10), Vec::new());
        while listed.len() < count {
            let purpose = self.policy.purposes.any(random);
            listed.extend((!listed.contains(&purpose)).then_some(purpose));
        }
        listed
    }

    /// Four in five aim at a rule that covers the record, if one does, and so reach the consents.
    pub fn ask(&self, random: &mut Rng) -> Ask {
        let person = random.usize(..self.people);
        let covers =
            |rule: &&Rule| self.policy.categories.is_in(self.category(person), rule.category);
        let covering: Vec<_> = self.policy.rules.iter().filter(covers).copied().collect();
        let rule = random.choice(covering).filter(|_| random.usize(..5) > 0);
        let (user, purpose) = self.policy.asker(rule, random);
        let resource = Self::name(person);
        Ask { user, action: "read", resource_type: "record", resource, purpose: Some(purpose) }
    }
}

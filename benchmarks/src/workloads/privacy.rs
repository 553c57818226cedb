use fastrand::Rng;

use super::{Ask, Tree, user};

const USERS_IN_A_ROLE: usize = 20;

#[derive(Clone, Copy)]
pub struct Rule {
    pub permits: bool,
    pub role: usize,
    pub category: usize,
    pub purpose: usize,
}

/// Rules on three hierarchies. A rule holds for all that is under its nodes, and a forbid wins.
pub struct Privacy {
    pub roles: Tree,
    pub categories: Tree,
    pub purposes: Tree,
    pub rules: Vec<Rule>,
}

impl Privacy {
    pub fn new(rule_count: usize) -> Self {
        let random = &mut Rng::with_seed(2);
        let roles = Tree::random("r", &[5, 15, 30], random);
        let categories = Tree::random("c", &[3, 12, 35, 35], random);
        let purposes = Tree::random("p", &[10, 22, 23], random);
        let rules = (0..rule_count).map(|number| Rule {
            permits: number % 10 != 9,
            role: roles.any(random),
            category: categories.any(random),
            purpose: purposes.any(random),
        });
        Self { rules: rules.collect(), roles, categories, purposes }
    }

    /// Each user's name and role.
    pub fn users(&self) -> impl Iterator<Item = (String, usize)> {
        let roles = self.roles.nodes().len();
        (0..roles * USERS_IN_A_ROLE).map(move |number| (user(number), number % roles))
    }

    /// A user and a purpose that the rule is about, or else any.
    pub(super) fn asker(&self, rule: Option<Rule>, random: &mut Rng) -> (String, String) {
        let (role, purpose) = match rule {
            Some(rule) => {
                (self.roles.any_in(rule.role, random), self.purposes.any_in(rule.purpose, random))
            }
            None => (self.roles.any(random), self.purposes.any(random)),
        };
        let number = role + self.roles.nodes().len() * random.usize(..USERS_IN_A_ROLE);
        (user(number), self.purposes.name(purpose))
    }

    /// Half of the draws aim at a rule, since few others would meet one in a small policy.
    pub fn ask(&self, random: &mut Rng) -> Ask {
        let rule = random.choice(&self.rules).copied().filter(|_| random.bool());
        let (user, purpose) = self.asker(rule, random);
        let category = match rule {
            Some(rule) => self.categories.any_in(rule.category, random),
            None => self.categories.any(random),
        };
        let resource = self.categories.name(category);
        Ask { user, action: "read", resource_type: "data", resource, purpose: Some(purpose) }
    }
}

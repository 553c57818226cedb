//! An order for a condition's goals, chosen when the program is loaded.

use sayso_lang::ast::Comparison;
use sayso_lang::condition::{Goal, Literal, Part, Speaker, Term, Variables};

/// Planning takes time in the square of the number of goals, and each may take a frame of the stack.
const MOST_GOALS: usize = 24;

pub struct Plan(pub(super) Box<[Step]>);

pub(super) struct Step {
    /// Its position among the goals.
    pub goal: usize,
    pub way: Way,
}

/// How a goal is solved once those before it are.
pub(super) enum Way {
    /// It binds nothing that another goal uses.
    Test,
    /// The same for an `or`, with a plan for each branch.
    Either(Box<[Plan]>),
    /// The variable takes the value of the equation's other side.
    Equal(u8),
    /// The variable takes each of the resource's people.
    People(u8),
    /// The variable takes each node at or above the left side of `in`.
    Above(u8),
    Rows,
    /// This goal and the rest are for the general solver.
    General,
}

impl Plan {
    /// Runs every goal that is now a test, and then the one that is likely to have the fewest solutions.
    pub fn new(goals: &[Goal], mut bound: Variables) -> Self {
        let (mut left, mut steps): (Vec<_>, _) = ((0..goals.len()).collect(), Vec::new());
        while goals.len() <= MOST_GOALS {
            let ways = left.iter().enumerate().filter_map(|(place, &goal)| {
                cheapest_way(&goals[goal], bound).map(|(rank, way)| (rank, place, way))
            });
            let Some((_, place, mut way)) = ways.min_by_key(|&(rank, ..)| rank) else { break };
            let goal = left.remove(place);
            match (&way, &goals[goal].literal) {
                (Way::Test, Literal::Either(branches)) => {
                    way = Way::Either(branches.iter().map(|each| Self::new(each, bound)).collect())
                }
                (Way::Test, _) => {}
                _ => bound |= goals[goal].variables,
            }
            steps.push(Step { goal, way });
        }
        steps.extend(left.into_iter().map(|goal| Step { goal, way: Way::General }));
        Self(steps.into())
    }
}

/// With its rank, the lowest first. A resource tends to have fewer rows and nodes than a subject has.
fn cheapest_way(goal: &Goal, bound: Variables) -> Option<(u8, Way)> {
    let is_known = |term: &Term| *term != Term::Wildcard && term.variables() & !bound == 0;
    let unbound = |term: &Term| match *term {
        Term::Variable(slot) if !is_known(term) => Some(slot),
        _ => None,
    };
    let is_broad = |term: &Term| matches!(term, Term::Request(Part::Subject) | Term::Constant(_));
    Some(match &goal.literal {
        _ if goal.shared & !bound == 0 => (0, Way::Test),
        _ if goal.negated => return None,
        Literal::Compare(a, Comparison::Equal, b) => {
            let sides = [(a, b), (b, a)].into_iter().filter(|(_, other)| is_known(other));
            (1, Way::Equal(sides.filter_map(|(own, _)| unbound(own)).next()?))
        }
        Literal::About(resource, person) if is_known(resource) => {
            (2, Way::People(unbound(person)?))
        }
        Literal::In { item, group, may_be_list: false } if is_known(item) => {
            (if is_broad(item) { 6 } else { 4 }, Way::Above(unbound(group)?))
        }
        Literal::Atom(speaker, atom) => {
            let is_plain =
                |term| is_known(term) || matches!(term, Term::Variable(_) | Term::Wildcard);
            let first =
                if let Speaker::Named(term) = speaker { term } else { atom.arguments.first()? };
            let rank = match is_known(first) {
                _ if !atom.arguments.iter().all(is_plain) => return None,
                true if is_broad(first) => 5,
                true => 3,
                false if matches!(speaker, Speaker::Named(_)) => return None,
                false => atom.arguments.iter().any(is_known).then_some(7)?,
            };
            (rank, Way::Rows)
        }
        _ => return None,
    })
}

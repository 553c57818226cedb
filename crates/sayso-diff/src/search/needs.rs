//! What must be varied to see a statement both match and miss.

use sayso_lang::value::{Operator, Quantity, Time, Value};

use super::Case;
use crate::meaning::clause::{Clause, Node};
use crate::meaning::literal::{Literal, Term, Test};

/// Entities of changed facts that are tried as a dimension, or as the argument of a relation.
const MOST_CHANGED: usize = 8;

/// One test of an input.
pub struct Input {
    pub term: Term,
    pub constants: Vec<Value>,
    /// What else it is compared with.
    pub peers: Vec<Term>,
    /// Whether all values between two of the constants fare alike.
    pub is_exact: bool,
    /// Whether that holds only while the clock stands still.
    pub follows_clock: bool,
}

#[derive(Default)]
pub struct Needs {
    pub inputs: Vec<Input>,
    /// Literals that a fact can make true.
    pub claims: Vec<Literal>,
    /// Whether it might matter that the subject is the resource.
    pub relates_both: bool,
    pub is_tried_in_full: bool,
}

impl Needs {
    pub fn of(clause: &Clause, case: &Case) -> Self {
        let mut needs =
            Self { is_tried_in_full: untried(clause, case.now).is_none(), ..Self::default() };
        for node in &clause.pattern.dimensions {
            let nodes = [node].into_iter().chain(case.edits.moved.iter().take(MOST_CHANGED));
            needs.add_exact(
                &Term::Context(node.type_name().into()),
                nodes.cloned().map(Value::from).collect(),
            );
        }
        let targets = [
            (&clause.pattern.subjects, Term::Subject),
            (&clause.pattern.resources, Term::Resource),
        ];
        for (nodes, term) in targets.iter().filter(|_| clause.speaker.is_none()) {
            for node in *nodes {
                if let Node::Category(relation) = node {
                    needs.claims.push(Literal {
                        test: Test::Row(relation.clone()),
                        terms: vec![term.clone()],
                        negated: false,
                    });
                }
            }
        }
        let is_person = |slot| {
            let mut literals = clause.condition.literals.iter();
            literals.any(|each| {
                each.test == Test::About && each.terms == [Term::Resource, Term::Variable(slot)]
            })
        };
        for literal in &clause.condition.literals {
            needs.add(
                &literal.with_variables(&mut |slot| {
                    if is_person(slot) { Term::Person } else { Term::Any }
                }),
                case,
            );
        }
        // An `after` duty is owed whatever its `if` says.
        for literal in clause.duty_literals.iter().filter(|_| clause.waits) {
            needs.add(&literal.with_variables(&mut |_| Term::Any), case);
        }
        for term in clause.duty_terms.iter().flat_map(Term::parts).filter(|term| term.is_input()) {
            needs.add_exact(term, Vec::new());
        }
        let mentions = |wanted: &Term| {
            clause.literals().any(|literal| literal.parts().any(|term| term == wanted))
        };
        needs.relates_both = mentions(&Term::Subject) && mentions(&Term::Resource);
        needs
    }

    fn add_exact(&mut self, term: &Term, constants: Vec<Value>) {
        self.inputs.push(Input {
            term: term.clone(),
            constants,
            peers: Vec::new(),
            is_exact: true,
            follows_clock: false,
        });
    }

    fn add(&mut self, literal: &Literal, case: &Case) {
        if let Some((term, constants)) = literal.plain(Some(case.now)) {
            let follows_clock = literal.plain(None).is_none();
            return self.inputs.push(Input {
                term: term.clone(),
                constants,
                peers: Vec::new(),
                is_exact: true,
                follows_clock,
            });
        }
        let mut inputs: Vec<_> = literal.parts().filter(|term| term.is_input()).collect();
        // Where `now` is held against something else, it is that which is varied.
        if inputs.iter().any(|term| !term.is_clock()) || literal.relation().is_some() {
            inputs.retain(|term| **term != Term::Now);
        }
        self.claims.extend(is_claim(literal).then(|| literal.affirmed()));
        for &term in &inputs {
            if literal.relation().is_some() {
                let changed =
                    case.edits.all.iter().flat_map(|edit| &edit.entities).take(MOST_CHANGED);
                self.add_exact(term, changed.cloned().map(Value::from).collect());
                continue;
            }
            let is_peer = |other: &&Term| {
                *other != term
                    && (other.is_input() || matches!(other, Term::Subject | Term::Resource))
            };
            let peers = literal.parts().filter(is_peer).cloned().collect();
            let constants = thresholds(literal, case.now);
            self.inputs.push(Input {
                term: term.clone(),
                constants,
                peers,
                is_exact: false,
                follows_clock: false,
            });
        }
    }
}

/// Its constants, and the sums and differences of two, at which arithmetic is likely to tip.
fn thresholds(literal: &Literal, now: Time) -> Vec<Value> {
    let mut constants: Vec<_> = literal.parts().filter_map(|term| term.fold(Some(now))).collect();
    let amounts: Vec<_> = constants.iter().filter_map(Quantity::of).take(MOST_CHANGED).collect();
    for (at, first) in amounts.iter().enumerate() {
        for second in
            amounts.iter().enumerate().filter(|second| second.0 != at).map(|second| *second.1)
        {
            let results =
                [Operator::Plus, Operator::Minus].map(|operator| first.apply(operator, second));
            constants.extend(results.into_iter().flatten().map(Value::from));
        }
    }
    constants
}

fn is_simple(term: &Term) -> bool {
    term.is_input()
        || matches!(term, Term::Value(_) | Term::Subject | Term::Resource | Term::Action)
}

fn is_claim(literal: &Literal) -> bool {
    let is_free = |term: &Term| matches!(term, Term::Variable(_) | Term::Any | Term::Person);
    match (&literal.test, &literal.terms[..]) {
        (Test::Row(_), terms) => terms.iter().all(|term| is_simple(term) || is_free(term)),
        (Test::About, [Term::Resource, person]) => is_simple(person),
        (Test::In, [Term::Subject | Term::Resource, group]) => {
            is_simple(group) && !matches!(group, Term::Value(_))
        }
        _ => false,
    }
}

/// A literal of the statement that the search cannot make both true and false at will.
pub fn untried(clause: &Clause, now: Time) -> Option<&Literal> {
    let is_tried = |literal: &Literal| {
        literal.plain(Some(now)).is_some()
            || is_claim(literal)
            || match (&literal.test, &literal.terms[..]) {
                (Test::About, [Term::Resource, Term::Variable(_) | Term::Any]) => true,
                (Test::Equal | Test::Less | Test::In | Test::Is(_), terms) => {
                    terms.iter().all(|term| is_simple(term) || *term == Term::Purpose)
                }
                _ => false,
            }
    };
    let ifs = clause.duty_literals.iter().filter(|_| clause.waits);
    clause.condition.literals.iter().chain(ifs).find(|literal| !is_tried(literal))
}

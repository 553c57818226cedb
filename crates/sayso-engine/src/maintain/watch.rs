//! Which literals a change can affect, and with which bindings.

use foldhash::HashMap;
use sayso_lang::condition::{Condition, Literal, Term, leaves};
use sayso_lang::program::Program;
use sayso_lang::vocabulary::{AttributeId, RelationId};

use crate::budget::Exhausted;
use crate::solve::{Bindings, Solver};
use crate::store::{Datum, EntityId, Nodes, Val};

/// A rule or a `never` of the controller, by its position.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Owner {
    Rule(usize),
    Constraint(usize),
}

impl Owner {
    pub fn all(program: &Program) -> impl Iterator<Item = Self> {
        (0..program.rules.len())
            .map(Self::Rule)
            .chain((0..program.constraints.len()).map(Self::Constraint))
    }

    /// Its body and its head.
    pub fn parts(self, program: &Program) -> (&Condition, &[Term]) {
        match self {
            Self::Rule(position) => (&program.rules[position].body, &program.rules[position].head),
            Self::Constraint(position) => {
                (&program.constraints[position].condition, &program.constraints[position].witness)
            }
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Input {
    Relation(RelationId),
    Attribute(AttributeId),
    In,
    About,
    Known,
}

/// One place where a body reads an input.
pub struct Watch {
    pub owner: Owner,
    input: Input,
    /// The terms that stand for the changed thing's parts.
    terms: Vec<Term>,
    /// `None` for an attribute, whose change can turn a literal either way.
    negated: Option<bool>,
}

pub struct Watches(HashMap<Input, Vec<Watch>>);

impl Watches {
    pub fn of(program: &Program) -> Self {
        let mut all: HashMap<Input, Vec<Watch>> = HashMap::default();
        for owner in Owner::all(program) {
            let mut add = |input, terms, negated| {
                all.entry(input).or_default().push(Watch { owner, input, terms, negated })
            };
            for goal in leaves(&owner.parts(program).0.goals) {
                let negated = Some(goal.negated);
                match &goal.literal {
                    Literal::Atom(_, atom) => {
                        add(Input::Relation(atom.relation), atom.arguments.clone(), negated)
                    }
                    Literal::In { item, group, .. } => {
                        add(Input::In, vec![item.clone(), group.clone()], negated)
                    }
                    Literal::About(resource, person) => {
                        add(Input::About, vec![resource.clone(), person.clone()], negated)
                    }
                    Literal::Known(slot, _) => {
                        add(Input::Known, vec![Term::Variable(*slot)], negated)
                    }
                    _ => {}
                }
                for term in goal.literal.terms() {
                    term.visit(&mut |term| {
                        if let Term::Attribute(holder, name) = term {
                            add(Input::Attribute(*name), vec![(**holder).clone()], None);
                        }
                    });
                }
            }
        }
        Self(all)
    }

    pub fn readers(&self) -> HashMap<RelationId, Vec<Owner>> {
        let relations = self.0.iter().filter_map(|(input, watches)| match input {
            Input::Relation(relation) => {
                Some((*relation, watches.iter().map(|watch| watch.owner).collect()))
            }
            _ => None,
        });
        relations.collect()
    }

    pub fn lineage_readers(&self) -> impl Iterator<Item = Owner> {
        let inputs = [Input::About, Input::Attribute(AttributeId::CREATOR)];
        inputs.into_iter().filter_map(|input| self.0.get(&input)).flatten().map(|watch| watch.owner)
    }

    pub fn on(&self, datum: &Datum) -> impl Iterator<Item = &Watch> {
        let inputs = match *datum {
            // What is in something takes on the people that it is about.
            Datum::Edge(..) => [Some(Input::In), Some(Input::About)],
            Datum::About(..) => [Some(Input::About), None],
            Datum::Attribute(_, name, _) => [Some(Input::Attribute(name)), None],
            Datum::Row(relation, ..) => [Some(Input::Relation(relation)), None],
            Datum::Known(_) => [Some(Input::Known), None],
            // What reads another speaker is evaluated on demand.
            Datum::Said(..) => [None, None],
        };
        inputs.into_iter().flatten().filter_map(|input| self.0.get(&input)).flatten()
    }
}

impl Watch {
    /// Whether the literal can stop being true when a fact becomes `present`, or absent.
    pub fn can_turn_false(&self, present: bool) -> bool {
        self.negated.is_none_or(|negated| negated == present)
    }

    /// Bindings that cover every way in which the literal can touch `datum`.
    pub fn seeds(
        &self,
        datum: &Datum,
        solver: &mut Solver<'_>,
    ) -> Result<Vec<Bindings>, Exhausted> {
        let hierarchy = solver.engine.store.hierarchy();
        let start = vec![Bindings::default()];
        let (lower, upper): (EntityId, Nodes) = match *datum {
            Datum::Row(_, ref row, _) | Datum::Said(_, _, ref row) => {
                return self.terms.iter().zip(row).try_fold(start, |seeds, (term, &value)| {
                    narrow(solver, &seeds, term, &[value])
                });
            }
            Datum::Attribute(entity, ..) | Datum::Known(entity) => {
                return narrow(solver, &start, &self.terms[0], &[entity.into()]);
            }
            Datum::About(resource, person) => {
                (resource, Nodes::reach(&[person], 0, |_| std::iter::empty()))
            }
            Datum::Edge(child, parent) if self.input == Input::In => {
                (child, hierarchy.above(&[parent]))
            }
            Datum::Edge(child, parent) => (child, hierarchy.people(&hierarchy.above(&[parent]))),
        };
        let values = |nodes: &Nodes| nodes.iter().map(Val::from).collect::<Vec<_>>();
        let seeds = narrow(solver, &start, &self.terms[1], &values(&upper))?;
        if seeds.is_empty() {
            return Ok(seeds);
        }
        narrow(solver, &seeds, &self.terms[0], &values(&hierarchy.below(&[lower], usize::MAX)))
    }
}

/// The extensions of `seeds` under which `term` may have one of `values`.
fn narrow(
    solver: &mut Solver<'_>,
    seeds: &[Bindings],
    term: &Term,
    values: &[Val],
) -> Result<Vec<Bindings>, Exhausted> {
    let engine = solver.engine;
    solver.spend(values.len())?;
    Ok(match term {
        _ if values.is_empty() => Vec::new(),
        Term::Constant(id) if !values.contains(&engine.controller.constant(*id)) => Vec::new(),
        Term::Variable(slot) => {
            solver.spend(
                seeds
                    .len()
                    .saturating_mul(values.len())
                    .saturating_mul(crate::budget::KEEPING as usize),
            )?;
            let bound = |seed: &Bindings, value| {
                Some(seed.clone()).and_then(|mut seed| seed.bind(*slot, value).then_some(seed))
            };
            seeds
                .iter()
                .flat_map(|seed| values.iter().filter_map(move |&value| bound(seed, value)))
                .collect()
        }
        Term::Attribute(holder, name) if name.time_part().is_none() => {
            let holders = values.iter().flat_map(|&value| {
                engine.store.attributes[name.index()].select(&[Val::FREE, value])
            });
            narrow(solver, seeds, holder, &holders.map(|(_, row)| row[0]).collect::<Vec<_>>())?
        }
        _ => seeds.to_vec(),
    })
}

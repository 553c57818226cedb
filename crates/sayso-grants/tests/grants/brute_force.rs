//! The calculus by exhaustion: every rule on every hypothesis with every term, to a fixed depth.
//! It has no unification, no index and no code in common with the finder or the checker.

use std::collections::{BTreeSet, HashMap};

use sayso_proof::{Deed, Formula, Name, Predicate, Term};

type Id = usize;

#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Context {
    hypotheses: BTreeSet<Id>,
    did: BTreeSet<Id>,
    /// Sorted, with repeats.
    once: Vec<Id>,
    fresh: usize,
}

pub struct Prover {
    agent: Term,
    constants: Vec<Term>,
    formulas: Vec<Formula>,
    ids: HashMap<Formula, Id>,
    /// The depth to which each sequent is known to fail.
    failed: HashMap<(Context, Id), usize>,
    pub effort: usize,
}

fn put(formula: &Formula, name: &Name, value: &Term) -> Formula {
    let term =
        |term: &Term| if *term == Term::Variable(name.clone()) { value } else { term }.clone();
    let deed = |it: &Deed| Deed { actor: term(&it.actor), object: term(&it.object), ..it.clone() };
    let inner = |formula: &Formula| put(formula, name, value);
    match formula {
        Formula::Atom(of, terms) => Formula::Atom(of.clone(), terms.iter().map(term).collect()),
        Formula::And(parts) => Formula::And(parts.iter().map(inner).collect()),
        Formula::Implies(a, b) => Formula::Implies(inner(a).into(), inner(b).into()),
        Formula::Forall(x, body) if x != name => Formula::Forall(x.clone(), inner(body).into()),
        Formula::Once(it, within, then) => {
            Formula::Once(deed(it).into(), *within, inner(then).into())
        }
        Formula::Did(it, then) => Formula::Did(deed(it).into(), inner(then).into()),
        Formula::MaySay(a, b, said) => Formula::MaySay(term(a), term(b), inner(said).into()),
        Formula::True | Formula::Forall(..) => formula.clone(),
    }
}

impl Prover {
    pub fn new(agent: Term, constants: Vec<Term>, effort: usize) -> Self {
        let (ids, failed) = (HashMap::new(), HashMap::new());
        Self { agent, constants, formulas: Vec::new(), ids, failed, effort }
    }

    /// Gives up, as false, once `effort` reaches 0.
    pub fn proves(
        &mut self,
        given: &[Formula],
        deeds: &[Deed],
        goal: &Formula,
        depth: usize,
    ) -> bool {
        let once: Vec<_> = deeds.iter().map(|deed| self.deed(deed)).collect();
        let hypotheses = given.iter().map(|formula| self.id(formula)).collect();
        let context = Context { hypotheses, did: once.iter().copied().collect(), once, fresh: 0 };
        (1..=depth).any(|depth| self.search(context.clone(), goal, depth))
    }

    fn id(&mut self, formula: &Formula) -> Id {
        *self.ids.entry(formula.clone()).or_insert_with(|| {
            self.formulas.push(formula.clone());
            self.formulas.len() - 1
        })
    }

    fn deed(&mut self, deed: &Deed) -> Id {
        self.id(&Formula::Did(deed.clone().into(), Formula::True.into()))
    }

    /// Applies the left rules that cost nothing until they yield nothing new.
    fn saturate(&mut self, context: &mut Context) {
        let mut pending: Vec<_> = context.hypotheses.iter().copied().collect();
        while let Some(id) = pending.pop() {
            let yielded = match self.formulas[id].clone() {
                Formula::And(parts) => parts.to_vec(),
                Formula::Forall(name, body) => {
                    let terms =
                        self.constants.iter().cloned().chain((0..context.fresh).map(Term::Fresh));
                    terms.map(|term| put(&body, &name, &term)).collect()
                }
                Formula::Did(deed, then) if context.did.contains(&self.deed(&deed)) => {
                    vec![(*then).clone()]
                }
                _ => Vec::new(),
            };
            let yielded = yielded.iter().map(|formula| self.id(formula));
            pending.extend(yielded.filter(|&id| context.hypotheses.insert(id)));
        }
    }

    /// `depth` bounds the uses of `->` and `once` on the left, along a branch.
    fn search(&mut self, mut context: Context, goal: &Formula, depth: usize) -> bool {
        if self.effort == 0 {
            return false;
        }
        self.effort -= 1;
        self.saturate(&mut context);
        context.once.sort_unstable();
        let key = (context.clone(), self.id(goal));
        if self.failed.get(&key).is_some_and(|&known| known >= depth) {
            return false;
        }
        let proved =
            self.right(&context, goal, depth) || depth > 0 && self.left(&context, goal, depth - 1);
        if !proved {
            self.failed.insert(key, depth);
        }
        proved
    }

    fn right(&mut self, context: &Context, goal: &Formula, depth: usize) -> bool {
        let mut inner = context.clone();
        let held: Vec<_> = context.hypotheses.iter().map(|&id| self.formulas[id].clone()).collect();
        let is_owned = |formula: &Formula| matches!(formula, Formula::Atom(Predicate::Owns, terms) if terms[0] == self.agent);
        let goal = match goal {
            Formula::True => return true,
            Formula::Atom(predicate, terms) => {
                let (wider, data) = match predicate {
                    Predicate::May { action, .. } => {
                        (Predicate::May { action: action.clone(), purpose: None }, terms.get(1))
                    }
                    Predicate::Owns => (Predicate::Owns, terms.get(1)),
                    other => (other.clone(), None),
                };
                let owns = data.map(|data| Formula::owns(self.agent.clone(), data.clone()));
                let ways = [goal.clone(), Formula::Atom(wider, terms.clone())];
                return ways.iter().chain(&owns).any(|formula| held.contains(formula));
            }
            Formula::And(parts) => {
                return splits(context).into_iter().any(|(first, second)| {
                    self.search(first, &parts[0], depth) && self.search(second, &parts[1], depth)
                });
            }
            Formula::Implies(condition, then) => {
                inner.hypotheses.insert(self.id(condition));
                (**then).clone()
            }
            Formula::Forall(name, body) => {
                inner.fresh += 1;
                put(body, name, &Term::Fresh(context.fresh))
            }
            Formula::Once(deed, _, then) => {
                inner.once.push(self.deed(deed));
                (**then).clone()
            }
            Formula::Did(deed, then) => {
                inner.did.insert(self.deed(deed));
                (**then).clone()
            }
            Formula::MaySay(sender, receiver, said) => {
                let sayable = held.iter().filter_map(|formula| match formula {
                    Formula::MaySay(a, b, it) if a == sender && b == receiver => Some(&**it),
                    _ => is_owned(formula).then_some(formula),
                });
                let sayable: Vec<_> = sayable.collect();
                let hypotheses = sayable.into_iter().map(|formula| self.id(formula)).collect();
                inner = Context { hypotheses, fresh: context.fresh, ..Context::default() };
                (**said).clone()
            }
        };
        self.search(inner, &goal, depth)
    }

    fn left(&mut self, context: &Context, goal: &Formula, depth: usize) -> bool {
        context.hypotheses.iter().any(|&id| {
            let formula = self.formulas[id].clone();
            let (Formula::Implies(_, then) | Formula::Once(_, _, then)) = &formula else {
                return false;
            };
            let then = self.id(then);
            let mut with = context.clone();
            if !with.hypotheses.insert(then) {
                return false;
            }
            match &formula {
                Formula::Implies(condition, _) => {
                    splits(context).into_iter().any(|(first, second)| {
                        self.search(first, condition, depth)
                            && self.search(
                                Context { once: second.once, ..with.clone() },
                                goal,
                                depth,
                            )
                    })
                }
                Formula::Once(deed, ..) => {
                    let deed = self.deed(deed);
                    with.once.iter().position(|&held| held == deed).is_some_and(|position| {
                        with.once.remove(position);
                        self.search(with, goal, depth)
                    })
                }
                _ => false,
            }
        })
    }
}

/// Each way to share the use-once deeds between two premises.
fn splits(context: &Context) -> Vec<(Context, Context)> {
    let side = |mask: usize| {
        let kept = context.once.iter().enumerate().filter(|(at, _)| mask >> at & 1 == 1);
        Context { once: kept.map(|(_, &deed)| deed).collect(), ..context.clone() }
    };
    (0..1 << context.once.len()).map(|mask| (side(mask), side(!mask))).collect()
}

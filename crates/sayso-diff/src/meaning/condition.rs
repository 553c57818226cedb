//! Checked conditions to literals by name, multiplied out into alternatives.

use std::collections::BTreeSet;

use sayso_lang::ast::Comparison;
use sayso_lang::condition::{self as checked, Atom, ConstantId, Domain, Goal, Part, Speaker};
use sayso_lang::program::Program;
use sayso_lang::value::{Entity, Value, spelling};
use sayso_lang::vocabulary::{PurposeId, RelationId, Vocabulary};

use super::literal::{Literal, Renaming, Term, Test};
use crate::budget;

#[derive(Clone, Debug)]
pub struct Condition {
    /// Every literal in it.
    pub literals: Vec<Literal>,
    /// It holds if all of one of these do.
    pub branches: Vec<Vec<Literal>>,
}

impl Condition {
    /// Equal for conditions that differ only in order and in the names of variables.
    pub fn text(&self, renaming: &mut Renaming) -> String {
        let mut branches: Vec<_> = self.branches.iter().collect();
        branches.sort_by_cached_key(|branch| Renaming::default().conjunction(*branch));
        let texts: BTreeSet<_> =
            branches.into_iter().map(|branch| renaming.conjunction(branch)).collect();
        spelling::joined(texts, " or ")
    }
}

/// Reads one speaker's program.
#[derive(Clone, Copy)]
pub struct Reader<'a> {
    pub vocabulary: &'a Vocabulary,
    pub program: &'a Program,
    pub speaker: Option<&'a Entity>,
}

impl<'a> Reader<'a> {
    pub fn constant(self, id: ConstantId) -> &'a Value {
        &self.program.constants[id.0 as usize]
    }

    pub fn relation(self, id: RelationId) -> &'a str {
        self.program.relation(self.vocabulary, id).0
    }

    /// ` for p`, or nothing.
    pub fn mark(self, purpose: Option<PurposeId>) -> String {
        purpose.map_or(String::new(), |id| {
            format!(" for {}", spelling::name(self.vocabulary.purpose_name(id)))
        })
    }

    pub fn term(self, term: &checked::Term) -> Term {
        use checked::Term as Checked;
        let name = |id| self.vocabulary.attribute_name(id).to_owned();
        match term {
            Checked::Constant(id) => Term::Value(self.constant(*id).clone()),
            Checked::Variable(slot) => Term::Variable(usize::from(*slot)),
            Checked::Wildcard => Term::Any,
            Checked::Me => self.speaker.map_or(Term::Any, |me| Term::Value(me.clone().into())),
            Checked::Now => Term::Now,
            Checked::Request(Part::Subject) => Term::Subject,
            Checked::Request(Part::Action) => Term::Action,
            Checked::Request(Part::Purpose) => Term::Purpose,
            Checked::Request(Part::Resource | Part::Dataset | Part::Asked) => Term::Resource,
            Checked::Context(id) => Term::Context(name(*id)),
            Checked::Parameter(position) => Term::Parameter(*position),
            Checked::Attribute(base, id) => Term::Attribute(Box::new(self.term(base)), name(*id)),
            Checked::List(items) => Term::List(self.terms(items)),
            Checked::Sum(first, rest) => Term::Sum(
                Box::new(self.term(first)),
                rest.iter().map(|(operator, term)| (*operator, self.term(term))).collect(),
            ),
        }
    }

    pub fn terms<'t>(self, terms: impl IntoIterator<Item = &'t checked::Term>) -> Vec<Term> {
        terms.into_iter().map(|term| self.term(term)).collect()
    }

    pub fn condition(self, condition: Option<&checked::Condition>) -> Condition {
        let goals = condition.map_or(&[][..], |condition| &condition.goals);
        let literals: Vec<_> =
            checked::leaves(goals).into_iter().map(|goal| self.literal(goal)).collect();
        let branches = self.branches(goals).unwrap_or_else(|| vec![vec![self.whole(goals)]]);
        Condition { literals, branches }
    }

    /// `None` if there would be too many.
    fn branches(self, goals: &[Goal]) -> Option<Vec<Vec<Literal>>> {
        let mut all = vec![Vec::new()];
        for goal in goals {
            let checked::Literal::Either(alternatives) = &goal.literal else {
                let literal = self.literal(goal);
                all.iter_mut().for_each(|branch| branch.push(literal.clone()));
                continue;
            };
            let alternatives = alternatives.iter().map(|goals| self.branches(goals));
            let alternatives = alternatives.collect::<Option<Vec<_>>>()?.concat();
            if all.len() * alternatives.len() > budget::BRANCHES {
                return None;
            }
            let extended = |branch: &Vec<Literal>| {
                alternatives.iter().map(|more| [&branch[..], more].concat()).collect::<Vec<_>>()
            };
            all = all.iter().flat_map(extended).collect();
        }
        Some(all)
    }

    /// The goals as one literal, which equals only the same goals in the same order.
    fn whole(self, goals: &[Goal]) -> Literal {
        let (mut texts, mut terms) = (Vec::new(), Vec::new());
        for goal in goals {
            let inner = match &goal.literal {
                checked::Literal::Either(branches) => {
                    branches.iter().map(|goals| self.whole(goals)).collect()
                }
                _ => vec![self.literal(goal)],
            };
            terms.extend(inner.iter().flat_map(Literal::variables).map(Term::Variable));
            texts.push(format!("({})", spelling::joined(inner, " or ")));
        }
        // Its variables are listed, so that whatever shares one is seen to.
        let spelling = format!("{}{}", "{}".repeat(terms.len()), texts.join(" and "));
        Literal { test: Test::Other { spelling, relation: None }, terms, negated: false }
    }

    fn literal(self, goal: &Goal) -> Literal {
        use checked::Literal as Checked;
        let (mut terms, mut negated) = (self.terms(goal.literal.terms()), goal.negated);
        let other = |spelling: String| Test::Other { spelling, relation: None };
        let test = match &goal.literal {
            Checked::Compare(_, comparison, _) => {
                use Comparison::{Equal, Greater, GreaterOrEqual, LessOrEqual, NotEqual};
                negated ^= matches!(comparison, NotEqual | GreaterOrEqual | LessOrEqual);
                if matches!(comparison, Greater | LessOrEqual) {
                    terms.reverse();
                }
                if matches!(comparison, Equal | NotEqual) {
                    let blind = |term: &Term| term.with_variables(&mut |_| Term::Any).to_string();
                    terms.sort_by_cached_key(|term| (matches!(term, Term::Value(_)), blind(term)));
                    Test::Equal
                } else {
                    Test::Less
                }
            }
            Checked::Flag(_) => {
                terms.push(Term::Value(true.into()));
                Test::Equal
            }
            Checked::In { .. } => {
                if let Some(group) = terms.last_mut()
                    && let Some(Value::List(mut items)) = group.fold(None)
                {
                    items.sort();
                    items.dedup();
                    *group = Term::Value(Value::List(items));
                }
                Test::In
            }
            Checked::About(..) => Test::About,
            Checked::Is(_, id) => Test::Is(self.vocabulary.type_name(*id).into()),
            Checked::Has(_) => Test::Has,
            Checked::Known(slot, domain) => {
                terms.push(Term::Variable(usize::from(*slot)));
                other(match domain {
                    Domain::Entities => "{} is known".into(),
                    Domain::Principals => "{} is a known principal".into(),
                    Domain::Type(id) => {
                        format!("{{}} is a known {}", self.vocabulary.type_name(*id))
                    }
                })
            }
            Checked::Atom(Speaker::Own, atom)
                if self.speaker.is_none()
                    && !atom.relation.is_built_in()
                    && atom.purpose.is_none() =>
            {
                Test::Row(self.relation(atom.relation).into())
            }
            Checked::Atom(Speaker::Own, atom) => self.atom("", atom),
            Checked::Atom(Speaker::Controller, atom) => self.atom("controller says ", atom),
            Checked::Atom(Speaker::Named(_), atom) => self.atom("{} says ", atom),
            Checked::Quorum { needed: None, atom, .. } => self.atom("all {} says ", atom),
            Checked::Quorum { needed: Some(count), atom, .. } => {
                self.atom(&format!("{count} of {{}} says "), atom)
            }
            Checked::Permitted(_, purpose) => {
                other(format!("permitted({{}}, {{}}, {{}}){}", self.mark(*purpose)))
            }
            Checked::Zombie(_) => other("zombie({})".into()),
            Checked::Either(_) => return self.whole(std::slice::from_ref(goal)),
        };
        Literal { test, terms, negated }
    }

    fn atom(self, speaker: &str, atom: &Atom) -> Test {
        let (name, arguments) =
            (self.relation(atom.relation), vec!["{}"; atom.arguments.len()].join(", "));
        let spelling = format!("{speaker}{name}({arguments}){}", self.mark(atom.purpose));
        Test::Other { spelling, relation: Some(name.into()) }
    }
}

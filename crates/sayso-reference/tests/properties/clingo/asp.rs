//! Facts and rules, respelled for clingo. What has no plain counterpart there fails the test.

use std::collections::{BTreeMap, BTreeSet};

use sayso_lang::ast::{Atom, Comparison, Condition, Fact, Item, Root, Spanned, Term, ValueType};
use sayso_lang::value::{Entity, Operator, Value};
use sayso_lang::{Source, parse};

const HIERARCHY: &str = "under(X, X) :- is_a(X, _).\nunder(X, Z) :- edge(X, Y), under(Y, Z).\n";

#[derive(Default)]
pub struct Program {
    pub text: String,
    /// The columns of each relation, with the name of the type where that is one of entities.
    pub relations: BTreeMap<String, Vec<Option<String>>>,
    entities: BTreeSet<Entity>,
    /// What the clause in hand must also find, to read attributes and to fit its head.
    lookups: Vec<String>,
}

pub fn translate(policy: &str) -> Program {
    let items = parse::file(&Source::new("policy", policy)).unwrap();
    let mut program = Program { text: HIERARCHY.into(), ..Program::default() };
    for item in &items {
        let Item::Relation(relation) = &item.node else { continue };
        let columns = relation.columns.iter().map(|column| match &column.node {
            ValueType::Named(name) if !["entity", "number"].contains(&&**name) => {
                Some(name.clone())
            }
            _ => None,
        });
        program.relations.insert(relation.name.node.clone(), columns.collect());
        program.text += &format!("#show r_{}/{}.\n", relation.name.node, relation.columns.len());
    }
    for item in &items {
        if let Item::Clause { head, body } = &item.node {
            program.clause(head, body.as_deref());
        }
    }
    for entity in &program.entities {
        program.text += &format!("is_a({:?}, {:?}).\n", entity.to_string(), entity.type_name());
    }
    program
}

impl Program {
    fn clause(&mut self, head: &Fact, body: Option<&Spanned<Condition>>) {
        let heads: Vec<String> = match head {
            Fact::Row(atom) => {
                let types = self.relations.get(&atom.relation.node).cloned().unwrap_or_default();
                for (term, name) in atom.arguments.iter().zip(types) {
                    let term = self.term(term);
                    self.lookups.extend(name.map(|name| format!("is_a({term}, {name:?})")));
                }
                vec![self.atom(atom)]
            }
            Fact::Edge { children, parents } => {
                vec![format!(
                    "edge(({}), ({}))",
                    self.terms(children, ";"),
                    self.terms(parents, ";")
                )]
            }
            Fact::Values { entity, record } => {
                let entity = self.term(entity);
                let values = record.iter().map(|(name, value)| (&name.node, self.term(value)));
                values.map(|(name, value)| format!("value({entity}, {name:?}, {value})")).collect()
            }
            Fact::About { .. } => panic!("`about` is not translated"),
        };
        let bodies = body.map_or(vec!["#true".into()], |body| self.alternatives(&body.node));
        let lookups: String = self.lookups.drain(..).map(|each| format!(", {each}")).collect();
        for head in heads {
            bodies.iter().for_each(|body| self.text += &format!("{head} :- {body}{lookups}.\n"));
        }
    }

    /// One body for each way through the `or`s.
    fn alternatives(&mut self, condition: &Condition) -> Vec<String> {
        match condition {
            Condition::Or(parts) => {
                parts.iter().flat_map(|part| self.alternatives(&part.node)).collect()
            }
            Condition::And(parts) => parts.iter().fold(vec!["#true".into()], |starts, part| {
                let ends = self.alternatives(&part.node);
                let each = |start| ends.iter().map(move |end| format!("{start}, {end}"));
                starts.iter().flat_map(each).collect()
            }),
            Condition::Not(inner) => vec![format!("not {}", self.literal(&inner.node))],
            literal => vec![self.literal(literal)],
        }
    }

    fn literal(&mut self, literal: &Condition) -> String {
        match literal {
            Condition::Atom(atom) => self.atom(atom),
            Condition::In(low, high) => format!("under({}, {})", self.term(low), self.term(high)),
            Condition::Is(term, name) => format!("is_a({}, {:?})", self.term(term), name.node),
            Condition::Compare(left, how, right) => {
                let symbol = if *how == Comparison::Equal { "=" } else { how.symbol() };
                format!("{} {symbol} {}", self.term(left), self.term(right))
            }
            other => panic!("{other:?} is not translated"),
        }
    }

    fn atom(&mut self, atom: &Atom) -> String {
        assert_eq!(atom.purpose, None);
        format!("r_{}({})", atom.relation.node, self.terms(&atom.arguments, ", "))
    }

    fn terms(&mut self, terms: &[Spanned<Term>], separator: &str) -> String {
        terms.iter().map(|term| self.term(term)).collect::<Vec<_>>().join(separator)
    }

    /// A value that is no number becomes a string of its spelling in Sayso, with `'` for `"`:
    /// clingo's JSON garbles escapes.
    fn term(&mut self, term: &Spanned<Term>) -> String {
        match &term.node {
            Term::Constant(Value::Number(number)) => number.to_string(),
            Term::Constant(value) => format!("{:?}", value.to_string().replace('"', "'")),
            Term::Path(root, attributes) => {
                let start = match root {
                    Root::Wildcard => "_".into(),
                    Root::Variable(name) => name.clone(),
                    Root::Entity(entity) => {
                        self.entities.insert(entity.clone());
                        format!("{:?}", entity.to_string())
                    }
                    other => panic!("{other:?} is not translated"),
                };
                attributes.iter().fold(start, |holder, name| {
                    let found = format!("Found{}", self.lookups.len());
                    self.lookups.push(format!("value({holder}, {:?}, {found})", name.node));
                    found
                })
            }
            Term::Sum(first, rest) => {
                rest.iter().fold(self.term(first), |sum, (operator, next)| {
                    let sign = if *operator == Operator::Plus { '+' } else { '-' };
                    format!("{sum} {sign} {}", self.term(next))
                })
            }
            Term::List(_) => panic!("lists are not translated"),
        }
    }
}

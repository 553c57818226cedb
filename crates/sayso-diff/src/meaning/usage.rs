//! What the two policies can look at. Facts that neither looks at cannot make a difference.

use foldhash::HashSet;
use sayso_lang::ast::Mark;
use sayso_lang::entities_in;
use sayso_lang::program::Target;
use sayso_lang::value::{Entity, Value};

use super::clause::Node;
use super::condition::Reader;
use super::literal::{Literal, Term, Test};
use super::side::Sides;
use crate::IndexSet;

/// What is named in the place of the subject, or of the resource.
#[derive(Default)]
pub struct Named {
    pub nodes: IndexSet<Entity>,
    /// Those of them that are more than the target of a plain permit, and so may undo or enable one.
    pub entangled: HashSet<Entity>,
    pub types: IndexSet<String>,
}

impl Named {
    fn add(&mut self, node: &Node, is_entangled: bool) {
        match node {
            Node::Entity(entity) => {
                self.nodes.insert(entity.clone());
                self.entangled.extend(is_entangled.then(|| entity.clone()));
            }
            Node::Every(type_name) => _ = self.types.insert(type_name.clone()),
            Node::Top | Node::Category(_) => {}
        }
    }
}

#[derive(Default)]
pub struct Usage {
    pub subjects: Named,
    pub resources: Named,
    /// Every entity that a program or a mark names, and the speakers.
    pub named: HashSet<Entity>,
    pub speakers: HashSet<Entity>,
    pub delegates: HashSet<Entity>,
    pub attributes: HashSet<String>,
    /// Those of them that something reads other than to test them against a constant.
    pub entangled_attributes: HashSet<String>,
    pub relations: HashSet<String>,
    /// Those of them that are read other than as a category.
    pub entangled_relations: HashSet<String>,
    pub reads_about: bool,
    /// Whether edges matter other than by which named nodes they lead to.
    pub reads_edges: bool,
    /// Whether a condition reads `in` or `about` of something other than the request.
    pub reads_far: bool,
    /// Whether a rule reads what a request could bring with it, but rules are not shown.
    pub rules_read_entities: bool,
    pub has_bounds: bool,
    pub has_constraints: bool,
}

impl Usage {
    pub fn of(sides: &Sides) -> Self {
        let mut usage = Self::default();
        for side in sides {
            side.readers().for_each(|reader| usage.add_program(reader));
            for (mark, entity) in &side.survey.marks {
                usage.named.insert(entity.clone());
                usage.reads_edges |= *mark != Mark::Review;
            }
            for clause in &side.clauses {
                let (pattern, is_entangled) =
                    (&clause.pattern, !clause.permits || !clause.duties.is_empty());
                pattern.subjects.iter().for_each(|node| usage.add_target(true, node, is_entangled));
                pattern
                    .resources
                    .iter()
                    .for_each(|node| usage.add_target(false, node, is_entangled));
                clause.literals().for_each(|literal| usage.add_literal(literal, false));
                clause
                    .duty_terms
                    .iter()
                    .flat_map(Term::parts)
                    .for_each(|term| usage.add_term(term, true));
                usage.has_bounds |= clause.tier.is_bound();
            }
        }
        usage
    }

    fn add_target(&mut self, is_subject: bool, node: &Node, is_entangled: bool) {
        if is_subject { &mut self.subjects } else { &mut self.resources }.add(node, is_entangled);
        if let Node::Category(relation) = node {
            self.relations.insert(relation.clone());
        }
    }

    fn add_program(&mut self, reader: Reader<'_>) {
        let program = reader.program;
        self.named
            .extend(program.constants.iter().flat_map(entities_in).chain(reader.speaker).cloned());
        self.speakers.extend(reader.speaker.cloned());
        self.has_constraints |= !program.constraints.is_empty();
        for rule in &program.rules {
            reader
                .condition(Some(&rule.body))
                .literals
                .iter()
                .for_each(|literal| self.add_literal(literal, true));
        }
        for stance in &program.stances {
            stance
                .open_to
                .iter()
                .for_each(|&target| self.add_target(true, &reader.node(target), false));
            self.add_target(false, &reader.node(stance.on), true);
        }
        for delegate in &program.delegates {
            self.delegates.extend(reader.node(Target::Entity(delegate.to)).entity().cloned());
            delegate
                .on
                .iter()
                .for_each(|&target| self.add_target(false, &reader.node(target), true));
        }
    }

    fn add_literal(&mut self, literal: &Literal, in_rule: bool) {
        let is_plain = !in_rule && literal.plain(None).is_some();
        literal.parts().for_each(|term| self.add_term(term, !is_plain));
        self.relations.extend(literal.relation().map(String::from));
        self.entangled_relations.extend(literal.relation().map(String::from));
        self.reads_about |= literal.test == Test::About;
        let own = |term: &Term| matches!(term, Term::Subject | Term::Resource);
        match (&literal.test, &literal.terms[..]) {
            (Test::In | Test::Equal, [item, Term::Value(group)]) if own(item) => {
                for entity in entities_in(group) {
                    self.add_target(*item == Term::Subject, &Node::Entity(entity.clone()), true);
                }
            }
            (Test::Is(type_name), [item]) if own(item) => {
                self.add_target(*item == Term::Subject, &Node::Every(type_name.clone()), true);
            }
            (Test::In, [_, Term::Value(Value::List(_))]) => {}
            (Test::In, [item, group]) => {
                self.reads_edges |= group.entity().is_none();
                self.reads_far = true;
                // In a rule, the variable may well be the subject or the resource.
                if let (Term::Variable(_), Some(group)) = (item, group.entity()) {
                    [true, false].into_iter().for_each(|is_subject| {
                        self.add_target(is_subject, &Node::Entity(group.clone()), true)
                    });
                }
            }
            (Test::About, [item, _]) => self.reads_far |= !own(item),
            (Test::Other { spelling, .. }, [group, ..]) if spelling.contains(" {} says ") => {
                self.reads_edges |= group.entity().is_none();
                self.reads_far = true;
            }
            _ => {}
        }
        let reads_attribute =
            literal.parts().any(|term| matches!(term, Term::Attribute(..)) && !term.is_clock());
        let reads_entities =
            matches!(literal.test, Test::In | Test::About | Test::Other { relation: None, .. });
        self.rules_read_entities |= in_rule && (reads_attribute || reads_entities);
    }

    fn add_term(&mut self, term: &Term, is_entangled: bool) {
        if let Term::Attribute(_, name) = term {
            self.attributes.insert(name.clone());
            self.entangled_attributes.extend(is_entangled.then(|| name.clone()));
        }
    }
}

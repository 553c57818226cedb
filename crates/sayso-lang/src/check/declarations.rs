//! Gathers the vocabulary. Declarations may come in any order and any file, and may repeat.

use super::{Checker, Part, Report, all};
use crate::ast::{self, Item, Name, Spanned, TypeKind, ValueType};
use crate::fact::check_writable;
use crate::graph::{Components, describe_path};
use crate::value::{Zone, spelling};
use crate::vocabulary::{
    Attribute, AttributeId, Attributes, Concept, Declared, Relation, Type, TypeId, Vocabulary,
    name_at,
};
use crate::{Place, Problem, limits};

pub const VALUE_TYPES: [(&str, Type); 5] = [
    ("string", Type::String),
    ("number", Type::Number),
    ("bool", Type::Bool),
    ("time", Type::Time),
    ("duration", Type::Duration),
];
/// What a JSON request uses these members for cannot also be an attribute.
const RESERVED_PROPERTIES: &[&str] = &["in", "about"];
const RESERVED_CONTEXT: &[&str] = &[
    "purpose",
    "fields",
    "as",
    "together_with",
    "explain",
    "record",
    "override",
    "min_position",
    "supported_obligations",
];

pub(super) fn declare(files: &[Part], report: &mut Report) -> Vocabulary {
    let mut declarer = Declarer {
        vocabulary: Vocabulary::default(),
        report,
        zone_name: None,
        action_edges: Vec::new(),
        purpose_edges: Vec::new(),
    };
    for pass in [Declarer::introduce, Declarer::describe] {
        for (source, items) in files {
            declarer.report.source = source.clone();
            items.iter().for_each(|item| pass(&mut declarer, &item.node));
        }
    }
    let Declarer { mut vocabulary, report, action_edges, purpose_edges, .. } = declarer;
    link(&mut vocabulary.actions, &action_edges, report);
    link(&mut vocabulary.purposes, &purpose_edges, report);
    vocabulary
}

/// A child, its parent, and where that is said.
type Edge = (u32, u32, Place);

struct Declarer<'a> {
    vocabulary: Vocabulary,
    report: &'a mut Report,
    zone_name: Option<String>,
    action_edges: Vec<Edge>,
    purpose_edges: Vec<Edge>,
}

impl Declarer<'_> {
    /// The first pass: only names, so that the second can refer to any of them.
    fn introduce(&mut self, item: &Item) {
        let (names, concepts) = match item {
            Item::Types { kind, names, .. } => {
                return names.iter().for_each(|name| _ = self.introduce_type(name, *kind));
            }
            Item::Actions { names, .. } => (names, &mut self.vocabulary.actions),
            Item::Purposes { names, .. } => (names, &mut self.vocabulary.purposes),
            Item::Function(function) => {
                if self.vocabulary.functions.insert(function.name.node.clone(), ()).is_some() {
                    let problem = Problem::new(format!(
                        "the function `{}` is already declared",
                        function.name.node
                    ));
                    self.report
                        .fail::<()>(function.name.span, problem.hint("a function has one body"));
                }
                return;
            }
            _ => return,
        };
        for name in names {
            if name.node.is_empty() {
                self.report.fail::<()>(name.span, Problem::new("a name cannot be empty"));
            }
            concepts.entry(name.node.clone()).or_default();
        }
    }

    fn introduce_type(&mut self, name: &Name, kind: TypeKind) -> Option<()> {
        let text = name.node.as_str();
        let built_in = VALUE_TYPES.iter().any(|(name, _)| *name == text)
            || ["action", "purpose", "one_of"].contains(&text)
            || kind == TypeKind::Dimension && RESERVED_CONTEXT.contains(&text);
        if built_in {
            let problem = Problem::new(format!("`{text}` is built in, and cannot be declared"));
            return self.report.fail(name.span, problem.hint("use another name"));
        }
        if !spelling::is_type_name(text) {
            let problem = Problem::new("the name of a type is in lower case");
            self.report
                .fail::<()>(name.span, problem.hint(format!("write `{}`", text.to_lowercase())));
        }
        let entry = self.vocabulary.types.entry(text.into());
        let id = TypeId(entry.index() as u32);
        let declared = entry.or_default();
        declared.principal |= kind == TypeKind::Principal;
        if kind == TypeKind::Dimension && !std::mem::replace(&mut declared.dimension, true) {
            self.vocabulary.dimensions.push(id);
            let value = Attribute {
                value_type: Type::Entity(Some(id)),
                categories: Vec::new(),
                hidden: false,
            };
            let key = self.attribute_id(text);
            self.vocabulary.context.insert(key, value);
        }
        Some(())
    }

    fn attribute_id(&mut self, name: &str) -> AttributeId {
        AttributeId(self.vocabulary.attribute_names.insert_full(name.into(), ()).0 as u32)
    }

    fn describe(&mut self, item: &Item) {
        match item {
            Item::Types { names, attributes, .. } => {
                for name in names {
                    let Ok(id) = self.vocabulary.type_id(&name.node) else { continue };
                    let owner = if id.is_tabular() { Owner::Table(id) } else { Owner::Type(id) };
                    attributes.iter().for_each(|attribute| _ = self.attribute(owner, attribute));
                }
            }
            Item::Context(attributes) => {
                attributes
                    .iter()
                    .for_each(|attribute| _ = self.attribute(Owner::Context, attribute));
            }
            Item::Actions { names, parents, attributes } => {
                let find = |name: &str| self.vocabulary.action_id(name).map(|id| id.0);
                self.action_edges.extend(edges(self.report, names, parents, find, "override"));
                for name in names {
                    let Ok(id) = self.vocabulary.action_id(&name.node) else { continue };
                    attributes.iter().for_each(|attribute| {
                        _ = self.attribute(Owner::Action(id.index()), attribute)
                    });
                }
            }
            Item::Purposes { names, parents } => {
                // Every purpose is under `any` already.
                let parents: Vec<_> =
                    parents.iter().filter(|parent| parent.node != "any").cloned().collect();
                let find = |name: &str| self.vocabulary.purpose_id(name).map(|id| id.0);
                self.purpose_edges.extend(edges(self.report, names, &parents, find, "any"));
            }
            Item::Timezone(name) => _ = self.timezone(name),
            Item::Relation(declared) => {
                if let Some(relation) = relation(&self.vocabulary, self.report, declared) {
                    add_relation(
                        &mut self.vocabulary.relations,
                        self.report,
                        &declared.name,
                        relation,
                    );
                }
            }
            _ => {}
        }
    }

    fn timezone(&mut self, name: &Name) -> Option<()> {
        let first = self.zone_name.get_or_insert_with(|| name.node.clone());
        if !first.eq_ignore_ascii_case(&name.node) {
            let problem =
                Problem::new(format!("the time zone is already {}", spelling::quoted(first)));
            return self.report.fail(name.span, problem.hint("a policy has one time zone"));
        }
        let zone = Zone::named(&name.node).ok_or_else(|| {
            Problem::new(format!("{} is not a time zone", spelling::quoted(&name.node)))
                .hint("use an IANA name such as \"Europe/Rome\"")
                .suggest(&name.node, Zone::known_names().iter().map(String::as_str))
        });
        self.vocabulary.zone = self.report.at(name.span, zone)?;
        Some(())
    }

    fn attribute(&mut self, owner: Owner, declared: &ast::Attribute) -> Option<()> {
        let ast::Attribute { name, categories, hidden, .. } = declared;
        let reserved = if owner == Owner::Context { RESERVED_CONTEXT } else { RESERVED_PROPERTIES };
        if reserved.contains(&name.node.as_str()) {
            let problem =
                Problem::new(format!("`{}` has a meaning of its own in a request", name.node));
            return self.report.fail(name.span, problem.hint("use another name"));
        }
        for category in categories {
            let found = match owner {
                Owner::Type(_) => self.vocabulary.type_of_node(&category.node),
                _ => Err(Problem::new("this attribute is not a field, so it has no categories")
                    .hint("the fields are the attributes of a declared type, and the columns of a dataset")),
            };
            self.report.lookup(category.node.type_name(), category.span, found);
        }
        let Some(value_type) = value_type(&self.vocabulary, self.report, &declared.value_type)
        else {
            self.report.excused.insert(name.node.clone());
            return None;
        };
        let id = self.attribute_id(&name.node);
        let fresh =
            Attribute { value_type: value_type.clone(), categories: Vec::new(), hidden: false };
        let attribute = owner.attributes(&mut self.vocabulary).entry(id).or_insert(fresh);
        attribute.hidden |= hidden;
        attribute.categories.extend(categories.iter().map(|category| category.node.clone()));
        attribute.categories.sort();
        attribute.categories.dedup();
        let first = attribute.value_type.clone();
        if first != value_type {
            let first = self.vocabulary.describe(&first);
            let problem = Problem::new(format!("`{}` is already declared as `{first}`", name.node));
            return self.report.fail(
                declared.value_type.span,
                problem.hint("give it the same type in both places"),
            );
        }
        Some(())
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Owner {
    Type(TypeId),
    Table(TypeId),
    Action(usize),
    Context,
}

impl Owner {
    fn attributes(self, vocabulary: &mut Vocabulary) -> &mut Attributes {
        match self {
            Self::Type(id) | Self::Table(id) => &mut vocabulary.types[id.index()].attributes,
            Self::Action(index) => &mut vocabulary.actions[index].attributes,
            Self::Context => &mut vocabulary.context,
        }
    }
}

/// `loner` is the built-in name that stands outside the hierarchy.
fn edges(
    report: &mut Report,
    children: &[Name],
    parents: &[Name],
    find: impl Fn(&str) -> Result<u32, Problem>,
    loner: &str,
) -> Vec<Edge> {
    let mut edges = Vec::new();
    for parent in parents {
        let Some(parent_id) = report.named(parent, &find) else { continue };
        for child in children {
            if let Some(name) = [child, parent].into_iter().find(|name| name.node == loner) {
                report.fail::<()>(
                    name.span,
                    Problem::new(format!(
                        "`{loner}` is built in, and stands outside the hierarchy"
                    )),
                );
            } else if let Ok(child_id) = find(&child.node) {
                edges.push((child_id, parent_id, report.source.place(child.span.to(parent.span))));
            }
        }
    }
    edges
}

/// Gives actions or purposes their parents, and passes attributes down.
fn link(concepts: &mut Declared<String, Concept>, edges: &[Edge], report: &mut Report) {
    let components = Components::of(edges.iter().map(|&(child, parent, _)| (child, parent)));
    for (position, cycle) in components.cycles(|_| true) {
        let names = cycle.iter().map(|&id| spelling::name(name_at(concepts, id as usize)).into());
        let place = &edges[position].2;
        report.errors.push(&place.source, place.span, cycle_problem(names.collect()));
    }
    for &(child, parent, _) in edges {
        let parents = &mut concepts[child as usize].parents;
        if !parents.contains(&parent) {
            parents.push(parent);
        }
    }
    for child in components.in_order().flatten() {
        for parent in concepts[child as usize].parents.clone() {
            for (id, attribute) in concepts[parent as usize].attributes.clone() {
                concepts[child as usize].attributes.entry(id).or_insert(attribute);
            }
        }
    }
}

pub fn cycle_problem(nodes: Vec<String>) -> Problem {
    Problem::new(format!("this makes a cycle: {}", describe_path(nodes, " in ")))
        .hint("nothing can be above itself, so remove one of these edges")
}

fn value_type(
    vocabulary: &Vocabulary,
    report: &mut Report,
    written: &Spanned<ValueType>,
) -> Option<Type> {
    match &written.node {
        ValueType::List(element) => {
            Some(Type::List(Box::new(value_type(vocabulary, report, element)?)))
        }
        ValueType::OneOf(choices) => {
            let mut choices = choices.clone();
            choices.sort();
            choices.dedup();
            Some(Type::OneOf(choices))
        }
        ValueType::Named(name) => {
            if let Some((_, built_in)) = VALUE_TYPES.into_iter().find(|(word, _)| word == name) {
                return Some(built_in);
            }
            let found = match (vocabulary.type_id(name), name.as_str()) {
                (Ok(id), _) => Ok(Type::Entity(Some(id))),
                (_, "entity") => Ok(Type::Entity(None)),
                (Err(problem), "int" | "integer" | "long" | "float" | "decimal") => {
                    Err(problem.hint("did you mean `number`?"))
                }
                (Err(problem), "boolean") => Err(problem.hint("did you mean `bool`?")),
                (Err(problem), "date" | "datetime" | "timestamp") => {
                    Err(problem.hint("did you mean `time`?"))
                }
                (Err(problem), _) => Err(problem.suggest(name, VALUE_TYPES.map(|(word, _)| word))),
            };
            report.lookup(name, written.span, found)
        }
    }
}

fn relation(
    vocabulary: &Vocabulary,
    report: &mut Report,
    declared: &ast::Relation,
) -> Option<Relation> {
    let ast::Relation { public, name, columns } = declared;
    report.at(name.span, check_writable(&name.node))?;
    if let Some(extra) = columns.get(limits::COLUMNS) {
        report.fail::<()>(
            extra.span,
            Problem::new(format!("a relation has at most {} columns", limits::COLUMNS)),
        );
    }
    let columns = all(columns
        .iter()
        .take(limits::COLUMNS + 1)
        .map(|column| value_type(vocabulary, report, column)));
    if columns.is_none() {
        report.excused.insert(name.node.clone());
    }
    Some(Relation { public: *public, columns: columns? })
}

fn add_relation(
    all: &mut Declared<String, Relation>,
    report: &mut Report,
    name: &Name,
    relation: Relation,
) {
    let first = all.entry(name.node.clone()).or_insert_with(|| relation.clone());
    if *first != relation {
        let difference = if first.columns == relation.columns {
            "`public` in only one place"
        } else {
            "other columns"
        };
        let problem =
            Problem::new(format!("`{}` is already declared, with {difference}", name.node));
        report.fail::<()>(name.span, problem.hint("declare it the same way in both places"));
    }
}

impl Checker<'_> {
    pub(super) fn private_relation(&mut self, declared: &ast::Relation) {
        if declared.public {
            let problem = Problem::new("only the controller can declare a `public` relation");
            self.report.fail::<()>(
                declared.name.span,
                problem.hint("a speaker's own relation is private; remove `public`"),
            );
        }
        if let Some(relation) = relation(self.vocabulary, self.report, declared) {
            add_relation(&mut self.program.private, self.report, &declared.name, relation);
        }
    }
}

//! Gathers the vocabulary. Declarations may come in any order and any file, and may repeat.

use super::concepts::{Edge, edges, link};
use super::relations::{add_relation, relation};
use super::{Part, Report, count_pairs, within_pairs};
use crate::Problem;
use crate::ast::{self, Item, Name, Spanned, TypeKind, ValueType};
use crate::value::{Zone, spelling};
use crate::vocabulary::{Attribute, AttributeId, Attributes, Type, TypeId, Vocabulary};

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

    /// The second pass: all but the names.
    fn describe(&mut self, item: &Item) {
        if let Item::Types { names, attributes, .. } | Item::Actions { names, attributes, .. } =
            item
            && let Err(problem) = within_pairs(count_pairs(names.len(), attributes.len()))
        {
            self.report.fail::<()>(names[0].span, problem);
            return;
        }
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

pub(super) fn value_type(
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

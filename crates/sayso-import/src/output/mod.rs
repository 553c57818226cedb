//! Collects declarations and facts, and prints them. All Sayso text is written here.

mod hierarchy;

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::rc::Rc;

use sayso_lang::entities_in;
use sayso_lang::value::{Entity, Value, spelling};

use crate::problem::{Error, Problem, Report};
use hierarchy::Hierarchy;

/// A short file can repeat a long name many times over.
const MOST_MEBIBYTES: usize = 256;
const BUILT_IN_TYPES: [&str; 4] = ["action", "column", "dataset", "purpose"];

/// A file as Sayso text.
#[derive(Clone, Debug)]
pub struct Imported {
    text: String,
    warnings: Vec<Problem>,
}

impl Imported {
    /// The content of a `.sayso` file.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// What was skipped, added or assumed. Show these to whoever runs the import.
    pub fn warnings(&self) -> &[Problem] {
        &self.warnings
    }
}

/// Runs an importer, which gives the text.
pub(crate) fn import(
    importer: impl FnOnce(&mut Report) -> Result<String, Problem>,
) -> Result<Imported, Error> {
    let mut report = Report::default();
    let result = importer(&mut report);
    report.close(result).map(|(text, warnings)| Imported { text, warnings })
}

/// Declares whatever its facts use. Facts keep their order, and a repeat is dropped.
#[derive(Default)]
pub(crate) struct Output {
    /// Each type's attributes, with their types.
    types: BTreeMap<String, BTreeMap<String, String>>,
    actions: BTreeSet<String>,
    /// Each purpose's parents.
    purposes: BTreeMap<String, BTreeSet<String>>,
    relation: Option<String>,
    hierarchy: Hierarchy,
    facts: Vec<Rc<str>>,
    seen: HashSet<Rc<str>>,
    bytes: usize,
}

impl Output {
    pub fn declare_type(&mut self, name: &str) {
        if !BUILT_IN_TYPES.contains(&name) && !self.types.contains_key(name) {
            self.types.insert(name.into(), BTreeMap::new());
        }
    }

    pub fn declare_attribute(&mut self, type_name: &str, name: &str, value_type: String) {
        self.types.entry(type_name.into()).or_default().insert(name.into(), value_type);
    }

    pub fn declare_relation(&mut self, name: &str, columns: &[String], public: bool) {
        let visibility = if public { "public " } else { "" };
        self.relation = Some(format!("{visibility}relation {name}({});", columns.join(", ")));
    }

    fn declare(&mut self, entity: &Entity) {
        match entity.type_name() {
            "action" => _ = self.actions.insert(entity.id().into()),
            "purpose" => _ = self.purposes.entry(entity.id().into()).or_default(),
            type_name => self.declare_type(type_name),
        }
    }

    fn declare_within(&mut self, value: &Value) {
        entities_in(value).into_iter().for_each(|entity| self.declare(entity));
    }

    /// Makes an entity exist that no other fact names.
    pub fn mention(&mut self, entity: &Entity) -> Result<(), Problem> {
        self.declare(entity);
        if is_declared_by_name(entity) { Ok(()) } else { self.fact(format!("{entity} {{}};")) }
    }

    pub fn edge(&mut self, child: &Entity, parent: &Entity, line: usize) -> Result<(), Problem> {
        self.declare(child);
        self.declare(parent);
        self.hierarchy.add(child, parent, line);
        let fact = format!("{child} in {parent};");
        if child.type_name() != "purpose" {
            return self.fact(fact);
        }
        if child.id() == "any" || parent.id() == "any" {
            return Err(Problem::at(line, "the purpose `any` is built in; rename this one"));
        }
        let is_new = self.purposes.entry(child.id().into()).or_default().insert(parent.id().into());
        self.spend(if is_new { fact.len() } else { 0 })
    }

    pub fn about(&mut self, resource: &Entity, person: &Entity) -> Result<(), Problem> {
        self.declare(resource);
        self.declare(person);
        self.fact(format!("{resource} about {person};"))
    }

    pub fn record(&mut self, entity: &Entity, values: &[(&str, Value)]) -> Result<(), Problem> {
        self.declare(entity);
        values.iter().for_each(|(_, value)| self.declare_within(value));
        let values = values.iter().map(|(name, value)| format!("{name}: {value}"));
        self.fact(format!("{entity} {{ {} }};", spelling::joined(values, ", ")))
    }

    pub fn row(
        &mut self,
        relation: &str,
        values: &[Value],
        purpose: Option<&Entity>,
    ) -> Result<(), Problem> {
        values.iter().for_each(|value| self.declare_within(value));
        let scope = purpose.map_or_else(String::new, |purpose| {
            self.declare(purpose);
            format!(" for {}", spelling::name(purpose.id()))
        });
        self.fact(format!("{relation}({}){scope};", spelling::joined(values, ", ")))
    }

    fn fact(&mut self, text: String) -> Result<(), Problem> {
        let text = Rc::<str>::from(text);
        // Repeats are paid for too: they cost time, if not space.
        self.spend(text.len())?;
        if self.seen.insert(text.clone()) {
            self.facts.push(text);
        }
        Ok(())
    }

    fn spend(&mut self, bytes: usize) -> Result<(), Problem> {
        self.bytes += bytes;
        if self.bytes > MOST_MEBIBYTES << 20 {
            let message =
                format!("the facts come to more than {MOST_MEBIBYTES} MiB; split the file");
            return Err(Problem::new(message));
        }
        Ok(())
    }

    /// The declarations, then the facts. `source` says in a comment what they came from.
    pub fn print(self, source: &'static str) -> Result<String, Problem> {
        let mut text = format!("# Imported from {source}.\n");
        for section in [self.declarations(), self.print_facts()?] {
            if !section.is_empty() {
                text.push('\n');
                text.push_str(&section);
            }
        }
        Ok(text)
    }

    pub fn print_facts(self) -> Result<String, Problem> {
        self.hierarchy.refuse_cycles()?;
        Ok(self.facts.iter().flat_map(|fact| [&**fact, "\n"]).collect())
    }

    fn declarations(&self) -> String {
        let types = self.types.iter().map(|(name, attributes)| {
            let attributes = attributes.iter().map(|(name, kind)| format!("{name}: {kind}"));
            match spelling::joined(attributes, ", ").as_str() {
                "" => format!("type {name};"),
                attributes => format!("type {name} {{ {attributes} }};"),
            }
        });
        let actions = self.actions.iter().map(|name| format!("action {};", spelling::name(name)));
        let purposes = self.purposes.iter().map(|(name, parents)| {
            let parents = spelling::joined(parents.iter().map(|name| spelling::name(name)), ", ");
            let link = if parents.is_empty() { "" } else { " in " };
            format!("purpose {}{link}{parents};", spelling::name(name))
        });
        let lines = types.chain(actions).chain(purposes).chain(self.relation.clone());
        lines.map(|line| line + "\n").collect()
    }
}

/// Actions and purposes get their names and parents from declarations, not from facts.
pub(crate) fn is_declared_by_name(entity: &Entity) -> bool {
    matches!(entity.type_name(), "action" | "purpose")
}

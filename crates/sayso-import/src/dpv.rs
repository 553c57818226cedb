//! The CSV files of the W3C Data Privacy Vocabulary.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use sayso_lang::value::Entity;

use crate::fides;
use crate::options::Options;
use crate::output::{Imported, Output, import};
use crate::problem::{Error, Problem, Report, shown, shown_list};
use crate::read::table::{Row, Table};
use crate::read::text;

/// The classes of DPV's core that head what is imported, with the type of all that is under each.
const ROOTS: [(&str, &str); 4] = [
    ("Purpose", "purpose"),
    ("PersonalData", "data"),
    ("SensitivePersonalData", "data"),
    ("SpecialCategoryPersonalData", "data"),
];
/// The core's edges between those roots. Without them, a statement on personal data would miss
/// the most sensitive of it.
const CORE_EDGES: [(&str, &str); 2] = [
    ("SpecialCategoryPersonalData", "SensitivePersonalData"),
    ("SensitivePersonalData", "PersonalData"),
];

struct Class<'a> {
    line: usize,
    parents: BTreeSet<&'a str>,
    /// The roots among its `dpvtype`.
    roots: Vec<&'a str>,
}

type Classes<'a> = BTreeMap<&'a str, Class<'a>>;

/// Imports the purposes and personal data categories in a CSV file of the Data Privacy Vocabulary.
///
/// A category becomes `data:Biometric` and a purpose `"Advertising"`, each with every parent,
/// whether or not the parent is in the file.
pub fn dpv(bytes: &[u8], options: &Options) -> Result<Imported, Error> {
    import(|report| {
        let table = read_table(&text::decode(bytes, options)?, options, report)?;
        let classes = read_classes(&table, report)?;
        let types = types(&classes);
        let (kept, skipped): (Vec<&str>, Vec<&str>) =
            classes.keys().partition(|term| types.contains_key(*term));
        if kept.is_empty() {
            return Err(Problem::new(
                "the file holds no purposes and no categories of personal data",
            ));
        }
        if !skipped.is_empty() {
            let skipped = shown_list(skipped);
            report.warn(Problem::new(format!("skipped {skipped}: not a purpose or personal data")));
        }
        print(&classes, &types, report)
    })
}

fn read_table(text: &str, options: &Options, report: &mut Report) -> Result<Table, Problem> {
    let table = match fides::is_document(text) && !text.to_lowercase().contains("hasbroader") {
        true => None,
        false => Some(Table::read(text, &["term", "hasbroader"], options, report)?),
    };
    table.filter(|table| table.column("fides_key").is_none()).ok_or_else(|| {
        Problem::new(
            "this is not one of DPV's CSV files; for the files of Fides, use `sayso import \
             fideslang` or `sayso import fides-dataset`",
        )
    })
}

fn read_classes<'a>(table: &'a Table, report: &mut Report) -> Result<Classes<'a>, Problem> {
    let (terms, broader) = (table.require("term")?, table.require("hasbroader")?);
    let [kind, dpv_type, superclass] =
        ["type", "dpvtype", "subclassof"].map(|name| table.column(name));
    let cell = |row: &'a Row, column: Option<usize>| column.map_or("", |column| row.cell(column));
    let mut classes = Classes::new();
    for row in table.rows.iter().filter(|row| !cell(row, kind).eq_ignore_ascii_case("property")) {
        let (term, line) = (row.cell(terms), row.line);
        let parents = names(row.cell(broader)).chain(names(cell(row, superclass))).collect();
        let roots = names(cell(row, dpv_type)).filter(|name| root_type(name).is_some()).collect();
        let message = if term.is_empty() {
            format!("the row {} has no `term`", shown_list(row.filled()))
        } else if let Some(earlier) = classes.insert(term, Class { line, parents, roots }) {
            format!("{} is also on line {}; keep one", shown(term), earlier.line)
        } else {
            continue;
        };
        report.recover::<()>(Err(Problem::at(line, message)))?;
    }
    Ok(classes)
}

/// The terms in a list of IRIs: `https://w3id.org/dpv#Marketing` and `dpv:Marketing` are `Marketing`.
fn names(cell: &str) -> impl Iterator<Item = &str> {
    let iris = cell.split([';', ',', '|', '\n']);
    let names = iris.filter_map(|iri| iri.rsplit(['#', '/', ':']).next());
    names.map(str::trim).filter(|name| !name.is_empty())
}

fn root_type(term: &str) -> Option<&'static str> {
    ROOTS.iter().find(|(root, _)| *root == term).map(|&(_, type_name)| type_name)
}

/// The type of each class that is under a root, by its `dpvtype` or through its parents.
fn types<'a>(classes: &Classes<'a>) -> BTreeMap<&'a str, &'static str> {
    let mut children: HashMap<&str, Vec<&str>> = HashMap::new();
    let mut reached = Vec::new();
    for (&term, class) in classes {
        class.parents.iter().for_each(|parent| children.entry(parent).or_default().push(term));
        let mut signs = [&term].into_iter().chain(&class.roots).chain(&class.parents);
        reached.extend(signs.find_map(|name| root_type(name)).map(|type_name| (term, type_name)));
    }
    let mut types: BTreeMap<_, _> = reached.iter().copied().collect();
    while let Some((term, type_name)) = reached.pop() {
        for child in children.remove(term).unwrap_or_default() {
            reached.push((child, *types.entry(child).or_insert(type_name)));
        }
    }
    types
}

fn print(
    classes: &Classes<'_>,
    types: &BTreeMap<&str, &str>,
    report: &mut Report,
) -> Result<String, Problem> {
    let mut output = Output::default();
    let mut roots_used = BTreeSet::new();
    for (&term, class) in classes {
        let Some(type_name) = types.get(term) else { continue };
        let entity = Entity::new(type_name, term);
        let mut parents = class.parents.clone();
        let is_outside = |name: &&&str| !classes.contains_key(*name) && root_type(name).is_none();
        let outside: Vec<&str> = class.parents.iter().filter(is_outside).copied().collect();
        // The way up through a parent outside the file is unknown, but `dpvtype` says where it ends.
        if !outside.is_empty() || parents.is_empty() {
            parents.extend(class.roots.iter().filter(|root| **root != term));
        }
        for parent in outside {
            let (parent, term) = (shown(parent), shown(term));
            let message =
                format!("the parent {parent} of {term} is not in this file; it is imported");
            report.warn(Problem::at(class.line, message));
        }
        if parents.is_empty() {
            output.mention(&entity)?;
        }
        for parent in parents {
            output.edge(&entity, &Entity::new(type_name, parent), class.line)?;
            if *type_name == "data" && !classes.contains_key(parent) {
                roots_used.insert(parent);
            }
        }
    }
    for (child, parent) in CORE_EDGES {
        if roots_used.contains(child) {
            output.edge(&Entity::new("data", child), &Entity::new("data", parent), 0)?;
            roots_used.insert(parent);
        }
    }
    output.print("the W3C Data Privacy Vocabulary")
}

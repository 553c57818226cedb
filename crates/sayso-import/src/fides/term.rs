//! The terms of a Fideslang file, whichever its format.

use super::key;
use super::manifest::{self, Holds};
use crate::options::{Options, TaxonomyKind};
use crate::problem::{Problem, Report, shown};
use crate::read::is_misspelling;
use crate::read::node::Node;
use crate::read::table::{Row, Table};

/// The rows that Fideslang's CSV export puts above the real roots.
const ARTIFICIAL_ROOTS: [(&str, TaxonomyKind); 3] = [
    ("data_category", TaxonomyKind::Categories),
    ("data_use", TaxonomyKind::Uses),
    ("data_subject", TaxonomyKind::Subjects),
];

pub struct Term {
    pub kind: TaxonomyKind,
    pub key: String,
    pub parent: Option<String>,
    pub line: usize,
}

impl Term {
    fn new(kind: TaxonomyKind, key: &str, parent: &str, line: usize) -> Result<Self, Problem> {
        let parent =
            Some(parent).filter(|parent| !parent.is_empty() && root_kind(parent).is_none());
        let parent = parent.map(|parent| key::checked(parent, line)).transpose()?;
        Ok(Self {
            kind,
            key: key::checked(key, line)?.into(),
            parent: parent.map(Into::into),
            line,
        })
    }
}

pub fn read(text: &str, options: &Options, report: &mut Report) -> Result<Vec<Term>, Problem> {
    let mut terms = if manifest::is_document(text) {
        from_document(text, options, report)?
    } else {
        from_table(&Table::read(text, &["fides_key"], options, report)?, options, report)?
    };
    terms.retain(|term| root_kind(&term.key).is_none());
    Ok(terms)
}

fn from_document(text: &str, options: &Options, report: &mut Report) -> Result<Vec<Term>, Problem> {
    let mut terms = Vec::new();
    let takes = |holds| matches!(holds, Holds::Terms(_));
    for section in manifest::read(text, "a Fideslang taxonomy", takes, report)? {
        let Holds::Terms(marked) = section.holds else { continue };
        let kind = marked.or(options.kind).ok_or_else(unknown_kind)?;
        for node in section.resources.items() {
            terms.extend(report.recover(from_node(node, kind))?);
        }
    }
    Ok(terms)
}

fn from_node(node: &Node, kind: TaxonomyKind) -> Result<Term, Problem> {
    let key = manifest::required(node, "term", "fides_key")?;
    let parent = node.get_strictly("parent_key")?.map_or(Ok(""), |parent| {
        parent.text().ok_or_else(|| Problem::at(parent.line, "`parent_key` takes a single key"))
    })?;
    Term::new(kind, key, parent, node.line)
}

fn from_table(table: &Table, options: &Options, report: &mut Report) -> Result<Vec<Term>, Problem> {
    if table.column("fides_key").is_none() && table.column("hasbroader").is_some() {
        return Err(Problem::at(
            table.header.line,
            "this is not a Fideslang taxonomy: the columns are DPV's, which `sayso import dpv` reads",
        ));
    }
    let keys = table.require("fides_key")?;
    let parents = match table.header.filled().any(|name| is_misspelling(name, "parent_key")) {
        true => Some(table.require("parent_key")?),
        false => table.column("parent_key"),
    };
    let parent_of = |row: &Row| parents.map_or("", |column| row.cell(column)).to_owned();
    let marks = table
        .rows
        .iter()
        .map(|row| (row, root_kind(row.cell(keys)).or(root_kind(&parent_of(row)))));
    let mut marks = marks.filter_map(|(row, kind)| Some((row, kind?)));
    let marked = marks.next().map(|(_, kind)| kind);
    if let Some((row, _)) = marks.find(|&(_, kind)| Some(kind) != marked) {
        let key = shown(row.cell(keys));
        let message = format!("{key} starts a second taxonomy; give each its own file");
        return Err(Problem::at(row.line, message));
    }
    let kind = marked.or(options.kind).ok_or_else(unknown_kind)?;
    let mut terms = Vec::new();
    for row in &table.rows {
        terms.extend(report.recover(Term::new(kind, row.cell(keys), &parent_of(row), row.line))?);
    }
    Ok(terms)
}

fn root_kind(key: &str) -> Option<TaxonomyKind> {
    ARTIFICIAL_ROOTS.iter().find(|(root, _)| *root == key).map(|&(_, kind)| kind)
}

fn unknown_kind() -> Problem {
    Problem::new(
        "the file does not say which taxonomy it holds; add `--kind categories`, `--kind uses` or \
         `--kind subjects`",
    )
}

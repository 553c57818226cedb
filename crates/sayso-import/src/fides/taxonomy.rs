//! Fideslang taxonomies.

use std::collections::{BTreeMap, HashSet};

use sayso_lang::value::Entity;

use super::key;
use super::term::{self, Term};
use crate::options::{Options, TaxonomyKind};
use crate::output::{Imported, Output, import};
use crate::problem::{Error, Problem, Report, shown};
use crate::read::text;

/// Sorted, so that a taxonomy prints the same from each of its formats.
type Terms<'a> = BTreeMap<(TaxonomyKind, &'a str), &'a Term>;

/// Imports a Fideslang taxonomy in CSV, YAML or JSON.
///
/// Data categories become `data:user.contact.email`, data uses the purpose
/// `marketing.advertising`, and data subjects `data_subject:customer`, each with its parent.
///
/// ```
/// # use sayso_import as import;
/// let yaml = "data_use: [{ fides_key: sales }, { fides_key: sales.calls, parent_key: sales }]";
/// let imported = import::fideslang(yaml.as_bytes(), &import::Options::new())?;
/// assert!(imported.text().contains("purpose sales.calls in sales;"));
/// # Ok::<(), import::Error>(())
/// ```
pub fn fideslang(bytes: &[u8], options: &Options) -> Result<Imported, Error> {
    import(|report| {
        let listed = term::read(&text::decode(bytes, options)?, options, report)?;
        let terms = distinct(&listed, report)?;
        if terms.is_empty() {
            report.warn(Problem::new("the taxonomy has no terms"));
        }
        let parents: HashSet<_> =
            terms.values().filter_map(|term| Some((term.kind, parent(term)?))).collect();
        let mut output = Output::default();
        for (name, term) in &terms {
            key::warn_of_capitals(&term.key, term.line, report);
            match parent(term) {
                Some(parent) => link(term, parent, &terms, &mut output, report)?,
                None if parents.contains(name) => {}
                None => output.mention(&entity(term.kind, &term.key))?,
            }
        }
        output.print("a Fideslang taxonomy")
    })
}

fn distinct<'a>(listed: &'a [Term], report: &mut Report) -> Result<Terms<'a>, Problem> {
    let mut terms = Terms::new();
    for term in listed {
        let first = *terms.entry((term.kind, &term.key)).or_insert(term);
        if parent(first) != parent(term) {
            let (key, line) = (shown(&term.key), first.line);
            let message = format!("{key} is also on line {line}, with another parent; keep one");
            report.recover::<()>(Err(Problem::at(term.line, message)))?;
        }
    }
    Ok(terms)
}

/// In Fideslang a key's prefix is its parent, whether or not the file repeats that.
fn parent(term: &Term) -> Option<&str> {
    let prefix = key::prefix(&term.key).filter(|_| term.kind != TaxonomyKind::Subjects);
    term.parent.as_deref().or(prefix)
}

fn link(
    term: &Term,
    parent: &str,
    terms: &Terms<'_>,
    output: &mut Output,
    report: &mut Report,
) -> Result<(), Problem> {
    let mut warn = |what: &str| {
        let message = format!("the parent {} of {} {what}", shown(parent), shown(&term.key));
        report.warn(Problem::at(term.line, message));
    };
    let is_outside = |key| !terms.contains_key(&(term.kind, key));
    if is_outside(parent) {
        warn("is not in this file; it is imported, under its dotted prefixes");
    }
    if key::prefix(&term.key).is_some_and(|prefix| prefix != parent) {
        warn("is not its dotted prefix; the edge follows `parent_key`");
    }
    let above = key::steps_up(parent).take_while(|(child, _)| is_outside(child));
    for (child, parent) in [(term.key.as_str(), parent)].into_iter().chain(above) {
        output.edge(&entity(term.kind, child), &entity(term.kind, parent), term.line)?;
    }
    Ok(())
}

pub(super) fn entity(kind: TaxonomyKind, key: &str) -> Entity {
    let type_name = match kind {
        TaxonomyKind::Categories => "data",
        TaxonomyKind::Uses => "purpose",
        TaxonomyKind::Subjects => "data_subject",
    };
    Entity::new(type_name, key)
}

//! Fides dataset manifests.

use std::collections::{BTreeMap, HashMap};

use sayso_lang::value::Entity;

use super::manifest::{self, Holds, required};
use super::{key, taxonomy};
use crate::options::{Options, TaxonomyKind};
use crate::output::{Imported, Output, import};
use crate::problem::{Error, Problem, Report, shown};
use crate::read::node::Node;
use crate::read::text;

/// Each column repeats the names of everything above it.
const MOST_ID_BYTES: usize = 2048;
/// Where manifests put categories by mistake. Fides ignores those; a forbid must not.
const META_KEYS: [&str; 3] = ["fides_meta", "fidesops_meta", "meta"];

/// Imports a Fides dataset manifest in YAML or JSON.
///
/// A collection becomes `dataset:"<key>/<collection>"` and a field
/// `column:"<key>/<collection>#<field>"`, where a nested field is `a.b`. Each is `in` what holds
/// it and `in` its data categories, and each category is `in` its dotted prefix.
pub fn fides_dataset(bytes: &[u8], options: &Options) -> Result<Imported, Error> {
    import(|report| {
        let text = text::decode(bytes, options)?;
        if !manifest::is_document(&text) {
            return Err(Problem::new(
                "this is not a dataset manifest, which is YAML or JSON; for a taxonomy in CSV, use \
                 `sayso import fideslang` or `sayso import dpv`",
            ));
        }
        let takes = |holds| holds == Holds::Datasets;
        let sections = manifest::read(&text, "a dataset manifest", takes, report)?;
        let mut walk = Walk::default();
        for dataset in sections.iter().flat_map(|section| section.resources.items()) {
            walk.dataset(dataset, report)?;
        }
        walk.finish(report)
    })
}

#[derive(Default)]
struct Walk<'a> {
    output: Output,
    /// Each category that is used, with the first line that uses it.
    categories: BTreeMap<&'a str, usize>,
    lines: HashMap<Entity, usize>,
    uncategorised: Vec<(Entity, usize)>,
}

/// What a list of fields stands in.
struct Holder<'a> {
    dataset: &'a Entity,
    column: Option<&'a Entity>,
    has_category: bool,
}

impl<'a> Walk<'a> {
    fn dataset(&mut self, node: &'a Node, report: &mut Report) -> Result<(), Problem> {
        let Some(key) = report.recover(required(node, "dataset", "fides_key"))? else {
            return Ok(());
        };
        let shared = categories(node, report)?;
        let collections = children(node, "collections")?;
        if collections.is_empty() {
            report.warn(Problem::at(node.line, format!("{} has no collections", shown(key))));
        }
        for collection in collections {
            let Some(name) = report.recover(required(collection, "collection", "name"))? else {
                continue;
            };
            let dataset = self.introduce("dataset", &[key, "/", name], collection.line, report)?;
            let categories = [&shared[..], &categories(collection, report)?].concat();
            self.categorise(&dataset, &categories)?;
            if children(collection, "fields")?.is_empty() {
                report.warn(Problem::at(collection.line, format!("{dataset} has no fields")));
                self.output.mention(&dataset)?;
            }
            let has_category = !categories.is_empty();
            self.fields(
                collection,
                &Holder { dataset: &dataset, column: None, has_category },
                report,
            )?;
        }
        Ok(())
    }

    /// Recurses no deeper than the document, whose nesting is bounded.
    fn fields(
        &mut self,
        of: &'a Node,
        holder: &Holder,
        report: &mut Report,
    ) -> Result<(), Problem> {
        for field in children(of, "fields")? {
            let Some(name) = report.recover(required(field, "field", "name"))? else { continue };
            let id = match holder.column {
                Some(container) => [container.id(), ".", name],
                None => [holder.dataset.id(), "#", name],
            };
            let column = self.introduce("column", &id, field.line, report)?;
            for parent in [holder.dataset].into_iter().chain(holder.column) {
                self.output.edge(&column, parent, field.line)?;
            }
            let categories = categories(field, report)?;
            self.categorise(&column, &categories)?;
            let has_category = holder.has_category || !categories.is_empty();
            self.fields(field, &Holder { column: Some(&column), has_category, ..*holder }, report)?;
            if !has_category && children(field, "fields")?.is_empty() {
                self.uncategorised.push((column, field.line));
            }
        }
        Ok(())
    }

    fn introduce(
        &mut self,
        type_name: &str,
        id: &[&str],
        line: usize,
        report: &mut Report,
    ) -> Result<Entity, Problem> {
        let id = id.concat();
        if id.len() > MOST_ID_BYTES {
            let message = format!("the id {} is longer than {MOST_ID_BYTES} bytes", shown(&id));
            return Err(Problem::at(line, message));
        }
        let entity = Entity::new(type_name, &id);
        if let Some(earlier) = self.lines.insert(entity.clone(), line) {
            let message = format!("{entity} is also on line {earlier}; it gets what both say");
            report.warn(Problem::at(line, message));
        }
        Ok(entity)
    }

    fn categorise(
        &mut self,
        what: &Entity,
        categories: &[(&'a str, usize)],
    ) -> Result<(), Problem> {
        for &(key, line) in categories {
            self.categories.entry(key).or_insert(line);
            self.output.edge(what, &category(key), line)?;
        }
        Ok(())
    }

    fn finish(mut self, report: &mut Report) -> Result<String, Problem> {
        // A forbid on a category must reach a key under it that the taxonomy lacks.
        for (key, line) in self.categories {
            key::warn_of_capitals(key, line, report);
            for (child, parent) in key::steps_up(key) {
                self.output.edge(&category(child), &category(parent), line)?;
            }
        }
        if self.lines.is_empty() {
            report.warn(Problem::new("the manifest describes no collections"));
        }
        if let Some((first, line)) = self.uncategorised.first() {
            let subject = match self.uncategorised.len() - 1 {
                0 => format!("{first} has"),
                others => format!("{first} and {others} more have"),
            };
            let message = format!("{subject} no data category, so no statement on one applies");
            report.warn(Problem::at(*line, message));
        }
        self.output.print("a Fides dataset manifest")
    }
}

fn category(key: &str) -> Entity {
    taxonomy::entity(TaxonomyKind::Categories, key)
}

fn children<'a>(node: &'a Node, key: &str) -> Result<&'a [Node], Problem> {
    Ok(node.get_strictly(key)?.map_or(&[], Node::items))
}

/// The categories given on a dataset, collection or field, each with its line.
fn categories<'a>(node: &'a Node, report: &mut Report) -> Result<Vec<(&'a str, usize)>, Problem> {
    let mut found = Vec::new();
    for place in [node].into_iter().chain(META_KEYS.iter().filter_map(|key| node.get(key))) {
        let singular = place.get("data_category").map_or(&[][..], Node::items);
        for item in children(place, "data_categories")?.iter().chain(singular) {
            let text = item.text().ok_or_else(|| {
                Problem::at(item.line, "a data category is a key, such as `user.contact.email`")
            });
            let key = report.recover(text.and_then(|text| key::checked(text, item.line)))?;
            found.extend(key.map(|key| (key, item.line)));
        }
    }
    if let Some(purposes) = node.get("data_purposes").filter(|list| !list.items().is_empty()) {
        let message = "skipped `data_purposes`; limit purposes with `for` in a statement";
        report.warn(Problem::at(purposes.line, message));
    }
    Ok(found)
}

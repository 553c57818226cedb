//! The outer layer of a Fides file: lists of resources, each under the name of its kind.

use crate::options::TaxonomyKind;
use crate::problem::{Problem, Report, shown};
use crate::read::node::Node;
use crate::read::{document, folded, json};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Holds {
    /// The kind is unknown in a list with no name.
    Terms(Option<TaxonomyKind>),
    Datasets,
    Other(&'static str),
}

pub struct Section {
    pub holds: Holds,
    pub resources: Node,
    line: usize,
    name: String,
}

impl Holds {
    pub fn named(name: &str) -> Self {
        match folded(name).collect::<String>().as_str() {
            "datacategory" | "datacategories" => Self::Terms(Some(TaxonomyKind::Categories)),
            "datause" | "datauses" => Self::Terms(Some(TaxonomyKind::Uses)),
            "datasubject" | "datasubjects" => Self::Terms(Some(TaxonomyKind::Subjects)),
            "dataset" | "datasets" => Self::Datasets,
            "organization" => Self::Other("a Fides organization, which has no importer"),
            "policy" => Self::Other("a Fides policy, whose rules must be rewritten as statements"),
            "system" => Self::Other("Fides systems, which have no importer"),
            _ => Self::Other("nothing that Sayso imports"),
        }
    }

    /// For resources with no name above them, as the Fides API lists them.
    fn shown_by(resource: &Node) -> Self {
        let marks = [("collections", "dataset"), ("system_type", "system"), ("rules", "policy")];
        match marks.iter().find(|(key, _)| resource.get(key).is_some()) {
            Some((_, name)) => Self::named(name),
            None if resource.get("fides_key").is_some() => Self::Terms(None),
            None => Self::named(""),
        }
    }

    fn description(self) -> &'static str {
        match self {
            Self::Terms(_) => "a taxonomy, which `sayso import fideslang` reads",
            Self::Datasets => "a dataset manifest, which `sayso import fides-dataset` reads",
            Self::Other(description) => description,
        }
    }
}

/// Whether `text` is YAML or JSON, and not a table.
pub fn is_document(text: &str) -> bool {
    let mut lines = text.lines().map(str::trim).filter(|line| !line.is_empty());
    let first = lines.find(|line| !line.starts_with('#')).unwrap_or_default();
    let opens_with_key =
        first.split_once(':').is_some_and(|(key, _)| !key.contains([',', ';', '\t']));
    let is_column_name = |cell: &str| folded(cell).eq("fideskey".chars()) && !cell.contains(':');
    // A title such as `Exported: 2026-01-31` reads as YAML too.
    let has_header = lines.take(30).any(|line| line.split([',', ';', '\t']).any(is_column_name));
    json::is_json(first)
        || ["-", "//", "%YAML"].iter().any(|start| first.starts_with(start))
        || opens_with_key && !has_header
}

/// The sections that the importer takes. The others are warnings, or errors if it takes none.
pub fn read(
    text: &str,
    wanted: &str,
    takes: impl Fn(Holds) -> bool,
    report: &mut Report,
) -> Result<Vec<Section>, Problem> {
    let sections = document::read(text)?.into_iter().flat_map(sections);
    let (taken, others): (Vec<_>, Vec<_>) = sections.partition(|section| takes(section.holds));
    let describe = |other: &Section| format!("{} holds {}", other.name, other.holds.description());
    if taken.is_empty() {
        let known = others.iter().find(|other| other.holds != Holds::named(""));
        return Err(match known.or(others.first()) {
            Some(other) => {
                Problem::at(other.line, format!("this is not {wanted}: {}", describe(other)))
            }
            None => Problem::new(format!("this is not {wanted}: the file holds no data")),
        });
    }
    for other in &others {
        report.warn(Problem::at(other.line, format!("skipped: {}", describe(other))));
    }
    Ok(taken)
}

fn sections(root: Node) -> Vec<Section> {
    if root.is_map() && root.get("fides_key").is_none() {
        let section = |(name, line, value): (&str, usize, &Node)| Section {
            holds: Holds::named(name),
            resources: value.clone(),
            line,
            name: shown(name),
        };
        return root.entries().map(section).collect();
    }
    let holds = root.items().first().map_or(Holds::named(""), Holds::shown_by);
    vec![Section { holds, line: root.line, resources: root, name: "the document".into() }]
}

/// The text under `key`, which every `owner` has.
pub fn required<'a>(node: &'a Node, owner: &str, key: &str) -> Result<&'a str, Problem> {
    let text = node.get(key).and_then(Node::text).filter(|text| !text.is_empty());
    text.ok_or_else(|| {
        let found = node.text().map_or_else(String::new, |text| format!(" {}", shown(text)));
        Problem::at(node.line, format!("the {owner}{found} has no `{key}`; add `{key}: ...`"))
    })
}

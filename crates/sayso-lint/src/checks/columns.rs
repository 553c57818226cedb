//! Statements on a column that no fact puts in a dataset, which they then do not reach.

use sayso_lang::Problem;
use sayso_lang::value::Entity;
use sayso_lang::value::spelling::is_within;
use sayso_lang::vocabulary::TypeId;

use super::Linter;
use crate::finding::Code;
use crate::line::Line;
use crate::report::{Report, Site};
use crate::world::{Node, World};

/// What it costs to read one entity from the text.
const STEPS_TO_READ: usize = 8;

pub fn check<'a>(linter: &'a Linter<'a>, report: &mut Report<'_>) {
    let world = linter.world;
    linter.each(Code::UnlistedColumn, linter.live(), report, |line, report| {
        let Some((column, dataset)) = unlisted(world, line) else { return };
        let listed = world.node(&dataset).map_or_else(Vec::new, |node| columns_of(world, node));
        // A permit that waits for lineage to list its column opens nothing meanwhile.
        if listed.is_empty() && line.permits() {
            return;
        }
        let (site, place) = (Site::of(line.statement), &line.statement.place);
        let mut named = linter.text.entities(place).inspect(|_| world.budget.spend(STEPS_TO_READ));
        let span = named.find(|it| it.0 == column).map_or(place.span, |it| it.1);
        report.warn(Code::UnlistedColumn, site.at(span), || {
            let first = if listed.is_empty() { "state" } else { "check its spelling, or state" };
            Problem::new(format!(
                "no fact of the policy puts `{column}` in a dataset, so this may not reach `{dataset}` or its copies"
            ))
            .hint(format!(
                "{first} `{column} in {dataset};`. Lineage does that only if an event lists the column"
            ))
        });
    });
}

/// A column that the statement names, or has as a field of a dataset, and where it should be.
fn unlisted(world: &World<'_>, line: &Line<'_>) -> Option<(Entity, Entity)> {
    line.resources.iter().filter_map(|reach| reach.node()).find_map(|node| {
        let entity = world.entity(node);
        if world.has_type(node, TypeId::COLUMN) {
            let (dataset, _) = entity.id().rsplit_once('#')?;
            let is_listed = world.above(node).iter().any(|it| world.has_type(it, TypeId::DATASET));
            return (!is_listed).then(|| (entity.clone(), Entity::new("dataset", dataset)));
        }
        if !world.has_type(node, TypeId::DATASET) || line.statement.fields.is_empty() {
            return None;
        }
        let listed = columns_of(world, node);
        let is_listed = |field: &str| {
            world.budget.spend(listed.len());
            listed.iter().any(|&column| is_in_field(world.entity(column), field))
        };
        let mut fields = line.statement.fields.iter().take_while(|_| world.budget.lasts());
        let field = fields.find(|field| !is_listed(field))?;
        Some((Entity::new("column", &format!("{}#{field}", entity.id())), entity.clone()))
    })
}

fn columns_of(world: &World<'_>, dataset: Node) -> Vec<Node> {
    let below = world.below(dataset);
    world.budget.spend(below.len());
    below.iter().filter(|&node| world.has_type(node, TypeId::COLUMN)).collect()
}

/// `fields(a)` takes in the nested column `a.b`.
fn is_in_field(column: &Entity, field: &str) -> bool {
    let id = column.id();
    let mut starts = std::iter::once(0).chain(id.match_indices('#').map(|(at, _)| at + 1));
    starts.any(|start| is_within(&id[start..], field))
}

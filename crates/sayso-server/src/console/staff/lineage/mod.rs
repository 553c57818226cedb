//! Lineage as a graph, and zombies with their causes.

mod drawing;
mod graph;

use maud::{Markup, html};
use sayso::internal::{checked, inspect};
use sayso::lineage::Node;
use sayso::{Entity, ErrorKind, Reason, Request};

use super::may_open;
use crate::access::Scope::{Audit, Explain, Officer};
use crate::console::html::{
    Explained, Tone, badge, counted, date, empty, heading, notice, number, pager, tabs,
};
use crate::console::visit::address;
use crate::console::{Answer, Door, Page, Visit};
use crate::http::Access::AnyOf;
use crate::http::Problem;
use graph::Graph;

/// Derived objects in the graph of everything.
const MOST_OBJECTS: usize = 20_000;

pub fn pages() -> Vec<Page> {
    let explain = Door::Staff(AnyOf(&[Explain]));
    vec![
        Page::get("/lineage", Door::Staff(AnyOf(&[Officer, Audit])), lineage),
        Page::get("/zombies", explain, zombies),
        Page::get("/zombie", explain, zombie),
    ]
}

fn top(visit: &Visit) -> Markup {
    let views = [("lineage", "Graph"), ("zombies", "Zombies")].into_iter();
    let views = views.filter(|(page, _)| may_open(&visit.caller, page));
    html! {
        (heading("Lineage", "What was made from what. A zombie is an object that breaks a bound, so that requests on it are denied."))
        (tabs(views.map(|(page, name)| (page.into(), name, None, (page == "lineage") == (visit.path == "lineage")))))
    }
}

/// `None` if nothing of that name is known.
fn around(visit: &Visit, name: &str) -> Result<Option<Graph>, Problem> {
    let (Ok(entity), sayso) = (name.parse::<Entity>(), visit.sayso()) else { return Ok(None) };
    let policy = visit.app.durable.policy()?;
    let own_type = checked(&policy).vocabulary.types.get(entity.type_name());
    let graph = match own_type.is_some_and(|it| it.principal) {
        true => sayso.derived_from_person(&entity).map(Graph::downstream),
        false => {
            sayso.sources(&entity).and_then(|up| Ok(Graph::around(up, sayso.descendants(&entity)?)))
        }
    };
    match graph {
        Err(error) if error.kind() == ErrorKind::Invalid => Ok(None),
        graph => Ok(Some(graph?)),
    }
}

fn lineage(visit: &Visit) -> Answer {
    let sought = visit.field("of").trim();
    let (graph, filter) = match around(visit, sought)? {
        Some(graph) => (graph, String::new()),
        None => {
            let all =
                inspect(visit.sayso(), |engine, now| engine.latest_lineage(MOST_OBJECTS, now))?;
            (Graph::upstream(all), sought.to_lowercase())
        }
    };
    let is_whole = sought.is_empty() || !filter.is_empty();
    let boxes = graph.boxes();
    let opened =
        boxes.iter().find(|each| each.members.len() > 1 && each.key == visit.field("group"));
    let listed =
        opened.map_or_else(|| (0..graph.nodes.len()).collect(), |each| each.members.clone());
    let listed = listed.into_iter().map(|at| &graph.nodes[at]);
    let listed: Vec<_> =
        listed.filter(|node| node.entity.to_lowercase().contains(&filter)).collect();
    let count = counted(listed.len(), "object", "objects");
    let page =
        visit.page(listed, |node| (!node.zombie, node.written.is_none(), node.entity.clone()))?;
    let made = graph.nodes.iter().filter(|node| node.current && node.written.is_some()).count();
    let content = html! {
        (top(visit))
        form.inline action="lineage" role="search" {
            input name="of" value=(sought) aria-label="An object, a person, or part of a name"
                placeholder="Find an object or a person" autocapitalize="off" spellcheck="false";
            button { "Trace" }
            @if !sought.is_empty() { a.button href="lineage" { "Show everything" } }
        }
        @if is_whole && made >= MOST_OBJECTS {
            (notice(Tone::Info, format!("These are the {} objects that were written last. Name any other to trace it.", number(MOST_OBJECTS))))
        }
        @if graph.nodes.is_empty() && is_whole {
            (empty("Nothing has been derived", "Objects appear here when they are derived, or when a pipeline reports them."))
        } @else if graph.nodes.is_empty() {
            (empty("Nothing is about them", "No data is said to be about this person."))
        } @else {
            @if filter.is_empty() { (drawing::draw(visit, &graph, &boxes)) }
            header.spread #objects {
                h2 { (count) @if opened.is_some() { " in this group" } @if !filter.is_empty() { " with that in their name" } }
                @if opened.is_some() { a href=(visit.here_with(&[("group", "")])) { "List all" } }
            }
            @if !page.items.is_empty() { (table(visit, &page.items)) }
            (pager(visit, page.next.as_deref()))
        }
    };
    Ok(visit.show("Lineage", content))
}

fn table(visit: &Visit, nodes: &[&Node]) -> Markup {
    html! {
        table.card {
            thead { tr { th { "Object" } th { "Made by" } th { "Written" } } }
            tbody { @for node in nodes { tr {
                td.wide {
                    a href=(address("lineage", &[("of", &node.entity)])) { code { (node.entity) } }
                    @if !node.current { " " (badge(Tone::Plain, "Earlier version")) }
                    @if node.zombie {
                        " " (badge(Tone::Bad, "Zombie"))
                        @if visit.caller.has(Explain) { " " a.small href=(address("zombie", &[("of", &node.entity)])) { "Why?" } }
                    }
                }
                td { @if let Some(maker) = &node.made_by { code { (maker) } } @else { span.quiet { "Not derived" } } }
                td.when { @if let Some(time) = node.written { (date(time)) } }
            } } }
        }
    }
}

fn zombies(visit: &Visit) -> Answer {
    let page = visit.page(visit.sayso().zombies()?, |zombie| zombie.entity.clone())?;
    let content = html! {
        (top(visit))
        @if page.items.is_empty() { (empty("No zombies", "Every object is within its bounds.")) } @else {
            ul.card.rows { @for zombie in &page.items { li {
                a href=(address("zombie", &[("of", &zombie.entity)])) { code { (zombie.entity) } }
                p.quiet { (zombie.cause.lines().next().unwrap_or_default()) }
                @if let Some(witness) = zombie.cause.lines().find_map(|line| line.strip_prefix("  Witness: ")) {
                    p.quiet { "Witness: " code { (witness) } }
                }
            } } }
        }
        (pager(visit, page.next.as_deref()))
    };
    Ok(visit.show("Zombies", content))
}

fn zombie(visit: &Visit) -> Answer {
    let (entity, policy): (Entity, _) = (visit.parameter("of")?, visit.app.durable.policy()?);
    let (name, vocabulary) = (entity.to_string(), &checked(&policy).vocabulary);
    // Any request on a zombie is denied with the whole cause, unless a locked permit outlasts it.
    let action = vocabulary.actions.keys().last().map_or("", String::as_str);
    let request = Request::new(entity.clone(), action, entity).for_purpose("any");
    let explanation = visit.sayso().explain(&request);
    let cause = match explanation.decision().reason() {
        Reason::Zombie => Some(Explained::of(&explanation)?.whole()),
        _ => visit
            .sayso()
            .zombies()?
            .iter()
            .find(|it| it.entity == name)
            .map(|it| html! { pre.card { (it.cause) } }),
    };
    let content = html! {
        (top(visit))
        header.spread {
            h2 { code { (name) } @if cause.is_some() { " " (badge(Tone::Bad, "Zombie")) } }
            @if may_open(&visit.caller, "lineage") { a.button href=(address("lineage", &[("of", &name)])) { "Trace it" } }
        }
        (cause.unwrap_or_else(|| empty("It is no zombie", "If it has an earlier version, that may be one. What discloses it then says why.")))
    };
    Ok(visit.show("Zombie", content))
}

//! Derived objects: making them, tracing them, and trying a change first.

use axum::http::Method;
use sayso::Source;
use sayso::durable::Write;
use sayso::lineage::{self, Lineage, Proposal};
use sayso::{Entity, Time};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::access::Scope::{self, Audit, Explain, Officer};
use crate::http::Access::AnyOf;
use crate::http::{Call, Json, Kind, Page, Problem, Route, slow, writes};
use crate::openapi::shapes;

type Traced = Result<Json<Page<Node>>, Problem>;

pub fn routes() -> Vec<Route> {
    let tracing = |path, trace: fn(&Call) -> Traced| {
        Route::new(Method::GET, path, AnyOf(&[Officer, Audit]), slow(trace))
            .required_query("of", Kind::Text, "An entity, as `type:id`.")
            .paged()
    };
    vec![
        Route::new(Method::POST, "/v1/derivations", AnyOf(&[Scope::Write]), writes(derive))
            .named("deriveObject", "Makes a new object whose policy follows that of its sources.")
            .takes::<Derivation>()
            .writing(),
        tracing("/v1/lineage/sources", |call| {
            nodes(call, call.sayso().sources(&call.parameter("of")?)?)
        })
        .named("listSources", "All that an object or a column was made from."),
        tracing("/v1/lineage/descendants", |call| {
            nodes(call, call.sayso().descendants(&call.parameter("of")?)?)
        })
        .named("listDescendants", "All that was made from an object or a column."),
        tracing("/v1/lineage/person", personal_data)
            .named("listPersonalData", "What is about a person, and all that was made from it.")
            .for_people(),
        Route::new(Method::GET, "/v1/zombies", AnyOf(&[Explain]), slow(zombies))
            .named("listZombies", "The objects that break a bound, each with the clash.")
            .paged(),
        Route::new(Method::POST, "/v1/dry-runs", AnyOf(&[Explain]), slow(dry_run))
            .named(
                "dryRunChange",
                "What a change would do, without making it. Decisions wait meanwhile.",
            )
            .takes::<DryRun>(),
    ]
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Derivation {
    object: shapes::Entity,
    creator: shapes::Entity,
    function: String,
    /// They fill the function's parameters in order.
    #[serde(default)]
    sources: Vec<shapes::Entity>,
    /// Types, each of whose entities is a source too.
    #[serde(default)]
    every: Vec<String>,
    /// One-column relations, each of whose members is a source too.
    #[serde(default)]
    categories: Vec<String>,
    purpose: Option<String>,
}

fn derive(call: &Call) -> Result<Write, Problem> {
    let Derivation { object, creator, function, sources, every, categories, purpose } =
        call.json()?;
    let made = lineage::Derivation::new(object.0, creator.0, &function);
    let made = sources.into_iter().fold(made, |made, source| made.from(source.0));
    let made = every.iter().fold(made, |made, type_name| made.from_every(type_name));
    let made = categories.iter().fold(made, |made, relation| made.from_category(relation));
    Ok(Write::derive(purpose.iter().fold(made, |made, purpose| made.for_purpose(purpose))))
}

/// A version of an object. Numbers hold for one state of the lineage.
#[derive(Serialize, JsonSchema)]
#[schemars(rename = "LineageNode")]
struct Node {
    number: usize,
    /// Whether the trace starts here.
    root: bool,
    entity: String,
    #[schemars(with = "Option<shapes::Time>")]
    written: Option<Time>,
    /// Whether it is the latest version.
    current: bool,
    made_by: Option<String>,
    zombie: bool,
    /// The numbers of the nodes that the trace leads to.
    next: Vec<usize>,
}

fn nodes(call: &Call, Lineage { mut roots, nodes, .. }: Lineage) -> Traced {
    roots.sort_unstable();
    let page = call.page(nodes.into_iter().enumerate(), |&(number, _)| number)?;
    Ok(Json::of(&page.map(|(number, node)| {
        let lineage::Node { entity, written, current, made_by, zombie, next, .. } = node;
        let root = roots.binary_search(&number).is_ok();
        Node { number, root, entity, written, current, made_by, zombie, next }
    })))
}

fn personal_data(call: &Call) -> Traced {
    let person: Entity = call.parameter("of")?;
    call.caller.require_self(&person)?;
    match call.sayso().derived_from_person(&person) {
        // The error would suggest the names of other people.
        Err(error)
            if error.kind() == sayso::ErrorKind::Invalid && call.caller.person().is_some() =>
        {
            Ok(Json::of(&Page { items: Vec::new(), next: None }))
        }
        lineage => nodes(call, lineage?),
    }
}

fn zombies(call: &Call) -> Result<Json<Page<shapes::Zombie>>, Problem> {
    Ok(Json::shaped(&call.page(call.sayso().zombies()?, |zombie| zombie.entity.clone())?))
}

/// The steps come first, then the submission.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct DryRun {
    /// Any steps of a test: `assert`, `submit`, `derive`, `wait` and so on.
    steps: Option<String>,
    submission: Option<Proposed>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(inline)]
struct Proposed {
    speaker: shapes::Entity,
    text: String,
}

fn dry_run(call: &Call) -> Result<Json<shapes::Impact>, Problem> {
    let DryRun { steps, submission } = call.json()?;
    let proposal =
        steps.iter().fold(Proposal::new(), |all, steps| all.steps(Source::new("steps", steps)));
    let proposal =
        submission.iter().fold(proposal, |all, said| all.submit(&said.speaker.0, &said.text));
    Ok(Json::shaped(&call.sayso().dry_run(&proposal)?))
}

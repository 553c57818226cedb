//! Publishing a policy, and reading those that were published.

use std::collections::HashSet;
use std::sync::Arc;

use axum::http::{Method, StatusCode};
use sayso::durable::Write;
use sayso::lint::{Finding, Severity};
use sayso::{Policy, Source, Time};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::access::Scope::{Admin, Audit, Explain};
use crate::http::Access::AnyOf;
use crate::http::{Call, Json, LARGE_BODY, Page, Problem, Route, slow};
use crate::openapi::shapes;

pub fn routes() -> Vec<Route> {
    vec![
        Route::new(Method::GET, "/v1/policy", AnyOf(&[Explain]), slow(in_force))
            .named("getPolicy", "The files of the policy in force."),
        Route::new(Method::PUT, "/v1/policy", AnyOf(&[Admin]), publish)
            .named("publishPolicy", "Puts a policy in force, if what is stored still fits it.")
            .takes::<Publication>()
            .up_to(LARGE_BODY)
            .writing(),
        Route::new(Method::POST, "/v1/policy/lint", AnyOf(&[Admin]), slow(lint))
            .named("lintPolicy", "Checks and lints a policy, and publishes nothing.")
            .takes::<Publication>()
            .up_to(LARGE_BODY),
        Route::new(Method::GET, "/v1/policy/versions", AnyOf(&[Explain, Audit]), slow(versions))
            .named("listPolicyVersions", "Every policy that was published, oldest first.")
            .paged(),
        Route::new(Method::GET, "/v1/policy/versions/{version}", AnyOf(&[Explain]), slow(earlier))
            .named(
                "getPolicyVersion",
                "The files of the policy of that version: the position at which it was published.",
            ),
    ]
}

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct File {
    /// What errors and explanations call it.
    name: String,
    text: String,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Publication {
    /// They are read together, and replace all the files of the policy before.
    sources: Vec<File>,
    /// Publishes in spite of lint errors.
    #[serde(default)]
    force: bool,
    /// Makes it a conflict unless this version is in force; 0 stands for none.
    replaces: Option<u64>,
    /// For the ledger.
    reason: Option<String>,
}

impl Publication {
    fn policy(&self) -> Result<Policy, Problem> {
        let names: HashSet<_> = self.sources.iter().map(|file| &file.name).collect();
        if names.is_empty() || names.len() < self.sources.len() {
            return Err(Problem::invalid(
                "`sources` must have at least one file, and no name twice",
            ));
        }
        let sources = self.sources.iter().map(|file| Source::new(&file.name, &file.text));
        Ok(Policy::from_sources(&sources.collect::<Vec<_>>())?)
    }
}

#[derive(Serialize, JsonSchema)]
struct Linted {
    #[schemars(with = "Vec<shapes::Finding>")]
    findings: Vec<Finding>,
}

fn lint(call: &Call) -> Result<Json<Linted>, Problem> {
    Ok(Json::of(&Linted { findings: call.json::<Publication>()?.policy()?.lint() }))
}

#[derive(Serialize, JsonSchema)]
struct Published {
    /// Its place in the ledger, which is also its version.
    position: u64,
    #[serde(flatten)]
    lint: Linted,
    /// What the files say that does not count, since a write has said otherwise.
    warnings: Vec<String>,
}

async fn publish(call: Arc<Call>) -> Result<Json<Published>, Problem> {
    let (findings, queued) = call
        .slowly(|call| {
            let publication: Publication = call.json()?;
            let policy = publication.policy()?;
            let (findings, write) = (policy.lint(), Write::publish(policy));
            if !publication.force && findings.iter().any(|each| each.severity == Severity::Error) {
                let message = "lint found errors; mend them, or publish with `force`";
                let problem = Problem::new(StatusCode::UNPROCESSABLE_ENTITY, "lint", message);
                return Err(problem.with_findings(findings));
            }
            let write = if publication.force { write.forced() } else { write };
            let write = publication.replaces.into_iter().fold(write, Write::replacing);
            let write =
                publication.reason.iter().fold(write, |write, reason| write.because(reason));
            Ok((findings, call.queue(write)?))
        })
        .await?;
    let receipt = queued.await?;
    let (position, warnings) = (receipt.position(), receipt.warnings().into());
    Ok(Json::of(&Published { position, lint: Linted { findings }, warnings })
        .repeated(receipt.is_repeat()))
}

#[derive(Serialize, JsonSchema)]
struct PolicyFiles {
    /// The position at which it was published; 0 if none was.
    version: u64,
    sources: Vec<File>,
}

fn files(call: &Call, version: u64) -> Result<Json<PolicyFiles>, Problem> {
    let sources = call.policy_sources(version)?;
    let file = |source: &Source| File { name: source.name().into(), text: source.text().into() };
    Ok(Json::of(&PolicyFiles { version, sources: sources.iter().map(file).collect() }))
}

fn in_force(call: &Call) -> Result<Json<PolicyFiles>, Problem> {
    files(call, call.app.durable.status().policy_version)
}

fn earlier(call: &Call) -> Result<Json<PolicyFiles>, Problem> {
    files(call, call.parameter("version")?)
}

#[derive(Serialize, JsonSchema)]
struct PolicyVersion {
    version: u64,
    #[schemars(with = "shapes::Time")]
    time: Time,
    /// `server` if it came from the files that a server was started with.
    actor: String,
    reason: Option<String>,
    files: Vec<String>,
    /// Whether lint errors would have been let pass.
    forced: bool,
}

fn versions(call: &Call) -> Result<Json<Page<PolicyVersion>>, Problem> {
    let page = call.page(call.app.durable.policy_versions()?, |each| each.position)?;
    Ok(Json::of(&page.map(|each| PolicyVersion {
        version: each.position,
        time: each.time,
        actor: each.actor,
        reason: each.because,
        files: each.files,
        forced: each.forced,
    })))
}

//! The audit of the ledger, and the evidence for one action.

use axum::http::Method;
use sayso::import::log;
use schemars::JsonSchema;
use serde::Deserialize;
use serde_json::{Map, Value};

use crate::access::Scope::{Audit, Explain};
use crate::http::Access::{AllOf, AnyOf};
use crate::http::{Call, Json, LARGE_BODY, Problem, Route};
use crate::openapi::shapes;

pub fn routes() -> Vec<Route> {
    vec![
        Route::new(Method::POST, "/v1/audits", AnyOf(&[Audit]), |call| async move {
            call.replaying(audit).await
        })
        .named("runAudit", "Judges the ledger's actions and tells, and perhaps an access log.")
        .takes::<Scope>()
        .up_to(LARGE_BODY),
        Route::new(
            Method::GET,
            "/v1/actions/{position}/evidence",
            AllOf(&[Audit, Explain]),
            |call| async move { call.replaying(evidence).await },
        )
        .named("getEvidence", "A bundle for one action, which `sayso verify` checks offline."),
    ]
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "AuditScope")]
struct Scope {
    /// Judge as of this time, and leave out all that is later. By default now.
    #[schemars(with = "Option<shapes::Time>")]
    at: Option<sayso::Time>,
    /// The text of an access log, as CSV or JSON Lines.
    log: Option<String>,
}

/// As `sayso audit --json` prints it. Without the scope `explain`, it quotes no statement.
#[derive(JsonSchema)]
#[schemars(rename = "AuditReport")]
#[expect(dead_code, reason = "it only describes the library's JSON")]
struct Report {
    at: shapes::Time,
    total: u64,
    justified: u64,
    findings: Vec<Map<String, Value>>,
    duties: Vec<shapes::TrackedDuty>,
    derivations: Vec<Map<String, Value>>,
    days: Vec<Map<String, Value>>,
    warnings: Vec<String>,
}

fn audit(call: &Call) -> Result<Json<Report>, Problem> {
    let Scope { at, log } = call.json()?;
    let mut audit = call.app.durable.audit()?;
    if let Some(text) = log {
        let log = log::read(text.as_bytes(), &audit.log_options());
        audit = audit.log(log.map_err(|error| Problem::invalid(format!("`log`: {error}")))?);
    }
    let mut report = at.into_iter().fold(audit, |audit, time| audit.at(time)).run()?;
    if call.caller.has(Explain) {
        return Ok(Json::shaped(&report));
    }
    withhold_rules(&mut report);
    let duties: Vec<_> =
        report.duties.drain(..).map(|duty| super::duties::shown(call, &duty)).collect();
    let mut report = serde_json::json!(report);
    report["duties"] = duties.into();
    Ok(Json::shaped(&report))
}

/// What refused an action may be a person's own rule.
pub fn withhold_rules(report: &mut sayso::audit::Report) {
    for finding in &mut report.findings {
        if let Some(reason) =
            finding.reason.filter(|reason| reason.outcome() != sayso::Outcome::Permit)
        {
            finding.summary = format!("The decision was {} because {reason}.", reason.outcome());
        }
        (finding.statement, finding.explanation) = (None, None);
    }
    for objection in &mut report.derivations {
        (objection.cause, objection.statement) = ("`derive` would have refused it".into(), None);
    }
}

/// Keep it as a file; the manual describes its members.
#[derive(JsonSchema)]
#[expect(dead_code, reason = "it only describes the library's JSON")]
struct Bundle {
    sayso_bundle: u32,
    action: u64,
    checkpoint: String,
    entries: Vec<Map<String, Value>>,
    grounds: Option<Map<String, Value>>,
}

fn evidence(call: &Call) -> Result<Json<Bundle>, Problem> {
    Ok(Json::shaped(&call.app.durable.evidence(call.parameter("position")?)?))
}

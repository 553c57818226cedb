//! Duties that are owed, and those that were missed.

use std::collections::HashMap;

use axum::http::Method;
use sayso::Entity;
use sayso::duties::{Holder, Tracked};
use serde_json::{Value, json};

use crate::access::Scope::{Audit, Explain, Officer, Record};
use crate::http::Access::AnyOf;
use crate::http::{Call, Json, Kind, Page, Problem, Route, slow};
use crate::openapi::shapes;

/// These say whose rule a duty comes from.
const PROVENANCE: [&str; 3] = ["imposed_by", "label", "place"];

pub fn routes() -> Vec<Route> {
    vec![
        Route::new(Method::GET, "/v1/duties", AnyOf(&[Record, Officer, Audit]), slow(list))
            .named("listDuties", "Windows that are open, or were missed, soonest deadline first.")
            .query("status", Kind::OneOf(&["due", "violated"]), "By default `due`.")
            .query("holder", Kind::Text, "Only those that this principal can perform.")
            .paged()
            .for_people(),
    ]
}

fn list(call: &Call) -> Result<Json<Page<shapes::TrackedDuty>>, Problem> {
    let mut duties = match call.optional::<String>("status")?.as_deref() {
        Some("violated") => call.sayso().violated()?,
        _ => call.sayso().due()?,
    };
    if let Some(principal) = call.principal_filter("holder")? {
        keep_held(call, &mut duties, &principal);
    }
    let page = call.page(duties, |each| (each.duty.deadline.unix_micros(), each.position))?;
    Ok(Json::shaped(&page.map(|duty| shown(call, &duty))))
}

fn keep_held(call: &Call, duties: &mut Vec<Tracked>, principal: &Entity) {
    let mut groups = HashMap::new();
    duties.retain(|each| match &each.duty.holder {
        Holder::One(holder) => holder == principal,
        Holder::AnyOf(group) => *groups.entry(group.clone()).or_insert_with(|| {
            call.sayso().holds(&format!("{principal} in {group}")).unwrap_or(false)
        }),
        _ => false,
    });
}

pub fn shown(call: &Call, duty: &Tracked) -> Value {
    let mut duty = json!(duty);
    if let Some(members) = duty.as_object_mut().filter(|_| !call.caller.has(Explain)) {
        members.retain(|name, _| !PROVENANCE.contains(&name.as_str()));
    }
    duty
}

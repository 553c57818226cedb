//! Every route, in a file for each topic.

mod actions;
mod audit;
mod duties;
mod evaluations;
mod facts;
mod filters;
mod grants;
mod keys;
mod ledger;
mod lineage;
mod links;
mod officers;
mod openlineage;
mod policy;
mod releases;
mod search;
mod service;
mod statements;
mod views;
mod webhooks;

use crate::http::Route;
pub use audit::withhold_rules;

pub fn all() -> Vec<Route> {
    [
        service::routes,
        evaluations::routes,
        search::routes,
        filters::routes,
        releases::routes,
        views::routes,
        openlineage::routes,
        policy::routes,
        facts::routes,
        statements::routes,
        actions::routes,
        duties::routes,
        grants::routes,
        lineage::routes,
        officers::routes,
        webhooks::routes,
        ledger::routes,
        audit::routes,
        keys::routes,
        links::routes,
    ]
    .into_iter()
    .flat_map(|routes: fn() -> Vec<Route>| routes())
    .collect()
}

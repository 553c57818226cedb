//! The console and the portal: over plain HTTP, and in Chromium.

mod browser;
mod choices;
mod consent;
mod demo;
mod doors;
mod limits;
mod openid;
mod privacy;
mod sign_in;
mod staff;
mod tab;

/// Every page of the console that needs no parameter.
const STAFF_PAGES: [&str; 10] = [
    "overview",
    "ask",
    "policy",
    "policy-versions",
    "lineage",
    "zombies",
    "duties",
    "reviews",
    "audit",
    "ledger",
];
const PORTAL_PAGES: [&str; 8] = [
    "my-data",
    "my-access",
    "my-uses",
    "my-derived",
    "my-duties",
    "my-duties?status=missed",
    "my-choices",
    "my-statements",
];

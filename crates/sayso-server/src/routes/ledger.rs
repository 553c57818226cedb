//! The ledger's entries, and proofs about them.

use axum::http::Method;
use base64::prelude::{BASE64_STANDARD, Engine};
use sayso_ledger::{Hash, Ledger};
use schemars::JsonSchema;
use serde::Serialize;

use crate::access::Scope::{Audit, Explain};
use crate::http::Access::{AllOf, AnyOf};
use crate::http::Kind::WholeNumber;
use crate::http::{Call, Json, Page, Problem, Route, slow};
use crate::openapi::shapes;

/// A page ends early once it has this many bytes, which is looked at after so many entries.
const PAGE_BYTES: usize = 8 << 20;
const ENTRIES_AT_ONCE: usize = 20;

pub fn routes() -> Vec<Route> {
    let audit = AnyOf(&[Audit]);
    vec![
        Route::new(Method::GET, "/v1/ledger/entries", AllOf(&[Audit, Explain]), slow(entries))
            .named(
                "listEntries",
                "The entries in order, with all that people said. `after` is a position.",
            )
            .paged(),
        Route::new(Method::GET, "/v1/ledger/checkpoint", audit, slow(checkpoint))
            .named("getCheckpoint", "The latest signed checkpoint. Keep it, to catch a rollback."),
        Route::new(Method::GET, "/v1/ledger/inclusion", audit, slow(inclusion))
            .named("proveInclusion", "A proof that an entry is in the tree of a checkpoint.")
            .required_query("position", WholeNumber, "The entry's.")
            .required_query("size", WholeNumber, "The checkpoint's."),
        Route::new(Method::GET, "/v1/ledger/consistency", audit, slow(consistency))
            .named("proveConsistency", "A proof that one checkpoint extends another.")
            .required_query("old", WholeNumber, "The size of the earlier checkpoint.")
            .required_query("new", WholeNumber, "The size of the later one."),
    ]
}

fn read<T>(
    call: &Call,
    work: impl FnOnce(&mut Ledger) -> sayso_ledger::Result<T>,
) -> Result<T, Problem> {
    Ok(work(&mut call.app.ledger.lock())?)
}

fn entries(call: &Call) -> Result<Json<Page<shapes::LedgerEntry>>, Problem> {
    let (limit, mut after) = (call.limit()?, call.optional::<u64>("after")?.unwrap_or(0));
    read(call, |ledger| {
        let (mut items, mut bytes) = (Vec::new(), 0);
        let size = ledger.checkpoint()?.map_or(0, |checkpoint| checkpoint.size());
        while after < size && items.len() < limit && bytes < PAGE_BYTES {
            let wanted = ENTRIES_AT_ONCE.min(limit - items.len());
            for entry in ledger.entries(after, wanted)? {
                bytes += entry.payload.len();
                items.push(entry.spelled()?);
            }
            after += wanted as u64;
        }
        Ok(Json::shaped(&Page { items, next: (after < size).then(|| after.to_string()) }))
    })
}

#[derive(Serialize, JsonSchema)]
struct Checkpoint {
    /// How many entries it covers.
    size: u64,
    /// The root of their RFC 6962 tree, in base64.
    root: String,
    /// The signed note, as C2SP spells it.
    checkpoint: String,
    /// This server's word for the public key. An auditor should have it from elsewhere.
    verifier_key: String,
}

fn checkpoint(call: &Call) -> Result<Json<Checkpoint>, Problem> {
    let (latest, verifier_key) =
        read(call, |ledger| Ok((ledger.checkpoint()?, ledger.verifier_key().to_string())))?;
    let latest = latest.ok_or_else(|| Problem::not_found("the ledger is empty"))?;
    let (size, root, checkpoint) =
        (latest.size(), BASE64_STANDARD.encode(latest.root()), latest.note().into());
    Ok(Json::of(&Checkpoint { size, root, checkpoint, verifier_key }))
}

#[derive(Serialize, JsonSchema)]
struct Proof {
    /// The path of RFC 6962, in base64.
    hashes: Vec<String>,
    /// In a proof of inclusion, the hash of the entry's leaf.
    #[serde(skip_serializing_if = "Option::is_none")]
    leaf: Option<String>,
}

impl Proof {
    fn of(hashes: &[Hash], leaf: Option<Hash>) -> Json<Self> {
        let spelled = |hash: &Hash| BASE64_STANDARD.encode(hash);
        Json::of(&Self {
            hashes: hashes.iter().map(spelled).collect(),
            leaf: leaf.as_ref().map(spelled),
        })
    }
}

fn inclusion(call: &Call) -> Result<Json<Proof>, Problem> {
    let (position, size) = (call.parameter("position")?, call.parameter("size")?);
    read(call, |ledger| {
        let hashes = ledger.inclusion_proof(position, size)?;
        Ok(Proof::of(&hashes, ledger.entry(position)?.map(|entry| entry.leaf_hash())))
    })
}

fn consistency(call: &Call) -> Result<Json<Proof>, Problem> {
    let (old, new) = (call.parameter("old")?, call.parameter("new")?);
    read(call, |ledger| Ok(Proof::of(&ledger.consistency_proof(old, new)?, None)))
}

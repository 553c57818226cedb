//! Writes in the caller's name, made at most once for each idempotency key.

use std::sync::Arc;

use sayso::durable::{Pending, Receipt, Write};
use schemars::JsonSchema;
use serde::Serialize;
use sha2::{Digest, Sha256};

use super::route::Working;
use super::{Call, Json, Problem};
use crate::access::keys;

const MAX_KEY_BYTES: usize = 255;
const ID_BYTES: usize = 10;

/// The write is durable.
#[derive(Serialize, JsonSchema)]
pub struct Written {
    /// Its place in the ledger. As a `min_position`, it makes any server answer with it in force.
    position: u64,
}

impl Written {
    pub fn of(receipt: &Receipt) -> Json<Self> {
        Json::of(&Self { position: receipt.position() }).repeated(receipt.is_repeat())
    }
}

impl Call {
    pub fn idempotency_key(&self) -> Result<Option<&str>, Problem> {
        let mut given = self.head.headers.get_all("idempotency-key").iter();
        let Some(key) = given.next() else { return Ok(None) };
        match key.to_str() {
            Ok(key) if (1..=MAX_KEY_BYTES).contains(&key.len()) && given.next().is_none() => {
                Ok(Some(key))
            }
            _ => Err(Problem::invalid(format!(
                "`Idempotency-Key` must be given once, as 1 to {MAX_KEY_BYTES} ASCII characters"
            ))),
        }
    }

    /// An id for what the request makes. A repeat arrives at the same one, to be told what it made.
    pub fn new_id(&self) -> Result<String, Problem> {
        match self.idempotency_key()? {
            Some(key) => {
                Ok(hex::encode(&keys::hash(&format!("{}\n{key}", self.caller.actor))[..ID_BYTES]))
            }
            None => keys::random::<ID_BYTES>().map_err(Problem::fault),
        }
    }

    /// What a repeat must have in common with the first request.
    pub fn fingerprint(&self) -> [u8; 32] {
        let line = format!("{} {}\n", self.head.method, self.head.uri.path());
        Sha256::new().chain_update(line).chain_update(&self.body).finalize().into()
    }

    /// Queues the request's only write.
    pub fn queue(&self, write: Write) -> Result<Pending<Receipt>, Problem> {
        let fingerprint = self.idempotency_key()?.map(|_| self.fingerprint());
        self.queue_nth(write, 0, &fingerprint.unwrap_or_default())
    }

    /// Queues one of several writes, each of which has an idempotency key of its own.
    pub fn queue_nth(
        &self,
        write: Write,
        nth: usize,
        fingerprint: &[u8; 32],
    ) -> Result<Pending<Receipt>, Problem> {
        let write = match (self.idempotency_key()?, nth) {
            (None, _) => write,
            (Some(key), 0) => write.idempotent(key, fingerprint),
            // No header can hold a line break, so no other request has this key.
            (Some(key), _) => write.idempotent(&format!("{key}\n{nth}"), fingerprint),
        };
        Ok(self.app.durable.write(self.caller.sign(write)))
    }

    /// The receipt of the request that this one repeats, if it is a repeat.
    pub async fn earlier_receipt(&self) -> Result<Option<Receipt>, Problem> {
        // No action is at position 0, so this is refused unless its idempotency key is known.
        match self.queue(Write::complete(0))?.await {
            Err(error) if error.kind() == sayso::ErrorKind::Invalid => Ok(None),
            receipt => Ok(Some(receipt?)),
        }
    }

    /// Makes a write of the request, and waits until it is durable.
    pub async fn write(
        self: &Arc<Self>,
        prepare: fn(&Self) -> Result<Write, Problem>,
    ) -> Result<Receipt, Problem> {
        match self.reading(move |call| call.queue(prepare(call)?)).await {
            Ok(queued) => Ok(queued.await?),
            // What was written under an earlier policy need not make sense under this one.
            Err(problem) if self.idempotency_key()?.is_some() => {
                self.earlier_receipt().await.ok().flatten().ok_or(problem)
            }
            Err(problem) => Err(problem),
        }
    }
}

/// A handler that makes one write, and answers with its position.
pub fn writes(
    prepare: fn(&Call) -> Result<Write, Problem>,
) -> impl Fn(Arc<Call>) -> Working<Json<Written>> + Send + Sync {
    move |call| Box::pin(async move { Ok(Written::of(&call.write(prepare).await?)) })
}

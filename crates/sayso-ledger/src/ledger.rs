//! Opening a ledger.

use sayso_proof::log::VerifierKey;

use crate::database::{Access, Location, Purpose, Store, Timeouts};
use crate::error::{ErrorKind, Result};
use crate::key::SigningKey;
use crate::schema;

/// One connection to a ledger. Open several to work in parallel.
///
/// A location is the path of an SQLite file, or a `postgres://` URL.
pub struct Ledger {
    pub(crate) store: Store,
    pub(crate) verifier: VerifierKey,
    signer: Option<SigningKey>,
}

impl Ledger {
    /// Whether there is a ledger at `location`. Something else being there is an error.
    pub fn exists(location: &str) -> Result<bool> {
        let location = Location::parse(location)?;
        if location.is_missing_file() {
            return Ok(false);
        }
        Ok(schema::inspect(&mut location.connect(Access::Read, Timeouts::default())?)?.is_some())
    }

    /// Opens the ledger that `key` signs, and first creates it if there is none.
    pub fn open(location: &str, key: &SigningKey) -> Result<Self> {
        Self::open_with(location, key, Timeouts::default())
    }

    pub fn open_with(location: &str, key: &SigningKey, timeouts: Timeouts) -> Result<Self> {
        let mut store = Location::parse(location)?.connect(Access::Write, timeouts)?;
        let ours = key.verifier_key();
        let found = schema::inspect(&mut store)?;
        store.prepare()?;
        let verifier = match found {
            Some(verifier) => verifier,
            None => store.transaction(Purpose::Append, |store| match schema::inspect(store)? {
                Some(verifier) => Ok(verifier),
                None => schema::create(store, ours).map(|()| ours.clone()),
            })?,
        };
        if verifier != *ours {
            let (theirs, ours) = (verifier.label(), ours.label());
            let why = format!("the ledger's signing key is {theirs}, but the key given is {ours}");
            return Err(ErrorKind::Key.because(why).at(store.name));
        }
        Ok(Self { store, verifier, signer: Some(key.clone()) })
    }

    /// Creates nothing, and takes the verifier key on the database's word.
    pub fn open_read_only(location: &str) -> Result<Self> {
        let parsed = Location::parse(location)?;
        if parsed.is_missing_file() {
            return Err(ErrorKind::NotALedger.because("there is no such file").at(location));
        }
        let mut store = parsed.connect(Access::Read, Timeouts::default())?;
        let verifier = schema::inspect(&mut store)?
            .ok_or_else(|| ErrorKind::NotALedger.because("it holds no ledger").at(&store.name))?;
        Ok(Self { store, verifier, signer: None })
    }

    pub fn verifier_key(&self) -> &VerifierKey {
        &self.verifier
    }

    /// The location without its password, for messages.
    pub fn name(&self) -> &str {
        &self.store.name
    }

    pub(crate) fn signer(&self) -> Result<&SigningKey> {
        self.signer.as_ref().ok_or_else(|| {
            ErrorKind::Key.because("the ledger was opened without its signing key, to be read only")
        })
    }

    /// A transaction on the outbox or the snapshots.
    pub(crate) fn upkeep<T>(&mut self, work: impl FnOnce(&mut Store) -> Result<T>) -> Result<T> {
        self.signer()?;
        self.store.transaction(Purpose::Upkeep, work)
    }
}

impl std::fmt::Debug for Ledger {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Ledger({})", self.name())
    }
}

//! Finding the key that signs the ledger, or making one for a new ledger.

use std::env;
use std::path::{Path, PathBuf};

use sayso_ledger::{ErrorKind, Ledger, SigningKey};

use crate::Config;

const REMEDY: &str = "give this server the key that the ledger was created with, by `--signing-key FILE` \
    or SAYSO_SIGNING_KEY; the server that created it logged where it keeps that key";

pub fn open_ledger(config: &Config) -> Result<(SigningKey, Ledger), String> {
    let key = match (&config.signing_key_file, &config.signing_key) {
        (Some(path), _) => from_file(path, &config.db)?,
        (None, Some(text)) if Path::new(text).is_file() => from_file(text.as_ref(), &config.db)?,
        (None, Some(text)) => {
            text.parse().map_err(|error| format!("SAYSO_SIGNING_KEY: {error}"))?
        }
        (None, None) => from_file(&default_path(&config.db), &config.db)?,
    };
    match Ledger::open(&config.db, &key) {
        Ok(ledger) => Ok((key, ledger)),
        Err(error) if error.kind() == ErrorKind::Key => Err(format!("{error}; {REMEDY}")),
        Err(error) => Err(error.to_string()),
    }
}

fn from_file(path: &Path, db: &str) -> Result<SigningKey, String> {
    // In this order, since a server that starts at the same time makes the key before the ledger.
    if Ledger::exists(db).map_err(|error| error.to_string())? && !path.exists() {
        return Err(format!(
            "the ledger exists, but there is no signing key at {}; {REMEDY}",
            path.display()
        ));
    }
    let key = SigningKey::load_or_create(path).map_err(|error| error.to_string())?;
    tracing::info!(file = %path.display(), verifier_key = %key.verifier_key(), "signing key");
    Ok(key)
}

/// For PostgreSQL it does not depend on the URL, since many URLs lead to one database.
fn default_path(db: &str) -> PathBuf {
    if !db.contains("://") {
        return format!("{db}.key").into();
    }
    let absolute = |name| env::var_os(name).map(PathBuf::from).filter(|path| path.is_absolute());
    let state = absolute("XDG_STATE_HOME").or_else(|| Some(absolute("HOME")?.join(".local/state")));
    let folder = state.map(|state| state.join("sayso"));
    let folder = folder.filter(|folder| std::fs::create_dir_all(folder).is_ok());
    folder.map_or("sayso-signing.key".into(), |folder| folder.join("signing.key"))
}

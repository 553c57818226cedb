use sayso::ErrorKind;
use sayso::durable::{Durable, Options};
use sayso::ledger::{self, FindingKind, SigningKey, VerifierKey};

use super::Site;

#[test]
fn a_key_is_made_once_and_never_shown() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("key");
    assert_eq!(SigningKey::load(&path).unwrap_err().kind(), ErrorKind::Invalid);
    let (made, loaded) = (SigningKey::load_or_create(&path), SigningKey::load(&path).unwrap());
    assert_eq!(made.unwrap().verifier_key(), loaded.verifier_key());

    let secret = loaded.to_secret_text();
    assert_eq!(secret.parse::<SigningKey>().unwrap().verifier_key(), loaded.verifier_key());
    let seed = secret.splitn(5, '+').last().unwrap();
    assert!(!format!("{loaded:?}").contains(seed));
    assert!(!secret.parse::<VerifierKey>().unwrap_err().to_string().contains(seed));
}

#[test]
fn a_ledger_answers_only_to_its_own_key() {
    let (site, durable) = Site::serving("action read;");
    durable.close().unwrap();
    let (path, other) = (site.path(), SigningKey::generate().unwrap());
    let own: VerifierKey = format!("{}\n", ledger::verifier_key(&path).unwrap()).parse().unwrap();
    assert_eq!(&own, site.key.verifier_key());

    let kept = ledger::checkpoint(&path).unwrap().unwrap();
    let verified = |key| ledger::verify(&path, Some(key), Some(kept.note())).unwrap();
    assert_eq!((verified(&own).finding(), verified(&own).entries()), (None, kept.size()));
    let foreign = ledger::verify(&path, Some(other.verifier_key()), None).unwrap();
    assert_eq!(foreign.finding().unwrap().kind(), FindingKind::WrongKey);
    assert_eq!(
        Durable::open(&path, &other, Options::new()).unwrap_err().kind(),
        ErrorKind::Invalid
    );
}

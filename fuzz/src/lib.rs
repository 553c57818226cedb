//! What must hold of any bytes. Each check panics if it does not, and says whether they were read.

use std::sync::LazyLock;

use sayso::audit::Audit;
use sayso::authzen::{self, Kind};
use sayso::filter::{Dialect, Mapping};
use sayso::import::log;
use sayso::ledger::Bundle;
use sayso::search::Search;
use sayso::{Policy, Request, Sayso, Source, Time};
use sayso_proof::{Assumption, Formula, Predicate, Proof};

const VERIFIER_KEY: &str =
    include_str!("../../crates/sayso-cli/tests/server/formats/1/verifier.key");
const SIGNED: &str = include_str!("../../crates/sayso-cli/tests/server/formats/1/bundle.json");

static POLICY: LazyLock<Policy> = LazyLock::new(|| {
    Policy::parse("hospital", include_str!("../../examples/hospital.sayso")).unwrap()
});
static ENGINE: LazyLock<Sayso> =
    LazyLock::new(|| Sayso::frozen_at(&POLICY, Time::TEST_START).unwrap());

/// Formatting is stable and changes nothing that is checked, and what loads can be linted and tested.
pub fn policy(bytes: &[u8]) -> bool {
    let text = String::from_utf8_lossy(bytes);
    let parsed = Policy::parse("p", &text);
    if let Ok(formatted) = Source::new("p", &text).formatted() {
        assert_eq!(Source::new("p", &formatted).formatted().unwrap(), formatted);
        assert_eq!(Policy::parse("p", &formatted).is_ok(), parsed.is_ok());
    }
    match &parsed {
        Ok(policy) => _ = (policy.lint(), policy.test()),
        Err(error) => assert!(!error.diagnostics().is_empty(), "no place for {error}"),
    }
    parsed.is_ok()
}

/// A request reads back as it is written, and its explanation agrees with its check.
pub fn request(bytes: &[u8]) -> bool {
    let text = String::from_utf8_lossy(bytes);
    let mut was_read = authzen::evaluate(&ENGINE, &text).is_ok();
    for kind in [Kind::Subject, Kind::Resource, Kind::Action] {
        was_read |= authzen::search(&ENGINE, kind, &text).is_ok();
    }
    if let Ok(request) = text.parse::<Request>() {
        let reason = ENGINE.check(&request).reason();
        assert_eq!(ENGINE.explain(&request).decision().reason(), reason);
        assert_eq!(ENGINE.check(&request.to_string().parse().unwrap()).reason(), reason);
        was_read = true;
    }
    if let Ok(search) = text.parse::<Search>() {
        was_read |= ENGINE.search(&search).is_ok();
        _ = ENGINE.filter(&search, &Mapping::new()).map(|it| it.to_json(Some(Dialect::Sqlite)));
    }
    was_read
}

/// Each row is either justified or a finding.
pub fn log(bytes: &[u8]) -> bool {
    let audit = Audit::new(&POLICY);
    let Ok(log) = log::read(bytes, &audit.log_options()) else { return false };
    let report = audit.log(log).run().unwrap();
    assert_eq!(report.total, report.justified + report.findings.len());
    true
}

/// Nothing that may be done follows from facts and deeds alone.
pub fn proof(bytes: &[u8]) -> bool {
    let Ok(proof) = serde_json::from_slice::<Proof>(bytes) else { return false };
    let is_accepted = sayso_proof::check(&proof, |_| true).is_ok();
    let gives_rights =
        |it: &Assumption| matches!(it, Assumption::Created(_) | Assumption::Told { .. });
    if is_accepted
        && matches!(proof.goal, Formula::Atom(Predicate::May { .. } | Predicate::Owns, _))
    {
        assert!(proof.assumptions.iter().any(gives_rights));
    }
    is_accepted
}

/// The bytes are a bundle, or the grounds of a signed one. Whichever is sound tells of a signed action.
pub fn bundle(bytes: &[u8]) -> bool {
    let (text, key) = (String::from_utf8_lossy(bytes), VERIFIER_KEY.trim().parse().unwrap());
    let (signed, _) = SIGNED.split_once(r#""grounds":"#).unwrap();
    let candidates = [text.to_string(), format!(r#"{signed}"grounds": {text}}}"#)];
    let sound = candidates.iter().filter_map(|json| json.parse::<Bundle>().ok()?.verify(&key).ok());
    let sound: Vec<_> = sound.collect();
    for evidence in &sound {
        assert!(SIGNED.contains(&format!(r#""position": {},"#, evidence.position)));
    }
    !sound.is_empty()
}

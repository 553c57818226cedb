//! Which engines meet on which workloads, and the targets.

use std::rc::Rc;
use std::time::Duration;

use fastrand::Rng;

use crate::Result;
use crate::engines::{Engine, floor, sayso};
#[cfg(feature = "peers")]
use crate::engines::{casbin, cedar, cedar::Consents, regorus};
use crate::measure::{Measured, trial};
use crate::workloads::{Ask, Choice, Consent, Drive, Privacy, distinct_asks};

pub const CONSENT: &str = "Consent";
pub const OWN_STATEMENTS: &str = "Own statements";
pub const TENFOLD_CONSENT: &str = "Consent, tenfold";
/// How many different texts people submit.
const TEXTS: usize = 300;

#[derive(Clone, Copy)]
pub struct Scale {
    pub documents: usize,
    pub people: usize,
    pub requests: usize,
    /// How long one engine may go on deciding.
    pub patience: Duration,
}

impl Scale {
    pub const FULL: Self = Self {
        documents: 100_000,
        people: 1_000_000,
        requests: 200_000,
        patience: Duration::from_secs(2),
    };
    pub const QUICK: Self = Self {
        documents: 10_000,
        people: 20_000,
        requests: 20_000,
        patience: Duration::from_millis(200),
    };
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Side {
    Floor,
    Sayso,
    Peer,
}

pub struct Entrant {
    pub side: Side,
    pub name: &'static str,
    pub run: Box<dyn Fn() -> Result<Measured>>,
}

/// The floor comes first. The first of Sayso's encodings is the one that is held to the target.
pub struct Case {
    pub name: String,
    /// How many times as fast as the fastest peer Sayso should be.
    pub target: Option<f64>,
    pub people: Option<usize>,
    pub entrants: Vec<Entrant>,
}

/// Workloads are made only by the process that runs a trial.
struct Builder<W> {
    case: Case,
    scale: Scale,
    workload: Rc<dyn Fn() -> W>,
    ask: fn(&W, &mut Rng) -> Ask,
}

impl<W: 'static> Builder<W> {
    fn new(
        name: &str,
        target: Option<f64>,
        scale: Scale,
        workload: impl Fn() -> W + 'static,
        ask: fn(&W, &mut Rng) -> Ask,
    ) -> Self {
        let case = Case { name: name.into(), target, people: None, entrants: Vec::new() };
        Self { case, scale, workload: Rc::new(workload), ask }
    }

    fn with<E: Engine + 'static>(
        mut self,
        side: Side,
        name: &'static str,
        load: fn(&W) -> Result<E>,
    ) -> Self {
        let (workload, ask, scale) = (self.workload.clone(), self.ask, self.scale);
        let run = Box::new(move || {
            let workload = workload();
            let asks = distinct_asks(scale.requests, |random| ask(&workload, random));
            trial(&asks, scale.patience, || load(&workload))
        });
        self.case.entrants.push(Entrant { side, name, run });
        self
    }
}

fn drive(scale: Scale) -> Case {
    let builder =
        Builder::new("Drive", Some(10.0), scale, move || Drive::new(scale.documents), Drive::ask)
            .with(Side::Floor, "Floor", floor::drive)
            .with(Side::Sayso, "Sayso", sayso::drive)
            .with(Side::Sayso, "Sayso, a statement for each share", sayso::drive_as_statements)
            .with(Side::Sayso, "Sayso, recursive rules", sayso::drive_with_recursive_rules)
            .with(
                Side::Sayso,
                "Sayso, a rule for each right",
                sayso::drive_with_a_rule_for_each_right,
            );
    #[cfg(feature = "peers")]
    let builder = builder
        .with(Side::Peer, "Cedar", cedar::drive)
        .with(Side::Peer, "Cedar, flattened", cedar::drive_flattened)
        .with(Side::Peer, "Regorus", regorus::drive)
        .with(Side::Peer, "Casbin", casbin::drive);
    builder.case
}

fn privacy(scale: Scale, rules: usize, target: f64) -> Case {
    let name = format!("Privacy, {} rules", crate::report::count(rules));
    let builder =
        Builder::new(&name, Some(target), scale, move || Privacy::new(rules), Privacy::ask)
            .with(Side::Floor, "Floor", floor::privacy)
            .with(Side::Sayso, "Sayso", sayso::privacy);
    #[cfg(feature = "peers")]
    let builder = builder
        .with(Side::Peer, "Cedar, sliced", cedar::privacy)
        .with(Side::Peer, "Regorus", regorus::privacy)
        .with(Side::Peer, "Casbin", casbin::privacy);
    builder.case
}

fn people(
    name: &str,
    scale: Scale,
    workload: impl Fn(usize) -> Consent + 'static,
) -> Builder<Consent> {
    let mut builder = Builder::new(name, None, scale, move || workload(scale.people), Consent::ask);
    builder.case.people = Some(scale.people);
    builder.with(Side::Floor, "Floor", floor::consent)
}

fn consent(scale: Scale) -> Case {
    let builder = people(CONSENT, scale, Consent::new)
        .with(Side::Sayso, "Sayso", sayso::consent)
        .with(Side::Sayso, "Sayso, a purpose column", sayso::consent_with_a_purpose_column)
        .with(Side::Sayso, "Sayso, through a rule", sayso::consent_through_a_rule)
        .with(Side::Sayso, "Sayso, facts in the policy's text", sayso::consent_in_policy_text);
    #[cfg(feature = "peers")]
    let builder = builder
        .with(Side::Peer, "Cedar", |consent| cedar::consent(consent, Consents::Parents, false))
        .with(Side::Peer, "Cedar, sliced", |consent| {
            cedar::consent(consent, Consents::Parents, true)
        })
        .with(Side::Peer, "Cedar, sliced, with an attribute", |consent| {
            cedar::consent(consent, Consents::Attribute, true)
        })
        .with(Side::Peer, "Regorus", regorus::consent)
        .with(Side::Peer, "Casbin", casbin::consent);
    Case { target: Some(10.0), ..builder.case }
}

pub fn all(scale: Scale) -> Vec<Case> {
    let few_texts = |choice| move |count| Consent::with_few_lists(count, TEXTS, choice);
    let tenfold = Scale { people: 10 * scale.people, ..scale };
    vec![
        drive(scale),
        privacy(scale, 100, 5.0),
        privacy(scale, 1_000, 10.0),
        privacy(scale, 10_000, 50.0),
        consent(scale),
        people("Submitted consent", scale, few_texts(Choice::OptIn))
            .with(Side::Sayso, "Sayso", sayso::consent_as_said)
            .case,
        people(OWN_STATEMENTS, scale, few_texts(Choice::OptOut))
            .with(Side::Sayso, "Sayso", sayso::own_statements)
            .case,
        people(TENFOLD_CONSENT, tenfold, Consent::new)
            .with(Side::Sayso, "Sayso", sayso::consent)
            .case,
    ]
}

//! The examples' own tests pass on a ledger, whatever happens to the engine between their steps.

use sayso::durable::{Options, Write};
use sayso::ledger::Evidence;
use sayso::{Policy, Source, Time};
use sayso_lang::ast::{Item, Spanned, Step};
use sayso_lang::value::{Operator, Quantity};

use super::Site;

fn run(
    policy: &Policy,
    source: &sayso_lang::Source,
    steps: &[Spanned<Step>],
    turn: &mut usize,
) -> Result<Vec<Evidence>, sayso::Error> {
    let first_at = steps
        .iter()
        .find_map(|step| if let Step::At(time) = step.node { Some(time) } else { None });
    let (site, mut now) =
        (Site::new(), first_at.map_or(Time::TEST_START, |time| time.min(Time::TEST_START)));
    let mut durable = site.open_with(Options::new().frozen_at(now));
    durable.write(Write::publish(policy.clone()).forced()).wait()?;
    for step in steps.iter().filter(|step| !matches!(step.node, Step::Audit(_))) {
        let before = durable.status().position;
        durable.replay(
            "test",
            &Source::new(&source.place(step.span).to_string(), source.slice(step.span)),
        )?;
        now = match step.node {
            Step::At(time) => time,
            Step::Wait(length) => {
                match Quantity::Time(now).apply(Operator::Plus, Quantity::Duration(length)) {
                    Some(Quantity::Time(time)) => time,
                    _ => unreachable!(),
                }
            }
            _ => now,
        };
        if durable.status().position > before {
            *turn += 1;
            match *turn % 3 {
                0 => durable.snapshot().wait()?,
                1 => _ = durable.write(Write::publish(policy.clone()).forced()).wait()?,
                _ => {}
            }
            durable = site.open_with(Options::new().frozen_at(now));
            assert_eq!(durable.snapshots_passed_over(), [""; 0]);
        }
    }
    let report = durable.audit()?.run()?;
    assert!(report.justified <= report.total, "{report:?}");
    let bundles = (1..=durable.status().position).filter_map(|at| durable.evidence(at).ok());
    bundles.map(|bundle| bundle.verify(site.key.verifier_key())).collect()
}

#[test]
fn every_example_passes_across_restarts_snapshots_and_publications() {
    let root = std::path::Path::new(env!("CARGO_MANIFEST_DIR"));
    let folders = [root.join("../../examples"), root.join("tests/library/policies")];
    let files = Source::find(&folders).unwrap().into_iter();
    let (mut failures, mut evidence, mut turn) = (Vec::new(), Vec::new(), 0);
    let alone = files.filter(|file| folders.iter().any(|folder| file.parent() == Some(folder)));
    let models = folders[0].join("models").read_dir().unwrap().map(|entry| entry.unwrap().path());
    let models = models.map(|model| (model.join("tests.sayso"), model));
    for (file, whole) in alone.map(|file| (file.clone(), file)).chain(models) {
        let policy = Policy::load([whole]).unwrap();
        let source =
            sayso_lang::Source::new(file.to_str().unwrap(), Source::read(&file).unwrap().text());
        for item in sayso_lang::parse::file(&source).unwrap() {
            if let Item::Test { steps, .. } = item.node {
                match run(&policy, &source, &steps, &mut turn) {
                    Ok(more) => evidence.extend(more),
                    Err(error) => failures.push(error.to_string()),
                }
            }
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n\n"));
    assert!(turn > 300, "only {turn} writes");
    let (shown, bare): (Vec<_>, Vec<_>) = evidence.iter().partition(|it| it.explanation.is_some());
    // The examples are rich in requests that waited for a duty, or broke a `never`.
    assert!(shown.len() > 100 && bare.len() * 10 < shown.len(), "{} {bare:#?}", shown.len());
}

//! Events that come one by one, in any order, give the graph that they give all at once.

use sayso::durable::{Durable, Options, Write};
use sayso::ledger::SigningKey;
use sayso::lineage::{Derivation, Lineage};
use sayso::openlineage::Events;
use sayso::{Entity, Policy, Sayso};
use serde_json::{Value, json};

use crate::random::Random;
use crate::runner::for_seeds;

const POLICY: &str =
    "principal user; type doc; action read; permit anyone to read; function copy discloses {}";
const TABLES: &[&str] = &["a", "b", "c", "d", "e"];

fn table(random: &Random, is_output: bool) -> Value {
    let named = |name: &str| json!({"namespace": "db", "name": name});
    let mut table = named(random.pick(TABLES));
    if is_output && random.percent(60) {
        let change = random.pick(&["OVERWRITE", "OVERWRITE", "CREATE", "DROP", "RENAME"]);
        table["facets"]["lifecycleStateChange"] = json!({"lifecycleStateChange": change, "previousIdentifier": named(random.pick(TABLES))});
    }
    if random.percent(4) {
        table["facets"]["symlinks"]["identifiers"] =
            json!([{"namespace": "db", "name": random.pick(&["e", "f"]), "type": "TABLE"}]);
    }
    table
}

fn event(random: &Random) -> String {
    let tables = |is_output| {
        let mut tables: Vec<_> = (0..random.below(3)).map(|_| table(random, is_output)).collect();
        tables.dedup_by(|a, b| a["name"] == b["name"]);
        tables
    };
    let run = random.below(6);
    let mut event = json!({"eventTime": format!("2025-01-01T00:00:{:02}Z", random.below(12)),
        "job": {"namespace": "etl", "name": format!("job{run}")}, "inputs": tables(false), "outputs": tables(true)});
    if run > 0 {
        event["run"]["runId"] = format!("run{run}").into();
        event["eventType"] =
            random.pick(&["START", "RUNNING", "COMPLETE", "COMPLETE", "FAIL"]).into();
    }
    event.to_string()
}

fn read(texts: &[String]) -> Events {
    let mut events = Events::new();
    texts.iter().for_each(|text| events.read("event", text.as_bytes()).unwrap());
    events
}

fn graph(sayso: &Sayso) -> Vec<Option<Lineage>> {
    let tables = TABLES.iter().map(|name| Entity::new("dataset", &format!("db/{name}")));
    let docs = (0..14).map(|number| Entity::new("doc", &number.to_string()));
    tables
        .chain(docs)
        .flat_map(|it| [sayso.sources(&it).ok(), sayso.descendants(&it).ok()])
        .collect()
}

#[test]
fn the_order_of_arrival_changes_no_graph() {
    let (nodes, _) = for_seeds(300, |seed, _| {
        let (random, policy) = (Random::new(seed), Policy::parse("policy", POLICY).unwrap());
        let (events, gradual): (Vec<_>, _) =
            ((0..14).map(|_| event(&random)).collect(), Sayso::new(&policy).unwrap());
        events
            .chunks(random.between(1, 2))
            .for_each(|some| _ = gradual.ingest(&read(some)).unwrap());
        let whole = Sayso::new(&policy).unwrap();
        whole.ingest(&read(&events)).unwrap();
        assert_eq!(graph(&gradual), graph(&whole), "seed {seed}");
        graph(&whole).iter().flatten().map(|lineage| lineage.nodes.len()).sum::<usize>()
    });
    assert!(nodes.iter().filter(|(_, nodes)| *nodes > 30).count() * 2 > nodes.len());
}

/// A ledger's writer tries each write and undoes it, and a publication builds the graph afresh.
#[test]
fn undoing_events_and_derivations_leaves_no_trace() {
    for_seeds(40, |seed, _| {
        let (random, folder) = (Random::new(seed), tempfile::tempdir().unwrap());
        let (policy, key) =
            (Policy::parse("policy", POLICY).unwrap(), SigningKey::generate().unwrap());
        let options = Options::new().frozen_at("2025-01-01T00:00:04Z".parse().unwrap());
        let path = folder.path().join("db");
        let durable = Durable::open(
            path.to_str().unwrap(),
            &key,
            options.max_staleness(std::time::Duration::MAX),
        )
        .unwrap();
        durable.write(Write::publish(policy.clone()).forced()).wait().unwrap();
        let writes = (0..14).map(|number| match random.percent(20) {
            true => Write::derive(
                Derivation::new(
                    Entity::new("doc", &number.to_string()),
                    Entity::new("user", "ana"),
                    "copy",
                )
                .from(Entity::new("dataset", &format!("db/{}", random.pick(TABLES)))),
            ),
            false => Write::ingest(read(&[event(&random)])),
        });
        let pending: Vec<_> = writes.map(|write| durable.write(write)).collect();
        assert!(pending.into_iter().filter_map(|each| each.wait().ok()).count() > 5);
        assert_eq!(graph(durable.sayso()), graph(&durable.fork(&policy).unwrap()), "seed {seed}");
    });
}

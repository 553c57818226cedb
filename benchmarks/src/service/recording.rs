//! Recorded actions. The baseline is the library committing one at a time, with no HTTP to slow it.

use std::time::Instant;

use postgres::{Client, NoTls};
use sayso::durable::{Durable, Options, Write};
use sayso::internal::Evaluation;
use sayso::ledger::{self, SigningKey};
use sayso::{Policy, Request};

use super::client::Load;
use super::server::Server;
use super::{CLIENTS, Service, per_second};
use crate::Result;
use crate::measure::in_turns;
use crate::report::{Comparison, Target};

/// The baseline has a ledger of its own, so that the server need not follow its writes.
const LEDGERS: [&str; 2] = ["alone", "together"];

pub fn on_sqlite(service: &Service) -> Result<Comparison> {
    let path = |name| service.folder.path().join(format!("{name}.db")).display().to_string();
    compare(service, "SQLite", LEDGERS.map(path))
}

/// It makes two schemas, and drops them afterwards.
pub fn on_postgres(service: &Service, url: &str) -> Result<Comparison> {
    let mut client = Client::connect(url, NoTls)?;
    if client.query_one("SHOW fsync", &[])?.try_get::<_, &str>(0)? != "on" {
        return Err("PostgreSQL has `fsync` off, so its commits are not durable".into());
    }
    let schemas = LEDGERS.map(|name| format!("sayso_benchmark_{}_{name}", std::process::id()));
    for schema in &schemas {
        client.batch_execute(&format!("CREATE SCHEMA {schema}"))?;
    }
    let joint = if url.contains('?') { '&' } else { '?' };
    let urls =
        schemas.each_ref().map(|schema| format!("{url}{joint}options=-csearch_path%3D{schema}"));
    let comparison = compare(service, "PostgreSQL", urls);
    client.batch_execute(&format!("DROP SCHEMA {} CASCADE", schemas.join(", ")))?;
    comparison
}

fn compare(
    service: &Service,
    database: &str,
    [alone, together]: [String; 2],
) -> Result<Comparison> {
    let durable = Durable::open(&alone, &SigningKey::generate()?, Options::new())?;
    durable.write(Write::publish(Policy::load([&service.policy])?).forced()).wait()?;
    let requests =
        service.questions.iter().map(|each| Ok(Evaluation::parse(&each.json)?.request().clone()));
    let mut requests = requests.collect::<Result<Vec<Request>>>()?.into_iter().cycle();

    let (server, key) = Server::sayso(service, &together)?;
    let (load, mut acknowledged) = (Load::new("/v1/actions", &key, &service.questions), 0);
    let rates = in_turns(|| {
        let (start, mut commits) = (Instant::now(), 0);
        for request in requests.by_ref().take_while(|_| start.elapsed() < service.period) {
            durable.write(Write::act(request)).wait()?;
            commits += 1;
        }
        let one_by_one = f64::from(commits) / start.elapsed().as_secs_f64();
        let answered = load.run(server.address, service.period, true)?;
        acknowledged += answered.count;
        Ok([one_by_one, answered.rate])
    })?;

    // This kills it, so only what was committed is left. The policy and the key are entries too.
    drop(server);
    let report = ledger::verify(&together, None, None)?;
    if report.finding().is_some() || report.entries() < acknowledged + 2 {
        return Err(format!("{database} lacks actions that the server acknowledged").into());
    }
    let what =
        format!("Recorded actions from {CLIENTS} clients on {database}, against a commit for each");
    Ok(Comparison::new(what, rates, per_second, Target::AtLeast(10.0)))
}

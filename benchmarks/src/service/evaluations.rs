//! Evaluations over HTTP.

use super::client::Load;
use super::server::Server;
use super::{Baseline, CLIENTS, Service, per_second};
use crate::Result;
use crate::measure::in_turns;
use crate::report::{Comparison, Target};

pub const PATH: &str = "/access/v1/evaluation";

pub fn against_an_empty_handler(service: &Service) -> Result<Comparison> {
    let ledger = service.folder.path().join("evaluations.db").display().to_string();
    let (sayso, key) = Server::sayso(service, &ledger)?;
    let empty = Server::start(Baseline::Http.command()?)?;
    let load = Load::new(PATH, &key, &service.questions);
    let rates = in_turns(|| {
        let unchecked = load.run(empty.address, service.period, false)?;
        Ok([unchecked.rate, load.run(sayso.address, service.period, true)?.rate])
    })?;
    let what = format!("HTTP evaluations from {CLIENTS} clients, against an empty handler");
    Ok(Comparison::new(what, rates, per_second, Target::AtLeast(0.7)))
}

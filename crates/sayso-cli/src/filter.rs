//! `sayso filter`: the policy as a condition on the rows of a table.

use std::path::PathBuf;

use sayso::filter::{Dialect, Mapping};
use sayso::search::Search;

use crate::start::Start;
use crate::{Failure, Status, input, output};

/// Turn a request on every row of a table into a SQL WHERE clause
#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    start: Start,
    /// Such as "user:ana to read on every doc for care"
    #[arg(required = true)]
    request: Vec<String>,
    /// sqlite or postgres [default: no SQL, but an expression tree]
    #[arg(long)]
    dialect: Option<Dialect>,
    /// A JSON file that names the table's columns [default: `id`, and as the attributes]
    #[arg(long, value_name = "FILE")]
    mapping: Option<PathBuf>,
    /// Print errors as JSON too; the filter always is
    #[arg(long)]
    pub json: bool,
}

pub fn run(args: Args) -> Result<Status, Failure> {
    input::check_standard_once(args.start.paths().chain(&args.mapping))?;
    let mapping = match &args.mapping {
        Some(path) => Mapping::from_source(&input::source(path)?)?,
        None => Mapping::new(),
    };
    let search: Search = args.request.join(" ").parse()?;
    output::print_json(&args.start.load()?.filter(&search, &mapping)?.to_json(args.dialect)?)?;
    Ok(Status::Yes)
}

//! `sayso filter`: the policy as a condition on the rows of a table.

use std::path::PathBuf;

use sayso::filter::{Dialect, Mapping};
use sayso::search::Search;

use crate::start::Question;
use crate::{Failure, Status, input, output};

/// Turn a request on every row of a table into a SQL WHERE clause
#[derive(clap::Args)]
#[command(mut_arg("request", |request| request.help(r#"Such as "user:ana to read on every doc for care""#)))]
pub struct Args {
    #[command(flatten)]
    question: Question,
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
    input::check_standard_once(args.question.start.paths().chain(&args.mapping))?;
    let mapping = match &args.mapping {
        Some(path) => Mapping::from_source(&input::source(path)?)?,
        None => Mapping::new(),
    };
    let search: Search = args.question.parse()?;
    output::print_json(
        &args.question.start.load()?.filter(&search, &mapping)?.to_json(args.dialect)?,
    )?;
    Ok(Status::Yes)
}

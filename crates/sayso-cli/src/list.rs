//! `sayso list`: the resources, subjects or actions for which a request is permitted.

use std::num::NonZeroUsize;

use sayso::Entity;
use sayso::authzen::Answer;
use sayso::search::{Hit, Search};
use serde_json::json;

use crate::start::Question;
use crate::{Failure, Status, input, output};

const EXAMPLES: &str = "\"user:ana to read on every chart for care\", \
    \"every user to read on chart:1\" or \"user:ana to every action on chart:1\"";

/// List the resources, subjects or actions for which a request is permitted
#[derive(clap::Args)]
#[command(mut_arg("request", |request| request.help(EXAMPLES)))]
pub struct Args {
    #[command(flatten)]
    question: Question,
    /// List at most N [default: all]
    #[arg(long, value_name = "N")]
    limit: Option<NonZeroUsize>,
    /// List those that come after this one
    #[arg(long, value_name = "ENTITY")]
    after: Option<Entity>,
    /// Print each with its decision, as JSON
    #[arg(long)]
    pub json: bool,
}

pub fn run(args: Args) -> Result<Status, Failure> {
    input::check_standard_once(args.question.start.paths())?;
    let search: Search = args.question.parse()?;
    let mut search = search.limit(args.limit.map_or(usize::MAX, NonZeroUsize::get));
    if let Some(after) = &args.after {
        if after.type_name() != search.type_name() {
            let wanted = search.type_name();
            return Err(Failure::new(format!("`--after` takes a `{wanted}` here, not `{after}`")));
        }
        search = search.after(after);
    }
    let page = args.question.start.load()?.search(&search)?;
    if args.json {
        let results: Vec<_> = page.hits().iter().map(result).collect();
        output::print_json(
            &json!({ "results": results, "next": page.next(), "undecided": page.undecided() }),
        )?;
    } else {
        output::print(
            &page.hits().iter().map(|hit| format!("{}\n", hit.entity())).collect::<String>(),
        )?;
        if let Some(last) = page.next() {
            output::diagnose(&format!(
                "note: there are more; continue with --after {}",
                output::shell_word(&last.to_string())
            ));
        }
    }
    for entity in page.undecided() {
        output::warn(format!("{entity} is left out, since its decision ran out of budget"));
    }
    Ok(page.undecided().is_empty().into())
}

fn result(hit: &Hit) -> serde_json::Value {
    let (entity, answer) = (hit.entity(), json!(Answer::from(hit.decision().clone())));
    json!({ "type": entity.type_name(), "id": entity.id(), "context": answer["context"] })
}

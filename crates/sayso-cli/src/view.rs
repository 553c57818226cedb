//! `sayso view`: what a person may be shown of their own data.

use std::num::NonZeroUsize;

use clap::ValueEnum;
use sayso::Entity;
use sayso::person::{self, Allowed, Held, Made, Obligation, Query, Right, Through, Use};

use crate::start::Start;
use crate::{Failure, Status, input, output};

/// Show what is held about a person, who may use it, who did, what was made of it, and what is owed
#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    start: Start,
    /// Such as user:fay
    person: Entity,
    /// Show one list only
    #[arg(long, value_name = "LIST")]
    only: Option<List>,
    /// Show at most N items of each list [default: all]
    #[arg(long, value_name = "N")]
    limit: Option<NonZeroUsize>,
    /// Continue that list from a cursor that an earlier page gave
    #[arg(long, value_name = "CURSOR", requires = "only")]
    after: Option<String>,
    /// Print the view as JSON
    #[arg(long)]
    pub json: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum List {
    Held,
    Access,
    Uses,
    Derived,
    Owed,
    Violated,
}

impl From<List> for person::Part {
    fn from(list: List) -> Self {
        match list {
            List::Held => Self::Held,
            List::Access => Self::Access,
            List::Uses => Self::Uses,
            List::Derived => Self::Derived,
            List::Owed => Self::Owed,
            List::Violated => Self::Violated,
        }
    }
}

pub fn run(args: Args) -> Result<Status, Failure> {
    input::check_standard_once(args.start.paths())?;
    let mut query = Query::new(args.person).limit(args.limit.map_or(usize::MAX, NonZeroUsize::get));
    if let Some(list) = args.only {
        query = query.page(list.into(), args.after.as_deref());
    }
    let view = args.start.load()?.view(&query)?;
    if args.json {
        output::print_json(&view)?;
        return Ok(Status::Yes);
    }
    let sections = [
        section(&format!("Held about {}", view.person), "held", view.held, held),
        section("Who may use it", "access", view.access, allowed),
        section("Who did", "uses", view.uses, used),
        section("Made from it", "derived", view.derived, made),
        section("Duties owed", "owed", view.owed, duty),
        section("Duties violated", "violated", view.violated, duty),
    ];
    output::print(&sections.into_iter().flatten().collect::<Vec<_>>().join("\n"))?;
    Ok(Status::Yes)
}

fn section<T>(
    title: &str,
    name: &str,
    list: Option<person::List<T>>,
    line: fn(&T) -> String,
) -> Option<String> {
    let list = list?;
    let more = list
        .next
        .map(|cursor| format!("more: --only {name} --after {}", output::shell_word(&cursor)));
    let lines = list.items.iter().map(line).chain(more);
    let lines: String = lines.map(|line| format!("  {}\n", output::one_line(&line))).collect();
    Some(format!("{title}:\n{}", if lines.is_empty() { "  none\n" } else { &lines }))
}

/// Nothing if there is no such part.
fn clause(word: &str, part: Option<impl std::fmt::Display>) -> String {
    part.map(|part| format!(" {word} {part}")).unwrap_or_default()
}

fn fields(names: &[String]) -> String {
    if names.is_empty() { String::new() } else { format!(" fields({})", names.join(", ")) }
}

fn held(held: &Held) -> String {
    let shared = if held.shared { ", also about someone else" } else { "" };
    format!("{}{}{shared}", held.resource, fields(&held.fields))
}

fn right(right: &Right) -> String {
    let purposes =
        right.purposes.iter().map(|name| name.as_deref().unwrap_or("an unnamed purpose"));
    let purposes = Some(purposes.collect::<Vec<_>>().join(", ")).filter(|all| !all.is_empty());
    let pending = if right.pending { ", after a review or a duty" } else { "" };
    format!("{}{}{}{pending}", right.action, fields(&right.fields), clause("for", purposes))
}

fn allowed(allowed: &Allowed) -> String {
    let rights: Vec<_> = allowed.rights.iter().map(right).collect();
    format!("{}: {} may {}", allowed.resource, allowed.subject, rights.join("; "))
}

fn used(used: &Use) -> String {
    let Use { time, action, resource, .. } = used;
    let unnamed = if used.anonymous { "someone else" } else { "system" };
    let subject = used.subject.as_ref().map_or(unnamed.into(), Entity::to_string);
    let through = match used.through {
        Through::Derived => ", which was made from it",
        Through::Container => ", which holds it",
        _ => "",
    };
    let (role, purpose) = (clause("as", used.role.as_ref()), clause("for", used.purpose.as_ref()));
    format!("{time} {subject}{role} to {action} on {resource}{purpose}{through}")
}

fn made(made: &Made) -> String {
    let replaced = if made.current { "" } else { ", written again since" };
    format!(
        "{} at {}{}{replaced}",
        made.resource,
        made.written,
        clause("by", made.made_by.as_ref())
    )
}

fn duty(owed: &Obligation) -> String {
    format!("{}{}", owed.duty, if owed.own { ", by the person's own rule" } else { "" })
}

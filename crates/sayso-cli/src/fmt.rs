//! `sayso fmt`: puts policy files in the one layout.

use std::path::PathBuf;

use sayso::Source;

use crate::replace::replace;
use crate::{Failure, Status, input, output};

/// Rewrite policy files in the one layout, keeping their comments
#[derive(clap::Args)]
pub struct Args {
    /// A .sayso file, a folder of them, or `-` to format standard input to standard output
    #[arg(value_name = "PATH", required = true)]
    paths: Vec<PathBuf>,
    /// Change nothing; list the files that would change, and exit with 1 if there are any
    #[arg(long)]
    check: bool,
    /// Print the list of files as JSON
    #[arg(long)]
    pub json: bool,
}

struct Formatted {
    path: PathBuf,
    text: String,
    differs: bool,
}

pub fn run(args: Args) -> Result<Status, Failure> {
    if args.json && !args.check && args.paths.iter().any(|path| input::is_standard(path)) {
        return Err(Failure::new(
            "`--json` and the formatted text cannot share standard output; add `--check`",
        ));
    }
    let (mut files, mut broken) = (Vec::new(), Vec::new());
    for path in Source::find(&args.paths)? {
        match format(path) {
            Ok(file) => files.push(file),
            Err(failure) => broken.push(failure),
        }
    }
    // Bad input changes nothing, so no file is written unless all of them parse.
    if !broken.is_empty() {
        broken.iter().for_each(Failure::report);
        if args.json {
            output::print_json(
                &serde_json::json!({ "errors": broken.iter().flat_map(Failure::to_json).collect::<Vec<_>>() }),
            )?;
        }
        return Ok(Status::BadInput);
    }
    let mut changed = Vec::new();
    for Formatted { path, text, differs } in &files {
        if input::is_standard(path) && !args.check {
            output::print(text)?;
        } else if *differs {
            if !args.check {
                replace(path, |file| file.write_all(text.as_bytes()))
                    .map_err(|error| output::unwritable_file(path, error))?;
            }
            changed.push(input::name(path));
        }
    }
    if args.json {
        output::print_json(&serde_json::json!({ "changed": changed }))?;
    } else {
        output::print(&changed.iter().map(|name| format!("{name}\n")).collect::<String>())?;
    }
    Ok((!args.check || changed.is_empty()).into())
}

fn format(path: PathBuf) -> Result<Formatted, Failure> {
    let bytes = input::read_bytes(&path, sayso::internal::SOURCE_BYTES)?;
    let text = Source::from_bytes(&input::name(&path), &bytes)?.formatted()?;
    Ok(Formatted { path, differs: text.as_bytes() != bytes, text })
}

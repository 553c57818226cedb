//! `sayso completions`: a script that teaches a shell the commands and flags.

use clap::CommandFactory;

use crate::{Command, Failure, Status, output};

/// Print a shell's completion script
#[derive(clap::Args)]
pub struct Args {
    /// The shell that will read it
    shell: clap_complete::Shell,
}

pub fn run(args: Args) -> Result<Status, Failure> {
    // The generator would panic on a closed pipe.
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut Command::command(), "sayso", &mut script);
    output::print(&String::from_utf8_lossy(&script))?;
    Ok(Status::Yes)
}

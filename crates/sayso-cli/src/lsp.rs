//! `sayso lsp`: the language server.

use std::io;

use crate::{Failure, Status};

/// Serve an editor over the Language Server Protocol, on standard input and output
#[derive(clap::Args)]
pub struct Args {
    /// Has no effect; some editors always pass it
    #[arg(long)]
    stdio: bool,
}

pub fn run(_: Args) -> Result<Status, Failure> {
    let was_shut_down = sayso_lsp::serve(io::stdin(), io::stdout().lock())
        .map_err(|error| Failure::new(format!("cannot talk to the editor: {error}")))?;
    Ok(was_shut_down.into())
}

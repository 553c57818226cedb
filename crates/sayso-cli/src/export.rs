//! `sayso export`: prints a ledger.

use std::io::{self, Write};

use crate::{Failure, Status, flags, output};

/// Print a ledger, a JSON entry on each line
#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    ledger: flags::Ledger,
    /// Print errors as JSON too; the entries always are
    #[arg(long)]
    pub json: bool,
}

pub fn run(args: Args) -> Result<Status, Failure> {
    let mut out = Output { failure: None };
    match sayso::ledger::export(&args.ledger.db, &mut out) {
        Ok(_) => Ok(Status::Yes),
        Err(error) => Err(out.failure.unwrap_or_else(|| Failure::on_one_line(error))),
    }
}

/// Standard output, which remembers why it failed, so that a closed pipe ends quietly.
struct Output {
    failure: Option<Failure>,
}

impl Output {
    fn note(&mut self, error: io::Error) -> io::Error {
        let kind = error.kind();
        self.failure = Some(output::unwritable(error));
        kind.into()
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        io::stdout().write(bytes).map_err(|error| self.note(error))
    }

    fn flush(&mut self) -> io::Result<()> {
        io::stdout().flush().map_err(|error| self.note(error))
    }
}

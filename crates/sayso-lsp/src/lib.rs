//! The language server for Sayso policies. Names and completions come from the parser's own
//! survey of the text, and diagnostics from the library, so neither can drift from the command.

mod completion;
mod diagnostics;
mod file;
mod glossary;
mod grouping;
mod hover;
mod names;
mod server;
mod text;
mod transport;
mod uri;
mod workspace;

pub use server::serve;

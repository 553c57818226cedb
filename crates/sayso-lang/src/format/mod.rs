//! The one layout of a policy file. The formatter prints the parser's own tokens and changes only
//! the space between them, so it cannot change what a policy means.

mod breaks;
mod outline;
mod piece;
mod print;

use crate::{Diagnostic, Source, parse};

/// The file in the one layout, with every comment kept, or its syntax errors.
pub fn format(source: &Source) -> Result<String, Vec<Diagnostic>> {
    let items = parse::file(source)?;
    let mut pieces = piece::pieces(source, &parse::tokens(source)?);
    let entries = outline::outline(&items, &mut pieces);
    Ok(print::print(&entries, &pieces))
}

//! Puts the results into the manual.

use std::path::Path;

use crate::Result;
use crate::report::Table;

const ROOT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/..");

/// The README repeats only the first table.
pub fn refresh(tables: &[Table], plot: &str) -> Result<()> {
    let root = Path::new(ROOT);
    for (page, tables) in [("docs/performance.md", tables), ("README.md", &tables[..1])] {
        let mut text = std::fs::read_to_string(root.join(page))?;
        for Table { name, markdown } in tables {
            let (open, close) = (format!("<!-- {name} -->\n"), format!("<!-- /{name} -->"));
            let start = text.find(&open).map(|start| start + open.len());
            let place = start.and_then(|start| Some(start..start + text[start..].find(&close)?));
            let place = place.ok_or_else(|| format!("{page} has no place marked for `{name}`"))?;
            text.replace_range(place, &format!("\n{markdown}\n"));
        }
        std::fs::write(root.join(page), text)?;
    }
    Ok(std::fs::write(root.join("docs/performance.svg"), plot)?)
}

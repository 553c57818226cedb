//! What a name is: its declarations as they are written, with their comments.

use lsp_types::{Contents, Hover, MarkupContent, MarkupKind};
use sayso_lang::Span;
use sayso_lang::parse::Role;

use crate::glossary;
use crate::names::{Found, Site};

const DECLARATIONS_SHOWN: usize = 5;
const CHARACTERS_QUOTED: usize = 1_000;

pub fn hover(site: Site<'_>, as_markdown: bool) -> Option<Hover> {
    let mention = site.file.mention_at(site.offset)?;
    let mut declarations = site.definitions();
    declarations.dedup_by_key(|found| (&found.file.uri, found.item()));
    let value = if declarations.is_empty() {
        glossary::describe(mention.role, &site.file.name(mention))?.into()
    } else if matches!(mention.role, Role::Variable | Role::Label) {
        return None;
    } else {
        let mut quotes: Vec<_> = declarations.iter().take(DECLARATIONS_SHOWN).map(quote).collect();
        if declarations.len() > DECLARATIONS_SHOWN {
            quotes.push(format!("# and {} more", declarations.len() - DECLARATIONS_SHOWN));
        }
        if as_markdown { fenced(&quotes.join("\n\n")) } else { quotes.join("\n\n") }
    };
    let kind = if as_markdown { MarkupKind::Markdown } else { MarkupKind::PlainText };
    let contents = Contents::MarkupContent(MarkupContent { kind, value });
    Some(Hover { contents, range: Some(site.file.text.range(mention.span)) })
}

/// The item, with the comments right above it and the one at its end.
fn quote(found: &Found<'_>) -> String {
    let (item, text) = (found.item(), &found.file.text);
    let mut above = text.slice(Span { start: 0, end: item.start }).rsplit('\n');
    let starts_line = above.next().is_some_and(|indent| indent.trim().is_empty());
    let comments = above.map(str::trim).take_while(|line| starts_line && line.starts_with('#'));
    let mut lines: Vec<_> = comments.collect();
    lines.reverse();
    let rest = text.all()[item.end as usize..].lines().next().unwrap_or_default();
    let remark = if rest.trim_start().starts_with('#') { rest.len() as u32 } else { 0 };
    lines.push(text.slice(Span { start: item.start, end: item.end + remark }));
    lines.iter().map(|line| shortened(line, CHARACTERS_QUOTED)).collect::<Vec<_>>().join("\n")
}

pub fn shortened(text: &str, characters: usize) -> String {
    match text.char_indices().nth(characters) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.into(),
    }
}

/// In a fence that nothing inside can close, so that a policy's text is never read as markup.
fn fenced(code: &str) -> String {
    let longest = code.split(|c| c != '`').map(str::len).max().unwrap_or_default();
    let fence = "`".repeat(longest.max(2) + 1);
    format!("{fence}sayso\n{code}\n{fence}")
}

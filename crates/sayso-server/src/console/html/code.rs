//! Sayso text, coloured by the language's own lexer.

use maud::{Markup, html};
use sayso::Diagnostic;
use sayso_lang::parse::{self, Kind};

use super::counted;

/// No word is reserved, so a name that is spelled like one of these is coloured too.
const KEYWORDS: &str = "about act action after aggregates all and any anyone anything approve as \
    assert at at_least at_most audit because before by check closed context create creates default \
    delegate derive dimension discloses effect every expect fields for forever from function has \
    hidden if in is lenient log me min_people needs never not on open or override principal priority \
    public purpose reject relation requires resource retract review revoke says stance strict subject \
    submit system tell test times timezone to type using wait when with within";

fn class_of(kind: Kind, text: &str) -> Option<&'static str> {
    match (kind, text) {
        (Kind::Word, "permit") => Some("t-permit"),
        (Kind::Word, "forbid" | "deny") => Some("t-forbid"),
        (Kind::Word, _) => KEYWORDS.split(' ').any(|word| word == text).then_some("t-keyword"),
        (Kind::Entity, _) => Some("t-entity"),
        (Kind::Label | Kind::Variable, _) => Some("t-label"),
        (Kind::String | Kind::Number | Kind::Time | Kind::Duration, _) => Some("t-value"),
        _ => None,
    }
}

/// All of the text, in pieces.
fn pieces(text: &str) -> Vec<(Option<&'static str>, &str)> {
    let gap = |gap: &str| gap.contains('#').then_some("t-comment");
    let (mut all, mut end) = (Vec::new(), 0);
    for token in parse::lexed(text) {
        let range = token.span.range();
        let (before, own) = (&text[end..range.start], &text[range.clone()]);
        all.extend([(gap(before), before), (class_of(token.kind, own), own)]);
        end = range.end;
    }
    all.push((gap(&text[end..]), &text[end..]));
    all
}

fn coloured(pieces: &[(Option<&'static str>, &str)]) -> Markup {
    html! {
        @for (class, text) in pieces.iter().filter(|(_, text)| !text.is_empty()) {
            @if let Some(class) = class { span class=(class) { (text) } } @else { (text) }
        }
    }
}

/// A request or a statement, within a line of other text.
pub fn highlighted(text: &str) -> Markup {
    html! { code.sayso { (coloured(&pieces(text))) } }
}

pub fn snippet(text: &str) -> Markup {
    html! { pre.snippet { (coloured(&pieces(text))) } }
}

/// With numbered lines, of which those in `wrong` are marked.
pub fn listing(text: &str, wrong: &[usize]) -> Markup {
    let mut lines = vec![Vec::new()];
    for (class, piece) in pieces(text) {
        for (nth, part) in piece.split('\n').enumerate() {
            lines.extend((nth > 0).then(Vec::new));
            lines.last_mut().into_iter().for_each(|line| line.push((class, part)));
        }
    }
    html! {
        pre.listing {
            @for (line, number) in lines.iter().zip(1..) {
                span.line.wrong[wrong.contains(&number)] { (coloured(line)) }
            }
        }
    }
}

/// A plain text area, under which the script lays the listing.
pub fn editor(file: &str, label: &str, text: &str, wrong: &[usize]) -> Markup {
    html! {
        div.editor data-file=(file) {
            div.sheet {
                div.underlay aria-hidden="true" { (listing(text, wrong)) }
                // A parser drops the first line break of a text area.
                textarea name="text" aria-label=(label) rows="16" spellcheck="false"
                    autocapitalize="off" autocomplete="off" { "\n" (text) }
            }
        }
    }
}

/// The mistakes in what an editor holds. The script replaces them as one types.
pub fn diagnostics(all: &[Diagnostic]) -> Markup {
    html! {
        div.diagnostics role="status" {
            @if all.is_empty() { p.fine { "No mistakes in the text." } } @else {
                p { strong { (counted(all.len(), "mistake", "mistakes")) } }
                ul {
                    @for each in all {
                        li {
                            button.plain type="button" data-file=(each.file) data-line=(each.line)
                                data-column=(each.column) { (each.file) ":" (each.line) }
                            " " (each.message)
                            @if let Some(hint) = &each.hint { span.quiet { " (" (hint) ")" } }
                        }
                    }
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_text_is_lost_however_broken() {
        let text = "# é\n@a permit user:\"<b>\\\" to read when X > 2026-01-01 § \"open\\é\n# end";
        for (end, _) in text.char_indices() {
            let whole: String = pieces(&text[..end]).into_iter().map(|(_, piece)| piece).collect();
            assert_eq!(whole, text[..end]);
        }
    }
}

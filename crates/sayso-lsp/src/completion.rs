//! What can stand at the cursor. The parser is asked about the text before it, so what follows,
//! and any earlier item, may be broken.

use std::collections::HashSet;

use lsp_types::{CompletionItem, CompletionItemKind as Kind, CompletionItemTextEdit, TextEdit};
use sayso_lang::Span;
use sayso_lang::parse::{self, Continuations, Role};
use sayso_lang::value::spelling;

use crate::glossary;
use crate::hover::shortened;
use crate::names::{Site, USES};

/// Entities offered at once. The editor asks again as more is typed.
const ENTITIES: usize = 500;
const DETAIL_CHARACTERS: usize = 100;

pub struct Offers {
    pub items: Vec<CompletionItem>,
    pub is_incomplete: bool,
    labels: HashSet<String>,
    replaced: lsp_types::Range,
}

pub fn complete(site: Site<'_>) -> Option<Offers> {
    let before = site.file.text.slice(Span { start: 0, end: site.offset });
    let (start, Continuations { words, mut roles }) = start_of_word(before)?;
    if words.is_empty() && roles.is_empty() {
        // The item went wrong earlier, so the grammar has no opinion.
        roles = USES.into_iter().chain([Role::Entity, Role::Variable]).collect();
    }
    let (typed, site) = (&before[start..], Site { offset: start as u32, ..site });
    let replaced = site.file.text.range(Span::new(start, before.len()));
    let mut offers =
        Offers { items: Vec::new(), is_incomplete: false, labels: HashSet::new(), replaced };
    for word in words.into_iter().filter(|word| spelling::is_name(word)) {
        offers.add(word, Kind::Keyword, glossary::keyword(word).map(String::from));
    }
    for role in roles {
        if role == Role::Entity {
            offers.entities(site, typed);
        } else if let Some(kind) = kind_of(role) {
            offers.names(site, role, kind);
        }
    }
    Some(offers)
}

/// Where the word being typed starts, and what can start there. A dot is part of an id, an action,
/// a purpose or a field, but comes before an attribute.
fn start_of_word(before: &str) -> Option<(usize, Continuations)> {
    let start = |also: &str| {
        before.trim_end_matches(|c: char| c.is_alphanumeric() || c == '_' || also.contains(c)).len()
    };
    let at = |start: usize| Some((start, parse::continuations(&before[..start])?));
    let long = start(":@./-");
    let (_, next) = at(long)?;
    let takes = |roles: &[Role]| next.roles.iter().any(|role| roles.contains(role));
    let is_one_word = match &before[long..] {
        _ if long == start("") => true,
        word if word.starts_with('@') => true,
        word if word.contains(':') => !takes(&[Role::Attribute, Role::NewAttribute]),
        _ => takes(&[Role::Action, Role::Purpose, Role::Field, Role::NewAction, Role::NewPurpose]),
    };
    if is_one_word { Some((long, next)) } else { at(start("")) }
}

/// `None` for a name that the writer makes up.
fn kind_of(role: Role) -> Option<Kind> {
    Some(match role {
        Role::Type | Role::ValueType => Kind::Class,
        Role::Action => Kind::Event,
        Role::Purpose | Role::Outcome | Role::Reason => Kind::EnumMember,
        Role::Relation | Role::Category | Role::Function => Kind::Function,
        Role::Attribute | Role::Field => Kind::Field,
        Role::Variable => Kind::Variable,
        Role::Label => Kind::Reference,
        _ => return None,
    })
}

impl Offers {
    fn add(&mut self, label: &str, kind: Kind, detail: Option<String>) {
        if self.labels.insert(label.into()) {
            let edit = TextEdit { range: self.replaced, new_text: label.into() };
            self.items.push(CompletionItem {
                label: label.into(),
                kind: Some(kind),
                detail,
                text_edit: Some(CompletionItemTextEdit::TextEdit(edit)),
                ..CompletionItem::default()
            });
        }
    }

    fn names(&mut self, site: Site<'_>, role: Role, kind: Kind) {
        for found in site.visible(role) {
            let columns = || {
                let mentions = found.file.mentions_in(found.item()).iter();
                mentions.filter(|mention| mention.role == Role::ValueType).count()
            };
            if site.is_at(found) || role == Role::Category && columns() != 1 {
                continue;
            }
            let detail = shortened(found.file.text.slice(found.item()), DETAIL_CHARACTERS);
            self.add(
                found.text(),
                kind,
                Some(detail.split_whitespace().collect::<Vec<_>>().join(" ")),
            );
        }
        let before = site.file.mentions_before(site.offset).next();
        let holder = before.map(|mention| site.file.text.slice(mention.span)).unwrap_or_default();
        for name in glossary::built_in(role, holder) {
            self.add(&name, kind, glossary::describe(role, &name).map(String::from));
        }
    }

    /// The types until a colon is typed, and the entities that the policy names.
    fn entities(&mut self, site: Site<'_>, typed: &str) {
        if !typed.contains(':') {
            for found in site.visible(Role::Type) {
                self.add(&format!("{}:", found.text()), Kind::Class, None);
            }
        }
        for (kind, role) in [("action", Role::Action), ("purpose", Role::Purpose)] {
            if typed.split_once(':').is_some_and(|(start, _)| start == kind) {
                for found in site.visible(role) {
                    self.add(&format!("{kind}:{}", found.text()), Kind::Constant, None);
                }
            }
        }
        let full = self.items.len() + ENTITIES;
        for found in site.everywhere(Role::Entity) {
            if !site.is_at(found) && found.text().contains(typed) {
                if self.items.len() == full {
                    self.is_incomplete = true;
                    break;
                }
                self.add(found.text(), Kind::Constant, None);
            }
        }
    }
}

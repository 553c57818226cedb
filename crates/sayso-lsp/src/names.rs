//! From a name to its declarations, as seen from one place in a policy.

use std::rc::Rc;

use lsp_types::Location;
use sayso::Entity;
use sayso_lang::Span;
use sayso_lang::parse::{Mention, Role};

use crate::file::File;

/// The roles in which a word can name something declared.
pub const USES: [Role; 6] =
    [Role::Relation, Role::Type, Role::Action, Role::Purpose, Role::Function, Role::Attribute];

#[derive(Clone, Copy)]
pub struct Found<'a> {
    pub file: &'a File,
    pub mention: &'a Mention,
}

impl<'a> Found<'a> {
    pub fn location(self) -> Location {
        Location { uri: self.file.uri.clone(), range: self.file.text.range(self.mention.span) }
    }

    pub fn text(self) -> &'a str {
        self.file.text.slice(self.mention.span)
    }

    pub fn item(self) -> Span {
        self.file.item_of(self.mention)
    }

    fn keyword(self) -> &'a str {
        self.file.keyword(self.item())
    }

    fn speaker(self) -> Option<&'a str> {
        self.file.speaker_at(self.mention.span.start)
    }

    /// Whether its item declares the type too.
    fn is_beside_type(self, name: &str) -> bool {
        let mentions = self.file.mentions_in(self.item()).iter();
        let mut head = mentions.take_while(|other| other.role != Role::NewAttribute);
        head.any(|other| other.role == Role::NewType && self.file.name(other) == name)
    }

    /// Whether it is what an `in`, an `about` or a list of attributes is stated of.
    fn is_placed(self) -> bool {
        let lead = Span { start: self.item().start, end: self.mention.span.end };
        self.file.mentions_in(lead).iter().all(|mention| mention.role == Role::Entity)
    }
}

/// A cursor, in a file of a policy.
#[derive(Clone, Copy)]
pub struct Site<'a> {
    pub policy: &'a [Rc<File>],
    pub file: &'a File,
    pub offset: u32,
}

impl<'a> Site<'a> {
    pub fn everywhere(self, role: Role) -> impl Iterator<Item = Found<'a>> {
        self.policy.iter().flat_map(move |file| {
            let mentions = file.mentions().iter().filter(move |mention| mention.role == role);
            mentions.map(|mention| Found { file, mention })
        })
    }

    /// Whether it is the very word that starts here.
    pub fn is_at(self, found: Found<'_>) -> bool {
        std::ptr::eq(found.file, self.file) && found.mention.span.start == self.offset
    }

    fn within(self, span: Span, role: Role) -> impl Iterator<Item = Found<'a>> {
        let mentions = self.file.mentions_in(span).iter().filter(move |each| each.role == role);
        mentions.map(move |mention| Found { file: self.file, mention })
    }

    /// What a name in this role could refer to, if it started here. The first of a name hides the rest.
    pub fn visible(self, role: Role) -> Vec<Found<'a>> {
        let all = |role| self.everywhere(role).collect();
        let mut items = self.file.items_around(self.offset);
        match role {
            Role::Type | Role::ValueType | Role::NewType => all(Role::NewType),
            Role::Action | Role::NewAction => all(Role::NewAction),
            Role::Purpose | Role::NewPurpose => all(Role::NewPurpose),
            Role::Function | Role::NewFunction => all(Role::NewFunction),
            Role::Relation | Role::Category | Role::NewRelation => self.relations(),
            Role::Attribute => self.attributes(),
            Role::Field => self.attributes_where(|holder| !["context", "action"].contains(&holder)),
            Role::Variable => {
                let (inner, outer) = (items.next(), items.next());
                let header =
                    outer.filter(|&item| self.file.keyword(item) == "function").map(|item| {
                        let length = self.file.text.slice(item).find('{').unwrap_or_default();
                        Span { start: item.start, end: item.start + length as u32 }
                    });
                let all = header.into_iter().chain(inner).flat_map(|span| self.within(span, role));
                all.filter(|variable| variable.text() != "_").collect()
            }
            Role::Label => {
                items.last().into_iter().flat_map(|all| self.within(all, role)).collect()
            }
            _ => Vec::new(),
        }
    }

    fn previous(self) -> impl Iterator<Item = (Role, &'a str)> {
        let mentions = self.file.mentions_before(self.offset);
        mentions.map(|mention| (mention.role, self.file.text.slice(mention.span)))
    }

    /// A speaker's own come first, since they hide shared ones. `says` reads only shared ones.
    fn relations(self) -> Vec<Found<'a>> {
        let is_said = self.previous().next() == Some((Role::Word, "says"));
        let speaker = self.file.speaker_at(self.offset).filter(|_| !is_said);
        let declared = |by| self.everywhere(Role::NewRelation).filter(move |r| r.speaker() == by);
        speaker.into_iter().flat_map(|own| declared(Some(own))).chain(declared(None)).collect()
    }

    fn attributes_where(self, keyword: impl Fn(&str) -> bool) -> Vec<Found<'a>> {
        self.everywhere(Role::NewAttribute).filter(|found| keyword(found.keyword())).collect()
    }

    /// Those of what stands before the `.`, the `has` or the `{`, as far as its spelling tells.
    fn attributes(self) -> Vec<Found<'a>> {
        let before = self.file.text.slice(Span { start: 0, end: self.offset }).trim_end();
        let brace = before.rfind('{').filter(|_| before.ends_with(['{', ',']));
        let from = Self { offset: brace.map_or(self.offset, |brace| brace as u32), ..self };
        match from.previous().find(|&mention| mention != (Role::Word, "has")) {
            Some((Role::Word, "context")) => {
                let dimensions =
                    self.everywhere(Role::NewType).filter(|t| t.keyword() == "dimension");
                self.attributes_where(|holder| holder == "context")
                    .into_iter()
                    .chain(dimensions)
                    .collect()
            }
            Some((Role::Word, "action")) => self.attributes_where(|holder| holder == "action"),
            Some((Role::Word, "now")) => Vec::new(),
            Some((Role::Entity, text)) if !text.starts_with("action:") => {
                let name = text.split(':').next().unwrap_or_default();
                self.everywhere(Role::NewAttribute)
                    .filter(|each| each.is_beside_type(name))
                    .collect()
            }
            Some((Role::Word, "subject" | "resource")) => self.visible(Role::Field),
            _ => self.attributes_where(|holder| holder != "context"),
        }
    }

    fn declarations(self, role: Role, name: &str) -> Vec<Found<'a>> {
        let mut all = self.visible(role);
        all.retain(|found| found.file.name(found.mention) == name);
        match (role, all.first().copied()) {
            (Role::Variable | Role::Label, _) => all.truncate(1),
            (_, Some(first)) => all.retain(|found| found.speaker() == first.speaker()),
            _ => {}
        }
        all
    }

    /// Where the name under the cursor is declared.
    pub fn definitions(self) -> Vec<Found<'a>> {
        let Some(mention) = self.file.mention_at(self.offset) else { return Vec::new() };
        let (start, name) = (Self { offset: mention.span.start, ..self }, self.file.name(mention));
        match mention.role {
            Role::NewAttribute => vec![Found { file: self.file, mention }],
            Role::Entity => start.of_entity(&name, (self.offset - start.offset) as usize),
            // After an error the parser skips the rest of the item, and gives its words no roles.
            Role::Word if crate::glossary::keyword(&name).is_none() => {
                USES.iter().flat_map(|&role| start.declarations(role, &name)).collect()
            }
            role => start.declarations(role, &name),
        }
    }

    /// Entities are not declared. The id leads to the facts that place it, or else to its type.
    fn of_entity(self, text: &str, cursor: usize) -> Vec<Found<'a>> {
        let Ok(entity) = text.parse::<Entity>() else { return Vec::new() };
        let role = match entity.type_name() {
            "action" => Role::Action,
            "purpose" => Role::Purpose,
            "function" => Role::Function,
            name => {
                let is_same = |other: &Found<'_>| {
                    other.text().starts_with(name) && other.text().parse().as_ref() == Ok(&entity)
                };
                let others = self.everywhere(Role::Entity).filter(|_| cursor > name.len());
                let facts: Vec<_> =
                    others.filter(is_same).filter(|each| each.is_placed()).collect();
                return if facts.is_empty() { self.declarations(Role::Type, name) } else { facts };
            }
        };
        self.declarations(role, entity.id())
    }
}

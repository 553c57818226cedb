//! One file or buffer, and what the parser saw in it.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::path::PathBuf;

use lsp_types::Uri;
use sayso_lang::Span;
use sayso_lang::parse::{self, Extent, Mention, Role, Survey};

use crate::grouping::Parts;
use crate::text::Text;

pub struct File {
    pub uri: Uri,
    pub path: Option<PathBuf>,
    pub text: Text,
    pub parts: Parts,
    /// Why its text is missing.
    pub unreadable: Option<String>,
    survey: Survey,
}

impl File {
    pub fn new(uri: Uri, path: Option<PathBuf>, text: Text) -> Self {
        let survey = parse::survey(&sayso_lang::Source::new("", text.all()));
        let mut file = Self { uri, path, text, parts: Parts::default(), unreadable: None, survey };
        file.parts = file.find_parts();
        file
    }

    fn find_parts(&self) -> Parts {
        let (mut principals, mut has_action, mut has_statement) = (BTreeSet::new(), false, false);
        for item in self.survey.extents.iter().filter(|item| item.within.is_none()) {
            let mentions = self.mentions_in(item.span);
            let named = |role| mentions.iter().filter(move |mention| mention.role == role);
            match named(Role::Word).next().map(|first| self.text.slice(first.span)) {
                Some("principal") => {
                    principals.extend(named(Role::NewType).map(|name| self.name(name).into()));
                }
                Some("action") => has_action = true,
                Some("default" | "permit" | "forbid") => has_statement = true,
                _ => {}
            }
        }
        Parts { principals, has_action, has_statement }
    }

    pub fn mentions(&self) -> &[Mention] {
        &self.survey.mentions
    }

    /// Those that start in `span`.
    pub fn mentions_in(&self, span: Span) -> &[Mention] {
        let index = |offset| self.mentions().partition_point(|each| each.span.start < offset);
        &self.mentions()[index(span.start)..index(span.end.max(span.start))]
    }

    /// Those that start before `offset`, nearest first.
    pub fn mentions_before(&self, offset: u32) -> impl Iterator<Item = &Mention> {
        self.mentions_in(Span { start: 0, end: offset }).iter().rev()
    }

    /// The one under a cursor, which may stand at its end.
    pub fn mention_at(&self, offset: u32) -> Option<&Mention> {
        self.mentions_before(offset + 1).next().filter(|mention| offset <= mention.span.end)
    }

    /// Without quotes, or spaces around dots.
    pub fn name(&self, mention: &Mention) -> Cow<'_, str> {
        let text = self.text.slice(mention.span);
        if text.starts_with('"') {
            serde_json::from_str::<String>(text).map_or(text.into(), Cow::from)
        } else if mention.role != Role::Entity && text.contains(char::is_whitespace) {
            text.split_whitespace().collect::<String>().into()
        } else {
            text.into()
        }
    }

    /// The items around `offset`, innermost first. One that has not ended reaches to the next.
    pub fn items_around(&self, offset: u32) -> impl Iterator<Item = Span> {
        let extents = &self.survey.extents;
        let nearest = extents.partition_point(|each| each.span.start <= offset).checked_sub(1);
        let outer = |inner: &&Extent| inner.within.map(|index| &extents[index]);
        std::iter::successors(nearest.map(|index| &extents[index]), outer)
            .map(|extent| extent.span)
            .filter(move |&span| offset < span.end || !self.text.slice(span).ends_with([';', '}']))
    }

    pub fn item_of(&self, mention: &Mention) -> Span {
        self.items_around(mention.span.start).next().unwrap_or(mention.span)
    }

    /// The word that an item starts with.
    pub fn keyword(&self, item: Span) -> &str {
        let first = self.mentions_in(item).first().filter(|first| first.role == Role::Word);
        first.map_or("", |first| self.text.slice(first.span))
    }

    /// Whose `as` or `submit` block `offset` is in.
    pub fn speaker_at(&self, offset: u32) -> Option<&str> {
        let block = self
            .items_around(offset)
            .find(|&item| matches!(self.keyword(item), "as" | "submit"))?;
        Some(self.text.slice(self.mentions_in(block).get(1)?.span))
    }
}

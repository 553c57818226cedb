//! One part of one resource, asked for under one purpose.

use sayso_lang::ast::Mark;
use sayso_lang::value::{Entity, Value};

use super::parts::{Node, Part};
use crate::Request;
use crate::condition::Reader;
use crate::view::View;
use crate::world::Speaker;

#[derive(Clone, Copy)]
pub(super) struct Cell<'a> {
    pub view: View<'a>,
    pub request: &'a Request,
    pub part: &'a Part,
    pub purpose: &'a Entity,
    /// All the parts that are used together with this one, itself included.
    pub together: &'a [Part],
    /// If this is a source, the cell of the derived object that asks.
    pub made_into: Option<&'a Cell<'a>>,
    /// False where permits are set aside, and their duties with them.
    pub hears_duties: bool,
}

#[derive(Clone, Copy)]
pub(super) enum Dimension<'a> {
    Subject,
    Action,
    Resource,
    Purpose,
    Declared(&'a str),
}

impl<'a> Cell<'a> {
    pub fn reader(&self, speaker: &'a Speaker) -> Reader<'a> {
        let asked = Some((self.request, self.part));
        Reader {
            view: self.view,
            speaker,
            purpose: self.purpose,
            asked,
            in_never: false,
            favoured: None,
        }
    }

    pub fn dimensions(&self) -> Vec<Dimension<'a>> {
        let declared = self.view.world.vocabulary.dimensions.iter();
        [Dimension::Subject, Dimension::Action, Dimension::Resource, Dimension::Purpose]
            .into_iter()
            .chain(declared.map(|name| Dimension::Declared(name)))
            .collect()
    }

    /// `None` if the request lacks the dimension.
    pub fn element(&self, dimension: Dimension<'_>) -> Option<Node> {
        Some(match dimension {
            Dimension::Subject => Node::Entity(self.request.subject.clone()),
            Dimension::Action => Node::Entity(self.request.action.clone()),
            Dimension::Resource => self.part.element.clone(),
            Dimension::Purpose => Node::Entity(self.purpose.clone()),
            Dimension::Declared(name) => match self.reader(&Speaker::Controller).context(name) {
                Ok(Value::Entity(entity)) => Node::Entity(entity),
                _ => return None,
            },
        })
    }

    /// Whether the node is at or under one with this mark.
    pub fn inherits(&self, node: &Node, mark: Mark) -> bool {
        let above = self.view.entities_at_or_above(node);
        above.iter().any(|entity| self.view.world.is_marked(entity, mark))
    }

    /// Whether the node is at, above or under a `review` mark.
    pub fn borders_on_review(&self, node: &Entity) -> bool {
        let related = &*self.view.at_or_above(node) | &self.view.at_or_under(node);
        related.iter().any(|entity| self.view.world.is_marked(entity, Mark::Review))
    }

    pub fn is_under_review(&self) -> bool {
        let mut elements = self.dimensions().into_iter().filter_map(|each| self.element(each));
        elements.any(|element| self.inherits(&element, Mark::Review))
    }
}

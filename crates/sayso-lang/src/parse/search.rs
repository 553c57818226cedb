//! A request with `every` in one of its parts.

use super::{Parser, Role};
use crate::ast::{Request, Spanned};
use crate::value::Entity;
use crate::{Problem, Sought, Span};

impl Parser<'_> {
    pub(super) fn search(&mut self) -> Option<(Sought, Request)> {
        let mut open = Vec::new();
        let subject = self.entity_or_every(Sought::Subjects, &mut open)?;
        let role = self.after("as", Self::entity)?;
        self.expect("to")?;
        let action = if self.at("every") && self.following() == "action" {
            let span = self.advance().to(self.advance());
            open.push((Sought::Actions, span));
            Spanned { node: String::new(), span }
        } else {
            self.name(Role::Action)?
        };
        self.expect("on")?;
        let mut resources = vec![self.entity_or_every(Sought::Resources, &mut open)?];
        while self.eat("+") {
            resources.push(self.entity()?);
        }
        let hint = "write `every TYPE` for the subject or the resource, or `every action`";
        match open[..] {
            [(sought, _)] => {
                Some((sought, self.rest_of_request(subject, role, action, resources)?))
            }
            [] => self.fail(resources[0].span, Problem::new("nothing is searched for").hint(hint)),
            [_, (_, span), ..] => {
                self.fail(span, Problem::new("only one part can be searched for at a time"))
            }
        }
    }

    fn entity_or_every(
        &mut self,
        part: Sought,
        open: &mut Vec<(Sought, Span)>,
    ) -> Option<Spanned<Entity>> {
        if !self.eat("every") {
            return self.entity();
        }
        let Spanned { node, span } = self.word(Role::Type)?;
        open.push((part, span));
        Some(Spanned { node: Entity::new(&node, ""), span })
    }
}

//! Requests, and the steps of tests and histories.

use super::{Kind, Parser, Role, Scope};
use crate::ast::{Derive, Expectation, Name, Request, Spanned, Step};
use crate::value::Entity;

impl Parser<'_> {
    pub fn history(&mut self) -> Vec<Spanned<Step>> {
        self.sequence(|parser| parser.step(false))
    }

    pub(super) fn step(&mut self, in_test: bool) -> Option<Step> {
        let step = if self.eat("at") {
            Step::At(self.value(Kind::Time, "a time such as `2026-01-31T09:30Z`")?)
        } else if self.eat("wait") {
            Step::Wait(self.duration()?)
        } else if let Some(change) = self.change() {
            Step::Write { change, fact: self.fact()?, refused: self.refused()? }
        } else if self.eat("check") {
            Step::Check { request: self.request()?, expected: self.expectation(in_test)? }
        } else if self.eat("act") {
            let (request, overriding) = (self.request()?, self.after("override", Self::string)?);
            Step::Act { request, overriding, expected: self.expectation(in_test)? }
        } else if self.eat("log") {
            Step::Log(self.request()?)
        } else if let Some(approve) = self.choice(&[("approve", true), ("reject", false)]) {
            Step::Settle { approve, request: self.request()? }
        } else if self.eat("submit") {
            let (speaker, block) = (self.entity()?, self.block(Scope::Speaker)?);
            Step::Submit { speaker, block, refused: self.refused()? }
        } else if self.eat("derive") {
            Step::Derive(Box::new(self.derive()?))
        } else if self.eat("create") {
            Step::Create {
                entity: self.entity()?,
                by: self.entity_after("by")?,
                refused: self.refused()?,
            }
        } else if self.eat("tell") {
            self.tell()?
        } else if self.eat("revoke") {
            Step::Revoke(self.label()?)
        } else if self.eat("expect") {
            Step::Expect(self.condition()?)
        } else if self.eat("audit") {
            self.audit()?
        } else {
            return self.unexpected("a step");
        };
        self.semicolon()?;
        Some(step)
    }

    fn entity_after(&mut self, keyword: &'static str) -> Option<Spanned<Entity>> {
        self.expect(keyword)?;
        self.entity()
    }

    fn refused(&mut self) -> Option<bool> {
        Some(self.after("=>", |parser| parser.expect("refused"))?.is_some())
    }

    pub(super) fn request(&mut self) -> Option<Box<Request>> {
        let subject = self.entity()?;
        let role = self.after("as", Self::entity)?;
        self.expect("to")?;
        let action = self.name(Role::Action)?;
        self.expect("on")?;
        let resources = self.separated("+", Self::entity)?;
        self.rest_of_request(subject, role, action, resources).map(Box::new)
    }

    pub(super) fn rest_of_request(
        &mut self,
        subject: Spanned<Entity>,
        role: Option<Spanned<Entity>>,
        action: Name,
        resources: Vec<Spanned<Entity>>,
    ) -> Option<Request> {
        Some(Request {
            subject,
            role,
            action,
            resources,
            fields: self.fields()?.map(|fields| fields.node).unwrap_or_default(),
            purpose: self.after("for", |parser| parser.name(Role::Purpose))?,
            context: self.after("context", Self::record)?.unwrap_or_default(),
        })
    }

    fn expectation(&mut self, required: bool) -> Option<Option<Expectation>> {
        if !required && !self.at("=>") {
            return Some(None);
        }
        self.expect("=>")?;
        Some(Some(Expectation {
            outcome: self.word(Role::Outcome)?,
            reason: self.after("because", |parser| parser.word(Role::Reason))?,
            fields: self.fields()?.map(|fields| fields.node),
        }))
    }

    fn derive(&mut self) -> Option<Derive> {
        let (entity, by) = (self.entity()?, self.entity_after("by")?);
        self.expect("using")?;
        Some(Derive {
            entity,
            by,
            function: self.word(Role::Function)?,
            sources: self.after("from", Self::targets)?.unwrap_or_default(),
            purpose: self.after("for", |parser| parser.name(Role::Purpose))?,
            refused: self.refused()?,
        })
    }

    fn tell(&mut self) -> Option<Step> {
        let label = self.optional_label();
        let (from, to) = (self.entity()?, self.entity_after("to")?);
        self.expect("{")?;
        let formula = self.formula()?;
        self.expect("}")?;
        Some(Step::Tell { label, from, to, formula })
    }

    fn audit(&mut self) -> Option<Step> {
        self.expect("=>")?;
        if self.eat("clean") {
            return Some(Step::Audit(Vec::new()));
        }
        self.expect("blames")?;
        self.separated(",", Self::entity).map(Step::Audit)
    }
}

//! The steps of a test or a history, checked before any of them runs.

use super::lowering::Site;
use super::{Checker, Report, all};
use crate::ast::{self, Expectation, Name, Spanned, Step};
use crate::request::{Given, Outcome, Reason, Request};
use crate::value::{Entity, Time};
use crate::{Problem, Span};

impl Report {
    pub(super) fn request(&mut self, written: &ast::Request, now: Option<Time>) -> Option<Request> {
        self.check_distinct_keys(&written.context)?;
        let context = written
            .context
            .iter()
            .map(|(name, term)| Some((name.node.clone(), Given::Exact(self.value(term, now)?))));
        let context = all(context)?;
        let mut resources = written.resources.iter().map(|resource| resource.node.clone());
        let request = Request::new(
            written.subject.node.clone(),
            written.action.node.clone(),
            resources.next()?,
        );
        Some(Request {
            role: written.role.as_ref().map(|role| role.node.clone()),
            together_with: resources.collect(),
            fields: written.fields.iter().map(|field| field.node.clone()).collect(),
            purpose: written.purpose.as_ref().map(|purpose| purpose.node.clone()),
            context,
            ..request
        })
    }

    fn expectation(&mut self, Expectation { outcome, reason, .. }: &Expectation) {
        self.word(outcome, "an outcome", Outcome::WORDS);
        reason.iter().for_each(|reason| self.word(reason, "a reason", Reason::WORDS));
    }

    fn word(&mut self, written: &Name, kind: &str, words: &[&str]) {
        if !words.contains(&written.node.as_str()) {
            let problem = Problem::new(format!("`{}` is not {kind}", written.node))
                .hint(format!("write one of `{}`", words.join("`, `")))
                .suggest(&written.node, words.iter().copied());
            self.fail::<()>(written.span, problem);
        }
    }
}

impl Checker<'_> {
    pub(super) fn steps(&mut self, steps: &[Spanned<Step>]) {
        // A checker of their own keeps the entities that steps name out of the controller's program.
        let mut checker = Checker::new(self.vocabulary, self.report, false);
        steps.iter().for_each(|step| checker.step(&step.node, step.span));
    }

    /// What is expected to be refused is left for the engine to refuse.
    fn step(&mut self, step: &Step, span: Span) {
        let now = Some(Time::TEST_START);
        match step {
            Step::At(_) | Step::Wait(_) | Step::Write { refused: true, .. } => {}
            Step::Write { fact, .. } => _ = self.facts(fact, now),
            Step::Check { request, expected } | Step::Act { request, expected, .. } => {
                expected.iter().for_each(|expected| self.report.expectation(expected));
                self.report.request(request, now);
            }
            Step::Settle { request, .. } | Step::Log(request) => {
                _ = self.report.request(request, now)
            }
            Step::Submit { refused: true, .. } => {}
            Step::Submit { speaker, block, .. } => {
                self.entity(&speaker.node, speaker.span);
                let part = (self.report.source.clone(), block.items.clone());
                Checker::new(self.vocabulary, self.report, true).speaker(&[part]);
            }
            Step::Expect(condition) => _ = self.condition(condition, Site::Query),
            Step::Derive(derive) if derive.refused => {}
            Step::Derive(derive) => _ = self.derivation(derive),
            Step::Create { refused: true, .. } | Step::Revoke(_) => {}
            Step::Create { entity, by, .. } => self.entities([entity, by]),
            Step::Tell { from, to, formula, .. } => {
                self.entities([from, to]);
                self.formula(formula, span);
            }
            Step::Audit(blamed) => self.entities(blamed),
        }
    }

    fn entities<'w>(&mut self, written: impl IntoIterator<Item = &'w Spanned<Entity>>) {
        written.into_iter().for_each(|each| _ = self.entity(&each.node, each.span));
    }
}

//! The steps of a test or a history, checked before any of them runs.

use super::lowering::Site;
use super::{Checker, Report, all};
use crate::ast::{self, Expectation, Name, Spanned, Step};
use crate::request::{Given, Outcome, Reason, Request};
use crate::value::Time;
use crate::{Problem, Span};

/// Reasons that the language has words for and the engine never gives.
const UNBUILT_REASONS: [(&str, &str); 2] = [("grant", "grants"), ("override", "overrides")];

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
        let Some(reason) = reason else { return };
        match UNBUILT_REASONS.iter().find(|(word, _)| *word == reason.node) {
            Some((word, feature)) => _ = self.not_built::<()>(reason.span, word, feature),
            None => self.word(reason, "a reason", Reason::WORDS),
        }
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
            Step::Act { overriding: Some(reason), .. } => {
                self.report.not_built::<()>(reason.span, "override", "overrides");
            }
            Step::Check { request, expected } | Step::Act { request, expected, .. } => {
                expected.iter().for_each(|expected| self.report.expectation(expected));
                self.report.request(request, now);
            }
            Step::Settle { request, .. } => _ = self.report.request(request, now),
            Step::Submit { refused: true, .. } => {}
            Step::Submit { speaker, block, .. } => {
                self.entity(&speaker.node, speaker.span);
                let part = (self.report.source.clone(), block.items.clone());
                Checker::new(self.vocabulary, self.report, true).speaker(&[part]);
            }
            Step::Expect(condition) => _ = self.condition(condition, Site::Query),
            Step::Derive(derive) if derive.refused => {}
            Step::Derive(derive) => _ = self.derivation(derive),
            Step::Create { .. } | Step::Tell { .. } | Step::Revoke(_) => {
                self.refuse_step(span, "owners or grants")
            }
            Step::Log(_) | Step::Audit(_) => self.refuse_step(span, "audit"),
        }
    }

    fn refuse_step(&mut self, span: Span, feature: &str) {
        let (keyword, span) = self.report.keyword(span);
        self.report.not_built::<()>(span, &keyword, feature);
    }
}

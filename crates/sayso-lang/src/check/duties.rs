//! A statement's `when` and its duties, which share variables.

use super::lowering::{Lowering, Site};
use super::terms::as_asked;
use super::types::Types;
use super::{Checker, all, safety};
use crate::ast::{self, Name, Sign, Spanned, Times};
use crate::condition::{Condition, Term, Variables};
use crate::duty::{Duty, Holder};
use crate::value::Duration;
use crate::vocabulary::{ActionId, Type};
use crate::{Problem, Span, limits};

/// What a duty inherits from the `when` of its statement.
#[derive(Default)]
struct When {
    variables: Vec<Name>,
    types: Vec<Types>,
    tested_subject_types: Vec<Type>,
    bound: Variables,
}

impl When {
    fn slots(&self) -> Variables {
        (0..self.variables.len()).fold(0, |all, slot| all | 1 << slot)
    }
}

impl Checker<'_> {
    pub(super) fn when_and_duties(
        &mut self,
        written: &ast::Statement,
        site: Site<'_>,
    ) -> Option<(Option<Condition>, Vec<Duty>)> {
        let allowed = self.check_may_have_duties(written);
        let (mut condition, mut when) = (None, When::default());
        if let Some(written) = &written.when {
            let mut lowering = self.lowering(site);
            let goals = lowering.body(written)?;
            let (checked, bound) = lowering.finish(goals, 0, written.span)?;
            let Lowering { variables, types, tested_subject_types, .. } = lowering;
            when = When { variables, types, tested_subject_types, bound };
            condition = Some(checked);
        }
        allowed?;
        let duties = all(written.duties.iter().map(|duty| self.duty(duty, &when, site)))?;
        if let Some(condition) = &mut condition {
            let used = duties.iter().fold(0, |all, duty| all | duty.uses);
            safety::mark_shared(&mut condition.goals, used);
        }
        Some((condition, duties))
    }

    fn check_may_have_duties(&mut self, written: &ast::Statement) -> Option<()> {
        let (duty, problem) = match (written.duties.first(), written.duties.get(limits::DUTIES)) {
            (Some(first), _) if written.sign.node == Sign::Forbid => (
                first,
                Problem::new("only a permit has duties")
                    .hint("a forbidden action does not happen; put the duty on a permit"),
            ),
            (_, Some(extra)) => (
                extra,
                Problem::new(format!("a statement has at most {} duties", limits::DUTIES))
                    .hint("repeat the permit with the rest; the duties of both are owed"),
            ),
            _ => return Some(()),
        };
        let keyword = self.report.keyword(duty.span);
        self.report.fail(keyword, problem)
    }

    fn duty(&mut self, written: &Spanned<ast::Duty>, when: &When, site: Site<'_>) -> Option<Duty> {
        let Spanned { node: duty, span } = written;
        let (action, within, times) =
            (self.duty_action(&duty.action), self.within(&duty.within), self.times(duty));
        let place = self.place(*span);
        let mut lowering = Lowering {
            variables: when.variables.clone(),
            types: when.types.clone(),
            tested_subject_types: when.tested_subject_types.clone(),
            ..self.lowering(site)
        };
        let objects = all(duty.objects.iter().map(|term| lowering.party(term, duty.before, when)));
        let holder = lowering.holder(written, when);
        let goals = duty.condition.as_ref().map(|condition| lowering.body(condition));
        let (objects, holder) = (objects?, holder?);
        let mut uses = objects.iter().chain(holder.term()).fold(0, |all, t| all | t.variables());
        let mut condition = None;
        if let Some((goals, written)) = goals.zip(duty.condition.as_ref()) {
            let goals = goals?;
            let inherited = goals.iter().fold(0, |all, goal| all | goal.variables) & when.slots();
            lowering.check_inherited(inherited, duty.before, when, written.span)?;
            uses |= inherited;
            condition = Some(lowering.finish_from(goals, inherited, inherited, written.span)?.0);
        }
        Some(Duty {
            before: duty.before,
            action: action?,
            objects,
            holder,
            from: duty.from.unwrap_or(Duration::ZERO),
            within: within?,
            times: times?,
            condition,
            uses,
            place,
        })
    }

    fn duty_action(&mut self, name: &Name) -> Option<ActionId> {
        let vocabulary = self.vocabulary;
        let id = self.report.named(name, |name| vocabulary.action_id(name))?;
        if id >= ActionId::FIRST_DECLARED {
            return Some(id);
        }
        let problem = Problem::new(format!("`{}` is built in, and cannot be a duty", name.node));
        self.report.fail(name.span, problem.hint("declare an action for what must be done"))
    }

    fn within(&mut self, within: &Spanned<Duration>) -> Option<Duration> {
        if within.node != Duration::ZERO {
            return Some(within.node);
        }
        let problem = Problem::new("a window of no length could never be met");
        self.report.fail(within.span, problem.hint("give it at least `1s`"))
    }

    fn times(&mut self, duty: &ast::Duty) -> Option<Option<u32>> {
        let count = match &duty.times {
            None => return Some(Some(1)),
            Some(Times::Forever) => return Some(None),
            Some(Times::Count(count)) => count,
        };
        match count.node.whole().and_then(|whole| u32::try_from(whole).ok()) {
            Some(times @ 1..) => Some(Some(times)),
            _ => {
                let message = format!("`times` is a whole number from 1 to {}", u32::MAX);
                let problem = Problem::new(message).hint("write `times 2` or `times forever`");
                self.report.fail(count.span, problem)
            }
        }
    }
}

impl Lowering<'_, '_> {
    /// An object or a holder.
    fn party(&mut self, written: &Spanned<ast::Term>, before: bool, when: &When) -> Option<Term> {
        let (term, types) = self.term(written)?;
        if let Some(name) = self.first_name(term.variables() & !when.slots()) {
            let problem = Problem::new(format!("the variable `{name}` is not bound by `when`"))
                .hint("a duty's objects and holder are fixed when it opens; bind it in `when`")
                .suggest(&name, when.variables.iter().map(|other| other.node.as_str()));
            return self.fail(written.span, problem);
        }
        self.check_inherited(term.variables(), before, when, written.span)?;
        if types.meet(&Types::entity()).is_none() {
            let (text, types) = (self.text(written.span), types.describe(self.vocabulary));
            let problem = Problem::new(format!("expected an entity, but `{text}` is {types}"))
                .hint("a duty's objects and holder are entities");
            return self.fail(written.span, problem);
        }
        Some(as_asked(term))
    }

    fn holder(&mut self, written: &Spanned<ast::Duty>, when: &When) -> Option<Holder> {
        let Some(holder) = &written.node.holder else { return Some(Holder::Subject) };
        if self.checker.for_speaker {
            let problem = Problem::new("only the controller can give a duty to someone else")
                .hint("a speaker's duty binds whoever asks; remove the `by`");
            return self.fail(holder.span, problem);
        }
        let mut party = |term| self.party(term, written.node.before, when);
        match &holder.node {
            ast::Holder::One(term) => party(term).map(Holder::One),
            ast::Holder::AnyOf(term) => party(term).map(Holder::AnyOf),
            ast::Holder::AllOf(term) => party(term).map(Holder::AllOf),
            ast::Holder::System => Some(Holder::System),
        }
    }

    /// Whether `when` has values to give for these of its variables.
    fn check_inherited(
        &mut self,
        used: Variables,
        before: bool,
        when: &When,
        span: Span,
    ) -> Option<()> {
        let problem = if let Some(name) = self.first_name(used).filter(|_| before) {
            Problem::new(format!("a `before` duty cannot use `{name}`, a variable of `when`"))
                .hint("the duty counts while `when` fails; use the request, or another variable")
        } else if let Some(name) = self.first_name(used & !when.bound) {
            Problem::new(format!("`when` can be true without binding `{name}`"))
                .hint("bind it in each branch of the `or`, or write a permit for each branch")
        } else {
            return Some(());
        };
        self.fail(span, problem)
    }

    fn first_name(&self, among: Variables) -> Option<String> {
        self.variables.get(among.trailing_zeros() as usize).map(|name| name.node.clone())
    }
}

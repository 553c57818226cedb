//! A syntax tree to a checked policy. Checking goes on after an error, so one run reports them all.

mod attributes;
mod concepts;
mod declarations;
mod duties;
mod effects;
mod facts;
mod formulas;
mod functions;
mod inference;
mod literals;
mod lowering;
mod policy;
mod relations;
mod report;
mod rules;
mod safety;
mod speakers;
mod statements;
mod steps;
mod terms;
mod types;

use foldhash::HashMap;

use crate::ast::{self, Item, Spanned};
use crate::condition::{Condition, ConstantId};
use crate::program::Program;
use crate::value::{Time, Value};
use crate::vocabulary::Vocabulary;
use crate::{Derivation, Diagnostic, Fact, Place, Problem, Request, Source, Span, limits};
pub use concepts::cycle_problem;
pub use declarations::VALUE_TYPES;
pub use formulas::formula;
use lowering::Site;
pub use policy::{Policy, Test, check};
use report::Report;
pub use rules::unstratified;
pub use speakers::{submission, wording};

/// A condition asked on its own, and the program that holds its constants.
#[derive(Debug)]
pub struct Query {
    pub program: Program,
    pub condition: Condition,
}

type Checked<T> = Result<T, Vec<Diagnostic>>;
/// Items, and the source that they came from.
type Part = (Source, Vec<Spanned<Item>>);

/// A condition as in `expect`.
pub fn query(
    vocabulary: &Vocabulary,
    source: &Source,
    condition: &Spanned<ast::Condition>,
) -> Checked<Query> {
    with_checker(vocabulary, source, false, |mut checker| {
        let condition = checker.condition(condition, Site::Query)?;
        Some(Query { program: checker.program, condition })
    })
}

/// The facts that an `assert` or `retract` step names at the time `now`.
pub fn facts(
    vocabulary: &Vocabulary,
    source: &Source,
    fact: &ast::Fact,
    now: Time,
) -> Checked<Vec<Fact>> {
    with_checker(vocabulary, source, false, |mut checker| checker.facts(fact, Some(now)))
}

/// The derivation that a step spells.
pub fn derivation(
    vocabulary: &Vocabulary,
    source: &Source,
    written: &ast::Derive,
) -> Checked<Derivation> {
    with_checker(vocabulary, source, false, |mut checker| checker.derivation(written))
}

/// The request that a step spells. Its names are resolved when it is decided.
pub fn request(source: &Source, request: &ast::Request, now: Option<Time>) -> Checked<Request> {
    let mut report = Report::on(source);
    let request = report.request(request, now);
    report.errors.or(request)
}

/// Checks steps before any of them is run.
pub fn steps(
    vocabulary: &Vocabulary,
    source: &Source,
    steps: &[Spanned<ast::Step>],
) -> Checked<()> {
    with_checker(vocabulary, source, false, |mut checker| {
        checker.steps(steps);
        Some(())
    })
}

fn with_checker<T>(
    vocabulary: &Vocabulary,
    source: &Source,
    for_speaker: bool,
    check: impl FnOnce(Checker<'_>) -> Option<T>,
) -> Checked<T> {
    let mut report = Report::on(source);
    let checked = check(Checker::new(vocabulary, &mut report, for_speaker));
    report.errors.or(checked)
}

/// Like collecting into an `Option`, but it goes on past a `None` to report the rest.
fn all<T>(results: impl IntoIterator<Item = Option<T>>) -> Option<Vec<T>> {
    results.into_iter().collect::<Vec<_>>().into_iter().collect()
}

/// The pairs made by crossing two lists. A list of one makes nothing that is not in the text.
fn count_pairs(left: usize, right: usize) -> usize {
    if left.min(right) > 1 { left.saturating_mul(right) } else { 0 }
}

fn within_pairs(pairs: usize) -> Result<(), Problem> {
    if pairs <= limits::PAIRS {
        return Ok(());
    }
    Err(Problem::new(format!("this makes more than {} pairs", limits::PAIRS))
        .hint("name groups in place of long lists"))
}

/// Builds one speaker's program.
struct Checker<'a> {
    vocabulary: &'a Vocabulary,
    report: &'a mut Report,
    /// Whether the speaker is someone other than the controller.
    for_speaker: bool,
    program: Program,
    constant_ids: HashMap<Value, ConstantId>,
    /// What is left of [`limits::STEPS`].
    steps: usize,
    /// The pairs that count towards [`limits::PAIRS`].
    pairs: usize,
}

impl<'a> Checker<'a> {
    fn new(vocabulary: &'a Vocabulary, report: &'a mut Report, for_speaker: bool) -> Self {
        Self {
            vocabulary,
            report,
            for_speaker,
            program: Program::default(),
            constant_ids: HashMap::default(),
            steps: limits::STEPS,
            pairs: 0,
        }
    }

    /// The controller has the steps anew for each condition. A speaker's conditions share them.
    fn steps_for_a_condition(&mut self) -> &mut usize {
        if !self.for_speaker {
            self.steps = limits::STEPS;
        }
        &mut self.steps
    }

    /// Takes steps from a speaker, and gives whether any are left.
    fn spend(&mut self, steps: usize) -> bool {
        self.steps = self.steps.saturating_sub(steps);
        !self.for_speaker || self.steps > 0
    }

    /// The controller has the pairs anew for each item. A speaker's items share them.
    fn check_pairs(&mut self, left: usize, right: usize, span: Span) -> Option<()> {
        let earlier = if self.for_speaker { self.pairs } else { 0 };
        self.pairs = earlier.saturating_add(count_pairs(left, right));
        self.report.at(span, within_pairs(self.pairs))
    }

    fn constant(&mut self, value: Value) -> ConstantId {
        *self.constant_ids.entry(value).or_insert_with_key(|value| {
            self.program.constants.push(value.clone());
            ConstantId(self.program.constants.len() as u32 - 1)
        })
    }

    fn place(&self, span: Span) -> Place {
        self.report.source.place(span)
    }

    fn finish(mut self) -> Program {
        self.check_stratified();
        self.program
    }

    /// The items that files and speakers' blocks have in common.
    fn item(&mut self, item: &Spanned<Item>) -> Option<()> {
        self.report.has_room(item.span)?;
        match &item.node {
            Item::Clause { head, body } => self.clause(head, body.as_deref(), item.span),
            Item::Statement(statement) => self.statement(statement, None, item.span),
            Item::Bound { at_least, pattern } => self.bound(*at_least, pattern, None, item.span),
            Item::Function(function) => self.function(function, item.span),
            Item::Never { description, condition } => {
                self.constraint(description, condition, item.span)
            }
            Item::Stance { open_to, on } => self.stance(open_to.as_deref(), on, item.span),
            Item::Delegate { to, on, purposes } => self.delegate(to, on, purposes, item.span),
            Item::Effect { action, changes } => self.effect(action, changes, item.span),
            _ => Some(()),
        }
    }
}

//! A syntax tree to a checked policy. Checking goes on after an error, so one run reports them all.

mod declarations;
mod duties;
mod effects;
mod facts;
mod formulas;
mod functions;
mod inference;
mod literals;
mod lowering;
mod rules;
mod safety;
mod statements;
mod steps;
mod terms;
mod types;

use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use crate::ast::{self, Item, Mark, Name, Spanned};
use crate::condition::{Condition, ConstantId};
use crate::diagnostic::Errors;
use crate::parse::{Parser, Scope};
use crate::program::Program;
use crate::value::{Entity, Time, Value, spelling};
use crate::vocabulary::{Declared, Vocabulary};
use crate::{Derivation, Diagnostic, Fact, Place, Problem, Request, Source, Span, limits};
pub use declarations::{VALUE_TYPES, cycle_problem};
pub use formulas::formula;
use lowering::Site;
pub use rules::unstratified;

/// Policy files, read together and checked.
#[derive(Debug)]
pub struct Policy {
    pub vocabulary: Arc<Vocabulary>,
    pub facts: Vec<Fact>,
    pub marks: Vec<(Mark, Entity)>,
    /// The lines that set them.
    pub mark_places: Vec<Place>,
    pub controller: Arc<Program>,
    /// The `as` blocks, merged for each speaker.
    pub speakers: Vec<(Entity, Arc<Program>)>,
    pub tests: Vec<Test>,
    pub sources: Vec<Source>,
}

#[derive(Debug)]
pub struct Test {
    pub name: String,
    pub place: Place,
    pub steps: Vec<Spanned<ast::Step>>,
}

/// A condition asked on its own, and the program that holds its constants.
#[derive(Debug)]
pub struct Query {
    pub program: Program,
    pub condition: Condition,
}

type Checked<T> = Result<T, Vec<Diagnostic>>;
/// Items, and the source that they came from.
type Part = (Source, Vec<Spanned<Item>>);

/// Reads the sources together as one policy.
pub fn check(sources: &[Source]) -> Checked<Policy> {
    let mut errors = Errors::default();
    let mut excused = HashSet::default();
    let mut has_tables = false;
    let mut files: Vec<Part> = Vec::new();
    for source in sources {
        let mut parser = Parser::new(source, &mut errors);
        files.push((source.clone(), parser.items(Scope::File)));
        has_tables |= parser.saw_tables;
        excused.extend(parser.skipped.iter().flat_map(|&span| declared_words(source.slice(span))));
    }
    let mut report = Report { errors, excused, source: Source::new("", "") };
    let vocabulary = Vocabulary { has_tables, ..declarations::declare(&files, &mut report) };
    let mut checker = Checker::new(&vocabulary, &mut report, false);
    let mut found = Findings::default();
    for (source, items) in files {
        checker.report.source = source;
        items.into_iter().for_each(|item| checker.file_item(item, &mut found));
    }
    checker.check_consistent(&found.facts, &found.fact_places);
    let controller = Arc::new(checker.finish());
    let speakers = found.blocks.into_iter().map(|(speaker, parts)| {
        let (wording, parts): (Vec<_>, Vec<_>) = parts.into_iter().unzip();
        let program = Checker::new(&vocabulary, &mut report, true).speaker(&parts);
        (speaker, Arc::new(Program { wording, ..program }))
    });
    let speakers = speakers.collect();
    let Findings { facts, marks, mark_places, tests, .. } = found;
    let (vocabulary, sources) = (Arc::new(vocabulary), sources.to_vec());
    let policy =
        Policy { vocabulary, facts, marks, mark_places, controller, speakers, tests, sources };
    report.errors.or(Some(policy))
}

/// The words of a declaration that did not parse. Calling them undeclared would only add noise.
fn declared_words(skipped: &str) -> Vec<String> {
    const DECLARING: [&str; 9] = [
        "function",
        "type",
        "principal",
        "dimension",
        "context",
        "action",
        "purpose",
        "public",
        "relation",
    ];
    let words = || skipped.split(|c| !spelling::is_name_char(c) && c != '.');
    let declares =
        |first| DECLARING.contains(&first) || crate::did_you_mean(first, DECLARING).is_some();
    if words().next().is_some_and(declares) {
        words().map(String::from).collect()
    } else {
        Vec::new()
    }
}

/// All that a speaker other than the controller says: the inside of an `as` block.
pub fn submission(vocabulary: &Vocabulary, source: &Source) -> Checked<Program> {
    with_checker(vocabulary, source, true, |mut checker| {
        checker.check_speaker_bytes(source.text().len(), Span::default())?;
        let items = Parser::new(source, &mut checker.report.errors).items(Scope::Speaker);
        Some(Program {
            source: Some(source.clone()),
            wording: vec![source.whole()],
            ..checker.speaker(&[(source.clone(), items)])
        })
    })
}

/// Text that an earlier policy accepted, read under this vocabulary so that its duties can run on:
/// all that a speaker said, or one statement or function of the controller's.
pub fn wording(vocabulary: &Vocabulary, texts: &[Source], is_speakers: bool) -> Checked<Program> {
    with_checker(vocabulary, &Source::new("", ""), is_speakers, |checker| {
        let scope = if is_speakers { Scope::Speaker } else { Scope::File };
        let parse = |text: &Source| {
            (text.clone(), Parser::new(text, &mut checker.report.errors).items(scope))
        };
        let parts: Vec<Part> = texts.iter().map(parse).collect();
        let mut program = checker.speaker(&parts);
        program.functions.clear();
        program.statements.iter_mut().for_each(|statement| statement.function = None);
        Some(Program { wording: texts.iter().map(Source::whole).collect(), ..program })
    })
}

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

/// Where errors go. A method that returns `None` has reported why.
struct Report {
    errors: Errors,
    excused: HashSet<String>,
    /// The source that spans refer to at present.
    source: Source,
}

impl Report {
    fn on(source: &Source) -> Self {
        Self { errors: Errors::default(), excused: HashSet::default(), source: source.clone() }
    }

    fn fail<T>(&mut self, span: Span, problem: Problem) -> Option<T> {
        self.errors.push(&self.source, span, problem);
        None
    }

    fn at<T>(&mut self, span: Span, result: Result<T, Problem>) -> Option<T> {
        result.map_or_else(|problem| self.fail(span, problem), Some)
    }

    /// Like [`Self::at`], but silent if a declaration of `name` has already failed to parse.
    fn lookup<T>(&mut self, name: &str, span: Span, result: Result<T, Problem>) -> Option<T> {
        if self.excused.contains(name) { result.ok() } else { self.at(span, result) }
    }

    fn named<T>(
        &mut self,
        name: &Name,
        find: impl FnOnce(&str) -> Result<T, Problem>,
    ) -> Option<T> {
        self.has_room(name.span)?;
        self.lookup(&name.node, name.span, find(&name.node))
    }

    /// Stops the search for hints once no more errors would be shown.
    fn has_room(&mut self, span: Span) -> Option<()> {
        if self.errors.is_full() {
            self.fail(span, Problem::new("too many errors"))
        } else {
            Some(())
        }
    }

    /// The first word of `span`, which is what to underline for a whole item or step.
    fn keyword(&self, span: Span) -> (String, Span) {
        let word: String =
            self.source.slice(span).chars().take_while(|&c| spelling::is_name_char(c)).collect();
        let end = span.start + word.len() as u32;
        (word, Span { end, ..span })
    }
}

/// Like collecting into an `Option`, but it goes on past a `None` to report the rest.
fn all<T>(results: impl IntoIterator<Item = Option<T>>) -> Option<Vec<T>> {
    results.into_iter().collect::<Vec<_>>().into_iter().collect()
}

/// What the files hold besides the controller's program.
#[derive(Default)]
struct Findings {
    facts: Vec<Fact>,
    fact_places: Vec<Place>,
    marks: Vec<(Mark, Entity)>,
    mark_places: Vec<Place>,
    blocks: Declared<Entity, Vec<(Place, Part)>>,
    tests: Vec<Test>,
}

/// Builds one speaker's program.
struct Checker<'a> {
    vocabulary: &'a Vocabulary,
    report: &'a mut Report,
    /// Whether the speaker is someone other than the controller.
    for_speaker: bool,
    program: Program,
    constant_ids: HashMap<Value, ConstantId>,
}

impl<'a> Checker<'a> {
    fn new(vocabulary: &'a Vocabulary, report: &'a mut Report, for_speaker: bool) -> Self {
        Self {
            vocabulary,
            report,
            for_speaker,
            program: Program::default(),
            constant_ids: HashMap::default(),
        }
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

    fn file_item(&mut self, item: Spanned<Item>, found: &mut Findings) {
        match item.node {
            Item::Clause { head, body: None } if !rules::needs_evaluating(&head) => {
                found.facts.extend(self.facts(&head, None).unwrap_or_default());
                found.fact_places.resize(found.facts.len(), self.place(item.span));
            }
            Item::Mark { mark, entities } => {
                let known = entities
                    .into_iter()
                    .filter(|entity| self.entity(&entity.node, entity.span).is_some());
                found.marks.extend(known.map(|entity| (mark, entity.node)));
                found.mark_places.push(self.place(item.span));
            }
            Item::Speaker { speaker, block } => {
                self.entity(&speaker.node, speaker.span);
                let parts = found.blocks.entry(speaker.node).or_default();
                parts.push((self.place(block.inside), (self.report.source.clone(), block.items)));
            }
            Item::Test { name, steps } => {
                self.steps(&steps);
                found.tests.push(Test { name, place: self.place(item.span), steps });
            }
            _ => _ = self.item(&item),
        }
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

    fn speaker(mut self, parts: &[Part]) -> Program {
        let mut bytes = 0;
        for (source, items) in parts {
            self.report.source = source.clone();
            for item in items {
                bytes += item.span.range().len();
                if self.check_speaker_bytes(bytes, item.span).is_none() {
                    return self.program;
                }
                if let Item::Relation(relation) = &item.node {
                    self.private_relation(relation);
                }
            }
        }
        for (source, items) in parts {
            self.report.source = source.clone();
            for item in items {
                self.item(item);
                if self.check_speaker_size(item.span).is_none() {
                    return self.program;
                }
            }
        }
        self.finish()
    }

    fn check_speaker_bytes(&mut self, bytes: usize, span: Span) -> Option<()> {
        self.check_speaker_limit(bytes, limits::SPEAKER_BYTES, "bytes of text", span)
    }

    fn check_speaker_size(&mut self, span: Span) -> Option<()> {
        let Program { rules, statements, stances, delegates, .. } = &self.program;
        let statements = statements.len() + stances.len() + delegates.len();
        self.check_speaker_limit(rules.len(), limits::SPEAKER_RULES, "rules", span)?;
        self.check_speaker_limit(statements, limits::SPEAKER_STATEMENTS, "statements", span)
    }

    fn check_speaker_limit(
        &mut self,
        count: usize,
        limit: usize,
        what: &str,
        span: Span,
    ) -> Option<()> {
        if count <= limit || !self.for_speaker {
            return Some(());
        }
        let problem = Problem::new(format!("one speaker may have at most {limit} {what}"));
        self.report.fail(span, problem.hint("only the controller's policy can be larger"))
    }
}

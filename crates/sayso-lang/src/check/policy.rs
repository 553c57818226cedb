//! The files of a policy, read together.

use std::sync::Arc;

use foldhash::HashSet;

use super::{Checked, Checker, Part, Report, declarations, rules};
use crate::ast::{self, Item, Mark, Spanned};
use crate::diagnostic::Errors;
use crate::parse::{Parser, Scope};
use crate::program::Program;
use crate::value::{Entity, spelling};
use crate::vocabulary::{Declared, Vocabulary};
use crate::{Fact, Place, Source};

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
    let mut found = Gathered::default();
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
    let Gathered { facts, marks, mark_places, tests, .. } = found;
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

/// What the files hold besides the controller's program.
#[derive(Default)]
struct Gathered {
    facts: Vec<Fact>,
    fact_places: Vec<Place>,
    marks: Vec<(Mark, Entity)>,
    mark_places: Vec<Place>,
    blocks: Declared<Entity, Vec<(Place, Part)>>,
    tests: Vec<Test>,
}

impl Checker<'_> {
    fn file_item(&mut self, item: Spanned<Item>, found: &mut Gathered) {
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
}

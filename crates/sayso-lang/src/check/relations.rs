//! Declarations of relations, shared or private.

use super::declarations::value_type;
use super::{Checker, Report, all};
use crate::ast::{self, Name};
use crate::fact::check_writable;
use crate::vocabulary::{Declared, Relation, Vocabulary};
use crate::{Problem, limits};

pub(super) fn relation(
    vocabulary: &Vocabulary,
    report: &mut Report,
    declared: &ast::Relation,
) -> Option<Relation> {
    let ast::Relation { public, name, columns } = declared;
    report.at(name.span, check_writable(&name.node))?;
    if let Some(extra) = columns.get(limits::COLUMNS) {
        report.fail::<()>(
            extra.span,
            Problem::new(format!("a relation has at most {} columns", limits::COLUMNS)),
        );
    }
    let columns = all(columns
        .iter()
        .take(limits::COLUMNS + 1)
        .map(|column| value_type(vocabulary, report, column)));
    if columns.is_none() {
        report.excused.insert(name.node.clone());
    }
    Some(Relation { public: *public, columns: columns? })
}

pub(super) fn add_relation(
    all: &mut Declared<String, Relation>,
    report: &mut Report,
    name: &Name,
    relation: Relation,
) {
    let first = all.entry(name.node.clone()).or_insert_with(|| relation.clone());
    if *first != relation {
        let difference = if first.columns == relation.columns {
            "`public` in only one place"
        } else {
            "other columns"
        };
        let problem =
            Problem::new(format!("`{}` is already declared, with {difference}", name.node));
        report.fail::<()>(name.span, problem.hint("declare it the same way in both places"));
    }
}

impl Checker<'_> {
    pub(super) fn private_relation(&mut self, declared: &ast::Relation) {
        if declared.public {
            let problem = Problem::new("only the controller can declare a `public` relation");
            self.report.fail::<()>(
                declared.name.span,
                problem.hint("a speaker's own relation is private; remove `public`"),
            );
        }
        if let Some(relation) = relation(self.vocabulary, self.report, declared) {
            add_relation(&mut self.program.private, self.report, &declared.name, relation);
        }
    }
}

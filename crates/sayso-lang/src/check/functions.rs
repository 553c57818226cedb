//! Functions, and the steps that derive objects with them.

use super::lowering::Site;
use super::{Checker, all};
use crate::ast::{self, FunctionKind, Item, Target};
use crate::program::Function;
use crate::{Derivation, Problem, Sources, Span};

impl Checker<'_> {
    pub(super) fn function(&mut self, written: &ast::Function, span: Span) -> Option<()> {
        let ast::Function { name, parameters, kind, body, .. } = written;
        let vocabulary = self.vocabulary;
        let owner = Some((vocabulary.function_id(&name.node).ok()?, parameters.as_slice()));
        self.check_parameters(written);
        let mut function = Function {
            kind: *kind,
            parameters: parameters.iter().map(|parameter| parameter.node.clone()).collect(),
            min_people: self.min_people(written).unwrap_or_default(),
            needs: Vec::new(),
            requires: Vec::new(),
            place: self.place(span),
        };
        for item in &body.items {
            match &item.node {
                Item::Needs(action) => function
                    .needs
                    .extend(self.report.named(action, |name| vocabulary.action_id(name))),
                Item::Requires(condition) => {
                    let condition = self.condition(condition, Site::Requires { parameters });
                    function
                        .requires
                        .extend(condition.map(|condition| (condition, self.place(item.span))));
                }
                Item::Statement(statement) if let Some(default) = statement.default => {
                    let problem = Problem::new("a function has no `default` statements");
                    self.report.fail::<()>(
                        default,
                        problem.hint(
                            "a refusal on a source already comes before them; remove `default`",
                        ),
                    );
                }
                Item::Statement(statement) => _ = self.statement(statement, owner, item.span),
                Item::Bound { at_least, pattern } => {
                    _ = self.bound(*at_least, pattern, owner, item.span)
                }
                _ => {}
            }
        }
        self.program.functions.push(function);
        Some(())
    }

    fn check_parameters(&mut self, ast::Function { parameters, kind, .. }: &ast::Function) {
        let mut seen = foldhash::HashSet::default();
        for parameter in parameters {
            let problem = if *kind == FunctionKind::Creates {
                Problem::new("a function that `creates` has no sources, and so no parameters")
                    .hint("use `discloses` or `aggregates`")
            } else if parameter.node != "_" && !seen.insert(&parameter.node) {
                Problem::new(format!("the parameter `{}` is named twice", parameter.node))
                    .hint("give each source its own name")
            } else {
                continue;
            };
            self.report.fail::<()>(parameter.span, problem);
        }
    }

    fn min_people(&mut self, function: &ast::Function) -> Option<usize> {
        let count = function.min_people.as_ref()?;
        let problem = match count.node.whole().and_then(|whole| usize::try_from(whole).ok()) {
            _ if function.kind != FunctionKind::Aggregates => {
                Problem::new("only a function that `aggregates` has `min_people`").hint("remove it")
            }
            Some(whole) => return Some(whole),
            None => Problem::new("`min_people` is a whole number").hint("write `min_people 5`"),
        };
        self.report.fail(count.span, problem)
    }

    pub(super) fn derivation(&mut self, written: &ast::Derive) -> Option<Derivation> {
        let ast::Derive { entity, by, function, sources, purpose, .. } = written;
        let vocabulary = self.vocabulary;
        let checks = [
            self.entity(&entity.node, entity.span).map(drop),
            self.entity(&by.node, by.span).map(drop),
            self.report.named(function, |name| vocabulary.function_id(name)).map(drop),
            self.purposes(purpose.as_slice()).map(drop),
            self.targets(sources).map(drop),
        ];
        let sources = all(sources.iter().map(|source| match &source.node {
            Target::Entity(entity) => Some(Sources::One(entity.clone())),
            Target::Every(name) => Some(Sources::Every(name.node.clone())),
            Target::Category(name) => Some(Sources::Category(name.clone())),
            Target::Me => None,
            Target::Top => self.report.fail(
                source.span,
                Problem::new("a source must be named")
                    .hint("write an entity, `every t` or a category"),
            ),
        }));
        all(checks)?;
        Some(Derivation {
            object: entity.node.clone(),
            creator: by.node.clone(),
            function: function.node.clone(),
            sources: sources?,
            purpose: purpose.as_ref().map(|name| name.node.clone()),
        })
    }
}

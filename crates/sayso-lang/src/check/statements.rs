//! Permits, forbids, stances and delegates.

use std::sync::Arc;

use super::literals::PRIVATE_NAMES_COMPARED;
use super::lowering::Site;
use super::terms::me_problem;
use super::types::Types;
use super::{Checker, all};
use crate::ast::{self, Name, Spanned};
use crate::condition::ConstantId;
use crate::program::{Delegate, Stance, Statement, Target, Tier};
use crate::value::{Entity, Value, spelling};
use crate::vocabulary::{FunctionId, PurposeId, RelationId, Type, TypeId};
use crate::{Problem, Span};

/// The function that a statement stands in, and its parameters.
pub(super) type Owner<'a> = Option<(FunctionId, &'a [Name])>;

/// The names that each resource of `on a, b` gets its own copy of. A long one counts as several.
fn width(Statement { subjects, actions, purposes, fields, label, .. }: &Statement) -> usize {
    const BYTES_IN_A_NAME: usize = 16;
    let spelled = fields.iter().chain(label).map(|name| 1 + name.len() / BYTES_IN_A_NAME);
    subjects.len() + actions.len() + purposes.len() + spelled.sum::<usize>()
}

impl Checker<'_> {
    pub(super) fn statement(
        &mut self,
        written: &ast::Statement,
        owner: Owner<'_>,
        span: Span,
    ) -> Option<()> {
        let tier = if written.default.is_some() { Tier::Default } else { Tier::Ordinary };
        self.statement_in(tier, written, owner, span)
    }

    /// It matches as a forbid does: on every role of the subject, and `anything` leaves nothing out.
    pub(super) fn bound(
        &mut self,
        at_least: bool,
        pattern: &ast::Pattern,
        owner: Owner<'_>,
        span: Span,
    ) -> Option<()> {
        if let Some([_, second, ..]) =
            pattern.resources.iter().map(Vec::as_slice).find(|set| set.len() > 1)
        {
            let problem = Problem::new("a bound is on single resources, not on their joint use");
            return self.report.fail(second.span, problem.hint("write `,` in place of `+`"));
        }
        let (sign, pattern) = (Spanned { node: ast::Sign::Forbid, span }, pattern.clone());
        let bare = ast::Statement {
            label: None,
            default: None,
            sign,
            pattern,
            with: Vec::new(),
            priority: None,
            when: None,
            duties: Vec::new(),
        };
        self.statement_in(if at_least { Tier::AtLeast } else { Tier::AtMost }, &bare, owner, span)
    }

    fn statement_in(
        &mut self,
        tier: Tier,
        written: &ast::Statement,
        owner: Owner<'_>,
        span: Span,
    ) -> Option<()> {
        let (vocabulary, pattern) = (self.vocabulary, &written.pattern);
        let errors_before = self.report.errors.count();
        if let Some(default) = written.default.filter(|_| self.for_speaker) {
            let problem = Problem::new("only the controller has `default` statements");
            self.report.fail::<()>(
                default,
                problem.hint("a speaker's own statements replace the defaults; remove `default`"),
            );
        }

        let subjects = self.targets(&pattern.subjects);
        let actions = all(pattern
            .actions
            .iter()
            .map(|name| self.report.named(name, |name| vocabulary.action_id(name))));
        let sets = match pattern.resources.as_slice() {
            [] => Some(vec![vec![Target::Top]]),
            sets => all(sets.iter().map(|set| self.targets(set))),
        };
        let resources = sets.as_deref().map_or(vec![Target::Top], <[_]>::concat);
        let (subject, resource) =
            (self.subject_types(subjects.as_deref()), self.resource_types(&resources));
        let fields = pattern
            .fields
            .as_ref()
            .map_or(Some(Vec::new()), |fields| self.fields(fields, &resource, &resources));
        let (purposes, dimensions) =
            (self.purposes(&pattern.purposes), self.dimensions(&written.with));
        let site = Site::Statement {
            subject: &subject,
            resource: &resource,
            parameters: owner.map_or(&[], |(_, parameters)| parameters),
        };
        let (condition, duties) = self.when_and_duties(written, site)?;
        let statement = Statement {
            label: written.label.as_ref().map(|label| label.node.clone()),
            tier,
            function: owner.map(|(id, _)| id),
            sign: written.sign.node,
            subjects: subjects?,
            actions: actions?,
            resources: Vec::new(),
            fields: fields?,
            purposes: purposes?,
            dimensions: dimensions?,
            priority: written.priority.as_ref().map_or(0.into(), |priority| priority.node),
            condition: condition.map(Arc::new),
            duties: duties.into(),
            place: self.place(written.default.unwrap_or(written.sign.span).to(span)),
        };
        let sets = sets.filter(|_| self.report.errors.count() == errors_before)?;
        self.check_pairs(sets.len(), width(&statement), span)?;
        self.program
            .statements
            .extend(sets.into_iter().map(|resources| Statement { resources, ..statement.clone() }));
        Some(())
    }

    pub(super) fn stance(
        &mut self,
        open_to: Option<&[Spanned<ast::Target>]>,
        on: &[Spanned<ast::Target>],
        span: Span,
    ) -> Option<()> {
        let (open_to, on) = (self.targets(open_to.unwrap_or_default()), self.scope(on));
        let (open_to, on, place) = (open_to?, on?, self.place(span));
        self.check_pairs(on.len(), open_to.len(), span)?;
        self.program.stances.extend(on.into_iter().map(|on| Stance {
            open_to: open_to.clone(),
            on,
            place: place.clone(),
        }));
        Some(())
    }

    pub(super) fn delegate(
        &mut self,
        to: &Spanned<Entity>,
        on: &[Spanned<ast::Target>],
        purposes: &[Name],
        span: Span,
    ) -> Option<()> {
        let (to, on, purposes) =
            (self.named_entity(&to.node, to.span), self.scope(on), self.purposes(purposes));
        self.program.delegates.push(Delegate {
            to: to?,
            on: on?,
            purposes: purposes?,
            place: self.place(span),
        });
        Some(())
    }

    fn named_entity(&mut self, entity: &Entity, span: Span) -> Option<ConstantId> {
        self.entity(entity, span)?;
        Some(self.constant(entity.clone().into()))
    }

    /// Empty if `any` is among them, since every purpose is in it.
    pub(super) fn purposes(&mut self, names: &[Name]) -> Option<Vec<PurposeId>> {
        let vocabulary = self.vocabulary;
        let ids = all(names
            .iter()
            .map(|name| self.report.named(name, |name| vocabulary.purpose_id(name))))?;
        Some(if ids.contains(&PurposeId::ANY) { Vec::new() } else { ids })
    }

    /// A missing `on` is `on anything`.
    fn scope(&mut self, on: &[Spanned<ast::Target>]) -> Option<Vec<Target>> {
        if on.is_empty() { Some(vec![Target::Top]) } else { self.targets(on) }
    }

    pub(super) fn targets(&mut self, written: &[Spanned<ast::Target>]) -> Option<Vec<Target>> {
        let vocabulary = self.vocabulary;
        all(written.iter().map(|target| match &target.node {
            ast::Target::Top => Some(Target::Top),
            ast::Target::Me if self.for_speaker => Some(Target::Me),
            ast::Target::Me => self.report.fail(target.span, me_problem()),
            ast::Target::Entity(entity) => {
                self.named_entity(entity, target.span).map(Target::Entity)
            }
            ast::Target::Every(name) => {
                self.report.named(name, |name| vocabulary.type_id(name)).map(Target::Every)
            }
            ast::Target::Category(name) => {
                self.report.has_room(target.span)?;
                self.report.lookup(name, target.span, self.category(name)).map(Target::Category)
            }
        }))
    }

    fn category(&self, name: &str) -> Result<RelationId, Problem> {
        let id = self.relation_id(name).map_err(|problem| match name {
            _ if self.vocabulary.types.contains_key(name) => {
                problem.hint(format!("did you mean `every {name}`?"))
            }
            "everyone" | "anybody" | "everybody" | "all" => problem.hint("did you mean `anyone`?"),
            "everything" => problem.hint("did you mean `anything`?"),
            _ => {
                let private = self.program.private.keys().take(PRIVATE_NAMES_COMPARED);
                let relations = self.vocabulary.relations.keys().chain(private);
                let hint = format!(
                    "write an entity, such as `role:{name}`, or declare a category with `relation {name}(..);`"
                );
                let known = relations.map(String::as_str).chain(["anyone", "anything"]);
                problem.hint(hint).suggest(name, known)
            }
        })?;
        match self.columns(id).as_slice() {
            [Type::Entity(_)] => Ok(id),
            _ => Err(Problem::new(format!("`{name}` cannot be a category"))
                .hint("a category is a relation with one column, of entities; test any other after `when`")),
        }
    }

    /// The type that a target fixes. Anything at all can be under an entity.
    fn fixed_type(&self, target: Target) -> Option<TypeId> {
        match target {
            Target::Every(id) => Some(id),
            Target::Category(id) => self
                .columns(id)
                .into_iter()
                .find_map(|column| if let Type::Entity(id) = column { id } else { None }),
            _ => None,
        }
    }

    fn named_type(&self, target: Target) -> Option<TypeId> {
        let Target::Entity(id) = target else { return self.fixed_type(target) };
        let Value::Entity(entity) = &self.program.constants[id.0 as usize] else { return None };
        self.vocabulary.type_of(entity).ok()
    }

    fn subject_types(&self, targets: Option<&[Target]>) -> Types {
        let principals = self.vocabulary.types.values().zip(0..).filter(|(each, _)| each.principal);
        let principals: Vec<_> = principals.map(|(_, id)| TypeId(id)).collect();
        let mut ids = Vec::new();
        for &target in targets.unwrap_or(&[Target::Top]) {
            ids.extend(self.named_type(target));
            if self.fixed_type(target).is_none() {
                if principals.is_empty() {
                    return Types::entity();
                }
                ids.extend(&principals);
            }
        }
        ids.into_iter().map(|id| Type::Entity(Some(id))).collect()
    }

    fn resource_types(&self, targets: &[Target]) -> Types {
        let Some(mut ids) =
            targets.iter().map(|&target| self.fixed_type(target)).collect::<Option<Vec<_>>>()
        else {
            return Types::entity();
        };
        if ids.iter().any(|id| id.is_tabular()) {
            ids.extend([TypeId::DATASET, TypeId::COLUMN]);
        }
        ids.into_iter().map(|id| Type::Entity(Some(id))).collect()
    }

    fn fields(
        &mut self,
        fields: &Spanned<Vec<Name>>,
        types: &Types,
        targets: &[Target],
    ) -> Option<Vec<String>> {
        if fields.node.is_empty() {
            let problem =
                Problem::new("`fields()` names no field, so the statement would never match");
            return self
                .report
                .fail(fields.span, problem.hint("name some, or leave it out to mean every field"));
        }
        let vocabulary = self.vocabulary;
        let could_be = |id| types.meet(&Types::of(id)).is_some();
        let names_table =
            targets.iter().any(|&target| self.named_type(target).is_some_and(TypeId::is_tabular));
        let is_record = |&target: &Target| {
            self.named_type(target)
                .is_some_and(|id| !vocabulary.types[id.index()].attributes.is_empty())
        };
        let may_be_columns = names_table
            || vocabulary.has_tables && could_be(TypeId::DATASET) && !targets.iter().all(is_record);
        let owners = vocabulary.types.values().zip(0..).filter(|&(_, id)| could_be(TypeId(id)));
        let declared: Vec<_> = owners
            .flat_map(|(each, _)| each.attributes.keys())
            .map(|&id| vocabulary.attribute_name(id))
            .collect();
        all(fields.node.iter().map(|field| {
            self.report.named(field, |name| {
                if may_be_columns || declared.contains(&name) {
                    return Ok(name.into());
                }
                Err(Problem::new(format!("no resource of this statement has a field `{}`", spelling::name(name)))
                    .hint("the fields of a type are its attributes; if it is a column that is asserted later, declare `type dataset;`")
                    .suggest(name, declared.iter().copied()))
            })
        }))
    }

    fn dimensions(&mut self, with: &[Spanned<Entity>]) -> Option<Vec<(usize, ConstantId)>> {
        let mut seen = Vec::new();
        all(with.iter().map(|Spanned { node: entity, span }| {
            let (id, name) = (self.entity(entity, *span)?, entity.type_name());
            let problem = match self.vocabulary.dimensions.iter().position(|&each| each == id) {
                None => Problem::new(format!("`{name}` is not a dimension"))
                    .hint(format!("declare it with `dimension {name};`")),
                Some(position) if seen.contains(&position) => {
                    Problem::new(format!("the dimension `{name}` is named twice"))
                        .hint("name a node above both, or write two statements")
                }
                Some(position) => {
                    seen.push(position);
                    return Some((position, self.constant(entity.clone().into())));
                }
            };
            self.report.fail(*span, problem)
        }))
    }
}

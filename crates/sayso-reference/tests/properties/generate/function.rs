//! Functions, bounds, and the steps that derive objects.

use super::schema::{ACTIONS, Relation, Type};
use super::term::{Place, Scope};
use super::{Generator, repeat};
use crate::random::one_of;

/// It is no principal, so what it may do makes no zombie.
const MAKER: &str = "job:maker";

pub(super) struct Function {
    name: String,
    kind: String,
    /// Spelled like the variables of a condition, but with numbers that those never reach.
    parameters: Vec<String>,
}

/// Each tells principals apart in one way. Any speaker may write these.
const TRAITS: &[&str] = &[
    "subject.active",
    "subject has level",
    "subject.level > 1",
    "subject is org",
    "subject == user:2",
    "subject in [user:1, user:5]",
    "subject.boss == subject",
    "vip(subject)",
    "link(_, subject)",
    "link(subject, subject)",
    "subject says vip(_)",
    "user:1 says vip(subject)",
    "any group:1 says link(_, subject)",
    "resource about subject",
    "resource.owner == subject",
    "resource.creator == subject",
    "context.who == subject",
    "context.urgent",
];

const CONTROLLER_TRAITS: &[&str] = &[
    "user:3 in subject",
    "doc:1 about subject",
    "user:1 .boss == subject",
    "resource.creator.boss == subject",
    "flagged(subject)",
    "done(subject, _, _, _)",
    "done(subject, _, resource, _)",
    "now > 2026-01-15",
];

impl Generator {
    pub(super) fn draw_functions(&self) -> Vec<Function> {
        let random = &self.random;
        let function = |number: usize| {
            let kind: String = one_of!(random,
                10 => "discloses".into(),
                4 => "aggregates".into(),
                4 => format!("aggregates min_people {}", random.between(1, 4)),
                3 if number > 0 => "creates".into(),
            );
            let count = if kind == "creates" { 0 } else { random.pick(&[0, 0, 0, 1, 2]) };
            let parameters = (0..count).map(|position| format!("V9{position}")).collect();
            Function { name: format!("f{number}"), kind, parameters }
        };
        (0..self.count(self.focus.derived, 3, 5)).map(function).collect()
    }

    pub(super) fn functions_and_bounds(&self) -> Vec<String> {
        if !self.focus.derived {
            return Vec::new();
        }
        let mut items: Vec<_> = self.functions.iter().map(|each| self.function(each)).collect();
        items.push(format!("permit {MAKER} to create priority 9;"));
        items.extend(self.bounds(25, None));
        items.extend(repeat(self.count(self.focus.review, 1, 2), || self.conflict()));
        items
    }

    /// Statements drawn one by one seldom meet on a source that is under review.
    fn conflict(&self) -> String {
        let (on, who) = (self.stored_resource(), self.group());
        let layer = self.random.pick(&["", "default "]);
        format!(
            "review {on}; {layer}permit anyone to read on {on}; {layer}forbid {who} to read on {on};"
        )
    }

    fn function(&self, Function { name, kind, parameters }: &Function) -> String {
        let random = &self.random;
        let needs = one_of!(random,
            8 => "needs create;".into(),
            1 => String::new(),
            1 => format!("needs create; needs {};", random.pick(ACTIONS)),
        );
        self.parameters.replace(Some(parameters.clone()));
        let body = [
            vec![needs, random.maybe(20, || format!("requires {};", self.requirement()))],
            repeat(random.pick(&[0, 1, 1, 2, 3]), || self.statement(None)),
            self.bounds(12, None),
        ];
        self.parameters.take();
        let parameters = match parameters.as_slice() {
            [] => String::new(),
            names => format!("({})", names.join(", ")),
        };
        format!("function {name}{parameters} {kind} {{ {} }}", body.concat().join(" "))
    }

    fn requirement(&self) -> String {
        one_of!(self.random,
            2 => format!("subject is job or {}", self.random.pick(&TRAITS[..10])),
            1 => format!("not subject in {}", self.group()),
            1 => "resource is doc".into(),
            4 if self.has_parameters() => self.about_a_parameter(),
        )
    }

    fn parameters(&self) -> Vec<String> {
        self.parameters.borrow().clone().unwrap_or_default()
    }

    fn has_parameters(&self) -> bool {
        !self.parameters().is_empty()
    }

    fn about_a_parameter(&self) -> String {
        let random = &self.random;
        let source = random.pick(&self.parameters());
        let literal = one_of!(random,
            6 => format!("permitted(subject, {}, {source}){}", self.constant(Type::Action), self.for_purpose(25)),
            1 => format!("permitted({}, action:read, {source})", self.user()),
            2 => format!("{source} about subject"),
            2 => format!("{source} in {}", self.tag()),
            1 => format!("{source}.size > 1"),
            1 => format!("{source}.creator == subject"),
        );
        format!("{}{literal}", random.pick(&["", "", "not "]))
    }

    fn trait_of_subject(&self, private: Option<&'static [Relation]>) -> String {
        let traits = [TRAITS, if private.is_none() { CONTROLLER_TRAITS } else { &[] }].concat();
        format!("{}{}", self.random.pick(&["", "", "not "]), self.random.pick(&traits))
    }

    /// A condition that is likely to differ from one principal to the next.
    pub(super) fn personal_condition(
        &self,
        resource: Type,
        private: Option<&'static [Relation]>,
    ) -> String {
        let variables = self.parameters().into_iter().map(|name| (name, Type::Entity)).collect();
        let scope = &mut Scope { place: Place::Statement(resource), private, variables };
        self.variables_made.set(0);
        one_of!(self.random,
            6 if resource == Type::Entity => self.trait_of_subject(private),
            8 if self.has_parameters() => self.about_a_parameter(),
            3 => self.conjunction(scope, 1, 3).join(" and "),
        )
    }

    /// `chance` times in a hundred there are limits, and somewhat less often demands.
    pub(super) fn bounds(
        &self,
        chance: usize,
        private: Option<&'static [Relation]>,
    ) -> Vec<String> {
        let random = &self.random;
        let is_wanted = |chance| self.focus.derived && random.percent(chance);
        let mut lines =
            repeat(self.count(is_wanted(chance * 2 / 3), 1, 2), || self.demand(private));
        if is_wanted(chance) {
            lines.extend(self.limits(private));
        }
        lines
    }

    fn demand(&self, private: Option<&'static [Relation]>) -> String {
        let random = &self.random;
        let who = one_of!(random, 3 if private.is_some() => "me".into(), 3 => self.user(), 3 => self.subjects(private));
        let action = one_of!(random, 20 => random.pick(&ACTIONS[..2]), 4 => random.pick(ACTIONS), 1 => "anything");
        let on = self.bounded(private);
        format!(
            "at_least {who} to {action}{on}{}{};",
            self.bounded_fields(&on),
            self.for_purpose(30)
        )
    }

    /// Narrow lines alone would make a zombie of nearly everything, so a wide one comes first.
    fn limits(&self, private: Option<&'static [Relation]>) -> Vec<String> {
        let random = &self.random;
        let on = self.bounded(private);
        let all_but_one = |mut all: Vec<String>| {
            all.remove(random.below(all.len()));
            all.join(", ")
        };
        let users = (1..=self.focus.users).map(|number| format!("user:{number}"));
        let actions = ACTIONS.iter().map(ToString::to_string).collect();
        let wide = one_of!(random,
            4 => format!("{}, every org to anything{on}", all_but_one(users.chain(["user:new".into()]).collect())),
            2 => format!("every user to anything{on}"),
            2 => format!("anyone to {}{on}", all_but_one(actions)),
            2 => format!("{}, {} to anything{on}", self.subjects(private), self.group()),
            1 => format!("anyone to anything{on}{}{}", self.bounded_fields(&on), self.for_purpose(80)),
        );
        let narrow = || {
            let (who, action) = (self.subjects(private), random.pick(ACTIONS));
            let on = if random.percent(80) { on.clone() } else { self.bounded(private) };
            format!("{who} to {action}{on}{}{}", self.bounded_fields(&on), self.for_purpose(30))
        };
        let mut lines = [vec![wide], repeat(random.below(3), narrow)].concat();
        lines.extend(random.percent(85).then(|| format!("{MAKER} to create{on}")));
        lines.iter().map(|line| format!("at_most {line};")).collect()
    }

    fn bounded(&self, private: Option<&'static [Relation]>) -> String {
        let is_top_level = private.is_none() && self.parameters.borrow().is_none();
        let chance = if is_top_level { 95 } else { 30 };
        self.random.maybe(chance, || format!(" on {}", self.target(private).0))
    }

    fn bounded_fields(&self, on: &str) -> String {
        let of = match on {
            " on every doc" => return String::new(),
            " on every rec" => Type::Record,
            " on every dataset" | " on every column" | " on listed" => Type::Dataset,
            _ => Type::Entity,
        };
        let has_fields = self.focus.records || self.focus.tables;
        self.random.maybe(if has_fields { 20 } else { 0 }, || self.fields_of(of))
    }

    /// A new object, and a step that may derive it.
    pub(super) fn derivation(&self) -> (String, String) {
        let random = &self.random;
        let Function { name, kind, parameters } =
            &self.functions[random.below(self.functions.len())];
        let number = self.made.borrow().len() + 1;
        let object = one_of!(random,
            20 => format!("doc:made{number}"),
            8 if self.focus.records => format!("rec:made{number}"),
            8 if self.focus.tables => format!("dataset:made{number}"),
            1 => self.resource(),
        );
        let creator = one_of!(random, 3 => MAKER.into(), 2 => self.user());
        let count = match (kind.as_str(), parameters.len()) {
            _ if random.percent(3) => random.below(3),
            ("creates", _) => 0,
            (_, 0) => random.pick(&[1, 2, 2, 3]),
            (_, count) => count,
        };
        let source = || {
            one_of!(random,
                30 => self.resource(),
                1 => random.pick(&["every doc", "every rec", "flagged", "listed", "doc:new"]).into(),
            )
        };
        let sources = if count == 0 {
            String::new()
        } else {
            format!(" from {}", repeat(count, source).join(", "))
        };
        let step =
            format!("derive {object} by {creator} using {name}{sources}{};", self.for_purpose(25));
        (object, step)
    }
}

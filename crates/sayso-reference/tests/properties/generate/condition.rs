//! Conditions that are well typed, and in which every variable is bound.

use super::Generator;
use super::schema::{RELATIONS, Relation, Type};
use super::term::{Place, Scope};
use crate::random::one_of;

/// What an atom is there for.
#[derive(Clone, Copy)]
enum Use<'a> {
    Binding(&'a str, Type),
    /// It binds nothing, and may stand under `not`.
    Test {
        negated: bool,
    },
}

const DONE: Relation = Relation {
    name: "done",
    columns: &[Type::User, Type::Action, Type::Entity, Type::Time],
    public: false,
    level: 0,
};

impl Generator {
    pub(super) fn condition(&self, place: Place, private: Option<&'static [Relation]>) -> String {
        self.variables_made.set(0);
        self.conjunction(&mut Scope { place, private, variables: Vec::new() }, 1, 3).join(" and ")
    }

    pub(super) fn conjunction(&self, scope: &mut Scope, least: usize, most: usize) -> Vec<String> {
        let has_names = |scope: &Scope| scope.has_request() || !scope.variables.is_empty();
        let count = self.random.between(least, most).min(self.random.between(least, most));
        super::repeat(count, || {
            one_of!(self.random,
                12 if has_names(scope) => self.test(scope, 0, 2),
                5 => self.bind_new(self.variable_type(), scope).1,
                1 if scope.has_request() && scope.is_controller() => self.deed_for_a_purpose(),
                1 => {
                    // The variables of each side are its own.
                    let [left, right] = [(); 2].map(|()| self.conjunction(&mut scope.clone(), 1, 2));
                    format!("({} or {})", left.join(" and "), right.join(" and "))
                },
            )
        })
    }

    fn deed_for_a_purpose(&self) -> String {
        let (what, earlier) = (self.random.pick(&["resource", "_"]), self.new_variable());
        let comparison = self.random.pick(&["==", "!=", "in"]);
        format!("done(subject, _, {what}, _, _, {earlier}) and {earlier} {comparison} purpose")
    }

    fn variable_type(&self) -> Type {
        use Type::{Doc, Entity, Number, Record, Text, Time, User};
        self.random.weighted(&[
            (8, User),
            (3, Entity),
            (3, Number),
            (1, Doc),
            (1, Record),
            (1, Time),
            (1, Text),
        ])
    }

    /// A new variable, and a literal that binds it.
    pub(super) fn bind_new(&self, of: Type, scope: &mut Scope) -> (String, String) {
        let variable = self.new_variable();
        let literal = if self.random.percent(10) {
            let [left, right] = [(); 2].map(|()| self.binder(&variable, of, &mut scope.clone()));
            format!("({left} or {right})")
        } else {
            self.binder(&variable, of, scope)
        };
        scope.variables.push((variable.clone(), of));
        (variable, literal)
    }

    fn binder(&self, variable: &str, of: Type, scope: &mut Scope) -> String {
        let random = &self.random;
        let reads_graph = of.is_entity() && of != Type::Action && scope.is_controller();
        let reads_parents = reads_graph || of.is_entity() && scope.has_request();
        let is_subject_side = of == Type::User;
        let literal = one_of!(random,
            14 => self.atom(Use::Binding(variable, of), scope),
            3 if reads_graph => Some(format!("{variable} in {}", self.container(is_subject_side, scope))),
            2 if reads_parents && of == Type::Entity => Some(format!("{} in {variable}", self.member(scope))),
            1 if reads_graph => Some(format!("{variable} in {}", self.companion(Type::Entity, scope))),
            2 if reads_graph && of != Type::Entity => Some(format!("{variable} is {}", of.name())),
            2 if reads_parents && is_subject_side => Some(format!("{} about {variable}", self.member(scope))),
            1 if reads_graph && is_subject_side => Some(format!("{} about {variable}", self.companion(Type::Entity, scope))),
            2 if reads_graph && !is_subject_side => Some(format!("{variable} about {}", self.stored_term(Type::User, scope))),
            2 if is_subject_side && scope.is_controller() && self.focus.speakers && self.is_unrestricted(scope) => {
                let (relation, attribute) = random.pick(&[("link", "boss"), ("score", "level")]);
                Some(format!("{variable} says {relation}(_, {variable}.{attribute})"))
            },
            1 if of != Type::Entity => Some(format!("{variable} in {}", self.list(of, scope))),
            2 => None,
        );
        literal.unwrap_or_else(|| {
            let value = match (of, self.untyped_name(scope)) {
                (Type::Entity, Some(name)) => name,
                (Type::Entity, None) => return format!("flagged({variable})"),
                _ if scope.may_compute() => self.term(of, scope),
                _ => self.stored_term(of, scope),
            };
            one_of!(random, 3 => format!("{variable} == {value}"), 1 => format!("{value} == {variable}"))
        })
    }

    /// A second new variable in a literal that binds.
    fn companion(&self, of: Type, scope: &mut Scope) -> String {
        let variable = self.new_variable();
        scope.variables.push((variable.clone(), of));
        variable
    }

    /// What may stand on the left of `in` or `about`.
    fn member(&self, scope: &Scope) -> String {
        if scope.is_controller() {
            self.stored_term(Type::Entity, scope)
        } else {
            self.random.pick(&scope.elements(Type::Entity))
        }
    }

    fn container(&self, is_subject_side: bool, scope: &Scope) -> String {
        one_of!(self.random,
            4 if is_subject_side => self.group(),
            4 if !is_subject_side => self.tag(),
            1 => self.stored_term(Type::Entity, scope),
        )
    }

    /// A condition that binds nothing.
    fn test(&self, scope: &Scope, negations: usize, depth: usize) -> String {
        let pair = |word| {
            let [left, right] = [(); 2].map(|()| self.test(scope, negations, depth - 1));
            format!("({left} {word} {right})")
        };
        one_of!(self.random,
            10 => std::iter::repeat_with(|| self.literal(scope, negations)).flatten().next().unwrap(),
            4 if depth > 0 => format!("not {}", self.test(scope, negations + 1, depth - 1)),
            2 if depth > 0 => pair("or"),
            1 if depth > 0 => pair("and"),
        )
    }

    /// `None` if what was drawn cannot be written in this scope.
    fn literal(&self, scope: &Scope, negations: usize) -> Option<String> {
        let random = &self.random;
        let reads_parents = scope.is_controller() || scope.has_request();
        let user = || {
            if scope.is_controller() {
                self.stored_term(Type::User, scope)
            } else {
                "subject".into()
            }
        };
        let person = || one_of!(random, 3 => self.stored_term(Type::User, scope), 1 => "_".into());
        let ordering = || random.pick(&["==", "!=", "<", "<=", ">", ">="]);
        Some(one_of!(random,
            12 => self.atom(Use::Test { negated: negations > 0 }, &mut scope.clone())?,
            4 => {
                let of = random.pick(&[Type::Number, Type::Number, Type::Time]);
                format!("{} {} {}", self.path(of, scope)?, ordering(), self.term(of, scope))
            },
            1 => {
                let (later, earlier) = (self.path(Type::Time, scope)?, self.stored_term(Type::Time, scope));
                format!("{later} - {earlier} {} {}", ordering(), self.duration())
            },
            4 => {
                let of = random.pick(&[Type::User, Type::User, Type::Text, Type::Action, Type::Dataset]);
                format!("{} {} {}", self.path(of, scope)?, random.pick(&["==", "!="]), self.stored_term(of, scope))
            },
            2 => {
                let of = random.pick(&[Type::User, Type::Number, Type::Text]);
                format!("{} in {}", self.path(of, scope)?, self.list(of, scope))
            },
            2 => self.path(Type::Bool, scope)?,
            2 => self.owner_and_attribute(|_| true, scope).map(|(owner, name)| format!("{owner} has {name}"))?,
            1 => {
                let name = self.name_to_tell_apart(scope, negations)?;
                format!("{name} {} {}", random.pick(&["==", "!="]), self.stored_term(Type::Entity, scope))
            },
            1 => {
                let name = self.name_to_tell_apart(scope, negations)?;
                format!("{name} is {}", random.pick(&["user", "doc", "rec", "group", "tag", "dataset", "column"]))
            },
            3 if reads_parents => format!("{} in {}", user(), self.container(true, scope)),
            2 if reads_parents => format!("{} in {}", self.member(scope), self.container(false, scope)),
            2 if reads_parents => format!("{} about {}", self.member(scope), person()),
            3 if scope.has_request() => self.request_literal()?,
            3 if scope.has_request() && scope.is_controller() => "done(subject, _, resource, _)".into(),
            6 if scope.has_request() && scope.is_controller() && self.focus.tables => "done(_, _, resource, _)".into(),
            4 if matches!(scope.place, Place::Query) => self.permitted(scope),
        ))
    }

    /// Unless negated, `is` and `==` would hold a variable to one type in the whole condition.
    fn name_to_tell_apart(&self, scope: &Scope, negations: usize) -> Option<String> {
        self.untyped_name(scope).filter(|name| negations % 2 == 1 || !is_variable(name))
    }

    fn request_literal(&self) -> Option<String> {
        let random = &self.random;
        Some(one_of!(random,
            2 => format!("context has {}", random.pick(&["amount", "net", "who", "urgent"])),
            2 => format!("action in {}", self.constant(Type::Action)),
            3 if self.has_purposes() => format!("purpose {} purpose:{}", random.pick(&["in", "==", "!="]), self.purpose()),
            3 if self.focus.dimensions => format!("context.shift in {}", self.numbered("shift", 4)),
        ))
    }

    pub(super) fn permitted(&self, scope: &Scope) -> String {
        let (who, what) = (self.stored_term(Type::User, scope), self.resource());
        format!("permitted({who}, {}, {what}){}", self.constant(Type::Action), self.for_purpose(30))
    }

    /// A bare atom, `says` or a quorum. `None` if no relation will do.
    fn atom(&self, used: Use<'_>, scope: &mut Scope) -> Option<String> {
        let random = &self.random;
        let may_say = self.focus.speakers && self.is_unrestricted(scope);
        let (says, counts) = random.weighted(&[
            (7, (false, false)),
            (3 * usize::from(may_say), (true, false)),
            (usize::from(may_say), (true, true)),
        ]);
        let relation = self.relation(used, says, counts, scope)?;
        // What this literal binds is not yet there for its own terms to use.
        let outer = scope.clone();
        let mut slots = relation.columns.to_vec();
        slots.extend((says && !counts).then_some(Type::User));
        let mut arguments: Vec<_> = slots.iter().map(|&slot| {
            one_of!(random,
                8 => self.term(slot, &outer),
                4 => "_".into(),
                6 if matches!(used, Use::Binding(..)) && slot != Type::Action => self.new_variable(),
            )
        }).collect();
        if let Use::Binding(variable, of) = used {
            let fitting: Vec<_> = (0..slots.len()).filter(|&slot| binds(slots[slot], of)).collect();
            (0..random.between(1, 11) / 11 + 1)
                .for_each(|_| arguments[random.pick(&fitting)] = variable.into());
            let is_new = |name: &String| {
                name != variable
                    && is_variable(name)
                    && outer.variables.iter().all(|(old, _)| old != name)
            };
            scope
                .variables
                .extend(arguments.iter().cloned().zip(slots).filter(|(name, _)| is_new(name)));
        }
        let prefix = match (says, counts) {
            (_, true) => {
                format!("{} {} says ", random.pick(&["any", "all", "1 of", "2 of"]), self.group())
            }
            (true, _) => format!("{} says ", self.sayer(arguments.pop()?, scope)),
            _ => String::new(),
        };
        let mut suffix = String::new();
        if relation.name == "done" {
            arguments.extend(random.percent(30).then(|| self.role_and_purpose(scope)));
        } else if self.is_unrestricted(scope) {
            suffix = self.for_purpose(15);
        }
        Some(format!("{prefix}{}({}){suffix}", relation.name, arguments.join(", ")))
    }

    /// Keeps a variable, which may be bound by nothing else.
    fn sayer(&self, drawn: String, scope: &Scope) -> String {
        one_of!(self.random,
            3 => drawn.clone(),
            2 if !is_variable(&drawn) => self.speaker(),
            1 if !is_variable(&drawn) => "controller".into(),
            2 if !is_variable(&drawn) && !scope.is_controller() => self.random.pick(&["me", "controller"]).into(),
        )
    }

    fn role_and_purpose(&self, scope: &Scope) -> String {
        let role = one_of!(self.random, 2 => "_".into(), 1 => self.group());
        let purpose = one_of!(self.random,
            1 => "_".into(),
            2 if self.has_purposes() => format!("purpose:{}", self.purpose()),
            2 if scope.has_request() => "purpose".into(),
        );
        format!("{role}, {purpose}")
    }

    fn relation(
        &self,
        used: Use<'_>,
        says: bool,
        counts: bool,
        scope: &Scope,
    ) -> Option<&'static Relation> {
        let must_be_complete = counts || matches!(used, Use::Test { negated: true });
        let is_below = |relation: &Relation| match scope.place {
            Place::Rule(head) if head.is_recursive() && !must_be_complete => {
                relation.level <= head.level
            }
            Place::Rule(head) => relation.level < head.level,
            _ => relation.level == 0 || self.focus.rules,
        };
        let own = scope.private.filter(|_| !says).unwrap_or_default();
        let done = (scope.is_controller() && !says).then_some(&DONE);
        let usable: Vec<_> = RELATIONS
            .iter()
            .chain(own)
            .chain(done)
            .chain(done)
            .filter(|relation| {
                is_below(relation) && (relation.public || !says || scope.is_controller())
            })
            .filter(|relation| {
                relation.name != "listed"
                    || self.focus.tables && !scope.names(Type::Dataset).is_empty()
            })
            .filter(|relation| match used {
                Use::Binding(_, of) => relation.columns.iter().any(|&column| binds(column, of)),
                Use::Test { .. } => true,
            })
            .collect();
        (!usable.is_empty()).then(|| self.random.pick(&usable))
    }
}

/// An `entity` column can bind a variable that is then used as a document or a record.
fn binds(column: Type, variable: Type) -> bool {
    column == variable || column == Type::Entity && matches!(variable, Type::Doc | Type::Record)
}

fn is_variable(term: &str) -> bool {
    term.strip_prefix('V').is_some_and(|number| number.parse::<usize>().is_ok())
}

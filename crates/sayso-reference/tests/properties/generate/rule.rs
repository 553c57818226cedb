//! Rules and constraints.

use super::schema::{RELATIONS, Relation, Type};
use super::term::{Place, Scope};
use super::{Generator, repeat};
use crate::random::one_of;

/// The usual shapes of recursion, which rules drawn at random would seldom hit upon. Each is a
/// relation, its arguments and a body, in which `V1` and `V2` are always bound to users.
const RECURSIONS: &[&[(&str, &str, &str)]] = &[
    &[("reach", "V1, V2", "link(V1, V2)"), ("reach", "V1, V2", "reach(V1, M) and link(M, V2)")],
    &[("reach", "V1, V2", "link(V1, V2)"), ("reach", "V1, V2", "link(V1, M) and reach(M, V2)")],
    &[("reach", "V1, V2", "link(V1, V2)"), ("reach", "V1, V2", "reach(V1, M) and reach(M, V2)")],
    &[
        ("hop", "V1, V2", "link(V1, V2)"),
        ("reach", "V1, V2", "hop(V1, M) and link(M, V2)"),
        ("hop", "V1, V2", "reach(V1, M) and link(M, V2)"),
    ],
    &[("hop", "V1, V2", "link(V1, V2)"), ("hop", "V1, V2", "hop(V2, V1)")],
    &[
        ("trusted", "V1", "vip(V1) and link(V1, V2)"),
        ("trusted", "V1", "trusted(V2) and link(V2, V1) and not reach(V1, V1)"),
    ],
    &[
        ("rank", "V1, N", "score(V1, N) and link(V2, V1)"),
        ("rank", "V1, N", "rank(V2, N) and link(V1, V2)"),
    ],
];

const CONTROLLER_RECURSIONS: &[&[(&str, &str, &str)]] = &[
    &[
        ("hop", "V1, V2", "V1 is user and V2 == V1.boss"),
        ("hop", "V1, V2", "hop(V1, M) and M.boss == V2"),
    ],
    &[
        ("sees", "V1, D", "keeps(V1, D) and V2 == V1"),
        ("sees", "V1, D", "sees(V2, E) and link(V1, V2) and (D in E or E in D)"),
    ],
];

impl Generator {
    pub(super) fn rules(&self) -> Vec<String> {
        let mut rules = repeat(self.count(self.focus.rules, 2, 7), || self.rule(None));
        for _ in 0..self.count(self.focus.rules, 1, 2) {
            rules.extend(self.recursion(None));
        }
        rules
    }

    fn mark(&self) -> String {
        self.for_purpose(if self.focus.on_demand_rules { 20 } else { 0 })
    }

    pub(super) fn recursion(&self, private: Option<&'static [Relation]>) -> Vec<String> {
        let shapes =
            [RECURSIONS, if private.is_none() { CONTROLLER_RECURSIONS } else { &[] }].concat();
        let rule = |&(name, arguments, body): &(&str, &str, &str)| {
            let head = RELATIONS.iter().find(|relation| relation.name == name).unwrap();
            let variables = vec![("V1".into(), Type::User), ("V2".into(), Type::User)];
            self.variables_made.set(2);
            let scope = &mut Scope { place: Place::Rule(head), private, variables };
            let body = [vec![body.into()], self.conjunction(scope, 0, 1)].concat();
            format!("{name}({arguments}){} if {};", self.mark(), body.join(" and "))
        };
        self.random.pick(&shapes).iter().map(rule).collect()
    }

    pub(super) fn rule(&self, private: Option<&'static [Relation]>) -> String {
        let derived =
            RELATIONS.iter().chain(private.unwrap_or_default()).filter(|each| each.level > 0);
        let head = self.random.pick(&derived.collect::<Vec<_>>());
        self.variables_made.set(0);
        let scope = &mut Scope { place: Place::Rule(head), private, variables: Vec::new() };
        let mut body = Vec::new();
        let mut argument = |&column: &Type| {
            let is_bound = !body.is_empty() && self.random.percent(50);
            if is_bound && scope.may_compute() {
                self.term(column, scope)
            } else if is_bound {
                self.stored_term(column, scope)
            } else {
                let (variable, binder) = self.bind_new(column, scope);
                body.push(binder);
                variable
            }
        };
        let arguments: Vec<_> = head.columns.iter().map(&mut argument).collect();
        body.extend(self.conjunction(scope, 0, 3));
        format!("{}({}){} if {};", head.name, arguments.join(", "), self.mark(), body.join(" and "))
    }

    pub(super) fn never(&self) -> String {
        let variables = vec![("U".into(), Type::User)];
        let scope = Scope { place: Place::Query, private: None, variables };
        let negation = || self.random.pick(&["", "", "not "]);
        let condition = one_of!(self.random,
            4 => self.condition(Place::Query, None),
            1 => format!("U in {} and U in {} and U is user", self.group(), self.group()),
            1 => format!("done(U, _, {}, _) and {}vip(U)", self.resource(), negation()),
            1 => "since(U, T) and T < now".into(),
            2 => format!("done(U, {}, _, _) and U in {}", self.constant(Type::Action), self.group()),
            2 => format!("link({}, U) and {}vip(U){}", self.user(), negation(), self.for_purpose(20)),
            1 => format!("{} about U and {}U has level", self.resource(), negation()),
            4 if self.focus.derived => format!("D is {} and zombie(D)", self.random.pick(&["doc", "rec", "dataset"])),
            2 if self.focus.derived => format!("D is doc and D about {} and D.creator == {}", self.user(), self.user()),
            2 if self.focus.speakers => format!("U says link(_, {}) and U in {}", self.user(), self.group()),
            2 if self.focus.rules => format!("U in [{}] and {}reach(U, {})", self.user(), negation(), self.user()),
            1 if self.focus.rules => format!("reach(U, U) and U in {}", self.group()),
            2 => format!("U is user and {} and {}{}", self.permitted(&scope), negation(), self.permitted(&scope)),
        );
        format!("never \"constraint\" when {condition};")
    }
}

//! Random stratified programs: a rule reads relations up to its own level, and negates lower ones.

use crate::random::{Random, one_of};

/// The tags fit a column of entities but not one of nodes. Edges lead only to later ones.
const ENTITIES: [&str; 7] = ["tag:a", "node:0", "node:1", "node:2", "node:3", "node:4", "tag:z"];
/// The relations with rules are this one and those that sort after it.
pub const FIRST_DERIVED: &str = "r4";
const SHAPES: [&[&str]; 8] = [
    &["node"],
    &["entity"],
    &["node", "node"],
    &["entity", "entity"],
    &["entity", "node"],
    &["node", "number"],
    &["number", "entity"],
    &["node", "entity", "number"],
];

struct Relation {
    name: String,
    columns: &'static [&'static str],
    /// 0 if it has no rules.
    level: usize,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Part {
    Join,
    /// An atom of the head's own level.
    Recursion,
    Negation,
    Comparison,
}

#[derive(Clone)]
pub struct Rule {
    head: String,
    pub body: Vec<(Part, String)>,
}

impl Rule {
    pub fn text(&self) -> String {
        let body: Vec<_> = self.body.iter().map(|(_, literal)| &**literal).collect();
        format!("{} if {};\n", self.head, body.join(" and "))
    }
}

pub struct Generator<'a> {
    random: &'a Random,
    relations: Vec<Relation>,
    /// A person's rules cannot walk the hierarchy.
    has_hierarchy: bool,
}

/// Numbers start with `N`, and entities with `E`.
type Variables = Vec<String>;

impl<'a> Generator<'a> {
    pub fn new(random: &'a Random, has_hierarchy: bool) -> Self {
        let levels = [0, 0, 0, 0, 1, 1, 2, 2, 3].into_iter().enumerate();
        let relations = levels.map(|(index, level)| Relation {
            name: format!("r{index}"),
            columns: if index % 4 == 0 {
                SHAPES[random.between(2, 4)]
            } else {
                random.pick(&SHAPES)
            },
            level,
        });
        Self { random, relations: relations.collect(), has_hierarchy }
    }

    /// With a row for each entity, so that all of them exist from the start.
    pub fn declarations(&self) -> String {
        let relations = self.relations.iter();
        let declared =
            relations.map(|r| format!("relation {}({});\n", r.name, r.columns.join(", ")));
        let known = ENTITIES.map(|entity| format!("known({entity});\n")).concat();
        format!("principal user;\ntype node, tag;\nrelation known(entity);\n{known}")
            + &declared.collect::<String>()
    }

    /// Some are rows of relations that rules derive too.
    pub fn fact(&self) -> String {
        if self.has_hierarchy && self.random.percent(25) {
            let low = self.random.below(ENTITIES.len() - 1);
            let high = self.random.between(low + 1, ENTITIES.len() - 1);
            return format!("{} in {}", ENTITIES[low], ENTITIES[high]);
        }
        let relation = self.relation(if self.random.percent(88) { 0 } else { 3 });
        atom(relation, |column| self.constant(column))
    }

    pub fn rules(&self) -> Vec<Rule> {
        let mut rules = Vec::new();
        for head in self.relations.iter().filter(|relation| relation.level > 0) {
            rules.extend((0..self.random.between(2, 3)).map(|_| self.rule(head)));
            if head.columns.len() == 2
                && !head.columns.contains(&"number")
                && self.random.percent(70)
            {
                let step = self.random.pick(&["r0", &head.name]);
                let body = vec![
                    (Part::Recursion, format!("{}(E0, E1)", head.name)),
                    (Part::Join, format!("{step}(E1, E2)")),
                ];
                rules.push(Rule { head: format!("{}(E0, E2)", head.name), body });
            }
        }
        rules
    }

    fn relation(&self, highest_level: usize) -> &Relation {
        let count = self.relations.partition_point(|relation| relation.level <= highest_level);
        &self.relations[self.random.below(count)]
    }

    fn constant(&self, column: &str) -> String {
        match column {
            "number" => (self.random.below(5) as i32 - 1).to_string(),
            "node" => self.random.pick(&ENTITIES[1..6]).into(),
            _ => self.random.pick(&ENTITIES).into(),
        }
    }

    fn bound(&self, column: &str, variables: &Variables) -> Option<String> {
        let fitting = variables.iter().filter(|name| name.starts_with('N') == (column == "number"));
        let fitting: Vec<_> = fitting.cloned().collect();
        (!fitting.is_empty()).then(|| self.random.pick(&fitting))
    }

    fn known(&self, column: &str, variables: &Variables) -> String {
        let variable = self.bound(column, variables).filter(|_| self.random.percent(88));
        variable.unwrap_or_else(|| self.constant(column))
    }

    fn rule(&self, head: &Relation) -> Rule {
        let (random, mut variables, mut body) = (self.random, Variables::new(), Vec::new());
        for _ in 0..random.weighted(&[(3, 1), (5, 2), (2, 3)]) {
            let relation = self.relation(head.level);
            let text = atom(relation, |column| {
                one_of!(random,
                    11 => fresh(column, &mut variables),
                    6 => self.bound(column, &variables).unwrap_or_else(|| fresh(column, &mut variables)),
                    1 => self.constant(column),
                    2 => "_".into(),
                )
            });
            body.push((
                if relation.level == head.level { Part::Recursion } else { Part::Join },
                text,
            ));
        }
        if self.has_hierarchy && random.percent(60) {
            let mut ends = [self.known("node", &variables), fresh("node", &mut variables)];
            // Else the head would seldom use it.
            variables.push(ends[1].clone());
            random.shuffle(&mut ends);
            body.push((Part::Join, ends.join(" in ")));
        }
        let may_compute =
            body.iter().all(|(part, _)| *part != Part::Recursion) && random.percent(25);
        if let Some(number) = self.bound("number", &variables).filter(|_| may_compute) {
            let (sum, sign) = (fresh("number", &mut variables), random.pick(&['+', '-']));
            body.push((Part::Join, format!("{sum} == {number} {sign} 1")));
        }
        for _ in 0..random.below(3) {
            let (part, first) = self.filter(head, &variables);
            let either = random.percent(15).then(|| self.filter(head, &variables).1);
            body.push((
                part,
                either.map_or(first.clone(), |second| format!("({first} or {second})")),
            ));
        }
        random.shuffle(&mut body);
        Rule { head: atom(head, |column| self.known(column, &variables)), body }
    }

    /// A literal that binds nothing.
    fn filter(&self, head: &Relation, variables: &Variables) -> (Part, String) {
        let (random, known) = (self.random, |column: &str| self.known(column, variables));
        let term = |column: &str| if random.percent(20) { "_".into() } else { known(column) };
        one_of!(random,
            6 => (Part::Negation, format!("not {}", atom(self.relation(head.level - 1), term))),
            1 if self.has_hierarchy => (Part::Negation, format!("not {} in {}", known("node"), known("node"))),
            2 => {
                let symbol = random.pick(&["!=", "!=", "=="]);
                (Part::Comparison, format!("{} {symbol} {}", known("node"), known("node")))
            },
            3 if self.bound("number", variables).is_some() => {
                let symbol = random.pick(&["<", "<=", ">", ">=", "==", "!="]);
                let other = if random.percent(50) { known("number") } else { self.constant("number") };
                let not = random.maybe(20, || "not ".into());
                (Part::Comparison, format!("{not}{} {symbol} {other}", known("number")))
            },
        )
    }
}

fn fresh(column: &str, variables: &mut Variables) -> String {
    let name = format!("{}{}", if column == "number" { 'N' } else { 'E' }, variables.len());
    variables.push(name.clone());
    name
}

fn atom(relation: &Relation, term: impl FnMut(&str) -> String) -> String {
    let terms: Vec<_> = relation.columns.iter().copied().map(term).collect();
    format!("{}({})", relation.name, terms.join(", "))
}

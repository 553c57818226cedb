//! Random derivation graphs in the paper's terms, and the policies that spell them.

use sayso::Sayso;

use crate::compare::load;
use crate::random::Random;

/// A set of the eight pairs of four users and two actions, one bit for each.
pub type Rights = u8;

pub fn is_subset(part: Rights, whole: Rights) -> bool {
    part & !whole == 0
}

fn spelled(rights: Rights) -> impl Iterator<Item = String> {
    let pairs = (0..Rights::BITS).filter(move |bit| rights >> bit & 1 == 1);
    pairs.map(|bit| format!("user:{} to {}", bit / 2, ["read", "modify"][bit as usize % 2]))
}

fn lines(word: &str, rights: Rights, on: &str) -> String {
    spelled(rights).map(|pair| format!("{word} {pair}{on}; ")).collect()
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Primitive,
    Disclosure,
    Aggregate,
}

pub struct Object {
    pub kind: Kind,
    /// Positions of earlier objects.
    pub sources: Vec<usize>,
    /// The paper's P1, or the permits on a primitive object.
    pub added: Rights,
    /// The paper's P2, or the forbids on a primitive object.
    pub removed: Rights,
    /// On a derived object these two follow the paper's definitions, and the engine is not told.
    pub at_least: Rights,
    pub at_most: Rights,
}

/// What the steps of a graph may be.
pub struct Steps {
    pub kinds: &'static [Kind],
    pub add: bool,
    pub remove: bool,
}

pub struct Graph {
    pub objects: Vec<Object>,
    pub text: String,
    engine: Sayso,
}

impl Graph {
    pub fn draw(seed: u64, steps: &Steps) -> Self {
        let random = &Random::new(seed);
        // Objects with nothing in common would nearly always give a zombie.
        let (core, ceiling) = (some_rights(random, 30), some_rights(random, 60));
        let mut objects: Vec<_> =
            (0..random.between(2, 4)).map(|_| primitive(random, core, core | ceiling)).collect();
        for _ in 0..random.between(2, 5) {
            objects.push(derived(random, steps, &objects));
        }
        let spellings = objects.iter().enumerate().map(|(at, object)| spell(random, at, object));
        let (policy, mut history): (String, Vec<String>) = spellings.unzip();
        let policy = format!(
            "principal user; type doc, tag, person; action read, modify;\n\
             user:0, user:1, user:2, user:3 in tag:users; permit job:maker to create;\n{policy}"
        );
        // The bounds take hold last, since nothing can be derived from a zombie.
        history.sort_by_key(|step| step.starts_with("assert"));
        let (engine, history) = (load(&policy).unwrap(), history.join("\n"));
        engine.replay("history", &history).unwrap();
        Self { objects, text: format!("{policy}{history}"), engine }
    }

    pub fn derived(&self) -> impl Iterator<Item = (usize, &Object)> {
        self.objects.iter().enumerate().filter(|(_, object)| object.kind != Kind::Primitive)
    }

    /// The object, and all that it is made from.
    pub fn tree(&self, root: usize) -> Vec<usize> {
        let below = self.objects[root].sources.iter().flat_map(|&source| self.tree(source));
        below.chain([root]).collect()
    }

    pub fn leaves(&self, root: usize) -> Vec<usize> {
        self.tree(root).into_iter().filter(|&at| self.objects[at].kind == Kind::Primitive).collect()
    }

    /// What the engine permits on the object.
    pub fn policy(&self, at: usize) -> Rights {
        let permits = |pair: String| {
            let decision = self.engine.check(&format!("{pair} on doc:{at}").parse().unwrap());
            decision.outcome().to_string() == "permit"
        };
        spelled(Rights::MAX).zip(0..).map(|(pair, bit)| Rights::from(permits(pair)) << bit).sum()
    }

    /// As the engine finds it.
    pub fn is_zombie(&self, at: usize) -> bool {
        self.engine.holds(&format!("zombie(doc:{at})")).unwrap()
    }
}

fn some_rights(random: &Random, chance: usize) -> Rights {
    (0..Rights::BITS).map(|bit| Rights::from(random.percent(chance)) << bit).sum()
}

/// Now and then it is a zombie.
fn primitive(random: &Random, core: Rights, ceiling: Rights) -> Object {
    let added = core | ceiling & some_rights(random, 50);
    Object {
        kind: Kind::Primitive,
        sources: Vec::new(),
        added: added ^ some_rights(random, 2),
        removed: !core & some_rights(random, 10),
        at_least: core & some_rights(random, 70) | added & some_rights(random, 5),
        at_most: if random.percent(15) {
            Rights::MAX
        } else {
            added | ceiling & some_rights(random, 90)
        },
    }
}

fn derived(random: &Random, steps: &Steps, earlier: &[Object]) -> Object {
    let kind = random.pick(steps.kinds);
    let sources: Vec<_> =
        (0..random.pick(&[1, 2, 2, 3])).map(|_| random.below(earlier.len())).collect();
    let each = |of: fn(&Object) -> Rights| sources.iter().map(move |&source| of(&earlier[source]));
    let (demands, limits) = (each(|source| source.at_least), each(|source| source.at_most));
    let (at_least, at_most) = match kind {
        Kind::Disclosure => (union(demands), intersection(limits)),
        _ => (intersection(demands), union(limits)),
    };
    let rights = |wanted: bool| if wanted { some_rights(random, 15) } else { 0 };
    Object {
        kind,
        added: rights(steps.add),
        removed: rights(steps.remove),
        at_least,
        at_most,
        sources,
    }
}

pub fn union(sets: impl Iterator<Item = Rights>) -> Rights {
    sets.fold(0, |all, set| all | set)
}

pub fn intersection(sets: impl Iterator<Item = Rights>) -> Rights {
    sets.fold(Rights::MAX, |all, set| all & set)
}

/// Items of the policy, and a step of the history.
fn spell(random: &Random, at: usize, object: &Object) -> (String, String) {
    let statements = |prefix: &str, on: &str| {
        lines(&format!("{prefix}permit"), object.added, on)
            + &lines(&format!("{prefix}forbid"), object.removed, on)
    };
    let bounds = |on: &str| {
        // The maker's line keeps an empty limit from being no limit.
        let limit =
            lines("at_most", object.at_most, on) + &format!("at_most job:maker to create{on};");
        lines("at_least", object.at_least, on)
            + if object.at_most == Rights::MAX { "" } else { &limit }
    };
    if object.kind == Kind::Primitive {
        let statements = statements(random.pick(&["", "default "]), &format!(" on doc:{at}"));
        let (bounds, fact) = if random.percent(70) {
            (format!("as person:{at} {{ {} }}", bounds("")), format!("about person:{at}"))
        } else {
            (bounds(&format!(" on tag:{at}")), format!("in tag:{at}"))
        };
        return (format!("{statements}\n{bounds}\n"), format!("assert doc:{at} {fact};"));
    }
    let kind = if object.kind == Kind::Disclosure { "discloses" } else { "aggregates" };
    let sources: Vec<_> = object.sources.iter().map(|source| format!("doc:{source}")).collect();
    (
        format!("function f{at} {kind} {{ needs create; {}}}\n", statements("", "")),
        format!("derive doc:{at} by job:maker using f{at} from {};", sources.join(", ")),
    )
}

//! Functions whose own statements break a bound on what they make, and aggregates with no floor.
//!
//! A function's statements decide before its sources do. So a forbid of it that meets a demand, or
//! a permit of it that leaves a limit, makes a zombie whatever the sources allow.

use foldhash::HashMap;
use sayso_lang::Problem;
use sayso_lang::ast::{FunctionKind, Mark};
use sayso_lang::condition::{Literal, Part, Term};
use sayso_lang::program::{Function, Tier};
use sayso_lang::value::spelling;
use sayso_lang::vocabulary::{Declared, FunctionId, TypeId};

use super::Linter;
use super::shadowed::is_near_a_mark;
use crate::finding::Code;
use crate::index::{Index, Lying};
use crate::line::{Line, List, Reach};
use crate::report::{Report, Site};
use crate::world::{Node, World};

/// Someone, an action, and a purpose unless it is the unnamed one.
#[derive(Clone, Copy)]
struct Access(Node, Node, Option<Node>);

struct Bounds<'a> {
    world: &'a World<'a>,
    demands: Vec<&'a Line<'a>>,
    /// The `at_most` lines of each speaker and each function, which add up.
    limits: Declared<List, Vec<&'a Line<'a>>>,
    forbids: Index<'a>,
    permits: HashMap<List, Vec<&'a Line<'a>>>,
}

pub fn check<'a>(linter: &'a Linter<'a>, report: &mut Report<'_>) {
    let functions = &linter.world.policy.controller.functions;
    for function in
        functions.iter().filter(|it| it.kind == FunctionKind::Aggregates && it.min_people == 0)
    {
        let site = Site::item(&function.place).at(linter.text.head(&function.place));
        report.warn(Code::NoMinPeople, site, || {
            Problem::new(
                "this aggregate has no `min_people`, so it frees even a total over one person",
            )
            .hint("write `aggregates min_people 5`, or however many it takes to hide one person")
        });
    }
    let bounds = Bounds::new(linter);
    let stated = linter.live().filter(|line| line.statement.function.is_some());
    linter.each(Code::MakesZombies, stated, report, |line, report| {
        let Some(id) = line.statement.function else { return };
        let (world, function) = (linter.world, &functions[id.index()]);
        if line.resources != [Reach::All] || !line.statement.fields.is_empty() {
            return;
        }
        let applies = |bound: &Line<'_>| sources(world, bound, id, function).is_some();
        let broken = if line.permits() {
            bounds.exceeded(line, applies)
        } else {
            bounds.unmet(line, applies)
        };
        let Some((bound, access)) = broken else { return };
        report.warn(Code::MakesZombies, Site::of(line.statement), || {
            describe(
                world,
                line,
                bound,
                access,
                id,
                &sources(world, bound, id, function).unwrap_or_default(),
            )
        });
    });
}

/// Which of a function's objects have the bound: all if the text is empty, and none if `None`.
fn sources(
    world: &World<'_>,
    bound: &Line<'_>,
    id: FunctionId,
    function: &Function,
) -> Option<String> {
    let on = *bound.resources.first()?;
    let scope = match (bound.list(), on) {
        (List::Function(own), _) => return (own == id && on == Reach::All).then(String::new),
        (_, Reach::Category(..)) => return None,
        (List::Speaker(person), Reach::All) => format!("about `{}`", world.entity(person)),
        (List::Speaker(person), _) => {
            format!("in {} about `{}`", world.describe(on), world.entity(person))
        }
        (_, Reach::All) => return Some(String::new()),
        _ => format!("in {}", world.describe(on)),
    };
    match function.kind {
        FunctionKind::Discloses => Some(format!(" from a source {scope}")),
        FunctionKind::Aggregates => Some(format!(" only from sources {scope}")),
        FunctionKind::Creates => None,
    }
}

impl<'a> Bounds<'a> {
    fn new(linter: &'a Linter<'a>) -> Self {
        let of_tier = |tier| linter.lines.iter().filter(move |line| line.statement.tier == tier);
        let (mut limits, mut permits) =
            (Declared::<_, Vec<_>>::default(), HashMap::<_, Vec<_>>::default());
        of_tier(Tier::AtMost).for_each(|line| limits.entry(line.list()).or_default().push(line));
        for line in linter.live().filter(|it| it.permits() && it.statement.function.is_some()) {
            permits.entry(line.list()).or_default().push(line);
        }
        let forbids = Index::new(linter.world, linter.live().filter(|line| line.forbids()));
        Self {
            world: linter.world,
            demands: of_tier(Tier::AtLeast).collect(),
            limits,
            forbids,
            permits,
        }
    }

    /// A demand that the forbid is sure to leave unmet.
    fn unmet(
        &self,
        forbid: &Line<'_>,
        applies: impl Fn(&Line<'_>) -> bool,
    ) -> Option<(&'a Line<'a>, Access)> {
        let world = self.world;
        // The test for zombies takes the most favourable context, and counts a review as a permit.
        if !forbid.dimensions.is_empty()
            || is_near_a_mark(world, forbid, |mark| mark != Mark::Strict)
        {
            return None;
        }
        let permits = self.permits.get(&forbid.list()).map_or(&[][..], Vec::as_slice);
        let is_saved = |access| {
            permits.iter().any(|it| {
                it.statement.priority > forbid.statement.priority && self.may_name(it, access)
            })
        };
        self.demands.iter().take_while(|_| world.budget.lasts()).find_map(|&demand| {
            // A demand with no `for` is met by any one purpose.
            let any_purpose = demand.purposes == [Reach::All];
            world.budget.spend(1);
            if !world.any_may_meet(&demand.actions, &forbid.actions)
                || any_purpose && forbid.purposes != [Reach::All]
                || !demand.statement.fields.is_empty()
                || !applies(demand)
            {
                return None;
            }
            let access = self.find(demand, |access| {
                let is_saved = if any_purpose {
                    self.purposes(demand)
                        .into_iter()
                        .any(|it| is_saved(Access(access.0, access.1, it)))
                } else {
                    is_saved(access)
                };
                self.names(forbid, access) && holds_for(forbid, demand, access.0) && !is_saved
            })?;
            Some((demand, access))
        })
    }

    /// A limit that the permit is sure to exceed, unless someone refuses the sources.
    fn exceeded(
        &self,
        permit: &Line<'_>,
        applies: impl Fn(&Line<'_>) -> bool,
    ) -> Option<(&'a Line<'a>, Access)> {
        let world = self.world;
        if permit.statement.condition.is_some()
            || is_near_a_mark(world, permit, |mark| mark != Mark::Review)
        {
            return None;
        }
        let may_be_refused = |access: Access| {
            let pattern = [&[Reach::Under(access.0)][..], &[Reach::Under(access.1)], &[]];
            self.forbids.candidates(Lying::AtOrAbove, pattern).any(|forbid| {
                let counts = match forbid.list() {
                    list if list == permit.list() => {
                        forbid.statement.priority >= permit.statement.priority
                    }
                    list => !matches!(list, List::Function(_)),
                };
                counts && self.may_name(forbid, access)
            })
        };
        self.limits.values().take_while(|_| world.budget.lasts()).find_map(|lines| {
            world.budget.spend(lines.len());
            let limit = *lines
                .iter()
                .find(|line| applies(line) && line.voice.program.stances.is_empty())?;
            let is_listed = |access| lines.iter().any(|line| self.may_name(line, access));
            Some((
                limit,
                self.find(permit, |access| !is_listed(access) && !may_be_refused(access))?,
            ))
        })
    }

    /// The first access that the line names and that passes the test.
    fn find(&self, line: &Line<'_>, test: impl Fn(Access) -> bool) -> Option<Access> {
        let world = self.world;
        let named = |&node: &Node| line.actions.iter().any(|&it| world.holds(it, node));
        let actions: Vec<_> = world.declared_actions().iter().copied().filter(named).collect();
        let purposes = self.purposes(line);
        for subject in line.subjects.iter().flat_map(|&reach| self.people(reach)) {
            for &action in actions.iter().take_while(|_| world.budget.lasts()) {
                world.budget.spend(purposes.len());
                let mut all = purposes.iter().map(|&purpose| Access(subject, action, purpose));
                if let Some(access) = all.find(|&access| test(access)) {
                    return Some(access);
                }
            }
        }
        None
    }

    fn purposes(&self, line: &Line<'_>) -> Vec<Option<Node>> {
        let all =
            [None].into_iter().chain(self.world.declared_purposes().iter().copied().map(Some));
        self.world.budget.spend(self.world.declared_purposes().len());
        all.filter(|&purpose| self.is_for(line, purpose)).collect()
    }

    /// The known principals of a target. A group with none stands for those that it will get.
    fn people(&self, reach: Reach) -> Vec<Node> {
        let world = self.world;
        if let Reach::Under(node) = reach {
            return Some(world.principals_in(node))
                .filter(|all| !all.is_empty())
                .unwrap_or(vec![node]);
        }
        let types = world.vocabulary.types.values().zip(0..).filter(|(kind, _)| kind.principal);
        let all = types.flat_map(|(_, id)| world.of_type(TypeId(id)));
        let known =
            all.copied().inspect(|_| world.budget.spend(1)).filter(|&it| !world.is_invented(it));
        known.filter(|&node| world.holds(reach, node)).collect()
    }

    fn is_for(&self, line: &Line<'_>, purpose: Option<Node>) -> bool {
        line.purposes
            .iter()
            .any(|&it| purpose.map_or(it == Reach::All, |node| self.world.holds(it, node)))
    }

    fn names(&self, line: &Line<'_>, access: Access) -> bool {
        self.may_name(line, access)
            && line.subjects.iter().any(|&it| self.world.holds(it, access.0))
    }

    fn may_name(&self, line: &Line<'_>, Access(subject, action, purpose): Access) -> bool {
        let world = self.world;
        world.budget.spend(1);
        let may_hold = |&reach: &Reach| {
            world.may_hold(reach, subject) || reach.node().is_none() && !world.is_principal(subject)
        };
        line.actions.iter().any(|&it| world.holds(it, action))
            && self.is_for(line, purpose)
            && line.subjects.iter().any(may_hold)
    }
}

/// Whether the forbid's condition is sure to hold for this person, where the demand applies.
fn holds_for(forbid: &Line<'_>, demand: &Line<'_>, subject: Node) -> bool {
    let Some(condition) = &forbid.statement.condition else { return true };
    let about_subject = Literal::About(Term::Request(Part::Resource), Term::Request(Part::Subject));
    demand.voice.speaker == Some(subject)
        && condition.goals.iter().all(|goal| !goal.negated && goal.literal == about_subject)
}

fn describe(
    world: &World<'_>,
    line: &Line<'_>,
    bound: &Line<'_>,
    access: Access,
    id: FunctionId,
    sources: &str,
) -> Problem {
    let name = |node| spelling::name(world.entity(node).id()).to_string();
    let purpose = access.2.map(|node| format!(" for `{}`", name(node))).unwrap_or_default();
    let what = format!("`{}` to `{}`{purpose}", world.entity(access.0), name(access.1));
    let (clash, hint) = if line.permits() {
        (
            format!("this permits {what}, which {} leaves out", bound.name()),
            "narrow the permit, or widen the limit",
        )
    } else {
        (
            format!("this forbids {what}, which {} demands", bound.name()),
            "narrow the forbid, or drop the demand",
        )
    };
    let function = spelling::name(world.vocabulary.function_name(id));
    Problem::new(format!("whatever `{function}` makes{sources} is a zombie: {clash}")).hint(hint)
}

//! Duties that their holder has no permission to perform.

use sayso_lang::Problem;
use sayso_lang::ast::{Change, Mark};
use sayso_lang::condition::{Part, Term};
use sayso_lang::duty::{Duty, FactPattern, Holder};
use sayso_lang::value::spelling;
use sayso_lang::vocabulary::ActionId;

use super::Linter;
use super::shadowed::{Lists, is_near_a_mark};
use crate::finding::{Code, Severity};
use crate::index::{Index, Lying};
use crate::line::{Line, Reach, Voice};
use crate::logic::{Fixed, Question, Reading, Want};
use crate::report::{Report, Site};
use crate::world::{Node, World};

/// What is known of a duty's holder, or of one of its objects.
#[derive(Clone, Copy)]
enum Party {
    Exactly(Node),
    SomeOf(Reach),
}

impl Party {
    fn reach(self) -> Reach {
        match self {
            Self::Exactly(node) => Reach::Under(node),
            Self::SomeOf(reach) => reach,
        }
    }
}

/// One way in which a duty can fall due.
struct Case {
    holder: Party,
    action: Node,
    objects: Vec<Party>,
}

struct Permissions<'a> {
    world: &'a World<'a>,
    permits: Index<'a>,
    lists: Lists<'a>,
    /// Whom each open stance admits, and to what.
    stances: Vec<(Vec<Reach>, Vec<Reach>)>,
    /// The groups that effects put things in.
    joinable: Vec<Reach>,
}

pub fn check<'a>(linter: &'a Linter<'a>, report: &mut Report<'_>) {
    let (world, permissions) = (linter.world, Permissions::new(linter));
    linter.each(Code::DutyUnpermitted, linter.with_duties(), report, |line, report| {
        for duty in line.statement.duties.iter() {
            if is_owed_by_the_new_owner(line, duty) {
                continue;
            }
            let Some((case, is_certain)) = permissions.worst(cases(world, line, duty)) else {
                continue;
            };
            let severity = if is_certain { Severity::Error } else { Severity::Warning };
            let site = Site::of(line.statement).at(duty.place.span);
            report.add(Code::DutyUnpermitted, severity, site, || {
                (describe(world, duty, &case, is_certain), None)
            });
        }
    });
}

/// Whoever creates a resource may do anything with it.
fn is_owed_by_the_new_owner(line: &Line<'_>, duty: &Duty) -> bool {
    line.statement.actions == [ActionId::CREATE]
        && duty.holder == Holder::Subject
        && duty.objects == [Term::Request(Part::Asked)]
}

/// A case for each subject that the statement names, or for each member of an `all`.
fn cases<'a>(
    world: &'a World<'a>,
    line: &'a Line<'a>,
    duty: &'a Duty,
) -> impl Iterator<Item = Case> {
    let party = move |term: &Term, subject: Reach| match (term, &line.resources[..]) {
        (Term::Request(Part::Subject), _) => Party::SomeOf(subject),
        (Term::Request(Part::Asked), &[only]) => Party::SomeOf(only),
        _ => line.voice.node(world, term).map_or(Party::SomeOf(Reach::All), Party::Exactly),
    };
    line.subjects.iter().flat_map(move |&subject| {
        let group = |term| line.voice.node(world, term).map_or(Reach::All, Reach::Under);
        let holders = match &duty.holder {
            Holder::System => Vec::new(),
            Holder::Subject => vec![Party::SomeOf(subject)],
            Holder::One(term) => vec![party(term, subject)],
            Holder::AnyOf(term) => vec![Party::SomeOf(group(term))],
            Holder::AllOf(term) => {
                let members = group(term).node().map(|node| world.principals_in(node));
                let members = members.into_iter().flatten().map(Party::Exactly);
                [Party::SomeOf(group(term))].into_iter().chain(members).collect()
            }
        };
        holders.into_iter().map(move |holder| Case {
            holder,
            action: world.action(duty.action),
            objects: duty.objects.iter().map(|term| party(term, subject)).collect(),
        })
    })
}

/// The subjects and the resources of a permit or a stance.
type Targets<'t> = (&'t [Reach], &'t [Reach]);

impl<'a> Permissions<'a> {
    fn new(linter: &'a Linter<'a>) -> Self {
        let (world, voices) = (linter.world, Voice::all(linter.world));
        let stances = voices.iter().flat_map(|voice| {
            let open = voice.program.stances.iter().filter(|stance| !stance.open_to.is_empty());
            open.map(|it| (voice.reaches(world, &it.open_to), voice.reaches(world, &[it.on])))
        });
        let changes = world.policy.controller.effects.iter().flat_map(|effect| &effect.changes);
        let joinable = changes.filter_map(|change| match change {
            (Change::Assert, FactPattern::Edge { parent, .. }) => {
                Some(voices.first()?.node(world, parent).map_or(Reach::All, Reach::Under))
            }
            _ => None,
        });
        Self {
            world,
            permits: Index::new(world, linter.live().filter(|line| line.permits())),
            lists: Lists::new(linter),
            stances: stances.collect(),
            joinable: joinable.collect(),
        }
    }

    /// A case that is not permitted, and whether nothing that happens later is likely to mend that.
    fn worst(&self, cases: impl Iterator<Item = Case>) -> Option<(Case, bool)> {
        let mut doubtful = None;
        for case in cases.take_while(|_| self.world.budget.lasts()) {
            if self.allow(&case, Self::fits) {
                continue;
            }
            if !self.allow(&case, Self::could_fit) && !self.could_be_granted(&case) {
                return Some((case, true));
            }
            doubtful.get_or_insert((case, false));
        }
        doubtful
    }

    /// Whether the objects may be ones that are yet to be created, and so have an owner.
    fn could_be_granted(&self, case: &Case) -> bool {
        let create = [Reach::Under(self.world.action(ActionId::CREATE))];
        let mut permits = self.permits.candidates(Lying::AtOrAbove, [&[], &create, &[]]);
        case.objects.iter().all(|object| matches!(object, Party::SomeOf(_)))
            && permits.any(|permit| {
                permit.actions.contains(&create[0])
                    && case.objects.iter().all(|&it| self.admits(&permit.resources, it))
            })
    }

    fn fits(&self, case: &Case, (subjects, resources): Targets<'_>) -> bool {
        self.admits(subjects, case.holder)
            && case.objects.iter().all(|&it| self.reaches(resources, it))
    }

    /// Whether a permit or a stance that `fits` the case lets it be performed.
    fn allow(&self, case: &Case, fits: impl Fn(&Self, &Case, Targets<'_>) -> bool) -> bool {
        let (world, action) = (self.world, [Reach::Under(case.action)]);
        let serves = |permit: &'a Line<'a>| {
            world.any_may_meet(&permit.actions, &action)
                && fits(self, case, (&permit.subjects, &permit.resources))
                && !self.is_ruled_out(permit, case)
        };
        // The narrow search finds a permit in most cases. Only the wide one can show there is none.
        let objects: Vec<_> = case.objects.iter().map(|object| object.reach()).collect();
        let patterns = [[&[case.holder.reach()][..], &action, &objects], [&[], &action, &[]]];
        patterns.into_iter().any(|it| self.permits.candidates(Lying::Meeting, it).any(serves))
            || self.stances.iter().any(|(subjects, on)| {
                world.budget.spend(1);
                fits(self, case, (subjects, on))
            })
    }

    /// By its own condition, or by a forbid that covers the case.
    fn is_ruled_out(&self, permit: &'a Line<'a>, case: &Case) -> bool {
        let world = self.world;
        let fixed =
            Fixed { action: Some(case.action).filter(|&it| world.is_leaf(it)), ..Fixed::default() };
        let is_forbidden = |object: &Party| {
            let part = [case.holder.reach(), Reach::Under(case.action), object.reach()];
            self.lists.stronger(world, permit, &part).any(|it| it.statement.condition.is_none())
        };
        permit.statement.condition.is_some()
            && Question::in_general(world, fixed)
                .with(Reading::when(permit), Want::True)
                .is_impossible()
            || case.objects.iter().any(is_forbidden)
                && !is_near_a_mark(world, permit, |mark| mark != Mark::Strict)
    }

    fn admits(&self, targets: &[Reach], party: Party) -> bool {
        let world = self.world;
        targets.iter().any(|&target| match party {
            Party::Exactly(node) => world.may_hold(target, node),
            Party::SomeOf(reach) => world.may_meet(target, reach),
        })
    }

    /// Like [`Self::admits`], but a record or a table can also be reached through its fields.
    fn reaches(&self, targets: &[Reach], party: Party) -> bool {
        let world = self.world;
        let has_fields = |reach: Reach| match reach {
            Reach::Under(node) => world.is_tabular(node) || world.has_fields_under(node),
            _ => reach.fixed_type().is_some_and(|kind| kind.is_tabular()),
        };
        let holds_records = |reach: Reach| {
            reach.node().is_none_or(|node| {
                let below = world.below(node);
                world.budget.spend(below.len());
                below.iter().any(|it| world.is_tabular(it) || !world.fields(it).is_empty())
            })
        };
        let through_fields = |&target: &Reach| match (target.node(), party.reach().node()) {
            (Some(a), Some(b)) if world.is_tabular(b) => {
                world.meet(a, b) || world.is_tabular(a) && !world.has_edges(b)
            }
            _ => {
                has_fields(target) && holds_records(party.reach())
                    || has_fields(party.reach()) && holds_records(target)
            }
        };
        self.admits(targets, party) || targets.iter().any(through_fields)
    }

    /// Whether it would fit with edges that an effect adds, or that the policy leaves to be asserted.
    fn could_fit(&self, case: &Case, (subjects, resources): Targets<'_>) -> bool {
        let world = self.world;
        let groups =
            |targets: &[Reach]| targets.iter().filter_map(|it| it.node()).collect::<Vec<_>>();
        let is_joinable = |group: Node| {
            self.joinable.iter().any(|it| it.node().is_none_or(|node| world.is_in(node, group)))
        };
        let may_join = |party: Party, targets: &[Reach], is_placed: &dyn Fn(Node) -> bool| {
            let own = party.reach().node();
            let is_open = own.is_some_and(|node| !is_placed(node) || is_joinable(node));
            groups(targets).into_iter().any(|group| is_open || is_joinable(group))
        };
        let has_members = |node| world.has_edges(node) && !world.principals_in(node).is_empty();
        let is_placed = |node| world.has_edges(node);
        (self.admits(subjects, case.holder) || may_join(case.holder, subjects, &has_members))
            && case
                .objects
                .iter()
                .all(|&it| self.reaches(resources, it) || may_join(it, resources, &is_placed))
    }
}

fn describe(world: &World<'_>, duty: &Duty, case: &Case, is_certain: bool) -> Problem {
    let holder = match case.holder.reach() {
        Reach::All => "anyone".into(),
        reach => world.describe(reach),
    };
    let action = spelling::name(world.vocabulary.action_name(duty.action));
    let objects = case.objects.iter().map(|object| match object.reach() {
        Reach::All => "its object".into(),
        reach => world.describe(reach),
    });
    let objects = spelling::joined(objects, " together with ");
    let (proviso, hint) = if is_certain {
        (
            "",
            "a duty confers no permission; add a permit that no forbid overrides, or give the duty to another holder",
        )
    } else {
        (
            "by the policy's own facts, ",
            "add a permit, or state in the policy the edges that bring the duty under one",
        )
    };
    Problem::new(format!("{proviso}nothing permits {holder} to `{action}` on {objects}")).hint(hint)
}

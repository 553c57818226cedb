//! Duties that lead back to themselves.
//!
//! A node of the graph is a deed: someone of a group, doing an action on something. An edge is a
//! duty of a permit that covers the deed. Each deed is followed once, and the cycles are then the
//! graph's strongly connected components.

use std::sync::Arc;

use foldhash::HashMap;
use sayso_lang::Problem;
use sayso_lang::condition::{Part, Term};
use sayso_lang::duty::{Duty, Holder};
use sayso_lang::graph::{Components, describe_path};
use sayso_lang::value::spelling;
use sayso_lang::vocabulary::Declared;

use super::Linter;
use crate::finding::Code;
use crate::index::{Index, Lying};
use crate::line::{Line, List, Reach};
use crate::logic::{Fixed, Question, Reading, Want};
use crate::report::{Report, Site};
use crate::world::{Node, World};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Party {
    reach: Reach,
    /// Whether the deed falls on each member, so that it may be followed for just some of them.
    is_each: bool,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Deed {
    actor: Party,
    action: Node,
    objects: Vec<Party>,
    /// The function or the speaker whose statements are sure to count for the objects.
    home: Option<List>,
}

struct Edge<'a> {
    from: usize,
    to: usize,
    permit: &'a Line<'a>,
    duty: &'a Duty,
}

struct Graph<'a> {
    world: &'a World<'a>,
    with_duties: Index<'a>,
    permits: Index<'a>,
    deeds: Declared<Deed, ()>,
    edges: Vec<Edge<'a>>,
    followed: usize,
}

pub fn check<'a>(linter: &'a Linter<'a>, report: &mut Report<'_>) {
    let world = linter.world;
    let mut graph = Graph {
        world,
        with_duties: Index::new(world, linter.with_duties()),
        permits: Index::new(world, linter.live().filter(|line| line.permits())),
        deeds: Declared::default(),
        edges: Vec::new(),
        followed: 0,
    };
    linter.each(Code::DutyCycle, linter.with_duties(), report, |line, _| graph.start_from(line));
    let components = Components::of(graph.edges.iter().map(|edge| (edge.from, edge.to)));
    let mut component_of = vec![0; graph.deeds.len()];
    for (component, deeds) in components.in_order().enumerate() {
        deeds.into_iter().for_each(|deed| component_of[deed] = component);
    }
    for (position, edge) in graph.edges.iter().enumerate() {
        if component_of[edge.from] == component_of[edge.to] {
            let site = Site::of(edge.permit.statement).at(edge.duty.place.span);
            report.error(Code::DutyCycle, site, || graph.describe(&components, position));
        }
    }
}

impl<'a> Graph<'a> {
    fn start_from(&mut self, line: &'a Line<'a>) {
        let each = |reach| Party { reach, is_each: true };
        for &subject in &line.subjects {
            for &resource in line.resources.iter().take_while(|_| self.world.budget.lasts()) {
                for duty in line.statement.duties.iter() {
                    self.owed(line, duty, each(subject), each(resource), None);
                }
            }
        }
        while let Some((deed, ())) = self.deeds.get_index(self.followed) {
            if !self.world.budget.lasts() {
                return;
            }
            self.follow(self.followed, &deed.clone());
            self.followed += 1;
        }
    }

    /// The deed that a duty asks for. The system needs no permit, so its deeds lead nowhere.
    fn owed(
        &mut self,
        permit: &Line<'a>,
        duty: &Duty,
        subject: Party,
        resource: Party,
        home: Option<List>,
    ) -> Option<usize> {
        const STEPS_TO_KEEP: usize = 64;
        let world = self.world;
        world.budget.spend(STEPS_TO_KEEP * duty.objects.len());
        let named = |term: &Term, is_each| match permit.voice.node(world, term) {
            Some(node) => Party { reach: Reach::Under(node), is_each },
            None => Party { reach: Reach::All, is_each: false },
        };
        let party = |term: &Term| match term {
            Term::Request(Part::Subject) => subject,
            Term::Request(Part::Asked) => resource,
            _ => named(term, false),
        };
        let actor = match &duty.holder {
            Holder::System => return None,
            Holder::Subject => subject,
            Holder::One(term) => party(term),
            Holder::AnyOf(term) => named(term, false),
            Holder::AllOf(term) => named(term, true),
        };
        let own =
            Some(permit.list()).filter(|it| matches!(it, List::Function(_) | List::Speaker(_)));
        let stays = duty.objects == [Term::Request(Part::Asked)];
        let deed = Deed {
            actor,
            action: world.action(duty.action),
            objects: duty.objects.iter().map(party).collect(),
            home: own.or(home).filter(|_| stays),
        };
        Some(self.deeds.insert_full(deed, ()).0)
    }

    fn follow(&mut self, from: usize, deed: &Deed) {
        let (world, action) = (self.world, Reach::Under(deed.action));
        let objects: Vec<_> = deed.objects.iter().map(|object| object.reach).collect();
        let pattern = [&[deed.actor.reach][..], &[action], &objects];
        // A permit that may not match is in the way only if there is no other to act under.
        let has_rival = |permit: &Line<'_>| {
            self.permits.candidates(Lying::AtOrAbove, pattern).any(|other| {
                !Arc::ptr_eq(&other.statement.duties, &permit.statement.duties)
                    && self.counts(other, deed)
                    && world.any_covers(&other.subjects, deed.actor.reach)
                    && world.all_covered(&other.resources, &objects)
            })
        };
        let permits = self.with_duties.candidates(Lying::Meeting, pattern).filter(|permit| {
            let is_sure = permit.is_plain() && permit.list() != List::Default;
            world.budget.lasts() && self.counts(permit, deed) && (is_sure || !has_rival(permit))
        });
        for permit in permits.collect::<Vec<_>>() {
            let actors = self.narrowed(deed.actor, &permit.subjects);
            let resources =
                deed.objects.iter().flat_map(|&it| self.narrowed(it, &permit.resources));
            let resources: Vec<_> = resources.collect();
            if actors.is_empty() || resources.is_empty() || !world.budget.lasts() {
                continue;
            }
            for (position, duty) in permit.statement.duties.iter().enumerate() {
                if !self.may_be_owed(permit, position, deed.action) {
                    continue;
                }
                for &actor in &actors {
                    for &resource in resources.iter().take_while(|_| world.budget.lasts()) {
                        let to = self.owed(permit, duty, actor, resource, deed.home);
                        self.edges.extend(to.map(|to| Edge { from, to, permit, duty }));
                    }
                }
            }
        }
    }

    /// Whether the permit names the deed's action, and stands in a list that is asked about it.
    fn counts(&self, permit: &Line<'_>, deed: &Deed) -> bool {
        let is_asked = match permit.list() {
            List::Locked | List::Default => !matches!(deed.home, Some(List::Function(_))),
            own => deed.home == Some(own),
        };
        is_asked && self.world.any_covers(&permit.actions, Reach::Under(deed.action))
    }

    /// The parts of a party that the targets are sure to cover.
    fn narrowed(&self, party: Party, targets: &[Reach]) -> Vec<Party> {
        if self.world.any_covers(targets, party.reach) {
            return vec![party];
        }
        let inside =
            targets.iter().filter(|&&it| party.is_each && self.world.covers(party.reach, it));
        inside.map(|&reach| Party { reach, is_each: true }).collect()
    }

    fn may_be_owed(&self, permit: &'a Line<'a>, position: usize, action: Node) -> bool {
        let duty = &permit.statement.duties[position];
        if permit.statement.condition.is_none() && duty.condition.is_none() {
            return true;
        }
        let fixed = Fixed { action: Some(action), ..Fixed::default() };
        let owed = Question::in_general(self.world, fixed)
            .with(Reading::duty(permit, position), Want::NotFalse);
        let owed = if duty.before { owed } else { owed.with(Reading::when(permit), Want::True) };
        !owed.is_impossible()
    }

    fn describe(&self, components: &Components<usize>, position: usize) -> Problem {
        let cycle = components.cycles(|each| each == position).pop().unwrap_or_default().1;
        let mut onward: HashMap<_, Option<&Edge<'_>>> =
            cycle.windows(2).map(|it| ((it[0], it[1]), None)).collect();
        for edge in [&self.edges[position]].into_iter().chain(&self.edges) {
            onward.entry((edge.from, edge.to)).and_modify(|first| _ = first.get_or_insert(edge));
        }
        let action = |deed: usize| {
            let deed =
                self.deeds.get_index(deed).map(|(deed, ())| self.world.entity(deed.action).id());
            format!("`{}`", spelling::name(deed.unwrap_or_default()))
        };
        let steps = cycle.windows(2).filter_map(|it| onward[&(it[0], it[1])]);
        let steps = steps.map(|edge| format!("{} ({})", action(edge.to), edge.duty.place));
        let path = [action(self.edges[position].from)].into_iter().chain(steps).collect();
        Problem::new(format!("this duty leads back to itself: {}", describe_path(path, " -> ")))
            .hint("performing a duty opens the duties of its permits; remove one of these, or give it to the `system`")
    }
}

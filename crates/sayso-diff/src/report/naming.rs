//! Short names for sets of subjects, resources, actions and purposes.

use std::collections::BTreeSet;

use foldhash::HashMap;
use sayso_lang::value::{Entity, spelling};

use super::Who;
use crate::search::{Case, Party, Person, Twist};
use crate::{IndexMap, IndexSet};

#[derive(Clone, Copy, PartialEq)]
pub enum Axis {
    Subjects,
    Resources,
}

/// A name, and the parties that it takes in.
struct Scope {
    name: String,
    members: Vec<usize>,
    /// The stand-ins that are in nothing narrower, for which the name must hold.
    anchors: Vec<usize>,
}

pub struct Namer<'a> {
    case: &'a Case,
    axis: Axis,
    parties: &'a [Party],
    /// Widest first.
    scopes: Vec<Scope>,
}

impl<'a> Namer<'a> {
    pub fn new(case: &'a Case, axis: Axis, parties: &'a [Party]) -> Self {
        let mut scopes: IndexMap<_, Scope> = IndexMap::default();
        let stand_ins = parties.iter().enumerate().filter(|(_, party)| party.members.is_empty());
        for (at, party) in
            stand_ins.filter(|(_, party)| !matches!(party.twist, Some(Twist::With(_))))
        {
            for type_name in [None, Some(party.entity.type_name())] {
                let (group, twist) = (party.group.as_ref(), party.twist.as_ref());
                let name = phrase(case, axis, type_name, false, group) + &suffix(twist);
                let scope = Scope { name, members: Vec::new(), anchors: Vec::new() };
                scopes.entry((twist, type_name, group)).or_insert(scope).anchors.push(at);
            }
        }
        for (at, party) in parties.iter().enumerate() {
            for group in party.above.iter().map(Some).chain([None]) {
                for type_name in [None, Some(party.entity.type_name())] {
                    scopes
                        .get_mut(&(party.twist.as_ref(), type_name, group))
                        .into_iter()
                        .for_each(|scope| scope.members.push(at));
                }
            }
        }
        let mut scopes: Vec<_> = scopes.into_values().collect();
        scopes.sort_by_key(|scope| std::cmp::Reverse(scope.members.len()));
        Self { case, axis, parties, scopes }
    }

    pub fn name(&self, chosen: &BTreeSet<usize>) -> Vec<Who> {
        self.name_with(chosen, true)
    }

    fn name_with(&self, chosen: &BTreeSet<usize>, makes_exceptions: bool) -> Vec<Who> {
        let (mut names, mut unnamed) = (Vec::new(), chosen.clone());
        for scope in &self.scopes {
            let mostly = |all: &[usize], set: &BTreeSet<usize>| {
                2 * all.iter().filter(|at| set.contains(at)).count() > all.len()
            };
            if !mostly(&scope.anchors, &unnamed) {
                continue;
            }
            let (inside, outside): (BTreeSet<usize>, BTreeSet<usize>) =
                scope.members.iter().partition(|at| chosen.contains(at));
            if !makes_exceptions && !outside.is_empty() {
                continue;
            }
            let mut known: Vec<_> = inside
                .iter()
                .flat_map(|&at| &self.parties[at].members)
                .map(Entity::to_string)
                .collect();
            known.sort();
            unnamed.retain(|at| !inside.contains(at));
            let except =
                if outside.is_empty() { Vec::new() } else { self.name_with(&outside, false) };
            names.push(Who { name: scope.name.clone(), stand_in: true, known, except });
        }
        let mut singles = Vec::new();
        for party in unnamed.into_iter().map(|at| &self.parties[at]) {
            singles.extend(party.members.iter().map(Entity::to_string));
            if party.members.is_empty() {
                let name = own_name(self.case, self.axis, party);
                names.push(Who { name, stand_in: true, known: Vec::new(), except: Vec::new() });
            }
        }
        singles.sort();
        names.extend(singles.into_iter().map(|name| Who {
            known: vec![name.clone()],
            name,
            stand_in: false,
            except: Vec::new(),
        }));
        names
    }
}

/// For the party alone, without what is in narrower groups.
pub fn own_name(case: &Case, axis: Axis, party: &Party) -> String {
    if let Some(Twist::With(others)) = &party.twist {
        let name = |entity: &Entity| match entity.id() {
            crate::search::RESOURCE => format!("any {}", entity.type_name()),
            _ => entity.to_string(),
        };
        return format!(
            "{} together",
            spelling::joined([&party.entity].into_iter().chain(others).map(name), " + ")
        );
    }
    if !party.members.is_empty() {
        return party.entity.to_string();
    }
    phrase(case, axis, Some(party.entity.type_name()), true, party.group.as_ref())
        + &suffix(party.twist.as_ref())
}

fn phrase(
    case: &Case,
    axis: Axis,
    type_name: Option<&str>,
    is_rest: bool,
    group: Option<&Entity>,
) -> String {
    // A stand-in has a type like these only because it must have some type.
    let is_filler = |name: &&str| {
        group.is_some_and(|group| group.type_name() == *name) && is_rest
            || axis == Axis::Subjects && *name == "job"
    };
    let any = if axis == Axis::Subjects { "anyone" } else { "anything" };
    let head = match (type_name.filter(|name| !is_filler(name)), is_rest) {
        (Some(name), false) => format!("any {name}"),
        (Some(name), true) => format!("any other {name}"),
        (None, false) => any.into(),
        (None, true) => format!("{any} else"),
    };
    let Some(group) = group else { return head };
    let is_leaf = case.sides.iter().all(|side| side.children(group).is_empty());
    if is_leaf && axis == Axis::Resources && type_name.is_none() {
        return format!("{group} or anything in it");
    }
    format!("{head} in {group}")
}

fn suffix(twist: Option<&Twist>) -> String {
    match twist {
        Some(Twist::AlsoIn(other)) => format!(" and also in {other}"),
        Some(Twist::About(Person::Silent(_))) => " about a person".into(),
        Some(Twist::About(Person::Refusing(_))) => " about a person who forbids everything".into(),
        Some(Twist::About(Person::Permitting(_))) => {
            " about a person who permits everything".into()
        }
        Some(Twist::About(Person::Speaker(speaker))) => format!(" about {speaker}"),
        Some(Twist::With(_)) | None => String::new(),
    }
}

/// Actions or purposes, with a parent in place of its children if all of them are chosen. None are
/// named if all are chosen, and the few that are left out if that is shorter.
pub fn concepts(case: &Case, all: &[Entity], chosen: &BTreeSet<usize>) -> Vec<String> {
    let positions: HashMap<_, _> = all.iter().zip(0..).collect();
    let name = |chosen: &BTreeSet<usize>| {
        let is_chosen =
            |entity: &Entity| positions.get(entity).is_some_and(|at| chosen.contains(at));
        let below = |entity| case.sides.iter().flat_map(move |side| side.below([entity]));
        let whole: IndexSet<_> = chosen
            .iter()
            .map(|&at| &all[at])
            .filter(|entity| below(entity).all(is_chosen))
            .collect();
        let is_implied = |entity: &Entity| {
            case.sides
                .iter()
                .all(|side| side.parents(entity).iter().any(|parent| whole.contains(parent)))
        };
        let named =
            chosen.iter().map(|&at| &all[at]).filter(|entity| !is_implied(entity)).map(|entity| {
                match entity.id() {
                    "any" if entity.type_name() == "purpose" => "the unnamed purpose".into(),
                    id if whole.contains(entity) => spelling::name(id).into_owned(),
                    id => format!("{} itself", spelling::name(id)),
                }
            });
        named.collect::<Vec<String>>()
    };
    let (named, rest) =
        (name(chosen), name(&(0..all.len()).filter(|at| !chosen.contains(at)).collect()));
    let has_unnamed = chosen.iter().any(|&at| all[at] == Entity::new("purpose", "any"));
    match rest.len() {
        0 => Vec::new(),
        few if has_unnamed && few <= named.len() || few + 2 < named.len() => {
            vec![format!("all but {}", rest.join(", "))]
        }
        _ => named,
    }
}

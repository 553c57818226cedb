//! Who and what is asked about: stand-ins for what is yet to come, and classes of what is known.

use foldhash::HashSet;
use sayso_lang::program::Tier;
use sayso_lang::value::Entity;
use sayso_lang::vocabulary::Type;

use super::{Asker, Case, Party, Person, Twist, twins};
use crate::meaning::clause::{Node, Pattern};
use crate::meaning::literal::Term;
use crate::meaning::side::above_on_either;
use crate::meaning::usage::Named;
use crate::{IndexSet, budget};

const SUBJECT: &str = "(subject)";
pub const RESOURCE: &str = "(resource)";
pub const PERSON: &str = "(person)";

/// In each list, plain stand-ins come first, then known entities, and then twists.
#[derive(Default)]
pub struct Cast {
    pub subjects: Vec<Party>,
    pub resources: Vec<Party>,
    pub lacks_pairs: bool,
}

impl Cast {
    pub fn new(case: &Case, asker: &mut Asker<'_>) -> Self {
        let classes = twins::classes(case);
        let (subjects, resources) = (subjects(case, &classes), resources(case, &classes));
        let mut cast = Self { subjects, resources, lacks_pairs: false };
        let usage = &case.usage;
        cast.lacks_pairs |=
            add_pairs(case, asker, &mut cast.subjects, &usage.subjects, |each| &each.subjects);
        cast.lacks_pairs |=
            add_pairs(case, asker, &mut cast.resources, &usage.resources, |each| &each.resources);
        add_people(case, &mut cast.resources);
        add_joint_uses(case, &mut cast.resources);
        cast
    }
}

fn types(case: &Case) -> impl Iterator<Item = &str> {
    let all: IndexSet<_> =
        case.sides.iter().rev().flat_map(|side| side.vocabulary.types.keys()).collect();
    all.into_iter()
        .map(String::as_str)
        .filter(|name| !matches!(*name, "action" | "purpose" | "function"))
}

fn is_principal(case: &Case, type_name: &str) -> bool {
    case.sides.iter().any(|side| side.is_principal(type_name))
}

fn has_children(case: &Case, node: &Entity) -> bool {
    case.sides.iter().any(|side| !side.children(node).is_empty())
}

/// The named nodes, and the moved or marked ones that are akin to them.
fn groups<'a>(case: &'a Case, named: &'a Named) -> IndexSet<&'a Entity> {
    let types: HashSet<_> = named.nodes.iter().map(Entity::type_name).collect();
    let marked = case.sides.iter().flat_map(|side| &side.survey.marks).map(|mark| &mark.1);
    let others = case.edits.moved.iter().chain(marked).filter(|node| {
        let above = above_on_either(&case.sides, &[node]);
        case.budget.spend(above.len())
            && (types.contains(node.type_name())
                || above.iter().any(|node| named.nodes.contains(*node)))
    });
    named
        .nodes
        .iter()
        .chain(others)
        .filter(|node| !matches!(node.type_name(), "action" | "purpose" | "function"))
        .collect()
}

fn known(case: &Case, classes: &[Vec<Entity>], wanted: impl Fn(&Entity) -> bool) -> Vec<Party> {
    let classes = classes.iter().take_while(|_| !case.budget.is_exhausted());
    let first =
        classes.filter_map(|class| Some((class.first().filter(|first| wanted(first))?, class)));
    first.map(|(first, class)| Party::known(case, first.clone(), class.clone())).collect()
}

fn subjects(case: &Case, classes: &[Vec<Entity>]) -> Vec<Party> {
    let named = &case.usage.subjects;
    let mut askers: IndexSet<_> = types(case)
        .filter(|name| is_principal(case, name) || named.types.contains(*name))
        .collect();
    for side in &case.sides {
        for node in side.clauses.iter().flat_map(|clause| &clause.pattern.subjects) {
            if let Node::Category(name) = node
                && let Some([Type::Entity(Some(id))]) =
                    side.vocabulary.relations.get(name).map(|each| &each.columns[..])
            {
                askers.insert(side.vocabulary.type_name(*id));
            }
        }
        // What is in a role, and is not another role, asks even if its type is no `principal`.
        let members = side.below(&named.nodes).into_iter().filter(|node| {
            let parents = side.parents(node);
            !has_children(case, node)
                && !parents.is_empty()
                && parents.iter().all(|parent| parent.type_name() != node.type_name())
        });
        askers.extend(members.filter(|node| !named.nodes.contains(*node)).map(Entity::type_name));
    }
    if askers.is_empty() {
        // Anything can ask, and this type is always declared.
        askers.insert("job");
    }
    let groups = groups(case, named)
        .into_iter()
        .filter(|node| !askers.contains(node.type_name()) || has_children(case, node));
    let mut all = Vec::new();
    for group in
        [None].into_iter().chain(groups.map(Some)).take_while(|_| !case.budget.is_exhausted())
    {
        all.extend(
            askers
                .iter()
                .map(|name| Party::new(case, Entity::new(name, SUBJECT), group.cloned(), None)),
        );
    }
    all.extend(known(case, classes, |entity| askers.contains(entity.type_name())));
    all
}

fn resources(case: &Case, classes: &[Vec<Entity>]) -> Vec<Party> {
    let named = &case.usage.resources;
    let in_use: HashSet<_> =
        classes.iter().filter_map(|class| Some(class.first()?.type_name())).collect();
    let is_built_in = |name| matches!(name, "dataset" | "column" | "job");
    let mut kinds: IndexSet<_> = types(case)
        .filter(|name| !is_built_in(name) || in_use.contains(name) || named.types.contains(*name))
        .collect();
    kinds.extend(kinds.is_empty().then_some("dataset"));
    let is_record = |name: &str| {
        let mut declared = case.sides.iter().filter_map(|side| side.vocabulary.types.get(name));
        named.types.contains(name) || declared.any(|each| !each.attributes.is_empty())
    };
    let stand_in = |name, group: Option<&Entity>| {
        Party::new(case, Entity::new(name, RESOURCE), group.cloned(), None)
    };
    let mut all: Vec<_> = kinds.iter().map(|name| stand_in(name, None)).collect();
    for group in groups(case, named).into_iter().take_while(|_| !case.budget.is_exhausted()) {
        let own = group.type_name();
        let is_single = is_record(own)
            || is_principal(case, own)
            || case.sides.iter().any(|side| {
                !side.people(group).is_empty()
                    || side.parents(group).iter().any(|parent| parent.type_name() != own)
            });
        if !is_built_in(own) && (!is_single || has_children(case, group)) {
            all.extend(
                kinds
                    .iter()
                    .filter(|name| **name == own || is_record(name))
                    .map(|name| stand_in(name, Some(group))),
            );
        }
    }
    // A column of a dataset is asked about as a field.
    let is_field = |entity: &Entity| {
        entity.type_name() == "column"
            && case
                .sides
                .iter()
                .all(|side| side.above([entity]).iter().any(|node| node.type_name() == "dataset"))
    };
    all.extend(known(case, classes, |entity| {
        kinds.contains(entity.type_name()) && !is_field(entity)
    }));
    all
}

/// Puts a stand-in in a second group where a change concerns the first, and one could undo or
/// enable what the other gives. Gives whether there were too many.
fn add_pairs(
    case: &Case,
    asker: &mut Asker<'_>,
    all: &mut Vec<Party>,
    named: &Named,
    targets: fn(&Pattern) -> &Vec<Node>,
) -> bool {
    let mut concerned: HashSet<_> = case.edits.moved.iter().collect();
    for suspect in &case.suspects {
        concerned.extend(targets(&suspect.pattern).iter().filter_map(Node::entity));
        concerned.extend(
            suspect.clause.literals().flat_map(|literal| &literal.terms).filter_map(Term::entity),
        );
    }
    let marked: HashSet<_> =
        case.sides.iter().flat_map(|side| &side.survey.marks).map(|mark| &mark.1).collect();
    let is_entangled = |party: &Party| {
        party.above.iter().any(|node| named.entangled.contains(node) || marked.contains(node))
    };
    let grouped: Vec<_> = all
        .iter()
        .enumerate()
        .filter_map(|(at, party)| Some((at, party, party.group.as_ref()?, is_entangled(party))))
        .collect();
    let mut pairs = Vec::new();
    for &(at, first, group, entangled) in grouped.iter().filter(|each| concerned.contains(each.2)) {
        if !case.budget.spend(grouped.len()) {
            break;
        }
        for &(other_at, second, other, also_entangled) in &grouped {
            let same_type = first.entity == second.entity;
            // Of two groups with no type of record in common, each has a stand-in of its own type.
            let both_plain = first.entity.type_name() == group.type_name()
                && second.entity.type_name() == other.type_name();
            let is_new = !(first.above.contains(other)
                || second.above.contains(group)
                || concerned.contains(other) && other_at < at);
            if !((same_type || both_plain) && is_new && (entangled || also_entangled)) {
                continue;
            }
            if pairs.len() == budget::PAIRS {
                all.extend(pairs);
                return true;
            }
            let pair = Party::new(
                case,
                first.entity.clone(),
                Some(group.clone()),
                Some(Twist::AlsoIn(other.clone())),
            );
            if asker.could_hold(pair.facts(&pair.entity)) {
                pairs.push(Party { bases: vec![at, other_at], ..pair });
            }
        }
    }
    all.extend(pairs);
    false
}

fn add_people(case: &Case, all: &mut Vec<Party>) {
    let someone =
        Entity::new(types(case).find(|name| is_principal(case, name)).unwrap_or("job"), PERSON);
    let mut people = IndexSet::default();
    people.extend(case.usage.reads_about.then(|| Person::Silent(someone.clone())));
    let speakers = case.suspects.iter().filter_map(|suspect| suspect.clause.speaker.as_ref());
    let speakers = speakers.chain(case.edits.all.iter().flat_map(|edit| &edit.entities));
    people.extend(
        speakers
            .filter(|entity| case.usage.speakers.contains(*entity))
            .cloned()
            .map(Person::Speaker),
    );
    for clause in case.suspects.iter().map(|suspect| &suspect.clause) {
        if clause.speaker.is_none() && clause.tier == Tier::Ordinary {
            people.insert(if clause.permits { Person::Refusing } else { Person::Permitting }(
                someone.clone(),
            ));
        }
    }
    let plain =
        all.iter().take_while(|party| party.members.is_empty() && party.twist.is_none()).count();
    for person in people.into_iter().take_while(|_| !case.budget.is_exhausted()) {
        for at in 0..plain {
            let party = Party::new(
                case,
                all[at].entity.clone(),
                all[at].group.clone(),
                Some(Twist::About(person.clone())),
            );
            all.push(Party { bases: vec![at], ..party });
        }
    }
}

/// The very things that a statement `on a + b` names.
fn add_joint_uses(case: &Case, all: &mut Vec<Party>) {
    let clauses = case.sides.iter().flat_map(|side| &side.clauses);
    let uses: IndexSet<_> =
        clauses.map(|clause| &clause.pattern.resources).filter(|nodes| nodes.len() > 1).collect();
    for nodes in uses.into_iter().take_while(|_| !case.budget.is_exhausted()) {
        let entities = nodes.iter().map(|node| match node {
            Node::Entity(entity) => Some(entity.clone()),
            Node::Every(type_name) => Some(Entity::new(type_name, RESOURCE)),
            Node::Top | Node::Category(_) => None,
        });
        let Some(entities) = entities.collect::<Option<Vec<_>>>() else { continue };
        let is_base = |party: &Party| {
            party.twist.is_none() && party.group.is_none() && entities.contains(&party.entity)
        };
        let bases = (0..all.len()).filter(|&at| is_base(&all[at])).collect();
        case.budget.spend(all.len());
        all.push(Party {
            bases,
            ..Party::new(case, entities[0].clone(), None, Some(Twist::With(entities[1..].to_vec())))
        });
    }
}

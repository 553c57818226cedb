//! Builds a request that two statements both match, from the policy's own entities if it can.

use sayso_lang::condition::{Term, leaves};
use sayso_lang::value::{Value, spelling};
use sayso_lang::vocabulary::{AttributeId, TypeId};
use sayso_lang::{Fact, Request};

use super::Linter;
use crate::finding::Witness;
use crate::line::{Line, Reach};
use crate::logic::{Fixed, Meaning, Question, Reading, Want};
use crate::world::{Node, World};

/// Choices tried in each dimension.
const TRIED: usize = 3;
/// Members of a target that those are picked from.
const SEEN: usize = 12;

/// A resource, and the one field to ask for if the statements meet only there.
type Cell<'a> = (Node, Option<&'a str>);
type Pair<'a> = [&'a Line<'a>; 2];

pub struct Witnesses<'a> {
    world: &'a World<'a>,
    /// What stands in for `anyone`, and for `anything`.
    anyone: Vec<Node>,
    anything: Vec<Node>,
}

impl<'a> Witnesses<'a> {
    pub fn new(linter: &'a Linter<'a>) -> Self {
        let world = linter.world;
        let types = (TypeId::DATASET.0..world.vocabulary.types.len() as u32).map(TypeId);
        let some = types
            .flat_map(|id| world.of_type(id).iter().filter(|&&it| world.is_leaf(it)).take(TRIED));
        let (mut anyone, mut anything): (Vec<Node>, Vec<Node>) =
            some.partition(|&&it| world.is_principal(it));
        if anyone.is_empty() {
            anyone.extend(anything.first());
        }
        anything.extend(anyone.first());
        Self { world, anyone, anything }
    }

    pub fn find(&self, permit: &'a Line<'a>, forbid: &'a Line<'a>) -> Option<Witness> {
        let (world, pair) = (self.world, [permit, forbid]);
        let both = |question: Question<'a>| {
            question
                .with(Reading::when(permit), Want::True)
                .with(Reading::when(forbid), Want::NotFalse)
        };
        if both(Question::in_general(world, Fixed::default())).is_impossible() {
            return None;
        }
        let (named, dimensions) = (self.named_in_conditions(pair), self.dimensions(pair)?);
        let of_kind = |id| named.iter().copied().filter(move |&it| world.has_type(it, id));
        let actions = of_kind(TypeId::ACTION).collect::<Vec<_>>();
        let actions =
            self.shared(pair.map(|it| &it.actions[..]), &actions, world.declared_actions());
        let purposes = self.purposes(pair, &of_kind(TypeId::PURPOSE).collect::<Vec<_>>());
        let things: Vec<_> = named
            .iter()
            .copied()
            .filter(|&it| !world.type_of(it).is_some_and(TypeId::is_declared_by_name))
            .collect();
        for cell in self.cells(pair, &things) {
            for subject in self.subjects(pair, &[&world.people(cell.0)[..], &things].concat()) {
                for (&action, &purpose) in
                    actions.iter().flat_map(|a| purposes.iter().map(move |p| (a, p)))
                {
                    let fixed = Fixed {
                        subject: Some(subject),
                        action: Some(action),
                        resource: Some(cell.0),
                        purpose,
                        dimensions: dimensions.clone(),
                    };
                    let values = both(Question::on_the_facts(world, fixed.clone())).example();
                    if let Some(witness) =
                        values.and_then(|it| self.spell(forbid, &fixed, cell, it))
                    {
                        return Some(witness);
                    }
                }
            }
        }
        None
    }

    /// Members of the entities that the conditions name, which a request may need to meet them.
    fn named_in_conditions(&self, pair: Pair<'a>) -> Vec<Node> {
        let mut named = Vec::new();
        for line in pair {
            let goals =
                line.statement.condition.iter().flat_map(|condition| leaves(&condition.goals));
            let terms = goals
                .flat_map(|goal| goal.literal.terms())
                .filter(|it| matches!(it, Term::Constant(_) | Term::Me));
            for node in terms.filter_map(|term| line.voice.node(self.world, term)).take(SEEN) {
                named.extend(self.world.below(node).iter().find(|&it| self.world.is_leaf(it)));
            }
        }
        named
    }

    /// The first few of a target's members that pass the test.
    fn members(&self, reach: Reach, stand_ins: &[Node], test: impl Fn(Node) -> bool) -> Vec<Node> {
        let world = self.world;
        let pick = |nodes: &mut dyn Iterator<Item = Node>| {
            nodes.inspect(|_| world.budget.spend(1)).filter(|&node| test(node)).take(SEEN).collect()
        };
        match reach {
            Reach::All => pick(&mut stand_ins.iter().copied()),
            // The deepest come last, and are the likeliest to be single people and records.
            Reach::Under(node) => pick(&mut world.below(node).iter().rev()),
            Reach::Every(id) => pick(&mut world.of_type(id).iter().copied()),
            Reach::Category(_, id, _) => pick(&mut world.rows(id).filter_map(|row| match row {
                [Value::Entity(entity)] => world.node(entity),
                _ => None,
            })),
        }
    }

    /// Members of the smaller side of each pair of targets, single things first.
    fn search(
        &self,
        targets: [&[Reach]; 2],
        stand_ins: &[Node],
        test: impl Fn(Node) -> bool,
    ) -> Vec<Node> {
        let world = self.world;
        let size = |reach: &Reach| match *reach {
            Reach::All => usize::MAX,
            Reach::Under(node) => world.below(node).len(),
            Reach::Every(id) => world.of_type(id).len(),
            Reach::Category(..) => 0,
        };
        let pairs = targets[0].iter().flat_map(|&a| targets[1].iter().map(move |&b| [a, b]));
        let meeting = pairs.filter(|&[a, b]| world.may_meet(a, b));
        let smaller = meeting.filter_map(|pair| pair.into_iter().min_by_key(size));
        let mut found: Vec<_> =
            smaller.take(SEEN).flat_map(|it| self.members(it, stand_ins, &test)).collect();
        found.sort_by_key(|&node| (!world.is_leaf(node), world.is_invented(node), node));
        found
    }

    fn shared(&self, targets: [&[Reach]; 2], favoured: &[Node], stand_ins: &[Node]) -> Vec<Node> {
        let in_both =
            |node| targets.iter().all(|side| side.iter().any(|&it| self.world.holds(it, node)));
        let mut found: Vec<_> =
            favoured.iter().copied().filter(|&it| in_both(it)).take(TRIED).collect();
        found.extend(self.search(targets, stand_ins, in_both).into_iter().take(TRIED));
        found.dedup();
        found
    }

    /// Principals first.
    fn subjects(&self, pair: Pair<'a>, favoured: &[Node]) -> Vec<Node> {
        let mut found = self.shared(pair.map(|it| &it.subjects[..]), favoured, &self.anyone);
        found.sort_by_key(|&node| !self.world.is_principal(node));
        found
    }

    /// `None` is a request with no purpose.
    fn purposes(&self, pair: Pair<'a>, named: &[Node]) -> Vec<Option<Node>> {
        let targets = pair.map(|line| &line.purposes[..]);
        let none = (targets == [[Reach::All]; 2]).then_some(None);
        let declared = self.shared(targets, named, self.world.declared_purposes());
        none.into_iter().chain(declared.into_iter().map(Some)).take(TRIED).collect()
    }

    fn dimensions(&self, pair: Pair<'a>) -> Option<Vec<(AttributeId, Node)>> {
        let vocabulary = self.world.vocabulary;
        let mut given = Vec::new();
        for (position, &kind) in vocabulary.dimensions.iter().enumerate() {
            let [a, b] = pair.map(|line| {
                let named = line.dimensions.iter().find(|(each, _)| *each == position);
                [named.map_or(Reach::All, |&(_, node)| Reach::Under(node))]
            });
            if [a, b] != [[Reach::All]; 2] {
                let node = self
                    .shared([&a, &b], &[], &[])
                    .into_iter()
                    .find(|&it| self.world.has_type(it, kind))?;
                given.push((vocabulary.attribute_id(vocabulary.type_name(kind))?, node));
            }
        }
        Some(given)
    }

    fn cells(&self, pair: Pair<'a>, favoured: &[Node]) -> Vec<Cell<'a>> {
        let (world, targets) = (self.world, pair.map(|line| &line.resources[..]));
        let fits = |node| self.cell(pair, node).is_some();
        let mut stand_ins =
            pair[0].voice.speaker.map_or_else(Vec::new, |it| world.resources_about(it));
        stand_ins.extend(&self.anything);
        let mut nodes: Vec<_> =
            favoured.iter().copied().filter(|&it| fits(it)).take(TRIED).collect();
        nodes.extend(self.search(targets, &stand_ins, fits));
        // A category of fields has no records under it, so they come from the other side or by type.
        let categories = targets.concat().into_iter().filter_map(Reach::node);
        let types: Vec<_> =
            categories.flat_map(|node| world.types_with_a_field_under(node)).take(SEEN).collect();
        if !types.is_empty() {
            let reaches =
                targets.concat().into_iter().take(SEEN).chain(types.into_iter().map(Reach::Every));
            let records = reaches.flat_map(|reach| self.members(reach, &stand_ins, fits));
            nodes.splice(
                ..0,
                records.filter(|&it| world.is_leaf(it)).take(TRIED).collect::<Vec<_>>(),
            );
        }
        nodes.dedup();
        nodes.into_iter().filter_map(|node| self.cell(pair, node)).take(2 * TRIED).collect()
    }

    fn cell(&self, pair: Pair<'a>, node: Node) -> Option<Cell<'a>> {
        let world = self.world;
        if pair[0].voice.speaker.is_some_and(|speaker| !world.people(node).contains(&speaker)) {
            return None;
        }
        let covers = |line: &Line<'_>, field: Option<&str>, categories: &[Node]| {
            let fields = &line.statement.fields;
            let by_category = |target: Reach| {
                target
                    .node()
                    .is_some_and(|group| categories.iter().any(|&it| world.is_in(it, group)))
            };
            (fields.is_empty() || fields.iter().any(|name| Some(name.as_str()) == field))
                && line.resources.iter().any(|&it| world.holds(it, node) || by_category(it))
        };
        if pair.iter().all(|line| covers(line, None, &[])) {
            return Some((node, None));
        }
        let mut fields = world.fields(node).into_iter();
        let field = fields
            .find(|(name, categories)| pair.iter().all(|it| covers(it, Some(name), categories)));
        field.map(|(name, _)| (node, Some(name)))
    }

    /// The other resources that a joint forbid needs the request to touch.
    fn companions(&self, forbid: &Line<'_>, (resource, field): Cell<'_>) -> Option<Vec<Node>> {
        if forbid.resources.len() == 1 {
            return Some(Vec::new());
        }
        let untouched = forbid.resources.iter().filter(|&&it| !self.world.holds(it, resource));
        let member = |&reach| {
            self.members(reach, &self.anything, |it| self.world.holds(reach, it)).first().copied()
        };
        untouched.map(member).collect::<Option<_>>().filter(|_| field.is_none())
    }

    fn spell(
        &self,
        forbid: &Line<'_>,
        fixed: &Fixed,
        cell: Cell<'_>,
        values: Vec<(Meaning<'_>, Value)>,
    ) -> Option<Witness> {
        let (world, vocabulary) = (self.world, self.world.vocabulary);
        let entity = |node| world.entity(node).clone();
        let request = Request {
            together_with: self.companions(forbid, cell)?.into_iter().map(entity).collect(),
            fields: cell.1.into_iter().map(String::from).collect(),
            purpose: fixed.purpose.map(|node| world.entity(node).id().into()),
            ..Request::new(
                entity(fixed.subject?),
                world.entity(fixed.action?).id().into(),
                entity(cell.0),
            )
        };
        let mut context: Vec<_> =
            fixed.dimensions.iter().map(|&(id, it)| (id, entity(it).into())).collect();
        let (mut at, mut given) = (None, Vec::new());
        for (meaning, value) in values {
            match meaning {
                Meaning::Now => at = Some(value.to_string()),
                Meaning::Context(id) => {
                    vocabulary
                        .check_value(&value, &vocabulary.context.get(&id)?.value_type)
                        .ok()?;
                    context.push((id, value));
                }
                Meaning::Attribute(entity, id) => {
                    given.push(Fact::Attribute {
                        entity,
                        name: vocabulary.attribute_name(id).into(),
                        value,
                    });
                }
                Meaning::Row(row) => given.extend((value == true.into()).then_some(row)),
                Meaning::Term(..) | Meaning::Literal(..) => return None,
            }
        }
        given.iter().try_for_each(|fact| fact.check(vocabulary)).ok()?;
        let context: Vec<_> = context
            .iter()
            .map(|(id, value)| format!("{}: {value}", vocabulary.attribute_name(*id)))
            .collect();
        let request = match context.as_slice() {
            [] => request.to_string(),
            values => format!("{request} context {{ {} }}", spelling::joined(values, ", ")),
        };
        Some(Witness { request, at, given: given.iter().map(Fact::to_string).collect() })
    }
}

//! All that one side has and the other lacks, apart from statements and bounds.

use std::collections::BTreeSet;

use foldhash::HashSet;
use sayso_lang::ast::Mark;
use sayso_lang::program::Target;
use sayso_lang::value::{Entity, spelling};
use sayso_lang::vocabulary::PurposeId;
use sayso_lang::{Fact, Place, entities_in};

use super::clause::sorted;
use super::condition::Reader;
use super::declarations;
use super::effects::effects;
use super::literal::{Renaming, Term};
use super::side::{Side, Sides};
use super::usage::Usage;
use crate::IndexMap;
use crate::budget::Budget;
use crate::report::{Caveat, Effect};

/// What it takes for an edit to need no caveat.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Burden {
    /// Nothing will do, for this reason.
    Unmet(&'static str),
    /// A difference in access for one of its entities.
    Shown,
    /// That, or that every value was tried in the conditions that those entities meet.
    Tried,
}

#[derive(Clone)]
pub struct Edit {
    pub side: usize,
    /// Edits with one heading share a caveat.
    pub heading: String,
    pub text: String,
    pub place: Option<Place>,
    pub entities: Vec<Entity>,
    pub burden: Burden,
}

pub struct Edits {
    pub all: Vec<Edit>,
    pub declarations: Vec<Caveat>,
    pub effects: Vec<Effect>,
    /// Groups that have other parents or marks than before.
    pub moved: Vec<Entity>,
    /// Whether a request can be decided differently even if the same statements match it.
    pub reach_everywhere: bool,
}

impl Edits {
    pub fn between(sides: &Sides, usage: &Usage, budget: &Budget) -> Self {
        let (mut all, mut moved) = (Vec::new(), Vec::new());
        let items = sides.each_ref().map(|side| items(side, usage));
        for (side, own) in items.iter().enumerate() {
            let edits = own.iter().filter(|(key, _)| !items[1 - side].contains_key(*key));
            all.extend(edits.map(|(_, edit)| Edit { side, ..edit.clone() }));
            let marks = sides[side]
                .survey
                .marks
                .iter()
                .filter(|mark| !sides[1 - side].survey.marks.contains(mark));
            moved.extend(marks.map(|mark| mark.1.clone()));
        }
        for (side, own) in sides.iter().enumerate() {
            let theirs: HashSet<_> = sides[1 - side].survey.facts.iter().collect();
            for fact in own.survey.facts.iter().filter(|fact| !theirs.contains(fact)) {
                let edit = fact_edit(fact, side, sides, usage, budget)
                    .or_else(|| own.survey.has_grants.then(|| read_by_grants(fact, side)));
                if let (Fact::Edge { child, .. }, Some(Edit { burden: Burden::Shown, .. })) =
                    (fact, &edit)
                {
                    moved.push(child.clone());
                }
                all.extend(edit);
            }
        }
        let declarations = declarations::caveats(sides);
        let [old, new] =
            sides.each_ref().map(|side| side.survey.known.iter().collect::<HashSet<_>>());
        let reach_everywhere = !all.is_empty() || !declarations.is_empty() || old != new;
        Self { all, declarations, effects: effects(sides), moved, reach_everywhere }
    }
}

/// `None` if neither policy can see the change.
fn fact_edit(
    fact: &Fact,
    side: usize,
    sides: &Sides,
    usage: &Usage,
    budget: &Budget,
) -> Option<Edit> {
    let tried_unless = |is_entangled| if is_entangled { Burden::Shown } else { Burden::Tried };
    let (heading, entities, burden) = match fact {
        Fact::Edge { child, parent } => {
            let matters = |node: &Entity| {
                usage.named.contains(node)
                    || matches!(
                        node.type_name(),
                        "action" | "purpose" | "dataset" | "column" | "function"
                    )
                    || !sides[side].people(node).is_empty()
            };
            if !usage.reads_edges && !budget.is_exhausted() {
                let (gained, had) = (sides[side].above([parent]), sides[1 - side].above([child]));
                budget.spend(gained.len() + had.len());
                gained.iter().find(|node| !had.contains(*node) && matters(node))?;
            }
            let is_entangled = usage.reads_far || is_group(child, parent, sides, usage);
            ("edges".into(), vec![child], tried_unless(is_entangled))
        }
        Fact::About { resource, .. } => {
            ("`about` facts".into(), vec![resource], tried_unless(usage.reads_far))
        }
        Fact::Attribute { entity, name, .. } => {
            usage.attributes.get(name)?;
            (
                format!("values of `{name}`"),
                vec![entity],
                tried_unless(usage.entangled_attributes.contains(name)),
            )
        }
        Fact::Row { relation, values, .. } => {
            usage.relations.get(relation)?;
            let burden = tried_unless(usage.entangled_relations.contains(relation));
            (format!("rows of `{relation}`"), values.iter().flat_map(entities_in).collect(), burden)
        }
    };
    let entities = entities.into_iter().cloned().collect();
    Some(Edit { side, heading, text: fact.to_string(), place: None, entities, burden })
}

fn read_by_grants(fact: &Fact, side: usize) -> Edit {
    let burden = Burden::Unmet("no statement reads it, but a grant may");
    Edit {
        side,
        heading: "grants".into(),
        text: fact.to_string(),
        place: None,
        entities: Vec::new(),
        burden,
    }
}

/// Whether the child of an edge matters other than as a subject or a resource in its own right.
fn is_group(child: &Entity, parent: &Entity, sides: &Sides, usage: &Usage) -> bool {
    let own = child.type_name();
    own == parent.type_name()
        || parent.type_name() == "function"
        || sides.iter().any(|side| {
            !side.children(child).is_empty()
                || side.vocabulary.types.get(own).is_some_and(|declared| declared.dimension)
                || !side.is_principal(own)
                    && usage.subjects.nodes.iter().any(|node| node.type_name() == own)
        })
}

/// By what each means.
#[derive(Default)]
struct Items(IndexMap<String, Edit>);

impl Items {
    fn add(
        &mut self,
        key: String,
        text: String,
        place: Option<&Place>,
        entities: Vec<Entity>,
        burden: Burden,
    ) {
        let heading = place.map_or_else(|| text.clone(), Place::to_string);
        self.0
            .insert(key, Edit { side: 0, heading, text, place: place.cloned(), entities, burden });
    }

    fn add_written(
        &mut self,
        reader: Reader<'_>,
        meaning: String,
        place: &Place,
        entities: Vec<Entity>,
        burden: Burden,
    ) {
        self.add(
            format!("{:?} {meaning}", reader.speaker),
            place.text().into(),
            Some(place),
            entities,
            burden,
        );
    }
}

fn items(side: &Side, usage: &Usage) -> IndexMap<String, Edit> {
    let mut items = Items::default();
    for (mark, entity) in &side.survey.marks {
        let word = match mark {
            Mark::Strict => "strict",
            Mark::Lenient => "lenient",
            Mark::Review => "review",
        };
        let text = format!("{word} {entity}");
        items.add(text.clone(), text, None, vec![entity.clone()], Burden::Shown);
    }
    for (type_name, declared) in &side.vocabulary.types {
        for (&id, field) in &declared.attributes {
            for category in &field.categories {
                let text =
                    format!("{type_name}.{} in {category}", side.vocabulary.attribute_name(id));
                items.add(text.clone(), text, None, vec![category.clone()], Burden::Shown);
            }
        }
    }
    for reader in side.readers() {
        add_rules(&mut items, reader, usage);
        add_wishes(&mut items, reader);
        add_guards(&mut items, reader);
    }
    items.0
}

fn add_rules(items: &mut Items, reader: Reader<'_>, usage: &Usage) {
    let mark = |purpose: Option<PurposeId>| reader.mark(purpose.filter(|&id| id != PurposeId::ANY));
    let is_read = |relation| usage.relations.contains(reader.relation(relation));
    for row in reader.program.rows.iter().filter(|row| is_read(row.relation)) {
        let terms = reader.terms(&row.arguments);
        let meaning = format!(
            "{}({}){}",
            reader.relation(row.relation),
            spelling::joined(&terms, ", "),
            mark(row.purpose)
        );
        let entities =
            terms.iter().filter_map(Term::entity).chain(reader.speaker).cloned().collect();
        items.add_written(reader, meaning, &row.place, entities, Burden::Shown);
    }
    for rule in reader.program.rules.iter().filter(|rule| is_read(rule.relation)) {
        for branch in reader.condition(Some(&rule.body)).branches {
            let mut renaming = Renaming::default();
            let head: Vec<_> =
                reader.terms(&rule.head).iter().map(|term| renaming.term(term)).collect();
            let (name, body) = (reader.relation(rule.relation), renaming.conjunction(&branch));
            let meaning = format!("{name}{head:?}{} if {body}", mark(rule.purpose));
            let burden = Burden::Unmet("a rule is compared only on the facts at hand");
            items.add_written(reader, meaning, &rule.place, Vec::new(), burden);
        }
    }
}

/// Stances and delegates.
fn add_wishes(items: &mut Items, reader: Reader<'_>) {
    let speaker = || reader.speaker.cloned().into_iter().collect();
    for stance in &reader.program.stances {
        let open_to: BTreeSet<_> =
            stance.open_to.iter().map(|&target| reader.node(target)).collect();
        let meaning = format!("stance {open_to:?} on {}", reader.node(stance.on));
        items.add_written(reader, meaning, &stance.place, speaker(), Burden::Shown);
    }
    for delegate in &reader.program.delegates {
        let to = reader.node(Target::Entity(delegate.to));
        for on in sorted(delegate.on.iter().map(|&target| reader.node(target))) {
            for purpose in reader.purposes(&delegate.purposes) {
                let meaning = format!("delegate {to} on {on} for {purpose}");
                items.add_written(reader, meaning, &delegate.place, speaker(), Burden::Shown);
            }
        }
    }
}

/// Constraints and functions, which decide on writes.
fn add_guards(items: &mut Items, reader: Reader<'_>) {
    for constraint in &reader.program.constraints {
        for branch in reader.condition(Some(&constraint.condition)).branches {
            let meaning = format!("never {}", Renaming::default().conjunction(&branch));
            let burden = Burden::Unmet("which writes a `never` refuses is not compared");
            items.add_written(reader, meaning, &constraint.place, Vec::new(), burden);
        }
    }
    for (function, name) in reader.program.functions.iter().zip(reader.vocabulary.functions.keys())
    {
        let mut needs: BTreeSet<_> =
            function.needs.iter().map(|&id| reader.vocabulary.action_name(id)).collect();
        needs.extend(needs.is_empty().then_some("read"));
        let requires = function
            .requires
            .iter()
            .map(|(each, _)| reader.condition(Some(each)).text(&mut Renaming::default()));
        let shape = (
            function.kind,
            function.parameters.len(),
            function.min_people,
            needs,
            requires.collect::<BTreeSet<_>>(),
        );
        let burden = Burden::Unmet(
            "a function is compared only on the objects already derived, and not on who may derive more",
        );
        items.add(
            format!("function {name} {shape:?}"),
            format!("function {name}"),
            Some(&function.place),
            Vec::new(),
            burden,
        );
    }
}

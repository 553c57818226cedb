//! Puts a scene to one engine, for every field and purpose.

use sayso_engine::{Citation, Command, Decision, Engine, Holder};
use sayso_lang::ast::{Change, Mark};
use sayso_lang::value::{Entity, Value};
use sayso_lang::{Fact, Given, Outcome, Request, Source};

use super::scene::Scene;
use super::{Case, Party};
use crate::meaning::condition::Reader;
use crate::meaning::literal::Renaming;
use crate::report::Direction;
use crate::{IndexSet, budget};

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Answer {
    pub outcome: Outcome,
    /// Sorted, and with `subject` and `resource` for the request's own.
    pub duties: Vec<String>,
}

/// The old answer and the new, as positions among the asker's.
pub type Shift = [usize; 2];

const DENY: usize = 0;
const PERMIT: usize = 1;

pub struct Asker<'a> {
    case: &'a Case,
    engines: [&'a mut Engine; 2],
    pub purposes: Vec<Entity>,
    /// Elsewhere, an answer is its position here.
    pub answers: IndexSet<Answer>,
    /// Whether a request for a whole record tells the answer for each field.
    lists_fields: bool,
    /// Whether a decision ran out of its own budget, and so was denied.
    pub was_starved: bool,
}

impl<'a> Asker<'a> {
    pub fn new(case: &'a Case, engines: [&'a mut Engine; 2]) -> Self {
        let lists_fields = case.sides.iter().all(|side| {
            side.survey.marks.iter().all(|mark| mark.0 != Mark::Review)
                && side.clauses.iter().all(|each| {
                    each.duties.is_empty() && (each.permits || each.pattern.resources.len() == 1)
                })
        });
        let answers =
            [Outcome::Deny, Outcome::Permit].map(|outcome| Answer { outcome, duties: Vec::new() });
        Self {
            case,
            engines,
            purposes: case.purposes(),
            answers: answers.into_iter().collect(),
            lists_fields,
            was_starved: false,
        }
    }

    /// `None` if the two answers do not differ.
    pub fn direction(&self, [old, new]: Shift) -> Option<Direction> {
        Direction::of(&self.answers[old], &self.answers[new])
    }

    /// Those that it has on either side.
    pub fn fields(&self, resource: &Party) -> Vec<String> {
        let request =
            Request::new(resource.entity.clone(), "create".into(), resource.entity.clone());
        let all =
            self.engines.iter().rev().flat_map(|engine| engine.fields_of(&request, self.case.now));
        all.collect::<IndexSet<_>>().into_iter().collect()
    }

    pub fn has_row_like(&self, relation: &str, pattern: &[Option<Value>]) -> bool {
        self.case.budget.spend(budget::DECISION);
        self.engines.iter().any(|engine| {
            let declared = engine.vocabulary().relations.get_full(relation);
            declared.filter(|declared| declared.2.columns.len() == pattern.len()).is_some_and(
                |(id, ..)| {
                    engine.has_row_like(
                        sayso_lang::vocabulary::RelationId(id as u32),
                        pattern,
                        self.case.now,
                    )
                },
            )
        })
    }

    /// False if a `never` is seen to rule these facts out on both sides.
    pub fn could_hold(&mut self, facts: Vec<Fact>) -> bool {
        let (case, known) = (self.case, self.case.sides[1].survey.known.len());
        let allows = |engine: &mut &mut Engine| {
            case.budget.spend(budget::WRITE + budget::DECISION * known);
            engine.supposing(vec![write(&facts)], true, case.now, |_| ()).is_some()
        };
        !case.usage.has_constraints
            || known > budget::GUARDED
            || self.engines.iter_mut().any(allows)
    }

    /// For each purpose in turn, the answer for the whole resource and then for each field.
    /// `None` if the side refuses what the scene supposes, or the budget has run out.
    pub fn answers(&mut self, side: usize, scene: &Scene, fields: &[String]) -> Option<Vec<usize>> {
        let Self { case, engines, purposes, answers, lists_fields, was_starved } = self;
        let mut work = |engine: &Engine, mut request: Request| {
            let (mut all, mut for_any_purpose) = (Vec::new(), None::<Vec<usize>>);
            for purpose in purposes.iter() {
                let Ok(id) = engine.vocabulary().purpose_id(purpose.id()) else {
                    all.extend(std::iter::repeat_n(DENY, 1 + fields.len()));
                    continue;
                };
                if let Some(row) = &for_any_purpose {
                    all.extend(row);
                    continue;
                }
                request.purpose = Some(purpose.id().to_owned()).filter(|name| name != "any");
                let mut mattered = false;
                let mut decide = |field: Option<&String>| {
                    request.fields = field.into_iter().cloned().collect();
                    let (decision, by_purpose) = engine.decide_under(&request, id, scene.time);
                    mattered |= by_purpose;
                    *was_starved |= decision.reason == sayso_lang::Reason::Budget;
                    let answer = answers.insert_full(answer(engine, &request, &decision)).0;
                    let cost = budget::DECISION + fields.len() + decision.steps as usize;
                    case.budget.spend(cost).then_some((answer, decision.fields.unwrap_or_default()))
                };
                let (whole, listed) = decide(None)?;
                let mut row = vec![whole];
                let listed: IndexSet<_> = listed.iter().collect();
                for field in fields {
                    let as_listed = if listed.contains(field) { PERMIT } else { DENY };
                    row.push(if *lists_fields { as_listed } else { decide(Some(field))?.0 });
                }
                all.extend(&row);
                for_any_purpose = (!mattered).then_some(row);
            }
            case.budget.spend(all.len()).then_some(all)
        };
        within(case, engines[side], scene, &mut work)?
    }

    pub fn citations(
        &mut self,
        side: usize,
        scene: &Scene,
        field: Option<&String>,
        purpose: usize,
    ) -> Vec<Citation> {
        let name = self.purposes[purpose].id();
        let cite = |engine: &Engine, request: Request| {
            let purpose = Some(name.to_owned()).filter(|name| name != "any");
            let request =
                Request { fields: field.into_iter().cloned().collect(), purpose, ..request };
            Some(engine.citations(&request, engine.vocabulary().purpose_id(name).ok()?, scene.time))
        };
        within(self.case, self.engines[side], scene, cite).flatten().unwrap_or_default()
    }
}

/// What a stand-in's submission is called.
pub const SUPPOSED: &str = "(supposed)";

fn write(facts: &[Fact]) -> Command {
    Command::Write(facts.iter().map(|fact| (Change::Assert, fact.clone())).collect())
}

/// Facts go with the request where that comes to the same, since a write costs far more.
fn within<T>(
    case: &Case,
    engine: &mut Engine,
    scene: &Scene,
    look: impl FnOnce(&Engine, Request) -> T,
) -> Option<T> {
    let (mut request, mut written) = (scene.request.clone(), Vec::new());
    for fact in scene.facts.iter().filter(|fact| fact.check(engine.vocabulary()).is_ok()).cloned() {
        match fact {
            _ if case.usage.rules_read_entities => written.push(fact),
            Fact::Edge { child, parent } => request.parents.push((child, parent)),
            Fact::About { resource, person } => request.people.push((resource, person)),
            Fact::Attribute { entity, name, value } => {
                request.properties.push((entity, name, Given::Exact(value)))
            }
            Fact::Row { .. } => written.push(fact),
        }
    }
    let submission = scene.person.iter().filter_map(|person| {
        Some(Command::Submit {
            speaker: person.entity().clone(),
            text: Source::new(SUPPOSED, person.says()?),
        })
    });
    let commands: Vec<_> =
        submission.chain((!written.is_empty()).then(|| write(&written))).collect();
    if commands.is_empty() {
        return Some(look(engine, request));
    }
    // After a write, a zombie test may sort all principals into classes again.
    case.budget.spend(
        budget::WRITE
            + if case.usage.has_bounds { 2 * case.sides[1].survey.known.len() } else { 0 },
    );
    engine.supposing(commands, false, case.now, |engine| look(engine, request))
}

fn answer(engine: &Engine, request: &Request, decision: &Decision) -> Answer {
    let name = |entity: &Entity, first: (&Entity, &str), second: (&Entity, &str)| {
        let role = [first, second].into_iter().find(|role| role.0 == entity).map(|role| role.1);
        role.or((entity.id() == super::cast::PERSON).then_some("person"))
            .map_or_else(|| entity.to_string(), String::from)
    };
    let (subject, resource) = ((&request.subject, "subject"), (&request.resource, "resource"));
    let duties = decision.owed.iter().map(|owed| {
        let ((program, _, duty), (holder, objects)) = (owed.written(), owed.parties());
        let holder = match holder {
            Holder::One(entity) => name(entity, subject, resource),
            other => other.to_string(),
        };
        let objects = objects.iter().map(|object| name(object, resource, subject)).collect();
        let reader =
            Reader { vocabulary: engine.vocabulary(), program, speaker: owed.imposed_by() };
        let text = reader.duty_of(duty, &holder, objects, &mut Renaming::default());
        owed.imposed_by().map_or(text.clone(), |speaker| format!("{text}, imposed by {speaker}"))
    });
    let mut duties: Vec<_> = duties.collect();
    duties.sort();
    duties.dedup();
    Answer { outcome: decision.reason.outcome(), duties }
}

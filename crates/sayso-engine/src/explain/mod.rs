//! Why a request got its decision. The request is decided once with a trace, and the trace is
//! then told in words, so an explanation cannot disagree with its decision.

mod citations;
mod evidence;
mod lineage;
mod mentions;
mod nearest;
mod phrases;
mod summary;
mod text;
mod zombies;

use std::collections::BTreeSet;

use sayso_lang::value::{Time, spelling};
use sayso_lang::vocabulary::PurposeId;
use sayso_lang::{Outcome, Reason, Request};
use serde::Serialize;

use crate::decide::{Cell, Decider, Fate, Layer, Ruling, Turn};
use crate::store::EntityId;
use crate::{Decision, Engine, IndexMap, budget};

pub use zombies::Zombie;

/// Findings, and statements in each, beyond which the rest are only counted.
const MOST_SHOWN: usize = 12;

#[derive(Clone, Debug, Serialize)]
pub struct Explanation {
    #[serde(skip)]
    pub decision: Decision,
    request: String,
    findings: Vec<Finding>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    notes: Vec<String>,
}

/// The story of some cells that fared alike.
#[derive(Clone, Debug, Serialize)]
struct Finding {
    resource: String,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    fields: Vec<String>,
    /// Given if the request left the purpose open and it mattered; `None` is the unnamed purpose.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    purposes: Vec<Option<String>>,
    outcome: Outcome,
    reason: Reason,
    #[serde(flatten)]
    account: Account,
}

/// Who decided a cell, and how.
#[derive(Clone, Debug, Default, Serialize)]
struct Account {
    summary: String,
    /// From a derived object up to the source that decides.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    lineage: Vec<Hop>,
    /// For a zombie, a request that breaks the bound.
    #[serde(skip_serializing_if = "Option::is_none")]
    witness: Option<String>,
    statements: Vec<Mention>,
    /// Of a grant, in sentences.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    proof: Vec<String>,
}

#[derive(Clone, Debug, Serialize)]
struct Hop {
    entity: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    made_by: Option<String>,
}

/// A statement or a stance, and the part that it played.
#[derive(Clone, Debug, Serialize)]
struct Mention {
    standing: Standing,
    /// `locked`, `person`, `stance`, `default`, `function` or `bound`.
    layer: &'static str,
    speaker: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    label: Option<String>,
    file: String,
    line: usize,
    text: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    remark: Option<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    paths: Vec<Path>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    facts: Vec<Evidence>,
    /// For a bound that is inherited, the way up to the source that has it.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    lineage: Vec<Hop>,
}

impl Mention {
    fn into_citation(self) -> Citation {
        let Self { speaker, label, file, line, text, .. } = self;
        Citation { speaker, label, file, line, text }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
enum Standing {
    Bound,
    Decides,
    InConflict,
    Agrees,
    Overridden,
    SetAside,
    HeldBack,
    NearestMiss,
}

/// From the request's element up to the node that a statement names.
#[derive(Clone, Debug, Serialize)]
struct Path {
    dimension: String,
    nodes: Vec<String>,
}

/// A fact, and for a derived row what it follows from.
#[derive(Clone, Debug, Serialize)]
struct Evidence {
    fact: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    rule: Option<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    from: Vec<Evidence>,
}

/// What two cells share if they can be told as one.
type Story = (
    EntityId,
    Ruling,
    Vec<(Layer, Option<EntityId>, Ruling, Vec<(Option<EntityId>, usize, Fate)>)>,
);

impl Engine {
    pub fn explain(&self, request: &Request, now: Time) -> Explanation {
        Decider::new(self, request, now).explained(false)
    }

    /// Of the decision that an override of the request would get.
    pub fn explain_override(&self, request: &Request, now: Time) -> Explanation {
        self.overriding(
            request,
            now,
            |decider| decider.explained(false),
            |explanation| &mut explanation.decision,
        )
    }

    /// Without the paths, the facts and the nearest miss, which take most of the time.
    pub fn explain_briefly(&self, request: &Request, now: Time) -> Explanation {
        Decider::new(self, request, now).explained(true)
    }
}

/// A statement, a stance or a bound.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize)]
#[non_exhaustive]
pub struct Citation {
    /// `controller`, or the person whose it is.
    pub speaker: String,
    /// Without its `@`.
    pub label: Option<String>,
    /// Where it is written.
    pub file: String,
    /// Where it starts.
    pub line: usize,
    /// As it is written, cut short if it is very long.
    pub text: String,
}

impl Explanation {
    /// Who decided, in a sentence or two.
    pub fn summary(&self) -> Option<&str> {
        self.findings
            .first()
            .map(|finding| &*finding.account.summary)
            .or(self.notes.first().map(String::as_str))
    }

    /// The statement or the bound that decided, if one did.
    pub fn citation(&self) -> Option<Citation> {
        let deciding = self
            .findings
            .first()?
            .account
            .statements
            .first()
            .filter(|mention| mention.standing <= Standing::InConflict);
        deciding.cloned().map(Mention::into_citation)
    }

    /// All that are shown to have decided: for each field, purpose and person.
    pub fn citations(&self) -> BTreeSet<Citation> {
        let mentions = self.findings.iter().flat_map(|finding| &finding.account.statements);
        let deciding = mentions.filter(|mention| mention.standing <= Standing::InConflict);
        deciding.cloned().map(Mention::into_citation).collect()
    }

    /// For a decision that no statement had a part in.
    pub fn bare(request: &Request, decision: Decision) -> Self {
        Self {
            request: request.to_string(),
            findings: Vec::new(),
            notes: decision.message.iter().cloned().collect(),
            decision,
        }
    }
}

impl<'e> Decider<'e> {
    pub(crate) fn explained(mut self, briefly: bool) -> Explanation {
        (self.trace, self.is_brief) = (Some(Vec::new()), briefly);
        let decision = self.decide();
        let mut explanation = Explanation::bare(self.request, decision);
        let cells = self.trace.replace(Vec::new()).unwrap_or_default();
        if !cells.is_empty() {
            self.explain(&cells, &mut explanation);
        }
        explanation
    }

    fn explain(&mut self, cells: &[Cell<'e>], explanation: &mut Explanation) {
        let (reason, notes) = (explanation.decision.reason, &mut explanation.notes);
        if let Some(role) = self.request.role.as_ref().filter(|_| !self.holds_role()) {
            return notes.push(format!(
                "{} is not in {role}, so cannot act in that role",
                self.request.subject
            ));
        }
        let leaves_purpose_open =
            self.request.purpose.as_deref().is_none_or(|purpose| purpose == "any");
        let names_purposes = leaves_purpose_open
            && self.solver.purpose_mattered
            && self.solver.engine.vocabulary.purposes.len() > 1;
        let groups = self.groups(cells, reason);
        for group in groups.iter().take(MOST_SHOWN) {
            explanation.findings.push(self.tell(group, names_purposes));
        }
        if let Some(more @ 1..) = groups.len().checked_sub(MOST_SHOWN) {
            notes.push(format!(
                "{more} more findings are left out; name a field and a purpose to see one"
            ));
        }
        if reason == Reason::NotJoint {
            notes.push("each resource is permitted, but no one permit covers them together; that takes `on a + b`".into());
        }
        if self.request.purpose.is_none() && names_purposes && reason.outcome() != Outcome::Permit {
            notes.push("a request with no purpose must be permitted for every purpose; name one with `for`".into());
        }
        notes.extend(self.ignored_context());
    }

    fn ignored_context(&self) -> impl Iterator<Item = String> {
        let vocabulary = &self.solver.engine.vocabulary;
        let is_declared = |name: &str| {
            vocabulary.attribute_id(name).is_some_and(|id| vocabulary.context.contains_key(&id))
        };
        let ignored = self
            .request
            .context
            .iter()
            .filter(move |(name, _)| !is_declared(name))
            .take(MOST_SHOWN);
        ignored.map(|(name, _)| {
            format!("the context value `{}` is not declared, and was ignored", spelling::name(name))
        })
    }

    /// The cells that account for the decision, in groups of some fields under some purposes.
    fn groups<'c>(&mut self, cells: &'c [Cell<'e>], reason: Reason) -> Vec<Vec<&'c Cell<'e>>> {
        let permitted = reason.outcome() == Outcome::Permit || reason == Reason::NotJoint;
        // For `any`, the search stopped at the purpose that was permitted.
        let found = cells
            .last()
            .map(|cell| cell.purpose)
            .filter(|_| permitted && self.request.purpose.is_some());
        let telling: Vec<_> = cells
            .iter()
            .filter(|cell| {
                self.elements[cell.element].wanted
                    && (cell.ruling == Ruling::Permit) == permitted
                    && found.is_none_or(|found| cell.purpose == found)
            })
            .collect();
        let mut by_purpose: IndexMap<(PurposeId, Vec<Story>), Vec<&Cell<'e>>> = IndexMap::default();
        for cell in telling {
            by_purpose.entry((cell.purpose, self.stories(cell))).or_default().push(cell);
        }
        let mut by_story: IndexMap<(Vec<Story>, Vec<usize>), Vec<&Cell<'e>>> = IndexMap::default();
        for ((_, story), cells) in by_purpose {
            by_story
                .entry((story, cells.iter().map(|cell| cell.element).collect()))
                .or_default()
                .extend(cells);
        }
        let mut groups: Vec<_> = by_story.into_values().collect();
        groups.sort_by_key(|group| group[0].ruling);
        groups
    }

    fn story(&self, cell: &Cell<'e>) -> Story {
        let turns = cell.turns.iter().map(|turn| {
            let matches =
                turn.matches.iter().map(|&(each, fate)| (each.voice.speaker, each.position, fate));
            let stances =
                turn.stances.iter().map(|&(voice, position)| (voice.speaker, position, Fate::Left));
            (turn.layer, turn.person, turn.ruling, matches.chain(stances).collect())
        });
        (self.elements[cell.element].asked, cell.ruling, turns.collect())
    }

    /// Telling why has a budget of its own. If it runs out, details are left off.
    fn turn_to(&mut self, cell: &Cell<'e>) {
        self.turn_to_purpose(cell.purpose);
        self.turn_to_element(cell.element);
        self.solver.steps = budget::PEOPLE;
    }

    fn tell(&mut self, group: &[&Cell<'e>], names_purposes: bool) -> Finding {
        let cell = group[0];
        let vocabulary = &self.solver.engine.vocabulary;
        let fields: crate::IndexSet<_> = group
            .iter()
            .filter_map(|cell| self.elements[cell.element].field())
            .map(String::from)
            .collect();
        let purposes: crate::IndexSet<_> =
            group.iter().map(|cell| cell.purpose).filter(|_| names_purposes).collect();
        let purposes =
            purposes.into_iter().map(|id| vocabulary.named_purpose(id).map(String::from)).collect();
        let account = self.account(group);
        let is_granted = cell.ruling == Ruling::Permit && !account.proof.is_empty();
        let reason = if is_granted { Reason::Grant } else { cell.ruling.reason() };
        Finding {
            resource: self.name(self.elements[cell.element].asked),
            fields: fields.into_iter().collect(),
            purposes,
            outcome: reason.outcome(),
            reason,
            account,
        }
    }

    fn name(&self, id: EntityId) -> String {
        self.solver.values.name(id).to_string()
    }

    /// For cells that the statements on their own resource decided.
    fn own_account(&mut self, group: &[&Cell<'e>]) -> Account {
        let cell = group[0];
        let mut statements = self.mentions(cell);
        let has_permit = |turn: &Turn<'_>| {
            turn.ruling == cell.ruling && turn.matches.iter().any(|(each, _)| each.permits())
        };
        let overrode = statements.iter().any(|mention| mention.standing == Standing::Overridden);
        if matches!(cell.ruling, Ruling::None | Ruling::Forbidden)
            && !overrode
            && !cell.turns.iter().any(has_permit)
        {
            statements.extend(self.nearest_miss(group));
        }
        let proof = cell.turns.iter().flat_map(|turn| turn.proof.clone()).collect();
        Account { summary: self.summary(cell), statements, proof, ..Account::default() }
    }
}

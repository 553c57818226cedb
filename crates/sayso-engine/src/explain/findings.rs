//! Turns the trace of a decision into findings, one for each group of cells that fared alike.

use sayso_lang::value::spelling;
use sayso_lang::vocabulary::PurposeId;
use sayso_lang::{Outcome, Reason};

use super::{Account, Explanation, Finding, MOST_SHOWN, Standing};
use crate::decide::{Cell, Decider, Detail, Fate, Layer, Ruling, Turn};
use crate::store::EntityId;
use crate::{IndexMap, budget};

/// What two cells share if they can be told as one.
pub(super) type Story = (
    EntityId,
    Ruling,
    Vec<(Layer, Option<EntityId>, Ruling, Vec<(Option<EntityId>, usize, Fate)>)>,
);

impl<'e> Decider<'e> {
    pub(crate) fn explained(mut self, detail: Detail) -> Explanation {
        (self.trace, self.detail) = (Some(Vec::new()), detail);
        let decision = self.decide();
        let mut explanation = Explanation::bare(self.request, decision);
        let cells = self.trace.replace(Vec::new()).unwrap_or_default();
        if !cells.is_empty() {
            self.explain(&cells, &mut explanation);
        }
        explanation
    }

    pub(super) fn explain(&mut self, cells: &[Cell<'e>], explanation: &mut Explanation) {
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
        if self.elements.iter().any(|element| element.wanted && element.is_too_deep) {
            notes.push("a column is denied since its name has too many levels".into());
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

    pub(super) fn story(&self, cell: &Cell<'e>) -> Story {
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
    pub(super) fn turn_to(&mut self, cell: &Cell<'e>) {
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

    pub(super) fn name(&self, id: EntityId) -> String {
        self.solver.values.name(id).to_string()
    }

    /// For cells that the statements on their own resource decided.
    pub(super) fn own_account(&mut self, group: &[&Cell<'e>]) -> Account {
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

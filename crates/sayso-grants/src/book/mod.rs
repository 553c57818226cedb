//! The record of creations, tells, revocations and deeds.

mod deeds;
mod journal;
mod memory;
mod reach;
mod standing;

use std::collections::BTreeSet;
use std::sync::Arc;

use foldhash::{HashMap, HashSet};
use sayso_lang::formula::{duration, entity};
use sayso_lang::value::{Entity, Operator, Quantity, Time};
use sayso_proof::{Assumption, DeedId, Formula, Link, Name, Rejection, TellId, Window};
use serde::{Deserialize, Serialize};

use crate::World;
use crate::index::{Path, Token, Trie, heads};
pub use deeds::Deed;
pub(crate) use deeds::{Alike, Deeds};
use journal::Change;
pub use journal::Mark;
use memory::Memory;

/// The steps that one search may take, unless [`Book::with_steps`] says otherwise.
pub const STEPS: usize = 100_000;

/// A point in a history. What a book holds with a lower `order` came before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Moment {
    pub order: u64,
    pub time: Time,
}

impl Moment {
    pub(crate) fn precedes(self, other: Self) -> bool {
        self.order < other.order && self.time <= other.time
    }

    /// When a window that opens now closes, in microseconds.
    pub(crate) fn deadline(self, window: Window) -> i64 {
        let end = duration(window).and_then(|length| {
            Quantity::Time(self.time).apply(Operator::Plus, Quantity::Duration(length))
        });
        match end {
            Some(Quantity::Time(end)) => end.unix_micros(),
            _ if window.months < 0 || window.micros < 0 => i64::MIN,
            _ => i64::MAX,
        }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Tell {
    /// Without its `@`.
    pub label: Option<String>,
    pub sender: Entity,
    pub receiver: Entity,
    pub formula: Formula,
    pub moment: Moment,
    pub revoked: Option<Moment>,
    pub(crate) saying: SayingId,
    /// Its justification, while it stands.
    pub(crate) link: Option<Arc<Link>>,
    /// The tells whose justifications have used it.
    supports: Vec<TellId>,
    /// The deeds that it has spent. They stay its own if it falls.
    paid: Vec<DeedId>,
    memory: Memory,
}

impl Tell {
    /// Whether a live grant can use it: it is unrevoked, and justified down to an owner.
    pub fn stands(&self) -> bool {
        self.link.is_some()
    }

    /// Its sender, and what the sender has to prove.
    pub(crate) fn obligation(&self) -> (Name, Formula) {
        let sender = Name::from(self.sender.key());
        let goal = Formula::may_say(&sender, &self.receiver.key().into(), self.formula.clone());
        (sender, goal)
    }

    /// The order of its revocation. It serves whatever comes at or before that.
    pub(crate) fn serves_until(&self) -> u64 {
        self.revoked.map_or(u64::MAX, |moment| moment.order)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct SayingId(pub usize);

/// A formula and its receiver. A search tries it once, however often it was told.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Saying {
    pub receiver: Name,
    pub formula: Formula,
    pub tells: Vec<TellId>,
    pub standing: BTreeSet<TellId>,
}

/// An atom that a saying can conclude.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Conclusion {
    pub saying: SayingId,
    pub path: Path,
}

/// Someone who has created something or been told something.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Holder {
    pub created: Vec<Name>,
    pub sayings: usize,
}

/// Everything that grants rest on, but the controller's facts. Times must not go back.
///
/// The same calls in the same order give the same ids, orders and answers.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Book {
    pub(crate) steps: usize,
    order: u64,
    creations: HashMap<Name, (Name, Moment)>,
    pub(crate) holders: HashMap<Name, Holder>,
    pub(crate) tells: Vec<Tell>,
    labels: HashMap<String, Vec<TellId>>,
    pub(crate) sayings: Vec<Saying>,
    saying_ids: HashMap<(Name, Formula), SayingId>,
    pub(crate) conclusions: Trie<Conclusion>,
    pub(crate) deeds: Deeds,
    /// Tells that failed to stand, under the keys at which their searches looked.
    waiting: Trie<TellId>,
    waiting_keys: HashSet<(TellId, Token)>,
    /// Tells that a deed could still pay for: the kind of deed, and its deadline.
    awaited: BTreeSet<(Token, i64, TellId)>,
    #[serde(skip)]
    journal: Vec<Change>,
    /// How many changes have been dropped from the front of the journal.
    forgotten: usize,
}

impl Default for Book {
    fn default() -> Self {
        Self::with_steps(STEPS)
    }
}

impl Book {
    /// An empty book whose searches, and those of its audits, each get this many steps.
    pub fn with_steps(steps: usize) -> Self {
        Self {
            steps,
            order: 0,
            creations: HashMap::default(),
            holders: HashMap::default(),
            tells: Vec::new(),
            labels: HashMap::default(),
            sayings: Vec::new(),
            saying_ids: HashMap::default(),
            conclusions: Trie::default(),
            deeds: Deeds::default(),
            waiting: Trie::default(),
            waiting_keys: HashSet::default(),
            awaited: BTreeSet::new(),
            journal: Vec::new(),
            forgotten: 0,
        }
    }

    /// A serialised book can be read only by a build in which this is the same, as it holds hashes.
    pub fn layout() -> u64 {
        crate::index::token((Formula::may_say(&"a".into(), &"b".into(), Formula::True), usize::MAX))
    }

    /// The moment of something that happens at `time`, after all that is recorded so far.
    pub fn moment(&self, time: Time) -> Moment {
        Moment { order: self.order, time }
    }

    fn take_moment(&mut self, time: Time) -> Moment {
        self.order += 1;
        Moment { order: self.order - 1, time }
    }

    /// Makes `owner` the owner of `entity`. If it has one already, this is false and does nothing.
    pub fn create(&mut self, entity: &Entity, owner: &Entity, time: Time) -> bool {
        if self.creations.contains_key(entity.key()) {
            return false;
        }
        let (entity, owner) = (Name::from(entity.key()), Name::from(owner.key()));
        let moment = self.take_moment(time);
        self.holders.entry(owner.clone()).or_default().created.push(entity.clone());
        self.creations.insert(entity.clone(), (owner, moment));
        self.journal.push(Change::Created(entity));
        true
    }

    /// Who created `resource`.
    pub fn owner(&self, resource: &Entity) -> Option<Entity> {
        self.creations.get(resource.key()).map(|(owner, _)| entity(owner))
    }

    pub(crate) fn owner_at(&self, resource: &str, moment: Moment) -> Option<&Name> {
        let (owner, created) = self.creations.get(resource)?;
        created.precedes(moment).then_some(owner)
    }

    /// Records a tell, justified or not, and judges it by `world`. It may spend deeds of the
    /// sender's, and ratify earlier tells. Only a formula that is not well formed is refused, and
    /// `sayso_lang::check::formula` gives none.
    pub fn tell(
        &mut self,
        world: &dyn World,
        label: Option<&str>,
        sender: &Entity,
        receiver: &Entity,
        formula: Formula,
        time: Time,
    ) -> Result<TellId, Rejection> {
        let receiver_key = Name::from(receiver.key());
        Formula::may_say(&receiver_key, &receiver_key, formula.clone()).well_formed()?;
        let id = TellId(self.tells.len());
        let saying = self.saying(receiver_key, formula);
        self.sayings[saying.0].tells.push(id);
        if let Some(label) = label {
            self.labels.entry(label.into()).or_default().push(id);
        }
        let moment = self.take_moment(time);
        self.tells.push(Tell {
            label: label.map(String::from),
            sender: sender.clone(),
            receiver: receiver.clone(),
            formula: self.sayings[saying.0].formula.clone(),
            moment,
            revoked: None,
            saying,
            link: None,
            supports: Vec::new(),
            paid: Vec::new(),
            memory: Memory::default(),
        });
        self.journal.push(Change::Told);
        self.judge_new(id, world);
        Ok(id)
    }

    fn saying(&mut self, receiver: Name, formula: Formula) -> SayingId {
        let new = SayingId(self.sayings.len());
        let saying = *self.saying_ids.entry((receiver.clone(), formula.clone())).or_insert(new);
        if saying == new {
            for head in heads(&formula) {
                let key = head.key(&receiver);
                let inserted =
                    self.conclusions.insert(&key, Conclusion { saying, path: head.path });
                self.journal.push(Change::Concluded(inserted));
            }
            self.deeds.watch_actions_in(&formula);
            self.holders.entry(receiver.clone()).or_default().sayings += 1;
            let (tells, standing) = (Vec::with_capacity(1), BTreeSet::new());
            self.sayings.push(Saying { receiver, formula, tells, standing });
            self.journal.push(Change::Said);
        }
        saying
    }

    /// Every tell, at the index of its id.
    pub fn tells(&self) -> &[Tell] {
        &self.tells
    }

    /// The tells with this label, oldest first, revoked or not.
    pub fn labelled(&self, label: &str) -> &[TellId] {
        self.labels.get(label).map_or(&[], Vec::as_slice)
    }

    /// Revokes a tell. What rested on it falls, unless something else justifies it. If the tell is
    /// unknown or already revoked, this is false and does nothing.
    pub fn revoke(&mut self, tell: TellId, time: Time) -> bool {
        if self.tells.get(tell.0).is_none_or(|tell| tell.revoked.is_some()) {
            return false;
        }
        self.tells[tell.0].revoked = Some(self.take_moment(time));
        self.journal.push(Change::Revoked(tell));
        self.topple(tell);
        true
    }

    /// Records a permitted or overridden action. An earlier tell may spend it at once, if it
    /// stands by `once .. within`.
    pub fn record<'e>(
        &mut self,
        actor: &Entity,
        action: &str,
        objects: impl IntoIterator<Item = &'e Entity>,
        time: Time,
    ) -> DeedId {
        let moment = self.take_moment(time);
        let (deed, names_before) = self.deeds.push(actor, action, objects, moment);
        self.journal.push(Change::Did { names_before });
        if self.deeds.is_watched(action) && !self.awaited.is_empty() {
            self.offer(deed);
        }
        deed
    }

    /// The next deed to be recorded gets this as its id.
    pub fn deed_count(&self) -> usize {
        self.deeds.count()
    }

    pub fn deed(&self, deed: DeedId) -> Option<Deed> {
        self.deeds.get(deed)
    }

    /// Spends the deeds of a [`Grant`](crate::Grant) or a [`Bill`](crate::Bill). If one is unknown
    /// or already spent, this is false and does nothing.
    pub fn spend(&mut self, deeds: &[DeedId]) -> bool {
        if !deeds.iter().all(|&deed| self.deeds.is_unspent(deed)) {
            return false;
        }
        for &deed in deeds {
            if self.deeds.set_spent(deed, true) {
                self.journal.push(Change::Spent(deed, None));
            }
        }
        true
    }

    pub fn is_spent(&self, deed: DeedId) -> bool {
        self.deeds.is_spent(deed)
    }

    /// Whether the record bears out what `agent` assumes at `moment`. It knows no facts and no
    /// promises, and leaves revocation and spending to the caller.
    pub(crate) fn confirms(&self, agent: &Name, moment: Moment, assumption: &Assumption) -> bool {
        let did = |deed, action: &Name, object: &Name, within| {
            self.deeds.is(deed, agent, action, object) && self.deeds.in_time(deed, moment, within)
        };
        match assumption {
            Assumption::Created(entity) => self.owner_at(entity, moment) == Some(agent),
            Assumption::Told { tell, formula } => self
                .tells
                .get(tell.0)
                .is_some_and(|tell| tell.receiver.key() == &**agent && tell.formula == *formula),
            Assumption::Did { deed, action, object } => did(*deed, action, object, None),
            Assumption::Spent { deed, action, object, within } => {
                did(*deed, action, object, *within)
            }
            Assumption::Fact(_) | Assumption::Promised { .. } => false,
        }
    }
}

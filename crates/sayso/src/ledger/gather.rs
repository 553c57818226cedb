//! Makes a bundle: replays the ledger up to an action, and then leaves out every entry without which
//! the same statements, or the same grant, still decide.

use std::collections::{BTreeMap, BTreeSet, btree_map};

use sayso_engine::{Engine, Explanation, StoredDeed, StoredEvent};
use sayso_grants::{Answer, Assumption, Bill};
use sayso_ledger::Ledger;

use super::bundle::{Bundle, FORMAT, Grant, Grounds, facts_in, uses_needing_grants};
use super::grounds::{Candidates, Piece};
use super::trial::{Exhibits, Selection};
use crate::durable::entry::{Played, entries};
use crate::durable::playback::Playback;
use crate::state::{explanation_before, fault};
use crate::{Error, ErrorKind, Outcome, Time};

/// With more candidates than this, a bundle shows only what was recorded.
const MOST_PIECES: usize = 4_096;
/// The bytes of entries that all trials together may play. Past that, what is left stays in.
const TRIAL_BYTES: usize = 512 << 20;
const MOST_TRIALS: usize = 2_000;

/// The state in which an action was decided.
struct Scene {
    engine: Engine,
    /// The position of each publication, and of each deed.
    policies: Vec<u64>,
    deeds: Vec<u64>,
}

impl Scene {
    fn before(ledger: &mut Ledger, position: u64) -> Result<Self, Error> {
        let (mut playback, mut policies, mut deeds) = (Playback::new()?, Vec::new(), Vec::new());
        for entry in entries(ledger, position - 1) {
            let entry = entry?;
            playback.apply(&entry)?;
            policies.extend(entry.published.is_some().then_some(entry.position));
            deeds.resize(playback.engine.grants().deed_count(), entry.position);
        }
        Ok(Self { engine: playback.engine, policies, deeds })
    }

    /// The policies, tells and deeds that must be shown, and the tells that rested on facts.
    fn required(&self, grants: &[Grant]) -> (BTreeSet<u64>, BTreeSet<u64>) {
        let told_at = self.engine.tell_positions();
        let links = || grants.iter().flat_map(|grant| &grant.chain);
        let moments = links().filter(|link| facts_in(&link.proof).next().is_some());
        let moments: BTreeSet<_> = moments.map(|link| told_at[link.tell.0]).collect();
        let earliest = moments.first().copied().unwrap_or(u64::MAX);
        let first = self.policies.partition_point(|&at| at < earliest).saturating_sub(1);
        let proofs = links().map(|link| &link.proof).chain(grants.iter().map(|grant| &grant.proof));
        let used =
            proofs.flat_map(|proof| &proof.assumptions).filter_map(|assumption| match assumption {
                Assumption::Told { tell, .. } => Some(told_at[tell.0]),
                Assumption::Did { deed, .. } | Assumption::Spent { deed, .. } => {
                    Some(self.deeds[deed.0])
                }
                _ => None,
            });
        (used.chain(self.policies[first..].iter().copied()).collect(), moments)
    }
}

/// A live proof for each use that needs one.
fn grants(engine: &Engine, deed: &StoredDeed, time: Time) -> Vec<Grant> {
    let (request, mut bill) = (&deed.request, Bill::default());
    let prove = |(resource, purpose): (_, Option<String>)| {
        let answer = engine.with_world(time, &[purpose.as_deref()], |world| {
            let (subject, action) = (&request.subject, &request.action);
            engine.grants().grant_on(
                &mut bill,
                world,
                subject,
                action,
                &resource,
                purpose.as_deref(),
                time,
            )
        });
        let Answer::Granted(grant) = answer else { return None };
        let chain = grant.chain.iter().map(|link| (**link).clone()).collect();
        Some(Grant { resource, purpose, proof: grant.proof, chain })
    };
    uses_needing_grants(engine, deed, time).into_iter().filter_map(prove).collect()
}

/// Reads entries, with the beginning of each action that one completes, and counts their bytes.
fn load(
    ledger: &mut Ledger,
    mut wanted: Vec<u64>,
) -> Result<(BTreeMap<u64, Played>, usize), Error> {
    let (mut loaded, mut bytes) = (BTreeMap::new(), 0);
    while let Some(position) = wanted.pop() {
        if let btree_map::Entry::Vacant(slot) = loaded.entry(position) {
            let entry = ledger.entry(position)?.ok_or_else(fault)?;
            bytes += entry.payload.len();
            let entry = Played::read(entry)?;
            wanted.extend(beginning_of(&entry));
            slot.insert(entry);
        }
    }
    Ok((loaded, bytes))
}

fn beginning_of(entry: &Played) -> Option<u64> {
    if let Some(StoredEvent::Completed(begun)) = entry.record.event { Some(begun) } else { None }
}

fn selection<'p>(pieces: impl IntoIterator<Item = &'p Piece>) -> Selection {
    let mut selection = Selection::new();
    for &(position, change) in pieces.into_iter().flatten() {
        selection.entry(position).or_default().extend(change);
    }
    selection
}

/// Leaves out halves, then quarters and so on, for as long as the rest `suffices`.
fn whittle(pieces: &mut Vec<Piece>, mut suffices: impl FnMut(&[Piece], &[Piece]) -> bool) {
    let mut size = pieces.len();
    while size > 0 {
        let mut start = 0;
        while start < pieces.len() {
            let end = pieces.len().min(start + size);
            if suffices(&pieces[..start], &pieces[end..]) {
                pieces.drain(start..end);
            } else {
                start = end;
            }
        }
        size = if size > 1 { size.div_ceil(2) } else { 0 };
    }
}

/// The fewest pieces that lead to the action's decision; `None` if even all of them do not.
fn grounds(
    ledger: &mut Ledger,
    (action, deed): (&Played, &StoredDeed),
    required: BTreeSet<u64>,
    [mut additions, mut withdrawals]: [Vec<Piece>; 2],
    is_same: impl Fn(&Engine) -> bool,
) -> Result<Option<Grounds>, Error> {
    if additions.len() + withdrawals.len() + required.len() > MOST_PIECES {
        return Ok(None);
    }
    let optional = additions.iter().chain(&withdrawals).flatten().map(|&(position, _)| position);
    let (loaded, bytes) = load(ledger, optional.chain(required.iter().copied()).collect())?;
    let begun = required.iter().filter_map(|position| beginning_of(&loaded[position]));
    let required: Piece = required.iter().copied().chain(begun).map(|at| (at, None)).collect();
    let exhibits = Exhibits::new(loaded)?;
    let select = |parts: [&[Piece]; 3]| selection(parts.into_iter().flatten().chain([&required]));
    let mut trials = 0..(TRIAL_BYTES / bytes.max(1)).clamp(1, MOST_TRIALS);
    let mut suffices = |parts: [&[Piece]; 3]| {
        trials.next().is_some()
            && exhibits.play(&select(parts), |_, _| {}).is_ok_and(|engine| is_same(&engine))
    };
    if !suffices([&additions, &withdrawals, &[]]) {
        return Ok(None);
    }
    whittle(&mut additions, |before, after| suffices([before, after, &withdrawals]));
    whittle(&mut withdrawals, |before, after| suffices([before, after, &additions]));
    let entries = select([&additions, &withdrawals, &[]]);
    let grounds = Grounds {
        grants: grants(&exhibits.play(&entries, |_, _| {})?, deed, action.time),
        entries,
    };
    Ok(grounds.check(&exhibits, action, deed).is_ok().then_some(grounds))
}

impl Bundle {
    /// The evidence for the action at `position` of the ledger at `location`. It needs no signing key,
    /// and replays the ledger up to there.
    pub fn gather(location: &str, position: u64) -> Result<Self, Error> {
        let mut ledger = Ledger::open_read_only(location)?;
        let action = ledger.entry(position)?.map(Played::read).transpose()?;
        let (Some(action), Some(deed), Some(checkpoint)) =
            (&action, action.as_ref().and_then(Played::deed), ledger.checkpoint()?)
        else {
            let message = format!("the ledger has no action at position {position}");
            return Err(Error::new(ErrorKind::Invalid, message));
        };
        let (scene, time) = (Scene::before(&mut ledger, position)?, action.time);
        let explain = |engine: &Engine| explanation_before(engine, &deed.action(), time);
        let explanation = explain(&scene.engine);
        let (required, moments) = scene.required(&grants(&scene.engine, deed, time));
        let mut candidates =
            Candidates::new(&scene.engine, &deed.request, &explanation.to_string(), time, moments);
        let mut shown: BTreeSet<_> =
            scene.policies.last().copied().into_iter().chain([position]).collect();
        drop(scene);
        let last = if deed.overriding.is_some() { checkpoint.size() } else { position };
        for entry in entries(&mut ledger, last) {
            match entry? {
                entry if entry.position < position => candidates.consider(&entry),
                entry if entry.accepts(position) => {
                    shown.insert(entry.position);
                    break;
                }
                _ => {}
            }
        }
        let (pieces, cited) = (candidates.pieces(), explanation.citations());
        let mut grounds_with = |is_alike: &dyn Fn(&Explanation) -> bool| {
            grounds(&mut ledger, (action, deed), required.clone(), pieces.clone(), |engine| {
                let own = explain(engine);
                own.decision.reason == deed.reason && is_alike(&own)
            })
        };
        // A permit rests on each person's word, while one refusal is enough. An explanation that is
        // cut short can cite others from the same entries, so the first is the last resort.
        let on_all = (deed.reason.outcome() == Outcome::Permit && cited.len() > 1)
            .then(|| grounds_with(&|own| own.citations() == cited));
        let grounds = match on_all.transpose()?.flatten() {
            None => grounds_with(&|own| own.citation() == explanation.citation())?,
            found => found,
        };
        shown.extend(grounds.iter().flat_map(|grounds| grounds.entries.keys()));
        let entries = shown.into_iter().map(|position| ledger.excerpt(position, &checkpoint));
        let entries = entries.collect::<Result<_, _>>()?;
        Ok(Self {
            sayso_bundle: FORMAT,
            action: position,
            checkpoint: checkpoint.note().into(),
            entries,
            grounds,
        })
    }
}

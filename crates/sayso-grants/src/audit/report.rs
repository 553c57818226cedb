//! What an audit found.

use std::collections::BTreeSet;

use foldhash::HashSet;
use sayso_lang::formula::entity;
use sayso_lang::value::{Entity, Time};
use sayso_proof::{Assumption, DeedId, Formula, Proof, TellId, check};

use super::Case;
use super::judge::Outcome;
use crate::{Book, Moment};

/// The people whom one finding names. Each is also named by a finding of their own.
const BLAMED: usize = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Verdict {
    /// It has a proof from earlier tells. If one of them is unjustified, the blame is its sender's.
    Justified,
    /// Its proof needs a tell that came later.
    Ratified,
    /// Its proof needs a deed for which there is still time.
    Promised,
    Unjustified,
    /// A search ran out of budget. Nobody is blamed.
    Undecided,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Entry {
    Tell(TellId),
    /// Numbered from 0 in the order in which the auditor was given them.
    Action(usize),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Finding {
    pub entry: Entry,
    /// The action's subject, or the tell's sender.
    pub actor: Entity,
    pub moment: Moment,
    pub verdict: Verdict,
    /// The actor, if it is unjustified. Otherwise whoever overstepped further up its chain. Sorted.
    pub blames: Vec<Entity>,
    /// What had to be proved: a tell's `may_say`, or a `may` for each resource and purpose.
    pub needed: Vec<Formula>,
    /// A checked proof for each of those, or of a `may` above it. Empty if it has no proof.
    pub proofs: Vec<Proof>,
    /// The tells that the proofs use. For an unjustified tell, those with which it forms a cycle.
    pub rests_on: Vec<TellId>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Audit {
    /// In the order in which the auditor was given the entries.
    pub findings: Vec<Finding>,
    finding_of: Vec<usize>,
}

impl Audit {
    pub fn of_tell(&self, tell: TellId) -> Option<&Finding> {
        self.findings.get(*self.finding_of.get(tell.0)?)
    }

    /// The chain of responsibility: the tells beneath a finding, nearest first, back to the owners
    /// or to whoever overstepped. It takes time in proportion to its length.
    pub fn chain(&self, finding: &Finding) -> Vec<TellId> {
        let mut seen = HashSet::default();
        if let Entry::Tell(own) = finding.entry {
            seen.insert(own);
        }
        let (mut chain, mut next) = (Vec::new(), Some(finding));
        for followed in 0.. {
            let Some(finding) = next else { break };
            chain.extend(finding.rests_on.iter().filter(|&&tell| seen.insert(tell)));
            next = chain.get(followed).and_then(|&tell| self.of_tell(tell));
        }
        chain
    }
}

/// `outcomes` has each case after those that its proof rests on.
pub(super) fn write(
    book: &Book,
    end: Time,
    mut cases: Vec<Case>,
    finding_of: Vec<usize>,
    outcomes: Vec<(usize, Outcome)>,
) -> Audit {
    let undecided = cases.iter_mut().map(|case| Finding {
        entry: case.entry,
        actor: entity(&case.agent),
        moment: case.moment,
        verdict: Verdict::Undecided,
        blames: Vec::new(),
        needed: std::mem::take(&mut case.needed),
        proofs: Vec::new(),
        rests_on: Vec::new(),
    });
    let mut findings: Vec<_> = undecided.collect();
    let mut spent = HashSet::default();
    for (id, outcome) in outcomes {
        match outcome {
            Outcome::Undecided => {}
            Outcome::Unjustified(cycle) => {
                let finding = &mut findings[id];
                (finding.verdict, finding.rests_on) = (Verdict::Unjustified, cycle);
                finding.blames.push(finding.actor.clone());
            }
            Outcome::Proved { route, mut tells, deeds } => {
                let case = &mut cases[id];
                let is_unspent = deeds.iter().flatten().all(|&deed| spent.insert(deed));
                let proofs = checked_proofs(book, end, case, route, &tells, &deeds);
                let Some(proofs) = proofs.filter(|_| is_unspent) else { continue };
                tells.sort_unstable();
                let is_later = |tell: &TellId| book.tells[tell.0].moment.order >= case.moment.order;
                let verdict = match (deeds.contains(&None), tells.iter().any(is_later)) {
                    (true, _) => Verdict::Promised,
                    (false, true) => Verdict::Ratified,
                    (false, false) => Verdict::Justified,
                };
                let above = tells.iter().flat_map(|tell| &findings[finding_of[tell.0]].blames);
                let blames =
                    above.collect::<BTreeSet<_>>().into_iter().take(BLAMED).cloned().collect();
                let finding = &mut findings[id];
                (finding.verdict, finding.blames) = (verdict, blames);
                (finding.proofs, finding.rests_on) = (proofs, tells);
            }
        }
    }
    Audit { findings, finding_of }
}

fn checked_proofs(
    book: &Book,
    end: Time,
    case: &mut Case,
    route: usize,
    tells: &[TellId],
    deeds: &[Option<DeedId>],
) -> Option<Vec<Proof>> {
    let route = std::mem::take(&mut case.routes).into_iter().nth(route)?;
    let holds = |assumption: &Assumption| {
        let recorded = || book.confirms(&case.agent, case.moment, assumption);
        match assumption {
            // Confirmed when the route was found, while its world was at hand.
            Assumption::Fact(_) => true,
            Assumption::Promised { within, .. } => case.can_promise(Some(*within), end),
            Assumption::Told { tell, .. } => {
                recorded() && book.tells[tell.0].serves_until() >= case.moment.order
            }
            Assumption::Spent { deed, .. } => recorded() && case.own_deed != Some(*deed),
            Assumption::Created(_) | Assumption::Did { .. } => recorded(),
        }
    };
    let tell_of = |saying| tells.get(route.sayings.binary_search(&saying).ok()?).copied();
    let mut proofs = Vec::with_capacity(route.drafts.len());
    for (draft, places) in route.drafts {
        let proof =
            draft.complete(tell_of, places.iter().filter_map(|&at| deeds.get(at).copied()))?;
        check(&proof, holds).ok()?;
        proofs.push(proof);
    }
    Some(proofs)
}

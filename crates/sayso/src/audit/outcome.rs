//! The auditor's findings on proofs, as a report shows them.

use std::collections::BTreeMap;

use sayso_grants::{Audit, Book, Entry, TellId};
use sayso_lang::Reason;
use sayso_lang::formula::Written;

use super::cases::{Case, Origin};
use super::{Finding, Kind, Link, Verdict};

const LONGEST_CHAIN: usize = 32;
const MOST_RELYING: usize = 100;
/// Of the tells to someone who has no proof, how many of the last are looked at, and shown.
const MOST_SEARCHED: usize = 200;
const MOST_NEAR: usize = 3;

pub(super) struct Outcome<'a> {
    book: &'a Book,
    audit: &'a Audit,
    /// Of each tell.
    origins: &'a [Origin],
    /// The tells to each receiver, in order.
    received: BTreeMap<&'a str, Vec<TellId>>,
}

pub(super) fn accepted_if(is_accepted: bool, mut finding: Finding) -> Finding {
    if is_accepted {
        (finding.verdict, finding.blames) = (Verdict::Ratified, Vec::new());
        finding.summary += " An officer accepted it.";
    }
    finding
}

fn verdict_of(found: &sayso_grants::Finding) -> Verdict {
    match found.verdict {
        sayso_grants::Verdict::Justified => Verdict::Justified,
        sayso_grants::Verdict::Ratified => Verdict::Ratified,
        sayso_grants::Verdict::Promised => Verdict::Promised,
        sayso_grants::Verdict::Unjustified => Verdict::Unjustified,
        sayso_grants::Verdict::Undecided => Verdict::Undecided,
    }
}

fn summary_of(verdict: Verdict) -> String {
    match verdict {
        Verdict::Ratified => "A later tell covers it.",
        Verdict::Promised => "Its proof needs a deed for which there is still time.",
        Verdict::Undecided => "The search for a proof ran out of steps.",
        _ => "Nothing that its actor owned, was told or did accounts for it.",
    }
    .into()
}

impl<'a> Outcome<'a> {
    pub fn new(book: &'a Book, audit: &'a Audit, origins: &'a [Origin]) -> Self {
        let mut received: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for (id, tell) in book.tells().iter().enumerate() {
            received.entry(tell.receiver.key()).or_default().push(TellId(id));
        }
        Self { book, audit, origins, received }
    }

    pub fn findings(&self, cases: Vec<Case>) -> Vec<Finding> {
        let mut relying: BTreeMap<TellId, Vec<Origin>> = BTreeMap::new();
        let mut findings = Vec::new();
        let actions =
            self.audit.findings.iter().filter(|found| matches!(found.entry, Entry::Action(_)));
        for (case, found) in cases.into_iter().zip(actions) {
            if !matches!(case.origin, Origin::Step(_)) && !found.blames.is_empty() {
                for tell in self.chain(found) {
                    let all = relying.entry(tell).or_default();
                    all.extend((all.len() < MOST_RELYING).then(|| case.origin.clone()));
                }
            }
            findings.extend(self.of_action(case, found));
        }
        let tells = || (0..self.origins.len()).map(TellId);
        let mut passed_on: BTreeMap<TellId, Vec<Link>> = BTreeMap::new();
        for (tell, found) in tells().filter_map(|tell| Some((tell, self.audit.of_tell(tell)?))) {
            let chain = if found.blames.is_empty() || verdict_of(found) == Verdict::Unjustified {
                Vec::new()
            } else {
                self.chain(found)
            };
            for above in chain.into_iter().filter(|&above| {
                self.audit
                    .of_tell(above)
                    .is_some_and(|above| verdict_of(above) == Verdict::Unjustified)
            }) {
                let links = passed_on.entry(above).or_default();
                if links.len() < LONGEST_CHAIN {
                    links.extend(self.link(tell));
                }
            }
        }
        for tell in tells() {
            let finding = self.of_tell(tell, relying.remove(&tell).unwrap_or_default());
            findings.extend(finding.map(|finding| Finding {
                passed_on: passed_on.remove(&tell).unwrap_or_default(),
                ..finding
            }));
        }
        findings
    }

    /// Sentences on what the subject was told about the resource, none of which gives a proof.
    fn near_misses(&self, case: &Case) -> Vec<String> {
        let resource = case.request.resource.to_string();
        let is_named = |formula: &str| {
            formula
                .match_indices(&resource)
                .any(|(at, _)| formula[at + resource.len()..].starts_with([',', ')']))
        };
        let received = self
            .received
            .get(case.request.subject.key())
            .into_iter()
            .flatten()
            .rev()
            .take(MOST_SEARCHED);
        let near = received
            .filter_map(|&id| self.link(id))
            .filter(|link| is_named(&link.formula))
            .take(MOST_NEAR);
        let sentence = |Link { time, sender, receiver, formula, revoked, .. }| {
            let end = match revoked.filter(|&revoked| revoked <= case.moment.time) {
                Some(revoked) => format!("that was revoked on {revoked}"),
                None => "that does not cover this, or its conditions were not met".into(),
            };
            format!("{sender} told {receiver} {{ {formula} }} on {time}, but {end}.")
        };
        near.map(sentence).collect()
    }

    fn of_action(&self, case: Case, found: &sayso_grants::Finding) -> Option<Finding> {
        let (verdict, is_override) = (verdict_of(found), case.position.is_some());
        if verdict == Verdict::Justified && !is_override {
            return None;
        }
        let near =
            if verdict == Verdict::Unjustified { self.near_misses(&case) } else { Vec::new() };
        let mut finding = case.finding.map_or_else(
            || Finding {
                reason: Some(Reason::Grant),
                ..case.origin.finding(&case.request, case.moment.time, verdict, summary_of(verdict))
            },
            |finding| *finding,
        );
        // A grant never beats a refusal, so only a later one, from someone else entitled, answers for an override.
        let is_from_another = |tell: &TellId| {
            self.book.tells().get(tell.0).is_some_and(|tell| {
                tell.moment.order >= case.moment.order && tell.sender != case.request.subject
            })
        };
        let is_ratified = verdict == Verdict::Ratified
            && found.blames.is_empty()
            && found.rests_on.iter().any(is_from_another);
        if !is_override || is_ratified && !case.is_accepted {
            if verdict != Verdict::Unjustified {
                finding.summary = if is_override {
                    format!("{} {}", finding.summary, summary_of(verdict))
                } else {
                    summary_of(verdict)
                };
            }
            finding.verdict = verdict;
            self.add_proof(found, &mut finding);
            near.iter().take(1).for_each(|sentence| finding.summary += &format!(" {sentence}"));
            finding.proof.extend(near);
        }
        Some(accepted_if(case.is_accepted, finding))
    }

    fn of_tell(&self, id: TellId, relying: Vec<Origin>) -> Option<Finding> {
        let (tell, found) = (self.book.tells().get(id.0)?, self.audit.of_tell(id)?);
        let verdict = Some(verdict_of(found)).filter(|&verdict| verdict != Verdict::Justified)?;
        let label = tell.label.as_ref().map(|label| format!("@{label} ")).unwrap_or_default();
        let mut finding = Finding {
            time: Some(tell.moment.time),
            actor: Some(tell.sender.to_string()),
            what: Some(format!(
                "tell {label}{} to {} {{ {} }}",
                tell.sender,
                tell.receiver,
                Written(&tell.formula)
            )),
            ..self.origins[id.0].blank(Kind::Tell, verdict, summary_of(verdict))
        };
        for origin in relying {
            match origin {
                Origin::Line(line) => finding.relied_on_by.push(line),
                #[cfg(feature = "ledger")]
                Origin::Entry(position) => finding.relied_on_at.push(position),
                Origin::Step(_) => {}
            }
        }
        finding.relied_on_by.sort_unstable();
        self.add_proof(found, &mut finding);
        Some(finding)
    }

    /// The tells beneath a finding, nearest first.
    fn chain(&self, found: &sayso_grants::Finding) -> Vec<TellId> {
        let (mut chain, mut next, mut followed) = (Vec::new(), Some(found), 0);
        while let Some(above) = next {
            for &tell in above.rests_on.iter().take(LONGEST_CHAIN) {
                if chain.len() < LONGEST_CHAIN
                    && !chain.contains(&tell)
                    && found.entry != Entry::Tell(tell)
                {
                    chain.push(tell);
                }
            }
            next = chain.get(followed).and_then(|&tell| self.audit.of_tell(tell));
            followed += 1;
        }
        chain
    }

    fn add_proof(&self, found: &sayso_grants::Finding, finding: &mut Finding) {
        let chain = self.chain(found);
        let from_the_far_end =
            chain.iter().rev().filter_map(|&id| self.audit.of_tell(id)).chain([found]);
        finding.blames = found.blames.iter().map(ToString::to_string).collect();
        finding.proof = from_the_far_end.flat_map(|each| each.sentences(self.book)).collect();
        finding.chain = chain.into_iter().filter_map(|id| self.link(id)).collect();
    }

    fn link(&self, id: TellId) -> Option<Link> {
        let tell = self.book.tells().get(id.0)?;
        Some(Link {
            time: tell.moment.time,
            sender: tell.sender.to_string(),
            receiver: tell.receiver.to_string(),
            formula: Written(&tell.formula).to_string(),
            verdict: verdict_of(self.audit.of_tell(id)?),
            revoked: tell.revoked.map(|moment| moment.time),
        })
    }
}

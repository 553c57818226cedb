//! The second pass of an audit. The history is played again, so that each tell, and each action
//! that needs a proof, is judged by the facts of its own time and by every tell, later ones too.

use std::collections::BTreeMap;

use sayso_engine::{Command, Manner};
use sayso_grants::{Audit, Auditor, Book, Entry, TellId};
use sayso_lang::formula::Written;
use sayso_lang::{Place, Reason};

use super::judge::{Case, Origin, Stop};
use super::replay::Replay;
use super::{Finding, History, Kind, Link, Verdict};
use crate::steps::commands::Timed;
use crate::{Error, Time};

const LONGEST_CHAIN: usize = 32;
const MOST_RELYING: usize = 100;

struct Pass<'h, 'b> {
    replay: Replay<'h>,
    auditor: Auditor<'b>,
    steps_taken: usize,
    /// Of each tell so far.
    places: Vec<&'h Place>,
    /// The order of the last tell to each receiver.
    last_told: BTreeMap<&'b str, u64>,
}

impl<'h> Pass<'h, '_> {
    fn take(&mut self, step: &'h Timed) -> Result<(), Error> {
        self.steps_taken += 1;
        match &step.command {
            Command::Act(action) if action.manner != Manner::Creation => {
                return self.replay.state.record(action.clone(), step.time).map(drop);
            }
            Command::Tell(_) => {
                let id = TellId(self.places.len());
                self.replay
                    .state
                    .engine
                    .with_world(step.time, &[], |world| self.auditor.tell(world, id));
                self.places.push(&step.place);
            }
            _ => {}
        }
        self.replay.write(step)
    }

    fn take_steps(&mut self, count: usize, until: Time) -> Result<(), Error> {
        while self.steps_taken < count
            && let Some(step) = self.replay.next_step(until)?
        {
            self.take(step)?;
        }
        Ok(())
    }

    fn may_be_ratified(&self, case: &Case) -> bool {
        let last = self.last_told.get(case.request.subject.key());
        !case.is_accepted && last.is_some_and(|&order| order >= case.moment.order)
    }

    fn hear(&mut self, case: &Case) {
        // An override that nothing could ratify must not compete for deeds.
        let needs_proof = case.position.is_none() || self.may_be_ratified(case);
        let uses = case.uses.iter().filter(|_| needs_proof);
        let uses: Vec<_> = uses.map(|(resource, purpose)| (resource, purpose.as_deref())).collect();
        let purposes: Vec<_> = uses.iter().map(|&(_, purpose)| purpose).collect();
        let (request, time) = (&case.request, case.moment.time);
        let action = sayso_grants::Action {
            subject: &request.subject,
            action: &request.action,
            uses: &uses,
            moment: case.moment,
            deed: case.deed,
        };
        self.replay
            .state
            .engine
            .with_world(time, &purposes, |world| self.auditor.action(world, &action));
    }
}

/// The findings on every tell in `book`, and on `cases`.
pub(super) fn settle(
    history: &History,
    (start, end): (Time, Time),
    book: &Book,
    cases: Vec<Case>,
    stops: &[Stop],
) -> Result<Vec<Finding>, Error> {
    if stops.iter().all(|stop| stop.case.is_none()) && book.tells().is_empty() {
        // Only overrides can be left, and nothing could ratify them.
        return Ok(cases
            .into_iter()
            .filter_map(|case| Some(accepted_if(case.is_accepted, *case.finding?)))
            .collect());
    }
    let mut pass = Pass {
        replay: Replay::new(history, start)?,
        auditor: Auditor::new(book, end),
        steps_taken: 0,
        places: Vec::new(),
        last_told: book
            .tells()
            .iter()
            .map(|tell| (tell.receiver.key(), tell.moment.order))
            .collect(),
    };
    for stop in stops {
        let case = stop.case.map(|case| &cases[case]);
        let is_step = case.is_some_and(|case| matches!(case.origin, Origin::Step(_)));
        pass.take_steps(stop.steps - usize::from(is_step), stop.time)?;
        if let Some(request) =
            case.map(|case| &case.request).or(stop.recorded.as_ref().map(|action| &action.request))
        {
            pass.replay.prepare_for(request, stop.time)?;
        }
        pass.replay.turn_to(stop.time);
        case.into_iter().for_each(|case| pass.hear(case));

        if let Some(action) = &stop.recorded {
            _ = pass.replay.state.record(action.clone(), stop.time)?;
        }
    }
    if !book.tells().is_empty() {
        pass.take_steps(usize::MAX, end)?;
    }
    Ok(Outcome { book, audit: &pass.auditor.finish(), places: &pass.places }.findings(cases))
}

struct Outcome<'a> {
    book: &'a Book,
    audit: &'a Audit,
    places: &'a [&'a Place],
}

fn accepted_if(is_accepted: bool, mut finding: Finding) -> Finding {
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

impl Outcome<'_> {
    fn findings(&self, cases: Vec<Case>) -> Vec<Finding> {
        let mut relying: BTreeMap<TellId, Vec<usize>> = BTreeMap::new();
        let mut findings = Vec::new();
        let actions =
            self.audit.findings.iter().filter(|found| matches!(found.entry, Entry::Action(_)));
        for (case, found) in cases.into_iter().zip(actions) {
            if let (Origin::Line(line), false) = (&case.origin, found.blames.is_empty()) {
                for tell in self.chain(found) {
                    let lines = relying.entry(tell).or_default();
                    lines.extend((lines.len() < MOST_RELYING).then_some(*line));
                }
            }
            findings.extend(self.of_action(case, found));
        }
        let tells = (0..self.places.len())
            .map(TellId)
            .filter_map(|tell| self.of_tell(tell, relying.remove(&tell).unwrap_or_default()));
        findings.extend(tells);
        findings
    }

    fn of_action(&self, case: Case, found: &sayso_grants::Finding) -> Option<Finding> {
        let (verdict, is_override) = (verdict_of(found), case.position.is_some());
        if verdict == Verdict::Justified && !is_override {
            return None;
        }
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
        }
        Some(accepted_if(case.is_accepted, finding))
    }

    fn of_tell(&self, id: TellId, mut relied_on_by: Vec<usize>) -> Option<Finding> {
        let (tell, found) = (self.book.tells().get(id.0)?, self.audit.of_tell(id)?);
        let verdict = Some(verdict_of(found)).filter(|&verdict| verdict != Verdict::Justified)?;
        let label = tell.label.as_ref().map(|label| format!("@{label} ")).unwrap_or_default();
        relied_on_by.sort_unstable();
        let mut finding = Finding {
            place: Some(self.places[id.0].to_string()),
            time: Some(tell.moment.time),
            actor: Some(tell.sender.to_string()),
            what: Some(format!(
                "tell {label}{} to {} {{ {} }}",
                tell.sender,
                tell.receiver,
                Written(&tell.formula)
            )),
            relied_on_by,
            ..Finding::new(Kind::Tell, verdict, summary_of(verdict))
        };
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
        let chain: Vec<_> = self
            .chain(found)
            .into_iter()
            .filter_map(|id| Some((self.book.tells().get(id.0)?, self.audit.of_tell(id)?)))
            .collect();
        finding.blames = found.blames.iter().map(ToString::to_string).collect();
        finding.proof = chain
            .iter()
            .rev()
            .map(|&(_, above)| above)
            .chain([found])
            .flat_map(|each| each.sentences(self.book))
            .collect();
        let links = chain.into_iter().map(|(tell, above)| Link {
            time: tell.moment.time,
            sender: tell.sender.to_string(),
            receiver: tell.receiver.to_string(),
            formula: Written(&tell.formula).to_string(),
            verdict: verdict_of(above),
            revoked: tell.revoked.map(|moment| moment.time),
        });
        finding.chain = links.collect();
    }
}

//! Proofs in plain sentences. They give what a proof rests on, and leave its logic to the checker.

use sayso_lang::formula::{Written, entity};
use sayso_lang::value::spelling::{self, joined};
use sayso_proof::{Assumption, Deed, DeedId, Formula, Predicate, Proof};

use crate::{Audit, Book, Finding, Grant, Moment, Verdict};

impl Grant {
    /// The chain from the owner down, and then the subject's own proof, a sentence on each line.
    pub fn sentences(&self, book: &Book) -> Vec<String> {
        let mut lines = Vec::new();
        for link in &self.chain {
            let moment = book.tells.get(link.tell.0).map(|tell| tell.moment);
            lines.extend(proof(book, &link.proof, moment, &link.proof.goal));
        }
        lines.extend(proof(book, &self.proof, None, &self.needed));
        lines
    }
}

impl Finding {
    /// Its own proof, or what it lacks, a sentence on each line.
    pub fn sentences(&self, book: &Book) -> Vec<String> {
        let needed = || joined(self.needed.iter().map(clause), ", and that ");
        let actor = &self.actor;
        match self.verdict {
            Verdict::Undecided => {
                vec![format!("The search ended before it could tell whether {}.", needed())]
            }
            Verdict::Unjustified => {
                let finding = if self.rests_on.is_empty() {
                    format!("Nothing shows that {}.", needed())
                } else {
                    format!("Only tells that rest on each other show that {}.", needed())
                };
                vec![finding, format!("{actor} answers for this.")]
            }
            Verdict::Justified | Verdict::Ratified | Verdict::Promised => {
                let proofs = self.proofs.iter().zip(&self.needed);
                proofs.flat_map(|(it, needed)| proof(book, it, Some(self.moment), needed)).collect()
            }
        }
    }
}

impl Audit {
    /// The sentences of the finding's whole chain, from its far end, and then its own.
    pub fn sentences(&self, book: &Book, finding: &Finding) -> Vec<String> {
        let chain = self.chain(finding);
        let chain = chain.iter().rev().filter_map(|&tell| self.of_tell(tell));
        chain.chain([finding]).flat_map(|finding| finding.sentences(book)).collect()
    }
}

fn proof(book: &Book, proof: &Proof, moment: Option<Moment>, needed: &Formula) -> Vec<String> {
    let (agent, goal) = (entity(&proof.agent), clause(&proof.goal));
    let when = |deed: DeedId| {
        book.deed(deed).map_or_else(String::new, |deed| format!(" on {}", deed.moment.time))
    };
    let deed =
        |action: &str, object: &str| format!("{} on {}", spelling::name(action), entity(object));
    let premise = |assumption: &Assumption| match assumption {
        Assumption::Created(object) => format!("{agent} owns {}", entity(object)),
        Assumption::Told { tell, formula } => match book.tells.get(tell.0) {
            Some(tell) => {
                let is_later = moment.is_some_and(|moment| tell.moment.order >= moment.order);
                let (sender, time) = (&tell.sender, tell.moment.time);
                let told = if is_later { "later told" } else { "told" };
                format!("{sender} {told} {agent} on {time}: {}", clause(formula))
            }
            None => format!("{agent} was told: {}", clause(formula)),
        },
        Assumption::Fact(fact) => format!("At that time, {}", clause(fact)),
        Assumption::Did { deed: id, action, object } => {
            format!("{agent} performed {}{}", deed(action, object), when(*id))
        }
        Assumption::Spent { deed: id, action, object, .. } => {
            format!("{agent} performed {}{}, which this uses up", deed(action, object), when(*id))
        }
        Assumption::Promised { action, object, within } => {
            format!(
                "{agent} has yet to perform {}, within {}",
                deed(action, object),
                Written(within)
            )
        }
    };
    let mut lines: Vec<_> = match &proof.assumptions[..] {
        [] => vec![format!("It gives nothing away, so {goal}.")],
        [owns @ Assumption::Created(_)] => vec![format!("{}, so {goal}.", premise(owns))],
        all => all.iter().map(|it| premise(it) + ".").chain([format!("So {goal}.")]).collect(),
    };
    if proof.goal != *needed {
        lines.push(format!("That covers the narrower case: {}.", clause(needed)));
    }
    lines
}

/// A formula in words.
fn clause(formula: &Formula) -> String {
    match formula {
        Formula::True => "nothing in particular".into(),
        Formula::Atom(predicate, terms) => match (predicate, &terms[..]) {
            (Predicate::May { action, purpose }, [actor, object]) => {
                let purpose = purpose.iter().map(|name| format!(" for {}", spelling::name(name)));
                let (actor, action, object) =
                    (Written(actor), spelling::name(action), Written(object));
                format!("{actor} may {action} {object}{}", joined(purpose, ""))
            }
            (Predicate::Owns, [owner, object]) => {
                format!("{} owns {}", Written(owner), Written(object))
            }
            (Predicate::In, [member, group]) => {
                format!("{} is in {}", Written(member), Written(group))
            }
            _ => format!("{} holds", Written(formula)),
        },
        Formula::And(parts) => joined(parts.iter().map(part), " and "),
        Formula::Implies(condition, then) => match **condition {
            Formula::True => clause(then),
            Formula::And(_) => format!("if {}, then {}", clause(condition), clause(then)),
            _ => format!("if {}, then {}", part(condition), clause(then)),
        },
        Formula::Forall(name, body) => format!("for every {name}, {}", clause(body)),
        Formula::Once(deed, within, then) => {
            let window =
                within.iter().map(|it| format!(" (beforehand, or up to {} later)", Written(it)));
            format!(
                "once for each time that {}{}, {}",
                doing(deed, "performs"),
                joined(window, ""),
                clause(then)
            )
        }
        Formula::Did(deed, then) => {
            format!("if {}, then {}", doing(deed, "has performed"), clause(then))
        }
        Formula::MaySay(sender, receiver, said) => {
            format!("{} may tell {} that {}", Written(sender), Written(receiver), grouped(said))
        }
    }
}

fn doing(Deed { actor, action, object }: &Deed, verb: &str) -> String {
    format!("{} {verb} {} on {}", Written(actor), spelling::name(action), Written(object))
}

/// In brackets, unless it is an atom, so that what follows is not read as part of it.
fn part(formula: &Formula) -> String {
    match formula {
        Formula::True | Formula::Atom(..) => clause(formula),
        _ => format!("({})", clause(formula)),
    }
}

fn grouped(formula: &Formula) -> String {
    if matches!(formula, Formula::MaySay(..)) { clause(formula) } else { part(formula) }
}

//! A proof together with those of all the tells beneath it, down to an owner.

use std::borrow::Borrow;
use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use crate::check::require;
use crate::{Assumption, Formula, Name, Proof, Rejection, TellId, Term, check};

/// A tell and its justification. The goal is `may_say(sender, receiver, formula)`, and the agent
/// is the sender.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Link {
    pub tell: TellId,
    pub proof: Proof,
}

/// Checks each link and then `proof`. Each may use only the tells of the links before it, so no
/// tell can rest on itself. No deed is spent twice in the whole chain, and nothing is promised.
///
/// `holds` is given the tell whose proof makes the assumption (`None` for `proof`) and its agent.
/// For [`Assumption::Told`], it must confirm that the tell was made and is not revoked.
pub fn check_chain(
    links: &[impl Borrow<Link>],
    proof: &Proof,
    mut holds: impl FnMut(Option<TellId>, &Name, &Assumption) -> bool,
) -> Result<(), Rejection> {
    let links = || links.iter().map(Borrow::<Link>::borrow);
    let mut justified = BTreeMap::new();
    let mut spent = BTreeSet::new();
    for (tell, proof) in links().map(|link| (Some(link.tell), &link.proof)).chain([(None, proof)]) {
        check(proof, |assumption| holds(tell, &proof.agent, assumption))?;
        let agent = Term::entity(&proof.agent);
        for assumption in &proof.assumptions {
            match *assumption {
                Assumption::Told { tell, ref formula } => match justified.get(&tell) {
                    Some(said) => require(*said == (&agent, formula), Rejection::Misquoted(tell))?,
                    None if links().any(|link| link.tell == tell) => {
                        return Err(Rejection::Circular(tell));
                    }
                    None => return Err(Rejection::MissingTell(tell)),
                },
                Assumption::Spent { deed, .. } => {
                    require(spent.insert(deed), Rejection::SpentTwiceInChain(deed))?;
                }
                Assumption::Promised { .. } => return Err(Rejection::OnlyPromised),
                Assumption::Created(_) | Assumption::Fact(_) | Assumption::Did { .. } => {}
            }
        }
        let Some(tell) = tell else { break };
        match &proof.goal {
            Formula::MaySay(sender, receiver, said) if *sender == agent => {
                let first = justified.insert(tell, (receiver, &**said)).is_none();
                require(first, Rejection::RepeatedTell(tell))?;
            }
            _ => return Err(Rejection::NotATell(tell)),
        }
    }
    Ok(())
}

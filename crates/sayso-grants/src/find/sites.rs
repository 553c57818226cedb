//! The places in a proof where a right rule changes the context.

use sayso_proof::{Name, Window};

use super::Label;
use super::terms::{Closure, Slot, Terms};

/// A site comes after those around it.
pub(super) type SiteId = usize;
pub(super) const ROOT: SiteId = 0;

/// A deed in a formula: its action, then its actor and object.
pub(super) type Pattern<'a> = (&'a Name, [Slot; 2]);

/// What a site adds to the context.
pub(super) enum Added<'a> {
    Nothing,
    Hypothesis(Closure<'a>),
    Fresh,
    Once(Pattern<'a>, Option<Window>),
    Did(Pattern<'a>),
    /// The sender and receiver. All that is outside is hidden, but for what they may say.
    Refinement([Slot; 2]),
}

pub(super) struct Site<'a> {
    pub parent: SiteId,
    /// How many refinements it is inside.
    pub level: usize,
    /// Names what is added.
    pub label: Label,
    pub added: Added<'a>,
}

/// `site` and those around it, innermost first.
pub(super) fn outwards<'s, 'a>(
    sites: &'s [Site<'a>],
    site: SiteId,
) -> impl Iterator<Item = (SiteId, &'s Site<'a>)> {
    std::iter::successors(Some(site), |&site| (site != ROOT).then(|| sites[site].parent))
        .map(|site| (site, &sites[site]))
}

/// The refinements around `site` with their parties, outermost first.
pub(super) fn refinements(sites: &[Site<'_>], site: SiteId) -> Vec<(SiteId, [Slot; 2])> {
    let around = outwards(sites, site).filter_map(|(id, site)| match &site.added {
        Added::Refinement(parties) => Some((id, parties.clone())),
        _ => None,
    });
    let mut around: Vec<_> = around.collect();
    around.reverse();
    around
}

/// Whether the context at `later` holds nothing that the one at `earlier` lacks.
pub(super) fn adds_nothing(
    sites: &[Site<'_>],
    terms: &Terms<'_>,
    later: SiteId,
    earlier: SiteId,
) -> bool {
    let alike = |a: &Added<'_>, b: &Added<'_>| match (a, b) {
        (Added::Hypothesis(a), Added::Hypothesis(b)) => terms.same(*a, *b),
        (Added::Did(a), Added::Did(b)) => a.0 == b.0 && terms.identical(&a.1, &b.1),
        (Added::Refinement(a), Added::Refinement(b)) => terms.identical(a, b),
        _ => false,
    };
    let is_known = |(id, site): (SiteId, &Site<'_>)| {
        matches!(site.added, Added::Fresh)
            || outwards(sites, earlier).any(|(known_id, known)| {
                known_id == id || known.level == site.level && alike(&site.added, &known.added)
            })
    };
    later == earlier
        || sites[later].level == sites[earlier].level && outwards(sites, later).all(is_known)
}

//! Decides a request. It is split into cells, one for each element (a resource, or a field of
//! one) and purpose. Each cell gets a ruling, and the rulings are combined.

mod columns;
mod direct;
mod elements;
mod layers;
mod matching;
mod propagation;
mod resolve;
mod review;
mod roam;
mod ruling;
mod search;
mod trace;

use std::sync::Arc;

use foldhash::{HashMap, HashSet};
use sayso_grants::DeedId;
use sayso_lang::value::Time;
use sayso_lang::vocabulary::{ActionId, PurposeId};
use sayso_lang::{Reason, Request};
use smallvec::SmallVec;

use crate::Engine;
use crate::derived::{Health, Observed};
use crate::duty::{Duty, Gathered, Owed, Suspension};
use crate::grants::Granting;
use crate::lineage::Object;
use crate::solve::Solver;
use crate::store::{EntityId, Nodes};
pub use direct::Brief;
pub use elements::{Element, Field};
pub use layers::Ordinary;
pub use matching::{Match, Miss};
pub use review::{Case, Route};
pub use trace::{Cell, Fate, Layer, Turn};

#[derive(Clone, Debug)]
pub struct Decision {
    pub reason: Reason,
    /// The permitted fields, if a resource has fields.
    pub fields: Option<Vec<String>>,
    /// The purpose that was found for `any`.
    pub purpose: Option<String>,
    /// What is wrong with a request that could not be ruled on.
    pub message: Option<String>,
    /// How much of the budgets it took.
    pub steps: u64,
    /// Those that a permit brings or a pending request waits for, less the ones that others cover.
    pub duties: Vec<Duty>,
    /// All of them, for the entry to open.
    pub owed: Vec<Owed>,
    /// The deeds that acting on it would use up.
    pub spends: Vec<DeedId>,
}

impl Decision {
    pub fn denial(reason: Reason, message: String) -> Self {
        Self { message: Some(message), ..Self::bare(reason) }
    }

    #[inline]
    fn bare(reason: Reason) -> Self {
        Self {
            reason,
            fields: None,
            purpose: None,
            message: None,
            steps: 0,
            duties: Vec::new(),
            owed: Vec::new(),
            spends: Vec::new(),
        }
    }
}

/// In order of precedence: *all* of several rulings is the least of them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Ruling {
    Zombie,
    Forbidden,
    OutOfBounds,
    OverBudget,
    /// A duty has no object or holder.
    Unevaluable,
    Expired,
    None,
    NotJoint,
    /// For an officer.
    Pending,
    /// For `before` duties.
    Waiting,
    Permit,
}

impl Ruling {
    pub fn reason(self) -> Reason {
        match self {
            Self::Zombie => Reason::Zombie,
            Self::Forbidden => Reason::Forbidden,
            Self::OutOfBounds => Reason::OutOfBounds,
            Self::OverBudget => Reason::Budget,
            Self::Unevaluable => Reason::Unevaluable,
            Self::Expired => Reason::Expired,
            Self::Waiting => Reason::Duties,
            Self::None => Reason::NoPermit,
            Self::NotJoint => Reason::NotJoint,
            Self::Pending => Reason::Review,
            Self::Permit => Reason::Policy,
        }
    }
}

/// A permit or an open stance that a cell rests on: who says it, and its position. Stances are
/// numbered after statements.
pub type Ground = (Option<EntityId>, usize);

/// One request while it is being decided.
pub struct Decider<'e> {
    pub solver: Solver<'e>,
    pub request: &'e Request,
    pub action: ActionId,
    above_action: Nodes,
    /// The nodes at or above the role that the subject acts in.
    above_role: Option<Nodes>,
    /// For each declared dimension, unless the request lacks it.
    above_declared: Vec<Option<Nodes>>,
    pub elements: SmallVec<[Element<'e>; 1]>,
    /// Whether there are several resources, which one permit must cover.
    pub joint: bool,
    /// Several resources need no joint permit, as when they are the sources of a derivation.
    pub separately: bool,
    /// Takes the place of the request's purpose.
    pub only_purpose: Option<PurposeId>,
    /// Whether the request touches all that each joint forbid names, as far as that has been asked.
    touched: HashMap<(Ground, PurposeId, bool), bool>,

    /// The present cell.
    pub element: usize,
    pub purpose: PurposeId,
    above_purpose: Nodes,
    /// Set by all that looks at which field it is. While it is clear, a like field would fare the same.
    pub field_mattered: bool,
    /// What the present cell rests on, kept only for a joint request.
    pub grounds: Vec<Ground>,

    controller_steps: u64,
    people_steps: u64,
    steps_taken: u64,
    pub trace: Option<Vec<Cell<'e>>>,
    /// If set, verdicts are ignored and the conflicts under review are gathered here.
    pub cases: Option<Vec<Case>>,

    /// Set while another object than the request's is ruled on, to the cell that led there, if that matters.
    inside: Option<Option<Arc<Route>>>,
    /// False in a zombie test, which is the same whoever asks.
    pub uses_request_values: bool,
    pub last_health: Option<(Object, Health)>,
    /// Kept while one subject answers for others.
    pub observed: Option<Box<Observed>>,

    /// The subject is the system, whom only `anyone` names.
    pub by_system: bool,
    /// Set while permits are about to be set aside, so that only their `when` counts.
    pub ignores_duties: bool,
    pub suspension: Option<&'e Suspension>,
    pub gathered: Option<Box<Gathered>>,

    /// Whether an explanation is to say only who decided.
    pub is_brief: bool,

    pub granting: Option<Box<Granting>>,
    /// Whether a grant has had a part in what the request asks for.
    pub granted: bool,
    /// Whether a cell that is denied may go through by an override.
    pub overrides: bool,
    /// The version of the request's resource that is meant, if not the present one.
    pub meant: Option<Object>,
}

/// The result under one purpose or several.
struct Tally {
    ruling: Ruling,
    /// For each element, whether its field can be listed as permitted.
    listed: SmallVec<[bool; 16]>,
}

impl Engine {
    pub fn decide(&self, request: &Request, now: Time) -> Decision {
        self.decide_by_clock(request, &|| now)
    }

    /// Reads the clock only if the decision may need the time.
    #[inline]
    pub fn decide_by_clock(&self, request: &Request, clock: &dyn Fn() -> Time) -> Decision {
        self.decide_directly(request, clock)
            .unwrap_or_else(|| self.decide_in_full(request, clock()))
    }

    /// By the general path, which takes any request.
    #[inline(never)]
    pub fn decide_in_full(&self, request: &Request, now: Time) -> Decision {
        Decider::new(self, request, now).decide()
    }
}

impl<'e> Decider<'e> {
    pub fn decide(&mut self) -> Decision {
        let purpose = match self.resolve() {
            Ok(purpose) => purpose,
            Err(denial) => return *denial,
        };
        let (tally, found) = match purpose {
            _ if let Some(only) = self.only_purpose => (self.under(only), None),
            None => (self.under_all_purposes(), None),
            Some(PurposeId::ANY) => self.under_some_purpose(),
            Some(purpose) => (self.under(purpose), None),
        };
        let (owed, duties) = self.settle_duties(tally.ruling, found);
        let found =
            found.filter(|&purpose| purpose != PurposeId::ANY && tally.ruling == Ruling::Permit);
        let is_granted = self.granted && tally.ruling == Ruling::Permit;
        let spends = self.granting.as_ref().filter(|_| is_granted).map(|granting| granting.deeds());
        Decision {
            reason: if is_granted { Reason::Grant } else { tally.ruling.reason() },
            spends: spends.unwrap_or_default(),
            duties,
            owed,
            fields: self.listed_fields(&tally),
            purpose: found.map(|id| self.solver.engine.vocabulary.purpose_name(id).into()),
            message: None,
            steps: self.steps_taken,
        }
    }

    /// The declared purposes in order, and then the unnamed one.
    pub fn purposes(&self) -> impl Iterator<Item = PurposeId> + use<> {
        (1..self.solver.engine.vocabulary.purposes.len() as u32).chain([0]).map(PurposeId)
    }

    fn under_all_purposes(&mut self) -> Tally {
        let mut all = Tally {
            ruling: Ruling::Permit,
            listed: SmallVec::from_elem(true, self.elements.len()),
        };
        let worst =
            if self.solver.engine.bound_count > 0 { Ruling::Zombie } else { Ruling::Forbidden };
        for purpose in self.purposes() {
            let one = self.under(purpose);
            all.ruling = all.ruling.min(one.ruling);
            all.listed.iter_mut().zip(one.listed).for_each(|(all, one)| *all &= one);
            // Verdicts lapse with the conflicts that are not met, so those must all be gathered.
            let is_settled = all.ruling <= worst && !all.listed.contains(&true);
            if !self.solver.purpose_mattered || is_settled && self.cases.is_none() {
                break;
            }
        }
        all
    }

    fn under_some_purpose(&mut self) -> (Tally, Option<PurposeId>) {
        let mut best = Tally {
            ruling: Ruling::Zombie,
            listed: SmallVec::from_elem(false, self.elements.len()),
        };
        let (mut over_budget, mut waiting) = (false, None);
        for purpose in self.purposes() {
            self.granted = false;
            let one = self.under(purpose);
            let ruling = match one.ruling {
                Ruling::Permit => return (one, Some(purpose)),
                Ruling::NotJoint => Ruling::None,
                ruling => ruling,
            };
            over_budget |= ruling == Ruling::OverBudget;
            waiting = waiting.or((ruling == Ruling::Waiting).then_some(purpose));
            best.ruling = best.ruling.max(ruling);
            best.listed.iter_mut().zip(one.listed).for_each(|(best, one)| *best |= one);
            if !self.solver.purpose_mattered {
                break;
            }
        }
        if over_budget && best.ruling < Ruling::Pending {
            best.ruling = Ruling::OverBudget;
        }
        (best, waiting)
    }

    pub fn turn_to_purpose(&mut self, purpose: PurposeId) {
        self.purpose = purpose;
        self.above_purpose = self.solver.hierarchy(false).above(&[EntityId::of_purpose(purpose)]);
    }

    pub fn turn_to_element(&mut self, position: usize) {
        self.element = position;
        let (element, asking) = (&self.elements[position], &mut self.solver.asking);
        (asking.resource, asking.dataset, asking.asked) =
            (element.resource, element.dataset, element.asked);
        asking.object = element.object;
        if asking.aliases != element.aliases {
            asking.aliases.clone_from(&element.aliases);
        }
    }

    fn under(&mut self, purpose: PurposeId) -> Tally {
        self.turn_to_purpose(purpose);
        let mut rulings: SmallVec<[Ruling; 16]> = SmallVec::new();
        let mut grounds = Vec::new();
        for position in 0..self.elements.len() {
            self.turn_to_element(position);
            if self.separately {
                self.renew_budgets();
            }
            let like_previous = self.elements[position].like_previous && !self.field_mattered;
            let ruling = match rulings.last() {
                Some(&previous) if like_previous => {
                    self.repeat_cell();
                    previous
                }
                _ => self.rule_on_cell(),
            };
            rulings.push(ruling);
            if self.joint {
                grounds.push(self.grounds.clone());
            }
        }
        self.tally(&rulings, &grounds)
    }

    fn tally(&self, rulings: &[Ruling], grounds: &[Vec<Ground>]) -> Tally {
        // The ruling of a request that asks for just the elements that `wanted` picks.
        let ruling_of = |wanted: &dyn Fn(&Element<'_>) -> bool| {
            let picked = || (0..rulings.len()).filter(|&position| wanted(&self.elements[position]));
            let ruling = picked().map(|position| rulings[position]).min().unwrap_or(Ruling::None);
            // Nobody is set to work for a request that no one permit would cover.
            if !self.joint || ruling < Ruling::Waiting {
                return ruling;
            }
            let is_common = |ground| picked().all(|position| grounds[position].contains(ground));
            if picked().take(1).any(|first| grounds[first].iter().any(is_common)) {
                ruling
            } else {
                Ruling::NotJoint
            }
        };
        let listed = if self.separately {
            SmallVec::from_elem(false, rulings.len())
        } else if self.joint {
            let mut by_name = HashMap::default();
            let names = self.elements.iter().map(|element| element.field());
            names
                .map(|name| {
                    name.is_some_and(|name| {
                        *by_name.entry(name).or_insert_with(|| {
                            let having: HashSet<_> = self
                                .elements
                                .iter()
                                .filter(|each| each.is_in_field(name))
                                .map(|each| each.asked)
                                .collect();
                            ruling_of(&|each| {
                                each.is_in_field(name) || !having.contains(&each.asked)
                            }) == Ruling::Permit
                        })
                    })
                })
                .collect()
        } else if !self.elements[0].is_column {
            rulings.iter().map(|&ruling| ruling == Ruling::Permit).collect()
        } else {
            // Columns can nest, and several can have one name.
            let unpermitted =
                self.elements.iter().zip(rulings).filter(|&(_, &ruling)| ruling != Ruling::Permit);
            let withheld: HashSet<_> =
                unpermitted.flat_map(|(element, _)| &element.names).map(|name| &**name).collect();
            self.elements
                .iter()
                .map(|element| element.field().is_some_and(|name| !withheld.contains(name)))
                .collect()
        };
        Tally { ruling: ruling_of(&|element| element.wanted), listed }
    }

    fn listed_fields(&self, tally: &Tally) -> Option<Vec<String>> {
        self.elements.iter().find(|element| element.field().is_some())?;
        let listed = self.elements.iter().zip(&tally.listed).filter(|&(_, &listed)| listed);
        let distinct: crate::IndexSet<_> =
            listed.filter_map(|(element, _)| element.field()).collect();
        Some(distinct.into_iter().map(String::from).collect())
    }
}

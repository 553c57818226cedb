//! Rules on each cell of a request, and combines the rulings over its elements and purposes.

use foldhash::{HashMap, HashSet};
use sayso_lang::Reason;
use sayso_lang::vocabulary::PurposeId;
use smallvec::SmallVec;

use super::{Decider, Decision, Element, Ground, Ruling};

/// For each element, whether its field can be listed as permitted.
type Listed = SmallVec<[bool; 16]>;

/// The result under one purpose or several.
struct Tally {
    ruling: Ruling,
    listed: Listed,
}

/// How each element fared under one purpose.
#[derive(Default)]
struct Cells {
    rulings: SmallVec<[Ruling; 16]>,
    /// Only for a joint request.
    grounds: Vec<Vec<Ground>>,
}

impl<'e> Decider<'e> {
    pub fn decide(&mut self) -> Decision {
        self.decide_under(None)
    }

    /// `only` takes the place of the request's purpose. There, `ANY` is the unnamed one.
    pub fn decide_under(&mut self, only: Option<PurposeId>) -> Decision {
        let purpose = match self.resolve() {
            Ok(purpose) => purpose,
            Err(denial) => return *denial,
        };
        let (tally, found) = match purpose {
            _ if let Some(only) = only => (self.under(only), None),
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
            steps: self.budgets.taken,
        }
    }

    fn under_all_purposes(&mut self) -> Tally {
        let mut all = Tally {
            ruling: Ruling::Permit,
            listed: SmallVec::from_elem(true, self.elements.len()),
        };
        let worst =
            if self.solver.engine.bound_count > 0 { Ruling::Zombie } else { Ruling::Forbidden };
        for purpose in self.solver.engine.purposes_to_try() {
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
        for purpose in self.solver.engine.purposes_to_try() {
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

    fn under(&mut self, purpose: PurposeId) -> Tally {
        self.turn_to_purpose(purpose);
        let mut cells = Cells::default();
        for position in 0..self.elements.len() {
            self.turn_to_element(position);
            if self.takes_resources_separately() {
                self.renew_budgets();
            }

            let ruling = match cells.rulings.last() {
                Some(&previous) if self.fares_as_previous(position) => {
                    self.repeat_cell();
                    previous
                }
                _ => self.rule_on_cell(),
            };
            cells.rulings.push(ruling);
            if self.joint {
                cells.grounds.push(self.grounds.clone());
            }
        }
        self.tally(&cells)
    }

    fn tally(&self, cells: &Cells) -> Tally {
        let listed = if self.takes_resources_separately() {
            SmallVec::from_elem(false, cells.rulings.len())
        } else if self.joint {
            self.listed_jointly(cells)
        } else if self.elements[0].is_column {
            self.listed_columns(cells)
        } else {
            cells.rulings.iter().map(|&ruling| ruling == Ruling::Permit).collect()
        };
        Tally { ruling: self.ruling_of(cells, |element| element.wanted), listed }
    }

    /// The ruling of a request that asks for just the elements that `wanted` picks.
    fn ruling_of(&self, cells: &Cells, wanted: impl Fn(&Element<'_>) -> bool) -> Ruling {
        let Cells { rulings, grounds } = cells;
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
    }

    /// A field is listed if the joint request would be permitted with that field alone.
    fn listed_jointly(&self, cells: &Cells) -> Listed {
        let is_permitted = |name: &str| {
            let within = self.elements.iter().filter(|each| each.is_in_field(name));
            let having: HashSet<_> = within.map(|each| each.asked).collect();
            let wanted =
                |each: &Element<'_>| each.is_in_field(name) || !having.contains(&each.asked);
            self.ruling_of(cells, wanted) == Ruling::Permit
        };
        let mut by_name = HashMap::default();
        let mut is_listed = |name| *by_name.entry(name).or_insert_with(|| is_permitted(name));
        self.elements.iter().map(|element| element.field().is_some_and(&mut is_listed)).collect()
    }

    /// Columns can nest, and several can have one name.
    fn listed_columns(&self, cells: &Cells) -> Listed {
        let all = self.elements.iter().zip(&cells.rulings);
        let unpermitted = all.filter(|&(_, &ruling)| ruling != Ruling::Permit);
        let withheld: HashSet<_> =
            unpermitted.flat_map(|(element, _)| &element.names).map(|name| &**name).collect();
        let is_listed = |name| !withheld.contains(name);
        self.elements.iter().map(|element| element.field().is_some_and(is_listed)).collect()
    }

    fn listed_fields(&self, tally: &Tally) -> Option<Vec<String>> {
        self.elements.iter().find(|element| element.field().is_some())?;
        let listed = self.elements.iter().zip(&tally.listed).filter(|&(_, &listed)| listed);
        let distinct: crate::IndexSet<_> =
            listed.filter_map(|(element, _)| element.field()).collect();
        Some(distinct.into_iter().map(String::from).collect())
    }
}

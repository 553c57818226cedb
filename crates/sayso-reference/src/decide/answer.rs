//! From the rulings of cells to the answer: fields, joint use and purposes.

use sayso_lang::value::Entity;

use super::cell::Cell;
use super::parts::Part;
use super::ruling::{Outcome, Ruling};
use crate::duty::Owed;
use crate::view::View;
use crate::{Request, World, vocabulary};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Decision {
    pub outcome: &'static str,
    pub reason: &'static str,
    /// All the permitted fields, whether or not the request named them.
    pub fields: Vec<String>,
    /// The purpose that `for any` found.
    pub purpose: Option<String>,
}

impl Decision {
    pub(crate) fn denial(reason: &'static str) -> Self {
        Self { outcome: "deny", reason, fields: Vec::new(), purpose: None }
    }

    fn new(outcome: Outcome, fields: Vec<String>) -> Self {
        let (outcome, reason) = match outcome {
            Outcome::Zombie => ("deny", "zombie"),
            Outcome::Forbidden | Outcome::Withheld => ("deny", "forbidden"),
            Outcome::OutOfBounds => ("deny", "out_of_bounds"),
            Outcome::Unevaluable => ("deny", "unevaluable"),
            Outcome::Expired => ("deny", "expired"),
            Outcome::None => ("deny", "no_permit"),
            Outcome::NotJoint => ("deny", "not_joint"),
            Outcome::Pending => ("pending", "review"),
            Outcome::Waiting => ("pending", "duties"),
            Outcome::Permit => ("permit", "policy"),
        };
        Self { outcome, reason, fields, purpose: None }
    }

    pub fn is_permit(&self) -> bool {
        self.outcome == "permit"
    }
}

impl World {
    pub fn check(&self, request: &Request) -> Decision {
        View { overlay: &request.overlay, ..View::stored(self) }.check(request)
    }

    /// Its `after` duties if it is permitted, and its `before` duties if it waits for them.
    pub(crate) fn duties_of(&self, request: &Request) -> Vec<Owed> {
        let all = View { overlay: &request.overlay, ..View::stored(self) }.all_cells(request);
        Owed::merged(if all.outcome == Outcome::Permit { all.owed } else { all.awaited })
    }

    /// `None` unless the resources may be used together, for which no one permit need cover them all.
    pub(crate) fn owed_for_using_each(&self, request: &Request) -> Option<Vec<Owed>> {
        let all = View::stored(self).all_cells(request);
        (all.outcome == Outcome::Permit).then(|| Owed::merged(all.owed))
    }
}

impl View<'_> {
    /// *All* of the rulings of the cells that the request asks for.
    fn all_cells(self, request: &Request) -> Ruling {
        let Ok(question) = Question::new(self, request) else { return Ruling::default() };
        let rulings = question
            .purposes
            .iter()
            .flat_map(|purpose| question.rulings(&question.asked(), purpose));
        rulings.reduce(Ruling::and).unwrap_or_default()
    }

    /// The purpose may be the unnamed one, which no request can name.
    pub(crate) fn permits_for(self, request: &Request, purpose: &Entity) -> bool {
        Question::new(self, request)
            .is_ok_and(|question| question.outcome(&question.asked(), purpose) == Outcome::Permit)
    }

    pub(crate) fn check(self, request: &Request) -> Decision {
        match Question::new(self, request) {
            Err(reason) => Decision::denial(reason),
            Ok(question) if request.is_for_any() => question.for_some_purpose(),
            Ok(question) => question.for_all_purposes(),
        }
    }
}

/// A request that names only what is declared.
pub(super) struct Question<'a> {
    view: View<'a>,
    request: &'a Request,
    pub purposes: Vec<Entity>,
    /// The parts of each resource.
    parts: Vec<Vec<Part>>,
}

impl<'a> Question<'a> {
    /// The error is the reason for denying it out of hand.
    pub fn new(view: View<'a>, request: &'a Request) -> Result<Self, &'static str> {
        let vocabulary = &view.world.vocabulary;
        let ensure = |holds: bool, reason| if holds { Ok(()) } else { Err(reason) };
        ensure(vocabulary.actions.contains_key(&request.action), "unknown_action")?;
        let mut purposes = vocabulary.every_purpose();
        if let Some(name) = request.purpose.as_ref().filter(|_| !request.is_for_any()) {
            purposes = vec![vocabulary::purpose(name)];
            ensure(vocabulary.purposes.contains(&purposes[0]), "unknown_purpose")?;
        }
        let mut entities = request.resources.iter().chain([&request.subject]).chain(&request.role);
        ensure(
            entities
                .all(|entity| vocabulary.knows_type_of(entity) || *entity == vocabulary::nobody()),
            "unknown_type",
        )?;
        ensure(request.overlay.parents.is_empty() || !view.has_cycle(), "cycle")?;

        let resources = distinct(&request.resources);
        let parts: Vec<_> =
            resources.iter().map(|resource| view.parts(resource).to_vec()).collect();
        let exists = |name: &String| parts.iter().flatten().any(|part| part.is_within(name));
        ensure(request.fields.iter().all(exists), "unknown_field")?;
        ensure(request.role.iter().all(|role| view.is_in(&request.subject, role)), "no_permit")?;
        Ok(Self { view, request, purposes, parts })
    }

    fn for_all_purposes(&self) -> Decision {
        let outcomes = self.purposes.iter().map(|purpose| self.outcome(&self.asked(), purpose));
        let mut fields = self.field_names();
        fields.retain(|name| self.purposes.iter().all(|purpose| self.permits_field(name, purpose)));
        Decision::new(outcomes.min().unwrap_or(Outcome::None), fields)
    }

    fn for_some_purpose(&self) -> Decision {
        let outcomes: Vec<_> =
            self.purposes.iter().map(|each| self.outcome(&self.asked(), each)).collect();
        let mut fields = self.field_names();
        if let Some(first) = outcomes.iter().position(|outcome| *outcome == Outcome::Permit) {
            fields.retain(|name| self.permits_field(name, &self.purposes[first]));
            let declared = self.view.world.vocabulary.purposes.get(first);
            let purpose = declared.map(|purpose| purpose.id().into());
            return Decision { purpose, ..Decision::new(Outcome::Permit, fields) };
        }
        fields.retain(|name| self.purposes.iter().any(|purpose| self.permits_field(name, purpose)));
        match outcomes.into_iter().max() {
            Some(best) if best.may_permit() || best.is_denial() => Decision::new(best, fields),
            _ => Decision::new(Outcome::None, fields),
        }
    }

    pub fn cell<'c>(
        &'c self,
        part: &'c Part,
        purpose: &'c Entity,
        together: &'c [Part],
    ) -> Cell<'c> {
        Cell {
            view: self.view,
            request: self.request,
            part,
            purpose,
            together,
            made_into: None,
            hears_duties: true,
        }
    }

    fn is_joint(&self) -> bool {
        self.parts.len() > 1
    }

    fn field_names(&self) -> Vec<String> {
        distinct(self.parts.iter().flatten().flat_map(|part| &part.field))
    }

    pub fn asked(&self) -> Vec<Part> {
        self.parts_named(&self.request.fields)
    }

    /// A resource that has none of the named fields is asked for whole.
    fn parts_named(&self, names: &[String]) -> Vec<Part> {
        let is_named = |part: &Part| names.iter().any(|name| part.is_within(name));
        let asked = self.parts.iter().flat_map(|parts| {
            let whole = !parts.iter().any(is_named);
            parts.iter().filter(move |part| whole || is_named(part))
        });
        asked.cloned().collect()
    }

    fn rulings(&self, parts: &[Part], purpose: &Entity) -> Vec<Ruling> {
        // A field that was not asked for could be used together with any other.
        let (asked, all) = (self.asked(), self.parts.concat());
        let together = |part| if asked.contains(part) { &asked } else { &all };
        parts.iter().map(|part| self.cell(part, purpose, together(part)).ruling()).collect()
    }

    fn outcome(&self, parts: &[Part], purpose: &Entity) -> Outcome {
        let rulings = self.rulings(parts, purpose);
        let outcome = rulings.iter().map(|ruling| ruling.outcome).min().unwrap_or(Outcome::None);
        let mut reasons = rulings.iter().flat_map(|ruling| &ruling.reasons);
        let shared = reasons.any(|reason| rulings.iter().all(|each| each.reasons.contains(reason)));
        if outcome >= Outcome::Waiting && self.is_joint() && !shared {
            Outcome::NotJoint
        } else {
            outcome
        }
    }

    fn permits_field(&self, name: &str, purpose: &Entity) -> bool {
        self.outcome(&self.parts_named(&[name.into()]), purpose) == Outcome::Permit
    }
}

/// The first of each, in order.
pub(super) fn distinct<'a, T: Clone + PartialEq + 'a>(
    all: impl IntoIterator<Item = &'a T>,
) -> Vec<T> {
    let mut distinct = Vec::new();
    for item in all {
        if !distinct.contains(item) {
            distinct.push(item.clone());
        }
    }
    distinct
}

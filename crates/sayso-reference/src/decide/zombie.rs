//! Zombies, found by putting every question that a known principal could ask.

use sayso_lang::value::Entity;

use super::bounds::{Demand, Whose};
use super::cell::Cell;
use crate::view::{Footing, View};
use crate::{Overlay, Request, World, vocabulary};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Health {
    Sound,
    /// It has no sources and breaks only people's bounds, so locked permits still hold on it.
    ZombieByPeople,
    Zombie,
}

impl World {
    /// A column is a zombie with its dataset. A dataset does not answer for the datasets in it.
    pub fn is_zombie(&self, resource: &Entity) -> bool {
        let view = View::stored(self);
        view.diagnosis(&view.record_of(resource)) != Health::Sound
    }
}

impl View<'_> {
    fn diagnosis(self, object: &Entity) -> Health {
        let key = (object.clone(), self.overlay.clone());
        let favourable = Self { footing: Footing::Favourable, ..self };
        self.world.diagnoses.get_or(&key, || favourable.examine(object))
    }

    fn examine(self, object: &Entity) -> Health {
        let sources = self.sources(object);
        let mut disclosed = sources
            .iter()
            .filter(|_| self.discloses(object))
            .flat_map(|source| self.parts(source).to_vec());
        if disclosed.any(|part| self.diagnosis(&part.record) != Health::Sound) {
            Health::Zombie
        } else if !self.breaks_bounds(object, Whose::Everyone) {
            Health::Sound
        } else if sources.is_empty() && !self.breaks_bounds(object, Whose::Controller) {
            Health::ZombieByPeople
        } else {
            Health::Zombie
        }
    }

    fn breaks_bounds(self, object: &Entity, whose: Whose) -> bool {
        let (parts, unnamed) = (&self.parts(object), &vocabulary::unnamed_purpose());
        let actions = || self.world.vocabulary.declared_actions();
        let principals = self.world.known_principals().into_iter();
        let requests: Vec<_> = principals
            .flat_map(|subject| actions().map(|action| Request::plain(subject, action, object)))
            .collect();
        parts.iter().filter(|part| part.record == *object).any(|part| {
            let mut cells = requests.iter().map(|request| Cell {
                view: self,
                request,
                part,
                purpose: unnamed,
                together: parts,
                made_into: None,
                hears_duties: true,
            });
            cells.clone().next().is_some_and(|cell| cell.is_bounded())
                && cells.any(|cell| cell.breaks_bounds(whose))
        })
    }
}

impl Cell<'_> {
    /// What a request says of an object that is not derived can make a zombie of it, but never
    /// cure one that exists.
    pub fn health(&self) -> Health {
        let object = &self.part.record;
        let stored = View::stored(self.view.world).diagnosis(object);
        if self.made_into.is_some() || self.origin().is_some() || !self.is_described() {
            stored
        } else if self.view.world.known_entities().contains(object) {
            stored.max(self.view.diagnosis(object))
        } else {
            self.view.diagnosis(object)
        }
    }

    /// Whether the request has a fact about the object, a field of it, or something above those.
    fn is_described(&self) -> bool {
        let Overlay { parents, people, properties } = self.view.overlay;
        let pairs = parents.iter().chain(people).map(|(entity, _)| entity);
        pairs.chain(properties.iter().map(|(entity, ..)| entity)).any(|entity| {
            let mut parts =
                self.request.resources.iter().flat_map(|each| self.view.parts(each).to_vec());
            parts.any(|part| {
                part.record == self.part.record
                    && self.view.entities_at_or_above(&part.element).contains(entity)
            })
        })
    }

    /// Under any purpose.
    fn breaks_bounds(&self, whose: Whose) -> bool {
        let is_permitted = |cell: &Cell<'_>| cell.ruling_before_bounds().outcome.may_permit();
        self.under_some_purpose(|cell| {
            cell.is_demanded(Demand::ForThisPurpose, whose) && !is_permitted(cell)
                || cell.is_demanded(Demand::ForSomePurpose, whose)
                    && !self.under_some_purpose(is_permitted)
                || !cell.is_within_limit(whose) && is_permitted(cell)
        })
    }
}

//! The part of a request that a search leaves open.

use crate::Request;
use crate::value::Entity;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sought {
    Resources,
    Subjects,
    Actions,
}

impl Sought {
    /// What stands in that part for now. An action is the entity `action:name`.
    pub fn part_of(self, request: &Request) -> Entity {
        match self {
            Self::Resources => request.resource.clone(),
            Self::Subjects => request.subject.clone(),
            Self::Actions => Entity::new("action", &request.action),
        }
    }

    /// The request for one answer. What the request says of the stand-in, it says of the answer,
    /// unless the stand-in is another of its parties too.
    pub fn filled(self, request: &Request, answer: &Entity) -> Request {
        let mut filled = request.clone();
        match self {
            Self::Resources => filled.resource = answer.clone(),
            Self::Subjects => filled.subject = answer.clone(),
            Self::Actions => filled.action = answer.id().into(),
        }
        if filled.properties.is_empty() && filled.parents.is_empty() && filled.people.is_empty() {
            return filled;
        }
        let stand_in = self.part_of(request);
        if filled.subject != stand_in && filled.resources().all(|each| *each != stand_in) {
            let edges = filled.parents.iter_mut().chain(&mut filled.people).map(|edge| &mut edge.0);
            let described = edges.chain(filled.properties.iter_mut().map(|each| &mut each.0));
            described.filter(|each| **each == stand_in).for_each(|each| each.clone_from(answer));
        }
        filled
    }
}

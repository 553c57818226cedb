//! What a request needs to have proved.

use sayso_lang::value::Entity;
use sayso_proof::{Formula, Name, Term};

use crate::world::reflexive;
use crate::{Book, Moment, OutOfBudget, World};

/// One action on one resource for one purpose. `None` is the unnamed purpose.
#[derive(Clone, Copy)]
pub(crate) struct Request<'a> {
    pub subject: &'a Entity,
    pub action: &'a str,
    pub resource: &'a Entity,
    pub purpose: Option<&'a str>,
}

impl Request<'_> {
    pub fn formula(&self) -> Formula {
        let [subject, resource] = [self.subject, self.resource].map(term);
        Formula::may(subject, self.action.into(), resource, self.purpose.map(Name::from))
    }

    /// The formulas of which any one permits the request, its own first.
    pub fn goals(
        &self,
        book: &Book,
        world: &dyn World,
        moment: Moment,
    ) -> Result<Vec<Formula>, OutOfBudget> {
        let names = |kind: &str, name: &str| {
            let nodes = reflexive(&Entity::new(kind, name), |node| world.above(node))?;
            let nodes = nodes.iter().filter(|node| node.type_name() == kind);
            Ok(nodes.map(|node| Name::from(node.id())).collect::<Vec<_>>())
        };
        let actions = names("action", self.action)?;
        let purposes = match self.purpose {
            Some(purpose) => names("purpose", purpose)?.into_iter().map(Some).collect(),
            None => vec![None],
        };
        let mut resources = vec![self.resource.clone()];
        if let Some(owner) = book.owner_at(self.resource.key(), moment) {
            resources = reflexive(self.resource, |node| world.above(node))?;
            resources.retain(|node| book.owner_at(node.key(), moment) == Some(owner));
        }
        if resources.len().saturating_mul(actions.len()).saturating_mul(purposes.len()) > book.steps
        {
            return Err(OutOfBudget);
        }
        let subject = term(self.subject);
        let mut goals = Vec::new();
        for resource in resources.iter().map(term) {
            for action in &actions {
                goals.extend(purposes.iter().map(|purpose| {
                    Formula::may(subject.clone(), action.clone(), resource.clone(), purpose.clone())
                }));
            }
        }
        Ok(goals)
    }
}

fn term(entity: &Entity) -> Term {
    Term::entity(&entity.key().into())
}

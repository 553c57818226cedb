//! The ruling on a derived object, from its function and its sources.

use sayso_lang::ast::FunctionKind;
use sayso_lang::value::Entity;

use super::cell::Cell;
use super::ruling::{Outcome, Ruling};
use crate::Request;
use crate::lineage::Origin;
use crate::world::Speaker;

impl<'a> Cell<'a> {
    pub fn origin(&self) -> Option<&'a Origin> {
        self.view.world.origins.get(&self.part.record)
    }

    pub fn sources(&self) -> &'a [Entity] {
        self.view.sources(&self.part.record)
    }

    pub fn is_disclosure(&self) -> bool {
        self.view.discloses(&self.part.record)
    }

    /// Puts the cell's question to each field of a source.
    pub fn ask_source<T>(&self, source: &Entity, ask: impl Fn(&Cell<'_>) -> T) -> Vec<T> {
        let request = &Request { resources: vec![source.clone()], ..self.request.clone() };
        let parts = &self.view.parts(source);
        let cell = |part| Cell { request, part, together: parts, made_into: Some(self), ..*self };
        parts.iter().map(|part| ask(&cell(part))).collect()
    }

    /// The ruling with the object's own bounds left aside.
    pub fn ruling_before_bounds(&self) -> Ruling {
        let Some(origin) = self.origin() else { return self.ordinary_ruling() };
        let by_function = self.ruling_of_function(origin);
        if origin.function.kind == FunctionKind::Creates && by_function.outcome == Outcome::None {
            return self.ordinary_ruling();
        }
        let objection = Cell { hears_duties: false, ..*self }.objection();
        let mut by_name: Vec<_> = self.sources().iter().collect();
        by_name.sort_by_key(|source| source.key());
        let sources: Vec<_> = by_name.iter().map(|each| self.ruling_of_source(each)).collect();
        let consulted = sources.iter().chain([&objection, &by_function]);
        let conflicts = consulted.flat_map(|ruling| ruling.conflicts.clone()).collect();
        let ruling = if objection.outcome != Outcome::Permit {
            objection
        } else if self.is_disclosure() {
            disclosure(by_function, sources)
        } else {
            by_function.or_else(|| aggregate(sources))
        };
        Ruling { conflicts, ..ruling }
    }

    /// What is said of the object itself can only refuse it or hold it for review. A permit here
    /// means that nothing does.
    fn objection(&self) -> Ruling {
        let objects = |ruling: &Ruling| ![Outcome::None, Outcome::Permit].contains(&ruling.outcome);
        let locked = self.locked_ruling();
        if objects(&locked) {
            return locked;
        }
        let people = self.people().into_iter().map(|person| self.own_ruling_of(person));
        let rulings = people.chain([locked.or_else(|| self.ruling_by_default())]);
        rulings.filter(objects).fold(Ruling::bare(Outcome::Permit), Ruling::and)
    }

    fn ruling_of_function(&self, origin: &Origin) -> Ruling {
        let statements = origin.function.said.statements.iter();
        let matches = statements.flat_map(|each| self.matches(&Speaker::Controller, each));
        let mut ruling = self.ruling_of(&matches.collect::<Vec<_>>());
        if ruling.outcome == Outcome::Forbidden {
            ruling.outcome = Outcome::Withheld;
        }
        ruling
    }

    fn ruling_of_source(&self, source: &Entity) -> Ruling {
        let fields = self.ask_source(source, |field| {
            let mut ruling = field.ruling();
            if ruling.outcome == Outcome::Withheld {
                ruling.outcome = Outcome::None;
            }
            ruling
        });
        fields.into_iter().reduce(Ruling::and_sharing).unwrap_or_default()
    }
}

fn disclosure(by_function: Ruling, sources: Vec<Ruling>) -> Ruling {
    let sources = sources.into_iter().reduce(Ruling::and_sharing).unwrap_or_default();
    if sources.outcome.is_denial() || by_function.outcome == Outcome::None {
        sources
    } else {
        let best = match (sources.waits, sources.awaited.is_empty()) {
            (true, _) => Outcome::Pending,
            (false, false) => Outcome::Waiting,
            (false, true) => Outcome::Permit,
        };
        by_function.and(Ruling {
            waits: sources.waits,
            awaited: sources.awaited,
            ..Ruling::bare(best)
        })
    }
}

/// It carries no duty, unless it has to wait for a source.
fn aggregate(sources: Vec<Ruling>) -> Ruling {
    let best = sources.iter().map(|source| source.outcome).max().filter(|best| best.may_permit());
    let deciding: Vec<_> =
        sources.into_iter().filter(|source| Some(source.outcome) == best).collect();
    let first_waiting = deciding.iter().find(|source| source.outcome == Outcome::Waiting);
    let awaited = first_waiting.map(|source| source.awaited.clone()).unwrap_or_default();
    Ruling {
        owed: Vec::new(),
        awaited,
        ..deciding.into_iter().reduce(Ruling::and).unwrap_or_default()
    }
}

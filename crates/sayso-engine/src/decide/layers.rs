//! Who decides a cell: the controller's locked statements, then each person that it is about, with
//! the controller's defaults speaking for those who are silent, and last of all a grant.

use smallvec::SmallVec;

use super::{Decider, Hearing, Layer, Ruling};
use crate::budget::Exhausted;
use crate::store::{EntityId, Nodes};
use crate::voice::Voice;

/// The ruling on an element by the ordinary layers.
pub struct Ordinary {
    pub ruling: Ruling,
    /// Whether the locked statements gave it.
    pub is_locked: bool,
    /// Whether a person's conflict waits for an officer, which another's silence hides in `ruling`.
    pub is_awaited: bool,
}

impl<'e> Decider<'e> {
    pub fn rule_on_cell(&mut self) -> Ruling {
        self.field_mattered = false;
        self.grounds.clear();
        self.open_cell();
        let ruling = match self.hearing() {
            _ if !self.holds_role() => Ruling::None,
            Hearing::Overriding => self.rule_overriding(),
            _ => self.rule_on_element(),
        };
        self.close_cell(ruling);
        ruling
    }

    #[inline]
    pub fn rule_on_element(&mut self) -> Ruling {
        if self.is_plain() {
            self.ordinary_ruling().ruling
        } else {
            self.rule_with_lineage().ruling()
        }
    }

    pub fn ordinary_ruling(&mut self) -> Ordinary {
        match self.ask_controller(Layer::Locked) {
            Ruling::None => self.ask_people(),
            locked => Ordinary { ruling: locked, is_locked: true, is_awaited: false },
        }
    }

    /// Runs one layer on the budget of whoever speaks in it.
    pub fn turn(
        &mut self,
        layer: Layer,
        person: Option<EntityId>,
        rule: impl FnOnce(&mut Self) -> Result<Ruling, Exhausted>,
    ) -> Ruling {
        self.open_turn(layer, person);
        let ruling = self.on_budget(person, rule).unwrap_or(Ruling::OverBudget);
        self.note(|turn| turn.ruling = ruling);
        ruling
    }

    pub fn ask_controller(&mut self, layer: Layer) -> Ruling {
        self.turn(layer, None, |decider| {
            // Every ruling begins here, a source's and an override's too.
            if decider.elements[decider.element].is_too_deep {
                return Err(Exhausted);
            }
            decider.rule_by_list(&[decider.solver.engine.controller()], layer)
        })
    }

    pub fn ask_people(&mut self) -> Ordinary {
        let bare = |ruling| Ordinary { ruling, is_locked: false, is_awaited: false };
        let Ok(people) = self.people_of_element() else { return bare(Ruling::OverBudget) };
        let mut ruling = Ruling::Permit;
        let mut someone_is_silent = people.len() == 0;
        for person in people.iter() {
            match self.ask_person(person) {
                Ruling::Forbidden if self.cases.is_none() => return bare(Ruling::Forbidden),
                Ruling::None => {
                    someone_is_silent = true;
                    self.note_silence(person);
                }
                own => ruling = ruling.min(own),
            }
        }
        let is_awaited = ruling == Ruling::Pending;
        if someone_is_silent {
            // A grant speaks only for the silent, so it cannot cut short another's review or duties.
            ruling = match self.ask_controller(Layer::Default) {
                Ruling::None if ruling > Ruling::None => ruling.min(self.ask_grants()),
                default => ruling.min(default),
            };
        }
        Ordinary { is_awaited, ..bare(ruling) }
    }

    pub fn people_of_element(&mut self) -> Result<Nodes, Exhausted> {
        if self.solver.engine.lineage.graph.versions.is_empty() {
            return Ok(self.solver.hierarchy(true).people(&self.elements[self.element].above));
        }
        self.on_budget(None, |decider| {
            decider.solver.people_above(&decider.elements[decider.element].above, true)
        })
    }

    pub fn ask_person(&mut self, person: EntityId) -> Ruling {
        let Some(voice) = self.solver.voice(person) else { return Ruling::None };
        let own = self.turn(Layer::Person, Some(person), |decider| {
            let voices = decider.voices(voice)?;
            decider.note(|turn| turn.voices = voices.to_vec());
            decider.rule_by_list(&voices, Layer::Person)
        });
        if own != Ruling::None || voice.loaded.program.stances.is_empty() {
            return own;
        }
        self.turn(Layer::Stance, Some(person), |decider| decider.rule_by_stances(voice))
    }

    /// The person, and the delegates whose scope takes in the cell.
    fn voices(&mut self, own: Voice<'e>) -> Result<SmallVec<[Voice<'e>; 2]>, Exhausted> {
        let mut voices = SmallVec::from_slice(&[own]);
        for delegate in &own.loaded.program.delegates {
            self.solver.spend(1)?;
            let voice = own.loaded.entity(delegate.to).and_then(|to| self.solver.voice(to));
            if let Some(voice) = voice.filter(|voice| {
                voices.iter().all(|known: &Voice<'_>| known.speaker != voice.speaker)
            }) && self.is_for(&delegate.purposes)
                && self.covers_element(own, &delegate.on, self.element)?
            {
                voices.push(voice);
            }
        }
        Ok(voices)
    }

    fn rule_by_stances(&mut self, voice: Voice<'e>) -> Result<Ruling, Exhausted> {
        let program = &voice.loaded.program;
        let mut ruling = Ruling::None;
        for (position, stance) in program.stances.iter().enumerate() {
            self.solver.spend(1)?;
            if !self.covers_element(voice, &[stance.on], self.element)? {
                continue;
            }
            if !self.is_ordinary_action() || !self.covers_subject(voice, &stance.open_to, true)? {
                self.note(|turn| turn.stances = vec![(voice, position)]);
                return Ok(Ruling::Forbidden);
            }
            self.note(|turn| turn.stances.push((voice, position)));
            self.grounds
                .extend(self.joint.then_some((voice.speaker, program.statements.len() + position)));
            ruling = Ruling::Permit;
        }
        Ok(ruling)
    }
}
